"""The test that is repeated in a simulation: the fit's own rows, in a form that is quick to repeat."""

from dataclasses import replace

import numpy as np

from ...._distributions.base import Distribution
from ...._numerics import Array
from ..._core.batch import Fitted
from ..._core.residuals import log_probabilities

#: More distinct suspensions than this are binned, unless they belong to batches.
_MANY_SUSPENSIONS = 60
#: With 8 bins, the cut-off of a test with two failures was up to 0.15 too small.
_BINS = 32
#: Numbers are ties if they differ by at most this share of their size, and of their column's range.
_TIED = 1e-8


def repeated_test(fitted: Fitted) -> Fitted:
    """The fit with its rows sorted and its ties counted, so that their order cannot change a simulation.

    For speed, any integral in the model is made rougher.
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
    return _of_rows(fitted, counted[first], np.bincount(which.ravel(), rows.frequencies[0, counted]))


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


def with_binned_suspensions(dist: Distribution, test: Fitted) -> tuple[Fitted, Array]:
    """The test with suspensions of about equal risk as one row; and the row of `test` that each row is.

    The bins share out the units and the expected failures. `test` must have the parameters that are to be
    simulated: run-outs that are safe at the estimate may be the very ones that decide a bound.
    """
    suspended, weights = test.rows.high[0] == np.inf, test.rows.frequencies[0]
    unchanged = test, np.arange(test.rows.length)
    if test.rows.batches is not None or np.count_nonzero(suspended) <= _MANY_SUSPENSIONS:
        return unchanged
    log_risk = log_probabilities(dist, test, test.rows.low)[0][0]
    rows = np.flatnonzero(suspended)[np.argsort(log_risk[suspended], kind="stable")]
    units = weights[rows]
    failures = units * np.exp(log_risk[rows])
    mass = units / units.sum() + np.nan_to_num(failures / failures.sum())
    position = (np.cumsum(mass) - mass / 2) / mass.sum()
    starts = np.flatnonzero(np.diff((position * _BINS).astype(int), prepend=-1))
    middles = (starts + np.append(starts[1:], len(rows))) // 2
    chosen = np.append(np.flatnonzero(~suspended), rows[middles])
    # A small group without failures must not vanish from the design.
    for design in test.model.main.designs.values():
        if np.linalg.matrix_rank(design.covariates.basis[chosen]) < len(design.free):
            return unchanged
    return _of_rows(test, chosen, np.append(weights[~suspended], np.add.reduceat(units, starts))), chosen


def _of_rows(fitted: Fitted, chosen: Array, weights: Array) -> Fitted:
    rows = replace(fitted.rows.map(lambda array: array[:, chosen]), weights=weights[None])
    model = fitted.model.for_rows(fitted.model.conditions.take(chosen), weights).roughly_integrated()
    return Fitted(model, rows, fitted.params, fitted.outcome)
