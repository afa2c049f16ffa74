"""The future does not change the past: loads that agree up to a time give the same answers up to it."""

import numpy as np
import pytest

from bsstats import bs
from bsstats.regression import Load
from tests.laws.asking import (
    NOTHING,
    Answer,
    assert_close,
    each_kind,
    fitted,
    quietly,
    stresses_of,
    table_of,
    times_of,
)
from tests.laws.kinds import KINDS, formula


def futures(kind, past):
    """The time at which some loads part, and the loads. In the first, the past just goes on."""
    (mild, middling, harsh), (long, time, _) = stresses_of(kind), times_of(kind)
    durations, stresses = {
        # Longer than the lower bound on life, at a stress that may well be below a fatigue limit.
        "mild": ([70 * long], [mild]),
        "steps": ([time / 20, time / 2], [harsh, middling]),
    }[past]
    rest = 0 if KINDS[kind].has("rests") else mild / 2
    loads = [
        Load([*durations, np.inf], {"stress": [*stresses, then]}) for then in (stresses[-1], harsh, rest)
    ]
    return sum(durations), [*loads, Load([*durations, time], {"stress": [*stresses, harsh]}, repeat=True)]


def up_to(time, result, question, **options):
    """What an answer says of the past. Of a life beyond it, that is only that it lies beyond."""
    given = {"given": time / 100} if "given" in question else {}
    if question.startswith("quantile"):
        return Answer.of(result.quantile_interval(0.1, **given, **options)).map(
            lambda life: life.clip(max=time)
        )
    if question == "prediction":
        return Answer.of(result.prediction_interval(**options)).map(lambda life: life.clip(max=time))
    if question == "forecast":
        loads = options.pop("X")
        found = [
            Answer.of(result.forecast(0.9 * time, at_risk=(0, 200), X=load, **options)) for load in loads
        ]
        return np.hstack(found)
    ask = result.hazard_interval if question == "hazard" else result.sf_interval
    return Answer.of(ask(0.9 * time, **given, **options))


def assert_one_past(kind, past, question, how_many=None, **options):
    time, loads = futures(kind, past)
    for part in quietly(up_to, time, fitted(kind), question, X=loads[:how_many], **options):
        assert_close(part[1:], part[0], slack=NOTHING)


@pytest.mark.parametrize("past", ["mild", "steps"])
@pytest.mark.parametrize(
    "question",
    ["quantile", "quantile given", "prediction", "survival", "survival given", "hazard", "forecast"],
)
@each_kind(lambda kind: kind.has("loads") and not kind.has("costly"))
def test_an_answer_ignores_the_load_to_come(kind, question, past):
    assert_one_past(kind, past, question, method="profile" if KINDS[kind].has("simulated") else "auto")


@each_kind(lambda kind: kind.has("loads") and kind.has("simulated"))
def test_so_does_a_costly_bound(kind):
    method = "profile" if KINDS[kind].has("costly") else "auto"
    assert_one_past(kind, "mild", "quantile", how_many=2, method=method, alternative="greater")


def test_a_fit_ignores_the_steps_that_no_unit_reached():
    def with_more_steps(table):
        stresses = {"stress": [20, 25, 30, 35, 90]}
        return [Load([hold, hold, hold, 1000, np.inf], stresses) for hold in table["hold"]]

    results = fitted("step stress"), quietly(formula(bs, load=with_more_steps), table_of("step stress"))
    assert_close(*(Answer.of(r.quantile_interval(0.1, method="profile", X={"stress": 20})) for r in results))
