"""How far rows lie from uniform on the scale of their fitted probabilities.

Each row of an array is a sample.
"""

import numpy as np

from ..._numerics import Array
from ..._numerics.quadrature import gauss_rule

#: An interval that holds less probability than this is taken as a point.
_NARROW = 1e-8


def of_steps(statistic: str, log_cdf: Array, log_sf: Array, suspended: Array, weights: Array) -> Array:
    """For exact and right-censored rows: the distance of the Kaplan-Meier curve, up to where it ends."""
    samples, total = len(log_cdf), weights.sum(axis=1)
    log_cdf, log_sf = np.where(weights > 0, log_cdf, -np.inf), np.where(weights > 0, log_sf, 0.0)
    order = np.arange(samples)[:, None], np.lexsort((suspended, log_cdf - log_sf), axis=1)
    log_cdf, log_sf, suspended, weights = (part[order] for part in (log_cdf, log_sf, suspended, weights))
    at_risk = np.cumsum(weights[:, ::-1], axis=1)[:, ::-1]
    level = np.pad(1 - np.cumprod(1 - ~suspended * weights / at_risk, axis=1), ((0, 0), (1, 0)))

    def edges(values: Array, start: float, end: float) -> Array:
        last = np.where(suspended[:, -1:], values[:, -1:], end)
        return np.hstack([np.full((samples, 1), start), values, last])

    u = edges(np.exp(log_cdf), 0.0, 1.0)
    if statistic == "ks":
        return np.maximum(np.abs(u[:, :-1] - level), np.abs(u[:, 1:] - level)).max(axis=1)
    if statistic == "cvm":
        return total * ((u[:, 1:] - level) ** 3 - (u[:, :-1] - level) ** 3).sum(axis=1) / 3
    below = np.where(level > 0, level**2 * np.diff(edges(log_cdf, -np.inf, 0.0)), 0.0)
    above = np.where(level < 1, (1 - level) ** 2 * np.diff(edges(log_sf, 0.0, -np.inf)), 0.0)
    return total * (np.nansum(below - above, axis=1) - u[:, -1])


def of_ramps(statistic: str, low: Array, high: Array, weights: Array) -> Array:
    """For any rows: the distance of the curve that spreads each evenly between its two probabilities."""
    total = weights.sum(axis=1)
    shares, wide = weights / total[:, None], high - low > _NARROW
    slopes, nothing = np.where(wide, shares / (high - low), 0.0), np.zeros((len(low), 1))
    knots = np.hstack([nothing, low, high, nothing + 1])
    order = np.arange(len(low))[:, None], np.argsort(knots, axis=1, kind="stable")
    widths = np.diff(knots[order])
    # The curve less the diagonal, at the start of each straight piece, and its rise over the piece.
    rises = (np.cumsum(np.hstack([nothing, slopes, -slopes, nothing])[order], axis=1)[:, :-1] - 1) * widths
    jumps = np.hstack([nothing, shares * ~wide, 0 * shares, nothing])[order][:, :-1]
    starts = np.cumsum(jumps + rises, axis=1) - rises
    if statistic == "ks":
        return np.maximum(np.abs(starts), np.abs(starts + rises)).max(axis=1)
    integral = np.zeros(len(low))
    for node, weight in zip(*gauss_rule(0.0, 1.0, 6)):
        u = knots[order][:, :-1] + node * widths
        variance = np.maximum(u * (1 - u), 1e-15) if statistic == "ad" else 1.0
        integral += weight * (widths * (starts + node * rises) ** 2 / variance).sum(axis=1)
    return total * integral
