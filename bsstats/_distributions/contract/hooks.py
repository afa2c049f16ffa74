"""scipy's contract for a continuous distribution, met once for every family."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rv_continuous

from ..._data.cells.inputs import as_number
from ..._family import Family, moments
from ..._numerics import Array, Numbers, blocks, quiet
from . import expectations
from .signatures import Broadcasting, elementwise

#: Each function's value at the lower and the upper end of its argument's range.
_ENDS = {
    "pdf": (0.0, 0.0),
    "logpdf": (-np.inf, -np.inf),
    "cdf": (0.0, 1.0),
    "logcdf": (-np.inf, 0.0),
    "sf": (1.0, 0.0),
    "logsf": (0.0, -np.inf),
}


@dataclass(frozen=True)
class _ShapeInfo:
    """What `scipy.stats.fit` and `make_distribution` read about a shape."""

    name: str
    endpoints: tuple[float, float]
    integrality: bool = False
    inclusive: tuple[bool, bool] = (False, False)

    @property
    def domain(self) -> list[float]:
        low, high = self.endpoints
        return [
            end if np.isinf(end) else np.nextafter(end, other) for end, other in ((low, high), (high, low))
        ]


def _hook(name: str) -> Callable[..., Array]:
    def hook(self: ScipyHooks, x: Array, *args: Any, **kwds: Any) -> Array:
        shapes = self._shapes(args, kwds)
        values, valid = self._standard(name, np.asarray(x, float), shapes), self._argcheck(*shapes)
        # `make_distribution` passes invalid shapes on, and counts on nan in return.
        return values if valid.all() else np.where(valid, values, np.nan)

    return quiet(hook)


class ScipyHooks(rv_continuous):
    """A `Family` as a scipy distribution."""

    _family: Family

    if TYPE_CHECKING:
        mean: Broadcasting[float, Array]
        median: Broadcasting[float, Array]
        var: Broadcasting[float, Array]
        std: Broadcasting[float, Array]

    def __init__(self, **options: Any) -> None:
        defaults = {
            "name": type(self).__name__.removesuffix("_gen"),
            "shapes": ", ".join(self._family.shape_names) or None,
            "a": 0.0 if self._family.lifetime else -np.inf,
        }
        super().__init__(**defaults | options)

    def _shape_info(self) -> list[_ShapeInfo]:
        return [_ShapeInfo(p.name, (p.domain.low, p.domain.high)) for p in self._family.parameters]

    def _shapes(self, args: tuple, kwds: dict[str, Any]) -> list[Array]:
        """The shapes as floats; `make_distribution` passes them by keyword."""
        named = (kwds[name] for name in self._family.shape_names[len(args) :])
        return [np.asarray(shape, float)[()] for shape in (*args, *named)]

    def _argcheck(self, *shapes: Array) -> Array | np.bool_:
        valid = self._family.kernel.admits(*self._family.split(shapes)[1])
        for parameter, shape in zip(self._family.parameters, shapes):
            valid = valid & parameter.domain.contains(np.asarray(shape)[()])
        return valid

    def _standard(self, name: str, x: Array, shapes: list[Array]) -> Array:
        """A function of the standard distribution, safe at and beyond the ends of its range."""
        family = self._family
        low, high = (self.a, np.inf) if name in _ENDS else (0.0, 1.0)
        inside = (x > low) & (x < high)
        if inside.all():
            return getattr(family, name)(x, *shapes)
        first, last = _ENDS.get(name) or ((self.a, np.inf) if name == "ppf" else (np.inf, self.a))
        if name.endswith("pdf") and family.lifetime:
            at_zero = family.logpdf_at_zero(*shapes)
            first = np.where(x == 0, np.exp(at_zero) if name == "pdf" else at_zero, first)
        values = getattr(family, name)(np.where(inside, x, 0.5), *shapes)
        return np.select([inside, x <= low, x >= high], [values, first, last], np.nan)

    @quiet
    def _where_valid(
        self, function: Callable[..., Array], t: ArrayLike, args: tuple, kwds: dict[str, Any]
    ) -> Array:
        """``function(t, loc, scale, *shapes)`` on flat arrays, and nan where an argument is invalid."""
        shapes, loc, scale = self._parse_args(*args, **kwds)
        arrays = np.broadcast_arrays(*(np.asarray(value, float) for value in (t, loc, scale, *shapes)))
        valid = self._argcheck(*arrays[3:]) & (arrays[2] > 0) & ~np.isnan(arrays[0] - arrays[1])
        values = function(*(array[valid] for array in arrays))
        result = np.full(valid.shape, np.nan, values.dtype)
        result[valid] = values
        return result[()]

    _pdf, _logpdf, _cdf, _logcdf = _hook("pdf"), _hook("logpdf"), _hook("cdf"), _hook("logcdf")
    _sf, _logsf, _ppf, _isf = _hook("sf"), _hook("logsf"), _hook("ppf"), _hook("isf")

    def _log_tails(self, t: Numbers, *arguments: Numbers) -> tuple[Array, Array]:
        """The log cdf and log sf at valid shapes, loc and scale. An infinite scale fails only at infinity."""
        *shapes, loc, scale = arguments
        x = np.where(np.isinf(t), t, (t - loc) / scale)
        return self._logcdf(x, *shapes), self._logsf(x, *shapes)

    @quiet
    def _rvs(self, *args: Any, size: Any = None, random_state: Any = None, **kwds: Any) -> Array:
        family, shapes = self._family, self._shapes(args, kwds)
        outer, inner = family.split(shapes)
        draws = np.asarray(family.kernel.rvs(random_state, size, *inner))
        least = np.finfo(float).tiny if family.lifetime else -np.inf
        if any(shape.size > 1 for shape in outer):
            return np.maximum(family.transform.inverse(draws, *outer), least)
        flat, numbers = draws.reshape(-1), [shape.flat[0] for shape in outer]
        for part in blocks(flat.size):
            np.maximum(family.transform.inverse(flat[part], *numbers), least, out=flat[part])
        return flat.reshape(draws.shape)[()]

    @quiet
    def _stats(self, *args: Any, **kwds: Any) -> tuple[Array | None, ...]:
        count = max("mvsk".find(letter) for letter in kwds.get("moments") or "k") + 1
        return (*moments.stats(self._family, *self._shapes(args, kwds), count=count), *[None] * (4 - count))

    @quiet
    def _munp(self, order: Any, *args: Any, **kwds: Any) -> Array:
        return moments.raw_moment(self._family, float(np.max(order)), *self._shapes(args, kwds))

    @quiet
    def _entropy(self, *args: Any, **kwds: Any) -> Array:
        return moments.entropy(self._family, *self._shapes(args, kwds))

    @quiet
    def _in_blocks(self, name: str, x: Any, args: tuple, kwds: dict[str, Any]) -> Array:
        """The fast path for valid arguments, which skips scipy's masking and stays in the cache."""
        general, function = getattr(super(), name), getattr(self._family, name)
        shapes, loc, scale = self._parse_args(*args, **kwds)
        given = [np.asarray(value) for value in (x, loc, scale, *shapes)]
        if any(array.dtype.kind not in "fiu" for array in given):
            return general(x, *args, **kwds)
        result = np.empty(np.broadcast(*given).shape)
        columns: list[Any] = [
            np.broadcast_to(array, result.shape).reshape(-1) if array.ndim else np.float64(array)
            for array in given
        ]
        flat, (low, high) = result.reshape(-1), (self.a, np.inf) if name in _ENDS else (0.0, 1.0)
        for part in blocks(result.size):
            x, loc, scale, *shapes = (c[part].astype(float, copy=False) if c.ndim else c for c in columns)
            points = (x - loc if loc.ndim or loc else x) / scale if name in _ENDS else x
            valid = self._argcheck(*shapes) & (scale > 0) & (scale < np.inf)
            if not (valid.all() and low < points.min() <= points.max() < high):
                flat[part] = general(x, *shapes, loc, scale)
            elif name == "pdf":
                np.divide(function(points, *shapes), scale, out=flat[part])
            elif name == "logpdf":
                np.subtract(function(points, *shapes), np.log(scale), out=flat[part])
            elif name in _ENDS:
                flat[part] = function(points, *shapes)
            else:
                np.add(function(points, *shapes) * scale, loc, out=flat[part])
        return result[()]

    @elementwise
    def pdf(self, x: Any, *args: Any, **kwds: Any) -> Array:
        return self._in_blocks("pdf", x, args, kwds)

    @elementwise
    def logpdf(self, x: Any, *args: Any, **kwds: Any) -> Array:
        return self._in_blocks("logpdf", x, args, kwds)

    @elementwise
    def cdf(self, x: Any, *args: Any, **kwds: Any) -> Array:
        return self._in_blocks("cdf", x, args, kwds)

    @elementwise
    def logcdf(self, x: Any, *args: Any, **kwds: Any) -> Array:
        return self._in_blocks("logcdf", x, args, kwds)

    @elementwise
    def sf(self, x: Any, *args: Any, **kwds: Any) -> Array:
        return self._in_blocks("sf", x, args, kwds)

    @elementwise
    def logsf(self, x: Any, *args: Any, **kwds: Any) -> Array:
        return self._in_blocks("logsf", x, args, kwds)

    @elementwise
    def ppf(self, q: Any, *args: Any, **kwds: Any) -> Array:
        return self._in_blocks("ppf", q, args, kwds)

    @elementwise
    def isf(self, q: Any, *args: Any, **kwds: Any) -> Array:
        return self._in_blocks("isf", q, args, kwds)

    @quiet
    def stats(self, *args: Any, **kwds: Any) -> Any:
        shapes, loc, scale, wanted = self._parse_args_stats(*args, **kwds)
        numbers = all(isinstance(value, float | int) for value in (*shapes, loc, scale))
        if not (numbers and scale > 0 and wanted and self._argcheck(*shapes)):
            return super().stats(*args, **kwds)
        # For single numbers, scipy's masking costs more than the moments.
        found: Any = self._stats(*shapes, moments=wanted)
        mean, variance, *rest = found
        values = (loc + scale * mean, variance is None or variance * scale * scale, *rest)
        found = tuple(np.float64(value) for letter, value in zip("mvsk", values) if letter in wanted)
        return found[0] if len(found) == 1 else found

    @elementwise
    @quiet
    def moment(self, order: float, *args: Any, **kwds: Any) -> Array:
        """The raw moment of any real order; ``inf`` where it does not exist.

        Parameters
        ----------
        order : float
            Unless it is a whole number of at least 0, the distribution must be a lifetime with `loc` at 0.
        *args, **kwds
            The shapes, loc and scale, as for `mean`.

        Returns
        -------
        ndarray or float

        Examples
        --------
        >>> from bsstats import bs, bs_t
        >>> print(bs.moment(-1, 0.7, scale=2).round(4), bs_t.moment(3, 0.5, 3))
        0.6225 inf
        """
        moment = partial(expectations.moment, self._family, as_number("order", order))
        return self._where_valid(lambda _, *parameters: moment(*parameters), 0.0, args, kwds)

    def expect(
        self,
        func: Callable[[float], Any] | None = None,
        args: tuple = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **kwds: Any,
    ) -> Any:
        """As `scipy.stats.rv_continuous.expect`, and as accurate in any units."""
        if "weight" in kwds or not (self._argcheck(*args) and 0 < scale < np.inf):
            return super().expect(func, args, loc, scale, lb, ub, conditional, **kwds)
        limits = (-np.inf if lb is None else lb, np.inf if ub is None else ub)
        total = expectations.integral(self._family, func, self._shapes(args, {}), loc, scale, limits, kwds)
        if conditional:
            tail = self.sf if self.cdf(limits[0], *args, loc, scale) > 0.5 else self.cdf
            total /= abs(tail(limits[0], *args, loc, scale) - tail(limits[1], *args, loc, scale))
        return total

    @elementwise
    @quiet
    def entropy(self, *args: Any, **kwds: Any) -> Array:
        return super().entropy(*args, **kwds)

    @quiet
    def rvs(self, *args: Any, **kwds: Any) -> Any:
        return super().rvs(*args, **kwds)


# `help` should show scipy's account of each method that is overridden only for speed, accuracy or silence.
for _name in (*_ENDS, "ppf", "isf", "stats", "entropy", "rvs"):
    getattr(ScipyHooks, _name).__doc__ = getattr(rv_continuous, _name).__doc__
