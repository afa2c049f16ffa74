"""A new life model is one class. These two are written here, and nothing else in the package knows them."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from scipy import optimize, stats

from bsstats import Sample, bs, inference, plotting, regression
from bsstats._estimation.design import Design
from bsstats._estimation.law import FamilyLaw, Law
from bsstats._estimation.life_model import LifeModel, Trend
from bsstats._family.parameters import POSITIVE, Parameter
from bsstats._numerics import quiet
from bsstats._numerics.jet import implicit, logaddexp, value_of
from bsstats.inference._fit import run
from bsstats.regression._columns import Columns

ADVICE = ("Fix {}.",) * 2


class PowerCurve(LifeModel):
    """log scale = intercept - load ** bend."""

    kind = "power curve, for a test"
    own_parameters = (Parameter("bend", POSITIVE, (-5, 5), ADVICE),)

    def law(self, base, own, conditions, constants):
        bend = self.decode(own, {}, constants)["bend"]
        location = base.location - conditions["load"][0] ** bend
        return FamilyLaw(base.family, base.shapes, base.standardisation, location, base.log_length)


@dataclass
class AlsoAtRandom(Law):
    wear: FamilyLaw
    rate: object

    @property
    def base(self):
        return self.wear

    def random_hazard(self, y):
        return self.rate * self.wear.standardisation.distance * np.exp(y)

    def logsf(self, y):
        return self.wear.logsf(y) - self.random_hazard(y)

    def logpdf(self, y):
        return self.logsf(y) + logaddexp(self.wear.log_hazard(y), np.log(self.random_hazard(y)))

    def quantile(self, log_cdf, log_sf):
        low, high = -40.0, 40.0
        for _ in range(55):
            early = value_of(self.logsf((low + high) / 2)) > value_of(log_sf)
            low, high = np.where(early, (low + high) / 2, low), np.where(early, high, (low + high) / 2)
        slope = -np.exp(value_of(self.log_hazard(low)))
        return implicit(low, lambda y: self.logsf(y) - log_sf, slope), self.wear.scale()[1]


class Accidents(LifeModel):
    """Units wear out, and also fail at a constant rate."""

    kind, in_family = "accidents, for a test", False
    own_parameters = (Parameter("rate", POSITIVE, (-30, 10), ADVICE),)

    def law(self, base, own, conditions, constants):
        return AlsoAtRandom(base, self.decode(own, {}, constants)["rate"])

    def trends(self, rows, log_times, constants):
        return [Trend({"rate": np.log(0.3)} if self.free_own else {}, 0.0)]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def maximum(loglik, start):
    return -optimize.minimize(lambda p: -loglik(*p), start, method="Nelder-Mead", tol=1e-10).fun


def test_a_new_curve_is_fitted_bounded_and_drawn():
    load = np.repeat([0.5, 1, 1.5, 2], 5)
    lives = bs.rvs(0.3, scale=np.exp(5 - load**1.5), random_state=0)
    level = Design(["intercept"], np.ones((20, 1)), True, {}, np.ones(20))
    model = PowerCurve(bs._family, {"loc": 0.0}, {"scale": level}, {"load": load[:, None]})
    readers = {"load": Columns("X", ("load",), intercept=False, labelled=True)}
    result = regression.RegressionResult(bs, *quiet(run)(model, Sample(lives), "mle", "observed"), readers)

    def loglik(intercept, alpha, bend):
        return stats.fatiguelife.logpdf(lives, alpha, scale=np.exp(intercept - load**bend)).sum()

    assert_allclose(result.loglik, maximum(loglik, [5, 0.3, 1.5]))
    for end in result.confidence_interval("bend", method="profile"):
        held = maximum(lambda *p, end=end: loglik(*p, end), [5, 0.3])
        assert_allclose(2 * (result.loglik - held), stats.chi2.ppf(0.95, 1), rtol=1e-5)
    bound = result.quantile_interval(0.1, alternative="greater", X={"load": 0.8})
    assert bound.method == "bootstrap"
    assert bound.low < result.tolerance_limit(0.9, method="profile", X={"load": 0.8}) < bound.estimate
    assert_allclose(result.strength_limit(bound.low, 0.9), 0.8, rtol=1e-5)
    with pytest.raises(ValueError, match="cannot be saved as JSON"):
        result.to_json()
    assert pickle.loads(pickle.dumps(result)).params == result.params
    assert plotting.sn_curve(result, method="profile").get_ylabel() == "load"


def test_a_law_outside_the_family_is_fitted_simulated_tested_and_drawn():
    rng = np.random.default_rng(0)
    lives = np.minimum(bs.rvs(0.2, size=80, random_state=rng), rng.exponential(1 / 0.3, 80))
    data, failed = Sample(lives.clip(max=1.2), lives < 1.2), lives < 1.2

    def fit(**fixed):
        model = Accidents(bs._family, {"loc": 0.0, **fixed})
        return inference.FitResult(bs, *quiet(run)(model, data, "mle", "observed"))

    def logsf(t, alpha, scale, rate):
        return stats.fatiguelife.logsf(t, alpha, scale=scale) - rate * t

    def loglik(alpha, scale, rate):
        wear = stats.fatiguelife(alpha, scale=scale)
        hazards = wear.pdf(lives[failed]) / wear.sf(lives[failed]) + rate
        return logsf(data.low, alpha, scale, rate).sum() + np.log(hazards).sum()

    result = fit()
    estimates = [result.params[name] for name in result.free]
    assert_allclose(result.loglik, maximum(loglik, [0.2, 1, 0.3]))
    assert_allclose(result.dist.logsf([0.3, 1.1]), logsf(np.array([0.3, 1.1]), *estimates))
    assert_allclose(result.residuals("cox-snell"), -logsf(data.low, *estimates))
    low, high = result.quantile_interval(0.1, method="profile")
    assert low < result.dist.ppf(0.1) < high
    assert_allclose(result.sf_interval(low, method="profile").low, 0.9, rtol=1e-5)
    assert_allclose(
        inference.bootstrap(result, 60, rng=0).std_errors["rate"], result.std_errors["rate"], rtol=0.3
    )
    null = fit(rate=0.1)
    assert_allclose(
        inference.likelihood_ratio_test(null, result).statistic, 2 * (result.loglik - null.loglik)
    )
    assert len(plotting.diagnostics(result).axes) == 6


def test_a_model_cannot_take_over_the_saved_fits_of_another():
    with pytest.raises(TypeError, match="kind of its own"):
        type("Unnamed", (PowerCurve,), {})
