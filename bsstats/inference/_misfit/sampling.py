"""The data as the checks need them: thinned if they are long, and with rounding undone."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._data.rows import Rows
from ..._estimation.estimate import Outcome
from ..._estimation.life_model import LifeModel
from ..._numerics import Array
from .._core.batch import Fitted, refit

#: Times are coarsely rounded if one value holds several of the failures, and more than this share of them.
COARSE = 0.05


def bounded_fit(model: LifeModel, rows: Rows) -> Fitted | None:
    """None if the data determine no fit, or the likelihood is unbounded."""
    found, kept = refit(model, rows)
    return found if len(kept) and found.outcome[0] > Outcome.UNBOUNDED else None


def thinned(rows: Rows, count: int) -> tuple[Array, Array]:
    """At most so many rows that failed and as many that did not, with weights that stand for the rest."""
    # Steps of the golden ratio cannot fall in with a pattern in the rows.
    places = np.sort(np.arange(1, count + 1) * 0.6180339887498949 % 1)
    failed, chosen, weights = rows.high[0] < np.inf, [], []
    for members in map(np.flatnonzero, (failed, ~failed)):
        if len(members) <= count:
            chosen.append(members)
            weights.append(rows.frequencies[0, members])
        elif rows.weights is None:
            chosen.append(members[(places * len(members)).astype(int)])
            weights.append(np.full(count, len(members) / count))
        else:
            reached = np.cumsum(rows.weights[0, members])
            chosen.append(members[np.searchsorted(reached, places * reached[-1])])
            weights.append(np.full(count, reached[-1] / count))
    return np.concatenate(chosen), np.concatenate(weights)


def unrounded(rows: Rows, coarse: float = COARSE) -> Iterator[Rows]:
    """Tied failure times as intervals: as if rounded to the nearest value seen, and as if rounded up.

    There are none unless one value holds several of the failures, and more than the share `coarse` of them.
    """
    exact = rows.kinds()["exact"]
    values, which = np.unique(rows.low[exact], return_inverse=True)
    counts = np.bincount(which, rows.frequencies[exact])
    if len(values) < 3 or counts.max() <= max(coarse * counts.sum(), 2):
        return
    grid = np.concatenate([[2 * values[0] - values[1]], values, [2 * values[-1] - values[-2]]])
    tied = counts[which] > 1
    columns, which = np.flatnonzero(exact)[tied], which[tied]
    for edges in ((grid[:-1] + grid[1:]) / 2, grid[:-1]):
        low, high = rows.low.copy(), rows.high.copy()
        low[0, columns], high[0, columns] = edges[which], edges[which + 1]
        yield replace(rows, low=low, high=high)


def middle_failures(rows: Rows, values: Array, shares: list[float]) -> Array:
    """The rows of the failures that lie these shares of the way through them, in the order of `values`."""
    order = np.argsort(values, kind="stable")
    failures = np.cumsum((rows.frequencies * (rows.high < np.inf))[0, order])
    return order[np.searchsorted(failures, failures[-1] * np.array(shares))]
