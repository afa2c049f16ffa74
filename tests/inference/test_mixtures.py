"""Mixed populations, against a plain likelihood, quadrature and the enzyme data's checked fit.

Data that are not read from a file are simulated.
"""

import json
import pickle
import re
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import bsstats
from bsstats import (
    BoundaryWarning,
    Sample,
    bs,
    datasets,
    inference,
    planning,
    plotting,
    regression,
    with_cure,
)
from bsstats.inference import fit_mixture
from bsstats.inference._result import View
from studies.forecasts import MIXTURES
from studies.mixtures import DESIGNS, fitted, observed
from tests.plain_mixture import PlainMixture

weibull = stats.weibull_min
SOUND = bs.rvs(0.25, scale=900, size=60, random_state=1)
LIVES = np.append(bs.rvs(0.5, scale=100, size=20, random_state=0), SOUND)
STOPPED = Sample(LIVES.clip(max=1100), LIVES < 1100)
LEVELS = np.resize([0.0, 1, 2], 80)


@pytest.fixture(scope="module")
def two():
    return fit_mixture({"weak": bs, "main": bs}, STOPPED)


@pytest.fixture(scope="module")
def lines():
    return fit_mixture({"weak": bs, "main": bs}, LIVES * np.exp(-LEVELS), {"level": LEVELS})


