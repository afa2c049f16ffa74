"""Fits with batch=, against published values and against plain integrals over the shift.

All the data but the handbook's are simulated.
"""

import json
import pickle
from itertools import combinations_with_replacement

import numpy as np
import pytest
from matplotlib import pyplot as plt
from scipy import optimize, special, stats

from bsstats import Sample, bs, bs_t, inference, planning, plotting, regression, with_cure, with_kernel
from bsstats.inference._simulation.simulator import simulator_of
from bsstats.regression import Load

lognorm, weibull = stats.lognorm, stats.weibull_min
# Several of these samples are fitted under the wrong family on purpose.
pytestmark = pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning")

LABELS = np.repeat(list("abcde"), 8)
STRESS = np.tile([220.0, 260, 320, 400], 10)
SHIFTS = np.repeat([-0.5, 0.1, 0.6, -0.2, 0.15], 8)
LIVES = bs.rvs(0.3, scale=100 * np.exp(SHIFTS), random_state=0)
CYCLES = LIVES * 1e7 * (STRESS - 190) ** -2.0
STOPPED = Sample(np.minimum(LIVES, 130), LIVES < 130)
#: The plain integrals are sums over this grid of shifts, in standard deviations.
Z = np.linspace(-9, 9, 2401)


def log_mean(log_values):
    return special.logsumexp(log_values + stats.norm.logpdf(Z), axis=-1) + np.log(Z[1] - Z[0])


def plain_terms(life, data):
    """Each row's log-likelihood at each shift. `life` is frozen, with the axes (row, shift)."""
    low, high = data.low[:, None], data.high[:, None]
    with np.errstate(all="ignore"):
        censored = np.where(high == np.inf, life.logsf(low), np.log(life.cdf(high) - life.cdf(low)))
        return np.where(low == high, life.logpdf(low), censored) * data.weights[:, None]


def plain_loglik(dist, shapes, scale, sd, data, labels):
    terms = plain_terms(dist(*shapes, scale=np.reshape(scale, (-1, 1)) * np.exp(sd * Z)), data)
    return sum(log_mean(terms[labels == label].sum(axis=0)) for label in np.unique(labels))


def assert_is_maximum(result, loglik):
    """`loglik` takes the free parameters. It must have the fit's height, and no slope, at the estimates."""
    at, errors = (
        np.array([values[name] for name in result.free]) for values in (result.params, result.std_errors)
    )
    assert result.status == "converged"
    assert loglik(*at) == pytest.approx(result.loglik, abs=1e-6)
    for step in np.diag(1e-3 * np.nan_to_num(errors, nan=1.0)):
        assert abs(loglik(*(at + step)) - loglik(*(at - step))) < 1e-7


@pytest.fixture(scope="module")
def fit():
    return inference.fit(bs, STOPPED, batch=LABELS)


@pytest.mark.parametrize(
    ("dist", "expected", "loglik"),
    [
        (stats.norm, {"loc": 103.063485, "scale": 6.140158, "batch_sd": 4.998034}, -67.207584),
        (lognorm, {"scale": 102.764241, "s": 0.059136, "batch_sd": 0.048057}, -67.043424),
        (bs, {"scale": 102.764356, "alpha": 0.059161, "batch_sd": 0.048070}, -67.043737),
        (weibull, {"scale": 105.829722, "c": 17.1138, "batch_sd": 0.050952}, -68.717174),
    ],
)
def test_the_handbooks_data_give_the_checked_estimates(outside, dist, expected, loglik):
    table = outside("composite_batches")
    result = inference.fit(dist, table["strength"], batch=table["batch"])
    assert {name: result.params[name] for name in expected} == pytest.approx(expected, rel=2e-5)
    assert result.loglik == pytest.approx(loglik, abs=1e-6)


