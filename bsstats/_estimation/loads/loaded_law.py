"""Life under a load that varies: Miner's rule, or Nelson's cumulative exposure.

Each step adds its duration over the scale at its conditions to the damage. The life follows the family with
scale 1 at that damage.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._data.rows import take
from ..._numerics import Array, Quantity
from ..._numerics.jet import mapped, value_of, where, with_value
from ..laws.family_law import FamilyLaw, MayNeverFail
from ..laws.law import Law
from ..standardisation import Link
from .steps import Schedule, before_each, last_below

#: A moment is summed step by step over this many steps. Where more matter, their corners average out.
_MOST_CORNERS = 300


class Loading(NamedTuple):
    """The loads of some units, in arrays that broadcast against the axes (problem, unit).

    Whatever depends on the parameters has one row a problem, and the steps of its units' loads in that row.
    """

    schedule: Schedule
    #: The number of each unit's load in the schedule.
    load: Array
    #: Whether each problem has one unit, so that its row holds that unit's load alone.
    paired: bool
    #: If given, lives are found as if the damage always grew at its average rate up to this time.
    averaged_to: Array | None

    def in_rows(self, array: Array) -> Array:
        """An array with the axes (load, step, ...), arranged as the parameters' rows are."""
        if self.paired:
            return take(array, self.load[:, 0])
        return array.reshape(1, array.shape[0] * array.shape[1], *array.shape[2:])

    def by_load(self, rows: Array) -> Array:
        """Rows as an array with the axes (problem, load, step)."""
        loads, length = 1 if self.paired else len(self.schedule.loads), self.schedule.length
        count = len(rows) if np.ndim(rows) == 2 else 1
        return np.broadcast_to(rows, (count, loads * length)).reshape(count, loads, length)

    def row_of(self, table: Array) -> Array:
        """Each unit's row in a table with the axes (problem, load, step), once the first two are merged."""
        return np.arange(len(table))[:, None] * table.shape[1] + (0 if self.paired else self.load)

    def at(self, table: Quantity, step: Array | int) -> Quantity:
        """Each unit's entry for a step."""
        return mapped(table, lambda entry: entry.reshape(-1, entry.shape[2])[self.row_of(entry), step])


