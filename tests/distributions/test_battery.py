"""One battery for every distribution, with the same tolerances for all."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import bsstats
from tests.catalogue import LIFETIMES, NAMES, ORDINARY, hard_shapes

REFERENCE = json.loads((Path(__file__).parents[1] / "reference" / "values.json").read_text())
FUNCTIONS = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "hazard", "cumulative_hazard")

every = pytest.mark.parametrize("name", NAMES)


def typical(name):
    return getattr(bsstats, name), ORDINARY[name][0]


def expectation(dist, shapes, function, above=-np.inf):
    """By adaptive quadrature of the density, in log x for a lifetime."""
    lifetime = dist.a == 0
    edges = np.r_[
        dist.ppf([1e-30, 1e-8, 0.01, 0.3, 0.7], *shapes), dist.isf([0.01, 1e-8, 1e-25, 1e-70], *shapes)
    ]
    edges = np.unique(np.maximum(edges, above))
    edges = np.log(edges) if lifetime else edges

    def integrand(u):
        x = np.exp(u) if lifetime else u
        return function(x) * np.exp(dist.logpdf(x, *shapes) + lifetime * u)

    return integrate.tanhsinh(integrand, edges[:-1], edges[1:], rtol=1e-12).integral.sum()


@pytest.mark.parametrize(
    ("name", "shapes", "table"), REFERENCE, ids=[f"{n}{tuple(s)}" for n, s, _ in REFERENCE]
)
def test_values_match_mpmath(name, shapes, table):
    dist = getattr(bsstats, name)
    x, logpdf, logcdf, logsf, hazard, tail, quantile = np.array(table).T
    exact = {"logpdf": logpdf, "logcdf": logcdf, "logsf": logsf, "hazard": hazard}
    exact |= {"pdf": np.exp(logpdf), "cdf": np.exp(logcdf), "sf": np.exp(logsf)}
    # Scalar shapes take the blocked path, and array shapes scipy's.
    for arguments in (shapes, [np.full(len(x), shape) for shape in shapes]):
        for function, values in exact.items():
            assert_allclose(getattr(dist, function)(x, *arguments), values, 1e-11, 1e-300, err_msg=function)
    for function, chosen in ((dist.ppf, tail > 1e-300), (dist.isf, tail < -1e-300)):
        assert_allclose(function(np.abs(tail[chosen]), *shapes), quantile[chosen], rtol=1e-11)


@every
def test_scipys_own_checks(name):
    common = pytest.importorskip("scipy.stats.tests.common_tests")
    basic = pytest.importorskip("scipy.stats.tests.test_continuous_basic")
    dist, shapes = typical(name)
    for check in (
        "cdf_ppf",
        "sf_isf",
        "cdf_sf",
        "ppf_isf",
        "pdf",
        "pdf_logpdf",
        "cdf_logcdf",
        "sf_logsf",
        "ppf_broadcast",
    ):
        getattr(basic, f"check_{check}")(dist, shapes, name)
    methods = [dist.pdf, dist.logpdf, dist.cdf, dist.logcdf, dist.logsf]
    common.check_named_args(dist, 0.5, shapes, (0, 1), methods)
    common.check_meth_dtype(dist, shapes, methods)
    common.check_entropy(dist, shapes, name)
    for check in (
        "edge_support",
        "random_state_property",
        "pickling",
        "freezing",
        "ppf_dtype",
        "entropy_vect_scale",
    ):
        getattr(common if hasattr(common, f"check_{check}") else basic, f"check_{check}")(dist, shapes)


@every
def test_moments_and_entropy_match_quadrature(name):
    dist = getattr(bsstats, name)
    for shapes in ORDINARY[name]:
        mean, variance, skewness, kurtosis = dist.stats(*shapes, moments="mvsk")
        assert_allclose(
            dist.entropy(*shapes),
            -expectation(dist, shapes, lambda x, s=shapes: dist.logpdf(x, *s)),
            1e-8,
            1e-9,
        )
        for order, value in enumerate((0.0, 1.0, skewness, kurtosis + 3), start=1):
            if np.isfinite([value, variance]).all():
                expected = expectation(
                    dist, shapes, lambda x, m=mean, v=variance, k=order: ((x - m) / v**0.5) ** k
                )
                assert_allclose(value, expected, 1e-7, 1e-9)
        if np.isfinite(fifth := dist.moment(5, *shapes)):
            assert_allclose(fifth, expectation(dist, shapes, lambda x: x**5), 1e-5, 1e-6)


@every
def test_mean_residual_life_matches_quadrature(name):
    dist, shapes = typical(name)
    for x in dist.ppf([0.01, 0.6, 0.9999], *shapes):
        expected = expectation(dist, shapes, lambda t, x=x: t - x, above=x) / dist.sf(x, *shapes)
        assert_allclose(dist.mean_residual_life(3 + 2 * x, *shapes, loc=3, scale=2), 2 * expected, rtol=1e-8)
    assert_allclose(dist.mean_residual_life(-1e3, *shapes), dist.mean(*shapes) + 1e3)


@every
def test_mode_and_hazard_peak_beat_a_grid(name):
    dist = getattr(bsstats, name)
    for shapes in ORDINARY[name]:
        grid = dist.ppf(np.linspace(0, 1, 2001)[1:-1], *shapes)
        assert dist.pdf(dist.mode(*shapes), *shapes) >= dist.pdf(grid, *shapes).max() * (1 - 1e-12)
        hazard = dist.hazard(grid, *shapes)
        maxima = hazard[1:-1][(hazard[1:-1] > hazard[2:]) & (hazard[1:-1] > hazard[:-2])]
        assert dist.hazard(dist.hazard_peak(*shapes), *shapes) >= maxima.max(initial=0) * (1 - 1e-12)


@every
def test_sampling_follows_the_cdf(name):
    dist = getattr(bsstats, name)
    for shapes in ORDINARY[name]:
        draws = dist.rvs(*shapes, size=4000, random_state=np.random.default_rng(5))
        assert stats.kstest(draws, dist(*shapes).cdf).pvalue > 1e-3
    assert dist.rvs(*(np.full((3, 1), shape) for shape in shapes), scale=[1, 2], random_state=0).shape == (
        3,
        2,
    )


@every
def test_extreme_arguments_give_no_nan_and_no_warning(name):
    dist = getattr(bsstats, name)
    x = np.array([-np.inf, -1e300, -1, 0, 5e-324, 1e-200, 1, 800, 1e200, 1.7e308, np.inf])
    q = np.array([0, 1e-300, 0.5, 1 - 1e-16, 1])
    for shapes in hard_shapes(name):
        values = [getattr(dist, function)(x, *shapes) for function in (*FUNCTIONS, "mean_residual_life")]
        values += [dist.ppf(q, *shapes), dist.isf(q, *shapes), dist.mode(*shapes), dist.hazard_peak(*shapes)]
        assert not np.isnan(np.hstack(values)).any()
        assert (np.diff(dist.cdf(x, *shapes)) >= 0).all()
        assert name not in LIFETIMES or dist.rvs(*shapes, size=500, random_state=0).min() > 0


@every
def test_invalid_parameters_give_nan(name):
    dist, shapes = typical(name)
    for position in range(len(shapes)):
        for bad in (np.nan, np.inf):
            arguments = (*shapes[:position], bad, *shapes[position + 1 :])
            assert np.isnan(
                [dist.pdf(1, *arguments), dist.hazard(1, *arguments), dist.mode(*arguments)]
            ).all()
    assert np.isnan(
        [dist.cdf(1, *shapes, scale=-1), dist.ppf(2, *shapes), dist.hazard(np.nan, *shapes)]
    ).all()


@every
def test_frozen_and_pickled_forms_agree(name):
    dist, shapes = typical(name)
    frozen = pickle.loads(pickle.dumps(dist(*shapes, loc=1, scale=3)))
    for function in (*FUNCTIONS, "mean_residual_life"):
        assert_array_equal(getattr(frozen, function)([2, 5]), getattr(dist, function)([2, 5], *shapes, 1, 3))
    assert_allclose(frozen.mode(), 1 + 3 * dist.mode(*shapes))
    assert_allclose(frozen.hazard_peak(), 1 + 3 * dist.hazard_peak(*shapes))


@every
def test_make_distribution(name):
    dist, shapes = typical(name)
    variable = stats.make_distribution(dist)(**dict(zip(dist.shapes.split(", "), shapes)))
    x = np.array([0.0, 0.7, np.inf])
    assert_allclose(variable.pdf(x), dist.pdf(x, *shapes))
    assert_allclose(variable.logccdf(x), dist.logsf(x, *shapes))
    assert_allclose(
        [variable.icdf(0.3), variable.mean()], [dist.ppf(0.3, *shapes), dist.mean(*shapes)], atol=1e-12
    )
    assert variable.sample(4, rng=np.random.default_rng(0)).shape == (4,)


@every
@given(log_q=st.floats(-25, -0.01), which=st.integers(0, 2))
def test_cdf_and_ppf_round_trip(name, log_q, which):
    dist, shapes, q = getattr(bsstats, name), ORDINARY[name][which], np.exp(log_q)
    assert_allclose(dist.cdf(dist.ppf(q, *shapes), *shapes), q, rtol=1e-10)
    assert_allclose(dist.sf(dist.isf(q, *shapes), *shapes), q, rtol=1e-10)
