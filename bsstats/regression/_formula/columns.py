"""A table's columns, in the few types that a formula can rely on."""

import datetime
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..._data.cells.inputs import single_column
from ..._data.cells.text import as_cells, as_numbers, text_among, trimmed
from ..._data.columns.dates import as_dates, with_time_zone
from ..._data.columns.table import common_length
from ..._errors import refuse
from ..._numerics import Array

#: Whole numbers of this size do not fit in an int64.
_TOO_LARGE = 2**63
_DTYPES: dict[str, Any] = {"i": np.int64, "u": np.int64, "f": float, "M": "M8[us]", "m": "m8[us]"}


class Column(NamedTuple):
    """Numbers, booleans, text or other values; with `levels`, a category whose values are codes."""

    values: Array
    levels: list | None = None

    @classmethod
    def of(cls, name: str, given: Any, rows: Array | None = None) -> "Column":
        """A private copy of a column to be fitted, or of some `rows` of it.

        A category keeps its order, and only the levels that occur.
        """
        label, levels = f"column {name!r}", _declared_levels(given)
        cells = _cells(label, given, rows)
        if levels is None:
            return cls(_typed(label, cells, rows))
        present = set(cells.tolist())
        levels = [level for level in levels or sorted(present) if level in present]
        return cls(_codes(label, cells, levels), levels)

    def like(self, name: str, given: Any) -> "Column":
        """New values, read as this column's were."""
        label, kind = f"column {name!r}", self.values.dtype.kind
        cells = _cells(label, given)
        if self.levels is not None:
            return Column(_codes(label, _respelled(cells, self.levels), self.levels), self.levels)
        if kind == "M":
            return Column(as_dates(label, cells))
        if zone := self.time_zone:
            refuse(
                np.array([not _zone_of(cell) for cell in cells]),
                label,
                "without a time zone, unlike the fitted dates",
                cells,
            )
            return Column(np.array([cell.astimezone(zone) for cell in cells], object))
        if kind == "m" and cells.dtype.kind != "m":
            spans = np.array([isinstance(cell, datetime.timedelta | np.timedelta64) for cell in cells], bool)
            refuse(~spans, label, "not a time span, as in the fit", cells, error=TypeError)
        if kind not in "bif":
            return Column(_respelled(cells, self.values).astype(self.values.dtype))
        values = cells if cells.dtype.kind in "bi" else as_numbers(label, cells, flags=True)
        refuse(np.isnan(values), label, "missing (NaN)", cells)
        if kind == "b":
            refuse((values != 0) & (values != 1), label, "neither True nor False", values)
        whole = values.dtype.kind in "bi" or ((values % 1 == 0) & (np.abs(values) < _TOO_LARGE)).all()
        return Column(values.astype(float if kind == "i" and not whole else self.values.dtype))

    @property
    def words(self) -> set[str]:
        """The distinct pieces of text that it holds."""
        cells = self.levels or (self.values.tolist() if self.values.dtype == object else [])
        return {cell for cell in cells if isinstance(cell, str)}

    @property
    def time_zone(self) -> datetime.tzinfo | None:
        """That of a column of dates which all have the same."""
        zone = _zone_of(self.values[0]) if len(self.values) else None
        return zone if zone and {str(_zone_of(cell)) for cell in self.values} == {str(zone)} else None

    def trimmed(self) -> "Column":
        """Without stray spaces, which would make two categories of one."""
        tidy = {word: trimmed(word) for word in self.words if trimmed(word) != word}
        if not tidy:
            return self
        if self.levels is None:
            return Column(_replaced(self.values, tidy))
        names = _replaced(np.array(self.levels, object), tidy)
        levels = list(dict.fromkeys(names))
        return Column(_codes("", names, levels)[self.values], levels)

    def take(self, rows: Any) -> "Column":
        return Column(self.values[rows], self.levels)

    def as_series(self, floats: bool) -> Any:
        import pandas

        if self.levels is not None:
            return pandas.Series(pandas.Categorical.from_codes(self.values, self.levels, ordered=True))
        if zone := self.time_zone:
            return pandas.Series(pandas.to_datetime(self.values, utc=True).tz_convert(zone))
        dtype = float if floats and self.values.dtype.kind == "i" else self.values.dtype
        return pandas.Series(self.values, dtype=dtype, copy=True)


