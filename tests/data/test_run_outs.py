"""The ways in which a run-out is written, and run-outs that are not marked at all."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from bsstats import MisfitWarning, Sample, bs, datasets, inference, regression
from bsstats._data.sample import as_sample

pytestmark = pytest.mark.filterwarnings("error")

LIVES = datasets.load_psi31()[::4].clip(max=140)
TABLE = {"life": LIVES, "load": np.resize([1.0, 2, 3], len(LIVES))}


@pytest.mark.parametrize(
    "fit",
    [
        lambda: inference.fit(bs, LIVES),
        lambda: inference.fit(bs, Sample(np.unique(LIVES), weights=np.unique(LIVES, return_counts=True)[1])),
        lambda: inference.compare(LIVES, [bs, stats.lognorm]),
        lambda: inference.fit_groups(bs, LIVES, TABLE["load"] > 1),
        lambda: regression.fit(bs, LIVES, TABLE["load"]),
        lambda: regression.from_formula(bs, "life ~ load", TABLE),
    ],
)
def test_every_fit_warns_once_of_unmarked_run_outs(fit):
    with pytest.warns(UserWarning) as caught:
        fit()
    (found,) = (entry for entry in caught if "run-outs" in str(entry.message))
    assert f"{(LIVES == 140).sum()} lives equal the longest, 140," in str(found.message)
    assert found.filename == __file__


def test_any_status_and_a_distributions_fit_are_silent():
    assert bs.fit(Sample(LIVES), floc=0) == pytest.approx(bs.fit(LIVES, floc=0))
    for data in (Sample(LIVES, LIVES < 140), Sample(LIVES, LIVES > 0), Sample([*LIVES, ">140"])):
        # Run-outs that are declared to be failures contradict the fit, which is another warning.
        with warnings.catch_warnings(action="ignore", category=MisfitWarning):
            assert inference.fit(stats.weibull_min, data).status == "converged"


def test_a_small_s_n_test_with_lives_of_two_digits():
    with pytest.warns(UserWarning, match="3 lives equal the longest, 10000000"):
        inference.describe([1.2e5, 3.4e5, 8.1e5, 2.2e6, 1e7, 1e7, 1e7])


def test_a_test_stopped_after_whole_days():
    with pytest.warns(UserWarning, match="10 lives equal the longest, 8064"):
        inference.describe(datasets.load_motor_insulation()["time"])


@pytest.mark.parametrize("law", [bs(0.1), bs(1.5), stats.weibull_min(12)], ids=["narrow", "wide", "steep"])
def test_ties_from_rounding_are_not_run_outs(law):
    rng, tied = np.random.default_rng(0), 0
    for size in [8, 30, 300] * 10:
        lives = law.rvs(size, random_state=rng) * 10 ** rng.uniform(2, 6)
        decades = 10 ** np.floor(np.log10(lives))
        for step in (decades, decades / 10, float(f"{lives.std():.0e}")):
            rounded = np.ceil(lives / step) * step
            tied += (rounded == rounded.max()).sum() > 1
            as_sample(rounded)
    assert tied >= 5


def test_right_and_exact_are_statuses():
    for name in ("failed", "censored"):
        assert_array_equal(Sample([1, 2, 3], **{name: ["Exact", "Right", "Failed"]}).high, [1, np.inf, 3])
    with pytest.raises(ValueError, match="'Left'.*from_intervals"):
        Sample([1, 2], ["Left", "Right"])
    with pytest.raises(ValueError, match="not a number"):
        Sample(["410 right", "500"])


@pytest.mark.parametrize("column", [list, np.array, pd.Series, pl.Series])
def test_a_star_is_an_open_end(column):
    sample = Sample.from_intervals(column(["*", "10", "20"]), column(["10", "20", " * "]))
    assert_array_equal([sample.low, sample.high], [[-np.inf, 10, 20], [10, 20, np.inf]])
    with pytest.raises(ValueError, match="point that could set thousands apart"):
        Sample.from_intervals(column(["*", "1.250"]), [5, 2000])


@pytest.mark.parametrize("high", [pd.Series([20, None]), pd.Series(["20", None])], ids=["numbers", "text"])
def test_the_advice_for_an_empty_end_works(high):
    with pytest.raises(ValueError, match=r"open end, write \* or inf") as caught:
        Sample.from_intervals([10, 20], high)
    mended = eval(str(caught.value).split("`")[1], {"high": high})
    assert_array_equal(Sample.from_intervals([10, 20], mended).high, [20, np.inf])
