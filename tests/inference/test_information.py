import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import bsstats
from bsstats import Sample, bs, bs_mean, bs_t, gbs2, inference
from bsstats._distributions.lifetimes import require_distribution
from bsstats._estimation.closed_forms import lemonte_h
from tests.catalogue import LIFETIMES, NAMES, ORDINARY, OTHERS, hard_shapes, named, typical_sample
from tests.information import stopped_information
from tests.oracle import loglik


@pytest.mark.parametrize("alpha", [1e-8, 1e-3, 0.06, 0.3, 1.0, 30.0, 1e3])
def test_lemontes_h(alpha):
    with mp.workdps(50):
        a = mp.mpf(alpha)
        expected = float(a * mp.sqrt(mp.pi / 2) - mp.pi * mp.exp(2 / a**2) * mp.ncdf(-2 / a))
    assert_allclose(lemonte_h(alpha), expected, rtol=1e-12)
    scale = (1 + alpha * expected / np.sqrt(2 * np.pi)) / (3 * alpha) ** 2
    assert_allclose(
        inference.fisher_information(bs, alpha, scale=3), np.diag([2 / alpha**2, scale]), rtol=1e-12
    )


def point_and_steps(name, step):
    point = np.array([*ORDINARY[name][0], 0.0, 3.0])
    return point, np.delete(np.eye(len(point)), [-2] * (name in LIFETIMES), axis=0) * step


@pytest.mark.parametrize("name", NAMES)
def test_expected_information_is_the_variance_of_the_score(name):
    dist, (point, steps) = getattr(bsstats, name), point_and_steps(name, 1e-6)

    def outer(q):
        x = dist.ppf(q, *point)
        score = (
            np.array([dist.logpdf(x, *(point + step)) - dist.logpdf(x, *(point - step)) for step in steps])
            / 2e-6
        )
        return score[:, None] * score

    t, weight = np.linspace(-3, 3, 601, retstep=True)
    q = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    expected = integrate.trapezoid(outer(q) * q * (1 - q) * np.pi * np.cosh(t), dx=weight)
    assert_allclose(inference.fisher_information(dist, *point[:-2], scale=3), expected, rtol=1e-6, atol=1e-7)


def assert_same_information(found, expected, tolerance=1e-8, least=0.0):
    """An entry may be 0, so each is measured against the diagonal ones of its row and its column."""
    size = np.sqrt(np.maximum(np.diag(expected), least))
    assert_allclose(found / size / size[:, None], expected / size / size[:, None], rtol=0, atol=tolerance)


def assert_agrees_with_quadrature(dist, shapes, share_failed, lifetime=True):
    stop = dist.ppf(share_failed, *shapes, scale=3)
    found = inference.fisher_information(dist, *shapes, scale=3, stop=stop)
    if lifetime:
        point, law = [*shapes, 3.0], lambda *p: (*p[:-1], 0.0, p[-1])
    else:
        point, law = [*shapes, 0.0, 3.0], lambda *p: p
    # Steps that are small beside each parameter's standard error, and keep it inside its range.
    room = np.array([min(abs(x - edge) for edge in (0, 0.5, 1) if x != edge) for x in point])
    steps = 0.02 * room / np.maximum(room * np.sqrt(np.diag(found) / share_failed), 1)
    expected = stopped_information(dist, law, point, steps, stop, lifetime)
    # Differences cannot see a parameter that has next to no effect, as skew has in its long tail.
    assert_same_information(found, expected, least=1e-9 * share_failed / room**2)


@pytest.mark.parametrize("name", [*NAMES, *OTHERS])
def test_information_until_a_stop(name):
    assert_agrees_with_quadrature(named(name), (ORDINARY | OTHERS)[name][0], 0.3, "sinh" not in name)


@pytest.mark.thorough
@pytest.mark.parametrize("name", [*LIFETIMES, *OTHERS])
def test_information_until_early_and_late_stops_at_hard_shapes(name):
    dist = named(name)
    for shapes in OTHERS[name] if name in OTHERS else ORDINARY[name] + hard_shapes(name):
        for share_failed in (1e-6, 0.45 if "cure" in name else 0.97):
            # With a tiny nu or power, the times that the check needs are beyond the range of floats.
            with np.errstate(all="ignore"):
                first, last = require_distribution(dist).ppf([1e-21 * share_failed, share_failed], *shapes)
            if first > 1e-290 and last < 1e290:
                assert_agrees_with_quadrature(dist, shapes, share_failed)


