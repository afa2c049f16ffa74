"""How finely times were recorded."""

from typing import NamedTuple

import numpy as np

from .._numerics import Array

#: A value this close to the grid, in steps, lies on it.
_ON_GRID = 1e-3
#: A grid with more steps than this across the data is as good as none.
_FINEST = 1e6
#: So many distinct values must all be coarser than the grid to show a limit on the significant digits.
_TELLING = 6


class Rounding(NamedTuple):
    """Times lie on a grid of `step` through `origin`, and have at most so many significant `digits`."""

    step: float = 0.0
    origin: float = 0.0
    digits: float = np.inf

    def step_at(self, times: Array) -> Array:
        return np.maximum(self.step, 10 ** (np.floor(np.log10(np.abs(times))) + 1 - self.digits))

    def __call__(self, times: Array, start: float | Array = -np.inf) -> Array:
        """The nearest times that can be recorded, of those after `start`."""
        if not self.step:
            return times
        step = self.step_at(times)
        origin = np.where(step > self.step, 0.0, self.origin)
        least = np.floor((start - origin) / step + _ON_GRID) + 1
        return origin + step * np.maximum(np.round((times - origin) / step), least)


def _common_step(values: Array) -> float:
    """The widest grid that holds some sorted, distinct values; 0 if there is none."""
    gaps, width = np.sort(np.diff(values)), values[-1] - values[0]
    gaps = gaps[gaps > 1e-13 * np.abs(values).max()]
    step = gaps[0] if len(gaps) else 0.0
    while step * _FINEST > width > 0:
        counts = np.round(gaps / step)
        strays = np.flatnonzero(np.abs(gaps / step - counts) > _ON_GRID)
        if not len(strays):
            return float(f"{gaps.sum() / counts.sum():.12g}")
        # Euclid's algorithm. The smallest gap is a whole number of steps, which keeps the error from growing.
        rest = abs(gaps[strays[0]] - counts[strays[0]] * step)
        step = gaps[0] / np.round(gaps[0] / rest) if _divides(rest, gaps[0]) else rest
    return 0.0


def _divides(step: float, values: float | Array) -> bool:
    return bool((np.abs(values / step - np.round(values / step)) < _ON_GRID).all())


def rounding_of(times: Array, step: float | None = None) -> Rounding:
    """The rounding that exact times show, or that with the given `step`."""
    values = np.unique(times)
    if step is not None or len(values) < 3:
        return Rounding(step or 0.0, float(values[0]) if len(values) else 0.0)
    found = Rounding(_common_step(values), float(values[0]))
    # Only ties confirm a grid that does not pass through 0, since a few values always lie near some grid.
    if not found.step or not (len(values) < len(times) or _divides(found.step, values)):
        return Rounding()
    for digits in range(1, 7):
        steps = found._replace(digits=digits).step_at(values)
        if np.count_nonzero(steps > 5 * found.step) >= _TELLING and _divides(1.0, values / steps):
            return found._replace(digits=digits)
    return found
