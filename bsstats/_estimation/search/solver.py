"""Newton's method for many small maximisations at once, which can tell a maximum from a boundary.

Towards a finite limit the function flattens while the steps stay long; at a maximum the steps shrink.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._numerics import Array, Numbers
from ..._numerics.short_axes import picked, problems_innermost, symmetric_eigen, times_vectors
from ..._progress import still_working
from ..estimate import Outcome
from ..likelihood import Evaluation

#: ``objective(theta, problems)`` evaluates the problems with those numbers.
Objective = Callable[[Array, Array], Evaluation]

#: A curvature below this means a standard error above 100 on a logarithmic scale.
FLAT = 1e-4
#: A boundary counts as reached when the Newton decrement is below this.
_BOUNDARY_DECREMENT = 1e-5
#: A function that still rises this fast at a parameter bound has no finite limit there.
_STEEP = 0.02
#: The first trust radius, on scales where 1 is about a factor of e in a parameter.
RADIUS = 0.6
#: A radius this small moves nothing that can be seen above rounding.
_STALLED = 1e-9
#: At a maximum, the Newton decrement and the step are below these. One more step doubles the digits.
_FINAL_DECREMENT, _FINAL_STEP = 1e-9, 1e-5
#: The decrement that must do where rounding or a parameter bound keeps a run from going on.
_BLOCKED_DECREMENT = 1e-6
#: Below this decrement and step, Newton's method converges quadratically, so its last step needs no check.
_QUADRATIC_DECREMENT, _QUADRATIC_STEP = 1e-4, 1e-3
#: The error that such an unchecked step may leave in theta.
_LEFT_OVER = 2e-9
#: A curvature below this multiple of the slope may be lent by the slope, beside a level profile path.
_TRUE_CURVATURE = 5.0
#: The curvature, a standard error of 4, at which a rough run is trusted to be at a maximum.
ROUGH_CURVATURE = 0.06
#: Curvatures above this are scaled down before diagonalising.
_STIFF = 1e8
#: After that scaling, an eigenvalue below this is noise.
_EIGEN_NOISE = 1e-6
#: In a flat direction, a slope below this is rounding.
_SLOPE_NOISE = 1e-10
#: A slope below this is too little to leave a saddle by.
_SADDLE_SLOPE = 1e-3
#: A run whose Newton decrement is below this is nearly done.
_TINY_DECREMENT = 1e-8
#: In a run that is nearly done, a fall of up to this is rounding.
_VALUE_NOISE = 1e-7
#: A step that rises by this multiple of its forecast is on an exponential slope.
_EXPONENTIAL = 1.15
#: On such a slope, a step is at most this multiple of Newton's.
_MOST_LENGTHENING = 4.0
#: The relative error within which a step has done as the quadratic model forecast.
_AS_FORECAST = 0.1
#: A failed step is corrected at most this many times.
CORRECTIONS = 2
#: A step that fell by over this multiple of its forecast rise is not corrected.
_BEYOND_REPAIR = 1e3
#: Two runs that come this close in every coordinate are at one mode.
SAME_MODE = 0.25


class Runs(NamedTuple):
    """Where each run ended."""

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
    matrix = problems_innermost(-hessian)
    if pinned.any():
        matrix = np.where(pinned[:, :, None] | pinned[:, None, :], np.eye(pinned.shape[1]), matrix)
    # Scaling down the stiffest coordinates keeps the small eigenvalues accurate. Scaling them all
    # to 1 would blend stiff and soft ones in each direction, and a capped step would go nowhere.
    scale = 1 / np.sqrt(np.maximum(np.abs(matrix.diagonal(0, 1, 2)) / _STIFF, 1.0))[:, :, None]
    values, vectors = symmetric_eigen(matrix * scale * scale.transpose(0, 2, 1))
    vectors *= scale
    length = np.abs(vectors).max(axis=1)
    curvature = values / (length * length)
    return Axes(
        vectors / length[:, None, :], curvature, (np.abs(curvature) < FLAT) | (np.abs(values) < _EIGEN_NOISE)
    )


@dataclass
class _Runs:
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
    lengthening: Array
    corrections: Array
    #: For how many steps running the function has looked as it does near a boundary.
    flat_steps: Array
    last_decrement: Array
    #: The length of the last step if it was a full Newton step that rose, and otherwise 0.
    last_length: Array

    def take(self, places: Array) -> "_Runs":
        return _Runs(*(picked(state, places) for state in vars(self).values()))


class _Plan(NamedTuple):
    step: Array
    #: The Newton decrement: the rise that the quadratic model says remains.
    decrement: Array
    length: Array
    flat: Array
    least_curvature: Array
    #: The steepest outward slope at a parameter bound; negative if no bound binds.
    outward_slope: Array


def newton_decrement(slope: Array, curvature: Array, distance: Array, radius: Array) -> Array:
    """The rise that the quadratic model forecasts, for absolute slopes and distances on the principal axes.

    The model is believed for a distance of 1, or of the trust radius if that is more.
    """
    believed = np.minimum(distance, np.maximum(radius, 1.0))
    return (believed * (slope - 0.5 * curvature * believed)).sum(axis=1)


def is_last_step(length: Numbers, previous: Numbers) -> Array | bool:
    """In quadratic convergence, whether two steps of these lengths leave nothing for a third."""
    return length**3 < _LEFT_OVER * previous**2


def greatest_rise(decrement: Numbers) -> Numbers:
    """The most that a run is expected to rise yet.

    With many observations a wrong mode lies far below, and the second term gives it up sooner.
    """
    return np.minimum(20 * decrement + 1, 2 * decrement + 6)


def _plan(runs: _Runs, frozen: Array) -> _Plan:
    blocked = np.where(runs.gradient < 0, runs.theta <= runs.low, runs.theta >= runs.high) & ~frozen
    pinned = blocked | frozen
    directions, curvature, flat = principal_axes(runs.hessian, pinned)
    slope = times_vectors(directions.swapaxes(1, 2), runs.gradient * ~pinned)
    size, radius = np.abs(slope), runs.radius[:, None]
    distance = size / (np.abs(curvature) + 1e-300)
    saddle = (curvature < 0) & (size < _SADDLE_SLOPE)
    distance = np.where(
        flat, distance * (size > _SLOPE_NOISE), np.where(saddle, np.maximum(distance, radius / 4), distance)
    )
    decrement = newton_decrement(size, curvature, distance, radius)
    length = distance.max(axis=1, keepdims=True)
    distance = np.minimum(
        np.where(distance == length, distance * runs.lengthening[:, None], distance), radius
    )
    step = times_vectors(directions, np.copysign(distance, slope)) * ~pinned
    outward_slope = np.where(blocked, np.abs(runs.gradient), -1.0).max(axis=1)
    return _Plan(
        step, decrement, length[:, 0], np.asarray(flat.any(axis=1)), curvature.min(axis=1), outward_slope
    )


def _judge(runs: _Runs, plan: _Plan, rough: float, last: bool) -> Array:
    """The outcome of each run that is over, and -1 for the others."""
    settled, at_bound = runs.corrections == 0, plan.outward_slope >= 0
    fading = plan.flat & (plan.decrement < _BOUNDARY_DECREMENT) & (plan.decrement <= runs.last_decrement)
    runs.flat_steps = np.where(settled, (runs.flat_steps + 1) * fading, runs.flat_steps)
    stalled = runs.radius < _STALLED
    firm = ~plan.flat & (plan.least_curvature > 0)
    at_maximum = (
        firm
        & (plan.decrement < np.where(stalled | at_bound, _BLOCKED_DECREMENT, _FINAL_DECREMENT))
        & ((plan.length < _FINAL_STEP) | stalled | at_bound)
    )
    quadratic = (
        (plan.decrement < _QUADRATIC_DECREMENT)
        & (plan.length < _QUADRATIC_STEP)
        & is_last_step(plan.length, runs.last_length)
    )
    at_maximum |= (
        firm & quadratic & (plan.least_curvature > _TRUE_CURVATURE * np.abs(runs.gradient).max(axis=1))
    )
    over = (
        at_maximum
        | (runs.flat_steps >= 2)
        | stalled
        | ((plan.outward_slope > 10 * _STEEP) & (plan.decrement < _STEEP / 2))
    )
    if rough:
        close = (plan.decrement < rough) & (plan.least_curvature > 0)
        over, at_maximum = over | close, at_maximum | (close & (plan.least_curvature > ROUGH_CURVATURE))
    over = (over & settled) | last
    if not over.any():
        return np.full(len(over), -1)
    rising = (plan.outward_slope > _STEEP) | (plan.decrement > max(_STEEP, rough))
    if not rough:
        # Towards a boundary the function flattens. One that stalls on a slope has met an overflow, where
        # the sign of the curvature is mere rounding.
        rising |= stalled & ~plan.flat & (plan.decrement > 10 * _BOUNDARY_DECREMENT)
    outcome = np.where(
        at_maximum & ~at_bound & settled,
        Outcome.MAXIMUM,
        np.where(rising, Outcome.UNBOUNDED, Outcome.BOUNDARY),
    )
    return np.where(over, outcome, -1)


def _hopeless(runs: _Runs, plan: _Plan, best: Runs, rivals: int) -> Array:
    """Runs that are far below a rival's maximum, or that are about to join the leading rival."""
    group = runs.problem // rivals
    values = best.value.reshape(-1, rivals)[group]
    maxima = np.where(best.outcome.reshape(-1, rivals)[group] == Outcome.MAXIMUM, values, -np.inf).max(axis=1)
    leader = group * rivals + values.argmax(axis=1)
    near = np.abs(runs.theta + plan.step - best.theta[leader]).max(axis=1) < SAME_MODE
    joining = near & (leader != runs.problem) & (plan.least_curvature > 0)
    hope = best.value[runs.problem] + greatest_rise(plan.decrement)
    return (runs.corrections == 0) & (joining | (hope < maxima))


