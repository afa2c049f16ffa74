"""The smallest extreme value kernel: the logarithm of an exponential variable."""

import numpy as np

from ..._numerics import Array, Numbers, Quantity
from ..._numerics.jet import log1mexp, value_of, where
from .base import NEGLIGIBLE, Asymmetric


class SmallestExtreme(Asymmetric):
    """S(z) = exp(-exp(z))."""

    log_concave = True

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return z - np.exp(z)

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return -np.exp(z)

    def survival(self, z: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        return self.logsf(z), z

    def logcdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        certain = value_of(z) > np.log(700)
        return where(value_of(z) < NEGLIGIBLE, z, where(certain, 0.0, log1mexp(self.logsf(z))))

    def cdf(self, z: Array, *shapes: Array) -> Array:
        return -np.expm1(self.logsf(z))

    def quantile(self, log_cdf: Array, log_sf: Array, *shapes: Array) -> Array:
        return np.where(log_cdf < NEGLIGIBLE, log_cdf, np.log(-log_sf))

    def decay_rates(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        return 1.0, np.inf
