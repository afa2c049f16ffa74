"""What a boundary fit says of a simpler curve is true. The data are simulated, and stopped at 10,000."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bsstats import Sample, bs, regression, with_cure

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def data_of(lives):
    return Sample(lives, np.less(lives, 1e4)), np.repeat([220, 260, 320, 400], len(lives) // 4)


def stated_difference(result):
    assert "same" not in result.message
    return float(re.search(r"by (\S+) in log-likelihood", result.message)[1])


@pytest.mark.thorough_for("dist0-lives0", "dist1-lives1", "dist2-lives2")
@pytest.mark.parametrize(
    ("dist", "lives"),
    [
        (stats.weibull_min, [900, 1300, 1e4, 300, 210, 220, 85, 48]),
        (bs, [1e4, 1100, 1100, 510, 440, 500, 210, 270, 150, 39, 33, 55]),
        (stats.lognorm, [690, 620, 760, 950, 1e4, 380, 830, 340, 1e4, 130, 190, 1e4, 29, 70, 41, 46]),
    ],
)
def test_a_line_that_fits_worse_is_not_called_the_same(dist, lives):
    data, stress = data_of(lives)
    result = regression.fit_random_fatigue_limit(dist, data, stress)
    line, cured = (regression.fit(law, data, np.log(stress)) for law in (dist, with_cure(dist)))
    assert "straight line on log stress is no substitute" in result.message
    assert_allclose(stated_difference(result), result.loglik - line.loglik, rtol=0.05)
    assert "with_cure" in result.message
    assert cured.status == "converged"
    assert cured.loglik > line.loglik + 3


@pytest.mark.thorough
def test_a_simpler_curve_that_fits_better_is_said_to():
    data, stress = data_of([830, 1000, 1500, 390, 310, 340, 260, 140, 110, 46, 1e4, 1e4])
    result = regression.fit_random_fatigue_limit(stats.weibull_min, data, stress)
    simpler = regression.fit_fatigue_limit(stats.weibull_min, data, stress)
    assert "fits better" in result.message
    assert_allclose(stated_difference(result), simpler.loglik - result.loglik, rtol=0.05)


@pytest.mark.parametrize("fit", [regression.fit_fatigue_limit, regression.fit_random_fatigue_limit])
@pytest.mark.parametrize("fixed", [{}, {"alpha": 0.3}])
def test_a_line_that_is_the_same_is_called_so(fit, fixed):
    data, stress = data_of([700, 1100, 900, 380, 560, 470, 130, 210, 170, 30, 50, 40])
    result = fit(bs, data, stress, fixed=fixed)
    assert "the same straight line" in result.message
    assert_allclose(result.loglik, regression.fit(bs, data, np.log(stress), fixed=fixed).loglik, atol=0.01)
