"""Failure modes in series, against plain likelihoods, quadrature and the shock absorbers' checked values."""

import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import bsstats
from bsstats import (
    BoundaryWarning,
    MisfitWarning,
    Sample,
    bs,
    bs_t,
    inference,
    plotting,
    with_cure,
    with_kernel,
)
from bsstats.inference import fit_modes
from tests.plain import assert_profile_end, maximum

RNG = np.random.default_rng(4)
OWN_LIVES = np.array(
    [bs.rvs(0.4, scale=100, size=50, random_state=RNG), 170 * RNG.weibull(1.5, 50), RNG.uniform(60, 200, 50)]
)
TIMES, FAILED = OWN_LIVES.min(axis=0), OWN_LIVES.argmin(axis=0) < 2
LABELS = [["crack", "seal", None][first] for first in OWN_LIVES.argmin(axis=0)]
CRACKED, TEST = np.equal(LABELS, "crack"), Sample(TIMES, FAILED)
DISTS = {"crack": bs, "seal": stats.weibull_min}


@pytest.fixture(scope="module")
def system():
    return fit_modes(DISTS, TEST, LABELS)


def laws(alpha, median, c, scale):
    return stats.fatiguelife(alpha, scale=median), stats.weibull_min(c, scale=scale)


def plain_loglik(sample, *params):
    crack, seal = laws(*params)
    terms = np.where(CRACKED, crack.logpdf(sample.low), crack.logsf(sample.low))
    terms += np.where(FAILED & ~CRACKED, seal.logpdf(sample.low), seal.logsf(sample.low))
    if sample.truncation:
        terms -= crack.logsf(sample.truncation[0]) + seal.logsf(sample.truncation[0])
    return terms @ sample.weights


@pytest.mark.parametrize(
    ("dist", "params", "loglik", "mean", "b10", "survival"),
    [
        (
            stats.weibull_min,
            [3.383946, 31205.80, 2.822211, 40865.86],
            -131.134121,
            24762.69,
            [9318.25, 17325.72, 13614.94],
            [0.885789, 0.990706, 0.960714],
        ),
        (
            bs,
            [0.624078, 31909.83, 0.766474, 45307.33],
            -131.923437,
            29282.19,
            [9414.24, 16007.37, 12745.68],
            [0.883112, 0.991212, 0.960461],
        ),
    ],
)
def test_the_shock_absorbers(outside, dist, params, loglik, mean, b10, survival):
    table = outside("shock_absorbers")
    system = fit_modes(dist, Sample(table["time"], table["mode"] > 0), table["mode"])
    assert_allclose(
        [*system.params.values(), system.loglik, system.dist.mean()], [*params, loglik, mean], rtol=1e-6
    )
    life, lasting = system.quantile_interval(0.1, method="profile"), system.sf_interval(1e4, method="profile")
    assert_allclose([[*life, life.estimate], [*lasting, lasting.estimate]], [b10, survival], rtol=1e-6)
    assert system.free[1] == "1:scale"
    assert system.modes[2].params["scale"] == system.params["2:scale"]
    assert system.quantile_interval(0.1).method == "rstar"


@pytest.mark.thorough_for("counts", "late entry", "odd units", "plain")
@pytest.mark.parametrize(
    "sample",
    [
        TEST,
        Sample(np.ceil(TIMES / 20) * 20, FAILED),
        Sample(TIMES, FAILED, np.arange(50) % 3),
        Sample(TIMES, FAILED, truncation=(TIMES * 0.5 * (np.arange(50) % 2), None)),
        Sample(TIMES * 1e-9, FAILED),
    ],
    ids=["plain", "ties", "counts", "late entry", "odd units"],
)
def test_the_fit_is_the_maximum_of_the_whole_likelihood(sample):
    system, unit = fit_modes(DISTS, sample, LABELS), np.array([1, sample.low.max()] * 2)
    assert_allclose(
        system.loglik, maximum(lambda *p: plain_loglik(sample, *p * unit), [0.4, 0.7, 1.5, 1])[0], atol=1e-5
    )
    assert_allclose(system.loglik, sum(own.loglik for own in system.modes.values()))
    assert_allclose(system.std_errors["seal:c"], system.modes["seal"].std_errors["c"], rtol=1e-6)
    with pytest.raises(KeyError, match="no label 'leak'; the labels are 'crack', 'seal'"):
        system.modes["leak"]
    assert inference.from_json(system.to_json()).params == system.params


