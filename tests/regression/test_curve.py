"""The user's own curve, against plain likelihoods and the models that the package has built in."""

import math
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bsstats import BoundaryWarning, MisfitWarning, Sample, bs, inference, plotting, regression
from bsstats.regression import Load, fit_curve
from tests.plain import assert_profile_end, loglik_of, maximum


def equivalent_stress(peak, ratio, a, b, c, d):
    return a + b * np.log(peak * (1 - ratio) ** c - d)


def scales(X, a, b, c, d):
    return np.exp(a) * np.maximum(X["peak"] * (1 - X["ratio"]) ** c - d, 1e-40) ** b


X = {"peak": np.tile([280, 350, 420, 520.0], 15), "ratio": np.repeat([-1, 0, 0.4], 20)}
TRUE, ROUGH = [25, -2.5, 0.6, 215, 0.3], {"a": 10, "b": -1, "c": 0.5, "d": 0}
#: The mildest conditions lie below the threshold.
LIVES = bs.rvs(0.3, scale=scales(X, *TRUE[:4]), random_state=0)
TEST = Sample(LIVES.clip(max=1e8), LIVES < 1e8)
STRESS = np.repeat([260, 300, 360, 450.0], 8)
CYCLES = bs.rvs(0.4, scale=2e7 * (STRESS - 200) ** -2.0, random_state=3)


@pytest.fixture(scope="module")
def result():
    return fit_curve(bs, TEST, X, equivalent_stress, ROUGH)


def plain_loglik(sample):
    def loglik(a, b, c, d, alpha):
        law = stats.fatiguelife(alpha, scale=scales(X, a, b, c, d))
        return loglik_of(sample, law.logpdf, law.sf)

    return loglik


@pytest.mark.thorough_for("counts", "inspected", "late entry", "run-outs")
@pytest.mark.parametrize(
    "sample",
    [
        TEST,
        Sample(TEST.low, TEST.high < np.inf, np.arange(60) % 3),
        Sample(TEST.low, TEST.high < np.inf, truncation=(TEST.low * 0.6 * (np.arange(60) % 2), None)),
        Sample.from_intervals(2 ** np.floor(np.log2(TEST.low)), 2 * 2 ** np.floor(np.log2(TEST.high))),
    ],
    ids=["run-outs", "counts", "late entry", "inspected"],
)
def test_the_handbooks_curve_reaches_the_maximum(sample):
    result, loglik = fit_curve(bs, sample, X, equivalent_stress, ROUGH), plain_loglik(sample)
    assert_allclose(result.loglik, loglik(*result.params.values()))
    assert_allclose(result.loglik, maximum(loglik, TRUE)[0], atol=1e-5)


@pytest.mark.parametrize("unit", [1e-3, 1e6])
@pytest.mark.parametrize("start", [[0, 0, 0, 0], [1, 1, 1, 1], [100, -9, 0.1, -500]])
def test_neither_the_start_nor_the_units_matter(result, unit, start):
    start, scaled = dict(zip("abcd", np.multiply(start, [1, 1, 1, unit]))), X | {"peak": X["peak"] * unit}
    other = fit_curve(bs, Sample(TEST.low / unit, TEST.high < np.inf), scaled, equivalent_stress, start)
    assert_allclose(
        other.confidence_interval("d", method="profile").low / unit,
        result.confidence_interval("d", method="profile").low,
        rtol=1e-5,
    )


@pytest.mark.thorough
def test_a_parameters_interval_is_that_of_the_plain_profile(result):
    loglik, (a, b, _, d, alpha) = plain_loglik(TEST), result.params.values()
    for end in result.confidence_interval("c", method="profile"):
        assert_profile_end(
            result.loglik, lambda a, b, d, alpha, c=end: loglik(a, b, c, d, alpha), [a, b, d - 10, alpha]
        )


