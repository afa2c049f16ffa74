"""The papers' estimators that need no search."""

import numpy as np
import pytest
from scipy import stats

from bsstats import Sample, bs, bs_mean, bs_ph, bs_ph_t, datasets, inference, regression
from tests.oracle import assert_allclose, with_warning

PSI31 = datasets.load_psi31()


def test_elemental_percentiles():
    s, r = PSI31.mean(), stats.hmean(PSI31)
    alpha, beta = np.sqrt(2 * (np.sqrt(s / r) - 1)), np.sqrt(s * r)
    powers = np.log(np.arange(101, 0, -1) / 102) / stats.fatiguelife.logsf(np.sort(PSI31), alpha, scale=beta)
    assert_allclose(bs_ph.fit(PSI31[::-1], floc=0, method="percentile"), (alpha, np.median(powers), 0, beta))
    assert_allclose(bs_ph_t.fit(PSI31, floc=0, fdf=1e9, method="percentile")[1], np.median(powers), rtol=1e-6)
    with pytest.raises(ValueError, match="fix loc"):
        bs_ph.fit(PSI31, method="percentile")


def test_least_squares_is_ordinary_least_squares():
    x = np.linspace(5, 6, 101)[np.random.default_rng(0).permutation(101)]
    line, result = (
        stats.linregress(x, np.log(PSI31) - 2 * x),
        regression.fit(bs, PSI31 * np.exp(-2 * x), x, method="least-squares"),
    )
    assert_allclose(result.coefficients, [line.intercept, line.slope])
    assert_allclose(list(result.std_errors.values())[:2], [line.intercept_stderr, line.stderr])
    errors = np.log(PSI31) - 2 * x - line.intercept - line.slope * x
    assert_allclose(result.params["alpha"], 2 * np.sqrt(np.mean(np.sinh(errors / 2) ** 2)))
    assert_allclose(result.residuals("kernel"), 2 * np.sinh(errors / 2) / result.params["alpha"], atol=1e-9)
    for dist in (bs_ph, bs_mean, stats.weibull_min):
        shifted = with_warning(regression.fit, dist, PSI31 * np.exp(-2 * x), x, method="least-squares")[0]
        assert_allclose([shifted.corrected_intercept, shifted.coefficients[1]], [line.intercept, line.slope])
    with pytest.raises(ValueError, match="complete data"):
        regression.fit(bs, Sample(PSI31, PSI31 < 150), x, method="least-squares")


@pytest.mark.parametrize("dist", [bs, bs_mean, stats.weibull_min])
def test_the_covariance_of_least_squares_is_that_of_its_replicates(dist):
    x = np.linspace(-1, 1, 300)
    result = regression.fit(dist, dist.rvs(1.5, scale=np.exp(x), random_state=0), x, method="least-squares")
    replicates = np.array(list(inference.bootstrap(result, 1500, rng=0).replicates.values()))
    errors = np.array(list(result.std_errors.values()))
    assert_allclose(replicates.std(axis=1), errors, rtol=0.1)
    assert_allclose(np.corrcoef(replicates), result.covariance / np.outer(errors, errors), atol=0.1)


def test_gmm_intervals_cover():
    assert inference.simulate(bs_mean(100), 30, "gmm", 3000, rng=0).coverage[1] > 0.88


def test_other_residuals():
    result = inference.fit(bs_ph, Sample(PSI31, PSI31 < 160), fixed={"power": 2})
    z = (PSI31 - result.params["scale"]) / np.sqrt(PSI31 * result.params["scale"]) / result.params["alpha"]
    assert_allclose(result.residuals("kernel")[PSI31 < 160], z[PSI31 < 160])
    assert_allclose(result.residuals("cox-snell"), -2 * stats.norm.logsf(z))


def test_describe():
    values = np.repeat(PSI31[:20], np.arange(20) % 3)
    expected = [
        len(values),
        values.mean(),
        np.median(values),
        values.std(ddof=1),
        stats.variation(values, ddof=1),
    ]
    expected += [*(stats.moment(values, k) / values.std(ddof=1) ** k for k in (3, 4)), np.ptp(values)]
    for data in (values, Sample(PSI31[:20], weights=np.arange(20) % 3)):
        assert_allclose(np.ravel(list(inference.describe(data).to_dict().values())), expected)


def test_describe_gives_the_table_of_santos_neto_and_others():
    for data, expected in ((PSI31, [0.167, 0.326, 3.973]), (datasets.load_food(), [0.353, 0.525, 2.556])):
        table = inference.describe(data)
        assert_allclose(np.ravel([table.cv, table.skewness, table.kurtosis]), expected, atol=5e-4)
