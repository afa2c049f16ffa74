"""Any scipy distribution as a kernel: the distribution's own functions."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import bsstats
from bsstats import bs, bs_logistic, bs_t, with_cure, with_kernel
from bsstats._numerics.jet import variable
from tests.distributions import kernels

X = np.array([1e-9, 1e-4, 0.03, 0.5, 1.0, 1.001, 3.0, 80.0, 1e4, 1e9])
Q = np.array([1e-250, 1e-30, 1e-5, 1e-3, 0.3, 0.5, 0.9])
STUDENT = kernels.student("df")
TWINS = [
    (stats.norm, "classical", bs, (0.5,)),
    (stats.t, "classical", bs_t, (0.5, 9.0)),
    (stats.logistic, "classical", bs_logistic, (0.5,)),
    (kernels.normal_gen(), "classical", bs, (0.5,)),
    (kernels.normal_gen(), "power", bsstats.gbs2, (0.5, 0.3)),
    (kernels.logistic_gen(), "classical", bs_logistic, (0.5,)),
    (STUDENT, "classical", bs_t, (0.5, 4.5)),
    pytest.param(STUDENT, "sinh", bsstats.sinh_t, (1.5, 0.8), marks=pytest.mark.thorough),
    pytest.param(stats.skewnorm, "classical", bsstats.bs_skew, (0.5, -2.0), marks=pytest.mark.thorough),
    (stats.powernorm, "classical", bsstats.bs_ph, (0.5, 3.0)),
]


@pytest.mark.parametrize(("kernel", "transform", "twin", "shapes"), TWINS)
def test_it_agrees_with_the_same_law_written_out(kernel, transform, twin, shapes):
    dist = with_kernel(kernel, transform)
    assert isinstance(dist, stats.rv_continuous)
    x = np.log(X) if transform == "sinh" else X
    for name in ("logpdf", "logcdf", "logsf", "cdf", "sf", "hazard"):
        assert_allclose(getattr(dist, name)(x, *shapes), getattr(twin, name)(x, *shapes), 1e-7, 1e-300, False)
    for name in ("ppf", "isf"):
        assert_allclose(getattr(dist, name)(Q, *shapes), getattr(twin, name)(Q, *shapes), 1e-8, 1e-12, False)
    assert_allclose(dist.stats(*shapes, moments="mvsk"), twin.stats(*shapes, moments="mvsk"), 1e-8, 1e-12)
    ours, theirs = dist(*shapes, scale=3), twin(*shapes, scale=3)
    assert_allclose(ours.entropy(), theirs.entropy(), 1e-8)
    assert_allclose(ours.mode(), theirs.mode(), 1e-6, 1e-6)
    assert_allclose(ours.mean_residual_life([0, 4]), theirs.mean_residual_life([0, 4]), 1e-7)
    assert_allclose(ours.hazard(np.inf), theirs.hazard(np.inf), 1e-5)


#: The lower and the upper tail of kernels whose own logarithms underflow, or whose tails differ.
TAILS = {
    "laplace": ((), lambda z: mp.exp(z) / 2, lambda z: mp.exp(-z) / 2),
    "hypsecant": ((), lambda z: 2 / mp.pi * mp.atan(mp.exp(z)), lambda z: 2 / mp.pi * mp.atan(mp.exp(-z))),
    "gumbel_r": ((), lambda z: mp.exp(-mp.exp(-z)), lambda z: -mp.expm1(-mp.exp(-z))),
    "laplace_asymmetric": ((2,), lambda z: 0.8 * mp.exp(z / 2), lambda z: 0.2 * mp.exp(-2 * z)),
    "gennorm": (
        (0.5,),
        lambda z: mp.gammainc(2, mp.sqrt(-z)) / 2,
        lambda z: mp.gammainc(2, mp.sqrt(z)) / 2,
    ),
    "skewcauchy": (
        (0.5,),
        lambda z: 0.5 / mp.pi * mp.atan(-0.5 / z),
        lambda z: 1.5 / mp.pi * mp.atan(1.5 / z),
    ),
}


@pytest.mark.parametrize("name", TAILS)
def test_both_tails_match_mpmath(name):
    shapes, lower, upper = TAILS[name]
    life = with_kernel(getattr(stats, name))(0.5, *shapes)
    for x in (1.5, 9.0, 100.0, 1e4, 1e7, 1e30):
        z = 2 * (mp.sqrt(x) - 1 / mp.sqrt(x))
        assert_allclose(life.logsf(x), float(mp.log(upper(z))), 1e-10)
        if name != "gumbel_r" or x < 1e7:
            assert_allclose(life.logcdf(1 / x), float(mp.log(lower(-z))), 1e-10)
    assert_allclose(life.cdf(X) + life.sf(X), 1, 1e-13)
    assert_allclose(life.cdf(life.ppf(Q[1:])), Q[1:], 1e-8)
    assert_allclose(life.sf(life.isf(Q[1:])), Q[1:], 1e-8)


@pytest.mark.parametrize(
    ("kernel", "shapes"),
    [
        (stats.gennorm, (1.3,)),
        (stats.johnsonsu, (0.5, 2.0)),
        (stats.norminvgauss, (2.0, -1.0)),
        (kernels.shifted_laplace_gen(), ()),
    ],
)
def test_the_cdf_the_mean_and_the_draws_follow_the_density(kernel, shapes):
    life = with_kernel(kernel)(0.4, *shapes)
    edges = np.array([0, 1, np.exp(2 * np.arcsinh(0.4 * 0.7 / 2)), 2, 50, np.inf])
    masses = integrate.tanhsinh(life.pdf, edges[:-1], edges[1:]).integral
    assert_allclose(life.cdf(edges[1:]), np.cumsum(masses), 1e-9)
    mean = integrate.tanhsinh(lambda x: x * life.pdf(x), edges[:-1], edges[1:]).integral.sum()
    assert_allclose(life.mean(), mean, 1e-9)
    assert stats.kstest(life.rvs(1000, random_state=0), life.cdf).pvalue > 0.01


def test_a_density_may_be_undefined_at_one_point():
    slash = kernels.with_density(lambda x: -np.expm1(-x * x / 2) / x**2 / np.sqrt(2 * np.pi))
    assert_allclose(
        with_kernel(slash).cdf([0.5, 1, 2], 0.5), bsstats.bs_slash.cdf([0.5, 1, 2], 0.5, 0.5), 1e-9
    )


def test_a_flat_topped_gennorm_is_nearly_uniform():
    """scipy's own cdf is 1/2 all over the top."""
    dist, z = with_kernel(stats.gennorm, "sinh"), np.array([-0.8, 0.3])
    assert_allclose(dist.cdf(np.arcsinh(z), 2, 1e5), (1 + z) / 2, 1e-4)
    assert_allclose(dist.ppf((1 + z) / 2, 2, 1e5), np.arcsinh(z), 1e-4)


