"""The questions, the conditions and loads at which they are asked, and when two answers are the same."""

import os
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from bsstats.inference import Interval
from bsstats.regression import Load
from tests.laws.kinds import KINDS, Published

#: Two searches for one end differ by at most this share of it.
SEARCH = 1e-4
#: Two simulations differ by about 5% of the bound's distance from the estimate. This is three times that.
SIMULATION = 0.15
#: A chance or a rate below this is as good as 0.
NOTHING = 1e-12

#: Whether the laws that ask a question anew are tried on every Case, which takes twice as long.
IN_FULL = bool(os.environ.get("BSSTATS_ALL_LAWS"))

#: The published tables that have been read so far.
READ = {}


def quietly(function, *args, **options):
    """The laws hold whether or not the library warns. A RuntimeWarning stays an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return function(*args, **options)


def table_of(kind):
    table = KINDS[kind].table
    table = READ[table.name] if isinstance(table, Published) else table
    table = {name: np.asarray(column) for name, column in table.items()}
    ones = np.ones(len(next(iter(table.values()))))
    failed = {"failed": table.get("mode", ones) > 0} if "time" in table else {}
    return {"count": ones} | failed | table


@cache
def fitted(kind, change=None):
    """The fit of a kind's table, or of what `change` makes of it."""
    return quietly(KINDS[kind].fit, change(table_of(kind)) if change else table_of(kind))


def times_of(kind):
    """A time past the end of the test, one in the middle, and one before anything happened."""
    table = table_of(kind)
    times = np.concatenate([table[name] for name in ("time", "low", "high") if name in table])
    times = times[(times > 0) & (times < np.inf)]
    return np.array([1.2 * times.max(), np.exp(np.log(times).mean()), 0.8 * times.min()])


def stresses_of(kind):
    """A service stress below those tested, a middling one, and the harshest."""
    tested = (KINDS[kind].at or table_of(kind))["stress"]
    service = KINDS[kind].service or 0.75 * min(tested)
    return np.array([service, np.sqrt(min(tested) * max(tested)), max(tested)])


def loads_of(kind, unit=1.0):
    """Steps, steps with a rest, a repeated block and a spectrum."""
    (mild, middling, harsh), time = stresses_of(kind), unit * times_of(kind)[1]
    rest = 0 if KINDS[kind].has("rests") else mild
    return [
        Load([time / 4, time / 4, np.inf], {"stress": [middling, mild, harsh]}),
        Load([time / 8, time / 2, np.inf], {"stress": [harsh, rest, middling]}),
        Load([time / 5, time / 50], {"stress": [middling, harsh]}, repeat=True),
        Load.spectrum([900, 90, 10], {"stress": [mild, middling, harsh]}),
    ]


class Answer(NamedTuple):
    estimate: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, interval):
        parts = (interval.estimate, *interval) if isinstance(interval, Interval) else interval
        return cls(*(np.ravel(part).astype(float) for part in parts))

    def map(self, function):
        return Answer(*map(function, self))


@dataclass(frozen=True)
class Question:
    #: Takes the result, the Case and the options, and returns an Interval, or the three parts of an Answer.
    ask: Callable
    #: The estimate from a distribution of life and the Case, where there is a formula.
    formula: Callable | None = None
    #: The power of time in the answer's units.
    time: int = 0
    #: The trait of the kinds that take this question.
    needs: str = ""
    takes_loads: bool = True


def _parameters(result, case, **options):
    names = np.resize(KINDS[case.kind].parameters, 3)[case.rows]
    found = {name: result.confidence_interval(name, **options) for name in dict.fromkeys(names.tolist())}
    return np.hstack([Answer.of(found[name]) for name in names])


def _tolerance(result, case, **options):
    limit = result.tolerance_limit(1 - case.q, **case.X, **options)
    return np.broadcast_arrays(case.life(result).ppf(case.q), limit, np.inf)


def _each_row(method):
    """For a question without an argument, whose answer for one sample is one number."""

    def ask(result, case, **options):
        found = Answer.of(getattr(result, method)(**case.X, **options))
        return found.map(lambda part: np.broadcast_to(part, case.q.shape))

    return ask


