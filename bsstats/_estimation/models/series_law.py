"""The life of a unit that fails by whichever of several independent modes comes first."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np

from ..._numerics import LOG_HALF, Array, Quantity, find_root
from ..._numerics.jet import has_derivatives, implicit, log1mexp, log_sum_exp, logaddexp, value_of, where
from ..integrals import FURTHEST, failing_times, panels
from ..law import FamilyLaw, Law
from ..standardisation import Link

#: A mode's failures before a time are summed in panels over which its log cdf falls by these steps.
_FALLS = np.array([0.0, 0.4, 1.0, 2.0, 4.0, 8.0, 14.0, 22.0, 35.0])


@dataclass(frozen=True)
class SeriesLaw(Law):
    """A row's cause is the index of its mode in `modes`."""

    modes: list[FamilyLaw]

    @property
    def base(self) -> FamilyLaw:
        return self.modes[0]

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
        return reduce(np.minimum, (mode.draw(size, rng)[0] for mode in self.modes)), self.base.scale()[1]

    def _each_input(self, function: Quantity) -> Self:
        modes = [
            replace(m, shapes=[*map(function, m.shapes)], location=function(m.location)) for m in self.modes
        ]
        return type(self)(modes)

    def quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        plain, link = self._each_input(value_of), self.base.scale()[1]
        root = plain._root(value_of(log_cdf), value_of(log_sf))
        if not has_derivatives(
            log_sf, *(own for mode in self.modes for own in (*mode.shapes, mode.location))
        ):
            return root, link
        y = np.where(np.isfinite(root), root, 0.0)
        slope = np.exp(plain.log_hazard(y)) / -plain.logsf(y)
        found = implicit(y, lambda y: np.log(self.logsf(y) / log_sf), slope)
        return where(~np.isfinite(root), root, found), link

    def _root(self, log_cdf: Array, log_sf: Array) -> Array:
        """The time at which the system's cumulative hazard is H = -log_sf.

        It lies between the first time that any one mode reaches H / (number of modes), and the first time
        that any reaches H.
        """
        even = log_sf / len(self.modes)
        high = reduce(np.minimum, (mode.quantile(log_cdf, log_sf)[0] for mode in self.modes))
        low = reduce(np.minimum, (mode.quantile(log1mexp(even), even)[0] for mode in self.modes))
        flat = self._each_input(lambda own: np.broadcast_to(own, high.shape).ravel())

        def residual(y: Array, element: Array, goal: Array) -> tuple[Array, Array]:
            some = flat._each_input(lambda own: own[element])
            hazard = -some.logsf(y)
            return np.log(hazard / goal), np.exp(some.log_hazard(y)) / hazard

        start, least = (np.clip(end, -FURTHEST, FURTHEST) for end in (high, low))
        root = find_root(
            residual,
            start,
            least,
            start + 1e-9,
            np.arange(high.size).reshape(high.shape),
            -log_sf + np.zeros(high.shape),
        )
        never = sum(np.log(mode.family.kernel.never(*mode.shapes)) for mode in self.modes) >= log_sf
        return np.where(never, np.inf, np.where((low <= -FURTHEST) | (low >= FURTHEST), high, root))

    def log_incidence(self, cause: int, y: Array) -> Quantity:
        plain = self._each_input(value_of)
        own = plain.modes[cause]
        times = [failing_times(mode, mode.family.kernel.never(*mode.shapes)) for mode in plain.modes]
        early = own.logcdf(np.minimum(y, plain.quantile(LOG_HALF, LOG_HALF)[0].clip(max=FURTHEST))) - _FALLS
        before = own.quantile(early, log1mexp(early))[0]
        parts = (*(each[:, ::2] for each in times), before)
        edges = np.hstack([np.broadcast_to(part, (len(before), part.shape[1])) for part in parts])
        last = np.minimum(y, times[cause][:, -1:])
        nodes, log_weights = panels(np.clip(np.hstack([edges, last]), before[:, -1:], last))
        others = sum(mode.logsf(nodes) for number, mode in enumerate(self.modes) if number != cause)
        return log_sum_exp(self.modes[cause].logpdf(nodes) + others + log_weights)
