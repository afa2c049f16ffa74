"""Plans with varying loads, the user's curve and failure modes."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bsstats import bs, inference, planning, regression
from bsstats.regression import Load
from tests.released.saved import basquin

STRESS = np.tile([300.0, 340, 380, 420], 6)
LIVES = bs.rvs(0.4, scale=1e5 * (STRESS / 300) ** -5, random_state=1)
LEVELS, SERVICE = {"stress": [300, 360, 420]}, {"stress": 250}
STEPS = [Load([hold, 1], {"stress": [300, 420]}) for hold in (1e4, 5e4)]


@pytest.fixture(scope="module")
def line():
    return regression.from_formula(bs, "t ~ log(stress)", {"t": LIVES, "stress": STRESS})


def test_a_straight_curve_of_ones_own_gives_the_plan_of_the_line(line):
    curve = regression.fit_curve(bs, LIVES, {"stress": STRESS}, basquin, {"a": 10, "b": -1})
    own, expected = (planning.allocation(pilot, LEVELS, SERVICE, 40, 0.1, 2e5) for pilot in (curve, line))
    assert_array_equal(own.units, expected.units)
    assert_allclose([own.ratio, pickle.loads(pickle.dumps(own)).ratio], expected.ratio)
    stepped = [planning.allocation(pilot, STEPS, SERVICE, 40, 0.1) for pilot in (curve, line)]
    assert_allclose(stepped[0].ratio, stepped[1].ratio)


def test_a_spectrum_is_planned_as_the_stress_that_weighs_its_steps_by_their_damage(line):
    counts, stresses = np.array([9, 1]), np.array([200, 350])
    damage = counts * stresses ** -line.coefficients[1]
    services = (
        Load(counts, {"stress": stresses}, True),
        {"stress": np.exp(np.average(np.log(stresses), weights=damage))},
    )
    own, expected = (planning.allocation(line, LEVELS, at, 40, 0.1, min_share=0.2) for at in services)
    assert_allclose(own.ratio, expected.ratio, rtol=1e-4)


def test_the_pilot_and_the_planned_test_may_differ_in_whether_loads_vary(line):
    stepped = regression.from_formula(bs, "t ~ log(stress)", {"t": LIVES}, load=STEPS * 12)
    for pilot, levels in ((line, STEPS), (stepped, LEVELS)):
        plan = planning.allocation(pilot, levels, SERVICE, 200, 0.1)
        assert_allclose(np.log(plan.simulate(10, 0, method="log-wald").ratio), np.log(plan.ratio), rtol=0.2)


def test_what_has_no_plan_says_what_to_give(line):
    system = inference.fit_modes(bs, LIVES, ["crack", "seal", "seal"] * 8)
    with pytest.raises(TypeError, match=r"pilot.modes\[label\]"):
        planning.sample_size(system, 0.1, 1.2)
    for law in (system.dist, line.predict(STEPS[0])):
        with pytest.raises(TypeError, match="no shapes and scale of its own"):
            planning.sample_size(law, 0.1, 1.2)
