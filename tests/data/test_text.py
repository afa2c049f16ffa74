"""Lives and statuses as people write them."""

import io
import pickle
import re

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from bsstats import Sample, bs, inference, read_table, regression
from bsstats._errors import collected_warnings

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
INF = np.inf
CONTAINERS = {
    "list": list,
    "text": np.array,
    "bytes": lambda cells: np.char.encode(cells, "utf-8"),
    "pandas": pd.Series,
    "nullable": lambda cells: pd.array(cells, "string"),
    "category": lambda cells: pd.Series(cells, dtype="category"),
    "polars": pl.Series,
    "polars category": lambda cells: pl.Series(cells, dtype=pl.Categorical),
    "arrow dictionary": lambda cells: pa.chunked_array([cells[:1], cells[1:]]).dictionary_encode(),
}


def ends(sample):
    return list(zip(sample.low, sample.high))


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
def test_text_is_read_from_every_container(container):
    lives, status = container(["410", "<5", ">1e7", "90"]), container([" f", "FAILED", "Run-out ", "S"])
    expected = [(410, 410), (-INF, 5), (1e7, INF), (90, INF)]
    assert ends(Sample(lives, status, container(["1", "2", "1", "1"]))) == expected
    assert ends(Sample(lives, censored=status)) == expected


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        (" 410\u00a0", (410, 410)),
        ("+4.1E+02", (410, 410)),
        ("\uff14\uff11\uff10", (410, 410)),
        ("1.234", (1.234, 1.234)),
        ("1,250.5", (1250.5, 1250.5)),
        ("12,50,000", (1250000, 1250000)),
        ("1\u202f250", (1250, 1250)),
        ("1'250", (1250, 1250)),
        ("10,000,000+", (1e7, INF)),
        ("1e+7 +", (1e7, INF)),
        (">= 10^7", (1e7, INF)),
        ("≥10⁷", (1e7, INF)),
        (">2.5 \u00d7 10⁶", (2.5e6, INF)),
        ("≤5", (-INF, 5)),
        *((cell, (1e7, INF)) for cell in ("1e7 (runout)", "1e7 Run-out", "10⁷ [RO]", ">1e7, DNF")),
        *((cell, (1e7, INF)) for cell in ("10,000,000+ (no failure)", "1e7 + (susp.)", "1E7RO")),
    ],
)
def test_a_life_as_text(cell, expected):
    assert ends(Sample([cell, 7])) == [expected, (7, 7)]


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        *((cell, "comma that could be a decimal one") for cell in ("1,234", "12,5", "0,123", ">1,000")),
        *(
            (cell, "comma that could be a decimal one")
            for cell in ("1.234,5", "1 234,5", "1,5e6", "1234,567")
        ),
        ("1.234.567", "points between the thousands"),
        *(
            (cell, "not a number")
            for cell in ("410 h", "#DIV/0!", "1_000", "<5+", ">", "1,23,4", "5-10", "½")
        ),
        *((cell, "missing") for cell in ("", "  ", "n/a", "-")),
    ],
)
def test_doubtful_text_is_refused_by_name(cell, text):
    with pytest.raises(ValueError, match=f"{text}.* position 1") as caught:
        Sample(["3", cell])
    assert text == "missing" or repr(cell) in str(caught.value)


def test_one_cell_shows_what_the_commas_of_its_column_are():
    assert_array_equal(Sample(["41,000", "1,730,000", "950"]).low, [41e3, 173e4, 950])
    with pytest.raises(ValueError, match="decimal one; the first is '41,5'"):
        Sample(["41,5", "1,730,000"])


@pytest.mark.parametrize("cell", ["1e7*", "1e7†", "1e7 s", "1e7 (OK)", "1e7 (runout?)", "<5 (RO)", "RO 1e7"])
def test_an_unknown_note_is_told_how_to_write_a_run_out(cell):
    with pytest.raises(ValueError, match=r'run-out, write it as ">1e7" or "1e7 \(run-out\)"'):
        Sample(["3", cell])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.250", "2.375", "3"], [1.25, 2.375, 3]),
        (["1.250", "0.500", ">3"], [1.25, 0.5, 3]),
        (["1.250", "12.5", ">3"], [1.25, 12.5, 3]),
        (["1.250", ">1234.000"], [1.25, 1234]),
        (["1.250", ">2.5e3"], [1.25, 2500]),
        (["1.250", ">1,000,000"], [1.25, 1e6]),
    ],
)
def test_points_that_are_plainly_decimal(cells, expected):
    assert_array_equal(Sample(cells).low, expected)


