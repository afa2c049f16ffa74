"""The standard logistic kernel."""

import numpy as np
from scipy import special

from ..._numerics import Array, Numbers, Quantity
from ..._numerics.jet import log1mexp, log_2cosh, logaddexp
from .base import Kernel


class Logistic(Kernel):
    """F(z) = 1 / (1 + exp(-z))."""

    log_concave = True

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return -2 * log_2cosh(z * 0.5)

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return -logaddexp(z, 0.0)

    def survival(self, z: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        return self.logsf(z), self.logcdf(z)

    def upper_quantile(self, log_sf: Array, *shapes: Array) -> Array:
        return log1mexp(log_sf) - log_sf

    def ppf(self, q: Array, *shapes: Array) -> Array:
        return special.logit(q)

    def decay_rates(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        return 1.0, 1.0

    def rvs(self, rng: np.random.Generator, size: tuple[int, ...], *shapes: Array) -> Array:
        return rng.logistic(size=size)
