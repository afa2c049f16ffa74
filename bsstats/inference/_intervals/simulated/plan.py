"""The test that is repeated in a simulation: the fit's own rows, in a form that is quick to repeat."""

from dataclasses import replace

import numpy as np

from ...._distributions.base import Distribution
from ...._numerics import Array
from ..._core.batch import Fitted
from ..._core.residuals import log_probabilities

#: More distinct suspensions than this are binned, which a cut-off barely notices.
_MANY_SUSPENSIONS = 60
_BINS = 8
#: Numbers are ties if they differ by at most this share of their size, and of their column's range.
_TIED = 1e-8


def repeated_test(dist: Distribution, fitted: Fitted) -> Fitted:
    """The fit with its rows sorted and its ties counted, so that their order cannot change a simulation.

    For speed, a long list of suspensions is binned, and any integral in the model is made rougher.
    """
    rows = fitted.rows
    windows = () if rows.entry is None or rows.exit is None else (rows.entry[0], rows.exit[0])
    causes = () if rows.causes is None else (np.maximum(rows.causes[0], 0),)
    batches = () if rows.batches is None else (rows.batch_numbers,)
    table = np.column_stack(
        [*batches, *fitted.model.conditions.numbers(), rows.low[0], rows.high[0], *windows, *causes]
    )
    order = np.lexsort(table.T[::-1])
    counted = order[rows.frequencies[0, order] > 0]
    _, first, which = np.unique(_ranks(table[counted]), axis=0, return_index=True, return_inverse=True)
    chosen, weights = counted[first], np.bincount(which.ravel(), rows.frequencies[0, counted])
    if not batches and np.count_nonzero(rows.high[0, chosen] == np.inf) > _MANY_SUSPENSIONS:
        chosen, weights = _with_binned_suspensions(dist, fitted, chosen, weights)
    rows = replace(rows.map(lambda array: array[:, chosen]), weights=weights[None])
    model = fitted.model.for_rows(fitted.model.conditions.take(chosen), weights).roughly_integrated()
    return Fitted(model, rows, fitted.params, fitted.outcome)


def _ranks(table: Array) -> Array:
    """Within each column. An error of arithmetic must not split a tie, which would change every draw."""
    order = np.argsort(table, axis=0)
    rising = np.take_along_axis(table, order, axis=0)
    finite = np.where(np.isfinite(rising), rising, np.nan)
    size = np.fmin(np.abs(finite[1:]), np.fmax.reduce(finite) - np.fmin.reduce(finite))
    tied = (rising[1:] == rising[:-1]) | (np.diff(finite, axis=0) <= _TIED * size)
    ranks = np.zeros(table.shape, int)
    np.put_along_axis(ranks, order[1:], np.cumsum(~tied, axis=0), axis=0)
    return ranks


def _with_binned_suspensions(
    dist: Distribution, fitted: Fitted, chosen: Array, weights: Array
) -> tuple[Array, Array]:
    """Neighbouring suspensions as one row, in bins that share out the units and expected failures."""
    suspended = fitted.rows.high[0, chosen] == np.inf
    rows, units = chosen[suspended], weights[suspended]
    failures = units * np.exp(log_probabilities(dist, fitted, fitted.rows.low)[0][0, rows])
    mass = units / units.sum() + np.nan_to_num(failures / failures.sum())
    position = (np.cumsum(mass) - mass / 2) / mass.sum()
    starts = np.flatnonzero(np.diff((position * _BINS).astype(int), prepend=-1))
    middles = (starts + np.append(starts[1:], len(rows))) // 2
    binned = np.append(chosen[~suspended], rows[middles])
    # A small group without failures must not vanish from the design.
    for design in fitted.model.main.designs.values():
        if np.linalg.matrix_rank(design.covariates.basis[binned]) < len(design.free):
            return chosen, weights
    return binned, np.append(weights[~suspended], np.add.reduceat(units, starts))
