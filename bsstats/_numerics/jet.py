"""Exact first and second derivatives, carried through ordinary NumPy formulas.

An elementwise formula written for arrays also runs on `Jet` values and then applies the chain rule itself,
so a density and its derivatives cannot drift apart. A jet takes the arithmetic operators, comparisons, the
functions in `derivatives`, `numpy.where` and `numpy.clip`. Anything else is a TypeError. Functions whose
naive derivatives would cancel declare their own with `differentiable`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextvars import ContextVar
from functools import wraps
from typing import Any, NoReturn, Protocol, TypeAlias, TypeVar, final, overload

import numpy as np

from .arrays import LOG_HALF, Array, Numbers
from .derivatives import BRANCHING, CHOICES, OF_ONE, OF_TWO, STEPS
from .short_axes import layers

_ONE = 1.0
#: If set, ``watcher(ufunc, a, b)`` makes each comparison of a jet, and each choice between two values.
BRANCH_WATCHER: ContextVar[Callable | None] = ContextVar("branch watcher", default=None)


def _refuse(operation: str) -> NoReturn:
    raise TypeError(
        f"{operation} cannot be applied to a value that carries derivatives. Use arithmetic, NumPy's "
        "elementwise functions such as np.exp and np.maximum, and np.where in place of an if."
    )


def _refusing(operation: str) -> Callable[..., NoReturn]:
    return lambda *_, **__: _refuse(operation)


def _operator(ufunc: np.ufunc) -> Callable[..., Jet]:
    return lambda *operands: ufunc(*operands)


def _comparison(ufunc: np.ufunc) -> Callable[..., Array]:
    return lambda *operands: ufunc(*operands)


@final
class Jet:
    """A value with its nonzero partial derivatives.

    ``first[i]`` is the derivative in variable ``i``, and ``second[i, j]``, with ``i <= j``, the second.
    """

    __slots__ = ("first", "second", "value")

    value: Array
    first: dict[int, Array]
    second: dict[tuple[int, int], Array]

    def __init__(
        self, value: Numbers, first: Mapping[int, Numbers], second: Mapping[tuple[int, int], Numbers]
    ) -> None:
        # To mypy a float counts here as an array without axes.
        self.value, self.first, self.second = value, first, second  # type: ignore[assignment]

    def chain(self, value: Numbers, slope: Numbers, curve: Numbers) -> Jet:
        """f(self), from f and its two derivatives at ``self.value``."""
        result = self._scaled(value, slope)
        first = self.first.items()
        second: dict = result.second
        for i, left in first:
            weighted = curve if left is _ONE else curve * left
            for j, right in first:
                if i <= j:
                    term = weighted if right is _ONE else weighted * right
                    second[i, j] = second[i, j] + term if (i, j) in second else term
        return result

    def _scaled(self, value: Numbers, factor: Numbers) -> Jet:
        # Plain loops: a comprehension's own frame costs as much as a small product.
        first, second = {}, {}
        for key, entry in self.first.items():
            first[key] = factor if entry is _ONE else factor * entry
        for pair, entry in self.second.items():
            second[pair] = factor * entry
        return Jet(value, first, second)

    def _absorb(self, other: Jet) -> Jet:
        first, second = self.first, self.second
        for key, entry in other.first.items():
            first[key] = first[key] + entry if key in first else entry
        for pair, entry in other.second.items():
            second[pair] = second[pair] + entry if pair in second else entry
        return self

    def _absorb_product(self, left: dict[int, Array], right: dict[int, Array]) -> Jet:
        for i, a in left.items():
            for j, b in right.items():
                term = _times(a, b)
                _add(self.second, (i, j) if i <= j else (j, i), 2 * term if i == j else term)
        return self

    def __add__(self, other: Quantity) -> Jet:
        if type(other) is not Jet:
            return Jet(self.value + other, self.first, self.second)
        return Jet(self.value + other.value, dict(self.first), dict(self.second))._absorb(other)

    def __mul__(self, other: Quantity) -> Jet:
        if type(other) is not Jet:
            return self._scaled(self.value * other, other)
        product = self._scaled(self.value * other.value, other.value)
        return product._absorb(other._scaled(0.0, self.value))._absorb_product(self.first, other.first)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Jet:
        return self._scaled(-self.value, -1.0)

    def __sub__(self, other: Quantity) -> Jet:
        return self + (-other)

    # mypy takes an array on the left for NumPy's own operation, so the reflected operators name floats alone.
    def __rsub__(self, other: float) -> Jet:
        return self._scaled(other - self.value, -1.0)

    def __truediv__(self, other: Quantity) -> Jet:
        return self * (1 / other)

    def __rtruediv__(self, other: float) -> Jet:
        # From relative derivatives: the plain second derivative, 2 / x^3, underflows beyond 1e102.
        value = other / self.value
        return self._scaled(0.0, 1 / self.value).chain(value, -value, 2 * value)

    def __rpow__(self, other: float) -> Quantity:
        return np.float_power(other, self)

    __pow__, __abs__, __pos__ = _operator(np.float_power), _operator(np.absolute), _operator(np.positive)
    __lt__, __le__ = _comparison(np.less), _comparison(np.less_equal)
    __gt__, __ge__ = _comparison(np.greater), _comparison(np.greater_equal)
    # As for arrays, these are elementwise, where `object` promises a bool.
    __eq__, __ne__ = _comparison(np.equal), _comparison(np.not_equal)  # type: ignore[assignment]

    __bool__ = _refusing("A truth test")
    __float__ = __int__ = __round__ = _refusing("Conversion to a number, as by float() or the math module,")
    __array__ = _refusing("Conversion to an array")
    __getitem__ = __iter__ = _refusing("Indexing")
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = _refusing("Division with a remainder")
    __matmul__ = __rmatmul__ = _refusing("A matrix product")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Quantity, **options: Any) -> Quantity:
        if options or method != "__call__":
            use = f" with {', '.join(options)}=" if method == "__call__" else f".{method}"
            _refuse(ufunc.__name__ + use + " (as in array += value)" * ("out" in options))
        if ufunc in _ARITHMETIC:
            left, right = inputs
            return _ARITHMETIC[ufunc][0](left, right) if left is self else _ARITHMETIC[ufunc][1](right, left)
        if ufunc in BRANCHING and (watcher := BRANCH_WATCHER.get()):
            return watcher(ufunc, *inputs) if len(inputs) == 2 else watcher(np.maximum, self, -self)
        if ufunc in OF_ONE:
            value = ufunc(self.value)
            return self.chain(value, *OF_ONE[ufunc](self.value, value))
        if not (ufunc in STEPS or ufunc in CHOICES or ufunc in OF_TWO):
            _refuse(ufunc.__name__)
        values = [np.asarray(value_of(x), float) for x in inputs]
        value = ufunc(*values)
        if ufunc in STEPS:
            return value
        if ufunc in CHOICES:
            return with_value(_chosen(value == values[0], *inputs), value)
        return _of_two(value, OF_TWO[ufunc](*values, value), inputs)

    def __array_function__(self, function: Callable, _: Any, args: tuple, options: dict) -> Quantity:
        if function is np.where and len(args) == 3:
            return _chosen(*args)
        if function is np.clip and options.keys() <= {"a_min", "a_max", "min", "max"} and len(args) <= 3:
            return _clip(*args, **{name.removeprefix("a_"): end for name, end in options.items()})
        if function in (np.shape, np.ndim, np.size, np.zeros_like, np.ones_like) and args:
            return function(self.value, *args[1:], **options)
        _refuse(function.__name__)


#: A float, an array or a `Jet`: code that takes one serves values and derivatives alike.
Quantity: TypeAlias = float | Array | Jet
#: For a function that gives an array for an array, and may give a jet for anything else.
Alike = TypeVar("Alike", Array, Quantity)


class Elementwise(Protocol):
    """A function of one argument that keeps its derivatives."""

    def __call__(self, x: Alike, /) -> Alike: ...


#: Each operator with the jet on its left, and on its right.
_ARITHMETIC: dict[np.ufunc, tuple[Callable, Callable]] = {
    np.add: (Jet.__add__, Jet.__radd__),
    np.subtract: (Jet.__sub__, Jet.__rsub__),
    np.multiply: (Jet.__mul__, Jet.__rmul__),
    np.true_divide: (Jet.__truediv__, Jet.__rtruediv__),
}


def _of_two(value: Array, derivatives: Sequence[Array], arguments: Sequence[Quantity]) -> Jet:
    by_a, by_b, aa, ab, bb = derivatives
    return compose(Jet(value, {0: by_a, 1: by_b}, {(0, 0): aa, (1, 1): bb, (0, 1): ab}), arguments)


def _clip(x: Quantity, min: Quantity | None = None, max: Quantity | None = None) -> Quantity:
    x = x if min is None else np.maximum(x, min)
    return x if max is None else np.minimum(x, max)


def _times(a: Array, b: Array) -> Array:
    return a if b is _ONE else b if a is _ONE else a * b


def _add(table: dict[Any, Array], key: Hashable, term: Array) -> None:
    table[key] = table[key] + term if key in table else term


def variable(value: Numbers, index: int) -> Jet:
    """The independent variable number `index`."""
    return Jet(value, {index: _ONE}, {})


def value_of(x: Quantity) -> Array:
    """`x` without its derivatives. A float stays one, and counts as an array without axes."""
    return x.value if type(x) is Jet else x  # type: ignore[return-value]


def as_jet(x: Quantity) -> Jet:
    """`x`, as a constant if it has no derivatives."""
    return x if type(x) is Jet else Jet(x, {}, {})


@overload
def with_value(x: Jet, value: Numbers) -> Jet: ...
@overload
def with_value(x: Quantity, value: Numbers) -> Quantity: ...
def with_value(x: Quantity, value: Numbers) -> Quantity:
    """The derivatives of `x` around a more accurate value."""
    return Jet(value, x.first, x.second) if type(x) is Jet else value


def mapped(x: Alike, linear: Callable[[Array], Array]) -> Alike:
    """A linear operation, such as indexing or a sum, applied to a value and to each of its derivatives."""
    if type(x) is not Jet:
        return linear(value_of(x))
    shape = np.shape(x.value)

    def each(entries: dict) -> dict:
        # Most entries are full already, and broadcasting costs more than most of the operations.
        return {
            key: linear(entry if getattr(entry, "shape", None) == shape else np.broadcast_to(entry, shape))
            for key, entry in entries.items()
        }

    return Jet(linear(x.value), each(x.first), each(x.second))


def has_derivatives(*arguments: Quantity) -> bool:
    """Whether any argument is a `Jet`."""
    return Jet in map(type, arguments)


def differentiable(derivatives: Callable) -> Callable[[Callable[[Array], Array]], Elementwise]:
    """Let a function of one array take a `Jet`; ``derivatives(x, f(x))`` gives f' and f''."""

    def decorate(function: Callable) -> Elementwise:
        @wraps(function)
        def wrapper(x: Any) -> Any:
            if type(x) is not Jet:
                return function(x)
            value = function(x.value)
            return x.chain(value, *derivatives(x.value, value))

        return wrapper

    return decorate


