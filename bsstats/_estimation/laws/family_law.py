"""The law of a life that is a member of a family."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..._family.family import Family
from ..._family.moments import offset_of_mean
from ..._numerics import Array, Quantity
from ..._numerics.jet import has_derivatives, value_of, where, with_value
from ..closed_forms import is_classical
from ..standardisation import Link, Standardisation
from .law import Law


@dataclass
class FamilyLaw(Law):
    """A member of the family for each unit."""

    family: Family
    shapes: list[Quantity]
    standardisation: Standardisation = field()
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
