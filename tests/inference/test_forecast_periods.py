"""Forecasts between two times. All data are simulated."""

from contextlib import nullcontext

import numpy as np
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bsstats import MisfitWarning, Sample, bs, inference, plotting, regression
from tests.inference.test_fleets import DATA, LIVES, OWN, RESULT, expected, risk

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SINCE, HORIZONS = [0, 10, 25, 40, 60, 300], [10, 25, 60, 40, 300, 700]
SHIPMENTS = {0: 50, 25: 80, 600: 10}


@pytest.mark.thorough_for("110")
@pytest.mark.parametrize("warranty", [30, 110, np.inf])
def test_the_expected_count_is_the_difference_of_two_cumulative_ones(warranty):
    fleet = {"warranty": warranty, "shipments": SHIPMENTS}
    found = RESULT.forecast(HORIZONS, since=SINCE, **fleet)
    law, groups = stats.fatiguelife(*RESULT.params.values()), OWN + [(0, *lot) for lot in SHIPMENTS.items()]
    by = np.vectorize(lambda time: expected(law, groups, time, warranty))
    assert_allclose(found.estimate, by(HORIZONS) - by(SINCE), atol=1e-9)
    assert (found.low <= np.ceil(found.estimate)).all()
    assert (found.high >= np.floor(found.estimate)).all()
    assert found.high[3] == 0
    assert list(RESULT.forecast(10, **fleet)) == [found.low[0], found.high[0]]
    assert list(RESULT.forecast(60, since=25, **fleet)) == [found.low[2], found.high[2]]


@pytest.mark.parametrize("fixed", [None, {"alpha": 0.5}], ids=str)
def test_with_a_known_model_the_bounds_are_those_of_the_exact_count(fixed):
    # So much weight makes the chance pattern of 200 lives a certain misfit.
    with pytest.warns(MisfitWarning):
        result = inference.fit(bs, Sample(LIVES, weights=np.full(200, 1e5)), fixed=fixed)
    pmf, law = np.ones(1), result.dist
    for age, start, count in [(50, 0, 300), (85, 0, 400), (0, 10, 600), (0, 35, 900)]:
        chance = risk(law, age, start, 70, 100) - risk(law, age, start, 30, 100)
        pmf = np.convolve(pmf, stats.binom.pmf(range(count + 1), count, chance))
    found = result.forecast(
        70, since=30, at_risk={50: 300, 85: 400}, warranty=100, shipments={10: 600, 35: 900}
    )
    assert list(found) == np.searchsorted(pmf.cumsum(), [0.025, 0.975]).tolist()


@pytest.mark.thorough_for("100-130", "180-250")
@pytest.mark.parametrize(("since", "horizon"), [(20, 40), (100, 130), (180, 250)])
def test_a_vast_fleet_has_the_profile_bounds_of_a_plain_likelihood(since, horizon):
    alpha, scale = np.meshgrid(np.linspace(0.35, 0.7, 300), np.linspace(80, 130, 300))
    law, lives = stats.fatiguelife(alpha, scale=scale), LIVES[:100]
    loglik = sum(law.logpdf(life) for life in lives)
    shares = (law.cdf(horizon) - law.cdf(since))[loglik > loglik.max() - stats.chi2.ppf(0.95, 1) / 2]
    found = inference.fit(bs, lives).forecast(horizon, method="profile", since=since, at_risk={0: 10**9})
    assert_allclose(np.array(list(found)) / 1e9, [shares.min(), shares.max()], rtol=0.01)


@pytest.mark.parametrize("failures", [0, 4])
@pytest.mark.parametrize(("since", "horizon"), [(5, 10), (90, 110), (300, 400)])
def test_with_a_known_shape_the_share_may_rise_and_then_fall_with_the_scale(failures, since, horizon):
    """Under Weibull's law, the total hazard has a gamma distribution."""
    lives = np.array([40.0, 80, 100, 140])
    data = Sample(lives, np.full(4, failures > 0))
    with nullcontext() if failures else pytest.warns(UserWarning, match="Nothing failed"):
        result = inference.fit(stats.weibull_min, data, fixed={"c": 2})
    least, most = stats.gamma.ppf([0.05, 0.95], max(failures, 1)) / (lives**2).sum()
    rates = np.linspace(least if failures else 0, most, 10**5)
    shares = np.exp(-rates * since**2) - np.exp(-rates * horizon**2)
    found = result.forecast(horizon, 0.9, since=since, at_risk={0: 10**12})
    assert_allclose(np.array(list(found)) / 1e12, [shares.min(), shares.max()], rtol=0.02)
    assert failures or result.forecast(horizon, at_risk={0: 10**12}).low == 0


def test_regressions_and_groups_take_since():
    hot = np.arange(200) // 100
    line = regression.fit(bs, DATA, {"hot": hot})
    found = line.forecast(90, since=50, at_risk={0: 40}, X={"hot": 1})
    assert_allclose(found.estimate, 40 * np.diff(line.predict({"hot": 1}).cdf([50, 90]))[0])
    groups = inference.fit_groups(bs, DATA, hot)
    found = groups.forecast(30, since=[10, 20])
    assert_array_equal(found.high, [groups[k].forecast([30, 30], since=[10, 20]).high for k in (0, 1)])
    assert_allclose(found.estimate, groups.forecast([30]).estimate - groups.forecast([10, 20]).estimate)


@pytest.mark.parametrize(
    ("since", "message"),
    [(-1, "since.*at least 0"), (np.nan, "since"), ([0, 3], "after its horizon"), ([0, 1, 2], "shape")],
)
def test_a_bad_period_names_its_fault(since, message):
    for ask in (RESULT.forecast, lambda *ends, **starts: plotting.forecast(RESULT, *ends, **starts)):
        with pytest.raises(ValueError, match=message):
            ask([1, 2], since=since)


def test_the_plot_has_a_step_for_each_period():
    found = RESULT.forecast([10, 20, 50], since=[0, 10, 30])
    ax = plotting.forecast(RESULT, [50, 10, 20], since=[30, 0, 10])
    assert_array_equal(ax.lines[0].get_xdata(), [0, 10, 10, 20, np.nan, 30, 50])
    assert_allclose(np.delete(ax.lines[0].get_ydata(), 4), found.estimate.repeat(2))
    assert set(ax.collections[0].get_paths()[1].vertices[:, 1]) == {found.low[2], found.high[2]}
    times, counts = plotting.forecast(RESULT, 50, ax, since=30, method="log-wald").lines[1].get_data()
    assert_allclose([times[0], counts[0], counts[-1]], [30, 0, found.estimate[2]])
    plt.close(ax.figure)
