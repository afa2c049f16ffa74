"""One model gives one answer, by any route."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import stats

from bsstats import inference
from bsstats.regression import Load
from tests.laws.asking import (
    QUESTIONS,
    Answer,
    Case,
    answer,
    assert_close,
    assert_same,
    each_case,
    each_kind,
    fitted,
    quietly,
    stresses_of,
    table_of,
)
from tests.laws.kinds import KINDS, formula, sample

ODD_UNIT = 1 / 3600e3


def rewritten(table):
    """The same test in other units and in reverse order, with each count up to 100 written out as rows."""
    repeats = np.where(table["count"] <= 100, table["count"], 1).astype(int)
    table = table | {"count": table["count"] / repeats}
    times = {
        name: table[name] * ODD_UNIT for name in ("time", "low", "high", "entry", "hold") if name in table
    }
    return {name: np.repeat(column, repeats)[::-1] for name, column in (table | times).items()}


def worth_a_refit(case, kind):
    return case.question != "parameter" and not kind.has("costly") and not case.noise


@each_case(where=worth_a_refit, sampled=True)
def test_counts_order_and_units_do_not_matter(case):
    found = replace(case, unit=ODD_UNIT).put_to(fitted(case.kind, rewritten))
    assert_same(case, found.map(lambda part: part / ODD_UNIT ** QUESTIONS[case.question].time), answer(case))


@cache
def twin(kind):
    return quietly(KINDS[kind].twin, table_of(kind))


@each_case(
    where=lambda case, kind: kind.twin and case.question not in ("parameter", "fatigue limit"), sampled=True
)
def test_the_same_model_written_another_way(case):
    assert_same(case, case.put_to(twin(case.kind)), answer(case))


@each_kind(lambda kind: kind.twin and kind.service)
def test_far_below_a_limit_a_bound_is_endless_by_both_routes_or_by_neither(kind):
    X = {"stress": 0.87 * KINDS[kind].service}
    first, second = (quietly(result.tolerance_limit, 0.9, X=X) for result in (fitted(kind), twin(kind)))
    assert first > 0 and second > 0 and np.isinf(first) == np.isinf(second)


@each_case(
    "parameter",
    "quantile",
    "tolerance",
    "survival",
    "prediction",
    "strength",
    where=lambda _, kind: kind.has("least squares"),
)
def test_least_squares_has_the_lognormals_exact_bounds(case):
    assert_close(answer(case)[1:], case.put_to(formula(stats.lognorm)(table_of(case.kind)))[1:])


class ConstantLoads(Case):
    """Each row's stress as a load that never varies, written in a different way."""

    @property
    def X(self):
        time, (mild, middling, harsh) = self.age, stresses_of(self.kind)
        loads = [
            Load([time, np.inf], {"stress": [mild, mild]}),
            Load([time, time / 3], {"stress": [middling, middling]}, repeat=True),
            Load.spectrum([3, 1], {"stress": [harsh, harsh]}),
        ]
        return {"X": [loads[row] for row in self.rows]}


@each_case(
    where=lambda case, kind: kind.has("loads") and not case.loaded and QUESTIONS[case.question].takes_loads,
    sampled=True,
)
def test_a_constant_load_is_a_constant_stress(case):
    found = ConstantLoads(case.kind, case.question, case.method).put_to(fitted(case.kind))
    assert_same(case, found, answer(case))


@each_kind(lambda kind: kind.has("loads") and not kind.has("costly"))
def test_a_spectrum_is_a_very_short_block_in_any_order(kind):
    counts, stresses = np.array([900, 90, 10]), stresses_of(kind)
    loads = [
        Load.spectrum(counts, {"stress": stresses}),
        Load.spectrum(1e9 * counts[::-1], {"stress": stresses[::-1]}),
        Load(1e-7 * counts, {"stress": stresses}, repeat=True),
    ]
    for part in Answer.of(quietly(fitted(kind).quantile_interval, 0.1, method="profile", X=loads)):
        assert_close(part[1:], part[0])


@each_kind(lambda kind: kind.has("rests") and not kind.has("costly"))
def test_a_rest_only_delays(kind):
    stress, rest = stresses_of(kind)[1], 1e5
    loads = [Load([np.inf], {"stress": [stress]}), Load([10, rest, np.inf], {"stress": [stress, 0, stress]})]
    for busy, rested in Answer.of(quietly(fitted(kind).quantile_interval, 0.1, method="profile", X=loads)):
        assert_close(rested - rest, busy)


ONE_SAMPLE = {
    "censored": stats.weibull_min,
    "two failures": stats.weibull_min,
    "late entry": stats.weibull_min,
    "exact lognormal": stats.lognorm,
}


@cache
def one_of(fit, kind):
    table = table_of(kind)
    return quietly(fit, ONE_SAMPLE[kind], sample(table), ["only"] * len(table["count"]))


@each_case(where=lambda case, _: case.kind in ONE_SAMPLE and case.question != "parameter")
def test_one_mode_is_a_plain_fit(case):
    assert_same(case, case.put_to(one_of(inference.fit_modes, case.kind)), answer(case))


@each_case(
    "parameter",
    "quantile",
    "quantile given",
    "survival",
    "survival given",
    "forecast",
    where=lambda case, _: case.kind in ONE_SAMPLE,
)
def test_one_group_is_a_plain_fit(case):
    assert_same(case, case.put_to(one_of(inference.fit_groups, case.kind)), answer(case))
