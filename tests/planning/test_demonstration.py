"""A demonstration plan is the least that shows its goal, and `inference.fit` agrees."""

import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bsstats
from bsstats import BoundaryWarning, Sample, bs, datasets, inference, planning, plotting, regression
from bsstats._numerics import quiet
from tests.catalogue import LIFETIMES, ORDINARY, OTHERS, named

SHAPES = {name: ORDINARY[name] for name in LIFETIMES} | OTHERS


def shown(law, plan, failure_times=None, data=None):
    """The lower bound on reliability, from the outcome that just passes."""
    names = law.dist.shapes.split(", ")
    fixed = dict(zip(names, law.args), loc=law.kwds.get("loc", 0))
    if data is None:
        times = [*failure_times, plan.duration]
        weights = [1] * plan.failures + [plan.units - plan.failures]
        data = Sample(times, failed=[1] * plan.failures + [0], weights=weights)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        result = inference.fit(law.dist, data, fixed=fixed)
        return result.sf_interval(plan.life, plan.confidence_level, "greater").low


def assert_shows_its_goal_and_no_more(law, life, reliability, confidence_level, failures):
    start = law.kwds.get("loc", 0)

    def bound(plan):
        # A failure in the last half percent of the hazard may have stopped the test, which is another plan.
        share = min((failures + 0.5) / plan.units, quiet(law.cdf)(start + 1e100) / 2)
        ages = law.dist.ppf(share * np.append(np.linspace(0.9, 0.98, failures), 1), *law.args)
        return shown(law, plan, start + (plan.duration - start) * ages[:-1] / ages[-1])

    def planned(**given):
        return planning.demonstration(law, life, reliability, confidence_level, failures=failures, **given)

    timed = planned(units=failures + 12)
    assert reliability <= bound(timed)
    assert_allclose(1 - bound(timed), 1 - reliability, rtol=1e-6)
    sized = planned(duration=life + 0.4 * (timed.duration - life))
    assert bound(sized) >= reliability
    if sized.units > failures + 1:
        fewer = planning.DemonstrationPlan(**vars(sized) | {"units": sized.units - 1})
        assert bound(fewer) < reliability


@pytest.mark.parametrize(
    ("reliability", "confidence_level", "failures", "units"),
    [(0.9, 0.9, 0, 22), (0.9, 0.9, 1, 38), (0.9, 0.95, 0, 29), (0.95, 0.95, 0, 59), (0.95, 0.95, 1, 93),
     (0.95, 0.95, 2, 124), (0.99, 0.95, 0, 299), (0.5, 0.75, 0, 2), (0.9, 0.19, 0, 2)],
)  # fmt: skip
def test_the_handbook_sample_sizes(reliability, confidence_level, failures, units):
    plan = planning.demonstration(bs(0.5), 7, reliability, confidence_level, duration=7, failures=failures)
    assert plan.units == units


def test_the_weibull_trade_of_time_for_units():
    law = stats.weibull_min(2.5, scale=123)
    plan = planning.demonstration(law, 1000, 0.95, 0.9, units=8)
    assert_allclose(plan.duration, 1000 * (np.log(0.1) / (8 * np.log(0.95))) ** (1 / 2.5), rtol=1e-10)
    units = np.ceil(np.log(0.1) / (1.5**2.5 * np.log(0.95)))
    assert planning.demonstration(law, 1000, 0.95, 0.9, duration=1500).units == units
    assert planning.demonstration(law, 1000, 0.95, 0.9, duration=plan.duration).units == 8


@pytest.mark.parametrize("name", SHAPES)
def test_the_outcome_that_just_passes_shows_the_goal(name):
    assert_shows_its_goal_and_no_more(named(name)(*SHAPES[name][0]), 1000, 0.9, 0.9, len(name) % 2)


@pytest.mark.thorough
@pytest.mark.parametrize("name", SHAPES)
def test_many_outcomes_that_just_pass_show_their_goals(name):
    goals = [(1e-6, 0.999, 0.95, 0), (3e9, 0.8, 0.6, 2), (1, 0.95, 0.3, 1 if "cure" in name else 10)]
    for shapes, goal in zip(SHAPES[name], goals):
        assert_shows_its_goal_and_no_more(named(name)(*shapes, scale=77), *goal)


@pytest.mark.parametrize("law", [bs(1e-4), bs(300), bs(0.5, loc=400), stats.weibull_min(2, loc=-50)])
def test_extreme_shapes_and_a_known_start(law):
    assert_shows_its_goal_and_no_more(law, 1000, 0.9, 0.95, 0)


@pytest.mark.parametrize("alpha", [1e-8, 0.17, 0.5, 2])
def test_the_printed_duration_is_long_enough(alpha):
    plan = planning.demonstration(bs(alpha), 1000, 0.9, units=7)
    assert plan.duration <= float(repr(plan).split()[4]) <= plan.duration * (1 + 1e-5)
    assert shown(bs(alpha), plan, []) >= 0.9


@pytest.mark.parametrize("law", [bs(0.5), stats.weibull_min(2)])
def test_it_does_not_matter_when_the_failures_came_if_they_suit_the_shape(law):
    plan = planning.demonstration(law, 1000, 0.9, units=20, failures=2)
    found_at_the_end = Sample.from_intervals([0, plan.duration], [plan.duration, np.inf], weights=[2, 18])
    assert_allclose([shown(law, plan, [600, 900]), shown(law, plan, data=found_at_the_end)], 0.9)


