import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import CensoredData

from bsstats import Sample, bs, inference

VALUES = np.array([3.0, 1, 4, 15, 9, 2, 6])
FAILED = np.array([1, 1, 0, 1, 0, 1, 1])


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "data",
    [
        VALUES.tolist(),
        tuple(VALUES),
        VALUES.astype(np.uint8),
        VALUES.astype(np.float32),
        VALUES.astype(object),
        VALUES[:, None],
        read_only(VALUES),
        np.repeat(VALUES, 2)[::2],
        pd.Series(VALUES, index=[5, 2, 6, 0, 1, 4, 3]),
        pd.Series(VALUES).astype("Int64"),
        pd.DataFrame({"life": VALUES}),
        np.ma.masked_invalid([*VALUES, np.nan]),
        np.ma.masked_less([-1, *VALUES], 0),
        CensoredData(VALUES),
        Sample(VALUES),
    ],
    ids=lambda data: type(data).__name__,
)
def test_every_form_of_data_gives_the_same_fit(data):
    expected = bs.fit(VALUES, floc=0)
    assert_allclose(bs.fit(data, floc=0), expected, rtol=1e-12)
    assert_allclose(list(inference.fit(bs, data).params.values()), expected, rtol=1e-12)


@pytest.mark.parametrize(
    "failed",
    [
        FAILED == 1,
        FAILED.astype(float),
        pd.Series(FAILED, index=range(7, 0, -1)),
        pd.array(FAILED, "boolean"),
    ],
)
def test_flags_are_matched_by_position(failed):
    expected = bs.fit(CensoredData.right_censored(VALUES, FAILED == 0), floc=0)
    assert_allclose(bs.fit(Sample(pd.Series(VALUES), failed), floc=0), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("data", "error", "text"),
    [
        ([1, np.nan, 3, np.nan], ValueError, "2 values are missing .* position 1"),
        ([1, None, 3], ValueError, "1 value is missing .* position 1"),
        (pd.array([1, 2, None], "Int64"), ValueError, "missing .* position 2"),
        ([1, 2, np.inf], ValueError, "infinite.* position 2"),
        ([], ValueError, "empty"),
        (np.ma.masked_all(3), ValueError, "empty"),
        ([1, 0, -2], ValueError, "2 values are at or below loc = 0.* position 1"),
        (np.ma.masked_equal([7, 1, 0, 2], 7), ValueError, "at or below loc = 0.* position 2"),
        ([[1, 2], [3]], ValueError, "differ in length"),
        ([1, "two", 3], TypeError, "1 value is .*text.* position 1"),
        ("life.csv", TypeError, "text"),
        ([1 + 2j, 3], TypeError, "complex"),
        ([True, False], TypeError, "boolean"),
        (np.array(["2020-01-01"], "datetime64[D]"), TypeError, "dates"),
        (pd.to_timedelta([1, 2], "h"), TypeError, "time spans"),
        ({1, 2, 3}, TypeError, "got set"),
        (None, TypeError, "got NoneType"),
    ],
)
def test_bad_data_are_refused_by_name(data, error, text):
    with pytest.raises(error, match=text):
        bs.fit(data, floc=0)
    with pytest.raises(error, match=text):
        inference.fit(bs, data)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"failed": [1, 2, 2]}, "2 values are neither 0 .* position 1"),
        ({"failed": [1, np.nan, 0]}, "failed: 1 value is missing"),
        ({"failed": [1, 0]}, "lengths differ: data has 3 values, failed has 2"),
        ({"weights": [1, -1, 1]}, "negative.* position 1"),
        ({"weights": [0, 0, 0]}, "every value is 0"),
        ({"truncation": (1.5, None)}, "outside the truncation window.* position 0"),
        ({"truncation": (5, 5)}, "not below truncation high"),
        ({"truncation": 1}, "must be a pair"),
        ({"truncation": ([0, 0], None)}, "lengths differ"),
    ],
)
def test_bad_columns_are_refused_by_name(options, text):
    with pytest.raises(ValueError, match=text):
        Sample([1, 2, 3], **options)


def test_bad_intervals_are_refused():
    with pytest.raises(ValueError, match="low: 1 value is above high.* position 1"):
        Sample.from_intervals([1, 5], [2, 4])
    with pytest.raises(ValueError, match="wrong side"):
        Sample.from_intervals([1, np.inf], [2, np.inf])
    with pytest.raises(ValueError, match="single column"):
        Sample(np.ones((3, 2)))


@pytest.mark.parametrize("floc", [0, None])
def test_zero_and_minus_infinity_both_mean_left_censored(floc):
    high = np.r_[2.5, VALUES, 20, 31]
    fits = [bs.fit(Sample.from_intervals([start, *high[1:]], high), floc=floc) for start in (0, -np.inf)]
    assert fits[0] == fits[1]


def test_a_sample_keeps_its_order_and_its_own_copy():
    values = VALUES.copy()
    sample = Sample(values, FAILED, truncation=(0.5, None))
    bs.fit(sample, floc=0)
    assert_array_equal(values, VALUES)
    values[0] = 99
    assert_array_equal(sample.low, VALUES)
    assert_array_equal(np.isfinite(sample.high), FAILED)
    assert_array_equal(sample.truncation[0], 0.5)
    with pytest.raises(ValueError, match="read-only"):
        sample.low[0] = 1


def test_a_count_is_whole_but_for_arithmetic():
    counts = [7 + 1e-12, 0.07 * 100, 1 - 1e-16, 7.001, 1e-12]
    assert Sample([1, 2, 3, 4, 5], weights=counts).weights.tolist() == [7, 7, 1, 7.001, 1e-12]
