"""Closed forms for complete samples from `bs` and `bs_mean`.

The ages t - loc lie along the last axis. Everything is relative to their mean, so units cannot matter.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import special

from .._family import Family
from .._numerics import BLOCK, Array, Numbers, blocks, find_root

_GRID = 24
_NODES = np.cos(np.pi * (np.arange(11) + 0.5) / 11)
_INTERPOLATION = np.linalg.inv(np.vander(_NODES, increasing=True)).T

_Like = TypeVar("_Like", float, Array)


def is_classical(family: Family) -> bool:
    """Whether the family is `bs` or `bs_mean`."""
    return family.transform.classical and family.kernel.normal


def mean_precision(alpha: _Like, beta: _Like | float) -> tuple[_Like, _Like]:
    """(mu, delta)."""
    return beta * (1 + alpha * alpha / 2), 2 / (alpha * alpha)


def alpha_beta(mu: Array, delta: Array) -> tuple[Array, Array]:
    """The inverse of `mean_precision`."""
    return np.sqrt(2 / delta), mu / (1 + 1 / delta)


def named(family: Family, alpha: _Like, beta: _Like) -> dict[str, _Like]:
    """The family's own parameters."""
    scale, shape = mean_precision(alpha, beta) if family.transform.by_mean else (beta, alpha)
    return {family.shape_names[0]: shape, "scale": scale}


def lemonte_h(alpha: Array) -> Array:
    """The function h in the expected information for the scale."""
    return alpha * np.sqrt(np.pi / 2) - np.pi / 2 * special.erfcx(np.sqrt(2) / alpha)


def scale_information(alpha: Array) -> Array:
    """The expected information for log scale, times alpha^2."""
    return 1 + alpha * lemonte_h(alpha) / np.sqrt(2 * np.pi)


def means(function: Callable[[Array], tuple[Array, ...]], ages: Array, weights: Array | None) -> list[Array]:
    """The weighted mean of each array that `function` makes of the ages."""
    length = ages.shape[-1]
    if weights is None and length <= BLOCK:
        return [np.add.reduce(array, axis=-1) / length for array in function(ages)]
    sums = np.zeros(())
    for part in blocks(length):
        arrays = function(ages[..., part])
        sums = sums + np.array(
            [(a if weights is None else a * weights[..., part]).sum(axis=-1) for a in arrays]
        )
    return list(sums / (length if weights is None else weights.sum(axis=-1)))


def mean_and_excess(ages: Array, weights: Array | None) -> tuple[Array, Array]:
    """The arithmetic mean, and by what fraction it exceeds the harmonic mean."""
    (mean,) = means(lambda t: (t,), ages, weights)
    column = mean[..., None]

    def relative(t: Array) -> tuple[Array]:
        deviation = t - column
        return (deviation / t * deviation,)

    return mean, means(relative, ages, weights)[0] / mean


def _alpha_at(ratio: Array, excess: Array) -> Array:
    """The likeliest alpha when the scale is `ratio` times the mean."""
    return np.sqrt((1 - ratio) ** 2 / ratio + ratio * excess)


def modified_moments(ages: Array, weights: Array | None) -> tuple[Array, Array]:
    """alpha and beta, from the arithmetic and harmonic means."""
    mean, excess = mean_and_excess(ages, weights)
    ratio = 1 / np.sqrt(1 + excess)
    return _alpha_at(ratio, excess), ratio * mean


def maximum_likelihood(ages: Array, weights: Array | None) -> tuple[Array, Array]:
    """alpha and beta, from the one root of the score that lies between the two means; nan on overflow."""
    mean, excess = mean_and_excess(ages, weights)
    high = 0 * excess
    low = -np.log1p(excess)
    log_ratio = low / 2

    def shares(t: Array) -> tuple[Array, Array]:
        share = beta / (t + beta)
        return share, share * share

    for _ in range(100):
        ratio = np.exp(log_ratio)
        beta = (ratio * mean)[..., None]
        first, second = means(shares, ages, weights)
        tilt, wide = 1 - 2 * first, ratio * excess * ratio
        square = (1 - ratio) ** 2 + wide
        score = 1 - ratio * ratio - wide - tilt * square
        slope = 2 * ((first - second) * square - ratio * ratio - wide - tilt * (wide - ratio * (1 - ratio)))
        step = -score / slope
        if not (abs(step) > 1e-7).any():
            ratio = np.exp(log_ratio + step)
            return _alpha_at(ratio, excess), ratio * mean
        low, high = np.where(score > 0, log_ratio, low), np.where(score < 0, log_ratio, high)
        newton = log_ratio + step
        log_ratio = np.where(
            (newton >= low) & (newton <= high) | (abs(step) <= 1e-7), newton, (low + high) / 2
        )
    return np.nan * mean, np.nan * mean


