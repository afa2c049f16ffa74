"""Naming the groups in which a cure fraction runs to 0 or to 1."""

import numpy as np

from ..._numerics import Array
from ...inference._result import View

#: A boundary fit leaves a group's fraction nearer its end than this many of its units.
_AT_END = 1e-3
#: A message names this many groups.
_NAMED = 5


def naming_extreme_groups(view: View, warning: str) -> str:
    """The warning of a boundary fit, in terms of users' own groups if their cure fraction runs off.

    The coefficients would name the wrong group whenever it is the reference level that does.
    """
    name = view.family.cure_fraction
    if not (warning and name and name in view.designs):
        return warning
    cure = np.ravel(view.arguments_at(view.conditions)[view.family.shape_names.index(name)])
    rows, columns = view.rows, view.readers[name].variables(view.conditions.columns[name])
    counted = rows.frequencies[0] > 0
    _, group = np.unique(view.conditions.columns[name], axis=0, return_inverse=True)
    units, failures, running = (
        np.bincount(group.ravel(), rows.frequencies[0] * marked)[group.ravel()]
        for marked in (1.0, rows.high[0] < np.inf, rows.high[0] == np.inf)
    )
    none_fail, all_fail = (counted & (share * units < _AT_END) for share in (1 - cure, cure))
    findings = [
        (none_fail & (failures == 0), "no unit has failed, so the cure fraction -> 1"),
        (all_fail & (running == 0), "every unit has failed, so the cure fraction -> 0"),
        (all_fail & (running > 0), "the units still running could all fail yet, so the cure fraction -> 0"),
    ]
    found = [
        f"where {_described(columns, marked)}, {finding}"
        for marked, finding in findings
        if marked.any() and columns
    ]
    if not found:
        return warning
    message = (
        f"The likelihood has no maximum: it rises towards a limit, since {'; and '.join(found)}. The "
        f"coefficients of {name} mean little, but the data still bound the fraction from one side: use "
        f'confidence_interval("{name}", X=...).'
    )
    others = [other for other in (*view.family.shape_names, *view.designs["scale"].names) if other != name]
    also = any(
        f"as {other} ->" in warning or f"with {other} ->" in warning or f"and {other} ->" in warning
        for other in others
    )
    return f"{message} {warning}" if also else message


def _described(columns: dict[str, Array], chosen: Array) -> str:
    def word(value: object) -> str:
        return f"{value:g}" if isinstance(value, float) else repr(value)

    rows = dict.fromkeys(zip(*(np.asarray(values)[chosen].tolist() for values in columns.values())))
    groups = [" and ".join(f"{name} = {word(value)}" for name, value in zip(columns, row)) for row in rows]
    more = f" or in {len(groups) - _NAMED} other groups" * (len(groups) > _NAMED)
    return " or ".join(groups[:_NAMED]) + more
