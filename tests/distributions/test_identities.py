"""The identities that link the families, and what is special to `bs`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import bsstats as b

X = np.array([0.02, 0.4, 1.0, 1.7, 30.0])


@pytest.mark.parametrize(
    ("wide", "narrow"),
    [
        (b.bs(0.7), stats.fatiguelife(0.7)),
        (b.bs_mean(8, scale=1.125), b.bs(0.5)),
        (b.bs_ph(0.7, 1), b.bs(0.7)),
        (b.bs_ph(0.7, 2), b.bs_skew(0.7, -1)),
        (b.bs_skew(0.7, 0), b.bs(0.7)),
        (b.bs_ph_logistic(0.7, 1), b.bs_logistic(0.7)),
        (b.bs_ph_t(0.7, 1, 3), b.bs_t(0.7, 3)),
        (b.bs_ph_t(0.7, 2, 1), b.bs_ph_cauchy(0.7, 2)),
        (b.bs_ph_pearson7(0.7, 2, 2.5, 4), b.bs_ph_t(0.7, 2, 4)),
        (b.gbs1(0.7, 0.5), b.bs(0.7)),
        (b.gbs2(0.7, 0.5), b.bs(0.7)),
        (b.gbs2_t(0.7, 0.5, 3), b.bs_t(0.7, 3)),
        (b.gbs2_slash(0.7, 0.5, 3), b.bs_slash(0.7, 3)),
        (b.gbs2_contaminated(0.7, 0.5, 0.1, 0.2), b.bs_contaminated(0.7, 0.1, 0.2)),
        (b.bs_t(0.7, 1e15), b.bs(0.7)),
        (b.bs_slash(0.7, 1e14), b.bs(0.7)),
        (b.gbs2(1e-7, 1e-7), stats.lognorm(0.5)),
    ],
)
def test_special_cases(wide, narrow):
    for function in ("pdf", "cdf", "sf"):
        assert_allclose(getattr(wide, function)(X), getattr(narrow, function)(X), rtol=1e-10)
    assert_allclose(wide.ppf([0.01, 0.6]), narrow.ppf([0.01, 0.6]), rtol=1e-10)


@pytest.mark.parametrize(
    ("life", "log", "shapes"),
    [
        (b.bs, b.sinh_normal, (0.7,)),
        (b.bs_t, b.sinh_t, (0.7, 3)),
        (b.bs_slash, b.sinh_slash, (0.7, 3)),
        (b.bs_contaminated, b.sinh_contaminated, (0.7, 0.1, 0.2)),
        (b.bs_skew, b.sinh_skew, (0.7, -2)),
        (b.bs_ph, b.sinh_ph, (0.7, 3)),
    ],
)
def test_the_log_of_a_lifetime_is_of_the_sinh_family(life, log, shapes):
    assert_allclose(
        log.logcdf(np.log(X), *shapes, np.log(3), 2), life.logcdf(X, *shapes, scale=3), rtol=1e-11
    )


def test_a_power_of_bs_is_gbs2():
    assert_allclose(b.gbs2.cdf(X**0.25, 0.7, 2, scale=3**0.25), b.bs.cdf(X, 0.7, scale=3), rtol=1e-11)


@given(alpha=st.floats(0.05, 20), x=st.floats(0.2, 5))
def test_reciprocal_closure(alpha, x):
    assert_allclose(b.bs.cdf(x, alpha, scale=2), b.bs.sf(1 / x, alpha, scale=0.5), rtol=1e-10)


def test_where_fatiguelife_fails():
    assert_allclose(b.bs.logsf(500, 0.5), -1000.7218891378509, rtol=1e-14)
    assert_allclose(b.bs.entropy(1e-3), -5.489, atol=5e-4)
    assert_allclose(b.bs.ppf(1e-10, 1e8), (1e8 * stats.norm.ppf(1e-10)) ** -2, rtol=1e-12)
    assert b.bs.rvs(1e5, size=10_000, random_state=0).min() > 0


def test_moments_that_do_not_exist():
    assert_allclose(b.bs_t.stats(0.5, 1.5, moments="mvsk"), [np.inf, np.nan, np.nan, np.nan])
    assert_allclose(b.bs_t.stats(0.5, 3, moments="mvsk"), [1.375, np.inf, np.nan, np.nan])
    assert b.bs_slash.var(0.5, 2) == b.gbs2_t.mean(1, 0.25, 4) == b.bs_ph_cauchy.mean(1, 2) == np.inf
    assert b.bs_t.mean_residual_life(2, 0.5, 2) == np.inf


def test_limits_of_the_hazard_and_the_density():
    assert_allclose(b.bs.hazard(np.inf, 0.5, scale=10), 1 / (2 * 0.25 * 10))
    assert list(b.gbs2.hazard(np.inf, 1, [0.3, 2])) == [0, np.inf]
    assert list(b.bs_t.pdf(0, 0.5, [1.5, 3])) == [np.inf, 0]
    assert b.bs_t.mode(0.5, 1.5) == 0
    assert b.sinh_normal.hazard_peak(0.5) == np.inf


def test_mode_is_the_higher_of_two():
    assert_allclose(b.sinh_normal.mode(4), -np.arccosh(2), rtol=1e-9)
    assert b.sinh_skew.mode(4, 0.2) > 1


@pytest.mark.parametrize("frozen", [b.bs(0.5, loc=1, scale=2), b.bs_mean(3, scale=2)])
def test_characteristic_function(frozen):
    for t in (-0.7, 0.0, 1.3):
        expected = integrate.quad(
            lambda x, t=t: np.exp(1j * t * x) * frozen.pdf(x), 0, 90, complex_func=True, limit=200
        )
        assert_allclose(frozen.cf(t), expected[0], atol=1e-7)


def test_inverse_gaussian_mixture():
    first, second = b.bs(0.8, scale=2).inverse_gaussian_mixture()
    assert_allclose((first.pdf(X) + second.pdf(X)) / 2, b.bs.pdf(X, 0.8, scale=2), rtol=1e-11)


def test_parameter_conversions():
    mu, delta = b.to_mean_precision([0.1, 2], 5)
    assert_allclose(mu, stats.fatiguelife.mean([0.1, 2], scale=5))
    assert_allclose(b.from_mean_precision(mu, delta), [[0.1, 2], [5, 5]])
    with pytest.raises(ValueError, match="alpha: 1 value is not positive"):
        b.to_mean_precision(-1, 5)


@pytest.mark.parametrize(
    ("frozen", "mixing"),
    [(b.bs_t(0.5, 4), stats.gamma(2, scale=0.5)), (b.bs_slash(0.5, 2), stats.beta(2, 1))],
)
def test_em_weights_are_the_posterior_mean_precision(frozen, mixing):
    z = (2 - 0.5) / 0.5
    top, bottom = (mixing.expect(lambda u, k=k: u**k * np.exp(-u * z * z / 2)) for k in (1.5, 0.5))
    assert_allclose(frozen.em_weights(4), top / bottom, rtol=1e-7)


def test_scipys_functions_take_bs():
    data, rng = b.datasets.load_psi31(), np.random.default_rng(0)
    found = stats.fit(
        b.bs, data, {"alpha": (0.05, 1), "scale": (50, 300)}, guess={"alpha": 0.17, "scale": 132}
    )
    assert_allclose(found.params, (0.1703847, 0, 131.81879), rtol=0.05)
    assert stats.goodness_of_fit(b.bs, data, known_params={"loc": 0}, n_mc_samples=99, rng=rng).pvalue > 0.05
    assert stats.probplot(data, (0.17,), b.bs)[1][2] > 0.98
    assert_allclose(b.bs.pdf(2, 2), b.bs.pdf([2.0], [2.0]))
