"""A warranty triangle gives the ages that its units had."""

from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pytest

from bsstats import Sample

SHIPPED = [100, 120, 90]
TRIANGLE = [[1, 3, 4, 6], [None, 2, 0, 5], [None, None, 1, 2]]
AGES = {(0, 1): 4, (1, 2): 5, (2, 3): 9, (3, 4): 6, (4, np.inf): 86, (3, np.inf): 113, (2, np.inf): 87}


def counted(sample):
    return dict(zip(zip(sample.low, sample.high), sample.weights))


@pytest.mark.parametrize(
    "returns",
    [
        TRIANGLE,
        [[1, 3, 4, 6], [2, 0, 5], [1, 2]],
        np.array(TRIANGLE, float),
        np.nan_to_num(np.array(TRIANGLE, float)).astype(np.uint8),
        np.ma.masked_invalid(np.array(TRIANGLE, float)),
        pd.DataFrame(TRIANGLE, index=["Jan", "Feb", "Mar"]),
        pd.DataFrame(TRIANGLE).convert_dtypes(),
        pl.DataFrame(TRIANGLE, orient="row"),
    ],
    ids=lambda returns: type(returns).__name__,
)
def test_every_form_of_triangle_gives_the_same_ages(returns):
    assert counted(Sample.from_returns(SHIPPED, returns)) == AGES


@pytest.mark.parametrize("seed", range(30))
def test_the_ages_are_those_of_the_units_one_by_one(seed):
    rng = np.random.default_rng(seed)
    lots = rng.integers(1, 6)
    periods, shipped = lots + rng.integers(3), np.append(7, rng.integers(0, 9, lots - 1))
    returns, expected = np.zeros((lots, periods)), Counter()
    for lot, size in enumerate(shipped):
        for life in rng.exponential(3, size):
            if lot + life < periods:
                returns[lot, int(lot + life)] += 1
                expected[np.floor(life), np.ceil(life)] += 1
            else:
                expected[periods - lot, np.inf] += 1
    assert counted(Sample.from_returns(shipped, returns)) == expected


@pytest.mark.parametrize(
    ("shipped", "returns", "text"),
    [
        ([9, 9], [[1, 2], [3, None]], r"before the lot was shipped.*position \(1, 0\).*not an age"),
        ([9, 9], [[1, None], [0, 1]], r"position \(0, 1\). Write 0 if none came back"),
        ([9, 9], [[1, -2], [0, 1]], "negative"),
        ([9, 9], [[1, np.inf], [0, 1]], "infinite"),
        ([9, 2], [[1, 2], [0, 3]], "less than the returns of that lot.*position 1"),
        ([9, 9, 9], [[1, 2], [0, 1]], "one row for each of the 3 lots"),
        ([9, 9], [[1], [0]], "2 lots but only 1 period"),
        ([9, 9], [[1], [1, 2]], "differ in length"),
        ([9, None], [[1, 2], [0, 1]], "shipped: 1 value is missing"),
        ([9, -1], [[1, 2], [0, 0]], "negative"),
        ([0], [[0]], "every value is 0"),
        ([], [], "empty"),
    ],
)
def test_a_bad_triangle_is_refused_by_name(shipped, returns, text):
    with pytest.raises(ValueError, match=text):
        Sample.from_returns(shipped, returns)


@pytest.mark.parametrize(
    ("by_age", "by_period"),
    [
        ([[1, 3, 4, 6], [2, 0, 5], [1, 2]], TRIANGLE),
        ([[1, 3, 4], [0, 2], [0]], [[1, 3, 4], [0, 0, 2], [0, 0, 0]]),
    ],
)
def test_the_advice_for_a_triangle_by_age_works(by_age, by_period):
    frame = pd.DataFrame([pd.Series(row) for row in by_age])
    with pytest.raises(ValueError, match="If yours are ages") as caught:
        Sample.from_returns(SHIPPED, frame)
    rows = eval(str(caught.value).split("`")[1], {"returns": frame})
    assert counted(Sample.from_returns(SHIPPED, rows)) == counted(Sample.from_returns(SHIPPED, by_period))


def test_thousands_in_a_column_that_a_dash_kept_as_text():
    with pytest.raises(ValueError, match="point that could set thousands apart"):
        Sample.from_returns([9000, 9000], pd.DataFrame({"Jan": ["1.250", "-"], "Feb": [1400, 1100]}))


def test_a_triangle_as_text():
    text = [["1", "3", "4", "6"], ["", "2", "0", "5"], ["-", " ", "1", "2"]]
    assert counted(Sample.from_returns(["100", "120", "90"], text)) == AGES


def test_totals_do_not_pass_for_a_period():
    frame = pd.DataFrame(TRIANGLE)
    frame["Total"] = frame.sum(axis=1)
    with pytest.raises(ValueError, match="'Total', which is no period"):
        Sample.from_returns(SHIPPED, frame)
    with pytest.warns(UserWarning, match="sum of the others"):
        Sample.from_returns(SHIPPED, frame.to_numpy())
