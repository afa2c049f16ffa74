"""scipy's normal law, which has no shape, against the handbooks and plain likelihoods."""

import json
import pickle
import warnings

import numpy as np
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from scipy import optimize, stats

from bsstats import BoundaryWarning, MisfitWarning, Sample, bs, inference, plotting, regression, with_cure

VALUES = np.random.default_rng(0).normal(-1, 2, 12)
N, MEAN, SD = len(VALUES), VALUES.mean(), VALUES.std(ddof=1)
WHOLE = np.floor(VALUES)
SAMPLES = {
    "complete": Sample(VALUES),
    "suspended": Sample(np.minimum(VALUES, 0), VALUES < 0),
    "two failures": Sample([-3, -2.5, -2], [1, 1, 0], [1, 1, 9]),
    "rounded": Sample.from_intervals(WHOLE, WHOLE + 1),
    "left-censored": Sample.from_intervals(np.where(VALUES < -2, -np.inf, VALUES), np.maximum(VALUES, -2)),
    "truncated": Sample(VALUES, truncation=(-6.5, 4)),
    "tied and weighted": Sample(WHOLE, weights=np.arange(N) / 2),
}
UNITS = [(1e-100, 0), (1e100, 0), (1, 1e7), (1e-3, -50)]


def plain_loglik(sample, loc, scale):
    cdf, low, high = stats.norm(loc, scale).cdf, sample.low, sample.high
    each = np.where(low == high, stats.norm.pdf(low, loc, scale), cdf(high) - cdf(low))
    entry, exit = sample.truncation or (-np.inf, np.inf)
    return sample.weights @ np.log(each / (cdf(exit) - cdf(entry)))


def mapped(sample, function):
    window = sample.truncation and tuple(map(function, sample.truncation))
    return Sample.from_intervals(function(sample.low), function(sample.high), sample.weights, window)


@pytest.mark.parametrize("fixed", [{}, {"loc": -0.5}, {"scale": 1.5}], ids=str)
@pytest.mark.parametrize("kind", SAMPLES)
def test_a_fit_is_the_maximum_of_a_plain_likelihood(kind, fixed):
    result = inference.fit(stats.norm, SAMPLES[kind], fixed=fixed)
    best = plain_loglik(SAMPLES[kind], **result.params)
    assert_allclose(result.loglik, best, rtol=1e-12)
    assert result.params.items() >= fixed.items() and result.dist.dist.name == "norm"
    for name in result.free:
        for step in (-1e-5, 1e-5):
            assert plain_loglik(SAMPLES[kind], **result.params | {name: result.params[name] + step}) < best


@pytest.mark.parametrize("unit, offset", UNITS)
@pytest.mark.parametrize("kind", ["complete", "suspended", "rounded"])
def test_units_and_offset_do_not_matter(kind, unit, offset):
    with warnings.catch_warnings(action="error"):
        moved = inference.fit(stats.norm, mapped(SAMPLES[kind], lambda x: x * unit + offset))
    basis = inference.fit(stats.norm, SAMPLES[kind]).tolerance_limit(0.9)
    assert_allclose((moved.tolerance_limit(0.9) - offset) / unit, basis, rtol=1e-5)


@pytest.mark.parametrize(
    "n, content, factor", [(2, 0.9, 20.581), (3, 0.9, 6.155), (10, 0.9, 2.355), (10, 0.99, 3.981)]
)
def test_basis_values_use_the_handbooks_factors(n, content, factor):
    values = VALUES[:n]
    basis = inference.fit(stats.norm, values).tolerance_limit(content)
    assert round((values.mean() - basis) / values.std(ddof=1), 3) == factor


def test_complete_data_get_the_intervals_of_normal_theory():
    result, tails = inference.fit(stats.norm, VALUES), np.array([0.025, 0.975])
    t = stats.t.ppf(tails, N - 1)

    def share_above(x, tail):
        observed = (MEAN - x) / SD * N**0.5
        shift = optimize.brentq(lambda nc: stats.nct.sf(observed, N - 1, nc) - tail, -1, 7, xtol=1e-12)
        return stats.norm.cdf(shift / N**0.5)

    for interval, expected in [
        (result.mean_interval(), MEAN + t * SD / N**0.5),
        (result.confidence_interval("loc"), MEAN + t * SD / N**0.5),
        (result.quantile_interval(0.5), MEAN + t * SD / N**0.5),
        (result.confidence_interval("scale"), SD * np.sqrt((N - 1) / stats.chi2.isf(tails, N - 1))),
        (result.prediction_interval(), MEAN + t * SD * np.sqrt(1 + 1 / N)),
        (result.sf_interval(-2), [share_above(-2, tail) for tail in tails]),
        (
            inference.fit(stats.norm, VALUES, fixed={"scale": 3}).mean_interval(),
            MEAN + stats.norm.ppf(tails) * 3 / N**0.5,
        ),
    ]:
        assert interval.method == "exact"
        assert_allclose(tuple(interval), expected, rtol=1e-6)