def _forecast(result, case, **options):
    """The rows of X are a fleet's, so each is a question to itself."""
    if not case.X:
        return result.forecast(case.t, at_risk=(case.age, 200), **options)
    rows = [case] if case.row is not None else [case.only(row) for row in range(len(case.rows))]
    found = [result.forecast(row.t[0], at_risk=(row.age, 200), **row.X, **options) for row in rows]
    return np.hstack([Answer.of(each) for each in found])


def _acceleration(result, case, **options):
    harshest = {"stress": stresses_of(case.kind)[2] * 1.1}
    return result.acceleration_factor(harshest, case.X["X"], q=0.1, **options)


QUESTIONS = {
    "parameter": Question(_parameters, takes_loads=False),
    "quantile": Question(
        lambda r, c, **o: r.quantile_interval(c.q, **c.X, **o), lambda life, c: life.ppf(c.q), time=1
    ),
    "tolerance": Question(_tolerance, time=1),
    "survival": Question(lambda r, c, **o: r.sf_interval(c.t, **c.X, **o), lambda life, c: life.sf(c.t)),
    "hazard": Question(
        lambda r, c, **o: r.hazard_interval(c.t, **c.X, **o),
        lambda life, c: np.exp(life.logpdf(c.t) - life.logsf(c.t)),
        time=-1,
    ),
    "mean": Question(_each_row("mean_interval"), lambda life, c: life.mean(), time=1),
    "prediction": Question(_each_row("prediction_interval"), time=1),
    "quantile given": Question(
        lambda r, c, **o: r.quantile_interval(c.q, given=c.age, **c.X, **o),
        lambda life, c: life.isf((1 - c.q) * life.sf(c.age)),
        time=1,
    ),
    "survival given": Question(
        lambda r, c, **o: r.sf_interval(c.t, given=c.age, **c.X, **o),
        lambda life, c: life.sf(c.t) / life.sf(c.age),
    ),
    "forecast": Question(_forecast, lambda life, c: 200 * (1 - life.sf(c.age + c.t) / life.sf(c.age))),
    "strength": Question(
        lambda r, c, **o: r.strength_interval(c.t, c.q, **o), needs="regression", takes_loads=False
    ),
    "acceleration": Question(_acceleration, needs="regression"),
    "fatigue limit": Question(
        lambda r, c, **o: r.fatigue_limit_interval(c.q, **o), needs="limit", takes_loads=False
    ),
    "mode's share": Question(lambda r, c, **o: r.share_interval("mode 2", c.t, **o), needs="modes"),
    "without a mode": Question(
        lambda r, c, **o: r.without("mode 2").quantile_interval(c.q, **o), time=1, needs="modes"
    ),
}


@dataclass(frozen=True)
class Case:
    """One question, put to one kind at a few rows: each has its own share, time and conditions or load."""

    kind: str
    question: str
    method: str
    loaded: bool = False
    #: The one row to ask about, if not all.
    row: int | None = None
    #: The factor on all times.
    unit: float = 1.0

    def __str__(self):
        return f"{self.kind}: {self.question}{' under loads' * self.loaded}, {self.method}"

    def only(self, row):
        return replace(self, row=row)

    @property
    def rows(self):
        # Only the last two loads age a part at a steady rate, as an acceleration factor needs.
        first = 2 if self.loaded and self.question == "acceleration" else 0
        rows = np.arange(first, 4 if self.loaded else 3)
        return rows if self.row is None else rows[[self.row]]

    @property
    def q(self):
        return np.array([0.1, 0.01, 0.5, 0.1])[self.rows]

    @property
    def t(self):
        long, middling, short = times_of(self.kind)
        times = middling * np.array([0.6, 0.9, 0.7, 3]) if self.loaded else np.array([long, middling, short])
        return self.unit * times[self.rows]

    @property
    def age(self):
        return self.unit * times_of(self.kind)[2] * 0.9

    @property
    def X(self):
        """The option that gives the conditions, if there are any."""
        kind = KINDS[self.kind]
        if self.loaded:
            return {"X": [loads_of(self.kind, self.unit)[row] for row in self.rows]}
        columns = {"stress": stresses_of(self.kind)} if kind.has("regression") else kind.at
        return (
            {"X": {name: np.take(column, self.rows) for name, column in columns.items()}} if columns else {}
        )

    @property
    def noise(self):
        return SIMULATION if self.method == "auto" and KINDS[self.kind].has("simulated") else 0.0

    def life(self, result):
        return result.predict(self.X["X"]) if self.X else result.dist

    def put_to(self, result, **options):
        ask = QUESTIONS[self.question].ask
        return Answer.of(quietly(ask, result, self, **{"method": self.method} | options))