@pytest.mark.parametrize(
    ("cells", "cause", "decimal", "expected"),
    [
        ("41.000 56.500 310.000 >1e7", "point that could", ",", [41e3, 56500, 31e4, 1e7]),
        ("950 41.000 500.000+", "point that could", ",", [950, 41e3, 5e5]),
        ("41.000 10^7", "point that could", ",", [41e3, 1e7]),
        ("1.250 2.375 >3.125", "point that could", ".", [1.25, 2.375, 3.125]),
        ("41.000 >10.000.000", "points between", None, [41e3, 1e7]),
        ("41,000 56,500 >1e7", "comma that could", ".", [41e3, 56500, 1e7]),
        ("1,250 2,375 >3", "comma that could", ",", [1.25, 2.375, 3]),
        ("12,5 1.234,5 41.000 >1,5e6", "comma that could", None, [12.5, 1234.5, 41e3, 1.5e6]),
    ],
)
def test_read_table_reads_the_doubtful_text_that_is_sent_to_it(cells, cause, decimal, expected):
    with pytest.raises(ValueError, match=f"{cause}.*bsstats.read_table"):
        Sample(cells.split())
    sample = Sample(read_table(io.StringIO("N\n" + cells.replace(" ", "\n")), decimal=decimal)["N"])
    assert_array_equal(sample.low, expected)
    assert sample.high[-1] == (1e7 if "^" in cells else INF)


def test_a_doubtful_point_can_be_written_plainly():
    assert_array_equal(Sample([1.25, 2.375, ">2.5e3"]).low, [1.25, 2.375, 2500])


@pytest.mark.parametrize(
    ("life", "status"),
    [
        (">9", {"failed": [1, 1]}),
        ("9 (RO)", {"failed": [1, 1]}),
        ("9+", {"censored": [0, 0]}),
        ("<9", {"failed": ["F", "S"]}),
    ],
)
def test_a_mark_must_agree_with_the_status(life, status):
    with pytest.raises(ValueError, match=f"marked as .* according to {next(iter(status))}=.* position 1"):
        Sample(["3", life], **status)


def test_only_lives_take_marks():
    assert ends(Sample.from_intervals(["0", "5"], ["5", "inf"])) == [(0, 5), (5, INF)]
    with pytest.raises(ValueError, match="weights: 1 value is marked"):
        Sample([1, 2], weights=["1", "2+"])


def test_masked_text_is_dropped():
    lives = np.ma.array(["4", "void", "9+", "7"], mask=[0, 1, 0, 0])
    assert ends(Sample(lives, np.ma.array(["F", "F", "S", "?"], mask=[0, 0, 0, 1]))) == [(4, 4), (9, INF)]


def test_fits_take_text_but_scipys_contract_does_not():
    text, clean = (
        ["90", "110", ">120", "45", "55", "61"],
        Sample([90, 110, 120, 45, 55, 61], [1, 1, 0, 1, 1, 1]),
    )
    hot = [0, 0, 0, 1, 1, 1]
    assert inference.fit(bs, text).params == inference.fit(bs, clean).params
    assert regression.fit(bs, text, list(map(str, hot))).params == regression.fit(bs, clean, hot).params
    for strict in (["90", "110", "45"], np.ma.array(["90", "110", "45"], mask=[0, 0, 1])):
        with pytest.raises(TypeError, match="text"):
            bs.fit(strict, floc=0)


@pytest.mark.parametrize(
    "words",
    [
        ("F", "S"),
        ("f", "c"),
        ("Failure", "suspension"),
        ("broken", "RUN OUT"),
        ("Fractured.", "R/O"),
        ("failed", "Not failed"),
        ("event", "right-censored"),
        ("Failed,", "(Run-out)"),
        ("[F]", "Run-out*"),
        ("*failed!", "D.N.F."),
        ("“Failed”;", "didn't fail"),
    ],
)
def test_a_word_means_the_same_under_either_argument(words):
    assert ends(Sample([1, 2], words)) == ends(Sample([1, 2], censored=words)) == [(1, 1), (2, INF)]


@pytest.mark.parametrize(
    "answers",
    [
        ("True", "false"),
        (" YES", "no"),
        ("y", "N"),
        ("1", "0.0"),
        ("(1)", "0*"),
        ("Yes,", "(no)"),
        (True, "No"),
        (1, 0),
        (True, False),
    ],
)
def test_true_and_false_answer_the_arguments_question(answers):
    assert ends(Sample([1, 2], answers)) == [(1, 1), (2, INF)]
    assert ends(Sample([1, 2], censored=answers)) == [(1, INF), (2, 2)]


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (["F", "removed"], "not a known status; the first is 'removed', at position 1. Write .*suspended"),
        (["F", "Failed?"], "not a known status"),
        *((["1", word], "not a known status") for word in ("-1", ".1", "0.1", "*", "!failed", "~failed")),
        (["T", "F"], "F could be failed or false"),
        (["F", True], "F could be failed or false"),
        (["S", "T"], "T could be true or terminated"),
        (["C", "S"], "C could be censored or complete"),
        (["F", " "], "missing .* position 1"),
        (["F", None], "missing .* position 1"),
    ],
)
def test_an_unknown_or_ambiguous_word_is_refused(words, text):
    with pytest.raises(ValueError, match=text):
        Sample([1, 2], words)


