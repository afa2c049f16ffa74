"""The proof that a censored BS region is clear of both boundaries, against plain likelihoods there."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from bsstats import Sample, bs, bs_mean, inference
from bsstats._numerics import quiet
from bsstats.inference._intervals.search import convexity, region


def censored_fits(dist, count):
    """Simulated samples, of which many are stopped early enough to allow a boundary."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        lives = np.sort(bs.rvs(rng.choice([0.1, 0.5, 1, 2]), scale=50, size=16, random_state=rng))
        stop = lives[rng.integers(2, 15)] * 1.02
        times, failed = lives.clip(max=stop), lives < stop
        with warnings.catch_warnings(action="ignore"):
            fit = inference.fit(dist, Sample(times, failed))
        if fit.status == "converged":
            yield fit, times, failed


def drop_to_boundaries(fit, times, failed):
    """As alpha grows, z tends to c sqrt(t) or to -c / sqrt(t)."""

    def cost(log_c, power):
        z = 2 * power * np.exp(log_c) * times**power
        return -np.where(failed, stats.norm.logpdf(z) + np.log(power * z / times), stats.norm.logsf(z)).sum()

    return fit.loglik + min(optimize.minimize_scalar(cost, args=(power,)).fun for power in (0.5, -0.5))


@pytest.mark.parametrize("dist", [bs, bs_mean])
def test_only_regions_without_a_boundary_are_proved_clear(dist):
    drops = {True: [], False: []}
    for fit, times, failed in censored_fits(dist, 40):
        (clear,) = quiet(convexity.clear_of_boundaries)(fit._fitted, np.zeros(1, int), 3)
        drops[bool(clear)].append(drop_to_boundaries(fit, times, failed))
    assert len(drops[True]) > 15 and min(drops[True]) > 4.5
    assert np.count_nonzero(np.array(drops[False]) < 4.5) > 3


def test_the_ceiling_is_never_below_a_concave_function():
    peaks, steepness = np.geomspace(1e-3, 20, 300)[:, None], np.array([[[1.0]], [[40.0]]])
    values = -steepness * np.abs(convexity._ALONG - peaks)
    assert (convexity._concave_ceiling(values.reshape(600, -1)) > -1e-12).all()


def test_exploring_changes_no_bound_and_no_method(monkeypatch):
    def answers():
        fits = [fit for fit, _, failed in censored_fits(bs, 10) if failed.sum() > 10]
        found = [own for fit in fits for own in (fit.hazard_interval(60), fit.confidence_interval("alpha"))]
        return [own.method for own in found], [list(own) for own in found]

    methods, ends = answers()
    monkeypatch.setattr(region, "has_convex_region", lambda _: False)
    explored = answers()
    assert methods == explored[0] and "rstar" in methods
    assert_allclose(ends, explored[1], 1e-5)
