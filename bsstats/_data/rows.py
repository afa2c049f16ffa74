"""The one form of data inside the package: a batch of samples whose rows are intervals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from .._errors import refuse
from .._numerics import Array, Numbers, Quantity

#: The causes of rows that are no failures: a unit still runs, or was ended by a mode that is left out.
RUNNING, REMOVED = -1, -2

_Batch = TypeVar("_Batch", bound=Quantity | None)


def take(array: _Batch, index: Any) -> _Batch:
    """Some samples of a batch. A number, None, or an array with one sample is shared by all."""
    if not isinstance(array, np.ndarray) or len(array) <= 1:
        return array
    by_position = type(index) is np.ndarray and index.dtype.kind == "i"
    # For short rows, the method is several times as quick as indexing.
    return array.take(index, 0) if by_position and array.flags.c_contiguous else array[index]


@lru_cache(maxsize=64)
def _ones(shape: tuple[int, ...]) -> Array:
    """Read-only, and taking no memory. A bound asks for them many times."""
    return np.broadcast_to(1.0, shape)


@dataclass(frozen=True)
class Rows:
    """Arrays of shape (samples, rows); weights and truncation may have one sample, shared by all.

    Each observation lies between `low` and `high`, which are the same object if all are exact.
    It was seen only because it lay between `entry` and `exit`. If failures have modes, `causes` numbers them.
    If units come in batches, `batches` numbers those, alike in every sample.
    """

    low: Array
    high: Array
    weights: Array | None = None
    entry: Array | None = None
    exit: Array | None = None
    causes: Array | None = None
    batches: Array | None = None

    @property
    def samples(self) -> int:
        return self.low.shape[0]

    @property
    def length(self) -> int:
        return self.low.shape[1]

    @property
    def complete(self) -> bool:
        """Whether nothing is censored or truncated."""
        return self.high is self.low and self.entry is None

    @property
    def frequencies(self) -> Array:
        return (
            _ones(self.low.shape) if self.weights is None else np.broadcast_to(self.weights, self.low.shape)
        )

    @property
    def total(self) -> Array:
        """The number of observations in each sample."""
        if self.weights is None:
            return np.full(self.samples, float(self.length))
        return self.frequencies.sum(axis=1)

    @property
    def failures(self) -> Array:
        """How many of each sample's observations are known to have failed."""
        return self.total if self.high is self.low else (self.frequencies * (self.high < np.inf)).sum(axis=1)

    @property
    def batch_numbers(self) -> Array:
        """The batch of each row. Without batches, each row is one."""
        return np.arange(self.length) if self.batches is None else self.batches[0]

    @property
    def batch_count(self) -> int:
        """How many batches have units, in the first sample."""
        return int(np.count_nonzero(np.bincount(self.batch_numbers, self.frequencies[0])))

    @property
    def pass_or_fail(self) -> Array:
        """Whether each sample only says of every unit that it had, or had not, failed at one value."""
        if self.high is self.low:
            return np.zeros(self.samples, bool)
        return self.reduce(np.logical_and, np.isinf(self.low) | np.isinf(self.high), True)

    @property
    def separated(self) -> Array:
        """Whether each sample is pass-or-fail, with every failure above every survivor."""
        if not (pass_or_fail := self.pass_or_fail).any():
            return pass_or_fail
        highest, lowest = (
            self.reduce(np.maximum, self.low, -np.inf),
            self.reduce(np.minimum, self.high, np.inf),
        )
        return pass_or_fail & (highest < lowest) & np.isfinite(highest) & np.isfinite(lowest)

    @property
    def shares(self) -> Array:
        """Each row's part of its sample's total weight."""
        return self.frequencies / self.total[:, None]

    @staticmethod
    def joined(parts: "Sequence[Rows]") -> "Rows":
        """The samples of all the parts, which must have the same length, windows and batches."""
        if len(parts) == 1:
            return parts[0]

        def stacked(field: str) -> Array:
            return np.vstack([np.broadcast_to(getattr(part, field), part.low.shape) for part in parts])

        first, low = parts[0], stacked("low")
        return replace(
            first,
            low=low,
            high=low if first.high is first.low else stacked("high"),
            weights=None if first.weights is None else stacked("weights"),
            causes=None if first.causes is None else stacked("causes"),
        )

    def map(self, function: Callable[[Array], Array]) -> "Rows":
        """The same operation on every array."""
        low = function(self.low)
        others = (self.weights, self.entry, self.exit, self.causes, self.batches)
        rest = (None if part is None else function(part) for part in others)
        return Rows(low, low if self.high is self.low else function(self.high), *rest)

    def take(self, index: Any) -> "Rows":
        return self.map(lambda array: take(array, index))

    def simplified(self) -> "Rows":
        """The rows without what says nothing: weights of 1, endless windows, and a copy of exact times."""
        high = self.low if np.array_equal(self.low, self.high) else self.high
        weights = None if self.weights is None or (self.weights == 1).all() else self.weights
        if self.entry is None or self.exit is None or (np.isinf(self.entry) & np.isinf(self.exit)).all():
            return Rows(self.low, high, weights, causes=self.causes, batches=self.batches)
        return replace(self, high=high, weights=weights)

    def of_cause(self, cause: int) -> "Rows":
        """The rows with the failures by every other cause as suspensions."""
        return replace(self, high=np.where(self.causes == cause, self.high, np.inf), causes=None)

    def kinds(self) -> dict[str, Array]:
        """Which rows are of each kind. A row without weight, or without a finite end, is of none."""
        counted = self.frequencies > 0 if self.weights is not None else np.True_
        has_low, has_high = (self.low > -np.inf) & counted, (self.high < np.inf) & counted
        exact = has_low & (self.low == self.high)
        return {
            "exact": exact,
            "right": has_low & ~has_high,
            "left": has_high & ~has_low,
            "interval": has_low & has_high & ~exact,
        }

    def points(self) -> Array:
        """One typical value for each row."""
        if self.high is self.low:
            return self.low
        low = np.where(self.low > -np.inf, self.low, self.high)
        bounded = (self.low > -np.inf) & (self.high < np.inf)
        return low + np.subtract(self.high, low, out=np.zeros(low.shape), where=bounded) / 2

    def reduce(self, ufunc: np.ufunc, values: Array, initial: float) -> Array:
        """The least or greatest of `values` over the rows that have weight."""
        counted = True if self.weights is None else self.weights > 0
        return ufunc.reduce(values, axis=1, where=counted, initial=initial)

    def require_whole(self, purpose: str) -> None:
        if self.weights is not None:
            problem = f"fractional, but {purpose} needs whole observations"
            refuse(self.weights % 1 != 0, "weights", problem, self.weights)

    def expanded(self, purpose: str) -> tuple["Rows", Array]:
        """One sample with each row repeated as its weight says, and the row that each copy came from."""
        if self.weights is None:
            return self, np.arange(self.length)
        self.require_whole(purpose)
        source = np.repeat(np.arange(self.length), self.weights[0].astype(int))
        return replace(self, weights=None).map(lambda array: array[:, source]), source

    def tallied(self) -> "Rows":
        """One sample with equal rows counted, and without empty ones; itself if that changes nothing."""
        windows = () if self.entry is None or self.exit is None else (self.entry[0], self.exit[0])
        counted = np.flatnonzero(self.frequencies[0] > 0)
        table = np.column_stack([self.low[0], self.high[0], *windows])[counted]
        _, first, which = np.unique(table, axis=0, return_index=True, return_inverse=True)
        if len(first) == self.length:
            return self
        weights = np.bincount(which.ravel(), self.frequencies[0, counted])
        return replace(self.map(lambda array: array[:, counted[first]]), weights=weights[None])

    def as_lifetimes(self, loc: float | None, positions: Array | None = None) -> "Rows":
        """Check the rows against a support from `loc`, None if free, and open the ends that reach it."""
        if loc is not None and self.high.min() <= loc:
            problem = f"at or below loc = {loc:g}, where the lifetime starts"
            refuse((self.high <= loc) & (self.frequencies > 0), "data", problem, self.high, positions)
        if self.complete:
            return self
        if loc is not None:
            early = (self.low < min(loc, 0.0)) & (self.low > -np.inf) & (self.frequencies > 0)
            refuse(early, "data", f"below loc = {loc:g}, where the lifetime starts", self.low, positions)
        # Zero stands for the start of life, unless the data show that time can be negative.
        negative = (self.high <= 0).any() or ((self.low < 0) & (self.low > -np.inf)).any()
        return self.opened(max(-np.inf if negative else 0.0, -np.inf if loc is None else loc))

    def opened(self, start: Numbers) -> "Rows":
        """The rows without the lower ends that lie at or before `start`, since those rule nothing out."""

        def beyond(ends: Array) -> Array:
            reaching = ends <= start
            return np.where(reaching, -np.inf, ends) if reaching.any() else ends

        low = self.low if self.high is self.low else beyond(self.low)
        rows = replace(self, low=low, entry=None if self.entry is None else beyond(self.entry))
        if rows.entry is not None and np.isinf(rows.entry).all() and np.isinf(np.asarray(rows.exit)).all():
            return replace(rows, entry=None, exit=None)
        return rows

    def within_windows(self) -> "Rows":
        """The rows with their censored ends cut to the truncation window."""
        if self.entry is None or self.exit is None or self.high is self.low:
            return self
        return replace(self, low=np.maximum(self.low, self.entry), high=np.minimum(self.high, self.exit))


def same_data(first: Rows, second: Rows, ordered: bool) -> bool:
    """Whether two samples hold the same rows; in any order unless `ordered`."""

    def table(rows: Rows) -> Array:
        window = (-np.inf, np.inf) if rows.entry is None else (rows.entry, rows.exit)
        causes = 0 if rows.causes is None else np.maximum(rows.causes, 0)
        columns = np.vstack(np.broadcast_arrays(rows.low, rows.high, rows.frequencies, causes, *window))
        return columns if ordered else columns[:, np.lexsort(columns)]

    return np.array_equal(table(first), table(second))


def same_batches(first: Rows, second: Rows) -> bool:
    """Whether two samples of one length put the same rows together, under whatever numbers."""
    pairs = np.unique([first.batch_numbers, second.batch_numbers], axis=1)
    return all(len(np.unique(numbers)) == len(numbers) for numbers in pairs)