def test_the_systems_law(system):
    (crack, seal), t = laws(*system.params.values()), np.array([1e-6, 20, 90, 400])
    assert_allclose(system.dist.logsf(t), crack.logsf(t) + seal.logsf(t))
    assert_allclose(system.dist.pdf(t), crack.pdf(t) * seal.sf(t) + seal.pdf(t) * crack.sf(t))
    assert_allclose(system.dist.ppf(system.dist.cdf(t[:3])), t[:3])
    assert_allclose(
        system.hazard_interval(t[1:], method="wald").estimate,
        (crack.pdf(t) / crack.sf(t) + seal.pdf(t) / seal.sf(t))[1:],
    )
    assert_allclose(
        system.mean_interval().estimate, integrate.quad(lambda u: crack.sf(u) * seal.sf(u), 0, 2e3)[0]
    )
    remaining = system.quantile_interval(0.5, given=60)
    assert_allclose(system.dist.sf(remaining.estimate) / system.dist.sf(60), 0.5)
    assert_allclose(system.sf_interval(remaining.low, given=60).low, 0.5, rtol=1e-3)
    running = TIMES[~FAILED]
    assert_allclose(
        system.forecast(30).estimate, (1 - system.dist.sf(running + 30) / system.dist.sf(running)).sum()
    )
    low, high = system.prediction_interval(method="profile")
    assert low < system.dist.ppf(0.025) < system.dist.ppf(0.975) < high


def chance_of_crack(t, *params):
    crack, seal = laws(*params)
    return integrate.fixed_quad(lambda u: crack.pdf(u) * seal.sf(u), 0, t, n=200)[0]


def test_the_shares_are_the_modes_incidences(system):
    t = np.array([8, 70, 150, 2000])
    crack, seal = (system.share_interval(label, t, method="log-wald").estimate for label in DISTS)
    assert_allclose(crack, [chance_of_crack(end, *system.params.values()) for end in t], rtol=1e-7)
    assert_allclose(crack + seal, system.dist.cdf(t), rtol=1e-7)
    ends = system.share_interval("crack", [0, np.inf])
    assert_allclose(ends.estimate, [0, crack[-1]])
    assert ends.high[0] == 0 < ends.low[1] < crack[-1] < ends.high[1] < 1


@pytest.mark.thorough
def test_bounds_are_those_of_the_plain_profile(system):
    alpha, _, c, scale = system.params.values()

    def holding(excess):
        def held(alpha, c, scale):
            if min(alpha, c, scale) <= 0 or excess(alpha, 30, c, scale) * excess(alpha, 400, c, scale) > 0:
                return -1e6
            return plain_loglik(
                TEST, alpha, optimize.brentq(lambda m: excess(alpha, m, c, scale), 30, 400), c, scale
            )

        return held

    share, median = (
        system.share_interval("crack", 90, method="profile").high,
        system.quantile_interval(0.5, method="profile").low,
    )
    assert_profile_end(system.loglik, holding(lambda *p: chance_of_crack(90, *p) - share), [alpha, c, scale])
    assert_profile_end(
        system.loglik,
        holding(lambda *p: np.prod([law.sf(median) for law in laws(*p)]) - 0.5),
        [alpha, c, scale],
    )


