"""The first and second derivatives of NumPy's and SciPy's elementwise functions."""

from collections.abc import Callable

import numpy as np
from scipy import special

from .arrays import LOG_SQRT_2PI, Array, Numbers

_LOG_2, _LOG_10 = float(np.log(2)), float(np.log(10))


def _of_log(x: Array) -> tuple[Array, Array]:
    slope = 1 / x
    return slope, -slope * slope


def _times(factor: float, derivatives: tuple[Array, ...]) -> tuple[Array, ...]:
    return tuple(factor * derivative for derivative in derivatives)


def _with_ratio(slope: Array, ratio: Numbers) -> tuple[Array, Array]:
    """From f' and f'' / f'."""
    return slope, slope * ratio


def _of_arcsinh(x: Array) -> tuple[Array, Array]:
    slope = 1 / np.hypot(1, x)
    return slope, -x * slope * slope * slope


def _of_arcsin(x: Array) -> tuple[Array, Array]:
    square = (1 - x) * (1 + x)
    return _with_ratio(1 / np.sqrt(square), x / square)


def _of_erf(x: Array) -> tuple[Array, Array]:
    return _with_ratio(2 / np.sqrt(np.pi) * np.exp(-x * x), -2 * x)


#: For each function of one argument, ``rule(x, f(x))`` gives f' and f''.
OF_ONE: dict[np.ufunc, Callable] = {
    np.positive: lambda x, y: (1.0, 0.0),
    np.negative: lambda x, y: (-1.0, 0.0),
    np.absolute: lambda x, y: (np.sign(x), 0.0),
    np.fabs: lambda x, y: (np.sign(x), 0.0),
    np.square: lambda x, y: (2 * x, 2.0),
    np.reciprocal: lambda x, y: _with_ratio(-y * y, -2 * y),
    np.sqrt: lambda x, y: (0.5 / y, -0.25 / (x * y)),
    np.cbrt: lambda x, y: _with_ratio(1 / (3 * y * y), -2 / (3 * x)),
    np.exp: lambda x, y: (y, y),
    np.exp2: lambda x, y: _with_ratio(_LOG_2 * y, _LOG_2),
    np.expm1: lambda x, y: (np.exp(x),) * 2,
    np.log: lambda x, y: _of_log(x),
    np.log2: lambda x, y: _times(1 / _LOG_2, _of_log(x)),
    np.log10: lambda x, y: _times(1 / _LOG_10, _of_log(x)),
    np.log1p: lambda x, y: _of_log(1 + x),
    np.sin: lambda x, y: (np.cos(x), -y),
    np.cos: lambda x, y: (-np.sin(x), -y),
    np.tan: lambda x, y: _with_ratio(1 + y * y, 2 * y),
    np.arcsin: lambda x, y: _of_arcsin(x),
    np.arccos: lambda x, y: _times(-1.0, _of_arcsin(x)),
    np.arctan: lambda x, y: _with_ratio(1 / (1 + x * x), -2 * x / (1 + x * x)),
    np.sinh: lambda x, y: (np.cosh(x), y),
    np.cosh: lambda x, y: (np.sinh(x), y),
    np.tanh: lambda x, y: _with_ratio(np.cosh(x) ** -2.0, -2 * y),
    np.arcsinh: lambda x, y: _of_arcsinh(x),
    np.arccosh: lambda x, y: _with_ratio(1 / np.sinh(y), -x / (x - 1) / (x + 1)),
    np.arctanh: lambda x, y: _with_ratio(1 / ((1 - x) * (1 + x)), 2 * x / ((1 - x) * (1 + x))),
    **dict.fromkeys((np.deg2rad, np.radians), lambda x, y: (np.pi / 180, 0.0)),
    **dict.fromkeys((np.rad2deg, np.degrees), lambda x, y: (180 / np.pi, 0.0)),
    special.expit: lambda x, y: _with_ratio(y * special.expit(-x), 1 - 2 * y),
    special.logit: lambda x, y: _with_ratio(1 / (x * (1 - x)), (2 * x - 1) / (x * (1 - x))),
    special.erf: lambda x, y: _of_erf(x),
    special.erfc: lambda x, y: _times(-1.0, _of_erf(x)),
    special.ndtr: lambda x, y: _with_ratio(np.exp(-x * x / 2 - LOG_SQRT_2PI), -x),
    special.gammaln: lambda x, y: (special.digamma(x), special.polygamma(1, x)),
}


def _of_power(a: Array, b: Array, y: Array) -> tuple[Array, ...]:
    def term(factor: Array, exponent: Array) -> Array:
        # A term without a factor is 0 even at a = 0, where its power is infinite.
        return factor * np.float_power(a, np.where(factor == 0, 0.0, exponent))

    # Under a constant exponent the base may be negative, and its logarithm goes unused.
    with np.errstate(invalid="ignore", divide="ignore"):
        log_a = np.log(np.where(a == 0, 1.0, a))
        mixed = np.float_power(a, b - 1) * (1 + b * log_a)
        return term(b, b - 1), y * log_a, term(b * (b - 1), b - 2), mixed, y * log_a * log_a


def _of_hypot(a: Array, b: Array, y: Array) -> tuple[Array, ...]:
    cos, sin = a / y, b / y
    return cos, sin, sin * sin / y, -cos * sin / y, cos * cos / y


def _of_arctan2(a: Array, b: Array, _: Array) -> tuple[Array, ...]:
    radius = np.hypot(a, b)
    by_a, by_b = b / radius / radius, -a / radius / radius
    return by_a, by_b, 2 * by_a * by_b, by_b * by_b - by_a * by_a, -2 * by_a * by_b


def _of_log_sum(share_a: Array, share_b: Array, log_base: float | None = None) -> tuple[Array, ...]:
    curve = share_a * share_b if log_base is None else share_a * share_b * log_base
    return share_a, share_b, curve, -curve, curve


#: For each function of two arguments, ``rule(a, b, f(a, b))`` gives f_a, f_b, f_aa, f_ab and f_bb.
OF_TWO: dict[np.ufunc, Callable] = {
    np.power: _of_power,
    np.float_power: _of_power,
    np.hypot: _of_hypot,
    np.arctan2: _of_arctan2,
    np.logaddexp: lambda a, b, y: _of_log_sum(np.exp(a - y), np.exp(b - y)),
    np.logaddexp2: lambda a, b, y: _of_log_sum(np.exp2(a - y), np.exp2(b - y), _LOG_2),
}

#: The functions that return one of their two arguments.
CHOICES = frozenset((np.maximum, np.minimum, np.fmax, np.fmin))

#: The functions that are constant between their steps, so that the result has no derivatives.
STEPS = frozenset((np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal)) | frozenset(
    (np.isnan, np.isinf, np.isfinite, np.sign, np.signbit, np.floor, np.ceil, np.trunc, np.rint)
)

#: The functions by which a formula gets a corner.
BRANCHING = CHOICES | {np.less, np.less_equal, np.greater, np.greater_equal, np.absolute, np.fabs}
