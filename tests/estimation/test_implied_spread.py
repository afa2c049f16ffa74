"""Times that lie far closer together than the fixed parameters allow for still give an ordinary maximum."""

import numpy as np
import pytest
from scipy import optimize, stats

from bsstats import Sample, bs, bs_mean, gbs2, inference, regression, sinh_normal
from tests.oracle import assert_allclose

GROUP = np.array([0.0, 0, 1, 1])
TIMES = np.array([999, 1000, 999.5, 1000.2])


@pytest.mark.parametrize(
    ("failure", "survivors", "c"),
    [(999, 21, 2), (998, 21, 2), (1005, 21, 2), (995, 200, 1), (999.99999, 21, 0.05)],
)
def test_a_fixed_weibull_shape_gives_the_closed_form(failure, survivors, c):
    result = inference.fit(stats.weibull_min, Sample([failure, 1000], [1, 0], [1, survivors]), fixed={"c": c})
    scale = (failure**c + survivors * 1000.0**c) ** (1 / c)
    assert result.status == "converged"
    assert_allclose(result.params["scale"], scale, rtol=1e-8)
    assert_allclose(result.std_errors["scale"], scale / c, rtol=1e-6)


@pytest.mark.parametrize(
    ("dist", "fixed", "free"),
    [
        (bs, {"alpha": 0.5, "loc": 0}, "scale"),
        (bs_mean, {"delta": 8, "loc": 0}, "scale"),
        (gbs2, {"alpha": 1, "nu": 0.8, "loc": 0}, "scale"),
        (stats.gamma, {"a": 2, "loc": 0}, "scale"),
        (sinh_normal, {"alpha": 1, "scale": 1000}, "loc"),
    ],
)
def test_other_fixed_shapes_against_a_plain_likelihood(dist, fixed, free):
    def cost(value):
        law = dist(**fixed, **{free: value})
        return -law.logpdf(999) - 21 * law.logsf(1000)

    result = inference.fit(dist, Sample([999, 1000], [1, 0], [1, 21]), fixed=fixed)
    assert result.status == "converged"
    assert_allclose(result.params[free], optimize.minimize_scalar(cost, bounds=(1e3, 1e4)).x, rtol=1e-6)


def test_a_fixed_slope_that_the_data_do_not_show():
    result = regression.fit(stats.lognorm, TIMES, {"x": GROUP}, fixed={"x": 2})
    residuals = np.log(TIMES) - 2 * GROUP
    assert result.status == "converged"
    assert_allclose([result.params["intercept"], result.params["s"]], [residuals.mean(), residuals.std()])


def test_a_fixed_intercept_far_from_the_data():
    result = regression.fit(stats.lognorm, TIMES, {"x": GROUP}, fixed={"intercept": 6})
    assert result.status == "converged"
    assert_allclose(result.params["x"], np.log(TIMES[2:]).mean() - 6)


def test_a_shape_that_is_fixed_through_its_coefficients():
    fixed = {"s:intercept": 0, "s:x": 0.5}
    result = regression.fit(stats.lognorm, TIMES, None, shape_X={"x": GROUP}, fixed=fixed)
    assert result.status == "converged"
    assert_allclose(result.params["intercept"], np.average(np.log(TIMES), weights=np.exp(-GROUP)))
