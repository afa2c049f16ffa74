"""A fit is right, or it says so."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from operator import attrgetter

import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import bsstats
from bsstats import Sample, bs, bs_ph, bs_t, datasets, gbs2, inference, regression
from tests.catalogue import LIFETIMES, NAMES, usual_fixed
from tests.marks import each_of
from tests.oracle import assert_allclose, assert_fit_is_as_claimed, improvement, loglik, with_warning

RNG = np.random.default_rng(0)
FIVE_FAILURES = Sample([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], [1, 1, 1, 1, 1, 100])
TIED_SUSPENSIONS = Sample([2, 8, 9, 20, 20], [1, 1, 1, 1, 0], [1, 9, 5, 10, 75])
DECADES = Sample.from_intervals([1, 10, 100], [10, 100, 1000])
SIMULATED = bs.rvs(0.4, scale=10, size=30, random_state=RNG)
HARD = {
    "five failures": FIVE_FAILURES,
    "tied suspensions": TIED_SUSPENSIONS,
    "decades": DECADES,
    "1 to 50": Sample(np.arange(1, 51)),
    "1 to 25": Sample([*range(1, 26), 25], [1] * 25 + [0], [1] * 25 + [25]),
    "late entry": Sample.from_intervals([0, *SIMULATED], [7, *SIMULATED], truncation=(2, None)),
    "rounded": Sample(np.ceil(SIMULATED / 5)),
    "two": Sample([3, 5]),
    "three": Sample([3, 5, 11]),
    "outlier": Sample([*SIMULATED, 1e9]),
    "far interval": Sample.from_intervals([*SIMULATED, 1e4], [*SIMULATED, 2e4]),
}


@pytest.mark.parametrize(
    ("case", "alpha", "scale"),
    [
        ("tied suspensions", 1.378567, 49.1518),
        ("decades", 2.2728, 31.62278),
        ("1 to 50", 1.015567, 16.264915),
        ("1 to 25", 1.528170, 24.99213),
    ],
)
def test_cases_with_known_answers(case, alpha, scale):
    assert_allclose(bs.fit(HARD[case], floc=0), (alpha, 0, scale), rtol=2e-5 if case == "decades" else 1e-6)


@pytest.mark.thorough_for("1 to 25-gbs2_t", "decades-sinh_skew", "tied suspensions-gbs2_t")
@each_of(NAMES)
@pytest.mark.parametrize("case", HARD)
def test_hard_cases_on_every_distribution(name, case):
    dist, data = getattr(bsstats, name), HARD[case]
    params, warning = with_warning(dist.fit, data, **usual_fixed(name))
    assert_fit_is_as_claimed(dist, params, data, ("loc",) if name in LIFETIMES else (), warning)


@pytest.mark.thorough_for("decades", "five failures", "three", "tied suspensions", "two")
@pytest.mark.parametrize("case", HARD)
def test_hard_cases_through_inference_compare_and_regression(case):
    data = HARD[case]
    result, _ = with_warning(inference.fit, bs, data)
    bound, caution = with_warning(result.tolerance_limit, 0.99)
    assert 0 <= bound < result.dist.ppf(0.01)
    assert bound > 0 or "says nothing" in caution
    assert result.status in result.summary()
    ranking = inference.compare(
        data, [bs, gbs2, stats.lognorm, stats.weibull_min, stats.gamma, stats.invgauss]
    )
    assert "failed" not in ranking.status
    assert_allclose(with_warning(regression.fit, bs, data, None)[0].loglik, result.loglik, rtol=0, atol=1e-4)


@pytest.mark.thorough
def test_heavy_censoring_still_bounds_a_low_quantile():
    result, warning = with_warning(inference.fit, bs, FIVE_FAILURES)
    assert "alpha -> inf" in warning
    assert (result.status, result.message) == ("boundary", warning)
    assert np.isnan([*result.std_errors.values(), *result.covariance.flat]).all()
    interval = result.quantile_interval(0.01)
    assert interval.method == "bootstrap"
    assert 0.5 < interval.low < result.dist.ppf(0.01) < interval.high < 6
    low, high = result.confidence_interval("scale")
    assert 6 < result.confidence_interval("scale", 0.999).low < low < 1000
    assert high == np.inf


def test_an_end_that_the_data_do_not_bound_is_infinite():
    result = inference.fit(bs, TIED_SUSPENSIONS)
    assert result.confidence_interval("scale").high < np.inf
    assert result.confidence_interval("scale", 0.995).high == np.inf


def test_left_censoring_with_late_entry():
    result = inference.fit(bs, HARD["late entry"])
    life = stats.fatiguelife(*result.params.values())
    expected = life.logpdf(SIMULATED).sum() + np.log(life.cdf(7) - life.cdf(2)) - 31 * life.logsf(2)
    assert_allclose(result.loglik, expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("low", "high"), [(9, 9 + 1e-13), (9, 9.0001), (1e4, 1e4 + 1e-9), (1e4, 2e4), (1e-3, 1.1e-3)]
)
@pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning")
def test_intervals_that_a_difference_of_cdfs_would_lose(low, high):
    result = inference.fit(
        bs, Sample.from_intervals([*SIMULATED, low], [*SIMULATED, high]), fixed={"alpha": 0.4}
    )
    scale = result.params["scale"]
    with mp.workdps(60):
        a, b = ((mp.sqrt(mp.mpf(t) / scale) - mp.sqrt(scale / mp.mpf(t))) / 0.4 for t in (low, high))
        mass = float(mp.log(mp.ncdf(-a) - mp.ncdf(-b) if a > 0 else mp.ncdf(b) - mp.ncdf(a)))
    assert_allclose(result.loglik, mass + bs.logpdf(SIMULATED, 0.4, scale=scale).sum(), rtol=1e-11)


@pytest.mark.thorough_for("bs_skew")
@each_of(LIFETIMES)
def test_suspensions_before_the_fitted_loc_change_nothing(name):
    dist, lives = getattr(bsstats, name), bs.rvs(0.8, loc=1000, scale=10, size=40, random_state=3)
    plain, _ = with_warning(dist.fit, lives)
    early, warning = with_warning(dist.fit, Sample([1, 2, *lives], [0, 0] + [1] * 40))
    assert_allclose(
        loglik(dist, early, lives), loglik(dist, plain, lives), rtol=0, atol=1e-2 if warning else 1e-6
    )


@pytest.mark.parametrize(
    ("dist", "data", "options", "text", "limit"),
    [
        (bs_t, np.arange(8.0, 14), {"floc": 0}, "df -> inf", lambda x: loglik(bs, bs.fit(x, floc=0), x)),
        (bs, 100 - SIMULATED, {}, "loc -> -inf", lambda x: stats.norm.logpdf(x, x.mean(), x.std()).sum()),
        (
            gbs2,
            np.exp([-3, -0.5, -0.2, 0, 0.1, 0.4, 3]),
            {"floc": 0},
            "nu -> 0",
            lambda x: stats.lognorm.logpdf(x, *stats.lognorm.fit(x, floc=0)).sum(),
        ),
    ],
)
def test_a_boundary_is_reached_and_named(dist, data, options, text, limit):
    params, warning = with_warning(dist.fit, data, **options)
    assert text in warning
    assert_allclose(loglik(dist, params, data), limit(data), rtol=0, atol=1e-3)


def test_power_runs_to_zero():
    assert (
        "power -> 0"
        in with_warning(bs_ph.fit, 10 + stats.rayleigh.ppf(np.linspace(0.001, 0.99, 15)) ** 2, floc=0)[1]
    )


def test_loc_falls_back_on_spacings():
    data = np.array([1.0, 1.01, 1.3, 2.5, 9.0])
    params, warning = with_warning(bs.fit, data)
    assert "product of spacings" in warning
    assert params[1] == with_warning(bs.fit, data, method="mps")[0][1]
    assert_allclose(params, bs.fit(data, floc=params[1]))


def test_the_warning_points_at_the_caller():
    with pytest.warns(bsstats.BoundaryWarning) as caught:
        inference.fit(bs, FIVE_FAILURES)
    assert [entry.filename for entry in caught] == [__file__]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("data", "text"),
    [
        (np.full(7, 0.1), "constant"),
        ([2], "one value"),
        (Sample([1, 2], [0, 0]), "no failures"),
        (Sample.from_intervals([-np.inf] * 2, [1, 2]), "left-censored"),
        (Sample([1, 2, 3], [0, 0, 1]), "one failure time"),
        (Sample.from_intervals([1, 2], [3, 4]), "allows the one value"),
    ],
)
def test_data_that_determine_nothing(name, data, text):
    for options in ({}, usual_fixed(name)):
        with pytest.raises(stats.FitError, match=text):
            getattr(bsstats, name).fit(data, **options)


@pytest.mark.thorough
def test_a_spawned_pool_and_threads():
    data = datasets.load_psi31()
    fits = [partial(getattr(bsstats, name).fit, data, floc=0) for name in ("bs", "bs_t", "bs_ph")]
    expected, result = [fit() for fit in fits], inference.fit(bs_t, data)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert [pool.submit(fit).result() for fit in fits] == expected
        assert pool.submit(attrgetter("std_errors"), result).result() == result.std_errors
        assert pool.submit(inference.fit, bs_t, data).result().params == result.params
        assert list(pool.map(attrgetter("name"), [getattr(bsstats, name) for name in NAMES])) == NAMES
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda fit: fit(), fits * 4)) == expected * 4
    assert pickle.loads(pickle.dumps(result)).dist.hazard(100) == result.dist.hazard(100)


TIMES = st.one_of(st.integers(1, 9), st.floats(0.01, 100), st.floats(1e-30, 1e30), st.floats())
ROWS = st.tuples(
    TIMES, st.sampled_from("eeeerrli"), st.sampled_from([1, 1, 1, 0, 0.3, 7, 1000]), st.booleans()
)


@st.composite
def arbitrary_samples(draw):
    """The arguments of `Sample.from_intervals`."""
    tame = st.tuples(st.one_of(st.integers(1, 9), st.floats(0.01, 100)), ROWS).map(
        lambda row: (row[0], *row[1][1:])
    )
    rows = draw(st.lists(tame, min_size=2, max_size=12)) + draw(st.lists(ROWS, max_size=2))
    times, kinds, weights, late = map(np.array, zip(*rows))
    kinds = kinds if draw(st.booleans()) else np.full(len(rows), "e")
    with np.errstate(all="ignore"):
        low = np.where(kinds == "l", -np.inf, times)
        high = np.select([kinds == "r", kinds == "i"], [np.inf, times * 1.5], times)
        window = (np.where(late, times / 2, -np.inf), None) if draw(st.integers(0, 3)) == 3 else None
    return low, high, weights if draw(st.booleans()) else None, window


@pytest.mark.thorough
@settings(max_examples=max(25, settings().max_examples))
@given(st.sampled_from(NAMES), arbitrary_samples(), st.sampled_from([("loc",), ("loc",), ()]))
def test_arbitrary_data_have_three_outcomes(name, arguments, fixed):
    dist = getattr(bsstats, name)
    try:
        data = Sample.from_intervals(*arguments)
        params, warning = with_warning(dist.fit, data, floc=0 if fixed else None)
    except (ValueError, stats.FitError) as error:
        assert type(error) in (ValueError, stats.FitError)
        assert str(error).startswith(("data:", "low:", "high:", "weights:", "truncation ", "The data "))
    else:
        assert np.isfinite([*params, loglik(dist, params, data)]).all()
        # The known fault of the next test: a very slow rise without bound is taken for a limit.
        slow_rise = params[0] > 1e10 or "collapses onto single values" in warning
        assume(not ("no maximum: it rises towards a limit" in warning and slow_rise))
        assert_fit_is_as_claimed(dist, params, data, fixed, warning)


SLOW_RISE = pytest.mark.xfail(strict=True, raises=AssertionError, reason="A slow rise is taken for a limit")


@pytest.mark.parametrize(
    ("name", "case"),
    [
        ("gbs2_slash", "rounded"),
        pytest.param("gbs2", "two", marks=SLOW_RISE),
        pytest.param("gbs2_contaminated", "three", marks=SLOW_RISE),
    ],
)
def test_a_fit_at_a_huge_alpha_is_as_claimed(name, case):
    dist, data = getattr(bsstats, name), HARD[case]
    params, warning = with_warning(dist.fit, data, floc=0)
    assert_fit_is_as_claimed(dist, params, data, ("loc",), warning, evaluations=400)


@pytest.mark.parametrize("name", ["bs_t", "bs_slash", "bs_ph", "gbs1"])
def test_a_level_profile_is_not_a_maximum(name):
    three_cells = Sample.from_intervals([0, 10, 20], [10, 20, np.inf], [3, 9, 4])
    assert with_warning(inference.fit, getattr(bsstats, name), three_cells)[0].status == "boundary"


def test_a_large_fixed_alpha_gives_the_higher_of_two_maxima():
    data, scales = datasets.load_psi31(), np.geomspace(1, 1e4, 2000)
    best = bs.logpdf(data[:, None], 3, scale=scales).sum(axis=0).max()
    assert loglik(bs, bs.fit(data, falpha=3, floc=0), data) >= best


def test_a_spike_on_a_cluster_is_not_taken_for_the_maximum():
    """psi31 has a higher local maximum whose core holds nine values within 2% of the median."""
    data = datasets.load_psi31()
    spike = (0.01193507, 0.913255, 0.0044818, 0, 131.4597)
    assert_allclose(loglik(bsstats.bs_contaminated, spike, data), -454.59777, rtol=0, atol=1e-5)
    assert improvement(bsstats.bs_contaminated, spike, data) < 1e-6
    assert bsstats.bs_contaminated.fit(data, *spike[:3], scale=spike[4], floc=0)[1] < 0.5


@pytest.mark.thorough
def test_a_nearly_normal_t_tail_makes_no_false_maximum():
    data = bsstats.bs_ph_pearson7.rvs(
        0.3, 0.5, 1.5, 2, size=20, random_state=np.random.default_rng([11, 120])
    )
    assert "m -> inf" in with_warning(bsstats.bs_ph_pearson7.fit, data, floc=0)[1]


def test_a_regression_with_bimodal_errors_finds_the_higher_maximum():
    t = [16.7, 0.197, 2690, 6.83, 3.42, 17600, 5440, 10.3, 7950, 12]
    x = [0.69, -0.07, 0.33, -0.04, 0.66, -0.15, -0.18, 0.48, 0.03, 0.69]
    result = bsstats.regression.fit(bsstats.bs, t, x)
    assert (round(result.params["x0"], 3), round(result.loglik, 2)) == (3.362, -68.04)


def test_a_wider_family_fits_no_worse_than_one_that_it_contains():
    t = [67.77, 78.1, 89.69, 92.8, 93.29, 94.32, 94.42, 94.48, 95.32] + [95.6] * 6
    data = Sample(t, np.arange(15) < 9)
    narrow, wide = (
        with_warning(bsstats.inference.fit, dist, data)[0] for dist in (bsstats.bs_slash, bsstats.gbs2_slash)
    )
    assert round(narrow.loglik, 2) == -34.90
    assert wide.loglik > narrow.loglik - 1e-6


def two_clusters(factor=1.0):
    """gbs2_t follows these out to the largest alpha that the search allows."""
    late, last = 78.98863755 * factor, 98.92925123 / factor
    low, high = [2, 4, -np.inf, late, last, 7, 2, 9], [2, 4, 8, np.inf, last, 7, 2, 9]
    return Sample.from_intervals(low, high, [1, 0.3, 1, 1, 7, 1, 0.3, 7])


@pytest.mark.thorough_for("1.0", "1.000000001", "1.000000003")
@pytest.mark.parametrize("factor", 1 + 1e-9 * np.arange(4))
def test_underflow_at_a_huge_alpha_makes_no_false_maximum(factor):
    data = two_clusters(factor)
    params, warning = with_warning(bsstats.gbs2_t.fit, data, floc=0)
    assert "has no maximum" in warning
    assert loglik(bsstats.gbs2_t, params, data) > loglik(
        bsstats.gbs2_t, (3.7e114, 220, 0.0274, 0, 29.8244), data
    )


def test_a_fit_that_starts_beyond_the_largest_alpha_names_that_end():
    assert "alpha -> inf" in with_warning(bsstats.gbs2_t.fit, two_clusters(), floc=0, fnu=290)[1]
