"""Lives from dates."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bsstats import Sample, bs, inference

START = ["2023-12-25", "2024-02-01", "2024-03-01", "2024-04-01"]
END = ["2024-03-01", None, "2024-03-01", None]


def each(convert, missing=None):
    return lambda cells: [convert(datetime.date.fromisoformat(cell)) if cell else missing for cell in cells]


FORMS = {
    "text": list,
    "padded": each(lambda day: f" {day} ", ""),
    "year first": each(lambda day: f"{day.year}/{day.month}/{day.day}", np.nan),
    "month's name": each(lambda day: f"{day:%d-%b-%Y}"),
    "month first": each(lambda day: f"{day:%B %d, %Y}"),
    "midnight": each(lambda day: f"{day}T00:00:00"),
    "twelve-hour clock": each(lambda day: f"{day} 12:00 AM"),
    "eight digits": each(lambda day: int(f"{day:%Y%m%d}")),
    "eight digits as floats": lambda cells: pd.Series(cells).str.replace("-", "").astype(float),
    "dates": each(lambda day: day),
    "scalars": each(np.datetime64, np.datetime64("NaT", "D")),
    "timestamps": each(pd.Timestamp, pd.NaT),
    "numpy": lambda cells: np.array(cells, "M8[ns]"),
    "masked": lambda cells: np.ma.array(
        [c or START[0] for c in cells], "M8[ns]", mask=[not c for c in cells]
    ),
    "pandas text": pd.Series,
    "pandas": lambda cells: pd.to_datetime(pd.Series(cells)),
    "polars text": pl.Series,
    "polars": lambda cells: pl.Series(cells).str.to_date(),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("as_of", ["2024-04-01", datetime.date(2024, 4, 1), pd.Timestamp("2024-04-01")])
def test_every_form_of_date_gives_the_same_lives(form, as_of):
    sample = Sample.from_dates(form(START), form(END), as_of)
    assert_array_equal([sample.low, sample.high], [[67, 60, 0, 0], [67, np.inf, 1, np.inf]])


@pytest.mark.parametrize(
    ("unit", "days"), [("Y", 365.2425), ("M", 30.436875), ("W", 7), ("h", 1 / 24), ("s", 1 / 86400)]
)
def test_units(unit, days):
    assert_allclose(Sample.from_dates(START, END, "2024-04-01", unit).high * days, [67, np.inf, 1, np.inf])


def test_a_failure_on_the_first_day_counts_in_the_likelihood():
    result = inference.fit(
        bs, Sample.from_dates("2024-01-01", ["2024-01-01", "2024-01-04", "2024-01-09", None], "2024-01-11")
    )
    life = result.dist
    assert_allclose(result.loglik, life.logcdf(1) + life.logpdf([3, 8]).sum() + life.logsf(10))


def test_times_of_day():
    sample = Sample.from_dates("2024-01-01 08:15", ["2024-01-01 9:45", "2024-01-01 08:15"], "2024-01-01", "m")
    assert_array_equal([sample.low, sample.high], [[90, 0], [90, 1]])
    sample = Sample.from_dates("2024-01-01 08:15", ["2024-01-01"], "2024-02-01")
    assert_array_equal([sample.low, sample.high], [[0], [1]])


@pytest.mark.parametrize(
    ("clock", "minutes"),
    [("2:30 PM", 870), ("02:30am", 150), ("12:05 AM", 5), ("12:05:30 p.m.", 725.5), ("11 PM", 1380)],
)
def test_the_twelve_hour_clock(clock, minutes):
    ends = [f"2024-03-01 {clock}", f"March 1, 2024, {clock}"]
    assert_array_equal(Sample.from_dates("2024-03-01", ends, "2024-04-01", "m").low, [minutes] * 2)


def test_a_failed_unit_needs_no_as_of():
    sample = Sample.from_dates("2024-01-01", ["2024-01-09", None], [None, "2024-02-01"])
    assert_array_equal([sample.low, sample.high], [[8, 31], [8, np.inf]])
    with pytest.raises(ValueError, match="as_of: 1 value is missing.*position 1"):
        Sample.from_dates("2024-01-01", ["2024-01-09", None], [None, None])


def test_time_zones():
    # The clocks went forward in between.
    start = pd.Series(pd.to_datetime(["2024-03-30 12:00"] * 2)).dt.tz_localize("Europe/Oslo")
    ends = (
        ["2024-03-31T12:00+02:00", None],
        pl.Series([datetime.datetime(2024, 3, 31, 10), None]).dt.replace_time_zone("UTC"),
    )
    for end in ends:
        assert_array_equal(Sample.from_dates(start, end, "2024-04-01T11:00Z", "h").low, [23, 48])
        assert_array_equal(Sample.from_dates(start, end, "2024-04-01", "h").low, [23, 36])
    with pytest.raises(ValueError, match="Only one of start and end has a time zone"):
        Sample.from_dates(start, ["2024-03-31 12:00", None], "2024-04-01")


def test_withdrawals_and_counts():
    sample = Sample.from_dates("2024-01-01", [np.nan] * 2, ["2024-01-05", "2024-02-01"], weights=[1, 30])
    assert_array_equal([sample.low, sample.weights], [[4, 31], [1, 30]])


@pytest.mark.parametrize(
    ("changed", "error", "text"),
    [
        ({"end": [None, "03/05/2024"]}, ValueError, "day first .* '03/05/2024', at position 1.*%d/%m/%Y"),
        ({"as_of": "31.12.24"}, ValueError, "as_of: .*day first"),
        ({"end": [None, "2024-02-30"]}, ValueError, "not a date; the first is '2024-02-30'"),
        *(({"end": [None, cell]}, ValueError, "without a day") for cell in ("2024-06", "Jun 2024", "6/2024")),
        *(({"end": [None, cell]}, ValueError, "two digits") for cell in ("25-Jun-24", "June 25, 24 14:30")),
        ({"end": [None, "2024-03-01 13:30 PM"]}, ValueError, "not a date"),
        *(({"end": [None, cell]}, TypeError, "a number, .* 20240503") for cell in (20240230, 202403, 1.7e9)),
        ({"end": np.float32([np.nan, 20240303])}, ValueError, "float32 cannot hold"),
        ({"end": [None, 45250]}, TypeError, "a number, not a date.*1899-12-30"),
        ({"end": [None, datetime.timedelta(3)]}, TypeError, "not a date"),
        ({"end": [None, "2023-12-31"]}, ValueError, "before start; the first is 2023-12-31, at position 1"),
        ({"end": [None, "9999-12-31"]}, ValueError, "end: 1 value is after as_of"),
        ({"end": ["2024-02-01T08:00Z", "2024-02-01T08:00"]}, ValueError, "without a time zone"),
        ({"end": []}, ValueError, "end is empty"),
        ({"start": ["2024-01-01", "2025-01-01"]}, ValueError, "start: 1 value is after as_of"),
        ({"start": ["2024-01-01", None]}, ValueError, "start: 1 value is missing"),
        ({"start": ["2024-01-01"] * 3}, ValueError, "lengths differ"),
        ({"as_of": None}, ValueError, "as_of: .* missing"),
        ({"unit": "fortnight"}, ValueError, "unit must be one of"),
    ],
)
def test_bad_dates_are_refused_by_name(changed, error, text):
    with pytest.raises(error, match=text):
        Sample.from_dates(**{"start": "2024-01-01", "end": [None, None], "as_of": "2024-12-31"} | changed)


def test_dates_given_as_lives_point_here():
    with pytest.raises(TypeError, match="Sample.from_dates"):
        Sample(pd.to_datetime(START))


@pytest.mark.parametrize(
    "end",
    [
        *(np.array(["2024-06-06", "NaT"], "M8[D]").astype(f"M8[{unit}]") for unit in "YMW"),
        [np.datetime64("2024-06-06"), np.datetime64("2024-06")],
        [None, np.datetime64("2024-06")],
        *(pd.Series(pd.PeriodIndex(["2024-06-06", None], freq=step)) for step in "YQMW"),
    ],
    ids=str,
)
def test_a_period_longer_than_a_day_is_no_date(end):
    with pytest.raises(ValueError, match="1 value is a month or other period without a day"):
        Sample.from_dates("2023-01-01", end, "2025-01-01")


@pytest.mark.parametrize("step", ["D", "h"])
def test_a_period_within_a_day_is_a_date(step):
    sample = Sample.from_dates(
        pd.PeriodIndex(START, freq=step), pd.Series(pd.PeriodIndex(END, freq=step)), START[-1]
    )
    assert_array_equal(sample.low, [67, 60, 0, 0])


@pytest.mark.parametrize("clock", ["08.30", "8.30", "08,30", "08.30.15", "08:30.5", "08-15", "8h30"])
def test_a_time_that_could_be_a_fraction_is_refused(clock):
    with pytest.raises(ValueError, match="Write the time with colons"):
        Sample.from_dates("2024-01-01", [f"2024-01-01 {clock}"], "2024-02-01")


@pytest.mark.parametrize(
    ("clock", "seconds"),
    [("8.30 pm", 73800), ("0830", 30600), ("08:30:15.5", 30615.5), ("08:30 +02:00", 30600)],
)
def test_other_clear_times(clock, seconds):
    assert Sample.from_dates("2024-01-01", [f"2024-01-01 {clock}"], "2024-02-01", "s").low == [seconds]
