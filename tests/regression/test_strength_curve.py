"""Curves of strength against life, checked against plain_strength.py. Data not `outside` are simulated."""

import json
import pickle
import warnings
from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate, optimize, stats

from bsstats import BoundaryWarning, Sample, bs, inference, planning, plotting, regression, with_cure
from bsstats.regression import Load, fit_strength_curve
from tests import plain_strength as plain

pytestmark = pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning")

STRESS = np.repeat([275.0, 295, 320, 380, 460], 6)
TRUE = partial(plain.knee, knee_stress=300, knee_life=1e6, k1=6, k2=25)
LIVES = plain.life_at(TRUE, STRESS / stats.lognorm.rvs(0.05, size=30, random_state=1))
TIMES, FAILED = LIVES.clip(max=3e7), LIVES < 3e7
TEST = Sample(TIMES, FAILED)
#: The three highest levels, which lie on a line.
UPPER = {"cycles": LIVES[12:], "stress": STRESS[12:]}
COUNTS, LEVELS = np.array([9000.0, 900, 90, 10]), np.array([200.0, 265, 330, 420])
SPECTRUM = Load.spectrum(COUNTS, {"stress": LEVELS})


@pytest.fixture(scope="module")
def knee():
    return fit_strength_curve(stats.lognorm, TEST, STRESS)


def strength_of(result, q=0.5, curve=plain.knee):
    """The curve of the specimen that a share q are weaker than."""
    *values, s = result.params.values()
    return lambda life: curve(life, *values) * stats.lognorm.ppf(q, s)


def published(outside, name):
    table = outside(name)
    return Sample(table["time"], table["failed"]), table["stress"]


# The fit.


@pytest.mark.parametrize(
    ("name", "curve", "dist", "params", "loglik"),
    [
        ("woehler_knee", "knee", stats.lognorm, [333.327, 759515, 9.17679, np.inf, 0.070204], -301.02817),
        ("woehler_knee", "knee", bs, [333.326, 759522, 9.17734, np.inf, 0.070232], -301.02326),
        ("inconel", "knee", bs, [0.00406303, 108465, 2.81194, 24.0504, 0.098371], -2473.90387),
        ("inconel", "coffin-manson", bs, [0.00305462, 0, 1.6831, -0.569537, 0.101016], -2476.78059),
        (
            "laminate_panel",
            "coffin-manson",
            bs,
            [357.249, -0.0314106, 357.995, -0.323388, 0.028954],
            -884.84953,
        ),
        # The higher of two maxima.
        ("laminate_panel", "knee", bs, None, -885.49218),
    ],
)
def test_the_published_tests(outside, name, curve, dist, params, loglik):
    result = fit_strength_curve(dist, *published(outside, name), curve)
    assert result.loglik == approx(loglik, abs=2e-5)
    if params:
        assert_allclose(np.minimum([*result.params.values()], 1e6), np.minimum(params, 1e6), 2e-5, 1e-7)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "curve", "fixed", "life", "expected"),
    [
        ("woehler_knee", "knee", {"k2": np.inf}, 2e6, (304.815, 291.277)),
        ("inconel", "knee", {}, 1e6, (0.00326610, 0.00313756)),
        ("laminate_panel", "coffin-manson", {}, 1e4, (266.232, 263.901)),
    ],
)
def test_the_published_tests_strengths(outside, name, curve, fixed, life, expected):
    result = fit_strength_curve(bs, *published(outside, name), curve, fixed=fixed)
    found = result.strength_interval(life, 0.1, alternative="greater", method="profile")
    assert_allclose([found.estimate, found.low], expected, rtol=5e-6)


