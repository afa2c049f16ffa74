"""Failure modes that each follow covariates, or are normal, against plain likelihoods. The data are
simulated.
"""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from bsstats import Sample, bs, inference, plotting, regression
from bsstats.regression import Load

X = np.repeat([1.0, 2, 3], 25)
_SEAL = np.exp(6 - X) * np.random.default_rng(0).weibull(2, 75)
_CRACK = bs.rvs(0.4, scale=np.exp(5 - X / 2), random_state=1)
TIMES, LABELS = np.minimum(_SEAL, _CRACK).clip(max=100), np.where(_SEAL < _CRACK, "seal", "crack")
TEST, DISTS = Sample(TIMES, TIMES < 100), {"crack": bs, "seal": stats.weibull_min}


@pytest.fixture(scope="module")
def system():
    return inference.fit_modes(DISTS, TEST, LABELS, X={"x": X})


def laws(p, x):
    return stats.fatiguelife(p[2], scale=np.exp(p[0] + p[1] * x)), stats.weibull_min(
        p[5], scale=np.exp(p[3] + p[4] * x)
    )


def loglik(p):
    each = zip(laws(p, X), DISTS)
    return sum(
        np.where((label == LABELS) & (TIMES < 100), law.logpdf(TIMES), law.logsf(TIMES)).sum()
        for law, label in each
    )


def test_each_mode_has_its_own_regression(system):
    for label, dist in DISTS.items():
        alone = regression.fit(dist, Sample(TIMES, (TIMES < 100) & (label == LABELS)), {"x": X})
        assert_allclose(
            [system.params[f"{label}:{name}"] for name in alone.free], list(alone.params.values())
        )
        assert_allclose(system.modes[label].predict({"x": 0}).median(), alone.predict({"x": 0}).median())
    assert_allclose(system.loglik, loglik(list(system.params.values())))


def test_the_bound_on_the_system_is_an_end_of_the_profile(system):
    bound = system.tolerance_limit(0.9, method="profile", X={"x": 0.5})
    held = {"type": "eq", "fun": lambda p: sum(law.logsf(bound[0]) for law in laws(p, 0.5)) - np.log(0.9)}
    found = optimize.minimize(lambda p: -loglik(p), list(system.params.values()), constraints=held, tol=1e-10)
    assert_allclose(2 * (system.loglik + found.fun), stats.norm.ppf(0.95) ** 2, rtol=1e-4)


@pytest.mark.filterwarnings("ignore:The order of the load")
@pytest.mark.parametrize(
    ("load", "harsh_time"),
    [
        (Load([20, np.inf], {"x": [1, 3]}), lambda t: np.maximum(t - 20, 0)),
        (Load([2, 1], {"x": [1, 3]}, repeat=True), lambda t: t // 3 + np.maximum(t % 3 - 2, 0)),
        (Load.spectrum([2, 1], {"x": [1, 3]}), lambda t: t / 3),
    ],
)
def test_under_a_load_each_mode_sums_its_own_damage(system, load, harsh_time):
    p = list(system.params.values())

    def surviving(t):
        speeds = np.exp(-2 * np.array([p[1], p[4]]))
        return [law.sf(t + harsh_time(t) * (speed - 1)) for law, speed in zip(laws(p, 1), speeds)]

    life = system.quantile_interval(0.1, method="profile", X=load)
    assert_allclose(np.prod(surviving(life.estimate)), 0.9)
    assert_allclose(system.sf_interval(life.low, method="profile", X=load).low, 0.9, rtol=1e-4)
    crack, seal = surviving(np.linspace(0, 40, 120_001))
    assert_allclose(
        system.share_interval("seal", 40, method="wald", X=load).estimate,
        -integrate.trapezoid(crack, seal),
        rtol=1e-3,
    )


@pytest.mark.thorough
def test_it_goes_wherever_a_regression_goes(system, tmp_path):
    for again in (pickle.loads(pickle.dumps(system)), inference.from_json(system.to_json())):
        assert again.params == system.params
        assert again.predict({"x": 2}).median() == system.predict({"x": 2}).median()
    assert_allclose(system.tolerance_limit(0.9, X={"x": system.strength_limit(20, 0.9)}), 20, rtol=1e-4)
    null = inference.fit_modes(DISTS, TEST, LABELS, X={"x": X}, fixed={"crack:x": -0.5})
    assert inference.likelihood_ratio_test(null, system).df == 1
    plotting.report(system, tmp_path / "report.html", X={"x": 1}, method="wald")
    assert "Removing the mode" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning")
@pytest.mark.parametrize("other", [bs, stats.norm])
@pytest.mark.parametrize("normal", DISTS)
def test_a_mode_may_be_normal(normal, other):
    system = inference.fit_modes(dict.fromkeys(DISTS, other) | {normal: stats.norm}, TEST, LABELS)
    alone = stats.norm.fit(stats.CensoredData.right_censored(TIMES, (TIMES == 100) | (normal != LABELS)))
    assert_allclose([system.params[f"{normal}:{name}"] for name in ("loc", "scale")], alone, rtol=1e-4)
    assert_allclose(system.loglik, sum(mode.loglik for mode in system.modes.values()))
    life = system.quantile_interval(0.3)
    assert_allclose(np.prod([mode.dist.sf(life.estimate) for mode in system.modes.values()]), 0.7)
    assert_allclose(system.sf_interval(life.low).low, 0.7, rtol=1e-3)
    assert inference.from_json(system.to_json()).params == system.params
