"""How many like units it takes to estimate a quantile."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.cells.inputs import as_number
from .._errors import MOST_UNITS, warn
from .._estimation.conditions import Conditions
from .._numerics import quiet
from ..inference._result import FitResult, View
from ..inference._table import Table
from ._described import counted, law_text, time_text
from ._inputs import probability, stop_times
from ._life_test import LifeTest
from ._planning_values import PlanningValues
from ._precision_plan import PrecisionPlan

#: If a unit is less likely than this to fail, the stop is what makes a plan impossible.
_RARE = 1e-4
_NOT_TRIALS = (
    "The pilot is of pass-or-fail trials, as in a staircase test, but sample_size plans a test that measures "
    "each unit's life. A trial says less than a measurement, so a staircase needs more specimens."
)
_SIZING_TRIALS = (
    "To size one, draw strengths from pilot.dist, run the staircase on them, and fit Sample.from_trials."
)


@dataclass(frozen=True, eq=False, repr=False)
class SampleSizePlan(PrecisionPlan):
    """A test of like units that is to estimate a quantile. It is made by `sample_size`.

    Attributes
    ----------
    units : int
    stop : float
        When the test ends; inf if it runs until every unit has failed.
    expected_failures : float
    ratio : float
        What these units should reach. It is at most the ratio that was asked for.
    needs_simulation : bool

    Examples
    --------
    >>> from bsstats import bs, planning
    >>> plan = planning.sample_size(bs(0.5, scale=1000), 0.10, 1.2, stop=1000)
    >>> plan.units, round(plan.expected_failures, 1)
    (37, 18.5)
    """

    units: int

    @property
    def stop(self) -> float:
        """When the test ends."""
        return float(self._test.stops[0])

    @property
    def expected_failures(self) -> float:
        """The mean number of units that fail."""
        return self.units * float(self._test.shares_failing[0])

    def _columns(self) -> dict[str, Any]:
        return self._row("units", "stop", "expected_failures", "ratio", "needs_simulation")

    def _paragraphs(self) -> list[str | Table]:
        until = "they fail"
        if self.stop < np.inf:
            until = f"{time_text(self.stop)}, and expect {self.expected_failures:,.1f} to fail"
        # The law is shown because a scale that was left out, or given in loc's place, is an easy slip.
        values = self._test.values
        return self._with_caution(
            f"Run {counted(self.units, 'unit')} until {until}.\n{self._expected_precision()}\n"
            f"This assumes that life follows {law_text(values.dist.name, values.params)}."
        )


@quiet
def sample_size(
    law: Any,
    q: float,
    ratio: float,
    stop: float | None = None,
    confidence_level: float = 0.95,
    *,
    known: str | Iterable[str] | None = None,
) -> SampleSizePlan:
    """Plan a test that estimates a quantile: how many units bring its lower bound near its estimate.

    The plan rests on large samples, and a small test does worse. `SampleSizePlan.simulate` shows by how much.

    Parameters
    ----------
    law : frozen distribution or FitResult
        A lifetime distribution of a kind that `inference.fit` takes, or a pilot fit. The test is to estimate
        what the pilot did, or else the scale and every shape. The pilot's own data are not counted.
    q : float
        The share that has failed by the life in question: 0.10 for the B10 life.
    ratio : float
        The estimate over its one-sided lower bound, in a typical test. It is over 1.
    stop : float, optional
        When the test ends. By default it runs until every unit has failed.
    confidence_level : float, default 0.95
        The confidence of the lower bound.
    known : str or iterable of str, optional
        Parameters that the fit will hold at the law's values, such as "df".

    Returns
    -------
    SampleSizePlan

    Warns
    -----
    UserWarning
        If the plan expects under five failures, or the pilot is of pass-or-fail trials.

    Examples
    --------
    >>> from bsstats import bs, planning
    >>> planning.sample_size(bs(0.5, scale=1000), 0.10, 1.2, stop=1000)
    Run 37 units until 1000, and expect 18.5 to fail.
    The estimate of the 10% quantile, near 532.4, should be about 1.199 times its 95% lower bound.
    This assumes that life follows bs with alpha=0.5, scale=1000.
    """
    if isinstance(known, Mapping):
        raise TypeError('known takes names alone, as in known="c". Their values are those of law.')
    names = [] if known is None else [known] if isinstance(known, str) else list(known)
    if isinstance(law, FitResult) and View(law).conditions:
        raise TypeError(
            "law is a regression. To plan a test at one condition, give pilot.predict(X); to plan one at "
            "several, use allocation."
        )
    if isinstance(law, FitResult) and View(law).has_estimates and View(law).rows.pass_or_fail[0]:
        if not View(law).family.lifetime:
            raise ValueError(f"{_NOT_TRIALS} {_SIZING_TRIALS}")
        warn(
            f"{_NOT_TRIALS} {_SIZING_TRIALS} If the trials were inspections at given times, the plan holds: "
            "give pilot.dist to silence this.",
            UserWarning,
        )
    values = PlanningValues(law, names)
    if (ratio := as_number("ratio", ratio)) <= 1:
        raise ValueError(f"ratio is the estimate over its lower bound, so it must be over 1; got {ratio:g}.")
    q, confidence_level = probability("q", q), probability("confidence_level", confidence_level)
    test = LifeTest(values, Conditions(), stop_times(stop, 1, values.loc), q, Conditions(), confidence_level)
    if test.never_ends(0):
        raise ValueError(
            "Under this law some units as good as never fail, so the test needs an end: give stop."
        )
    if not 0 < test.life < np.inf:
        raise ValueError(
            f"Under this law the {q:g} quantile is {test.life:g}, which has no ratio to a bound: "
            f"{'lower' if test.life > 0 else 'raise'} q."
        )
    units = np.ceil(np.square(test.log_ratio(np.ones(1)) / np.log(ratio)))
    if not units <= MOST_UNITS:
        raise ValueError(_why_impossible(test, units))
    # However loose the ratio, a fit needs at least as many units as it has parameters.
    return SampleSizePlan(max(int(units), values.coordinates.size), test)._warned()


def _why_impossible(test: LifeTest, units: float) -> str:
    stop, failing = test.stops[0], test.shares_failing[0]
    if failing < _RARE:
        return (
            f"A unit has a chance of {failing:.2g} of failing by {stop:g}, so no test of a practical size "
            "would show the life: lengthen stop, and check that it is in the units of the law's scale."
        )
    longer = ", or lengthen stop" * bool(stop < np.inf)
    if units == np.inf:
        free = ", ".join(test.values.coordinates.model.free)
        return f"No such test can tell {free} apart: name a shape in known, or use a simpler law{longer}."
    return f"This would take {units:.2g} units: raise ratio{longer}."
