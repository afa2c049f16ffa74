"""Tests of hypotheses about the parameters."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from .._errors import choice, count
from .._estimation.gmm import generalized_moments
from .._estimation.likelihood import Evaluation
from .._estimation.methods import estimate, report
from .._estimation.model import Spec
from .._estimation.solver import Outcome
from .._numerics import Array, quiet
from ._covariance import expected_information, inverse
from ._fitted import refit
from ._nesting import nesting, same_data
from ._resampling import Pool, Simulator
from ._result import FitResult, require_result

#: A fit at a limit is this close to it, so smaller likelihood ratios count as none.
_TIE = 1e-4


@dataclass(frozen=True)
class HypothesisTest:
    """The outcome of a test.

    Attributes
    ----------
    statistic : float
    df : int or None
        The number of restrictions; None for a test of fit.
    pvalue : float
    method : str
        The source of the p-value.

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> inference.wald_test(inference.fit(bs, datasets.load_psi31()), alpha=0.2)
    HypothesisTest(statistic=6.10..., df=1, pvalue=0.013..., method='chi-squared')
    """

    statistic: float
    df: int | None
    pvalue: float
    method: str


def _chi_squared(statistic: float, df: int) -> HypothesisTest:
    return HypothesisTest(float(statistic), df, float(special.chdtrc(df, max(statistic, 0.0))), "chi-squared")


def simulated_pvalue(statistic: float, simulated: list[Array], total: int) -> float:
    """The share of simulated statistics that reach the observed one, which counts as one of them."""
    values = np.concatenate(simulated)
    values = values[~np.isnan(values)]
    if len(values) < total / 4:
        raise ValueError(
            f"Only {len(values)} of {total} simulated samples could be fitted: the data are too few."
        )
    return float((1 + np.count_nonzero(values >= statistic * (1 - 1e-10))) / (1 + len(values)))


@quiet
def likelihood_ratio_test(
    null: FitResult,
    alternative: FitResult,
    method: str = "auto",
    *,
    n_resamples: int = 999,
    rng: Any = None,
    workers: Any = 1,
    progress: bool = False,
) -> HypothesisTest:
    """Test a model against a wider one that contains it.

    Parameters
    ----------
    null, alternative : FitResult
        Maximum likelihood fits or regressions on the same data.
    method : {"auto", "asymptotic", "bootstrap"}
        The asymptotic reference is chi-squared, or an equal mixture of two chi-squared laws for a
        null on the boundary, such as `bs` within `bs_t`. None exists for the normal kernel within
        the contaminated one: there, and only there, "auto" uses the bootstrap.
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
    if not same_data(narrow.rows, wide.rows, ordered=bool(narrow.spec.designs or wide.spec.designs)):
        raise ValueError("The two fits are of different data, so their likelihoods cannot be compared.")
    df = len(alternative.free) - len(null.free)
    relation = nesting(narrow.spec, wide.spec, narrow.rows.length)
    if relation is None or df < 1:
        swapped = df < 0 and nesting(wide.spec, narrow.spec, narrow.rows.length)
        advice = "Pass the narrower model first." if swapped else "Use inference.compare to rank them."
        raise ValueError(
            f"The models are not nested: the null must be a special case of the alternative. {advice}"
        )
    statistic = max(2 * (alternative.loglik - null.loglik), 0.0)
    if method == "bootstrap" or (method == "auto" and relation.unidentified):
        simulator = Simulator(null._dist, narrow, "a bootstrap test")
        task = partial(_simulated_ratios, simulator, simulator.matched(wide))
        total = count("n_resamples", n_resamples)
        ratios = Pool(workers, progress).simulate(task, total, simulator.rows.length, rng)
        return HypothesisTest(statistic, df, simulated_pvalue(statistic - _TIE, ratios, total), "bootstrap")
    if relation.unidentified:
        raise ValueError(
            'The precision has no effect under this null, so chi-squared fails: use method="bootstrap".'
        )
    if not relation.on_boundary:
        return _chi_squared(statistic, df)
    fewer = special.chdtrc(df - 1, statistic) if df > 1 else 0.0
    pvalue = (special.chdtrc(df, statistic) + fewer) / 2 if statistic > _TIE else 1.0
    return HypothesisTest(statistic, df, float(pvalue), "chi-squared mixture")


def _simulated_ratios(simulator: Simulator, alternative: Spec, task: tuple) -> Array:
    rows = simulator(*task)
    logliks = np.full((2, rows.samples), np.nan)
    for loglik, spec in zip(logliks, (simulator.spec, alternative)):
        fitted, kept = refit(spec, rows)
        if len(kept):
            loglik[kept] = np.where(fitted.outcome > Outcome.UNBOUNDED, fitted.loglik, np.nan)
    return np.maximum(2 * (logliks[1] - logliks[0]), 0.0)


