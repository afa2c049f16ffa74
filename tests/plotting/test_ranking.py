"""The ranking of groups shows what their single fits give. The data are simulated."""

import warnings

import numpy as np
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose

from bsstats import Sample, bs, inference, plotting


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def test_the_weakest_groups_come_first_with_their_own_bounds():
    by = np.repeat(["$a$", "_b", "c", "unfailed"], 15)
    lives = bs.rvs(0.2, scale=np.repeat([200, 100, 400, 900], 15), random_state=0)
    with warnings.catch_warnings(action="ignore"):
        groups = inference.fit_groups(bs, Sample(lives, by != "unfailed"), by)
    ax = plt.subplots()[1]
    assert plotting.ranking(groups, 0.01, ax, confidence_level=0.9, weakest=2) is ax
    assert [text.get_text() for text in ax.get_yticklabels()] == [" _b", r"\$a\$"] and ax.yaxis_inverted()
    singles = [inference.fit(bs, lives[by == label]) for label in ("_b", "$a$")]
    bounds, estimates = (line.get_xdata() for line in ax.lines)
    assert_allclose(bounds, [fit.tolerance_limit(0.99, 0.9) for fit in singles], 2e-4)
    assert_allclose(estimates, [fit.dist.ppf(0.01) for fit in singles])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("B1 life", "The weakest 2 of 4 groups\n(1 without a bound)")
    assert len(plotting.ranking(groups, weakest=None).get_yticks()) == 3


def test_a_bound_of_nothing_is_an_arrow_and_a_misfit_is_marked():
    lives = np.concatenate(
        [[1, 2, 4, 9], np.full(200, 1e4), [50, 80, 80], bs.rvs(0.2, size=9, random_state=0)]
    )
    by = np.repeat(["odd", "thin", "tiny"], [204, 3, 9])
    with warnings.catch_warnings(action="ignore"):
        groups = inference.fit_groups(bs, Sample(lives, ~np.isin(lives, [80, 1e4])), by)
        ax = plotting.ranking(groups, 0.01, method="profile", confidence_level=0.9999)
    assert "odd (misfit)" in [text.get_text() for text in ax.get_yticklabels()]
    assert ax.get_xscale() == "log" and "<" in [line.get_marker() for line in ax.lines]


def test_what_cannot_be_ranked_is_refused():
    with warnings.catch_warnings(action="ignore"):
        groups = inference.fit_groups(bs, [1, 2], ["a", "b"])
    with pytest.raises(ValueError, match="No group has a bound"):
        plotting.ranking(groups)
    with pytest.raises(TypeError, match="fit_groups"):
        plotting.ranking(inference.fit(bs, [1, 2, 3]))
    assert not plt.get_fignums()
