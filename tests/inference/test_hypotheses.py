import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import bsstats as b
from bsstats import Sample, bs, datasets, inference, regression
from bsstats.inference._hypotheses import goodness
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
    assert (
        inference.goodness_of_fit(fit(bs, Sample.from_intervals(x, x + 0.01)), n_mc_samples=199, rng=0).pvalue
        < 0.02
    )
    with pytest.raises(ValueError, match='"gmm"'):
        inference.j_test(fit(bs))


def test_small_regressions_get_the_f_test_of_normal_theory():
    lives = bs.rvs(1e-3, scale=np.exp(1e-3 * np.repeat([0, 0, 1, 2, 0], 3)), random_state=3)
    null = regression.fit(bs, lives, None)
    alternative = regression.fit(bs, lives, np.eye(5)[np.repeat(np.arange(5), 3), 1:])
    test = inference.likelihood_ratio_test(null, alternative)
    assert_allclose(test.statistic, 2 * (alternative.loglik - null.loglik))
    assert_allclose(test.pvalue, stats.f_oneway(*np.log(lives).reshape(5, 3)).pvalue, rtol=0.08)


def test_scatter_by_group_gets_bartletts_own_test():
    groups = np.eye(3)[np.repeat(np.arange(3), 8), 1:]
    lives = bs.rvs(1e-3 * np.repeat([1, 1, 2], 8), random_state=0)
    fits = (regression.fit(bs, lives, groups, shape_X=X) for X in (None, groups))
    expected = stats.bartlett(*np.log(lives).reshape(3, 8)).pvalue
    assert_allclose(inference.likelihood_ratio_test(*fits).pvalue, expected, rtol=0.2)


def test_rounding_is_not_taken_for_misfit():
    result = fit(bs, bs.rvs(0.3, scale=20, size=3000, random_state=0).round())
    test = inference.goodness_of_fit(result, n_mc_samples=99, rng=0)
    assert test.resolution == 1
    assert test.pvalue > 0.05
    assert inference.goodness_of_fit(result, n_mc_samples=99, rng=0, resolution=0).pvalue == 0.01
    with pytest.warns(UserWarning, match="rounded to 1"):
        inference.goodness_of_fit(result, method="chen-balakrishnan")


@pytest.mark.parametrize("statistic", ["ad", "cvm", "ks"])
def test_the_statistic_of_inspections_integrates_the_interpolated_curve(statistic):
    visits, counts = np.array([0, 1, 2, 4, np.inf]), np.array([13, 9, 27, 5])
    result = fit(bs, Sample.from_intervals(visits[:-1], visits[1:], counts))
    knots, levels = result.dist.cdf(visits), np.append(0, counts.cumsum()) / 54

    def integrand(u):
        return 54 * (np.interp(u, knots, levels) - u) ** 2 / (u * (1 - u) if statistic == "ad" else 1)

    expected = (
        np.abs(levels - knots).max()
        if statistic == "ks"
        else integrate.quad(integrand, 0, 1, points=knots)[0]
    )
    assert_allclose(
        inference.goodness_of_fit(result, statistic, n_mc_samples=9, rng=0).statistic, expected, 1e-3
    )


@pytest.mark.parametrize(("name", "fits"), [("turbine_cracks", False), ("manganese", True)])
def test_the_fit_of_published_inspections(outside, name, fits):
    table = outside(name)
    result = fit(bs, Sample.from_intervals(table["low"], table["high"], table["count"]))
    assert (inference.goodness_of_fit(result, n_mc_samples=199, rng=0).pvalue > 0.05) == fits


def test_a_failure_at_entry():
    entry = np.where(np.arange(101) == 50, PSI31, 60)
    assert np.isfinite(
        inference.goodness_of_fit(fit(bs, Sample(PSI31, truncation=(entry, None))), n_mc_samples=9).statistic
    )
    with pytest.raises(ValueError, match="edge of its truncation window"):
        inference.goodness_of_fit(fit(bs, Sample(PSI31, truncation=(entry, None))), resolution=0)


@pytest.mark.thorough_for("120.5")
@pytest.mark.parametrize("stop", [120, 120.5])
def test_counts_are_tested_as_their_units_are(stop):
    times, failed = np.minimum(PSI31, stop), stop >= PSI31
    (values, flags), counts = np.unique([times, failed], axis=1, return_counts=True)
    units, counted = (
        inference.goodness_of_fit(fit(bs, data), n_mc_samples=1999, rng=0)
        for data in (Sample(times, failed), Sample(values, flags, counts))
    )
    assert_allclose(counted.statistic, units.statistic, rtol=1e-6)
    assert_allclose(counted.pvalue, units.pvalue, atol=0.04)


def test_counting_the_ties_of_long_resamples_changes_no_statistic(monkeypatch):
    rng = np.random.default_rng(0)
    lives, stops = np.ceil(bs.rvs(0.5, scale=30, size=400, random_state=rng)), rng.choice([25.5, 60.5], 400)
    result = inference.fit(bs, Sample(np.minimum(lives, stops), lives < stops))
    # The simulated statistics take the place of the p-value.
    monkeypatch.setattr(goodness, "simulated_pvalue", lambda _, parts, __: np.concatenate(parts))

    def simulated():
        return [inference.goodness_of_fit(result, s, n_mc_samples=9, rng=0).pvalue for s in ("ad", "ks")]

    counted = simulated()
    monkeypatch.setattr(goodness, "THIN_ABOVE", np.inf)
    np.testing.assert_allclose(counted, simulated(), 1e-6)
    assert np.shape(counted) == (2, 9)