def _hypothesis(result: FitResult, values: dict[str, float]) -> dict[str, float]:
    if not values:
        raise ValueError(f"State the hypothesis as keywords, such as {result.free[0]}=1.")
    for name in values:
        result._require_free(name)
    return result._fitted.spec.checked(values)


@quiet
def wald_test(result: FitResult, /, **values: float) -> HypothesisTest:
    """Test that parameters have the given values, by their distance in standard errors.

    Parameters
    ----------
    result : FitResult
    **values : float
        The hypothesis, by name.

    Returns
    -------
    HypothesisTest

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> round(inference.wald_test(inference.fit(bs, datasets.load_psi31()), scale=125).pvalue, 4)
    0.0022
    """
    values = _hypothesis(require_result(result), values)
    result._require_peak("A Wald test", "likelihood_ratio_test")
    chosen = [result.free.index(name) for name in values]
    errors, correlation = result._fitted.errors_and_correlation
    distance = np.array([result.params[name] - value for name, value in values.items()]) / errors[0, chosen]
    statistic = distance @ inverse(correlation[:, chosen][:, :, chosen])[0] @ distance
    if np.isnan(statistic):
        raise ValueError(
            'This estimate has no finite covariance: fit by method="mle" and use likelihood_ratio_test.'
        )
    return _chi_squared(statistic, len(values))


def _under_null(result: FitResult, values: dict[str, float]) -> tuple[dict[str, float], Array, Evaluation]:
    """The restricted estimates, their theta, and the whole model's log-likelihood there."""
    fitted, params = result._fitted, dict(values)
    spec = fitted.spec.fixing(**values).rebuilt(slice(None), fitted.rows.frequencies[0])
    rows = fitted.rows.as_lifetimes(spec.fixed.get("loc")) if spec.family.lifetime else fitted.rows
    if spec.free:
        found = estimate(spec, rows)
        if found.errors:
            report(found)
        if found.outcome[0] != Outcome.PEAK:
            raise ValueError("Under this hypothesis the fit is at a boundary: use likelihood_ratio_test.")
        params |= {name: value[0] for name, value in found.params.items()}
    theta = fitted.model.encode(params)
    return params, theta, fitted.likelihood(theta, fitted.index)


@quiet
def score_test(result: FitResult, /, **values: float) -> HypothesisTest:
    """Rao's test that parameters have the given values, by the slope of the likelihood there.

    It uses the expected information for complete data, and otherwise the observed information.

    Parameters
    ----------
    result : FitResult
    **values : float
        The hypothesis, by name.

    Returns
    -------
    HypothesisTest

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> round(inference.score_test(inference.fit(bs, datasets.load_psi31()), scale=125).pvalue, 4)
    0.0027
    """
    values = _hypothesis(require_result(result, "A score test"), values)
    _, theta, (_, (score,), hessian) = _under_null(result, values)
    fitted = result._fitted
    information = expected_information(fitted.model, theta) if fitted.rows.complete else -hessian
    statistic = score @ inverse(information)[0] @ score
    if np.isnan(statistic):
        raise ValueError(
            "The information is not positive definite under this hypothesis: use likelihood_ratio_test."
        )
    return _chi_squared(statistic, len(values))


@quiet
def gradient_test(result: FitResult, /, **values: float) -> HypothesisTest:
    """Terrell's test: the score under the hypothesis times the distance to the estimates.

    Parameters
    ----------
    result : FitResult
    **values : float
        The hypothesis, by name.

    Returns
    -------
    HypothesisTest

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> round(inference.gradient_test(inference.fit(bs, datasets.load_psi31()), scale=125).pvalue, 4)
    0.0024
    """
    values = _hypothesis(require_result(result, "A gradient test"), values)
    result._require_peak("A gradient test", "likelihood_ratio_test")
    params, theta, evaluation = _under_null(result, values)
    distance = [result.params[name] - params[name] for name in result.free]
    return _chi_squared(
        evaluation.gradient[0] @ np.linalg.solve(result._fitted.jacobian(theta)[0], distance), len(values)
    )


@quiet
def j_test(result: FitResult) -> HypothesisTest:
    """Hansen's test that the three moment conditions of a "gmm" fit agree.

    Parameters
    ----------
    result : FitResult
        A fit by ``method="gmm"``.

    Returns
    -------
    HypothesisTest

    Examples
    --------
    >>> from bsstats import bs_mean, datasets, inference
    >>> round(inference.j_test(inference.fit(bs_mean, datasets.load_food(), method="gmm")).pvalue, 3)
    0.412
    """
    if require_result(result).method != "gmm":
        raise ValueError(
            f'j_test needs a fit by method="gmm"; this one is by "{result.method}". Try goodness_of_fit.'
        )
    rows = result._fitted.rows
    return _chi_squared(generalized_moments(rows.low - result.params["loc"], rows.weights).statistic[0], 1)
