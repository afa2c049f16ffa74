"""What the knee and Coffin and Manson's curve share: a steep line that gives way to a shallower one."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import special

from ...._data.rows import Rows
from ...._numerics import Array, Quantity
from ...._numerics.jet import Alike
from ...family_model.curve_model import Extras
from ...life_model import Traits
from .model import StrengthCurve, mean_of

NO_BEND = "The data show no {}: regress on log stress, which gives a straight line."
#: The search bounds of the log odds of the shallow fall over the steep.
SHALLOW_BOUNDS = (-40.0, 40.0)


class TwoSlopes(StrengthCurve, abstract=True):
    """A *fall* is the loss of log strength in a unit of log life. Always, steep >= shallow."""

    #: The parameters that stand for the two falls.
    steep: ClassVar[str]
    shallow: ClassVar[str]
    #: The parameter that is a fatigue limit if the shallow fall is 0.
    level: ClassVar[str]
    #: Starts: the bend's place in the range of the failures' log lives, and the shallow fall over the steep.
    bends: ClassVar[tuple[tuple[float, float], ...]]

    @staticmethod
    @abstractmethod
    def fall_of(value: Alike) -> Alike:
        """The fall that a value of the `steep` or `shallow` parameter stands for."""

    @abstractmethod
    def _extras(self, height: Array, bend: Array, steep: Array, shallow: Array, centre: Array) -> dict:
        """The coordinates other than the falls', for a height at the centre and a bend at this log life."""

    @cached_property
    def traits(self) -> Traits:
        if self.shallow not in self.fixed or self.fall_of(self.fixed[self.shallow]):
            return super().traits
        return super().traits._replace(endurance_limit=self.level, limit_varies=True)

    @property
    def height_parameter(self) -> str | None:
        return self.level

    def _falls(self, extras: Extras) -> tuple[Quantity, Quantity]:
        if self.shallow not in extras:
            shallow = self.fall_of(self.fixed[self.shallow])
            if self.steep in extras:
                return np.exp(extras[self.steep]) + shallow, shallow
        steep = np.exp(extras[self.steep]) if self.steep in extras else self.fall_of(self.fixed[self.steep])
        return steep, steep * special.expit(extras[self.shallow]) if self.shallow in extras else shallow

    def _fall_coordinates(self, steep: Array, shallow: Array) -> dict[str, Array]:
        excess = np.maximum(steep - shallow, 1e-300)
        both = {
            self.steep: np.log(excess if self.shallow in self.fixed else steep),
            self.shallow: np.log(np.maximum(shallow, 1e-300) / excess),
        }
        return self._free(both)

    def _free(self, coordinates: Mapping[str, Array]) -> dict[str, Array]:
        return {name: value for name, value in coordinates.items() if name not in self.fixed}

    def starting_extras(self, rows: Rows, centre: Array) -> list[Extras]:
        x, log_stress, weights = self.points(rows)
        failed = rows.high < np.inf
        first = rows.reduce(np.minimum, np.where(failed, x, np.inf), np.inf)[:, None]
        last = rows.reduce(np.maximum, np.where(failed, x, -np.inf), -np.inf)[:, None]
        found: list[Extras] = []
        for place, ratio in self.bends:
            bend = np.nan_to_num(first + place * (last - first))
            # Least squares for the steep fall, on the two straight lines.
            drop = np.minimum(x - bend, ratio * (x - bend))
            drop -= mean_of(drop, weights)
            steep = -mean_of(drop * log_stress, weights) / mean_of(drop * drop, weights)
            steep = np.clip(np.nan_to_num(steep), 0.01, 2.0)
            if self.steep in self.fixed:
                steep = self.fall_of(self.fixed[self.steep]) + 0 * steep
            shallow = self.fall_of(self.fixed[self.shallow]) if self.shallow in self.fixed else ratio * steep
            steep = np.maximum(steep, 1.5 * shallow) if self.steep not in self.fixed else steep
            falls, height = self._fall_coordinates(steep, shallow), mean_of(log_stress, weights)
            form, values = self.curve(falls | self._extras(height, bend, steep, shallow, centre), centre)
            height = height + mean_of(log_stress - form.height(x, *values), weights)
            found.append(falls | self._extras(height, bend, steep, shallow, centre))
        return found