@pytest.mark.parametrize("dist", [bs, stats.weibull_min, stats.lognorm])
def test_it_agrees_with_the_built_in_models(dist):
    at, life = {"stress": [240, 500]}, {"q": 0.1, "method": "profile"}
    curve = fit_curve(
        dist, CYCLES, STRESS, lambda stress, p, q, r: p + q * np.log(stress - r), dict.fromkeys("pqr", 1)
    )
    limit = regression.fit_fatigue_limit(dist, CYCLES, STRESS)
    assert_allclose(list(curve.std_errors.values()), list(limit.std_errors.values()), rtol=1e-5)
    assert_allclose(curve.quantile_interval(X=at, **life), limit.quantile_interval(X=at, **life), rtol=1e-5)
    assert_allclose(curve.strength_interval(3e3, **life), limit.strength_interval(3e3, **life), rtol=1e-5)
    basquin = fit_curve(dist, CYCLES, STRESS, lambda stress, A, m: np.log(A * stress**-m), {"A": 1e3, "m": 1})
    line = regression.from_formula(dist, "t ~ log(stress)", {"t": CYCLES, "stress": STRESS})
    assert basquin.quantile_interval(0.1, X=at).method == line.quantile_interval(0.1, X=at).method
    assert_allclose(basquin.tolerance_limit(0.9, X=at), line.tolerance_limit(0.9, X=at), rtol=1e-4)
    assert_allclose(
        np.log([*basquin.confidence_interval("A")]), line.confidence_interval("intercept"), rtol=1e-4
    )


@pytest.mark.thorough
def test_it_goes_wherever_a_regression_goes(result):
    *curve, alpha = result.params.values()
    assert_allclose(result.coefficients, curve)
    assert result.predict({"peak": 200, "ratio": 0.1}).median() == np.inf
    failed = TEST.high < np.inf
    assert_allclose(
        result.residuals()[failed], stats.norm.ppf(bs.cdf(LIVES / scales(X, *curve), alpha))[failed]
    )
    null = fit_curve(bs, TEST, X, equivalent_stress, ROUGH, fixed={"c": 0.5})
    assert_allclose(
        inference.likelihood_ratio_test(null, result).statistic, 2 * (result.loglik - null.loglik)
    )
    assert inference.compare([null, result]).best is result
    assert_allclose(inference.bootstrap(result, 80, rng=0).std_errors["c"], result.std_errors["c"], rtol=0.3)
    load = Load([9, 1], {"peak": [200, 400], "ratio": 0.1}, repeat=True)
    assert_allclose(
        result.predict(load).median(), 10 * result.predict({"peak": 400, "ratio": 0.1}).median(), rtol=1e-4
    )
    assert result.forecast(1e6, shipments={0: 9}, X={"peak": 300, "ratio": 0}, method="profile").high > 0
    assert pickle.loads(pickle.dumps(result)).loglik == result.loglik
    with pytest.raises(ValueError, match="your own function, and code is never saved"):
        result.to_json()
    assert plotting.sn_curve(result, X={"ratio": 0}, method="profile").get_ylabel() == "peak"


@pytest.mark.parametrize(
    "table", [pd.DataFrame(X), pl.DataFrame(X | {"note": ["x"] * 60}), np.column_stack(list(X.values()))]
)
def test_any_table_will_do(result, table):
    assert_allclose(fit_curve(bs, TEST, table, equivalent_stress, ROUGH).loglik, result.loglik)


def test_a_function_can_change_neither_the_data_nor_a_finished_fit():
    stress, threshold = STRESS.copy(), 200

    def careless(stress, a, b):
        stress -= threshold
        return a + b * np.log(stress)

    result = fit_curve(bs, CYCLES, stress, careless, {"a": 1, "b": 1})
    threshold = 0
    assert (stress == STRESS).all()
    assert_allclose(
        result.predict(STRESS).median(), regression.fit(bs, CYCLES, np.log(STRESS - 200)).dist.median()
    )


