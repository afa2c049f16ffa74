"""A new life model is one class. These are written here, and nothing else in the package knows them."""

import pickle
from dataclasses import dataclass, field, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from bsstats import Sample, bs, inference, plotting, regression
from bsstats._estimation.conditions import Conditions
from bsstats._estimation.family_model.curve_model import CurveModel
from bsstats._estimation.family_model.model import FamilyModel
from bsstats._estimation.laws.law import Law
from bsstats._estimation.life_model import Part
from bsstats._estimation.wrapping import Wrapping
from bsstats._family.parameters import POSITIVE, REAL, Parameter
from bsstats._numerics import quiet
from bsstats._numerics.jet import logaddexp
from bsstats.inference._fit import run
from bsstats.regression._covariates.columns import Columns

ADVICE = ("Fix {}.",) * 2


class PowerCurve(CurveModel):
    """log scale = intercept - load ** bend."""

    kind = "power curve, for a test"
    extra_parameters = (Parameter("bend", POSITIVE, (-5, 5), ADVICE),)

    def law(self, base, extras, columns, constants):
        bend = self.decode(extras, {}, constants)["bend"]
        return replace(base, location=base.location - columns["load"][0] ** bend)


class Dip(CurveModel):
    """The log scale dips at an unknown load. Far from there the likelihood is flat."""

    kind = "dip, for a test"
    extra_parameters = (Parameter("place", REAL, (-10, 10), ADVICE),)

    def law(self, base, extras, columns, constants):
        dip = np.exp(-((extras["place"] - columns["load"][0]) ** 2) / 2)
        return replace(base, location=base.location - 3 * dip)


@dataclass
class AlsoAtRandom(Law):
    """It has no formula for its quantile."""

    wear: Law
    rate: object
    standardisation: object = field()

    def random_hazard(self, y):
        return self.rate * self.standardisation.time_link.value(y)

    def logsf(self, y):
        return self.wear.logsf(y) - self.random_hazard(y)

    def logpdf(self, y):
        return self.logsf(y) + logaddexp(self.wear.log_hazard(y), np.log(self.random_hazard(y)))


class Accidents(Wrapping):
    """Units wear out by any model, and also fail at a constant rate."""

    kind = "accidents, for a test"
    extra_parameters = (Parameter("rate", POSITIVE, (-30, 10), ADVICE),)

    def law(self, laws, extras, standardisation):
        return AlsoAtRandom(*laws, extras["rate"], standardisation)


def with_accidents(model):
    return Accidents((Part(None, bs, model),))


def fitted_curve(curve, lives, load):
    model = curve(bs._family, {"loc": 0.0}, Conditions({"load": load[:, None]}))
    model = model.with_designs({"scale": (["intercept"], np.ones((len(load), 1)), True)}, np.ones(len(load)))
    readers = {"load": Columns("X", ("load",), intercept=False, labelled=True)}
    return regression.RegressionResult(bs, *quiet(run)(model, Sample(lives), "mle", "observed"), readers)


def maximum(loglik, start):
    return -optimize.minimize(lambda p: -loglik(*p), start, method="Nelder-Mead", tol=1e-10).fun


@pytest.mark.thorough
def test_a_new_curve_is_fitted_bounded_and_drawn():
    load = np.repeat([0.5, 1, 1.5, 2], 5)
    lives = bs.rvs(0.3, scale=np.exp(5 - load**1.5), random_state=0)
    result = fitted_curve(PowerCurve, lives, load)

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


@pytest.mark.thorough
def test_a_law_outside_the_family_is_fitted_simulated_tested_and_drawn():
    rng = np.random.default_rng(0)
    lives = np.minimum(bs.rvs(0.2, size=80, random_state=rng), rng.exponential(1 / 0.3, 80))
    data, failed = Sample(lives.clip(max=1.2), lives < 1.2), lives < 1.2

    def fit(**fixed):
        model = with_accidents(FamilyModel(bs._family, {"loc": 0.0})).fixing(**fixed)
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


@pytest.mark.parametrize("place", [-8, -4.5, 3, 5.5, 7, 9])
def test_a_model_that_declares_no_starts_still_finds_its_maximum(place):
    load = np.linspace(-10, 10, 41)
    scales = np.exp(5 - 3 * np.exp(-((load - place) ** 2) / 2))
    lives = bs.rvs(0.2, scale=scales, random_state=0)
    assert fitted_curve(Dip, lives, load).loglik >= stats.fatiguelife.logpdf(lives, 0.2, scale=scales).sum()


def test_a_wrapped_regression_answers_under_a_load():
    x, rng = np.repeat([0.0, 1, 2], 40), np.random.default_rng(0)
    lives = np.minimum(bs.rvs(0.3, scale=np.exp(2 - x), random_state=rng), rng.exponential(12, 120))
    line = regression.fit(bs, lives, {"x": x})
    fitted = quiet(run)(with_accidents(line._fitted.model), Sample(lives), "mle", "observed")
    result = regression.RegressionResult(bs, *fitted, line._readers)
    intercept, slope, alpha, rate = result.params.values()
    load = regression.Load([1, np.inf], {"x": [0, 1]})

    def survival(t):
        damage = (min(t, 1) + max(t - 1, 0) * np.exp(-slope)) / np.exp(intercept)
        return stats.fatiguelife.sf(damage, alpha) * np.exp(-rate * t)

    median = result.quantile_interval(0.5, X=load, method="profile")
    assert_allclose(survival(median.estimate), 0.5)
    assert_allclose(result.sf_interval(median.low, X=load, method="profile").low, 0.5, rtol=1e-4)


def test_a_model_cannot_take_over_the_saved_fits_of_another():
    with pytest.raises(TypeError, match="kind of its own"):
        type("Unnamed", (PowerCurve,), {})
