"""The maximum of a likelihood whose kernel has a kink, where Newton's method alone would never settle.

The kink is rounded off widely and then ever less, and each maximum starts the next search.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._numerics import Array
from ..estimate import Outcome
from ..family_model.coordinates import FamilyCoordinates
from ..likelihood import Likelihood
from .solver import Runs
from .verdict import highest

#: The widths of the rounding, in z.
WIDTHS = (0.2, 0.03, 3e-3, 1e-4, 1e-6)
#: This many of the failures nearest the kink are tried on it.
_TRIED = 60
#: This many of the likeliest tries are followed up.
_FOLLOWED = 4
#: A search that moves less than this in every coordinate is not running off to a boundary.
_STAYED = 1.0
SPIKE_MESSAGE = (
    "The likelihood has no maximum: the kernel's density is infinite at its kink, and the fit puts a failure "
    "there. Fix the kernel's shapes where its density is finite, or give rounded data as intervals."
)


def with_rounded_kink(coordinates: FamilyCoordinates, width: float) -> FamilyCoordinates:
    """The same model in the same coordinates, with another rounding."""
    return replace(coordinates.model, family=coordinates.family.rounded(width)).coordinates(coordinates.rows)


def sharpened(coordinates: FamilyCoordinates, runs: Runs, optimise: Callable[..., Runs]) -> Runs:
    """The maxima of the likelihood itself, from those at the widest rounding."""
    exact = coordinates.likelihood()
    for width in WIDTHS[1:]:
        likelihood = with_rounded_kink(coordinates, width).likelihood()
        starts = np.where((runs.outcome > Outcome.DROPPED)[..., None], runs.theta, np.nan)
        was_maximum = runs.outcome == Outcome.MAXIMUM
        if width == WIDTHS[-2]:
            # A cusp makes a local maximum at every failure, and so can a large alpha.
            more = _on_the_kink(exact, _best(runs), _FOLLOWED)
            starts = np.concatenate([starts, more], axis=1)
            was_maximum = np.hstack(
                [was_maximum, was_maximum.any(axis=1, keepdims=True).repeat(more.shape[1], 1)]
            )
        runs = optimise(likelihood, starts, compete=False)
        # Between two failures the top can be level, as for the median of an even sample. That is no boundary.
        stayed = np.abs(runs.theta - starts).max(axis=2) < _STAYED
        runs.outcome[was_maximum & stayed & (runs.outcome == Outcome.BOUNDARY)] = Outcome.MAXIMUM
    runs = _polished(exact, runs)
    for theta, outcome in zip(runs.theta.swapaxes(0, 1), runs.outcome.T):
        outcome[(outcome > Outcome.UNBOUNDED) & infinite_at_kink(coordinates, theta)] = Outcome.UNBOUNDED
    return runs


def infinite_at_kink(coordinates: FamilyCoordinates, theta: Array) -> Array:
    """Whether each sample can put a failure on a kink at which the density is infinite."""
    kernel = coordinates.family.kernel
    shapes = coordinates.family.split(coordinates.family_law(theta, slice(None), jets=False).shapes)[1]
    infinite = np.ravel(kernel.logpdf(np.full((len(theta), 1), kernel.kink), *shapes) == np.inf)
    movable = coordinates.standardisation.location_name in coordinates.model.positions
    return infinite & movable & (coordinates.rows.low == coordinates.rows.high).any(axis=1)


def _best(runs: Runs) -> Array:
    return highest(runs, runs.outcome == runs.outcome.max(axis=1, keepdims=True)).theta


def _values(likelihood: Likelihood, theta: Array) -> Array:
    """For theta with the axes (sample, start, coordinate)."""
    samples, count, size = theta.shape
    values = likelihood.value(theta.reshape(-1, size), np.repeat(np.arange(samples), count))
    return np.fmax(values, -np.inf).reshape(samples, count)


def _on_the_kink(likelihood: Likelihood, theta: Array, count: int, tried: int = _TRIED) -> Array:
    """The likeliest `count` ways to shift each sample's theta so that a failure lies right on the kink."""
    coordinates, rows = likelihood.coordinates.main, likelihood.rows
    if coordinates.standardisation.location_name not in coordinates.model.positions:
        return theta[:, None][:, :0]
    shift = coordinates.unit_shift(coordinates.standardisation.location_name)
    y = coordinates.standardisation.standardise(rows.low)
    here, shifted = (
        coordinates.law_over(at, np.arange(len(at)), coordinates.model.conditions, jets=False).base
        for at in (theta, theta + shift)
    )
    assert coordinates.family.kernel.kink is not None
    kink = coordinates.family.transform.offset(
        coordinates.family.kernel.kink, *coordinates.family.split(here.shapes)[0]
    )
    moves = (kink - here.offset(y)) / (shifted.offset(y) - here.offset(y))
    moves = np.sort(np.where((rows.low == rows.high) & np.isfinite(moves), moves, np.nan), axis=1)
    moves[:, 1:][moves[:, 1:] == moves[:, :-1]] = np.nan
    if tried > 1:
        # If the density dips at its kink, the maxima lie between the failures.
        moves = np.sort(moves, axis=1)
        moves = np.hstack([moves, (moves[:, 1:] + moves[:, :-1]) / 2])
    moves = np.take_along_axis(moves, np.argsort(np.abs(moves), axis=1)[:, :tried], axis=1)
    candidates = theta[:, None] + moves[..., None] * shift[:, None]
    order = np.argsort(-_values(likelihood, candidates), axis=1)[:, :count]
    return np.take_along_axis(candidates, order[..., None], axis=1)


def _polished(exact: Likelihood, runs: Runs) -> Runs:
    """The last rounding leaves a maximum just beside the failure that it lies on."""
    for start in range(runs.theta.shape[1]):
        theta = runs.theta[:, start]
        options = np.concatenate([theta[:, None], _on_the_kink(exact, theta, 1, tried=1)], axis=1)
        values = _values(exact, options)
        values[:, 1:][np.abs(options[:, 1:] - options[:, :1]).max(axis=2) > 100 * WIDTHS[-1]] = -np.inf
        runs.theta[:, start] = options[np.arange(len(theta)), values.argmax(axis=1)]
        runs.value[:, start] = np.where(runs.value[:, start] > -np.inf, values.max(axis=1), -np.inf)
    return runs
