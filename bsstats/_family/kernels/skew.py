"""The skew-normal kernel.

Both tails follow from the light one, L(h, s) = P(z < -h) at skew s >= 0. The usual formula
Phi(-h) - 2 T(h, s), with Owen's T, cancels there, so L has a quadrature rule of its own.
"""

import numpy as np
from scipy import special

from ..._numerics import LOG_SQRT_2PI, Array, Quantity, piecewise
from ..._numerics.jet import Jet, as_jet, compose, has_derivatives, log1mexp, seeded, value_of, with_value
from ..._numerics.quadrature import gauss_rule
from ..parameters import SKEW
from . import normal
from .base import Asymmetric, add_z_derivatives

_LEGENDRE = list(zip(*gauss_rule(0.0, 1.0, 16)))
_LAGUERRE = [(node, weight) for node, weight in zip(*special.roots_laguerre(36)) if weight > 1e-18]


def _mills(x: Array) -> Array:
    """Phi(-x) exp(x^2/2)."""
    return special.erfcx(x / np.sqrt(2)) / 2


def _scaled_owen(h: Array, s: Array) -> Array:
    """2 T(h, s) exp(h^2/2), for s <= 1 and h s < 2.5."""
    rate, square = -0.5 * (h * s) ** 2, s * s
    return s / np.pi * sum(w * np.exp(rate * t**2) / (1 + square * t**2) for t, w in _LEGENDRE)


def _log_scaled_light_tail(h: Array, s: Array) -> Array:
    """log L(h, s) + h^2 (1 + s^2) / 2."""

    def far(h: Array, s: Array) -> Array:
        step, base = 2 / (h * s) ** 2, 1 + 1 / (s * s)
        total = sum(w / (np.sqrt(1 + t * step) * (base + t * step)) for t, w in _LAGUERRE)
        return np.log(total / np.pi) - 2 * np.log(h) - 3 * np.log(s)

    def mild(h: Array, s: Array) -> Array:
        return np.log(_mills(h) - _scaled_owen(h, s)) + (h * s) ** 2 / 2

    # Owen's reflection, from T(h, s) to T(h s, 1/s).
    def steep(h: Array, s: Array) -> Array:
        return np.log(_scaled_owen(h * s, 1 / s) - _mills(h * s) * special.erf(h / np.sqrt(2))) + h * h / 2

    return piecewise(h * s >= 2.5, far, lambda h, s: piecewise(s <= 1, mild, steep, h, s), h, s)


def _survival(z: Array, skew: Array) -> tuple[Array, Array]:
    h, s = np.minimum(np.abs(z), 1e300), np.abs(skew)
    scaled, decay = _log_scaled_light_tail(h, s), (h * s) ** 2 / 2
    # The tail beyond h on the side where z lies, times exp(h^2/2) if it is the heavy one.
    light = (z < 0) == (skew > 0)
    beyond = np.where(light, scaled, np.log(2 * _mills(h) - np.exp(scaled - decay)))
    tail = beyond - h * h / 2 - np.where(light, decay, 0.0)
    # Between the mode and 0 the heavy side holds nearly everything, and 1 - tail would cancel.
    rest = np.log(special.erf(h / np.sqrt(2)) + np.exp(scaled - decay - h * h / 2))
    large = tail > -0.5
    tail, other = np.where(large, log1mexp(rest), tail), np.where(large, rest, log1mexp(tail))
    logsf = np.where(z < 0, other, tail)
    factor = np.where(light, np.log(_mills(h * s)), special.log_ndtr(h * s))
    right_hazard = factor - beyond + np.log(2) - LOG_SQRT_2PI
    return logsf, np.where(z < 0, _logpdf(z, skew) - logsf, right_hazard)


def _logpdf(z: Quantity, skew: Quantity) -> Quantity:
    return normal.logpdf(z) + normal.logsf(z * -skew) + np.log(2)


class SkewNormal(Asymmetric):
    """Density 2 phi(z) Phi(skew z)."""

    parameters = (SKEW,)
    starts = ((1.5,), (-1.5,), (8.0,), (-8.0,), (300.0,), (-300.0,))
    log_concave = True
    root = "Normal"
    null_values = {"skew": 0.0}

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return _logpdf(z, *shapes)

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return self.survival(z, *shapes)[0]

    def logcdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return self.logsf(-z, -shapes[0])

    def survival(self, z: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        inner = (z, *shapes)
        at, skew = map(value_of, inner)
        value, log_hazard = _survival(at, skew)
        if not has_derivatives(*inner):
            return value, log_hazard
        logsf, density = Jet(value, {}, {}), as_jet(_logpdf(*seeded(inner)))
        if has_derivatives(*shapes):
            spread = 1 + skew * skew
            slope = np.exp(log_hazard + normal.survival(-at * skew)[1]) / spread
            logsf.first[1] = slope
            logsf.second[1, 1] = -slope * (slope + skew * (at * at + 2 / spread))
        add_z_derivatives(logsf, density, np.exp(log_hazard))
        return compose(logsf, inner), compose(with_value(density - logsf, log_hazard), inner)

    def quantile(self, log_cdf: Array, log_sf: Array, *shapes: Array) -> Array:
        side = np.where(log_cdf < log_sf, -1.0, 1.0)
        return side * self.upper_quantile(np.minimum(log_cdf, log_sf), side * shapes[0])

    def rough_upper_quantile(self, log_sf: Array, *shapes: Array) -> Array:
        (skew,) = shapes
        spread = np.hypot(1, skew)
        heavy = -special.ndtri_exp(np.minimum(log_sf - np.log(2 / np.pi * np.arctan2(1, -skew)), -0.1))
        return np.where(skew >= 0, heavy, np.where(heavy > 0, heavy / spread, -np.exp(log_sf)))

    def rvs(self, rng: np.random.Generator, size: tuple[int, ...], *shapes: Array) -> Array:
        (skew,) = shapes
        return (skew * np.abs(rng.standard_normal(size)) + rng.standard_normal(size)) / np.hypot(1, skew)