def test_a_mode_can_be_designed_out(system):
    alone, rest = inference.fit(bs, Sample(TIMES, CRACKED)), system.without("seal")
    assert system.modes["crack"].params == alone.params
    assert rest.tolerance_limit(0.9) == alone.tolerance_limit(0.9) > system.tolerance_limit(0.9)
    assert system.confidence_interval("crack:alpha").low == alone.confidence_interval("alpha").low
    assert_allclose(
        rest.share_interval("crack", 80, alternative="less").high,
        1 - alone.sf_interval(80, alternative="greater").low,
    )
    # A unit whose seal has failed is no longer in service.
    for copy in (rest, inference.from_json(rest.to_json())):
        assert_allclose(
            copy.forecast(30).estimate,
            alone.forecast(30, at_risk=Sample(TIMES[~FAILED], FAILED[~FAILED])).estimate,
        )
    three = fit_modes(bs, TIMES, [label or "other" for label in LABELS])
    assert_allclose(three.without("other").loglik, fit_modes(bs, TEST, LABELS).loglik)
    assert list(three.without("other").modes) == ["crack", "seal"]


@pytest.mark.thorough
def test_it_goes_wherever_a_result_goes(system):
    null = fit_modes(DISTS, TEST, LABELS, fixed={"seal:c": 1})
    assert_allclose(
        inference.likelihood_ratio_test(null, system).pvalue,
        stats.chi2.sf(2 * (system.loglik - null.loglik), 1),
    )
    weibulls = fit_modes(stats.weibull_min, TEST, LABELS)
    assert set(inference.compare([system, weibulls]).name) == {"modes(bs, weibull_min)", "modes(weibull_min)"}
    with pytest.raises(ValueError, match="not nested"):
        inference.likelihood_ratio_test(null, weibulls)
    with pytest.raises(ValueError, match="the times and their modes"):
        inference.compare([system, inference.fit(stats.weibull_min, TEST)])
    errors = inference.bootstrap(system, 200, rng=0).std_errors
    assert_allclose(errors["crack:scale"], system.std_errors["crack:scale"], rtol=0.25)
    assert inference.goodness_of_fit(system, n_mc_samples=99, rng=0).pvalue > 0.05
    assert_allclose(system.residuals("cox-snell"), -system.dist.logsf(TIMES))
    assert pickle.loads(pickle.dumps(system)).modes["seal"].params == system.modes["seal"].params
    assert f"Failures: {CRACKED.sum()} by 'crack'" in system.summary()
    assert len(plotting.diagnostics(system).axes) == 6
    lines = {line.get_label(): line for line in plotting.probability(system).lines}
    for label, law in (("System", system.dist), ("Mode seal", system.modes["seal"].dist)):
        assert_allclose(lines[label].get_ydata(), law.cdf(lines[label].get_xdata()))


@pytest.mark.thorough
def test_a_simulated_bound_is_near_that_of_rstar(system):
    assert_allclose(system.tolerance_limit(0.9, method="bootstrap"), system.tolerance_limit(0.9), rtol=0.06)


def test_a_long_sample_keeps_its_modes_when_it_is_binned():
    long = fit_modes(bs, Sample(np.tile(TIMES, 8), np.tile(FAILED, 8)), LABELS * 8)
    counted = fit_modes(bs, Sample(TIMES, FAILED, np.full(50, 8)), LABELS)
    assert_allclose(long.quantile_interval(0.1), counted.quantile_interval(0.1), rtol=1e-5)


@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
def test_modes_with_heavy_tails_or_a_cure_fraction():
    cured = fit_modes(with_cure(stats.weibull_min), TEST, LABELS, fixed={"crack:cure": 0.2, "seal:cure": 0.5})
    assert cured.dist.ppf(0.91) == cured.dist.mean() == np.inf
    assert_allclose(cured.dist.cdf(cured.dist.ppf([0.2, 0.6, 0.899])), [0.2, 0.6, 0.899])
    assert_allclose(sum(cured.share_interval(label, np.inf, method="wald").estimate for label in DISTS), 0.9)
    heavy = fit_modes(bs_t, TEST, LABELS, fixed={"crack:df": 1.5, "seal:df": 1.5})
    expected = integrate.quad(
        lambda y: heavy.dist.sf(np.exp(y)) * np.exp(y), -30, 90, points=[0, 4, 5, 8, 20], limit=200
    )[0]
    assert_allclose([heavy.dist.mean(), heavy.dist.var()], [expected, np.inf], rtol=1e-6)


