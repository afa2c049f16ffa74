"""The maximum of a likelihood whose kernel has a kink, where Newton's method alone would never settle.

The kink is rounded off widely and then ever less, and each maximum starts the next search.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._numerics import Array
from ..likelihood import Likelihood
from ..model import Model
from ..solver import Ascent, Outcome
from .verdict import highest

#: The widths of the rounding, in z.
WIDTHS = (0.2, 0.03, 3e-3, 1e-4, 1e-6)
#: This many of the failures nearest the kink are tried on it, and the likeliest few are followed up.
_TRIED, _FOLLOWED = 60, 4
#: A search that moves less than this in every coordinate is not running off to a boundary.
_STAYED = 1.0
SPIKE_MESSAGE = (
    "The likelihood has no maximum: the kernel's density is infinite at its kink, and the fit puts a failure "
    "there. Fix the kernel's shapes where its density is finite, or give rounded data as intervals."
)


def with_rounded_kink(model: Model, width: float) -> Model:
    """The same model in the same coordinates, with another rounding."""
    return Model(replace(model.spec, family=model.family.rounded(width)), model.rows)


def sharpened(model: Model, ascent: Ascent, climb: Callable[..., Ascent]) -> Ascent:
    """The maxima of the likelihood itself, from those at the widest rounding."""
    exact = Likelihood(model)
    for width in WIDTHS[1:]:
        likelihood = Likelihood(with_rounded_kink(model, width))
        starts = np.where((ascent.outcome > Outcome.DROPPED)[..., None], ascent.theta, np.nan)
        was_maximum = ascent.outcome == Outcome.PEAK
        if width == WIDTHS[-2]:
            # A cusp makes a local maximum at every failure, and so can a large alpha.
            more = _on_the_kink(exact, _best(ascent), _FOLLOWED)
            starts = np.concatenate([starts, more], axis=1)
            was_maximum = np.hstack(
                [was_maximum, was_maximum.any(axis=1, keepdims=True).repeat(more.shape[1], 1)]
            )
        ascent = climb(likelihood, starts, compete=False)
        # Between two failures the top can be level, as for the median of an even sample. That is no boundary.
        stayed = np.abs(ascent.theta - starts).max(axis=2) < _STAYED
        ascent.outcome[was_maximum & stayed & (ascent.outcome == Outcome.LIMIT)] = Outcome.PEAK
    ascent = _polished(exact, ascent)
    for theta, outcome in zip(ascent.theta.swapaxes(0, 1), ascent.outcome.T):
        outcome[(outcome > Outcome.UNBOUNDED) & infinite_at_kink(model, theta)] = Outcome.UNBOUNDED
    return ascent


def infinite_at_kink(model: Model, theta: Array) -> Array:
    """Whether each sample can put a failure on a kink at which the density is infinite."""
    kernel = model.family.kernel
    shapes = model.family.split(model.family_law(theta, slice(None), jets=False).shapes)[1]
    infinite = np.ravel(kernel.logpdf(np.full((len(theta), 1), kernel.kink), *shapes) == np.inf)
    movable = model.frame.position_name in model.spec.slots
    return infinite & movable & (model.rows.low == model.rows.high).any(axis=1)


def _best(ascent: Ascent) -> Array:
    return highest(ascent, ascent.outcome == ascent.outcome.max(axis=1, keepdims=True)).theta


def _values(likelihood: Likelihood, theta: Array) -> Array:
    """For theta with the axes (sample, start, coordinate)."""
    samples, count, size = theta.shape
    values = likelihood.value(theta.reshape(-1, size), np.repeat(np.arange(samples), count))
    return np.fmax(values, -np.inf).reshape(samples, count)


def _on_the_kink(likelihood: Likelihood, theta: Array, count: int, tried: int = _TRIED) -> Array:
    """The likeliest `count` ways to shift each sample's theta so that a failure lies right on the kink."""
    model, rows = likelihood.model, likelihood.rows
    if model.frame.position_name not in model.spec.slots:
        return theta[:, None][:, :0]
    shift, y = model.constant(model.frame.position_name), model.frame.standardise(rows.low)
    here, shifted = (
        model.state_over(at, np.arange(len(at)), model.spec.covariates(), jets=False).base
        for at in (theta, theta + shift)
    )
    kink = model.family.transform.offset(model.family.kernel.kink, *model.family.split(here.shapes)[0])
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


def _polished(exact: Likelihood, ascent: Ascent) -> Ascent:
    """The last rounding leaves a maximum just beside the failure that it lies on."""
    for start in range(ascent.theta.shape[1]):
        theta = ascent.theta[:, start]
        options = np.concatenate([theta[:, None], _on_the_kink(exact, theta, 1, tried=1)], axis=1)
        values = _values(exact, options)
        values[:, 1:][np.abs(options[:, 1:] - options[:, :1]).max(axis=2) > 100 * WIDTHS[-1]] = -np.inf
        ascent.theta[:, start] = options[np.arange(len(theta)), values.argmax(axis=1)]
        ascent.value[:, start] = np.where(ascent.value[:, start] > -np.inf, values.max(axis=1), -np.inf)
    return ascent
