"""Answers agree with each other: inverses give each other back, and so do predictions and pictures."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from bsstats import plotting
from tests.laws.asking import (
    NOTHING,
    QUESTIONS,
    SEARCH,
    answer,
    assert_close,
    each_case,
    each_kind,
    fitted,
    quietly,
    table_of,
)

#: Survival moves some ten times as fast as life does where the scatter is small, and life as strength does.
INVERSE = 10 * SEARCH


def inside(ends):
    """Which ends can be asked about in turn. A nan is kept, so that it fails."""
    return ~((ends <= 0) | (ends == np.inf))


@each_case("quantile", "quantile given", "tolerance", sampled=True)
def test_the_bound_on_survival_at_a_bound_on_life_is_its_share(case):
    given = {"given": case.age} if "given" in case.question else {}
    sides = {"alternative": "greater"} if case.question == "tolerance" else {}
    for side, lives in enumerate(answer(case)[1:]):
        if (asked := inside(lives)).any():
            # A bound on life can sit at a jump in survival, as at a step of the load, so look to both sides.
            times = np.where(asked, lives, case.t) * [[1 - INVERSE], [1 + INVERSE]]
            ask = fitted(case.kind).sf_interval
            before, after = quietly(ask, times, method=case.method, **case.X, **given, **sides)[side]
            crossed = (before >= 1 - case.q) & (after <= 1 - case.q)
            assert crossed[asked].all(), f"at {lives}: from {before} to {after}, and not {1 - case.q}"


@each_case("strength")
def test_the_bound_on_life_at_a_bound_on_strength_is_its_life(case):
    for side, strengths in enumerate(answer(case)[1:]):
        if (asked := inside(strengths)).any():
            stresses = np.outer([1 - INVERSE, 1 + INVERSE], strengths[asked]).ravel()
            ask, shares = fitted(case.kind).quantile_interval, np.tile(case.q[asked], 2)
            lives = quietly(ask, shares, method=case.method, X={"stress": stresses})[side].reshape(2, -1)
            crossed = (lives[0] >= case.t[asked]) & (lives[1] <= case.t[asked])
            assert crossed.all(), f"at {strengths}: {lives}, and not {case.t}"


@each_case("tolerance", where=lambda case, kind: not case.loaded)
def test_a_tolerance_limit_is_the_lower_bound_on_its_quantile(case):
    bound = replace(case, question="quantile").put_to(fitted(case.kind), alternative="greater")
    assert_close(answer(case).low, bound.low)


@each_case(where=lambda case, kind: QUESTIONS[case.question].formula and not kind.has("no failures"))
def test_an_estimate_is_that_of_the_predicted_distribution(case):
    life = quietly(case.life, fitted(case.kind))
    assert_close(answer(case).estimate, quietly(QUESTIONS[case.question].formula, life, case), slack=NOTHING)


@each_kind(lambda kind: kind.has("regression") and not kind.at)
def test_a_prediction_at_a_fitted_row_is_that_rows_fit(kind):
    result, stresses = fitted(kind), table_of(kind)["stress"]
    assert_close(result.predict({"stress": stresses[::-1]}).ppf(0.1)[::-1], result.dist.ppf(0.1))


def some(values):
    return np.linspace(0, len(values) - 1, 6).astype(int)[1:-1]


@pytest.mark.thorough
class TestPictures:
    @each_case(
        "survival", "hazard", where=lambda case, kind: kind.has("quick") or kind.has("loads"), sampled=True
    )
    def test_a_point_on_a_band_is_the_interval_there(self, case):
        result, options = fitted(case.kind), {"method": case.method, **case.only(-1).X}
        ax = quietly(getattr(plotting, case.question), result, Figure().subplots(), **options)
        outline = np.concatenate([path.vertices for path in ax.collections[0].get_paths()])
        times = np.unique(outline[:, 0])[some(np.unique(outline[:, 0]))]
        drawn = np.array([np.sort(outline[outline[:, 0] == time, 1])[[0, -1]] for time in times]).T
        ask = result.sf_interval if case.question == "survival" else result.hazard_interval
        # An endless band is drawn as far as the top of the picture.
        top = ax.get_ylim()[1]
        assert_close(drawn.clip(max=top), np.clip(quietly(ask, times, **options), None, top), slack=NOTHING)

    @each_case("strength", where=lambda case, kind: not kind.at)
    def test_a_point_on_the_design_curve_is_the_tolerance_limit_there(self, case):
        result = fitted(case.kind)
        ax = quietly(plotting.sn_curve, result, ax=Figure().subplots(), method=case.method)
        (curve,) = (line for line in ax.lines if "lower bound on B10" in line.get_label())
        lives, stresses = curve.get_xydata()[some(curve.get_xdata())].T
        assert_close(lives, quietly(result.tolerance_limit, 0.9, method=case.method, X={"stress": stresses}))
