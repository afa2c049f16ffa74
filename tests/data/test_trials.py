"""Pass-or-fail trials: reading them, and fitting the awkward ones. All the data are invented."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats

from bsstats import BoundaryWarning, Sample, bs, inference

STRESS, FAILED = [310, 300, 290, 300], [True, True, False, False]
SAVED = "Stress, Result, Runout\n310, Fractured, no\n300, F, N\n290, Run-out, yes\n300, pass, Y\n"
LAWS = [stats.norm, stats.lognorm, stats.weibull_min, bs]


def counted(failures, survivors):
    """Counts at the levels 280, 290 and so on."""
    levels = 280 + 10 * np.arange(len(failures))
    return Sample.from_trials(np.tile(levels, 2), np.repeat([1, 0], len(levels)), [*failures, *survivors])


STAIRCASES = {
    "thirty": counted([0, 2, 6, 5, 2], [2, 6, 5, 2, 0]),
    "one survivor above a failure": counted([0, 1, 5, 1], [1, 6, 1, 0]),
    "too few to bound the spread": counted([0, 1, 2, 2], [1, 2, 2, 0]),
    "two levels": counted([2, 8], [8, 3]),
}


@pytest.mark.parametrize(
    "read",
    [
        lambda table: Sample.from_trials(STRESS, FAILED),
        lambda table: Sample.from_trials(STRESS, censored=[0, 0, 1, 1]),
        lambda table: Sample.from_trials(["310", " 300 ", "2.9e2", "300"], ["F", "F", "S", "S"]),
        lambda table: Sample.from_trials(table["Stress"], table[" Result"]),
        lambda table: Sample.from_trials(table["Stress"], censored=table[" Result"]),
        lambda table: Sample.from_trials(table["Stress"], censored=table[" Runout"]),
        lambda table: Sample.from_trials(np.ma.masked_equal([0, *STRESS], 0), [True, *FAILED]),
    ],
)
@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.filterwarnings("error")
def test_a_failure_is_weaker_than_its_stress_and_a_survivor_stronger(read, library):
    sample = read(library.read_csv(io.StringIO(SAVED)))
    assert_array_equal([sample.low, sample.high], [[-np.inf, -np.inf, 290, 300], [310, 300, np.inf, np.inf]])


def test_the_callers_columns_are_copied():
    stress = np.array(STRESS, float)
    sample = Sample.from_trials(stress, FAILED)
    assert_array_equal(stress, STRESS)
    stress[:] = 0
    assert sample.high[0] == 310


def test_doubtful_columns_warn():
    table = pd.read_csv(io.StringIO(SAVED))
    with pytest.warns(UserWarning, match="name says the opposite"):
        Sample.from_trials(table["Stress"], table[" Runout"])
    with pytest.warns(UserWarning, match="different orders"):
        Sample.from_trials(table["Stress"].sort_values(), table[" Result"])


@pytest.mark.parametrize(
    "stress, options, error, cause",
    [
        (STRESS, {}, TypeError, "give failed="),
        (STRESS, {"failed": FAILED, "censored": FAILED}, ValueError, "not both"),
        (STRESS, {"failed": [1, 0]}, ValueError, "stress has 4 values, failed has 2"),
        (STRESS, {"failed": [5, 2, 0, 1]}, ValueError, "2 values are neither.*counts as weights="),
        (STRESS, {"failed": [1, None, 0, 0]}, ValueError, "failed: 1 value is missing.*position 1"),
        (STRESS, {"failed": list("XXOO")}, ValueError, "not a known status"),
        (STRESS, {"failed": FAILED, "weights": [1, -1, 1, 1]}, ValueError, "negative"),
        ([310, np.nan, 290, 300], {"failed": FAILED}, ValueError, "stress: 1 value is missing"),
        ([310, np.inf, 290, 300], {"failed": FAILED}, ValueError, "stress: 1 value is infinite"),
        (["310", "300", ">290", "300"], {"failed": FAILED}, ValueError, "stress: .*'>290'"),
        ([], {"failed": []}, ValueError, "stress is empty"),
        (None, {"failed": FAILED}, TypeError, "stress must be"),
    ],
)
def test_a_bad_table_is_told_the_cause(stress, options, error, cause):
    with pytest.raises(error, match=cause):
        Sample.from_trials(stress, **options)


class Probit:
    """A plain probit regression on stress, by its intercept and slope."""

    def __init__(self, sample):
        failed = np.isinf(sample.low)
        self.stress, self.weights = np.where(failed, sample.high, sample.low) - 300, sample.weights
        self.sign = np.where(failed, 1, -1)
        options = {"xatol": 1e-10, "fatol": 1e-14}
        found = optimize.minimize(lambda line: self.cost(*line), [0, 0.1], (), "Nelder-Mead", options=options)
        self.least, self.loc, self.scale = found.fun, 300 - found.x[0] / found.x[1], 1 / found.x[1]

    def cost(self, intercept, slope):
        return -self.weights @ special.log_ndtr(self.sign * (intercept + slope * self.stress))

    def profile_end(self, share, side):
        """An end of the 95% profile interval for a quantile."""
        estimate = stats.norm.ppf(share, self.loc, self.scale)

        def room(distance):
            def cost(log_slope):
                slope = np.exp(log_slope)
                return self.cost(special.ndtri(share) - slope * (estimate + side * distance - 300), slope)

            held = optimize.minimize_scalar(cost, bounds=(-30, 2), options={"xatol": 1e-9}).fun
            return special.ndtri(0.975) ** 2 / 2 - (held - self.least)

        return estimate + side * (np.inf if room(1e7) > 0 else optimize.brentq(room, 0, 1e7))


@pytest.mark.parametrize("name", STAIRCASES)
def test_a_fit_and_its_profile_bounds_are_those_of_a_probit_regression(name):
    result, probit = inference.fit(stats.norm, STAIRCASES[name]), Probit(STAIRCASES[name])
    assert_allclose([*result.params.values(), -result.loglik], [probit.loc, probit.scale, probit.least], 1e-6)
    expected = [[probit.profile_end(share, side) for share in (0.1, 0.5)] for side in (-1, 1)]
    assert_allclose(tuple(result.quantile_interval([0.1, 0.5], method="profile")), expected, atol=0.01)


def test_counts_are_the_same_as_one_row_a_specimen():
    grouped = STAIRCASES["thirty"]
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(10), grouped.weights.astype(int)))
    single = Sample.from_trials(280 + 10 * (rows % 5), rows < 5)
    first, second = (inference.fit(stats.norm, sample).tolerance_limit(0.9) for sample in (grouped, single))
    assert_allclose(first, second, atol=0.01)


def test_bounds_keep_their_order_where_the_spread_is_barely_bounded():
    result = inference.fit(stats.norm, counted([0, 3, 2, 1, 1], [3, 3, 1, 1, 0]))
    low = result.quantile_interval([0.05, 0.1, 0.2, 0.3, 0.4, 0.5], 0.90).low
    assert (low[1:] >= low[:-1]).all() and np.isfinite(low[-1])


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.name)
@pytest.mark.parametrize(
    "failures, survivors, cause",
    [
        ([0, 4], [4, 0], "no unit survived above 280 and none failed below 290.*fixed="),
        ([0, 2, 4], [4, 3, 0], "no unit survived above 290 and none failed below 290.*fixed="),
        ([3], [4], "no unit survived above 280 and none failed below 280"),
        ([3, 4], [0, 0], "every trial failed"),
        ([0, 0], [3, 4], "there are no failures"),
    ],
)
def test_outcomes_without_overlap_cannot_show_the_spread(law, failures, survivors, cause):
    with pytest.raises(stats.FitError, match=cause):
        inference.fit(law, counted(failures, survivors))


def test_a_known_spread_places_outcomes_without_overlap():
    result = inference.fit(stats.norm, counted([0, 3, 4], [4, 3, 0]), fixed={"scale": 8})
    assert_allclose(result.params["loc"], 290)
    assert_allclose(sum(result.mean_interval()) / 2, 290, atol=0.01)


def test_one_level_with_a_known_spread_gives_the_binomial_bounds():
    interval = inference.fit(stats.norm, counted([3], [4]), fixed={"scale": 8}).sf_interval(280)
    assert_allclose(tuple(interval), stats.binomtest(4, 7).proportion_ci(), rtol=1e-6)


@pytest.mark.thorough
def test_separated_outcomes_are_bounded_by_the_chance_of_the_nearer_level():
    result = inference.fit(stats.norm, counted([0, 4], [4, 0]), fixed={"scale": 1})
    bound = result.confidence_interval("loc", alternative="greater")
    assert bound.method == "bootstrap"
    assert_allclose(bound.low, 280 + stats.norm.ppf(0.05**0.25), atol=0.15)


def test_a_gap_far_wider_than_a_known_spread_is_named():
    with pytest.warns(BoundaryWarning, match="flat between the highest survivor and the lowest failure"):
        result = inference.fit(stats.norm, counted([0, 4], [4, 0]), fixed={"scale": 0.1})
    assert 280 < result.params["loc"] < 290


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.name)
@pytest.mark.parametrize("failures, survivors", [([4, 3, 1], [1, 3, 3]), ([3, 0], [0, 9]), ([2, 2], [2, 2])])
@pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning")
def test_outcomes_that_run_the_wrong_way_say_so(law, failures, survivors):
    with pytest.warns(BoundaryWarning, match="does not rise with the stress.*not swapped"):
        result = inference.fit(law, counted(failures, survivors))
    share = sum(failures) / sum(failures + survivors)
    level = special.xlogy([sum(failures), sum(survivors)], [share, 1 - share]).sum()
    assert result.status == "boundary"
    # Under bs the same share can fail everywhere only if that share is a half.
    assert (law is bs and share != 0.5) or abs(result.loglik - level) < 1e-3


def test_outcomes_that_run_the_wrong_way_are_the_cause_if_the_scale_underflows():
    with pytest.raises(stats.FitError, match="does not rise with the stress"):
        inference.fit(stats.lognorm, counted([4, 3, 2, 0, 1], [0, 0, 0, 0, 4]))


def test_outcomes_that_run_the_wrong_way_bound_no_design_value():
    with pytest.warns(BoundaryWarning):
        result = inference.fit(stats.norm, counted([4, 3, 1], [1, 3, 3]))
    with pytest.warns(BoundaryWarning, match="says nothing"):
        assert result.tolerance_limit(0.9, method="profile") == -np.inf
