"""Simulations do only the work that their answer needs, and give the answer that all the work would."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bsstats import Sample, bs, inference, regression
from bsstats._data.rows import Rows
from bsstats._estimation.methods import estimate
from bsstats._numerics import quiet
from bsstats.inference._hypotheses import goodness
from bsstats.inference._intervals.interval import Request
from bsstats.inference._intervals.simulated import experiment, nodes, plan
from bsstats.inference._intervals.simulated.calibration import Calibration
from tests.region import awkward_fit

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STRESS = np.repeat([500, 440, 400, 370.0], 3)


def s_n_test(seed, limit=365):
    lives = np.exp(18.4 + 0.35 * np.random.default_rng(seed).normal(size=12)) * (STRESS - limit) ** -1.5
    return regression.fit_fatigue_limit(stats.lognorm, Sample(lives.clip(max=1e7), lives < 1e7), STRESS)


def few_failures(dist, seed, count):
    lives = np.sort(bs.rvs(0.5, scale=100, size=20, random_state=seed))
    return inference.fit(dist, Sample(lives.clip(max=1.1 * lives[count - 1]), np.arange(20) < count))


def simulated_cases(result):
    return {case for _, _, laws in result._fitted.simulations.values() for case, _ in laws}


def test_a_bound_on_b10_simulates_no_shorter_life():
    result = s_n_test(0)
    result.tolerance_limit(0.9, X={"stress": 480})
    assert min(simulated_cases(result)) == 4


def test_a_node_is_skipped_once_the_cut_offs_have_fallen():
    result = few_failures(bs, 0, 2)
    result.tolerance_limit(0.9)
    last = len(nodes.failed_scores(result._fitted)) - 1
    assert max(simulated_cases(result)) == last - 1


@quiet
def test_ends_that_share_a_search_have_the_cut_offs_that_each_has_alone():
    result = s_n_test(1, limit=340)
    lives = nodes.quantiles(result._fitted, stats.norm.ppf([0.1]))
    shared, alone = (Calibration(result._dist, result._fitted, lives, Request(), size) for size in (4, 1))
    sizes = [[each.rough_size(case, 1.96) for case in range(4)] for each in (shared, alone)]
    assert np.ptp(sizes[1]) > 0.05
    assert_allclose(*sizes, atol=0.01, equal_nan=False)


@pytest.mark.parametrize("stops", [[90.0], [60.0, 90.0, 130.0]])
def test_moving_rows_into_columns_by_kind_keeps_each_sample(stops):
    lives, stops = bs.rvs(0.5, scale=100, size=(30, 9), random_state=0), np.resize(stops, 9)
    rows = Rows(np.minimum(lives, stops), np.where(lives < stops, lives, np.inf), np.arange(9.0)[None])
    moved = experiment._compact(few_failures(bs, 0, 4)._fitted.model, rows)

    def plain_loglik(rows):
        terms = np.where(rows.high < np.inf, bs.logpdf(rows.low, 0.4, 0, 80), bs.logsf(rows.low, 0.4, 0, 80))
        return (terms * rows.frequencies).sum(axis=1)

    assert_allclose(plain_loglik(moved), plain_loglik(rows), rtol=1e-12)
    assert not (moved.kinds()["exact"].any(axis=0) & moved.kinds()["right"].any(axis=0)).any()


@quiet
@pytest.mark.parametrize("dist", [bs, stats.weibull_min, stats.lognorm])
def test_long_samples_in_a_batch_are_fitted_as_by_the_general_search(dist, monkeypatch):
    rng, model = np.random.default_rng(0), few_failures(dist, 0, 9)._fitted.model
    lives, ages = bs.rvs(0.5, scale=100, size=(4, 600), random_state=rng), rng.uniform(20, 300, 600)
    high, weights = np.where(lives < ages, lives, np.inf), rng.integers(3, size=lives.shape) * 1.0
    low = np.minimum(lives, ages)
    # The second sample has no failure, and the third an interval, so the quick path declines both.
    high[1], low[2, 0], high[2, 0], weights[2, 0] = np.inf, 10.0, 500.0, 1.0
    quick = estimate(model, Rows(low, high, weights))
    monkeypatch.setattr("bsstats._estimation.methods.two_parameter_estimate", lambda *_: None)
    general = estimate(model, Rows(low, high, weights))
    assert quick.errors.keys() == general.errors.keys() == {1}
    for name, values in quick.params.items():
        assert_allclose(values[[0, 2, 3]], general.params[name][[0, 2, 3]], rtol=1e-6, equal_nan=False)


def test_a_middle_stress_has_the_bound_of_normal_theory():
    # Weibull's simulated bound has no formula, but a lognormal line's is the noncentral t's.
    stress = np.repeat([500, 440, 400.0], 2)
    lives = np.exp(40 - 5 * np.log(stress) + 0.3 * np.random.default_rng(0).normal(size=6))
    line = regression.from_formula(stats.lognorm, "N ~ log(s)", {"N": lives, "s": stress})
    ask = {"X": {"s": [445]}, "alternative": "greater"}
    exact, simulated = (line.quantile_interval(0.1, method=m, **ask) for m in ("exact", "bootstrap"))
    assert_allclose(*(np.log(each.estimate / each.low) for each in (exact, simulated)), rtol=0.12)


@pytest.mark.thorough_for("0")
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in (1, 2, 3))])
def test_bounds_do_not_cross_in_stress_or_in_share(seed):
    result, stresses = s_n_test(seed, limit=340 + 9 * seed), np.linspace(560, 350, 22)
    shares, stress = (part.ravel() for part in np.meshgrid([0.01, 0.1, 0.3, 0.6], stresses))
    lows = result.quantile_interval(shares, X={"stress": stress}, alternative="greater").low.reshape(-1, 4)
    assert (lows[1:] >= lows[:-1]).all() and (lows[:, 1:] >= lows[:, :-1]).all()


@pytest.mark.thorough
@pytest.mark.parametrize("dist", [bs, stats.weibull_min])
@pytest.mark.parametrize("count", [2, 4])
def test_bounds_on_one_sample_do_not_cross(dist, count):
    found = few_failures(dist, count, count).quantile_interval(stats.norm.cdf(np.linspace(-3.5, 2.5, 40)))
    assert (found.low[1:] >= found.low[:-1]).all() and (found.high[1:] >= found.high[:-1] * (1 - 1e-6)).all()


@pytest.mark.thorough
def test_a_nearly_degenerate_fit_has_one_bound_whatever_else_is_asked():
    first, second = (awkward_fit("weibull_min", "slope", np.random.default_rng(4292)) for _ in range(2))
    among_others = first.result.quantile_interval([0.01, 0.1, 0.5, 0.9], alternative="less", **first.where)
    alone = second.result.quantile_interval(0.1, alternative="less", **second.where)
    assert_allclose(alone.high, among_others.high[1], rtol=1e-6)


@quiet
def test_a_random_limits_rough_likelihood_is_near_the_full_one():
    stress, rng = np.repeat([230, 260, 300, 380, 460], 5), np.random.default_rng(0)
    excess = np.maximum(stress - rng.lognormal(np.log(225), 0.05, 25), 1e-9)
    lives = bs.rvs(0.35, scale=np.exp(13.2) * excess**-1.8, random_state=rng)
    fitted = regression.fit_random_fatigue_limit(bs, Sample(lives.clip(max=1e4), lives < 1e4), stress)._fitted
    rough = fitted.model.roughly_integrated().coordinates(fitted.rows).likelihood()
    theta, index = fitted.theta + 0.1 * rng.normal(size=(20, 5)), np.zeros(20, int)
    assert_allclose(rough.value(theta, index), fitted.likelihood.value(theta, index), atol=0.02)


@pytest.mark.parametrize(("truth", "most"), [(bs(0.5), 600), (stats.uniform(0.1, 2), 1000)])
def test_a_long_test_of_fit_stops_once_it_is_settled(truth, most, monkeypatch):
    result, sizes = inference.fit(bs, truth.rvs(400, random_state=3)), []
    measure = goodness._of_resamples
    monkeypatch.setattr(goodness, "_of_resamples", lambda *args: sizes.append(args[-1][0]) or measure(*args))
    found = inference.goodness_of_fit(result, rng=0).pvalue
    assert sum(sizes) <= most
    approximate = inference.goodness_of_fit(result, method="chen-balakrishnan").pvalue
    assert_allclose(found, max(approximate, 0.001), rtol=0.3)


def test_errors_of_arithmetic_in_the_run_outs_do_not_change_the_draws():
    lives, lot = bs.rvs(0.5, scale=100, size=80, random_state=0), np.arange(80.0) % 2
    times, failed = lives.clip(max=48), lives < 48
    exact, blurred = (
        regression.fit(bs, Sample(each, failed), {"lot": lot}).tolerance_limit(0.9, X={"lot": 0})
        for each in (times, times * (1 + 1e-13 * np.arange(80)))
    )
    assert blurred == pytest.approx(exact, rel=1e-6)


def test_only_numbers_that_are_close_for_their_size_and_range_are_ties():
    wide, narrow = [1, 1.001, 1e9, 1e9 + 1e-3, np.inf, np.inf], 1e9 + np.array([0, 3, 2, 2, 1, 4])
    assert plan._ranks(np.column_stack([wide, narrow])).T.tolist() == [[0, 1, 2, 2, 3, 3], [0, 3, 2, 2, 1, 4]]


@pytest.mark.thorough
@pytest.mark.parametrize(("seed", "longest"), [(2, 5e4), (4, 7e4), (6, 8e4)])
def test_binning_keeps_the_run_outs_that_decide_a_bound(seed, longest, monkeypatch):
    """Only the highest stress has failures, so the bound rests on the few run-outs at the next."""
    rng, stress = np.random.default_rng(seed), np.repeat([200.0, 250, 320, 400], [60, 60, 10, 10])
    lives = bs.rvs(0.4, scale=1e6 * (stress / 200) ** -5, random_state=rng)
    ages = rng.uniform(1e4, longest, len(stress))

    def bound(method):
        result = regression.fit(bs, Sample(np.minimum(lives, ages), lives < ages), {"x": np.log(stress)})
        return result.tolerance_limit(0.9, X={"x": np.log(250)}, method=method)

    binned = bound("auto")
    assert binned < bound("profile")
    monkeypatch.setattr(plan, "_MANY_SUSPENSIONS", np.inf)
    assert binned == pytest.approx(bound("auto"), rel=0.1)
