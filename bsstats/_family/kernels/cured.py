"""A cure fraction over any other kernel: a share of the units never fails."""

from collections.abc import Sequence

import numpy as np

from ..._numerics import LOG_HALF, Array, Numbers, Quantity
from ..._numerics.jet import Alike, log1mexp, logaddexp, value_of, where
from ..parameters import CURE, Form
from .base import Asymmetric, Kernel


class Cured(Asymmetric):
    """z is infinite with probability cure, and otherwise follows `base`."""

    def __init__(self, base: Kernel) -> None:
        self.base = base
        self.parameters = (*base.parameters, CURE)
        self.starts = tuple((*shapes, 0.1) for shapes in base.starts)
        self.null_values = {**base.null_values, CURE.name: 0.0}
        self.unidentified, self.aliased, self.collapsing = base.unidentified, base.aliased, base.collapsing
        self.kink = base.kink

    @property
    def root(self) -> str:
        return self.base.root

    @property
    def proper(self) -> Kernel:
        return self.base

    def canonical(self, form: Form) -> Form:
        return self.base.canonical(form)

    def admits(self, *shapes: Array) -> Array | np.bool_:
        return self.base.admits(*shapes[:-1])

    def rounded(self, width: float) -> Kernel:
        return Cured(self.base.rounded(width))

    def never(self, *shapes: Alike) -> Alike | float:
        return shapes[-1]

    def centre(self, *shapes: Array) -> Numbers:
        return self.base.centre(*shapes[:-1])

    def spike_bounds(self, odds: Array) -> dict[str, Numbers]:
        return self.base.spike_bounds(odds)

    def spurious(self, count: Array, *shapes: Array) -> Array | bool:
        return self.base.spurious(count * (1 - shapes[-1]), *shapes[:-1])

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return self.base.logpdf(z, *shapes[:-1]) + _log_share(shapes)

    def logcdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        logcdf = self.base.logcdf(z, *shapes[:-1])
        return where(value_of(logcdf) == 0, 0.0, logcdf) + _log_share(shapes)

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        logsf = self.base.logsf(z, *shapes[:-1])
        # Once the others have all failed, their derivatives may have overflowed.
        logsf = where(value_of(logsf) < -750, -750.0, logsf)
        early = np.log1p(np.expm1(logsf) * (1 - shapes[-1]))
        late = value_of(early) < LOG_HALF
        return (
            where(late, logaddexp(logsf + _log_share(shapes), np.log(shapes[-1])), early)
            if np.any(late)
            else early
        )

    def quantile(self, log_cdf: Array, log_sf: Array, *shapes: Array) -> Array:
        below, reached = log_cdf - _log_share(shapes), log_sf > np.log(shapes[-1])
        above = log_sf + log1mexp(np.log(shapes[-1]) - log_sf) - _log_share(shapes)
        early = below < LOG_HALF
        below, above = np.where(early, below, log1mexp(above)), np.where(early, log1mexp(below), above)
        z = self.base.quantile(*(np.where(reached, tail, LOG_HALF) for tail in (below, above)), *shapes[:-1])
        return np.where(reached, z, np.inf)

    def tail_indices(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        return self.base.tail_indices(*shapes[:-1])[0], 0.0

    def decay_rates(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        return self.base.decay_rates(*shapes[:-1])[0], 0.0

    def rvs(self, rng: np.random.Generator, size: tuple[int, ...], *shapes: Array) -> Array:
        z = self.base.rvs(rng, size, *shapes[:-1])
        return np.where(rng.random(size) < shapes[-1], np.inf, z)


def _log_share(shapes: Sequence[Quantity]) -> Quantity:
    """Of the units that can fail."""
    return np.log1p(-shapes[-1])
