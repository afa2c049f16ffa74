"""The columns of a formula's table that describe the lives."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._data.cells.inputs import is_masked
from ..._data.cells.text import as_cells, blank_among
from ..._data.columns.alignment import indexes_of, warn_if_reordered
from ..._data.columns.table import Table
from ..._data.sample import Sample, as_sample
from ..._numerics import Array


class Roles:
    """The times, their status, weights and window, each given by a column's name or by its values."""

    def __init__(
        self, table: Table, times: list[str], failed: Any, censored: Any, weights: Any, truncation: Any
    ) -> None:
        self.table, self.times = table, [table.spelling(name) for name in times]
        self.failed, self.censored, self.weights, self.truncation = failed, censored, weights, truncation
        self.blank = table.blank_rows()
        #: The rows that are not blank; None if that is all of them.
        self.rows = np.flatnonzero(~self.blank) if self.blank.any() else None

    def _values(self, role: Any) -> Any:
        return self.table[role] if isinstance(role, str) else role

    def _status(self, role: Any) -> Any:
        """With the name of its column, which `Sample` holds against the argument, if it has one."""
        import pandas

        values = self._values(role)
        if isinstance(role, str) and not hasattr(values, "name") and np.ndim(values) == 1:
            return values if is_masked(values) else pandas.Series(as_cells(role, values), name=role)
        name = getattr(values, "name", None)
        # ~frame.censored has that column's name, but not its meaning.
        if isinstance(name, str) and name in self.table and not _equal(values, self.table[name]):
            return values.rename("")
        return values

    def sample(self) -> Sample:
        ends, weights = [self.table[name] for name in self.times], self._values(self.weights)
        window = self.truncation
        if isinstance(window, tuple | list):
            window = tuple(map(self._values, window)) or None
        if self.rows is not None and (weights is None or np.shape(weights) == self.blank.shape):
            # A mask drops the blank rows, and errors still give positions in the table.
            cells = np.ones(len(self.blank)) if weights is None else as_cells("weights", weights)
            weights = np.ma.array(cells, mask=self.blank | (is_masked(weights) and weights.mask))
        if len(ends) == 1:
            failed, censored = self._status(self.failed), self._status(self.censored)
            return as_sample(Sample(ends[0], failed, weights, window, censored=censored))
        if self.failed is not None or self.censored is not None:
            argument = "failed" if self.censored is None else "censored"
            raise ValueError(f'With "low + high" on the left, drop {argument}=: a suspension has high = inf.')
        return Sample.from_intervals(ends[0], ends[1], weights, window)

    def covariates(self) -> list:
        """The columns that have no other role, whether that was given by name or by their values."""
        roles = [*self.times, self.failed, self.censored, self.weights, *(self.truncation or ())]
        named = [self.table.spelling(role) for role in roles if isinstance(role, str)]
        arrays = [role for role in roles if np.ndim(role)]
        return [
            name
            for name in self.table.names
            if name not in named
            and not any(_equal(role, self.table[name]) for role in arrays)
            and not _is_padding(name, self.table[name])
        ]

    def check_covariates(self, names: Iterable[str], sample: Sample) -> None:
        headers = [self.table.spelling(name) for name in names if name in self.table]
        if both := set(self.times) & set(headers):
            raise ValueError(f"The column of times, {both.pop()!r}, cannot be a covariate too.")
        warn_if_reordered(
            indexes_of({f"column {name!r}": self.table[name] for name in headers}), sample._indexes
        )

    def among_all_rows(self, matrix: Array, sample: Sample) -> tuple[Array | None, Array]:
        """Which rows the sample uses of a matrix that lacks the blank ones, and the matrix with those."""
        if self.rows is None:
            return sample._positions, matrix
        whole = np.zeros((len(self.blank), matrix.shape[1]))
        whole[self.rows], used = matrix, np.asarray(sample._positions)
        return None if len(sample) == len(self.rows) else np.searchsorted(self.rows, used), whole


def _equal(first: Any, second: Any) -> bool:
    import pandas

    first, second = (pandas.Series(np.ravel(np.asarray(values, object))) for values in (first, second))
    return first.equals(second)


def _is_padding(name: Any, values: Any) -> bool:
    """Whether a column is what pandas makes of a separator at the end of each line."""
    return str(name).startswith("Unnamed: ") and bool(blank_among(as_cells(name, values)).all())
