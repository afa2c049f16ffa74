"""Mixed cycles, against plain likelihoods and sums by hand; and the warnings about a load's end and order."""

import json
import pickle
import warnings

import numpy as np
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from scipy import integrate, stats

from bsstats import Sample, bs, inference, planning, plotting, regression
from bsstats.regression import Load
from tests.plain import assert_profile_end, loglik_of, maximum

# A warning that a test does not expect is a failure.
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

COUNTS, LEVELS, PEAKS = np.array([900, 90, 10.0]), np.array([0.2, 0.5, 1]), np.repeat([300.0, 400, 500], 4)
CYCLES = np.array(
    [1210437, 3304129, 2088316, 4671552, 402718, 1190364, 655241, 871903, 139655, 431287, 250118, 318842.0]
)
STRESS = np.repeat([230.0, 260, 300, 400], 3)
LIVES = 1e3 * np.array([1480, 790, 1150, 330, 210, 290, 118, 76, 104, 31, 19, 26])
SERVICE = np.array([150.0, 260, 380])
DUTY = Load.spectrum(COUNTS, {"s": SERVICE})
PAST_END, ORDER = "lies past the end of the load", "order of the load's steps decides"


@pytest.fixture(autouse=True)
def _closed_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def line():
    return regression.from_formula(stats.lognorm, "N ~ log(s)", {"N": LIVES, "s": STRESS})


def blocks(counts, conditions):
    return Load(counts, conditions, repeat=True)


def fitted(kind=Load.spectrum, counts=COUNTS, levels=LEVELS, data=CYCLES, dist=stats.lognorm, **options):
    loads = [kind(counts, {"s": peak * levels}) for peak in PEAKS]
    return regression.from_formula(dist, "N ~ log(s)", {"N": data}, load=loads, **options)


def b_basis(result, X=DUTY):
    return result.tolerance_limit(0.9, method="profile", X=X)


def mixed_scale(scales, counts=COUNTS):
    return counts.sum() / (counts / scales).sum(axis=-1)


def equivalent_stress(line):
    slope = line.coefficients[1]
    return mixed_scale(SERVICE**slope) ** (1 / slope)


# Fitting.


@pytest.mark.parametrize("kind", [Load.spectrum, blocks])
@pytest.mark.parametrize(("factor", "order"), [(1, 1), (1, -1), (1e-3, 1), (7, -1)])
def test_neither_the_order_nor_the_scale_of_the_counts_matters(kind, factor, order):
    result = fitted(kind, factor * COUNTS[::order], LEVELS[::order])
    # With one shape of spectrum, this is a straight line in the peak.
    slope, level = np.polyfit(np.log(PEAKS), np.log(CYCLES), 1)
    assert round(slope, 2) == -4.40
    assert_allclose(result.coefficients, [level - np.log(mixed_scale(LEVELS**slope)), slope], rtol=1e-7)
    assert_allclose(b_basis(result), b_basis(fitted()), rtol=1e-5)


def test_counts_that_outlast_every_life_are_still_mixed():
    assert_allclose(fitted(counts=1e9 * COUNTS).coefficients, fitted().coefficients, rtol=1e-7)


