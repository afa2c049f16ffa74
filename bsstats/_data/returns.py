"""A warranty triangle as ages."""

import re
from typing import Any

import numpy as np

from .._errors import refuse, warn
from .._numerics import Array
from .alignment import indexes_of, warn_if_reordered
from .inputs import require_finite, single_column
from .table import labels
from .text import as_numbers

_TOTAL = re.compile(r"\s*((grand )?totals?\b.*|sum|all)\s*", re.IGNORECASE)
_BY_AGE = (
    "A column is a period of the calendar, not an age. If yours are ages, give the rows as lists, each one "
    "shorter than the last: in pandas, `[row.dropna().tolist() for _, row in returns.iterrows()]`."
)


def ages_of_returns(shipped: Any, returns: Any) -> tuple[Array, Array, Array]:
    """The two ends of each age, and its count: the returns by age, then the survivors of each lot."""
    sizes = single_column("shipped", as_numbers("shipped", shipped))
    if not len(sizes):
        raise ValueError("shipped is empty: there are no values.")
    require_finite("shipped", sizes)
    refuse(sizes < 0, "shipped", "negative", sizes)
    if not sizes.any():
        raise ValueError("shipped: every value is 0, so the data are empty.")
    cells = _triangle(returns, len(sizes))
    warn_if_reordered(indexes_of({"shipped": shipped, "returns": returns}))
    lots, periods = np.arange(len(cells))[:, None], np.arange(cells.shape[1])
    in_service = periods >= lots
    counts = _checked_counts(cells, in_service)
    _warn_of_totals(counts)
    returned = counts.sum(axis=1)
    # Fractional counts may add up to the whole lot but for rounding.
    survivors = np.where(np.isclose(returned, sizes, rtol=1e-12, atol=0), 0.0, sizes - returned)
    refuse(survivors < 0, "shipped", "less than the returns of that lot", sizes)
    ages = np.arange(cells.shape[1], dtype=float)
    by_age = np.bincount((periods - lots)[in_service], counts[in_service], len(ages))
    low = np.concatenate([ages, len(ages) - np.arange(len(sizes))])
    high = np.concatenate([ages + 1, np.full(len(sizes), np.inf)])
    weights = np.concatenate([by_age, survivors])
    return low[weights > 0], high[weights > 0], weights[weights > 0]


def _triangle(returns: Any, lots: int) -> Array:
    """One row a lot and one column a period, with nan for an empty cell."""
    if isinstance(returns, list | tuple) and all(np.ndim(row) == 1 for row in returns):
        widths = [len(row) for row in returns]
        if widths and widths == list(range(widths[0], widths[0] - len(widths), -1)):
            returns = [[None] * lot + list(row) for lot, row in enumerate(returns)]
    if totals := [label for label in labels(returns) or () if _TOTAL.fullmatch(str(label))]:
        raise ValueError(f"returns has the column {totals[0]!r}, which is no period: leave it out.")
    cells = as_numbers("returns", returns)
    if cells.ndim == 1 and lots == 1:
        cells = cells[None]
    if cells.ndim != 2 or len(cells) != lots:
        raise ValueError(
            f"returns must have one row for each of the {lots} lots shipped, and one column a period; got "
            f"shape {cells.shape}."
        )
    if cells.shape[1] < lots:
        raise ValueError(
            f"There are {lots} lots but only {cells.shape[1]} periods of returns. Lot i ships at the start "
            "of period i, so leave out the lots that ship after the last period."
        )
    return cells


def _checked_counts(cells: Array, in_service: Array) -> Array:
    empty = np.isnan(cells)
    refuse(np.isinf(cells), "returns", "infinite", cells)
    refuse(cells < 0, "returns", "negative", cells)
    advice = f"{_BY_AGE} Leave out any labels and totals."
    early = ~in_service & (cells > 0)
    refuse(early, "returns", "in a period before the lot was shipped", cells, advice=advice)
    # Zeros in the gaps of a triangle by age would make it pass for one by period.
    gaps_by_age = ~in_service[:, ::-1]
    advice = _BY_AGE if gaps_by_age.any() and empty[gaps_by_age].all() else "Write 0 if none came back."
    refuse(in_service & empty, "returns", "missing after shipment", cells, advice=advice)
    return np.where(empty, 0.0, cells)


def _warn_of_totals(counts: Array) -> None:
    totals = counts[:, :-1].sum(axis=1)
    # In a small or sparse triangle this can happen by chance.
    if len(counts) >= 3 and totals.sum() >= 15 and np.array_equal(totals, counts[:, -1]):
        warn(
            "The last column of returns is the sum of the others, but is being read as one more period. "
            "If it holds totals, leave it out.",
            UserWarning,
        )
