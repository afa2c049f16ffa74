"""The life of a unit that fails by whichever of several independent failure modes comes first."""

from dataclasses import dataclass, field
from functools import reduce

import numpy as np
from scipy import special

from ..._numerics import LOG_HALF, Array, Numbers, Quantity
from ..._numerics.jet import log1mexp, log_sum_exp, logaddexp, value_of, where
from ..standardisation import Link, Standardisation
from .integrals import FURTHEST, failing_times, panels
from .law import Law

#: The panels in which a mode's failures are summed end at these log odds, above and below 0.
_ODDS = np.array([0.0, 1.0, 2.0, 4.0, 7.0, 11.0, 16.0, 24.0, 35.0])


@dataclass(frozen=True)
class SeriesLaw(Law):
    """A row's cause is the index of its failure mode in `modes`."""

    modes: list[Law]
    standardisation: Standardisation = field()

    def logsf(self, y: Quantity) -> Quantity:
        return sum(mode.logsf(y) for mode in self.modes)

    def logcdf(self, y: Quantity) -> Quantity:
        logsf = self.logsf(y)
        if not np.any(rare := value_of(logsf) > -1e-20):
            return log1mexp(logsf)
        return where(rare, reduce(logaddexp, (mode.logcdf(y) for mode in self.modes)), log1mexp(logsf))

    def log_hazard(self, y: Quantity) -> Quantity:
        return reduce(logaddexp, self.log_hazards_by_cause(y))

    def log_hazards_by_cause(self, y: Quantity) -> list[Quantity]:
        return [mode.log_hazard(y) for mode in self.modes]

    def logpdf(self, y: Quantity) -> Quantity:
        return self.log_hazard(y) + self.logsf(y)

    def log_likelihood(self, kind: str, *times: Quantity) -> Quantity:
        if kind != "exact":
            return super().log_likelihood(kind, *times)
        y, causes = times
        return sum(where(causes == n, mode.logpdf(y), mode.logsf(y)) for n, mode in enumerate(self.modes))

    def draw(self, size: tuple[int, int], rng: np.random.Generator) -> tuple[Quantity, Link]:
        first = reduce(np.minimum, (mode.draw(size, rng)[0] for mode in self.modes))
        return first, self.standardisation.time_link

    def corners(self, after: Array) -> Array:
        # All the modes are under the same load.
        return self.modes[0].corners(after)

    def bracket(self, log_sf: Array) -> tuple[Numbers, Numbers, Numbers]:
        """From when any one mode has its even share of the cumulative hazard, to when any has it all."""
        low, high = (
            reduce(np.minimum, (value_of(mode.quantile(log1mexp(share), share)[0]) for mode in self.modes))
            for share in (log_sf / len(self.modes), log_sf)
        )
        return high, low, high + 1e-9

    def log_incidence(self, cause: int, y: Array) -> Quantity:
        """The mean, over this mode's failures by y, of the chance that the others have not come first.

        It is summed over the log odds of the share of those failures, since the density may jump in time.
        """
        mode, plain = self.modes[cause], self.values()
        times = [failing_times(each) for each in plain.modes]
        last = np.minimum(y, times[cause][:, -1:])

        def odds_at(t: Array) -> Array:
            share = np.minimum(plain.modes[cause].logcdf(t) - plain.modes[cause].logcdf(last), 0.0)
            return np.fmin(share - log1mexp(share), _ODDS[-1])

        # If the others strike first, what counts is this mode's earliest failures.
        early = np.minimum(
            odds_at(value_of(plain.quantile(LOG_HALF, LOG_HALF)[0]).clip(-FURTHEST, FURTHEST)), 0.0
        )
        early = np.maximum(early, _ODDS[-1] - FURTHEST) - _ODDS
        edges = np.hstack(
            [early, _ODDS + 0 * early, -_ODDS + 0 * early, *(odds_at(t[:, ::2]) for t in times)]
        )
        odds, log_weights = panels(np.maximum(edges, early[:, -1:]))
        log_failed, before, after = mode.logcdf(last), special.log_expit(odds), special.log_expit(-odds)
        nodes = mode.quantile(log_failed + before, logaddexp(mode.logsf(last), log_failed + after))[0]
        nodes = np.clip(nodes, -FURTHEST, FURTHEST)
        others = sum(other.logsf(nodes) for other in self.modes if other is not mode)
        return log_sum_exp(others + (before + after + log_weights)) + log_failed
