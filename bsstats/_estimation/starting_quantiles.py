"""Cheap summaries of samples, from which fits take their units and their starting values."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from .._data.nonparametric import product_limit
from .._data.rows import Rows
from .._numerics import Array

#: Longer samples are binned before their starting quantiles are taken or their starts screened.
THIN_ABOVE = 300
_GROUPS = 48


@dataclass(frozen=True)
class StartingQuantiles:
    """Three pairs of times from each sample, with their rough cumulative probabilities.

    Along the last two axes: the quartiles of the failures, their extremes, and the extremes of all
    rows; low, then high.
    """

    times: Array
    probabilities: Array


def starting_quantiles_of(rows: Rows) -> StartingQuantiles:
    """Quantiles of each sample's Kaplan-Meier curve, with every finite upper end taken for a failure."""
    # Suspensions count a little, so that the curve still rises after a lone failure.
    points, weights, failed, survivors = product_limit(Rows(rows.low, rows.high, rows.weights), 0.01)
    sample = np.arange(rows.samples)[:, None]
    before = np.concatenate([np.ones_like(sample), survivors[:, :-1]], axis=1)
    probabilities = np.clip(1 - (before + survivors) / 2, 1e-12, 1 - 1e-12)

    last_row = np.maximum((weights > 0).sum(axis=1) - 1, 0)
    share = np.cumsum(weights * failed, axis=1)
    share /= share[:, -1:]
    first, lower, upper, last = ((share >= level).argmax(axis=1) for level in (1e-300, 0.25, 0.75, 1.0))
    pairs = np.stack([lower, upper, first, last, 0 * last_row, last_row], axis=1).reshape(-1, 3, 2)
    # A pair of equal times says nothing of the spread, so the next wider pair is used.
    for level in (1, 0):
        tied = np.diff(points[sample, pairs[:, level]], axis=1) == 0
        pairs[:, level] = np.where(tied, pairs[:, level + 1], pairs[:, level])
    chosen = sample[:, :, None], pairs
    return StartingQuantiles(points[chosen], probabilities[chosen])


def binned_subsample(rows: Rows) -> Rows:
    """One long sample as about a hundred weighted rows with nearly its likelihood, less any truncation.

    Neighbours of one kind are merged, in groups that shrink to single rows at both extremes.
    Batches and short samples are returned as they are.
    """
    if rows.samples > 1 or rows.length <= THIN_ABOVE:
        return rows
    if rows.complete and rows.weights is None and rows.causes is None:
        values = np.sort(rows.low[0])
        starts, middles = _groups(len(values))
        kept = values[middles][None]
        return Rows(kept, kept, np.diff(starts, append=len(values))[None].astype(float))
    chosen, weights = [np.zeros(0, int)], [np.zeros(0)]
    causes = [True] if rows.causes is None else [rows.causes == cause for cause in np.unique(rows.causes)]
    for (kind, members), alike in product(rows.kinds().items(), causes):
        order = np.flatnonzero((members & alike)[0])
        if len(order):
            order = order[np.argsort((rows.low if kind == "right" else rows.high)[0, order])]
            starts, middles = _groups(len(order))
            chosen.append(order[middles])
            weights.append(np.add.reduceat(rows.frequencies[0, order], starts))
    columns = np.concatenate(chosen)
    binned = None if rows.causes is None else rows.causes[:, columns]
    return Rows(rows.low[:, columns], rows.high[:, columns], np.concatenate(weights)[None], causes=binned)


@lru_cache(maxsize=64)
def _groups(length: int) -> tuple[Array, Array]:
    """The first and the middle index of each group."""
    ranks = np.concatenate(
        [np.geomspace(1, length / 10 + 1, _GROUPS // 2), np.linspace(0, length / 2, _GROUPS // 2)]
    )
    edges = np.unique(np.clip(np.concatenate([ranks.round(), length - ranks.round()]), 0, length)).astype(int)
    starts, ends = edges[:-1], edges[1:]
    return starts, (starts + ends - (starts < length / 2)) // 2