def test_counts_give_the_bounds_of_repeated_values():
    values, counts = np.unique(WHOLE, return_counts=True)
    factor = stats.nct.ppf(0.95, N - 1, stats.norm.ppf(0.9) * N**0.5) / N**0.5
    basis = inference.fit(stats.norm, Sample(values, weights=counts)).tolerance_limit(0.9)
    assert_allclose(basis, WHOLE.mean() - factor * WHOLE.std(ddof=1), rtol=1e-6)


@pytest.mark.parametrize(
    "kind, method, tolerance",
    [
        *((kind, "profile", 1e-4) for kind in ("suspended", "two failures", "truncated")),
        *((kind, "rstar", 2e-3) for kind in ("complete", "suspended", "rounded", "left-censored")),
        ("suspended", "log-wald", 1e-6),
    ],
)
@pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning")
def test_bounds_are_the_logarithms_of_the_lognormal_ones(kind, method, tolerance):
    normal = inference.fit(stats.norm, SAMPLES[kind])
    lognormal = inference.fit(stats.lognorm, mapped(SAMPLES[kind], np.exp))
    for own, other in [
        (normal.quantile_interval(0.1, method=method), lognormal.quantile_interval(0.1, method=method)),
        (normal.prediction_interval(method=method), lognormal.prediction_interval(method=method)),
    ]:
        assert own.method == other.method
        assert_allclose(tuple(own), np.log(tuple(other)), rtol=tolerance, atol=tolerance)


@pytest.mark.thorough
def test_a_simulated_bound_is_near_the_exact_one():
    result = inference.fit(stats.norm, VALUES[:10])
    factor = (VALUES[:10].mean() - result.tolerance_limit(0.9, method="bootstrap")) / VALUES[:10].std(ddof=1)
    assert_allclose(factor, 2.355, rtol=0.03)


def test_rstar_is_exact_when_the_scale_is_known():
    interval = inference.fit(stats.norm, VALUES, fixed={"scale": 3}).mean_interval(method="rstar")
    assert_allclose(tuple(interval), stats.norm.interval(0.95, MEAN, 3 / N**0.5), rtol=1e-4)


@pytest.mark.parametrize("load", [-5.0, 0.0, 1e9])
def test_a_proof_test_without_failures_gives_the_binomial_bound(load):
    survived = Sample([load], [False], [10])
    with pytest.raises(stats.FitError, match='no failures.*fixed={"scale": ...}'):
        inference.fit(stats.norm, survived)
    with pytest.warns(BoundaryWarning, match="Nothing failed.*loc -> inf"):
        result = inference.fit(stats.norm, survived, fixed={"scale": 2})
        opened = inference.from_json(result.to_json())
    expected = 2 * (stats.norm.ppf(0.05**0.1) + stats.norm.ppf(0.1))
    assert_allclose([own.tolerance_limit(0.9) - load for own in (result, opened)], expected, rtol=1e-6)


@pytest.mark.thorough
def test_one_failure_is_said_to_show_no_spread():
    result = inference.fit(stats.norm, Sample([4, 5], [1, 0], [1, 9]))
    with pytest.warns(BoundaryWarning, match='one failure.*fixed={"scale": ...}'):
        result.tolerance_limit(0.9)


@pytest.mark.parametrize("options", [{}, {"method": "mm"}, {"method": "em"}, {"information": "expected"}])
def test_estimates_and_errors_are_the_textbook_ones(options):
    result, sigma = inference.fit(stats.norm, VALUES, **options), VALUES.std()
    assert_allclose(list(result.params.values()), [MEAN, sigma], rtol=1e-8)
    assert_allclose(result.covariance, np.diag([1, 0.5]) * sigma**2 / N, atol=1e-8)
    assert_allclose(result.residuals(), (VALUES - MEAN) / sigma, atol=1e-8)


def test_information():
    assert_allclose(inference.fisher_information(stats.norm, loc=3, scale=2), np.diag([1, 2]) / 4, atol=1e-12)
    observed = inference.observed_information(stats.norm, VALUES, loc=MEAN, scale=VALUES.std())
    assert_allclose(observed, np.diag([1, 2]) * N / VALUES.var(), atol=1e-10)
    with pytest.raises(TypeError, match="takes no shapes"):
        inference.fisher_information(stats.norm, 3, 2)


def test_tests_of_the_mean_are_functions_of_students_t():
    result, null = (inference.fit(stats.norm, VALUES, fixed=fixed) for fixed in ({}, {"loc": 0}))
    ratio = stats.ttest_1samp(VALUES, 0).statistic ** 2 / (N - 1)
    assert_allclose(inference.wald_test(result, loc=0).statistic, N * ratio)
    assert_allclose(inference.score_test(result, loc=0).statistic, N * ratio / (1 + ratio))
    assert_allclose(inference.gradient_test(result, loc=0).statistic, N * ratio / (1 + ratio))
    assert_allclose(inference.likelihood_ratio_test(null, result).statistic, N * np.log1p(ratio))