@pytest.mark.parametrize("dist", [bs, stats.weibull_min])
@pytest.mark.parametrize(
    ("curve", "fixed"),
    [
        ("knee", {}),
        ("knee", {"k1": 5}),
        ("knee", {"k2": 22}),
        ("knee", {"knee_stress": 305}),
        ("knee", {"knee_life": 2e6, "k1": 6, "k2": 30}),
        ("coffin-manson", {}),
        ("coffin-manson", {"elastic": 450}),
        ("coffin-manson", {"plastic": 3e4, "elastic_exponent": -0.02}),
    ],
)
def test_it_is_a_maximum_of_the_plain_likelihood(dist, curve, fixed):
    result = fit_strength_curve(dist, TEST, STRESS, curve, fixed=fixed)
    function = plain.knee if curve == "knee" else plain.coffin_manson

    def loglik(params):
        *values, shape = params.values()
        law = (stats.fatiguelife if dist is bs else dist)(shape)
        return plain.loglik(law, lambda life: function(life, *values), TIMES, FAILED, STRESS)

    assert fixed.items() <= result.params.items()
    assert result.loglik == approx(loglik(result.params), abs=1e-5)
    for name in result.free:
        for step in (0.999, 1.001):
            assert loglik(result.params | {name: step * result.params[name]}) < result.loglik + 1e-5


@pytest.mark.parametrize("curve", ["knee", "coffin-manson"])
def test_units_and_order_do_not_matter(curve):
    usual = fit_strength_curve(bs, TEST, STRESS, curve)
    other = fit_strength_curve(bs, Sample(TIMES[::-1] * 1e-9, FAILED[::-1]), STRESS[::-1] * 1e6, curve)
    assert_allclose(other.predict([3.3e8]).ppf(0.1) * 1e9, usual.predict([330]).ppf(0.1), rtol=1e-7)


def test_inspections_counts_and_late_entry():
    low, high = np.where(FAILED, TIMES / 1.2, TIMES), np.where(FAILED, TIMES * 1.1, np.inf)
    low[-1], counts, entry = 0, np.resize([1, 2], 30), np.where(STRESS < 330, 3e5, 0)
    sample = Sample.from_intervals(low, high, counts, (entry, None))
    result = fit_strength_curve(stats.lognorm, sample, STRESS)

    def sf(t):
        return stats.lognorm.sf(STRESS / strength_of(result)(t.clip(1e-200, 1e200)), result.params["s"])

    expected = counts @ np.log((sf(low) - sf(high) * FAILED) / sf(entry))
    assert result.loglik == approx(expected, abs=1e-7)


def test_a_flat_limit_is_an_ordinary_outcome():
    sample = Sample(np.where(TIMES < 2.5e6, TIMES, 3e7), TIMES < 2.5e6)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        free = fit_strength_curve(bs, sample, STRESS)
    assert free.status == "boundary" and "ordinary outcome" in free.message
    held = fit_strength_curve(bs, sample, STRESS, fixed={"k2": np.inf})
    assert held.status == "converged" and held.loglik == approx(free.loglik, abs=1e-4)
    limit = held.fatigue_limit_interval(0.1, method="profile")
    assert limit.estimate == approx(bs.ppf(0.1, held.params["alpha"], scale=held.params["knee_stress"]))
    assert held.predict([limit.estimate * 0.999]).ppf(0.1) == np.inf
    assert held.predict([limit.estimate]).cdf(1e30) == approx(0.1)
    # Just beside the bound on the limit, the bound on life leaps.
    beside = held.tolerance_limit(0.9, 0.975, "profile", X=limit.low * np.array([0.9999, 1.0001]))
    assert beside[0] == np.inf and beside[1] < 3e7
    assert "mixture" in inference.likelihood_ratio_test(held, free).method


