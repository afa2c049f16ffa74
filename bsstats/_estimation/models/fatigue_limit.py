"""A log scale that is linear in log(stress - limit): Pascual and Meeker's fatigue-limit curve.

It is searched in three nearly uncorrelated coordinates. With `lowest` the lowest stress that had a
failure, they are the log scale at the highest stress, the slope times
log((1.05 highest - limit) / (lowest - limit)), and the log odds of limit / lowest.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ..._data.rows import Rows
from ..._family.parameters import REAL, UNIT, Domain, Parameter
from ..._numerics import Array, Quantity
from ..._numerics.jet import value_of, where
from ..family_model.curve_model import Extras, StartingCurve
from ..family_model.model import FamilyModel
from ..laws.family_law import FamilyLaw, MayNeverFail
from ..life_model import Traits
from ..standardisation import Link
from .of_stress import SLOPE, OfStress

LIMIT = "limit"
#: The limits to start from, as shares of the lowest stress with a failure.
_STARTS = (0.2, 0.7, 0.95)
#: Under loads, the search also starts from these falls in log life over the tested range.
_SLOPES = (-2.0, -6.0)
#: The likelihood is explored past at most this many levels with run-outs alone.
_MOST_DISCONTINUITIES = 3
TRY_LINE = "Compare a straight line on log stress."
_STEP = "The data show a step, not a curve: test at more stresses, or fix limit."


class FatigueLimit(OfStress):
    """All the specimens have one limit."""

    kind = "fatigue limit"
    extra_parameters = (
        Parameter(SLOPE, REAL, (-1e3, 1e3), ("Fix {}, or use a simpler model.",) * 2),
        Parameter(
            LIMIT, Domain(0.0, allowed_ends=(0.0,)), (-30.0, 20.0), (TRY_LINE, _STEP), lives_converge=True
        ),
    )
    declared = Traits(
        endurance_limit=LIMIT,
        why_endless="the fatigue limit may lie above this stress, where no part fails. Ask at a higher "
        "stress",
        json_version=1,
    )

    def _is_nonlinear(self) -> bool:
        return LIMIT in self.positions or self.conditions.vary

    # The curve. `extras` holds the coordinates that are free, and `lowest` is each sample's constant.

    def _limit(self, extras: Extras, lowest: Array) -> Quantity:
        return UNIT.from_real(extras[LIMIT]) * lowest if LIMIT in extras else self.fixed[LIMIT]

    def _slope(self, extras: Extras, lowest: Array) -> Quantity:
        return (
            extras[SLOPE] / self._log_span(self._limit(extras, lowest), lowest)
            if SLOPE in extras
            else self.fixed[SLOPE]
        )

    def _at_highest(self, extras: Extras, lowest: Array) -> Quantity:
        """The first coordinate less the intercept. A fixed intercept stands for that coordinate itself."""
        if "intercept" in self.fixed:
            return 0.0
        return self._slope(extras, lowest) * np.log(-self._limit(extras, lowest) + self._highest)

    def _rise(self, extras: Extras, stress: Array, lowest: Array) -> tuple[Quantity, Array]:
        """Log scale less the first coordinate, and where the stress is too low to cause a failure."""
        excess = -self._limit(extras, lowest) + stress
        immune = value_of(excess) <= 0
        log_excess = np.log(where(immune, self._highest, excess))
        return self._slope(extras, lowest) * log_excess - self._at_highest(extras, lowest), immune

    def law(self, base: FamilyLaw, extras: Extras, columns: Mapping[str, Array], constants: Any) -> FamilyLaw:
        rise, immune = self._rise(extras, columns["stress"][0], constants)
        return MayNeverFail.of(replace(base, location=base.location + rise), immune)

    def decode(self, extras: Extras, others: Mapping[str, Quantity], constants: Any) -> dict[str, Quantity]:
        intercept = others.get("intercept", 0.0) - self._at_highest(extras, constants)
        return {
            "intercept": intercept,
            SLOPE: self._slope(extras, constants),
            LIMIT: self._limit(extras, constants),
        }

    def encode(self, params: Mapping[str, Array], constants: Any) -> tuple[Extras, dict[str, Any]]:
        share = np.clip(params[LIMIT] / constants, 1e-300, 1.0)
        both = {LIMIT: UNIT.to_real(share), SLOPE: params[SLOPE] * self._log_span(params[LIMIT], constants)}
        extras = {name: value for name, value in both.items() if name not in self.fixed}
        return extras, {"intercept": params["intercept"] + self._at_highest(extras, constants)}

    def link(self, name: str, constants: Any) -> Link | None:
        return Link(UNIT, 0.0, constants) if name == LIMIT else None

    # The search, and what it can find.

    def starting_curves(self, rows: Rows, log_times: Array, constants: Any) -> list[StartingCurve]:
        found = []
        for share in _STARTS if LIMIT in self.positions else _STARTS[:1]:
            extras = {
                name: value
                for name, value in ((SLOPE, 1.0), (LIMIT, special.logit(share)))
                if name in self.positions
            }
            rise, immune = self._rise(extras, self.stress, constants)
            if SLOPE in extras:
                extras[SLOPE] = self._fitted_slope(
                    value_of(rise), log_times, rows.shares * (~immune & np.isfinite(log_times))
                )
                # In a step-stress test the longest lives end at the highest stress, which misleads least
                # squares.
                found += [StartingCurve(extras | {SLOPE: slope}) for slope in _SLOPES if self.conditions.vary]
            found.append(
                StartingCurve(extras, np.where(immune, np.nan, self._rise(extras, self.stress, constants)[0]))
            )
        return found

    def discontinuities(self, constants: Any) -> list[tuple[str, Array]]:
        # Once the limit passes a level with run-outs alone, they no longer count.
        levels = np.unique(self.stress[(self.stress > 0) & (self.stress < constants.max())])[
            -_MOST_DISCONTINUITIES:
        ]
        return [
            (LIMIT, UNIT.to_real(level / constants) + 1e-6) for level in levels if LIMIT in self.positions
        ]

    def undetermined(self, rows: Rows) -> dict[int, str]:
        too_high = np.flatnonzero(self.constants(rows) <= self.fixed.get(LIMIT, -np.inf)).tolist()
        causes = dict.fromkeys(too_high, "The limit must lie below the lowest stress with a failure.")
        return super().undetermined(rows) | causes

    def explain(self, parameter: Parameter, up: bool) -> tuple[str, str]:
        if parameter.name == LIMIT and up:
            return f"{LIMIT} -> the lowest stress with a failure", _STEP
        return parameter.limit(up)

    def suits_rstar(self, rows: Rows) -> Array:
        if self.conditions.vary:
            return np.full(rows.samples, LIMIT not in self.positions)
        lowest_tested = rows.reduce(np.minimum, np.broadcast_to(self.stress, rows.low.shape), np.inf)
        # At a level with run-outs alone, the likelihood cannot tell a long life from an endless one.
        return (self.constants(rows)[:, 0] <= lowest_tested) | (LIMIT not in self.positions)

    # Tests between models.

    def local_basis(self) -> Array:
        # A limit is no coefficient, but near 0 it acts as that of the reciprocal stress.
        terms = {SLOPE: np.log(self.stress), LIMIT: self._highest / self.stress}
        return np.column_stack([super().local_basis(), *(terms[name] for name in self.free_extras)])

    def log_scale_span(self, null: FamilyModel) -> tuple[Array, Array]:
        basis, offset = self.designs["scale"].covariates
        limits = _limits_of(null if LIMIT in self.positions else self)
        # A row at or below a limit has no scale, so any one value serves for it.
        terms = np.log(np.maximum(self.stress[:, None] - limits, 1e-3 * self.stress.min()))
        if SLOPE not in self.fixed:
            return np.column_stack([basis, terms]), offset
        return np.column_stack([basis, terms[:, 1:] - terms[:, :1]]), offset + self.fixed[SLOPE] * terms[:, 0]

    def freed_from(self, null: FamilyModel, constant_scale: bool) -> tuple[int, list[str]]:
        if LIMIT not in self.positions or (isinstance(null, FatigueLimit) and LIMIT in null.free):
            return 0, []
        return int(not _limits_of(null).any()), [LIMIT] * constant_scale


def _limits_of(model: FamilyModel) -> Array:
    """Values that stand for a model's limit: a few if it is free, and 0 if it has none."""
    if not isinstance(model, FatigueLimit):
        return np.zeros(1)
    return (
        np.array([0.2, 0.5, 0.8]) * model.stress.min()
        if LIMIT in model.free
        else np.array([model.fixed[LIMIT]])
    )
