"""The maximum of the likelihood with the target held at a value.

One coordinate, the pivot, is solved for so that the target keeps its value, and the others are free.
"""

from typing import Any

import numpy as np

from ...._estimation.likelihood import Evaluation
from ...._estimation.solver import Ascent, maximise
from ...._numerics import Array
from ..profile import Profile

#: Solving for the pivot takes at most this many steps, each at most this long.
_STEPS, _LONGEST = 12, 3.0
#: The target is held to within this share of its standard error.
_HELD = 1e-6


def pivot_of(profile: Profile, theta: Array) -> int:
    """The coordinate to solve for near `theta`: the level of the log scale, if that moves the target."""
    model, gradient = profile.fitted.model, profile.read(theta[:1], np.zeros(1, int)).gradient[0]
    level = model.spec.slots.get(model.frame.position_name, slice(0, 0))
    effects = np.abs(np.nan_to_num(gradient))
    if level.stop > level.start and effects[level.start] > 0 and profile.target.function is not None:
        return level.start
    return int(effects.argmax())


def _solved(
    profile: Profile, theta: Array, rows: Array, values: Array, pivot: int
) -> tuple[Array, Evaluation]:
    """theta with its pivot moved to give the target these values, or else nan; and its derivatives there."""
    theta, target = theta.copy(), profile.read(theta, rows)
    moving = np.arange(len(rows))
    for _ in range(_STEPS):
        step = (values[moving] - target.value[moving]) / target.gradient[moving, pivot]
        linear = ~target.hessian[moving, pivot].any(axis=1)
        theta[moving, pivot] += np.where(linear, step, np.clip(step, -_LONGEST, _LONGEST))
        moving = moving[~linear & (np.abs(step) > _HELD)]
        if not len(moving):
            return theta, target
        for store, part in zip(target, profile.read(theta[moving], rows[moving])):
            store[moving] = part
    theta[moving] = np.nan
    return theta, target


def _along_constraint(loglik: Evaluation, target: Evaluation, pivot: int) -> Evaluation:
    """The log-likelihood as a function of the other coordinates, with the pivot following them."""
    slope = target.gradient[:, pivot]
    jacobian = np.tile(np.eye(target.gradient.shape[1]), (len(slope), 1, 1))
    jacobian[:, pivot] -= target.gradient / slope[:, None]
    multiplier = loglik.gradient[:, pivot] / slope
    lagrangian = loglik.hessian - multiplier[:, None, None] * target.hessian
    gradient = (loglik.gradient[:, None] @ jacobian)[:, 0]
    return Evaluation(loglik.value, gradient, jacobian.transpose(0, 2, 1) @ lagrangian @ jacobian)


def constrained_maxima(
    profile: Profile, values: Array, start: Array, pivot: int, box: tuple[Array, Array], **options: Any
) -> Ascent:
    """For each problem, the local maximum from `start` at which the target, as searched, has its value."""
    pivots = start[:, pivot].copy()

    def on_constraint(theta: Array, rows: Array) -> tuple[Array, Evaluation]:
        theta = theta.copy()
        theta[:, pivot] = pivots[rows]
        theta, target = _solved(profile, theta, rows, values[rows], pivot)
        found = np.isfinite(theta[:, pivot])
        pivots[rows[found]] = theta[found, pivot]
        return theta, target

    def objective(theta: Array, rows: Array) -> Evaluation:
        theta, target = on_constraint(theta, rows)
        return _along_constraint(profile.loglik(theta, rows), target, pivot)

    rows = np.arange(len(start))
    found = maximise(
        objective, start, profile.box(box, rows), frozen=np.arange(start.shape[1]) == pivot, **options
    )
    return found._replace(theta=on_constraint(found.theta, rows)[0])