@pytest.mark.parametrize("curve", ["knee", "coffin-manson"])
@pytest.mark.parametrize("seed", range(3))
def test_a_straight_line_is_pointed_to(curve, seed):
    lives = stats.lognorm.rvs(0.3, scale=1e6 * (STRESS / 300) ** -6, random_state=seed)
    with pytest.warns(BoundaryWarning, match="show no (knee|bend): regress on log stress"):
        result = fit_strength_curve(stats.lognorm, lives, STRESS, curve)
    assert -1e-3 < result.loglik - regression.fit(stats.lognorm, lives, np.log(STRESS)).loglik < 2


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"curve": "kink"}, ValueError, "knee"),
        ({"fixed": {"k1": 9, "k2": 5}}, ValueError, "k2 must be at least k1"),
        ({"fixed": {"k1": 5, "k2": 5}}, ValueError, "straight line"),
        ({"fixed": {"k1": np.inf}}, ValueError, "k1"),
        ({"fixed": {"k2": -1}}, ValueError, r"k2 must lie in \(0, inf\), or be inf; got -1"),
        ({"fixed": {"intercept": 1}}, ValueError, "knee_stress, knee_life, k1, k2"),
        ({"curve": "coffin-manson", "fixed": {"elastic_exponent": 0.1}}, ValueError, "elastic_exponent must"),
        ({"start": {"k1": 5}}, TypeError, "a curve of your own"),
        ({"stress": np.where(STRESS > 300, 400, 290)}, stats.FitError, "3 stress levels"),
        ({"data": Sample(TIMES, np.arange(30) > 27)}, stats.FitError, "than failures"),
        ({"data": Sample(TIMES, 0 * FAILED)}, stats.FitError, "no failures"),
        ({"data": Sample.from_trials(np.full(30, 2e6), LIVES < 2e6)}, stats.FitError, "from_trials"),
        ({"curve": lambda n, a, b: a * n**b}, ValueError, "rough value for a, b"),
        ({"curve": lambda n, a, b: a * n**b, "start": {"a": 9, "b": 1}}, ValueError, "does not fall"),
        ({"curve": lambda n, a, b: a - b * np.log(n), "start": {"a": 9, "b": 1}}, ValueError, "not its log"),
        ({"curve": lambda n, a, b: a * b / n, "start": {"a": 9, "b": 1}}, stats.FitError, "cannot separate"),
        (
            {"curve": lambda n, a, b: np.maximum(a * n**-0.2, b), "start": {"a": 5e3, "b": 300}},
            ValueError,
            "corner",
        ),
    ],
)
def test_bad_input(options, error, text):
    with pytest.raises(error, match=text):
        fit_strength_curve(**{"dist": bs, "data": TEST, "stress": STRESS} | options)


# The user's curve.


@pytest.mark.thorough
def test_the_knee_written_by_the_user(knee):
    start = {"knee_stress": 200, "knee_life": 3e5, "k1": 4, "k2": 12}
    written = pickle.loads(
        pickle.dumps(fit_strength_curve(stats.lognorm, TEST, STRESS, plain.knee, start=start))
    )
    assert_allclose([*written.params.values()], [*knee.params.values()], rtol=1e-5)
    bounds = (fit.tolerance_limit(0.9, method="profile", X=[300]) for fit in (written, knee))
    assert_allclose(*bounds, rtol=1e-5)
    with pytest.raises(ValueError, match="never saved"):
        written.to_json()


def test_a_power_of_life_is_the_lognormal_line():
    power = fit_strength_curve(stats.lognorm, TEST, STRESS, lambda n, a, b: a * n**b, start={"a": 1, "b": -1})
    line = regression.fit(stats.lognorm, TEST, np.log(STRESS))
    assert power.loglik == approx(line.loglik, abs=1e-7)
    assert_allclose(power.predict([150]).ppf(0.01), line.predict([np.log(150)]).ppf(0.01), rtol=1e-6)


def test_a_curve_that_turns_up_warns_and_gives_the_first_crossing():
    def parabola(life, a, b, d):
        return np.exp(a + b * np.log(life) + d * np.log(life) ** 2)

    with pytest.warns(BoundaryWarning, match="rises with life"):
        result = fit_strength_curve(stats.lognorm, TEST, STRESS, parabola, start={"a": 7, "b": -0.1, "d": 0})
    median = result.predict([400]).median()
    assert median < 1e6 and strength_of(result, curve=parabola)(median) == approx(400)


# Loads.


