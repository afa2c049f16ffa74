"""Shares of units, against a search over every way to share them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

from bsstats import BoundaryWarning, Sample, bs, datasets, inference, planning, regression
from bsstats._numerics import quiet
from bsstats.inference._fit import run
from bsstats.planning import _whole_units
from tests.estimation.test_life_models import with_accidents
from tests.information import gradient
from tests.planning.pilots import KINDS, STRESS, pilot

pytestmark = pytest.mark.filterwarnings("ignore:This plan:UserWarning")
Z = stats.norm.ppf(0.95)


def every_way(units, levels, least=0):
    ways = np.zeros((1, 0), int)
    for _ in range(levels - 1):
        ways = np.vstack(
            [np.insert(ways[ways.sum(axis=1) + n <= units], 0, n, axis=1) for n in range(least, units + 1)]
        )
    ways = np.column_stack([ways, units - ways.sum(axis=1)])
    return ways[ways[:, -1] >= least]


def assert_is_the_best(kind, stresses, at, units, q, stop, least=0):
    own = pilot(kind)
    plan = planning.allocation(
        own.result, own.X(stresses), own.X(at), units, q, stop, min_share=least / units
    )
    variances = own.variances(stresses, np.inf if stop is None else stop, at, q)
    planned, equal = variances(np.array([plan.units, np.full(len(stresses), units / len(stresses))]))
    assert plan.units.sum() == units
    assert plan.units.min() >= least
    assert_allclose(planned, variances(every_way(units, len(stresses), least)).min(), rtol=1e-7)
    assert_allclose([np.log(plan.ratio), plan.gain], [Z * np.sqrt(planned), equal / planned], rtol=1e-6)
    assert_allclose(plan.expected_failures, plan.units * own.result.predict(own.X(stresses)).cdf(plan.stop))
    return plan


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("most_ways", [0, 10**6], ids=["by moves", "by every way"])
def test_no_other_shares_are_better(kind, most_ways, monkeypatch):
    monkeypatch.setattr(_whole_units, "_MOST_WAYS", most_ways)
    assert_is_the_best(kind, [450, 320, 550, 360], 290, 25, 0.1, 3e5)


@pytest.mark.thorough
@pytest.mark.parametrize("kind", KINDS)
def test_no_other_shares_are_better_in_many_tests(kind):
    rng = np.random.default_rng(len(kind))
    for _ in range(8):
        levels = rng.integers(4, 8)
        stresses, units = (
            rng.permutation(np.linspace(330, 570, levels)) + rng.uniform(-15, 15, levels),
            int(rng.integers(5, 100 // levels + 2)),
        )
        stops = rng.uniform(3e5, 8e5, levels) if rng.random() < 0.7 or kind == "cure" else None
        at, least = rng.choice([290, 400, stresses[0]]), rng.integers(2) * (units >= levels)
        assert_is_the_best(kind, stresses, at, units, rng.choice([0.01, 0.1, 0.5]), stops, least)


@pytest.mark.parametrize("units", [30, 3_000_000])
def test_the_classic_shares_for_extrapolating_a_line(units):
    """With normal errors, the two ends get shares in inverse proportion to their distances."""
    result = regression.fit(stats.lognorm, [90, 110, 120, 45, 55, 61], [1, 1, 1, 2, 2, 2])
    plan = planning.allocation(result, np.linspace(1, 2, 11), 0, units, 0.5)
    assert_allclose(plan.units, np.array([2, *[0] * 9, 1]) * units / 3, rtol=1e-5)


def test_a_least_share_keeps_the_middle_level():
    assert assert_is_the_best("line", [330, 430, 550], 280, 100, 0.1, 4e5).units[1] == 0
    assert assert_is_the_best("line", [330, 430, 550], 280, 100, 0.1, 4e5, least=7).units[1] == 7


def test_a_level_where_nothing_fails_gets_only_its_least_share():
    for kind in ("line", "fatigue limit"):
        plan = assert_is_the_best(kind, [150, 320, 400, 550], 290, 20, 0.1, 5e5, least=2)
        assert plan.units[0] == 2
        assert plan.expected_failures[0] < 1e-20


@pytest.mark.parametrize("most_ways", [0, 10**6], ids=["by moves", "by every way"])
def test_the_best_plan_can_be_fitted(most_ways, monkeypatch):
    """All the units at the stress in question would be best, but could not place a line."""
    monkeypatch.setattr(_whole_units, "_MOST_WAYS", most_ways)
    with pytest.warns(UserWarning, match="rests on a level that may well have no failure"):
        plan = assert_is_the_best("line", [300, 450], 450, 20, 0.5, 5e5)
    assert plan.units.tolist() == [1, 19]
    assert plan.needs_simulation
    assert (
        np.count_nonzero(assert_is_the_best("fatigue limit", [300] * 5 + [400, 500], 300, 4, 0.5, None).units)
        >= 3
    )


def test_tables_categories_and_units_of_time():
    frame = pd.DataFrame(datasets.load_motor_insulation()).assign(batch=["a", "b"] * 20)
    X, at = {"celsius": [220, 170, 220, 170], "batch": list("aabb")}, {"celsius": 130, "batch": "b"}

    def planned(unit, X):
        timed = frame.assign(time=frame.time * unit)
        result = regression.from_formula(bs, "time ~ arrhenius(celsius) + batch", timed, "failed")
        return planning.allocation(result, X, at, 24, 0.1, stop=5000 * unit)

    plan = planned(1, X)
    assert not plan.needs_simulation
    table = pd.DataFrame(plan.to_dict())
    assert table[["celsius", "batch", "units"]].to_dict("list") == X | {"units": plan.units.tolist()}
    for other in (planned(1e-150, pd.DataFrame(X)), planned(1e150, pl.DataFrame(X))):
        assert_array_equal(other.units, plan.units)
        assert_allclose(other.ratio, plan.ratio)
    assert_array_equal(planned(1, pd.DataFrame(X)[::-1]).units, plan.units[::-1])


def test_a_shapes_covariates_by_position():
    named, (levels, at) = pilot("varying scatter").result, (np.array([-0.2, 0.0, 0.3]), [-0.3])
    x = np.log(STRESS / 400)
    unnamed = regression.fit(bs, 1e5 * np.exp(-6 * x) * bs.rvs(0.4, size=150, random_state=0), x, shape_X=x)
    plan = planning.allocation(unnamed, levels, at, 40, 0.1, shape_X=(levels, at))
    assert_allclose(plan.ratio, planning.allocation(named, {"x": levels}, {"x": at}, 40, 0.1).ratio)
    assert plan.to_dict()["level"] == levels.tolist()


@pytest.mark.thorough
def test_a_life_model_outside_the_family():
    """Its lives end by wear or by an accident, whichever comes first."""
    x, rng = np.repeat([0.0, 1, 2], 40), np.random.default_rng(0)
    lives = np.minimum(bs.rvs(0.3, scale=np.exp(2 - x), random_state=rng), rng.exponential(12, 120))
    line = regression.fit(bs, lives, {"x": x})
    fitted = quiet(run)(with_accidents(line._fitted.model), Sample(lives), "mle", "observed")
    result = regression.RegressionResult(bs, *fitted, line._readers)
    plan = planning.allocation(result, [0.5, 2], -0.5, 3000, 0.5, stop=5)

    # The mean square of so many simulated scores is near the expected information.
    x = np.repeat([0.5, 2], 30 * plan.units)
    p = result.params
    wear = bs.rvs(p["alpha"], scale=np.exp(p["intercept"] + p["x"] * x), random_state=rng)
    lives = np.minimum(wear, rng.exponential(1 / p["rate"], len(x)))

    def loglik(intercept, slope, rate, alpha):
        law, t = bs(alpha, scale=np.exp(intercept + slope * x)), np.minimum(lives, 5)
        return law.logsf(t) - rate * t + (lives < 5) * np.log(law.hazard(t) + rate)

    def log_median(intercept, slope, rate, alpha):
        law = bs(alpha, scale=np.exp(intercept - 0.5 * slope))
        return np.log(optimize.brentq(lambda t: law.sf(t) * np.exp(-rate * t) - 0.5, 0.1, 100))

    point = np.array([p[name] for name in ("intercept", "x", "rate", "alpha")])
    scores, slopes = (gradient(f, point, np.full(4, 1e-3)) for f in (loglik, log_median))
    assert_allclose(
        np.log(plan.ratio), Z * np.sqrt(30 * slopes @ np.linalg.solve(scores @ scores.T, slopes)), rtol=0.02
    )
    assert_allclose(np.log(plan.simulate(2, rng=0, method="log-wald").ratios), np.log(plan.ratio), rtol=0.15)
    with pytest.raises(ValueError, match="do not differ by their scale alone"):
        planning.demonstration(result, 1, 0.9, units=5)


def test_pilots_that_cannot_serve():
    with pytest.raises(TypeError, match="use sample_size"):
        planning.allocation(inference.fit(bs, datasets.load_psi31()), [1, 2], 0, 20, 0.1)
    with pytest.warns(BoundaryWarning):
        boundary = regression.fit(bs, Sample([5, 6, 8, 20, 20], [1, 1, 1, 0, 0]), [1, 1, 1, 0, 0])
    with pytest.raises(ValueError, match="boundary fit"):
        planning.allocation(boundary, [0, 1], 0, 20, 0.1)


@pytest.mark.parametrize(
    ("kind", "change", "message"),
    [
        ("line", {"stop": 100}, "3 of the 3 levels.*lengthen stop"),
        ("line", {"stop": 1.5e4}, "2 of the 3 levels.*lengthen stop"),
        ("line", {"stop": [1e5, 2e5]}, "one for each of the 3 levels"),
        ("line", {"stop": 0}, "not after 0"),
        ("line", {"X": [400, 400]}, "add other levels to X"),
        ("line", {"X": [400, 400.1]}, "spread the levels"),
        ("line", {"X": []}, "X has no rows"),
        ("line", {"at": [280, 290]}, "at must be one row"),
        ("line", {"units": 2}, "units must be at least 3"),
        ("line", {"min_share": 0.34}, "min_share must lie from 0 to 6/20"),
        ("line", {"min_share": -0.1}, "min_share must lie"),
        ("cure", {}, "give stop"),
        ("cure", {"q": 0.9, "stop": 1e6}, "lower q"),
        ("fatigue limit", {"X": [330, 550]}, "add other levels to X"),
        ("fatigue limit", {"X": [330, 200, 400, 550]}, "row 1 of X.*give stop"),
        ("fatigue limit", {"at": 200}, "raise the stress in at"),
    ],
)
def test_an_impossible_request_says_what_to_change(kind, change, message):
    own, given = pilot(kind), {"X": [330, 400, 550], "at": 290, "units": 20, "q": 0.1} | change
    with pytest.raises(ValueError, match=message):
        planning.allocation(own.result, **given | {"X": own.X(given["X"]), "at": own.X(given["at"])})
