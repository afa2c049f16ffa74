"""Asking a scipy distribution about itself, at arguments far more extreme than it was written for."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np
from scipy import stats

from ...._numerics import Array, Numbers


def scipy_name(dist: Any) -> str | None:
    """The name of `dist` in `scipy.stats`; None for a user's own, even a subclass of one of scipy's."""
    known: Any = getattr(stats, str(dist.name), None)
    return dist.name if type(known) is type(dist) and (known.a, known.b) == (dist.a, dist.b) else None


def label(dist: Any) -> str:
    """What to call `dist`. To scipy, one without a name is "Distribution"."""
    return type(dist).__name__.removesuffix("_gen") if dist.name == "Distribution" else str(dist.name)


def defines(dist: Any, hook: str) -> bool:
    """Whether `dist` has a formula of its own in place of scipy's generic one."""
    return getattr(type(dist), hook) is not getattr(stats.rv_continuous, hook)


@contextmanager
def _without_series_warnings() -> Iterator[None]:
    """Far out, the compiled series of `nct` warns that it fails, and numpy.errstate does not reach it."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Error in function", RuntimeWarning)
        yield


def evaluated(method: Any, *arguments: Numbers) -> Array:
    """A distribution's `method` at these arguments, with nan for each element on which it overflows."""
    # The filters are shared by all threads, so they are touched only where they must be.
    with _without_series_warnings() if scipy_name(method.__self__) == "nct" else nullcontext():
        try:
            return np.reshape(method(*arguments), np.broadcast(*arguments).shape)
        except ArithmeticError:
            arrays = np.broadcast_arrays(*arguments)
    if arrays[0].size == 1:
        return np.full(arrays[0].shape, np.nan)
    halves = zip(*(np.array_split(array.ravel(), 2) for array in arrays))
    return np.concatenate([evaluated(method, *half) for half in halves]).reshape(arrays[0].shape)
