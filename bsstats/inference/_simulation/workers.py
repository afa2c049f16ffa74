"""Spreading work over processes."""

import multiprocessing
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._errors import count
from ..._numerics import quiet
from ..._progress import as_one_task, one_bar, require_tqdm, still_working, tracked

#: Rows of data in one task. Tasks never depend on the workers, so neither do the results.
_TASK_ROWS = 50_000
#: Rows of data in all the tasks. At best, this many take hours.
_MOST_ROWS = 10**11
_UNGUARDED = (
    "A worker process ended before its work was done. Each worker imports your script, so the usual cause is "
    'a script that calls with workers= outside an `if __name__ == "__main__":` block. Put its work in one, '
    "or use workers=1. If it has one, the worker may have run out of memory."
)


@dataclass(frozen=True)
class Pool:
    """How to run tasks: `workers` and `progress` as users give them. By default, here and in silence."""

    workers: int | Callable = 1
    progress: bool | None = False

    def __post_init__(self) -> None:
        if not callable(self.workers) and count("workers", self.workers, -1) == 0:
            raise ValueError("workers must be a positive number, -1 for every core, or a map-like callable.")
        if self.progress:
            require_tqdm()

    def map(self, function: Callable, tasks: list) -> list:
        if not tasks:
            return []
        with one_bar(self.progress):
            return self._results(partial(_run_task, function), tasks)

    def _results(self, run: Callable, tasks: list) -> list:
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
        values = (_awaited(item) if _is_future(item) else item for item in results)
        try:
            return list(tracked(values, total))
        except BaseException:
            # An iterator is left alone, since to go through it might run the remaining tasks.
            if callable(self.workers) and isinstance(results, Sequence):
                for future in filter(_is_future, results):
                    future.cancel()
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
def _run_task(function: Callable, task: Any) -> Any:
    with as_one_task():
        return function(task)


def _is_future(item: Any) -> bool:
    return hasattr(item, "result") and hasattr(item, "cancel")


def _awaited(future: Any) -> Any:
    while isinstance(future, Future) and not wait([future], timeout=0.2).done:
        still_working()
    return future.result()