SAMPLES = {
    "complete": Sample(CYCLES),
    "a level of run-outs": Sample(CYCLES.clip(max=1e6), CYCLES < 1e6),
    "counts": Sample(CYCLES, weights=np.arange(12) % 3),
    "rounded": Sample(np.round(CYCLES, -5)),
    "inspected": Sample.from_intervals(CYCLES // 2e5 * 2e5, CYCLES // 2e5 * 2e5 + 2e5),
    "late entry": Sample(CYCLES, truncation=(CYCLES * np.linspace(0, 0.6, 12), None)),
}


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("dist", [stats.fatiguelife, stats.weibull_min])
def test_a_fit_to_unlike_spectra_is_the_maximum_of_the_plain_likelihood(dist, name):
    counts, stresses = COUNTS ** np.tile([1, 0.9], 6)[:, None], np.log(PEAKS[:, None] * LEVELS / 200)

    def loglik(b0, b1, shape):
        law = dist(shape, scale=counts.sum(axis=1) / (counts / np.exp(b0 + b1 * stresses)).sum(axis=1))
        return loglik_of(SAMPLES[name], law.logpdf, law.sf)

    result = regression.fit(dist, SAMPLES[name], list(map(Load.spectrum, counts, stresses)))
    assert_allclose(result.loglik, loglik(*result.params.values()), atol=1e-7)
    assert_allclose(result.loglik, maximum(loglik, [12, -4, 1])[0], atol=1e-5)


def test_the_welded_joints(outside):
    tests, spectrum = outside("welded_spectrum_tests"), outside("welded_spectrum")
    loads = [
        Load.spectrum(spectrum["count"], {"s": peak * spectrum["relative_stress"]})
        if variable
        else Load([np.inf], {"s": peak})
        for peak, variable in zip(tests["peak"], tests["variable"])
    ]
    result = regression.from_formula(bs, "N ~ log(s)", {"N": tests["time"]}, load=loads)
    assert_allclose([*result.coefficients, result.params["alpha"]], [27.10868, -2.662913, 0.350169], 2e-6)
    assert_allclose(result.loglik, -361.45101, atol=1e-5)
    assert_allclose([*result.confidence_interval("log(s)", method="profile")], [-2.98397, -2.34728], 5e-6)


def mixing_of(result):
    return json.loads(result.to_json())["covariates"]["loads"]["each"][0].get("mixing", 0)


@pytest.mark.thorough
def test_the_order_fades_out_between_25_and_50_blocks():
    warnings.filterwarnings("ignore", "The slope may be far out")

    def at(number):
        return fitted(blocks, COUNTS / 1000 * stats.gmean(CYCLES) / number)

    shares = [mixing_of(at(number)) for number in (10, 24.999, 25.001, 30, 40, 49.999, 50.001)]
    assert shares[:2] == [0, 0]
    assert 0 < shares[2] < 1e-3 < shares[3] < shares[4] < 0.999 < shares[5] < shares[6] == 1
    for edge in (25, 50):
        assert_allclose(at(edge - 1e-6).coefficients, at(edge + 1e-6).coefficients, rtol=1e-4)
    assert_allclose(at(50.001).coefficients, fitted().coefficients, rtol=1e-7)

    result, durations = at(35), COUNTS / 1000 * stats.gmean(CYCLES) / 35
    (b0, b1, s), mixing = result.params.values(), mixing_of(result)
    rates, ends = 1 / np.exp(b0 + b1 * np.log(PEAKS[:, None] * LEVELS)), durations.cumsum()
    whole, rest = divmod(CYCLES[:, None], ends[-1])
    spent = whole * durations + np.clip(rest - ends + durations, 0, durations)
    mean_rate, running = rates @ durations / ends[-1], rates[range(12), ends.searchsorted(rest[:, 0])]
    damage = mixing * mean_rate * CYCLES + (1 - mixing) * (spent * rates).sum(axis=1)
    density = stats.lognorm.pdf(damage, s) * (mixing * mean_rate + (1 - mixing) * running)
    assert_allclose(result.loglik, np.log(density).sum())


def test_one_spectrum_shows_no_slope_unless_it_is_fixed():
    with pytest.raises(ValueError, match="acts as one level.*fixed="):
        regression.from_formula(bs, "N ~ log(s)", {"N": CYCLES}, load=DUTY)
    result = regression.from_formula(bs, "N ~ log(s)", {"N": CYCLES}, load=DUTY, fixed={"log(s)": -4})
    assert_allclose(b_basis(result), inference.fit(bs, CYCLES).tolerance_limit(0.9, method="profile"), 1e-6)


def test_the_likelihood_ratio_is_that_of_the_line_in_the_peak():
    table, held = {"N": CYCLES, "s": PEAKS}, {"log(s)": -3}
    plain = (regression.from_formula(stats.lognorm, "N ~ log(s)", table, fixed=own) for own in (held, None))
    found = inference.likelihood_ratio_test(fitted(fixed=held), fitted(), method="asymptotic")
    expected = inference.likelihood_ratio_test(*plain, method="asymptotic")
    assert_allclose([found.statistic, found.pvalue], [expected.statistic, expected.pvalue], rtol=1e-6)


@pytest.mark.thorough_for("blocks")
@pytest.mark.parametrize("kind", [Load.spectrum, blocks])
def test_a_saved_fit_stays_mixed(kind):
    result, duty = fitted(kind), pickle.loads(pickle.dumps(DUTY))
    assert (json.loads(result.to_json())["version"], repr(duty)) == (3, "Load.spectrum(3 levels)")
    for opened in (
        pickle.loads(pickle.dumps(result)),
        inference.from_json(result.to_json(), trust_formula=True),
    ):
        assert opened.loglik == result.loglik
        assert b_basis(opened, duty) == b_basis(result)


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        ([1, -1], "negative"),
        ([1, np.nan], "missing"),
        ([1, np.inf], "infinite"),
        ([0, 0], "every value is 0"),
    ],
)
def test_bad_counts_are_named(counts, cause):
    with pytest.raises(ValueError, match=f"counts.*{cause}"):
        Load.spectrum(counts, {"s": [1, 2]})


