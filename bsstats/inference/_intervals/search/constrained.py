"""The maximum of the likelihood with one or two targets held at given values.

For each target one coordinate, its pivot, is solved for so that the target keeps its value. The others
are free.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...._estimation.likelihood import Evaluation
from ...._estimation.search.solver import Runs, maximise
from ...._numerics import Array, finite_or_zero
from ..profile import Profile

#: Solving for the pivots takes at most this many steps, each at most this long.
_STEPS, _LONGEST = 12, 3.0
#: The pivots are solved for once their step is this short, or in a rough search this short.
_HELD, _ROUGHLY_HELD = 1e-6, 2e-3


def pivot_of(profile: Profile, theta: Array) -> int:
    """The coordinate to solve for near `theta`: the level of the log scale, if that moves the target."""
    coordinates, gradient = (
        profile.fitted.coordinates,
        profile.target_at(theta[:1], np.zeros(1, int)).gradient[0],
    )
    levels = [axis.columns.start for axis in coordinates.axes if axis.role == "location"]
    effects = np.abs(np.nan_to_num(gradient))
    if len(levels) == 1 and effects[levels[0]] > 0 and profile.target.function is not None:
        return levels[0]
    return int(effects.argmax())


class Constraints(NamedTuple):
    """One or two targets to hold, in profiles of the same samples."""

    profiles: Sequence[Profile]
    #: The values of the targets, as searched, on the axes (problem, target).
    values: Array
    pivots: list[int]

    def targets_at(self, theta: Array, rows: Array) -> Evaluation:
        """The targets, on the axes (problem, target)."""
        targets = [profile.target_at(theta, rows) for profile in self.profiles]
        return Evaluation(*(np.stack(parts, axis=1) for parts in zip(*targets)))

    def solved(self, theta: Array, rows: Array, held: float = _HELD) -> tuple[Array, Evaluation]:
        """theta with its pivots moved to give the targets their values, or nan; and the targets there."""
        theta, targets, pivots = theta.copy(), self.targets_at(theta, rows), self.pivots
        moving = np.arange(len(rows))
        for _ in range(_STEPS):
            value, gradient, hessian = targets.take(moving)
            step = _solve(gradient[..., pivots], (self.values[rows[moving]] - value)[..., None])[..., 0]
            curved = hessian[:, :, pivots].any(axis=(1, 2, 3))
            # Where the targets are linear in the pivots, one full step is exact.
            step[curved] = np.clip(step[curved], -_LONGEST, _LONGEST)
            theta[moving[:, None], pivots] += step
            moving = moving[curved & (np.abs(step).max(axis=1) > held)]
            if not len(moving):
                return theta, targets
            for store, part in zip(targets, self.targets_at(theta[moving], rows[moving])):
                store[moving] = part
        theta[moving[:, None], pivots] = np.nan
        return theta, targets

    def reduced(self, loglik: Evaluation, targets: Evaluation) -> Evaluation:
        """The log-likelihood as a function of the other coordinates, with the pivots following them."""
        slopes = targets.gradient[..., self.pivots]
        jacobian = np.tile(np.eye(loglik.gradient.shape[1]), (len(slopes), 1, 1))
        jacobian[:, self.pivots] -= _solve(slopes, targets.gradient)
        multipliers = _solve(slopes.transpose(0, 2, 1), loglik.gradient[:, self.pivots, None])
        lagrangian = loglik.hessian - (multipliers[..., None] * targets.hessian).sum(axis=1)
        gradient = (loglik.gradient[:, None] @ jacobian)[:, 0]
        return Evaluation(loglik.value, gradient, jacobian.transpose(0, 2, 1) @ lagrangian @ jacobian)

    def maxima(self, start: Array, bounds: tuple[Array, Array], **options: Any) -> Runs:
        """For each problem, the local maximum from `start` at which the targets have their values."""
        first, last_solved = self.profiles[0], start.copy()
        # How the pivots followed the other coordinates where they were last solved for.
        following = np.zeros((len(start), len(self.pivots), start.shape[1]))

        def on_constraints(theta: Array, rows: Array) -> tuple[Array, Evaluation]:
            theta = theta.copy()
            theta[:, self.pivots] = last_solved[rows][:, self.pivots]
            moves = finite_or_zero((following[rows] * (theta - last_solved[rows])[:, None]).sum(axis=2))
            theta[:, self.pivots] += np.clip(moves, -_LONGEST, _LONGEST)
            theta, targets = self.solved(theta, rows, _ROUGHLY_HELD if options.get("rough") else _HELD)
            found = np.isfinite(theta[:, self.pivots]).all(axis=1)
            last_solved[rows[found]] = theta[found]
            following[rows[found]] = -_solve(targets.gradient[..., self.pivots], targets.gradient)[found]
            return theta, targets

        def objective(theta: Array, rows: Array) -> Evaluation:
            theta, targets = on_constraints(theta, rows)
            return self.reduced(first.loglik(theta, rows), targets)

        rows, frozen = np.arange(len(start)), np.zeros(start.shape[1], bool)
        frozen[self.pivots] = True
        found = maximise(objective, start, first.parameter_bounds(bounds, rows), frozen=frozen, **options)
        return found._replace(theta=on_constraints(found.theta, rows)[0])


def _solve(matrix: Array, right: Array) -> Array:
    """Solve stacked systems of one or two equations. NumPy's solver would refuse all if one were singular."""
    if matrix.shape[1] == 1:
        return right / matrix
    a, b, c, d = matrix.reshape(-1, 4).T[..., None]
    first, second = right[:, 0], right[:, 1]
    return np.stack([d * first - b * second, a * second - c * first], axis=1) / (a * d - b * c)[:, None]


def constrained_maxima(
    profile: Profile,
    values: Array,
    start: Array,
    pivot: int,
    parameter_bounds: tuple[Array, Array],
    **options: Any,
) -> Runs:
    """For each problem, the local maximum from `start` at which the target, as searched, has its value."""
    return Constraints([profile], values[:, None], [pivot]).maxima(start, parameter_bounds, **options)
