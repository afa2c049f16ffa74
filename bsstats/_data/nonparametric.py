"""The distribution that the data show without a model: Kaplan-Meier's, or else Turnbull's."""

from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from .._numerics import Array
from .rows import Rows

#: Turnbull's estimate is taken once a round raises the log-likelihood by less than this.
_LEAST_RISE = 1e-9
#: It is taken anyway after this many rounds.
_ROUNDS = 300
#: With many rows, a rise of this much a row is the rounding of their sum.
_NOISE = 1e-11


class Empirical(NamedTuple):
    """Masses on cells from `low` to `high`, in order; an exact time is a cell without width."""

    low: Array
    high: Array
    mass: Array
    name: str
    #: The probability below the first cell, which only truncated data leave unseen.
    start: float = 0.0

    @property
    def cdf(self) -> Array:
        return self.start + np.cumsum(self.mass)

    def range_at(self, times: Array) -> tuple[Array, Array]:
        """The least and the greatest probability that the curve has at each time, counting a step's rise."""
        levels = np.append(self.start, self.cdf)
        exact = self.low == self.high
        ends, starts = np.where(exact, np.nextafter(self.high, np.inf), self.high), self.low
        starts = np.where(exact, starts, np.nextafter(starts, np.inf))
        return levels[np.searchsorted(ends, times, "right")], levels[np.searchsorted(starts, times, "right")]

    def positions(self) -> tuple[Array, Array]:
        """Times and plotting probabilities: the middle of an exact time's step, and the end of a cell."""
        probabilities = np.where(self.low == self.high, self.cdf - self.mass / 2, self.cdf)
        shown = (self.high < np.inf) & (probabilities < 1 - 1e-9) & (self.mass > 0)
        return self.high[shown], probabilities[shown]


def nonparametric(rows: Rows) -> Empirical:
    """The maximum likelihood estimate without a model, for one sample."""
    counted = np.any(list(rows.kinds().values()), axis=0)[0]
    rows = rows.map(lambda array: array[:, counted]).within_windows()
    kinds = rows.kinds()
    censored_early = (kinds["left"] | kinds["interval"]).any()
    simple = not censored_early and (rows.exit is None or np.isinf(rows.exit).all())
    return _kaplan_meier(rows) if simple else _turnbull(rows)


def _first_at_risk(rows: Rows) -> Array:
    """A unit is at risk just after it enters, unless it is seen to fail at that very time."""
    if rows.entry is None:
        return np.full(rows.length, -np.inf)
    return np.minimum(np.nextafter(rows.entry, np.inf), rows.high)[0]


class ProductLimit(NamedTuple):
    """Each sample's rows in order of time, with the survival just after each. Empty rows come last."""

    times: Array
    weights: Array
    failed: Array
    survival: Array


def product_limit(rows: Rows, suspension_share: float = 0.0) -> ProductLimit:
    """Kaplan and Meier's curve, as `scipy.stats.ecdf`, which takes neither weights nor late entry.

    A row with a finite upper end fails at its typical value, and a suspension counts as this share of a
    failure. Rows with late entry must be a single sample.
    """
    times = rows.points()
    counted = np.isfinite(times) & (rows.frequencies > 0)
    order = np.lexsort((rows.high, np.where(counted, times, np.inf)), axis=1)
    in_order = np.arange(rows.samples)[:, None], order
    times, weights = times[in_order], np.where(counted, rows.frequencies, 0.0)[in_order]
    failed = (rows.high < np.inf)[in_order] & (weights > 0)
    at_risk = np.cumsum(weights[:, ::-1], axis=1)[:, ::-1]
    if rows.entry is not None:
        at_risk = np.maximum(at_risk - _yet_to_enter(rows, times), weights)
    hazard = np.divide(weights, at_risk, out=np.zeros(weights.shape), where=weights > 0)
    survival = np.cumprod(1 - hazard * np.where(failed, 1.0, suspension_share), axis=1)
    return ProductLimit(times, weights, failed, survival)


def _yet_to_enter(rows: Rows, times: Array) -> Array:
    """The weight of the units that are not yet at risk at each time."""
    entries = _first_at_risk(rows)
    order = np.argsort(entries)
    later = np.append(np.cumsum(rows.frequencies[0, order][::-1])[::-1], 0.0)
    return later[np.searchsorted(entries[order], times, "right")]


