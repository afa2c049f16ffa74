"""A user's curve with a corner, against straight-line regressions with the corner held at each stress."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from bsstats import BoundaryWarning, Sample, regression

STRESS = np.repeat([200.0, 220, 250, 300, 360], 3)
START = {"a": 7, "k1": 5, "k2": 15, "sd": 240}


def knee(s, a, k1, k2, sd):
    return a - np.where(s > sd, k1, k2) * np.log(s / sd)


def by_abs(s, a, k1, k2, sd):
    return a - (k1 + k2) / 2 * np.log(s / sd) - (k1 - k2) / 2 * np.abs(np.log(s / sd))


def by_maximum(s, a, k1, k2, sd):
    return a - k1 * np.log(np.maximum(s, sd) / sd) - k2 * np.log(np.minimum(sd, s) / sd)


def simulated(seed):
    lives = np.exp(knee(STRESS, 7.3, 5, 12, 240) + 0.6 * np.random.default_rng(seed).normal(size=15))
    return Sample(lives.clip(max=2e4), lives < 2e4)


def columns(stress, corner):
    x = np.log(np.atleast_1d(stress) / corner)
    return np.column_stack([x * (x > 0), x * (x <= 0)])


def held_at(data, corner):
    return regression.fit(stats.lognorm, data, columns(STRESS, corner))


CORNERS = np.arange(220, 301, 5.0)


@pytest.mark.parametrize("curve", [knee, by_abs, by_maximum])
def test_the_higher_of_two_maxima_is_found(curve):
    n = np.array([1e4, 9400, 7000, 850, 3100, 6900, 830, 1100, 1400, 210, 1200, 210, 160, 520, 120])
    data = Sample(n, n < 1e4)
    result = regression.fit_curve(stats.lognorm, data, {"s": STRESS}, curve, START)
    best = optimize.minimize_scalar(lambda corner: -held_at(data, corner).loglik, bounds=(220, 250))
    assert result.status == "converged"
    assert_allclose([result.params["sd"], result.loglik], [best.x, -best.fun], rtol=1e-5)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
def test_no_held_corner_is_more_likely():
    at_a_tested_stress = 0
    for seed in range(6):
        result = regression.fit_curve(stats.lognorm, simulated(seed), {"s": STRESS}, knee, START)
        assert result.loglik > max(held_at(simulated(seed), corner).loglik for corner in CORNERS) - 1e-4
        at_a_tested_stress += result.status == "converged" and abs(result.params["sd"] - 250) < 0.01
    assert at_a_tested_stress


def test_a_corner_that_can_slide_is_said_to():
    lives = np.exp(np.repeat([12.0, 8, 7.4, 6.5, 5.6], 3) + np.tile([-0.3, 0, 0.3], 5))
    with pytest.warns(BoundaryWarning, match="Fix the corner"):
        result = regression.fit_curve(stats.lognorm, lives, {"s": STRESS}, knee, START)
    assert_allclose(result.loglik, held_at(lives, 210).loglik, atol=1e-3)


@pytest.mark.thorough_for("1-210", "3-210", "3-250")
@pytest.mark.parametrize("stress", [210, 250, 330])
@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.thorough), 3])
@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
def test_a_bound_holds_that_of_every_held_corner(seed, stress):
    data = simulated(seed)
    result = regression.fit_curve(stats.lognorm, data, {"s": STRESS}, knee, START)
    found = result.quantile_interval(0.1, X={"s": stress}, method="profile", confidence_level=0.8)
    for corner in CORNERS[::2]:
        line = held_at(data, corner)
        if (room := stats.chi2.ppf(0.8, 1) - 2 * (result.loglik - line.loglik)) > 0.01:
            level = stats.chi2.cdf(room, 1)
            held = line.quantile_interval(
                0.1, X=columns(stress, corner), method="profile", confidence_level=level
            )
            assert found.low <= held.low * 1.001
            assert found.high >= held.high / 1.001


def test_a_root_finder_in_the_curve_is_named():
    def solved(s, a, b):
        return np.array([optimize.brentq(lambda x, v=v: a * np.exp(b * x) - v, 0, 30) for v in s])

    with pytest.raises(TypeError, match="brentq.*fit_strength_curve"):
        regression.fit_curve(stats.lognorm, simulated(0), {"s": STRESS}, solved, {"a": 900, "b": -0.2})


@pytest.mark.parametrize("corner", [100, 210, 340, 500])
def test_a_corner_may_start_anywhere(corner):
    result = regression.fit_curve(stats.lognorm, simulated(1), {"s": STRESS}, knee, START | {"sd": corner})
    best = optimize.minimize_scalar(lambda held: -held_at(simulated(1), held).loglik, bounds=(220, 250))
    assert_allclose(result.loglik, -best.fun, atol=1e-4)