def _evaluate(objective: Objective, theta: Array, problems: Array) -> Evaluation:
    value, gradient, hessian = map(problems_innermost, objective(theta, problems))
    sound = np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
    return Evaluation(np.where(sound, value, -np.inf), gradient, hessian)


def _step_within_bounds(runs: _Runs, step: Array) -> Array:
    """Where each step leads, once those that would cross a parameter bound are shortened."""
    target = runs.theta + step
    if not ((target < runs.low) | (target > runs.high)).any():
        return target
    # Shortening the whole step keeps its direction; clipping one coordinate would not.
    room = (np.where(step > 0, runs.high, runs.low) - runs.theta) / step
    share = np.where(room > _STALLED, room, 1.0).min(axis=1, keepdims=True) * (1 + _STALLED)
    return np.clip(runs.theta + step * np.minimum(share, 1.0), runs.low, runs.high)


class _Trial(NamedTuple):
    """How each step compares with the best point of its run so far."""

    #: The rise that the quadratic model forecast, and the rise that came.
    forecast: Array
    rise: Array
    distance: Array
    accepted: Array


def _adapt_steps(runs: _Runs, trial: _Trial) -> None:
    """Set the length of the next steps by how these ones did."""
    forecast, rise, distance, accepted = trial
    fresh = runs.corrections == 0
    exponential = fresh & (rise > _EXPONENTIAL * forecast)
    runs.lengthening = np.where(exponential, np.minimum(2 * runs.lengthening, _MOST_LENGTHENING), 1.0)
    as_forecast = fresh & accepted & (np.abs(rise - forecast) < _AS_FORECAST * forecast)
    runs.last_length = distance * as_forecast
    runs.last_decrement = np.where(fresh, forecast, runs.last_decrement)

    wider = np.maximum(np.minimum(3 * runs.radius, RADIUS), 2 * distance)
    narrower = np.minimum(distance, runs.radius) / 4
    after_correction = np.where(accepted, np.maximum(distance, runs.radius), runs.radius)
    runs.radius = np.where(fresh, np.where(accepted, wider, narrower), after_correction)