def with_threshold(times: Array) -> tuple[Array, Array, Array]:
    """alpha, loc and beta for each row of `times`, by profiling over loc.

    They are nan unless the profile has exactly one maximum and falls from there on, as it mostly does.
    """
    first = times.min(axis=1, keepdims=True)
    excess = times - first
    spacing = np.min(excess, axis=1, where=excess > 0, initial=np.inf, keepdims=True)
    low, high = np.log(spacing) - 3, np.log(excess.max(axis=1, keepdims=True)) + 2.5

    def slope(log_gap: Array) -> Array:
        ages = excess[:, None, :] + np.exp(log_gap)[:, :, None]
        alpha, beta = maximum_likelihood(ages, None)
        x = ages / beta[..., None]
        return (1 / (x + 1) - 1.5 / x - (x - 1) * (x + 1) / (2 * (x * alpha[..., None]) ** 2)).sum(axis=2)

    step = (high - low) / (_GRID - 1)
    slopes = slope(low + step * np.arange(_GRID))
    maxima = (slopes[:, :-1] > 0) & (slopes[:, 1:] <= 0)
    middle = low + step * (maxima.argmax(axis=1)[:, None] + 0.5)
    # Over one step the slope is so smooth that a polynomial through it gives the root to full precision.
    powers = slope(middle + step / 2 * _NODES) @ _INTERPOLATION
    degrees, zeros = np.arange(len(_NODES)), np.zeros(len(times))

    def falling(at: Array, sample: Array) -> tuple[Array, Array]:
        basis, scaled = at[:, None] ** degrees, -powers[sample] / np.abs(powers[sample, 1:2])
        return (scaled * basis).sum(axis=1), (scaled[:, 1:] * degrees[1:] * basis[:, :-1]).sum(axis=1)

    root = find_root(falling, zeros, -1.0, 1.0, np.arange(len(times)))[:, None]
    found = (maxima.sum(axis=1) == 1) & (slopes[:, -1] < 0) & np.isfinite(powers).all(axis=1)
    loc = np.where(found[:, None] & (step < 1), first - np.exp(middle + step / 2 * root), np.nan)
    alpha, beta = maximum_likelihood(times - loc, None)
    return alpha, loc[:, 0], beta


def moments(ages: Array, weights: Array | None) -> tuple[Array, Array]:
    """alpha and beta, from the mean and the variance; nan if the coefficient of variation reaches sqrt(5)."""
    (mean,) = means(lambda t: (t,), ages, weights)
    (variation,) = means(lambda t: (((t - mean[..., None]) / mean[..., None]) ** 2,), ages, weights)
    delta = (1 - variation + np.sqrt(3 * variation + 1)) / variation
    return alpha_beta(mean, np.where(delta > 0, delta, np.nan))


def less_bias(family: Family, alpha: Array, beta: Array, count: Array) -> dict[str, Array]:
    """The maximum likelihood estimates less their bias of order 1/n, in the family's own parameters."""
    information, square = scale_information(alpha), alpha * alpha
    alpha_bias = -(1 + (2 + square) / information) / (4 * count)
    beta_bias = square / (2 * count * information)
    biases = [alpha_bias, beta_bias]
    if family.transform.by_mean:
        biases = [
            1.5 / count - 2 * alpha_bias,
            beta_bias + square * (alpha_bias + 0.25 / count) / (1 + square / 2),
        ]
    estimates = named(family, alpha, beta).items()
    return {
        name: np.where(bias < 1, value * (1 - bias), np.nan) for (name, value), bias in zip(estimates, biases)
    }


class LogCovariance(NamedTuple):
    """The covariance of log mu and log delta."""

    mu: Array
    both: Array
    delta: Array


def moments_covariance(delta: Array, count: Array, modified: bool) -> LogCovariance:
    """The asymptotic covariance of the two moment estimators."""
    mu = (2 * delta + 5) / (delta + 1) ** 2 / count
    if modified:
        return LogCovariance(mu, -2 / (delta + 1) / count, 2 / count)
    both = -np.polyval([2, 8, -3], delta) / (delta * (delta + 1) * (delta + 4))
    return LogCovariance(
        mu, both / count, np.polyval([2, 28, 122, 126, 57], delta) / (delta * (delta + 4)) ** 2 / count
    )


def elemental_percentiles(
    family: Family, ages: Array, known: Mapping[str, Numbers], stride: int = 1
) -> dict[str, Array]:
    """The modified moment fit of `bs`, and the median of the powers that put order statistics at their
    percentiles.

    `known` holds the kernel's other shapes, and anything else that is fixed.
    """
    ages, count = np.sort(ages, axis=1), ages.shape[1]
    alpha, scale = (
        np.ravel(known.get(name, value)) + 0 * value
        for name, value in zip(("alpha", "scale"), modified_moments(ages, None))
    )
    ranks = np.arange(0, count, stride)
    z = family.transform.forward(ages[:, ranks] / scale[:, None], alpha[:, None])
    log_sf = family.kernel.logsf(z, 1.0, *(known[name] for name in family.shape_names[2:]))
    return {
        "alpha": alpha,
        "power": np.median(np.log1p(-(ranks + 1) / (count + 1)) / log_sf, axis=1),
        "scale": scale,
    }
