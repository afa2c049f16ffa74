import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bsstats as b
from bsstats import Sample, bs, inference, regression
from tests.catalogue import LIFETIMES, ORDINARY, typical_sample
from tests.marks import SIMULATED, each_of
from tests.oracle import with_warning

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {"stress": np.tile([300.0, 340, 380, 420], 15), "batch": np.repeat(list("abc"), 20)}, RNG.permutation(60)
)
X = np.log(FRAME.stress.to_numpy())
LIFE = bs.rvs(0.4, scale=np.exp(40 - 6 * X), random_state=RNG)
FRAME = FRAME.assign(time=np.minimum(LIFE, 350), failed=LIFE < 350)
DATA = Sample(FRAME.time, FRAME.failed)


@pytest.mark.parametrize(
    ("name", "covariate", "params", "loglik"),
    [
        ("mccool_steel", "stress", (0.097842, -14.116394, 1.279082), -59.5576),
        ("biaxial", "work", (12.279734, -1.670769, 0.410355), -314.98455),
        ("laminate_panel", "stress", (99.345084, -16.048549, 0.534817), -897.73642),
    ],
)
def test_published_regressions(outside, name, covariate, params, loglik):
    table = outside(name)
    result = regression.from_formula(
        bs, f"time ~ log({covariate})", table, "failed" if name == "laminate_panel" else None
    )
    assert_allclose(list(result.params.values()), params, rtol=1e-6, atol=1e-6)
    assert_allclose(result.loglik, loglik, rtol=0, atol=5e-5)


def test_three_models_of_mccools_steel(outside):
    table = outside("mccool_steel")
    plain, skew, hazards = (
        with_warning(regression.fit, dist, table["time"], np.log(table["stress"]))
        for dist in (bs, b.bs_skew, b.bs_ph)
    )
    assert_allclose(list(plain[0].std_errors.values())[:2], (0.1707, 1.5714), atol=1e-4)
    assert_allclose(plain[0].loglik_log_scale, -61.61762, rtol=0, atol=1e-5)
    assert_allclose(list(skew[0].params.values()), (-0.96124, -13.87095, 2.01195, 1.64235), rtol=0, atol=1e-5)
    assert_allclose(
        [skew[0].corrected_intercept, skew[0].loglik_log_scale], (0.1657, -58.68), rtol=0, atol=5e-5
    )
    assert "higher still towards a limit as skew -> -inf" in skew[1]
    assert hazards[0].status == "boundary"
    assert "power -> 0" in hazards[1]
    assert -56.74 < hazards[0].loglik_log_scale < -56.73


@pytest.mark.thorough_for(*SIMULATED)
@each_of(LIFETIMES)
def test_the_intercept_alone_is_the_one_sample_fit(name):
    dist, data = getattr(b, name), Sample(typical_sample(name, 150), np.arange(150) % 7 > 0)
    single, warning = with_warning(inference.fit, dist, data)
    result, _ = with_warning(regression.fit, dist, data, np.empty((150, 0)))
    assert_allclose(result.loglik, single.loglik, rtol=0, atol=1e-3 if warning else 1e-8)
    if not warning:
        assert_allclose(np.exp(result.coefficients), single.params["scale"], rtol=1e-6)
        assert_allclose(result.tolerance_limit(0.9), single.tolerance_limit(0.9), rtol=1e-5)


@pytest.mark.parametrize("name", LIFETIMES)
def test_every_lifetime_recovers_a_slope(name):
    x = np.linspace(-1, 1, 150)
    result, _ = with_warning(regression.fit, getattr(b, name), typical_sample(name, 150) * np.exp(3 * x), x)
    truth = getattr(b, name)(*ORDINARY[name][0], scale=100)
    assert result.loglik >= (truth.logpdf(typical_sample(name, 150)) - 3 * x).sum()
    assert_allclose(result.coefficients[1], 3, atol=0.4)


