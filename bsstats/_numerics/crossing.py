"""The root of a function that is dear to call, but costs little more at several points than at one."""

import numpy as np

from .arrays import Array

#: The root is found to this share of its first bracket.
_TOLERANCE = 1e-6
#: The points beside a guess lie this many times its likely error away.
_MARGIN = 2.0


class Crossing:
    """Where a function rises through 0, sought a few points at a time, so that searches can share calls.

    The caller evaluates the function at `wanted` and passes the values to `note`, until none is wanted.
    `root` is then nan if the function was nan where it mattered, and None if no trial points bracket it.
    """

    def __init__(self, trials: list[Array]) -> None:
        """Each of the `trials` holds ordered points around those before. The innermost crossing is taken."""
        self.wanted, *self._trials = trials
        self.x, self.y = np.zeros((2, 0))
        self.root: float | None = None
        self._middle = (self.wanted[0] + self.wanted[-1]) / 2
        self._bracket: tuple[float, float] | None = None
        self._tolerance = 0.0

    def note(self, values: Array) -> None:
        if self._bracket and np.isnan(values).all():
            return self._finish(np.nan)
        known = ~np.isnan(values) if self._bracket else slice(None)
        x, y = np.append(self.x, self.wanted[known]), np.append(self.y, values[known])
        self.x, first = np.unique(x, return_index=True)
        self.y = y[first]
        rises = np.flatnonzero((self.y[:-1] < 0) & (self.y[1:] >= 0))
        if self._bracket:
            rises = rises[(self.x[rises] >= self._bracket[0]) & (self.x[rises] < self._bracket[1])]
        if len(rises):
            self._narrow(rises[np.abs(rises + 1 - np.searchsorted(self.x, self._middle)).argmin()])
        else:
            self._widen()

    def _finish(self, root: float | None) -> None:
        self.root, self.wanted = root, np.zeros(0)

    def _widen(self) -> None:
        self._finish(None)
        while self._trials and not len(self.wanted):
            self.wanted = np.setdiff1d(self._trials.pop(0), self.x)

    def _narrow(self, at: int) -> None:
        """Interpolate in the gap after the point `at`, and ask for points that enclose the guess closely."""
        low, high = self._bracket = self.x[at], self.x[at + 1]
        self._tolerance = self._tolerance or max(_TOLERANCE * (high - low), 8 * np.spacing(abs(high)))
        outside = np.delete(np.arange(len(self.x)), [at, at + 1])
        nearest = outside[np.argsort(np.abs(self.x[outside] - (low + high) / 2))[:2]]
        guesses = _inverse_interpolations(*(part[[at, at + 1, *nearest]] for part in (self.x, self.y)))
        # On a smooth function each further point changes the guess less. At a step or a corner it does not.
        if len(guesses) > 1 and ((guesses >= low) & (guesses <= high)).all():
            guess, error, spread = guesses[-1], abs(guesses[-1] - guesses[-2]), np.ptp(guesses)
        else:
            guess, error, spread = guesses[0], (high - low) / 8, high - low
        if spread <= self._tolerance:
            return self._finish(guess)
        # The middle makes sure that the bracket halves.
        points = np.append(
            guess + max(_MARGIN * error, self._tolerance / 4) * np.arange(-1, 2), (low + high) / 2
        )
        self.wanted = np.unique(points[(points > low) & (points < high)])


def _inverse_interpolations(x: Array, y: Array) -> Array:
    """x where y is 0, by the polynomial in y through the first two points, the first three, and so on."""
    guesses = []
    for order in range(1, len(x)):
        x = x[:-1] + np.diff(x) * y[:-order] / (y[:-order] - y[order:])
        guesses.append(x[0])
    return np.array(guesses)