# Predicting.


def stromeyer(s, a, b, d):
    return a + b * np.log(s - d)


@pytest.mark.parametrize("model", ["limit", "curve"])
def test_a_spectrum_under_a_fatigue_limit(model):
    if model == "limit":
        result = regression.fit_fatigue_limit(bs, LIVES, {"s": STRESS})
    else:
        result = regression.fit_curve(bs, LIVES, {"s": STRESS}, stromeyer, {"a": 20, "b": -2, "d": 100})

    def scale(a, b, d):
        return 1000 / (COUNTS * np.maximum(SERVICE - d, 0) ** -b / np.exp(a)).sum()

    a, b, d, alpha = result.params.values()
    assert SERVICE[0] < d < SERVICE[1]
    law, expected, t = result.predict(DUTY), stats.fatiguelife(alpha, scale=scale(a, b, d)), [7e5, 1.3e6]
    assert_allclose([law.cdf(t), law.pdf(t)], [expected.cdf(t), expected.pdf(t)], rtol=1e-8)
    assert_allclose([law.ppf(0.1), law.mean()], [expected.ppf(0.1), expected.mean()], rtol=1e-6)
    for end in result.quantile_interval(0.5, method="profile", X=DUTY):

        def held(b, d, alpha, end=end):
            scales = end / scale(0, b, d) * (STRESS - d) ** b
            return stats.fatiguelife.logpdf(LIVES, alpha, scale=scales).sum()

        assert_profile_end(result.loglik, held, [b, d, alpha])


@pytest.mark.thorough
def test_a_spectrum_under_a_random_limit():
    stress = np.repeat([210, 230, 270, 350], 15)
    limits = stats.lognorm.rvs(0.05, scale=200, size=60, random_state=1)
    lives = bs.rvs(0.3, scale=1e9 * np.maximum(stress - limits, 1e-9) ** -2.0, random_state=2)
    result = regression.fit_random_fatigue_limit(bs, Sample(lives.clip(max=1e7), lives < 1e7), stress)
    (b0, b1, spread, median, alpha), levels = result.params.values(), np.array([190.0, 215, 330])

    def over_limits(function, t):
        def given(limit):
            rate = (COUNTS * np.maximum(levels - limit, 0) ** -b1).sum() / np.exp(b0) / 1000
            return function(t, alpha, scale=1 / rate) * stats.lognorm.pdf(limit, spread, scale=median)

        return integrate.quad(given, 120, 300, points=levels[:2], epsabs=0, epsrel=1e-8)[0]

    law, t = result.predict(Load.spectrum(COUNTS, {"stress": levels})), np.array([1.5e6, 3e6, 6e6])
    cdf, pdf = ([over_limits(f, time) for time in t] for f in (stats.fatiguelife.cdf, stats.fatiguelife.pdf))
    assert_allclose(law.cdf(t), cdf, rtol=1e-4)
    assert_allclose([law.pdf(t), law.hazard(t)], [pdf, pdf / law.sf(t)], rtol=1e-3)
    reversed_rows = result.predict(Load.spectrum(1e6 * COUNTS[::-1], {"stress": levels[::-1]}))
    assert_allclose(reversed_rows.ppf(law.cdf(t)), t, rtol=1e-5)


