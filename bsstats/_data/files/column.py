"""One column of a grid, before it has a type."""

from collections.abc import Collection

import numpy as np

from ..._numerics import Array
from ..cells.text import distinct, trimmed
from .grid import Grid

#: If so many cells hardly repeat, looking for repeats in the rest costs more than it saves.
_SAMPLE = 2000


class TextColumn:
    """Each different cell is read once."""

    def __init__(self, grid: Grid, place: int, missing: Collection[str] = ()) -> None:
        self.grid, self.place = grid, place
        self.which: Array
        given = grid.cells[:, place]
        is_varied = len(set(given[:_SAMPLE])) > 0.9 * _SAMPLE
        cells, self.which = (given.tolist(), np.arange(len(given))) if is_varied else distinct(given)
        tidy = str.strip if "".join(cells).isascii() else trimmed
        #: The different cells without their padding; `which` gives each row's.
        self.cells: list[str] = list(map(tidy, cells))
        if missing:
            self.cells = ["" if cell in missing else cell for cell in self.cells]

    def error(self, cell: int, problem: str) -> ValueError:
        """About the first row that holds one of `cells`."""
        return self.grid.cell_error(int(np.argmax(self.which == cell)), self.place, problem)

    def as_text(self) -> Array:
        return np.array([cell or None for cell in self.cells], object)
