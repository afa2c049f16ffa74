"""The law of each unit's life, for values and jets alike.

Times come standardised, as y. With loc fixed, y is log((t - loc) / (centre - loc)), for the data's centre.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._family import Family
from .._family.moments import offset_of_mean
from .._numerics import Array, Quantity
from .._numerics.jet import has_derivatives, log1mexp, value_of, where, with_value
from .closed_forms import is_classical
from .integrals import log_moment
from .standardisation import Link, Standardisation

_GAUSS = ((0.5, 8 / 18), (0.5 - np.sqrt(0.15), 5 / 18), (0.5 + np.sqrt(0.15), 5 / 18))


class Law(ABC):
    """All that the likelihood, the bounds and the simulations know of a life model.

    Its parameters have one row a problem, and one column a unit. A time is returned on its link scale.
    """

    @property
    @abstractmethod
    def base(self) -> "FamilyLaw":
        """The member of the family that the law is built on. It standardises times, and guides searches."""

    @abstractmethod
    def logpdf(self, y: Quantity) -> Quantity:
        """The log density of y."""

    @abstractmethod
    def logsf(self, y: Quantity) -> Quantity:
        """log S(y)."""

    @abstractmethod
    def quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        """The time with these two log probabilities, as ``(linked, link)``: it is ``link.value(linked)``.

        It is infinite if so many units never fail. One found by a root search gets its derivatives from
        `jet.implicit`.
        """

    def logcdf(self, y: Quantity) -> Quantity:
        return log1mexp(self.logsf(y))

    def log_hazard(self, y: Quantity) -> Quantity:
        return self.logpdf(y) - self.logsf(y)

    def mean(self) -> tuple[Quantity, Link]:
        return log_moment(self, 1), self.base.scale()[1]

    def log_hazards_by_cause(self, y: Quantity) -> list[Quantity]:
        """Where failures have causes, the hazard of each."""
        raise NotImplementedError

    def log_incidence(self, cause: int, y: Array) -> Quantity:
        """The chance of having failed from one cause by y. Each problem must have one unit."""
        raise NotImplementedError

    def limit_quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        """Where each unit has its own fatigue limit: the stress below which this share of them lie."""
        raise NotImplementedError

    def draw(self, size: tuple[int, int], rng: np.random.Generator) -> tuple[Quantity, Link]:
        """Random times, in the form that `quantile` gives."""
        log_sf = -rng.standard_exponential(size)
        return self.quantile(log1mexp(log_sf), log_sf)

    def corners(self, after: Array) -> Array:
        """Standardised times beyond a column of others, at which the density jumps."""
        return after[:, :0]

    def scale(self) -> tuple[Quantity, Link]:
        """A typical life, whose ratio between two conditions is the acceleration factor."""
        return self.quantile(np.log(0.5), np.log(0.5))

    def pivot(self, y: Quantity) -> Quantity:
        """A function of y and the parameters whose own law is free of the parameters."""
        upper = self.logsf(y)
        return where(value_of(upper) > -1e-10, self.logcdf(y), upper)

    def log_mass(self, low: Array, high: Array, width: Array) -> Quantity:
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


@dataclass
class FamilyLaw(Law):
    """A member of the family for each unit."""

    family: Family
    shapes: list[Quantity]
    standardisation: Standardisation
    location: Quantity
    log_length: Quantity

    @property
    def base(self) -> "FamilyLaw":
        return self

    def offset(self, y: Quantity) -> Quantity:
        return self.standardisation.offset(y, self.location, self.log_length)

    def arguments(self) -> tuple[Quantity, ...]:
        """The shapes, loc and scale, as scipy takes them."""
        shapes = (p.domain.held_inside(shape) for p, shape in zip(self.family.parameters, self.shapes))
        return (*shapes, *self.standardisation.loc_and_scale(self.location, self.log_length))

    def per_unit_time(self, density: Quantity, y: Quantity) -> Quantity:
        """A log density or log hazard of the offset, as one of y."""
        slope = self.standardisation.log_slope(y, self.log_length)
        return density if slope is None else density + slope

    def time(self, offset: Quantity) -> tuple[Quantity, Link]:
        return self.standardisation.time(offset, self.location, self.log_length)

    def logpdf(self, y: Quantity) -> Quantity:
        return self.per_unit_time(self.family.offset_logpdf(self.offset(y), *self.shapes), y)

    def log_hazard(self, y: Quantity) -> Quantity:
        return self.per_unit_time(self.family.offset_log_hazard(self.offset(y), *self.shapes), y)

    def logsf(self, y: Quantity) -> Quantity:
        return self._tail(self.family.offset_logsf, y, 0.0)

    def logcdf(self, y: Quantity) -> Quantity:
        return self._tail(self.family.offset_logcdf, y, -np.inf)

    def _tail(self, function: Callable, y: Quantity, before_support: float) -> Quantity:
        inside = self.standardisation.inside(y, self.log_length)
        if inside is None:
            tail = function(self.offset(y), *self.shapes)
        else:
            tail = where(
                ~inside, before_support, function(self.offset(np.where(inside, y, 0.0)), *self.shapes)
            )
        # Where a row is certain, its derivatives may be 0 times infinity.
        return where(value_of(tail) == 0, 0.0, tail) if has_derivatives(tail) else tail

    def quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        return self.time(self.family.offset_quantile(log_cdf, log_sf, *self.shapes))

    def mean(self) -> tuple[Quantity, Link]:
        if not is_classical(self.family):
            return self.time(offset_of_mean(self.family, *self.shapes))
        alpha = self.shapes[0]
        return self.time(0.0 if self.family.transform.by_mean else np.log1p(alpha * alpha * 0.5))

    def scale(self) -> tuple[Quantity, Link]:
        return self.time(0.0)

    def pivot(self, y: Quantity) -> Quantity:
        outer, inner = self.family.split(self.shapes)
        return super().pivot(y) if inner else self.family.transform.z(self.offset(y), *outer)


@dataclass
class MayNeverFail(FamilyLaw):
    """The `immune` units, as below a fatigue limit, live for ever. Their location is a placeholder."""

    immune: Array

    @classmethod
    def of(cls, law: FamilyLaw, immune: Array) -> "MayNeverFail":
        return cls(law.family, law.shapes, law.standardisation, law.location, law.log_length, immune)

    def arguments(self) -> tuple[Quantity, ...]:
        *rest, scale = super().arguments()
        return (*rest, where(self.immune, np.inf, scale))

    def log_likelihood(self, kind: str, *times: Quantity) -> Quantity:
        term = where(self.immune, 0.0, super().log_likelihood(kind, *times))
        return term if kind == "right" else with_value(term, np.where(self.immune, -np.inf, value_of(term)))

    def logsf(self, y: Quantity) -> Quantity:
        return where(self.immune, 0.0, super().logsf(y))

    def logcdf(self, y: Quantity) -> Quantity:
        return where(self.immune, -np.inf, super().logcdf(y))

    def logpdf(self, y: Quantity) -> Quantity:
        return where(self.immune, -np.inf, super().logpdf(y))

    def log_hazard(self, y: Quantity) -> Quantity:
        return where(self.immune, -np.inf, super().log_hazard(y))

    def time(self, offset: Quantity) -> tuple[Quantity, Link]:
        time, link = super().time(offset)
        return where(self.immune, np.inf, time), link

    def pivot(self, y: Quantity) -> Quantity:
        return FamilyLaw(
            self.family, self.shapes, self.standardisation, self.location, self.log_length
        ).pivot(y)
