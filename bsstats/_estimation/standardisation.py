"""How `loc` and `scale` turn times into offsets, in numbers that do not depend on the data's units.

Each time is standardised once, to y. The offset u then follows from a *location*, which shifts it, and a
*log length* for the other of the two parameters: the log scale, or the log distance down to a free loc.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .._data.rows import take
from .._family.parameters import POSITIVE, REAL, Domain
from .._numerics import Array, Numbers, Quantity
from .._numerics.jet import Alike, Jet, value_of


class Link(NamedTuple):
    """Maps a quantity to the whole real line: its value is ``origin + unit * domain.from_real(linked)``."""

    domain: Domain
    origin: Numbers = 0.0
    unit: Numbers = 1.0

    def value(self, linked: Alike) -> Alike:
        return self.domain.from_real(linked) * self.unit + self.origin

    def linked(self, value: Alike) -> Alike:
        return self.domain.to_real((value - self.origin) / self.unit)


@dataclass(frozen=True)
class Standardisation(ABC):
    """Constants of each sample, as columns: where it lies, how wide it is, and where its support starts."""

    centre: Array
    spread: Array
    origin: Array

    #: The parameters that the location and the log length stand for.
    location_name: ClassVar[str] = "scale"
    length_name: ClassVar[str] = "loc"

    def take(self, index: Any) -> Self:
        if len(self.centre) == 1:
            return self
        return type(self)(self.centre[index], self.spread[index], take(self.origin, index))

    def standardise(self, t: Numbers) -> Array:
        return (t - self.origin) / self.spread

    @property
    def time_link(self) -> Link:
        """The inverse of `standardise`."""
        return Link(REAL, self.origin, self.spread)

    @property
    def start(self) -> Any:
        """The time before which nothing fails, whatever the parameters."""
        return -np.inf

    def width(self, low: Array, high: Array) -> Array:
        """The length of an interval in y, without the cancellation of a difference."""
        return (high - low) / self.spread

    def log_unit(self, y: Alike) -> Alike:
        """log dt/dy."""
        return np.log(self.spread)

    def inside(self, y: Quantity, log_length: Quantity) -> Array | None:
        """Which times lie in the support; None if all do."""
        return None

    @abstractmethod
    def offset(self, y: Quantity, location: Quantity, log_length: Quantity) -> Quantity:
        """u."""

    @abstractmethod
    def log_slope(self, y: Quantity, log_length: Quantity) -> Quantity | None:
        """log du/dy; None for 0."""

    @abstractmethod
    def unit(self, log_length: Quantity) -> Quantity:
        """A change of location that matches the width of the data."""

    @abstractmethod
    def log_length_of(self, value: Array) -> Numbers:
        """The log length at a value of its parameter."""

    @abstractmethod
    def location_of(self, value: Numbers, log_length: Alike | float) -> Alike:
        """The location at a value of its parameter."""

    @abstractmethod
    def loc_and_scale(self, location: Quantity, log_length: Quantity) -> tuple[Quantity, Quantity]:
        """The inverse of `location_of` and `log_length_of`."""

    @abstractmethod
    def time(self, u: Quantity, location: Quantity, log_length: Quantity) -> tuple[Quantity, Link]:
        """The time at offset `u`, on the link scale, and its link."""

    @abstractmethod
    def parameter(self, name: str, location: Quantity, log_length: Quantity) -> tuple[Quantity, Link]:
        """loc or scale, on the link scale, and its link."""


class LogTime(Standardisation):
    """A lifetime whose loc is fixed at `origin`: y is log time, and 0 at the centre."""

    @cached_property
    def distance(self) -> Array:
        return self.centre - self.origin

    @cached_property
    def _unit(self) -> Array:
        return np.minimum(np.log1p(self.spread / self.distance), 5.0)

    def standardise(self, t: Numbers) -> Array:
        excess = (t - self.centre) / self.distance
        return np.where(
            np.abs(excess) < 0.9, np.log1p(excess), np.log(t - self.origin) - np.log(self.distance)
        )

    @property
    def time_link(self) -> Link:
        return Link(POSITIVE, self.origin, self.distance)

    @property
    def start(self) -> Any:
        return self.origin

    def width(self, low: Array, high: Array) -> Array:
        return np.log1p((high - low) / (low - self.origin))

    def log_unit(self, y: Alike) -> Alike:
        return y + np.log(self.distance)

    def offset(self, y: Quantity, location: Quantity, log_length: Quantity) -> Quantity:
        return -location + y

    def log_slope(self, y: Quantity, log_length: Quantity) -> None:
        return None

    def unit(self, log_length: Quantity) -> Quantity:
        return self._unit

    def log_length_of(self, value: Array) -> Numbers:
        return 0.0

    def location_of(self, value: Numbers, log_length: Alike | float) -> Alike:
        ratio = np.log(value / self.distance)
        return np.where(np.abs(ratio) < 600, ratio, np.log(value) - np.log(self.distance))

    def loc_and_scale(self, location: Quantity, log_length: Quantity) -> tuple[Quantity, Quantity]:
        # In two halves, since exp(location) alone may overflow where the product does not.
        half = np.exp(location * 0.5)
        return self.origin, half * self.distance * half

    def time(self, u: Quantity, location: Quantity, log_length: Quantity) -> tuple[Quantity, Link]:
        return location + u, self.time_link

    def parameter(self, name: str, location: Quantity, log_length: Quantity) -> tuple[Quantity, Link]:
        return location, Link(POSITIVE, 0.0, self.distance)


class ThresholdTime(Standardisation):
    """A lifetime with loc free: it lies exp(log_length) spreads below `origin`, the first known failure."""

    def _distance(self, log_length: Quantity) -> Quantity:
        """From loc to the centre, in spreads."""
        return np.exp(log_length) + self.standardise(self.centre)

    def inside(self, y: Quantity, log_length: Quantity) -> Array | None:
        inside = value_of(y) > -np.exp(value_of(log_length))
        return None if inside.all() else inside

    def offset(self, y: Quantity, location: Quantity, log_length: Quantity) -> Quantity:
        gap, centre = np.exp(value_of(log_length)), self.standardise(self.centre)
        excess, age = (y - centre) / (centre + gap), y + gap
        log_age = np.where(excess > -0.9, np.log1p(excess), np.log(age / (centre + gap)))
        if type(log_length) is not Jet:
            return -location + log_age
        # Written out, because as loc recedes the two logarithms' derivatives cancel.
        share = gap / age
        slope = -share * excess
        return log_length.chain(log_age, slope, slope * (centre / (centre + gap) - share)) - location

    def log_slope(self, y: Quantity, log_length: Quantity) -> Quantity:
        return -np.log(np.exp(log_length) + y)

    def unit(self, log_length: Quantity) -> Quantity:
        return np.log1p(1 / self._distance(log_length))

    def log_length_of(self, value: Array) -> Numbers:
        return np.log(-self.standardise(value))

    def location_of(self, value: Numbers, log_length: Alike | float) -> Alike:
        return np.log(value / self.spread / self._distance(log_length))

    def loc_and_scale(self, location: Quantity, log_length: Quantity) -> tuple[Quantity, Quantity]:
        loc = self.origin - np.exp(log_length) * self.spread
        return loc, np.exp(location) * self._distance(log_length) * self.spread

    def time(self, u: Quantity, location: Quantity, log_length: Quantity) -> tuple[Quantity, Link]:
        return np.expm1(location + u) * self._distance(log_length), Link(REAL, self.centre, self.spread)

    def parameter(self, name: str, location: Quantity, log_length: Quantity) -> tuple[Quantity, Link]:
        if name == "loc":
            return log_length, Link(POSITIVE, self.origin, -self.spread)
        return location + np.log(self._distance(log_length)), Link(POSITIVE, 0.0, self.spread)


class WholeLine(Standardisation):
    """A law on the whole line: loc is the location, and the log length is log scale."""

    location_name = "loc"
    length_name = "scale"

    def offset(self, y: Quantity, location: Quantity, log_length: Quantity) -> Quantity:
        return (-location + y) * np.exp(-log_length)

    def log_slope(self, y: Quantity, log_length: Quantity) -> Quantity:
        return -log_length

    def unit(self, log_length: Quantity) -> Quantity:
        return 1.0

    def log_length_of(self, value: Array) -> Numbers:
        return np.log(value / self.spread)

    def location_of(self, value: Numbers, log_length: Alike | float) -> Alike:
        return self.standardise(value)

    def loc_and_scale(self, location: Quantity, log_length: Quantity) -> tuple[Quantity, Quantity]:
        return location * self.spread + self.origin, np.exp(log_length) * self.spread

    def time(self, u: Quantity, location: Quantity, log_length: Quantity) -> tuple[Quantity, Link]:
        return np.exp(log_length) * u + location, self.time_link

    def parameter(self, name: str, location: Quantity, log_length: Quantity) -> tuple[Quantity, Link]:
        if name == "loc":
            return self.time(0.0, location, log_length)
        return log_length, Link(POSITIVE, 0.0, self.spread)
