"""The barrier method: it pushes the target outwards and never leaves the region. It is slow, and sure.

A run maximises the target plus the logarithm of the room, which is the log-likelihood's excess over that at
the region's edge. Each time that it settles, the target gets more weight, and the run moves nearer the edge.
"""

from dataclasses import dataclass, fields

import numpy as np

from ...._estimation.estimate import Outcome
from ...._estimation.likelihood import Evaluation
from ...._estimation.search.solver import Objective, Runs, maximise, profile_slopes
from ...._numerics import Array
from ..profile import error_and_tangent, rough_covariance
from .findings import SLACK, Findings

#: The weight of the target at each stage. It leaves a run about 1/weight of the way short.
_WEIGHTS = np.array([4.0, 40.0, 1e3, 1e5])
#: A run goes on for at most this many rounds of this many steps.
_ROUNDS, _STEPS = 8, 40
#: A round stops once the objective has this little left to gain. Its barrier term is about 1 in size.
_ROUGH = 1e-4
#: A target is unbounded if, at a parameter bound, it still grows faster than distance to this power.
_STILL_GROWING = 0.05


@dataclass
class _Runs:
    """One row a run. Several may serve one problem."""

    problems: Array
    theta: Array
    #: The target at the start, and its standard error there.
    origin: Array
    error: Array
    #: 1 if the run pushes the target up, and -1 if down.
    outwards: Array
    stage: Array
    #: The target at theta, signed so that more is further out; -inf before the first round of each stage.
    value: Array

    @property
    def weight(self) -> Array:
        return _WEIGHTS[self.stage]

    @property
    def travelled(self) -> Array:
        """How far the target has moved, taken as one standard error at least."""
        return np.hypot(self.error, self.value - self.origin * self.outwards)

    def take(self, index: Array) -> "_Runs":
        return _Runs(*(getattr(self, field.name)[index] for field in fields(self)))


def push_outwards(found: Findings, problems: Array, theta: Array, stage: int) -> None:
    """Run the method from points inside the region, beginning at this stage, and record what it finds."""
    if not len(problems):
        return
    runs = _started(found, problems, theta, stage)
    for _ in range(_ROUNDS):
        if not len(runs.problems):
            return
        settled = _advance(found, runs)
        finished = _take_ends(found, runs, settled)
        runs.value[settled] = -np.inf
        runs.stage[settled] += 1
        runs = runs.take(~finished)


def _started(found: Findings, problems: Array, theta: Array, stage: int) -> _Runs:
    movable = np.isnan(found.discontinuities_reached(problems, theta))
    loglik, target = found.profile.evaluate(theta, problems)
    error = error_and_tangent(rough_covariance(loglik.hessian), target.gradient * movable)[0]
    error, outwards = np.fmax(error, 1e-9 * (1 + np.abs(target.value))), found.outwards[problems]
    stages, values = np.full(len(problems), stage), np.full(len(problems), -np.inf)
    runs = _Runs(problems, theta.copy(), target.value.copy(), error, outwards, stages, values)
    # Beside a discontinuity the target is so steep that every start there seems promising, until it is held.
    furthest = target.value * outwards + 2 * np.abs(found.goal[problems]) * error
    return runs.take(movable.all(axis=1) | (furthest > found.end.value[problems]))


def _advance(found: Findings, runs: _Runs) -> Array:
    """Move each run towards the maximum at its present weight; returns where it has settled there."""
    low, high = found.profile.parameter_bounds(found.region.parameter_bounds, runs.problems)
    # The solver can follow a bound, but not the edge of a cliff.
    low = np.fmax(low, found.discontinuities_reached(runs.problems, runs.theta))
    moved = maximise(_objective(found, runs), runs.theta, (low, high), rough=_ROUGH, iterations=_STEPS)
    at_low = (moved.theta <= low) & (moved.gradient < 0)
    at_high = (moved.theta >= high) & (moved.gradient > 0)

    before, runs.theta = runs.value, moved.theta
    runs.value = found.profile.target_at(moved.theta, runs.problems).value * runs.outwards
    growing = _growth_at_bounds(found, runs, moved, at_low, at_high) > _STILL_GROWING
    # The slopes of a run that is behind a known end are those of catching up, not of running off.
    endless = growing & ~(runs.value < found.end.value[runs.problems])
    found.end.offer(runs.problems[endless], moved.theta[endless], np.inf)
    # A run along a curved path to a boundary never ends, but the target soon stops moving.
    still = np.abs(runs.value - before) < SLACK * runs.travelled
    return still | (moved.outcome >= Outcome.BOUNDARY) | (at_low | at_high).any(axis=1)


