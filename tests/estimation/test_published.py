"""Estimates on published data, against values recomputed independently of this package."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bsstats as b
from bsstats import Sample, datasets, inference
from tests.oracle import loglik, with_warning


@pytest.fixture
def load(outside):
    def read(name):
        if hasattr(datasets, f"load_{name}"):
            return getattr(datasets, f"load_{name}")()
        table = outside(name)
        if "low" in table.dtype.names:
            return Sample.from_intervals(table["low"], table["high"], table["count"])
        return Sample(table["time"], table["failed"]) if "failed" in table.dtype.names else table["time"]

    return read


@pytest.mark.parametrize(
    ("name", "params", "errors", "expected", "b10"),
    [
        ("psi31", (0.1703847, 131.81879), (0.01199, 2.2267), -457.27053, (106.01, 100.94, 110.47)),
        ("psi21", (0.3101348, 1336.3766), (0.02182, 40.743), -751.33224, (900.40, 824.40, 969.79)),
        ("psi26", (0.1614484, 392.76228), (0.01130, 6.2581), -567.70037, (319.47, 305.06, 332.14)),
        ("mccool_bearings", (0.2824891, 212.04908), (0.06317, 18.753), -54.97175, (147.93, 106.50, 178.64)),
        ("repair_times", (1.2504191, 2.0526554), (0.1304, 0.31188), -99.51353, (0.47325, 0.30286, 0.66883)),
        (
            "locomotive_controls",
            (0.771645, 170.3655),
            (0.11144, 20.078),
            -237.41851,
            (65.724, 52.528, 78.433),
        ),
        ("turbine_cracks", (1.108179, 1657.377), (0.10319, 160.99), -315.89928, (441.93, 350.04, 538.22)),
        ("manganese", (1.557160, 8.796811), (0.28266, 2.4689), -91.82062, (1.5140, 0.4426, 3.0105)),
    ],
)
def test_two_parameter_fits(load, name, params, errors, expected, b10):
    assert_allclose(b.bs.fit(load(name), floc=0)[::2], params, rtol=1e-6)
    result = inference.fit(b.bs, load(name))
    assert_allclose(list(result.std_errors.values()), errors, rtol=5e-4)
    assert_allclose(result.loglik, expected, atol=1e-5, rtol=0)
    assert_allclose(
        [result.dist.ppf(0.1), *result.quantile_interval(0.1, method="profile")], b10, rtol=1.2e-4
    )


@pytest.mark.parametrize(
    ("name", "params", "expected"),
    [
        ("psi31", (0.070642, -180.32, 313.27), -456.04164),
        ("psi21", (0.054893, -5686.7, 7076.9), -745.45870),
        ("repair_times", (1.33974, 0.065624, 1.88314), -99.25485),
        ("mccool_bearings", (0.94437, 142.331, 54.065), -52.63606),
    ],
)
def test_three_parameter_fits(load, name, params, expected):
    fitted = b.bs.fit(load(name))
    assert_allclose(fitted, params, rtol=2e-5)
    assert_allclose(loglik(b.bs, fitted, load(name)), expected, atol=1e-5, rtol=0)


def test_generator_fans_have_no_maximum(load):
    data = load("generator_fans")
    (alpha, loc, scale), warning = with_warning(b.bs.fit, data, floc=0)
    assert "alpha -> inf" in warning
    assert_allclose(loglik(b.bs, (alpha, loc, scale), data), -134.48726, atol=1e-4, rtol=0)
    assert_allclose(scale / alpha**2, 3871.4, rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "method", "mu", "delta"),
    [
        ("food", "mle", (15.95215, 14.1122, 17.7921), (15.57268, 8.5705, 22.5749)),
        ("food", "mm", (15.95282, 14.19, 17.72), (16.90915, 8.10, 25.72)),
        ("food", "modified-moments", (15.95282, 14.11, 17.79), (15.57268, 8.57, 22.57)),
        ("psi31", "mle", (133.73220, 129.2732, 138.1912), (68.89201, 49.8912, 87.8928)),
        ("psi31", "mm", (133.73267, 129.39, 138.07), (72.75531, 51.88, 93.63)),
    ],
)
def test_mean_precision(load, name, method, mu, delta):
    result = inference.fit(b.bs_mean, load(name), method=method, information="expected")
    for parameter, (estimate, *interval) in (("scale", mu), ("delta", delta)):
        assert_allclose(result.params[parameter], estimate, rtol=1e-6)
        found = result.confidence_interval(parameter, method="wald")
        assert_allclose(list(found), interval, rtol=0, atol=1e-4 if method == "mle" else 5e-3)


@pytest.mark.parametrize(
    ("name", "gmm", "j", "cvm", "ad"),
    [("food", (15.943, 0, 15.311), 0.412, 0.608, 0.656), ("psi31", (74.16, 0, 134.43), 0.436, 0.169, 0.202)],
)
def test_generalized_moments_and_tests_of_fit(load, name, gmm, j, cvm, ad):
    result = inference.fit(b.bs_mean, load(name), method="gmm")
    assert_allclose(list(result.params.values()), gmm, rtol=7e-5)
    plain = inference.fit(b.bs_mean, load(name))
    pvalues = [inference.goodness_of_fit(plain, s, "chen-balakrishnan").pvalue for s in ("cvm", "ad")]
    assert_allclose([inference.j_test(result).pvalue, *pvalues], [j, cvm, ad], rtol=0, atol=5e-4)


@pytest.mark.parametrize("method", ["mle", "em"])
@pytest.mark.parametrize(
    ("name", "dist", "fixed", "params", "expected"),
    [
        (
            "psi21",
            b.bs_contaminated,
            {"fraction": 0.02, "precision": 0.08},
            {"alpha": 0.277516, "scale": 1357.969},
            -747.28253,
        ),
        ("psi26", b.bs_t, {"df": 18}, {"alpha": 0.152139, "scale": 394.1216}, -567.40573),
        (
            "psi31",
            b.bs_contaminated,
            {"fraction": 0.06, "precision": 0.18},
            {"alpha": 0.150778, "scale": 132.3039},
            -455.40744,
        ),
        ("psi21", b.bs_t, {}, {"df": 8.130}, -748.78887),
        ("psi26", b.bs_t, {}, {"df": 17.29}, -567.40533),
        ("psi31", b.bs_t, {}, {"df": 8.007}, -455.68160),
        ("psi21", b.bs_slash, {}, {"tail": 2.229}, -748.23605),
        ("psi26", b.bs_slash, {}, {"tail": 3.007}, -567.38214),
        ("psi31", b.bs_slash, {}, {"tail": 2.140}, -455.59014),
        ("psi21", b.bs_contaminated, {}, {"fraction": 0.0235, "precision": 0.0838}, -747.2732),
        ("psi26", b.bs_contaminated, {}, {"fraction": 0.1864, "precision": 0.3844}, -567.2726),
        ("psi31", b.bs_contaminated, {}, {"fraction": 0.0956, "precision": 0.2228}, -455.3618),
    ],
)
def test_scale_mixtures(load, method, name, dist, fixed, params, expected):
    result = inference.fit(dist, load(name), fixed=fixed, method=method)
    assert_allclose(
        [result.params[key] for key in params], list(params.values()), rtol=4e-6 if fixed else 2e-3
    )
    assert_allclose(result.loglik, expected, rtol=0, atol=5e-5)


def test_dropping_the_smallest_value():
    data = datasets.load_psi31()
    robust = inference.fit(b.bs_contaminated, data, fixed={"fraction": 0.06, "precision": 0.18})
    for result, expected in ((inference.fit(b.bs, data), (6.95, 0.67)), (robust, (1.63, 0.14))):
        assert_allclose(list(inference.relative_change(result, data.argmin()).values()), expected, atol=5e-3)


def test_the_flat_profile_of_proportional_hazards(load):
    from scipy.stats import lognorm

    result = inference.fit(b.bs_ph, load("psi21"))
    assert_allclose(list(result.params.values()), (0.88047, 45.943, 0, 7442.9), rtol=1e-5)
    assert_allclose(result.loglik, -747.97018, rtol=0, atol=1e-5)
    assert_allclose(list(result.std_errors.values()), (0.720, 92.4, 12130), rtol=2e-3)
    assert_allclose(
        inference.likelihood_ratio_test(inference.fit(b.bs, load("psi21")), result).statistic,
        6.7241,
        atol=1e-4,
    )
    ranking = inference.compare(load("psi21"), [lognorm, b.bs, b.bs_ph])
    assert_allclose(ranking.aic, (1501.940, 1505.104, 1506.664), rtol=0, atol=1e-3)


@pytest.mark.parametrize(
    ("method", "mixture", "rates"),
    [
        ("moment-likelihood", (3.49694, 3.04608, 0, 1.125573), (5.52197, 11.96031, 0, 1.348657)),
        ("median-likelihood", (3.66599, 3.11428, 0, 1.07905), (4.76365, 11.00380, 0, 1.33235)),
        ("moment-least-squares", (2.95633, 2.73059, 0, 1.125573), (4.92762, 11.26743, 0, 1.348657)),
        ("median-least-squares", (3.57309, 3.02547, 0, 1.07905), (3.52243, 9.27237, 0, 1.33235)),
        ("mle", (3.63283, 3.11369, 0, 1.106504), (5.60316, 12.04683, 0, 1.352862)),
    ],
)
def test_owen_and_ng(method, mixture, rates):
    assert_allclose(b.gbs2.fit(datasets.load_weibull_mixture(), floc=0, method=method), mixture, rtol=2e-6)
    assert_allclose(b.gbs2.fit(datasets.load_euro_sterling(), floc=0, method=method), rates, rtol=2e-6)


@pytest.mark.parametrize(
    ("name", "expected", "intervals"),
    [
        ("weibull_mixture", -23.69082, [(1.6557, 7.971), (2.0585, 4.7097), (1.0354, 1.1825)]),
        ("euro_sterling", 52.55572, [(3.263, 9.6217), (9.4943, 15.2856), (1.3365, 1.3694)]),
    ],
)
def test_gbs2_log_wald(load, name, expected, intervals):
    result = inference.fit(b.gbs2, load(name))
    assert_allclose(result.loglik, expected, rtol=0, atol=1e-5)
    assert_allclose(
        [list(result.confidence_interval(p, method="log-wald")) for p in result.free], intervals, rtol=1e-4
    )


def test_gbs1():
    result = inference.fit(b.gbs1, datasets.load_weibull_mixture())
    alpha, kappa, _, scale = result.params.values()
    found = [alpha / scale ** (kappa - 0.5), scale, kappa, result.loglik]
    assert_allclose(found, [0.38558, 1.13356, 0.45362, -28.09364], rtol=0, atol=1e-5)
    assert np.isfinite(result.covariance).all()