@pytest.mark.parametrize("mixed", [True, False])
@pytest.mark.filterwarnings("ignore:The order of the load")
def test_a_quantile_under_a_load_is_miners_sum_on_that_curve(knee, mixed):
    counts, shares = COUNTS * 3e3, np.array([0.01, 0.1, 0.8])
    life = knee.predict(SPECTRUM if mixed else Load(counts, {"stress": LEVELS}, repeat=True))
    expected = [plain.miner_life(strength_of(knee, q), counts, LEVELS, mixed) for q in shares]
    assert_allclose(life.ppf(shares), expected, rtol=1e-8)
    assert_allclose(life.cdf(expected), shares, rtol=1e-7)
    t, h = expected[1], 1e-6 * expected[1]
    assert life.pdf(t) == approx(np.diff(life.cdf([t - h, t + h])).item() / (2 * h), rel=1e-4)


def test_nothing_fails_during_a_rest(knee):
    rested = knee.predict(Load([1e6, np.inf], {"stress": [0, 400]}))
    assert rested.cdf(9e5) == 0 and rested.pdf(9e5) == 0
    assert rested.ppf(0.1) == approx(1e6 + knee.predict([400]).ppf(0.1).item())


@pytest.mark.thorough
def test_a_fit_to_tests_under_a_spectrum():
    peaks, shares = np.repeat([400.0, 520], 4), np.array([0.7, 0.85, 1.0])

    def life(strength, factor, peak):
        return plain.miner_life(lambda n: factor * strength(n), [80, 15, 5], peak * shares)

    lives = [life(TRUE, *unit) for unit in zip(stats.lognorm.rvs(0.05, size=8, random_state=2), peaks)]
    loads = [Load([np.inf], [s]) for s in STRESS] + [Load.spectrum([80, 15, 5], p * shares) for p in peaks]
    result = fit_strength_curve(stats.lognorm, Sample([*TIMES, *lives], [*FAILED, *[True] * 8]), loads)

    def loglik(*params):
        strength, law = lambda n: plain.knee(n, *params[:4]), stats.lognorm(params[4])
        total = plain.loglik(law, strength, TIMES, FAILED, STRESS)
        for t, peak in zip(lives, peaks):
            factor = optimize.brentq(lambda f, t=t, peak=peak: life(strength, f, peak) - t, 0.7, 1.4)
            slope = (life(strength, factor + 1e-5, peak) - life(strength, factor - 1e-5, peak)) / 2e-5
            total += law.logpdf(factor) - np.log(slope)
        return total

    best = np.array([*result.params.values()])
    assert result.loglik == approx(loglik(*best), abs=1e-5)
    assert all(
        loglik(*best * (1 + step)) < result.loglik for step in 1e-3 * np.vstack([np.eye(5), -np.eye(5)])
    )
    assert inference.from_json(result.to_json()).loglik == approx(result.loglik)


def by_hand(rule, knee_stress, knee_life, k1, levels=LEVELS):
    """The parameters may be columns."""
    below = {"original": np.inf, "elementary": k1, "haibach": 2 * k1 - 1}[rule]
    damages = COUNTS / knee_life * (levels / knee_stress) ** np.where(levels > knee_stress, k1, below)
    return COUNTS.sum() / damages.sum(axis=-1)


@pytest.mark.parametrize("rule", ["original", "elementary", "haibach"])
def test_a_miner_rule_agrees_with_a_hand_calculation(knee, rule):
    ruled, (stress, life, k1, _, s) = knee.with_miner_rule(rule, damage_sum=0.3), knee.params.values()
    expected = 0.3 * by_hand(rule, stats.lognorm.ppf(0.1, s, scale=stress), life, k1)
    for result in (ruled, inference.from_json(ruled.to_json()), pickle.loads(pickle.dumps(ruled))):
        assert result.predict(SPECTRUM).ppf(0.1) == approx(expected, rel=1e-9)
    assert ruled.predict([400]).median() == approx(0.3 * life * (400 / stress) ** -k1)
    assert ruled.loglik == knee.loglik and (ruled.residuals() == knee.residuals()).all()


