"""Spreading work over processes."""

import multiprocessing
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..._errors import count
from ..._numerics import quiet

#: Rows of data in one task. Tasks never depend on the workers, so neither do the results.
_TASK_ROWS = 50_000
#: Rows of data in all the tasks. At best, this many take hours.
_MOST_ROWS = 10**11
#: Work that has taken this many seconds shows a bar without being asked.
_PATIENCE = 2.0
#: Whether this is one task of a pool, whose own bar covers it.
_in_task: ContextVar[bool] = ContextVar("in_task", default=False)
_UNGUARDED = (
    "A worker process ended before its work was done. Each worker imports your script, so the usual cause is "
    'a script that calls with workers= outside an `if __name__ == "__main__":` block. Put its work in one, '
    "or use workers=1. If it has one, the worker may have run out of memory."
)


@dataclass(frozen=True)
class Pool:
    """How to run tasks: `workers` and `progress` as users give them."""

    workers: int | Callable = 1
    progress: bool | None = False
    #: Work may take several rounds of tasks, and is long if they are long together.
    began: float = field(default_factory=time.monotonic, compare=False)

    def __post_init__(self) -> None:
        if not callable(self.workers) and count("workers", self.workers, -1) == 0:
            raise ValueError("workers must be a positive number, -1 for every core, or a map-like callable.")
        if self.progress:
            _tqdm()

    def map(self, function: Callable, tasks: list) -> list:
        if not tasks:
            return []
        run = partial(_quietly, function)
        if callable(self.workers):
            return self._gathered(self.workers(run, tasks), len(tasks))
        if self.workers == 1:
            return self._gathered(map(run, tasks), len(tasks))
        try:
            return self._in_processes(run, tasks, None if self.workers < 0 else self.workers)
        except (BrokenProcessPool, ConnectionError, EOFError) as error:
            # A forked process does not run the script again, so there the cause is another.
            if multiprocessing.get_start_method() == "fork":
                raise
            raise BrokenProcessPool(_UNGUARDED) from error

    def _in_processes(self, run: Callable, tasks: list, processes: int | None) -> list:
        executor = ProcessPoolExecutor(processes)
        try:
            return self._gathered([executor.submit(run, task) for task in tasks], len(tasks))
        except BaseException:
            # Ctrl-C must not wait for the tasks that are running. Python has no public way to end them before
            # 3.14.
            for process in list(getattr(executor, "_processes", {}).values()):
                process.terminate()
            raise
        finally:
            executor.shutdown(cancel_futures=True)

    def _gathered(self, results: Iterable, total: int) -> list:
        """The results, of which any may come as futures."""
        values = (item.result() if _is_future(item) else item for item in results)
        try:
            return list(tracked(values, self.progress, total, self.began))
        except KeyboardInterrupt:
            for item in results if isinstance(results, list) and callable(self.workers) else ():
                if _is_future(item):
                    item.cancel()
            raise

    def simulate(self, function: Callable, total: int, length: int, rng: Any) -> list:
        """``function((size, generator))`` for chunks that add up to `total` samples of `length` rows."""
        sizes = [len(chunk) for chunk in chunks(total, length)]
        seeds = np.random.SeedSequence(np.random.default_rng(rng).integers(2**63, size=2).tolist()).spawn(
            len(sizes)
        )
        return self.map(function, [(size, np.random.default_rng(seed)) for size, seed in zip(sizes, seeds)])


def chunks(total: int, length: int) -> list[range]:
    """Split `total` samples of `length` rows into tasks."""
    if total * length > _MOST_ROWS:
        raise ValueError(
            f"This would fit {total:,} samples of {length:,} rows each, and the limit is {_MOST_ROWS:.0e} "
            "rows in all. Use fewer samples, or smaller ones."
        )
    size = min(max(_TASK_ROWS // length, 1), 1000)
    return [range(start, min(start + size, total)) for start in range(0, total, size)]


@quiet
def _quietly(function: Callable, task: Any) -> Any:
    token = _in_task.set(True)
    try:
        return function(task)
    finally:
        _in_task.reset(token)


def _is_future(item: Any) -> bool:
    return hasattr(item, "result") and hasattr(item, "cancel")


def _tqdm() -> Any:
    try:
        from tqdm.auto import tqdm
    except ImportError:
        raise ImportError(
            'progress=True needs tqdm: pip install tqdm, or install the "plot" extra.'
        ) from None
    return tqdm


def tracked(
    items: Iterable, progress: bool | None, total: int | None = None, began: float | None = None
) -> Iterable:
    """`items`, with a progress bar if one is wanted. None wants one for long work that someone watches."""
    if progress:
        return _tqdm()(items, total=total)
    if progress is None and not _in_task.get() and _is_watched():
        total = len(items) if isinstance(items, Sized) else total
        return _shown_once_long(iter(items), total, time.monotonic() if began is None else began)
    return items


def _is_watched() -> bool:
    """Whether this is a notebook or a terminal, and not a log or a pipe."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    try:
        return hasattr(shell, "kernel") or sys.stderr.isatty()
    except (AttributeError, ValueError):  # There is no stream, or it is closed.
        return False


def _shown_once_long(items: Iterator, total: int | None, began: float) -> Iterator:
    """Quick work never imports tqdm, and leaves nothing in a notebook."""
    for done, item in enumerate(items, 1):
        yield item
        if done != total and time.monotonic() - began > _PATIENCE and find_spec("tqdm"):
            # In a notebook without widgets, tqdm.auto would warn of a bar that nobody asked for.
            module = import_module("tqdm.auto" if find_spec("ipywidgets") else "tqdm")
            yield from module.tqdm(items, total=total, initial=done, leave=False)
