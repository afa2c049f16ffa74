"""A strength that is the user's own function of the life. It is searched in the coordinates of a `Curve`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...._data.rows import Rows
from ...._numerics import Array, Quantity
from ...._numerics.jet import value_of, where
from ...family_model.curve_model import Extras
from ..curve import Curve
from ..user_function import UserFunction
from .law import FURTHEST, Bracket, Form
from .model import StrengthCurve

#: The step in log life of the differences that give the curve's slope, to about ten digits.
_STEP = 2e-3
#: A curve may turn back far from the data. Its first crossing is sought at these distances in log life.
_OUTWARDS = np.append(0.0, np.geomspace(0.5, FURTHEST - 50, 24))
#: The search also starts this far to each side, in each coordinate in which the curve is not linear.
_ASIDE = 0.2


@dataclass(frozen=True)
class LogOf:
    """The logarithm of a function."""

    function: Callable

    def __call__(self, **arguments: Quantity) -> Quantity:
        return np.log(self.function(**arguments))


@dataclass(frozen=True)
class _OwnForm(Form):
    log_strength: UserFunction
    #: A log life among the data.
    centre: float

    def height(self, x: Quantity, *values: Quantity) -> Quantity:
        height = self.log_strength([np.exp(x)], values)[0]
        # A curve that falls through 0 has no logarithm from there on, and no strength is left.
        return where(np.isnan(value_of(height)) & (value_of(x) > self.centre), -np.inf, height)

    def fall(self, x: Quantity, *values: Quantity) -> Quantity:
        near, far = (self.height(x - h, *values) - self.height(x + h, *values) for h in (_STEP, 2 * _STEP))
        return (8 * near - far) / (12 * _STEP)

    def bracket(self, height: Array, *values: Array) -> Bracket:
        side = np.where(self.height(np.float64(self.centre), *values) > height, 1.0, -1.0)
        x = self.centre + side * _OUTWARDS[:, None]
        passed = side * (self.height(x, *values) - height) <= 0
        first = np.maximum(passed.argmax(axis=0), 1)
        ends = np.sort(self.centre + side * _OUTWARDS[[first - 1, first]], axis=0)
        return np.where(passed.any(axis=0), ends.mean(axis=0), side * np.inf), ends[0], ends[1]


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnStrength(StrengthCurve, Curve):
    """`function` gives the log strength, and `tested` is a column of lives."""

    kind = "own strength curve"
    # Far from the data, a user's curve may reach 0 or turn back.
    declared = StrengthCurve.declared._replace(
        gives_strength=False, why_not_saved=Curve.declared.why_not_saved
    )

    def probed(self) -> Self:
        if self.function.probe is not None:
            return self
        return replace(self, function=self.function.probed(self.tested, self._layout.reference))

    @property
    def form(self) -> Any:
        return OwnStrength, id(self.function.function.function)  # type: ignore[attr-defined]

    def _is_nonlinear(self) -> bool:
        return True

    def curve(self, extras: Extras, centre: Array) -> tuple[Form, list[Quantity]]:
        values, form = self._values(extras), _OwnForm(self.function, float(np.log(self.tested).mean()))
        return form, [values[name] for name in self.function.parameters]

    def starting_extras(self, rows: Rows, centre: Array) -> list[Extras]:
        reference = dict.fromkeys(self.free_extras, 0.0)
        aside = ({self.prefix + name: step} for name in self._layout.units for step in (-_ASIDE, _ASIDE))
        return [reference, *(reference | moved for moved in aside)]

    def line_slope(self) -> None:
        return None
