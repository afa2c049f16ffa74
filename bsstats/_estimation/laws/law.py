"""The law of each unit's life, for values and jets alike.

Times come standardised, as y. With loc fixed, y is log((t - loc) / (centre - loc)), for the data's centre.
"""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..._numerics import Array, Numbers, Quantity, find_root
from ..._numerics.jet import Jet, has_derivatives, implicit, log1mexp, value_of, where
from ..standardisation import Link, Standardisation
from .integrals import FURTHEST, log_moment

if TYPE_CHECKING:
    from .family_law import FamilyLaw

_GAUSS = ((0.5, 8 / 18), (0.5 - np.sqrt(0.15), 5 / 18), (0.5 + np.sqrt(0.15), 5 / 18))


class Law(ABC):
    """All that the likelihood, the bounds and the simulations know of a life model.

    Its parameters have one row a problem, and one column a unit. A time is returned on its link scale.
    """

    @property
    def base(self) -> FamilyLaw:
        """The member of the family that the law is built on, if it is built on one."""
        raise NotImplementedError

    @cached_property
    def standardisation(self) -> Standardisation:
        """What makes times into y."""
        return self.base.standardisation

    @abstractmethod
    def logpdf(self, y: Quantity) -> Quantity:
        """The log density of y."""

    @abstractmethod
    def logsf(self, y: Quantity) -> Quantity:
        """log S(y)."""

    def quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        """The time with these two log probabilities, as ``(linked, link)``: it is ``link.value(linked)``.

        It is infinite if so many units never fail. A law that has a formula for it overrides this search.
        """
        return solved_quantile(self.averaged(), log_sf), self.standardisation.time_link

    def bracket(self, log_sf: Array) -> tuple[Numbers, Numbers, Numbers]:
        """Where that search starts, and the least and the greatest y that it tries."""
        return 0.0, -FURTHEST, FURTHEST

    def logcdf(self, y: Quantity) -> Quantity:
        return log1mexp(self.logsf(y))

    def log_odds(self, y: Quantity) -> Quantity:
        """Of surviving y."""
        return self.logsf(y) - self.logcdf(y)

    def log_hazard(self, y: Quantity) -> Quantity:
        return self.logpdf(y) - self.logsf(y)

    def mean(self) -> tuple[Quantity, Link]:
        return log_moment(self, 1), self.standardisation.time_link

    def log_hazards_by_cause(self, y: Quantity) -> list[Quantity]:
        """Where failures have causes, the hazard of each."""
        raise NotImplementedError

    def log_incidence(self, cause: int, y: Array) -> Quantity:
        """The chance of having failed from one cause by y. Each problem must have one unit."""
        raise NotImplementedError

    def limit_quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        """Where each unit has its own fatigue limit: the stress below which this share of them lie."""
        raise NotImplementedError

    def strength_quantile(self, y: Array, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        """Where the model gives the strength at each life: the stress under which this share fails by y."""
        raise NotImplementedError

    def draw(self, size: tuple[int, int], rng: np.random.Generator) -> tuple[Quantity, Link]:
        """Random times, in the form that `quantile` gives."""
        log_sf = -rng.standard_exponential(size)
        return self.quantile(log1mexp(log_sf), log_sf)

    def corners(self, after: Array) -> Array:
        """Standardised times beyond a column of others, at which the density jumps."""
        return after[:, :0]

    def averaged(self) -> Law:
        """With any loads averaged, if the conditions ask for that. Quantiles are those of this law."""
        return self.mapped(lambda inner: inner.averaged(), Law)

    def values(self) -> Self:
        """The law without its derivatives."""
        return self.mapped(lambda held: held.values() if isinstance(held, Law) else held.value, (Law, Jet))

    def mapped(self, function: Callable, kind: Any) -> Self:
        """A copy, with the function applied to whatever it holds of this kind, in lists and tuples too."""

        def changed(held: Any) -> Any:
            if isinstance(held, kind):
                return function(held)
            if isinstance(held, list | tuple):
                return getattr(held, "_make", type(held))(map(changed, held))
            return held

        law = copy.copy(self)
        vars(law).update({name: changed(held) for name, held in vars(self).items()})
        return law

    def scale(self) -> tuple[Quantity, Link]:
        """A typical life, whose ratio between two conditions is the acceleration factor."""
        return self.quantile(np.log(0.5), np.log(0.5))

    def pivot(self, y: Quantity) -> Quantity:
        """A function of y and the parameters whose own law is free of the parameters."""
        upper = self.logsf(y)
        return where(value_of(upper) > -1e-10, self.logcdf(y), upper)

    def log_mass(self, low: Quantity, high: Quantity, width: Quantity) -> Quantity:
        """log(F(high) - F(low)), however narrow the interval and however far out."""
        outer, inner = self.logsf(low), self.logsf(high)
        early = value_of(inner) > -1e-20
        if np.any(early):
            outer, inner = where(early, self.logcdf(high), outer), where(early, self.logcdf(low), inner)
        drop = inner - outer
        # Once the smaller tail is nothing beside the larger, its derivatives may have overflowed.
        mass = where(value_of(drop) < -700, outer, outer + log1mexp(drop))
        narrow = value_of(drop) >= -1e-5 * np.minimum(-value_of(outer), 1.0)
        if not np.any(narrow):
            return mass
        middle, *sides = (self.logpdf(low + node * width) for node, _ in _GAUSS)
        mean_ratio = _GAUSS[0][1] + (np.exp(sides[0] - middle) + np.exp(sides[1] - middle)) * _GAUSS[1][1]
        # A wide interval can hold little mass too, in the trough between two modes. There the rule serves
        # only while its error, near the cube of the curvature, is below the rounding of the difference.
        smooth = np.abs((value_of(mean_ratio) - 1) ** 3 * value_of(drop)) <= -1e-16 * value_of(outer)
        smooth &= np.abs(value_of(mean_ratio) - 1) < 0.1
        return where(narrow & smooth, middle + np.log(mean_ratio) + np.log(width), mass)

    def log_likelihood(self, kind: str, *times: Quantity) -> Quantity:
        """Of rows of one kind. An interval comes as its ends and its width; a failure, with any cause."""
        by_kind: dict[str, Callable] = {
            "exact": self.logpdf,
            "right": self.logsf,
            "left": self.logcdf,
            "interval": self.log_mass,
        }
        return by_kind[kind](*times)


def solved_quantile(law: Law, log_sf: Quantity) -> Quantity:
    """The y at which a law's cumulative hazard is ``-log_sf``, with its derivatives."""
    plain, goal = law.values(), -value_of(log_sf)
    start, low, high = (np.clip(y, -FURTHEST, FURTHEST) for y in plain.bracket(-goal))
    # Beyond these ends the quantile is infinite, as it is where so many units never fail.
    never, at_once = (
        (-plain.logsf(high) < goal) & (high == FURTHEST),
        (-plain.logsf(low) > goal) & (low == -FURTHEST),
    )
    y = start + np.zeros(never.shape)
    sought = np.flatnonzero(~(never | at_once) & (goal > 0) & (goal < np.inf))

    def residual(tried: Array, elements: Array) -> tuple[Array, Array]:
        y.flat[elements] = tried
        hazard = -plain.logsf(y)
        excess, slope = np.log(hazard / goal), np.exp(plain.log_hazard(y)) / hazard
        return np.where(np.isnan(excess), y, excess).flat[elements], slope.flat[elements]

    if len(sought):
        ends = (np.broadcast_to(end, y.shape).flat[sought] for end in (start, low, high))
        y.flat[sought] = find_root(residual, *ends, sought)
    found: Quantity = y
    if has_derivatives(law.logsf(y), log_sf):
        slope = np.exp(plain.log_hazard(y)) / -plain.logsf(y)
        found = implicit(y, lambda root: np.log(law.logsf(root) / log_sf), slope)
    return where(never | (goal == np.inf), np.inf, where(at_once | (goal == 0), -np.inf, found))
