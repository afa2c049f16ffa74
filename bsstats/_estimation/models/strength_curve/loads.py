"""Life under a varying load, by Miner's rule on each specimen's own strength curve."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...._numerics import Array, Quantity, find_root
from ...._numerics.jet import Alike, has_derivatives, implicit, mapped, value_of, where
from ...laws.law import Law
from ...loads.loaded_law import LoadedLaw, Loading, corners_of
from .law import StrengthLaw

#: A root is moved this far to the side where damage is done, since it may lie at a step's fatigue limit.
_JUST_FAILED = 1e-13


@dataclass(frozen=True)
class LoadedStrengthLaw(StrengthLaw):
    """`log_stress` has the axes (load, step)."""

    loading: Loading
    #: Whether the load counts at all times as its average up to the time that `loading` gives.
    at_average: bool = False

    def averaged(self) -> Law:
        return replace(self, at_average=self.loading.averaged_to is not None)

    def corners(self, after: Array) -> Array:
        link = self.standardisation.time_link
        return link.linked(corners_of(self.loading, link.value(after)))

    def _flat(self, argument: Quantity) -> tuple[Self, Quantity, tuple[int, ...]]:
        """The law and its argument with one row for each element of the answer, and the answer's shape."""
        loading, standardisation = self.loading, self.standardisation
        shape = np.broadcast_shapes(*map(np.shape, (argument, loading.load, self._log_unit, *self.curve)))

        def column(quantity: Alike) -> Alike:
            return mapped(quantity, lambda entry: np.broadcast_to(entry, shape).reshape(-1, 1))

        end = None if loading.averaged_to is None else column(loading.averaged_to)
        samples = column(np.arange(len(standardisation.centre))[:, None])[:, 0]
        law = replace(
            self,
            factor=replace(self.factor, standardisation=standardisation.take(samples)),
            curve=[*map(column, self.curve)],
            loading=Loading(loading.schedule, column(loading.load), True, end),
        )
        return law, column(argument), shape

    # These methods are for a law that `_flat` returned.

    def _log_lives(self, offset: Quantity) -> Quantity:
        """The specimen's life at the stress of each step."""
        return self.form.log_life(self.loading.in_rows(self.log_stress) - offset, *self.curve)

    def _miner(self, log_lives: Quantity) -> LoadedLaw:
        return LoadedLaw(self.factor, replace(self.factor, location=log_lives - self._log_unit), self.loading)

    def _damage(self, log_lives: Quantity, t: Quantity) -> tuple[Quantity, Quantity]:
        """The damage done by t, and its rate then."""
        if not self.at_average or (until := self.loading.averaged_to) is None:
            return self._miner(log_lives).damage_and_rate(t)
        rate = self._miner(log_lives).damage_and_rate(until)[0] / until
        return rate * t, rate

    def _sensitivity(self, log_lives: Quantity, t: Quantity) -> Quantity:
        """Minus the derivative of the damage in the offset. Each step's damage counts k times."""
        endless = np.isinf(log_lives)
        fall = self.form.fall(where(endless, 0.0, log_lives), *self.curve)
        return self._damage(where(endless, np.inf, log_lives + np.log(fall)), t)[0]

    def _offset_at(self, t: Quantity) -> Quantity:
        """The offset of the specimen whose damage reaches 1 at t; -inf if there has been no stress yet."""
        plain, time, loading = self.values(), value_of(t), self.loading
        until = loading.averaged_to if self.at_average and loading.averaged_to is not None else time
        cycles = loading.schedule.time_spent(loading.load[:, 0], until[:, 0]) * time / until
        stresses = np.where(cycles > 0, loading.in_rows(self.log_stress), -np.inf)
        # It lies between where one step does all the damage, and where all the cycles are at the peak.
        alone = stresses - self.form.height(np.log(np.where(cycles > 0, cycles, time)), *plain.curve)
        low = alone.max(axis=1, keepdims=True)
        high = stresses.max(axis=1, keepdims=True) - self.form.height(np.log(time), *plain.curve)
        rested = low == -np.inf
        root = np.where(rested, 0.0, low)

        def residual(tried: Array, rows: Array) -> tuple[Array, Array]:
            root[rows, 0] = tried
            log_lives = plain._log_lives(root)
            damage = plain._damage(log_lives, time)[0]
            return -np.log(damage)[rows, 0], value_of(plain._sensitivity(log_lives, time) / damage)[rows, 0]

        if len(rows := np.flatnonzero(high - low > _JUST_FAILED)):
            root[rows, 0] = find_root(residual, low[rows, 0], low[rows, 0], high[rows, 0], rows)
        found: Quantity = root - _JUST_FAILED
        if has_derivatives(t, *self.curve):
            log_lives = plain._log_lives(found)
            slope = -value_of(plain._sensitivity(log_lives, time) / plain._damage(log_lives, time)[0])
            found = implicit(found, lambda offset: np.log(self._damage(self._log_lives(offset), t)[0]), slope)
        return where(rested, -np.inf, found)

    # The law.

    def _offset(self, y: Quantity) -> Quantity:
        law, y, shape = self._flat(y)
        return _shaped(law._offset_at(np.exp(y + law._log_unit)), shape)

    def _offset_and_log_slope(self, y: Quantity) -> tuple[Quantity, Quantity]:
        law, y, shape = self._flat(y)
        t = np.exp(y + law._log_unit)
        offset = law._offset_at(t)
        log_lives = law._log_lives(offset)
        rate = law._damage(log_lives, t)[1]
        log_slope = where(value_of(rate) == 0, -np.inf, np.log(rate * t / law._sensitivity(log_lives, t)))
        return _shaped(offset, shape), _shaped(log_slope, shape)

    def _life(self, offset: Quantity) -> Quantity:
        law, offset, shape = self._flat(offset)
        return _shaped(law._miner(law._log_lives(offset)).scale()[0], shape)


def _shaped(column: Quantity, shape: tuple[int, ...]) -> Quantity:
    return mapped(column, lambda entry: entry.reshape(shape))
