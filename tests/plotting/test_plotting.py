import subprocess
import sys

import numpy as np
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from scipy import stats

import bsstats
from bsstats import Sample, bs, bs_t, datasets, inference, plotting, regression
from tests.oracle import with_warning
from tests.region import awkward_fit
from tests.regression import test_fatigue_limit as fatigue

PSI31 = datasets.load_psi31()
FAILED = np.arange(101) % 4 > 0
STRESS = np.repeat([280.0, 320, 360, 400], 5)
LIVES = bs.rvs(0.4, scale=(STRESS / 800) ** -6, random_state=0)
ONE_SAMPLE = (
    "density",
    "cdf",
    "survival",
    "hazard",
    "probability",
    "qq",
    "residuals",
    "profile",
    "likelihood_contour",
)
FITS = {
    "complete": lambda: inference.fit(bs, PSI31),
    "censored": lambda: inference.fit(bs_t, Sample(PSI31, FAILED)),
    "inspected": lambda: inference.fit(
        bs, Sample.from_intervals([0, 1, 2, 4], [1, 2, 4, np.inf], [3, 9, 7, 2])
    ),
    "truncated": lambda: inference.fit(bs, Sample(PSI31[10:90], truncation=(100, 165))),
    "boundary": lambda: with_warning(inference.fit, bs, Sample(range(1, 7), [1] * 5 + [0], [1] * 5 + [100]))[
        0
    ],
    "free loc": lambda: inference.fit(bs, PSI31, free_loc=True),
    "whole line": lambda: inference.fit(bsstats.sinh_normal, np.log(datasets.load_weibull_mixture())),
}


def line(ax, label):
    return next(drawn for drawn in ax.lines if drawn.get_label().startswith(label)).get_xydata().T


@pytest.mark.thorough
@pytest.mark.parametrize("case", FITS)
def test_every_plot_draws_on_the_axes_it_is_given(case):
    result, (figure, panels) = FITS[case](), plt.subplots(3, 3)
    for name, ax in zip(ONE_SAMPLE, panels.flat):
        assert getattr(plotting, name)(result, ax=ax) is ax
        assert ax.get_xlabel()
        assert ax.get_ylabel()
        assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()
    figure.canvas.draw()


def test_the_steps_are_scipys_kaplan_meier_and_the_band_is_the_interval():
    result = inference.fit(bs, Sample(PSI31, FAILED))
    ax = plotting.survival(result)
    times, levels = line(ax, "Kaplan-Meier")
    expected = stats.ecdf(stats.CensoredData.right_censored(PSI31, ~FAILED)).sf
    assert_allclose(levels[2::2], expected.evaluate(times[2::2]), atol=1e-12)
    time, level = ax.collections[0].get_paths()[0].vertices[15]
    assert_allclose(level, result.sf_interval(time).low)


def test_turnbull_is_isotonic_regression_for_single_inspections():
    visits, failed, total = np.array([1.0, 2, 3, 4]), np.array([1, 5, 3, 8]), 10
    data = Sample.from_intervals([0] * 4 + [*visits], [*visits] + [np.inf] * 4, [*failed, *(total - failed)])
    times, levels = line(plotting.probability(inference.fit(bs, data)), "Turnbull")
    assert_allclose([times, levels], [[1, 2, 4], [0.1, 0.4, 0.8]], atol=1e-5)


@pytest.mark.parametrize("step", [1, 0.25, 5])
def test_bins_hold_equally_many_recordable_values(step):
    times = step * bs.rvs(0.3, scale=20, size=2000, random_state=0).round()
    heights, edges, _ = plotting.density(inference.fit(bs, times)).patches[0].get_data()
    assert_allclose(heights, np.histogram(times, edges, density=True)[0], atol=1e-12)
    assert_allclose(edges / step % 1, 0.5)
    assert_allclose(np.diff(edges, 2), 0, atol=1e-9)


def test_profile_and_contour_follow_fixed_fits():
    result = inference.fit(bs_t, PSI31)
    values, drops = plotting.profile(result, "scale").lines[0].get_xydata()[::20].T
    assert_allclose(
        drops,
        [inference.fit(bs_t, PSI31, fixed={"scale": v}).loglik - result.loglik for v in values],
        atol=1e-4,
    )
    for alpha, scale in plotting.likelihood_contour(result).collections[0].get_paths()[1].vertices[::40]:
        held = with_warning(inference.fit, bs_t, PSI31, fixed={"alpha": alpha, "scale": scale})[0]
        assert_allclose(2 * (result.loglik - held.loglik), stats.chi2.ppf(0.9, 2), rtol=0.02)


