"""Properties of every bound, on awkward simulated fits. `studies.profile_ends` is the long run."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

from bsstats._numerics import quiet
from tests.marks import dear
from tests.oracle import with_warning
from tests.region import PLANS, awkward_fit, s_n_test, verdicts

SEEDS = st.integers(0, 10_000)
SHARES = np.array([0.01, 0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 0.9])
#: A bound that says nothing warns, and is still a bound. One that is nan fails the checks.
pytestmark = pytest.mark.filterwarnings("ignore:.*(says nothing|rests on very little)")


def bounded(fit, *arguments, seed):
    try:
        found = quiet(fit)(*arguments, np.random.default_rng(seed))
    except stats.FitError:
        found = None
    assume(found and getattr(found, "result", found)._has_intervals())
    return found


def rises(values):
    return (values[1:] >= values[:-1]).all()


@pytest.mark.thorough_for("bs_ph-['count']", "gbs1-['time']")
@pytest.mark.parametrize(
    ("name", "plans"),
    [
        ("bs", PLANS[:4]),
        ("bs", PLANS[4:7]),
        ("bs", PLANS[7:]),
        ("gbs1", ["time"]),
        ("gbs2", ["random"]),
        ("bs_ph", ["count"]),
    ],
    ids=str,
)
@dear
@given(st.data(), SEEDS)
def test_each_end_is_the_edge_of_the_region(name, plans, data, seed):
    case = bounded(awkward_fit, name, data.draw(st.sampled_from(plans)), seed=seed)
    found = verdicts(case, np.random.default_rng(seed), generations=25)
    assert len(found) >= 10
    assert [entry for entry in found if entry[1] != "right"] == []


def assert_bounds_agree(name, plan, seed, alternative, method):
    case, fresh = (bounded(awkward_fit, name, plan, seed=seed) for _ in range(2))
    options, side = {"alternative": alternative, "method": method} | case.where, int(alternative == "less")
    interval = case.result.quantile_interval(SHARES, **options)
    ends = interval[side]
    assert rises(ends)
    again = fresh.result.quantile_interval(0.1, **options | {"method": interval.method})
    assert_allclose(again[side], ends[3], rtol=1e-6, equal_nan=False)
    usable = np.isfinite(ends) & ((ends > 1e-200) | (plan == "free loc"))
    survival = case.result.sf_interval(ends[usable], **options)[side]
    assert_allclose(-special.ndtri(survival), special.ndtri(SHARES[usable]), atol=2e-3, equal_nan=False)
    by_level = [case.result.quantile_interval(0.1, level, **options)[side] for level in (0.9, 0.95, 0.975)]
    assert rises(np.ravel(by_level) * (1 if side else -1))


@pytest.mark.thorough_for("bs-free loc", "bs-groups")
@pytest.mark.parametrize(("name", "plan"), [*(("bs", plan) for plan in PLANS), ("gbs1", "complete")])
@dear
@given(SEEDS, st.sampled_from(["greater", "less"]))
def test_profile_bounds_agree_with_each_other(name, plan, seed, alternative):
    assert_bounds_agree(name, plan, seed, alternative, "profile")


@pytest.mark.thorough_for("gbs1", "weibull_min")
@pytest.mark.parametrize("name", ["bs", "weibull_min", "lognorm", "gbs1"])
@dear
@given(st.sampled_from(PLANS), SEEDS, st.sampled_from(["greater", "less"]))
def test_default_bounds_agree_with_each_other(name, plan, seed, alternative):
    assume((name, plan) != ("gbs1", "free loc"))  # A known limit: see the next test.
    assert_bounds_agree(name, plan, seed, alternative, "auto")


@pytest.mark.thorough
@pytest.mark.xfail(strict=True, raises=AssertionError, reason="The search misses an end as kappa nears 1.")
@dear
@given(st.just(1))
def test_bounds_agree_on_a_boundary_fit_of_gbs1_with_a_free_loc(seed):
    assert_bounds_agree("gbs1", "free loc", seed, "less", "profile")


@pytest.mark.thorough
@dear
@given(st.just(2248))
def test_a_run_that_reaches_a_bound_early_does_not_make_an_end_infinite(seed):
    assert_bounds_agree("gbs1", "time", seed, "less", "profile")


@pytest.mark.thorough
@dear
@given(SEEDS)
def test_default_bounds_fall_with_stress_and_invert_to_strength(seed):
    result, stresses = bounded(s_n_test, seed=seed), np.array([550, 480, 420, 400, 385, 372, 360, 300.0])
    # Where the data allow life to rise with stress, so do the bounds.
    assume(with_warning(result.confidence_interval, "log(stress - limit)")[0].high < 0)
    lives = with_warning(result.tolerance_limit, 0.9, X={"stress": stresses})[0]
    assert rises(lives)
    assert_allclose(result.strength_limit(lives[2], 0.9), 420, rtol=1e-5, equal_nan=False)
