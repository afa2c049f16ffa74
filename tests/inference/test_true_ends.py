"""Ends that a search along one profile path gets wrong, against plain likelihoods and a general optimiser."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bsstats import Sample, bs, bs_ph, datasets, gbs2, inference, regression
from tests.oracle import with_warning


def test_a_contrast_with_a_group_that_has_no_failures():
    frame = {"t": [1500, 1500, 1500, 500, 550, 580, 160, 200, 230], "g": list("aaabbbccc")}
    result, _ = with_warning(regression.from_formula, bs, "t ~ g", frame, np.arange(9) > 2)
    assert_allclose(
        list(result.confidence_interval("g[T.b]", method="profile")), [-np.inf, -0.98639], atol=1e-5
    )


@pytest.mark.parametrize(
    ("data", "t", "side", "expected", "error"),
    [
        (Sample([44, 55, 62] + [66] * 17, np.arange(20) < 3), 10, 0, 0.998512, 1e-6),
        (Sample([41, 62, 65, 66], [1, 1, 1, 0], [1, 1, 1, 17]), 10, 0, 0.998832, 1e-6),
        (Sample([55, 60, 63, 65] + [66] * 16, np.arange(20) < 4), 400, 1, 0.000342, 1e-6),
        (Sample([73.75, 90.57, 118.7], truncation=([39.6, 11.9, 32.3], None)), 35, 0, 0.9016, 1e-4),
    ],
)
def test_survival_near_0_and_1(data, t, side, expected, error):
    assert_allclose(inference.fit(bs, data).sf_interval(t, method="profile")[side], expected, atol=error)


def test_a_hazard_band_is_smooth():
    lives = bs.rvs(0.6, scale=1000, size=(1000, 8), random_state=np.random.default_rng(2)).min(axis=1)
    low = inference.fit(bs_ph, lives).hazard_interval([900, 1000, 1100, 1180], method="profile").low
    assert_allclose(low, [0.0080245, 0.0080006, 0.0078847, 0.0077494], atol=1e-7)


@pytest.mark.thorough
def test_a_bound_is_the_same_alone_and_in_an_array():
    lives = [87, 60, 123, 69, 234, 138, 88, 115, 187, 211, 74, 131, 126, 76, 156, 119, 128, 93, 100, 117]
    alone = inference.fit(gbs2, lives).tolerance_limit(0.9)
    assert_allclose(inference.fit(gbs2, lives).tolerance_limit([0.9, 0.99])[0], alone, rtol=1e-9)


def test_contrasts_with_a_temperature_at_which_nothing_failed():
    result, _ = with_warning(
        regression.from_formula, bs, "time ~ C(celsius)", datasets.load_motor_insulation(), "failed"
    )
    ends = [result.confidence_interval(name, method="profile").high for name in result.free[1:4]]
    assert_allclose(ends, [-1.042, -2.210, -2.931], atol=1e-3)


@pytest.mark.thorough
def test_a_bound_does_not_depend_on_where_a_boundary_fit_stops():
    times = np.full(12, 2.25813259)
    times[[6, 8, 11]] = 0.217016732, 0.164570009, 0.161654155
    groups = np.eye(3)[np.arange(12) % 3, 1:]
    # Rounding differs with the unit, and decides how far along its plateau the fit goes.
    for unit in 10.0 ** np.arange(-4, 4):
        result, _ = with_warning(regression.fit, bs, Sample(times * unit, times < 2), groups)
        bound = result.quantile_interval(0.5, X=groups[1:2], alternative="greater", method="profile")
        assert_allclose(bound.low, 18.341906 * unit, rtol=1e-5)


@pytest.mark.thorough
def test_a_group_with_no_failures_has_no_upper_bound_however_steep_the_family():
    times = np.full(12, 8.223)
    times[[0, 2, 6]] = 7.4697, 4.1121, 6.7751
    groups = np.eye(3)[np.arange(12) % 3, 1:]
    result, _ = with_warning(regression.fit, gbs2, Sample(times, times < 8), groups)
    assert (result.quantile_interval([0.01, 0.1, 0.5], X=groups[1:2], method="profile").high == np.inf).all()