@pytest.mark.parametrize(
    ("dist", "times", "options", "names"),
    [
        # The estimate of df is infinite, but most of this contour lies at finite df.
        (bs_t, bs.rvs(0.5, size=15, random_state=3), {}, ("alpha", "scale")),
        # With loc free, scale is curved in the coordinates of the search.
        (bs, bs.rvs(0.5, 50, 100, size=200, random_state=1), {"free_loc": True}, ("scale", "alpha")),
    ],
)
def test_awkward_contours_follow_fixed_fits(dist, times, options, names):
    result = with_warning(inference.fit, dist, times, **options)[0]
    path = plotting.likelihood_contour(result, names).collections[0].get_paths()[1]
    points = path.vertices[path.codes != path.CLOSEPOLY]
    for point in points[:: len(points) // 8]:
        held = with_warning(inference.fit, dist, times, fixed=dict(zip(names, point)), **options)[0]
        assert_allclose(2 * (result.loglik - held.loglik), stats.chi2.ppf(0.9, 2), rtol=0.05)


def test_a_profile_with_several_paths_ends_where_its_interval_does():
    result = awkward_fit("bs_t", "count", np.random.default_rng(22)).result
    heights = plotting.profile(result, "scale").lines[0].get_ydata()
    assert_allclose(heights[[0, -1]], -((stats.norm.ppf(0.975) + 0.8) ** 2) / 2, atol=1e-3)


def test_the_sn_curve_is_the_prediction():
    frame = {"time": np.minimum(LIVES, 500), "stress": STRESS}
    result = regression.from_formula(bs, "time ~ log(stress)", frame, LIVES < 500)
    ax = plotting.sn_curve(result)
    median, grid = line(ax, "Median")
    assert ax.get_ylabel() == "stress"
    assert_allclose(median, result.predict({"stress": grid}).median())
    assert_allclose(line(ax, "95% lower")[0], result.tolerance_limit(0.9, X={"stress": grid}), rtol=1e-6)
    assert line(ax, "Run-out").shape[1] == np.count_nonzero(LIVES >= 500)
    assert len(plotting.diagnostics(result).axes) == 3
    with pytest.raises(ValueError, match="sn_curve"):
        plotting.density(result)
    with pytest.raises(ValueError, match="stress alone"):
        plotting.sn_curve(regression.fit(bs, LIVES, np.column_stack([STRESS, np.arange(20) % 2])))


def test_the_moment_ratios_are_the_samples():
    point = line(plotting.moment_ratio(PSI31, kind="kurtosis", rng=0), "Sample")
    assert_allclose(point.ravel(), [stats.skew(PSI31), stats.kurtosis(PSI31, fisher=False)])
    variation, skewness = line(plotting.moment_ratio(PSI31, rng=0), "Inverse Gaussian")
    assert_allclose(skewness, 3 * variation)


def test_importing_loads_no_optional_package():
    script = (
        "import sys; from bsstats import *;"
        "print(sorted({'matplotlib', 'pandas', 'formulaic', 'tqdm'} & sys.modules.keys()))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def band(ax, number=0):
    """The times of a band, and its two edges."""
    vertices = ax.collections[number].get_paths()[0].vertices
    times = np.unique(vertices[:, 0])
    return times, *(np.array([pick(vertices[vertices[:, 0] == t, 1]) for t in times]) for pick in (min, max))


@pytest.mark.parametrize("plot", ["survival", "hazard"])
def test_between_its_points_a_band_is_still_the_interval(plot):
    result = inference.fit(bs, bs.rvs(0.9, scale=5, size=200, random_state=0))
    ax = getattr(plotting, plot)(result)
    (times, low, high), (at, fitted) = band(ax), line(ax, "bs fit")
    middles, slack = (times[1:] + times[:-1]) / 2, 5e-4 * ax.get_ylim()[1]
    expected = (result.sf_interval if plot == "survival" else result.hazard_interval)(middles)
    assert_allclose([np.interp(middles, times, edge) for edge in (low, high)], list(expected), 5e-3, slack)
    assert (np.interp(at, times, low) - slack <= fitted).all()
    assert (fitted <= np.interp(at, times, high) + slack).all()


@pytest.mark.thorough_for("limit")
@pytest.mark.parametrize("kind", ["formula", "array", "limit"])
def test_a_bent_sn_curve_is_the_tolerance_limit_everywhere(kind):
    grid, lives = np.linspace(272, 400, 40), bs.rvs(0.3, scale=((STRESS - 260) / 900) ** -2, random_state=0)
    result, stress, X = {
        "formula": lambda: (
            regression.from_formula(bs, "t ~ log(s - 260)", {"t": lives, "s": STRESS}),
            None,
            {"s": grid},
        ),
        "array": lambda: (regression.fit(bs, lives, np.log(STRESS - 260)), STRESS, np.log(grid - 260)),
        "limit": lambda: (regression.fit_fatigue_limit(bs, lives, STRESS), None, {"stress": grid}),
    }[kind]()
    ax = plotting.sn_curve(result, stress, extend_to=272)
    bound, stresses = line(ax, "95% lower")
    scale = np.log if ax.get_yscale() == "log" else np.positive
    assert_allclose(
        np.exp(np.interp(scale(grid), scale(stresses), np.log(bound))), result.tolerance_limit(0.9, X=X), 5e-3
    )
    assert kind != "limit" or line(ax, "Fatigue limit")[1][0] == result.params["limit"]


def test_an_unknown_law_is_drawn_only_where_it_was_tested():
    ax = plotting.sn_curve(regression.fit(bs, LIVES, np.sin(STRESS / 300)), STRESS)
    assert line(ax, "Median")[1].tolist() == [280, 320, 360, 400]


@pytest.mark.parametrize("plot", ["density", "cdf", "survival", "hazard", "probability"])
def test_a_second_call_takes_the_next_colour_and_widens_the_view(plot):
    ax = getattr(plotting, plot)(inference.fit(bs, PSI31), label="$a_$")
    view = np.array([ax.get_xlim(), ax.get_ylim()])
    getattr(plotting, plot)(inference.fit(stats.weibull_min, PSI31[::4] * 2), ax, label="_b")
    assert ((np.array([ax.get_xlim(), ax.get_ylim()]) - view) * [-1, 1] >= 0).all()
    assert ax.get_xlim()[1] > 2 * PSI31[::4].max()
    assert len({drawn.get_color() for drawn in ax.lines}) == 2
    assert len(ax.get_legend().get_texts()) <= 3
    ax.figure.canvas.draw()


@pytest.mark.parametrize("dist", [bs, bs_t, stats.weibull_min, stats.fisk, stats.gamma])
@pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning")
def test_a_fit_is_straight_on_its_own_paper(dist):
    ax = plotting.probability(inference.fit(dist, PSI31), confidence_level=None)
    points = line(ax, dist.name).T
    x, y = ax.transData.transform(points[(points[:, 1] > 1e-4) & (points[:, 1] < 0.9999)]).T
    assert_allclose(np.polyval(np.polyfit(x, y, 1), x), y, atol=0.01)


@pytest.mark.thorough
def test_an_accelerated_test():
    motors = datasets.load_motor_insulation()
    result = regression.from_formula(
        bs, "time ~ arrhenius(`$c_$`)", motors | {"$c_$": motors["celsius"]}, "failed"
    )
    ax, service = plotting.probability(result, X={"$c_$": 130}), {"$c_$": 130}
    for level in (130, 150, 170, 190, 220):
        times, failed = line(ax, rf"\$c_\$ = {level}")
        assert_allclose(failed, result.predict({"$c_$": level}).cdf(times), atol=1e-12)
    times, low, _ = band(ax)
    assert_allclose(low, 1 - result.sf_interval(times, X=service).high, atol=1e-9)
    for other in (
        ax,
        plotting.sn_curve(result),
        plotting.profile(result, result.free[1]),
        plotting.hazard(result, X=service),
    ):
        other.figure.canvas.draw()
    plotting.diagnostics(result).canvas.draw()


def test_a_comparison_and_frozen_distributions():
    ranking = inference.compare(PSI31, [bs, stats.weibull_min, stats.lognorm])
    ax = plotting.survival(ranking)
    for name, result in ranking.results.items():
        assert_allclose(line(ax, name)[1], result.dist.sf(line(ax, name)[0]), atol=1e-12)
    assert (len(ax.lines), len(ax.collections)) == (4, 1)
    times, hazards = line(plotting.hazard(stats.weibull_min(2, scale=3)), "weibull_min(2, scale=3)")
    assert_allclose(hazards, 2 * times / 9)


@pytest.mark.thorough
def test_rare_failures_fill_the_view():
    ax = plotting.survival(inference.fit(bsstats.with_cure(bs), datasets.load_circuits()))
    assert ax.get_xscale() == "log"
    assert 0.98 < ax.get_ylim()[0] < 0.991
    assert line(ax, "Suspension")[0].tolist() == [1370]


@pytest.mark.thorough
def test_the_forecast_and_the_kernels_quantiles():
    result = inference.fit(bs_t, Sample(PSI31, FAILED), fixed={"df": 4})
    times, low, high = band(plotting.forecast(result, 30))
    assert [low[20], high[20]] == list(result.forecast(times[20]))
    complete = inference.fit(bs_t, PSI31[::10], fixed={"df": 4})
    expected, observed = plotting.qq(complete, kind="kernel").lines[0].get_xydata().T
    # By their probabilities, since the t quantile of SciPy 1.15 misses 0 at the median.
    assert_allclose(stats.t.cdf(expected, 4), (np.arange(11) + 0.5) / 11, rtol=1e-12)
    assert_allclose(observed, complete.residuals("kernel"))


def test_influence_labels_do_not_collide():
    ax = plotting.influence(inference.fit(bs, np.append([69, 71], PSI31)))
    assert [text.get_text() for text in ax.texts] == ["0, 1, 2"]


def test_a_level_below_the_fatigue_limit_has_only_its_run_outs():
    ax = plotting.probability(regression.fit_fatigue_limit(bs, fatigue.DATA, fatigue.STRESS))
    assert not line(ax, "stress = 180")[1].any()
    listed = {drawn.get_label(): drawn.get_linestyle() for drawn in ax.lines}
    assert listed["stress = 180 (none fail)"] == "None"
    ax.figure.canvas.draw()
