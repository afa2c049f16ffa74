"""Fits with batch=, against published values and against plain integrals over the shift.

All the data but the handbook's are simulated.
"""

import pickle

import numpy as np
import pytest
from scipy import optimize, special, stats

from bsstats import Sample, bs, bs_t, inference, regression, with_cure

lognorm, weibull = stats.lognorm, stats.weibull_min
LABELS = np.repeat(list("abcde"), 8)
STRESS = np.tile([220.0, 260, 320, 400], 10)
SHIFTS = np.repeat([-0.5, 0.1, 0.6, -0.2, 0.15], 8)
LIVES = bs.rvs(0.3, scale=100 * np.exp(SHIFTS), random_state=0)
CYCLES = LIVES * 1e7 * (STRESS - 190) ** -2.0
STOPPED = Sample(np.minimum(LIVES, 130), LIVES < 130)
#: The plain integrals are sums over this grid of shifts, in standard deviations.
Z = np.linspace(-9, 9, 6001)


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


def test_heavy_tails_and_a_cure_fraction_are_integrated_too():
    heavy, data = inference.fit(bs_t, LIVES, batch=LABELS, fixed={"df": 2}), Sample(LIVES)
    assert_is_maximum(heavy, lambda alpha, scale, sd: plain_loglik(bs_t, [alpha, 2], scale, sd, data, LABELS))
    dist, failed = with_cure(bs), np.arange(40) % 3 > 0
    data = Sample(np.where(failed, LIVES, 300), failed)
    assert_is_maximum(
        inference.fit(dist, data, batch=LABELS),
        lambda alpha, cure, scale, sd: plain_loglik(dist, [alpha, cure], scale, sd, data, LABELS),
    )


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


@pytest.mark.parametrize("sd", [0.05, 0.4, 6.0])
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
