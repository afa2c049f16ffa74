"""An end is a fact or an admission, and never the point where a search stopped."""

from dataclasses import replace
from functools import cache

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from bsstats import inference, plotting
from tests.laws.asking import QUESTIONS, answer, each_case, each_kind, fitted, quietly, table_of
from tests.laws.kinds import KINDS, sample
from tests.laws.test_6_sides import assert_in_order

#: The fall in the log-likelihood at the end of a 95% profile interval.
FALL = stats.chi2.ppf(0.95, 1) / 2
#: A boundary fit stops within 1e-3 of its limit, and a fall is the difference of two fits.
FALL_ERROR = 3e-3


def can_be_profiled(kind):
    """Whether a fit by maximum likelihood is left when a parameter is held."""
    return kind.parameters and not (kind.has("fixed shape") or kind.has("least squares"))


@cache
def fits_at_ends(kind):
    """For each parameter's profile bounds: whether it is the edge of the range, and the best fit held there.

    For an edge, the parameter is held a good way towards it.
    """
    found = []
    for name in KINDS[kind].parameters:
        interval = quietly(fitted(kind).confidence_interval, name, method="profile")
        for end, other in (interval, interval[::-1]):
            if edge := end == 0 or np.isinf(end):
                start = other if np.isfinite(other) and other else interval.estimate
                end = start / 30 if end == 0 else start + np.sign(end) * 10 * abs(start)
            found.append((edge, quietly(KINDS[kind].fit, table_of(kind), fixed={name: end})))
    return found


@each_kind(can_be_profiled)
def test_a_parameter_ends_where_the_likelihood_has_fallen_far_enough(kind):
    for edge, held in fits_at_ends(kind):
        fall = fitted(kind).loglik - held.loglik
        assert -FALL_ERROR < fall < FALL + FALL_ERROR and (edge or fall > FALL - FALL_ERROR), held


@each_case(
    where=lambda case, kind: (
        can_be_profiled(kind) and QUESTIONS[case.question].formula and case.question != "forecast"
    )
)
def test_an_interval_holds_every_fit_that_the_data_allow(case):
    _, low, high = answer(replace(case, method="profile"))
    for _, held in fits_at_ends(case.kind):
        assert_in_order(
            low, quietly(QUESTIONS[case.question].formula, quietly(case.life, held), case) + 0 * case.q, high
        )


@each_case("tolerance", where=lambda case, kind: case.noise)
def test_a_simulation_corrects_the_profile_bound_and_does_not_collapse(case):
    """A one-sided 95% bound is at a likelihood root of 1.64. With two failures, it moves by under 3."""
    far, near = (
        case.put_to(fitted(case.kind), method="profile", confidence_level=stats.norm.cdf(root)).low
        for root in (4.6, 0.5)
    )
    assert_in_order(far, answer(case).low, near)


class TestWithoutFailures:
    @each_case(where=lambda case, kind: kind.has("no failures"))
    def test_there_are_bounds_and_no_estimate(self, case):
        estimate, low, high = answer(case)
        assert np.isnan(estimate).all()
        assert_in_order(low, high)

    @each_kind(lambda kind: kind.has("no failures"))
    def test_no_parameter_is_shown_and_no_line_is_drawn(self, kind):
        result = fitted(kind)
        assert np.isnan([result.params[name] for name in result.free]).all()
        ax = quietly(plotting.survival, result, Figure().subplots())
        assert not [line for line in ax.lines if line.get_label().endswith("fit")]

    def test_a_group_has_no_b10(self):
        data = sample(table_of("no failures"))
        groups = quietly(inference.fit_groups, stats.weibull_min, data, ["a", "b"], fixed={"c": 2})
        table = quietly(groups.table).to_dict()
        assert np.isnan(table["B10"]).all() and (np.array(table["B10_lower"]) > 0).all()
