"""A user's curve whose function comes to give other values is refused, by every route."""

import pickle
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bsstats import bs, inference, planning, plotting, regression
from bsstats._estimation.models.user_function import UserFunction
from bsstats.regression import Load

STRESS = np.repeat([230.0, 260, 300, 400], 3)
LIVES = 1e3 * np.array([1480, 790, 1150, 330, 210, 290, 118, 76, 104, 31, 19, 26])
AT, DUTY = {"stress": 250}, Load.spectrum([9, 1], {"stress": [240, 350]})
SETTINGS, LISTED, TABLE, PART = {"limit": 150, "floor": 0}, [0.0], np.zeros(1), SimpleNamespace(shift=0.0)
NESTED = DIRECT = 0.0


def nested():
    return NESTED


def curve(stress, a, b):
    limit = SETTINGS["limit"] + LISTED[0] + TABLE[0] + PART.shift + nested() + DIRECT
    return a + b * np.log(np.maximum(stress, SETTINGS["floor"]) - limit)


def fitted():
    return regression.fit_curve(bs, LIVES, {"stress": STRESS}, curve, {"a": 20, "b": -2})


CHANGES = {
    "dict": lambda patch: patch.setitem(SETTINGS, "limit", 100),
    "slight": lambda patch: patch.setitem(SETTINGS, "limit", 150.001),
    "only below the tested stresses": lambda patch: patch.setitem(SETTINGS, "floor", 200),
    "missing": lambda patch: patch.delitem(SETTINGS, "limit"),
    "list": lambda _: LISTED.__setitem__(0, 30.0),
    "array": lambda _: TABLE.fill(30),
    "attribute": lambda patch: patch.setattr(PART, "shift", 30),
    "another function's global": lambda patch: patch.setattr(sys.modules[__name__], "NESTED", 30),
}
QUESTIONS = {
    "bound": lambda r, _: r.tolerance_limit(0.9, X=AT),
    "wald": lambda r, _: r.sf_interval(1e5, X=AT, method="wald"),
    "parameter": lambda r, _: r.confidence_interval("b"),
    "predict": lambda r, _: r.predict(AT),
    "dist": lambda r, _: r.dist,
    "load": lambda r, _: r.mean_interval(X=DUTY),
    "strength": lambda r, _: r.strength_limit(1e5, 0.9),
    "factor": lambda r, _: r.acceleration_factor({"stress": 300}, AT),
    "forecast": lambda r, _: r.forecast(1e5, at_risk={0: 10}, X=AT),
    "residuals": lambda r, _: r.residuals(),
    "summary": lambda r, _: r.summary(),
    "bootstrap": lambda r, _: inference.bootstrap(r, 20),
    "plan": lambda r, _: planning.allocation(r, {"stress": [260, 400]}, AT, units=9, q=0.1),
    "sn_curve": lambda r, _: plotting.sn_curve(r),
    "probability": lambda r, _: plotting.probability(r),
    "report": lambda r, folder: plotting.report(r, folder / "report.html"),
    "pickle": lambda r, _: pickle.dumps(r),
}


@pytest.fixture(autouse=True)
def _restored():
    yield
    LISTED[0] = TABLE[0] = 0.0


def refused():
    return pytest.raises(ValueError, match="no longer gives the curve that was fitted")


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_is_noticed_and_putting_it_back_mends_it(change, monkeypatch):
    result = fitted()
    stored, before = pickle.dumps(result), result.tolerance_limit(0.9, X=AT)
    CHANGES[change](monkeypatch)
    with refused():
        result.tolerance_limit(0.9, X=AT)
    with refused():
        pickle.loads(stored).predict(AT)
    monkeypatch.undo()
    LISTED[0] = TABLE[0] = 0.0
    assert result.tolerance_limit(0.9, X=AT) == before


@pytest.mark.parametrize("question", QUESTIONS)
def test_every_question_is_refused(question, monkeypatch, tmp_path):
    result = fitted()
    CHANGES["dict"](monkeypatch)
    with refused():
        QUESTIONS[question](result, tmp_path)


def test_a_distribution_made_earlier_is_right_or_refused(monkeypatch):
    result = fitted()
    constant, loaded = result.predict(AT), result.predict(DUTY)
    median = constant.median()
    CHANGES["dict"](monkeypatch)
    assert constant.median() == median
    with refused():
        loaded.median()


def test_a_global_that_is_bound_anew_is_kept_but_cannot_be_pickled(monkeypatch):
    result = fitted()
    before = result.predict(AT).median()
    monkeypatch.setattr(sys.modules[__name__], "DIRECT", 30)
    assert result.predict(AT).median() == before
    with refused():
        pickle.dumps(result)


def test_a_pickle_without_a_probe_gets_one(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(UserFunction, "__reduce__", lambda f: (type(f), (f.function, f.columns, f.parameters)))
        stored = pickle.dumps(fitted())
    result = pickle.loads(stored)
    CHANGES["dict"](monkeypatch)
    with refused():
        result.predict(AT)


def test_a_function_may_refuse_conditions_that_were_not_tested():
    def by_lot(stress, lot, a, b):
        return a + b * np.log(stress) + np.array([0.0, 0.1])[lot.astype(int)]

    X = {"stress": STRESS, "lot": np.arange(12) % 2}
    result = regression.fit_curve(bs, LIVES, X, by_lot, {"a": 20, "b": -2})
    line = regression.fit(bs, LIVES, {"x": np.log(STRESS), "lot": X["lot"]}, fixed={"lot": 0.1})
    assert_allclose(result.loglik, line.loglik)


def test_the_advice_to_fix_the_constant_gives_the_same_fit():
    def with_limit(stress, a, b, limit):
        return a + b * np.log(stress - limit)

    other = regression.fit_curve(bs, LIVES, STRESS, with_limit, {"a": 20, "b": -2}, fixed={"limit": 150})
    assert_allclose(other.tolerance_limit(0.9, X=AT), fitted().tolerance_limit(0.9, X=AT), rtol=1e-6)


def term(stress):
    return curve(stress, 0, 1)


@pytest.mark.parametrize("change", CHANGES)
def test_a_formulas_function_is_watched_too(change, monkeypatch):
    result = regression.from_formula(bs, "life ~ term(stress)", {"life": LIVES, "stress": STRESS})
    before, saved = result.predict(AT).median(), pickle.dumps(result)
    CHANGES[change](monkeypatch)
    for opened in (lambda: result, lambda: pickle.loads(saved)):
        with pytest.raises(ValueError, match="no longer gives the values|cannot be evaluated"):
            opened().predict(AT)
    monkeypatch.undo()
    LISTED[0] = TABLE[0] = 0.0
    assert result.predict(AT).median() == before