def test_a_result_with_a_miner_rule_says_so(knee):
    ruled = knee.with_miner_rule("haibach", damage_sum=0.3)
    for text in (repr(ruled), " ".join(ruled.summary(method="profile").split())):
        assert '"haibach" form' in text and "damage sum of 0.3" in text
    assert "Miner" not in repr(knee)


def test_miner_rules_refuse_what_they_cannot_do(knee):
    with pytest.raises(ValueError, match="haibach"):
        knee.with_miner_rule("modified")
    with pytest.raises(ValueError, match="damage_sum must be positive"):
        knee.with_miner_rule("original", 0)
    with pytest.raises(ValueError, match="need a knee"):
        regression.fit(bs, TEST, np.log(STRESS)).with_miner_rule("original")
    with pytest.raises(ValueError, match="give at_risk="):
        knee.with_miner_rule("haibach").forecast(1e7, shipments={0: 9}, X=[250])
    document = json.loads(knee.to_json())
    document["settings"]["rule"] = "other"
    with pytest.raises(ValueError, match="rule"):
        inference.from_json(json.dumps(document))


# Bounds.


def least_in_region(result, function, bounds=None):
    """Of a function of the logarithms of the parameters, over the region of a one-sided 95% profile bound."""

    def loglik(theta):
        *curve, s = np.exp(theta)
        return plain.loglik(stats.lognorm(s), lambda life: plain.knee(life, *curve), TIMES, FAILED, STRESS)

    start = np.log([*result.params.values()])
    limits = bounds or [(value - 1.5, value + 1.5) for value in start]
    return plain.least(function, loglik, [start], result.loglik - stats.norm.ppf(0.95) ** 2 / 2, limits)


@pytest.mark.thorough
def test_the_strength_bound_is_the_least_in_the_likelihood_region(knee):
    def log_strength(theta):
        return np.log(plain.knee(5e6, *np.exp(theta[:4]))) + stats.norm.ppf(0.1) * np.exp(theta[4])

    expected = np.exp(least_in_region(knee, log_strength))
    assert knee.strength_limit(5e6, 0.9, method="profile") == approx(expected, rel=1e-5)


@pytest.mark.thorough
def test_the_original_rule_counts_a_level_that_only_the_bound_reaches(knee):
    def log_limit(theta):
        return theta[0] + stats.norm.ppf(0.1) * np.exp(theta[4])

    levels = np.append([200, 1.002 * np.exp(least_in_region(knee, log_limit))], LEVELS[2:])

    def log_life(theta):
        # A steep penalty keeps the knee under the second level.
        excess = np.maximum(log_limit(theta) - np.log(levels[1]), 0)
        damages = COUNTS[1:] * np.exp(np.exp(theta[2]) * (np.log(levels[1:]) - log_limit(theta)) - theta[1])
        return np.log(COUNTS.sum() / damages.sum()) + 1e5 * excess**2

    load = Load.spectrum(COUNTS, {"stress": levels})
    bound = knee.with_miner_rule("original").tolerance_limit(0.9, method="profile", X=load)
    assert bound == approx(np.exp(least_in_region(knee, log_life)), rel=0.01)


# The safety factor.


def test_the_factor_on_a_line_follows_from_its_equivalent_stress():
    line = regression.from_formula(stats.lognorm, "cycles ~ log(stress)", UPPER, fixed={"log(stress)": -6})
    equivalent = np.average(LEVELS**6, weights=COUNTS) ** (1 / 6)
    strength, factor = (partial(ask, method="profile") for ask in (line.strength_limit, line.safety_factor))
    assert_allclose(factor([1e6, 1e7], 0.9, X=SPECTRUM), strength([1e6, 1e7], 0.9) / equivalent, rtol=1e-5)
    assert_allclose(factor(1e6, 0.9, X={"stress": [100, 500]}), strength(1e6, 0.9) / np.array([100, 500]))


