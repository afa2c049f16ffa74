"""The log density of a scipy distribution, continued beyond the point where its own formula gives out.

Many take the logarithm of a density that underflows, so that Laplace's is -inf from z = 746.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...._numerics import Array, Numbers
from .calls import evaluated
from .probabilities import Table

#: The distances from 0 at which a tail is examined.
_GRID = 1.1 * 2.0 ** np.concatenate([np.arange(-6.0, 40), np.arange(40, 331, 10)])
#: Between these two, the logarithm may be that of a subnormal number, which has few digits.
_SUBNORMAL = (-746.0, -700.0)
#: Within this distance, a density that has not underflowed is trusted without a look at its tail.
NEAR = 1e4
#: A tail is a power of z where its slope on logarithmic scales changes by less than this share.
_STEADY = 1e-5
#: A lighter tail is matched at three points, this far apart in log z.
_SPACING = 0.2


class Tail(NamedTuple):
    """Beyond `edge`, the log density falls from `level` at the rate ``slope * (z / edge)**power`` in log z.

    That is exact for a normal tail (power 2), an exponential one (1) and a power of z (0).
    """

    edge: Array
    level: Array
    slope: Array
    power: Array

    def logpdf(self, distance: Array) -> Array:
        beyond = np.log(distance / self.edge)
        return np.fmax(self.level - self.slope * beyond * special.exprel(self.power * beyond), -np.inf)

    @property
    def tail_index(self) -> Array:
        """The power of 1/z at which the probability falls; inf for a light tail."""
        return np.where(self.power == 0, self.slope - 1, np.inf)


class Density:
    """The density of `dist`. A side is 1 for the right and -1 for the left."""

    def __init__(self, dist: Any) -> None:
        self.dist = dist
        self._tails, self.table = lru_cache(maxsize=64)(self._examined), lru_cache(maxsize=512)(self._table)

    def __reduce__(self) -> tuple:
        return Density, (self.dist,)

    def logpdf(self, z: Array, *shapes: Numbers) -> Array:
        remote, asked = np.abs(z) > NEAR, z
        if np.any(remote):
            # Where the continuation serves, `dist` is not asked: it may be slow there, or fail.
            edges = [self.tail(side, shapes).edge for side in (-1, 1)]
            asked = np.where(remote & ((z < -edges[0]) | (z > edges[1])), 0.0, z)
        value = evaluated(self.dist.logpdf, asked, *shapes)
        doubtful = remote | ~(value > _SUBNORMAL[1])
        for side in (-1, 1) if np.any(doubtful) else ():
            if np.any(on_side := doubtful & (side * z > 0)):
                tail = self.tail(side, shapes)
                value = np.where(on_side & (side * z > tail.edge), tail.logpdf(side * z), value)
        return value

    def _table(self, side: int, shapes: tuple[float, ...]) -> Table:
        return Table.of(lambda z: self.logpdf(side * z, *shapes))

    def tail(self, side: int, shapes: Sequence[Numbers]) -> Tail:
        """One tail at each set of shapes."""
        if not shapes:
            return Tail(*self._tails(side, b"", (1, 0))[:, 0])
        columns = np.stack(np.broadcast_arrays(*shapes), axis=-1).astype(float)
        distinct, which = np.unique(columns.reshape(-1, len(shapes)), axis=0, return_inverse=True)
        return Tail(
            *self._tails(side, distinct.tobytes(), distinct.shape)[:, which.reshape(columns.shape[:-1])]
        )

    def _examined(self, side: int, packed: bytes, layout: tuple[int, int]) -> Array:
        """The fields of `Tail` for each row of shapes. They come as bytes, which can be cached."""
        shapes, count = np.frombuffer(packed).reshape(layout).T[..., None], layout[0]

        def at(distances: Array) -> Array:
            return evaluated(self.dist.logpdf, side * distances, *shapes) + np.zeros((count, 1))

        values, rows = at(_GRID), np.arange(count)
        last = _last_sound(values)
        finer = _GRID[last, None] * (np.append(_GRID[1:] / _GRID[:-1], 1)[last, None]) ** np.linspace(
            0, 1, 33
        )
        light = _matched(at, finer[rows, _last_sound(at(finer))])
        heavy, found = _power_tail(np.where(np.arange(len(_GRID)) <= last[:, None], values, np.nan))
        return np.where(found, np.array(heavy), np.array(light))


def _last_sound(values: Array) -> Array:
    """In each row, the last column before the density gives out."""
    sound = np.isfinite(values) & ~((values > _SUBNORMAL[0]) & (values < _SUBNORMAL[1])) & (values > -1e250)
    lost = ~sound & np.logical_or.accumulate(sound, axis=1)
    return np.where(lost.any(axis=1), lost.argmax(axis=1), values.shape[1]) - 1


def _snapped(value: Array, error: Numbers) -> Array:
    """Whether a moment exists turns on exact equality, so a value within its error of a round one is that."""
    return np.where(np.abs(value - value.round(3)) <= error, value.round(3), value)


def _matched(at: Any, edge: Array) -> Tail:
    """The tail through the last three points before `edge`."""
    values = at(edge[:, None] * np.exp(_SPACING * np.arange(-2, 1)))
    first, second = -np.diff(values, axis=1).T
    power = np.fmax(_snapped(np.log(second / first) / _SPACING, 1e-8), 0.0)
    slope = np.where(second > 0, second / (_SPACING * special.exprel(-power * _SPACING)), np.inf)
    return Tail(edge, values[:, 2], slope, power)


def _power_tail(values: Array) -> tuple[Tail, Array | np.bool_]:
    """The furthest part of the grid on which the density is a power of z, and whether there is one."""
    slopes = -np.diff(values, axis=1) / np.diff(np.log(_GRID))
    changes = np.abs(np.diff(slopes, axis=1))
    error = np.maximum(changes[:, 1:], changes[:, :-1])
    steady = (error < _STEADY * slopes[:, 1:-1]) & (slopes[:, 1:-1] > 1)
    rows, at = np.arange(len(values)), steady.shape[1] - 1 - steady[:, ::-1].argmax(axis=1)
    slope = _snapped(slopes[rows, at + 1], 4 * error[rows, at] + 1e-11)
    return Tail(_GRID[at + 2], values[rows, at + 2], slope, 0 * slope), steady.any(axis=1)
