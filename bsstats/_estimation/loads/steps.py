"""One load as a life model reads it, and where a unit has come to in it."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._numerics import Array

#: A time within this share of the end of a step, by rounding, still belongs to that step.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Steps:
    """One load as a life model reads it. Unless it repeats, its last step goes on for ever."""

    durations: Array
    #: The design matrices of the log scale, with one row a step.
    matrices: Mapping[str, Array]
    repeat: bool
    #: The steps that do no damage whatever the parameters. Their rows are placeholders.
    idle: Array
    #: The share of the cycles that are mixed, so that they do damage at the mean rate. It is 1 for a
    #: spectrum.
    mixing: float = 0.0
    #: The time at which the last step was said to end, if the load does not repeat.
    stated_end: float = np.inf

    def __reduce__(self) -> tuple:
        return Steps, (self.durations, self.matrices, self.repeat, self.idle, self.mixing, self.stated_end)

    @cached_property
    def fingerprint(self) -> float:
        """A number that is the same for equal loads."""
        digest = hashlib.blake2b(np.array([self.repeat, self.mixing]).tobytes(), digest_size=8)
        for array in (self.durations, self.idle, *self.matrices.values()):
            digest.update(array.tobytes())
        return float(int.from_bytes(digest.digest()) >> 11)

    @cached_property
    def sort_key(self) -> list[float]:
        """Orders loads in a way that depends neither on units nor on the order of a spectrum's rows."""
        weights, conditions = self.durations if self.repeat else None, np.hstack(list(self.matrices.values()))
        means, length = np.average(conditions, 0, weights), self.durations[self.durations < np.inf].sum()
        return [*np.append(means, length * (self.mixing < 1)).astype(np.float32).tolist(), self.fingerprint]

    @cached_property
    def first_change(self) -> float:
        """The time up to which the conditions are those of the first step, and do damage."""
        conditions = np.hstack(list(self.matrices.values()))
        changed = self.idle | (conditions != conditions[0]).any(axis=1)
        if not changed.any():
            return np.inf
        return 0.0 if self.mixing else float(self.durations[: changed.argmax()].sum())

    @property
    def period(self) -> float:
        return float(self.durations.sum()) if self.repeat else np.inf

    @property
    def constant(self) -> bool:
        return self.first_change == np.inf

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Steps) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)


def load_column(loads: Iterable[Steps]) -> Array:
    """The loads of some units, as an array."""
    return np.fromiter(loads, object)


class Position(NamedTuple):
    """How far a unit has come through its load."""

    repeats: Array
    step: Array
    #: The time spent in that step so far.
    elapsed: Array


class Schedule:
    """The distinct loads of some units, padded to one length. Arrays have the axes (load, step)."""

    def __init__(self, column: Array) -> None:
        numbers: dict[Steps, int] = {}
        #: The number of each unit's load.
        self.which = np.array([numbers.setdefault(steps, len(numbers)) for steps in column], int)
        self.loads = list(numbers)
        self.counts = np.array([len(steps.durations) for steps in self.loads])
        self.periods = np.array([steps.period for steps in self.loads])
        self.mixing = np.array([steps.mixing for steps in self.loads])
        self.length = int(self.counts.max())
        self._real = np.arange(self.length) < self.counts[:, None]
        durations = self.padded([steps.durations for steps in self.loads])
        #: 0 for a step that never ends, and for padding.
        self.durations = np.where(self._real & (durations < np.inf), durations, 0.0)
        self.starts = np.where(self._real, before_each(self.durations), np.inf)
        self.idle = self.padded([steps.idle for steps in self.loads])

    def padded(self, arrays: list[Array]) -> Array:
        """One array for each load, stacked. The last row of a short one is repeated."""
        if len(arrays) == 1:
            return arrays[0][None]
        rows = np.minimum(np.arange(self.length), self.counts[:, None] - 1)
        return np.concatenate(arrays)[rows + before_each(self.counts)[:, None]]

    def matrices(self) -> dict[str, Array]:
        """With the axes (load, step, column)."""
        return {
            name: self.padded([steps.matrices[name] for steps in self.loads])
            for name in self.loads[0].matrices
        }

    def position(self, load: Array, t: Array) -> Position:
        """Where units with these loads are at finite times. A step holds its own end, but not its start."""
        period, earlier = self.periods[load], t * (1 - _ROUNDING)
        repeats = np.floor(earlier / period)
        repeated = np.where(repeats > 0, repeats * period, 0.0)
        step = last_below(self.starts, load, earlier - repeated)
        return Position(repeats, step, np.clip(t - repeated - self.starts[load, step], 0.0, period))

    def time_spent(self, load: Array, t: Array) -> Array:
        """In each step, on a new last axis."""
        repeats, step, elapsed = (part[..., None] for part in self.position(load, t))
        order = np.arange(self.length)
        in_turn = self.durations[load] * (repeats + (order < step)) + elapsed * (order == step)
        mixed = t[..., None] * self.durations[load] / self.periods[load][..., None]
        return in_turn + self.mixing[load][..., None] * (mixed - in_turn)

    def highest_between(self, values: Array, start: Array, end: Array) -> Array:
        """Of `values`, by load and step, the highest that each unit meets from one time to another."""
        start = np.clip(start, 0.0, end * (1 - 1e3 * _ROUNDING))
        met = self.time_spent(self.which, end) > self.time_spent(self.which, start)
        return np.where(met, values[self.which], -np.inf).max(axis=-1)


def before_each(values: Array) -> Array:
    """The sum of the earlier values along the last axis."""
    sums = np.zeros_like(values)
    np.cumsum(values[..., :-1], axis=-1, out=sums[..., 1:])
    return sums


def last_below(table: Array, row: Array, x: Array) -> Array:
    """The last place in a sorted row of the table that holds less than x; or else the first."""
    if len(table) == 1:
        return np.maximum(np.searchsorted(table[0], x + np.zeros(np.shape(row))) - 1, 0)
    low = np.zeros(np.broadcast_shapes(np.shape(row), np.shape(x)), int)
    high = low + table.shape[1]
    for _ in range(int(table.shape[1]).bit_length()):
        middle = (low + high) // 2
        below = table[row, middle] < x
        low, high = np.where(below, middle, low), np.where(below, high, np.maximum(middle, low + 1))
    return low
