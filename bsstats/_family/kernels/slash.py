"""The slash kernel, in terms of M(a, x), the mean of exp(-x U) for U ~ Beta(a, 1)."""

import numpy as np
from scipy import special

from ..._numerics import LOG_SQRT_2PI, Array, Numbers, Quantity, piecewise
from ..._numerics.jet import Jet, compose, has_derivatives, logaddexp, value_of
from ..._numerics.stencils import differences
from ..parameters import TAIL
from . import normal
from .base import PowerTailed, around


def _log_m(a: Array, z: Array) -> Array:
    """log M(a, z^2/2)."""

    def from_gamma(a: Array, x: Array, z: Array) -> Array:
        log_x = 2 * np.log(np.abs(z)) - np.log(2)
        return special.gammaln(a + 1) - a * log_x + np.log(special.gammainc(a, x))

    # The incomplete gamma function underflows for x far below a, where Kummer's series is short.
    def from_kummer(a: Array, x: Array, z: Array) -> Array:
        term = x / (a + 1)
        total, largest = term, float(np.max(term, initial=0.0))
        if largest > 0.8:
            return np.log(special.hyp1f1(1, a + 1, x)) - x
        smallest_a, bound, k = float(np.min(a, initial=np.inf)), largest, 1
        while bound > 1e-17:
            k += 1
            term = term * x / (a + k)
            total = total + term
            bound = bound * largest * (smallest_a + 1) / (smallest_a + k) if k % 4 else float(np.max(term))
        return np.log1p(total) - x

    x = z * z / 2
    return piecewise(x < a * np.where(a < 100, 0.5, 1.0), from_kummer, from_gamma, a, x, z)


def _density_and_moments(z: Array, tail: Array) -> tuple[Array, Array, Array]:
    """The log density, E[U | z] and E[U^2 | z], by a recurrence that is stable downwards in a."""
    a, x = tail + 0.5, z * z / 2
    log_top = _log_m(a + 2, z)
    edge = (a + 2) * np.exp(-x - log_top)
    upper_ratio = (a + 1) / (x + edge)
    mean = a / (x + edge * upper_ratio)
    second = mean * upper_ratio
    return log_top - np.log(second * (a + 2) / tail) - LOG_SQRT_2PI, mean, second


class Slash(PowerTailed):
    """U ~ Beta(tail, 1)."""

    parameters = (TAIL,)
    starts = ((2.0,), (0.5,), (12.0,))
    null_values = {"tail": np.inf}

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        (tail,) = shapes
        at, shape = value_of(z), value_of(tail)
        if not has_derivatives(z, tail):
            return _log_m(shape + 0.5, at) - (np.log1p(0.5 / shape) + LOG_SQRT_2PI)
        if has_derivatives(tail):
            # No closed form exists for the incomplete gamma function's derivative in its order.
            values, means, seconds = _density_and_moments(at, around(shape, at))
            mean, second = means[2], seconds[2]
            slope, curve = differences(values)
            outer = Jet(values[2], {1: slope}, {(1, 1): curve, (0, 1): -at * differences(means)[0]})
        else:
            value, mean, second = _density_and_moments(at, shape)
            outer = Jet(value, {}, {})
        outer.first[0] = -at * mean
        outer.second[0, 0] = at * at * (second - mean * mean) - mean
        return compose(outer, (z, np.log(tail)))

    def log_tail(self, size: Array, shape: Array) -> Array:
        # By parts, the tail is the normal one plus z f(z) / (2 tail).
        excess = self.logpdf(size, shape) + np.log(size) - np.log(2 * shape)
        return np.where(size == np.inf, -np.inf, logaddexp(normal.logsf(size), excess))

    def tail_indices(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        return 2 * shapes[0], 2 * shapes[0]

    def mixing_moment(self, order: int, *shapes: Array) -> Array:
        (tail,) = shapes
        return np.where(tail > order, tail / (tail - order), np.inf)

    def mixing_rvs(self, rng: np.random.Generator, size: tuple[int, ...], *shapes: Array) -> Array:
        return np.exp(-rng.standard_exponential(size) / shapes[0])

    def expected_precision(self, z: Array, *shapes: Array) -> Array:
        return _density_and_moments(z, *shapes)[1]
