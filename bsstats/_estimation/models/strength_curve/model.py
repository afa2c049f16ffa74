"""The base of the curves that give the strength at each life."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...._data.rows import Rows
from ...._family import Family
from ...._numerics import Array, Quantity
from ...._numerics.jet import Alike
from ...conditions import Conditions
from ...family_model.curve_model import Extras, StartingCurve
from ...family_model.model import FamilyModel
from ...laws.family_law import FamilyLaw
from ...laws.law import Law
from ...life_model import Traits
from ...loads.loaded_law import Loading
from ...loads.steps import load_column
from ..of_stress import OfStress
from .law import Form, StrengthLaw
from .loads import LoadedStrengthLaw

#: To start a search, a load counts as the constant stress that does its damage on a line of this slope.
_TYPICAL_K = 6.0
#: In the least squares that start a search, a run-out weighs this much. It only hints at the life.
_RUN_OUT_WEIGHT = 0.1


class StrengthCurve(OfStress, abstract=True):
    """The family is that of the strength, with scale 1, so the scale's design has no columns.

    `constants` is the mean log life of each sample.
    """

    declared = Traits(
        in_family=False,
        level_top=True,
        gives_strength=True,
        levels_off=True,
        why_endless="the curve may be level above this stress, so that these parts never fail. Ask at a "
        "higher stress",
    )

    @classmethod
    def of(
        cls,
        family: Family,
        stresses: Conditions,
        fixed: Mapping[str, float],
        weights: Array,
        varying_scatter: bool = False,
        **stored: Any,
    ) -> Self:
        stress, loads = stresses.columns["stress"], stresses.loads
        if loads is not None:
            bare = {id(s): replace(s, matrices=_columns(s.matrices["stress"])) for s in loads}
            loads = load_column(bare[id(steps)] for steps in loads)
        model = cls(family, {**fixed, "loc": 0.0}, Conditions({"stress": stress}, loads), **stored)
        return model.with_designs({"scale": ((), stress[:, :0], False)}, weights)

    @property
    def coefficients(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.extra_parameters)

    def conditions_from(self, read: Mapping[str, Array]) -> Conditions:
        return Conditions(_columns(np.where(read["stress"] > 0, read["stress"], np.nan)))

    @abstractmethod
    def curve(self, extras: Extras, centre: Array) -> tuple[Form, list[Quantity]]:
        """The form of the curve, and the values that it takes."""

    def law(self, base: FamilyLaw, extras: Extras, columns: Mapping[str, Array], constants: Any) -> Law:
        log_stress = np.log(np.maximum(columns["stress"][0], 0))
        return StrengthLaw(replace(base, location=0.0), *self.curve(extras, constants), log_stress)

    def law_under_load(self, of_units: FamilyLaw, at_steps: Law, loading: Loading) -> Law:
        assert isinstance(at_steps, StrengthLaw)
        schedule = loading.schedule
        log_stress = np.where(schedule.idle, -np.inf, np.log(schedule.matrices()["stress"][..., 0]))
        return LoadedStrengthLaw(at_steps.factor, at_steps.form, at_steps.curve, log_stress, loading)

    # The search.

    @cached_property
    def _middle_and_reach(self) -> tuple[float, float]:
        """The middle of the tested log stresses, and half their range."""
        low, high = np.log([self.stress.min(), self.stress.max()])
        return (low + high) / 2, max((high - low) / 2, 0.05)

    def _height(self, coordinate: Quantity) -> Quantity:
        """The log strength that a coordinate stands for."""
        middle, reach = self._middle_and_reach
        return coordinate * reach + middle

    def _coordinate(self, height: Alike) -> Alike:
        middle, reach = self._middle_and_reach
        return (height - middle) / reach

    def constants(self, rows: Rows) -> Array:
        log_lives, weights = self.points(rows)[::2]
        return mean_of(log_lives, weights)

    def points(self, rows: Rows) -> tuple[Array, Array, Array]:
        """Each row's log life and log stress, and its weight in a curve drawn through them."""
        times, stress = rows.points(), self.stress
        usable = (times > 0) & (times < np.inf)
        times = np.where(usable, times, 1.0)
        if self.conditions.vary:
            schedule = self.conditions.schedule
            steps = np.where(schedule.idle, 0.0, schedule.matrices()["stress"][..., 0]) / self._highest
            powers = (schedule.time_spent(schedule.which, times) * steps[schedule.which] ** _TYPICAL_K).sum(
                -1
            )
            stress = np.where(powers > 0, (powers / times) ** (1 / _TYPICAL_K) * self._highest, stress)
        weights = rows.shares * usable * np.where(rows.high < np.inf, 1.0, _RUN_OUT_WEIGHT)
        return np.log(times), np.log(stress), weights

    @abstractmethod
    def starting_extras(self, rows: Rows, centre: Array) -> list[Extras]: ...

    def starting_curves(self, rows: Rows, log_times: Array, constants: Any) -> list[StartingCurve]:
        log_lives, log_stress, _ = self.points(rows)
        found = []
        for extras in self.starting_extras(rows, constants):
            form, values = self.curve(extras, constants)
            # The shapes start from the log lives minus this, which leaves each specimen's offset.
            found.append(StartingCurve(extras, log_lives - log_stress + form.height(log_lives, *values)))
        return found

    def suits_rstar(self, rows: Rows) -> Array:
        return np.full(rows.samples, not self.conditions.vary)

    # Tests between models.

    def local_basis(self) -> Array:
        log_stress = np.log(self.stress)
        return np.vander(self._coordinate(log_stress), len(self.free_extras), increasing=True)

    @abstractmethod
    def line_slope(self) -> float | None:
        """The k of the straight lines among its curves: nan if it is free, and None if there are none."""

    def log_scale_span(self, null: FamilyModel) -> tuple[Array, Array] | None:
        # The shapes are those of strength here, so to hold one at the null's value is another constraint.
        free_spread = self.family.spread.name in self.positions
        if not (null.declared.plain and free_spread) or (k := self.line_slope()) is None:
            return None
        line = np.column_stack([np.ones(len(self.stress)), np.log(self.stress)])
        return (line, 0 * self.stress) if np.isnan(k) else (line[:, :1], -k * line[:, 1])

    def freed_from(self, null: FamilyModel, constant_scale: bool) -> tuple[int, list[str]]:
        if null.declared.plain:
            return 1, ["place of the bend"]
        ends = {name: self.domains[name].allowed_ends for name in self.free_extras}
        return sum(null.fixed.get(name) in values for name, values in ends.items()), []


def _columns(stress: Array) -> dict[str, Array]:
    return {"scale": stress[:, :0], "stress": stress}


def mean_of(values: Array, weights: Array) -> Array:
    """For each sample, as a column."""
    return (weights * values).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
