"""A simulated plan gives what users would get from running the test."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bsstats import bs, inference, planning, regression
from bsstats.planning import _simulation
from tests.planning.pilots import pilot

pytestmark = pytest.mark.filterwarnings("ignore:This plan:UserWarning")


@pytest.fixture
def drawn(monkeypatch):
    """The samples that are simulated, each with the levels of its rows."""
    kept, draw = [], _simulation._drawn

    def keeping(*arguments):
        kept.append(draw(*arguments))
        return kept[-1]

    monkeypatch.setattr(_simulation, "_drawn", keeping)
    return kept


@pytest.mark.parametrize(("stop", "known"), [(None, {}), (110, {}), (80, {"alpha": 0.3})])
def test_each_ratio_is_that_of_our_own_fit_and_bound(stop, known, drawn):
    plan = planning.sample_size(bs(0.3, scale=100), 0.1, 1.12, stop, 0.9, known=list(known))
    reached = plan.simulate(4, rng=0)
    found = [
        inference.fit(bs, sample, fixed=known).quantile_interval(0.1, 0.9, "greater") for sample, _ in drawn
    ]
    assert_allclose(reached.ratios, [bound.estimate / bound.low for bound in found])


@pytest.mark.thorough_for("fatigue limit")
@pytest.mark.parametrize("kind", ["line", "fatigue limit"])
def test_each_ratio_is_that_of_our_own_regression(kind, drawn):
    own, stresses = pilot(kind), np.array([550, 150, 320, 400])
    plan = planning.allocation(own.result, own.X(stresses), own.X(300), 80, 0.1, 5e5, min_share=0.05)
    reached = plan.simulate(2, rng=0, method="profile")
    for (sample, levels), ratio in zip(drawn, reached.ratios, strict=True):
        assert_array_equal(np.bincount(levels, sample.weights), plan.units)
        fit = regression.fit if kind == "line" else regression.fit_fatigue_limit
        bound = fit(bs, sample, own.X(stresses[levels])).quantile_interval(
            0.1, 0.95, "greater", "profile", X=own.X(300)
        )
        assert_allclose(ratio, bound.estimate / bound.low)


def test_the_simulated_lives_follow_the_pilot_at_each_level(drawn):
    own, stresses, stops = pilot("line"), np.array([550, 320]), np.array([np.inf, 3e5])
    plan = planning.allocation(own.result, own.X(stresses), own.X(300), 3000, 0.1, stops)
    plan.simulate(2, rng=0, method="log-wald")
    sample, levels = drawn[0]
    for level, stress in enumerate(stresses):
        life, failed = own.result.predict(own.X(stress)), (levels == level) & (sample.high < np.inf)
        share = life.cdf(stops[level]).item()
        assert stats.kstest(life.cdf(sample.low[failed]) / share, "uniform").pvalue > 0.01
        assert stats.binomtest(failed.sum(), plan.units[level], share).pvalue > 0.01
    assert sample.low[sample.high == np.inf].tolist() == [3e5]


@pytest.mark.thorough
def test_the_exact_precision_of_a_lognormal_test():
    """The ratio is exp(k s), for the noncentral t factor k and a chi-distributed s."""
    plan = planning.sample_size(stats.lognorm(0.5), 0.1, 1.5)
    n, score, reached = plan.units, stats.norm.ppf(0.9), plan.simulate(600, rng=0)
    factor = stats.nct.ppf(0.95, n - 1, score * np.sqrt(n)) / np.sqrt(n) - score * np.sqrt(1 - 1 / n)
    exact = stats.chi(n - 1, scale=0.5 * factor / np.sqrt(n - 1))
    assert stats.kstest(np.log(reached.ratios), exact.cdf).pvalue > 0.01
    assert_allclose([np.log(reached.ratio), reached.coverage], [exact.median(), 0.95], rtol=0.04)
    assert reached.ratio > reached.planned_ratio == plan.ratio


def test_too_few_failures_are_counted(drawn):
    plan = planning.sample_size(stats.weibull_min(2), 0.1, 2.2, stop=0.33)
    reached = plan.simulate(100, rng=0, method="log-wald")
    few = np.array([np.count_nonzero(sample.high < np.inf) < 2 for sample, _ in drawn])
    assert_array_equal(np.isinf(reached.ratios), few)
    assert reached.too_few == few.mean()
    assert_allclose(
        reached.too_few, stats.binom.cdf(1, plan.units, plan.expected_failures / plan.units), atol=0.12
    )
    assert list(pd.DataFrame(reached.to_dict())) == ["planned_ratio", "ratio", "too_few", "coverage"]


def test_failures_at_one_level_are_too_few(drawn):
    own = pilot("line")
    plan = planning.allocation(own.result, own.X([330, 550]), own.X(300), 16, 0.1, 1.8e5)
    reached = plan.simulate(20, rng=0, method="log-wald")
    lone = [len(set(levels[sample.high < np.inf])) < 2 for sample, levels in drawn]
    assert 0 < reached.too_few == np.mean(lone) < 1


def test_a_seed_gives_one_result_for_any_workers():
    def backwards_through_pickles(function, tasks):
        return [pickle.loads(pickle.dumps(function))(task) for task in tasks[::-1]][::-1]

    own = pilot("fatigue limit")
    plan = planning.allocation(own.result, own.X([320, 400, 550]), own.X(300), 60, 0.1)
    alone, spread = (
        plan.simulate(7, 1, method="log-wald", workers=w) for w in (1, backwards_through_pickles)
    )
    assert_array_equal(alone.ratios, spread.ratios)
    assert len(set(alone.ratios)) == 7


def test_what_cannot_be_simulated():
    plan = planning.sample_size(bs(0.5), 0.1, 1.2)
    with pytest.raises(ValueError, match="method must be one of"):
        plan.simulate(method="quick")
    with pytest.raises(ValueError, match="replications must be at least 1"):
        plan.simulate(0)
    with pytest.raises(ValueError, match="over a million failures"):
        planning.sample_size(bs(0.5), 0.1, 1.0001).simulate()
