"""Tests that need one fit alone: Wald, score, gradient and J."""

from __future__ import annotations

import numpy as np

from ..._estimation.estimate import Outcome
from ..._estimation.estimators.gmm import generalized_moments
from ..._estimation.likelihood import Evaluation
from ..._estimation.methods import estimate, report
from ..._estimation.models.batches.model import BATCH_SD
from ..._numerics import Array, quiet
from .._core.covariance import expected_information, inverse
from .._result import FitResult, require_result
from .outcome import HypothesisTest, chi_squared


def _hypothesis(result: FitResult, values: dict[str, float]) -> dict[str, float]:
    if not values:
        raise ValueError(f"State the hypothesis as keywords, such as {result.free[0]}=1.")
    for name in values:
        result._require_free(name)
    if result._fitted.rows.batches is not None and np.array_equal(values.get(BATCH_SD, np.nan), 0):
        raise ValueError(
            "A batch_sd of 0 is the end of its range: use likelihood_ratio_test with the plain fit."
        )
    return result._fitted.model.checked(values)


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
    result._require_maximum("A Wald test", "likelihood_ratio_test")
    chosen = [result.free.index(name) for name in values]
    errors, correlation = result._fitted.errors_and_correlation
    distance = np.array([result.params[name] - value for name, value in values.items()]) / errors[0, chosen]
    statistic = distance @ inverse(correlation[:, chosen][:, :, chosen])[0] @ distance
    if np.isnan(statistic):
        raise ValueError(
            'This estimate has no finite covariance: fit by method="mle" and use likelihood_ratio_test.'
        )
    return chi_squared(statistic, len(values))


def _under_null(result: FitResult, values: dict[str, float]) -> tuple[dict[str, float], Array, Evaluation]:
    """The restricted estimates, their theta, and the whole model's log-likelihood there."""
    fitted, params = result._fitted, dict(values)
    model = fitted.model.fixing(**values).for_rows(fitted.model.conditions, fitted.rows.frequencies[0])
    rows = fitted.rows.as_lifetimes(model.fixed.get("loc")) if model.traits.lifetime else fitted.rows
    if model.free:
        found = estimate(model, rows)
        if found.errors:
            report(found)
        if found.outcome[0] != Outcome.MAXIMUM:
            raise ValueError("Under this hypothesis the fit is at a boundary: use likelihood_ratio_test.")
        params |= {name: value[0] for name, value in found.params.items()}
    theta = fitted.coordinates.encode(params)
    return params, theta, fitted.likelihood.near_maximum(theta, fitted.index)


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
    information = (
        expected_information(fitted.coordinates.main, theta)
        if fitted.rows.complete and fitted.model.in_family_at() and not fitted.model.main.family.cure_fraction
        else -hessian
    )
    statistic = score @ inverse(information)[0] @ score
    if np.isnan(statistic):
        raise ValueError(
            "The information is not positive definite under this hypothesis: use likelihood_ratio_test."
        )
    return chi_squared(statistic, len(values))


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
    result._require_maximum("A gradient test", "likelihood_ratio_test")
    params, theta, evaluation = _under_null(result, values)
    distance = [result.params[name] - params[name] for name in result.free]
    return chi_squared(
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
    return chi_squared(generalized_moments(rows.low - result.params["loc"], rows.weights).statistic[0], 1)