def test_anova_gives_the_handbooks_basis_values(outside):
    table = outside("composite_batches")
    result = inference.fit(stats.norm, table["strength"], batch=table["batch"])
    assert result.tolerance_limit([0.9, 0.99], method="anova") == pytest.approx([63.2, 34.6], abs=0.05)


_HARD = {
    "stopped": (bs, STOPPED, LABELS),
    "skewed, in pairs": (weibull, Sample(LIVES[:16]), np.arange(16) // 2),
    "a batch of run-outs, far apart": (
        weibull,
        Sample(np.minimum(far := LIVES * np.exp(9 * SHIFTS), 900), far < 900),
        LABELS,
    ),
    "inspected, with counts": (
        lognorm,
        Sample.from_intervals(
            np.tile([0, 50, 100], 3), np.tile([50, 100, np.inf], 3), [3, 9, 2, 0, 4, 8, 7, 5, 1]
        ),
        np.repeat([1, 2, 3], 3),
    ),
    "thousands in a batch": (weibull, Sample(LIVES, weights=np.where(LABELS == "a", 500, 1)), LABELS),
}


@pytest.mark.parametrize("name", _HARD)
def test_the_fit_is_the_maximum_of_a_plain_integral(name):
    dist, data, labels = _HARD[name]
    assert_is_maximum(
        inference.fit(dist, data, batch=labels),
        lambda shape, scale, sd: plain_loglik(dist, [shape], scale, sd, data, labels),
    )


@pytest.mark.thorough
def test_heavy_tails_and_a_cure_fraction_are_integrated_too():
    heavy, data = inference.fit(bs_t, LIVES, batch=LABELS, fixed={"df": 2}), Sample(LIVES)
    assert_is_maximum(heavy, lambda alpha, scale, sd: plain_loglik(bs_t, [alpha, 2], scale, sd, data, LABELS))
    dist, failed = with_cure(bs), np.arange(40) % 3 > 0
    data = Sample(np.where(failed, LIVES, 300), failed)
    assert_is_maximum(
        inference.fit(dist, data, batch=LABELS),
        lambda alpha, cure, scale, sd: plain_loglik(dist, [alpha, cure], scale, sd, data, LABELS),
    )


@pytest.mark.thorough
def test_a_line_and_a_curve_are_at_the_maximum():
    data = Sample(np.minimum(CYCLES, 1e6), CYCLES < 1e6)
    assert_is_maximum(
        regression.fit(bs, data, np.log(STRESS / 300), batch=LABELS),
        lambda a, b, alpha, sd: plain_loglik(bs, [alpha], np.exp(a) * (STRESS / 300) ** b, sd, data, LABELS),
    )
    curve = regression.fit_fatigue_limit(bs, data, STRESS, batch=LABELS)
    a, b, limit, alpha, sd = curve.params.values()
    assert curve.loglik == pytest.approx(
        plain_loglik(bs, [alpha], np.exp(a) * (STRESS - limit) ** b, sd, data, LABELS)
    )

    def stromeyer(stress, a, b, d):
        return a + b * np.log(stress - d)

    own = regression.fit_curve(
        bs, data, {"stress": STRESS}, stromeyer, {"a": 20, "b": -2, "d": 150}, batch=LABELS
    )
    assert list(own.params.values()) == pytest.approx(list(curve.params.values()), rel=1e-5)


@pytest.mark.parametrize("sd", [0.05, 0.4, 3.0])
@pytest.mark.parametrize("dist", [bs, weibull])
def test_answers_are_for_a_new_batch(dist, sd):
    result = inference.fit(dist, LIVES, batch=LABELS, fixed={"batch_sd": sd})
    shape, _, scale, _ = result.params.values()
    shares = np.array([1e-9, 0.01, 0.5, 0.9, 1 - 1e-6])
    times, life = result.dist.ppf(shares), dist(shape, scale=scale * np.exp(sd * Z))
    with np.errstate(all="ignore"):
        cdf, sf, pdf = (np.exp(log_mean(f(times[:, None]))) for f in (life.logcdf, life.logsf, life.logpdf))
    assert cdf == pytest.approx(shares, rel=1e-6, abs=0)
    assert result.dist.sf(times) == pytest.approx(sf, rel=1e-6, abs=0)
    assert result.dist.pdf(times) == pytest.approx(pdf, rel=1e-6, abs=0)
    mean = dist.mean(shape, scale=scale) * np.exp(sd**2 / 2)
    assert result.mean_interval(method="log-wald").estimate == pytest.approx(mean)
    assert result.dist.mean() == pytest.approx(mean, rel=1e-6)


def balanced_normal_loglik(values, mean, sigma, sd):
    covariance = sigma**2 * np.eye(values.shape[1]) + sd**2
    return stats.multivariate_normal.logpdf(values, np.full(values.shape[1], mean), covariance).sum()


@pytest.mark.parametrize("spread", [0.0, 1.0])
def test_a_profile_bound_is_that_of_the_multivariate_normal(spread):
    values = np.log(LIVES).reshape(5, 8)
    values = values - (1 - spread) * values.mean(axis=1, keepdims=True)
    result = inference.fit(stats.norm, values.ravel(), batch=LABELS)
    bound = result.tolerance_limit(0.9, method="profile")

    def cost(x):
        return -balanced_normal_loglik(values, bound - stats.norm.ppf(0.1) * np.hypot(*x), *x)

    held = optimize.minimize(cost, [0.3, 0.3], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10})
    assert 2 * (result.loglik + held.fun) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-5)
    low, high = result.confidence_interval("batch_sd", method="profile")
    top = optimize.minimize(
        lambda x: -balanced_normal_loglik(values, *x, high),
        [values.mean(), 0.3],
        method="Nelder-Mead",
        options={"xatol": 1e-7},
    )
    assert 2 * (result.loglik + top.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)
    assert (low == 0) == (result.params["batch_sd"] == 0) == (spread == 0)