def seeded(arguments: Sequence[Quantity]) -> list[Quantity]:
    """The arguments, each `Jet` replaced by a variable numbered after its position."""
    return [variable(x.value, i) if type(x) is Jet else x for i, x in enumerate(arguments)]


def compose(outer: Jet, inner: Sequence[Quantity]) -> Jet:
    """The chain rule, where variable ``i`` of `outer` stands for ``inner[i]``."""
    result = Jet(outer.value, {}, {})
    for i, slope in outer.first.items():
        if type(x := inner[i]) is Jet:
            curve = outer.second.get((i, i))
            result._absorb(x._scaled(0.0, slope) if curve is None else x.chain(0, slope, curve))
    for (i, j), mixed in outer.second.items():
        if i != j and type(x := inner[i]) is Jet and type(y := inner[j]) is Jet:
            result._absorb_product({k: _times(mixed, d) for k, d in y.first.items()}, x.first)
    return result


def in_own_variables(function: Callable[..., Quantity], *arguments: Quantity) -> Quantity:
    """``function(*arguments)``, differentiated in its arguments, with one chain rule at the end.

    That spares each step of a long formula the many variables on which its first argument depends. If that
    has fewer than two, nothing would be spared, and this is a plain call.
    """
    if type(leading := arguments[0]) is not Jet or len(leading.first) < 2:
        return function(*arguments)
    return compose(as_jet(function(*seeded(arguments))), arguments)


