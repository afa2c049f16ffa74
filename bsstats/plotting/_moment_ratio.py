"""Moment-ratio diagrams."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats

from .._data.sample import as_sample
from .._distributions.classical import bs
from .._errors import choice, count
from .._numerics import Array, quiet
from ..inference._simulation.workers import chunks
from ._parts.axes import BOUND, DATA, FIT, RIVAL, Axes, axes, finish

_LABELS = ("Coefficient of variation", "Skewness", "Kurtosis")


def _ratios(values: Array, weights: Array) -> Array:
    """The three ratios, for each row of weights."""
    shares = weights / weights.sum(axis=-1, keepdims=True)
    deviations = values / (shares @ values)[..., None] - 1
    second, third, fourth = ((shares * deviations**order).sum(axis=-1) for order in (2, 3, 4))
    return np.array([np.sqrt(second), third / second**1.5, fourth / second**2])


def _ellipse(centre: Array, points: Array) -> Array:
    variances, directions = np.linalg.eigh(np.cov(points[:, np.isfinite(points).all(axis=0)]))
    angles = np.linspace(0, 2 * np.pi, 200)
    radii = np.sqrt(np.maximum(variances, 0) * stats.chi2.ppf(0.95, 2))
    return centre[:, None] + directions * radii @ [np.cos(angles), np.sin(angles)]


@quiet
def moment_ratio(
    data: Any, ax: Axes | None = None, *, kind: str = "skewness", n_resamples: int = 999, rng: Any = None
) -> Axes:
    """The sample's moment ratios and their 95% bootstrap ellipse, beside the BS and inverse Gaussian curves.

    Parameters
    ----------
    data : array_like or Sample
        Positive values, without censoring or truncation.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.
    kind : {"skewness", "kurtosis"}
        Skewness against the coefficient of variation, or kurtosis against skewness.
    n_resamples : int, default 999
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import datasets, plotting
    >>> plotting.moment_ratio(datasets.load_psi31(), rng=0).get_ylabel()
    'Skewness'
    """
    first = ("skewness", "kurtosis").index(choice("kind", kind, ("skewness", "kurtosis")))
    pair, sample, generator = slice(first, first + 2), as_sample(data), np.random.default_rng(rng)
    rows = sample._rows.as_lifetimes(0.0, sample._positions)
    values, weights = rows.low[0], rows.frequencies[0]
    if not rows.complete or len(np.unique(values[weights > 0])) < 3:
        raise ValueError("Moment ratios need three or more distinct values, without censoring or truncation.")
    rows.require_whole("the bootstrap ellipse")
    parts = chunks(count("n_resamples", n_resamples, 10), len(values))
    draws = (generator.multinomial(int(weights.sum()), weights / weights.sum(), len(part)) for part in parts)
    centre = _ratios(values, weights)[pair]
    ellipse = _ellipse(centre, np.hstack([_ratios(values, draw) for draw in draws])[pair])

    ax, shapes = axes(ax), np.geomspace(1e-3, 100, 400)
    right = max(1.5 * ellipse[0].max(), 0.5)
    curves = (
        (bs(shapes), "Birnbaum-Saunders", FIT, "-"),
        (stats.invgauss(shapes**2), "Inverse Gaussian", RIVAL, "--"),
    )
    for family, label, colour, style in curves:
        mean, variance, skewness, excess = family.stats("mvsk")
        x, y = (np.sqrt(variance) / mean, skewness, excess + 3)[pair]
        ax.plot(x[x <= right], y[x <= right], style, color=colour, label=label)
    ax.plot(*ellipse, color=BOUND, linewidth=1, label="95% bootstrap ellipse")
    ax.plot(*centre, "o", color=DATA, label="Sample")
    return finish(ax, *_LABELS[pair])
