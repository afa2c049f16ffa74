"""The signed likelihood roots of simulated samples, at the true value of a target."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...._data.rows import Rows
from ...._estimation.conditions import Conditions
from ...._estimation.coordinates import Coordinates
from ...._estimation.estimate import Outcome
from ...._estimation.life_model import LifeModel
from ...._estimation.search.multistart import optimise
from ...._estimation.search.solver import Runs
from ...._estimation.search.verdict import highest
from ...._numerics import Array
from ..._core.batch import Fitted
from ..profile import Profile, rough_covariance
from ..search.constrained import constrained_maxima, pivot_of
from ..targets import Target
from .root_law import SAME_ROOT

#: A root is wanted only roughly, so a search stops at this Newton decrement, or after this many steps.
#: Fewer steps leave the slowest fits short, which shrinks a cut-off by up to 0.4.
_SEARCH: dict[str, Any] = {"rough": 0.002, "iterations": 20}
#: Of a fit's usual starts, this many are tried. The rest were seen to move no cut-off by over 0.05.
_USUAL_STARTS = 2
#: A search that is still rising at a root this large has found a likelihood without bound.
_RUNAWAY = 6.0


class Draws(NamedTuple):
    """The samples that were simulated at one end, and are to be fitted."""

    model: LifeModel
    rows: Rows
    #: The row of the test that each simulated row stands for.
    source: Array
    #: How many of those drawn each stands for, and the normal score of any future observation.
    weights: Array
    futures: Array
    truth: dict[str, Array]
    #: It has one case.
    target: Target
    #: Whether the likelihood is on a plateau at the truth.
    flat: bool


def signed_roots(drawn: list[Draws]) -> list[Array]:
    """For each end, its samples' roots; nan where the likelihood has no bound.

    Most of a search's time goes on its steps, however few the samples. So ends that are alike share one.
    """
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for number, draws in enumerate(drawn):
        alike[_layout(draws) if len(drawn) > 1 else None].append(number)
    found: dict[int, Array] = {}
    for numbers in alike.values():
        shared = [drawn[number] for number in numbers]
        edges = np.cumsum([draws.rows.samples for draws in shared])
        found |= dict(zip(numbers, np.split(_roots(*_at_truth(shared), shared[0].flat), edges[:-1])))
    return [found[number] for number in range(len(drawn))]


def _layout(draws: Draws) -> Hashable:
    """Equal for ends that can share a search."""
    first = draws._replace(rows=draws.rows.take([0]), futures=draws.futures[:1])
    rows, pivot = draws.rows, pivot_of(*_at_truth([first]))
    return draws.source.tobytes(), rows.length, rows.complete, rows.weights is None, draws.flat, pivot


def _at_truth(drawn: list[Draws]) -> tuple[Profile, Array]:
    """All the samples, each with its end's target and with the truth as its estimate; and theta there."""
    counts, first = [draws.rows.samples for draws in drawn], drawn[0]
    truth = {name: np.repeat([draws.truth[name] for draws in drawn], counts) for name in first.truth}
    rows = Rows.joined([draws.rows for draws in drawn])
    samples = Fitted(first.model, rows, truth, np.full(rows.samples, Outcome.MAXIMUM))
    samples.coordinates = _with_typical_spreads(samples.coordinates, counts)
    target = first.target
    if len(drawn) > 1:
        target = replace(
            target,
            arguments=np.vstack([draws.target.arguments for draws in drawn]),
            conditions=Conditions.joined([draws.target.conditions for draws in drawn]),
        )
    profile = Profile(samples, target, samples.index, np.repeat(np.arange(len(drawn)), counts))
    return profile, np.hstack([samples.theta, np.vstack([draws.futures for draws in drawn])])


def _with_typical_spreads(coordinates: Coordinates, counts: list[int]) -> Coordinates:
    """No sample is measured in less than the median spread of its end's samples.

    Where two failures nearly coincide, their own spread makes a slope look level, and a rough search stops.
    """
    own = coordinates.standardisation
    typical = [np.median(of_end) for of_end in np.split(own.spread, np.cumsum(counts)[:-1])]
    spread = np.maximum(own.spread, np.repeat(typical, counts)[:, None])
    return coordinates.model.coordinates(coordinates.rows, replace(own, spread=spread))


def _roots(profile: Profile, truth: Array, flat: bool) -> Array:
    samples, index, coordinates = profile.fitted, profile.index, profile.fitted.coordinates
    values = profile.target_at(truth, index).value if profile.target.predictive else profile.centre
    pivot = pivot_of(profile, truth)
    held = constrained_maxima(profile, values, truth, pivot, coordinates.parameter_bounds, **_SEARCH)
    # One start serves where the likelihood has one mode, and is not flat at the truth.
    thorough = flat or any(len(member.traits.free_shapes) > 1 for _, member in samples.model.members)
    free = _maxima(samples, held.theta[:, : coordinates.size], thorough)
    estimates, constrained = profile.widened(free.theta), _height(held)
    if thorough:
        again = constrained_maxima(profile, values, estimates, pivot, coordinates.parameter_bounds, **_SEARCH)
        constrained = np.fmax(
            constrained, np.where(again.outcome >= Outcome.BOUNDARY, _height(again), np.nan)
        )
    size = np.sqrt(2 * np.maximum(_height(free) - constrained, 0.0))
    at_edge = (
        (free.theta <= coordinates.parameter_bounds[0]) | (free.theta >= coordinates.parameter_bounds[1])
    ).any(axis=1)
    unbounded = (free.outcome == Outcome.UNBOUNDED) & (at_edge | (size > _RUNAWAY))
    # A search that began near its maximum has not moved, so the sign comes from the step still to take.
    estimated = profile.target_at(estimates, index)
    still_to_move = np.nan_to_num((estimated.gradient[:, : coordinates.size] * _last_step(free)).sum(axis=1))
    roots = np.sign(estimated.value + still_to_move * (size < SAME_ROOT * 2) - values) * size
    # A future unit that never fails lies above every finite bound.
    return np.where(values == np.inf, -_RUNAWAY, np.where(unbounded | np.isinf(size), np.nan, roots))


def _last_step(found: Runs) -> Array:
    return (rough_covariance(found.hessian) @ found.gradient[..., None])[..., 0]


def _height(found: Runs) -> Array:
    """The log-likelihood, plus the Newton decrement."""
    decrement = (found.gradient * _last_step(found)).sum(axis=1) / 2
    return found.value + np.fmin(decrement, _SEARCH["rough"])


def _maxima(samples: Fitted, start: Array, thorough: bool) -> Runs:
    """Each sample's highest maximum from `start`, and if `thorough` from the best of a fit's usual starts."""
    starts = start[:, None]
    if thorough:
        starts = np.concatenate([starts, _likeliest_starts(samples)], axis=1)
    found = optimise(samples.likelihood, starts, **_SEARCH)
    bounded = found.outcome >= Outcome.BOUNDARY
    return highest(found, bounded | ~bounded.any(axis=1, keepdims=True))


def _likeliest_starts(samples: Fitted) -> Array:
    starts = samples.coordinates.starts(samples.likelihood)
    if (count := starts.shape[1]) <= _USUAL_STARTS:
        return starts
    heights = samples.likelihood.value(starts.reshape(-1, starts.shape[2]), np.repeat(samples.index, count))
    best = np.argsort(-np.fmax(heights, -np.inf).reshape(-1, count), axis=1, kind="stable")
    return starts[samples.index[:, None], best[:, :_USUAL_STARTS]]