def test_every_estimate_is_that_at_the_equivalent_stress(line):
    steady, fleet = {"s": equivalent_stress(line)}, {"at_risk": {0: 40, 2e5: 60}}
    for ask in (
        lambda X: line.quantile_interval(0.1, X=X, given=3e5),
        lambda X: line.sf_interval(5e5, X=X),
        lambda X: line.hazard_interval(5e5, X=X),
        lambda X: line.mean_interval(X=X),
        lambda X: line.prediction_interval(X=X),
        lambda X: line.acceleration_factor({"s": 400}, X),
        lambda X: line.acceleration_factor(X, {"s": 200}),
        lambda X: line.forecast(9e5, X=X, **fleet),
    ):
        found = ask(DUTY)
        assert_allclose(found.estimate, ask(steady).estimate, rtol=1e-6)
        assert found.low < found.estimate < found.high


def test_a_plan_takes_spectra_as_its_levels_and_as_the_service(line):
    # Spectra of one shape differ as their peaks do, so the plan for one of them is the plan for its peak.
    spectra = [Load.spectrum(COUNTS, {"s": peak * LEVELS}) for peak in (500, 700, 900, 300)]
    found = planning.allocation(line, spectra[:3], spectra[3], units=20, q=0.1)
    expected = planning.allocation(line, {"s": [500, 700, 900]}, {"s": 300}, units=20, q=0.1)
    assert found.units.tolist() == expected.units.tolist()
    assert_allclose(found.ratio, expected.ratio, rtol=1e-4)


@pytest.mark.thorough
def test_plots_and_the_report(line, tmp_path):
    (curve,) = plotting.survival(line, X=DUTY, confidence_level=None).lines
    assert_allclose(curve.get_ydata(), line.predict({"s": equivalent_stress(line)}).sf(curve.get_xdata()))
    damages = COUNTS * SERVICE ** -line.coefficients[1]
    bars = plotting.damage(line, DUTY).containers[1]
    assert_allclose([bar.get_height() for bar in bars], 100 * damages / damages.sum())
    result = fitted()
    dots = plotting.sn_curve(result).lines[0]
    assert_allclose(dots.get_ydata(), PEAKS)
    assert_allclose(dots.get_xdata(), CYCLES / mixed_scale(LEVELS ** result.coefficients[1]))
    plotting.report(result, tmp_path / "report.html", X=DUTY)
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "spectrum" in text
    assert "cannot be drawn" not in text


# Warnings.

QUESTIONS = {
    "predict": lambda result, X: result.predict(X),
    "life": lambda result, X: result.tolerance_limit(0.9, X=X),
    "mean": lambda result, X: result.mean_interval(X=X),
    "survival": lambda result, X: result.sf_interval(1.5e6, X=X),
    "hazard": lambda result, X: result.hazard_interval(1.5e6, X=X),
    "forecast": lambda result, X: result.forecast(1.5e6, at_risk={0: 10}, X=X),
    "shipments": lambda result, X: result.forecast(2e6, shipments={5e5: 10}, X=X),
    "plot": lambda result, X: plotting.cdf(result, X=X, confidence_level=None),
    "plan": lambda result, X: planning.allocation(result, {"s": [260, 400]}, X, units=20, q=0.1),
}


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_forgotten_repeat_is_warned_of_and_each_remedy_is_quiet(line, question):
    ask, conditions = QUESTIONS[question], {"s": SERVICE}
    with pytest.warns(UserWarning, match=f"{PAST_END}, at 1000,"):
        ask(line, Load(COUNTS, conditions))
    ask(line, Load([900, 90, np.inf], conditions))
    ask(line, DUTY)
    # A hazard is that of the step then running, so the order decides it however short the block is.
    if question != "hazard":
        ask(line, blocks(COUNTS, conditions))


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_block_as_long_as_the_life_is_warned_of_and_a_spectrum_is_not(line, question):
    with pytest.warns(UserWarning, match=ORDER):
        QUESTIONS[question](line, blocks(1000 * COUNTS, {"s": SERVICE}))
    QUESTIONS[question](line, Load.spectrum(1000 * COUNTS, {"s": SERVICE}))


