"""`read_table`."""

from __future__ import annotations

import os
from collections.abc import Container, Iterable
from typing import IO, Any

import numpy as np

from ..._errors import choice, count
from ..._numerics import Array
from ..cells.text import trimmed
from .column import TextColumn
from .days import ORDERS, holds_dates, put_year_first
from .delimited import decoded, text_grid
from .grid import MOST_BYTES, Grid, require_within
from .header import name_of_column, places_and_names, require_aligned
from .layout import Layout, layout_of
from .result import FileTable
from .values import refuse_error_values, require_true_summary, typed
from .workbook import sheet_grid

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_table(
    path: str | os.PathLike | IO,
    sheet: str | int | None = None,
    *,
    columns: Iterable[str] | None = None,
    rows: Iterable[int] | None = None,
    header_row: int | None = None,
    names: Iterable[str] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    missing: Iterable[str] = (),
    separator: str | None = None,
    encoding: str | None = None,
) -> dict[Any, Any]:
    """Read a table from a CSV, TSV or other text file, or from an .xlsx workbook.

    The encoding, the separator, the header, the decimal mark and the order of dates are worked out from the
    file as a whole. Titles, a row of units, blank rows, padding and labelled totals are left out. Where the
    file could mean two things, the error shows the cell and names the argument that settles it.

    Parameters
    ----------
    path : str, path or open file
        Its content says what kind of file it is. A workbook needs the ``excel`` extra.
    sheet : str or int, optional
        A sheet's name, or its position from 0. By default, the only visible sheet with data.
    columns : list of str, optional
        Read only these, so that faults in the others do not matter.
    rows : range or list of int, optional
        The rows that hold the data, numbered from 1 as a spreadsheet shows them.
    header_row : int, optional
        The row that holds the names of the columns, numbered in the same way.
    names : list of str, optional
        A name for each column, if the file has no header or in place of the one it has.
    decimal : {".", ","}, optional
        The decimal mark. It says whether ``1.200`` is 1.2 or 1200.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year. It says what day ``03/05/2024`` is.
    missing : list of str, optional
        Further text that stands for an empty cell, such as "#N/A".
    separator : str, optional
        The character between the cells of a text file: " " for any run of spaces, and "" for one column.
    encoding : str, optional
        Of a text file that is neither Unicode nor Western European, such as "cp1251".

    Returns
    -------
    dict
        A NumPy array for each column, of numbers, dates, booleans or text. It prints as a short table.
        ``table["hours"]`` is a column, ``table[["hours", "status"]]`` a table of some columns, and
        ``table[mask]`` or ``table[:5]`` a table of some rows.

    Raises
    ------
    ValueError
        If the file is ambiguous, if a cell holds a spreadsheet's error value, or beyond 250 MB (of a
        workbook, once unpacked) or 20 million cells.

    Examples
    --------
    >>> import io
    >>> from bsstats import Sample, read_table
    >>> saved = '''Rig 2 (invented)
    ... Stress;Cycles
    ... MPa;-
    ... 412,5;41.000
    ... 330;310.000
    ... 270;>1e7
    ... '''
    >>> table = read_table(io.StringIO(saved))
    >>> table
    Stress  Cycles
     412.5   41000
       330  310000
       270    >1e7
    [3 rows, 2 columns; left out of the file: rows 1, 3]
    >>> Sample(table["Cycles"])
    Sample(2 exact, 1 right-censored)
    """
    decimal = None if decimal is None else choice("decimal", decimal, (".", ","))
    date_order = None if date_order is None else choice("date_order", date_order, ORDERS)
    header_row = None if header_row is None else count("header_row", header_row)
    sheet = sheet if sheet is None or isinstance(sheet, str) else count("sheet", sheet, 0)
    if separator is not None and (
        not isinstance(separator, str) or separator[1:] or separator in list('"\r\n')
    ):
        raise ValueError(f'separator must be one character, or "" for a single column; got {separator!r}.')
    given_names, blanks = None if names is None else _texts("names", names), _texts("missing", missing)

    source, content = _content(path)
    in_workbook = isinstance(content, bytes) and content.startswith(_ZIP)
    if isinstance(content, bytes) and in_workbook:
        grid = sheet_grid(content, sheet, source)
    elif sheet is not None:
        raise ValueError(f"{source} is not a workbook, so it has no sheets: leave out sheet=.")
    else:
        content = content if isinstance(content, str) else decoded(content, encoding, source)
        grid, separator = text_grid(
            content, separator, None if given_names is None else len(given_names), source
        )
    del content

    layout = layout_of(grid, header_row, _row_numbers(rows), names is not None)
    if not in_workbook:
        require_aligned(layout, by_spaces=separator == " ")
    headings = [TextColumn(layout.header, place) for place in range(grid.cells.shape[1])]
    places = places_and_names(
        layout, headings, given_names, None if columns is None else _texts("columns", columns)
    )
    refuse_error_values(layout.data, places, blanks)
    texts = [TextColumn(layout.data, place, blanks) for place in places]
    named = [] if given_names else [headings[place] for place in places]
    put_year_first([each for each in named + texts if holds_dates(each)], date_order)
    arrays = typed(texts, decimal, in_workbook)
    require_true_summary(layout.summary, layout.data, dict(zip(places, arrays)))
    _require_no_lost_dates(layout.data, arrays)
    labels = [name_of_column(heading) for heading in named] or places.values()
    return FileTable(dict(zip(labels, arrays)), _left_out(grid, layout))


