"""The likelihood-ratio test."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ..._data.rows import same_batches, same_data
from ..._errors import choice, count
from ..._estimation.estimate import Outcome
from ..._estimation.life_model import LifeModel
from ..._numerics import Array, quiet
from .._core.batch import Fitted, refit
from .._intervals.choice import has_few_batches
from .._result import FitResult, require_result
from .._simulation.simulator import Simulator, simulator_of
from .._simulation.workers import Pool
from .bartlett import excess
from .nesting import nesting
from .outcome import HypothesisTest, simulated_pvalue

#: A fit at a boundary is this close to its log-likelihood, so smaller likelihood ratios count as none.
_TIE = 1e-4


@quiet
def likelihood_ratio_test(
    null: FitResult,
    alternative: FitResult,
    method: str = "auto",
    *,
    n_resamples: int = 999,
    rng: Any = None,
    workers: Any = 1,
    progress: bool | None = None,
) -> HypothesisTest:
    """Test a model against a wider one that contains it.

    Parameters
    ----------
    null, alternative : FitResult
        Maximum likelihood fits or regressions on the same data.
    method : {"auto", "asymptotic", "bootstrap"}
        The asymptotic reference is chi-squared, or an equal mixture of two chi-squared laws for a
        null on the boundary, such as `bs` within `bs_t`. None exists for the normal kernel within
        the contaminated one, or for a null on two boundaries: there "auto" uses the bootstrap. Between
        regressions "auto" corrects the p-value for the size of the sample, by `corrected_statistic`.
        A fit with ``batch=`` contains the fit without, so this tests whether the batches differ. With under
        200 batches "auto" uses the bootstrap.
    n_resamples, rng, workers, progress
        As in `bootstrap`.

    Returns
    -------
    HypothesisTest

    Examples
    --------
    >>> from bsstats import bs, bs_t, datasets, inference
    >>> lives = datasets.load_psi31()
    >>> test = inference.likelihood_ratio_test(inference.fit(bs, lives), inference.fit(bs_t, lives))
    >>> print(f"{test.statistic:.3f} {test.pvalue:.3f}")
    3.178 0.037
    """
    method = choice("method", method, ("auto", "asymptotic", "bootstrap"))
    narrow, wide = (
        require_result(result, "A likelihood-ratio test")._fitted for result in (null, alternative)
    )
    alternative._require_estimates("A likelihood-ratio test")
    batched = wide.rows.batches is not None
    ordered = bool(narrow.model.conditions or wide.model.conditions)
    if not same_data(narrow.rows, wide.rows, ordered):
        raise ValueError("The two fits are of different data, so their likelihoods cannot be compared.")
    if batched and narrow.rows.batches is not None and not same_batches(narrow.rows, wide.rows):
        raise ValueError(
            "The two fits have different batches, or rows in another order: use inference.compare."
        )
    df = len(alternative.free) - len(null.free)
    relation = nesting(narrow.model, wide.model, narrow.rows.length)
    if relation is None or df < 1:
        swapped = df < 0 and nesting(wide.model, narrow.model, narrow.rows.length)
        advice = "Pass the narrower model first." if swapped else "Use inference.compare to rank them."
        raise ValueError(
            f"The models are not nested: the null must be a special case of the alternative. {advice}"
        )
    statistic = max(2 * (alternative.loglik - null.loglik), 0.0)
    irregular = relation.unidentified or relation.on_boundary > 1 or has_few_batches(wide)
    if method == "bootstrap" or (method == "auto" and irregular):
        # The wider model's rows are the same, and have any batches.
        source = Fitted(narrow.model, wide.rows, narrow.params, narrow.outcome) if batched else narrow
        simulator = simulator_of(null._dist, source, "a bootstrap test")
        task = partial(_simulated_ratios, simulator, simulator.matched(wide))
        total = count("n_resamples", n_resamples)
        ratios = Pool(workers, progress).simulate(task, total, simulator.length, rng)
        return HypothesisTest(statistic, df, simulated_pvalue(statistic - _TIE, ratios, total), "bootstrap")
    if relation.unidentified:
        raise ValueError(
            f"The {relation.unidentified[0]} has no effect under this null, so chi-squared fails: "
            'use method="bootstrap".'
        )
    if relation.on_boundary > 1:
        raise ValueError('This null lies on two boundaries, so chi-squared fails: use method="bootstrap".')
    factor, label = 1.0, "chi-squared mixture" if relation.on_boundary else "chi-squared"
    if (
        method == "auto"
        and wide.model.conditions
        and not batched
        and (more := excess(wide) - excess(narrow)) > 0
    ):
        factor, label = 1 + more / df, f"Bartlett-corrected {label}"
    pvalue = special.chdtrc(df, statistic / factor)
    if relation.on_boundary:
        fewer = special.chdtrc(df - 1, statistic / factor) if df > 1 else 0.0
        pvalue = (pvalue + fewer) / 2 if statistic > _TIE else 1.0
    return HypothesisTest(
        statistic, df, float(pvalue), label, None, statistic / factor if factor > 1 else None
    )


def _simulated_ratios(simulator: Simulator, alternative: LifeModel, task: tuple) -> Array:
    rows = simulator(*task)
    logliks = np.full((2, rows.samples), np.nan)
    for loglik, model in zip(logliks, (simulator.model, alternative)):
        fitted, kept = refit(model, rows)
        if len(kept):
            loglik[kept] = np.where(fitted.outcome > Outcome.UNBOUNDED, fitted.loglik, np.nan)
    return np.maximum(2 * (logliks[1] - logliks[0]), 0.0)