@overload
def where(condition: Array | bool, a: Numbers, b: Numbers) -> Array: ...
@overload
def where(condition: Array | bool, a: Quantity, b: Quantity) -> Quantity: ...
def where(condition: Array | bool, a: Quantity, b: Quantity) -> Quantity:
    """`numpy.where` for a rare condition: if it holds nowhere, a jet `b` is returned as it is."""
    if not has_derivatives(a, b):
        return np.where(condition, a, b)
    return _chosen(condition, a, b) if np.count_nonzero(condition) else b


def _chosen(condition: Quantity, a: Quantity, b: Quantity) -> Jet:
    condition, a, b = value_of(condition), as_jet(a), as_jet(b)

    def merged(left: dict, right: dict) -> dict:
        return {key: np.where(condition, left.get(key, 0.0), right.get(key, 0.0)) for key in left | right}

    return Jet(np.where(condition, a.value, b.value), merged(a.first, b.first), merged(a.second, b.second))


def implicit(root: Quantity, residual: Callable[[Quantity], Quantity], slope: Numbers) -> Quantity:
    """Attach derivatives to a known `root` of `residual`, whose `slope` there is given."""
    # Each chord step makes one more order of derivative exact.
    for _ in range(2):
        root = with_value(root - residual(root) / slope, value_of(root))
    return root


