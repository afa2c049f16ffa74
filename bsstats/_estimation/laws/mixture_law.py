"""The life of a unit that belongs to one of several populations, with no label to say which."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from ..._numerics import Array, Numbers, Quantity
from ..._numerics.jet import has_derivatives, log1mexp, logaddexp, value_of, where
from ..standardisation import Link, Standardisation
from .integrals import failing_times
from .law import Law

#: A term this far below the largest, in its logarithm, adds nothing, and its derivatives may have overflowed.
_NEGLIGIBLE = 200.0
#: A sum of probabilities this near to 1 has lost the digits of its complement.
_NEARLY_ONE = 1e-6


@dataclass(frozen=True)
class MixtureLaw(Law):
    """Every probability is the mean of the components' own, weighted by their shares."""

    components: list[Law]
    log_shares: list[Quantity]
    standardisation: Standardisation = field()

    def _log_mean(self, logs: Iterable[Quantity]) -> Quantity:
        terms = [log + log_share for log, log_share in zip(logs, self.log_shares)]
        if has_derivatives(*terms):
            least = reduce(np.maximum, map(value_of, terms)) - _NEGLIGIBLE
            terms = [where(value_of(term) < least, least, term) for term in terms]
        return reduce(logaddexp, terms)

    def _tail(self, y: Quantity, name: str, complement: str) -> Quantity:
        tail = self._log_mean(getattr(law, name)(y) for law in self.components)
        if not np.any(certain := value_of(tail) > -_NEARLY_ONE):
            return tail
        return where(
            certain, log1mexp(self._log_mean(getattr(law, complement)(y) for law in self.components)), tail
        )

    def logpdf(self, y: Quantity) -> Quantity:
        return self._log_mean(law.logpdf(y) for law in self.components)

    def logsf(self, y: Quantity) -> Quantity:
        return self._tail(y, "logsf", "logcdf")

    def logcdf(self, y: Quantity) -> Quantity:
        return self._tail(y, "logcdf", "logsf")

    def log_mass(self, low: Quantity, high: Quantity, width: Quantity) -> Quantity:
        # In the gap between two components, the whole's survival changes by less than its rounding.
        masses = (law.log_mass(low, high, width) for law in self.components)
        return self._log_mean(where(np.isnan(value_of(mass)), -np.inf, mass) for mass in masses)

    def mean(self) -> tuple[Quantity, Link]:
        return self._log_mean(law.mean()[0] for law in self.components), self.standardisation.time_link

    def bracket(self, log_sf: Array) -> tuple[Numbers, Numbers, Numbers]:
        """The whole's quantile lies among those of the components."""
        each = [value_of(law.quantile(log1mexp(log_sf), log_sf)[0]) for law in self.components]
        low, high = reduce(np.minimum, each), reduce(np.maximum, each)
        return low, low - 1e-9, high + 1e-9

    def corners(self, after: Array) -> Array:
        """Those of any load. The density is also as good as broken wherever a narrow component begins."""
        spans = [failing_times(law) + 0 * after for law in self.values().components]
        return np.hstack([self.components[0].corners(after), *spans])

    def membership(self, kind: str, *times: Array) -> Array:
        """The chance that rows of one kind belong to each component, which are along the first axis."""
        logs = (
            law.log_likelihood(kind, *times) + share for law, share in zip(self.components, self.log_shares)
        )
        terms = np.fmax(np.broadcast_arrays(*logs), -np.inf)
        odds = np.exp(terms - terms.max(axis=0))
        return odds / odds.sum(axis=0)
