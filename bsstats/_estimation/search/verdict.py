"""Choosing among the ends of several optimiser runs, and saying what the choice is worth."""

import numpy as np

from ..._numerics import Array
from ..coordinates import Coordinates
from ..estimate import Estimate, Outcome
from .diagnosis import THRESHOLD_MESSAGE, WRONG_WAY_MESSAGE, describe, runs_wrong_way
from .solver import Runs

#: A threshold this far, on the log scale, inside the first gap between failures has run into the first.
_TOUCHING = 8.0
#: A fit at a boundary is this close to its log-likelihood, so smaller differences mean nothing.
_SAME_LOGLIK = 1e-4
#: A boundary is higher than a local maximum if by more than this.
_HIGHER = 1e-6
_BEATEN = (
    "The likelihood has no useful maximum: a simpler model that this one contains beats every local maximum, "
    "and from there the likelihood rises without bound. This is the fit of that simpler model: use it "
    "instead."
)
_BEATEN_AT_ZERO = (
    "This is the highest local maximum, but the likelihood is higher at loc = 0 and rises from there to a "
    "boundary of the family. For lifetimes, try fixing loc at 0."
)
_OVERFLOW = (
    "The data span too many orders of magnitude, or lie too far from the fixed parameters, for the "
    "likelihood to be computed in floating point."
)


def highest(runs: Runs, eligible: Array) -> Runs:
    """Each sample's highest eligible run; its value is -inf if there is none."""
    value = np.where(eligible, runs.value, -np.inf)
    chosen = np.arange(len(value)), value.argmax(axis=1)
    return Runs(*(part[chosen] for part in runs._replace(value=value)))


def _usable(coordinates: Coordinates, theta: Array) -> Array:
    """Whether every row is still possible once the parameters are rounded to floats."""
    index, rows = np.arange(len(theta)), coordinates.rows
    if not coordinates.model.in_family_at():
        return np.ones(len(theta), bool)
    family = coordinates.main.family
    *shapes, loc, scale = coordinates.law_over(
        theta, index, coordinates.model.conditions, jets=False
    ).base.arguments()
    possible = np.ones(rows.low.shape, bool)
    for ends, tail in (
        (rows.low, family.offset_logsf),
        (rows.high, family.offset_logcdf),
    ):
        x = (ends - loc) / scale
        vacuous = (
            np.isinf(ends) | (rows.frequencies == 0) | (family.lifetime & (ends <= loc) & (rows.high > loc))
        )
        possible &= vacuous | (tail(np.log(x) if family.lifetime else x, *shapes) > -np.inf)
    return np.asarray(possible.all(axis=1))


def _preferred(runs: Runs, least: Array) -> Runs:
    """Each sample's highest run of the best kind, from those that reach `least` if any bounded one does."""
    kind = np.where(runs.value > -np.inf, runs.outcome, -1)
    high_enough = (kind >= Outcome.BOUNDARY) & (runs.value >= least[:, None])
    kind = np.where(high_enough.any(axis=1, keepdims=True) & ~high_enough, -1, kind)
    return highest(runs, kind == kind.max(axis=1, keepdims=True))


def _top(coordinates: Coordinates, runs: Runs) -> Array:
    """Just below each sample's highest peak or flat ridge. A run stopped by a parameter bound is neither."""
    low, high = (bound[:, None] for bound in coordinates.parameter_bounds)
    level = (runs.outcome >= Outcome.BOUNDARY) & ((runs.theta > low) & (runs.theta < high)).all(axis=2)
    return highest(runs, level).value - _SAME_LOGLIK


def _estimate_at(coordinates: Coordinates, best: Runs) -> Estimate:
    """The parameters, or an error for a sample whose best point cannot be held in floats."""
    theta = np.where((best.value > -np.inf)[:, None], best.theta, np.nan)
    if (at_boundary := best.outcome != Outcome.MAXIMUM).any():
        theta[at_boundary & ~_usable(coordinates, theta)] = np.nan
    estimate = Estimate.of(coordinates.parameters(theta), _OVERFLOW)
    if estimate.errors:
        wrong_way = runs_wrong_way(coordinates)
        estimate.errors |= {sample: WRONG_WAY_MESSAGE for sample in estimate.errors if wrong_way[sample]}
    estimate.outcome = np.minimum(estimate.outcome, best.outcome)
    return estimate


