"""Which rows of a file are the header, the data, and what surrounds them."""

import re
from collections.abc import Container, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._numerics import Array
from ..cells.text import folded, looks_like_unit
from .cell_kinds import is_date, is_value
from .grid import Grid

#: The header is looked for in so many rows, and the foot of the table in as many.
SEARCHED_ROWS = 200
_SUMMARY = (
    r"(?:grand |sub-?|\S{1,30} (?=total))?"
    r"(?:totals?|sum|summe|gesamt|somme|averages?|avg|mean|mittelwert|moyenne|median"
    r"|st(?:d|andard)?\.? ?dev(?:iation)?)(?: (?:life|time|hours|cycles|returns|returned))?[.:]?"
)
#: These may as well be categories.
_STATISTIC = r"(?:min(?:imum)?|max(?:imum)?|count|(?P<symbol>n|sd|std|cov|cv))[.:]?"
#: Above so few rows, "Max" is a level of load sooner than a summary.
_FEWEST_SUMMED = 3
_NOTE = re.compile(r"[#*†]+ |```|(notes?|source)\b", re.IGNORECASE)


class Layout(NamedTuple):
    """A grid in parts."""

    #: One row, or none.
    header: Grid
    data: Grid
    #: The rows of totals or averages under the data.
    summary: Grid


class Top:
    """The first rows of a grid, among which is the header."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid[:SEARCHED_ROWS]
        self.rows = [self.grid.row(row) for row in range(len(self.grid))]
        #: For each row, the columns with a number or a date, and those with anything.
        self.values = [{place for place, cell in enumerate(row) if is_value(cell)} for row in self.rows]
        self.filled = [
            values | {place for place, cell in enumerate(row) if folded(cell)}
            for row, values in zip(self.rows, self.values)
        ]

    @cached_property
    def tables(self) -> list[tuple[int, int]]:
        """The header and the first row of data of each table that there seems to be."""
        found: list[tuple[int, int]] = []
        for header, start in self._headings_over_values():
            if not found or self._is_preamble(found[-1][0], header):
                found[-1:] = [(header, start)]
            elif not self.values[header] and (
                self.rows[header] == self.rows[found[0][0]] or self.grid.follows_blank(header)
            ):
                found.append((header, start))
        return found

    def _headings_over_values(self) -> Iterator[tuple[int, int]]:
        for row in range(len(self.rows) - 1):
            start = self.after_units(row)
            below = next((each for each in range(start, len(self.rows)) if self.values[each]), None)
            if below is None or self._is_units(row) or not self.filled[row] & self.values[below]:
                continue
            # Rows between the two are data only if their numbers are missing.
            if any(filled & self.values[below] for filled in self.filled[start:below]):
                continue
            if self.values[row] and not self._lists_periods(row, below):
                continue
            # The column of row labels need not have a name.
            unnamed = self.values[below] - self.filled[row] - {min(self.filled[below])}
            is_title = len(self.filled[row]) == 1 < len(self.filled[below]) and self.rows[row][0]
            if not unnamed and not is_title:
                yield row, start

    def _is_units(self, row: int) -> bool:
        if not row or self.values[row] or self.grid.follows_blank(row):
            return False
        if not all(looks_like_unit(cell) for cell in self.rows[row] if cell):
            return False
        # An F over a column of text is a status, and not Fahrenheit.
        words = {place for place in self.filled[row] if self.rows[row][place][0] not in "(["}
        over_values = any(words & values for values in self.values[row:])
        return self.filled[row] <= self.filled[row - 1] and (over_values or not words or not any(self.values))

    def after_units(self, header: int) -> int:
        return header + 1 + (header + 1 < len(self.rows) and self._is_units(header + 1))

    def _lists_periods(self, row: int, below: int) -> bool:
        """Whether a row's numbers or dates name columns, as in a warranty triangle."""
        cells = [self.rows[row][place] for place in sorted(self.values[row])]
        if len(cells) < 2 or max(self.values[row]) - min(self.values[row]) >= len(cells):
            return False
        if all(map(is_date, cells)):
            return not any(is_date(self.rows[below][place]) for place in self.values[row])
        if not all(map(str.isdecimal, cells)) or 0 in self.values[row]:
            return False
        steps = {int(second) - int(first) for first, second in pairwise(cells)}
        over_values = bool(self.values[below] - self.values[row])
        return min(steps) > 0 if over_values else steps == {1} and len(cells) > 2

    def _is_preamble(self, first: int, header: int) -> bool:
        """Whether the rows from `first` on are pairs such as "Temperature, 23", above a wider table."""
        above = range(first, header)
        is_narrow = all(len(self.filled[row]) < min(3, len(self.filled[header])) for row in above)
        return is_narrow and not any(map(self._starts_with_number, above))

    def _starts_with_number(self, row: int) -> bool:
        first = min(self.filled[row], default=0)
        return first in self.values[row] and not is_date(self.rows[row][first])

    def header(self, has_names: bool) -> tuple[int | None, int]:
        """The header, if there is one, and the first row of data."""
        grid, tables = (
            self.grid,
            [table for table in self.tables if not (has_names and self.values[table[0]])],
        )
        if len(tables) > 1:
            (first, start), (second, _) = tables[:2]
            raise grid.error(
                f"one table seems to start at {grid.shown(first)}, and another at {grid.shown(second)}. Say "
                f"which: rows={as_range(grid.numbers[start:second])} reads the first, and "
                f"header_row={grid.numbers[second]} the second."
            )
        if tables:
            self._require_no_data_above(tables[0][0])
            return self._undoubted(*tables[0])
        if not any(self.values):
            widest = max(range(len(self.rows)), key=lambda row: len(self.filled[row]))
            return widest, self.after_units(widest)
        return self.header_above(next(row for row, values in enumerate(self.values) if values), has_names)

    def header_above(self, start: int, has_names: bool) -> tuple[int | None, int]:
        """The header of data that are known to begin at `start`."""
        if headers := [header for header, _ in self._headings_over_values() if header < start]:
            tables = [header for header, _ in self.tables if header < start]
            return (tables or headers)[-1], start
        above = start - 1 - (start > 0 and self._is_units(start - 1))
        if above >= 0 and not self.values[above] and 2 * len(self.filled[above]) >= len(self.filled[start]):
            return (None if has_names and len(self.filled[above]) < len(self.filled[start]) else above), start
        if has_names:
            return None, start
        raise self.grid.error(
            f"{self.grid.shown(start)} looks like data, but no header is above it. Name the columns with "
            f"names=[...], or give header_row={self.grid.numbers[start]} if that row is the header."
        )

    def _require_no_data_above(self, header: int) -> None:
        for row in range(header):
            if self._starts_with_number(row) and self.values[row + 1]:
                raise self.grid.error(
                    f"{self.grid.shown(row)} looks like data, but is above {self.grid.shown(header)}, which "
                    "looks like the header. Give the header's number as header_row=."
                )

    def _undoubted(self, header: int, start: int) -> tuple[int, int]:
        grid, above = self.grid, header - 1
        if header and not grid.follows_blank(header) and not self.values[above]:
            label = self.rows[above][min(self.filled[above], default=0)]
            is_note = _NOTE.match(label) or label.endswith(":")
            if len(self.filled[above]) >= max(len(self.filled[header]), 2) and not is_note:
                raise grid.error(
                    f"the header could be {grid.shown(above)} or {grid.shown(header)}. Give its number as "
                    "header_row=. If the second holds units or notes, give the numbers of the rows of data "
                    "as rows= too."
                )
        return header, start


