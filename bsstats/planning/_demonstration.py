"""Tests that show a reliability by counting failures, when the shapes of the life are known."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np
from scipy import special, stats

from .._data.cells.inputs import as_number
from .._distributions.base import Distribution
from .._errors import MOST_UNITS, count, warn
from .._estimation.conditions import Conditions
from .._numerics import Array, Numbers, quiet
from .._numerics.jet import value_of
from ..inference._intervals.exact.known_shapes import _FEW as MOST_COUNTED_FAILURES
from ..inference._result import FitResult, View
from ..inference._table import Table
from ._described import Described, counted, law_text, percent, time_text
from ._inputs import frozen_law, probability, require_lifetime_law

#: A duration is lengthened by this share, so that rounding cannot leave its bound just short of the goal.
_MARGIN = 1e-11


@dataclass(frozen=True)
class _KnownShapes:
    """Lives that start at `loc`, and differ only in their scale."""

    dist: Distribution
    shapes: tuple[float, ...]
    loc: float

    @property
    def cure_fraction(self) -> float:
        family = self.dist._family
        return float(family.kernel.never(*family.split(self.shapes)[1]))

    def _log_age(self, failed: Numbers) -> Array:
        """The log of the time by which this share has failed, at a scale of 1."""
        return value_of(self.dist._family.offset_quantile(np.log(failed), np.log1p(-failed), *self.shapes))

    def share_failed(self, t: float, life: float, failed_by_life: Array) -> Array:
        """The share that fails by `t`, if `failed_by_life` fails by `life`."""
        if t == life:
            return failed_by_life
        log_age = self._log_age(failed_by_life) + np.log1p((t - life) / (life - self.loc))
        return np.exp(self.dist._family.offset_logcdf(log_age, *self.shapes))

    def time(self, failed: float, life: float, failed_by_life: float) -> float:
        """The inverse of `share_failed`."""
        stretch = np.exp(self._log_age(np.array(failed)) - self._log_age(np.array(failed_by_life)))
        return float(self.loc + (life - self.loc) * stretch * (1 + _MARGIN))


@dataclass(frozen=True, eq=False, repr=False)
class DemonstrationPlan(Described):
    """A test that shows a reliability if few enough units fail. It is made by `demonstration`.

    Attributes
    ----------
    units : int
    duration : float
        How long each unit runs, unless it fails.
    failures : int
        The most that may fail in a test that passes.
    life, reliability, confidence_level : float
        What a pass shows.

    Examples
    --------
    >>> from bsstats import bs, planning
    >>> planning.demonstration(bs(0.5), 1000, 0.90, 0.90, duration=1000, failures=1)
    Run 38 units for 1000 each, and pass if at most 1 fails.
    A pass shows 90% reliability at 1000, with 90% confidence.
    """

    units: int
    duration: float
    failures: int
    life: float
    reliability: float
    confidence_level: float
    _law: _KnownShapes

    @quiet
    def pass_probability(self, true_law: Any) -> Any:
        """The chance that a design passes this test.

        Parameters
        ----------
        true_law : frozen distribution or FitResult
            The design's life, with its scale. It may be of any family, and its parameters may be arrays.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from bsstats import bs, planning
        >>> plan = planning.demonstration(bs(0.5), 1000, 0.90, 0.90, duration=1000)
        >>> plan.pass_probability(bs(0.5, scale=[2000, 3000, 4000])).round(2)
        array([0.16, 0.79, 0.97])
        """
        if isinstance(true_law, FitResult):
            View(true_law).require_estimates("pass_probability")
            if View(true_law).model.has_covariates:
                raise TypeError(
                    "A regression has a life for each condition: give true_law as result.predict(X)."
                )
            true_law = View(true_law).lives(_one_row(View(true_law)))[0]
        if not hasattr(true_law, "cdf") or isinstance(true_law, stats.rv_continuous):
            raise TypeError(
                "true_law must be a distribution with its parameters, such as bs(0.5, scale=100), or the "
                f"result of inference.fit; got {getattr(true_law, 'name', type(true_law).__name__)}."
            )
        if np.isnan(failed := true_law.cdf(self.duration)).any():
            raise ValueError(
                "true_law has a parameter that is outside its range, or missing, as it is after a test in "
                "which nothing failed."
            )
        chance = _chance_of_passing(self.units, self.failures, failed)
        return chance if np.ndim(chance) else float(chance)

    def _passing(self, failed_by_life: Array) -> Array:
        """The chance of a pass for designs with the planned shapes, of which these shares fail by `life`."""
        failed = self._law.share_failed(self.duration, self.life, failed_by_life)
        return _chance_of_passing(self.units, self.failures, failed)

    def _columns(self) -> dict[str, Any]:
        return self._row("units", "duration", "failures", "life", "reliability", "confidence_level")

    def _paragraphs(self) -> list[str | Table]:
        allowed = (
            f"at most {self.failures} fail{'s' * (self.failures == 1)}" if self.failures else "none fails"
        )
        # A test that ran for a duration that was rounded down would not show the goal.
        duration = float(Context(prec=6, rounding=ROUND_CEILING).create_decimal(repr(self.duration)))
        shapes = zip(self._law.dist._family.shape_names, self._law.shapes)
        assumed = law_text(self._law.dist.name, dict(shapes, loc=self._law.loc))
        condition = "" if self.duration == self.life else f",\nif life follows {assumed}"
        return [
            f"Run {counted(self.units, 'unit')} for {time_text(duration)} each, and pass if {allowed}.\n"
            f"A pass shows {percent(self.reliability)} reliability at {time_text(self.life)}, "
            f"with {percent(self.confidence_level)} confidence{condition}."
        ]


@quiet
def demonstration(
    law: Any,
    life: float,
    reliability: float,
    confidence_level: float = 0.95,
    units: int | None = None,
    duration: float | None = None,
    failures: int = 0,
) -> DemonstrationPlan:
    """Plan a test that shows a reliability: how many units it takes, or how long they must run.

    The plan is exact. A design that just misses the goal passes with a chance of at most
    ``1 - confidence_level``.

    Parameters
    ----------
    law : frozen distribution or FitResult
        A lifetime distribution of a kind that `inference.fit` takes, or a pilot fit. Its shapes and any
        loc are taken as known. Its scale does not matter.
    life : float
        The life that is required.
    reliability : float
        The share of units that must outlast it.
    confidence_level : float, default 0.95
    units : int, optional
    duration : float, optional
        Give one of these two, and the plan has the least value of the other.
    failures : int, default 0
        How many may fail in a test that passes.

    Returns
    -------
    DemonstrationPlan

    Warns
    -----
    BoundaryWarning
        If the plan rests on the shapes of a pilot fit that ended at a boundary.
    UserWarning
        If over ten may fail. `inference.fit` then reads their times, and may not show the goal after a pass.

    Examples
    --------
    >>> from bsstats import bs, planning
    >>> planning.demonstration(bs(0.5), 1000, 0.90, 0.90, duration=1000).units
    22
    >>> planning.demonstration(bs(0.5), 1000, 0.90, 0.90, units=6)
    Run 6 units for 1484.65 each, and pass if none fails.
    A pass shows 90% reliability at 1000, with 90% confidence,
    if life follows bs with alpha=0.5.
    """
    known, failures = _known_shapes(law), count("failures", failures, 0)
    life, reliability = _time("life", life, known.loc), probability("reliability", reliability)
    confidence_level = probability("confidence_level", confidence_level)
    if (units is None) == (duration is None):
        raise ValueError(
            "Give one of units and duration, and the plan finds the other. To run each unit for just the "
            "required life, give that as the duration."
        )
    if reliability <= known.cure_fraction:
        raise ValueError(
            f"A share {known.cure_fraction:g} never fails under this law, so there is nothing to show: "
            "raise reliability, or use a law without a cure fraction."
        )
    if units is None:
        duration = _time("duration", duration, known.loc)
        failed = float(known.share_failed(duration, life, np.array(1 - reliability)))
        units = _least_units(failed, failures, confidence_level)
    else:
        units = count("units", units)
        duration = known.time(_share_ruled_out(units, failures, confidence_level), life, 1 - reliability)
        if not known.loc < duration < np.inf:
            change = "Raise" if duration > life else "Lower"
            raise ValueError(
                f"Under this law, no duration suits a test of {counted(units, 'unit')}. {change} units, or "
                "give duration instead."
            )
    _warn_of_assumptions(law, failures, duration != life)
    return DemonstrationPlan(units, duration, failures, life, reliability, confidence_level, known)


def _one_row(view: View) -> Conditions | None:
    """The conditions of a model whose units are all alike."""
    return view.conditions.take([0]) or None


def _known_shapes(law: Any) -> _KnownShapes:
    if not isinstance(law, FitResult):
        dist, values = frozen_law(law)
    else:
        view = View(law)
        dist, values = view.dist, {"loc": 0.0} | law.params
        if not view.model.traits.in_family:
            raise ValueError(
                "This pilot's lives do not differ by their scale alone, as a demonstration assumes: give law "
                "as a distribution with its shapes, such as bs(0.5)."
            )
        if not values.keys() >= set(view.family.shape_names):
            raise ValueError("This pilot's shape varies with its covariates: give law as pilot.predict(X).")
    require_lifetime_law(dist)
    return _KnownShapes(dist, tuple(values[name] for name in dist._family.shape_names), values["loc"])


def _time(name: str, value: Any, loc: float) -> float:
    if (time := as_number(name, value)) <= loc:
        raise ValueError(f"{name} must come after {loc:g}, where life starts; got {time:g}.")
    return time


def _chance_of_passing(units: int, failures: int, failed: Numbers) -> Array:
    return stats.binom.cdf(failures, units, failed)


def _least_units(failed: float, failures: int, confidence_level: float) -> int:
    """The fewest that are unlikely enough to pass, if each fails with this probability."""
    # An exact tie, such as two units for 50% with 75% confidence, must not be lost to rounding.
    risk = (1 - confidence_level) * (1 + 1e-12)
    units = bisect_left(
        range(MOST_UNITS + 1), True, lo=1, key=lambda n: bool(_chance_of_passing(n, failures, failed) <= risk)
    )
    if units > MOST_UNITS:
        raise ValueError(
            f"A design that just meets the goal has a chance of {failed:.2g} of failing within this "
            "duration, so no number of units would show it: lengthen duration"
            f"{', or lower failures' * (failures > 0)}."
        )
    return units


def _share_ruled_out(units: int, failures: int, confidence_level: float) -> float:
    """The least probability of failing that a pass rules out."""
    if units <= failures:
        raise ValueError(
            f"A test of {counted(units, 'unit')} that allows {counted(failures, 'failure')} always passes: "
            "raise units, or lower failures."
        )
    return special.betaincinv(failures + 1, units - failures, confidence_level)


def _warn_of_assumptions(law: Any, failures: int, shapes_matter: bool) -> None:
    if (
        shapes_matter
        and isinstance(law, FitResult)
        and law.status == "boundary"
        and View(law).model.traits.free_shapes
    ):
        warn(f"The plan takes the pilot's shapes as known, but the pilot is a boundary fit. {law.message}")
    if failures > MOST_COUNTED_FAILURES:
        warn(
            f"With over {MOST_COUNTED_FAILURES} failures, inference.fit reads their times as well as their "
            "number, so its bound after a pass can fall short of the goal. To judge by the number alone, "
            "give each failure as the interval from 0 to the duration, with Sample.from_intervals.",
            UserWarning,
        )
