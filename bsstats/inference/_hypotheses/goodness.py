"""Tests of fit, from the distance between the data's curve and the fitted one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ..._data.cells.inputs import as_number
from ..._data.resolution import Rounding, rounding_of
from ..._data.rows import Rows
from ..._distributions.base import Distribution
from ..._errors import choice, count, warn
from ..._estimation.starting_quantiles import THIN_ABOVE
from ..._numerics import Array, quiet
from ..._progress import shows_progress
from .._core.batch import Fitted, refit
from .._core.residuals import log_probabilities, residuals
from .._result import FitResult, require_result
from .._simulation.simulator import Simulator, simulator_of
from .._simulation.workers import Pool
from . import distances
from .outcome import HypothesisTest, simulated_pvalue

#: Rounding adds a twelfth of the summed squares of the steps' probabilities to the Cramer-von Mises
#: statistic. From this sum on, that is a fifth of the statistic's mean.
_COARSE = 0.15
#: The shares of the samples after which a long simulation may stop, and the fewest that it takes.
_STAGES, _LEAST_SIMULATED = np.array([0.02, 0.035, 0.06, 0.1, 0.2, 0.35, 0.6, 1.0]), 200
#: It stops once this share of them has reached the observed statistic, or none has in this many.
_SETTLING, _TO_REJECT = 0.01, 999
#: From D'Agostino and Stephens, "Goodness-of-Fit Techniques", for a normal sample with both parameters
#: estimated. Each piece: the modified statistic up to which it holds, and a quadratic for log p. The
#: first two pieces give log(1 - p) instead.
_NORMAL_TAILS = {
    "ad": (
        (0.2, (-223.73, 101.14, -13.436)),
        (0.34, (-59.938, 42.796, -8.318)),
        (0.6, (-1.38, -4.279, 0.9177)),
        (10.0, (0.0186, -5.709, 1.2937)),
    ),
    "cvm": (
        (0.0275, (-12542.61, 775.5, -13.953)),
        (0.051, (-1515.29, 179.546, -5.903)),
        (0.092, (10.897, -31.62, 0.886)),
        (1.1, (12.832, -34.242, 1.111)),
    ),
}


@dataclass(frozen=True)
class _Statistic:
    """One way to measure fitted samples: the observed one and the simulated alike."""

    name: str
    dist: Distribution
    rounding: Rounding
    #: Whether some rows are left- or interval-censored.
    inspected: bool

    def __call__(self, fitted: Fitted) -> Array:
        rows = fitted.rows.within_windows()
        times, weights = rows.low, rows.frequencies
        if self.inspected:
            low, high = (np.exp(log_probabilities(self.dist, fitted, t)[0]) for t in (times, rows.high))
            return distances.of_ramps(self.name, low, high, weights)
        if fitted.rows.entry is not None and fitted.rows.exit is not None:
            # A failure that was rounded onto the edge of its window lies in the half step inside it.
            margin = self.rounding.step_at(times) / 4 * (fitted.rows.high < np.inf)
            margin = np.minimum(margin, (fitted.rows.exit - fitted.rows.entry) / 2)
            times = np.clip(times, fitted.rows.entry + margin, fitted.rows.exit - margin)
        tails = log_probabilities(self.dist, fitted, times)
        return distances.of_steps(self.name, *tails, fitted.rows.high == np.inf, weights)


def _of_resamples(measure: _Statistic, simulator: Simulator, method: str, task: tuple) -> Array:
    rows, model = simulator(*task), simulator.model
    alike = not model.conditions and rows.entry is None and rows.batches is None and not measure.inspected
    if alike and method == "mle" and measure.rounding.step and rows.length > THIN_ABOVE and not rows.complete:
        rows = _ties_counted(rows)
    fitted, kept = refit(model, rows, method)
    return measure(fitted) if len(kept) else np.zeros(0)


def _until_settled(observed: float, task: Callable, pool: Pool, total: int, length: int, rng: Any) -> float:
    """The p-value. Long samples are simulated in stages, as in Besag and Clifford's sequential test."""
    if length <= THIN_ABOVE:
        return simulated_pvalue(observed, pool.simulate(task, total, length, rng), total)
    rng, simulated, done = np.random.default_rng(rng), [], 0
    for goal in np.unique(np.ceil(total * _STAGES).clip(min(total, _LEAST_SIMULATED)).astype(int)):
        simulated += pool.simulate(task, goal - done, length, rng)
        done, reached = goal, np.count_nonzero(np.concatenate(simulated) >= observed)
        if reached >= _SETTLING * total or (not reached and done >= max(total / 10, _TO_REJECT)):
            break
    return simulated_pvalue(observed, simulated, done)


def _ties_counted(rows: Rows) -> Rows:
    """Samples of failures and suspensions, with neighbours that are equal as one row. Rounding makes many."""
    order = np.arange(rows.samples)[:, None], np.argsort(rows.high, axis=1)
    low, high, weights = rows.low[order], rows.high[order], rows.frequencies[order]
    differs = (low[:, 1:] != low[:, :-1]) | (high[:, 1:] != high[:, :-1])
    place = np.pad(np.cumsum(differs, axis=1), ((0, 0), (1, 0)))
    shape = rows.samples, place.max() + 1
    cell = np.ravel_multi_index((order[0], place), shape).ravel()
    # A sample with fewer distinct rows than the others ends in copies of its first, without weight.
    ends = [np.repeat(end[:, :1], shape[1], axis=1) for end in (low, high)]
    ends[0].flat[cell], ends[1].flat[cell] = low.ravel(), high.ravel()
    return Rows(ends[0], ends[1], np.bincount(cell, weights.ravel(), ends[0].size).reshape(shape))