def _texts(argument: str, given: Any) -> list[str]:
    texts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise TypeError(f"{argument} must be a list of text; got {given!r}.")
    if not texts and argument != "missing":
        raise ValueError(f"{argument} is empty.")
    return [trimmed(text) for text in texts]


def _row_numbers(rows: Any) -> Container[int] | None:
    if rows is None or isinstance(rows, range):
        return rows
    if isinstance(rows, tuple | str) or not isinstance(rows, Iterable):
        raise TypeError(f"rows must be a range or a list of row numbers, such as range(2, 41); got {rows!r}.")
    return {count("each of rows", row) for row in rows}


def _content(path: Any) -> tuple[str, bytes | str]:
    """What messages call the file, and what it holds."""
    if hasattr(path, "read"):
        source, content = "the file", path.read(MOST_BYTES + 1)
    elif not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, or an open file; got {type(path).__name__}.")
    elif "\n" in str(path):
        raise ValueError("path must be the name of a file. For the text of a table, give io.StringIO(text).")
    else:
        source = repr(os.path.basename(path))
        with open(os.path.expanduser(path), "rb") as file:
            require_within(MOST_BYTES, size := os.fstat(file.fileno()).st_size, "bytes", source)
            content = file.read((size or MOST_BYTES) + 1)
    require_within(MOST_BYTES, len(content), "bytes", source)
    if content[:4] == _OLD_OFFICE:
        raise ValueError(
            f"{source} is an .xls workbook, or has a password. Save it as a plain .xlsx or as CSV."
        )
    return source, content


def _require_no_lost_dates(data: Grid, arrays: list[Array]) -> None:
    if data.cells.shape[1] == 1 and arrays[0].dtype.kind == "M" and (np.diff(data.numbers) > 1).any():
        raise data.error(
            "the only column holds dates with gaps, which could be blank rows or units that are still "
            "running. Add a column that names each unit."
        )


def _left_out(grid: Grid, layout: Layout) -> str:
    numbers = np.setdiff1d(grid.numbers, np.append(layout.header.numbers, layout.data.numbers), True)
    listed = ", ".join([*map(str, numbers[:8]), *["..."] * (len(numbers) > 8)])
    return f"; left out of the file: row{'s' * (len(numbers) > 1)} {listed}" if listed else ""
