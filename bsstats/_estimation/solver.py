"""Newton's method for many small maximisations at once, which can tell a peak from a limit.

Towards a finite limit the function flattens while the steps stay long; at a peak the steps shrink.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from .._numerics import Array
from .likelihood import Evaluation

#: ``objective(theta, problems)`` evaluates the problems with those numbers.
Objective = Callable[[Array, Array], Evaluation]

#: A curvature below this means a standard error above 100 on a logarithmic scale.
FLAT = 1e-4
#: A limit counts as reached when this little remains to be gained.
_LIMIT_GAIN = 1e-5
#: A function that still rises this fast at the edge of the box has no finite limit there.
_STEEP = 0.02
_RADIUS = 0.6


class Outcome(IntEnum):
    """How a climb ended, from the least useful to the most."""

    DROPPED = 0
    UNBOUNDED = 1
    LIMIT = 2
    PEAK = 3


class Ascent(NamedTuple):
    """Where each climb ended."""

    theta: Array
    value: Array
    gradient: Array
    hessian: Array
    outcome: Array


class Axes(NamedTuple):
    """The principal directions of a Hessian, as columns whose largest entry is 1, and the curvatures."""

    directions: Array
    curvature: Array
    flat: Array


def principal_axes(hessian: Array, pinned: Array) -> Axes:
    """Diagonalise -hessian over the coordinates that are not pinned."""
    matrix = -hessian
    if pinned.any():
        matrix = np.where(pinned[:, :, None] | pinned[:, None, :], np.eye(pinned.shape[1]), matrix)
    # Scaling down the stiffest coordinates keeps the small eigenvalues accurate. Scaling them all
    # to 1 would blend stiff and soft ones in each direction, and a capped step would go nowhere.
    scale = 1 / np.sqrt(np.maximum(np.abs(matrix.diagonal(0, 1, 2)) / 1e8, 1.0))[:, :, None]
    values, vectors = np.linalg.eigh(matrix * scale * scale.transpose(0, 2, 1))
    vectors *= scale
    length = np.abs(vectors).max(axis=1)
    curvature = values / (length * length)
    return Axes(vectors / length[:, None, :], curvature, (np.abs(curvature) < FLAT) | (np.abs(values) < 1e-6))


@dataclass
class _Climbers:
    """The problems still running. The point held may be a failed trial that is being corrected."""

    problem: Array
    theta: Array
    value: Array
    gradient: Array
    hessian: Array
    low: Array
    high: Array
    radius: Array
    #: The multiple of Newton's step to take in the longest direction.
    boost: Array
    misses: Array
    #: For how many steps running the function has looked like a limit.
    calm: Array
    last_gain: Array
    #: The length of the last step if it was a full Newton step that gained, and otherwise 0.
    last_length: Array

    def take(self, index: Any) -> "_Climbers":
        return _Climbers(*(getattr(self, field.name)[index] for field in fields(self)))


class _Plan(NamedTuple):
    step: Array
    #: What the quadratic model says remains to be gained.
    gain: Array
    length: Array
    flat: Array
    least_curvature: Array
    #: The steepest outward slope at the edge of the box; negative if no edge binds.
    pressure: Array


def _plan(here: _Climbers, frozen: Array) -> _Plan:
    blocked = np.where(here.gradient < 0, here.theta <= here.low, here.theta >= here.high) & ~frozen
    pinned = blocked | frozen
    directions, curvature, flat = principal_axes(here.hessian, pinned)
    slope = ((here.gradient * ~pinned)[:, None, :] @ directions)[:, 0]
    size, radius = np.abs(slope), here.radius[:, None]
    reach = size / (np.abs(curvature) + 1e-300)
    saddle = (curvature < 0) & (size < 1e-3)
    reach = np.where(flat, reach * (size > 1e-10), np.where(saddle, np.maximum(reach, radius / 4), reach))
    assessed = np.minimum(reach, np.maximum(radius, 1.0))
    gain = (assessed * (size - 0.5 * curvature * assessed)).sum(axis=1)
    length = reach.max(axis=1, keepdims=True)
    reach = np.minimum(np.where(reach == length, reach * here.boost[:, None], reach), radius)
    step = (directions @ np.copysign(reach, slope)[:, :, None])[:, :, 0] * ~pinned
    pressure = np.where(blocked, np.abs(here.gradient), -1.0).max(axis=1)
    return _Plan(step, gain, length[:, 0], np.asarray(flat.any(axis=1)), curvature.min(axis=1), pressure)


def _judge(here: _Climbers, plan: _Plan, rough: float, last: bool) -> Array:
    """The outcome of each climb that is over, and -1 for the others."""
    settled, at_edge = here.misses == 0, plan.pressure >= 0
    fading = plan.flat & (plan.gain < _LIMIT_GAIN) & (plan.gain <= here.last_gain)
    here.calm = np.where(settled, (here.calm + 1) * fading, here.calm)
    stalled = here.radius < 1e-9
    firm = ~plan.flat & (plan.least_curvature > 0)
    peak = (
        firm
        & (plan.gain < np.where(stalled | at_edge, 1e-6, 1e-9))
        & ((plan.length < 1e-5) | stalled | at_edge)
    )
    # In quadratic convergence, the last two steps tell how much the next one will leave. Beside a
    # level ridge, though, the slope itself lends the function a curvature that it lacks on the ridge.
    quadratic = (plan.gain < 1e-4) & (plan.length < 1e-3) & (plan.length**3 < 2e-9 * here.last_length**2)
    peak |= firm & quadratic & (plan.least_curvature > 5 * np.abs(here.gradient).max(axis=1))
    over = peak | (here.calm >= 2) | stalled | ((plan.pressure > 10 * _STEEP) & (plan.gain < 0.01))
    if rough:
        close = (plan.gain < rough) & (plan.least_curvature > 0)
        over, peak = over | close, peak | (close & (plan.least_curvature > 0.06))
    over = (over & settled) | last
    if not over.any():
        return np.full(len(over), -1)
    rising = (plan.pressure > _STEEP) | (plan.gain > max(_STEEP, rough))
    outcome = np.where(
        peak & ~at_edge & settled, Outcome.PEAK, np.where(rising, Outcome.UNBOUNDED, Outcome.LIMIT)
    )
    return np.where(over, outcome, -1)


def _hopeless(here: _Climbers, plan: _Plan, best: Ascent, rivals: int) -> Array:
    """Climbs that are far below a rival's peak, or that are about to join the leading rival."""
    group = here.problem // rivals
    values = best.value.reshape(-1, rivals)[group]
    peaks = np.where(best.outcome.reshape(-1, rivals)[group] == Outcome.PEAK, values, -np.inf).max(axis=1)
    leader = group * rivals + values.argmax(axis=1)
    near = np.abs(here.theta + plan.step - best.theta[leader]).max(axis=1) < 0.25
    joining = near & (leader != here.problem) & (plan.least_curvature > 0)
    # With many observations a wrong basin lies far below, and is given up sooner.
    hope = best.value[here.problem] + np.minimum(20 * plan.gain + 1, 2 * plan.gain + 6)
    return (here.misses == 0) & (joining | (hope < peaks))