def _kaplan_meier(rows: Rows) -> Empirical:
    curve = product_limit(rows)
    times, survival = curve.times[curve.failed], curve.survival[curve.failed]
    last_of_ties = np.diff(times, append=np.inf) > 0
    steps, mass = times[last_of_ties], -np.diff(survival[last_of_ties], prepend=1.0)
    return Empirical(steps, steps, mass, "Data" if rows.complete else "Kaplan-Meier")


class _Runs:
    """Weighted runs of consecutive cells, with the repeated ones merged."""

    def __init__(self, first: Array, last: Array, weights: Array, cells: int) -> None:
        keys, which = np.unique(first * (cells + 1) + last, return_inverse=True)
        self.first, self.last = np.divmod(keys, cells + 1)
        self.weights, self.size = np.bincount(which, weights), cells + 1

    def masses(self, levels: Array) -> Array:
        return np.maximum(levels[self.last] - levels[self.first], 1e-150)

    def at_ends(self, values: Array, sign: float) -> Array:
        """For each level, the sum of `values` over the runs that end there, plus `sign` times the starts'."""
        return np.bincount(self.last, values, self.size) + sign * np.bincount(self.first, values, self.size)

    def slopes(self, levels: Array) -> Array:
        """Of the runs' log-likelihood, in the levels."""
        return self.at_ends(self.weights / self.masses(levels), -1.0)


def _likeliest_levels(seen: _Runs, windows: _Runs) -> Array:
    """The cumulative probabilities at the cells' edges, by Wellner and Zhan's hybrid algorithm.

    An EM step never loses but crawls. An isotonic Newton step moves all the levels at once.
    """

    def loglik(levels: Array) -> Any:
        return seen.weights @ np.log(seen.masses(levels)) - windows.weights @ np.log(windows.masses(levels))

    levels, before = np.linspace(0, 1, seen.size), -np.inf
    for _ in range(_ROUNDS):
        inside, possible = (-np.cumsum(runs.slopes(levels))[:-1] for runs in (seen, windows))
        mass = np.diff(levels) * np.maximum(inside, 0.0) / np.maximum(possible, 1e-9)
        levels = np.append(0.0, np.cumsum(mass)) / mass.sum()
        value = loglik(levels)
        if value - before < max(_LEAST_RISE, _NOISE * seen.weights.sum()) or seen.size < 3:
            break
        before = value
        curves = np.maximum(seen.at_ends(seen.weights / seen.masses(levels) ** 2, 1.0), 1e-9)[1:-1]
        aim = levels[1:-1] + (seen.slopes(levels) - windows.slopes(levels))[1:-1] / curves
        aim = np.clip(optimize.isotonic_regression(aim, weights=curves).x, 0, 1)
        step = np.concatenate([[0.0], aim, [1.0]]) - levels
        # Never the whole way, since EM cannot refill a cell that is quite empty.
        trials = (levels + share * step for share in (0.999, 0.5, 0.2, 0.05))
        levels = next((trial for trial in trials if loglik(trial) > value), levels)
    return levels


def _turnbull(rows: Rows) -> Empirical:
    """The self-consistent estimate for any censoring and truncation. Intervals are open on the left."""
    low, high = np.where(rows.low == rows.high, rows.low, np.nextafter(rows.low, np.inf))[0], rows.high[0]
    entry, exit = _first_at_risk(rows), np.full(len(low), np.inf) if rows.exit is None else rows.exit[0]
    # Mass can lie only where a lower end is followed directly by an upper one; a window's outside counts too.
    lows = np.unique(np.append(low, np.nextafter(exit[exit < np.inf], np.inf)))
    highs = np.unique(np.append(high, np.nextafter(entry[entry > -1e308], -np.inf)))
    lows = lows[lows <= highs[-1]]
    following = highs[np.searchsorted(highs, lows)]
    innermost = np.append(lows[1:], np.inf) > following
    innermost[-1] = True
    starts, ends = lows[innermost], following[innermost]

    def runs(first: Array, last: Array) -> _Runs:
        cells = np.searchsorted(starts, first), np.searchsorted(ends, last, "right")
        return _Runs(*cells, rows.frequencies[0], len(starts))

    mass = np.diff(_likeliest_levels(runs(low, high), runs(entry, exit)))
    starts = np.where(starts < ends, np.nextafter(starts, -np.inf), starts)
    return Empirical(starts, ends, np.where(mass > 1e-6 / len(mass), mass, 0.0), "Turnbull")