def with_warnings(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        result = fit_mixture(*arguments, **options)
    return result, " ".join(str(w.message) for w in caught if w.category is BoundaryWarning)


def whole(method, result, t):
    return sum(result.params[f"{k}:share"] * getattr(law, method)(t) for k, law in result.components.items())


# The fit.


def test_the_enzyme_data_have_their_checked_fit(outside):
    data = outside("enzyme")
    result = fit_mixture([bs, bs], data[data.dtype.names[0]])
    expected = [0.523828, 0.173427, 0.625909, 0.323088, 1.266892, 1 - 0.625909]
    assert_allclose(list(result.params.values()), expected, atol=1e-6)
    assert result.loglik == pytest.approx(-54.202704, abs=1e-6)


@pytest.mark.thorough_for(*set(DESIGNS) - {"Apart, n = 30"})
@pytest.mark.parametrize("title", DESIGNS)
def test_no_plain_search_finds_a_higher_maximum(title):
    rng, dists = np.random.default_rng(1), [law.dist for law in DESIGNS[title][0]]
    data = observed(DESIGNS[title], rng)
    result, plain = fitted(dists, **data), PlainMixture([dist.name for dist in dists], **data)
    point = plain.point_of(result)
    assert plain.loglik(point) == pytest.approx(result.loglik, abs=1e-7) and not plain.is_spike(point)
    assert_allclose(result.membership(), plain.membership(point), atol=1e-9)
    assert -np.inf < plain.highest(10, rng)[0] < result.loglik + 1e-4


@pytest.mark.parametrize("unit", [1e-150, 1e150])
def test_units_order_and_counts_do_not_matter(unit):
    lives = observed(DESIGNS["Overlapping, rounded, n = 100"], np.random.default_rng(2))["low"]
    values, counts = np.unique(lives, return_counts=True)
    first, second = (
        with_warnings([weibull, weibull], data)[0]
        for data in (lives, Sample(values[::-1] * unit, weights=counts[::-1]))
    )
    assert_allclose(
        np.array(list(first.params.values())) * np.tile([1, unit, 1], 2), list(second.params.values()), 1e-6
    )


def test_components_of_one_family_are_in_the_order_of_their_medians():
    lives = np.append(LIVES, bs.rvs(0.1, scale=5000, size=30, random_state=2))
    result = fit_mixture([bs, bs, bs], lives)
    assert_allclose([law.median() for law in result.components.values()], [100, 900, 5000], 0.35)
    assert_allclose([result.params[f"{k}:share"] for k in (1, 2, 3)], np.array([20, 60, 30]) / 110, atol=0.01)
    # The last group is far from the rest, so its share is a binomial proportion.
    binomial = stats.binom(110, 30 / 110).logpmf(30)
    for end in result.confidence_interval("3:share", method="profile"):
        assert 2 * (binomial - stats.binom(110, end).logpmf(30)) == pytest.approx(
            stats.chi2.ppf(0.95, 1), 1e-3
        )


def test_either_share_can_be_fixed_or_bounded(two):
    low, high = two.confidence_interval("weak:share", method="profile")
    assert_allclose(list(two.confidence_interval("main:share", method="profile")), [1 - high, 1 - low], 1e-6)
    for fixed in ({"weak:share": low}, {"main:share": 1 - high}, {"weak:share": low, "main:share": 1 - low}):
        held = fit_mixture({"weak": bs, "main": bs}, STOPPED, fixed=fixed)
        assert 2 * (two.loglik - held.loglik) == pytest.approx(stats.chi2.ppf(0.95, 1), 1e-4)
        assert len(held.free) == 4 and inference.from_json(held.to_json()).params == held.params
    assert "fixed" not in two.summary(method="wald")


def test_a_fixed_value_does_not_turn_the_order_round():
    result, warning = with_warnings({"weak": bs, "main": bs}, LIVES, fixed={"weak:share": 0.75})
    assert result.components["weak"].median() < result.components["main"].median()
    assert "in another order" in warning
    with pytest.raises(KeyError, match="no label 1; the labels are 'weak', 'main'"):
        result.components[1]
    assert (
        fit_mixture({"weak": bs, "main": bs}, LIVES, fixed={"main:share": 0.75}).loglik > result.loglik + 10
    )


def test_overlapping_components_have_simulated_bounds(two):
    data = observed(DESIGNS["Overlapping, n = 100"], np.random.default_rng(0))
    assert View(fitted([weibull, weibull], **data)).simulates and not View(two).simulates


def test_the_mirror_image_of_a_fit_does_not_widen_its_bounds():
    rng = np.random.default_rng([0, 6])
    life, age = (
        MIXTURES["3% of early failures before wear-out"][0].rvs(2000, rng),
        rng.uniform(100, 2000, 2000),
    )
    result = fit_mixture([weibull, weibull], Sample(np.minimum(life, age), life <= age))
    assert not View(result).simulates and result.confidence_interval("1:share").high < 0.05


def test_lines_that_cross_are_found():
    rng, x = np.random.default_rng(0), np.linspace(-1, 1, 120)
    lives = bs.rvs(0.15, scale=100 * np.exp(np.resize([1.0, -1], 120) * x), random_state=rng)
    assert_allclose(np.sort(fit_mixture([bs, bs], lives, {"x": x}).coefficients[:, 1]), [-1, 1], atol=0.1)


@pytest.mark.parametrize("covariate", [False, True])
def test_a_long_sample_is_finished_on_all_its_rows(covariate):
    rng, x = np.random.default_rng(0), np.resize([-1.0, 0, 1], 3000) if covariate else None
    lives = bs.rvs(0.4, scale=np.where(rng.random(3000) < 0.1, 150, 900), random_state=rng)
    result, plain = fitted([bs, bs], lives, lives, x=x), PlainMixture(["bs", "bs"], lives, lives, x=x)
    polished = optimize.minimize(lambda point: -plain.loglik(point), plain.point_of(result))
    assert -polished.fun == pytest.approx(result.loglik, abs=1e-6)
    assert result.params["1:share"] == pytest.approx(0.1, abs=0.02)


def test_a_normal_component_is_scipys():
    result = fit_mixture([bs, stats.norm], LIVES)
    assert result.loglik == pytest.approx(np.log(whole("pdf", result, LIVES)).sum())


# The answers.


def test_the_whole_is_the_mean_of_its_components_even_in_the_tails(two):
    t = np.array([3.0, 40, 300, 900, 2e4])
    for method in ("pdf", "cdf", "sf"):
        assert_allclose(getattr(two.dist, method)(t), whole(method, two, t), 1e-9)
    q = np.array([1e-30, 0.1, two.params["weak:share"], 0.9])
    assert_allclose(whole("cdf", two, two.dist.ppf(q)), q, 1e-9)
    for order in (1, 2):
        assert two.dist.moment(order) == pytest.approx(whole("moment", two, order), 1e-8)
    assert two.mean_interval(method="wald").estimate == pytest.approx(whole("moment", two, 1))
    later = integrate.quad(lambda t: whole("pdf", two, t), 600, 1e4)[0] / whole("sf", two, 150)
    assert two.sf_interval(600, given=150, method="wald").estimate == pytest.approx(later)


def test_a_bound_after_burn_in_is_where_the_plain_profile_falls(two):
    plain = PlainMixture(["bs", "bs"], STOPPED.low, STOPPED.high)

    def reliability(point):
        late, early = PlainMixture(["bs", "bs"], [600, 150], [np.inf] * 2).terms(point)[0].sum(axis=0)
        return late / early

    floor = {
        "type": "ineq",
        "fun": lambda point: plain.loglik(point) - two.loglik + stats.chi2.ppf(0.95, 1) / 2,
    }
    least = optimize.minimize(reliability, plain.point_of(two), constraints=floor, tol=1e-12).fun
    assert two.sf_interval(600, given=150, method="profile").low == pytest.approx(least, 1e-5)


def test_a_default_bound_across_the_gap_stays_near_the_profile(lines):
    default, profile = (
        lines.sf_interval(500, given=200, X={"level": 0.5}, method=m) for m in ("auto", "profile")
    )
    assert default.method == "rstar"
    assert_allclose(list(default), list(profile), atol=0.02)


@pytest.mark.thorough
def test_the_forecast_covers_the_wear_out_that_follows_early_failures():
    rng = np.random.default_rng(0)
    life = np.where(rng.random(2000) < 0.03, 50 * rng.weibull(0.7, 2000), 3000 * rng.weibull(4, 2000))
    age = rng.uniform(100, 2000, 2000)
    result = fit_mixture([weibull, weibull], Sample(np.minimum(life, age), life <= age))
    count, running = result.forecast(500), age[life > age]
    assert count.low <= ((life > age) & (life <= age + 500)).sum() == 139 <= count.high < 200
    expected = (1 - whole("sf", result, running + 500) / whole("sf", result, running)).sum()
    assert count.estimate == pytest.approx(expected)


def test_membership_serves_survivors_and_rows_without_a_count():
    ages = np.array([50.0, 150, 400])
    data = Sample(np.append(LIVES, ages), [True] * 80 + [False] * 3, [1] * 80 + [2, 0, 1])
    result = fit_mixture([bs, bs], data)
    weak = result.params["1:share"] * result.components[1].sf(ages) / whole("sf", result, ages)
    assert_allclose(result.membership()[-3:], np.column_stack([weak, 1 - weak]), 1e-9)


def test_each_component_has_its_own_regression_and_sums_its_own_damage(lines):
    p, load = lines.params, regression.Load([30, np.inf], {"level": [0, 1]})
    expected = 0.0
    for label, (intercept, slope) in zip(lines.components, lines.coefficients):
        scales = np.exp(intercept + slope * np.array([0, 1]))
        assert_allclose(lines.components[label]({"level": [0, 1]}).median(), scales)
        expected += p[f"{label}:share"] * bs.cdf(30 / scales[0] + 200 / scales[1], p[f"{label}:alpha"])
    assert lines.predict(load).cdf(230) == pytest.approx(expected)


# What the data do not bear out.


@pytest.mark.thorough
def test_one_population_is_said_to_be_enough():
    assert "One population is enough" in with_warnings([bs, bs], datasets.load_psi31())[1]
    lives = weibull.ppf((np.arange(30) + 0.5) / 30, 2)
    result, warning = with_warnings([weibull, weibull], lives)
    assert result.status == "boundary" and "does not raise the likelihood" in warning
    assert result.loglik == pytest.approx(inference.fit(weibull, lives).loglik, abs=1e-6)
    assert "Two populations are enough" in with_warnings([bs, bs, bs], LIVES)[1]


@pytest.mark.thorough
def test_bounds_do_not_escape_through_a_spike():
    result = with_warnings([weibull, weibull], weibull.ppf((np.arange(30) + 0.5) / 30, 2))[0]
    assert result.quantile_interval(0.1, alternative="less", method="profile").high < 1


def test_a_component_on_two_failures_or_on_none_is_named():
    assert "Component 1 rests on 2 failures" in with_warnings([bs, bs], np.append(SOUND, [9, 14]))[1]
    result, warning = with_warnings([weibull, weibull], circuits := datasets.load_circuits())
    assert "Component 2 holds none of the failures" in warning and "with_cure" in warning
    assert result.loglik == pytest.approx(inference.fit(with_cure(weibull), circuits).loglik, abs=1e-3)


@pytest.mark.thorough_for("15_0")
@pytest.mark.parametrize("more", [[9], [9, 9.001], [700] * 15, 700 + 1e-7 * np.arange(15)], ids=len)
def test_a_spike_is_passed_over_and_the_advice_fits_it(more):
    result, warning = with_warnings([bs, bs], lives := np.append(SOUND, more))
    assert min(result.params["1:alpha"], result.params["2:alpha"]) > 0.02
    assert f"at about {more[0]:g}" in warning and "passed over" in warning and "enough" not in warning
    name = re.search(r'fixed=\{"(.*?)"', warning)[1]
    held, warning = with_warnings([bs, bs], lives, fixed={name: 0.01})
    assert held.loglik > result.loglik + 10 and "passed over" not in warning


def test_a_narrow_component_with_many_failures_is_no_spike():
    lives = np.append(SOUND, bs.rvs(0.005, scale=100, size=8, random_state=0))
    assert fit_mixture([bs, bs], lives).params["1:alpha"] < 0.01


def ratio_test(null, alternative, **options):
    return inference.likelihood_ratio_test(null, alternative, n_resamples=19, rng=0, **options)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning", "ignore::bsstats.BoundaryWarning")
def test_the_ratio_test_keeps_only_the_components_that_are_there(two, lines):
    assert ratio_test(regression.fit(bs, LIVES * np.exp(-LEVELS), {"level": LEVELS}), lines).pvalue == 0.05
    assert ratio_test(inference.fit(bs, SOUND), fit_mixture([bs, bs], SOUND)).pvalue > 0.1
    assert ratio_test(two, fit_mixture([bs, bs, bs], STOPPED)).pvalue > 0.1


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning")
def test_the_ratio_test_simulates(two):
    found = ratio_test(one := inference.fit(bs, STOPPED), two)
    assert (found.method, found.df, found.pvalue) == ("bootstrap", 3, 0.05)
    assert found.statistic == pytest.approx(2 * (two.loglik - one.loglik))
    assert (
        ratio_test(fit_mixture({"weak": bs, "main": bs}, STOPPED, fixed={"weak:share": 0.3}), two).method
        == "chi-squared"
    )
    with pytest.raises(ValueError, match="chi-squared fails"):
        ratio_test(one, two, method="asymptotic")
    with pytest.raises(ValueError, match="not nested"):
        ratio_test(inference.fit(weibull, STOPPED), two)
    with pytest.raises(ValueError, match="narrower model first"):
        ratio_test(two, one)


# Where a result goes.


@pytest.mark.parametrize("name", ["two", "lines"])
def test_it_is_saved_and_pickled(name, request):
    result = request.getfixturevalue(name)
    assert json.loads(result.to_json())["version"] == 3
    for opened in (inference.from_json(result.to_json()), pickle.loads(pickle.dumps(result))):
        assert type(opened) is type(result) and opened.params == result.params
        assert_allclose(opened.membership(), result.membership())


def test_a_saved_fit_with_impossible_shares_is_refused(two):
    document = json.loads(two.to_json())
    for change in (
        {"fixed": {"loc": 0, "weak:share": 1.5}},
        {"estimates": document["estimates"] | {"weak:share": 0.9}},
    ):
        with pytest.raises(ValueError, match=r"share|does not belong"):
            inference.from_json(json.dumps(document | change))


def test_the_drawn_components_add_up_to_the_whole(two):
    drawn = {
        line.get_label(): line.get_data() for line in plotting.probability(two, confidence_level=None).lines
    }
    assert_allclose(drawn["Mixture"][1], whole("cdf", two, drawn["Mixture"][0]))
    for label, law in two.components.items():
        share = two.params[f"{label}:share"]
        t, heights = drawn[f"Component {label}, {share:.1%} of units"]
        assert_allclose(heights, share * law.cdf(t))


@pytest.mark.thorough
def test_the_report_tabulates_the_components(two, tmp_path):
    page = plotting.report(two, tmp_path / "fit.html", method="profile").read_text("utf-8")
    low, high = two.confidence_interval("weak:share", method="profile")
    assert f"{low:.1%} to {high:.1%}" in page and f"{two.components['main'].median():.1f}" in page
    assert "assumed" not in page


REFUSED = {
    "a distribution for each component": lambda: fit_mixture(bs, LIVES),
    "use inference.fit": lambda: fit_mixture([bs], LIVES),
    "two or three components; got 4": lambda: fit_mixture([bs] * 4, LIVES),
    "written like no other": lambda: fit_mixture({1: bs, "1": bs}, LIVES),
    "law of log times": lambda: fit_mixture([bs, bsstats.sinh_normal], LIVES),
    "at most one of them": lambda: fit_mixture([with_cure(bs)] * 2, STOPPED),
    "add up to 1": lambda: fit_mixture([bs, bs], LIVES, fixed={"1:share": 0.6, "2:share": 0.6}),
    "leave something": lambda: fit_mixture([bs] * 3, LIVES, fixed={"1:share": 0.6, "2:share": 0.4}),
    "no parameter 'share'": lambda: fit_mixture([bs, bs], LIVES, fixed={"share": 0.6}),
    "rename the column": lambda: fit_mixture([bs, bs], LIVES, {"share": LEVELS}),
    "distinct failures is 2": lambda: fit_mixture([bs, bs], [1] * 5 + [2] * 5),
    "no plans for a mixture": lambda: planning.sample_size(fit_mixture([bs, bs], LIVES), 0.1, ratio=1.5),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_bad_input_is_refused_with_its_cause(cause):
    with pytest.raises((TypeError, ValueError, stats.FitError), match=cause):
        REFUSED[cause]()
