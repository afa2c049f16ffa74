"""A few hundred rows with nearly the likelihood of a long sample, on which to try a mixture's many starts."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...._data.rows import Rows
from ...starting_quantiles import THIN_ABOVE, binned_subsample

if TYPE_CHECKING:
    from .model import Mixture

#: Rows with covariates or truncation cannot be binned by their times. This many of each kind are kept.
_KEPT = 600


def screened(model: Mixture, rows: Rows) -> tuple[Mixture, Rows]:
    """The model and its rows, or a subsample of them."""
    if not model.conditions and rows.entry is None:
        return model, _binned(rows) if rows.length > THIN_ABOVE else rows
    return _thinned(model, rows) if rows.samples == 1 and rows.length > 2 * _KEPT else (model, rows)


def _binned(rows: Rows) -> Rows:
    """Each sample's bins, padded to one length with rows that have no weight."""
    each = [binned_subsample(rows.take([sample])) for sample in range(rows.samples)]
    length = max(sample.length for sample in each)
    table = np.zeros((3, rows.samples, length))
    for number, sample in enumerate(each):
        table[:2, number] = sample.low[:, -1], sample.high[:, -1]
        table[:, number, : sample.length] = np.vstack([sample.low, sample.high, sample.frequencies])
    return Rows(*table).simplified()


def _thinned(model: Mixture, rows: Rows) -> tuple[Mixture, Rows]:
    """The middle rows of even groups, in an order that does not depend on the one given."""
    windows = () if rows.entry is None or rows.exit is None else (rows.entry[0], rows.exit[0])
    table = np.column_stack([*model.conditions.numbers(), *windows, rows.low[0], rows.high[0]])
    order, chosen, weights = np.lexsort(table.T), [], []
    for members in rows.kinds().values():
        if len(of_kind := order[members[0, order]]):
            edges = np.unique(np.linspace(0, len(of_kind), _KEPT + 1).astype(int))
            chosen.append(of_kind[(edges[:-1] + edges[1:]) // 2])
            weights.append(np.add.reduceat(rows.frequencies[0, of_kind], edges[:-1]))
    kept, counts = np.concatenate(chosen), np.concatenate(weights)
    try:
        fewer = model.for_rows(model.conditions.take(kept), counts)
    except ValueError:
        # A small group has vanished from the design.
        return model, rows
    return fewer, replace(rows.map(lambda array: array[:, kept]), weights=counts[None])
