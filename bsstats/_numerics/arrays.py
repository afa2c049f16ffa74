"""Array helpers."""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
#: A float or an array, without derivatives.
Numbers: TypeAlias = float | Array

#: Elements handled at once, so that the temporaries stay in the processor's cache.
BLOCK = 16384
LOG_HALF = float(np.log(0.5))
LOG_SQRT_2PI = float(0.5 * np.log(2 * np.pi))

_P = ParamSpec("_P")
_T = TypeVar("_T")


def quiet(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Silence NumPy's floating-point warnings: infinities and unused branches are routine here."""

    @wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return wrapper


def blocks(length: int, size: int = BLOCK) -> Iterator[slice]:
    """Slices that cover ``range(length)``."""
    size = max(size, 1)
    return (slice(start, start + size) for start in range(0, length, size))


def finite_or_zero(values: Array) -> Array:
    """`values` with 0 for each that is nan or infinite. `numpy.nan_to_num` takes five times as long."""
    return np.where(np.isfinite(values), values, 0.0)


def select(index: Any, *arrays: Any) -> list[Array]:
    """Index each array, and let scalars through."""
    return [array[index] if np.ndim(array) else array for array in arrays]


def piecewise(condition: Numbers, if_true: Callable, if_false: Callable, *arguments: Numbers) -> Array:
    """Like `numpy.where`, but each branch is computed only where it is used."""
    condition = np.asarray(condition)
    if condition.all():
        return if_true(*arguments)
    if not condition.any():
        return if_false(*arguments)
    shape = np.broadcast_shapes(condition.shape, *map(np.shape, arguments))
    condition = np.broadcast_to(condition, shape)
    full = [np.broadcast_to(argument, shape) if np.ndim(argument) else argument for argument in arguments]
    result = np.empty(shape)
    result[condition] = if_true(*select(condition, *full))
    result[~condition] = if_false(*select(~condition, *full))
    return result


def find_root(
    function: Callable[..., tuple[Array, Array]],
    start: Numbers,
    low: Numbers,
    high: Numbers,
    *arguments: Numbers,
    close_enough: float = 1e-9,
) -> Array:
    """Elementwise root of an increasing function, by Newton's method kept inside a bracket.

    ``function(x, *arguments)`` returns a residual on a relative scale, and its slope. Once the residual is
    below `close_enough`, one last step is taken, which doubles its digits.
    """
    shape = np.broadcast_shapes(*map(np.shape, (start, low, high, *arguments)))
    x, low, high = (np.broadcast_to(value, shape).astype(float).ravel() for value in (start, low, high))
    rest: list = [np.broadcast_to(value, shape).ravel() if np.ndim(value) else value for value in arguments]
    root, active = x.copy(), np.arange(x.size)
    previous = np.full(x.size, np.inf)
    for _ in range(200):
        residual, slope = function(x, *rest)
        low, high = np.where(residual < 0, x, low), np.where(residual > 0, x, high)
        newton, size = x - residual / slope, np.abs(residual)
        close = size < close_enough
        trusted = (newton >= low) & (newton <= high) & ((size < 0.9 * previous) | close)
        x = np.where(trusted, newton, np.where(close, x, (low + high) / 2))
        root[active] = x
        going = ~close & (high - low > 4e-16 * np.abs(x))
        if not going.any():
            break
        previous = np.where(trusted, size, np.inf)
        if not going.all():
            x, low, high, previous, active, *rest = select(going, x, low, high, previous, active, *rest)
    return root.reshape(shape)


def ramp(x: Numbers, start: float, end: float) -> Array:
    """0 up to `start` and 1 from `end`, with a straight line between. It takes the place of a threshold."""
    return np.clip((x - start) / (end - start), 0.0, 1.0)
