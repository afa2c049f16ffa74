"""Gauss's rule on panels, and the halving of those panels on which it is too rough."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from .arrays import Array

_legendre = cache(special.roots_legendre)


def gauss_rule(low: Array | float, high: Array | float, order: int) -> tuple[Array, Array]:
    """The nodes and weights from each `low` to its `high`, along a new last axis."""
    nodes, weights = _legendre(order)
    half = np.subtract(high, low)[..., None] / 2
    return np.asarray(low)[..., None] + half * (1 + nodes), half * weights


def panel_rule(edges: Array, order: int) -> tuple[Array, Array]:
    """The nodes and weights of all the panels between the rising edges on the last axis."""
    nodes, weights = gauss_rule(edges[..., :-1], edges[..., 1:], order)
    return nodes.reshape(*edges.shape[:-1], -1), weights.reshape(*edges.shape[:-1], -1)


def refined_panels(
    over: Callable[[Array, Array], Array],
    edges: Array,
    roughness: Callable[[Array, Array, Array], Array],
    *,
    rounds: int,
    halved_at_once: int,
) -> tuple[Array, Array]:
    """The edges once the roughest panels have been halved, and the integral over each panel.

    ``over(low, high)`` gives the integrals over some panels. ``roughness(change, before, total)`` is above 1
    for a panel whose integral changed too much when it was halved.
    """
    low, high = edges[:-1], edges[1:]
    parts, errors, chosen = over(low, high), np.full(len(low), np.inf), np.arange(len(low))
    for _ in range(rounds):
        middle, before = (low[chosen] + high[chosen]) / 2, parts[chosen]
        new_low, new_high = np.append(low[chosen], middle), np.append(middle, high[chosen])
        halves = over(new_low, new_high)
        low, high, parts = (
            np.concatenate([np.delete(old, chosen, axis=0), new])
            for old, new in ((low, new_low), (high, new_high), (parts, halves))
        )
        rough = roughness(np.abs(np.add(*np.split(halves, 2)) - before), before, parts.sum(axis=0))
        errors = np.concatenate([np.delete(errors, chosen), rough, rough])
        worst = np.argsort(-errors)[:halved_at_once]
        if not len(chosen := worst[errors[worst] > 1]):
            break
    order = np.lexsort((high, low))
    return np.append(low[order], edges[-1]), parts[order]
