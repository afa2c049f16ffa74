import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bsstats
from bsstats import Sample, bs, bs_t, datasets, gbs2, inference
from tests.catalogue import NAMES, ORDINARY, typical_sample
from tests.marks import SIMULATED, each_of
from tests.oracle import loglik, with_warning

PSI31 = datasets.load_psi31()
TEN = bs.rvs(0.5, scale=100, size=10, random_state=4)
CENSORED = Sample(np.minimum(PSI31[::5], 140), PSI31[::5] < 140)
DROP = stats.chi2.ppf(0.95, 1) / 2


@pytest.mark.thorough_for("bs_ph", "bs_ph_cauchy", *SIMULATED)
@each_of(NAMES)
def test_every_distribution_gives_every_interval(name):
    dist, x = getattr(bsstats, name), typical_sample(name, 300, seed=2)
    result, _ = with_warning(inference.fit, dist, x)
    life, t = result.dist, np.median(x)
    low, high = result.confidence_interval("scale")
    assert low < result.params["scale"] < high
    assert 0 < result.hazard_interval(t, alternative="greater").low < life.hazard(t)
    if np.isfinite(life.var()):
        assert life.mean() - life.std() < result.mean_interval(alternative="greater").low < life.mean()
    # Estimation error widens a prediction, by a share of the order of 1/n.
    low, high = result.prediction_interval()
    assert 0.95 < life.cdf(high) - life.cdf(low) < 0.95 + len(result.free) / 300
    # The bound on a quantile and the bound on the survival there are one statement.
    bound = result.quantile_interval(0.1, alternative="greater", method="profile").low
    assert_allclose(result.sf_interval(bound, alternative="greater", method="profile").low, 0.9, atol=1e-5)


@pytest.mark.parametrize("dist", [bs, bs_t, gbs2])
def test_a_profile_end_is_where_a_fixed_fit_has_dropped(dist):
    data = datasets.load_euro_sterling() if dist is gbs2 else Sample(PSI31, PSI31 < 160)
    result = inference.fit(dist, data)
    for name in result.free:
        for end in result.confidence_interval(name, method="profile"):
            if end < np.inf:
                assert_allclose(
                    result.loglik - inference.fit(dist, data, fixed={name: end}).loglik, DROP, rtol=1e-6
                )


def test_a_free_loc_has_a_profile_interval():
    data = bs.rvs(0.8, loc=50, scale=10, size=100, random_state=0)
    result = inference.fit(bs, data, free_loc=True)
    low, high = interval = result.confidence_interval("loc", method="profile")
    assert result.confidence_interval("loc").method == "bootstrap"
    assert low < result.params["loc"] < high < data.min()
    for end in interval:
        assert_allclose(result.loglik - inference.fit(bs, data, fixed={"loc": end}).loglik, DROP, rtol=1e-6)
    assert result.confidence_interval("loc", alternative="less").low == -np.inf
    assert inference.fit(bs, PSI31, free_loc=True).confidence_interval("loc").low == -np.inf


@pytest.mark.parametrize(
    ("ask", "scale_given"),
    [
        (lambda r: r.mean_interval(method="profile"), lambda alpha, value: value / (1 + alpha**2 / 2)),
        (
            lambda r: r.sf_interval(110, method="profile"),
            lambda alpha, value: 110 / stats.fatiguelife.isf(value, alpha),
        ),
    ],
)
def test_profile_ends_against_a_search_by_hand(ask, scale_given):
    result = inference.fit(bs, CENSORED)
    for end in ask(result):
        best = optimize.minimize_scalar(
            lambda a, v=end: -loglik(bs, (a, 0, scale_given(a, v)), CENSORED), bounds=(0.05, 1)
        )
        assert_allclose(result.loglik + best.fun, DROP, rtol=1e-5)


def test_wald_is_the_delta_method():
    result = inference.fit(bs, CENSORED)
    point = np.array([result.params[name] for name in result.free])
    slope = optimize.approx_fprime(point, lambda p: bs.hazard(120, p[0], scale=p[1]), point * 1e-7)
    hazard, margin = result.dist.hazard(120), 1.959964 * np.sqrt(slope @ result.covariance @ slope)
    assert_allclose(
        list(result.hazard_interval(120, method="wald")), [hazard - margin, hazard + margin], rtol=1e-5
    )
    assert_allclose(
        list(result.hazard_interval(120, method="log-wald")),
        hazard * np.exp([-margin / hazard, margin / hazard]),
        rtol=1e-5,
    )