def _chen_balakrishnan(result: FitResult, statistic: str, rounding: Rounding) -> HypothesisTest:
    fitted = result._fitted
    if not fitted.model.traits.independent_rows:
        raise ValueError('method="chen-balakrishnan" cannot allow for batch=: use method="monte-carlo".')
    if statistic == "ks" or not fitted.rows.complete or result.nobs < 8:
        raise ValueError(
            'method="chen-balakrishnan" needs "ad" or "cvm" and at least 8 values without censoring '
            'or truncation: use method="monte-carlo".'
        )
    fitted.rows.require_whole("a test of fit")
    scores, weights, n = residuals(result._dist, fitted), fitted.rows.frequencies, result.nobs
    scores = np.where(weights > 0, scores, 0.0)
    scores = scores - np.average(scores, weights=weights)
    scores /= np.sqrt((weights * scores**2).sum() / (n - 1))
    steps = rounding.step_at(fitted.rows.low) * np.nan_to_num(result.dist.pdf(fitted.rows.low))
    if (weights * steps**2).sum() > _COARSE:
        warn(
            f"The times are rounded to {rounding.step:g}, which this approximation takes for misfit: "
            'use method="monte-carlo".',
            UserWarning,
        )
    tails = special.log_ndtr(scores), special.log_ndtr(-scores)
    value = distances.of_steps(statistic, *tails, np.zeros(scores.shape, bool), weights)[0]
    pieces = _NORMAL_TAILS[statistic]
    modified = min(value * (1 + 0.75 / n + 2.25 / n**2 if statistic == "ad" else 1 + 0.5 / n), pieces[-1][0])
    piece = next(number for number, (end, _) in enumerate(pieces) if modified <= end)
    tail = np.exp(np.polyval(pieces[piece][1], modified))
    return HypothesisTest(float(value), None, float(1 - tail if piece < 2 else tail), "chen-balakrishnan")


@shows_progress
@quiet
def goodness_of_fit(
    result: FitResult,
    statistic: str = "ad",
    method: str = "monte-carlo",
    n_mc_samples: int = 9999,
    rng: Any = None,
    *,
    resolution: float | None = None,
    workers: Any = 1,
    progress: bool | None = None,
) -> HypothesisTest:
    """Test whether the data could come from the fitted family, allowing for estimation.

    Parameters
    ----------
    result : FitResult
        With any censoring and truncation. Any weights must be whole numbers.
    statistic : {"ad", "cvm", "ks"}
        Anderson-Darling, Cramer-von Mises or Kolmogorov-Smirnov.
    method : {"monte-carlo", "chen-balakrishnan"}
        The first refits samples simulated from the fit. The second is a closed-form
        approximation for "ad" and "cvm" on complete data: a test of the residuals' normality.
    n_mc_samples : int, default 9999
        The number of simulated samples. With over 300 rows it is the most: the simulation stops once a
        hundredth of that number have reached the observed statistic, or none has in the first tenth. By
        default the p-value is then good to a tenth of itself, or is 0.001.
    resolution : float, optional
        The step to which failure times were rounded, and to which simulated ones are; 0 for none. By
        default it is read from the data. The test's `resolution` is the one that was used.
    rng, workers, progress
        As in `bootstrap`.

    Returns
    -------
    HypothesisTest

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> round(inference.goodness_of_fit(result, method="chen-balakrishnan").pvalue, 3)
    0.202
    """
    require_result(result)._require_estimates("A test of fit")
    fitted = result._fitted
    statistic, kinds = choice("statistic", statistic, ("ad", "cvm", "ks")), fitted.rows.kinds()
    if resolution is not None and (resolution := as_number("resolution", resolution)) < 0:
        raise ValueError(f"resolution must not be negative; got {resolution}.")
    exact = kinds["exact"]
    rounding = rounding_of(
        np.repeat(fitted.rows.low[exact], 1 + (fitted.rows.frequencies[exact] > 1)), resolution
    )
    if choice("method", method, ("monte-carlo", "chen-balakrishnan")) == "chen-balakrishnan":
        return _chen_balakrishnan(result, statistic, rounding)
    simulator = simulator_of(result._dist, fitted, "a test of fit", rounding)
    measure = _Statistic(statistic, result._dist, rounding, bool((kinds["left"] | kinds["interval"]).any()))
    observed, total = float(measure(fitted)[0]), count("n_mc_samples", n_mc_samples)
    if not np.isfinite(observed):
        raise ValueError(
            "A unit fails at the very edge of its truncation window, where the Anderson-Darling statistic "
            'is infinite: give the resolution of the times, or use statistic="cvm".'
        )
    task = partial(_of_resamples, measure, simulator, result.method)
    pvalue = _until_settled(observed, task, Pool(workers, progress), total, simulator.length, rng)
    return HypothesisTest(observed, None, pvalue, "monte-carlo", rounding.step)