@pytest.mark.parametrize(
    ("kernel", "shapes", "finite_below", "finite_above"),
    [
        (stats.cauchy, (), 0.5, 0.5),
        (kernels.with_density(lambda x: 1 / np.pi / (1 + x * x)), (), 0.5, 0.5),
        (stats.skewcauchy, (0.3,), 0.5, 0.5),
        (STUDENT, (4.0,), 2, 2),
        (stats.jf_skew_t, (1.0, 3.0), 1, 3),
        (stats.crystalball, (1.0, 3.0), 1, np.inf),
    ],
)
def test_a_moment_that_does_not_exist_is_infinite(kernel, shapes, finite_below, finite_above):
    """x grows as z^2, so its moments end at half the kernel's tail index."""
    life = with_kernel(kernel)(0.5, *shapes)
    for order in (-finite_below, finite_above):
        assert np.isfinite(life.moment(np.clip(0.9 * order, -5, 5)))
        assert np.isinf(order) or life.moment(order) == np.inf
    assert (life.mean() == np.inf) == (finite_above <= 1) == (life.mean_residual_life(2) == np.inf)


@pytest.mark.parametrize(
    ("kernel", "twin", "shapes"),
    [(STUDENT, bs_t, [3.0]), (kernels.mixture_gen(), bsstats.bs_contaminated, [0.2, 0.1])],
)
@pytest.mark.parametrize("function", ["logpdf", "logsf", "logcdf"])
def test_differences_match_exact_derivatives(kernel, twin, shapes, function):
    arguments = [variable(np.array([-20, -1.2, 0.0, 0.4, 7.0, 60.0]), 0)]
    arguments += [variable(np.float64(shape), i) for i, shape in enumerate(shapes, 1)]
    with np.errstate(all="ignore"):
        ours, exact = (getattr(d._family.kernel, function)(*arguments) for d in (with_kernel(kernel), twin))
    for found, expected in ((ours.first, exact.first), (ours.second, exact.second)):
        for key in expected:
            assert_allclose(found[key], expected[key], 1e-4, 1e-6, equal_nan=False)


