"""Default bounds where r* does not hold: the rule that chooses them, and the simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from bsstats import BoundaryWarning, Sample, bs, bs_ph, bs_t, datasets, gbs1, inference, plotting, regression
from tests.oracle import with_warning

PSI31 = datasets.load_psi31()
STRESS = np.repeat([500, 440, 400, 370.0], 3)
TWO_FAILURES = Sample([25.3, 30.8, 40.3], [1, 1, 0], [1, 1, 18])


def s_n_fit(kilocycles):
    lives = 1e3 * np.array([*kilocycles, 1e4, 1e4, 1e4])
    return regression.fit_fatigue_limit(stats.lognorm, Sample(lives, lives < 1e7), STRESS)


@pytest.mark.thorough_for("dist6-data6-options6-bootstrap")
@pytest.mark.parametrize(
    ("dist", "data", "options", "method"),
    [
        (stats.lognorm, PSI31[::20], {}, "exact"),
        (stats.weibull_min, TWO_FAILURES, {"fixed": {"c": 2}}, "exact"),
        (bs, PSI31[::20], {}, "rstar"),
        (bs, Sample(PSI31[::5].clip(max=135), PSI31[::5] < 135), {}, "rstar"),
        (bs_t, bs_t.rvs(0.3, 3, size=500, random_state=0), {}, "rstar"),
        (stats.weibull_min, TWO_FAILURES, {}, "bootstrap"),
        (bs, PSI31[::4], {"free_loc": True}, "bootstrap"),
        (bs_t, PSI31[::4], {}, "bootstrap"),
        (bs, bs.rvs(0.5, loc=5, size=1000, random_state=0), {"free_loc": True}, "profile"),
        (bs, PSI31, {"method": "mm"}, "log-wald"),
    ],
)
def test_the_default_names_a_method_that_gives_the_same_ends(dist, data, options, method):
    first, second = (with_warning(inference.fit, dist, data, **options)[0] for _ in range(2))
    found = first.quantile_interval([0.01, 0.1], alternative="greater")
    assert found.method == method
    again = second.quantile_interval(0.1, alternative="greater", method=method)
    assert_allclose(again.low, found.low[1], rtol=1e-9, equal_nan=False)


def weibull_roots(times, units, q, life):
    """The signed root at a `life`, for rows of the first failures of some units, by a ternary search."""
    logs, z, count = np.log(times / life), np.log(-np.log1p(-q)), times.shape[1]
    weights = np.append(np.ones(count - 1), units - count + 1)

    def best_z(c):
        return np.log(count) - special.logsumexp(c * logs, b=weights, axis=1, keepdims=True)

    def maximum(z_at):
        def loglik(c):
            w = c * logs + z_at(c)
            return (np.log(c) + w).sum(axis=1, keepdims=True) - np.exp(w.clip(max=600)) @ weights[:, None]

        low, high = np.full((len(logs), 1), -8.0), np.full((len(logs), 1), 8.0)
        for _ in range(24):
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            rising = loglik(np.exp(left)) < loglik(np.exp(right))
            low, high = np.where(rising, left, low), np.where(rising, high, right)
        return loglik(np.exp(low))[:, 0], z_at(np.exp(low))

    (free, estimate), (held, _) = maximum(best_z), maximum(lambda c: z)
    return np.sign(z - estimate[:, 0]) * np.sqrt(2 * np.maximum(free - held, 0))


@pytest.mark.parametrize(("times", "units"), [([31, 47], 10), ([25.3, 30.8, 40.3], 20), ([5, 7, 8, 12], 4)])
@pytest.mark.parametrize(
    "q", [pytest.param(0.01, marks=pytest.mark.thorough), 0.1, pytest.param(0.3, marks=pytest.mark.thorough)]
)
def test_a_simulated_bound_has_its_confidence_where_the_root_is_a_pivot(times, units, q):
    count = len(times)
    data = Sample([*times, times[-1]], [1] * count + [0], [1] * count + [units - count])
    interval = inference.fit(stats.weibull_min, data).quantile_interval(q, 0.9)
    drawn = np.sort(np.random.default_rng(0).standard_exponential((12_000, units)))[:, :count]
    roots = weibull_roots(drawn, units, q, -np.log1p(-q))
    low, high = (weibull_roots(np.array([times]), units, q, end) for end in interval)
    assert interval.method == "bootstrap"
    # A cut-off is the most cautious of several, so it may hold more often than it says.
    assert 0.94 < (roots < low).mean() < 0.975
    assert 0.94 < (roots > high).mean() < 0.975


@pytest.mark.thorough
def test_a_lowest_stress_with_run_outs_alone():
    result, at = s_n_fit([41, 62, 85, 110, 160, 240, 330, 520, 790]), {"stress": [380, 420]}
    profile = result.tolerance_limit(0.9, X=at, method="profile")
    assert_allclose(profile, [802_420, 103_174], rtol=1e-5)
    found = result.tolerance_limit(0.9, X=at)
    assert ((0.4 * profile < found) & (found < 0.8 * profile)).all()
    assert_allclose(result.strength_limit(found[0], 0.9), 380, rtol=1e-6)
    with pytest.warns(BoundaryWarning, match='"rstar" can be far out.*"auto"'):
        result.quantile_interval(0.1, X={"stress": 450}, method="rstar")


@pytest.mark.thorough
def test_the_bound_on_life_falls_with_stress_past_each_level_of_such_a_test():
    stresses = [500, 433, 420, 405, 400.5, 400, 390, 371, 370.6, 370.26, 370.2, 370.19, 370.1, 370, 365]
    result = s_n_fit([41, 62, 85, 70, 120, 200, 260, 420, 700])
    lives = result.tolerance_limit(0.9, 0.996, method="profile", X={"stress": stresses})
    assert lives[0] > 10_000
    assert (np.diff(lives) > 0).all()


@pytest.mark.thorough
def test_the_limit_of_such_a_test():
    low, high = s_n_fit([41, 62, 85, 70, 120, 200, 260, 420, 700]).confidence_interval("limit")
    assert 340 < low < 363.9
    assert high <= 400


def test_bounds_do_not_cross_with_two_failures():
    for ends in inference.fit(stats.weibull_min, TWO_FAILURES).quantile_interval(np.linspace(0.01, 0.6, 60)):
        assert (np.diff(ends) > 0).all()


@pytest.mark.thorough
def test_a_shape_beside_its_boundary():
    lives = [6, 41, 48, 53, 54, 68, 74, 74, 82, 87, 91, 103, 106, 106, 111, 114, 117, 118, 128, 130, 138]
    result = inference.fit(gbs1, [*lives, 146, 149, 160, 167])
    assert_allclose(result.quantile_interval(0.5, method="profile"), [81.4, 114.8], atol=0.05)
    assert_allclose(result.quantile_interval(0.5), [81.4, 114.8], atol=3)


def test_order_units_counts_and_workers_do_not_change_a_simulated_bound():
    def bound(data, **options):
        return inference.fit(stats.weibull_min, data).tolerance_limit(0.9, **options)

    times, expected = np.array([40.3] * 9 + [30.8, 25.3] + [40.3] * 9), bound(TWO_FAILURES)
    # The simulated samples are fitted only roughly, to about 1e-4 in the root.
    assert_allclose(bound(Sample(times * 1e9, times < 40)) / 1e9, expected, rtol=2e-5, equal_nan=False)
    assert bound(TWO_FAILURES, workers=map) == expected
    assert bound(TWO_FAILURES, rng=1) == bound(TWO_FAILURES, rng=1) != expected


def test_progress_is_shown_if_asked(capsys):
    inference.fit(stats.weibull_min, TWO_FAILURES).tolerance_limit(0.9, progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.thorough
def test_one_failure_cannot_show_a_shape():
    data = Sample([1467, 1500], [1, 0], [1, 6])
    with pytest.warns(BoundaryWarning, match='one failure cannot show a shape.*fixed={"c"'):
        inference.fit(stats.weibull_min, data).tolerance_limit(0.9)
    assert 400 < inference.fit(stats.weibull_min, data, fixed={"c": 2}).tolerance_limit(0.9) < 1467


@pytest.mark.thorough_for("50", "600", "950")
@pytest.mark.parametrize("time", [50, 600, 950])
def test_one_failure_shows_no_more_with_the_shape_free_than_with_it_known(time):
    low = inference.fit(stats.weibull_min, Sample([time, 1000], [1, 0], [1, 37])).sf_interval(1000, 0.8).low
    assert 0.02 < stats.binom.cdf(1, 38, 1 - low) <= 0.1


def test_a_one_sided_bound_that_says_nothing_says_why():
    curve = s_n_fit([41, 62, 85, 110, 160, 240, 330, 520, 790])
    with pytest.warns(BoundaryWarning, match="upper bound is inf, which says nothing.*higher stress"):
        curve.quantile_interval(0.5, alternative="less", method="profile", X={"stress": 380})
    level = regression.fit(stats.lognorm, [90, 120, 100, 115, 85, 118], {"load": [1, 1, 2, 2, 3, 3]})
    with pytest.warns(BoundaryWarning, match="says nothing"):
        level.strength_limit(50, 0.9)
    unfailed = with_warning(inference.fit, bs, Sample([5], [0], [9]), fixed={"alpha": 0.5})[0]
    with pytest.warns(BoundaryWarning, match="says nothing: nothing failed"):
        unfailed.mean_interval(alternative="less")


def test_a_lower_bound_near_the_longest_life_says_something_however_far_off_its_estimate():
    stress = np.repeat([500, 440, 400, 370, 350], 4)
    cycles = 1e6 * (stress / 360) ** -6 * np.exp(0.4 * np.random.default_rng(0).normal(size=20))
    cycles[-3:] = 1e7
    knee = regression.fit_strength_curve(
        stats.lognorm, Sample(cycles, cycles < 1e7), stress, fixed={"k2": 200}
    )
    found, warning = with_warning(knee.quantile_interval, 0.1, 0.95, "greater", "profile", X={"stress": 300})
    assert 1e6 < found.low < found.estimate / 1e6
    assert not warning


def test_where_a_free_loc_leaves_no_interval_spacings_give_one():
    lives = [1, 1.01, 1.3, 2.5, 9, 1.1, 4, 1.05]
    with pytest.raises(ValueError, match='unbounded.*method="mps"'):
        with_warning(inference.fit, stats.weibull_min, lives, free_loc=True)[0].quantile_interval(0.5)
    low, high = found = inference.fit(
        stats.weibull_min, lives, free_loc=True, method="mps"
    ).quantile_interval(0.5)
    assert -np.inf < low < found.estimate < high < np.inf


def test_fractional_weights_cannot_be_simulated_and_say_so():
    result = inference.fit(stats.weibull_min, Sample([25.3, 30.8, 40.3], [1, 1, 0], [1, 1.5, 18]))
    with pytest.warns(BoundaryWarning, match="plain profile bounds.*whole weights"):
        assert result.quantile_interval(0.1).method == "profile"


def test_a_group_without_failures_takes_the_cut_off_of_a_test_without_failures():
    lives = np.append(stats.weibull_min.rvs(2, scale=100, size=2000, random_state=0), [100.0] * 10)
    new = np.arange(2010) >= 2000
    result = with_warning(regression.fit, stats.weibull_min, Sample(lives, ~new), 1.0 * new)[0]
    bound = result.sf_interval(100, alternative="greater", X=[1])
    assert bound.method == "rstar"
    assert_allclose(bound.low, 0.05 ** (1 / 10), rtol=1e-4)


@pytest.mark.thorough
def test_quick_reports_say_what_they_use():
    result = with_warning(inference.fit, bs_ph, PSI31[::4])[0]
    assert "has profile intervals, which can be too narrow" in " ".join(result.summary().split())
    few = inference.fit(stats.weibull_min, TWO_FAILURES)
    assert "bootstrap" in few.summary()
    figure = plotting.diagnostics(few)
    assert "95% confidence (profile)" in figure.axes[2].get_legend_handles_labels()[1]
    plotting._parts.axes.pyplot().close(figure)
