"""Expected information from a distribution's plain logpdf and logsf, by differences and a fine fixed rule."""

import numpy as np
from scipy import special

from bsstats._distributions.lifetimes import require_distribution

_NODES, _WEIGHTS = special.roots_legendre(8)
#: The central difference of eighth order.
_OFFSETS, _FACTORS = np.arange(1, 5), np.array([4 / 5, -1 / 5, 4 / 105, -1 / 280])


def gradient(function, point, steps):
    """With one row a parameter."""
    return np.array(
        [
            sum(
                c * (function(*(point + k * move)) - function(*(point - k * move)))
                for k, c in zip(_OFFSETS, _FACTORS)
            )
            / step
            for move, step in zip(np.diag(steps), steps)
        ]
    )


@np.errstate(all="ignore")
def stopped_information(dist, law, point, steps, stop=np.inf, lifetime=True):
    """Of one unit. ``law(*point)`` gives the shapes, loc and scale."""
    point, arguments = np.array(point, float), law(*point)
    start = arguments[-2] if lifetime else 0.0
    # scipy's own ppf can fail this far out, and the edges of the panels need not be exact.
    own, shares = require_distribution(dist), special.ndtr(np.linspace(-9.5, 0, 39))
    failed, left = own.cdf(stop, *arguments), own.sf(stop, *arguments)
    early = own.ppf(failed * shares, *arguments)
    late = (
        own.ppf(failed * (1 - shares), *arguments)
        if left > 0.5
        else own.isf(left + failed * shares, *arguments)
    )
    # With a cure fraction, the last may round to a life that never ends.
    quantiles = np.union1d(early, np.minimum(late, stop if stop < np.inf else 1e300))
    edges = np.log(quantiles - start) if lifetime else quantiles
    edges = np.union1d(edges, np.linspace(edges[0], edges[-1], 60))
    half = np.diff(edges)[:, None] / 2
    t, weights = (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()
    if lifetime:
        t, weights = start + np.exp(t), weights * np.exp(t)
    scores = gradient(lambda *p: dist.logpdf(t, *law(*p)), point, steps)
    total = scores * (weights * dist.pdf(t, *arguments)) @ scores.T
    if stop < np.inf:
        survival = gradient(lambda *p: dist.logsf(stop, *law(*p)), point, steps)
        total += dist.sf(stop, *arguments) * np.outer(survival, survival)
    return total