def _zone_of(cell: Any) -> datetime.tzinfo | None:
    return cell.tzinfo if isinstance(cell, datetime.datetime) else None


def _declared_levels(given: Any) -> list | None:
    """The levels of a pandas or polars category; empty if it has no order of its own."""
    dtype = getattr(given, "dtype", None)
    if hasattr(dtype, "categories") and type(dtype).__name__ != "Categorical":
        return list(dtype.categories.to_list())  # type: ignore[union-attr]
    return [] if type(dtype).__name__ == "Categorical" else None


def _cells(label: str, given: Any, rows: Array | None = None) -> Array:
    """The column, or some rows of it, with none missing."""
    import pandas

    cells = single_column(label, as_cells(label, with_time_zone(given)))
    cells = cells if rows is None else cells[rows]
    refuse(pandas.isna(cells), label, "missing (NaN)", cells, rows)
    # NumPy's finest times would turn into whole numbers as Python objects.
    return cells.astype(_DTYPES[cells.dtype.kind]) if cells.dtype.kind in "Mm" else cells


def _typed(label: str, cells: Array, rows: Array | None) -> Array:
    """A copy as bool, int64, float64, times or objects."""
    if cells.dtype == object:
        numbers = [issubclass(kind, Real | Decimal | np.bool_) for kind in set(map(type, cells))]
        if all(numbers):
            cells = np.array(cells.tolist())
            cells = cells.astype(float) if cells.dtype == object else cells
        elif any(numbers):
            cells = as_numbers(label, cells, True, rows)
    if cells.dtype.kind == "c" or (cells.dtype.kind == "u" and (cells >= _TOO_LARGE).any()):
        return as_numbers(label, cells)
    return cells.astype(_DTYPES.get(cells.dtype.kind, cells.dtype))


def _replaced(cells: Array, spellings: Mapping[str, str]) -> Array:
    cells, text = cells.copy(), text_among(cells)
    cells[text] = [spellings.get(cell, cell) for cell in cells[text]]
    return cells


def _respelled(cells: Array, known: Iterable) -> Array:
    """The cells with their text as it is `known`, where the two differ only in what cannot be seen."""
    if not (words := set(cells[text_among(cells)])):
        return cells
    known = {word for word in known if isinstance(word, str)}
    by_trimmed = {trimmed(word): word for word in sorted(known)}
    return _replaced(cells, {word: by_trimmed.get(trimmed(word), word) for word in words - known})


def _codes(label: str, values: Array, levels: list) -> Array:
    places = {level: place for place, level in enumerate(levels)}
    codes = np.array([places.get(value, -1) for value in values.tolist()], int)
    refuse(codes < 0, label, f"an unseen category (the fit knows {levels})", values)
    return codes


def require_levels(label: str, values: Any, levels: list) -> None:
    """Refuse values that are not among `levels`."""
    _codes(label, np.asarray(values, object), levels)


def of_one_length(columns: Mapping[str, Column], otherwise: int) -> tuple[dict[str, Column], int]:
    """The columns with single values repeated, and their length."""
    length = common_length((column.values for column in columns.values()), "the table", otherwise)
    return {n: Column(np.resize(c.values, length), c.levels) for n, c in columns.items()}, length


def frame_of(columns: Mapping[str, Column], length: int, floats: bool) -> Any:
    """A pandas frame of `length` rows. With `floats`, whole numbers are floats too."""
    import pandas

    series = {name: column.as_series(floats) for name, column in columns.items()}
    return pandas.DataFrame(series, index=pandas.RangeIndex(length))
