"""Each call shows one bar: if it asks for one, or if it is long and someone watches."""

import io
import sys
import tempfile
import time
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import pytest
from matplotlib import pyplot

from bsstats import _progress, bs, inference, plotting, regression
from bsstats.inference._simulation.workers import Pool
from tests.kinds import PSI31

FEW = PSI31[::30]
LOAD = regression.Load.spectrum([9, 1], {"stress": [1, 2]})
LOTS = np.arange(101) % 2


class Terminal(io.StringIO):
    def isatty(self):
        return True


def line():
    stress = np.repeat([1.0, 2, 3], 4)
    return regression.from_formula(bs, "life ~ stress", {"life": PSI31[::9] / stress, "stress": stress})


def report(**options):
    with tempfile.TemporaryDirectory() as folder:
        plotting.report(inference.fit(bs, PSI31), f"{folder}/fit.html", **options)


def band(**options):
    pyplot.close(plotting.survival(inference.fit(bs, FEW), confidence_level=0.9, **options).figure)


WORK = {
    "bootstrap": lambda **options: inference.bootstrap(inference.fit(bs, PSI31), 1200, **options),
    "groups": lambda **options: inference.fit_groups(bs, PSI31, LOTS, **options),
    "table": lambda **options: inference.fit_groups(bs, PSI31, LOTS, progress=False).table(**options),
    "simulated": lambda **options: inference.fit(bs, FEW).quantile_interval(0.1, n_resamples=99, **options),
    "summary": lambda **options: line().summary(**options),
    "band": band,
    "profile": lambda **options: pyplot.close(plotting.profile(line(), **options).figure),
    "blocking map": lambda **options: inference.bootstrap(
        inference.fit(bs, PSI31), 99, workers=lambda run, tasks: list(map(run, tasks)), **options
    ),
    "factor": lambda **options: line().safety_factor(50, 0.9, X=LOAD, **options),
    "report": report,
}


@pytest.fixture
def shown(monkeypatch):
    def text(work, stream, patience, **options):
        monkeypatch.setattr(sys, "stderr", stream)
        monkeypatch.setattr(_progress, "_PATIENCE", patience)
        work(**options)
        return stream.getvalue()

    return text


@pytest.mark.thorough_for("simulated", "band", "report")
@pytest.mark.parametrize("work", WORK.values(), ids=WORK)
def test_only_long_work_that_is_watched_shows_a_bar_unasked(work, shown, monkeypatch):
    assert "%|" in shown(work, Terminal(), -1)
    assert shown(work, Terminal(), 1e9) == shown(work, io.StringIO(), -1) == ""
    assert shown(work, Terminal(), -1, progress=False) == ""
    monkeypatch.setitem(sys.modules, "tqdm", None)
    assert shown(work, Terminal(), -1) == ""


@pytest.mark.thorough_for("band", "report")
@pytest.mark.parametrize("work", WORK.values(), ids=WORK)
def test_a_call_that_asks_gets_one_bar_which_ends_full(work, shown):
    text = shown(work, io.StringIO(), 1e9, progress=True)
    assert text.count("\n") == 1
    assert text.rpartition("\r")[2].startswith("100%")


def test_a_bar_appears_in_the_middle_of_a_long_task(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with _progress.one_bar(None):
        for _ in _progress.tracked(["the only task"]):
            assert not sys.stderr.getvalue()
            _progress._bar.get().due = 0
            with _progress.as_one_task():
                line()
            assert "0/1" in sys.stderr.getvalue()


def test_a_bar_appears_while_a_worker_is_awaited(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(_progress, "_PATIENCE", 0.05)

    def until_the_bar_shows(_):
        deadline = time.monotonic() + 20
        while not sys.stderr.getvalue() and time.monotonic() < deadline:
            time.sleep(0.01)
        return sys.stderr.getvalue()

    with ThreadPoolExecutor(1) as threads:
        pool = Pool(lambda run, tasks: [threads.submit(run, task) for task in tasks], None)
        assert "0/1" in pool.map(until_the_bar_shows, [0])[0]


@pytest.mark.parametrize("kind", [list, tuple])
def test_a_task_that_fails_cancels_the_others(kind):
    futures = kind(Future() for _ in range(3))
    futures[0].set_exception(ArithmeticError())
    with pytest.raises(ArithmeticError):
        Pool(lambda run, tasks: futures).map(abs, [1, 2, 3])
    assert [future.cancelled() for future in futures] == [False, True, True]
