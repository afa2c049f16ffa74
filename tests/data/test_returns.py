"""A warranty triangle gives the ages that its units had."""

import io
from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

from bsstats import Sample, inference, read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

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


BY_AGE = [1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 5, 5]


def two_years(otherwise):
    return [[BY_AGE[j - i] if 0 <= j - i < 12 else otherwise for j in range(24)] for i in range(24)]


@pytest.mark.parametrize(
    "returns",
    [two_years(0), two_years(None), [BY_AGE[: 24 - lot] for lot in range(24)]],
    ids=["0", "empty", "lists"],
)
def test_units_past_their_warranty_are_suspended_at_it(returns):
    sample = Sample.from_returns([1000] * 24, returns, warranty=12)
    assert sample.low[sample.high == np.inf].tolist() == [12] * 13 + list(range(11, 0, -1))
    due = sum(sum(BY_AGE[age:]) for age in range(1, 12))
    found = inference.fit(stats.weibull_min, sample).forecast(12, warranty=12)
    assert found.estimate == pytest.approx(due, rel=0.02)


def test_returns_that_stop_dead_point_to_the_warranty():
    with pytest.warns(UserWarning, match="stop dead at an age of 12 periods.*give warranty=12"):
        assert Sample.from_returns([1000] * 24, two_years(0)).low.max() == 24
    assert Sample.from_returns([1000] * 24, two_years(0), warranty=np.inf).low.max() == 24
    with pytest.raises(ValueError, match="give warranty=12"):
        Sample.from_returns([1000] * 24, two_years(None))


@pytest.mark.parametrize("by_age", [[100, 20, 4, 1], [30, 15, 8, 4, 2, 1, 0, 1], [0, 0, 1]])
def test_returns_that_die_away_do_not_stop_dead(by_age):
    rows = [(by_age + [0] * 24)[: 24 - lot] if lot == 0 else [0] * (24 - lot) for lot in range(24)]
    assert Sample.from_returns([1000] * 24, rows).low.max() == 24


def test_returns_after_the_warranty_outlasted_it():
    with pytest.warns(UserWarning, match="6 returns came after the warranty of 3"):
        sample = Sample.from_returns([100], [[1, 3, 4, 6]], warranty=3)
    assert counted(sample) == {(0, 1): 1, (1, 2): 3, (2, 3): 4, (3, np.inf): 92}


@pytest.mark.parametrize("warranty", [0, -1, 2.5, np.nan, [1, 2]])
def test_a_bad_warranty_is_refused(warranty):
    with pytest.raises(ValueError, match="warranty must be"):
        Sample.from_returns(SHIPPED, TRIANGLE, warranty=warranty)


@pytest.mark.parametrize("extra", [1, 3])
def test_periods_yet_to_come_are_not_filled_with_zeros(extra):
    with pytest.raises(ValueError, match="leave out those periods") as caught:
        Sample.from_returns(SHIPPED, [row + [None] * extra for row in TRIANGLE])
    assert "Write 0" not in str(caught.value)
    with pytest.warns(UserWarning, match=f"none in the last {extra} of"):
        Sample.from_returns([1000] * 24, [row + [0] * extra for row in two_years(0)], warranty=12)


#: No lot shipped in the third period.
GAPPED = [[1, 3, 4, 6, 2], [0, 2, 0, 5, 1], [0, 0, 0, 1, 2]]
GAPPED_AGES = {
    (0, 1): 4,
    (1, 2): 5,
    (2, 3): 9,
    (3, 4): 7,
    (4, 5): 2,
    (5, np.inf): 84,
    (4, np.inf): 112,
    (2, np.inf): 87,
}
MONTHS = pd.date_range("2023-11", periods=5, freq="MS")
WEEKS = pd.date_range("2023-12-18", periods=5, freq="7D")
CALENDARS = {
    **{
        form: MONTHS.strftime(form)
        for form in ("%Y-%m", "%b %Y", "%b-%y", "%B", "%m/%Y", "%d/%m/%Y", "%m/%d/%y")
    },
    **{form: WEEKS.strftime(form) for form in ("%G-W%V", "%Y-%m-%d", "%d.%m.%Y", "%b %d")},
    "timestamps": MONTHS,
    "month ends": MONTHS + pd.offsets.MonthEnd(),
    "numbers": MONTHS.strftime("%Y%m").astype(int),
    "years": pd.Index(range(2019, 2024)),
    "a holiday": WEEKS + pd.to_timedelta([0, 1, 0, 0, 0], "D"),
    "days": pd.date_range("2024-01-01", periods=5).strftime("%d/%m/%Y"),
    **{step: pd.period_range("2023-11", periods=5, freq=step) for step in "MQWD"},
}


