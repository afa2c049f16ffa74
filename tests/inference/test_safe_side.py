"""Bounds that a guess at the test's plan, an estimator or an extreme likelihood could make unsafe."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from bsstats import BoundaryWarning, MisfitWarning, Sample, bs, inference, planning, regression, with_cure
from bsstats.regression import Load

STRESS = np.repeat([230, 260, 300, 400], 3)
CYCLES = 1e3 * np.array([1480, 790, 1150, 330, 210, 290, 118, 76, 104, 31, 19, 26])


def stopped(failures, survivors, counts):
    failed = [1] * len(failures)
    return Sample([*failures, *survivors], failed + [0] * len(survivors), [*failed, *counts])


def weibull_bound_after_two_failures(first, second, units):
    """The exact 95% lower bound on B10, from a million draws of its pivot."""
    spacings = np.random.default_rng(0).standard_exponential((2, 10**6)) / [[units], [units - 1]]
    one, two = np.log(np.cumsum(spacings, axis=0))
    pivot = np.quantile((two - np.log(-np.log(0.9))) / (two - one), 0.95)
    return second * (first / second) ** pivot


@pytest.mark.parametrize("survivors", [[520], [520.1], [519.9], [520.05, 520.2]])
def test_a_stop_at_the_second_failure_may_be_logged_a_moment_off(survivors):
    data = stopped([410, 520], survivors, [8 // len(survivors)] * len(survivors))
    bound, exact = (
        inference.fit(stats.weibull_min, data).tolerance_limit(0.9),
        weibull_bound_after_two_failures(410, 520, 10),
    )
    # A simulated cut-off leans outwards by its own error. The plan of a set time would give a ratio of 0.3.
    assert 1 < np.log(520 / bound) / np.log(520 / exact) < 1.2


@pytest.mark.parametrize(
    ("dist", "fixed", "failures"),
    [
        (stats.weibull_min, {"c": 2}, [410, 520]),
        (bs, {"alpha": 0.4}, [410, 520]),
        (stats.weibull_min, None, [210, 300, 340, 410, 460, 520]),
    ],
)
def test_a_bound_moves_continuously_with_the_stop(dist, fixed, failures):
    stops = 520 + np.append(0, np.geomspace(0.01, 20, 25))
    bounds = [
        inference.fit(dist, stopped(failures, [s], [8]), fixed=fixed).tolerance_limit(0.9) for s in stops
    ]
    assert abs(np.log(bounds[1] / bounds[0])) < 0.01
    assert np.abs(np.diff(np.log(bounds))).max() < 0.07


def test_survivors_logged_a_moment_apart_still_show_the_plans_goal():
    plan = planning.demonstration(bs(0.5), 1000, 0.8, 0.9, units=10, failures=3)
    data = stopped(plan.duration * np.array([0.6, 0.7, 0.9]), plan.duration + np.array([0, 0.1]), [3, 4])
    assert_allclose(inference.fit(bs, data, fixed={"alpha": 0.5}).sf_interval(1000, 0.9, "greater").low, 0.8)


def test_failure_times_that_contradict_a_fixed_shape_are_not_overruled_by_their_number():
    data = stopped([150, 220, 300], [1000], [7])
    with pytest.warns(MisfitWarning, match=r"too early for the fixed alpha = 0.5.*without fixed="):
        result = inference.fit(bs, data, fixed={"alpha": 0.5})

    def loglik(b10):
        law = stats.fatiguelife(0.5, scale=b10 / stats.fatiguelife.ppf(0.1, 0.5))
        return law.logpdf([150, 220, 300]).sum() + 7 * law.logsf(1000)

    found = result.quantile_interval(0.1)
    profile = optimize.brentq(lambda b: loglik(b) - result.loglik + stats.chi2.ppf(0.95, 1) / 2, 100, 380)
    assert_allclose(found.low, profile, rtol=1e-4)
    assert found.low < 300 < found.estimate < found.high
    # At the stop itself, the count holds whatever the shape.
    assert_allclose(stats.binom.cdf(3, 10, 1 - result.sf_interval(1000).low), 0.025)
    with warnings.catch_warnings(action="ignore", category=BoundaryWarning):
        assert "too early" not in inference.fit(bs, data).summary()


@pytest.mark.thorough
def test_a_true_fixed_shape_is_seldom_doubted():
    lives = bs.rvs(0.5, scale=1500, size=(300, 12), random_state=0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for life in lives[(lives < 1000).any(axis=1)]:
            inference.fit(bs, Sample(life.clip(max=1000), life < 1000), fixed={"alpha": 0.5})
    assert sum("too early" in str(warning.message) for warning in caught) <= 1


def test_least_squares_under_the_lognormal_has_the_handbooks_bounds():
    x, y = np.log(STRESS[3:]), np.log(CYCLES[3:])
    line, new = stats.linregress(x, y), np.log(240)
    sd = np.std(y - line.intercept - line.slope * x, ddof=2)
    root = np.sqrt(1 / 9 + (new - x.mean()) ** 2 / (9 * x.var()))
    factor = root * stats.nct.ppf(0.95, 7, stats.norm.ppf(0.9) / root)
    result = regression.fit(stats.lognorm, CYCLES[3:], x, method="least-squares")
    assert_allclose(
        np.log(result.tolerance_limit(0.9, X=new)), line.intercept + line.slope * new - factor * sd
    )
    assert_allclose(
        result.confidence_interval("x0"), line.slope + stats.t.ppf([0.025, 0.975], 7) * line.stderr
    )
    assert result.hazard_interval(3e5, X=new).method == "rstar"


@pytest.mark.parametrize("method", ["least-squares", "mm", "mps"])
def test_other_estimators_warn_that_their_bounds_need_many_failures(method):
    def fitted(method):
        if method == "least-squares":
            return regression.fit(bs, CYCLES, None, method=method)
        return inference.fit(bs, CYCLES[:6], method=method)

    with pytest.warns(UserWarning, match='large-sample bounds.*method="mle"'):
        fitted(method).tolerance_limit(0.9)
    with warnings.catch_warnings(action="error"):
        fitted(method).tolerance_limit(0.9, method="log-wald")
        fitted("mle").tolerance_limit(0.9)


@pytest.mark.parametrize("method", ["profile", "auto"])
def test_a_later_overload_does_not_lengthen_an_earlier_life(method):
    curve = regression.fit_fatigue_limit(bs, CYCLES, STRESS)
    alone = curve.tolerance_limit(0.9, method=method, X={"stress": 195})
    later = curve.tolerance_limit(0.9, method=method, X=Load([1e8, np.inf], {"stress": [195, 300]}))
    assert_allclose(later, alone)
    run_in = [Load([1e3, 1e8, np.inf], {"stress": [250, 195, last]}) for last in (195, 300)]
    assert_allclose(*curve.tolerance_limit(0.9, method=method, X=run_in), rtol=1e-5)


@pytest.mark.thorough
def test_a_users_curve_is_bounded_below_its_fitted_threshold():
    built_in = regression.fit_fatigue_limit(bs, CYCLES, STRESS)
    written = regression.fit_curve(
        bs, CYCLES, STRESS, lambda stress, a, b, d: a + b * np.log(stress - d), {"a": 20, "b": -2, "d": 150}
    )
    bounds = [r.tolerance_limit(0.9, 0.995, "profile", X={"stress": [170, 195]}) for r in (built_in, written)]
    assert np.isfinite(bounds).all()
    assert_allclose(*bounds, rtol=1e-4)
    assert written.tolerance_limit(0.9, X={"stress": 170}) < 1e8


@pytest.mark.thorough_for("100000000.0", "100000000000.0")
@pytest.mark.parametrize("suspensions", [1e8, 1e11])
def test_a_simulated_bound_bears_any_number_of_suspensions(suspensions):
    result = inference.fit(stats.weibull_min, stopped([100, 200, 300], [400], [suspensions]))
    assert_allclose(result.tolerance_limit(0.9), result.tolerance_limit(0.9, method="rstar"), rtol=0.15)


@pytest.mark.thorough
def test_a_lot_without_failures_has_a_bound_on_its_cure_fraction():
    lot, hours = np.repeat(list("ABC"), 30), with_cure(bs).rvs(0.5, 0.4, scale=100, size=90, random_state=1)
    table = {"hours": np.where(lot == "C", 400, hours.clip(max=400)), "lot": lot}
    with pytest.warns(BoundaryWarning, match="no unit has failed"):
        result = regression.from_formula(with_cure(bs), "hours ~ 1", table, table["hours"] < 400, cure="lot")
    found = result.confidence_interval("cure", X={"lot": "C"})
    assert_allclose([found.low[0], found.high[0]], stats.binomtest(30, 30).proportion_ci(), atol=0.02)


STOPS_SHORT = pytest.mark.xfail(reason="The lower end is 101.6, short of its limit of 100", strict=True)


@pytest.mark.thorough_for("dist0", "dist1")
@pytest.mark.parametrize("dist", [bs, pytest.param(stats.weibull_min, marks=STOPS_SHORT)])
@pytest.mark.filterwarnings("ignore:The likelihood has no maximum")
def test_failures_in_the_last_step_alone_still_give_bounds(dist):
    load = Load([100, 100, 100, np.inf], {"volts": [2, 3, 4, 5]})
    hours = {"hours": [320, 335, 350, 362, 380, 410, 440, 470]}
    result = regression.from_formula(dist, "hours ~ log(volts)", hours, load=load)
    found = result.quantile_interval(0.1, method="profile", X={"volts": 2})
    # All that the test shows of 2 V is that every unit lasted 100 hours there.
    assert_allclose([found.low[0], found.high[0]], [100, np.inf], rtol=0.01)


def test_a_staircase_has_one_method_under_like_distributions():
    stress = [500, 520, 500, 480, 500, 520, 500, 520, 540, 520, 500, 520, 540, 520, 500]
    data = Sample.from_trials(stress, [0, 1, 1, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 1, 0])
    assert_allclose(
        *(inference.fit(dist, data).tolerance_limit(0.9, 0.9) for dist in (bs, stats.lognorm)), rtol=1e-3
    )
