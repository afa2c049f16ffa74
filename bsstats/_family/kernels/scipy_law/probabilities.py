"""Tail probabilities from a log density alone.

A scipy distribution may have no cdf of its own, and most lose a tail: their sf is 1 - cdf, or underflows.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...._numerics import Array
from ...._numerics.quadrature import gauss_rule, refined_panels

#: Takahasi and Mori's double exponential rule over (0, inf), which suits light and heavy tails alike.
_STEPS = np.arange(-3.7, 6.0, 0.075)
_LOG_NODES = np.pi / 2 * np.sinh(_STEPS)
_LOG_WEIGHTS = _LOG_NODES + np.log(np.pi / 2 * np.cosh(_STEPS) * 0.075)
#: Beyond this z or this log density, the tail's local form is more accurate than the rule.
_REMOTE, _MINUTE = 1e100, -1e7

#: A table's first panels, out to z = 11,000.
_EDGES = np.sinh(np.linspace(-10, 10, 41))
#: A panel is halved until that changes its mass by less than these, which noise in the density can meet.
_ABSOLUTE, _RELATIVE = 1e-14, 1e-9
_HALVINGS, _HALVED_AT_ONCE = 60, 24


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
    nodes, weights = gauss_rule(low, high, 10)
    return (np.exp(logpdf(nodes)) * weights).sum(axis=-1)


class Table(NamedTuple):
    """The probability beyond each of some edges, for one set of shapes."""

    logpdf: Callable[[Array], Array]
    edges: Array
    beyond: Array

    @classmethod
    def of(cls, logpdf: Callable[[Array], Array]) -> "Table":
        edges, masses = refined_panels(
            partial(_between, logpdf),
            _EDGES,
            lambda change, mass, _: change / (_ABSOLUTE + _RELATIVE * mass),
            rounds=_HALVINGS,
            halved_at_once=_HALVED_AT_ONCE,
        )
        rest = np.exp(logpdf(edges[-1:]) + log_mills_ratio(logpdf, edges[-1:]))
        masses = np.append(masses, np.nan_to_num(rest))
        return cls(logpdf, edges, np.cumsum(masses[::-1])[::-1])

    def sf(self, z: Array) -> Array:
        """For a flat array within the edges."""
        following = np.minimum(np.searchsorted(self.edges, z, "right"), len(self.edges) - 1)
        return self.beyond[following] + _between(self.logpdf, z, self.edges[following])
