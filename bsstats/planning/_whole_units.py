"""The search for the best whole numbers of units at the levels of a test.

Every way to share a few units is tried. Otherwise, since the variance is convex in the numbers, units are
moved between levels while that lowers it, in ever smaller batches. Whole numbers can still leave a dip from
which no one move leads, so chains of moves are tried too.
"""

from collections.abc import Callable
from itertools import combinations
from math import comb

import numpy as np

from .._numerics import Array

#: So many ways to share the units can all be tried within a second.
_MOST_WAYS = 100_000
#: Units are taken from this many levels, where that raises the variance least. They go to as many levels,
#: where it lowers the variance most.
_LEVELS_TRIED = 12
#: How many chains are carried on after each move, and the most moves in a chain of units and of batches.
_CHAINS, _MOVES_OF_UNITS, _MOVES_OF_BATCHES = 30, 15, 2
#: A fall in the variance by a smaller share than this may be rounding.
_LEAST_GAIN = 1e-12


def best_whole_units(
    variances: Callable[[Array], Array], information: Array, total: int, least: int
) -> Array:
    """The units at each level, `least` or more, for which `variances` of a row of them is lowest."""
    levels, spare = len(information), total - least * len(information)
    if comb(spare + levels - 1, levels - 1) <= _MOST_WAYS:
        ways = least + _every_way(spare, levels)
        return ways[variances(ways).argmin()].copy()
    units = _nearly_equal(information, total)
    batch = 2 ** int(np.log2(max(units.max() - least, 1)))
    while batch:
        better = _improved(variances, units, batch, least)
        units, batch = (units, batch // 2) if better is None else (better, batch)
    return units


def _every_way(units: int, levels: int) -> Array:
    """Every way to share the units, one a row. Each puts dividers at other places in a line of units."""
    places = units + levels - 1
    dividers = combinations(range(places if levels > 1 else 0), levels - 1)
    return np.diff([(-1, *chosen, places) for chosen in dividers]) - 1


def _nearly_equal(information: Array, total: int) -> Array:
    """Units that are left over go where they add most to the determinant, so that a fit exists if one can."""
    each, left_over = divmod(total, len(information))
    units, ridge = np.full(len(information), each), 1e-6 * information.mean(axis=0)
    for _ in range(left_over):
        so_far = np.tensordot(units, information, 1) + ridge
        units[np.argmax(np.linalg.slogdet(so_far + information)[1])] += 1
    return units


def _improved(variances: Callable[[Array], Array], units: Array, batch: int, least: int) -> Array | None:
    """The units after the shortest chain of moves that lowers the variance; None if none is found."""
    goal = variances(units[None])[0] * (1 - _LEAST_GAIN)
    moves, ends, seen = _moves(variances, units, batch, least), units[None], {units.tobytes()}
    for _ in range(_MOVES_OF_UNITS if batch == 1 else _MOVES_OF_BATCHES):
        reached = (ends[:, None] + moves).reshape(-1, len(units))
        new = {row.tobytes(): row for row in reached[(reached >= least).all(axis=1)]}
        if not len(reached := np.array([row for key, row in new.items() if key not in seen])):
            break
        found = variances(reached)
        ends = reached[np.argsort(found)[:_CHAINS]]
        if found.min() < goal:
            return ends[0]
        seen.update(row.tobytes() for row in ends)
    return None


def _moves(variances: Callable[[Array], Array], units: Array, batch: int, least: int) -> Array:
    """Changes to the units, one a row, that each take a batch from one level to another."""
    batches = batch * np.eye(len(units), dtype=int)
    giving = batches[units - batch >= least]
    giving = giving[np.argsort(variances(units - giving))[:_LEVELS_TRIED]]
    taking = batches[np.argsort(variances(units + batches))[:_LEVELS_TRIED]]
    return (taking - giving[:, None]).reshape(-1, len(units))