@pytest.mark.parametrize("calendar", CALENDARS.values(), ids=CALENDARS)
def test_dated_rows_say_when_each_lot_shipped(calendar):
    lots = calendar[[0, 1, 3]]
    columns = dict(zip(calendar, np.transpose(GAPPED)))
    for shipped, returns in (
        (SHIPPED, pd.DataFrame(GAPPED, lots, calendar)),
        (SHIPPED, pd.DataFrame(GAPPED, lots)),
        (pd.Series(SHIPPED, lots), GAPPED),
        (pd.Series(SHIPPED, lots), [[1, 3, 4, 6, 2], [2, 0, 5, 1], [1, 2]]),
        ("Sold", {"Built": lots.to_numpy(), "Sold": SHIPPED} | columns),
        (SHIPPED, {"Lot": list(lots)} | columns),
    ):
        assert counted(Sample.from_returns(shipped, returns)) == GAPPED_AGES


@pytest.mark.parametrize("form", ["%b-%y", "%Y-%m-%d", "%Y%m", "%Y.%m", "%m.%Y"])
def test_a_triangle_from_a_file(form):
    months = pd.date_range("2020-09", periods=5, freq="MS").strftime(form)
    frame = pd.DataFrame(GAPPED, months[[0, 1, 3]].rename("Lot"), months)
    frame.insert(0, "Shipped", SHIPPED)
    table = read_table(io.StringIO(frame.to_csv()), header_row=1, decimal=".")
    assert counted(Sample.from_returns("Shipped", table)) == GAPPED_AGES


def test_dated_rows_in_any_order_and_columns_that_start_elsewhere():
    frame = pd.DataFrame(GAPPED, MONTHS[[0, 1, 3]], MONTHS)
    assert counted(Sample.from_returns(SHIPPED[::-1], frame[::-1])) == GAPPED_AGES
    assert counted(Sample.from_returns(SHIPPED, frame.set_axis(MONTHS.shift(1), axis=1))) == GAPPED_AGES
    frame.insert(0, pd.Timestamp("2023-10"), 0)
    assert counted(Sample.from_returns(SHIPPED, frame)) == GAPPED_AGES


@pytest.mark.parametrize(
    ("lots", "periods", "text"),
    [
        (
            ["Jan", "Feb", "Mar"],
            ["Jan", "Feb", "Apr", "May", "Jun"],
            "'Apr' of returns is not the period after 'Feb'",
        ),
        (MONTHS[:3], MONTHS[::-1], "not the period after"),
        (MONTHS[:3], MONTHS.shift(2), "early returns are unknown"),
        (MONTHS[:3], pd.period_range("2023-11", periods=5, freq="Q"), "not a whole number of periods apart"),
        (["Jan", "Feb", "Jul"], range(5), "the last ships in period 7"),
        (["Jan", "Feb", "Total"], range(5), "the row 'Total', which is no lot"),
    ],
)
def test_dates_that_do_not_fit_are_refused(lots, periods, text):
    with pytest.raises(ValueError, match=text):
        Sample.from_returns(SHIPPED, pd.DataFrame(GAPPED, lots, periods))


def test_lots_of_every_other_month_leave_the_period_in_doubt():
    with pytest.warns(UserWarning, match="each column of returns is read as 2 months"):
        assert counted(Sample.from_returns(SHIPPED, pd.DataFrame(TRIANGLE, ["Jan", "Mar", "May"]))) == AGES


def test_a_label_that_is_no_date_among_dates_warns():
    with pytest.warns(UserWarning, match="'Mär' of returns cannot be read"):
        assert counted(Sample.from_returns(SHIPPED, pd.DataFrame(TRIANGLE, ["Jan", "Feb", "Mär"]))) == AGES


@pytest.mark.parametrize("kind", [dict, pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("lots", [{}, {"Name": ["A", "B", "C"]}, {"Lot no.": [1001, 1002, 1005]}], ids=str)
def test_a_mapping_may_begin_with_labels_and_hold_the_shipments(kind, lots):
    periods = dict(zip("abcd", np.array(TRIANGLE, float).T))
    assert counted(Sample.from_returns(SHIPPED, kind(lots | periods))) == AGES
    for table in (kind(lots | {"Units": SHIPPED} | periods), kind(lots | periods | {"Units": SHIPPED})):
        for shipped in ("units", table["Units"], SHIPPED):
            assert counted(Sample.from_returns(shipped, table)) == AGES
