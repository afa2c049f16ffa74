"""Integrals over time, for laws that have no formula for them. Each problem must have one unit."""

from typing import Protocol

import numpy as np
from scipy import special

from ..._numerics import Array, Quantity
from ..._numerics.jet import log1mexp, log_sum_exp, logaddexp, value_of, where
from ..._numerics.quadrature import panel_rule
from ..standardisation import Link

#: Panels end where the log of the share that survives has these values.
_LOG_SURVIVAL = np.append(special.log_ndtr(-np.arange(-8, 8.5, 0.8)), -np.geomspace(50, 600, 7))
#: Corners count from this panel on, where 1 in 30,000 units has failed.
_FIRST_WITH_CORNERS = 5
#: Standardised times are followed this far, where their exponentials are still floats.
FURTHEST = 600.0


class _Law(Protocol):
    """What is needed of a `Law`, which itself calls this module."""

    def logsf(self, y: Quantity) -> Quantity: ...
    def quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]: ...
    def corners(self, after: Array) -> Array: ...


def spanning_times(law: _Law) -> Array:
    """Rising standardised times between which the law is smooth; infinite once no more units fail."""
    return value_of(law.quantile(log1mexp(_LOG_SURVIVAL), _LOG_SURVIVAL)[0])


def failing_times(law: _Law) -> Array:
    """Finite standardised times that span the lives of the units that fail, even if some never do."""
    never = np.exp(law.logsf(np.full((1, 1), FURTHEST)))
    log_failing = np.log1p(-never)
    log_sf = np.logaddexp(np.log(never), log_failing + _LOG_SURVIVAL)
    times = value_of(law.quantile(log_failing + log1mexp(_LOG_SURVIVAL), log_sf)[0])
    return np.minimum(times, np.where(times < np.inf, times, -FURTHEST).max(axis=1, keepdims=True))


def panels(edges: Array) -> tuple[Array, Array]:
    """Gauss's nodes between the edges in each row, and the logarithms of their weights."""
    nodes, weights = panel_rule(np.sort(np.clip(edges, -FURTHEST, FURTHEST), axis=1), 10)
    return nodes, np.log(weights)


def log_moment(law: _Law, order: float) -> Quantity:
    """log E exp(order y), from the integral of the survival function; infinite if that diverges."""
    times = spanning_times(law)
    endless = times[:, -1:] == np.inf
    times = np.clip(times, -FURTHEST, FURTHEST)
    first, last = times[:, :1], times[:, -1:]
    corners = np.clip(law.corners(times[:, _FIRST_WITH_CORNERS, None]), first, last)
    y, log_weights = panels(np.hstack([times, corners]))
    body = log_sum_exp(law.logsf(y) + (order * y + log_weights + np.log(order)))
    # Beyond the last time, survival is taken to go on falling as the same power of time.
    before = np.minimum(times[:, -2:-1], last - 1)
    surviving = law.logsf(last)
    spare = (law.logsf(before) - surviving) / (last - before) - order
    tail = surviving + order * last + np.log(order / spare)
    tail = where(~(value_of(tail) > value_of(body) - 40), -np.inf, tail)
    total = logaddexp(logaddexp(body, order * first), tail)
    return where(endless | (value_of(spare) <= 1e-9), np.inf, total)
