"""Conditional life, forecasts, acceleration, strength and tests without failures."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bsstats
from bsstats import Sample, bs, datasets, inference, regression, with_cure
from tests.catalogue import LIFETIMES, ORDINARY
from tests.oracle import with_warning

PSI31, MOTORS = datasets.load_psi31(), datasets.load_motor_insulation()
STOPPED = Sample(PSI31.clip(max=120), PSI31 <= 120)
STRESS = np.tile([200.0, 250, 300, 400], 6)
FRAME = {"t": bs.rvs(0.3, scale=(STRESS / 1000) ** -4, random_state=0), "s": STRESS, "lot": list("aab") * 8}
DISTS = [bs, bsstats.gbs2, stats.weibull_min, stats.gamma, with_cure(stats.lognorm)]
#: The last one's bounds are simulated, and slowly.
each_kind = pytest.mark.parametrize(
    "dist", [*DISTS[:-1], pytest.param(DISTS[-1], marks=pytest.mark.thorough)], ids=lambda dist: dist.name
)


def test_the_locomotive_controls(outside):
    table = outside("locomotive_controls")
    result = inference.fit(bs, Sample(table["time"], table["failed"]))
    found = result.sf_interval(200, given=135, method="profile")
    assert_allclose([found.estimate, *found], [0.674896, 0.541892, 0.788786], atol=1e-6)
    count = result.forecast(65)
    assert_allclose(count.estimate, 19.181, atol=1e-3)
    assert 8 <= count.low < 12 < 26 < count.high <= 31


@pytest.mark.thorough_for("auto-gbs2")
@each_kind
@pytest.mark.parametrize("method", ["auto", "profile"])
def test_conditional_bounds_are_inverses(dist, method):
    result = with_warning(inference.fit, dist, Sample(PSI31.clip(max=160), PSI31 < 160))[0]
    life = result.quantile_interval([0.1, 0.4], method=method, given=[[0], [125]])
    assert_allclose(result.dist.sf(life.estimate) / result.dist.sf([[0], [125]]), [[0.9, 0.6]] * 2)
    assert_allclose(life.low[0], result.quantile_interval([0.1, 0.4], method=method).low, rtol=1e-5)
    assert_allclose(result.sf_interval(life.low[1], method=method, given=125).low, [0.9, 0.6], atol=1e-4)
    assert list(result.sf_interval(100, method=method, given=125)) == [1, 1]


def test_every_interval_has_its_estimate():
    result = inference.fit(bs, STOPPED)
    found = [result.confidence_interval("scale"), result.mean_interval(), result.prediction_interval()]
    found += [result.hazard_interval(90, alternative="less"), result.sf_interval(90, method="wald")]
    life = result.dist
    assert_allclose(
        [f.estimate for f in found], [life.median(), life.mean(), life.median(), life.hazard(90), life.sf(90)]
    )


def test_with_a_known_model_a_forecast_is_the_counts_own_law():
    result = inference.fit(bs, Sample(PSI31, weights=np.full(101, 1e5)))
    for ages, counts in (
        ([110], [40]),
        ([0, 100, 150], [500, 30, 12]),
        (np.linspace(0, 160, 300), np.ones(300, int)),
    ):
        risks, pmf = 1 - result.dist.sf(np.add(ages, 15)) / result.dist.sf(ages), np.ones(1)
        for count, risk in zip(counts, risks):
            pmf = np.convolve(pmf, stats.binom.pmf(np.arange(count + 1), count, risk))
        found = result.forecast(15, at_risk=(ages, counts))
        assert_allclose(found.estimate, risks @ counts)
        assert list(found) == np.searchsorted(pmf.cumsum(), [0.025, 0.975]).tolist()


@pytest.mark.thorough_for("gbs2")
@each_kind
def test_in_a_vast_fleet_only_the_error_of_estimation_is_left(dist):
    result = with_warning(inference.fit, dist, STOPPED)[0]
    found, lasting = result.forecast([0, 10], at_risk=(100, 10**9)), result.sf_interval(110, given=100)
    assert_allclose(np.array(found)[:, 1] / 1e9, [1 - lasting.high, 1 - lasting.low], rtol=0.01)
    assert found.high[0] == found.estimate[0] == 0


def test_a_regression_forecasts_each_unit_at_its_own_covariates():
    result = regression.from_formula(bs, "time ~ arrhenius(celsius)", MOTORS, "failed")
    risks = 1 - result.dist.sf(MOTORS["time"] + 2000) / result.dist.sf(MOTORS["time"])
    assert_allclose(result.forecast(2000).estimate, risks[~MOTORS["failed"]].sum())
    found = result.forecast(3e4, alternative="less", at_risk=(0, [100, 50]), X={"celsius": [130, 120]})
    assert_allclose(found.estimate, result.predict({"celsius": [130, 120]}).cdf(3e4) @ [100, 50])
    assert found.low == 0 < found.estimate < found.high


def test_acceleration():
    result = regression.from_formula(bs, "time ~ arrhenius(celsius)", MOTORS, "failed")
    found = result.acceleration_factor({"celsius": 190}, {"celsius": 130}, method="profile")
    assert_allclose(np.ravel([found.estimate, *found]), [25.5128, 13.1116, 58.1710], rtol=1e-5)
    life = result.quantile_interval(0.1, X={"celsius": 130}, method="profile")
    assert_allclose(np.ravel([life.estimate, *life]), [22001.3, 11030.6, 46390.2], rtol=1e-5)
    assert_allclose(list(result.acceleration_factor({"celsius": 190}, {"celsius": 190})), 1)
    varying = regression.from_formula(bs, "t ~ log(s)", FRAME, shape="log(s)")
    with pytest.raises(ValueError, match="give q="):
        varying.acceleration_factor({"s": 400}, {"s": 200})
    lives = varying.predict({"s": [400, 200]}).ppf(0.1)
    assert_allclose(varying.acceleration_factor({"s": 400}, {"s": 200}, q=0.1).estimate, lives[1] / lives[0])


def test_the_strength_of_the_laminate_panel(outside):
    table = outside("laminate_panel")
    straight = regression.from_formula(bs, "time ~ log(stress)", table, "failed")
    curved = regression.fit_fatigue_limit(bs, Sample(table["time"], table["failed"]), table["stress"])
    for result, expected in ((straight, (263.609, 260.583, 266.173)), (curved, (268.516, 265.787, 270.495))):
        found = result.strength_interval(1e4, 0.1, method="profile")
        assert_allclose([found.estimate, *found], expected, atol=1e-3)


@pytest.mark.parametrize(
    ("formula", "others"),
    [
        ("log(s)", {}),
        ("I(1 / s)", {}),
        ("log(s - 150)", {}),
        ("log(s) * lot", {"lot": "b"}),
        ("arrhenius(s)", {}),
    ],
)
def test_strength_is_the_inverse_of_the_life_bound(formula, others):
    result, lives = regression.from_formula(bs, f"t ~ {formula}", FRAME), [30, 200, 1e4]
    found = result.strength_interval(lives, 0.1, X=others or None)
    assert_allclose(result.predict({"s": found.estimate} | others).ppf(0.1), lives, rtol=1e-5)
    for end in (0, 1):
        assert_allclose(result.quantile_interval(0.1, X={"s": found[end]} | others)[end], lives, rtol=1e-4)


def test_strength_from_arrays_and_at_the_edges():
    rising = regression.fit(bs, FRAME["t"], np.column_stack([np.arange(24) % 3, -np.log(STRESS)]))
    expected = regression.from_formula(
        bs, "t ~ k + log(s)", FRAME | {"k": np.arange(24) % 3}
    ).strength_interval(200, 0.1, X={"k": 1})
    assert_allclose(
        np.exp(-np.array(rising.strength_interval(200, 0.1, column="x1", X=[1])))[::-1], expected, rtol=1e-5
    )
    level = regression.from_formula(bs, "t ~ log(s)", {"t": PSI31[:96:4], "s": STRESS})
    assert list(level.strength_interval(100, 0.1)) == [0, np.inf]
    with pytest.raises(ValueError, match="not monotone"):
        regression.from_formula(bs, "t ~ I((s - 310)**2)", FRAME).strength_interval(200, 0.1)
    with pytest.raises(ValueError, match="column="):
        rising.strength_interval(200, 0.1)


@pytest.mark.parametrize("name", [*LIFETIMES, "weibull_min", "gamma"])
def test_without_failures_the_bounds_are_exact(name):
    dist, shapes = getattr(bsstats, name, None) or getattr(stats, name), ORDINARY.get(name, [(2.0,)])[0]
    data = Sample([500, 800, 1000], [0, 0, 0], [3, 4, 5])
    result, warning = with_warning(
        inference.fit, dist, data, fixed=dict(zip(dist.shapes.split(", "), shapes))
    )
    log_scale = optimize.brentq(
        lambda x: data.weights @ dist.logsf(data.low, *shapes, scale=np.exp(x)) - np.log(0.05), 5, 30
    )
    life, found = (
        dist(*shapes, scale=np.exp(log_scale)),
        result.confidence_interval("scale", alternative="greater"),
    )
    assert (result.status, found.method, "Nothing failed" in warning) == ("boundary", "exact", True)
    assert_allclose([found.low, result.tolerance_limit(0.9)], [np.exp(log_scale), life.ppf(0.1)], rtol=1e-5)
    assert_allclose(list(result.sf_interval(700, 0.9)), [life.sf(700), 1], rtol=1e-5)
    assert name != "bs" or round(found.low, 3) == 1233.998


def test_without_failures_a_free_shape_is_refused():
    data = Sample([500, 800], [0, 0])
    for fit in (lambda: inference.fit(bs, data), lambda: bs.fit(data, floc=0, falpha=0.5)):
        with pytest.raises(stats.FitError, match='no failures.*fixed={"alpha"'):
            fit()
    result = with_warning(inference.fit, bs, data, fixed={"alpha": 0.5})[0]
    assert result.forecast(100).low == 0
    assert "exact" in result.summary()
