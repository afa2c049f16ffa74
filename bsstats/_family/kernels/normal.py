"""The standard normal kernel."""

import numpy as np
from scipy import special

from ..._numerics import LOG_SQRT_2PI, Array, Numbers, Quantity
from ..._numerics.jet import Alike, Jet, differentiable, value_of
from .base import ScaleMixture

_SERIES_FROM = 60.0


@differentiable(lambda z, _: (-z, -1.0))
def logpdf(z: Array) -> Array:
    """log phi(z)."""
    return -0.5 * z * z - LOG_SQRT_2PI


def _log_hazard(z: Array, logsf: Array) -> Array:
    log_hazard = logpdf(z) - logsf
    far = z > 5
    if np.count_nonzero(far):
        log_hazard = np.where(far, np.log(np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))), log_hazard)
    return log_hazard


def _hazard_derivatives(z: Array, hazard: Array) -> tuple[Array, Array]:
    """The two derivatives of the log hazard."""
    slope = hazard - z
    curve = hazard * slope - 1
    far = z > _SERIES_FROM
    if np.count_nonzero(far):
        # Both differences cancel there; Laplace's series for the hazard does not.
        w = 1 / (z * z)
        slope = np.where(far, np.polyval([706, -74, 10, -2, 1], w) / z, slope)
        curve = np.where(far, np.polyval([-6354, 518, -50, 6, -1, 0], w), curve)
    return slope, curve


def _of_logsf(z: Array, value: Array) -> tuple[Array, Array]:
    hazard = np.exp(_log_hazard(z, value))
    return -hazard, -hazard * _hazard_derivatives(z, hazard)[0]


@differentiable(_of_logsf)
def logsf(z: Array) -> Array:
    """log(1 - Phi(z))."""
    return special.log_ndtr(-z)


def survival(z: Alike) -> tuple[Alike, Alike]:
    """The log survival function and the log hazard."""
    if type(z) is not Jet:
        at = value_of(z)
        value = logsf(at)
        return value, _log_hazard(at, value)
    value, log_hazard = survival(z.value)
    hazard = np.exp(log_hazard)
    slope, curve = _hazard_derivatives(z.value, hazard)
    return z.chain(value, -hazard, -hazard * slope), z.chain(log_hazard, slope, curve)


class Normal(ScaleMixture):
    """N(0, 1): the scale mixture with U = 1."""

    log_concave = normal = True

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return logpdf(z)

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return logsf(z)

    def survival(self, z: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        return survival(z)

    def cdf(self, z: Array, *shapes: Array) -> Array:
        return special.ndtr(z)

    def sf(self, z: Array, *shapes: Array) -> Array:
        return special.ndtr(-z)

    def ppf(self, q: Array, *shapes: Array) -> Array:
        return special.ndtri(q)

    def upper_quantile(self, log_sf: Array, *shapes: Array) -> Array:
        z = -special.ndtri_exp(log_sf)
        if not np.count_nonzero(z > 5):
            return z
        # ndtri_exp keeps only 12 digits far out; one Newton step restores the rest.
        value, log_hazard = survival(z)
        return np.where((z > 5) & (z < 1e150), z + (value - log_sf) * np.exp(-log_hazard), z)

    def rvs(self, rng: np.random.Generator, size: tuple[int, ...], *shapes: Array) -> Array:
        return rng.standard_normal(size)

    def mixing_moment(self, order: int, *shapes: Array) -> Numbers:
        return 1.0

    def mixing_rvs(self, rng: np.random.Generator, size: tuple[int, ...], *shapes: Array) -> Array:
        return np.ones(size)

    def expected_precision(self, z: Array, *shapes: Array) -> Array:
        return np.ones_like(z)