def test_a_test_of_fit_agrees_with_scipys():
    own = inference.goodness_of_fit(inference.fit(stats.norm, VALUES), n_mc_samples=999, rng=0)
    scipys = stats.goodness_of_fit(stats.norm, VALUES, n_mc_samples=999, rng=0)
    assert abs(own.pvalue - scipys.pvalue) < 0.06


def test_resampling():
    result = inference.fit(stats.norm, VALUES)
    assert_allclose(inference.jackknife(result).std_errors["loc"], SD / N**0.5, rtol=1e-6)
    resampled = inference.bootstrap(result, n_resamples=999, rng=0)
    assert_allclose(resampled.std_errors["loc"], VALUES.std() / N**0.5, rtol=0.08)
    study = inference.simulate(stats.norm(-3, 2), 5, replications=1000, rng=0)
    assert_allclose(study.mean, [-3, 2 * stats.chi.mean(4) / 5**0.5], atol=0.08)


def test_compare_ranks_it_where_lifetimes_fail():
    ranking = inference.compare(VALUES, [bs, stats.norm])
    assert list(zip(ranking.name, ranking.status)) == [("norm", "converged"), ("bs", "failed")]
    assert_allclose(ranking.aic[0], 4 - 2 * stats.norm.logpdf(VALUES, MEAN, VALUES.std()).sum())


@pytest.mark.parametrize("fixed", [{}, {"loc": 1.3}], ids=str)
def test_skewed_positive_data_are_told_of_a_better_family(fixed):
    skewed = stats.lognorm.ppf(np.linspace(0.01, 0.99, 60), 0.7)
    with pytest.warns(MisfitWarning, match="(bs|lognorm) fits these data plainly better than norm"):
        inference.fit(stats.norm, skewed, fixed=fixed)


def test_groups_get_their_own_basis_values_and_warnings():
    skewed = stats.lognorm.ppf(np.linspace(0.01, 0.99, 60), 0.7)
    parts = {"negative": np.tile(VALUES, 5), "positive": np.tile(VALUES, 5) + 50, "skewed": skewed}
    with pytest.warns(MisfitWarning, match="1 .*'skewed'"):
        groups = inference.fit_groups(stats.norm, np.ravel(list(parts.values())), np.repeat(list(parts), 60))
    factor = stats.nct.ppf(0.95, 59, stats.norm.ppf(0.9) * 60**0.5) / 60**0.5
    expected = [own.mean() - factor * own.std(ddof=1) for own in parts.values()]
    assert_allclose(groups.tolerance_limit(0.9), expected, rtol=1e-6)


def test_a_fit_is_saved_as_version_2_and_pickled():
    result = inference.fit(stats.norm, SAMPLES["suspended"])
    document = json.loads(result.to_json())
    assert (document["version"], document["distribution"]) == (2, "norm")
    for opened in (inference.from_json(result.to_json()), pickle.loads(pickle.dumps(result))):
        assert opened.summary() == result.summary()
    with pytest.raises(ValueError, match="distribution"):
        inference.from_json(json.dumps(document | {"version": 1}))


@pytest.mark.parametrize(
    "call",
    [
        lambda: with_cure(stats.norm),
        lambda: regression.fit(stats.norm, VALUES + 20, np.arange(N)),
        lambda: regression.fit_fatigue_limit(stats.norm, VALUES + 20, np.arange(N) + 1),
        lambda: inference.fit(stats.norm, SAMPLES["suspended"]).forecast(1, shipments=[5]),
    ],
)
def test_what_needs_a_lifetime_says_so(call):
    with pytest.raises(ValueError, match="norm is a law of values on the whole line.*lifetime"):
        call()


def test_its_paper_is_normal_against_a_linear_axis():
    ax = plotting.probability(inference.fit(stats.norm, VALUES + 20), confidence_level=None)
    x, shares = ax.lines[1].get_data()
    assert (ax.get_xscale(), ax.get_xlabel()) == ("linear", "Value")
    assert_allclose(ax.yaxis.get_transform().transform(shares), (x - 20 - MEAN) / VALUES.std(), atol=1e-6)
    plt.close("all")


@pytest.mark.thorough
def test_the_other_plots():
    result = inference.fit(stats.norm, SAMPLES["suspended"])
    for plot, curve in [(plotting.density, "pdf"), (plotting.cdf, "cdf"), (plotting.survival, "sf")]:
        (line,) = (line for line in plot(result).lines if line.get_label() == "norm fit")
        assert_allclose(line.get_ydata(), getattr(result.dist, curve)(line.get_xdata()))
    assert plotting.profile(result).get_xlabel() == "loc"
    assert plotting.likelihood_contour(result).get_ylabel() == "scale"
    assert len(plotting.diagnostics(result).axes) == 6
    plt.close("all")
