"""Nearly the same data give nearly the same answer. This law is about the default, which picks a method."""

import numpy as np
import pytest
from scipy import stats

from tests.laws.asking import Case, answer, assert_same, each_case, fitted, quietly, table_of
from tests.laws.kinds import plain

#: Data that move by 2 parts in 10,000 may move an answer by a hundred times that, as far out in a tail.
NEARLY = 0.02


def blurred(table):
    """As after some arithmetic: no two times or stresses are quite equal, and no count is whole."""
    error = np.random.default_rng(0).uniform(-1e-9, 1e-9, len(table["count"]))
    columns = [name for name in ("time", "low", "high", "stress") if name in table]
    return table | {name: table[name] * (1 + error) for name in columns} | {"count": table["count"] + 1e-12}


def logged_late(table):
    """The run-outs are written down a moment after the stop: 520.1 for 520."""
    return table | {"time": table["time"] * np.where(table["failed"], 1, 1.0002)}


def logged_early(table):
    return table | {"time": table["time"] * np.where(table["failed"], 1, 0.9998)}


def stopped_at_a_failure(table):
    """The test cut short at its last failure, which is where a plan has to be guessed."""
    return table | {"time": table["time"].clip(max=table["time"][table["failed"] == 1].max())}


@each_case(
    "tolerance",
    "parameter",
    "prediction",
    "strength",
    where=lambda case, _: case.method == "auto" and not case.loaded,
    sampled=True,
)
def test_errors_of_arithmetic(case):
    assert_same(case, case.put_to(fitted(case.kind, blurred)), answer(case), NEARLY)


@pytest.mark.parametrize("logged", [logged_late, logged_early])
@each_case(
    "tolerance",
    where=lambda case, _: (
        case.kind
        in ("two failures", "censored", "Weibayes", "contradicted shape", "bearing cage", "modes", "line")
        and not case.loaded
    ),
)
def test_a_stop_logged_a_moment_out(case, logged):
    found = case.put_to(fitted(case.kind, lambda table: logged(stopped_at_a_failure(table))))
    assert_same(case, found, case.put_to(fitted(case.kind, stopped_at_a_failure)), NEARLY)


@pytest.mark.thorough
def test_nearly_the_same_family():
    """With a scatter of 4%, bs and the lognormal cannot be told apart."""
    case = Case("staircase", "tolerance", "auto")
    found = case.put_to(quietly(plain(stats.lognorm), table_of(case.kind)))
    assert_same(case, found, answer(case))
