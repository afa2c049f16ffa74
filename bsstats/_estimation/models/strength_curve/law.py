"""The law of a life when a specimen's strength is a curve in life, times a factor that it keeps."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...._family.parameters import POSITIVE
from ...._numerics import Array, Numbers, Quantity, find_root
from ...._numerics.arrays import select
from ...._numerics.jet import has_derivatives, implicit, value_of, where
from ...laws.family_law import FamilyLaw
from ...laws.law import Law
from ...standardisation import Link

#: A life whose logarithm is further from 0 than this counts as infinite, or as 0.
FURTHEST = 300.0
#: A log life to search from, which is infinite if the life is; and the least and the greatest to try.
Bracket = tuple[Array, Numbers, Numbers]


class Form(ABC):
    """The *height*, or log strength, as a falling function of x, the log life, and of some `values`."""

    @abstractmethod
    def height(self, x: Quantity, *values: Quantity) -> Quantity: ...

    @abstractmethod
    def fall(self, x: Quantity, *values: Quantity) -> Quantity:
        """Minus the slope of the height, which is 1 / k."""

    @abstractmethod
    def bracket(self, height: Array, *values: Array) -> Bracket:
        """Where to seek the log life at each height. The arguments are 1-D."""

    def limit(self, *values: Quantity) -> Quantity:
        """The height at which the curve levels off, if it does."""
        return self.height(np.float64(FURTHEST), *values)

    def _anywhere(self, start: Array, height: Array, *values: Array) -> Bracket:
        """The bracket for a curve that falls everywhere."""
        last, first = value_of(self.height(np.array([[FURTHEST], [-FURTHEST]]), *values))
        start = np.clip(np.nan_to_num(start), -FURTHEST, FURTHEST)
        return (
            np.where(last >= height, np.inf, np.where(first <= height, -np.inf, start)),
            -FURTHEST,
            FURTHEST,
        )

    def log_life(self, height: Quantity, *values: Quantity) -> Quantity:
        """The inverse of `height`. It is infinite at and below a fatigue limit."""
        arrays = np.broadcast_arrays(*map(value_of, (height, *values)))
        shape, arguments = arrays[0].shape, [array.ravel() for array in arrays]
        start, low, high = self.bracket(*arguments)
        found = np.where(np.isnan(arguments[0]), np.nan, start)

        def step(x: Array, goal: Array, *values: Array) -> tuple[Array, Array]:
            # The residual is Newton's step itself, since the curve may be all but level.
            length = (goal - self.height(x, *values)) / np.fmax(self.fall(x, *values), 1e-300)
            return np.where(np.isnan(length), x, length), np.ones(len(x))

        if (sought := np.isfinite(found)).any():
            found[sought] = find_root(step, *select(sought, start, low, high, *arguments))
        found = found.reshape(shape)
        if not has_derivatives(height, *values):
            return found
        x = np.where(np.isinf(found), 0.0, found)
        slope = value_of(self.fall(x, *arrays[1:]))
        return where(
            np.isinf(found), found, implicit(x, lambda root: height - self.height(root, *values), slope)
        )


@dataclass(frozen=True)
class StrengthLaw(Law):
    """A specimen has failed once its strength has fallen to its stress.

    Its log strength is the curve's height plus an *offset*, whose law is `factor`.
    """

    factor: FamilyLaw
    form: Form
    curve: list[Quantity]
    log_stress: Array

    @property
    def base(self) -> FamilyLaw:
        return self.factor

    @property
    def _log_unit(self) -> Array:
        """The log life at which y is 0."""
        return np.log(self.standardisation.time_link.unit)

    def _offset(self, y: Quantity) -> Quantity:
        """The offset of the specimen whose life is y."""
        return self.log_stress - self.form.height(y + self._log_unit, *self.curve)

    def _offset_and_log_slope(self, y: Quantity) -> tuple[Quantity, Quantity]:
        return self._offset(y), np.log(self.form.fall(y + self._log_unit, *self.curve))

    def _life(self, offset: Quantity) -> Quantity:
        """The inverse of `_offset`."""
        return self.form.log_life(self.log_stress - offset, *self.curve) - self._log_unit

    def _tail(self, function: Callable, y: Quantity, before_any: float) -> Quantity:
        offset = self._offset(np.clip(y, -FURTHEST, FURTHEST) if np.isinf(y).any() else y)
        unharmed = (value_of(y) == -np.inf) | (value_of(offset) == -np.inf)
        return where(unharmed, before_any, function(where(unharmed, 0.0, offset)))

    def logsf(self, y: Quantity) -> Quantity:
        return self._tail(self.factor.logsf, y, 0.0)

    def logcdf(self, y: Quantity) -> Quantity:
        return self._tail(self.factor.logcdf, y, -np.inf)

    def logpdf(self, y: Quantity) -> Quantity:
        offset, log_slope = self._offset_and_log_slope(y)
        return where(value_of(offset) == -np.inf, -np.inf, self.factor.logpdf(offset) + log_slope)

    def quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        offset, link = self.factor.quantile(log_cdf, log_sf)
        return self._life(offset), link

    def limit_quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        return self.form.limit(*self.curve) + self.factor.quantile(log_cdf, log_sf)[0], Link(POSITIVE)

    def strength_quantile(self, y: Array, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        height = self.form.height(y + self._log_unit, *self.curve)
        return height + self.factor.quantile(log_cdf, log_sf)[0], Link(POSITIVE)

    def pivot(self, y: Quantity) -> Quantity:
        return self.factor.pivot(self._offset(y))
