"""The cells of a file as text, each with the name that a spreadsheet gives it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress, islice
from typing import Any

import numpy as np

from ..._numerics import Array
from ..cells.text import trimmed

#: Of a file, and of a workbook once unpacked.
MOST_BYTES = 250_000_000
#: A cell takes up to about 100 bytes while it is read.
MOST_CELLS = 20_000_000
#: Rows taken at once, so that Python does not loop over each.
_BLOCK = 256


def require_within(limit: int, size: int, unit: str, source: str) -> None:
    if size > limit:
        raise ValueError(
            f"{source} has more than {limit:,} {unit}, which is the most that read_table takes. Save fewer "
            "rows or columns, or read it with pandas or polars."
        )


@dataclass(frozen=True)
class Grid:
    """The rows of a file that are not blank."""

    #: What messages call the file.
    source: str
    #: Text, with "" for an empty cell.
    cells: Array
    #: Each row's number in the file, from 1.
    numbers: Array
    #: How many cells each row had before it was padded.
    lengths: Array

    @classmethod
    def of(cls, source: str, rows: Iterable[Sequence[str]]) -> "Grid":
        flat: list[str] = []
        numbers: list[int] = []
        lengths: list[int] = []
        remaining, read, count = iter(rows), 0, 0
        while count <= MOST_CELLS and (block := list(islice(remaining, _BLOCK))):
            filled = list(map(str.strip, map("".join, block)))
            flat += chain.from_iterable(compress(block, filled))
            numbers += compress(range(read + 1, read + _BLOCK + 1), filled)
            lengths += map(len, compress(block, filled))
            read, count = read + _BLOCK, count + max(sum(map(len, block)), len(block))
        width = max(lengths, default=0)
        require_within(MOST_CELLS, max(count, width * len(lengths)), "cells", source)
        cells, widths = np.full((len(lengths), width), "", object), np.array(lengths, int)
        cells[np.arange(width) < widths[:, None]] = np.fromiter(flat, object, len(flat))
        return cls(source, cells, np.array(numbers, int), widths)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: Any) -> "Grid":
        return replace(self, cells=self.cells[rows], numbers=self.numbers[rows], lengths=self.lengths[rows])

    def row(self, row: int) -> list[str]:
        return [trimmed(cell) for cell in self.cells[row]]

    def follows_blank(self, row: int) -> bool:
        return row > 0 and self.numbers[row] > self.numbers[row - 1] + 1

    def shown(self, row: int) -> str:
        """A row for a message, as in ``row 3 ('Total', '410')``."""
        filled = [repr(cell[:30]) for cell in self.row(row) if cell]
        return f"row {self.numbers[row]} ({', '.join(filled[:4] + ['...'] * (len(filled) > 4))})"

    def first(self, pattern: str, columns: Iterable[int]) -> tuple[int, int] | None:
        """The row and the column of the highest cell that matches, in any case. Numbers never do."""
        matches, found = re.compile(rf"\s*(?:{pattern})\s*", re.IGNORECASE).fullmatch, []
        for column in columns:
            cells = self.cells[:, column].tolist()
            if "".join(cells).encode(errors="replace").translate(None, b"0123456789.,+- "):
                found += [
                    (cells.index(cell), column) for cell in islice(filter(matches, dict.fromkeys(cells)), 1)
                ]
        return min(found, default=None)

    def error(self, problem: str) -> ValueError:
        return ValueError(f"In {self.source}, {problem}")

    def cell_error(self, row: int, column: int, problem: str) -> ValueError:
        letters, rest = "", column + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        cell = self.cells[row, column].strip()[:80]
        return self.error(f"cell {letters}{self.numbers[row]} holds {cell!r}, {problem}")
