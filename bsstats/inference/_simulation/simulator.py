"""Simulating data like the observed. Counts are drawn as counts, so the cost follows rows and failures."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from ..._data.resolution import Rounding
from ..._data.rows import Rows
from ..._distributions.base import Distribution
from ..._estimation.coordinates import Point
from ..._estimation.laws.law import Law
from ..._estimation.life_model import LifeModel
from ..._estimation.models.batches.law import shifted
from ..._estimation.models.batches.model import BatchCoordinates
from ..._numerics import Array, Numbers, Quantity
from ..._numerics.jet import log1mexp, logaddexp
from .._core.batch import Fitted
from .._core.lives import Lives, ModelLives, lives_of
from .._core.residuals import log_probabilities
from .._core.stopping import at_nearest_failures
from .censoring import Censoring

#: Stands for the life of a unit that never fails.
_NEVER = 1e300
#: A suspended row has room for all its failures but with this probability.
_OVERFLOW = 1e-10
#: It has room for those of a batch that is this many standard deviations worse than the average.
_WORST_BATCH = 6.5


def draw(dist: Distribution, lives: Lives, size: tuple[int, int], rng: np.random.Generator) -> Array:
    """Random values that stay finite and inside the support."""
    return _representable(dist, lives.draw(size, rng), lives.loc)


def _representable(dist: Distribution, times: Array, loc: Array) -> Array:
    return np.clip(times, np.nextafter(loc + 1e-300, np.inf) if dist._family.lifetime else -_NEVER, _NEVER)


def _lives_in_batches(fitted: Fitted, columns: Any = slice(None)) -> Callable[[Quantity], Lives] | None:
    """For a fit with batches: the lives of its rows, as a function of their shifts in standard deviations."""
    if not isinstance(coordinates := fitted.coordinates, BatchCoordinates):
        return None
    return partial(
        _shifted_lives,
        *coordinates.within(Point(fitted.theta, fitted.index), fitted.model.conditions.take(columns)),
    )


def _shifted_lives(law: Law, sd: Quantity, z: Quantity) -> Lives:
    return ModelLives(shifted(law, sd * z))


class Simulator(ABC):
    """New samples from a fit, with the covariates, truncation and censoring of its data, and new batches."""

    #: The row of the data that each simulated row stands for, and the weight that it can be expected to have.
    source: Array
    expected: Array

    def __init__(self, dist: Distribution, fitted: Fitted, rounding: Rounding) -> None:
        self.dist, self.rounding, self.length = dist, rounding, len(self.source)
        self.template = fitted.rows.map(lambda array: array[:, self.source])
        self.model = self.matched(fitted)
        self.lives = lives_of(dist, fitted, self.source)
        self.in_batches = (
            None if fitted.model.traits.independent_rows else _lives_in_batches(fitted, self.source)
        )

    def matched(self, fitted: Fitted) -> LifeModel:
        """The model of a fit to the same data, for the simulated rows."""
        return fitted.model.for_rows(fitted.model.conditions.take(self.source), self.expected)

    def __call__(self, samples: int, rng: np.random.Generator) -> Rows:
        template, test = self.template, self
        if self.in_batches:
            test, numbers = copy.copy(self), template.batch_numbers
            test.lives = self.in_batches(rng.standard_normal((samples, numbers.max() + 1))[:, numbers])
        rows = Rows(*test._observe(samples, rng), template.entry, template.exit, batches=template.batches)
        if self.template.causes is not None:
            rows = replace(rows, causes=self.lives.draw_causes(rows.high, rng))
        return rows.opened(self.lives.loc) if self.dist._family.lifetime else rows

    @abstractmethod
    def _observe(self, samples: int, rng: np.random.Generator) -> tuple[Array, Array, Array | None]:
        """The lower ends, the upper ends and the weights."""

    def _times_at(self, log_cdf: Array, log_sf: Array) -> Array:
        return _representable(self.dist, self.lives.quantile(log_cdf, log_sf), self.lives.loc)

    def _recorded(self, times: Array) -> Array:
        rounded = self.rounding(times, self.lives.loc if self.dist._family.lifetime else -np.inf)
        entry, exit = self.template.entry, self.template.exit
        return rounded if entry is None else np.clip(rounded, entry, exit)


class _EachUnit(Simulator):
    """A time for each unit. A large suspended row gets a count of failures instead, and times for those."""

    def __init__(self, dist: Distribution, fitted: Fitted, rounding: Rounding) -> None:
        rows = fitted.rows
        counts, suspended = rows.frequencies[0].astype(np.int64), rows.kinds()["right"][0]
        room, risk = counts.copy(), np.ones(rows.length)
        if (several := suspended & (counts > 1)).any():
            in_batches = _lives_in_batches(fitted)
            tails = (
                in_batches(-_WORST_BATCH).log_tails(rows.low)
                if in_batches
                else log_probabilities(dist, fitted, rows.low)
            )
            risk[several] = np.exp(tails[0])[0, several]
            room[several] = np.fmax(stats.binom.isf(_OVERFLOW, counts[several], risk[several]), 0)
        large = room + 1 < counts
        widths = np.where(large, room + 1, counts)
        self.source = np.repeat(np.arange(rows.length), widths)
        #: A large row becomes places for failures, and last the rest of its units.
        self.rests, self.counts, self.room = (np.cumsum(widths) - 1)[large], counts[large], room[large]
        self.counted, self.risk = large[self.source], np.where(large, risk, 1.0)[self.source]
        self.rank = np.arange(len(self.source)) - np.repeat(np.cumsum(widths) - widths, widths)
        self.expected = 1.0 - self.counted
        self.expected[self.rests] = self.counts
        super().__init__(dist, fitted, rounding)
        self.censoring = Censoring(replace(self.template, weights=self.expected[None]))
        self.complete, self.last = rows.complete, np.max(rows.points(), where=counts > 0, initial=-np.inf)

    def _observe(self, samples: int, rng: np.random.Generator) -> tuple[Array, Array, Array | None]:
        size, weights, risk = (samples, self.length), None, self.risk
        if self.in_batches and len(self.rests):
            risk = np.where(self.counted, self.lives.cdf(self.template.low), 1.0)
        if self.template.entry is None and not len(self.rests):
            times = draw(self.dist, self.lives, size, rng)
        else:
            times = self._within_windows(rng.random(size) * risk)
        if len(self.rests):
            failures = rng.binomial(self.counts, risk[..., self.rests], (samples, len(self.rests)))
            failures, weights = np.minimum(failures, self.room), np.ones(size)
            weights[:, self.counted] = self.rank[self.counted] < np.repeat(failures, self.room + 1, axis=1)
            weights[:, self.rests], times[:, self.rests] = self.counts - failures, _NEVER
        low, high = self.censoring.apply(times, rng)
        if self.rounding.step:
            low, high = (np.where(low == high, self._recorded(times), end) for end in (low, high))
        if not self.complete and (endless := (times == _NEVER) & (high < np.inf)).any():
            low, high = np.where(endless, self.last, low), np.where(endless, np.inf, high)
        return low, low if self.complete else high, weights

    def _within_windows(self, share: Array) -> Array:
        """The times by which each `share` of a row's window has failed."""
        rows = self.template
        window: tuple[Numbers, Numbers] = (
            (-np.inf, np.inf) if rows.entry is None or rows.exit is None else (rows.entry, rows.exit)
        )
        log_cdf, log_sf = (
            logaddexp(entry + np.log1p(-share), exit + np.log(share))
            for entry, exit in zip(*map(self.lives.log_tails, window))
        )
        return np.clip(self._times_at(log_cdf, log_sf), *window)