@pytest.mark.parametrize("law", [bs(0.5), stats.weibull_min(2)])
def test_over_ten_failures_show_the_goal_if_given_as_a_count(law):
    with pytest.warns(UserWarning, match="from_intervals"):
        plan = planning.demonstration(law, 1000, 0.8, 0.9, units=60, failures=11)
    counts = Sample.from_intervals([0, plan.duration], [plan.duration, np.inf], weights=[11, 49])
    assert shown(law, plan, data=counts) >= 0.8 > shown(law, plan, np.linspace(0.1, 0.3, 11) * plan.duration)


def test_a_pilot_gives_its_shapes():
    lives, motors = datasets.load_psi31(), datasets.load_motor_insulation()
    line = regression.from_formula(bs, "time ~ arrhenius(celsius)", motors, "failed")
    for pilot, law in ((inference.fit(bs, lives),) * 2, (line, line), (line, line.predict({"celsius": 130}))):
        expected = planning.demonstration(bs(pilot.params["alpha"], scale=5), 100, 0.9, units=5)
        assert_allclose(planning.demonstration(law, 100, 0.9, units=5).duration, expected.duration)


def test_a_boundary_pilot_is_doubted_where_its_shapes_matter():
    with pytest.warns(BoundaryWarning):
        pilot = inference.fit(bsstats.bs_t, [8, 9, 10, 11, 12, 13])
    assert planning.demonstration(pilot, 5, 0.9, 0.9, duration=5).units == 22
    with pytest.warns(BoundaryWarning, match="df -> inf"):
        plan = planning.demonstration(pilot, 5, 0.9, units=5)
    normal = planning.demonstration(bs(pilot.params["alpha"]), 5, 0.9, units=5)
    assert_allclose(plan.duration, normal.duration, rtol=1e-3)


def test_the_chance_of_passing_under_any_law():
    plan = planning.demonstration(bs(0.5), 1000, 0.9, 0.9, units=10, failures=1)
    for truth in (bs(0.5, scale=2500), stats.expon(scale=9000)):
        survives = truth.sf(plan.duration)
        assert_allclose(plan.pass_probability(truth), survives**10 + 10 * survives**9 * (1 - survives))
    assert_allclose(plan.pass_probability(bs(0.5, scale=1000 / bs.ppf(0.1, 0.5))), 0.1)
    pilot = inference.fit(bs, 20 * datasets.load_psi31())
    assert plan.pass_probability(pilot) == pytest.approx(plan.pass_probability(pilot.dist))
    for bad, error in ((bs, TypeError), (0.95, TypeError), (bs(-1), ValueError)):
        with pytest.raises(error, match="true_law"):
            plan.pass_probability(bad)


@pytest.mark.parametrize("law", [bs(0.5, loc=100), bsstats.with_cure(bs)(0.5, 0.88)])
def test_the_plot_is_the_chance_of_passing_at_each_reliability(law):
    plan, loc = planning.demonstration(law, 1000, 0.9, 0.9, units=40, failures=1), law.kwds.get("loc", 0)
    ax = plotting.pass_probability(plan)
    curve, goal = (line.get_xydata() for line in ax.lines)
    for reliability, chance in curve[:160:30]:
        scale = optimize.brentq(lambda s, r=reliability: law.dist.sf(1000, *law.args, loc, s) - r, 1, 1e6)
        assert_allclose(chance, plan.pass_probability(law.dist(*law.args, loc, scale)), rtol=1e-7)
    assert_allclose(goal, [[0.9, 0.1]])
    assert_allclose(curve[-1], 1)
    assert plotting.pass_probability(planning.demonstration(law, 1000, 0.9, duration=1000), ax) is ax
    assert len(ax.get_legend().get_texts()) == 3
    plt.close(ax.figure)
    with pytest.raises(TypeError, match="planning.demonstration"):
        plotting.pass_probability(law)


def test_a_plan_is_one_row_of_a_table():
    plan = planning.demonstration(bs(0.5), 7, 0.9, 0.9, duration=7)
    assert pd.DataFrame(plan.to_dict()).to_dict("records") == [
        {"units": 22, "duration": 7, "failures": 0, "life": 7, "reliability": 0.9, "confidence_level": 0.9}
    ]
    assert "22 units" in plan._repr_html_()


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"units": None}, ValueError, "one of units and duration"),
        ({"duration": 5}, ValueError, "one of units and duration"),
        ({"units": None, "duration": 10}, ValueError, "lengthen duration"),
        ({"units": None, "duration": 0}, ValueError, "duration must come after 0"),
        ({"failures": 5}, ValueError, "raise units, or lower failures"),
        ({"failures": -1}, ValueError, "failures must be at least 0"),
        ({"units": 5.5}, TypeError, "units must be an integer"),
        ({"reliability": 90}, ValueError, "reliability must lie strictly"),
        ({"confidence_level": 1}, ValueError, "confidence_level must lie strictly"),
        ({"life": np.inf}, ValueError, "life must be finite"),
        ({"law": bs}, TypeError, "law must be a distribution with its parameters"),
        ({"law": bs(-1)}, ValueError, "alpha must lie"),
        ({"law": bs([0.5, 0.6])}, ValueError, "alpha must be a single number"),
        ({"law": bsstats.sinh_normal(1)}, ValueError, "law of log times"),
        ({"law": bsstats.with_cure(bs)(0.5, 0.95)}, ValueError, "raise reliability"),
        ({"law": bsstats.with_cure(bs)(0.5, 0.8)}, ValueError, "Raise units"),
    ],
)
def test_an_impossible_request_says_what_to_change(change, error, message):
    with pytest.raises(error, match=message):
        planning.demonstration(**{"law": bs(0.5), "life": 1000, "reliability": 0.9, "units": 5} | change)