def _evaluate(objective: Objective, theta: Array, problems: Array) -> Evaluation:
    value, gradient, hessian = objective(theta, problems)
    sound = np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
    return Evaluation(np.where(sound, value, -np.inf), gradient, hessian)


def _advance(objective: Objective, here: _Climbers, step: Array, gain: Array, best: Ascent) -> None:
    """Take the steps, and record those that gain."""
    target = here.theta + step
    if ((target < here.low) | (target > here.high)).any():
        # Shortening the whole step keeps it on its ridge; clipping one coordinate would not.
        room = (np.where(step > 0, here.high, here.low) - here.theta) / step
        step = step * np.minimum(
            np.where(room > 1e-9, room, 1.0).min(axis=1, keepdims=True) * (1 + 1e-9), 1.0
        )
        target = np.clip(here.theta + step, here.low, here.high)
    trial = _evaluate(objective, target, here.problem)
    rise = trial.value - best.value[here.problem]
    # Close to a peak, rounding decides the sign of the rise.
    gained = rise > np.where((gain < 1e-8) & (here.misses == 0), -1e-7, 0.0)
    moved = np.abs(target - best.theta[here.problem]).max(axis=1)
    # A rise beyond the quadratic model marks an exponential slope, where Newton's steps are too short.
    here.boost = np.where((rise > 1.15 * gain) & (here.misses == 0), np.minimum(2 * here.boost, 4.0), 1.0)
    here.last_length = moved * (gained & (here.misses == 0) & (np.abs(rise - gain) < 0.1 * gain))
    here.last_gain = np.where(here.misses == 0, gain, here.last_gain)
    here.theta, (here.value, here.gradient, here.hessian) = target, trial
    point = (here.theta, here.value, here.gradient, here.hessian)
    widened = np.maximum(np.minimum(3 * here.radius, _RADIUS), 2 * moved)
    after_gain = np.where(here.misses == 0, widened, np.maximum(moved, here.radius))
    after_loss = np.where(here.misses == 0, np.minimum(moved, here.radius) / 4, here.radius)
    here.radius = np.where(gained, after_gain, after_loss)
    # On a curved ridge a long step falls off the side. Short steps from there climb back further along.
    correcting = ~gained & (here.misses < 2) & (rise > -1e3 * (gain + 1))
    here.misses = (here.misses + 1) * correcting
    if gained.all():
        for store, array in zip(best, point):
            store[here.problem] = array
        return
    back = ~gained & ~correcting
    for store, array in zip(best, point):
        store[here.problem[gained]] = array[gained]
        array[back] = store[here.problem[back]]


