"""Wöhler's curve: two straight lines on logarithmic axes, which meet at a knee.

The search varies the log strength at the data's mean log life, which stays put as the knee moves.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ...._family.parameters import FIX, POSITIVE, Domain, Parameter
from ...._numerics import Array, Quantity
from ...._numerics.jet import Alike, differentiable, value_of
from ...conditions import Conditions
from ...family_model.curve_model import Extras
from ...laws.family_law import FamilyLaw
from ...laws.law import Law
from ...life_model import Traits
from ...standardisation import Link
from .law import Bracket, Form, StrengthLaw
from .two_slopes import NO_BEND, SHALLOW_BOUNDS, TwoSlopes

KNEE_STRESS, KNEE_LIFE, K1, K2 = "knee_stress", "knee_life", "k1", "k2"
RULES = ("original", "elementary", "haibach")
NO_KNEE = NO_BEND.format("knee")
FLAT = (
    "The curve is level beyond the knee, which is then a fatigue limit. That is an ordinary outcome. The "
    "bounds hold, and allow for a curve that goes on falling; to assume the limit, fix k2 at np.inf."
)
_NO_FALL = "The first line stands upright at the shortest life: test at higher stresses, or fix k1."
#: The column that marks new units, to which a Miner rule applies. The fitted ones keep the fitted curve.
_BY_RULE = "by rule"


def _of_softplus(x: Array, _: Array) -> tuple[Array, Array]:
    slope = special.expit(x)
    return slope, slope * special.expit(-x)


@differentiable(_of_softplus)
def _softplus(x: Array) -> Array:
    return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))


@dataclass(frozen=True)
class KneeForm(Form):
    """Its values are the knee's log stress and log life, and the two falls, 1 / k1 and 1 / k2."""

    #: The corner is rounded over about this much of log life.
    width: float

    def height(self, x: Quantity, *values: Quantity) -> Quantity:
        log_stress, log_life, steep, shallow = values
        before = log_life - x
        return log_stress + shallow * before + (steep - shallow) * self.width * _softplus(before / self.width)

    def fall(self, x: Quantity, *values: Quantity) -> Quantity:
        _, log_life, steep, shallow = values
        return shallow + (steep - shallow) * special.expit((log_life - x) / self.width)

    def limit(self, *values: Quantity) -> Quantity:
        return values[0]

    def bracket(self, height: Array, *values: Array) -> Bracket:
        log_stress, log_life, steep, shallow = values
        above = (height - log_stress) / steep
        # Above the knee, this is exact if the second line is level.
        on_level = -above - self.width * np.log(-np.expm1(-above / self.width))
        start = log_life + np.where(above > 0, on_level, (log_stress - height) / shallow)
        return self._anywhere(start, height, *values)


#: A sharp corner would make the likelihood jump at every failure. Miner's rules use a nearly sharp one.
_FITTED, _OF_RULES = KneeForm(0.25), KneeForm(1e-4)


