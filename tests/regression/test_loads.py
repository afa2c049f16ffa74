"""Varying loads, against damage that is summed step by step."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

from bsstats import BoundaryWarning, Sample, bs, bs_t, inference, plotting, regression, with_cure
from bsstats.regression import Load
from tests.plain import assert_profile_end, loglik_of, maximum

# The warnings about a load's end and its order have their own tests, with the spectra.
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*past the end of the load", "ignore:The order of the load's steps", "ignore:The slope may be far"
)

STRESS = np.repeat([260, 300, 360, 450.0], 6)
LIVES = bs.rvs(0.4, scale=2e7 * (STRESS - 200) ** -2.0, random_state=3)
TEST = Sample(LIVES.clip(max=6500), LIVES < 6500)
TABLE = {"t": TEST.low, "failed": TEST.high < np.inf, "stress": STRESS}

SPECTRA = {
    "many blocks": ([0.9, 0.09, 0.01], [250, 320, 480], True),
    "a few blocks": ([500, 90, 20], [250, 320, 480], True),
    "high, then low": ([100, 200, 1], [450, 330, 270], False),
    "low, then high": ([1500, 0, 300, 1], [250, 900, 300, 430], False),
}


@pytest.fixture(scope="module")
def line():
    return regression.from_formula(bs, "t ~ log(stress)", TABLE, "failed")


@pytest.fixture(scope="module")
def curve():
    return regression.fit_fatigue_limit(bs, TEST, STRESS)


def load_of(durations, stresses, repeat):
    return Load(durations, {"stress": stresses}, repeat)


def spent(t, durations, repeat):
    """The time in each step by t, on a last axis."""
    t, durations = np.asarray(t, float)[..., None], np.array(durations, float)
    blocks = t // durations.sum() if repeat else 0
    room = durations if repeat else np.append(durations[:-1], np.inf)
    return blocks * durations + np.clip(
        t - blocks * durations.sum() - (np.cumsum(durations) - durations), 0, room
    )


def damage(t, durations, scales, repeat):
    return (spent(t, durations, repeat) / scales).sum(axis=-1)


def rate(t, durations, scales, repeat):
    return (damage(t, durations, scales, repeat) - damage(t * (1 - 1e-8), durations, scales, repeat)) / (
        t * 1e-8
    )


@pytest.mark.parametrize("name", SPECTRA)
@pytest.mark.parametrize("dist", [bs, stats.weibull_min, stats.gamma])
def test_the_law_is_that_of_the_summed_damage(dist, name):
    durations, stresses, repeat = SPECTRA[name]
    result = regression.from_formula(dist, "t ~ log(stress)", TABLE, "failed")
    b0, b1, shape = result.params.values()
    steps, unit = (durations, np.exp(b0) * np.power(stresses, b1), repeat), dist(shape)
    law, t = result.predict(load_of(*SPECTRA[name])), np.array([97.3, 611.7, 1777.7, 4001.3])
    assert_allclose(law.logsf(t), unit.logsf(damage(t, *steps)), rtol=1e-9)
    assert_allclose(law.logcdf(t), unit.logcdf(damage(t, *steps)), rtol=1e-9)
    assert_allclose(law.pdf(t), unit.pdf(damage(t, *steps)) * rate(t, *steps), rtol=1e-5)
    assert_allclose(law.hazard(t), law.pdf(t) / law.sf(t))
    shares = np.array([1e-9, 0.1, 0.5, 0.999])
    assert_allclose(damage(law.ppf(shares), *steps), unit.ppf(shares), rtol=1e-9)
    grid = np.linspace(0, law.isf(1e-14), 400_001)
    surviving = unit.sf(damage(grid, *steps))
    mean = integrate.trapezoid(surviving, grid)
    assert_allclose(
        [law.mean(), law.var()], [mean, integrate.trapezoid(2 * grid * surviving, grid) - mean**2], rtol=2e-4
    )
    assert stats.kstest(damage(law.rvs(500, random_state=0), *steps), unit.cdf).pvalue > 0.01


@pytest.mark.thorough
@pytest.mark.parametrize("name", SPECTRA)
@pytest.mark.parametrize("age", [None, 700.0])
def test_a_bound_on_life_is_that_of_a_plain_profile(line, name, age):
    durations, stresses, repeat = SPECTRA[name]
    found = line.quantile_interval(0.1, method="profile", X=load_of(*SPECTRA[name]), given=age)

    def logsf(x, alpha):
        return special.log_ndtr((1 - x) / np.sqrt(x) / alpha)

    def held(end, slope, alpha):
        by_end, by_age = (
            damage(t, durations, (np.array(stresses) / 300) ** slope, repeat) for t in (end, age or 0)
        )
        log_scale = optimize.brentq(
            lambda s: logsf(by_end / np.exp(s), alpha) - logsf(by_age / np.exp(s), alpha) - np.log(0.9), 2, 14
        )
        scale = np.exp(log_scale) * (STRESS / 300) ** slope
        return loglik_of(
            TEST,
            lambda t: stats.fatiguelife.logpdf(t, alpha, 0, scale),
            lambda t: np.exp(logsf(t / scale, alpha)),
        )

    for end in found:
        assert isinstance(end, float)
        start = list(line.params.values())[1:]
        assert_profile_end(line.loglik, lambda *p, end=end: held(end, *p) if p[1] > 0.05 else -1e6, start)


@pytest.mark.parametrize("name", SPECTRA)
def test_bounds_on_life_and_on_survival_are_inverses(line, name):
    load = load_of(*SPECTRA[name])
    life = line.quantile_interval([0.01, 0.5], X=load, given=[0, 300])
    assert life.method == "rstar"
    assert_allclose(line.sf_interval(life.low, X=load, given=[0, 300]).low, [0.99, 0.5], rtol=3e-4)
    assert_allclose(line.sf_interval(life.high, X=load, given=[0, 300]).high, [0.99, 0.5], rtol=3e-4)
    assert_allclose(line.quantile_interval(0.5, X=load, given=300).low, life.low[1], rtol=1e-5)


def test_a_constant_load_gives_the_ordinary_answers(line):
    steady, X = Load([5, 7], {"stress": 280}, repeat=True), {"stress": 280}
    assert line.tolerance_limit(0.9, X=steady) == line.tolerance_limit(0.9, X=X)[0]
    assert line.predict(steady).mean() == line.predict(X).mean()[0]
    beside = [steady, load_of(*SPECTRA["a few blocks"])]
    for ask in (line.mean_interval, line.prediction_interval):
        assert_allclose(np.array([*ask(X=beside)])[:, 0], np.ravel([*ask(X=X)]), rtol=1e-4)
    assert_allclose(line.hazard_interval(900, X=beside).low[0], line.hazard_interval(900, X=X).low, rtol=1e-4)


def test_many_repeats_of_many_steps_act_as_their_average(line):
    stresses, counts = np.random.default_rng(0).uniform([[200], [0]], [[400], [1e-7]], (2, 20_000))
    slope = line.coefficients[1]
    load, equivalent = (
        load_of(counts, stresses, True),
        np.average(stresses**-slope, weights=counts) ** (-1 / slope),
    )
    assert_allclose(line.predict(load).median(), line.predict({"stress": equivalent}).median(), rtol=1e-6)
    assert line.tolerance_limit(0.9, X=load) < line.predict(load).ppf(0.1)
    factor = line.acceleration_factor({"stress": 450}, load)
    assert_allclose(factor.estimate, (equivalent / 450) ** slope)
    assert factor.low < factor.estimate < factor.high


@pytest.mark.thorough
def test_steps_below_a_fatigue_limit_and_rests_do_no_damage(curve, line):
    working = curve.quantile_interval(0.1, method="profile", X={"stress": 350})
    for result, rest in ((curve, 50), (curve, 0), (line, 0)):
        alone = result.quantile_interval(0.1, method="profile", X={"stress": 350})
        paused = result.quantile_interval(
            0.1, method="profile", X=load_of([100, 5000, 1], [350, rest, 350], False)
        )
        assert_allclose([*paused, paused.estimate], np.ravel([*alone, alone.estimate]) + 5000, rtol=1e-6)
    retired = load_of([working.estimate[0], 1], [350, 0], False)
    assert_allclose(curve.predict(retired).sf([1e9]), 0.9)
    found = curve.quantile_interval(
        0.1, method="profile", X=load_of([working.estimate[0] * 1.01, 1], [350, 0], False)
    )
    assert_allclose([found.low, found.high], [working.low[0], np.inf], rtol=1e-5)
    assert curve.predict(retired).mean() == curve.predict(load_of([1, 1], [20, 50], True)).median() == np.inf


def test_a_forecast_follows_the_load(line):
    load = load_of(*SPECTRA["high, then low"])
    law, count = line.predict(load), line.forecast(900, at_risk=([0, 250], [40, 60]), X=load)
    assert_allclose(count.estimate, 40 * law.cdf(900) + 60 * (1 - law.sf(1150) / law.sf(250)))
    assert count.low < count.estimate < count.high
    own = line.forecast(900).estimate
    assert_allclose(line.forecast(900, shipments={0: 40}, X=load).estimate, own + 40 * law.cdf(900))


# Fitting.

PROGRAMMES = [([60, 20, 10, 10], [2, 3, 4, 5], False), ([7, 1], [2, 5], True), ([3, 5], [4, 2.5], True)]
LOADS = [Load(durations, {"volts": volts}, repeat) for durations, volts, repeat in PROGRAMMES]


def simulated(size, programmes):
    damages = bs.rvs(0.5, size=size, random_state=5)
    steps = [(d, np.exp(7.5) * np.power(v, -3.0), repeat) for d, v, repeat in programmes]
    return np.array(
        [
            optimize.brentq(lambda t, n=n: damage(t, *steps[n % len(steps)]) - damages[n], 0, 1e5)
            for n in range(size)
        ]
    )


def plain_loglik(dist, sample, programmes):
    def loglik(b0, b1, *shapes):
        def each(function, t):
            found = np.empty(len(t))
            for n, (durations, volts, repeat) in enumerate(programmes):
                own = slice(n, None, len(programmes))
                found[own] = function(t[own], durations, np.exp(b0) * np.power(volts, b1), repeat)
            return found

        return loglik_of(
            sample,
            lambda t: dist.logpdf(each(damage, t), *shapes) + np.log(each(rate, t)),
            lambda t: dist.sf(each(damage, t), *shapes),
        )

    return loglik


TIMES = simulated(24, PROGRAMMES)
SAMPLES = {
    "complete": Sample(TIMES),
    "run-outs": Sample(TIMES.clip(max=85), TIMES < 85),
    "ties at the ends of steps": Sample(np.ceil(TIMES / 5) * 5),
    "counts": Sample(TIMES, weights=np.arange(24) % 4),
    "inspected": Sample.from_intervals(TIMES // 15 * 15, TIMES // 15 * 15 + 15),
    "late entry": Sample(TIMES, truncation=(TIMES.min() * np.linspace(0, 0.99, 24), None)),
}


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("dist", [bs, pytest.param(stats.weibull_min, marks=pytest.mark.thorough)])
def test_a_fit_is_the_maximum_of_the_plain_likelihood(dist, name):
    sample, loads = SAMPLES[name], [Load(d, np.log(v), repeat) for d, v, repeat in PROGRAMMES] * 8
    result, loglik = regression.fit(dist, sample, loads), plain_loglik(dist, sample, PROGRAMMES)
    assert_allclose(result.loglik, loglik(*result.params.values()), atol=1e-5)
    assert_allclose(result.loglik, maximum(loglik, [7.5, -3, 0.5 if dist is bs else 2])[0], atol=1e-5)
    assert inference.from_json(result.to_json()).params == result.params


@pytest.mark.thorough
def test_one_step_stress_programme_for_all():
    times = simulated(14, PROGRAMMES[:1])
    result = regression.from_formula(bs, "t ~ log(volts)", {"t": times}, load=LOADS[0])
    loglik, start = plain_loglik(stats.fatiguelife, Sample(times), PROGRAMMES[:1]), [7.5, -3, 0.5]
    assert_allclose(result.loglik, maximum(loglik, start)[0], atol=1e-5)
    for end in result.confidence_interval("log(volts)", method="profile"):
        held = regression.from_formula(
            bs, "t ~ log(volts)", {"t": times}, load=LOADS[0], fixed={"log(volts)": end}
        )
        assert_profile_end(
            result.loglik,
            lambda b0, alpha, end=end: loglik(b0, end, alpha),
            [held.params[n] for n in held.free],
        )
    hours = Load(np.multiply(PROGRAMMES[0][0], 3.6e6), {"volts": np.multiply(PROGRAMMES[0][1], 1e3)})
    other = regression.from_formula(bs, "t ~ log(volts)", {"t": times[::-1] * 3.6e6}, load=hours)
    assert_allclose(other.predict({"volts": 1500}).ppf(0.1), 3.6e6 * result.predict({"volts": 1.5}).ppf(0.1))
    assert_allclose(result.dist.cdf(times), result.predict(LOADS[0]).cdf(times))


@pytest.mark.thorough
def test_units_that_all_end_at_one_stress_still_show_the_slope():
    programmes = [([first, 1], [2, 4], False) for first in (10, 60, 110)]
    times = simulated(18, programmes)
    times = np.maximum(times, np.tile([11, 61, 111], 6))
    result = regression.fit(bs, times, [Load(d, np.log(v)) for d, v, _ in programmes] * 6)
    assert_allclose(
        result.loglik, maximum(plain_loglik(bs, Sample(times), programmes), [7.5, -3, 0.5])[0], atol=1e-5
    )


@pytest.fixture(scope="module")
def frame():
    return pd.DataFrame({"t": TIMES, "lot": list("aaabbb") * 4, "programme": LOADS * 8})


@pytest.fixture(scope="module")
def fitted(frame):
    return regression.from_formula(bs, "t ~ log(volts)", frame, load="programme")


def test_a_formula_takes_columns_from_the_frame_and_the_load(frame, fitted):
    result = regression.from_formula(bs, "t ~ log(volts) + lot", frame, load=frame.programme, shape="lot")
    loads = [
        Load(own.durations, {"v": np.log(own.conditions["volts"]), "b": float(lot == "b")}, own.repeat)
        for own, lot in zip(frame.programme, frame.lot)
    ]
    assert_allclose(result.loglik, regression.fit(bs, TIMES, loads, shape_X=frame.lot == "b").loglik)
    test = inference.likelihood_ratio_test(fitted, result)
    assert (test.df, test.statistic) == (2, pytest.approx(2 * (result.loglik - fitted.loglik)))
    assert inference.likelihood_ratio_test(inference.fit(bs, TIMES), fitted).pvalue < 1e-3
    with pytest.raises(ValueError, match="not nested"):
        inference.likelihood_ratio_test(
            regression.from_formula(bs, "t ~ volts", frame, load="programme"), result
        )
    X = Load([5, 5], {"volts": [2, 3], "lot": "b"}, repeat=True)
    for copy in (
        inference.from_json(result.to_json(), trust_formula=True),
        pickle.loads(pickle.dumps(result)),
    ):
        assert copy.loglik == result.loglik
        assert copy.predict(X).median() == result.predict(X).median()
    assert json.loads(result.to_json())["version"] == 2


@pytest.mark.thorough
def test_a_fit_under_loads_goes_wherever_a_regression_goes(fitted):
    b0, b1, alpha = fitted.params.values()
    damages = [damage(t, d, np.exp(b0) * np.power(v, b1), r) for t, (d, v, r) in zip(TIMES, PROGRAMMES * 8)]
    assert_allclose(fitted.residuals(), stats.norm.ppf(bs.cdf(damages, alpha)), atol=1e-8)
    life = fitted.tolerance_limit(0.9, method="profile", X={"volts": 1.8})
    assert_allclose(fitted.strength_limit(life, 0.9, method="profile"), 1.8, rtol=1e-4)
    errors = inference.bootstrap(fitted, 100, rng=0).std_errors
    assert_allclose(errors["log(volts)"], fitted.std_errors["log(volts)"], rtol=0.3)
    assert inference.goodness_of_fit(fitted, n_mc_samples=39, rng=0).pvalue > 0.05
    assert_allclose(inference.score_test(fitted, alpha=alpha).statistic, 0, atol=1e-9)
    assert len(plotting.diagnostics(fitted).axes) == 3
    labels = plotting.probability(fitted, X=LOADS[1], method="profile").get_legend_handles_labels()[1]
    assert {"Load 1", "Load 3", "Under the load"} <= set(labels)
    failures = plotting.sn_curve(fitted, method="profile").lines[0]
    assert_allclose(failures.get_xdata(), np.exp(b0) * failures.get_ydata() ** b1 * damages)


@pytest.mark.thorough
def test_a_small_test_gets_a_simulated_bound_that_is_more_cautious(fitted):
    found = fitted.quantile_interval(0.1, alternative="greater", X=LOADS[1])
    assert found.method == "bootstrap"
    # The life leaps from block to block, so the cut-off is judged by the profile's confidence levels.
    usual, strict = (fitted.tolerance_limit(0.9, c, "profile", X=LOADS[1]) for c in (0.95, 0.985))
    assert strict <= found.low < usual


@pytest.mark.parametrize("dist", [with_cure(bs), bs_t, stats.lognorm, stats.invgauss])
@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
def test_other_families_fit_under_loads(dist):
    sample, loads = SAMPLES["run-outs"], [Load(d, np.log(v), repeat) for d, v, repeat in PROGRAMMES] * 8
    result = regression.fit(dist, sample, loads)
    assert_allclose(result.loglik, plain_loglik(dist, sample, PROGRAMMES)(*result.params.values()), atol=1e-5)


def test_a_block_programme_without_failures_is_a_demonstration():
    with pytest.warns(BoundaryWarning, match="Nothing failed"):
        result = regression.fit(
            stats.weibull_min,
            Sample([80], [0], [22]),
            Load([7, 1], np.log([2, 5]), True),
            fixed={"c": 2, "x0": -3},
        )
    equivalent = 10 * (7 + 2.5**3)
    assert_allclose(result.sf_interval(equivalent, 0.9, "greater", X=np.log(2)).low, 0.1 ** (1 / 22))


def test_the_plot_shows_each_levels_share(line):
    durations, stresses, _ = SPECTRA["a few blocks"]
    done = np.multiply(durations, np.power(stresses, -line.coefficients[1]))
    ax = plotting.damage(line, load_of(durations * 2, stresses * 2, True))
    assert_allclose([bar.get_height() for bar in ax.containers[1]], 100 * done / done.sum())
    assert [label.get_text() for label in ax.get_xticklabels()] == ["250", "320", "480"]
    for load in (
        load_of(np.ones(200), np.linspace(200, 400, 200), True),
        load_of(*SPECTRA["low, then high"]),
    ):
        for bars in plotting.damage(line, load).containers:
            assert_allclose(sum(bar.get_height() for bar in bars), 100)


def test_the_plot_follows_a_load_that_does_not_repeat_to_its_median_life(line):
    load = load_of([1500, 5000, 1], [250, 300, 430], False)
    times = spent(line.predict(load).median(), [1500, 5000, 1], False)
    assert_allclose(
        [bar.get_height() for bar in plotting.damage(line, load).containers[0]], 100 * times / times.sum()
    )


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, dict])
def test_a_table_of_ranges_and_counts_goes_straight_in(line, kind):
    table = {"stress": [250.0, 285, 320, 480], "count": [500.0, 0, 90.5, 20]}
    given = kind(table)
    expected = line.predict(load_of([500, 90.5, 20], [250, 320, 480], True)).ppf(0.1)
    assert line.predict(Load("count", given, repeat=True)).ppf(0.1) == expected
    assert line.predict(Load(given["count"], {"stress": given["stress"]}, repeat=True)).ppf(0.1) == expected


def test_a_load_keeps_its_own_copies(line):
    durations, stresses = np.array([5.0, 7]), np.array([250.0, 400])
    load = load_of(durations, stresses, True)
    before = line.predict(load).median()
    durations[0], stresses[0] = 1, 1
    assert line.predict(load).median() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], []), "at least one step"),
        (([1, -1], [1, 2]), "negative"),
        (([1, np.nan], [1, 2]), "missing"),
        (([np.inf, 1], [1, 2]), "Only the last step"),
        (([1, np.inf], [1, 2], True), "Only the last step"),
        (([0, 0], [1, 2], True), "nothing to repeat"),
        (([1, 2], {"stress": [1, 2, 3]}), "durations has 2 steps, conditions column 'stress' has 3"),
        (([1, 2], [1, 2], 1000), "True or False"),
    ],
)
def test_a_bad_load_is_refused(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Load(*arguments)


def test_what_has_no_meaning_is_refused_by_name(line, frame):
    load = load_of(*SPECTRA["high, then low"])
    for varying in (
        regression.from_formula(bs, "t ~ log(stress)", TABLE, "failed", shape="log(stress)"),
        regression.fit_fatigue_limit(bs, TEST, STRESS, varying_scatter=True),
    ):
        with pytest.raises(ValueError, match="alpha varies with the load"):
            varying.predict(load)
    for call, message in {
        lambda: regression.from_formula(
            bs, "t ~ volts", frame, load="programme", shape="volts"
        ): "alpha varies",
        lambda: regression.fit(bs, TIMES, LOADS): "data has 24 values, X has 3 loads",
        lambda: regression.fit(bs, TIMES, LOADS[1], method="least-squares"): "for constant loads",
        lambda: regression.fit(bs, TIMES, Load([1e4, 1], [2, 3])): "steps that some unit reached",
        lambda: regression.from_formula(bs, "t ~ amps", frame, load=LOADS[0]): "a column 'amps'",
        lambda: regression.fit_random_fatigue_limit(bs, TEST, load): "constant stresses",
        lambda: line.strength_limit(1e3, 0.9, X=load): "cannot be a Load",
        lambda: line.acceleration_factor({"stress": 400}, load): "no one acceleration factor",
        lambda: line.predict(load_of([1, 0, 1], [300, 300, -5], True)): r"log\(stress\).* position 2",
        lambda: line.predict([load, {"stress": 3}]): "position 1 is not a Load",
    }.items():
        with pytest.raises((ValueError, TypeError), match=message):
            call()


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("of_row", [7] * 24),
        ("each", []),
        ("each", [{"durations": [1, 2], "repeat": False}] * 3),
        ("each", [3] * 3),
    ],
)
def test_damaged_loads_are_refused(fitted, field, value):
    document = json.loads(fitted.to_json())
    document["covariates"]["loads"][field] = value
    with pytest.raises(ValueError, match="In the saved fit, the field 'covariates.loads"):
        inference.from_json(json.dumps(document), trust_formula=True)


@pytest.mark.thorough_for("a few blocks", "high, then low", "low, then high", "many blocks")
@pytest.mark.parametrize("name", SPECTRA)
def test_expectations_under_a_load_match_a_sum_over_the_survival_curve(name):
    durations, stresses, repeat = SPECTRA[name]
    line = regression.from_formula(bs, "t ~ log(stress)", TABLE, "failed")
    life = line.predict(Load(durations, {"stress": stresses}, repeat))
    edges = np.linspace(0, life.isf(1e-12), 400_001)
    times, masses = (edges[1:] + edges[:-1]) / 2, np.diff(life.cdf(edges))
    early = times < (cut := edges[np.searchsorted(edges, life.ppf(0.3))])
    assert_allclose(life.expect(), times @ masses, rtol=1e-4)
    assert_allclose(life.expect(np.sqrt), np.sqrt(times) @ masses, rtol=1e-4)
    assert_allclose(
        life.expect(ub=cut, conditional=True), np.average(times[early], weights=masses[early]), 1e-4
    )
    assert_allclose(life.entropy(), -life.logpdf(life.rvs(1_000_000, random_state=0)).mean(), atol=0.01)