def _keep_or_return(runs: _Runs, trial: _Trial, best: Runs) -> None:
    """Record each accepted point. After a fall, go on from there for a little, or else return to the best."""
    # A long step leaves a curved profile path. Short steps from there rejoin it further along.
    repairable = trial.rise > -_BEYOND_REPAIR * (trial.forecast + 1)
    correcting = ~trial.accepted & repairable & (runs.corrections < CORRECTIONS)
    runs.corrections = (runs.corrections + 1) * correcting
    point = (runs.theta, runs.value, runs.gradient, runs.hessian)
    if trial.accepted.all():
        for record, current in zip(best, point):
            record[runs.problem] = current
        return
    accepted, returning = np.flatnonzero(trial.accepted), np.flatnonzero(~trial.accepted & ~correcting)
    improved, returned = runs.problem[accepted], runs.problem[returning]
    for record, current in zip(best, point):
        record[improved] = picked(current, accepted)
        current[returning] = record[returned]


def _advance(objective: Objective, runs: _Runs, step: Array, forecast: Array, best: Runs) -> None:
    """Take one step in each run, and bring `best` up to date."""
    runs.theta = _step_within_bounds(runs, step)
    runs.value, runs.gradient, runs.hessian = _evaluate(objective, runs.theta, runs.problem)
    rise = runs.value - best.value[runs.problem]
    nearly_done = (forecast < _TINY_DECREMENT) & (runs.corrections == 0)
    trial = _Trial(
        forecast,
        rise,
        distance=np.abs(runs.theta - picked(best.theta, runs.problem)).max(axis=1),
        accepted=rise > np.where(nearly_done, -_VALUE_NOISE, 0.0),
    )
    _adapt_steps(runs, trial)
    _keep_or_return(runs, trial, best)


