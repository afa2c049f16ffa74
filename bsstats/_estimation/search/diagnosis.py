"""Which way a search ran off, and plain words for it."""

import numpy as np

from ..._numerics import Array
from ..coordinates import Coordinates
from .solver import Runs, principal_axes

THRESHOLD_MESSAGE = (
    "The likelihood has no maximum: it rises without bound as loc approaches the smallest failure time. "
    "loc is taken from the maximum product of spacings instead. For lifetimes, try fixing loc at 0."
)
WRONG_WAY_MESSAGE = (
    "The share that failed does not rise with the stress or time, so no estimate means anything. Check that "
    "failures and survivors are not swapped, or test over a wider range."
)
_IN_GAP = (
    "The likelihood is flat between the highest survivor and the lowest failure, since the fixed spread is "
    "small beside that gap. The estimate is one point of it: use the bounds, or test within the gap."
)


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
        drift
        if coordinates.model.conditions
        else np.copysign(np.minimum(np.abs(drift), np.abs(travel)), travel)
    )


def runs_wrong_way(coordinates: Coordinates) -> Array:
    """Whether each sample is pass-or-fail, with its failures on average no higher than its survivors."""
    rows = coordinates.rows
    if coordinates.model.conditions or not rows.pass_or_fail.any():
        return np.zeros(rows.samples, bool)
    y, kinds = coordinates.standardisation.standardise(rows.points()), rows.kinds()
    failed, survived = (
        np.sum(y * rows.frequencies, axis=1, where=members) / np.sum(rows.frequencies, axis=1, where=members)
        for members in (kinds["left"], kinds["right"])
    )
    return rows.pass_or_fail & (failed <= survived + 1e-9)


def describe(
    coordinates: Coordinates, runs: Runs, samples: Array, origin: Array, opening: str
) -> dict[int, str]:
    """For each of `samples`, a message that names what runs off in its row of `runs`, and what to try."""
    messages = {}
    if len(samples):
        wrong_way = runs_wrong_way(coordinates)
        in_gap = coordinates.rows.separated & (
            coordinates.model.free == (coordinates.main.family.location_name,)
        )
        for sample, drift in zip(samples, _drift(coordinates, runs, samples, origin)):
            (boundary, advice), *others = coordinates.runaways(drift)
            rest = f" (with {' and '.join(other for other, _ in others)})" if others else ""
            advice = WRONG_WAY_MESSAGE if wrong_way[sample] else advice
            messages[int(sample)] = f"{opening} as {boundary}{rest}. {advice}"
            if advice == coordinates.model.main.traits.ordinary_end and not others:
                messages[int(sample)] = advice
            if in_gap[sample]:
                messages[int(sample)] = _IN_GAP
    return messages