def _boundary_warnings(
    coordinates: Coordinates, runs: Runs, best: Runs, origin: Array, criterion: str
) -> dict[int, str]:
    """For each sample whose criterion is highest at a boundary, which boundary that is."""
    boundary = highest(runs, runs.outcome == Outcome.BOUNDARY)
    passed = (best.outcome == Outcome.MAXIMUM) & (boundary.value > best.value + _HIGHER)

    def messages(source: Runs, applies: Array, opening: str) -> dict[int, str]:
        samples = np.flatnonzero(applies)
        return describe(
            coordinates, Runs(*(part[samples] for part in source)), samples, origin[samples], opening
        )

    no_maximum = f"The {criterion} has no maximum"
    higher_still = (
        f"This is the highest local maximum, but the {criterion} rises higher still towards a limit"
    )
    return (
        messages(best, best.outcome == Outcome.BOUNDARY, f"{no_maximum}: it rises towards a limit")
        | messages(best, best.outcome == Outcome.UNBOUNDED, f"{no_maximum}: it keeps rising")
        | messages(boundary, passed, higher_still)
    )


def _loc_meets_failure(coordinates: Coordinates, runs: Runs) -> Array:
    """Whether some run of each sample rose without bound as a free loc neared the first failure."""
    if not coordinates.model.traits.free_threshold:
        return np.zeros(len(runs.theta), bool)
    column = coordinates.main.model.positions["loc"].start
    near = np.maximum(
        coordinates.main.first_spacing - _TOUCHING, coordinates.parameter_bounds[0][:, column, None]
    )
    return np.asarray(((runs.theta[..., column] <= near) & (runs.outcome == Outcome.UNBOUNDED)).any(axis=1))


def conclude(
    coordinates: Coordinates,
    runs: Runs,
    origin: Array,
    criterion: str = "likelihood",
    floor: Runs | None = None,
) -> Estimate:
    """The estimate of each sample from its optimiser runs, with a warning unless it is a plain maximum.

    A local maximum is preferred to a boundary with a finite likelihood, and that to a likelihood without
    bound. `floor` is the fit of a model that this one contains, which a sound fit must at least match.
    """
    least = np.full(len(runs.value), -np.inf) if floor is None else floor.value[:, 0] - _SAME_LOGLIK
    wanted = np.maximum(least, _top(coordinates, runs)) if coordinates.model.traits.level_top else least
    best = _preferred(runs, wanted)
    below_floor = (best.value < least) & (best.outcome >= Outcome.BOUNDARY)
    if floor is not None and not coordinates.model.traits.free_threshold:
        best.theta[below_floor], best.outcome[below_floor] = floor.theta[below_floor, 0], Outcome.UNBOUNDED

    estimate = _estimate_at(coordinates, best)
    # A boundary below the floor is neither a maximum nor as likely as the fit with loc at 0.
    useless = (best.outcome == Outcome.UNBOUNDED) | (below_floor & (best.outcome == Outcome.BOUNDARY))
    degenerate = _loc_meets_failure(coordinates, runs) & useless
    estimate.squeezed = np.flatnonzero(degenerate).tolist()
    # Where several messages apply to a sample, the last is the most telling.
    beaten = _BEATEN_AT_ZERO if coordinates.model.traits.free_threshold else _BEATEN
    estimate.warnings = (
        _boundary_warnings(coordinates, runs, best, origin, criterion)
        | dict.fromkeys(np.flatnonzero(below_floor).tolist(), beaten)
        | dict.fromkeys(estimate.squeezed, THRESHOLD_MESSAGE)
    )
    return estimate
