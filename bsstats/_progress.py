"""One progress bar for each call: if it asks for one, or if it is long and someone watches."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from importlib import import_module
from importlib.util import find_spec
from typing import Any, ParamSpec, TypeVar

_P = ParamSpec("_P")
_T = TypeVar("_T")

#: Work that has taken this many seconds shows a bar without being asked.
_PATIENCE = 2.0
_NEVER = float("inf")


class _Bar:
    """Counts the tasks known so far. Quick work never imports tqdm, and leaves nothing in a notebook."""

    def __init__(self, progress: bool | None) -> None:
        self.asked, self.pid = bool(progress), os.getpid()
        #: When to start drawing.
        self.due = 0.0 if progress else _NEVER
        if progress is None:
            self.due = time.monotonic() + _PATIENCE
        self.done, self.total = 0, 0
        self.tqdm: Any = None

    def counting(self, items: Iterable, count: int) -> Iterator:
        if self.asked:
            require_tqdm()
        self.total += count
        self.refresh()
        for item in items:
            yield item
            self.done += 1
            if self.done < self.total:
                self.refresh()

    def refresh(self) -> None:
        """Work is going on, so the bar is not full, even if no further task is known."""
        # A forked worker has a copy of the bar, which it must not draw.
        if time.monotonic() < self.due or os.getpid() != self.pid:
            return
        total = max(self.total, self.done + 1)
        if self.tqdm is not None:
            self.tqdm.total = total
            self.tqdm.update(self.done - self.tqdm.n)
        elif (self.asked or _is_watched()) and find_spec("tqdm"):
            # In a notebook without widgets, tqdm.auto would warn of a bar that nobody asked for.
            module = import_module("tqdm.auto" if self.asked or find_spec("ipywidgets") else "tqdm")
            self.tqdm = module.tqdm(total=total, initial=self.done, leave=self.asked, miniters=0)
        else:
            self.due = _NEVER

    def mark_finished(self) -> None:
        if self.tqdm is not None:
            self.tqdm.total = self.tqdm.n = max(self.done, 1)

    def close(self) -> None:
        if self.tqdm is not None:
            self.tqdm.close()


_bar: ContextVar[_Bar | None] = ContextVar("bar", default=None)
_in_task: ContextVar[bool] = ContextVar("in_task", default=False)


@contextmanager
def one_bar(progress: bool | None) -> Iterator[None]:
    """All the work inside shares one clock and one bar. Of nested calls, the outermost decides."""
    # A task in another thread or process cannot see the caller's bar, and must not start its own.
    if _bar.get() or _in_task.get():
        yield
        return
    token = _bar.set(bar := _Bar(progress))
    try:
        bar.refresh()
        yield
        bar.mark_finished()
    finally:
        _bar.reset(token)
        bar.close()


def shows_progress(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Run `function` in `one_bar`, as its keyword `progress` asks."""

    @wraps(function)
    def with_bar(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        options: dict[str, Any] = kwargs
        with one_bar(options.get("progress")):
            return function(*args, **kwargs)

    return with_bar


@contextmanager
def as_one_task() -> Iterator[None]:
    """The work inside counts as one task, whatever tasks it has of its own."""
    token = _in_task.set(True)
    try:
        yield
    finally:
        _in_task.reset(token)


def tracked(items: Iterable, total: int = 0) -> Iterable:
    """`items`, each counted as a task by the current bar. Give `total` if they have no length."""
    if (bar := _bar.get()) is None or _in_task.get():
        return items
    return bar.counting(items, len(items) if isinstance(items, Sized) else total)


def still_working() -> None:
    """Called from long loops, so that a bar appears on time, and its clock runs, in the middle of a task."""
    if bar := _bar.get():
        bar.refresh()


def _is_watched() -> bool:
    """Whether this is a notebook or a terminal, and not a log or a pipe."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    try:
        return hasattr(shell, "kernel") or sys.stderr.isatty()
    except (AttributeError, ValueError):  # There is no stream, or it is closed.
        return False


def require_tqdm() -> None:
    try:
        import_module("tqdm.auto")
    except ImportError:
        raise ImportError(
            'progress=True needs tqdm: pip install tqdm, or install the "plot" extra.'
        ) from None