def maximise(
    objective: Objective,
    start: Array,
    box: tuple[Array, Array],
    *,
    frozen: Array | None = None,
    rivals: int = 1,
    rough: float = 0.0,
    iterations: int = 200,
    spurious: Callable[[Array, Array], Array] | None = None,
) -> Ascent:
    """Climb from each row of `start` that is finite.

    `frozen` marks coordinates that stay put. Each run of `rivals` rows holds starts for one
    problem, and the hopeless ones are dropped. With `rough`, a climb ends once that little remains.
    A peak for which ``spurious(theta, problems)`` holds counts as part of an unbounded rise.
    """
    count, size = start.shape
    frozen = np.zeros(size, bool) if frozen is None else frozen
    theta, derivatives = np.clip(start, *box), (np.zeros((count, size)), np.zeros((count, size, size)))
    best = Ascent(theta, np.full(count, -np.inf), *derivatives, np.zeros(count, int))
    live = np.flatnonzero(np.isfinite(start).all(axis=1))
    if len(live):
        best.value[live], best.gradient[live], best.hessian[live] = _evaluate(objective, theta[live], live)
    live = np.flatnonzero(best.value > -np.inf)
    ones = np.ones(len(live))
    point = (array[live] for array in (*best[:4], *box))
    here = _Climbers(live, *point, _RADIUS * ones, ones, 0 * live, 0 * live, np.inf * ones, 0 * ones)  # type: ignore[call-arg]
    for remaining in range(iterations, -1, -1):
        if not len(here.problem):
            break
        plan = _plan(here, frozen)
        outcome = _judge(here, plan, rough, last=not remaining)
        if spurious is not None and (outcome == Outcome.PEAK).any():
            outcome[(outcome == Outcome.PEAK) & spurious(here.theta, here.problem)] = Outcome.UNBOUNDED
        if rivals > 1:
            outcome[(outcome < 0) & _hopeless(here, plan, best, rivals)] = Outcome.DROPPED
        step, gain, over = plan.step, plan.gain, outcome >= 0
        if over.any():
            best.outcome[here.problem[over]] = outcome[over]
            # The last step of a converged climb is too small to need checking, and doubles the digits.
            polish = (outcome == Outcome.PEAK) & (plan.length < 1e-3) & (here.boost == 1)
            best.theta[here.problem[polish]] += step[polish]
            best.value[here.problem[polish]] += gain[polish]
            if over.all():
                break
            here, step, gain = here.take(~over), step[~over], gain[~over]
        _advance(objective, here, step, gain, best)
    return best
