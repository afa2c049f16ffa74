"""Columns of numbers, whose decimal mark is settled by the file as a whole."""

import re
from itertools import compress, repeat
from typing import NamedTuple

import numpy as np

from ..._numerics import Array
from ..cells.text import folded, plainly_spelled, readings
from .cell_kinds import LONGEST_VALUE
from .column import TextColumn

_EITHER = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_PLAIN = re.compile(rf"(?!{_EITHER.pattern}$)-?[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?")
#: Digits that a number would not keep: a leading zero, or more than a float holds.
_IDENTIFIER = re.compile(r"0\d+|\d{16,}")
_ROUND_THOUSANDS = re.compile(r"^\d+[.,]\d\d0$", re.MULTILINE)


def _readings(cells: list[str]) -> Array:
    """What `readings` gives for each cell, as three rows. Plain decimals are read together, for speed."""
    found = np.full((3, len(cells)), [[np.nan], [np.nan], [0.0]])
    is_plain = np.fromiter(map(bool, map(_PLAIN.fullmatch, cells)), bool, len(cells))
    if plain := list(compress(cells, is_plain)):
        values = np.array("\n".join(plain).replace(",", ".").split(), float)
        for row, other_mark in enumerate(",."):
            has_other = np.fromiter(map(str.__contains__, plain, repeat(other_mark)), bool, len(plain))
            found[row, is_plain] = np.where(has_other, np.nan, values)
    for place in np.flatnonzero(~is_plain).tolist():
        cell = cells[place]
        if _EITHER.fullmatch(cell):
            found[:2, place] = float(cell.replace(",", "")), float(cell.replace(".", "").replace(",", "."))
        elif len(cell) <= LONGEST_VALUE:
            found[:, place] = readings(cell)
    return found


class Numbers(NamedTuple):
    """The distinct cells of a column that is mostly numbers."""

    column: TextColumn
    #: The value of each if the decimal mark is a point, and if it is a comma; nan if it has none.
    by_point: Array
    by_comma: Array
    #: As `as_marked_numbers` gives them.
    marks: Array
    #: Which cells are neither numbers nor missing.
    words: Array

    @classmethod
    def of(cls, column: TextColumn) -> "Numbers | None":
        by_point, by_comma, marks = _readings(column.cells)
        words = np.isnan(by_point) & np.isnan(by_comma)
        count = np.count_nonzero(~words)
        words[words] = [bool(folded(column.cells[place])) for place in np.flatnonzero(words)]
        is_empty = not any(column.cells)
        return cls(column, by_point, by_comma, marks, words) if count > words.sum() or is_empty else None

    @property
    def shown_marks(self) -> set[str]:
        """The decimal marks that some cell, such as 12,5 or 1,250,000, puts beyond doubt."""
        point, comma = ~np.isnan(self.by_point), ~np.isnan(self.by_comma)
        return {mark for mark, cells in ((".", point & ~comma), (",", comma & ~point)) if cells.any()}

    @property
    def doubtful(self) -> Array:
        return (self.by_point < self.by_comma) | (self.by_point > self.by_comma)

    def decimal_mark(self, given: str | None, in_column: set[str], in_file: set[str]) -> str:
        """The mark by which to read cells such as 1.200, from the caller, the column or else the file."""
        if not self.doubtful.any():
            return "."
        marks = {given} if given else in_column or in_file
        if not given and not in_column and self._looks_grouped(marks):
            marks = set()
        first = int(np.argmax(self.doubtful))
        either = f"which is {self.by_point[first]:.10g} with a decimal point and {self.by_comma[first]:.10g} "
        either += "with a decimal comma."
        if len(marks) != 1:
            raise self.column.error(first, f'{either} Say which the file has: decimal="." or decimal=",".')
        if in_column and not marks <= in_column:
            advice = "Mend the column, or leave it out of columns=."
            raise self.column.error(
                first, f'{either} Others in its column contradict decimal="{given}". {advice}'
            )
        return next(iter(marks))

    def _looks_grouped(self, marks: set[str]) -> bool:
        """A program that writes three decimals in 1.200 does not write 35 beside it."""
        text = "\n".join(self.column.cells)
        has_mark = any(cell[-4] in marks for cell in _ROUND_THOUSANDS.findall(text))
        return has_mark and any(map(str.isdecimal, self.column.cells))

    def values(self, decimal: str) -> Array:
        """Integers or floats; or objects, if marks, words or identifiers must stay as text."""
        first, second = (self.by_point, self.by_comma) if decimal == "." else (self.by_comma, self.by_point)
        numbers, cells = np.where(np.isnan(first), second, first), self.column.cells
        is_text = self.words.any() or any(map(_IDENTIFIER.fullmatch, filter(str.isdecimal, cells)))
        if not is_text and not self.marks.any():
            whole = (np.abs(numbers) < 2**53).all() and (numbers == numbers.round()).all()
            return numbers.astype(np.int64 if whole else float)
        mixed = self.column.as_text() if is_text else numbers.astype(object)
        # What the file has settled must not be in doubt again when the cell is read alone.
        respelled = self.doubtful | (np.isnan(self.by_point) & ~np.isnan(numbers))
        for place in np.flatnonzero(respelled if is_text else self.marks):
            plain = ("", ">", "<")[int(self.marks[place])] + plainly_spelled(numbers[place])
            mixed[place] = plain if respelled[place] else cells[place]
        return mixed