@pytest.mark.thorough_for("bootstrap-0.05")
@pytest.mark.parametrize(("method", "tolerance"), [("rstar", 0.02), ("bootstrap", 0.05)])
def test_small_alpha_recovers_the_exact_normal_theory(method, tolerance):
    data = bs.rvs(1e-4, size=10, random_state=0)
    result, mean, sd = inference.fit(bs, data), data.mean(), data.std(ddof=1)
    options = {"method": method, "rng": 0, "n_resamples": 9999}
    t, factor = stats.t.ppf(0.975, 9), stats.nct.ppf(0.95, 9, stats.norm.ppf(0.9) * 10**0.5) / 10**0.5
    spread = sd * np.sqrt(9 / stats.chi2.ppf([0.975, 0.025], 9))
    assert_allclose(list(result.confidence_interval("alpha", **options)), spread, rtol=tolerance)
    assert_allclose((mean - result.tolerance_limit(0.9, **options)) / sd, factor, rtol=tolerance)
    assert_allclose(
        (np.array(result.mean_interval(**options)) - mean) / sd, np.array([-t, t]) / 10**0.5, rtol=tolerance
    )
    assert_allclose(
        (np.array(result.prediction_interval(**options)) - mean) / sd,
        np.array([-t, t]) * 1.1**0.5,
        rtol=tolerance,
    )


@pytest.mark.parametrize("method", ["wald", "log-wald", "profile", "rstar", "bootstrap"])
def test_units_and_weights_carry_through(method):
    def bounds(data, unit=1.0):
        result, options = inference.fit(bs, data), {"method": method, "rng": 0, "n_resamples": 99}
        return [*np.divide(result.quantile_interval(0.1, **options), unit), result.std_errors["scale"] / unit]

    expected = bounds(np.repeat(TEN, 2))
    assert_allclose(bounds(Sample(TEN, weights=np.full(10, 2))), expected, rtol=1e-6)
    for unit in (1e-200, 1e200):
        assert_allclose(bounds(np.repeat(TEN, 2) * unit, unit), expected, rtol=1e-6)


def test_shapes_sides_and_ends():
    result = inference.fit(bs, TEN)
    both = result.quantile_interval([[0.1], [0.5]], 0.9)
    assert both.method == "rstar"
    assert both.low.shape == (2, 1)
    assert_allclose(
        list(result.quantile_interval(0.1, alternative="greater")), [both.low[0, 0], np.inf], rtol=1e-6
    )
    assert_allclose(list(result.quantile_interval(0.5, alternative="less")), [0, both.high[1, 0]], rtol=1e-6)
    assert result.tolerance_limit(0.99) < result.tolerance_limit(0.9)
    for method in ("auto", "wald", "log-wald"):
        assert_allclose(list(result.sf_interval([-1, 0], method=method)), 1)
    levels = [
        result.confidence_interval("alpha", level, "greater").low for level in np.linspace(0.2, 0.8, 25)
    ]
    assert (np.diff(levels) < 0).all()