def test_bounds_on_remaining_life_and_on_survival_are_inverses(fit):
    lives = list(fit.quantile_interval(0.1, given=70, method="profile"))
    found = fit.sf_interval(lives, given=70, method="profile")
    assert [found.low[0], found.high[1]] == pytest.approx([0.9, 0.9], abs=1e-5)


def test_the_table_of_batches_has_the_shrunken_means():
    result = inference.fit(lognorm, LIVES[3:], batch=LABELS[3:])
    s, _, scale, sd = result.params.values()
    table = result.batches.to_dict()
    assert (table["batch"], table["units"]) == (list("abcde"), [5, 8, 8, 8, 8])
    means = np.array([np.log(LIVES[3:][LABELS[3:] == label] / scale).mean() for label in "abcde"])
    assert table["shift"] == pytest.approx(means * sd**2 / (sd**2 + s**2 / np.array(table["units"])))
    assert f"{sd**2 / (sd**2 + s**2):.0%} of the variance lies between the 5" in result.summary(
        method="log-wald"
    )
    assert inference.fit(lognorm, LIVES).batches is None


def test_a_fit_is_saved_and_opened(fit):
    frame = {"cycles": CYCLES, "stress": STRESS, "heat": LABELS}
    others = [
        regression.from_formula(bs, "cycles ~ log(stress)", frame, batch="heat", fixed={"batch_sd": 0.2}),
        regression.fit_fatigue_limit(bs, CYCLES, STRESS, batch={"plant": LABELS < "c", "heat": LABELS}),
    ]
    for result in (fit, *others):
        for again in (
            pickle.loads(pickle.dumps(result)),
            inference.from_json(result.to_json(), trust_formula=True),
        ):
            assert (type(again), again.params, again.loglik) == (type(result), result.params, result.loglik)
            assert again.batches.to_dict() == result.batches.to_dict()
    with pytest.raises(ValueError, match="one distinct label"):
        inference.from_json(fit.to_json().replace('"b"', '"a"'))


