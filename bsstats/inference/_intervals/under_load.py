"""Bounds on a life under a varying load.

Such a life has a corner or a jump in the parameters wherever a step ends, which no search can follow. But up
to any one time, a load does the same damage as its average up to that time. The life under that average is
smooth. The bound sought is the time that equals the bound under the average up to itself.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._numerics import Array
from . import targets
from .profile import Profile
from .targets import Target

#: The time and its bound agree to within this share, after at most this many tries.
_TOLERANCE, _MOST_TRIES = 1e-6, 60
#: So many tries are proposed from the estimate. The secant method then takes over.
_PROPOSED = 4
#: After this many repeats, where in the last block a life ends matters less than a bound's own error.
_MANY_REPEATS = 3e4
#: A life that is still short of its bound this far out, on the log scale, never ends.
_ENDLESS = 100.0


def is_life(target: Target) -> bool:
    return target.function in (targets.quantile, targets.future)


def under_loads(target: Target) -> bool:
    """Whether this is a question about one law under a load, as users ask it."""
    return type(target) is Target and target.conditions.vary and target.conditions.averaged_to is None


def before_any_change(profile: Profile, bounds: "Lives") -> Array:
    """Each problem's bound under its load's first step, where the later steps cannot matter; else nan.

    So a load gives the very answers of a constant stress, by the same method, for as long as it is one.
    """
    target = profile.target.take(profile.case)
    change = np.array([steps.first_change for steps in target.conditions.each_load])
    if is_life(target):
        lives = profile.link.value(profile.estimate.value)
        # The search would find such a bound too, but it is not worth a try of its own.
        possible = (change * _MANY_REPEATS > lives) | (np.isinf(lives) & (change > 0))
    else:
        possible = change >= (target.arguments.max(axis=1) if target.steep else np.inf)
    found = np.full(len(change), np.nan)
    if len(rows := np.flatnonzero(possible)):
        some = target.take(rows)
        found[rows] = bounds(replace(some, conditions=some.conditions.at_first_steps()), rows)
    return np.where(is_life(target) & (found > change), np.nan, found)


#: ``lives(target, problems)`` gives a life for each of some problems, with one case of the target for each.
Lives = Callable[[Target, Array], Array]


def bounds_by_averages(profile: Profile, problems: Array, bounds: Lives) -> Array:
    """The bound on the life in some of the problems.

    A bound is dear, but it is nearly a fixed share of the estimate, which is cheap. So the first few times
    to be tried are those that would be right if it were.
    """
    target, fitted = profile.target.take(profile.case), profile.fitted

    def estimates(averaged: Target, rows: Array) -> Array:
        cases = np.arange(len(rows))
        linked, link = averaged.on_link_scale(
            fitted.coordinates, profile.theta[rows], profile.index[rows], cases
        )
        return link.value(linked.value)

    def proposals(rows: Array, tried: Array, found: Array) -> Array:
        shares = np.full(len(profile.case), np.nan)
        shares[rows] = found / estimates(_averaged(target, rows, tried), rows)
        usable, proposed = (shares[rows] > 0) & (shares[rows] < np.inf), np.full(len(rows), np.nan)
        if usable.any():
            proposed[usable] = _fixed_points(
                target,
                rows[usable],
                tried[usable],
                lambda averaged, some: estimates(averaged, some) * shares[some],
            )
        return proposed

    lives = profile.link.value(profile.estimate.value)
    start = np.where((lives > 0) & (lives < np.inf), lives, np.asarray(profile.link.unit))
    return _fixed_points(target, problems, start[problems], bounds, proposals)


def _averaged(target: Target, rows: Array, times: Array) -> Target:
    some = target.take(rows)
    return replace(some, conditions=some.conditions.averaged(times))


def _fixed_points(
    target: Target, rows: Array, start: Array, lives: Lives, proposals: Callable | None = None
) -> Array:
    """For some problems, the time that equals its own life under the load averaged up to it."""
    periods = np.array(
        [0.0 if steps.mixing == 1 else steps.period for steps in target.conditions.each_load[rows]]
    )
    search, found, live = _Search(np.log(start)), np.full(len(rows), np.nan), np.arange(len(rows))
    for attempt in range(_MOST_TRIES):
        tried = np.exp(search.x[live])
        life = np.maximum(lives(_averaged(target, rows[live], tried), rows[live]), 0.0)
        excess = np.log(life / tried)
        agreed = ~(np.abs(excess) > _TOLERANCE) | (np.minimum(life, tried) >= _MANY_REPEATS * periods[live])
        found[live[agreed]] = life[agreed]
        if agreed.all():
            break
        live, tried, life, excess = (part[~agreed] for part in (live, tried, life, excess))
        proposed = proposals(rows[live], tried, life) if proposals and attempt < _PROPOSED else np.nan * tried
        found[live] = search.advance(live, excess, np.log(proposed))
        if not len(live := live[np.isnan(found[live])]):
            break
    return found


class _Search:
    """The secant method inside a bracket, for the log of the life."""

    def __init__(self, start: Array) -> None:
        self.start, self.x, self.rounds = start, start.copy(), 0
        self.low, self.high = np.full(len(start), -np.inf), np.full(len(start), np.inf)
        self.last_x, self.last_excess = np.full((2, len(start)), np.nan)

    def advance(self, live: Array, excess: Array, proposed: Array) -> Array:
        """Step from points whose lives lie `excess` beyond them. Returns the lives that are now known."""
        x, start, self.rounds = self.x[live], self.start[live], self.rounds + 1
        low = self.low[live] = np.where(excess > 0, x, self.low[live])
        high = self.high[live] = np.where(excess < 0, x, self.high[live])
        moved = x - self.last_x[live]
        fall = np.where(np.isnan(moved), 1.0, (self.last_excess[live] - excess) / moved)
        step = excess / fall
        # Through a step that does no damage the excess is level, so the search strides on.
        stride = np.copysign(np.where(np.isnan(moved), 1.0, 4 * np.abs(moved)), excess)
        ahead = x + np.where((fall > 1e-3) & (np.abs(step) < _ENDLESS) & (step != 0), step, stride)
        # Where damage begins abruptly, a proposal hardly moves however far out the time is. Only the far side
        # of the root can confirm it.
        proposed = np.where(np.abs(proposed - x) < _TOLERANCE, x + np.sign(excess) * _TOLERANCE / 2, proposed)
        ahead = np.where((proposed > low) & (proposed < high), proposed, ahead)
        halve = (high - low < np.inf) & ((ahead <= low) | (ahead >= high) | (self.rounds % 5 == 0))
        self.last_x[live], self.last_excess[live] = x, excess
        self.x[live] = np.where(halve, (low + high) / 2, np.clip(ahead, start - _ENDLESS, start + _ENDLESS))
        known = [low >= start + _ENDLESS, high <= start - _ENDLESS, high - low < _TOLERANCE]
        return np.select(known, [np.inf, 0.0, np.exp((low + high) / 2)], np.nan)