@pytest.mark.parametrize(
    "data",
    [
        CENSORED,
        Sample(np.minimum(PSI31[::5], PSI31[60]), PSI31[::5] <= PSI31[60]),
        Sample(PSI31[::4], np.arange(26) % 3 > 0),
        Sample(PSI31[20::3], truncation=(PSI31[20] - 8, 230)),
        Sample.from_intervals(PSI31[::3] // 10 * 10, PSI31[::3] // 10 * 10 + 10),
        Sample.from_intervals([0, 110, 125, 150], [110, 125, 150, np.inf], [6, 9, 14, 7]),
        Sample.from_intervals(np.where(PSI31[::3] < 115, 0, PSI31[::3]), np.maximum(PSI31[::3], 115)),
        Sample.from_intervals(
            [0, 110, 0, 130, 0, 160], [110, np.inf, 130, np.inf, 160, np.inf], [3, 17, 9, 11, 17, 3]
        ),
    ],
    ids=["type I", "type II", "random", "truncated", "rounded", "inspected", "left", "current status"],
)
def test_the_bootstrap_loses_as_much_information_as_the_data_did(data):
    result = inference.fit(bs, data)
    replicates, _ = with_warning(inference.bootstrap, result, 400, rng=0)
    spread = stats.iqr(replicates.replicates["scale"], scale="normal", nan_policy="omit")
    assert_allclose(spread, result.std_errors["scale"], rtol=0.25)
    found = result.quantile_interval(0.5, 0.8, method="bootstrap", rng=0, n_resamples=399)
    assert_allclose(list(found), list(result.quantile_interval(0.5, 0.8)), atol=0.6 * spread)


@pytest.mark.parametrize(
    ("ask", "text"),
    [
        (
            lambda: inference.fit(bs, PSI31, free_loc=True).mean_interval(method="rstar"),
            'free loc.*"profile"',
        ),
        (lambda: inference.fit(bs, TEN, method="mm").mean_interval(method="profile"), '"log-wald"'),
        (
            lambda: with_warning(inference.fit, bs_t, np.arange(8, 14))[0].mean_interval(method="wald"),
            '"profile"',
        ),
        (
            lambda: with_warning(inference.fit, bs, [1, 1.01, 1.3, 2.5, 9], free_loc=True)[0].mean_interval(),
            "unbounded",
        ),
        (
            lambda: inference.fit(bs, Sample(TEN, weights=TEN)).mean_interval(method="bootstrap"),
            'fractional.*"profile"',
        ),
        (lambda: inference.fit(bs_t, TEN, fixed={"df": 1.5}).mean_interval(), "no finite mean"),
        (lambda: inference.fit(bs, TEN).confidence_interval("loc"), "is fixed"),
        (lambda: inference.fit(bs, TEN).confidence_interval("beta"), "not a parameter"),
        (lambda: inference.fit(bs, TEN).quantile_interval(10), "between 0 and 1"),
        (lambda: inference.fit(bs, TEN).mean_interval(95), "confidence_level"),
        (lambda: inference.fit(bs, TEN).mean_interval(alternative="lower"), "'greater'"),
        (lambda: inference.fit(bs, TEN).hazard_interval(0), "at or below loc"),
        (lambda: inference.fit(bs, TEN, fixed={"beta": 1}), "no parameter 'beta'"),
    ],
)
def test_what_does_not_apply_says_what_does(ask, text):
    with pytest.raises(ValueError, match=text):
        ask()


def test_the_result_is_immutable():
    data = TEN.copy()
    result = inference.fit(bs, data)
    data[:] = 1
    result.params["alpha"] = result.covariance[0, 0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.loglik = 0
    assert_allclose(result.loglik, result.dist.logpdf(TEN).sum())
    assert_allclose(
        [result.aic, result.aicc, result.bic], np.array([4, 4 + 12 / 7, 2 * np.log(10)]) - 2 * result.loglik
    )


def test_the_summary_counts_and_names_its_method():
    text = inference.fit(bs, CENSORED).summary()
    assert f"{np.isfinite(CENSORED.high).sum()} failures, {np.isinf(CENSORED.high).sum()} suspensions" in text
    assert "rstar" in text
    assert "<table>" in inference.fit(bs, TEN)._repr_html_()


def test_residuals_are_normal_quantiles():
    result = inference.fit(bs, CENSORED)
    survival = result.dist.sf(CENSORED.low) * np.where(np.isinf(CENSORED.high), 0.5, 1)
    assert_allclose(result.residuals(), stats.norm.isf(survival))
    late = inference.fit(bs, Sample(PSI31[10:], truncation=(100, None)))
    assert_allclose(late.residuals(), stats.norm.isf(late.dist.sf(PSI31[10:]) / late.dist.sf(100)))


def test_the_profile_leaves_a_plateau_for_a_higher_path():
    """At the estimate df is infinite, but with alpha held low a small df is far likelier."""
    rng = np.random.default_rng(163)
    size, shapes = rng.choice([12, 30, 100]), ORDINARY["bs_t"][rng.integers(3)]
    x = bs_t.rvs(*shapes, scale=100, size=size, random_state=rng)
    data = Sample(np.minimum(x, np.quantile(x, 0.7)), x < np.quantile(x, 0.7))
    result, warning = with_warning(inference.fit, bs_t, data)
    held = inference.fit(
        bs_t, data, fixed={"alpha": result.confidence_interval("alpha", method="profile").low}
    )
    assert "df -> inf" in warning
    assert_allclose(result.loglik - held.loglik, DROP, atol=1e-3)


def test_three_specimens_are_corrected_by_simulation():
    result = inference.fit(bs, [3, 5, 9])
    assert result.quantile_interval(0.1).method == "bootstrap"
    assert result.quantile_interval(0.1).low < result.quantile_interval(0.1, method="profile").low / 2
