"""The strength of an S-N curve at a given life."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._combinations.counterparts import renamed_for
from ..._numerics import Array
from ...inference._intervals.interval import Interval
from ...inference._result import FitResult, View
from ...inference._result.conditions import described
from ...regression import RegressionResult
from ...regression._strength.axis import StressAxis
from .._parts.stresses import distinct_rows, held_in, tested_beside
from .._parts.wording import limit_name, percent
from .answer import MOST_SENTENCES, at
from .cases import extrapolation
from .inquiry import Cases, Inquiry, Question


class Curves(NamedTuple):
    """The stress, and the values of the other columns on each curve."""

    axis: StressAxis
    held: Mapping[Any, Array]


def curves_of(
    view: View, service: Mapping[Any, Array], others: Mapping[str, Any], column: Any
) -> Curves | None:
    """At any `others`, or else as in `service` or as tested. None if the stress is in doubt."""
    variables = view.variables()
    numeric = [name for name, values in variables.items() if values.dtype.kind in "if"]
    if column is None and not others:
        if len(numeric) != 1:
            return None
        (column,) = numeric
    if not others and len(variables) > 1 and column in variables:
        held = {name: service[name] for name in variables if name != column and name in service}
        others = {"X": held or tested_beside(view, column) or None}
    axis = StressAxis(view, column, dict(others))
    held = dict(zip(held_in(axis), np.broadcast_arrays(*held_in(axis).values())))
    held = {name: values[np.sort(distinct_rows(held)[0])] for name, values in held.items()}
    return Curves(StressAxis(view, axis.name, {"X": held or None}), held)


def stress_units(curves: Curves, inquiry: Inquiry) -> str:
    return inquiry.units.get(curves.axis.label, inquiry.units.get(curves.axis.name, ""))


def about_strength(result: RegressionResult, curves: Curves, life: float, inquiry: Inquiry) -> Question:
    axis, held = curves
    rises = {bool(np.less(*axis.log_lives(axis.span, 0.5, row))) for row in axis.rows.flat}
    if len(rises) > 1:
        raise ValueError(
            f"Life rises with {axis.label} on some curves and falls on others: give the other columns as X=."
        )
    rising = rises.pop()
    contents = {f"{percent(content)} survive": content for content in (inquiry.content, 0.5)}

    def ask(fit: FitResult, whose: str, two_sided: bool) -> dict[str, Interval]:
        readers = renamed_for(fit, result, View(result).readers)
        curve = replace(result, _dist=fit._dist, _fitted=fit._fitted, _warning=fit._warning, _readers=readers)
        options: dict[str, Any] = inquiry.options | {"column": axis.name, "X": held or None}
        options["alternative"] = "two-sided" if two_sided else "less" if rising else "greater"
        found = {}
        for name, content in contents.items():
            with inquiry.collecting_warnings(f"The strength {whose}".strip()):
                ends = curve.strength_interval([life], 1 - content, **options)
            found[name] = replace(ends, low=ends.high) if rising and not two_sided else ends
        return found

    labels = [inquiry.with_units(described(held, row)) for row in range(axis.rows.size)]
    side = "upper" if rising else "lower"
    return Question(labels, contents, ask, stress_units(curves, inquiry), "strength", side)


def sentences(
    curves: Curves, question: Question, values: Mapping[str, Interval], life: float, inquiry: Inquiry
) -> list[str]:
    asked, median = values[next(iter(values))], values["50% survive"]
    sign = 1 if question.side == "lower" else -1
    labels = dict(enumerate(question.labels))
    if len(labels) > MOST_SENTENCES:
        weakest = int(np.argmin(sign * asked.low))
        labels = {weakest: f"{labels[weakest]}, the weakest of the {len(labels):,} curves below"}
    parts, name = f"{percent(inquiry.content)} of parts", limit_name(inquiry.content, inquiry.level)
    found = []
    for case, label in labels.items():
        bound, *estimates = (part[case] for part in (asked.low, asked.estimate, median.estimate))
        safe, estimate, half = inquiry.amounts(bound, *estimates, units=question.units)
        outlast = f"{parts} outlast {inquiry.given(life)}"
        if np.isfinite(bound) and bound:
            stress = f"{curves.axis.label} is at {'most' if sign > 0 else 'least'} {safe}"
            text = f"With {inquiry.confidence} confidence, {outlast} if {stress} (the {name} strength)."
        else:
            text = f"These data cannot show at what {curves.axis.label} {outlast}."
        if np.isfinite(estimates).all():
            text += f" The best estimate of that strength is {estimate}"
            text += "." if inquiry.content == 0.5 else f", and the median strength is {half}."
        found.append(at(label, text))
    return found


def beyond_the_tests(
    view: View, curves: Curves, question: Question, values: Mapping[str, Interval]
) -> list[str]:
    """A warning for each curve on which the bound that leads lies outside the conditions tested."""
    bounds = next(iter(values.values())).low
    return [
        extrapolation(
            view,
            Cases(
                [f"strength at {label}" if label else "strength"], curves.axis.conditions(bounds[[row]], row)
            ),
        )
        for row, label in enumerate(question.labels)
        if np.isfinite(bounds[row]) and bounds[row]
    ]