def test_a_pooled_fit_at_a_boundary_does_not_trap_the_search():
    data, labels = Sample([1, 1.2, 1.1, 9, 9, 9, 9], [1, 1, 1, 0, 0, 0, 0]), np.array([1, 1, 1, 2, 2, 3, 3])
    assert_is_maximum(
        inference.fit(bs, data, batch=labels),
        lambda alpha, scale, sd: plain_loglik(bs, [alpha], scale, sd, data, labels),
    )


def test_batches_that_do_not_differ_give_the_pooled_fit_and_a_lower_bound():
    lives = bs.rvs(0.3, scale=100, size=18, random_state=3)
    pooled, result = inference.fit(bs, lives), inference.fit(bs, lives, batch=np.arange(18) % 3)
    assert result.params == pytest.approx(pooled.params | {"batch_sd": 0.0}, abs=0)
    assert np.isnan(result.std_errors["batch_sd"])
    assert result.tolerance_limit(0.9) < pooled.tolerance_limit(0.9)
    found = result.confidence_interval("batch_sd", method="wald")
    assert (found.estimate, found.low, found.method) == (0, 0, "profile")
    assert "allow for more" in result.summary(method="log-wald")


@pytest.mark.thorough
def test_many_units_do_not_make_up_for_few_batches():
    result = inference.fit(lognorm, Sample(LIVES[:9], weights=np.full(9, 1000)), batch=np.arange(9) // 3)
    assert result._simulates()
    assert "log-wald" not in result.summary().to_dict()["interval"]
    assert not inference.fit(lognorm, np.resize(LIVES[:39], 600), batch=np.arange(600) // 3)._simulates()


@pytest.mark.thorough
def test_the_default_bound_nears_the_exact_one_where_batches_are_all_that_matters():
    """With almost no scatter within them, the batches' means are a plain normal sample."""
    means = np.array([-1.0, 0.2, 0.9, 1.4, -0.3])
    values = np.repeat(means, 4) + 0.05 * np.tile([-1.0, -0.3, 0.4, 0.9], 5)
    result, exact = (
        inference.fit(stats.norm, values, batch=np.arange(20) // 4),
        inference.fit(stats.norm, means),
    )
    distance = means.mean() - exact.tolerance_limit(0.9)
    assert means.mean() - result.tolerance_limit(0.9, n_resamples=8000) == pytest.approx(distance, rel=0.12)
    assert means.mean() - result.tolerance_limit(0.9, method="profile") < 0.8 * distance
    assert result.tolerance_limit(0.9, method="anova") == pytest.approx(exact.tolerance_limit(0.9), rel=0.01)


@pytest.mark.thorough
def test_a_constant_load_is_a_constant_stress_and_a_test_may_be_under_loads():
    line = regression.fit(bs, CYCLES, {"x": np.log(STRESS)}, batch=LABELS)
    loads = [Load([3e4, np.inf], {"x": [x, x]}) for x in np.log(STRESS)]
    assert regression.fit(bs, CYCLES, loads, batch=LABELS).params == pytest.approx(line.params, rel=1e-6)
    block = Load([1e3, 2e3], {"x": [5.7, 5.7]}, repeat=True)
    assert line.predict(block).ppf(0.1) == pytest.approx(line.predict({"x": 5.7}).ppf(0.1).item())


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
def test_a_random_limit_and_a_strength_curve_take_batches():
    data, z = Sample(np.minimum(CYCLES, 1e6), CYCLES < 1e6), np.linspace(-6, 6, 49)
    for fit, factors in (
        (regression.fit_random_fatigue_limit, lambda shift: (np.exp(-shift), 1.0)),
        (regression.fit_strength_curve, lambda shift: (1.0, np.exp(-shift))),
    ):
        result = fit(bs, data, STRESS, batch=LABELS)
        *within, (_, sd) = result.params.items()
        # The same curve without batches, moved to those estimates.
        plain = fit(bs, data, STRESS)
        plain._fitted.params.update({name: np.array([value]) for name, value in within})
        plain = pickle.loads(pickle.dumps(plain))
        life, (on_life, on_stress) = result.predict({"stress": 300}).ppf(0.1), factors(sd * z)
        shares = plain.predict({"stress": 300 * on_stress + 0 * z}).cdf(life * on_life)
        assert np.average(shares, weights=stats.norm.pdf(z)) == pytest.approx(0.1, rel=1e-5)


def test_the_test_of_batches_simulates_the_fit_without_them(fit):
    pooled = inference.fit(bs, STOPPED)
    test = inference.likelihood_ratio_test(pooled, fit, n_resamples=99, rng=0)
    assert (test.statistic, test.df) == (pytest.approx(2 * (fit.loglik - pooled.loglik)), 1)
    assert test.method == "bootstrap" and test.pvalue <= 0.02
    asymptotic = inference.likelihood_ratio_test(pooled, fit, "asymptotic")
    assert asymptotic.pvalue == pytest.approx(stats.chi2.sf(test.statistic, 1) / 2)
    with pytest.raises(ValueError, match="different batches"):
        inference.likelihood_ratio_test(inference.fit(bs, STOPPED, batch=STRESS, fixed={"alpha": 0.3}), fit)


@pytest.mark.parametrize(
    "data",
    [
        Sample([90, 100, 100] * 3, [1, 1, 0] * 3, [1, 1, 300] * 3),
        Sample.from_intervals([0, 100, 100] * 3, [100, np.inf, np.inf] * 3, [30, 200, 72] * 3),
    ],
    ids=["counted suspensions", "pass or fail"],
)
def test_simulated_units_share_their_batch(data):
    result = inference.fit(lognorm, data, batch=np.arange(9) // 3, fixed={"s": 0.3, "batch_sd": 0.2})
    rows = simulator_of(result._dist, result._fitted, "a test")(2000, np.random.default_rng(0))
    counts = np.array(
        [(rows.frequencies * (rows.high < np.inf))[:, rows.batch_numbers == n].sum(axis=1) for n in range(3)]
    )
    risk = lognorm.cdf(100, 0.3, scale=result.params["scale"] * np.exp(0.2 * Z))
    mean, square = (np.average(risk**k, weights=stats.norm.pdf(Z)) for k in (1, 2))
    assert counts.mean() == pytest.approx(302 * mean, rel=0.1)
    assert counts.var() == pytest.approx(302 * (mean - square) + 302**2 * (square - mean**2), rel=0.3)
    assert abs(np.corrcoef(counts)[0, 1]) < 0.1


@pytest.mark.thorough
def test_resampling_is_by_whole_batches(fit):
    def refitted(labels):
        rows = np.concatenate([np.flatnonzero(label == LABELS) for label in labels])
        data = Sample(STOPPED.low[rows], STOPPED.high[rows] < np.inf)
        return inference.fit(bs, data, batch=np.arange(len(rows)) // 8).params

    without = [refitted("abcde".replace(label, "")) for label in "abcde"]
    jackknife, scales = inference.jackknife(fit), [each["scale"] for each in without]
    assert jackknife.replicates["scale"] == pytest.approx(scales)
    assert jackknife.std_errors["scale"] == pytest.approx(2 * np.std(scales))
    table = inference.influence(fit)
    alpha, _, scale, sd = without[2].values()
    assert table.batch.tolist() == list("abcde")
    assert table.case_deletion[2] == pytest.approx(
        2 * (fit.loglik - plain_loglik(bs, [alpha], scale, sd, STOPPED, LABELS)), rel=1e-5
    )
    three = inference.fit(bs, Sample(STOPPED.low[:24], STOPPED.high[:24] < np.inf), batch=LABELS[:24])
    drawn = inference.bootstrap(three, 12, method="nonparametric", rng=0).replicates["scale"]
    possible = np.array([refitted(labels)["scale"] for labels in combinations_with_replacement("abc", 3)])
    distances = np.abs(drawn[:, None] / possible - 1)
    assert distances.min(axis=1).max() < 1e-6 and len(set(distances.argmin(axis=1))) > 3


def test_plots_name_the_batches(fit):
    line = regression.fit(bs, CYCLES, np.log(STRESS), batch=LABELS)
    for result in (fit, line):
        ax = plotting.probability(result, confidence_level=None)
        assert {f"Batch {label}" for label in "abcde"} <= {text.get_text() for text in ax.get_legend().texts}
    squares = np.concatenate([each.get_xdata() for each in ax.lines if each.get_marker() == "s"])
    assert np.sort(squares) == pytest.approx(np.sort(CYCLES[LABELS == "b"]))
    assert [label.get_text() for label in plotting.influence(fit).get_xticklabels()] == list("abcde")
    plt.close("all")


@pytest.mark.thorough
def test_the_report_lists_the_batches(fit, tmp_path):
    text = plotting.report(fit, tmp_path / "report.html", method="profile").read_text("utf-8")
    assert all(words in text for words in ("from a new batch", "Estimated shift", "Weibull"))
    assert "Not available" not in text and "cannot be drawn" not in text
    assert json.loads(fit.to_json())["version"] == 3


def test_two_batches_warn_and_one_needs_a_known_scatter():
    with pytest.warns(UserWarning, match="Two batches can show little"):
        inference.fit(bs, LIVES[:16], batch=LABELS[:16])
    with pytest.raises(stats.FitError, match="One batch"):
        inference.fit(bs, LIVES[:8], batch=LABELS[:8])
    assert inference.fit(bs, LIVES[:8], batch=LABELS[:8], fixed={"batch_sd": 0.2}).free == ("alpha", "scale")


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda _: inference.fit(bs, Sample(LIVES, truncation=(10, None)), batch=LABELS), "late entry"),
        (lambda _: inference.fit(bs, LIVES, batch=LABELS, free_loc=True), "threshold"),
        (lambda _: inference.fit(with_kernel(stats.laplace), LIVES, batch=LABELS), "kink"),
        (lambda _: inference.fit(bs, LIVES, batch=LABELS, method="mm"), 'method="mle"'),
        (lambda _: inference.fit(bs, LIVES, batch=LABELS, method="anova"), "tolerance_limit"),
        (lambda _: inference.fit(bs, LIVES, batch=range(40)), "No batch has two units"),
        (lambda _: inference.fit(bs, LIVES, batch=LABELS[1:]), "lengths differ"),
        (lambda _: inference.fit(bs, stats.CensoredData(LIVES), batch=LABELS), "order of its rows"),
        (
            lambda _: regression.from_formula(bs, "t ~ h", {"t": LIVES, "h": LABELS}, batch="h"),
            "a level of its own",
        ),
        (lambda _: inference.fit(lognorm, LIVES).tolerance_limit(0.9, method="anova"), "a fit with batch="),
        (
            lambda _: inference.fit(lognorm, LIVES, batch=LABELS).quantile_interval(0.1, method="anova"),
            "one-sided",
        ),
        (lambda fit: fit.tolerance_limit(0.9, method="anova"), "norm or lognorm"),
        (lambda fit: fit.tolerance_limit(0.9, method="rstar"), "does not apply to batches"),
        (lambda fit: fit.forecast(10), "cannot allow for batch="),
        (lambda fit: inference.score_test(fit, batch_sd=0), "likelihood_ratio_test"),
        (lambda fit: inference.goodness_of_fit(fit, method="chen-balakrishnan"), "cannot allow for batch="),
        (lambda fit: planning.sample_size(fit, 0.1, 1.5), "no plans for a pilot with batch="),
    ],
)
def test_what_cannot_be_done_rightly_is_refused_by_name(fit, call, text):
    with pytest.raises((ValueError, TypeError, stats.FitError), match=text):
        call(fit)
