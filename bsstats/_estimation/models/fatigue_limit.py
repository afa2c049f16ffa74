"""A log scale that is linear in log(stress - limit): Pascual and Meeker's fatigue-limit curve.

It is searched in three nearly uncorrelated coordinates. With `lowest` the lowest stress that had a
failure, they are the log scale at the highest stress, the slope times
log((1.05 highest - limit) / (lowest - limit)), and the log odds of limit / lowest.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy import special

from ..._data.rows import Rows
from ..._family import Family
from ..._family.parameters import POSITIVE, REAL, UNIT, Parameter
from ..._numerics import Array, Quantity
from ..._numerics.jet import value_of, where
from ..design import Design
from ..law import FamilyLaw, MayNeverFail
from ..life_model import LifeModel, Trend
from ..standardisation import Link
from .of_stress import SLOPE, OfStress, stress_matrices

LIMIT = "limit"
#: The limits to start from, as shares of the lowest stress with a failure.
_STARTS = (0.2, 0.7, 0.95)
#: The likelihood is explored past at most this many levels with run-outs alone.
_MOST_BREAKS = 3
TRY_LINE = "Compare a straight line on log stress."
_STEP = "The data show a step, not a curve: test at more stresses, or fix limit."


class FatigueLimit(OfStress):
    """All the specimens have one limit."""

    kind = "fatigue limit"
    own_parameters = (
        Parameter(SLOPE, REAL, (-1e3, 1e3), ("Fix {}, or use a simpler model.",) * 2),
        Parameter(LIMIT, POSITIVE, (-30.0, 20.0), (TRY_LINE, _STEP), lives_converge=True),
    )
    endurance_limit = LIMIT
    why_endless = "the fatigue limit may lie above this stress, where no part fails. Ask at a higher stress"

    @classmethod
    def of(
        cls, family: Family, stress: Array, varying_scatter: bool, fixed: Mapping[str, float], weights: Array
    ) -> Self:
        """With `varying_scatter`, the logarithm of the first shape is linear in log stress."""
        shape = family.shape_names[0]
        names = {"scale": ["intercept"]}
        names |= {shape: [f"{shape}:intercept", f"{shape}:log(stress)"]} if varying_scatter else {}
        matrices = stress_matrices(stress, list(names))
        designs = {slot: Design(own, matrices[slot], True, fixed, weights) for slot, own in names.items()}
        return cls(family, {**fixed, "loc": 0.0}, designs, {"stress": stress[:, None]})

    @property
    def nonlinear(self) -> bool:
        return LIMIT in self.slots

    def admits(self, name: str, value: float) -> bool:
        return super().admits(name, value) or (name, value) == (LIMIT, 0)

    # The curve. `own` holds the coordinates that are free, and `lowest` is each sample's constant.

    def _limit(self, own: Mapping[str, Quantity], lowest: Array) -> Quantity:
        return UNIT.from_real(own[LIMIT]) * lowest if LIMIT in own else self.fixed[LIMIT]

    def _slope(self, own: Mapping[str, Quantity], lowest: Array) -> Quantity:
        return (
            own[SLOPE] / self._log_span(self._limit(own, lowest), lowest)
            if SLOPE in own
            else self.fixed[SLOPE]
        )

    def _at_highest(self, own: Mapping[str, Quantity], lowest: Array) -> Quantity:
        """The first coordinate less the intercept. A fixed intercept stands for that coordinate itself."""
        if "intercept" in self.fixed:
            return 0.0
        return self._slope(own, lowest) * np.log(-self._limit(own, lowest) + self._highest)

    def _rise(self, own: Mapping[str, Quantity], stress: Array, lowest: Array) -> tuple[Quantity, Array]:
        """Log scale less the first coordinate, and where the stress is too low to cause a failure."""
        excess = -self._limit(own, lowest) + stress
        immune = value_of(excess) <= 0
        log_excess = np.log(where(immune, self._highest, excess))
        return self._slope(own, lowest) * log_excess - self._at_highest(own, lowest), immune

    def law(
        self, base: FamilyLaw, own: Mapping[str, Quantity], conditions: Mapping[str, Array], constants: Any
    ) -> FamilyLaw:
        rise, immune = self._rise(own, conditions["stress"][0], constants)
        return MayNeverFail.of(replace(base, location=base.location + rise), immune)

    def decode(
        self, own: Mapping[str, Quantity], others: Mapping[str, Quantity], constants: Any
    ) -> dict[str, Quantity]:
        intercept = others.get("intercept", 0.0) - self._at_highest(own, constants)
        return {
            "intercept": intercept,
            SLOPE: self._slope(own, constants),
            LIMIT: self._limit(own, constants),
        }

    def encode(
        self, params: Mapping[str, Array], constants: Any
    ) -> tuple[dict[str, Quantity], dict[str, Quantity]]:
        share = np.clip(params[LIMIT] / constants, 1e-300, 1.0)
        both = {LIMIT: UNIT.to_real(share), SLOPE: params[SLOPE] * self._log_span(params[LIMIT], constants)}
        own = {name: value for name, value in both.items() if name not in self.fixed}
        return own, {"intercept": params["intercept"] + self._at_highest(own, constants)}

    def link(self, name: str, constants: Any) -> Link | None:
        return Link(UNIT, 0.0, constants) if name == LIMIT else None

    # The search, and what it can find.

    def trends(self, rows: Rows, log_times: Array, constants: Any) -> list[Trend]:
        found = []
        for share in _STARTS if LIMIT in self.slots else _STARTS[:1]:
            own = {
                name: value
                for name, value in ((SLOPE, 1.0), (LIMIT, special.logit(share)))
                if name in self.slots
            }
            rise, immune = self._rise(own, self.stress, constants)
            if SLOPE in own:
                own[SLOPE] = self._least_squares(
                    rise, log_times, rows.shares * (~immune & np.isfinite(log_times))
                )
            found.append(Trend(own, np.where(immune, np.nan, self._rise(own, self.stress, constants)[0])))
        return found

    def breaks(self, constants: Any) -> list[tuple[str, Array]]:
        # Once the limit passes a level with run-outs alone, they no longer count.
        levels = np.unique(self.stress[self.stress < constants.max()])[-_MOST_BREAKS:]
        return [(LIMIT, UNIT.to_real(level / constants) + 1e-6) for level in levels if self.nonlinear]

    def undetermined(self, rows: Rows) -> dict[int, str]:
        too_high = np.flatnonzero(self.constants(rows) <= self.fixed.get(LIMIT, -np.inf)).tolist()
        return dict.fromkeys(too_high, "The limit must lie below the lowest stress with a failure.")

    def boundary(self, parameter: Parameter, up: bool) -> str:
        return (
            "the lowest stress with a failure"
            if parameter.name == LIMIT and up
            else super().boundary(parameter, up)
        )

    def suits_rstar(self, rows: Rows) -> Array:
        lowest_tested = rows.reduce(np.minimum, np.broadcast_to(self.stress, rows.low.shape), np.inf)
        # At a level with run-outs alone, the likelihood cannot tell a long life from an endless one.
        return (self.constants(rows)[:, 0] <= lowest_tested) | (LIMIT not in self.slots)

    # Tests between models.

    def predictor_basis(self, name: str, length: int) -> Array:
        basis = super().predictor_basis(name, length)
        # A limit is no coefficient, but near 0 it acts as that of the reciprocal stress.
        terms = {SLOPE: np.log(self.stress), LIMIT: self._highest / self.stress} if name == "scale" else {}
        return np.column_stack([basis, *(terms[slot] for slot in terms if slot in self.slots)])

    def log_scale_span(self, null: LifeModel) -> tuple[Array, Array]:
        basis, offset = self.designs["scale"].covariates
        limits = _limits_of(null if LIMIT in self.slots else self)
        # A row at or below a limit has no scale, so any one value serves for it.
        terms = np.log(np.maximum(self.stress[:, None] - limits, 1e-3 * self.stress.min()))
        if SLOPE not in self.fixed:
            return np.column_stack([basis, terms]), offset
        return np.column_stack([basis, terms[:, 1:] - terms[:, :1]]), offset + self.fixed[SLOPE] * terms[:, 0]

    def freed_from(self, null: LifeModel, constant_scale: bool) -> tuple[int, list[str]]:
        if LIMIT not in self.slots or (isinstance(null, FatigueLimit) and null.nonlinear):
            return 0, []
        return int(not _limits_of(null).any()), [LIMIT] * constant_scale


def _limits_of(model: LifeModel) -> Array:
    """Values that stand for a model's limit: a few if it is free, and 0 if it has none."""
    if not isinstance(model, FatigueLimit):
        return np.zeros(1)
    return (
        np.array([0.2, 0.5, 0.8]) * model.stress.min() if model.nonlinear else np.array([model.fixed[LIMIT]])
    )
