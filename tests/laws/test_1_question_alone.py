"""An answer depends on its question alone: not on the rest of the array, other rows, or what came before."""

import numpy as np
import pytest

from bsstats import bs, inference, regression
from tests.laws.asking import answer, assert_close, assert_same, each_case, fitted, quietly, table_of
from tests.laws.kinds import sample


def afresh(table):
    """The same table, for a second fit that has never been asked a whole array."""
    return table


@each_case(
    where=lambda case, kind: not kind.has("costly") and (not case.noise or kind.has("loads")), sampled=True
)
def test_a_row_alone_gets_the_answer_that_it_got_among_others(case):
    alone = case.only(1).put_to(fitted(case.kind, afresh))
    assert_same(case, alone, answer(case).map(lambda part: part[1]), noise=0)


@each_case("quantile", where=lambda case, kind: not kind.has("costly"))
def test_other_questions_leave_no_trace(case):
    before, result = answer(case), fitted(case.kind)
    case.only(0).put_to(result, confidence_level=0.999, alternative="less")
    assert_same(case, case.put_to(result), before)


@pytest.mark.parametrize("method", ["auto", "profile"])
def test_a_group_ignores_its_neighbours(method):
    tables = [table_of(kind) for kind in ("complete", "censored", "rounded, with ties", "no failures")]
    together = {
        name: np.concatenate([table[name] for table in tables]) for name in ("time", "failed", "count")
    }
    labels = np.repeat(range(4), [len(table["time"]) for table in tables])
    groups = quietly(inference.fit_groups, bs, sample(together), labels)
    found = quietly(groups.tolerance_limit, 0.9, method=method)
    assert_close(
        found[:3], [inference.fit(bs, sample(t)).tolerance_limit(0.9, method=method) for t in tables[:3]]
    )


def test_a_fitted_curve_does_not_follow_what_its_function_reads():
    table, settings = table_of("line"), {"reference": 300.0}

    def curve(stress, a, b):
        return a + b * np.log(stress / settings["reference"])

    result = regression.fit_curve(bs, sample(table), {"stress": table["stress"]}, curve, {"a": 12, "b": -4})
    result.tolerance_limit(0.9, X={"stress": 250})
    settings["reference"] = 600.0
    with pytest.raises((ValueError, RuntimeError), match="changed|no longer"):
        result.tolerance_limit(0.9, X={"stress": 250})
