"""Tail probabilities from a log density alone.

A scipy distribution may have no cdf of its own, and most lose a tail: their sf is 1 - cdf, or underflows.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ...._numerics import Array

#: Takahasi and Mori's double exponential rule over (0, inf), which suits light and heavy tails alike.
_STEPS = np.arange(-3.7, 6.0, 0.075)
_LOG_NODES = np.pi / 2 * np.sinh(_STEPS)
_LOG_WEIGHTS = _LOG_NODES + np.log(np.pi / 2 * np.cosh(_STEPS) * 0.075)
#: Beyond this z or this log density, the tail's local form is more accurate than the rule.
_REMOTE, _MINUTE = 1e100, -1e7

_NODES, _WEIGHTS = special.roots_legendre(10)
#: A table's first panels, out to z = 11,000.
_EDGES = np.sinh(np.linspace(-10, 10, 41))
#: A panel is halved until that changes its mass by less than these, which noise in the density can meet.
_ABSOLUTE, _RELATIVE = 1e-14, 1e-9
_HALVINGS, _MOST_PANELS = 60, 1000


def log_mills_ratio(logpdf: Callable[..., Array], z: Array, *shapes: Array) -> Array:
    """log(sf / pdf), for flat arrays, where the density falls from z on."""
    size = np.maximum(np.abs(z), 1.0)
    columns = [shape[:, None] if np.ndim(shape) else shape for shape in shapes]
    before, here, after = logpdf(z[:, None] + size[:, None] * [-1e-6, 0, 1e-6], *columns).T
    # The density falls by a factor of e over the distance size / rate.
    rate = (before - after) / 2e-6
    width = size / np.fmax(rate, 1.0)
    further = logpdf(z[:, None] + width[:, None] * np.exp(_LOG_NODES), *columns)
    ratio = np.log(width * np.exp(np.fmax(further - here[:, None], -np.inf) + _LOG_WEIGHTS).sum(axis=1))
    local = np.log(size) - np.log(np.fmax(rate - 1, 1e-300))
    return np.where((size > _REMOTE) | ~(here > _MINUTE), local, ratio)


def _between(logpdf: Callable[[Array], Array], low: Array, high: Array) -> Array:
    half = (high - low) / 2
    return np.exp(logpdf(low[:, None] + half[:, None] * (1 + _NODES))) @ _WEIGHTS * half


class Table(NamedTuple):
    """The probability beyond each of some edges, for one set of shapes."""

    logpdf: Callable[[Array], Array]
    edges: Array
    beyond: Array

    @classmethod
    def of(cls, logpdf: Callable[[Array], Array]) -> "Table":
        edges, low, high = _EDGES, _EDGES[:-1], _EDGES[1:]
        whole = _between(logpdf, low, high)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            edges, low, high = np.union1d(edges, middle), np.append(low, middle), np.append(middle, high)
            halves = _between(logpdf, low, high)
            change = np.abs(halves.reshape(2, -1).sum(axis=0) - whole)
            rough = np.tile(change > _ABSOLUTE + _RELATIVE * whole, 2)
            if not rough.any() or len(edges) > _MOST_PANELS:
                break
            low, high, whole = low[rough], high[rough], halves[rough]
        rest = np.exp(logpdf(edges[-1:]) + log_mills_ratio(logpdf, edges[-1:]))
        masses = np.append(_between(logpdf, edges[:-1], edges[1:]), np.nan_to_num(rest))
        return cls(logpdf, edges, np.cumsum(masses[::-1])[::-1])

    def sf(self, z: Array) -> Array:
        """For a flat array within the edges."""
        following = np.minimum(np.searchsorted(self.edges, z, "right"), len(self.edges) - 1)
        return self.beyond[following] + _between(self.logpdf, z, self.edges[following])
