"""A test in which nothing failed gives bounds, and no estimate by any route."""

import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bsstats import Sample, bs, inference, planning, plotting, regression
from bsstats.regression import Load

pytestmark = pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")

TIMES, STRESS = np.array([500.0, 800, 900]), np.array([300.0, 250, 200])
DATA = Sample(TIMES, [0, 0, 0])
DUTY = Load.spectrum([9, 1], {"stress": [200, 300]})
STEPS = Load([100, np.inf], {"stress": [200, 300]})


def one_sample():
    return inference.fit(stats.weibull_min, DATA, fixed={"c": 2})


def line():
    table, fixed = {"t": TIMES, "stress": STRESS}, {"c": 2, "log(stress)": -4}
    return regression.from_formula(stats.weibull_min, "t ~ log(stress)", table, [0, 0, 0], fixed=fixed)


def with_limit():
    fixed = {"alpha": 0.5, "limit": 100, "log(stress - limit)": -2}
    return regression.fit_fatigue_limit(bs, DATA, STRESS, fixed=fixed)


KINDS = {
    "one sample": (one_sample, {}),
    "normal": (lambda: inference.fit(stats.norm, DATA, fixed={"scale": 100}), {}),
    "line": (line, {"X": {"stress": 220}}),
    "limit": (with_limit, {"X": {"stress": 220}}),
    "spectrum": (line, {"X": DUTY}),
    "steps": (with_limit, {"X": STEPS}),
}
ROUTES = {
    "fitted": lambda result: result,
    "pickle": lambda result: pickle.loads(pickle.dumps(result)),
    "json": lambda result: inference.from_json(result.to_json(), trust_formula=True),
}


@pytest.fixture(autouse=True)
def _closed_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("kind", KINDS)
def test_every_estimate_is_nan_and_the_bounds_stand(kind, route):
    make, where = KINDS[kind]
    result = ROUTES[route](make())
    assert [name for name, value in result.params.items() if np.isnan(value)] == list(result.free)
    assert "=nan;" in repr(result)
    life, count = result.quantile_interval(0.1, alternative="greater", **where), result.forecast(300)
    summary = result.summary(**where).to_dict()
    hidden = [life.estimate, count.estimate, result.residuals(), summary["estimate"][-2:]]
    laws = [result.dist, *([result.predict(where["X"])] if where else [])]
    hidden += [value for law in laws for value in (law.median(), law.mean(), law.sf(600), law.pdf(600))]
    if where:
        strength = result.strength_interval(300, 0.1, alternative="greater")
        hidden += [result.coefficients[0], strength.estimate]
        assert_allclose(result.tolerance_limit(0.9, X={"stress": strength.low}), 300, rtol=1e-5)
    assert all(np.isnan(value).all() for value in hidden)
    assert 0 < life.low < result.mean_interval(alternative="greater", **where).low < np.inf
    assert count.low == 0 < count.high
    assert np.isfinite(list(json.loads(result.to_json())["estimates"].values())).all()


def test_the_bounds_are_weibayes():
    def b10(times):
        return np.sqrt((times**2).sum() / np.log(20) * -np.log(0.9))

    assert_allclose(one_sample().tolerance_limit(0.9), b10(TIMES))
    assert_allclose(line().tolerance_limit(0.9, X={"stress": 220}), b10(TIMES * (STRESS / 220) ** 4))


def test_what_does_not_depend_on_the_level_is_still_given():
    factor = line().acceleration_factor({"stress": 300}, {"stress": 200})
    assert_allclose(factor.estimate, 1.5**4)
    shares = [bar.get_height() for bar in plotting.damage(line(), DUTY).containers[1]]
    assert_allclose(shares, 100 * np.array([9, 1.5**4]) / (9 + 1.5**4))
    from_pilot, from_law = (
        planning.demonstration(law, 1000, 0.9, units=5) for law in (one_sample(), stats.weibull_min(2))
    )
    assert from_pilot.duration == from_law.duration


def test_only_the_group_without_failures_loses_its_estimates():
    data = Sample([500, 800, 300, 400, 600], [0, 0, 1, 1, 0])
    groups = inference.fit_groups(bs, data, by=list("aabbb"), fixed={"alpha": 0.5})
    table = groups.table()
    for values in (table.scale, table.B10, groups.forecast(99).estimate, groups.sf_interval(99).estimate):
        assert np.isnan(values).tolist() == [True, False]
    assert (table.B10_lower > 0).all()


@pytest.mark.thorough
def test_no_distribution_is_ranked_above_another(tmp_path):
    ranking = inference.compare(DATA, [(bs, {"alpha": 0.5}), (stats.weibull_min, {"c": 2})])
    assert np.isnan([ranking.aic, ranking.weight, ranking.difference]).all()
    plotting.report(ranking, tmp_path / "report.html")
    assert "the best of" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "call",
    [
        inference.bootstrap,
        inference.jackknife,
        inference.influence,
        inference.goodness_of_fit,
        lambda result: inference.wald_test(result, scale=900),
        lambda result: inference.gradient_test(result, scale=900),
        lambda result: inference.likelihood_ratio_test(result, result),
        lambda result: planning.sample_size(result, q=0.1, ratio=1.5),
        lambda result: planning.demonstration(bs(0.5), 1000, 0.9, units=5).pass_probability(result),
        lambda result: planning.demonstration(bs(0.5), 1000, 0.9, units=5).pass_probability(result.dist),
        lambda _: planning.allocation(line(), {"stress": [250, 300]}, {"stress": 200}, units=9, q=0.1),
        lambda _: plotting.damage(line(), STEPS),
    ],
)
def test_what_needs_an_estimate_says_why_there_is_none(call):
    with pytest.raises(ValueError, match="nothing failed"):
        call(one_sample())


def fitted_lines(ax):
    return [own for own in ax.lines if own.get_linestyle() == "-" and np.isfinite(own.get_ydata()).any()]


@pytest.mark.parametrize("plot", ["probability", "survival", "cdf", "hazard", "density"])
@pytest.mark.parametrize("kind", ["one sample", "line", "spectrum"])
def test_a_plot_has_its_band_and_no_line(kind, plot):
    make, where = KINDS[kind]
    ax = getattr(plotting, plot)(make(), **where)
    assert not fitted_lines(ax)
    assert len(ax.collections) == (plot != "density")
    assert ax.get_xlim()[1] < 20 * TIMES.max()


@pytest.mark.thorough
def test_the_other_plots_have_no_line(tmp_path):
    ax = plotting.sn_curve(line())
    (bound,) = (own for own in ax.lines if own.get_linestyle() == "--")
    assert not fitted_lines(ax)
    assert_allclose(bound.get_xdata(), line().tolerance_limit(0.9, X={"stress": bound.get_ydata()}))
    for result in (one_sample(), line()):
        assert not any(map(fitted_lines, plotting.diagnostics(result).axes))
        assert "Estimate" not in plotting.profile(result).get_legend_handles_labels()[1]
    plotting.report(line(), tmp_path / "report.html", X=DUTY)
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "no best estimate" in text
    assert "The solid line" not in text
    assert "cannot be drawn" not in text
