"""Lives and statuses as people write them."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from bsstats import Sample, bs, inference, regression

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


@pytest.mark.parametrize(
    ("life", "status"),
    [(">9", {"failed": [1, 1]}), ("9+", {"censored": [0, 0]}), ("<9", {"failed": ["F", "S"]})],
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
    ],
)
def test_a_word_means_the_same_under_either_argument(words):
    assert ends(Sample([1, 2], words)) == ends(Sample([1, 2], censored=words)) == [(1, 1), (2, INF)]


@pytest.mark.parametrize(
    "answers",
    [("True", "false"), (" YES", "no"), ("y", "N"), ("1", "0.0"), (True, "No"), (1, 0), (True, False)],
)
def test_true_and_false_answer_the_arguments_question(answers):
    assert ends(Sample([1, 2], answers)) == [(1, 1), (2, INF)]
    assert ends(Sample([1, 2], censored=answers)) == [(1, INF), (2, 2)]


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (["F", "removed"], "not a known status; the first is 'removed', at position 1. Write .*suspended"),
        (["F", "Failed?"], "not a known status"),
        (["1", "-1"], "not a known status"),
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


@pytest.mark.parametrize("name", ["status", "license", "sensor", "eventual", "failed (1) or censored (0)", 3])
def test_other_names_are_quiet(name):
    for argument in ("failed", "censored"):
        assert len(Sample([1, 2], **{argument: pd.Series([1, 0], name=name)})) == 2


def test_a_row_of_totals_warns():
    lives = [410, 1250.5, 2980, 1875, 6320]
    assert len(Sample(pd.Series([*lives, 12835.0]))) == 6
    with pytest.warns(UserWarning, match="12835.5, is the sum of all the others"):
        Sample(pd.Series([*lives, 12835.5]))


def test_a_blank_row_is_named():
    with pytest.raises(ValueError, match=r'position 1.*dropna\(how="all"\)'):
        Sample([1, None], ["F", None])


def test_a_pickled_sample_needs_no_pandas():
    assert b"pandas" not in pickle.dumps(Sample(pd.Series([1, 2], index=["a", "b"])))