def as_range(numbers: Array) -> str:
    return f"range({numbers[0]}, {numbers[-1] + 1})"


def layout_of(grid: Grid, header_row: int | None, rows: Container[int] | None, has_names: bool) -> Layout:
    """The parts of a grid, given what the caller said of them."""
    if not len(grid):
        raise ValueError(f"{grid.source} is empty.")
    chosen = None
    if rows is not None:
        chosen = np.flatnonzero([number in rows and number != header_row for number in grid.numbers.tolist()])
    if chosen is not None and not len(chosen):
        raise grid.error(f"none of rows= has data. They are numbered from 1 to {grid.numbers[-1]}.")
    header: int | None
    if header_row is not None:
        if header_row not in grid.numbers:
            raise grid.error(f"row {header_row} is empty, so it cannot be header_row=.")
        header = int(np.searchsorted(grid.numbers, header_row))
        start = header + Top(grid[header : header + 2]).after_units(0)
    elif chosen is not None:
        header, start = Top(grid).header_above(min(chosen[0], SEARCHED_ROWS - 1), has_names)
    else:
        header, start = Top(grid).header(has_names)
    heading = grid[:0] if header is None else grid[header : header + 1]
    if chosen is not None:
        return Layout(heading, grid[chosen], grid[:0])
    if start >= len(grid):
        raise grid.error(f"there are no rows of data under {grid.shown(len(grid) - 1)}.")
    return Layout(heading, *_data_and_summary(grid[start:]))


def _data_and_summary(body: Grid) -> tuple[Grid, Grid]:
    """The rows under the header, without the notes at their foot."""
    kinds: list[str] = []
    for row in range(len(body) - 1, max(len(body) - SEARCHED_ROWS, 0), -1):
        if not (kind := _kind_of_foot(body, row)):
            break
        kinds.insert(0, kind)
    # Without a summary, the foot begins at the first note that no category follows.
    while "summary" not in kinds and kinds and ("statistic" in kinds or kinds[0] == "text"):
        del kinds[0]
    while kinds and kinds[0] == "text":
        del kinds[0]
    data, foot = body[: len(body) - len(kinds)], body[len(body) - len(kinds) :]
    if found := data.first(_SUMMARY, range(data.cells.shape[1])):
        raise data.cell_error(
            *found,
            "so its row may sum up others. Give the numbers of the rows of data as rows=, such as "
            f"rows={as_range(data.numbers)} if this is one of them.",
        )
    return data, foot[np.isin(kinds, ("summary", "statistic"))]


def _kind_of_foot(body: Grid, row: int) -> str:
    """ "summary", "statistic", "note" or lone "text"; empty for a row of data."""
    cells, apart = [cell for cell in body.row(row) if cell], body.follows_blank(row)
    if any(re.fullmatch(_SUMMARY, cell, re.IGNORECASE) for cell in cells):
        return "summary"
    if len(cells) > 1 and (match := re.fullmatch(_STATISTIC, cells[0], re.IGNORECASE)):
        stands_out = apart or (row >= _FEWEST_SUMMED and not match["symbol"])
        return "summary" if stands_out and cells[0] not in body.cells[:row] else "statistic"
    if any(map(is_value, cells)):
        return ""
    if not cells or _NOTE.match(cells[0]):
        return "note"
    if len(cells) > 1 or sum(map(bool, body.row(0))) == 1:
        return ""
    return "note" if apart else "text"
