"""How much single cases move a fit."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._data.cells.inputs import as_column
from ..._errors import refuse
from ..._estimation.methods import estimate, report
from ..._numerics import quiet
from .._core.covariance import inverse
from .._result import FitResult, require_result
from .._simulation.workers import Pool
from .._table import Table
from .replicates import case_weights, leave_one_out


def local_influence(result: FitResult) -> Any:
    """Cook's curvature for the weight of one observation of each row, or of each batch."""
    require_result(result, "Influence")._require_maximum("Influence", "its residuals")
    fitted = result._fitted
    scores = fitted.likelihood.by_row(fitted.theta, fitted.index)[0, :, :-1]
    return 2 * (scores @ inverse(-fitted.evaluation.hessian)[0] * scores).sum(axis=1)


def benchmark(result: FitResult, local: Any) -> float:
    """The usual mark for an influential case: twice the mean local influence."""
    return float(2 * np.average(local, weights=case_weights(result._fitted.rows)))


@quiet
def influence(result: FitResult, *, workers: Any = 1, progress: bool | None = None) -> Table:
    """Measure the influence of each case. In a weighted row, a case is one of its observations.

    For a fit with ``batch=``, a case is a whole batch, and the table also has its label as ``batch``.

    Parameters
    ----------
    result : FitResult
        A maximum likelihood fit or regression.
    workers, progress
        As in `bootstrap`; there is one refit a row.

    Returns
    -------
    Table
        ``case`` is the row's position. ``local_influence`` is Cook's total local influence under
        a change of the case's weight, and ``flagged`` whether it is over twice the mean.
        ``case_deletion`` is the likelihood distance: twice the fall in the whole sample's
        log-likelihood at the estimates without the case.

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> table = inference.influence(inference.fit(bs, datasets.load_psi31()))
    >>> print(table.local_influence.argmax(), table.case_deletion.max().round(2))
    0 1.28
    """
    local, fitted = local_influence(result), result._fitted
    without = leave_one_out(fitted, Pool(workers, progress))
    theta = fitted.coordinates.encode(dict(zip(result.free, without.T)))
    fall = fitted.evaluation.value - fitted.likelihood.value(theta, np.zeros(len(theta), int))
    # Without some cases there is no fit at all, or one under which the case is impossible.
    distance = np.where(np.isnan(fall), np.inf, 2 * np.maximum(fall, 0.0))
    flagged = local > benchmark(result, local)
    return Table(
        {
            "case": np.arange(len(local)),
            **({} if (batches := result.batches) is None else {"batch": batches["batch"]}),
            "local_influence": local,
            "case_deletion": distance,
            "flagged": flagged,
        }
    )


@quiet
def relative_change(result: FitResult, drop: ArrayLike) -> dict[str, float]:
    """The size of the change in each estimate, in percent, when some rows are left out.

    Parameters
    ----------
    result : FitResult
    drop : int or array_like of int
        The positions of the rows.

    Returns
    -------
    dict
        By free parameter.

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> change = inference.relative_change(inference.fit(bs, datasets.load_psi31()), 0)
    >>> print(f"{change['alpha']:.2f} {change['scale']:.2f}")
    6.95 0.67
    """
    require_result(result)._require_maximum("relative_change", "its residuals")
    fitted, positions = result._fitted, as_column("drop", drop)
    length = fitted.rows.length
    valid = (positions % 1 == 0) & (positions >= -length) & (positions < length)
    refuse(~valid, "drop", f"not the position of one of the {length} rows", positions)
    weights = fitted.rows.frequencies.copy()
    weights[0, positions.astype(int)] = 0.0
    if not weights.any():
        raise ValueError("drop names every row, so nothing is left to fit.")
    found = estimate(fitted.model, replace(fitted.rows, weights=weights), result.method)
    report(found)
    return {
        name: float(100 * np.abs(value[0] / result.params[name] - 1)) for name, value in found.params.items()
    }