def test_a_curve_that_runs_off_says_so():
    lives = bs.ppf(np.tile((np.arange(8) + 0.5) / 8, 4), 0.3, scale=np.exp(20 - (STRESS / 150) ** 2))
    with pytest.warns(BoundaryWarning, match="d -> -inf"):
        result = fit_curve(
            bs, lives, STRESS, lambda s, a, b, d: a + b * np.log(s - d), {"a": 1, "b": -1, "d": 9}
        )
    assert_allclose(result.loglik, regression.fit(bs, lives, STRESS).loglik, atol=1e-3)


def test_a_rival_family_is_tried_even_if_its_shape_has_a_parameters_name():
    many = {name: np.tile(column, 8) for name, column in X.items()}
    lives = stats.weibull_min.rvs(1.5, scale=scales(many, 25, -2.5, 0.6, 150), random_state=0)
    with pytest.warns(MisfitWarning, match="weibull_min fits these data plainly better"):
        fit_curve(stats.lognorm, lives, many, equivalent_stress, ROUGH, fixed={"d": 150})


ONE_RATIO = X | {"peak": X["peak"] * (1 - X["ratio"]) ** 0.6, "ratio": np.full(60, 0.1)}


@pytest.mark.parametrize(
    ("dist", "table", "function", "start", "message"),
    [
        (
            bs,
            X,
            equivalent_stress,
            ROUGH | {"d": 300},
            "nan or infinite in 10 of 60 rows.* row 20, where peak = 280, ratio = 0",
        ),
        (bs, X, lambda peak, a: np.sqrt(a - peak), {"a": 400}, "nan or infinite.* row 2, where peak = 420"),
        (bs, ONE_RATIO, equivalent_stress, ROUGH, "a and c can change together.* another ratio"),
        (
            bs,
            X,
            lambda peak, a, b, k: a + k + b * peak,
            dict.fromkeys("abk", 1),
            "a and k can change together",
        ),
        (bs, X, lambda peak, a, b: a + 0 * b * peak, dict.fromkeys("ab", 1), "b has no effect"),
        (stats.weibull_min, X, equivalent_stress, ROUGH, "'c' stands both for"),
        (bs, X, equivalent_stress, {"a": 1}, "'b' of log_scale is neither a column"),
        (bs, X, equivalent_stress, ROUGH | {"e": 1}, "start has 'e'"),
        (bs, X, equivalent_stress, [1, 1, 1, 1], "start must map names"),
        (bs, X | {"d": X["peak"]}, equivalent_stress, ROUGH, "both a column of X and a key"),
        (bs, X, lambda peak, a: math.log(a) * peak, {"a": 1}, "math module"),
        (
            bs,
            X,
            lambda ratio, a, b: a + b * (ratio - ratio.mean()),
            {"a": 1, "b": 1},
            "depends on the other rows",
        ),
        (bs, X, lambda *all: 0, {"a": 1}, "by its own name"),
    ],
)
def test_what_cannot_be_fitted_says_where(dist, table, function, start, message):
    with pytest.raises((ValueError, TypeError, stats.FitError), match=message):
        fit_curve(dist, TEST, table, function, start)


def test_a_prediction_outside_the_curve_is_refused(result):
    with pytest.raises(ValueError, match="outside the curve.* position 1"):
        result.predict({"peak": 300, "ratio": [0, 2]})


def test_a_function_that_returns_the_life_is_warned_of_and_still_reaches_its_maximum():
    stress = np.repeat([200, 250, 320, 400], 6)
    lives = bs.rvs(0.4, scale=1e6 * (stress / 200) ** -5.0, random_state=3)
    with pytest.warns(UserWarning, match="wrap its result in np.log"):
        found = fit_curve(
            bs, lives, {"stress": stress}, lambda stress, a, k: a * stress**-k, {"a": 1e17, "k": 5}
        )

    def loglik(a, k, alpha):
        return stats.fatiguelife.logpdf(lives, alpha, scale=np.exp(a * stress**-k)).sum()

    assert found.loglik >= loglik(119.757, 0.407666, 0.3873) - 1e-4
    assert_allclose(found.loglik, loglik(*found.params.values()))