def test_shape_covariates_truncation_and_weights_against_scipy():
    weights, entry, failed, t = (
        np.arange(60) % 3 + 0.5,
        FRAME.time.to_numpy() / 3,
        FRAME.failed.to_numpy(),
        DATA.low,
    )
    result = regression.fit(bs, Sample(t, failed, weights, (entry, None)), X - 6, shape_X=X - 6)

    def cost(p):
        life = stats.fatiguelife(np.exp(p[2] + p[3] * (X - 6)), scale=np.exp(p[0] + p[1] * (X - 6)))
        return -weights @ (np.where(failed, life.logpdf(t), life.logsf(t)) - life.logsf(entry))

    assert result.free == ("intercept", "x0", "alpha:intercept", "alpha:x0")
    point = np.array(list(result.params.values()))
    assert_allclose(result.loglik, -cost(point), rtol=1e-12)
    assert_allclose(optimize.approx_fprime(point, cost), 0, atol=1e-4)
    assert_allclose(result.predict([0.1], [0.2]).args[0], np.exp(point[2] + 0.2 * point[3]))
    assert result.tolerance_limit(0.9, X=[0.1], shape_X=[0.1]) < result.predict([0.1], [0.1]).ppf(0.1)


@pytest.mark.parametrize(("shift", "factor"), [(1e9, 1e6), (0, 1e-12), (1 / 300, 1e-6)])
def test_offset_and_scale_of_a_covariate_do_not_matter(shift, factor):
    plain, moved = regression.fit(bs, DATA, X), regression.fit(bs, DATA, shift + factor * X)
    assert_allclose(moved.loglik, plain.loglik, rtol=1e-10)
    assert_allclose(moved.std_errors["x0"] * factor, plain.std_errors["x0"], rtol=1e-7)
    assert_allclose(
        np.multiply(moved.confidence_interval("x0"), factor), plain.confidence_interval("x0"), rtol=1e-6
    )
    assert_allclose(
        moved.tolerance_limit(0.9, X=[shift + factor * 5.5]), plain.tolerance_limit(0.9, X=[5.5]), rtol=1e-6
    )


@pytest.mark.thorough
def test_small_alpha_recovers_least_squares_theory():
    x = np.linspace(0, 1, 12)
    y = np.log(bs.rvs(1e-3, scale=np.exp(2 * x), random_state=1))
    result, line = regression.fit(bs, np.exp(y), x), stats.linregress(x, y)
    t, sd = stats.t.ppf(0.975, 10), np.sqrt(((y - line.intercept - line.slope * x) ** 2).sum() / 10)
    assert_allclose(
        (np.array(result.confidence_interval("x0")) - line.slope) / line.stderr, [-t, t], rtol=0.02
    )
    margin = t * sd * np.sqrt(1 + 1 / 12 + 1.5**2 / ((x - 0.5) ** 2).sum())
    for method, tolerance in (("rstar", 0.02), ("bootstrap", 0.05)):
        found = np.log(result.prediction_interval(X=2, method=method, rng=0, n_resamples=29_999)).ravel()
        assert_allclose(found - line.intercept - 2 * line.slope, [-margin, margin], rtol=tolerance)


def test_fixed_coefficients_and_no_intercept():
    result = regression.fit(bs, DATA, X)
    for name in ("intercept", "x0"):
        held = regression.fit(
            bs, DATA, X, fixed={name: result.confidence_interval(name, method="profile").low}
        )
        assert_allclose(inference.likelihood_ratio_test(held, result, "asymptotic").pvalue, 0.05, rtol=1e-5)
    bare = regression.fit(bs, DATA, np.column_stack([np.ones(60), X]), intercept=False)
    assert_allclose(bare.coefficients, result.coefficients, rtol=1e-8)
    for test in (inference.wald_test, inference.score_test, inference.gradient_test):
        assert 0.01 < test(result, x0=result.confidence_interval("x0").low).pvalue < 0.15


def test_formulas_categories_and_new_data():
    result = regression.from_formula(bs, "time ~ log(stress) + batch", FRAME, "failed")
    columns = {"s": X, "b": FRAME.batch == "b", "c": FRAME.batch == "c"}
    plain = regression.fit(bs, DATA, pd.DataFrame(columns))
    assert_allclose(result.coefficients, plain.coefficients)
    new = pd.DataFrame({"batch": ["c", "c"], "unused": 0, "stress": [250, 280]}, [7, 3])
    expected = plain.tolerance_limit(0.9, X={"c": 1, "b": 0, "s": np.log([250, 280])})
    assert_allclose(pickle.loads(pickle.dumps(result)).tolerance_limit(0.9, X=new), expected)
    assert result.quantile_interval([[0.1], [0.5], [0.9]], X=new).low.shape == (3, 2)
    assert_allclose(result.predict(FRAME).median(), result.dist.median())
    test = inference.likelihood_ratio_test(
        regression.from_formula(bs, "time ~ log(stress)", FRAME, "failed"), result
    )
    assert test.df == 2
    assert inference.likelihood_ratio_test(inference.fit(bs, DATA), result).df == 3
    with pytest.raises(ValueError, match="not nested"):
        inference.likelihood_ratio_test(regression.fit(bs, DATA, FRAME.stress), result)
    with pytest.raises(ValueError, match="'batch'.* unseen category.* z"):
        result.predict({"stress": [300], "batch": ["z"]})
    with pytest.raises(ValueError, match="stress"):
        result.predict({"batch": ["a"]})
    with pytest.raises(ValueError, match="no column 's'"):
        plain.predict({"b": 0, "c": 0})
    with pytest.raises(ValueError, match="X="):
        plain.tolerance_limit(0.9)


