"""How to share the units of an accelerated test among its levels."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.cells.inputs import as_number
from .._data.columns.table import labels
from .._errors import count
from .._numerics import Array, quiet
from ..inference._result import View
from ..inference._table import Table
from ..regression import RegressionResult
from ._described import counted
from ._inputs import probability, require_converged, stop_times
from ._life_test import LifeTest
from ._planning_values import PlanningValues
from ._precision_plan import PrecisionPlan
from ._whole_units import best_whole_units

#: A level is of no use if it expects fewer failures than this even when it has every unit.
_NO_FAILURES = 0.01
#: A lower bound this many times below the estimate is as good as none.
_USELESS_RATIO = 1e6


@dataclass(frozen=True, eq=False, repr=False)
class AllocationPlan(PrecisionPlan):
    """A test at several levels that is to estimate a quantile. It is made by `allocation`.

    Attributes
    ----------
    units : ndarray of int
        At each level, in the order of `X`.
    stop, expected_failures : ndarray
        Likewise. A stop is inf where the test runs until every unit has failed.
    gain : float
        How many times as many units it would take to be as precise with equal shares.
    ratio : float
        The estimate over its lower bound, as large-sample theory expects it.
    needs_simulation : bool

    Examples
    --------
    >>> from bsstats import bs, planning, regression
    >>> pilot = regression.fit(bs, [90, 110, 120, 45, 55, 61], [1, 1, 1, 2, 2, 2])  # invented
    >>> plan = planning.allocation(pilot, [1, 1.5, 2], at=0, units=30, q=0.5)
    >>> plan.to_dict()["units"], round(plan.gain, 2)
    ([20, 0, 10], 1.61)
    """

    units: Array
    #: The levels as users gave them, by column.
    _levels: dict[str, Array]

    @property
    def stop(self) -> Array:
        """When the test ends at each level."""
        return self._test.stops.copy()

    @property
    def expected_failures(self) -> Array:
        """The mean number of units that fail at each level."""
        return self.units * self._test.shares_failing

    @property
    @quiet
    def gain(self) -> float:
        """The variance of the estimate with exactly equal shares, over that with these."""
        equal, planned = self._test.variances(np.array([0 * self.units + self.units.mean(), self.units]))
        return float(equal / planned)

    def _columns(self) -> dict[str, Any]:
        return self._levels | {
            "units": self.units,
            "stop": self.stop,
            "expected_failures": self.expected_failures,
        }

    def _paragraphs(self) -> list[str | Table]:
        return self._with_caution(
            Table(self._columns() | {"expected_failures": self.expected_failures.round(1)}),
            f"{self._expected_precision()}\nEqual shares would take {self.gain:.2f} times as many units.",
        )


@quiet
def allocation(
    pilot: RegressionResult,
    X: Any,
    at: Any,
    units: int,
    q: float,
    stop: Any = None,
    confidence_level: float = 0.95,
    *,
    min_share: float = 0.0,
    shape_X: tuple | None = None,
) -> AllocationPlan:
    """Share units among the levels of a test, so as to estimate a quantile in service most precisely.

    The plan makes the large-sample variance of the log quantile least, among the plans to which the pilot's
    model can be fitted. `AllocationPlan.simulate` shows what a test of this size really reaches.

    Parameters
    ----------
    pilot : RegressionResult
        Its estimates are the planning values, and the test is to estimate the same parameters afresh.
    X : array_like, DataFrame or mapping
        The levels that can be tested, one a row, as for `RegressionResult.predict`.
    at : array_like, DataFrame or mapping
        One such row: the conditions at which the life is wanted.
    units : int
        How many there are in all.
    q : float
        The share that has failed by the life in question: 0.10 for the B10 life.
    stop : float or array_like, optional
        When the test ends, at all levels or at each. By default it runs until every unit has failed.
    confidence_level : float, default 0.95
        Of the lower bound whose ratio is reported. It does not change the shares.
    min_share : float, default 0
        The least share of the units at each level. Without it the best plan for a straight line often
        uses two levels, which cannot show a curve.
    shape_X : tuple, optional
        A shape's covariates that are not among `X` and `at`, as ``(at_the_levels, in_service)``.

    Returns
    -------
    AllocationPlan

    Warns
    -----
    UserWarning
        If the plan expects under five failures, or rests on a level that may well have none.

    Examples
    --------
    >>> from bsstats import bs, datasets, planning, regression
    >>> motors = datasets.load_motor_insulation()
    >>> pilot = regression.from_formula(bs, "time ~ arrhenius(celsius)", motors, "failed")
    >>> planning.allocation(pilot, {"celsius": [170, 195, 220]}, {"celsius": 130}, 60, 0.10, stop=5000).units
    array([42,  0, 18])
    """
    if not isinstance(pilot, RegressionResult):
        raise TypeError(
            f"pilot must be the result of a regression; got {type(pilot).__name__}. For a test at one "
            "condition, use sample_size."
        )
    require_converged(pilot)
    if shape_X is not None and not (isinstance(shape_X, tuple) and len(shape_X) == 2):
        raise TypeError("shape_X must be a pair: (at the levels, in service).")
    view, units = View(pilot), count("units", units)
    levels, in_service = map(view.conditions_at, (X, at), shape_X or (None, None))
    if not (length := len(levels)):
        raise ValueError("X has no rows: give the levels that can be tested.")
    if levels.vary and not view.model.traits.in_family:
        raise ValueError("This model is fitted to constant loads only, so the levels in X cannot be Loads.")
    if len(in_service) != 1:
        raise ValueError(f"at must be one row of conditions; got {len(in_service)}.")
    if in_service.vary:
        view.caution_about_load(in_service, view.lives(in_service)[0])
    test = LifeTest(
        PlanningValues(pilot),
        levels,
        stop_times(stop, length, 0.0),
        probability("q", q),
        in_service,
        probability("confidence_level", confidence_level),
    )
    least = _least_units(as_number("min_share", min_share), units, length)
    _require_possible(test, units)
    shared = best_whole_units(test.variances, test.information, units, least)
    if not test.log_ratio(shared) < np.log(_USELESS_RATIO):
        raise ValueError(
            "Even the best such test would say nothing of the life at those conditions: lengthen stop, "
            "raise units, or spread the levels in X further."
        )
    shared.flags.writeable = False
    return AllocationPlan(shared, test, _as_columns(X, length))._warned()


def _least_units(min_share: float, units: int, levels: int) -> int:
    # 0.07 * 100 is just over 7.
    least = int(np.ceil(min_share * units * (1 - 1e-12)))
    if min_share < 0 or least * levels > units:
        raise ValueError(
            f"With {counted(units, 'unit')} at {counted(levels, 'level')}, min_share must lie from 0 to "
            f"{units // levels}/{units}; got {min_share:g}."
        )
    return least


def _require_possible(test: LifeTest, units: int) -> None:
    model = test.values.coordinates.model
    if not test.life < np.inf:
        raise ValueError(
            f"Under the pilot, a share {test.q:g} never fails at those conditions, so there is no life to "
            "estimate: "
            f"{'raise the stress in at' if model.traits.endurance_limit else 'lower q, or change at'}."
        )
    if endless := [level for level in range(len(test.stops)) if test.never_ends(level)]:
        raise ValueError(
            f"Under the pilot, some units never fail at row {endless[0]} of X, so the test would never end: "
            "give stop."
        )
    if units < len(model.free):
        raise ValueError(f"units must be at least {len(model.free)}, one for each parameter; got {units}.")
    failing = units * test.shares_failing >= _NO_FAILURES
    if test.is_determined_by(failing):
        return
    if failing.all():
        raise ValueError(
            f"These levels cannot tell {', '.join(model.free)} apart: add other levels to X, or fix a "
            "parameter in the pilot."
        )
    raise ValueError(
        f"Next to nothing would fail before the stop at {np.count_nonzero(~failing)} of the {len(failing)} "
        "levels, which leaves too few to fit the model: lengthen stop, or add harsher levels to X."
    )


def _as_columns(X: Any, length: int) -> dict[str, Array]:
    """The levels for a table: users' own columns or values, or else the numbers of the rows."""
    if (names := labels(X)) is None:
        return {"level": np.array(X).ravel() if np.size(X) == length else np.arange(length)}
    columns = {str(name): np.array(X[name]).ravel() for name in names}
    return {name: np.resize(column, length) for name, column in columns.items() if len(column) in (1, length)}