def _of_log1mexp(x: Array, _: Array) -> tuple[Array, Array]:
    slope = -1 / np.expm1(-x)
    return slope, slope * (1 - slope)


@differentiable(_of_log1mexp)
def log1mexp(x: Array) -> Array:
    """log(1 - exp(x)) for x <= 0."""
    return np.where(x > LOG_HALF, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def _of_log_2cosh(x: Array, _: Array) -> tuple[Array, Array]:
    slope = np.tanh(x)
    return slope, 1 - slope * slope


@differentiable(_of_log_2cosh)
def log_2cosh(x: Array) -> Array:
    """log(2 cosh x), without overflow."""
    size = np.abs(x)
    return size + np.log1p(np.exp(-2 * size))


def sinh_and_log_cosh(x: Quantity) -> tuple[Quantity, Quantity]:
    """Both, with their derivatives, from one hyperbolic function."""
    sinh = np.sinh(value_of(x))
    square = 1 + sinh * sinh
    if not square.max(initial=1.0) < np.inf:
        return np.sinh(x), log_2cosh(x) + LOG_HALF
    cosh = np.sqrt(square)
    if type(x) is not Jet:
        return sinh, np.log(cosh)
    return x.chain(sinh, cosh, sinh), x.chain(np.log(cosh), sinh / cosh, 1 / square)


@overload
def logaddexp(a: Numbers, b: Numbers) -> Array: ...
@overload
def logaddexp(a: Quantity, b: Quantity) -> Quantity: ...
def logaddexp(a: Quantity, b: Quantity) -> Quantity:
    """log(exp(a) + exp(b))."""
    x, y = value_of(a), value_of(b)
    larger = np.maximum(x, y)
    # Several times faster than numpy.logaddexp; fmax covers two infinite arguments.
    value = np.fmax(larger + np.log1p(np.exp(-np.abs(x - y))), larger)
    return _of_two(value, OF_TWO[np.logaddexp](x, y, value), (a, b)) if has_derivatives(a, b) else value


def log_sum_exp(terms: Alike) -> Alike:
    """The logarithm of the sum of exp(terms) along the last axis, which is kept with length 1."""
    values = np.fmax(value_of(terms), -np.inf)
    largest = values.max(axis=-1, keepdims=True)
    shares: Array = np.exp(values - np.where(np.isfinite(largest), largest, 0.0))
    total = shares.sum(axis=-1, keepdims=True)
    if type(terms) is not Jet or not terms.first:
        return largest + np.log(total)
    # The slopes are the terms' own on average, and the curvatures gain the covariance of those slopes.
    shares, keys = shares / total, list(terms.first)
    entries = layers(len(keys) + len(terms.second), shares.shape)
    for layer, entry in zip(entries, (*terms.first.values(), *terms.second.values())):
        layer[...] = entry
    # Where a term is nothing beside the others, its derivatives may have overflowed.
    if (negligible := ~(shares > 1e-40)).any():
        np.copyto(entries, 0.0, where=negligible)
    means = np.einsum("e...n,...n->e...", entries, shares)[..., None]
    departures = entries[: len(keys)] - means[: len(keys)]
    covariance = np.einsum("a...n,b...n->ab...", departures * shares, departures)[..., None]
    second = dict(zip(terms.second, means[len(keys) :]))
    for a, i in enumerate(keys):
        for b, j in enumerate(keys[a:], start=a):
            _add(second, (min(i, j), max(i, j)), covariance[a, b])
    return Jet(largest + np.log(total), dict(zip(keys, means)), second)
