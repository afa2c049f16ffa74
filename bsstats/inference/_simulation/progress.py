"""Progress bars: for work that asks for one, and for long work that someone watches."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import closing, contextmanager, nullcontext
from contextvars import ContextVar
from importlib import import_module
from importlib.util import find_spec
from typing import Any

#: Work that has taken this many seconds shows a bar without being asked.
_PATIENCE = 2.0


class _LateBar:
    """Counts the tasks known so far. Quick work never imports tqdm, and leaves nothing in a notebook."""

    def __init__(self, patience: float) -> None:
        self.due, self.done, self.total = time.monotonic() + patience, 0, 0
        self.shown: Any = None

    def following(self, items: Iterable, count: int) -> Iterator:
        self.total += count
        self._refresh()
        for item in items:
            yield item
            self.done += 1
            self._refresh()

    def _refresh(self) -> None:
        if self.shown is not None:
            self.shown.total = self.total
            self.shown.update(self.done - self.shown.n)
        elif self.done < self.total and time.monotonic() > self.due and _is_watched() and find_spec("tqdm"):
            # In a notebook without widgets, tqdm.auto would warn of a bar that nobody asked for.
            module = import_module("tqdm.auto" if find_spec("ipywidgets") else "tqdm")
            self.shown = module.tqdm(total=self.total, initial=self.done, leave=False)

    def close(self) -> None:
        if self.shown is not None:
            self.shown.close()


_shared: ContextVar[_LateBar | None] = ContextVar("shared", default=None)


@contextmanager
def _sharing(bar: _LateBar) -> Iterator[None]:
    token = _shared.set(bar)
    try:
        yield
    finally:
        _shared.reset(token)
        bar.close()


def one_bar() -> Any:
    """A context whose rounds of tasks share one clock and one bar, since they are long together."""
    return nullcontext() if _shared.get() else _sharing(_LateBar(_PATIENCE))


def no_bar() -> Any:
    """The context of one task, which the bar of all the tasks covers."""
    return _sharing(_LateBar(float("inf")))


def _is_watched() -> bool:
    """Whether this is a notebook or a terminal, and not a log or a pipe."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    try:
        return hasattr(shell, "kernel") or sys.stderr.isatty()
    except (AttributeError, ValueError):  # There is no stream, or it is closed.
        return False


def require_tqdm() -> Any:
    try:
        from tqdm.auto import tqdm
    except ImportError:
        raise ImportError(
            'progress=True needs tqdm: pip install tqdm, or install the "plot" extra.'
        ) from None
    return tqdm


def tracked(items: Iterable, progress: bool | None, total: int | None = None) -> Iterable:
    """`items`, with a progress bar if one is wanted. None wants one only for long work."""
    if progress is None:
        return _tracked_if_long(items, len(items) if isinstance(items, Sized) else total or 0)
    return require_tqdm()(items, total=total) if progress else items


def _tracked_if_long(items: Iterable, count: int) -> Iterator:
    shared = _shared.get()
    with nullcontext(shared) if shared else closing(_LateBar(_PATIENCE)) as bar:
        yield from bar.following(items, count)
