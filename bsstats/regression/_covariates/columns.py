"""Covariates as named matrices, and new data read in the same way as the data that were fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from ..._data.cells.inputs import require_finite, single_column
from ..._data.cells.text import as_numbers
from ..._data.columns.alignment import indexes_of, warn_if_reordered
from ..._data.columns.table import Table, common_length, is_row, labels
from ..._family import Family
from ..._numerics import Array
from .shapes import argument_of


class Reader(Protocol):
    """Turns covariates into a matrix with these columns."""

    @property
    def names(self) -> tuple[str, ...]: ...

    @property
    def intercept(self) -> bool: ...

    def read(self, X: Any) -> Array: ...

    def variables(self, matrix: Array) -> dict[Any, Array]:
        """The fitted values of each of the user's own columns, given the fitted matrix."""

    def assembled(self, variables: Mapping[Any, Array]) -> Array:
        """The matrix at values of those columns."""


@dataclass(frozen=True)
class Columns:
    """Reads arrays by position, and frames and mappings by label."""

    argument: str
    keys: tuple
    intercept: bool
    #: Whether the keys came from the data; otherwise they are x0, x1, ...
    labelled: bool

    @classmethod
    def of(cls, argument: str, X: Any, intercept: bool) -> "Columns":
        keys = [] if X is None else labels(X)
        if keys is None and isinstance(getattr(X, "name", None), str):
            keys = [X.name]
        if keys is not None:
            return cls(argument, tuple(keys), intercept, labelled=True)
        array = as_numbers(argument, X, flags=True)
        return cls(argument, tuple(range(array.shape[1] if array.ndim > 1 else 1)), intercept, labelled=False)

    @property
    def names(self) -> tuple[str, ...]:
        columns = (f"x{key}" if isinstance(key, int | np.integer) else str(key) for key in self.keys)
        return ("intercept",) * self.intercept + tuple(columns)

    def read(self, X: Any) -> Array:
        """One row for each row of X; a single row if there are no covariates."""
        if not self.keys:
            return np.ones((1 if X is None or labels(X) else max(len(X), 1), int(self.intercept)))
        named = labels(X) is not None or (is_row(X) and self._is_in(X.index))
        body = self._by_label(Table(X, self.argument)) if self.labelled and named else self._by_position(X)
        return np.hstack([np.ones((len(body), 1)), body]) if self.intercept else body.copy()

    def variables(self, matrix: Array) -> dict[Any, Array]:
        return dict(zip(self.names[self.intercept :], matrix.T[int(self.intercept) :]))

    def assembled(self, variables: Mapping[Any, Array]) -> Array:
        named = {key: variables[name] for key, name in zip(self.keys, self.names[self.intercept :])}
        return replace(self, labelled=True).read(named)

    def _is_in(self, names: Any) -> bool:
        return set(self.keys) <= set(names)

    def _by_label(self, table: Table) -> Array:
        columns = [self._column(table, key) for key in self.keys]
        common_length(columns, self.argument)
        return np.column_stack(np.broadcast_arrays(*columns))

    def _column(self, table: Table, key: Any) -> Array:
        name = f"{self.argument} column {key!r}"
        return single_column(name, as_numbers(name, table[key], flags=True))

    def _by_position(self, X: Any) -> Array:
        array, width = as_numbers(self.argument, X, flags=True), len(self.keys)
        if array.ndim < 2:
            array = array.reshape(-1, 1) if width == 1 else array.reshape(1, -1)
        if array.ndim > 2 or array.shape[1] != width:
            raise ValueError(
                f"{self.argument} must have {width} columns, one a covariate; got shape {np.shape(X)}."
            )
        return array


def finite(matrix: Array, names: tuple[str, ...], positions: Array | None = None) -> Array:
    """`matrix`, unless a column has a missing or infinite value."""
    if not np.isfinite(matrix).all():
        for name, column in zip(names, matrix.T):
            require_finite(f"column {name!r}", column, positions)
    return matrix


def read_columns(
    readers: Mapping[str, Reader], family: Family, X: Any, shapes_X: Mapping[str, Any], checked: bool = True
) -> dict[str, Array]:
    """What each reader finds at new covariates, in equally many rows. A shape's may be apart from `X`."""
    arguments = {name: argument_of(family, name) for name in readers if name in family.shape_names}
    warn_if_reordered(indexes_of({"X": X} | {arguments[name]: table for name, table in shapes_X.items()}))
    matrices = {}
    for name, reader in readers.items():
        apart = name in arguments and (name in shapes_X or labels(X) is None)
        source = shapes_X.get(name) if apart else X
        if source is None and len(reader.names) > reader.intercept:
            argument = (
                arguments[name] if apart and not (X is None and getattr(reader, "labelled", True)) else "X"
            )
            raise ValueError(f"Give the covariates at which to predict, as {argument}=, by keyword.")
        matrices[name] = finite(reader.read(source), reader.names) if checked else reader.read(source)
    if len(lengths := {len(matrix) for matrix in matrices.values()} - {1}) > 1:
        raise ValueError(
            f"The lengths of {' and '.join(['X', *arguments.values()])} differ: {sorted(lengths)}."
        )
    length = lengths.pop() if lengths else 1
    return {name: np.broadcast_to(matrix, (length, matrix.shape[1])) for name, matrix in matrices.items()}