@pytest.mark.thorough
@pytest.mark.parametrize("model", ["knee", "haibach", "limit"])
@pytest.mark.filterwarnings("ignore:The order of the load")
def test_the_factor_makes_the_tolerance_limit_the_life(knee, model):
    result = knee.with_miner_rule(model) if model == "haibach" else knee
    result = regression.fit_fatigue_limit(bs, TEST, STRESS) if model == "limit" else result

    def load(factor):
        return Load([2e6, 1e5, np.inf], {"stress": factor * np.array([200, 330, 260])})

    factor = result.safety_factor(3e6, 0.9, 0.9, "profile", X=load(1))
    assert result.tolerance_limit(0.9, 0.9, "profile", X=load(factor)) == approx(3e6, rel=1e-3)


def test_the_factor_multiplies_the_stress_alone():
    table = UPPER | {"ratio": np.resize([-1, 0.1], 18)}
    result = regression.from_formula(stats.lognorm, "cycles ~ log(stress) + ratio", table)
    load = partial(Load.spectrum, [9, 1])
    factor = result.safety_factor(1e6, 0.9, X=load({"stress": [200, 300], "ratio": [0, -1]}), column="stress")
    scaled = load({"stress": [200 * factor, 300 * factor], "ratio": [0, -1]})
    assert result.tolerance_limit(0.9, X=scaled) == approx(1e6, rel=1e-4)
    factor = result.safety_factor(1e6, 0.9, X={"stress": 200, "ratio": 0}, column="stress")
    assert result.tolerance_limit(0.9, X={"stress": 200 * factor, "ratio": 0}) == approx(1e6, rel=1e-4)
    with pytest.raises(ValueError, match="name the stress as column="):
        result.safety_factor(1e6, 0.9, X=scaled)


def test_the_factor_refuses_what_is_no_stress():
    with pytest.raises(ValueError, match="no factor on a stress"):
        regression.fit(bs, LIVES[12:], {"log_s": np.log(STRESS[12:])}).safety_factor(1e6, 0.9, X={"log_s": 5})
    rising = regression.from_formula(
        bs, "cycles ~ log(area)", {"cycles": LIVES[12:], "area": 1 / STRESS[12:]}
    )
    for X in ({"area": 0.003}, Load.spectrum([1, 1], {"area": [0.003, 0.004]})):
        with pytest.raises(ValueError, match="does not fall"):
            rising.safety_factor(1e6, 0.9, X=X)


# Wherever a regression goes.


def test_the_scatter_ranges(knee):
    in_strength = np.exp(2 * stats.norm.ppf(0.9) * knee.params["s"])
    text = " ".join(knee.summary(method="wald").split())
    assert f"T_S = {in_strength:.2f} in strength and T_N = {in_strength ** knee.params['k1']:.3g}" in text


@pytest.mark.parametrize("term", ["log(stress)", "log10(stress)"])
def test_the_scatter_of_a_lognormal_line_is_as_in_astm_e739(term):
    line = regression.from_formula(
        stats.lognorm, f"cycles ~ {term}", {"cycles": LIVES[12:], "stress": STRESS[12:]}
    )
    (slope, _), (squares,), *_ = np.polyfit(np.log10(STRESS[12:]), np.log10(LIVES[12:]), 1, full=True)
    text, in_life = " ".join(line.summary().split()), np.exp(2 * stats.norm.ppf(0.9) * line.params["s"])
    assert f"log10 life is {np.sqrt(squares / 16):.3g}, as ASTM E739" in text
    assert f"T_S = {in_life ** (-1 / slope):.2f} in strength and T_N = {in_life:.3g}" in text


def test_the_picture_marks_the_knee(knee):
    ax = plotting.sn_curve(knee, ax=Figure().subplots(), method="wald")
    (mark,) = (line for line in ax.lines if line.get_label().startswith("Knee"))
    assert_allclose(mark.get_xydata()[0], [knee.params["knee_life"], knee.params["knee_stress"]])


