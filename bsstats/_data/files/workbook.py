"""One sheet of an .xlsx workbook as a grid."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ..cells.text import plainly_spelled
from .grid import MOST_BYTES, Grid, require_within
from .layout import SEARCHED_ROWS, Top

#: What a damaged archive or its XML raises. An XML parser's error is a SyntaxError.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    LookupError,
    SyntaxError,
    TypeError,
    ValueError,
    RuntimeError,
)
#: A number format that shows 10000000 as >10000000 or as 10000000+.
_RUN_OUT_FORMAT = re.compile(r'["\\]?[>≥]|.*[0#]["\\]?\+"?$')


@contextmanager
def _reporting_damage(source: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise ValueError(
            f"{source} is not an .xlsx workbook, or is damaged ({error}). Save it again as .xlsx or CSV."
        ) from error


def sheet_grid(content: bytes, sheet: str | int | None, source: str) -> Grid:
    with _reporting_damage(source), zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile unpacks no more of a member than its stated size.
        unpacked = sum(member.file_size for member in archive.infolist())
    require_within(MOST_BYTES, unpacked, "bytes once unpacked", source)
    with _reporting_damage(source):
        book = _opened(content, values=False)
    name = _chosen(book, sheet, content, source)
    return Grid.of(f"{source}, sheet {name!r}", _rows(content, book[name], source))


def _opened(content: bytes, values: bool) -> Any:
    try:
        import openpyxl
    except ImportError as error:
        raise ImportError('Workbooks need openpyxl: pip install "bsstats[excel]".') from error
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)
    for sheet in book.worksheets:
        # Some programs state a size that is too small, at which openpyxl would stop.
        sheet.reset_dimensions()
    return book


def _chosen(book: Any, sheet: str | int | None, content: bytes, source: str) -> str:
    if not (names := [each.title for each in book.worksheets]):
        raise ValueError(f"{source} has no sheet of cells.")
    if sheet is None:
        visible = [each for each in book.worksheets if each.sheet_state == "visible"] or book.worksheets
        tables = [
            each.title
            for each in visible
            if len(visible) > 1 and _holds_data(_rows(content, each, source), source)
        ]
        if len(tables) > 1:
            raise ValueError(f"{source} has data on the sheets {tables}. Choose one with sheet=.")
        return tables[0] if tables else visible[0].title
    if isinstance(sheet, str):
        matches = [name for name in names if name.casefold() == sheet.casefold()]
    else:
        matches = names[sheet : sheet + 1]
    if not matches:
        raise ValueError(f"{source} has no sheet {sheet!r}. Give sheet= as one of {names}.")
    return matches[0]


def _holds_data(rows: Iterator[list[str]], source: str) -> bool:
    top = Top(Grid.of(source, islice(rows, SEARCHED_ROWS)))
    return sum(map(bool, top.values)) > 1 or any(len(top.filled[header]) > 1 for header, _ in top.tables)


def _rows(content: bytes, sheet: Any, source: str) -> Iterator[list[str]]:
    """openpyxl gives either formulas or their saved values, and takes one that has none for an empty cell."""
    saved = None
    with _reporting_damage(source):
        for number, row in enumerate(sheet.rows):
            if saved is None and any(cell.data_type == "f" for cell in row):
                saved = islice(_opened(content, values=True)[sheet.title].rows, number, None)
            if saved is not None:
                row = map(_saved_or_formula, next(saved), row)
            yield [_text(cell) for cell in row]


def _saved_or_formula(saved: Any, formula: Any) -> Any:
    return formula if saved.value is None and saved.data_type == "n" else saved


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return value if isinstance(value, str) else "=(an array formula)"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if cell.data_type == "n":
        return ">" * bool(_RUN_OUT_FORMAT.match(cell.number_format)) + plainly_spelled(value)
    return str(value)
