"""Proportional hazards over any other kernel."""

import numpy as np

from ..._numerics import Array, Numbers, Quantity
from ..._numerics.jet import log1mexp, value_of, where
from ..parameters import POWER, Form
from .base import NEGLIGIBLE, Asymmetric, Kernel
from .extreme import SmallestExtreme


class ProportionalHazards(Asymmetric):
    """The survival function of `base`, raised to a power."""

    def __init__(self, base: Kernel) -> None:
        self.base = self.baseline = base
        self.parameters = (POWER, *base.parameters)
        self.starts = tuple((power, *rest) for power in (1.0, 0.1, 12.0, 0.002) for rest in base.starts)
        self.log_concave = base.log_concave
        self.null_values = {"power": 1.0, **base.null_values}
        self.unidentified, self.aliased = base.unidentified, base.aliased

    @property
    def root(self) -> str:
        return self.base.root

    def spike_bounds(self, odds: Array) -> dict[str, Numbers]:
        return self.base.spike_bounds(odds)

    def canonical(self, form: Form) -> Form:
        return self.base.canonical(form)

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        # The textbook form, with (power - 1) log sf, cancels for a small power and a large z.
        logsf, log_hazard = self.survival(z, *shapes)
        return logsf + log_hazard

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return self.base.logsf(z, *shapes[1:]) * shapes[0]

    def survival(self, z: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        logsf, log_hazard = self.base.survival(z, *shapes[1:])
        return logsf * shapes[0], log_hazard + np.log(shapes[0])

    def logcdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        base_logsf = self.base.logsf(z, *shapes[1:])
        logcdf = log1mexp(base_logsf * shapes[0])
        early = (value_of(logcdf) < NEGLIGIBLE) & (value_of(base_logsf) > -np.exp(NEGLIGIBLE))
        if np.any(early):
            logcdf = where(early, self.base.logcdf(z, *shapes[1:]) + np.log(shapes[0]), logcdf)
        return logcdf

    def cdf(self, z: Array, *shapes: Array) -> Array:
        return -np.expm1(self.logsf(z, *shapes))

    def quantile(self, log_cdf: Array, log_sf: Array, *shapes: Array) -> Array:
        base_logsf = log_sf / shapes[0]
        log_cumulative = SmallestExtreme().quantile(log_cdf, log_sf) - np.log(shapes[0])
        base_logcdf = np.where(log_cumulative < NEGLIGIBLE, log_cumulative, log1mexp(base_logsf))
        return self.base.quantile(base_logcdf, base_logsf, *shapes[1:])

    def tail_indices(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        left, right = self.base.tail_indices(*shapes[1:])
        return left, right * shapes[0]

    def hazard_growth(self, *shapes: Array) -> Numbers:
        return self.base.hazard_growth(*shapes[1:])
