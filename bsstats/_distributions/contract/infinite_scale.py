"""A frozen distribution whose scale may be infinite, as a life is below a fatigue limit.

Such a life is infinite for certain. scipy's formulas would divide infinity by itself, or multiply it by 0.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from scipy import stats

from ..._numerics import Array, quiet

# scipy does not export the class of its frozen distributions.
ScipyFrozen: Any = type(stats.uniform())
_Method = TypeVar("_Method", bound=Callable[..., Any])


def _endless(frozen: Any) -> Any:
    """Where the parameters are those of a lifetime with an infinite scale."""
    shapes, _, scale = frozen.dist._parse_args(*frozen.args, **frozen.kwds)
    infinite = scale == np.inf if isinstance(scale, float | int) else np.equal(scale, np.inf)
    if not (np.count_nonzero(infinite) and frozen.dist.a == 0):
        return False
    return infinite & frozen.dist._argcheck(*map(np.asarray, shapes))


def _loc(frozen: Any) -> Array:
    return np.asarray(frozen.dist._parse_args(*frozen.args, **frozen.kwds)[1], float)


def at_infinite_scale(answer: Callable[..., Any]) -> Callable[[_Method], _Method]:
    """Have a frozen distribution's method give ``answer(loc, *arguments)`` where the scale is infinite."""

    def decorate(method: _Method) -> _Method:
        @wraps(method)
        def mended(self: Any, *args: Any, **kwds: Any) -> Any:
            if not np.count_nonzero(endless := _endless(self)):
                return method(self, *args, **kwds)
            usual = quiet(method)(self, *args, **kwds)
            arguments = [np.asarray(value, float) for value in (*args, *kwds.values())]
            return np.where(endless, answer(_loc(self), *arguments), usual)[()]

        return cast(_Method, mended)

    return decorate


def step(before: float, at_infinity: float) -> Callable[[Array, Array], Array]:
    """The answer of a function of time: one value at all finite times, and another at infinity."""
    return lambda _, x: np.select([x < np.inf, x == np.inf], [before, at_infinity], np.nan)


def never(_: Array) -> float:
    """The answer of a method that gives a typical time."""
    return np.inf


def _quantile(loc: Array, q: Array) -> Array:
    return np.select([q == 0, (q > 0) & (q <= 1)], [loc, np.inf], np.nan)


def _upper_quantile(loc: Array, q: Array) -> Array:
    return np.select([q == 1, (q >= 0) & (q < 1)], [loc, np.inf], np.nan)


class MayBeEndless(ScipyFrozen):
    """scipy's frozen distribution, which also answers where a lifetime's scale is infinite."""

    pdf = at_infinite_scale(step(0.0, 0.0))(ScipyFrozen.pdf)
    logpdf = at_infinite_scale(step(-np.inf, -np.inf))(ScipyFrozen.logpdf)
    cdf = at_infinite_scale(step(0.0, 1.0))(ScipyFrozen.cdf)
    logcdf = at_infinite_scale(step(-np.inf, 0.0))(ScipyFrozen.logcdf)
    sf = at_infinite_scale(step(1.0, 0.0))(ScipyFrozen.sf)
    logsf = at_infinite_scale(step(0.0, -np.inf))(ScipyFrozen.logsf)
    ppf = at_infinite_scale(_quantile)(ScipyFrozen.ppf)
    isf = at_infinite_scale(_upper_quantile)(ScipyFrozen.isf)
    median = at_infinite_scale(never)(ScipyFrozen.median)

    def support(self) -> tuple[Any, Any]:
        low, high = quiet(super().support)()
        return np.where(_endless(self), _loc(self), low)[()], high

    def interval(self, confidence: Any = None) -> tuple[Any, Any]:
        low, high = quiet(super().interval)(confidence)
        if np.count_nonzero(endless := _endless(self)):
            tail = (1 - np.asarray(confidence)) / 2
            low, high = np.where(endless, self.ppf(tail), low)[()], np.where(endless, np.inf, high)[()]
        return low, high

    def expect(
        self, func: Any = None, lb: Any = None, ub: Any = None, conditional: bool = False, **kwds: Any
    ) -> Any:
        if not (np.size(endless := _endless(self)) == 1 and endless):
            return super().expect(func, lb, ub, conditional, **kwds)
        if ub is not None and ub < np.inf:
            return np.nan if conditional else 0.0
        return np.inf if func is None else func(np.inf)
