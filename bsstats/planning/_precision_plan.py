"""What the plans that rest on large samples share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._errors import warn
from .._numerics import quiet
from ..inference._simulation.workers import Pool
from ..inference._table import Table
from ._described import Described, percent, ratio_text
from ._life_test import LifeTest
from ._simulation import PlanSimulation, simulated

#: With fewer failures to expect than this, large-sample theory is no guide.
_FEW_FAILURES = 5
#: A level cannot be counted on if it has a greater chance than this of no failure.
_RISK_OF_NONE = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class PrecisionPlan(Described):
    """A test that is to estimate a quantile."""

    units: Any
    _test: LifeTest

    @property
    def _units_by_level(self) -> Any:
        return np.atleast_1d(self.units)

    @property
    @quiet
    def ratio(self) -> float:
        """The estimate of the quantile over its lower bound, as large-sample theory expects it."""
        return float(np.exp(self._test.log_ratio(self._units_by_level)))

    @property
    def needs_simulation(self) -> bool:
        """Whether so few failures are expected that `ratio` must be checked with `simulate`."""
        return bool(self._caution())

    @quiet
    def simulate(
        self,
        replications: int = 200,
        rng: Any = None,
        *,
        method: str = "auto",
        workers: Any = 1,
        progress: bool | None = None,
    ) -> PlanSimulation:
        """Run the planned test many times under the planning law, and fit and bound each one.

        Parameters
        ----------
        replications : int, default 200
        rng, workers, progress
            As in `inference.bootstrap`.
        method : str, default "auto"
            Of the bound, as in `FitResult.quantile_interval`. With few failures the default bound is itself
            simulated, so the run takes minutes. "profile" takes seconds, but its bounds are then too hopeful.

        Returns
        -------
        PlanSimulation

        Examples
        --------
        >>> from bsstats import bs, planning
        >>> plan = planning.sample_size(bs(0.5), 0.10, 1.2)
        >>> round(plan.simulate(20, rng=0).ratio, 1)
        1.2
        """
        pool = Pool(workers, progress)
        return simulated(self._test, self._units_by_level, self.ratio, replications, method, pool, rng)

    @quiet
    def _caution(self) -> str:
        units, failing = self._units_by_level, self._test.shares_failing
        if units @ failing < _FEW_FAILURES:
            cause = "This plan expects under five failures"
        elif not self._test.is_determined_by((1 - failing) ** units <= _RISK_OF_NONE):
            cause = "This plan rests on a level that may well have no failure"
        else:
            return ""
        return f"{cause}, so its ratio can be far out: check it with simulate()."

    def _warned(self) -> Self:
        """The plan itself, once any caution has been emitted."""
        if caution := self._caution():
            warn(caution, UserWarning)
        return self

    def _expected_precision(self) -> str:
        test, life = self._test, float(f"{self._test.life:.4g}")
        return (
            f"The estimate of the {percent(test.q)} quantile, near {life:,.12g}, should be about "
            f"{ratio_text(self.ratio)} times its {percent(test.confidence_level)} lower bound."
        )

    def _with_caution(self, *paragraphs: str | Table) -> list[str | Table]:
        return [*paragraphs, *filter(None, [self._caution()])]
