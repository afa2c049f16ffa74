"""Coffin and Manson's strain-life curve: the sum of an elastic and a plastic power of the reversals.

The search varies the log strain at the data's mean log life, and the log ratio of the two terms there.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from ...._family.parameters import POSITIVE, Between, Parameter
from ...._numerics import Array, Quantity
from ...._numerics.jet import Alike, logaddexp
from ...family_model.curve_model import Extras
from .law import Bracket, Form
from .two_slopes import NO_BEND, SHALLOW_BOUNDS, TwoSlopes

ELASTIC, PLASTIC = "elastic", "plastic"
ELASTIC_EXPONENT, PLASTIC_EXPONENT = "elastic_exponent", "plastic_exponent"
ONE_TERM = NO_BEND.format("bend")
LEVEL = (
    "The elastic term is level, so it is a fatigue limit. That is an ordinary outcome. The bounds hold, and "
    "allow for a curve that goes on falling; to assume the limit, fix elastic_exponent at 0."
)
_NO_FALL = "The plastic term stands upright at the shortest life: test at higher strains, or fix {}."
_LOG_REVERSALS = np.log(2.0)


class _Sum(Form):
    """Its values are the logarithms of the plastic and the elastic term at one cycle, and their falls."""

    def height(self, x: Quantity, *values: Quantity) -> Quantity:
        plastic, elastic, steep, shallow = values
        return logaddexp(plastic - steep * x, elastic - shallow * x)

    def fall(self, x: Quantity, *values: Quantity) -> Quantity:
        plastic, elastic, steep, shallow = values
        gap = steep - shallow
        return shallow + gap * special.expit(plastic - elastic - gap * x)

    def bracket(self, height: Array, *values: Array) -> Bracket:
        plastic, elastic, steep, shallow = values
        start = np.fmax((plastic - height) / steep, (elastic - height) / shallow)
        return self._anywhere(start, height, *values)


_SUM = _Sum()


class CoffinManson(TwoSlopes):
    """The plastic term is the one that falls faster."""

    kind = "coffin-manson"
    declared = TwoSlopes.declared._replace(ordinary_end=LEVEL)
    steep, shallow, level = PLASTIC_EXPONENT, ELASTIC_EXPONENT, ELASTIC
    bends = ((0.0, 0.15), (0.4, 0.15), (0.8, 0.1))
    extra_parameters = (
        Parameter(ELASTIC, POSITIVE, (-60.0, 60.0), (ONE_TERM, ONE_TERM)),
        Parameter(
            ELASTIC_EXPONENT, Between(high=0.0, allowed_ends=(0.0,)), SHALLOW_BOUNDS, (LEVEL, ONE_TERM)
        ),
        Parameter(PLASTIC, POSITIVE, (-60.0, 60.0), (ONE_TERM, ONE_TERM)),
        Parameter(PLASTIC_EXPONENT, Between(high=0.0), (-9.0, 3.0), (ONE_TERM, _NO_FALL)),
    )

    @staticmethod
    def fall_of(value: Alike) -> Alike:
        return 0.0 - value

    @property
    def height_parameter(self) -> str | None:
        return None if PLASTIC in self.fixed else ELASTIC

    def curve(self, extras: Extras, centre: Array) -> tuple[Form, list[Quantity]]:
        falls = dict(zip((PLASTIC, ELASTIC), self._falls(extras)))
        if PLASTIC in extras and ELASTIC in extras:
            elastic = self._height(extras[ELASTIC]) - logaddexp(extras[PLASTIC], 0.0)
            terms = {PLASTIC: elastic + extras[PLASTIC], ELASTIC: elastic}
        else:
            terms = {name: extras[name] + self._height(0.0) for name in falls if name in extras}
        at_one_cycle = (
            terms[name] + fall * centre if name in terms else np.log(self.fixed[name]) - fall * _LOG_REVERSALS
            for name, fall in falls.items()
        )
        return _SUM, [*at_one_cycle, *falls.values()]

    def decode(self, extras: Extras, others: Mapping[str, Quantity], constants: Any) -> dict[str, Quantity]:
        plastic, elastic, steep, shallow = self.curve(extras, constants)[1]
        return {
            ELASTIC: np.exp(elastic + shallow * _LOG_REVERSALS),
            ELASTIC_EXPONENT: -shallow,
            PLASTIC: np.exp(plastic + steep * _LOG_REVERSALS),
            PLASTIC_EXPONENT: -steep,
        }

    def encode(self, params: Mapping[str, Array], constants: Any) -> tuple[Extras, dict[str, Any]]:
        steep, shallow = -params[PLASTIC_EXPONENT], -params[ELASTIC_EXPONENT]
        plastic = np.log(params[PLASTIC]) - steep * (constants + _LOG_REVERSALS)
        elastic = np.log(params[ELASTIC]) - shallow * (constants + _LOG_REVERSALS)
        return self._fall_coordinates(steep, shallow) | self._term_coordinates(plastic, elastic), {}

    def _term_coordinates(self, plastic: Array, elastic: Array) -> dict[str, Array]:
        """From the logarithms of the terms at the centre."""
        if PLASTIC in self.fixed or ELASTIC in self.fixed:
            return self._free({PLASTIC: plastic - self._height(0.0), ELASTIC: elastic - self._height(0.0)})
        return {ELASTIC: self._coordinate(np.logaddexp(plastic, elastic)), PLASTIC: plastic - elastic}

    def _extras(self, height: Array, bend: Array, steep: Array, shallow: Array, centre: Array) -> dict:
        ratio = (steep - shallow) * (bend - centre)
        elastic = height - np.logaddexp(ratio, 0.0)
        return self._term_coordinates(elastic + ratio, elastic)

    def explain(self, parameter: Parameter, up: bool) -> tuple[str, str]:
        # An exponent's coordinate is that of its fall. That of plastic is its share of the strain.
        ends = {ELASTIC_EXPONENT: ("0", PLASTIC_EXPONENT), PLASTIC_EXPONENT: (ELASTIC_EXPONENT, "-inf")}
        if parameter.name in ends:
            boundary = f"{parameter.name} -> {ends[parameter.name][up]}"
            return boundary, parameter.advice[up].format(parameter.name)
        both_free = not {ELASTIC, PLASTIC} & self.fixed.keys()
        return (f"{ELASTIC} -> 0", ONE_TERM) if up and both_free else parameter.limit(up)

    def line_slope(self) -> float | None:
        if {ELASTIC, PLASTIC} & self.fixed.keys():
            return None
        both_fixed = {ELASTIC_EXPONENT, PLASTIC_EXPONENT} <= self.fixed.keys()
        return -1 / self.fixed[PLASTIC_EXPONENT] if both_fixed else np.nan
