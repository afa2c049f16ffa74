"""Columns of dates, whose order of day, month and year is settled by the file as a whole."""

import datetime
import re
from contextlib import suppress

import numpy as np

from ..._numerics import Array
from ..cells.text import folded
from .cell_kinds import MONTHS, is_date
from .column import TextColumn

ORDERS = ("dmy", "mdy", "ymd")
#: The spellings that mean different days in different countries, and then any time of day.
_UNORDERED = re.compile(
    rf"(\d\d?)(?:[-/.](\d\d?)[-/.]|[-/. ]({'|'.join(MONTHS)})[a-z]*\.?[-/. ](?!\d{{3}}))"
    r"(\d{4}|\d\d)(,? .*)?",
    re.IGNORECASE,
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")
#: Years of two digits run from 1969 to 2068, as they do in `time.strptime`.
_FIRST_SHORT_YEAR = 1969


def holds_dates(column: TextColumn) -> bool:
    """Whether most of the first hundred different cells are dates."""
    filled = [cell for cell in column.cells[:100] if folded(cell)]
    return 2 * sum(map(_could_be_date, filled)) >= len(filled) > 0


def _could_be_date(cell: str) -> bool:
    match = _UNORDERED.fullmatch(cell)
    return any(_in_order(match, order) for order in ORDERS) if match else is_date(cell)


def _in_order(match: re.Match, order: str) -> str | None:
    """The cell as year-month-day; None if it is no date in that order."""
    first, middle, name, last, time = match.groups()
    parts = dict(zip(order, (first, middle or str(MONTHS.index(name.lower()) + 1), last)))
    if len(parts["y"]) == 1 or (name and order == "mdy"):
        return None
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year = _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100
    try:
        return f"{datetime.date(year, int(parts['m']), int(parts['d']))}{time or ''}"
    except ValueError:
        return None


def put_year_first(columns: list[TextColumn], order: str | None) -> None:
    """Respell cells such as 31/01/2024, in the one order that makes dates of them all."""
    found = [
        (column, place, match)
        for column in columns
        for place, cell in enumerate(column.cells)
        if (match := _UNORDERED.fullmatch(cell))
    ]
    spellings: dict[str, list[str]] = {each: [] for each in ([order] if order else ORDERS)}
    for column, place, match in found:
        tried = list(spellings)
        for each in tried:
            if day := _in_order(match, each):
                spellings[each].append(day)
            else:
                del spellings[each]
        if not spellings:
            reason = "date_order= gives" if order else "the cells before it allow"
            raise column.error(
                place,
                f"which is no date in the order that {reason} ({' or '.join(tried)}). Mend the cell, or "
                "leave its column out of columns=.",
            )
    half_converted = [column for column in {column for column, _, _ in found} if _is_half_converted(column)]
    for (column, place, _), *days in zip(found, *spellings.values()):
        if len(set(days)) > 1:
            choices = " or ".join(f'{day[:10]} (date_order="{each}")' for each, day in zip(spellings, days))
            raise column.error(
                place, f"which could be {choices}. Say which, or leave its column out of columns=."
            )
        if not order and column in half_converted:
            raise column.error(
                place,
                "which is text among real dates. A spreadsheet leaves that when it expects another order, "
                "and then it has swapped the day and the month of the others. Check them, and if they are "
                f'right give date_order="{next(iter(spellings))}".',
            )
    for (column, place, _), day in zip(found, next(iter(spellings.values()))):
        column.cells[place] = day


def _is_half_converted(column: TextColumn) -> bool:
    days = [int(cell[8:10]) for cell in column.cells if _ISO.fullmatch(cell)]
    return max(days, default=31) <= 12


def dates_of(column: TextColumn) -> Array:
    """NumPy dates; or text, in the spellings that are left to `Sample.from_dates`."""
    cells = [cell if _ISO.fullmatch(cell) else None if folded(cell) else "NaT" for cell in column.cells]
    with suppress(ValueError):
        if None not in cells:
            moments = np.array(cells, "M8[us]")
            days = moments.astype("M8[D]")
            return days if np.array_equal(days, moments, equal_nan=True) else moments
    return column.as_text()
