"""What an S-N curve marks and names. The data are simulated."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

from bsstats import BoundaryWarning, plotting, regression

STRESS, RATIO = np.tile([60.0, 120, 240, 480], 6), np.repeat([-1, 0, 0.5], 8)
LIVES = stats.lognorm.rvs(0.3, scale=1e6 * (STRESS / 100) ** -3 * np.exp(-RATIO), random_state=0)
TABLE = {"cycles": LIVES, "stress": STRESS, "ratio": RATIO}


def drawn(result, *stress, **options):
    ax = plotting.sn_curve(result, *stress, ax=Figure(layout="constrained").subplots(), **options)
    return ax, {line.get_label(): line for line in ax.lines}


def fitted(terms, **columns):
    return regression.from_formula(stats.lognorm, f"cycles ~ {terms}", TABLE | columns)


@pytest.mark.parametrize("by_formula", [True, False])
def test_the_strength_is_marked_where_the_textbook_bound_crosses_the_life(by_formula):
    x = np.log(STRESS)
    result = fitted("log(stress)") if by_formula else regression.fit(stats.lognorm, LIVES, x)
    ax, lines = drawn(result, STRESS, life=2e7, confidence_level=0.9)
    ((label, star),) = [item for item in lines.items() if "strength" in item[0]]
    ((life, strength),) = star.get_xydata()
    assert label == f"R90C90 strength at 20,000,000: {strength:.2f}" and life == 2e7
    line, (squares,), *_ = np.polyfit(x, np.log(LIVES), 1, full=True)
    root = np.sqrt(1 / 24 + (np.log(strength) - x.mean()) ** 2 / (24 * x.var()))
    factor = stats.nct.ppf(0.9, 22, stats.norm.ppf(0.9) / root) * root
    assert np.polyval(line, np.log(strength)) - factor * np.sqrt(squares / 22) == approx(np.log(2e7))
    assert ax.get_ylim()[0] < strength < 60 and life < ax.get_xlim()[1]
    assert lines["90% lower bound on B10"].get_ydata().min() == approx(strength)


def test_a_strength_that_the_data_do_not_bound_is_said_to_have_none():
    with pytest.warns(BoundaryWarning, match="says nothing"):
        _, lines = drawn(fitted("log(stress)", stress=np.repeat([60.0, 61] * 3, 4)), life=1e7)
    assert "B-basis strength at 10,000,000: no bound" in lines


def test_ratios_are_told_apart_and_the_curve_names_its_ratio():
    result = fitted("log(stress) + ratio")
    _, lines = drawn(result, X={"ratio": 0})
    groups = [lines[f"Tested at ratio = {ratio:g}"] for ratio in (-1, 0, 0.5)]
    assert np.concatenate([group.get_xdata() for group in groups]) == approx(LIVES)
    assert len({group.get_marker() for group in groups}) == len({group.get_color() for group in groups}) == 3
    assert lines["Median life at ratio = 0"].get_color() == groups[1].get_color()
    _, lines = drawn(result, column="stress")
    for ratio in (-1, 0, 0.5):
        lives, stresses = lines[f"Median life at ratio = {ratio:g}"].get_data()
        assert lives == approx(result.predict({"stress": stresses, "ratio": ratio}).median())


def test_many_ratios_are_those_of_the_curve_and_the_rest():
    _, lines = drawn(fitted("log(stress) + ratio", ratio=np.arange(24) // 2), X={"ratio": 1})
    assert lines["Tested at ratio = 1"].get_xdata() == approx(LIVES[2:4])
    assert len(lines["Tested at other ratio"].get_xdata()) == 22


def test_the_grid_and_the_ticks_span_the_stresses():
    ax, _ = drawn(fitted("log(stress)"))
    assert ax.get_yticks().min() <= 60 and ax.get_yticks().max() >= 400
    assert ax.get_ygridlines()[0].get_visible() and ax.get_xgridlines()[0].get_visible()


@pytest.mark.parametrize(("life", "words"), [(-1, "not positive"), ([1, 2], "single number")])
def test_a_bad_life_is_refused(life, words):
    with pytest.raises(ValueError, match=words):
        drawn(fitted("log(stress)"), life=life)