@pytest.mark.parametrize("alpha", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("score", [-3, 0.5])
def test_information_until_a_stop_at_a_tiny_alpha(alpha, score):
    stop = 7 * (1 + alpha * score)
    with mp.workdps(15):
        a = mp.mpf(alpha)

        def scores(z):
            """In log alpha and log scale, of the density and of z itself."""
            cosh = mp.sqrt(1 + (a * z / 2) ** 2)
            return (z * z - 1, z * cosh / a - a * z / (4 * cosh)), (-z, -cosh / a)

        end = mp.mpf(stop - 7) / (a * mp.sqrt(7 * mp.mpf(stop)))

        def entry(i, j):
            failed = mp.quad(
                lambda z: scores(z)[0][i] * scores(z)[0][j] * mp.npdf(z),
                [-14, -6, end],
                method="gauss-legendre",
            )
            return failed + scores(end)[1][i] * scores(end)[1][j] * mp.npdf(end) ** 2 / mp.ncdf(-end)

        expected = np.array([[entry(i, j) for j in (0, 1)] for i in (0, 1)], float)
    found = inference.fisher_information(bs, alpha, scale=7, stop=stop)
    assert_same_information(found * np.outer([alpha, 7], [alpha, 7]), expected, 1e-11)


def test_information_of_a_normal_law_until_its_mean():
    both = -stats.norm.pdf(0)
    found = inference.fisher_information(stats.norm, loc=300, scale=2, stop=300)
    assert_allclose(found * 2**2, [[0.5 + 1 / np.pi, both], [both, 1]], rtol=1e-11)


def test_information_until_a_stop_beyond_a_kink():
    """For a Laplace kernel, the score in log alpha is |z| - 1 for a failure, and z for a survivor past 0."""
    dist, z = bsstats.with_kernel(stats.laplace), 1.3
    found = inference.fisher_information(dist, 0.5, stop=dist.ppf(stats.laplace.cdf(z), 0.5))
    assert_allclose(found[0, 0] * 0.5**2, 1 - np.exp(-z) / 2, rtol=1e-7)


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_information_until_a_stop_follows_the_units_and_the_start(unit):
    moved = inference.fisher_information(bs, 0.4, loc=5 * unit, scale=2 * unit, stop=6.5 * unit)
    expected = inference.fisher_information(bs, 0.4, scale=2, stop=1.5)
    assert_allclose(moved * np.outer([1, unit], [1, unit]), expected, rtol=1e-11)


def test_lives_beyond_floating_point_are_refused():
    with pytest.raises(ValueError, match="use less extreme shapes"):
        inference.fisher_information(bs_t, 0.5, 0.001, stop=1)


def test_the_earliest_and_the_latest_stops():
    complete = inference.fisher_information(bsstats.bs_slash, 0.5, 0.4)
    for stop in (1e300, np.inf):
        assert_same_information(inference.fisher_information(bsstats.bs_slash, 0.5, 0.4, stop=stop), complete)
    assert not inference.fisher_information(bs, 0.01, stop=0.1).any()


@pytest.mark.parametrize(
    ("dist", "shapes", "stop", "message"),
    [
        (bs, [0.5], 0, "stop must come after loc = 0"),
        (bs, [0.5], np.nan, "stop must be finite"),
        (bs, [0.5], [1, 2], "stop must be a single number"),
        (bsstats.with_cure(bs), [0.5, 0.3], None, "as stop="),
    ],
)
def test_a_bad_stop(dist, shapes, stop, message):
    with pytest.raises(ValueError, match=message):
        inference.fisher_information(dist, *shapes, stop=stop)


@pytest.mark.parametrize("name", NAMES)
def test_observed_information_is_minus_the_hessian(name):
    dist, (point, steps) = getattr(bsstats, name), point_and_steps(name, 1e-4)
    data = Sample(typical_sample(name, 12, scale=3), np.arange(12) % 3 > 0)
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    expected = [
        [-sum(i * j * loglik(dist, point + i * a + j * b, data) for i, j in signs) / 4e-8 for a in steps]
        for b in steps
    ]
    assert_allclose(
        inference.observed_information(dist, data, *point[:-2], scale=3), expected, rtol=1e-4, atol=1e-5
    )


def test_expected_standard_errors_invert_the_information():
    result = inference.fit(bs_t, bsstats.datasets.load_psi31(), information="expected")
    alpha, df, _, scale = result.params.values()
    assert_allclose(
        np.linalg.inv(result.covariance),
        101 * inference.fisher_information(bs_t, alpha, df, scale=scale),
        atol=1e-9,
    )


def test_expected_information_with_a_free_loc():
    data = bs.rvs(0.5, loc=5, size=200_000, random_state=1)
    errors = [
        inference.fit(bs, data, free_loc=True, information=kind).std_errors
        for kind in ("expected", "observed")
    ]
    assert_allclose(*(list(entry.values()) for entry in errors), rtol=0.03)


def test_expected_information_refuses_censoring():
    with pytest.raises(ValueError, match='use information="observed"'):
        inference.fit(bs, Sample([1, 2, 3], [1, 1, 0]), information="expected")


@pytest.mark.thorough_for("frozen0-300-methods0", "frozen2-1000-methods2")
@pytest.mark.parametrize(
    ("frozen", "n", "methods"),
    [
        (bs(0.4, scale=5), 300, ["mle", "mm", "mps", "modified-moments", "bias-corrected", "gmm"]),
        (bs_mean(12, scale=5), 300, ["mm", "modified-moments", "gmm"]),
        (gbs2(2, 2, scale=5), 1000, ["median-likelihood", "moment-least-squares"]),
    ],
)
def test_each_estimators_covariance_gives_its_coverage(frozen, n, methods):
    table = inference.simulate(frozen, n, methods, 600, rng=0, confidence_level=0.7)
    assert_allclose(table.coverage, 0.7, atol=0.06)
    assert_allclose(table.rmse**2, table.bias**2 + table.std_error**2 * 599 / 600)


def test_the_general_moment_covariance_matches_the_closed_form():
    data = bsstats.datasets.load_food()
    general = inference.fit(gbs2, data, fixed={"nu": 0.5}, method="mm")
    assert_allclose(general.covariance, inference.fit(bs, data, method="mm").covariance, rtol=1e-5)