@dataclass(frozen=True, eq=False, kw_only=True)
class Knee(TwoSlopes):
    """With a `rule`, new units follow the two straight lines, and fail at the `damage_sum`."""

    rule: str | None = None
    damage_sum: float = 1.0

    kind = "knee"
    declared = TwoSlopes.declared._replace(ordinary_end=FLAT)
    steep, shallow, level = K1, K2, KNEE_STRESS
    bends = ((0.1, 0.4), (0.3, 0.7), (0.5, 0.15), (0.65, 0.7), (0.8, 0.1), (1.0, 0.1))
    extra_parameters = (
        Parameter(KNEE_STRESS, POSITIVE, (-1e3, 1e3), (FIX, FIX)),
        Parameter(KNEE_LIFE, POSITIVE, (-25.0, 25.0), (NO_KNEE, NO_KNEE)),
        Parameter(K1, POSITIVE, (-9.0, 6.0), (NO_KNEE, _NO_FALL)),
        Parameter(K2, Domain(0.0, allowed_ends=(np.inf,)), SHALLOW_BOUNDS, (FLAT, NO_KNEE)),
    )

    @staticmethod
    def fall_of(value: Alike) -> Alike:
        return 1 / value

    def curve(self, extras: Extras, centre: Array) -> tuple[Form, list[Quantity]]:
        log_life = extras[KNEE_LIFE] + centre if KNEE_LIFE in extras else np.log(self.fixed[KNEE_LIFE])
        others = [log_life, *self._falls(extras)]
        if KNEE_STRESS not in extras:
            return _FITTED, [np.log(self.fixed[KNEE_STRESS]), *others]
        return _FITTED, [self._height(extras[KNEE_STRESS]) - _FITTED.height(centre, 0.0, *others), *others]

    def decode(self, extras: Extras, others: Mapping[str, Quantity], constants: Any) -> dict[str, Quantity]:
        log_stress, log_life, steep, shallow = self.curve(extras, constants)[1]
        slopes = {name: 1 / fall for name, fall in ((K1, steep), (K2, shallow)) if name in extras}
        return {KNEE_STRESS: np.exp(log_stress), KNEE_LIFE: np.exp(log_life)} | slopes

    def encode(self, params: Mapping[str, Array], constants: Any) -> tuple[Extras, dict[str, Any]]:
        log_life, falls = np.log(params[KNEE_LIFE]), (1 / params[K1], 1 / params[K2])
        height = value_of(_FITTED.height(constants, np.log(params[KNEE_STRESS]), log_life, *falls))
        return self._fall_coordinates(*falls) | self._extras(height, log_life, *falls, constants), {}

    def _extras(self, height: Array, bend: Array, steep: Array, shallow: Array, centre: Array) -> dict:
        return self._free({KNEE_STRESS: self._coordinate(height), KNEE_LIFE: bend - centre})

    def link(self, name: str, constants: Any) -> Link | None:
        return Link(POSITIVE, 0.0, np.exp(constants)) if name == KNEE_LIFE else None

    def explain(self, parameter: Parameter, up: bool) -> tuple[str, str]:
        if parameter.name not in (K1, K2):
            return parameter.limit(up)
        # A slope's coordinate is that of its fall.
        ends = {K1: (K2 if K2 in self.fixed else "inf", "0"), K2: ("inf", K1)}
        return f"{parameter.name} -> {ends[parameter.name][up]}", parameter.advice[up]

    def line_slope(self) -> float | None:
        if {KNEE_STRESS, KNEE_LIFE} <= self.fixed.keys():
            return None
        if K2 in self.fixed and {KNEE_STRESS, KNEE_LIFE} & self.fixed.keys():
            return None
        return self.fixed.get(K1, np.nan)

    # Miner's rules.

    @cached_property
    def traits(self) -> Traits:
        if not self.rule:
            return super().traits
        limited = self.rule == "original"
        rule = f'the "{self.rule}" form of Miner\'s rule, with failure at a damage sum of {self.damage_sum:g}'
        limit = KNEE_STRESS if limited else None
        return super().traits._replace(endurance_limit=limit, limit_varies=limited, design_rule=rule)

    def conditions_from(self, read: Mapping[str, Array]) -> Conditions:
        marks = {_BY_RULE: np.ones_like(read["stress"])} if self.rule else {}
        return Conditions({**super().conditions_from(read).columns, **marks})

    def law(self, base: FamilyLaw, extras: Extras, columns: Mapping[str, Array], constants: Any) -> Law:
        law = super().law(base, extras, columns, constants)
        if _BY_RULE not in columns:
            return law
        assert isinstance(law, StrengthLaw)
        log_stress, log_life, steep, _ = law.curve
        below = {"original": 0.0, "elementary": steep}.get(str(self.rule))
        if below is None:
            # If k1 < 1, Haibach's line would be steeper than the first, so the first goes on.
            below = steep / np.maximum(2 - steep, 1.0)
        lines = [log_stress, log_life + np.log(self.damage_sum), steep, below]
        return replace(law, form=_OF_RULES, curve=lines)
