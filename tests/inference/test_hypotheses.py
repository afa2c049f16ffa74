import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import bsstats as b
from bsstats import Sample, bs, datasets, inference
from tests.oracle import with_warning

PSI31 = datasets.load_psi31()


def fit(dist, data=PSI31, **fixed):
    return with_warning(inference.fit, dist, data, fixed=fixed)[0]


@pytest.mark.parametrize(
    ("null", "alternative", "df", "method"),
    [
        ((bs, {"alpha": 0.2}), (bs, {}), 1, "chi-squared"),
        ((b.bs_mean, {"scale": 130}), (bs, {}), 1, "chi-squared"),
        ((bs, {}), (b.gbs2, {}), 1, "chi-squared"),
        ((b.bs_mean, {}), (b.gbs1, {}), 1, "chi-squared"),
        ((bs, {}), (b.bs_ph, {}), 1, "chi-squared"),
        ((b.sinh_normal, {}), (b.sinh_skew, {}), 1, "chi-squared"),
        ((b.bs_ph_cauchy, {}), (b.bs_ph_pearson7, {}), 1, "chi-squared"),
        ((b.bs_t, {"df": 4}), (b.gbs2_t, {}), 2, "chi-squared"),
        ((bs, {}), (b.bs_slash, {}), 1, "chi-squared mixture"),
        ((bs, {}), (b.bs_ph_t, {}), 2, "chi-squared mixture"),
    ],
)
def test_nested_models(null, alternative, df, method):
    null, alternative = fit(null[0], **null[1]), fit(alternative[0], PSI31[::-1], **alternative[1])
    test = inference.likelihood_ratio_test(null, alternative)
    assert (test.df, test.method) == (df, method)
    assert_allclose(test.statistic, 2 * (alternative.loglik - null.loglik))
    fewer = stats.chi2.sf(test.statistic, df - 1) if df > 1 else 0
    plain = stats.chi2.sf(test.statistic, df)
    assert_allclose(test.pvalue, plain if method == "chi-squared" else (plain + fewer) / 2)


@pytest.mark.parametrize(
    ("null", "alternative", "text"),
    [
        ((b.bs_logistic, {}), (b.bs_t, {}), "not nested"),
        ((b.bs_t, {}), (bs, {}), "narrower model first"),
        ((bs, {}), (b.bs_mean, {}), "not nested"),
        ((bs, {}), (b.gbs2_t, {"df": 4}), "not nested"),
        ((bs, {}), (b.sinh_normal, {}), "not nested"),
        ((bs, {"loc": 10}), (b.bs_t, {}), "not nested"),
        ((bs, {"data": PSI31 + 1}), (b.bs_t, {}), "different data"),
    ],
)
def test_what_the_likelihood_ratio_test_refuses(null, alternative, text):
    with pytest.raises(ValueError, match=text):
        inference.likelihood_ratio_test(fit(null[0], **null[1]), fit(alternative[0], **alternative[1]))


def test_a_boundary_alternative_gives_no_evidence():
    data = np.arange(8, 14)
    assert inference.likelihood_ratio_test(fit(bs, data), fit(b.bs_t, data)).pvalue == 1


def test_the_bootstrap_agrees_with_a_regular_reference():
    models = fit(bs, scale=129), fit(bs)
    simulated = inference.likelihood_ratio_test(*models, method="bootstrap", rng=0)
    assert_allclose(simulated.pvalue, inference.likelihood_ratio_test(*models).pvalue, atol=0.04)
    assert (
        inference.likelihood_ratio_test(fit(bs), fit(b.bs_contaminated), n_resamples=19, rng=0).method
        == "bootstrap"
    )


def test_the_three_tests_for_alpha_in_closed_form():
    result = fit(bs, scale=132)
    alpha = result.params["alpha"]
    score = 101 * (alpha**2 / 0.2**3 - 1 / 0.2)
    assert_allclose(inference.wald_test(result, alpha=0.2).statistic, 202 * (1 - 0.2 / alpha) ** 2)
    assert_allclose(inference.score_test(result, alpha=0.2).statistic, score**2 * 0.2**2 / 202)
    assert_allclose(inference.gradient_test(result, alpha=0.2).statistic, score * (alpha - 0.2))


@pytest.mark.parametrize("test", [inference.wald_test, inference.score_test, inference.gradient_test])
def test_the_tests_agree_in_large_censored_samples(test):
    x = b.bs_t.rvs(0.5, 5, size=20_000, random_state=1)
    data = Sample(np.minimum(x, 2), x < 2)
    expected = inference.likelihood_ratio_test(fit(b.bs_t, data, df=5, scale=1), fit(b.bs_t, data))
    found = test(fit(b.bs_t, data), df=5, scale=1)
    assert found.df == 2
    assert_allclose(found.statistic, expected.statistic, rtol=0.1)


@pytest.mark.parametrize("statistic", ["ad", "cvm", "ks"])
def test_goodness_of_fit_matches_scipy(statistic):
    data = datasets.load_food()
    expected = stats.goodness_of_fit(
        bs, data, known_params={"loc": 0}, statistic=statistic, n_mc_samples=999, rng=0
    )
    found = inference.goodness_of_fit(fit(bs, data), statistic, rng=0)
    assert_allclose(found.statistic, expected.statistic, rtol=1e-9)
    assert_allclose(found.pvalue, expected.pvalue, atol=0.05)


def test_the_censored_statistic_integrates_the_kaplan_meier_curve():
    x, failed = PSI31[::10], np.array([1, 1, 0, 1, 1, 0, 1, 1, 1, 1, 0], bool)
    result, curve = fit(bs, Sample(x, failed)), stats.ecdf(stats.CensoredData.right_censored(x, ~failed)).cdf

    def integrand(u):
        return (curve.evaluate(result.dist.ppf(u)) - u) ** 2 / (u * (1 - u))

    edges = result.dist.cdf(x)
    expected = 11 * integrate.quad(integrand, 0, edges[-1], points=edges[:-1])[0]
    assert_allclose(inference.goodness_of_fit(result, n_mc_samples=9, rng=0).statistic, expected, rtol=1e-7)


def test_goodness_of_fit_sees_a_wrong_model_through_censoring():
    x = datasets.load_euro_sterling()
    data = Sample(np.minimum(x, 1.5), x < 1.5)
    assert inference.goodness_of_fit(fit(bs, data), n_mc_samples=199, rng=0).pvalue < 0.02
    with pytest.raises(ValueError, match="right-censored data only"):
        inference.goodness_of_fit(fit(bs, Sample.from_intervals(x, x + 0.01)))
    with pytest.raises(ValueError, match='"gmm"'):
        inference.j_test(fit(bs))