class StoppedByFailures(Simulator):
    """Units are only taken off test when one fails: so many at the same failure as in the data.

    The order statistics come from the spacings of their cumulative hazards.
    """

    def __init__(self, dist: Distribution, fitted: Fitted, rounding: Rounding) -> None:
        rows = at_nearest_failures(fitted.rows)
        failed, suspended = rows.kinds()["exact"], rows.kinds()["right"]
        failures = np.sort(np.repeat(rows.low[failed], rows.frequencies[failed].astype(int)))
        after = np.searchsorted(failures, rows.low[suspended], side="right") - 1
        removed = np.bincount(after, rows.frequencies[suspended], len(failures))
        self.at_risk = np.cumsum((removed + 1)[::-1])[::-1]
        self.removals, self.last = np.flatnonzero(removed), failures[-1]
        self.expected = np.append(np.ones(len(failures)), removed[self.removals])
        self.source = np.zeros(len(self.expected), int)
        super().__init__(dist, fitted, rounding)

    def _observe(self, samples: int, rng: np.random.Generator) -> tuple[Array, Array, Array | None]:
        log_sf = -np.cumsum(rng.standard_exponential((samples, len(self.at_risk))) / self.at_risk, axis=1)
        times = self._times_at(log1mexp(log_sf), log_sf)
        failed = times < _NEVER
        times = np.where(failed, self._recorded(times), self.last)
        times = np.where(failed, times, times.max(axis=1, keepdims=True))
        low = np.hstack([times, times[:, self.removals]])
        failed = np.pad(failed, ((0, 0), (0, len(self.removals))))
        return low, np.where(failed, low, np.inf), self.expected[None]