def _take_ends(found: Findings, runs: _Runs, settled: Array) -> Array:
    """Record an end from each run that can give one; returns the runs that need not go on."""
    problems, bounded = runs.problems, found.may_be_bounded(runs.problems)
    by_newton = found.try_newton(problems, np.where(bounded[:, None], runs.theta, np.nan))
    # From a discontinuity, Newton's method may find an end beside it, but a better one may lie on it.
    confirmed = (by_newton >= runs.value - SLACK * runs.error) & found.is_smooth_at(problems, runs.theta)
    at_last_stage = bounded & ~confirmed & settled & (runs.stage == len(_WEIGHTS) - 1)
    found.end.offer(problems[at_last_stage], runs.theta[at_last_stage], runs.value[at_last_stage])
    # How far a settled run has yet to go is known, so one far behind the best can stop.
    hopeless = settled & (runs.value + 4 * runs.travelled / runs.weight < found.end.value[problems])
    return confirmed | at_last_stage | hopeless | ~found.may_be_bounded(problems)


def _objective(found: Findings, runs: _Runs) -> Objective:
    """weight * asinh(the target's move outwards, in standard errors) + log(room left in the region)."""
    scales, weights = runs.outwards / runs.error, runs.weight

    def objective(theta: Array, live: Array) -> Evaluation:
        problems, scale, weight = runs.problems[live], scales[live], weights[live]
        loglik, target = found.evaluate(theta, problems)
        room, move = loglik.value - found.level[problems], (target.value - runs.origin[live]) * scale
        slope = weight * scale / np.hypot(1, move)
        reward = target.chain(weight * np.arcsinh(move), slope, -slope * scale * move / (1 + move * move))
        total = reward.plus(loglik.chain(np.log(room), 1 / room, -1 / room**2))
        # For a problem known to have no bound, fake a maximum so that the solver stops its runs.
        over = ~found.may_be_bounded(problems)
        total.value[over], total.gradient[over], total.hessian[over] = 1e300, 0.0, -np.eye(theta.shape[1])
        return total

    return objective


def _growth_at_bounds(found: Findings, runs: _Runs, moved: Runs, at_low: Array, at_high: Array) -> Array:
    """The power of the distance travelled at which the target still grows where a bound stops its run."""
    profile, is_parameter = found.profile, found.profile.target.function is None
    # At a bound that excludes a degenerate likelihood, a parameter would go on, but a life would not.
    final_low, final_high = (
        profile.widened(degenerate[None]).astype(bool) & (not is_parameter)
        for degenerate in (found.region.degenerate_below, found.region.degenerate_above)
    )
    travel = np.maximum(np.abs(moved.theta - profile.theta[runs.problems]), np.abs(moved.theta))
    for axis in profile.fitted.coordinates.axes:
        if axis.declared and axis.declared.lives_converge and not is_parameter:
            travel[:, axis.columns] = 0.0
    slopes = profile_slopes(moved.gradient, moved.hessian, at_low | at_high)
    directions = 1.0 * (at_high & ~final_high) - (at_low & ~final_low)
    growth = (slopes * travel * directions).max(axis=1) / runs.weight
    # The slopes are relative to the run's own travel, which is short if it began beside the bound.
    from_estimate = np.fmin(np.abs(runs.value - runs.outwards * profile.centre[runs.problems]), 1.0)
    return growth * np.minimum(runs.travelled / from_estimate, 1.0)
