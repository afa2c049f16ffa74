"""The size of a test, against formulas and a plain calculation of the same variance."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bsstats
from bsstats import BoundaryWarning, bs, bs_t, datasets, inference, planning, regression
from tests.catalogue import LIFETIMES, ORDINARY, OTHERS, named
from tests.information import gradient, stopped_information

SHAPES = {name: ORDINARY[name] for name in LIFETIMES} | OTHERS
Z = stats.norm.ppf(0.95)


def unit_variance(plan):
    return plan.units * (np.log(plan.ratio) / Z) ** 2


def plain_variance(dist, law, point, q, stop=np.inf, step=0.002):
    steps = step * np.abs(point)
    slopes = gradient(lambda *p: np.log(dist.ppf(q, *law(*p))), np.array(point), steps)
    return slopes @ np.linalg.solve(stopped_information(dist, law, point, steps, stop), slopes)


@pytest.mark.parametrize(
    ("law", "spread"), [(stats.lognorm(0.7, scale=1e200), 0.7), (bs(1e-8, scale=3e-9), 1e-8)]
)
def test_the_normal_theory_formula(law, spread):
    ratio, score = 1 + 0.2 * spread, stats.norm.ppf(0.01)
    units = (stats.norm.ppf(0.9) * spread / np.log(ratio)) ** 2
    assert planning.sample_size(law, 0.01, ratio, None, 0.9).units == np.ceil(units * (1 + score**2 / 2))
    known = planning.sample_size(law, 0.01, ratio, None, 0.9, known=law.dist.shapes)
    assert known.units == known.expected_failures == np.ceil(units)
    assert known.ratio <= ratio


def test_with_weibulls_shape_known_only_the_failures_count():
    plan = planning.sample_size(stats.weibull_min(2, scale=100), 0.1, 1.2, stop=30, known=["c"])
    assert plan.units == np.ceil((Z / 2 / np.log(1.2)) ** 2 / -np.expm1(-0.09))
    assert_allclose(plan.expected_failures, plan.units * -np.expm1(-0.09))


@pytest.mark.parametrize("name", SHAPES)
def test_the_variance_under_every_law(name):
    dist, shapes = named(name), SHAPES[name][0]
    free = len(shapes) - (name == "bs_ph_pearson7")
    stop = dist.ppf(0.65, *shapes, scale=50)
    plan = planning.sample_size(dist(*shapes, scale=50), 0.1, 1.1, stop)
    expected = plain_variance(
        dist, lambda *p: (*p[:-1], *shapes[free:], 0, p[-1]), [*shapes[:free], 50], 0.1, stop
    )
    assert_allclose(unit_variance(plan), expected, rtol=1e-6)
    assert plan.units == np.ceil(expected * (Z / np.log(1.1)) ** 2)
    assert_allclose(plan.expected_failures, 0.65 * plan.units)


def test_a_known_start_is_part_of_the_life():
    plan = planning.sample_size(bs(0.5, loc=20, scale=50), 0.1, 1.05, 60)
    assert_allclose(unit_variance(plan), plain_variance(bs, lambda a, b: (a, 20, b), [0.5, 50], 0.1, 60))


def test_the_test_estimates_what_the_pilot_did():
    lives = datasets.load_psi31()
    pilot = inference.fit(bs_t, lives, fixed={"df": 4})
    expected = plain_variance(
        bs_t, lambda a, b: (a, 4, 0, b), [pilot.params[n] for n in pilot.free], 0.01, 130
    )
    assert_allclose(unit_variance(planning.sample_size(pilot, 0.01, 1.05, 130)), expected)
    assert_allclose(unit_variance(planning.sample_size(pilot.dist, 0.01, 1.05, 130, known="df")), expected)
    assert unit_variance(planning.sample_size(pilot.dist, 0.01, 1.05, 130)) > 2 * expected


def test_a_pilot_with_a_free_loc():
    pilot = inference.fit(bs, bs.rvs(0.6, 50, 100, 200, random_state=0), free_loc=True)
    expected = plain_variance(bs, lambda *p: p, list(pilot.params.values()), 0.01, 200, step=2e-4)
    assert_allclose(unit_variance(planning.sample_size(pilot, 0.01, 1.05, 200)), expected, rtol=1e-6)
    steep = inference.fit(
        stats.weibull_min, stats.weibull_min.rvs(1.5, 50, 100, 200, random_state=0), free_loc=True
    )
    with pytest.raises(ValueError, match='known="loc"'):
        planning.sample_size(steep, 0.1, 1.05)
    assert (
        planning.sample_size(steep, 0.1, 1.05, known="loc").units
        == planning.sample_size(steep.dist, 0.1, 1.05).units
    )


def test_few_failures_call_for_a_simulation():
    with pytest.warns(UserWarning, match="under five failures"):
        plan = planning.sample_size(bs(0.5), 0.1, 1.5, stop=0.55)
    assert plan.expected_failures < 5
    assert plan.needs_simulation
    assert "simulate()" in repr(plan)
    with pytest.warns(UserWarning, match="under five failures"):
        assert planning.sample_size(bs(0.01), 0.1, 2).units == 2
    plan = planning.sample_size(bs(0.5), 0.1, 1.2)
    assert "simulate" not in repr(plan)
    assert pd.DataFrame(plan.to_dict()).loc[0, ["units", "needs_simulation"]].tolist() == [plan.units, False]


def test_pilots_that_cannot_serve():
    with pytest.warns(BoundaryWarning):
        boundary = inference.fit(bs_t, [8, 9, 10, 11, 12, 13])
    with pytest.raises(ValueError, match="boundary fit.*fix df"):
        planning.sample_size(boundary, 0.1, 1.2)
    line = regression.fit(bs, [90, 110, 45, 55], [0, 0, 1, 1])
    with pytest.raises(TypeError, match=r"pilot.predict\(X\)"):
        planning.sample_size(line, 0.1, 1.02)
    expected = planning.sample_size(bs(line.params["alpha"]), 0.1, 1.02).units
    assert planning.sample_size(line.predict([2]), 0.1, 1.02).units == expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stop": 0.05}, "lengthen stop"),
        ({"stop": 1e-9}, "lengthen stop"),
        ({"stop": -1}, "stop: 1 value is not after 0"),
        ({"stop": np.nan}, "stop: 1 value is not after 0"),
        ({"stop": [1, 2]}, "stop must be a single number"),
        ({"ratio": 0.8}, "must be over 1"),
        ({"ratio": 1 + 1e-9}, "raise ratio"),
        ({"q": 10}, "q must lie strictly"),
        ({"confidence_level": 0.05}, "confidence_level must be over 0.5"),
        ({"known": "beta"}, "no parameter 'beta'"),
        ({"known": ["alpha", "scale"]}, "drop one from known"),
        ({"law": bsstats.gbs2(1e-5, 1)}, "name a shape in known"),
        ({"law": bsstats.sinh_normal(1)}, "law of log times"),
        ({"law": bs(0.5, loc=-1)}, "raise q"),
        ({"law": bsstats.with_cure(bs)(0.5, 0.3)}, "give stop"),
        ({"law": bsstats.with_cure(bs)(0.5, 0.95), "stop": 3}, "lower q"),
    ],
)
def test_an_impossible_request_says_what_to_change(change, message):
    with pytest.raises(ValueError, match=message):
        planning.sample_size(**{"law": bs(0.5), "q": 0.1, "ratio": 1.2} | change)


def test_a_plan_shows_the_law_that_it_assumed_and_takes_no_values_as_known():
    plan = planning.sample_size(stats.weibull_min(2), 0.1, 1.2, stop=2e6)
    assert "until 2,000,000," in str(plan) and str(plan).endswith("weibull_min with c=2, scale=1.")
    with pytest.raises(TypeError, match="names alone"):
        planning.sample_size(stats.weibull_min(2), 0.1, 1.2, known={"c": 3})
