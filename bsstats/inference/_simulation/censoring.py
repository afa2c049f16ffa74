"""The censoring plan that a sample's rows suggest, for censoring simulated times in the same way."""

from dataclasses import replace

import numpy as np

from ..._data.rows import Rows
from ..._numerics import Array


class _Limits:
    """Right-censoring times: its own for a suspended unit, and for a failed one a draw from the later ones.

    The draw follows the Kaplan-Meier estimate of the censoring times, given that the unit lasted
    uncensored as long as it did. This is the conditional bootstrap.
    """

    def __init__(self, times: Array, censored: Array, weights: Array) -> None:
        self.times, self.censored = times, censored
        limits, which = np.unique(times[censored], return_inverse=True)
        counts = np.bincount(which, weights[censored])
        passed = np.bincount(np.searchsorted(limits, times[~censored]), weights[~censored], len(limits) + 1)
        at_risk = np.cumsum((counts + passed[1:])[::-1])[::-1]
        self.limits, self.survival = np.append(limits, np.inf), np.cumprod(1 - counts / at_risk)
        self.reached = np.append(1.0, self.survival)[np.searchsorted(limits, times)]

    def draw(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        level = self.reached * (1 - rng.random(size))
        drawn = np.maximum(
            np.searchsorted(-self.survival, -level, side="right"), np.searchsorted(self.limits, self.times)
        )
        return np.where(self.censored, self.times, self.limits[drawn])


class Censoring:
    """The plan of one sample, applied to one time for each of its rows."""

    def __init__(self, rows: Rows) -> None:
        self.low, self.high = low, high = rows.low[0], rows.high[0]
        exact, right, left, interval = (
            members[0] for members in replace(rows, weights=None).kinds().values()
        )
        weights = rows.frequencies[0]
        self.blank = ~(exact | right | left | interval)
        self.upper = _Limits(np.where(right, low, high), right, weights) if right.any() else None
        self.lower = _Limits(-np.where(left, high, low), left, weights) if left.any() else None
        self.inspected = interval if exact.any() else ~self.blank
        self.grid = self.width = None
        if interval.any():
            ends = np.unique(np.concatenate([low[self.inspected], high[self.inspected], [-np.inf, np.inf]]))
            widths = (high - low)[interval]
            shared = (ends[np.searchsorted(ends, low[interval]) + 1] == high[interval]).all()
            # Equal widths are rounding, and overlapping ones are each unit's own schedule: both repeat.
            if (
                shared
                and len(ends) <= 2 + 1.5 * weights[self.inspected].sum()
                and np.ptp(widths) > 1e-6 * widths.max()
            ):
                self.grid = ends
            else:
                self.width = np.where(interval, high - low, np.median(widths))

    def apply(self, times: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The ends of the rows that would have been recorded."""
        low, high = self._inspect(times)
        if self.upper is not None:
            limit = self.upper.draw(times.shape, rng)
            low = np.where(times > limit, limit, low)
            high = np.where(times > limit, np.inf, np.minimum(high, limit))
        if self.lower is not None:
            limit = -self.lower.draw(times.shape, rng)
            low = np.where(times < limit, -np.inf, np.maximum(low, limit))
            high = np.where(times < limit, limit, high)
        if self.blank.any():
            low, high = np.where(self.blank, -np.inf, low), np.where(self.blank, np.inf, high)
        return low, high

    def _inspect(self, times: Array) -> tuple[Array, Array]:
        if self.grid is not None:
            cell = np.searchsorted(self.grid, times)
            low, high = self.grid[cell - 1], self.grid[cell]
        elif self.width is not None:
            known_end = np.where(self.low > -np.inf, self.low, self.high)
            low = known_end + self.width * np.floor((times - known_end) / self.width)
            high = low + self.width
        else:
            return times, times
        return np.where(self.inspected, low, times), np.where(self.inspected, high, times)