def test_shapes_follow_the_transforms_and_keep_their_domains():
    assert with_kernel(stats.johnsonsu, "power").shapes == "alpha, nu, a, b"
    assert with_kernel(kernels.student("nu")).shapes == "alpha, nu"
    assert with_kernel(kernels.student("nu"), "power").shapes == "alpha, nu, kernel_nu"
    assert with_kernel(kernels.student("alpha"))(alpha=1, kernel_alpha=3).cdf(2) == pytest.approx(
        bs_t.cdf(2, 1, 3)
    )
    assert [s.endpoints for s in with_kernel(kernels.mixture_gen())._shape_info()[1:]] == [(0, 1), (0, 1)]
    for kernel, shapes in ((stats.gennorm, [-1]), (stats.skewcauchy, [1.5]), (stats.norminvgauss, [1, 2])):
        dist = with_kernel(kernel)
        assert np.isnan(
            [dist.pdf(1, 0.5, *shapes), dist.ppf(0.3, 0.5, *shapes), dist.mean(0.5, *shapes)]
        ).all()


def test_shapes_broadcast():
    x, df = np.array([0.01, 2.0, 1e9]), np.array([[1.5], [7.0]])
    for name in ("logpdf", "logsf", "logcdf"):
        assert_allclose(
            getattr(with_kernel(STUDENT), name)(x, 0.5, df), getattr(bs_t, name)(x, 0.5, df), 1e-8
        )
    assert_allclose(with_kernel(STUDENT).mean(0.5, df), bs_t.mean(0.5, df))


@pytest.mark.parametrize("kernel", [stats.gennorm, stats.t, STUDENT])
def test_it_pickles(kernel):
    dist = with_kernel(kernel, "power")
    for life in (dist(0.5, 0.7, 3.0), with_cure(dist)(0.5, 0.7, 3.0, 0.1)):
        copy = pickle.loads(pickle.dumps(life))
        assert copy.dist.name == life.dist.name
        assert_array_equal(copy.logsf(X), life.logsf(X))


@pytest.mark.parametrize(
    ("kernel", "error", "message"),
    [
        (stats.expon, ValueError, r"whole real line.*expon can be confined to \(0, inf\)"),
        (stats.uniform, ValueError, "whole real line"),
        (bs, ValueError, "whole real line"),
        (stats.genextreme, ValueError, "whole real line"),
        (stats.pearson3, ValueError, "whole real line"),
        (kernels.with_density(lambda x: np.where(x > 0, np.exp(-x), 0.0)), ValueError, "whole real line"),
        (kernels.with_density(lambda x: 0.5 * (np.abs(x) < 1)), ValueError, "whole real line"),
        (kernels.with_density(lambda x: np.exp(-x * x / 2)), ValueError, "integrates to 2.5066"),
        (
            kernels.with_density(lambda x: np.exp(-np.abs(x - 1)) / 4 + np.exp(-np.abs(x + 1)) / 4),
            ValueError,
            "kinks at -1 and 1",
        ),
        (kernels.moving_laplace_gen(), ValueError, "does not move with its shapes"),
        (kernels.with_density(lambda x: stats.norm.pdf(x, 50)), ValueError, "0 below 0.*shift and rescale"),
        (kernels.with_density(lambda x: np.exp(x if x < 0 else -x) / 2), TypeError, "fails on an array"),
        (stats.levy_stable, ValueError, "too slow"),
        (stats.rv_continuous(), ValueError, "must define _pdf"),
        (stats.t(3), TypeError, "unfrozen"),
        (stats.poisson, TypeError, "rv_continuous"),
        (kernels.normal_gen, TypeError, "got the class normal_gen"),
        ("laplace", TypeError, "got str"),
    ],
)
def test_what_is_no_kernel_is_refused(kernel, error, message):
    with pytest.raises(error, match=message):
        with_kernel(kernel)


def test_an_unknown_transform_is_refused():
    with pytest.raises(ValueError, match="transform must be one of 'classical', 'power', 'sinh'"):
        with_kernel(stats.laplace, "log")