class LoadedLaw(Law):
    """`at_steps` gives the scale in each step. `of_units` gives the shapes, which must not change."""

    def __init__(self, of_units: FamilyLaw, at_steps: Law, loading: Loading) -> None:
        self._base, self.loading, self.schedule = replace(of_units, location=0.0), loading, loading.schedule
        log_scale, self.link = at_steps.scale()
        idle = loading.in_rows(self.schedule.idle) | (value_of(log_scale) == np.inf)
        rates = where(idle, 0.0, np.exp(-(log_scale + np.log(self.link.unit))))
        self._durations = loading.by_load(loading.in_rows(self.schedule.durations))
        #: The damage done in a unit of time, with the axes (problem, load, step).
        self.rates = mapped(rates, loading.by_load)
        if self.schedule.mixing.any():
            self.rates = mapped(self.rates, self._with_mixed_cycles)

    def _with_mixed_cycles(self, rates: Array) -> Array:
        mixing, period = (
            self.loading.by_load(self.loading.in_rows(of_loads[:, None] + np.zeros(self.schedule.length)))
            for of_loads in (self.schedule.mixing, self.schedule.periods)
        )
        mean = (rates * self._durations / period).sum(axis=2, keepdims=True)
        return (1 - mixing) * rates + mixing * mean

    @property
    def base(self) -> FamilyLaw:
        return self._base

    @cached_property
    def _earlier_damage(self) -> Quantity:
        """That of the earlier steps of the same block."""
        return mapped(self.rates, lambda rates: before_each(rates * self._durations))

    @cached_property
    def _block_damage(self) -> Quantity:
        totals = mapped(self.rates, lambda rates: np.einsum("pls,pls->pl", rates, self._durations)[..., None])
        return self.loading.at(totals, 0)

    def damage_and_rate(self, t: Quantity) -> tuple[Quantity, Quantity]:
        repeats, step, elapsed = self.schedule.position(self.loading.load, value_of(t))
        rate = self.loading.at(self.rates, step)
        damage = rate * with_value(t, elapsed)
        if step.any():
            damage = damage + self.loading.at(self._earlier_damage, step)
        return (damage + self._block_damage * repeats if repeats.any() else damage), rate

    def damage(self, y: Quantity) -> Quantity:
        return self.damage_and_rate(self.link.value(y))[0]

    def _at_damage(self, damage: Quantity) -> tuple[FamilyLaw, Quantity]:
        """A law and a time in it that have the same probabilities."""
        undamaged = value_of(damage) <= 0
        return MayNeverFail.of(self._base, undamaged), np.log(where(undamaged, 1.0, damage))

    def logsf(self, y: Quantity) -> Quantity:
        law, log_damage = self._at_damage(self.damage(y))
        return law.logsf(log_damage)

    def logcdf(self, y: Quantity) -> Quantity:
        law, log_damage = self._at_damage(self.damage(y))
        return law.logcdf(log_damage)

    def logpdf(self, y: Quantity) -> Quantity:
        return self._per_unit_time(FamilyLaw.logpdf, y)

    def log_hazard(self, y: Quantity) -> Quantity:
        return self._per_unit_time(FamilyLaw.log_hazard, y)

    def _per_unit_time(self, function: Callable, y: Quantity) -> Quantity:
        t = self.link.value(y)
        damage, rate = self.damage_and_rate(t)
        law, log_damage = self._at_damage(damage)
        density = function(law, log_damage) - log_damage + np.log(rate * t)
        return where(value_of(rate) == 0, -np.inf, density)

    def log_mass(self, low: Quantity, high: Quantity, width: Quantity) -> Quantity:
        # In terms of damage the density has no jump at the end of a step.
        first, last = (self._at_damage(self.damage(end))[1] for end in (low, high))
        return where(
            value_of(self.damage(low)) <= 0, self.logcdf(high), self._base.log_mass(first, last, last - first)
        )

    def quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        if (law := self.averaged()) is not self:
            return law.quantile(log_cdf, log_sf)
        return self._time_to(np.exp(self._base.quantile(log_cdf, log_sf)[0]))

    def scale(self) -> tuple[Quantity, Link]:
        return self._time_to(1.0) if (law := self.averaged()) is self else law.scale()

    def averaged(self) -> Law:
        if (end := self.loading.averaged_to) is None:
            return self
        rate = self.damage_and_rate(end)[0] / end
        idle = value_of(rate) <= 0
        return MayNeverFail.of(
            replace(self._base, location=-np.log(where(idle, 1.0, rate) * self.link.unit)), idle
        )

    def _time_to(self, damage: Quantity) -> tuple[Quantity, Link]:
        """When the damage is reached, on the link scale."""
        start, (done, rate) = self._step_reaching(value_of(damage))
        never = (value_of(rate) <= 0) | (value_of(damage) == np.inf)
        return where(never, np.inf, self.link.linked((damage - done) / rate + start)), self.link

    def _step_reaching(self, damage: Array) -> tuple[Array, tuple[Quantity, Quantity]]:
        """The start of the step in which the damage is reached, with the damage and the rate there."""
        loading, schedule = self.loading, self.schedule
        block, period = value_of(self._block_damage), schedule.periods[loading.load]
        repeats = np.where((period < np.inf) & (block > 0), np.maximum(np.ceil(damage / block) - 1, 0), 0.0)
        table = value_of(self._earlier_damage)
        left = np.clip(damage - repeats * block, 1e-300, np.where(period < np.inf, block, np.inf))
        step = last_below(table.reshape(-1, schedule.length), loading.row_of(table), left)
        step = np.minimum(step, schedule.counts[loading.load] - 1)
        start = np.where(repeats > 0, repeats * period, 0.0) + schedule.starts[loading.load, step]
        done = loading.at(self._earlier_damage, step) + self._block_damage * repeats
        return start, (done, loading.at(self.rates, step))

    def corners(self, after: Array) -> Array:
        return self.link.linked(corners_of(self.loading, self.link.value(after)))


def corners_of(loading: Loading, after: Array) -> Array:
    """The next times at which a step ends; infinite once there is none."""
    schedule, load = loading.schedule, loading.load
    repeats, step, _ = schedule.position(load, after)
    count = _MOST_CORNERS if (schedule.periods < np.inf).any() else min(schedule.length, _MOST_CORNERS)
    further, step = np.divmod(step + np.arange(1, count + 1), schedule.counts[load])
    repeats = repeats + further
    corners = np.where(repeats > 0, repeats * schedule.periods[load], 0.0) + schedule.starts[load, step]
    return np.where(schedule.mixing[load] < 1, corners, np.inf)
