"""What `read_table` returns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._numerics import Array
from ..columns.table import Table

#: A table of more rows or columns than this prints only its first and last ones.
_MOST_SHOWN = 10
_WIDEST_CELL = 24


class NamedArray(np.ndarray):
    """A column with its header, by which `Sample` checks a status. What is computed from it has none."""

    name: str

    def rename(self, name: str) -> "NamedArray":
        column = self.view(NamedArray)
        column.name = name
        return column

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]

    def __reduce__(self) -> Any:
        return np.asarray(self).__reduce__()

    def __reduce_ex__(self, protocol: Any) -> Any:
        return self.__reduce__()

    def __repr__(self) -> str:
        return repr(np.asarray(self))


class FileTable(dict):
    """Columns by name. It is a dict, since `pandas.DataFrame` takes no other mapping for columns."""

    def __init__(self, columns: Mapping[str, Array], left_out: str = "") -> None:
        super().__init__(
            {name: np.asarray(each).view(NamedArray).rename(name) for name, each in columns.items()}
        )
        self._left_out = left_out

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, list) and all(isinstance(name, str) for name in key):
            return FileTable({name: self[name] for name in key})
        if isinstance(key, slice) or (np.ndim(key) and not isinstance(key, tuple)):
            return FileTable({name: np.asarray(column)[key] for name, column in self.items()})
        return super().__getitem__(key)

    def __missing__(self, name: Any) -> Any:
        try:
            return self[Table(dict(self)).spelling(name)]
        except ValueError as error:
            raise KeyError(str(error)) from None

    def __reduce__(self) -> tuple:
        return FileTable, (dict(self), self._left_out)

    def to_dict(self) -> dict[str, list]:
        """The columns as lists."""
        return {name: np.asarray(column).tolist() for name, column in self.items()}

    def __repr__(self) -> str:
        length, columns = Table(self).length if self else 0, []
        for name in _ends(list(self)):
            rows = _ends(range(length))
            cells = ["..." if None in (name, row) else _shown(self[name][row]) for row in rows]
            cells.insert(0, "..." if name is None else str(name))
            width = max(map(len, cells))
            columns.append([cell.rjust(width) for cell in cells])
        size = f"{length:,} row{'s' * (length != 1)}, {len(self):,} column{'s' * (len(self) != 1)}"
        return "\n".join([*("  ".join(row).rstrip() for row in zip(*columns)), f"[{size}{self._left_out}]"])


def _ends(items: Any) -> list:
    """The items, with None in place of the middle ones if there are many."""
    return list(items) if len(items) <= _MOST_SHOWN else [*items[:4], None, *items[-3:]]


def _shown(cell: Any) -> str:
    if cell is None or cell != cell:
        return ""
    text = f"{cell:.10g}" if isinstance(cell, float) else " ".join(str(cell).split())
    text = text.removesuffix(".000000") if isinstance(cell, np.datetime64) else text
    return text if len(text) <= _WIDEST_CELL else f"{text[: _WIDEST_CELL - 3]}..."
