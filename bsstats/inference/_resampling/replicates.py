"""The jackknife and the bootstrap of the estimates."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..._data.rows import Rows
from ..._errors import choice, count, warn
from ..._estimation.estimate import Outcome
from ..._estimation.life_model import LifeModel
from ..._estimation.methods import estimate
from ..._numerics import Array, quiet
from .._core.batch import Fitted
from .._result import FitResult, require_result
from .._simulation.simulator import Simulator, simulator_of
from .._simulation.workers import Pool, chunks
from .._table import Table


@dataclass(frozen=True, eq=False, repr=False)
class Replicates:
    """Estimates from resampled data. The dictionaries are keyed by free parameter.

    Attributes
    ----------
    replicates : dict of ndarray
        One value a resample; nan for one that could not be fitted.
    estimates, mean, bias_corrected, std_errors : dict of float
        The original estimates, the replicates' mean, the estimates less their bias, and the
        standard errors. The last three leave out the resamples counted below.
    n_boundary, n_failed : int
        How many resamples ended at a boundary, and how many could not be fitted.

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> list(inference.jackknife(inference.fit(bs, datasets.load_psi31())).to_dict())
    ['parameter', 'estimate', 'mean', 'bias_corrected', 'std_error']
    """

    replicates: dict[str, Array]
    estimates: dict[str, float]
    mean: dict[str, float]
    bias_corrected: dict[str, float]
    std_errors: dict[str, float]
    n_boundary: int
    n_failed: int

    def to_dict(self) -> dict[str, list]:
        """The summaries as columns, in the form that `pandas.DataFrame` takes."""
        columns = {"estimate": self.estimates, "mean": self.mean, "bias_corrected": self.bias_corrected}
        columns["std_error"] = self.std_errors
        return {"parameter": list(self.estimates)} | {
            key: list(column.values()) for key, column in columns.items()
        }

    def __repr__(self) -> str:
        return repr(Table(self.to_dict()))

    def _repr_html_(self) -> str:
        return Table(self.to_dict())._repr_html_()


def _estimates(model: LifeModel, rows: Rows, method: str) -> Array:
    """One row a sample: the free parameters, then the outcome."""
    found = estimate(model, rows, method)
    return np.column_stack([*found.params.values(), found.outcome])


def _reweighted(fitted: Fitted, weights: Array) -> Array:
    rows = replace(fitted.rows, weights=None).map(lambda array: np.broadcast_to(array, weights.shape))
    return _estimates(fitted.model, replace(rows, weights=weights), fitted.method)


def case_weights(rows: Rows) -> Array:
    """How many independent cases each row stands for; or, if there are batches, each of those."""
    if rows.batches is None:
        return rows.frequencies[0]
    return 1.0 * (np.bincount(rows.batch_numbers, rows.frequencies[0]) > 0)


def _without_each(fitted: Fitted, cases: range) -> Array:
    rows = fitted.rows
    removed = rows.batch_numbers == np.array(cases)[:, None]
    left = np.maximum(rows.frequencies - 1, 0.0) if rows.batches is None else 0.0
    return _reweighted(fitted, np.where(removed, left, rows.frequencies))


def leave_one_out(fitted: Fitted, pool: Pool) -> Array:
    """The free parameters and the outcome without one observation of each row in turn, or each batch."""
    cases = chunks(len(case_weights(fitted.rows)), fitted.rows.length)
    return np.vstack(pool.map(partial(_without_each, fitted), cases))


def _parametric(simulator: Simulator, method: str, task: tuple) -> Array:
    return _estimates(simulator.model, simulator(*task), method)


def _of_cases(fitted: Fitted, total: int, task: tuple) -> Array:
    samples, rng = task
    weights = fitted.rows.frequencies[0]
    return _reweighted(fitted, rng.multinomial(total, weights / weights.sum(), samples).astype(float))


def _of_batches(fitted: Fitted, task: tuple) -> Array:
    """A batch that is drawn twice counts as two. So the data are copied, and each copy has new batches."""
    (samples, rng), rows, cases = task, fitted.rows, case_weights(fitted.rows)
    drawn = rng.multinomial(int(cases.sum()), cases / cases.sum(), samples)
    copy, row = np.indices((drawn.max(), rows.length)).reshape(2, -1)
    batch, counts = rows.batch_numbers[row], rows.frequencies[0, row]
    copies = replace(rows.map(lambda array: array[:, row]), batches=(batch + copy * len(cases))[None])
    model = fitted.model.for_rows(fitted.model.conditions.take(row), counts)
    return _reweighted(
        Fitted(model, copies, fitted.params, fitted.outcome), counts * (copy < drawn[:, batch])
    )


def _summarised(result: FitResult, table: Array, weights: Array, inflation: float | None) -> Replicates:
    """`inflation` is the jackknife's n - 1, and None for the bootstrap."""
    values, outcome = table[:, :-1], table[:, -1]
    weights = weights * (outcome == Outcome.MAXIMUM)
    if np.count_nonzero(weights) < 2:
        raise ValueError(
            "Fewer than two resamples have a maximum: use confidence_interval with its profile method."
        )
    failed, lost = np.count_nonzero(outcome == Outcome.DROPPED), np.count_nonzero(outcome != Outcome.MAXIMUM)
    if lost:
        warn(
            f"{lost} of {len(table)} resamples have no maximum and are left out, so the standard "
            "errors are too small. Use confidence_interval, or fix the parameter that runs off."
        )
    estimates = np.array([result.params[name] for name in result.free])
    shares, shifts = weights[weights > 0] / weights.sum(), values[weights > 0] - estimates
    bias = shares @ shifts
    spread = np.hypot.reduce((shifts - bias) * np.sqrt(shares)[:, None], axis=0)
    errors = spread * np.sqrt(inflation or len(shares) / (len(shares) - 1))
    summaries = (estimates, estimates + bias, estimates - bias * (inflation or 1.0), errors)
    estimated, mean, corrected, std_errors = (dict(zip(result.free, array.tolist())) for array in summaries)
    replicates = dict(zip(result.free, values.T))
    return Replicates(replicates, estimated, mean, corrected, std_errors, int(lost - failed), int(failed))


