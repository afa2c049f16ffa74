"""Plain words for data that determine nothing, and for fits that end at a boundary of the family."""

import numpy as np

from ..._data.rows import Rows
from ..._numerics import Array
from ..coordinates import Coordinates
from ..life_model import LifeModel
from ..solver import Runs, principal_axes

THRESHOLD_MESSAGE = (
    "The likelihood has no maximum: it rises without bound as loc approaches the smallest failure time. "
    "loc is taken from the maximum product of spacings instead. For lifetimes, try fixing loc at 0."
)
_RECEDING = "The data are not skewed to the right enough to place a threshold: fix loc, for lifetimes at 0."
_SEPARATED = (
    "Some group of rows has no failures, or the fit is exact, so the data do not bound {}: "
    "drop or merge that term, or use one-sided profile bounds."
)
WRONG_WAY_MESSAGE = (
    "The share that failed does not rise with the stress or time, so no estimate means anything. Check that "
    "failures and survivors are not swapped, or test over a wider range."
)
_IN_GAP = (
    "The likelihood is flat between the highest survivor and the lowest failure, since the fixed spread is "
    "small beside that gap. The estimate is one point of it: use the bounds, or test within the gap."
)


def undetermined(model: LifeModel, rows: Rows) -> dict[int, str]:
    """For each sample that cannot determine the free parameters, the cause."""
    rows = rows.within_windows()
    latest, earliest = rows.reduce(np.maximum, rows.low, -np.inf), rows.reduce(np.minimum, rows.high, np.inf)
    causes = (
        _one_failure_time(rows) if model.family.cure_fraction in model.slots and _can_collapse(model) else {}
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
    return causes | model.undetermined(rows)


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


def no_failures(model: LifeModel, regression: bool) -> str:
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
        shapes = "".join(f"{name} and " for name in model.free_shapes)
        advice = f"leave only the intercept free: give {shapes}every other coefficient in fixed=, by name"
    return f"{message} For exact lower bounds on life, {advice}."


def _can_collapse(model: LifeModel) -> bool:
    """Whether the free parameters can put all the mass at any one point."""
    spreads = any(p.dispersion_exponent and p.name in model.slots for p in model.family.parameters)
    loc, scale = "loc" in model.slots, "scale" in model.slots
    return spreads + loc + scale >= 2 if model.family.lifetime else loc and (spreads or scale)


def _no_overlap(model: LifeModel, highest_survivor: float, lowest_failure: float) -> str:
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


def _drift(coordinates: Coordinates, runs: Runs, samples: Array, origin: Array) -> Array:
    """The part of each run's travel that lies along flat directions or into a parameter bound."""
    low, high = (bound[samples] for bound in coordinates.parameter_bounds)
    at_bound = (runs.theta <= low) | (runs.theta >= high)
    directions, _, flat = principal_axes(runs.hessian, at_bound)
    # From a start beyond a bound, even a run into that bound would seem to lead away from it.
    travel = runs.theta - np.where((origin < low) | (origin > high), (low + high) / 2, origin)
    along = (travel[:, None, :] @ directions)[:, 0] / (directions**2).sum(axis=1) * flat
    drift = (directions @ along[:, :, None])[:, :, 0] + travel * at_bound
    drift = np.where(drift.any(axis=1, keepdims=True), drift, travel)
    return (
        drift if coordinates.model.designs else np.copysign(np.minimum(np.abs(drift), np.abs(travel)), travel)
    )


def _running_coefficients(model: LifeModel, drift: Array, noise: float) -> list[tuple[str, str]]:
    """The boundary and the advice for each coefficient of a covariate that runs off."""
    found = []
    for slot, design in model.designs.items():
        effects = design.effects(drift[model.slots[slot]])
        least = 0.1 * max([noise, *map(abs, effects.values())])
        for name, effect in list(effects.items())[design.absorbs :]:
            if abs(effect) > least:
                found.append((f"{name} -> {np.copysign(np.inf, effect)}", _SEPARATED.format(name)))
    return found


def _boundary_of(coordinates: Coordinates, name: str, up: bool) -> tuple[str, str]:
    """Where a parameter goes when its coordinate runs up or down, and what to try."""
    for parameter in (*coordinates.family.parameters, *coordinates.model.own_parameters):
        if parameter.name == name:
            model = coordinates.model
            return f"{name} -> {model.boundary(parameter, up)}", model.advice(parameter, up).format(name)
    if name == "loc" and coordinates.model.free_threshold:
        return (
            ("loc -> -inf", _RECEDING)
            if up
            else ("loc -> the smallest value", "Fix loc, for lifetimes at 0.")
        )
    end = np.inf if up else 0.0 if name == "scale" else -np.inf
    return f"{name} -> {end:g}", f"Fix {name}, or use a simpler model."


def _runaways(coordinates: Coordinates, drift: Array) -> list[tuple[str, str]]:
    """The boundary and the advice for each parameter that runs off, the most telling first."""
    model, others = coordinates.model, coordinates.family.shape_names[1:]
    moves = {name: drift[part.start] for name, part in model.slots.items() if name not in model.designs}
    for name, design in model.designs.items():
        moves[name] = next(iter(design.effects(drift[model.slots[name]]).values()), 0.0) * design.absorbs
    # The location follows wherever a shape goes, so it is named only when it runs off alone.
    location = moves.pop(coordinates.standardisation.location_name, 0.0)
    largest = max(map(abs, moves.values()), default=0.0)
    spreads = dict.fromkeys([coordinates.family.spread.name, "scale"])
    running = [
        _boundary_of(coordinates, name, bool(moves[name] > 0))
        for name in (*reversed(others), *reversed(model.free_own), "loc", *spreads)
        if name in moves and abs(moves[name]) > max(0.1 * largest, 1e-3 * abs(location))
    ]
    found = _running_coefficients(model, drift, largest) + running
    return found or [_boundary_of(coordinates, coordinates.standardisation.location_name, bool(location > 0))]


def runs_wrong_way(coordinates: Coordinates) -> Array:
    """Whether each sample is pass-or-fail, with its failures on average no higher than its survivors."""
    rows = coordinates.rows
    if coordinates.model.designs or not rows.pass_or_fail.any():
        return np.zeros(rows.samples, bool)
    y, kinds = coordinates.standardisation.standardise(rows.points()), rows.kinds()
    failed, survived = (
        np.sum(y * rows.frequencies, axis=1, where=own) / np.sum(rows.frequencies, axis=1, where=own)
        for own in (kinds["left"], kinds["right"])
    )
    return rows.pass_or_fail & (failed <= survived + 1e-9)


def describe(
    coordinates: Coordinates, runs: Runs, samples: Array, origin: Array, opening: str
) -> dict[int, str]:
    """For each of `samples`, a message that names what runs off in its row of `runs`, and what to try."""
    messages = {}
    if len(samples):
        wrong_way = runs_wrong_way(coordinates)
        in_gap = coordinates.rows.separated & (coordinates.model.free == (coordinates.family.location_name,))
        for sample, drift in zip(samples, _drift(coordinates, runs, samples, origin)):
            (boundary, advice), *others = _runaways(coordinates, drift)
            rest = f" (with {' and '.join(other for other, _ in others)})" if others else ""
            advice = WRONG_WAY_MESSAGE if wrong_way[sample] else advice
            messages[int(sample)] = f"{opening} as {boundary}{rest}. {advice}"
            if in_gap[sample]:
                messages[int(sample)] = _IN_GAP
    return messages
