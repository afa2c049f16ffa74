"""A user's function of the parameters gets the bounds that the same quantity gets by name."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from bsstats import Sample, bs, datasets, inference, regression

LIVES = datasets.load_psi31()[::4]
FIT = inference.fit(stats.weibull_min, Sample(LIVES.clip(max=150), LIVES < 150))


def law(p):
    return stats.weibull_min(p["c"], scale=p["scale"])


def b10_by_formula(p):
    return p["scale"] * (-np.log(0.9)) ** (1 / p["c"])


def b10_by_a_solver(p):
    return optimize.brentq(lambda t: np.exp(-((t / p["scale"]) ** p["c"])) - 0.9, 1, 1e4)


@pytest.mark.parametrize("method", ["auto", "profile", "wald", "log-wald"])
@pytest.mark.parametrize("function", [b10_by_formula, b10_by_a_solver])
def test_a_life(function, method):
    assert_allclose(
        tuple(FIT.interval(function, method=method)), tuple(FIT.quantile_interval(0.1, method=method)), 1e-4
    )


def test_several_probabilities_and_a_difference_that_crosses_zero():
    assert_allclose(
        tuple(FIT.interval(lambda p: law(p).sf([80, 120]))), tuple(FIT.sf_interval([80, 120])), 1e-5
    )
    low, high = FIT.interval(lambda p: p["scale"] - 140)
    assert low < 0 < high
    assert_allclose([low + 140, high + 140], tuple(FIT.confidence_interval("scale")), 1e-5)


def test_a_simulated_bound_follows_a_function_that_changes():
    few, factor = (
        inference.fit(stats.weibull_min, Sample([410, 520, 600, 700], [1, 1, 1, 0], [1, 1, 1, 7])),
        [1],
    )

    def life(p):
        return b10_by_formula(p) * factor[0]

    first = few.interval(life, alternative="greater")
    factor[0] = 2
    assert first.method == "bootstrap"
    assert_allclose(few.interval(life, alternative="greater").low, 2 * first.low, 1e-3)
    assert_allclose(first.low, few.tolerance_limit(0.9), 0.15)


def test_coefficients_and_fixed_values_come_by_name():
    motors = regression.from_formula(
        bs, "time ~ arrhenius(celsius)", datasets.load_motor_insulation(), "failed"
    )
    gap = 11604.518 * (1 / 403.15 - 1 / 463.15)
    factor = motors.interval(lambda p: np.exp(p["arrhenius(celsius)"] * gap), method="profile")
    assert_allclose(tuple(factor), (13.1116, 58.1710), 1e-4)


def test_a_function_that_turns_is_not_bounded_by_the_ends_of_its_one_parameter():
    known = inference.fit(stats.weibull_min, Sample([400, 500, 600], [1, 1, 0]), fixed={"c": 2})
    assert known.interval(b10_by_formula).method == "exact"
    assert_allclose(tuple(known.interval(b10_by_formula)), tuple(known.quantile_interval(0.1)))
    peak = known.interval(lambda p: -(np.log(p["scale"] / 700) ** 2), method="profile")
    assert_allclose(peak.high, 0, atol=1e-3)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("scale", "use confidence_interval"),
        (lambda p: p["beta"], "no parameter 'beta'; the parameters are c, loc, scale"),
        (lambda p: np.nan, "finite number"),
        (lambda p: "long", "finite number"),
        (lambda p: p["loc"], "does not change"),
    ],
)
def test_what_cannot_be_bounded_is_refused(function, message):
    with pytest.raises((TypeError, ValueError), match=message):
        FIT.interval(function)


def test_a_function_that_moves_in_steps_is_refused():
    result = inference.fit(bs, bs.rvs(0.5, size=20, random_state=0))
    with pytest.raises(ValueError, match="must be smooth"):
        result.interval(lambda p: round(float(p["alpha"]), 1))
