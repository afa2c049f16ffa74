"""Plain words for data that cannot determine a family's parameters, and for the boundaries of a family."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._data.rows import Rows
from ..._numerics import Array

if TYPE_CHECKING:
    from .coordinates import FamilyCoordinates
    from .model import FamilyModel

_RECEDING = "The data are not skewed to the right enough to place a threshold: fix loc, for lifetimes at 0."
_SEPARATED = (
    "Some group of rows has no failures, or the fit is exact, so the data do not bound {}: "
    "drop or merge that term, or use one-sided profile bounds."
)


def undetermined(model: FamilyModel, rows: Rows) -> dict[int, str]:
    """For each sample that cannot determine the free parameters, the cause."""
    rows = rows.within_windows()
    latest, earliest = rows.reduce(np.maximum, rows.low, -np.inf), rows.reduce(np.minimum, rows.high, np.inf)
    causes = (
        _one_failure_time(rows)
        if model.family.cure_fraction in model.positions and _can_collapse(model)
        else {}
    )
    for sample in np.flatnonzero(latest <= earliest):
        if not rows.total[sample]:
            cause = "every value is masked"
        elif earliest[sample] == np.inf:
            causes[int(sample)] = no_failures(model, bool(model.designs))
            continue
        elif latest[sample] == -np.inf:
            cause = "every value is left-censored, as when every trial failed"
        elif _can_collapse(model) and rows.take([sample]).pass_or_fail[0]:
            cause = _no_overlap(model, latest[sample], earliest[sample])
        elif _can_collapse(model):
            cause = _common_point(rows.take([sample]), earliest[sample])
        else:
            continue
        causes[int(sample)] = f"The data cannot determine the parameters: {cause}."
    return causes


def _one_failure_time(rows: Rows) -> dict[int, str]:
    """A cure fraction explains any later suspension, so the other units can all fail at the one time."""
    first = rows.reduce(np.minimum, rows.high, np.inf)
    at_first = (rows.low == rows.high) & (rows.high == first[:, None])
    lone = rows.reduce(np.logical_and, at_first | (rows.high == np.inf), True)
    return {
        int(sample): "The data cannot determine the parameters: there is only one failure time "
        f"({first[sample]:g}), and with a cure fraction nothing else shows the spread. Fix the first shape."
        for sample in np.flatnonzero(lone & (first < np.inf))
    }


def no_failures(model: FamilyModel, regression: bool) -> str:
    """Why a test without failures cannot be fitted, and what is still to be fixed so that it can."""
    message = "The data cannot determine the parameters: there are no failures."
    if not model.family.parameters:
        advice = 'fix the scale and leave only loc free: inference.fit(dist, data, fixed={"scale": ...})'
        return f"{message} For exact lower bounds, {advice}."
    if not model.family.lifetime:
        return message
    if not regression:
        shapes = ", ".join(f'"{name}": ...' for name in model.family.shape_names)
        advice = (
            f"fix every shape and leave only the scale free: inference.fit(dist, data, fixed={{{shapes}}})"
        )
    else:
        shapes = "".join(f"{name} and " for name in model.traits.free_shapes)
        advice = f"leave only the intercept free: give {shapes}every other coefficient in fixed=, by name"
    return f"{message} For exact lower bounds on life, {advice}."


def _can_collapse(model: FamilyModel) -> bool:
    """Whether the free parameters can put all the mass at any one point."""
    spreads = any(p.dispersion_exponent and p.name in model.positions for p in model.family.parameters)
    loc, scale = "loc" in model.positions, "scale" in model.positions
    return spreads + loc + scale >= 2 if model.family.lifetime else loc and (spreads or scale)


def _no_overlap(model: FamilyModel, highest_survivor: float, lowest_failure: float) -> str:
    """Pass-or-fail outcomes that a single strength would explain."""
    cause = (
        f"no unit survived above {highest_survivor:g} and none failed below {lowest_failure:g}, so nothing "
        "shows the spread. Test until a unit survives above a failure"
    )
    if model.designs:
        return cause
    others = ", ".join(f'"{name}": ...' for name in model.free if name != model.family.location_name)
    return f"{cause}, or take the spread from earlier tests, with fixed={{{others}}}"


def _common_point(rows: Rows, point: float) -> str:
    counts = {kind: np.count_nonzero(members) for kind, members in rows.kinds().items()}
    if counts["exact"] == sum(counts.values()):
        return "there is only one value" if rows.total[0] <= 1 else f"the values are constant (all {point:g})"
    if counts["exact"] and not counts["left"] + counts["interval"]:
        return f"there is only one failure time ({point:g}), and no suspension comes after it"
    return f"every observation allows the one value {point:g}, so nothing shows the spread"


def _running_coefficients(model: FamilyModel, drift: Array, noise: float) -> list[tuple[str, str]]:
    """The boundary and the advice for each coefficient of a covariate that runs off."""
    found = []
    for predictor, design in model.designs.items():
        effects = design.effects(drift[model.positions[predictor]])
        least = 0.1 * max([noise, *map(abs, effects.values())])
        for name, effect in list(effects.items())[design.absorbs :]:
            if abs(effect) > least:
                found.append((f"{name} -> {np.copysign(np.inf, effect)}", _SEPARATED.format(name)))
    return found


def _boundary_of(coordinates: FamilyCoordinates, name: str, up: bool) -> tuple[str, str]:
    """Where a parameter goes when its coordinate runs up or down, and what to try."""
    for parameter in (*coordinates.family.parameters, *coordinates.model.extra_parameters):
        if parameter.name == name:
            return coordinates.explain(parameter, up)
    if name == "loc" and coordinates.model.traits.free_threshold:
        return (
            ("loc -> -inf", _RECEDING)
            if up
            else ("loc -> the smallest value", "Fix loc, for lifetimes at 0.")
        )
    end = np.inf if up else 0.0 if name == "scale" else -np.inf
    return f"{name} -> {end:g}", f"Fix {name}, or use a simpler model."


def runaways(coordinates: FamilyCoordinates, drift: Array) -> list[tuple[str, str]]:
    """The boundary and the advice for each parameter that runs off, the most telling first."""
    model, others = coordinates.model, coordinates.family.shape_names[1:]
    moves = {name: drift[part.start] for name, part in model.positions.items() if name not in model.designs}
    for name, design in model.designs.items():
        moves[name] = next(iter(design.effects(drift[model.positions[name]]).values()), 0.0) * design.absorbs
    # The location follows wherever a shape goes, so it is named only when it runs off alone.
    location = moves.pop(coordinates.standardisation.location_name, 0.0)
    largest = max(map(abs, moves.values()), default=0.0)
    spreads = dict.fromkeys([coordinates.family.spread.name, "scale"])
    running = [
        _boundary_of(coordinates, name, bool(moves[name] > 0))
        for name in (*reversed(others), *reversed(model.free_extras), "loc", *spreads)
        if name in moves and abs(moves[name]) > max(0.1 * largest, 1e-3 * abs(location))
    ]
    found = _running_coefficients(model, drift, largest) + running
    return found or [_boundary_of(coordinates, coordinates.standardisation.location_name, bool(location > 0))]
