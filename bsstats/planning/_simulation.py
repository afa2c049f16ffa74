"""Running a planned test many times, through the fit and the bound that users will get."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import FitError

from .._data.sample import Sample
from .._errors import BoundaryWarning, choice, count
from .._estimation.estimate import Outcome
from .._numerics import Array
from ..inference._fit import run
from ..inference._intervals.choice import METHODS
from ..inference._intervals.interval import Request
from ..inference._intervals.methods import bounds
from ..inference._simulation.workers import Pool
from ..inference._table import Table
from ._described import Described, ratio_text
from ._life_test import LifeTest

#: The cost of one test with its bound, in the pool's units. It puts five tests in each task.
_ROWS_OF_WORK = 10_000
#: This many would take hours.
_MOST_TESTS = 10**6
#: A test with more failures than this would fill the memory, and needs no check.
_MOST_FAILURES = 10**6


@dataclass(frozen=True, eq=False, repr=False)
class PlanSimulation(Described):
    """What a planned test reached when it was simulated. It is made by a plan's ``simulate``.

    Attributes
    ----------
    ratio : float
        The median of `ratios`, to set beside `planned_ratio`.
    planned_ratio : float
    ratios : ndarray
        Each test's estimate over its lower bound; inf if too few failed, or no bound was found.
    too_few : float
        The share of the tests that had fewer failures than parameters, or had them at too few levels.
    coverage : float
        Of the tests that gave a bound, the share in which it held; nan if none did.

    Examples
    --------
    >>> from bsstats import bs, planning
    >>> reached = planning.sample_size(bs(0.5), 0.10, 1.2).simulate(20, rng=0)
    >>> reached.too_few, len(reached.ratios)
    (0.0, 20)
    """

    planned_ratio: float
    ratios: Array
    too_few: float
    coverage: float

    @property
    def ratio(self) -> float:
        """The median of the tests' ratios."""
        return self._reached_by(0.5)

    def _reached_by(self, share: float) -> float:
        return float(np.quantile(self.ratios, share, method="inverted_cdf"))

    def _columns(self) -> dict[str, Any]:
        return self._row("planned_ratio", "ratio", "too_few", "coverage")

    def _paragraphs(self) -> list[str | Table]:
        held = (
            ""
            if np.isnan(self.coverage)
            else f" The bound held in {self.coverage:.1%} of those that gave one."
        )
        planned, half, most = map(ratio_text, (self.planned_ratio, self.ratio, self._reached_by(0.9)))
        return [
            f"The plan expects a ratio of {planned}. In {len(self.ratios):,} simulated tests it was "
            f"at most {half} in half, and at most {most} in nine of ten.\n"
            f"{self.too_few:.1%} of the tests had too few failures for a bound.{held}"
        ]


def simulated(
    test: LifeTest, units: Array, planned_ratio: float, replications: int, method: str, pool: Pool, rng: Any
) -> PlanSimulation:
    request = Request(test.confidence_level, "greater", choice("method", method, METHODS))
    if units @ test.shares_failing > _MOST_FAILURES:
        raise ValueError(
            "This plan expects over a million failures: too many to simulate, and it needs no check."
        )
    task = partial(_outcomes, test, units, request)
    found = pool.simulate(task, count("replications", replications, most=_MOST_TESTS), _ROWS_OF_WORK, rng)
    too_few, estimates, lows = np.concatenate(found).T
    ratios = np.where(lows > 0, estimates / lows, np.inf)
    ratios.flags.writeable = False
    coverage = np.sum(lows <= test.life) / np.sum(~np.isnan(lows))
    return PlanSimulation(planned_ratio, ratios, float(too_few.mean()), float(coverage))


def _outcomes(test: LifeTest, units: Array, request: Request, task: tuple) -> Array:
    """For each of a task's tests: whether too few failed, the estimate and the lower bound."""
    size, rng = task
    with warnings.catch_warnings(action="ignore", category=BoundaryWarning):
        return np.array([_outcome(test, *_drawn(test, units, rng), request) for _ in range(size)])


def _drawn(test: LifeTest, units: Array, rng: np.random.Generator) -> tuple[Sample, Array]:
    """One test, and the level of each of its rows. The survivors at a level are one row."""
    failures = rng.binomial(units, test.shares_failing)
    times, levels = [], np.repeat(np.arange(len(units)), failures)
    for level in np.flatnonzero(failures).tolist():
        lives = test.lives(level)
        failed = test.shares_failing[level] * (1 - rng.random((1, failures[level])))
        # Rounding must not put a failure at the start of life, or past the stop.
        earliest, latest = np.nextafter(lives.loc, np.inf), min(test.stops[level], 1e300)
        times.append(np.clip(lives.quantile(np.log(failed), np.log1p(-failed)), earliest, latest).ravel())
    surviving = np.flatnonzero(units > failures)
    weights = np.append(np.ones(len(levels)), (units - failures)[surviving])
    sample = Sample(
        np.concatenate([*times, test.stops[surviving]]),
        failed=np.arange(len(weights)) < len(levels),
        weights=weights if len(surviving) else None,
    )
    return sample, np.append(levels, surviving)


def _outcome(test: LifeTest, sample: Sample, levels: Array, request: Request) -> tuple[bool, float, float]:
    failures = np.bincount(levels[sample.high < np.inf], minlength=len(test.stops))
    if failures.sum() < test.values.coordinates.size or not test.is_determined_by(failures > 0):
        return True, np.nan, np.nan
    try:
        model = test.values.coordinates.model.for_rows(test.levels.take(levels), sample.weights)
        fitted, _ = run(model, sample, "mle", "observed")
    except FitError:
        return False, np.nan, np.nan
    # These methods need a maximum, and the others a likelihood that is bounded.
    needed = Outcome.MAXIMUM if request.method in ("wald", "log-wald", "rstar") else Outcome.BOUNDARY
    if fitted.outcome[0] < needed:
        return False, np.nan, np.nan
    interval = bounds(test.values.dist, fitted, test.target, request)
    return False, interval.estimate.item(), interval.low.item()