class _InspectedOnce(Simulator):
    """Each row's units are seen once, at its own time, and split into the failed and the rest."""

    def __init__(self, dist: Distribution, fitted: Fitted, rounding: Rounding) -> None:
        rows = fitted.rows
        self.visits, self.counts = np.where(rows.high < np.inf, rows.high, rows.low), rows.frequencies[0]
        self.risk = np.minimum(np.exp(log_probabilities(dist, fitted, self.visits)[0][0]), 1.0)
        self.source, self.expected = np.tile(np.arange(rows.length), 2), np.tile(self.counts / 2, 2)
        super().__init__(dist, fitted, rounding)

    def _observe(self, samples: int, rng: np.random.Generator) -> tuple[Array, Array, Array | None]:
        risk = self.lives.cdf(np.tile(self.visits, 2))[:, : len(self.risk)] if self.in_batches else self.risk
        failures = rng.binomial(self.counts.astype(np.int64), risk, (samples, len(self.risk)))
        visits = np.repeat(self.visits, samples, axis=0)
        never = np.full(visits.shape, np.inf)
        weights = np.hstack([failures, self.counts - failures])
        return np.hstack([-never, visits]), np.hstack([visits, never]), weights


class _InspectedTogether(Simulator):
    """All the units are seen at the same visits, so a sample is one multinomial count for each gap."""

    def __init__(self, dist: Distribution, fitted: Fitted, rounding: Rounding, visits: Array) -> None:
        self.visits, self.total = visits, int(fitted.rows.total[0])
        shares = np.maximum(np.diff(np.exp(lives_of(dist, fitted).log_tails(visits)[0]).ravel()), 0.0)
        self.source, self.expected = np.zeros(len(shares), int), shares / shares.sum() * self.total
        super().__init__(dist, fitted, rounding)

    def _observe(self, samples: int, rng: np.random.Generator) -> tuple[Array, Array, Array | None]:
        visits = np.tile(self.visits, (samples, 1))
        weights = rng.multinomial(self.total, self.expected / self.total, samples)
        return visits[:, :-1], visits[:, 1:], weights.astype(float)


def _common_visits(rows: Rows) -> Array | None:
    """The times of inspection, with both infinities, if counted rows fill the gaps between them."""
    low, high = (end[rows.frequencies > 0] for end in (rows.low, rows.high))
    visits = np.unique(np.concatenate([low, high, [-np.inf, np.inf]]))
    neighbours = np.searchsorted(visits, low) + 1 == np.searchsorted(visits, high)
    # Without a suspension, equal gaps are rounding, which goes on beyond the data.
    closed = (high == np.inf).any() or rows.total[0] > 50 * len(visits)
    return visits if closed and neighbours.all() and 2 * len(visits) <= rows.total[0] else None


def simulator_of(
    dist: Distribution, fitted: Fitted, purpose: str, rounding: Rounding | None = None, by_clock: bool = False
) -> Simulator:
    """The simulator for the plan that the data suggest. With `rounding`, failure times are rounded.

    With `by_clock`, suspensions at the last failure are taken for a stop at that time, and not at that
    failure.
    """
    rows, arguments = fitted.rows, (dist, fitted, rounding or Rounding())
    rows.require_whole(purpose)
    exact, right, left, interval = rows.kinds().values()
    if not (exact | interval).any():
        return _InspectedOnce(*arguments)
    if not fitted.model.conditions and rows.entry is None and rows.batches is None:
        if right.any() and not (left | interval).any() and (rows.low[right] == rows.low[exact].max()).all():
            return (_EachUnit if by_clock else StoppedByFailures)(*arguments)
        if (visits := _common_visits(rows)) is not None:
            return _InspectedTogether(*arguments, visits)
    return _EachUnit(*arguments)