def _resamplable(result: FitResult) -> Fitted:
    require_result(result)._require_maximum(
        "Resampling the estimates", 'confidence_interval(method="profile")'
    )
    return result._fitted


@quiet
def jackknife(result: FitResult, *, workers: Any = 1, progress: bool | None = None) -> Replicates:
    """Refit without each observation in turn; or, for a fit with ``batch=``, without each batch.

    Parameters
    ----------
    result : FitResult
        Any weights must be whole numbers; there is one replicate a row.
    workers, progress
        As in `bootstrap`.

    Returns
    -------
    Replicates

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> replicates = inference.jackknife(inference.fit(bs, datasets.load_psi31()))
    >>> round(replicates.std_errors["scale"], 2)
    2.25
    """
    fitted = _resamplable(result)
    fitted.rows.require_whole("the jackknife")
    table = leave_one_out(fitted, Pool(workers, progress))
    weights = case_weights(fitted.rows)
    return _summarised(result, table, weights, weights.sum() - 1)


@quiet
def bootstrap(
    result: FitResult,
    n_resamples: int = 1999,
    *,
    method: str = "parametric",
    rng: Any = None,
    workers: Any = 1,
    progress: bool | None = None,
) -> Replicates:
    """Refit resampled data. For an interval, use ``confidence_interval(method="bootstrap")``.

    Parameters
    ----------
    result : FitResult
        Any weights must be whole numbers.
    n_resamples : int, default 1999
    method : {"parametric", "nonparametric"}
        Simulate from the fit and censor as the data were, or draw the rows with replacement. For a fit
        with ``batch=``, each resample has new batches, or whole batches are drawn.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same result for any `workers`.
    workers : int or map-like callable, default 1
        The number of processes, -1 for every core, or something like ``pool.map``.
    progress : bool, optional
        True shows a progress bar, which needs tqdm, and False never does. By default, work that passes two
        seconds shows one in a terminal or a notebook, if tqdm is installed.

    Returns
    -------
    Replicates

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> replicates = inference.bootstrap(inference.fit(bs, datasets.load_psi31()), rng=1)
    >>> round(replicates.std_errors["alpha"], 3)
    0.012
    """
    fitted, total = _resamplable(result), count("n_resamples", n_resamples, 2)
    fitted.rows.require_whole("the bootstrap")
    if choice("method", method, ("parametric", "nonparametric")) == "parametric":
        simulator = simulator_of(result._dist, fitted, "the bootstrap")
        task, length = partial(_parametric, simulator, result.method), simulator.length
    elif fitted.rows.batches is not None:
        task, length = partial(_of_batches, fitted), 4 * fitted.rows.length
    else:
        task, length = partial(_of_cases, fitted, int(result.nobs)), fitted.rows.length
    table = np.vstack(Pool(workers, progress).simulate(task, total, length, rng))
    return _summarised(result, table, np.ones(total), None)
