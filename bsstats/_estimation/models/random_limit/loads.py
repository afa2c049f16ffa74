"""Life under a varying load when each specimen has its own fatigue limit."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...._numerics import Array, Quantity, find_root
from ...._numerics.jet import (
    has_derivatives,
    implicit,
    log1mexp,
    log_sum_exp,
    mapped,
    value_of,
    where,
    with_value,
)
from ...laws.law import Law
from ...loads.loaded_law import Loading
from ...standardisation import Link
from .law import RandomLimitLaw
from .strength_sum import Excess

#: A life is sought up to this standardised time.
_FURTHEST = 150.0


class _SpectrumExcess(Excess):
    """For a load of several levels, the one excess that does the same damage. A row is an element.

    The `present` stress is nan if the cycles are mixed.
    """

    def __init__(self, stresses: Array, log_shares: Array, present: Array) -> None:
        self.stresses, self.log_shares, self.present, self.levels = (
            stresses,
            log_shares,
            present,
            stresses.shape[1],
        )

    def take(self, elements: Any) -> Self:
        return type(self)(self.stresses[elements], self.log_shares[elements], self.present[elements])

    def _log_mean(self, limit: Quantity, power: Quantity) -> Quantity:
        """The log of the mean of (stress - limit) ** power, weighted by the time at each level."""
        limit, power = (
            mapped(each, lambda entry: np.asarray(entry)[..., None]) for each in (np.exp(limit), power)
        )
        excess = -limit + self.stresses[:, None]
        harmless = value_of(excess) <= 0
        terms = where(
            harmless, -np.inf, np.log(where(harmless, 1.0, excess)) * power + self.log_shares[:, None]
        )
        return mapped(log_sum_exp(terms), lambda entry: entry[..., 0])

    def above(self, limit: Quantity, gain: Quantity) -> Quantity:
        return self._log_mean(limit, 1 / gain) * gain

    def largest(self, gain: Array) -> Quantity:
        return self.above(np.full((len(self.present), 1), -np.inf), gain)

    def limit_at(self, excess: Quantity, gain: Quantity) -> Quantity:
        goal, plain = value_of(excess), value_of(gain)
        shape = np.broadcast_shapes(goal.shape, self.present.shape)

        def shortfall(limit: Array, goal: Array, gain: Array, row: Array) -> tuple[Array, Array]:
            some, log_limit, gain = self.take(row), np.log(limit)[:, None], np.reshape(gain, (-1, 1))
            found = value_of(some.above(log_limit, gain))
            slope = np.exp(some._log_mean(log_limit, 1 / gain - 1) - found / gain)
            return np.nan_to_num(-np.expm1(found[:, 0] - goal)), (slope * np.exp(found))[:, 0] / np.exp(goal)

        # The excess is convex in the limit, so Newton's method rises from 0 to the root without passing it.
        row = np.arange(shape[0])[:, None]
        limit = np.maximum(find_root(shortfall, 0.0, 0.0, -np.expm1(goal), goal, plain, row), 1e-300)
        root = np.log(limit)
        if not has_derivatives(excess, gain):
            return root
        slope = np.exp(self._log_mean(root, 1 / plain - 1) - goal / plain)
        return implicit(root, lambda at: self.above(at, gain) - excess, -slope * limit)

    def pace(self, limit: Quantity, excess: Quantity, gain: Quantity) -> Quantity:
        present = -np.exp(limit) + self.present
        in_turn = where(value_of(present) <= 0, -np.inf, (np.log(present) - excess) / gain)
        return where(np.isnan(self.present), 0.0, in_turn)

    def elasticity(self, limit: Quantity, excess: Quantity, gain: Quantity) -> Quantity:
        return excess / gain - limit - self._log_mean(limit, 1 / gain - 1)


@dataclass(frozen=True)
class LoadedRandomLimitLaw(RandomLimitLaw):
    """Miner's rule for each specimen, above its own limit. `stress` only sets the shape of the arrays."""

    loading: Loading
    #: With the axes (load, step); 0 where a step is idle.
    stresses: Array
    #: Whether the load counts at all times as its average up to the time that `loading` gives.
    at_average: bool = False

    def averaged(self) -> Law:
        return replace(self, at_average=self.loading.averaged_to is not None)

    def _exposure(self, y: Array, shape: tuple[int, ...]) -> tuple[Array, Excess]:
        t, schedule = self.life.scale()[1].value(y) + np.zeros(shape), self.loading.schedule
        if self.at_average and self.loading.averaged_to is not None:
            t = self.loading.averaged_to + np.zeros(shape)
        load = np.broadcast_to(self.loading.load, shape).ravel()
        shares, stresses = schedule.time_spent(load, t.ravel()) / t.reshape(-1, 1), self.stresses[load]
        present = np.take_along_axis(stresses, schedule.position(load, t.ravel()).step[:, None], axis=1)
        present[self.at_average | (schedule.mixing[load] == 1)] = np.nan
        highest = np.max(stresses, axis=1, where=shares > 0, initial=1e-300, keepdims=True)
        relative = np.where(shares > 0, stresses / highest, 0.0)
        # A unit that has only rested is given one level, so low that nothing fails.
        relative[:, 0] = np.where(relative.any(axis=1), relative[:, 0], 1.0)
        return highest.reshape(shape), _SpectrumExcess(relative, np.log(shares), present / highest)

    def draw(self, size: tuple[int, int], rng: np.random.Generator) -> tuple[Quantity, Link]:
        return Law.draw(self, size, rng)

    def quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        shape, link = self._shape(log_cdf, log_sf), self.life.scale()[1]
        if self.loading.averaged_to is not None:
            return self._quantile(
                log_cdf, log_sf, *self._exposure(link.linked(self.loading.averaged_to), shape)
            ), link
        root = self.values()._solved(value_of(log_cdf) + np.zeros(shape), value_of(log_sf) + np.zeros(shape))
        if not has_derivatives(log_cdf, log_sf, *self._parts(0.0, self.stress, Excess()).inputs):
            return root, link
        # The life is not smooth where a step ends, so use its derivatives under the equivalent constant load.
        averaged = self._quantile(log_cdf, log_sf, *self._exposure(np.where(root < np.inf, root, 0.0), shape))
        return where(root == np.inf, np.inf, with_value(averaged, root)), link

    def _solved(self, log_cdf: Array, log_sf: Array) -> Array:
        """The root, from the life under the load's highest stress up to a time as good as endless."""
        highest = self.stresses.max(axis=1)[self.loading.load]
        low = np.minimum(self._quantile(log_cdf, log_sf, np.maximum(highest, 1e-300), Excess()), _FURTHEST)
        y, by_cdf = np.full(low.shape, _FURTHEST), log_cdf < log_sf

        def excess(at: Array, element: Array) -> tuple[Array, Array]:
            y.flat[element] = at
            log_tail, is_cdf = self._integral(False, y)
            log_tail = np.where(is_cdf == by_cdf, log_tail, log1mexp(log_tail))
            gap = np.where(by_cdf, log_tail - log_cdf, log_sf - log_tail)
            return gap.flat[element], np.exp(self.logpdf(y) - log_tail).flat[element]

        elements = np.arange(y.size)
        fails = excess(y.ravel(), elements)[0] >= 0
        start = np.broadcast_to(low, y.shape).ravel()[fails]
        y.flat[elements[fails]] = find_root(excess, start, start - 1e-6, _FURTHEST, elements[fails])
        return np.where(fails.reshape(y.shape), y, np.inf)
