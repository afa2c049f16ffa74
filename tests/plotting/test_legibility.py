"""Nothing in a picture hides anything else. Overlaps are judged on the rendered figure."""

from itertools import pairwise

import numpy as np
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from scipy import stats

from bsstats import Sample, bs, inference, plotting, regression
from tests.kinds import PSI31, result_of


def pixels_under(artist):
    """The picture where an artist is, with the artist and the grid left out."""
    figure = artist.figure
    figure.canvas.draw()
    figure.set_layout_engine("none")
    left, bottom, right, top = artist.get_window_extent().extents.round().astype(int)
    artist.set_visible(False)
    artist.axes.grid(False)
    figure.canvas.draw()
    return np.asarray(figure.canvas.buffer_rgba())[::-1][bottom:top, left:right, :3]


def dots(ax):
    return [line for line in ax.lines if line.get_gid() == "bsstats-data"]


def test_tied_failures_have_a_dot_each_whether_listed_or_counted():
    hazen = (np.arange(7) + 0.5) / 7
    for data in ([1, 2, 2, 2, 3, 4, 4], Sample([1, 2, 3, 4], None, [1, 3, 1, 2])):
        result = inference.fit(bs, data)
        (drawn,) = dots(plotting.probability(result, confidence_level=None))
        assert_allclose(drawn.get_xydata().T, [[1, 2, 2, 2, 3, 4, 4], hazen])
        assert_allclose(plotting.qq(result, kind="normal").lines[0].get_xdata(), stats.norm.ppf(hazen))


def test_levels_hide_neither_each_others_failures_nor_lie_under_the_legend():
    ax = plotting.probability(result_of("formula")[0], X={"celsius": 130})
    assert [len(line.get_xdata()) for line in dots(ax)] == [7, 5, 5]
    assert len({line.get_marker() for line in dots(ax)}) == 3
    assert {line.get_markerfacecolor() for line in dots(ax)[1:]} == {"none"}
    assert (pixels_under(ax.get_legend()) == 255).all()


def test_each_fit_of_a_comparison_shows_and_has_its_b_basis_marked():
    ranking = inference.compare(PSI31, [bs, stats.lognorm, stats.weibull_min])
    ax = plotting.probability(ranking, confidence_level=None, tolerance_limit=(0.9, 0.95))
    lines = {line.get_label().partition(":")[0]: line for line in ax.lines}
    assert [lines[name].is_dashed() for name in ranking.name] == [False, True, True]
    for name, result in ranking.results.items():
        assert_allclose(lines[f"B-basis, {name}"].get_xydata(), [[result.tolerance_limit(0.9), 0.1]])


def test_a_marked_limit_is_in_view_and_a_bad_request_is_refused():
    result = inference.fit(bs, PSI31[::20])
    ax = plotting.probability(result, confidence_level=None, tolerance_limit=(0.99, 0.9))
    assert ax.get_xlim()[0] < result.tolerance_limit(0.99, 0.9) and ax.get_ylim()[0] < 0.01
    assert any(label.startswith("R99C90: ") for label in ax.get_legend_handles_labels()[1])
    with pytest.raises(TypeError, match="content, confidence_level"):
        plotting.probability(result, tolerance_limit=0.9)
    with pytest.raises(ValueError, match="X="):
        plotting.probability(result_of("formula")[0], tolerance_limit=(0.9, 0.95))


def test_the_count_of_run_outs_is_clear_of_the_lines():
    stress = np.repeat([280, 320, 360, 400], 8)
    lives = bs.rvs(0.45, scale=2e5 * (stress / 360) ** -9.0, random_state=np.random.default_rng(1))
    result = regression.fit(bs, Sample(lives.clip(max=2e6), lives < 2e6), np.log(stress))
    (count,) = plotting.sn_curve(result, stress, extend_to=250).texts
    count.axes.grid(False, which="both")
    assert count.get_text() == f"\N{MULTIPLICATION SIGN}{(lives >= 2e6).sum()}"
    assert count.get_bbox_patch() is None and (pixels_under(count) == 255).all()


@pytest.mark.thorough_for("0.0001", "1300")
@pytest.mark.parametrize("unit", [1e-4, 1300])
def test_tick_labels_keep_apart_and_a_histogram_is_called_one(unit):
    data = Sample(unit * PSI31.clip(max=170), PSI31 < 170)
    figure = plotting.diagnostics(inference.fit(bs, data), bands=False)
    figure.set_figwidth(9)
    figure.canvas.draw()
    for ax in figure.axes:
        low, high = ax.get_xlim()
        boxes = [
            label.get_window_extent()
            for label in ax.get_xticklabels()
            if low <= label.get_position()[0] <= high
        ]
        assert len(boxes) > 1 and all(first.x1 + 3 < second.x0 for first, second in pairwise(boxes))
    assert figure.axes[0].patches[0].get_label() == "Estimated histogram"


def test_a_users_own_choice_of_ticks_is_matplotlibs():
    ours, plain = plotting.density(inference.fit(bs, PSI31)), plt.subplots()[1]
    plain.set_xlim(ours.get_xlim())
    for ax in (ours, plain):
        ax.locator_params("x", nbins=20)
    assert_allclose(ours.get_xticks(), plain.get_xticks())
