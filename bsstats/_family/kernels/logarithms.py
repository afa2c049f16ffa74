"""The logarithms of gamma and inverse Gaussian variables, whose one shape sets both their spread and skew."""

import numpy as np
from scipy import special

from ..._numerics import LOG_HALF, LOG_SQRT_2PI, Array, Numbers, Quantity, find_root, piecewise
from ..._numerics.jet import (
    Alike,
    Jet,
    as_jet,
    compose,
    differentiable,
    has_derivatives,
    log1mexp,
    log_2cosh,
    logaddexp,
    seeded,
    value_of,
    where,
)
from ..._numerics.stencils import differences
from ..parameters import MU, A
from . import normal
from .base import Asymmetric, add_z_derivatives, around

#: Below this, scipy's incomplete gamma functions are about to underflow.
_TINY = 1e-280
#: From this shape on, Stirling's series is exact and the log gamma function would cancel.
_STIRLING_FROM = 300.0


class _OfLogarithm(Asymmetric):
    starts = ((1.0,),)

    def quantile(self, log_cdf: Array, log_sf: Array, *shapes: Array) -> Array:
        def residual(v: Array, goal: Array, shape: Array) -> tuple[Array, Array]:
            z = at(v, shape)
            below, above = self.logcdf(z, shape), self.logsf(z, shape)
            excess = np.arcsinh(below - above) - goal
            slope = np.exp(self.logpdf(z, shape) - below - above) / np.hypot(1, below - above)
            return np.where(np.isnan(excess), v, excess), slope * width(shape) * np.cosh(v)

        def width(shape: Array) -> Array:
            return np.minimum(shape ** self.parameters[0].dispersion_exponent, 1.0)

        def at(v: Array, shape: Array) -> Array:
            return self.centre(shape) + width(shape) * np.sinh(v)

        odds = log_cdf - log_sf
        goal = np.arcsinh(np.nan_to_num(odds, posinf=0.0, neginf=0.0))
        return np.where(
            np.isfinite(odds), at(find_root(residual, goal / 2, -40.0, 20.0, goal, *shapes), *shapes), odds
        )


def _of_stirling(a: Array, _: Array) -> tuple[Array, Array]:
    large = a > _STIRLING_FROM
    slope = np.where(large, 0.5 / a + 1 / (12 * a**2) - 1 / (120 * a**4), np.log(a) - special.digamma(a))
    return slope, np.where(large, -0.5 / a**2 - 1 / (6 * a**3) + 1 / (30 * a**5), 1 / a - special.zeta(2, a))


@differentiable(_of_stirling)
def _stirling(a: Array) -> Array:
    """a log a - a - log Gamma(a)."""
    series = 0.5 * np.log(a) - LOG_SQRT_2PI - 1 / (12 * a) + 1 / (360 * a**3)
    return np.where(a > _STIRLING_FROM, series, a * np.log(a) - a - special.gammaln(a))


def _gamma_density(w: Quantity, a: Quantity) -> Quantity:
    """The log density of w = log(x / a)."""
    return (w - np.expm1(w)) * a + _stirling(a)


def _gamma_tails(w: Array, a: Array) -> tuple[Array, Array]:
    def far_left(w: Array, a: Array, _: Array) -> Array:
        return _gamma_density(w, a) + np.log(special.hyp1f1(1, a + 1, a * np.exp(w)) / a)

    def far_right(w: Array, a: Array, _: Array) -> Array:
        x, rest = a * np.exp(w), 0 * w
        for k in range(12, 0, -1):
            rest = k * (k - a) / (x + 2 * k + 1 - a - rest)
        return np.fmax(_gamma_density(w, a) - np.log(x + 1 - a - rest), -np.inf)

    x = a * np.exp(w)
    below, above = special.gammainc(a, x), special.gammaincc(a, x)
    below = piecewise((below < _TINY) | (x < _TINY), far_left, lambda w, a, p: np.log(p), w, a, below)
    above = piecewise(above < _TINY, far_right, lambda w, a, p: np.log(p), w, a, above)
    early = (below < LOG_HALF) | (x < _TINY)
    return np.where(early, below, log1mexp(above)), np.where(early, log1mexp(below), above)


class LogGamma(_OfLogarithm):
    """The logarithm of a gamma variable."""

    parameters = (A,)
    starts = ((4.0,),)
    log_concave = True

    def centre(self, *shapes: Alike) -> Alike:
        return np.log(shapes[0])

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return _gamma_density(z - self.centre(*shapes), *shapes)

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return self._tail(1, z, *shapes)

    def logcdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return self._tail(-1, z, *shapes)

    def _tail(self, side: int, z: Quantity, a: Quantity) -> Quantity:
        w = z - self.centre(a)
        if type(a) is Jet:
            # No closed form exists for the derivative in a. With w held, the tail changes slowly.
            tails = _gamma_tails(value_of(w), around(a.value, value_of(w)))[side > 0]
            slope, curve = differences(tails)
            tail = Jet(tails[2], {1: slope}, {(1, 1): curve})
        else:
            tail = Jet(_gamma_tails(value_of(w), value_of(a))[side > 0], {}, {})
        if not has_derivatives(w):
            return tail.value
        inner = (w * side, np.log(a))
        outwards, log_a = seeded(inner)
        density = as_jet(_gamma_density(outwards * side, np.exp(log_a)))
        add_z_derivatives(tail, density, np.exp(density.value - tail.value))
        return compose(tail, inner)

    def decay_rates(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        return shapes[0], np.inf

    def rvs(self, rng: np.random.Generator, size: tuple[int, ...], *shapes: Array) -> Array:
        # A gamma variable of small shape underflows; this product has the same law.
        return np.log(rng.standard_gamma(shapes[0] + 1, size)) - rng.standard_exponential(size) / shapes[0]


class LogInverseGaussian(_OfLogarithm):
    """The logarithm of an inverse Gaussian variable with mean mu and shape 1."""

    parameters = (MU,)
    starts = ((0.25,),)

    def centre(self, *shapes: Array) -> Numbers:
        return np.log(shapes[0]) - np.log1p(shapes[0] / 2)

    def _scores(self, z: Quantity, mu: Quantity) -> tuple[Quantity, Quantity]:
        """The cdf is Phi(first) + phi(first) / hazard(second), all of the normal law."""
        half = (z - np.log(mu)) * 0.5
        return np.sinh(half) * (2 / np.sqrt(mu)), np.exp(log_2cosh(half)) / np.sqrt(mu)

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return normal.logpdf(self._scores(z, *shapes)[0]) - z * 0.5

    def logcdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        first, second = self._scores(z, *shapes)
        below = logaddexp(normal.logsf(-first), normal.logpdf(first) - normal.survival(second)[1])
        late = value_of(below) > -0.01
        return where(late, log1mexp(self.logsf(z, *shapes)), below) if np.any(late) else below

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        first, second = self._scores(z, *shapes)
        logsf, log_hazard = normal.survival(first)
        # Far right the two hazards cancel, and their ratio is that of the scores.
        far = (value_of(z - np.log(shapes[0])) > 12) & (value_of(first) > 30)
        gap = log1mexp(log_hazard - normal.survival(second)[1])
        return logsf + (where(far, np.log(2 * shapes[0]) - z, gap) if np.any(far) else gap)

    def rvs(self, rng: np.random.Generator, size: tuple[int, ...], *shapes: Array) -> Array:
        half = np.arcsinh(np.abs(rng.standard_normal(size)) * np.sqrt(shapes[0]) / 2)
        return np.log(shapes[0]) + 2 * np.where(rng.random(size) < special.expit(2 * half), -half, half)
