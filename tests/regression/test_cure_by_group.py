"""Covariates on a cure fraction, and on any other shape, against a plain likelihood."""

import json
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from bsstats import BoundaryWarning, Sample, bs, bs_ph, bs_t, inference, regression, with_cure
from tests.plain import assert_profile_end, loglik_of, maximum

CURED = with_cure(bs)
LOT = np.repeat(["a", "b"], 60)
IN_B = 1.0 * (LOT == "b")
LIVES = CURED.rvs(0.5, np.where(IN_B, 0.65, 0.26), scale=100, random_state=1)
TABLE = {"t": LIVES.clip(max=400), "failed": LIVES < 400, "lot": LOT}
TEST = Sample(TABLE["t"], TABLE["failed"])


@pytest.fixture(scope="module")
def result():
    return regression.from_formula(CURED, "t ~ 1", TABLE, "failed", cure="lot")


def plain_loglik(sample):
    def loglik(log_scale, odds_a, odds_b, alpha):
        cure, life = (
            special.expit(np.where(IN_B, odds_b, odds_a)),
            stats.fatiguelife(alpha, 0, np.exp(log_scale)),
        )
        return loglik_of(
            sample, lambda t: life.logpdf(t) + np.log1p(-cure), lambda t: cure + (1 - cure) * life.sf(t)
        )

    return loglik


@pytest.mark.parametrize(
    "sample",
    [
        TEST,
        Sample(TEST.low, TABLE["failed"], np.arange(120) % 3),
        Sample(TEST.low, TABLE["failed"], truncation=(TEST.low * 0.5 * (np.arange(120) % 2), None)),
        Sample.from_intervals(
            TEST.low // 40 * 40, np.where(TABLE["failed"], TEST.low // 40 * 40 + 40, np.inf)
        ),
    ],
    ids=["stopped", "counts", "late entry", "inspected"],
)
def test_the_fit_is_the_maximum(sample):
    result = regression.fit(CURED, sample, None, cure_X=IN_B)
    height, (log_scale, odds_a, odds_b, alpha) = maximum(plain_loglik(sample), [4.6, -1, 0.6, 0.5])
    assert result.free == ("intercept", "cure:intercept", "cure:x0", "alpha")
    assert_allclose(
        [result.loglik, *result.params.values()],
        [height, log_scale, odds_a, odds_b - odds_a, alpha],
        atol=1e-4,
    )


@pytest.mark.thorough
def test_the_fraction_has_a_bound_at_any_covariates(result):
    found, loglik = (
        result.confidence_interval("cure", method="profile", X={"lot": ["a", "b"]}),
        plain_loglik(TEST),
    )
    assert_allclose(found.estimate, result.predict({"lot": ["a", "b"]}).sf(1e9))
    for end in found:
        assert_profile_end(
            result.loglik,
            lambda s, a, alpha, end=end: loglik(s, a, special.logit(end[1]), alpha),
            [4.6, -1, 0.5],
        )
    arrays = regression.fit(CURED, TEST, None, cure_X=IN_B)
    assert_allclose(arrays.confidence_interval("cure", method="profile", cure_X=[0, 1]), found)
    assert_allclose(arrays.predict(None, cure_X=[1]).ppf(0.1), result.predict({"lot": "b"}).ppf(0.1))
    assert_allclose(
        result.confidence_interval("cure", X={"lot": "a"}),
        special.expit([*result.confidence_interval("cure:intercept")])[:, None],
        rtol=1e-4,
    )


def test_it_goes_wherever_a_regression_goes(result):
    pooled = inference.fit(CURED, TEST)
    test = inference.likelihood_ratio_test(pooled, result, "asymptotic")
    assert_allclose(test.pvalue, stats.chi2.sf(2 * (result.loglik - pooled.loglik), 1))
    other = regression.fit(
        CURED, TEST, None, cure_X=np.column_stack([np.arange(120) % 2, np.arange(120) % 3])
    )
    with pytest.raises(ValueError, match="not nested"):
        inference.likelihood_ratio_test(result, other)
    with warnings.catch_warnings(action="ignore"):
        uncured = inference.fit(bs, TEST)
    with pytest.raises(ValueError, match=r"cure:lot\[T.b\] has no effect under this null"):
        inference.likelihood_ratio_test(uncured, result, "asymptotic")
    text = result.to_json()
    assert json.loads(text)["version"] == 2
    assert inference.from_json(text, trust_formula=True).params == result.params
    assert_allclose(
        inference.bootstrap(result, 80, rng=0).std_errors["cure:intercept"],
        result.std_errors["cure:intercept"],
        rtol=0.3,
    )


