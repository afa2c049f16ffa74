"""A law on the whole line, such as the normal, beside lifetimes."""

from dataclasses import dataclass, field

import numpy as np

from ..._numerics import Quantity
from ..._numerics.jet import value_of, where
from ..standardisation import Link, Standardisation
from .law import Law


@dataclass(frozen=True)
class InLogTime(Law):
    """The `inner` law, for times that are standardised as logarithms. Its share below 0 fails at once."""

    inner: Law
    standardisation: Standardisation = field()

    def _inner_time(self, y: Quantity) -> Quantity:
        return self.inner.standardisation.time_link.linked(self.standardisation.time_link.value(y))

    def _log_slope(self, y: Quantity) -> Quantity:
        return self.standardisation.log_unit(y) - self.inner.standardisation.log_unit(y)

    def logsf(self, y: Quantity) -> Quantity:
        return self.inner.logsf(self._inner_time(y))

    def logcdf(self, y: Quantity) -> Quantity:
        return self.inner.logcdf(self._inner_time(y))

    def logpdf(self, y: Quantity) -> Quantity:
        return self.inner.logpdf(self._inner_time(y)) + self._log_slope(y)

    def log_hazard(self, y: Quantity) -> Quantity:
        return self.inner.log_hazard(self._inner_time(y)) + self._log_slope(y)

    def quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        linked, inner_link = self.inner.quantile(log_cdf, log_sf)
        time, link = inner_link.value(linked), self.standardisation.time_link
        return where(value_of(time) <= 0, -np.inf, link.linked(time)), link
