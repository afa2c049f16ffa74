"""The columns of any table, by name."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from itertools import islice
from typing import Any

import numpy as np

from ..._numerics import Array
from ..cells.inputs import is_missing, refuse_lazy
from ..cells.text import UNITS_ADVICE, as_cells, blank_among, folded, looks_like_unit, trimmed
from .alignment import index_of

#: A header that was taken for data is looked for in so many rows.
_TOP_ROWS = 20
#: Names up to this long are symbols, in which the case has a meaning: t is a time and T a temperature.
_LONGEST_SYMBOL = 3


def labels(source: Any) -> list | None:
    """The column labels of a data frame, a mapping or a record array; None for anything else."""
    refuse_lazy(source)
    if isinstance(source, Mapping):
        return list(source)
    if hasattr(source, "iloc") and source.ndim == 1:
        return None
    if hasattr(source, "columns"):
        return list(getattr(source, "column_names", source.columns))
    return list(getattr(getattr(source, "dtype", None), "names", None) or ()) or None


def name_of(column: Any) -> str | None:
    """The name of a Series, or of a table's only column."""
    names = labels(column) or [getattr(column, "name", None)]
    return names[0] if len(names) == 1 and isinstance(names[0], str) else None


def is_row(source: Any) -> bool:
    """Whether `source` could be one row of a pandas frame."""
    return index_of(source) is not None and source.ndim == 1


def common_length(columns: Iterable[Array], owner: str, otherwise: int = 1) -> int:
    """The length of the columns, among which a single value stands for every row."""
    if len(lengths := {len(column) for column in columns} - {1}) > 1:
        raise ValueError(f"The lengths of the columns of {owner} differ: {sorted(lengths)}.")
    return lengths.pop() if lengths else otherwise


def _caseless(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", trimmed(name)).casefold().split())


class Table:
    """A pandas or polars frame, one row of a pandas frame, a mapping or a record array.

    Rows are matched by position. A column is found whatever stray spaces its name has, and in any case.
    """

    def __init__(self, source: Any, owner: str = "The table") -> None:
        self.source, self.owner = source.to_dict() if is_row(source) else source, owner
        if (names := labels(self.source)) is None:
            raise TypeError(f"Expected a DataFrame or a mapping of columns; got {type(source).__name__}.")
        self.names = names

    def _matches(self, name: Any, any_case: bool = True) -> list:
        found = [header for header in self.names if header == name]
        if found or not isinstance(name, str):
            return found
        texts = [header for header in self.names if isinstance(header, str)]
        found = [header for header in texts if trimmed(header) == trimmed(name)]
        if found or not any_case or len(trimmed(name)) <= _LONGEST_SYMBOL:
            return found
        return [header for header in texts if _caseless(header) == _caseless(name)]

    def __contains__(self, name: Any) -> bool:
        return bool(self._matches(name))

    def has_in_this_case(self, name: str) -> bool:
        return bool(self._matches(name, any_case=False))

    def spelling(self, name: Any) -> Any:
        """The table's own label for a column."""
        if not (matches := self._matches(name)):
            message = f"{self.owner} has no column {name!r}. {self._why_not(str(name))}"
            raise ValueError(message.rstrip())
        if len(matches) > 1:
            raise ValueError(f"{self.owner} has several columns named {name!r}.")
        return matches[0]

    def __getitem__(self, name: Any) -> Any:
        return self.source[self.spelling(name)]

    @property
    def length(self) -> int:
        if not isinstance(self.source, Mapping):
            return len(self.source)
        return max((len(value) for value in self.source.values() if np.ndim(value)), default=1)

    @property
    def index(self) -> Any:
        """pandas' labels of the rows, if there are any."""
        parts = self.source.values() if isinstance(self.source, Mapping) else [self.source]
        return next((index for index in map(index_of, parts) if index is not None), None)

    def blank_rows(self) -> Array:
        """Which rows are empty in every column, as those that a spreadsheet leaves between or below data.

        A row of units is refused, since it would be reported as a blank row or as a bad value.
        """
        self._refuse_row_of_units()
        blank = np.full(self.length, len(self.names) > 1)
        for name in self.names:
            if not blank.any():
                break
            cells = as_cells(f"column {name!r}", self.source[name])
            if cells.shape[:1] != blank.shape:
                return np.zeros(self.length, bool)
            blank[blank] = blank_among(cells[blank]).reshape(blank.sum(), -1).all(axis=1)
        return blank

    def _refuse_row_of_units(self) -> None:
        units = []
        for name in self.names:
            cells = as_cells(f"column {name!r}", self.source[name])
            if cells.ndim != 1 or len(cells) < 2:
                return
            first, second = cells[:2]
            if not (
                looks_like_unit(first) or not folded(first) if isinstance(first, str) else is_missing(first)
            ):
                return
            if isinstance(first, str) and folded(first) and any(map(str.isdigit, str(second))):
                units.append(f"{first!r} under {name!r}")
        if units:
            raise ValueError(
                f"{self.owner} has a unit, not a number, at position 0: {units[0]}. {UNITS_ADVICE}"
            )

    def _why_not(self, name: str) -> str:
        """The likely reason that a column is missing: a file that was read amiss, or a slip."""
        names = [str(header) for header in self.names]
        if any(
            folded(name) in map(folded, re.split("[;\t|]", header))
            for header in names
            if re.search("[;\t|]", header)
        ):
            return "The columns were not split: read the file with bsstats.read_table."
        if any(name in map(trimmed, re.split("[;,\t]", cell)) for cell in self._top_cells()):
            return (
                "That name is in a row of the data. Read the file with bsstats.read_table, and if need be "
                "give it the number of that row as header_row=."
            )
        close = [header for header in names if folded(header) == folded(name)] or get_close_matches(
            name, names, 1
        )
        if close:
            return f"Is it {close[0]!r}?"
        return f"It has {', '.join(map(repr, names[:10]))}{', ...' * (len(names) > 10)}." * bool(names)

    def _top_cells(self) -> list[str]:
        # Under a header that is too short, pandas makes an index of the first columns.
        columns = [self.index, *(self.source[name] for name in self.names)]
        rows = [row for column in columns if np.ndim(column) == 1 for row in islice(column, _TOP_ROWS)]
        cells = [cell for row in rows for cell in (row if isinstance(row, tuple) else [row])]
        return [cell for cell in cells if isinstance(cell, str)]