def test_only_the_ages_that_count_are_warned_of(line):
    short, block = Load([500, 500], {"s": [260, 300]}), blocks(COUNTS, {"s": SERVICE})
    line.sf_interval(1000, X=short)
    line.forecast(5000, at_risk={0: 10}, warranty=1000, X=short)
    line.forecast(5000, shipments={4500: 10}, X=short)
    line.forecast(100, at_risk=([0, 5000], [10, 0]), X=short)
    with pytest.warns(UserWarning, match=f"1050, {PAST_END}"):
        line.forecast([10, 100], at_risk={0: 10, 950: 5}, X=short)
    line.sf_interval(3000, X=block)
    line.sf_interval(1_001_300, given=1_000_300, X=block)
    with pytest.warns(UserWarning, match=ORDER):
        line.sf_interval(1_000_500, given=1e6, X=block)
    with pytest.warns(UserWarning, match=ORDER):
        line.forecast(500, at_risk={1e6: 10}, X=block)


def test_a_test_that_outlasts_its_load_is_warned_of_and_so_is_its_forecast_once_saved():
    def fit(last):
        loads = [Load([hold, last], {"s": [2, 3]}) for hold in (20, 100)] * 4
        table = {"N": [50, 115, 62, 128, 71, 140, 80, 150]}
        return regression.from_formula(bs, "N ~ log(s)", table, np.arange(8) < 6, load=loads)

    with pytest.warns(UserWarning, match=f"A life in the data, .* {PAST_END}"):
        short = fit(10)
    assert short.params == fit(np.inf).params
    with pytest.warns(UserWarning, match=PAST_END):
        inference.from_json(fit(70).to_json(), trust_formula=True).forecast(50, method="profile")


def test_an_order_that_the_lives_do_not_bear_out_is_warned_of():
    with pytest.warns(UserWarning, match="mixed cycles fit better.*Load.spectrum"):
        fitted(blocks, 100 * COUNTS)


def test_lives_rounded_past_a_step_are_warned_of_and_intervals_mend_it():
    rounded = np.round(CYCLES, -5)
    with pytest.warns(UserWarning, match="rounded to 100000.*from_intervals"):
        fitted(blocks, 100 * COUNTS, data=rounded)
    loads = [blocks(100 * COUNTS, np.log(peak * LEVELS)) for peak in PEAKS]
    mended = regression.fit(stats.lognorm, Sample.from_intervals(rounded - 5e4, rounded + 5e4), loads)

    def loglik(b0, b1, s):
        durations, rates = 100 * COUNTS, np.exp(-b0 - b1 * np.log(PEAKS[:, None] * LEVELS / 300))
        whole, rest = divmod(rounded[:, None] + [[[-5e4]], [[5e4]]], durations.sum())
        spent = whole * durations + np.clip(rest - durations.cumsum() + durations, 0, durations)
        return np.log(np.diff(stats.lognorm.cdf((spent * rates).sum(axis=-1), s), axis=0)).sum()

    assert_allclose(mended.coefficients[1], maximum(loglik, [10, -4, 0.5])[1][1], rtol=1e-5)


def test_a_saved_fit_that_relied_on_the_order_of_many_blocks_is_warned_of(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("bsstats.regression._loads.block_order._MANY_BLOCKS", (1e9, 2e9))
        with pytest.warns(UserWarning, match="far out"):
            text = fitted(blocks).to_json()
    assert json.loads(text)["version"] == 2
    with pytest.warns(UserWarning, match="Fit the data again"):
        assert round(inference.from_json(text, trust_formula=True).coefficients[1], 2) == -1.22
