"""The lots and the cells of a warranty triangle, from the forms in which it is kept."""

import re
from typing import Any, NamedTuple

import numpy as np

from ..._errors import refuse
from ..._numerics import Array
from ..cells.inputs import require_finite, single_column
from ..cells.text import as_cells, as_numbers, blank_among, looks_like_number
from ..columns.alignment import index_of, indexes_of, warn_if_reordered
from ..columns.table import Table, labels
from .lot_dates import starts_of_lots

_TOTAL = re.compile(r"\s*((grand )?totals?\b.*|sum|all)\s*", re.IGNORECASE)
#: The header of a column of labels that are numbers.
_OF_LABELS = re.compile(r"\s*(lot|batch|cohort|date|week|month|quarter|year|period)\D*", re.IGNORECASE)


class Triangle(NamedTuple):
    """The size of each lot, the period in which it shipped, and its returns by period, with nan if empty."""

    sizes: Array
    starts: Array
    cells: Array

    @property
    def ages(self) -> Array:
        """The age of each cell's lot when its period began; negative before shipment."""
        return np.arange(self.cells.shape[1]) - self.starts[:, None]


def read_triangle(shipped: Any, returns: Any, warranty: float) -> Triangle:
    """From the arguments of `Sample.from_returns`."""
    if isinstance(shipped, str) and labels(returns) is not None:
        shipped = Table(returns, "returns")[shipped]
    sizes = _sizes(shipped)
    indexes = indexes_of({"returns": returns, "shipped": shipped})
    warn_if_reordered(indexes)
    lots = [list(index) for index in map(index_of, (returns, shipped)) if index is not None]
    periods: list = []
    if labels(returns) is not None:
        labelling, periods, returns = _split(returns, shipped)
        lots = labelling + lots
    for kind, meant, names in (("column", "period", [periods]), ("row", "lot", lots)):
        if totals := [name for each in names for name in each if _TOTAL.fullmatch(str(name))]:
            raise ValueError(f"returns has the {kind} {str(totals[0])!r}, which is no {meant}: leave it out.")
    dated = starts_of_lots([each for each in lots if len(each) == len(sizes)], periods)
    starts = np.arange(len(sizes)) if dated is None else dated
    cells = as_numbers("returns", _by_period(returns, starts, warranty))
    if cells.ndim == 1 and len(sizes) == 1:
        cells = cells[None]
    if cells.ndim != 2 or len(cells) != len(sizes):
        raise ValueError(
            f"returns must have one row for each of the {len(sizes)} lots shipped, and one column a period; "
            f"got shape {cells.shape}."
        )
    if starts.max() >= cells.shape[1]:
        when = "Lot i ships at the start of period i"
        if (starts != np.arange(len(starts))).any():
            when = f"By their dates the last ships in period {starts.max() + 1}"
        raise ValueError(
            f"There are {len(sizes)} lots but only {cells.shape[1]} periods of returns. {when}, so give "
            "every period a column, and leave out the lots that ship after the last."
        )
    return Triangle(sizes, starts, cells)


def _sizes(shipped: Any) -> Array:
    sizes = single_column("shipped", as_numbers("shipped", shipped))
    if not len(sizes):
        raise ValueError("shipped is empty: there are no values.")
    require_finite("shipped", sizes)
    refuse(sizes < 0, "shipped", "negative", sizes)
    if not sizes.any():
        raise ValueError("shipped: every value is 0, so the data are empty.")
    return sizes


def _split(table: Any, shipped: Any) -> tuple[list[list], list, Array]:
    """A table's columns of labels, the names of its periods, and their cells. Shipments are left out."""
    names = labels(table) or []
    given = [column for _, column in table.items()] if hasattr(table, "iloc") else [table[n] for n in names]
    columns = [single_column(f"column {n!r}", as_cells("returns", c)) for n, c in zip(names, given)]
    if len(lengths := set(map(len, columns))) != 1:
        raise ValueError(f"The columns of returns must have one length; got {sorted(lengths)}.")
    sizes = as_cells("shipped", shipped).ravel().tolist()
    # A single lot may all come back in one period, so its size must also have a header without a date.
    of_sizes = [
        place
        for place, column in enumerate(columns)
        if column.tolist() == sizes and (len(sizes) > 1 or not re.search(r"\d", str(names[place])))
    ][:1]
    if of_sizes and of_sizes[0] < len(names) - 1:
        labelling = of_sizes[0]
    else:
        labelling = next((k for k, pair in enumerate(zip(names, columns)) if not _holds_labels(*pair)), 0)
    periods = [place for place in range(labelling, len(names)) if place not in of_sizes]
    cells = np.empty((lengths.pop(), len(periods)), object)
    for period, place in enumerate(periods):
        cells[:, period] = list(columns[place])
    return [list(column) for column in columns[:labelling]], [names[place] for place in periods], cells


def _holds_labels(name: Any, column: Array) -> bool:
    filled = column[~blank_among(column)]
    words = [not looks_like_number(str(cell)) for cell in filled]
    return 2 * sum(words) > len(words) or bool(_OF_LABELS.fullmatch(str(name)))


def _by_period(returns: Any, starts: Array, warranty: float) -> Any:
    """Rows that are lists may leave out the periods before shipment, and those past the warranty."""
    if not (isinstance(returns, list | tuple) and all(np.ndim(row) == 1 for row in returns)):
        return returns
    widths = np.array([len(row) for row in returns])
    if len(widths) != len(starts) or len(set(widths)) == 1:
        return returns
    periods = (starts + widths).max()
    if len(short := np.flatnonzero(widths < np.minimum(periods - starts, warranty))):
        raise ValueError(
            f"returns: the rows differ in length, so each is read from its lot's shipment, but row "
            f"{short[0]} then stops before the last period. If it stops with the warranty, give warranty=. "
            "For a period without shipments, add a lot of 0."
        )
    return [
        [None] * start + [*row] + [None] * (periods - start - len(row)) for start, row in zip(starts, returns)
    ]
