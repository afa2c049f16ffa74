"""The checks of the hazard, the bend and the scatter. Data are simulated unless a data set is named."""

import pickle
import re
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from bsstats import MisfitWarning, Sample, bs, datasets, inference, regression, with_cure
from bsstats.inference._misfit import checks, hazard
from bsstats.regression import Load
from tests.kinds import KINDS, result_of

pytestmark = pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")

WEIBULL, LOGNORMAL = stats.weibull_min, stats.lognorm
X = np.resize(np.linspace(-1, 1, 5), 100)
NOISE = np.random.default_rng(0).normal(size=100)
BENT, FANNED = np.exp(2 * X + 0.5 * X**2 + 0.3 * NOISE), np.exp(2 * X + 0.3 * np.exp(0.8 * X) * NOISE)


def fitted(fit, *args, **options):
    """The result, and the text of its one MisfitWarning; empty if it has none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MisfitWarning)
        result = fit(*args, **options)
    (text,) = [str(entry.message) for entry in caught if entry.category is MisfitWarning] or [""]
    return result, text


def warning(fit, *args, **options):
    return fitted(fit, *args, **options)[1]


def column(result, name="verdict"):
    table = inference.check(result)
    return dict(zip(table.check.tolist(), table[name].tolist()))


def early_failures(seed):
    rng = np.random.default_rng(seed)
    life = np.where(rng.random(2000) < 0.03, 50 * rng.weibull(0.7, 2000), 3000 * rng.weibull(4, 2000))
    age = rng.uniform(100, 2000, 2000)
    return Sample(np.minimum(life, age), life <= age), life, age


def s_n_test(outside, name):
    data = outside(name)
    return Sample(data["time"], data["failed"]), data["stress"]


# The hazard.


def test_early_failures_before_wear_out_are_always_warned_of():
    assert all("fit_mixture" in warning(inference.fit, WEIBULL, early_failures(n)[0]) for n in range(20))


def test_the_message_counts_the_failures_and_its_advice_mends_the_forecast():
    data, life, age = early_failures(0)
    result, text = fitted(inference.fit, WEIBULL, data)
    pattern = r"(\d+) units failed after (\S+), where the fit expects (\S+)\. "
    seen, after, expected = map(float, re.search(pattern, text).groups())
    times, law = np.minimum(life, age), WEIBULL(*result.params.values())
    # The message rounds the time of the failure that ends the span before.
    assert seen == ((life <= age) & (times > after + 0.5)).sum()
    assert_allclose(expected, np.maximum(law.logsf(after) - law.logsf(times), 0).sum(), atol=0.06)
    mixture, text = fitted(inference.fit_mixture, [WEIBULL, WEIBULL], data)
    low, high = mixture.forecast(500, method="profile")
    assert not text and low <= ((age < life) & (life <= age + 500)).sum() <= high


@pytest.mark.thorough
@np.errstate(all="ignore")
def test_spans_share_out_intervals_and_start_at_entry_as_quadrature_does():
    rng = np.random.default_rng(1)
    entry = rng.uniform(0, 0.4, 40)
    t = entry + bs.rvs(0.6, size=40, random_state=rng)
    low = np.where(np.arange(40) % 2, t, np.maximum(entry, t - 0.4))
    high = np.where(np.arange(40) % 5, np.where(np.arange(40) % 2, t, t + 0.3), np.inf)
    result = fitted(inference.fit, WEIBULL, Sample.from_intervals(low, high, truncation=(entry, None)))[0]
    spans, law = hazard.spans_of(result._dist, result._fitted, slice(None), np.ones(40)), result.dist
    edges = [0, *spans.times, np.inf]

    def mean(function, a, b):
        if a == b or b == np.inf:
            return function(a, b < np.inf)
        breaks = [edge for edge in edges if a < edge < b] or None
        total = integrate.quad(lambda s: function(s, True) * law.pdf(s), a, b, points=breaks)[0]
        return total / (law.sf(a) - law.sf(b))

    for start, end, seen, expected in zip(edges, edges[1:], spans.seen, spans.expected):
        totals = np.zeros(2)
        for e, a, b in zip(entry, low, high):
            totals[0] += mean(lambda s, failed: failed and start < s <= end, a, b)  # noqa: B023
            totals[1] += mean(lambda s, _: max(law.logsf(max(start, e)) - law.logsf(min(s, end)), 0), a, b)  # noqa: B023
        assert_allclose([seen, expected], totals, rtol=1e-6)


@pytest.mark.thorough
def test_two_populations_are_warned_of_alike_in_any_form():
    lives = np.append(bs.rvs(0.2, size=60, random_state=0), bs.rvs(0.2, scale=3, size=90, random_state=1))
    forms = [
        np.repeat(lives, 2),
        1e-9 * np.repeat(lives, 2)[::-1],
        Sample(lives, weights=np.full(150, 2)),
        Sample([*lives, 1e-3], weights=[2] * 150 + [0]),
    ]
    results, texts = zip(*(fitted(inference.fit, LOGNORMAL, data) for data in forms))
    assert all("fit_mixture" in text for text in texts)
    pvalues = [column(result, "pvalue")["hazard"] for result in results]
    assert_allclose(pvalues, pvalues[0], rtol=1e-5)
    for data in (
        Sample.from_intervals(np.floor(lives * 4) / 4, np.floor(lives * 4) / 4 + 0.25),
        Sample(lives[lives < 3.5], truncation=(0.3, 3.5)),
    ):
        assert "fit_mixture" in warning(inference.fit, LOGNORMAL, data)
        assert not warning(inference.fit_mixture, [LOGNORMAL, LOGNORMAL], data)


def test_a_mixture_ends_the_warning_on_the_enzymes_and_the_armature_bars(outside):
    bars = outside("armature_bars")
    for dist, data in (
        (bs, outside("enzyme")["activity"]),
        (WEIBULL, Sample(bars["time"], bars["mode"] > 0)),
    ):
        assert "fit_mixture" in warning(inference.fit, dist, data)
        assert not warning(inference.fit_mixture, [dist, dist], data)


def test_a_cure_fraction_mends_the_fit_of_the_circuits():
    for dist in (bs, LOGNORMAL):
        plain = fitted(inference.fit, dist, datasets.load_circuits())[0]
        assert "with_cure" in column(plain, "remedy")["hazard"]
        assert set(column(inference.fit(with_cure(dist), datasets.load_circuits())).values()) == {
            "no sign of misfit"
        }


def test_freeing_a_shape_ends_its_warning():
    lives = WEIBULL.rvs(3, size=60, random_state=0)
    assert "without fixed=" in warning(inference.fit, WEIBULL, lives, fixed={"c": 1.5})
    assert not warning(inference.fit, WEIBULL, lives)


def test_naming_the_batches_ends_the_warning_and_claims_no_pass():
    batch = np.arange(120) % 3
    lives = bs.rvs(0.05, size=120, random_state=0) * np.array([1, 1.3, 2])[batch]
    assert "batch=" in warning(inference.fit, bs, lives)
    result, text = fitted(inference.fit, bs, lives, batch=batch)
    assert not text and column(result) == {"hazard": "not checked", "family": "no sign of misfit"}


def test_rounding_is_a_doubt_and_intervals_end_it():
    months = np.ceil(WEIBULL.rvs(0.8, scale=3, size=1000, random_state=0))
    result, text = fitted(inference.fit, WEIBULL, months)
    assert not text and column(result, "pvalue")["hazard"] < 1e-4
    assert "from_intervals" in column(result, "remedy")["hazard"]
    assert column(inference.fit(WEIBULL, Sample.from_intervals(months - 1, months)))["hazard"].startswith(
        "no sign"
    )


# The bend and the scatter.


def plain_gain(lives, bend, scatter, family=stats.norm):
    """Of the terms, by a general optimiser; and the 1% life at each row."""

    def law(p):
        return family(p[0] + p[1] * X + bend * p[3] * X**2, np.exp(p[2] + scatter * p[4] * X))

    def cost(p):
        return -law(p).logpdf(np.log(lives)).sum()

    line = optimize.minimize(lambda p: cost([*p, 0, 0]), [0, 2, -1])
    whole = optimize.minimize(cost, [*line.x, 0, 0])
    return line.fun - whole.fun, law(whole.x)


@pytest.mark.parametrize(
    ("lives", "bend", "scatter", "mended"),
    [
        (BENT, True, False, {"X": np.column_stack([X, X**2])}),
        (FANNED, False, True, {"X": X, "shape_X": X}),
    ],
    ids=["bend", "scatter"],
)
def test_a_trend_is_named_with_the_figures_of_a_plain_fit_and_its_advice_ends_it(
    lives, bend, scatter, mended
):
    result, text = fitted(regression.fit, LOGNORMAL, lives, X)
    verdicts = column(result)
    assert (verdicts["bend"] == "misfit", verdicts["scatter"] == "misfit") == (bend, scatter)
    assert ("square term" in text, "shape_X=" in text) == (bend, scatter)
    pattern = (
        r"by (\S+)\. At the conditions of row (\d+), (\d+)% then fail by (\S+), where this fit says (\S+)\. "
    )
    gain, row, percent, after, before = map(float, re.search(pattern, text).groups())
    expected, law = plain_gain(lives, bend, scatter)
    assert_allclose(gain, expected, atol=0.06)
    lives_then = [np.exp(law.ppf(percent / 100))[int(row)], result.dist.ppf(percent / 100)[int(row)]]
    assert_allclose([after, before], lives_then, rtol=0.01)
    assert not warning(regression.fit, LOGNORMAL, lives, **mended)


def test_each_pvalue_is_that_of_its_term_given_the_other():
    lives = np.exp(
        2 * X + 0.1 * X**2 + 0.3 * np.exp(0.1 * X) * np.log(WEIBULL.rvs(1, size=100, random_state=2))
    )
    both, *alone = (plain_gain(lives, *terms, stats.gumbel_l)[0] for terms in ((1, 1), (0, 1), (1, 0)))
    found = column(regression.fit(WEIBULL, lives, X), "pvalue")
    expected = stats.chi2.sf(2 * (both - np.array(alone)) * 95 / 100, 1)
    assert_allclose([found["bend"], found["scatter"]], expected, rtol=0.01)


def test_a_missing_interaction_shows_as_a_bend():
    other = np.repeat([-1.0, 1], 50)
    lives = np.exp(X + other + 0.5 * X * other + 0.3 * NOISE)
    assert "interaction" in warning(regression.fit, bs, lives, np.column_stack([X, other]))
    assert not warning(regression.fit, bs, lives, np.column_stack([X, other, X * other]))


@pytest.mark.parametrize("name", ["woehler_knee", "laminate_panel", "titanium", "inconel"])
def test_a_straight_line_is_warned_of_on_real_tests_and_a_strength_curve_is_not(outside, name):
    data, stress = s_n_test(outside, name)
    text = warning(regression.fit, bs, data, np.log(stress))
    assert text.startswith("The lives bend") and "fit_strength_curve" in text
    text = warning(regression.fit_strength_curve, bs, data, stress)
    if name == "inconel":
        assert "coffin-manson" in text
        text = warning(regression.fit_strength_curve, bs, data, stress, "coffin-manson")
    assert not text


def test_the_scatter_of_inconel_about_its_fatigue_limit_curve_is_warned_of(outside):
    text = warning(regression.fit_fatigue_limit, LOGNORMAL, *s_n_test(outside, "inconel"))
    assert "scatter changes" in text and "varying_scatter=True" in text


def test_varying_scatter_ends_the_warning_on_woehlers_data(outside):
    data = s_n_test(outside, "woehler_knee")
    assert "varying_scatter=True" in warning(regression.fit_fatigue_limit, bs, *data)
    assert not warning(regression.fit_fatigue_limit, bs, *data, varying_scatter=True)


@pytest.mark.thorough
def test_a_bend_is_seen_under_spectra_and_in_a_mixture():
    loads = [Load.spectrum([9, 1], np.array([[x - 0.2], [x]])) for x in X]
    assert warning(regression.fit, bs, BENT, loads).startswith("The lives bend")
    lives = BENT * np.where(np.arange(100) % 3, 1, 0.05)
    assert "square term" in warning(inference.fit_mixture, [bs, bs], lives, X)
    assert not warning(inference.fit_mixture, [bs, bs], lives, np.column_stack([X, X**2]))


# The family.


def test_a_fit_under_loads_names_the_rival_that_ends_its_warning():
    x = np.resize([0.0, 0.5, 1], 150)
    loads = [Load.spectrum([9, 1], np.array([[level - 0.2], [level]])) for level in x]
    lives = WEIBULL.rvs(1.5, size=150, random_state=0) * np.exp(-2 * x)
    (result, text), (rival, none) = (fitted(regression.fit, dist, lives, loads) for dist in (bs, WEIBULL))
    lead = float(re.match(r"weibull_min fits .*? higher by (\S+)\. ", text)[1])
    assert_allclose(lead, rival.loglik - result.loglik, atol=0.051)
    assert not none


@pytest.mark.thorough
def test_a_random_limit_fit_names_the_rival_that_ends_its_warning():
    rng, stress = np.random.default_rng(0), np.resize([240.0, 280, 340, 420], 200)
    lives = rng.weibull(1.5, 200) * 1e9 * (stress - 200 * np.exp(rng.normal(0, 0.02, 200))) ** -2
    assert "weibull_min fits these data plainly" in warning(
        regression.fit_random_fatigue_limit, bs, lives, stress
    )
    assert not warning(regression.fit_random_fatigue_limit, WEIBULL, lives, stress)


# The table.


def test_the_motors_show_a_doubt_without_a_warning():
    motors = datasets.load_motor_insulation()
    result, text = fitted(regression.from_formula, bs, "time ~ arrhenius(celsius)", motors, failed="failed")
    table = inference.check(result)
    assert not text and isinstance(table, inference.Table)
    assert list(table.to_dict()) == ["check", "question", "pvalue", "verdict", "evidence", "remedy"]
    assert column(result)["bend"] == "doubtful" and "may bend" in repr(table)
    assert "square term" in table._repr_html_()
    for saved in (
        pickle.loads(pickle.dumps(result)),
        inference.from_json(result.to_json(), trust_formula=True),
    ):
        assert repr(inference.check(saved)) == repr(table)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: inference.fit(bs, [3, 4, 6, 7, 9, 12]),
        lambda: inference.fit(WEIBULL, Sample([1, 2, 3, 4], [1, 1, 1, 0], [1, 1, 1, 500])),
        lambda: inference.fit(bs, Sample([5], [0], [10]), fixed={"alpha": 0.3}),
        lambda: regression.fit(bs, BENT[:6], X[:6]),
    ],
)
def test_too_few_failures_do_not_pass_the_model(fit):
    table = inference.check(fit())
    assert set(table.verdict) == {"too few failures"} and np.isnan(table.pvalue).all()
    assert all(re.fullmatch(r"This check needs \d+ failures, and has \d\.", text) for text in table.evidence)


def test_two_levels_cannot_show_a_bend():
    verdicts = column(regression.fit(bs, np.exp(0.3 * NOISE + (X > 0)), 1.0 * (X > 0)))
    assert (verdicts["bend"], verdicts["scatter"]) == ("not checked", "no sign of misfit")


@pytest.mark.thorough_for("random limit")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning")
def test_every_kind_of_result_has_a_table_that_agrees_with_its_warning(kind):
    result = result_of(kind)[0]
    table = inference.check(result)
    assert ("misfit" in table.verdict) == bool(result._misfit)
    judged = ~np.isin(table.verdict, ["too few failures", "not checked"])
    assert ((table.pvalue >= 0) & (table.pvalue <= 1) == judged).all() and all(table.evidence[~judged])


def test_check_takes_only_a_result():
    with pytest.raises(TypeError, match="Expected the result of inference.fit"):
        inference.check(bs(0.5))


# What stays quiet, and what is free.


@pytest.mark.parametrize("size", [100_000, pytest.param(1_000_000, marks=pytest.mark.thorough)])
def test_a_long_sample_with_a_trivial_departure_stays_quiet(size):
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, size)
    lives = np.exp(x + 0.02 * x**2 + 0.3 * np.exp(0.03 * x) * stats.t.rvs(50, size=size, random_state=rng))
    result, text = fitted(regression.fit, LOGNORMAL, lives, x)
    assert not text
    if size == 100_000:
        assert [*column(result).values()][:3] == ["too small to matter"] * 3


@pytest.mark.thorough
def test_the_glance_hides_no_misfit_and_spares_most_sound_fits():
    rng, spared, warned = np.random.default_rng(0), [], 0
    for trial in range(150):
        true, dist = (bs, WEIBULL, LOGNORMAL)[trial % 3], (bs, WEIBULL, LOGNORMAL)[trial // 3 % 3]
        lives = true.rvs(1.2, size=60, random_state=rng)
        stop = np.quantile(lives, rng.choice([0.4, 1]))
        result, text = fitted(inference.fit, dist, Sample(np.minimum(lives, stop), lives <= stop))
        with np.errstate(all="ignore"):
            assert checks.warning_of(checks._all(result._dist, result._fitted, False, True)) == text
            spared += [checks.is_ordinary(result._dist, result._fitted)] * (true is dist)
        warned += bool(text)
    assert warned > 10 and np.mean(spared) > 0.5


def test_scipys_fit_and_resampling_make_no_checks(monkeypatch):
    result = fitted(regression.fit, bs, BENT, X)[0]
    monkeypatch.setattr(checks, "is_ordinary", lambda *_: pytest.fail("A check was made."))
    assert len(bs.fit(BENT, floc=0)) == 3
    assert inference.bootstrap(result, 5, rng=0).n_failed == inference.jackknife(result).n_failed == 0
    assert inference.goodness_of_fit(result, n_mc_samples=9, rng=0).pvalue > 0
