"""The conditions at which a report gives its design values."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..._estimation.conditions import Conditions
from ..._numerics import Array
from ...inference._intervals import targets
from ...inference._result import View
from ...inference._result.conditions import described
from ...regression._loads.load import loads_in
from .._parts.subjects import tested_levels
from .inquiry import Cases, Inquiry

ONE_SAMPLE = Cases([""], Conditions())
_UNASKED = "No service conditions were given, so the lives below are for"


def cases_of(view: View, covariates: Mapping[str, Any], inquiry: Inquiry) -> Cases:
    """The conditions that the user gave, or else some of those that were tested."""
    if not view.designs:
        return ONE_SAMPLE
    if covariates or not view.model.has_covariates:
        conditions = view.conditions_at(covariates.get("X"), covariates.get("shape_X"))
        if not (count := len(conditions)):
            raise ValueError("X has no rows, so there are no conditions to report on.")
        if loads_in(covariates.get("X")):
            labels = [f"load {number + 1}" for number in range(count)] if count > 1 else ["the given load"]
            return Cases(labels, conditions, "", covariates)
        columns = view.columns_asked(covariates, conditions)
        return Cases(
            [inquiry.with_units(described(columns, row)) for row in range(count)], conditions, "", covariates
        )
    if isinstance(levels := tested_levels(view), int):
        return _extremes(view, levels, inquiry)
    rows, labels = [level.row for level in levels], [inquiry.with_units(level.label) for level in levels]
    labels = [label.lower() or "the test's load" for label in labels] if view.conditions.vary else labels
    return _tested(view, labels, rows, f"{_UNASKED} the conditions that were tested.")


def _tested(view: View, labels: list[str], rows: Any, note: str) -> Cases:
    X = {name: values[rows] for name, values in view.variables().items()}
    return Cases(labels, view.conditions.take(rows), note, {"X": X})


def _extremes(view: View, levels: int, inquiry: Inquiry) -> Cases:
    medians = view.linked(targets.Target(targets.quantile, np.zeros((view.rows.length, 1)), view.conditions))[
        0
    ]
    counted = np.flatnonzero(view.rows.frequencies[0])
    rows = counted[np.argsort(medians[counted], kind="stable")][[0, len(counted) // 2, -1]]
    labels = [
        f"the load of row {row}"
        if view.conditions.vary
        else inquiry.with_units(described(view.variables(), row))
        for row in rows
    ]
    which = f"three of the {levels:,} conditions that were tested: those of the shortest, a middling and the"
    return _tested(view, labels, rows, f"{_UNASKED} {which} longest life.")


def _conditions_met(conditions: Conditions, rows: Any) -> Iterator[tuple[str, Array]]:
    """By name, the rows of each matrix that some units go through. A load has one for each step."""
    units = conditions.take(rows)
    return ((name, units.met(name)) for name in units.columns)


def extrapolation(view: View, cases: Cases) -> str:
    """A warning that names the cases at which some term of the model lies outside its tested range."""
    if not view.designs:
        return ""
    tested = dict(_conditions_met(view.conditions, view.rows.frequencies[0] > 0))
    ranges = {
        name: (rows.min(axis=0), rows.max(axis=0), 1e-9 * np.abs(rows).max(axis=0))
        for name, rows in tested.items()
    }

    def beyond(name: str, matrix: Array) -> bool:
        low, high, rounding = ranges[name]
        return bool(((matrix < low - rounding) | (matrix > high + rounding)).any())

    outside = [
        label
        for row, label in enumerate(cases.labels)
        if any(
            beyond(name, matrix)
            for name, matrix in _conditions_met(cases.conditions, [row])
            if name in ranges
        )
    ]
    if not outside:
        return ""
    return (
        f"The values for {'; '.join(outside)} reach beyond the conditions that were tested. Their bounds "
        "assume that the model still holds there, which these data cannot show."
    )
