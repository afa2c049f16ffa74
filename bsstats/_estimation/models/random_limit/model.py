"""Pascual and Meeker's random fatigue-limit model: each specimen has its own limit.

As for a fixed limit, the curve is searched through its height at the highest stress and its fall over the
tested range, since those stay put as the limit moves.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...._data.rows import Rows
from ...._family import Family
from ...._family.parameters import FIX, POSITIVE, Between, Parameter
from ...._numerics import Array, Quantity
from ...._numerics.jet import mapped
from ...family_model.curve_model import Extras, StartingCurve
from ...family_model.model import FamilyModel
from ...laws.family_law import FamilyLaw
from ...laws.law import Law
from ...life_model import Traits
from ...loads.loaded_law import Loading
from ...standardisation import Link
from ..fatigue_limit import LIMIT, TRY_LINE, FatigueLimit
from ..of_stress import SLOPE, OfStress
from .law import RandomLimitLaw
from .loads import LoadedRandomLimitLaw
from .strength_sum import FULL, ROUGH, Summand

PREFIX = "limit:"
LIMIT_SCALE = f"{PREFIX}scale"
#: Starts: the limits' median as a share of the lowest stress with a failure, and their log scatter.
_STARTS = ((0.5, 0.08), (0.8, 0.03), (0.97, 0.03))
#: A run-out above the lowest failure may be best explained by limits that are spread far and wide.
_WIDE_START = (0.05, 2.0)
#: The curve is measured from a smooth minimum of the limits' scale and a stress just below the lowest
#: failure. This is the exponent of that minimum.
_SOFTNESS = 12.0
TRY_ONE_LIMIT = "Compare fit_fatigue_limit, in which the limit has no scatter."
_ALL_FROM_LIMIT = (
    "The scatter of the limit explains all the scatter of the lives. Bounds on lives still hold; for "
    "estimates away from a boundary, fix {}, or test at a higher stress."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class RandomLimit(OfStress):
    """The limits follow `limit_dist`, whose parameters are the model's own, with a prefix."""

    limit_dist: Any

    _accuracy = FULL
    kind = "random fatigue limit"
    declared = Traits(
        in_family=False,
        # Either scatter can nearly stand in for the other, so a boundary is seldom far. It changes lives
        # little.
        regular_within=1.0,
        row_cost=30.0,
        endurance_limit=LIMIT_SCALE,
        limit_varies=True,
        gives_strength=True,
        why_endless="that many specimens may have their fatigue limits above this stress. Ask at a higher "
        "stress",
        json_version=2,
    )

    @property
    def limit_family(self) -> Family:
        return self.limit_dist._family

    @cached_property
    def extra_parameters(self) -> tuple[Parameter, ...]:
        def of_limit(shape: Parameter) -> Parameter:
            advice = shape.advice
            if shape is self.limit_family.spread:
                advice = (TRY_ONE_LIMIT, FIX) if shape.dispersion_exponent > 0 else (FIX, TRY_ONE_LIMIT)
                # Any narrower, and the scatter is lost in the rounding of the stress.
                ends = np.sort(np.array([-20.0, 3.0]) / shape.dispersion_exponent)
                shape = replace(shape, search_bounds=(ends[0], ends[1]))
            return replace(shape, name=PREFIX + shape.name, advice=advice)

        return (
            Parameter(SLOPE, Between(high=0.0), (-12.0, 7.0), (FIX, FIX)),
            *map(of_limit, self.limit_family.parameters),
            Parameter(LIMIT_SCALE, POSITIVE, (-30.0, 10.0), (TRY_LINE, FIX), lives_converge=True),
        )

    def explain(self, parameter: Parameter, up: bool) -> tuple[str, str]:
        boundary, advice = parameter.limit(up != (parameter.name == SLOPE))
        vanishing = parameter is self.family.spread and up == (parameter.dispersion_exponent < 0)
        return boundary, _ALL_FROM_LIMIT.format(parameter.name) if vanishing else advice

    def identified(self) -> Self:
        family = self.limit_family
        aliased = {PREFIX + name: value for name, value in family.kernel.aliased.items()}
        held = {name: value for name, value in aliased.items() if name in self.free}
        if held and PREFIX + family.spread.name in self.free:
            return self.fixing(**held).identified()
        return super().identified()

    @property
    def form(self) -> Hashable:
        return RandomLimit, self.limit_dist.name

    # The curve. `extras` holds the coordinates that are free, and `lowest` is each sample's constant.

    def _limit_scale(self, extras: Extras, lowest: Array) -> Quantity:
        return np.exp(extras[LIMIT_SCALE]) * lowest if LIMIT_SCALE in extras else self.fixed[LIMIT_SCALE]

    def _typical_limit(self, scale: Quantity, lowest: Array) -> Quantity:
        return scale * np.exp(np.logaddexp(np.log(scale / (0.99 * lowest)) * _SOFTNESS, 0.0) / -_SOFTNESS)

    def _curve(self, extras: Extras, lowest: Array) -> tuple[Quantity, Quantity]:
        """The slope; and the first coordinate less the intercept, unless the intercept is fixed."""
        limit = self._typical_limit(self._limit_scale(extras, lowest), lowest)
        slope = (
            -np.exp(extras[SLOPE]) / self._log_span(limit, lowest) if SLOPE in extras else self.fixed[SLOPE]
        )
        return slope, 0.0 if "intercept" in self.fixed else slope * np.log(-limit + self._highest)

    def _limit_shapes(self, extras: Extras) -> dict[str, Quantity]:
        return {
            p.name: p.domain.from_real(extras[p.name]) if p.name in extras else self.fixed[p.name]
            for p in self.extra_parameters[1:-1]
        }

    def law(self, base: FamilyLaw, extras: Extras, columns: Mapping[str, Array], constants: Any) -> Law:
        slope, at_highest = self._curve(extras, constants)
        log_scale = (
            extras[LIMIT_SCALE] + np.log(constants)
            if LIMIT_SCALE in extras
            else np.log(self.fixed[LIMIT_SCALE])
        )
        limit = Summand(self.limit_family, log_scale, 1.0, list(self._limit_shapes(extras).values()))
        return RandomLimitLaw(
            replace(base, location=base.location - at_highest),
            -slope,
            limit,
            columns["stress"][0],
            self._accuracy,
        )

    def law_under_load(self, of_units: FamilyLaw, at_steps: Law, loading: Loading) -> Law:
        assert isinstance(at_steps, RandomLimitLaw)
        schedule = loading.schedule
        stresses = np.where(schedule.idle, 0.0, schedule.matrices()["stress"][..., 0])
        # The intercept is the same in every step.
        life = replace(at_steps.life, location=mapped(at_steps.life.location, lambda entry: entry[:, :1]))
        return LoadedRandomLimitLaw(
            life,
            at_steps.power,
            at_steps.limit,
            np.ones(loading.load.shape),
            self._accuracy,
            loading,
            stresses,
        )

    def decode(self, extras: Extras, others: Mapping[str, Quantity], constants: Any) -> dict[str, Quantity]:
        slope, at_highest = self._curve(extras, constants)
        curve = {"intercept": others.get("intercept", 0.0) - at_highest, SLOPE: slope}
        return curve | self._limit_shapes(extras) | {LIMIT_SCALE: self._limit_scale(extras, constants)}

    def encode(self, params: Mapping[str, Array], constants: Any) -> tuple[Extras, dict[str, Any]]:
        fall = -params[SLOPE] * self._log_span(self._typical_limit(params[LIMIT_SCALE], constants), constants)
        both = {SLOPE: np.log(fall), LIMIT_SCALE: np.log(params[LIMIT_SCALE] / constants)}
        extras = {
            name: both[name] if name in both else self.domains[name].to_real(params[name])
            for name in self.free_extras
        }
        return extras, {"intercept": params["intercept"] + self._curve(extras, constants)[1]}

    def link(self, name: str, constants: Any) -> Link | None:
        if name == LIMIT_SCALE:
            return Link(POSITIVE, 0.0, constants)
        return None if name == SLOPE else Link(self.domains[name])

    # The search.

    def starting_curves(self, rows: Rows, log_times: Array, constants: Any) -> list[StartingCurve]:
        starts = _STARTS + (_WIDE_START,) * bool(((rows.high == np.inf) & (self.stress > constants)).any())
        return [self._starting_curve(rows, log_times, constants, *start) for start in starts]

    def roughly_integrated(self) -> "RandomLimit":
        return _Rough(**{field.name: getattr(self, field.name) for field in fields(self)})

    def suits_rstar(self, rows: Rows) -> Array:
        return np.ones(rows.samples, bool)

    def log_scale_span(self, null: FamilyModel) -> tuple[Array, Array] | None:
        """As their scatter vanishes, the specimens share one limit."""
        if (
            isinstance(null, RandomLimit)
            or not {LIMIT_SCALE, PREFIX + self.limit_family.spread.name} <= self.positions.keys()
        ):
            return None
        fixed = {name: value for name, value in self.fixed.items() if not name.startswith(PREFIX)}
        return FatigueLimit(self.family, fixed, self.conditions, self.designs).log_scale_span(null)

    def freed_from(self, null: FamilyModel, constant_scale: bool) -> tuple[int, list[str]]:
        if isinstance(null, RandomLimit):
            return 0, []
        spread, *others = [p.name for p in self.extra_parameters[1:-1] if p.name in self.positions]
        has_limit = isinstance(null, FatigueLimit) and null.fixed.get(LIMIT) != 0 and not constant_scale
        return 1, others if has_limit else [spread, *others]

    def _starting_curve(
        self, rows: Rows, log_times: Array, lowest: Array, share: float, scatter: float
    ) -> StartingCurve:
        shapes = self._shapes_with(scatter)
        median = self.limit_family.offset_quantile(np.log(0.5), np.log(0.5), *shapes.values())
        extras = {name: self.domains[name].to_real(value) for name, value in shapes.items()}
        extras |= {SLOPE: 0.0, LIMIT_SCALE: np.log(share) - median}
        extras = {name: value for name, value in extras.items() if name in self.positions}
        limit = np.minimum(self._limit_scale(extras, lowest) * np.exp(median), _STARTS[-1][0] * lowest)

        def rise() -> Array:
            slope, at_highest = self._curve(extras, lowest)
            return slope * np.log(self.stress - limit) - at_highest

        if SLOPE in extras:
            weights = rows.shares * ((self.stress > limit) & np.isfinite(log_times) & (rows.high < np.inf))
            extras[SLOPE] = np.log(
                np.maximum(self._fitted_slope(np.nan_to_num(rise()), log_times, weights), 0.1)
            )
        return StartingCurve(extras, rise())

    def _shapes_with(self, scatter: float) -> dict[str, float]:
        """Typical shapes of the limit's family, with its spread set to give about this scatter."""
        family, names = self.limit_family, [p.name for p in self.extra_parameters[1:-1]]
        shapes = dict(zip(names, (*family.transform.starts[0], *family.kernel.starts[0])))
        shapes |= {name: self.fixed[name] for name in names if name in self.fixed}
        for _ in range(3 * (PREFIX + family.spread.name in self.positions)):
            part = Summand(family, 0.0, 1.0, list(shapes.values()))
            low, high = map(part.at_z, part.z_range())
            shapes[PREFIX + family.spread.name] *= float(2 * scatter / (high - low)) ** (
                1 / family.spread.dispersion_exponent
            )
        return shapes


class _Rough(RandomLimit, abstract=True):
    """The same model with a coarser integral. It is never stored."""

    _accuracy = ROUGH