@cache
def answer(case):
    return case.put_to(fitted(case.kind))


def _applies(name, kind, loaded):
    question = QUESTIONS[name]
    if kind.has(f"not {name}") or (name == "parameter" and not kind.parameters):
        return False
    if kind.has("costly") and (loaded or name not in ("parameter", "quantile")):
        return False
    return (not question.needs or kind.has(question.needs)) and (question.takes_loads or not loaded)


def _cases():
    """Where the default simulates, it is asked for the tolerance limit, and "profile" for the rest."""
    for name, kind in KINDS.items():
        for loaded in (False, True)[: 1 + kind.has("loads")]:
            for question in QUESTIONS:
                if _applies(question, kind, loaded):
                    simulated = kind.has("simulated") or (
                        question == "prediction" and (kind.has("modes") or kind.has("mixture"))
                    )
                    affordable = IN_FULL or not kind.has("slow default")
                    worth_it = question == "tolerance" and not loaded and affordable
                    by_default = worth_it or not simulated
                    yield Case(name, question, "auto" if by_default else "profile", loaded)


CASES = list(_cases())


def _marks(kind):
    return () if KINDS[kind].has("quick") else pytest.mark.thorough


def _is_sampled(case, law):
    """The quantile, and a fifth of the other questions that differs from law to law; nothing slow."""
    if case.noise or KINDS[case.kind].has("costly"):
        return False
    return case.question == "quantile" or zlib.crc32(f"{law} {case}".encode()) % 5 == 0


def each_case(*questions, where=lambda case, kind: True, sampled=False):
    """Runs a test on every Case, or on those of some questions. A dear test is `sampled`, unless IN_FULL."""

    def decorate(test):
        chosen = [
            pytest.param(case, id=str(case), marks=_marks(case.kind))
            for case in CASES
            if case.question in (questions or QUESTIONS) and where(case, KINDS[case.kind])
            if IN_FULL or not sampled or _is_sampled(case, test.__name__)
        ]
        return pytest.mark.parametrize("case", chosen)(test)

    return decorate


def each_kind(where):
    chosen = [pytest.param(name, marks=_marks(name)) for name, kind in KINDS.items() if where(kind)]
    return pytest.mark.parametrize("kind", chosen)


def assert_close(found, expected, share=SEARCH, slack=0.0):
    """Unlike NumPy's, this never takes one nan for another."""
    found, expected = np.broadcast_arrays(found, expected)
    with np.errstate(invalid="ignore"):
        near = np.abs(found - expected) <= share * np.minimum(abs(found), abs(expected)) + slack
    assert (near | (found == expected)).all(), f"found {found}, expected {expected}"


def assert_same(case, found, expected, share=SEARCH, noise=None):
    """Simulated ends may differ by their noise, on the log scale. A count may round the other way."""
    # A boundary fit stops within 1e-3 of the limiting log-likelihood, so only its bounds are settled.
    if fitted(case.kind).status != "boundary":
        assert_close(found.estimate, expected.estimate, share, NOTHING)
    for ends in zip(found[1:], expected[1:]):
        # An endless estimate gives no measure of the noise, so its bound counts as a factor of e away.
        with np.errstate(all="ignore"):
            distance = np.nan_to_num(np.abs(np.log(ends[1] / expected.estimate)), posinf=1)
        slack = 1 if case.question == "forecast" else NOTHING
        assert_close(*ends, share + np.expm1((case.noise if noise is None else noise) * distance), slack)