@pytest.mark.thorough
def test_the_test_against_the_line(knee):
    line = regression.fit(stats.lognorm, TEST, np.log(STRESS))
    test = inference.likelihood_ratio_test(line, knee, n_resamples=99, rng=0)
    assert (test.method, test.df, test.pvalue) == ("bootstrap", 2, 0.01)
    assert inference.compare([line, knee]).best is knee


@pytest.mark.thorough
def test_a_plan_follows_the_curve(knee):
    plan = planning.allocation(knee, [290, 330, 460], [300], 40, 0.1, stop=3e7)
    shares = stats.lognorm.cdf(np.array([290, 330, 460]) / strength_of(knee)(3e7), knee.params["s"])
    assert_allclose(plan.to_dict()["expected_failures"], plan.units * shares)
    with pytest.raises(ValueError, match="without the rule"):
        planning.allocation(knee.with_miner_rule("haibach"), [290, 330, 460], [300], 40, 0.1)


@pytest.mark.thorough
def test_batches_shift_the_strength():
    batch = np.arange(30) % 3
    stress = STRESS * np.array([0.9, 1, 1.12])[batch]
    result = fit_strength_curve(stats.lognorm, TEST, stress, batch=batch)
    *curve, s, sd = result.params.values()

    def density(shift, rows):
        law, strength = stats.lognorm(s, scale=np.exp(shift)), lambda life: plain.knee(life, *curve)
        loglik = plain.loglik(law, strength, TIMES[rows], FAILED[rows], stress[rows])
        return np.exp(loglik + 100) * stats.norm.pdf(shift, 0, sd)

    shifts = np.linspace(-0.25, 0.25, 101)
    each = [integrate.trapezoid([density(shift, batch == n) for shift in shifts], shifts) for n in range(3)]
    assert result.loglik == approx(np.log(each).sum() - 300, abs=1e-5)
    ruled = result.with_miner_rule("elementary").predict(SPECTRUM).ppf(0.1)
    knee_stress = stats.lognorm.ppf(0.1, np.hypot(s, sd), scale=curve[0])
    assert ruled == approx(by_hand("elementary", knee_stress, *curve[1:3]), rel=1e-5)


def test_a_share_that_never_fails():
    result = fit_strength_curve(with_cure(stats.lognorm), TEST, STRESS, fixed={"cure": 0.05})
    assert result.predict([400]).ppf(0.96) == np.inf and result.predict(SPECTRUM).sf(1e30) == approx(0.05)


@pytest.mark.thorough
def test_by_the_original_rule_a_life_has_no_upper_bound_where_the_knee_may_lie_above(knee):
    ruled = knee.with_miner_rule("original")
    low, high = ruled.fatigue_limit_interval(0.1, method="profile")
    stresses = np.append(np.linspace(low, high, 9)[1:-1], 1.002 * high)
    lives = ruled.quantile_interval(0.1, method="profile", X={"stress": stresses})
    assert np.isinf(lives.high).tolist() == [True] * 7 + [False]


def test_a_wald_bound_on_a_strength_lies_near_the_profile_bound(knee):
    wald, profile = (knee.strength_limit([1e5, 1e6, 2e6], 0.9, method=m) for m in ("wald", "profile"))
    assert_allclose(wald, profile, rtol=0.03)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
def test_a_curve_that_falls_through_zero_ends_every_life():
    line = fit_strength_curve(
        stats.lognorm, TEST, STRESS, lambda life, a, b: a - b * np.log(life), start={"a": 700, "b": 25}
    )
    (a, b, _), stresses = line.params.values(), np.array([0.01, 5, 20])
    lives = line.predict({"stress": stresses})
    assert_allclose(lives.median(), np.exp((a - stresses) / b), rtol=1e-6)
    assert (lives.sf(2 * np.exp(a / b)) == 0).all()
    bounds = line.quantile_interval(0.5, method="profile", X={"stress": stresses})
    assert ((bounds.low < bounds.estimate) & (bounds.estimate < bounds.high) & (bounds.high < np.inf)).all()
    assert line.strength_limit(2 * np.exp(a / b), 0.9, method="profile") == 0
