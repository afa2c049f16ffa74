"""From a formula's text and a table, as it was saved, to the reader of its columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._data.cells.text import as_numbers
from ..._data.columns.table import Table
from ..._errors import warn
from ..._numerics import Array
from . import categories, series, syntax, temperatures
from .columns import Column, of_one_length
from .reader import FormulaColumns


def reader_of(text: str, table: Table, scope: Mapping[str, Any], rows: Array | None) -> FormulaColumns:
    """The right side of a formula, fitted to some `rows` of a table, or to all."""
    given, taken = _inputs(text, table, scope)
    syntax.require_no_arithmetic(text, taken)
    columns = {name: _trimmed(Column.of(name, values, rows), text) for name, values in given.items()}
    columns, length = of_one_length(columns, table.length if rows is None else len(rows))
    for name in _text_used_as_numbers(text, columns, length, table, taken):
        numbers = as_numbers(f"column {name!r}", columns[name].as_series(floats=False), positions=rows)
        columns[name] = Column(numbers)
    reader = FormulaColumns(text, columns, length, taken)
    for term, levels in reader.categories.items():
        categories.warn_of_doubts(term, levels)
    temperatures.warn_of_other_scales(reader)
    may_hide_series = any(not np.isscalar(value) and value is not np for value in taken.values())
    if may_hide_series and not series.is_numbered(table.index) and reader.depends_on_labels():
        warn(
            f"In {text!r}, a column meets a Series from outside the table, perhaps inside a function of "
            "yours. Its labels were taken for positions, which the table's labels are not, so the rows are "
            "likely to be mismatched. Make it a column of the table, or an argument of the function.",
            UserWarning,
        )
    return reader


def _inputs(text: str, table: Table, scope: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The columns that a formula reads, with any Series of the caller's, and the caller's other values."""
    names, taken = syntax.needs(text, table, scope)
    outside = series.series_in(text, taken, table.index, table.length) if taken else {}
    if outside:
        others = {name: value for name, value in taken.items() if name not in outside}
        taken = syntax.needs(series.with_plain_names(text, outside)[0], table, others)[1]
    return {name: table[name] for name in names} | outside, taken


def _trimmed(column: Column, text: str) -> Column:
    """A formula that quotes a value with its stray spaces counts on them."""
    tidy = column.trimmed()
    return column if any(repr(word) in text.replace('"', "'") for word in column.words - tidy.words) else tidy


def _text_used_as_numbers(
    text: str, columns: Mapping[str, Column], length: int, table: Table, scope: Mapping[str, Any]
) -> list[str]:
    """The columns of numbers as text that are in a term, such as ``log(stress)``, which text cannot serve."""
    suspects = [name for name, column in columns.items() if categories.mostly_numbers(column.words)]
    found: list[str] = []
    for token in syntax.terms(text) if suspects else ():
        term = f"{{{token.token}}}"
        if token.kind.value == "python" and (
            used := set(syntax.needs(term, table, scope)[0]) & set(suspects)
        ):
            try:
                FormulaColumns(term, columns, length, scope)
            except ValueError:
                found += used
    return [name for name in suspects if name in found]
