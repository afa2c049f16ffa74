"""How the package tells users that something is wrong."""

import sys
import warnings
from collections.abc import Collection, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from types import FrameType
from typing import NoReturn

import numpy as np

from ._numerics import Array

#: A plan that needs more units than this is taken to be impossible.
MOST_UNITS = 10**9
#: The limit on each count, wherever it is an argument. More would run for days, or exhaust the memory.
_MOST = {
    "n_resamples": 10**6,
    "n_mc_samples": 10**7,
    "replications": 10**7,
    "n": 10**7,
    "workers": 4096,
    "units": MOST_UNITS,
    "failures": MOST_UNITS,
}
#: An error lists at most this many labels.
_LISTED = 6


class BoundaryWarning(UserWarning):
    """The likelihood is highest at a boundary of the family, not at a maximum inside it.

    The message names the parameter that runs off, and what to try. The fitted distribution is the best that
    the family offers, but its parameters one by one mean little.

    Examples
    --------
    >>> import warnings
    >>> from bsstats import BoundaryWarning, bs_t
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", BoundaryWarning)
    ...     fitted = bs_t.fit([8, 9, 10, 11, 12, 13], floc=0)
    >>> print(caught[0].message)
    The likelihood has no maximum: it rises towards a limit as df -> inf...
    """


class MisfitWarning(UserWarning):
    """The data plainly contradict the fitted model, so its bounds cannot be trusted.

    The hazard has another shape, the lives bend away from the curve, their scatter changes along it, or `bs`,
    Weibull or the lognormal fits plainly better. The message says what the data show, and what to fit
    instead. A small discrepancy never triggers it, however many the data; `inference.check` shows those too.

    Examples
    --------
    >>> import warnings
    >>> from bsstats import bs, datasets, inference
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     result = inference.fit(bs, datasets.load_circuits())
    >>> print(caught[-1].message)
    The fit does not describe these data: survival at 1370 is 0.993 in the data, but 0.53 in the fit...
    """


class CellError(ValueError, TypeError):
    """A cell that cannot be read. It is a TypeError too, since programs catch that for text among numbers."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keep the texts of our warnings in place of emitting them. Unlike a filter, this is safe in threads."""
    texts: list[str] = []
    token = _collected.set(texts)
    try:
        yield texts
    finally:
        _collected.reset(token)


def warn(message: str, category: type[Warning] = BoundaryWarning) -> None:
    """Emit a warning that points at the user's line."""
    if (collected := _collected.get()) is not None:
        return collected.append(message)
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "bsstats":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def refuse(
    bad: Array,
    name: str,
    problem: str,
    values: Array,
    positions: Array | None = None,
    error: type[Exception] = ValueError,
    advice: str = "",
) -> None:
    """Raise `error` if any of `bad` is set, with the count and the first offender.

    `positions` gives each element's place in the caller's data, where entries have been dropped.
    """
    offenders = np.count_nonzero(bad)
    if not offenders:
        return
    first = int(np.argmax(bad))
    value = np.broadcast_to(values, bad.shape).flat[first]
    if error is CellError and isinstance(value, str):
        value = repr(str(value[:80]))
    place: object = first if positions is None else positions[first]
    if sum(length > 1 for length in bad.shape) > 1:
        place = tuple(int(index) for index in np.unravel_index(first, bad.shape))
    raise error(
        f"{name}: {offenders} {'value is' if offenders == 1 else 'values are'} {problem}; "
        f"the first is {value}, at position {place}. {advice}".rstrip()
    )


def no_such_label(label: Hashable, labels: Collection[Hashable]) -> KeyError:
    listed = ", ".join(map(repr, islice(labels, _LISTED)))
    rest = f" and {len(labels) - _LISTED:,} more" * (len(labels) > _LISTED)
    return KeyError(f"There is no label {label!r}; the labels are {listed}{rest}.")


class ByLabel(dict):
    """A dictionary whose `KeyError` says which labels there are."""

    def __missing__(self, label: Hashable) -> NoReturn:
        raise no_such_label(label, self)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """`value` in lower case, if it is one of `options`."""
    if not isinstance(value, str) or value.lower() not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")
    return value.lower()


def count(name: str, value: object, least: int = 1, most: int | None = None) -> int:
    """`value`, if it is a whole number from `least` to `most`, or to the usual limit for that name."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise TypeError(f"{name} must be an integer; got {value!r}.")
    if value < least:
        raise ValueError(f"{name} must be at least {least}; got {value}.")
    if value > (most := most or _MOST.get(name, int(value))):
        raise ValueError(f"{name} must be at most {most:,}; got {value:,}.")
    return int(value)