def test_a_shape_formula_and_stateful_transforms():
    result = regression.from_formula(
        b.bs_mean, "time ~ center(log(stress))", FRAME, "failed", shape="~ C(stress > 350)"
    )
    first = result.predict(FRAME.iloc[:1])
    assert_allclose([first.mean()[0], first.var()[0]], [result.dist.mean()[0], result.dist.var()[0]])
    assert_allclose(np.log(result.dist.mean()).mean(), result.params["intercept"])


def test_diagnostics_of_a_regression():
    result = regression.fit(bs, Sample(LIFE, weights=np.arange(60) % 2 + 1), {"<b>": X})
    assert_allclose(result.residuals(), stats.norm.ppf(result.dist.cdf(LIFE)))
    assert (
        inference.influence(result).local_influence.argmax()
        == inference.influence(result).case_deletion.argmax()
    )
    for replicates in (inference.jackknife(result), inference.bootstrap(result, 299, rng=0)):
        assert_allclose(replicates.std_errors["<b>"], result.std_errors["<b>"], rtol=0.25)
    assert inference.goodness_of_fit(result, n_mc_samples=99, rng=0).pvalue > 0.01
    assert "<b>" in result.summary()
    assert "<b>" not in result._repr_html_()


def test_a_group_without_failures_is_a_boundary():
    frame = FRAME.assign(failed=FRAME.failed & (FRAME.batch != "c"))
    result, warning = with_warning(regression.from_formula, bs, "time ~ log(stress) + batch", frame, "failed")
    assert "batch[T.c] -> inf" in warning
    assert result.status == "boundary"
    assert np.isnan(result.std_errors["batch[T.c]"])
    low, high = result.confidence_interval("batch[T.c]")
    assert 0 < low < 2
    assert high == np.inf


@pytest.mark.parametrize(
    ("data", "covariates", "error", "text"),
    [
        (DATA, {"a": X, "b": 2 * X + 1}, ValueError, "collinear: 'b'"),
        (DATA, {"a": X, "b": np.full(60, 0.1)}, ValueError, "collinear: 'b'"),
        (DATA, {"a": np.where(np.arange(60) == 4, np.nan, X)}, ValueError, "'a'.* missing.* position 4"),
        (DATA, X[1:], ValueError, "lengths differ"),
        (DATA, FRAME[["batch"]], TypeError, "'batch'.*text"),
        (DATA, {"alpha": X}, ValueError, "rename"),
        (np.log(LIFE) - 5, X, ValueError, "at or below"),
        (
            Sample([1, 2, 3, 4], [1, 0, 0, 0]),
            [1, 2, 4, 3],
            stats.FitError,
            r"more coefficients \(2\) than failures \(1\)",
        ),
        (stats.CensoredData(LIFE), X, TypeError, "use a Sample"),
    ],
)
def test_bad_input_names_its_cause(data, covariates, error, text):
    with pytest.raises(error, match=text):
        regression.fit(bs, data, covariates)


def test_bad_formulas(monkeypatch):
    with pytest.raises(ValueError, match="'batch'.* missing"):
        regression.from_formula(bs, "time ~ batch", FRAME.assign(batch=FRAME.batch.where(FRAME.stress > 300)))
    with pytest.raises(ValueError, match="not its logarithm"):
        regression.from_formula(bs, "log(time) ~ stress", FRAME)
    with pytest.raises(ValueError, match="lifetime distribution"):
        regression.fit(b.sinh_normal, DATA, X)
    monkeypatch.setitem(sys.modules, "formulaic", None)
    with pytest.raises(ImportError, match="pip install formulaic"):
        regression.from_formula(bs, "time ~ stress", FRAME)