@pytest.mark.parametrize("lot", ["a", "b", "c"])
@pytest.mark.parametrize(("fraction", "finding"), [(1, "no unit has failed"), (0, "every unit has failed")])
def test_a_lot_in_which_all_fail_or_none_is_named(lot, fraction, finding):
    lots = np.repeat(["a", "b", "c"], 30)
    lives = CURED.rvs(0.3, np.where(lots == lot, abs(fraction - 1e-9), 0.4), random_state=2)
    table = {"t": lives.clip(max=5), "failed": lives < 5, "lot": lots}
    with pytest.warns(BoundaryWarning, match=f"where lot = '{lot}', {finding}") as caught:
        result = regression.from_formula(CURED, "t ~ 1", table, "failed", cure="lot")
    assert result.status == "boundary"
    assert str(caught[0].message).count("lot = ") == 1
    # The test ran long, so the likelihood of the lot's fraction is binomial.
    ends = np.ravel([*result.confidence_interval("cure", method="profile", X={"lot": lot})])
    share = np.exp(-stats.chi2.ppf(0.95, 1) / 60)
    assert_allclose(ends, [share, 1] if fraction else [0, 1 - share], atol=1e-4)


@pytest.mark.parametrize(("dist", "shape", "values"), [(bs_t, "df", (2, 8)), (bs_ph, "power", (0.4, 3))])
def test_any_shape_takes_covariates_by_the_same_route(dist, shape, values):
    lots = np.repeat([0.0, 1], 200)
    lives = dist.rvs(0.4, np.where(lots, *values), random_state=4)
    result = regression.from_formula(dist, "t ~ 1", {"t": lives, "lot": lots}, **{shape: "lot"})

    def loglik(log_scale, first, slope, alpha):
        return dist.logpdf(lives, alpha, np.exp(first + slope * lots), scale=np.exp(log_scale)).sum()

    assert_allclose(result.loglik, maximum(loglik, [0, np.log(values[1]), -1, 0.4])[0], atol=1e-5)
    assert_allclose(regression.fit(dist, lives, None, **{f"{shape}_X": lots}).loglik, result.loglik)
    assert_allclose(
        np.log(result.confidence_interval(shape, X={"lot": 0}, method="profile").low),
        result.confidence_interval(f"{shape}:intercept", method="profile").low,
        rtol=1e-5,
    )


def test_what_does_not_apply_says_why(result):
    for call, message in {
        lambda: regression.from_formula(bs, "t ~ 1", TABLE, "failed", cure="lot"): r"such as with_cure\(bs\)",
        lambda: regression.from_formula(bs, "t ~ 1", TABLE, "failed", df="lot"): "Unknown argument 'df'",
        lambda: regression.from_formula(bs, "t ~ 1", TABLE, "failed", shape="lot", alpha="lot"): "drop one",
        lambda: regression.from_formula(CURED, "t ~ 1", TABLE, "failed", cure=IN_B): "cure must be a formula",
        lambda: regression.fit(CURED, TEST, None, cure_X=IN_B[1:]): "cure_X has 119 rows",
        lambda: result.confidence_interval("cure"): "follows covariates: give them as X=",
        lambda: result.confidence_interval("alpha", X={"lot": "a"}): "does not follow covariates",
        lambda: result.tolerance_limit(0.9): "at which to predict, as X=",
    }.items():
        with pytest.raises((ValueError, TypeError), match=message):
            call()


def test_a_life_that_the_fit_calls_endless_is_bounded_once_the_fraction_allows_it(result):
    X = {"lot": "b"}
    most_failing = 1 - result.confidence_interval("cure", method="profile", X=X).low
    within, beyond = result.quantile_interval(
        most_failing * np.array([0.999, 1.001]), method="profile", X=X
    ).low
    assert within < beyond == np.inf
    assert_allclose(
        result.sf_interval(within, method="profile", X=X).low, 1 - 0.999 * most_failing, rtol=1e-4
    )


def test_opening_shows_every_formula_that_would_run(result):
    with pytest.raises(ValueError, match="Python code: '1' and 'lot'"):
        inference.from_json(result.to_json())


def test_a_lot_without_failures_is_warned_of_once():
    table = {"t": np.append(TABLE["t"], [400] * 20), "lot": np.append(LOT, ["c"] * 20)}
    with pytest.warns(BoundaryWarning, match="lot = 'c'") as caught:
        regression.from_formula(CURED, "t ~ 1", table, table["t"] < 400, cure="lot")
    assert str(caught[0].message).count("has no maximum") == 1
