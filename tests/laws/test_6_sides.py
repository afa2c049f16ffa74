"""A bound lies on its side of the estimate, at the usual levels. A warning does not excuse any kind here."""

import numpy as np

from tests.laws.asking import NOTHING, SEARCH, answer, each_case, fitted


def assert_in_order(*values):
    values = np.array(values)
    with np.errstate(invalid="ignore"):
        ordered = (values[:-1] <= values[1:]) | (
            values[:-1] - values[1:] <= SEARCH * abs(values[1:]) + NOTHING
        )
    assert ordered.all(), f"out of order:\n{values}"


@each_case(where=lambda case, kind: not kind.has("no failures"))
def test_the_estimate_lies_between_the_bounds(case):
    estimate, low, high = answer(case)
    if case.question == "forecast":
        # The bounds are whole numbers of failures, and the expected number is not.
        low, high = low - 1, high + 1
    assert_in_order(low, estimate, high)


@each_case(
    "parameter",
    "quantile",
    "survival",
    "prediction",
    where=lambda case, kind: not (case.loaded or kind.has("costly")),
    sampled=True,
)
def test_less_confidence_gives_a_bound_further_in(case):
    wide, narrow = answer(case), case.put_to(fitted(case.kind), confidence_level=0.8)
    assert_in_order(wide.low, narrow.low, narrow.high, wide.high)