def maximise(
    objective: Objective,
    start: Array,
    parameter_bounds: tuple[Array, Array],
    *,
    frozen: Array | None = None,
    rivals: int = 1,
    rough: float = 0.0,
    iterations: int = 200,
    spurious: Callable[[Array, Array], Array] | None = None,
) -> Runs:
    """Maximise from each row of `start` that is finite.

    `frozen` marks coordinates that stay put, in all rows or in each. Each run of `rivals` rows holds starts
    for one problem, and the hopeless ones are dropped. With `rough`, a run ends once that little remains. A
    maximum for which ``spurious(theta, problems)`` holds counts as part of an unbounded rise.
    """
    count, size = start.shape
    frozen = np.broadcast_to(False if frozen is None else frozen, start.shape)
    theta = np.clip(start, *parameter_bounds)
    derivatives = np.zeros((count, size)), np.zeros((count, size, size))
    best = Runs(theta, np.full(count, -np.inf), *derivatives, np.zeros(count, int))
    live = np.flatnonzero(np.isfinite(start).all(axis=1))
    if len(live):
        best.value[live], best.gradient[live], best.hessian[live] = _evaluate(objective, theta[live], live)
    live = np.flatnonzero(best.value > -np.inf)
    ones = np.ones(len(live))
    point = (picked(array, live) for array in (*best[:4], *parameter_bounds))
    runs = _Runs(live, *point, RADIUS * ones, ones, 0 * live, 0 * live, np.inf * ones, 0 * ones)  # type: ignore[call-arg]
    for remaining in range(iterations, -1, -1):
        if not len(runs.problem):
            break
        still_working()
        plan = _plan(runs, picked(frozen, runs.problem))
        outcome = _judge(runs, plan, rough, last=not remaining)
        if spurious is not None and (outcome == Outcome.MAXIMUM).any():
            outcome[(outcome == Outcome.MAXIMUM) & spurious(runs.theta, runs.problem)] = Outcome.UNBOUNDED
        if rivals > 1:
            outcome[(outcome < 0) & _hopeless(runs, plan, best, rivals)] = Outcome.DROPPED
        step, decrement, over = plan.step, plan.decrement, outcome >= 0
        if over.any():
            best.outcome[runs.problem[over]] = outcome[over]
            # The last step of a converged run is too small to need checking, and doubles the digits.
            polish = (outcome == Outcome.MAXIMUM) & (plan.length < _QUADRATIC_STEP) & (runs.lengthening == 1)
            best.theta[runs.problem[polish]] += step[polish]
            best.value[runs.problem[polish]] += decrement[polish]
            if over.all():
                break
            going = np.flatnonzero(~over)
            runs, step, decrement = runs.take(going), picked(step, going), decrement[going]
        _advance(objective, runs, step, decrement, best)
    return best


def profile_slopes(gradient: Array, hessian: Array, pinned: Array, damping: float = FLAT) -> Array:
    """The slopes in the pinned coordinates, corrected for the steps that the others have yet to take."""
    sound = np.isfinite(gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
    gradient, hessian = np.where(sound[:, None], gradient, 0.0), np.where(sound[:, None, None], hessian, 0.0)
    directions, curvature, _ = principal_axes(hessian, pinned)
    steps = ((gradient * ~pinned)[:, None, :] @ directions)[:, 0] / (np.abs(curvature) + damping)
    return (gradient + (hessian @ (directions @ steps[..., None] * ~pinned[..., None]))[..., 0]) * pinned