def test_censored_is_checked_like_failed():
    assert ends(Sample([1, 2], censored=["T", "F"])) == [(1, INF), (2, 2)]
    with pytest.raises(ValueError, match="not both"):
        Sample([1, 2], [1, 0], censored=[0, 1])
    with pytest.raises(ValueError, match=r"censored: 1 value is neither 0 \(failed\).* first is 2"):
        Sample([1, 2], censored=[0, 2])


@pytest.mark.parametrize("series", [lambda name, cells: pd.Series(cells, name=name), pl.Series])
@pytest.mark.parametrize(
    ("name", "suits", "other"),
    [
        *((name, "censored", "failed") for name in ("censored", "isCensored", "Run-out?", "RUNOUT", "cens")),
        *((name, "censored", "failed") for name in ("right_censored", "not_failed", "unbroken", "Suspended")),
        *(
            (name, "failed", "censored")
            for name in ("failed", "Failure", "event", "uncensored", "0=censored")
        ),
    ],
)
def test_a_name_that_says_the_opposite_warns(series, name, suits, other):
    Sample([1, 2], **{suits: series(name, [1, 0])})
    Sample([1, 2], **{other: series(name, ["Failed", "Suspended"])})
    with pytest.warns(UserWarning, match=f"given as {other}=.*Give it as {suits}=") as caught:
        Sample([1, 2], **{other: series(name, [1, 0])})
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "name", ["status", "license", "sensor", "eventual", "Pass/Fail", "Failed (1=good)", 3]
)
def test_other_names_are_quiet(name):
    for argument in ("failed", "censored"):
        assert len(Sample([1, 2], **{argument: pd.Series([1, 0], name=name)})) == 2


TRUE_IS_FAILED = """
    Failed (1/0) | Failed (0/1) | Failed (yes/no) | Failed (No/Yes) | Failed? Y/N | Failed (0, 1)
    Failed (1=yes, 0=no) | Failed (0 = no; 1 = yes) | Failed: 0=no, 1=yes | Failed: 0/1 | Failed (1 or 0)
    Failed (yes=1, no=0) | Failed (Y=1, N=0) | failed_0_1 | failed_yes_no | Failed [True/False] | failed01
    Failed or not | Failure no. | No. failed | No of failures | Yes/No failed | unit_0_failed | hasFailed
    Status (1=failed) | Status (0=runout) | Status (1=failed, 0=not failed) | Status (failed=1, censored=0)
    failed (1) or censored (0) | Status (1 - failure, 0 - suspension) | Status (0 survived, 1 failed)
    Event (0=no event) | Censoring (1=failure, 0=censored) | Runout (0=yes, 1=no) | 1 if failed | Not OK
    Status (1: broken, 0: intact) | Failed (0=no failure) | Failed: 0 no, 1 yes | Not censored (1/0)
"""
TRUE_IS_CENSORED = """
    Runout (yes/no) | Runout (1/0) | Run-out (Y/N) | Censored (1=yes, 0=no) | Censored (0=no, 1=yes)
    Censored (0/1) | Suspended (True/False) | Status (0=failed) | Status (0=failed, 1=suspended) | DNF
    Status (1=run-out) | Status (failed=0) | Failed (0=yes, 1=no) | No failure | no_failure (1/0) | Passed
    Did not fail | Didn't fail | Not yet failed | failure-free | Survived (1=yes) | Runout (N=1e7) | RO
    Runout (N=1,000,000) | Runout at 1.0e7 | Censored (0=failure) | Pass/Fail (1=pass) | Still running?
    Censored=0/1 | Status (True=censored) | Status (failed: 0, runout: 1) | Specimen no. 0 runout
"""


@pytest.mark.parametrize(
    ("name", "suits", "other"),
    [
        (name.strip(), suits, other)
        for names, suits, other in (
            (TRUE_IS_FAILED, "failed", "censored"),
            (TRUE_IS_CENSORED, "censored", "failed"),
        )
        for name in re.split(r"[|\n]", names.strip())
    ],
)
def test_a_header_is_read_with_its_legend(name, suits, other):
    column = pd.Series([1, 0], name=name)
    Sample([1, 2], **{suits: column})
    with pytest.warns(UserWarning, match=f"Give it as {suits}="):
        Sample([1, 2], **{other: column})


