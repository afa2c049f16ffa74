"""A covariate may have the name of another model's parameter. The data are simulated."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bsstats import BoundaryWarning, bs, gbs2, inference, regression

STRESS = np.repeat([1.0, 2, 3], 8)
LIVES = bs.rvs(0.4, scale=100 * np.exp(-STRESS), random_state=0)


@pytest.fixture(scope="module")
def wider():
    with warnings.catch_warnings(action="ignore", category=BoundaryWarning):
        return regression.fit_fatigue_limit(bs, LIVES, STRESS), regression.fit(gbs2, LIVES, np.log(STRESS))


def answers(name, wider):
    X = {name: np.log(STRESS)}
    result, null = regression.fit(bs, LIVES, X), regression.fit(bs, LIVES, X, fixed={name: -1.5})
    tests = (inference.score_test, inference.wald_test, inference.gradient_test)
    return [
        *regression.fit(bs, LIVES, X, method="least-squares").params.values(),
        *(test(result, **{name: -1.5}).pvalue for test in tests),
        *(inference.likelihood_ratio_test(null, other).pvalue for other in (result, *wider)),
    ]


@pytest.mark.parametrize("name", ["cure", "nu", "limit", "delta", "c"])
def test_a_covariates_name_changes_no_answer(name, wider):
    assert_allclose(answers(name, wider), answers("x", wider), rtol=1e-9)