def test_an_awkward_mode_is_named_and_leaves_the_others_alone(system):
    labels, first = list(LABELS), np.flatnonzero(~FAILED)[np.argmin(TIMES[~FAILED])]
    labels[first], failed = "wire", FAILED | (np.arange(50) == first)
    with pytest.warns(BoundaryWarning, match="Mode 'wire' has one failure.*\"wire:c\""):
        three = fit_modes(DISTS | {"wire": stats.weibull_min}, Sample(TIMES, failed), labels)
    assert three.modes["crack"].params == system.modes["crack"].params
    with pytest.warns(BoundaryWarning, match="Mode 'wire': The likelihood has no maximum"):
        assert (
            fit_modes(
                DISTS | {"wire": bs}, Sample([*TIMES, 1, 9], [*FAILED, 1, 1]), [*LABELS, "wire", "wire"]
            ).status
            == "boundary"
        )
    last = (DISTS | {"wire": stats.weibull_min}, Sample([*TIMES, 300], [*FAILED, 1]), [*LABELS, "wire"])
    with pytest.raises(stats.FitError, match="Mode 'wire'.* only one failure time.*\"wire:c\""):
        fit_modes(*last)
    assert fit_modes(*last, fixed={"wire:c": 2}).status == "converged"


def test_a_wrong_family_for_one_mode_is_named():
    lives = np.array(
        [stats.weibull_min.rvs(0.8, size=600, random_state=0), bs.rvs(0.3, size=600, random_state=1)]
    )
    with pytest.warns(MisfitWarning, match="^Mode 0: .*weibull_min fits these data plainly better"):
        fit_modes(bs, lives.min(axis=0), lives.argmin(axis=0))


@pytest.mark.parametrize(
    "labels",
    [
        pd.Series(LABELS),
        pd.Series(LABELS, dtype="category"),
        pd.Series(LABELS, dtype="string"),
        pl.Series(LABELS),
        np.array([own or "" for own in LABELS]),
        [own or "crack" for own in LABELS],
    ],
)
def test_labels_come_as_people_have_them(system, labels):
    assert fit_modes(DISTS, TEST, labels).params == system.params


def test_what_cannot_be_fitted_says_what_to_do(system):
    first = int(FAILED.argmax())
    for blank in (None, np.nan, " "):
        with pytest.raises(ValueError, match=f"position {first}. .*Every failure needs its mode"):
            fit_modes(bs, TEST, [blank if row == first else own for row, own in enumerate(LABELS)])
    for call, message in {
        lambda: fit_modes(bs, Sample.from_intervals(TIMES, TIMES + 1), LABELS): "cannot be split by mode",
        lambda: fit_modes(bs, Sample(TIMES, truncation=(None, 900)), LABELS): "depends on every mode",
        lambda: fit_modes(bs, TEST, LABELS[1:]): "modes has 49",
        lambda: fit_modes({"crack": bs}, TEST, LABELS): "no distribution for the mode 'seal'",
        lambda: fit_modes(bsstats.sinh_normal, TEST, LABELS): "needs a lifetime distribution",
        lambda: fit_modes(stats.norm, TEST, LABELS, X=TIMES): "Regress the times with a lifetime",
        lambda: fit_modes(with_kernel(stats.laplace), TEST, LABELS): "has a kink",
        lambda: fit_modes(bs, Sample(TIMES, 0 * FAILED), LABELS): "no failures",
        lambda: fit_modes(bs, TEST, LABELS, fixed={"alpha": 1}): "the parameters are crack:alpha",
        lambda: system.without("wire"): "the modes are 'crack', 'seal'",
        lambda: system.without("seal").without("crack"): "only mode",
        lambda: system.share_interval("seal", -1): "negative",
    }.items():
        with pytest.raises((ValueError, stats.FitError), match=message):
            call()
    with pytest.warns(UserWarning, match="'Censored' are fitted as a failure mode"):
        fit_modes(stats.weibull_min, TIMES, [own or "Censored" for own in LABELS])
    document = json.loads(system.to_json())
    document["data"]["mode"][first] = 2
    with pytest.raises(ValueError, match="the field 'data.mode'"):
        inference.from_json(json.dumps(document))