def test_a_row_of_totals_warns():
    lives = [410, 1250.5, 2980, 1875, 6320]
    assert len(Sample(pd.Series([*lives, 12835.0]))) == 6
    with pytest.warns(UserWarning, match="12835.5, is the sum of all the others"):
        Sample(pd.Series([*lives, 12835.5]))


LIVES = [41000, 56500, 310000, 480000, 6400000]


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
@pytest.mark.parametrize(
    ("below", "doubt"),
    [
        ([">1e7", "7287500"], "last life, 7.2875e.06, is the sum of all the others that have no mark"),
        ([">1e7", "17287500"], "is the sum of all the others. "),
        (["1457500"], "is the average of all the others. "),
        (["1e7 (RO)", "1457500"], "is the average of all the others that have no mark"),
        (["1", "1214583.5"], "is the average"),
        (["2", "1214584"], "is the average"),
        (["7287500", "1457500"], "last life but one, 7.2875e.06, is the sum"),
    ],
)
def test_a_summary_warns_in_any_container(container, below, doubt):
    with pytest.warns(UserWarning, match=doubt):
        Sample(container([*map(str, LIVES), *below]))


def test_an_average_of_small_whole_numbers_shows_by_its_decimals():
    with pytest.warns(UserWarning, match="12.2, is the average"):
        Sample([9, 14, 11, 17, 10, 12.2])
    assert len(Sample([9, 14, 11, 16, 10, 12])) == len(Sample([7.5] * 8)) - 2


@pytest.mark.parametrize(
    ("scale", "decimals"), [(10, 0), (100, 0), (100, 1), (1000, 0), (1e5, -4), (1e5, -3), (1, 3)]
)
def test_lives_seldom_look_like_a_summary(scale, decimals):
    lives = bs.rvs(0.4, scale=scale, size=(2000, 8), random_state=0).round(decimals)
    with collected_warnings() as warnings:
        for row in lives:
            Sample(row)
    assert len(warnings) <= 6


def test_a_null_in_a_chunked_dictionary_is_missing():
    def column(*cells):
        return pa.chunked_array([cells[:3], cells[3:]]).dictionary_encode()

    times, lots = [4, 7, 5, 9, 8, 6.5], column("a", None, "b", "b", "a", "b")
    for call in (
        lambda: Sample(times, column("F", None, "S", "F", "F", "S")),
        lambda: Sample(column(4, None, 5, 9, 8, 6)),
        lambda: regression.from_formula(bs, "t ~ lot", pa.table({"t": times, "lot": lots})),
        lambda: regression.from_formula(
            bs, "t ~ lot", {"t": times, "lot": pd.arrays.ArrowExtensionArray(lots)}
        ),
        lambda: inference.fit_groups(bs, times, lots),
        lambda: inference.fit_groups(bs, times, pa.table({"lot": lots})),
    ):
        with pytest.raises(ValueError, match="missing.* position 1"):
            call()
    assert inference.fit_groups(bs, times, column(*"aabbab")).labels == ["a", "b"]


def test_a_lazy_frame_is_told_to_collect():
    lazy = pl.LazyFrame({"t": [4.0, 7, 5, 9.5], "x": [1, 2, 3, 4]})
    for call in (
        lambda frame: Sample(frame.select("t")),
        lambda frame: regression.from_formula(bs, "t ~ x", frame),
        lambda frame: regression.fit(bs, [4, 7, 5, 9.5], frame.select("x")),
        lambda frame: regression.Load("t", frame),
        lambda frame: inference.fit_groups(bs, [4, 7, 5, 9.5], frame.select(pl.col("x") > 2)),
    ):
        with pytest.raises(TypeError, match=r"LazyFrame .* frame.collect\(\)"):
            call(lazy)
        call(lazy.collect())


@pytest.mark.parametrize("unit", ["h", "[cycles]", "-"])
def test_a_row_of_units_is_named(unit):
    with pytest.raises(ValueError, match="row of units, drop it, or read the file with bsstats.read_table"):
        Sample([unit, "410", "520"], [None, "F", "S"])


def test_a_blank_row_is_named():
    with pytest.raises(ValueError, match=r'position 1.*dropna\(how="all"\)'):
        Sample([1, None], ["F", None])


def test_a_pickled_sample_needs_no_pandas():
    assert b"pandas" not in pickle.dumps(Sample(pd.Series([1, 2], index=["a", "b"])))


def test_only_a_life_is_told_how_to_mark_a_run_out():
    with pytest.raises(ValueError, match="number alone.*life of a run-out"):
        Sample(["5", "about 7"])
    with pytest.raises(ValueError, match=r"weights: .*notes or totals\.$"):
        Sample([5, 7], weights=["5", "about 7"])
