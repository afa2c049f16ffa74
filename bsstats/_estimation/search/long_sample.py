"""A fast path for one long sample whose starts all lead to clear maxima.

That is the usual case, and there the solver's safeguards cost as much as the likelihood. This takes the
solver's steps without them, and gives up at any sign of a boundary.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._numerics import Array
from ..estimate import Estimate
from ..likelihood import Likelihood
from .solver import (
    CORRECTIONS,
    RADIUS,
    ROUGH_CURVATURE,
    SAME_MODE,
    greatest_rise,
    is_last_step,
    newton_decrement,
)

_ROUGH_STEPS, _FINE_STEPS = 25, 8
#: On the binned subsample, a run is over when its Newton decrement is below this.
ROUGH_DECREMENT = 0.03


class _Point(NamedTuple):
    loglik: float
    theta: Array


def long_sample_estimate(
    binned: Likelihood, whole: Likelihood, starts: Array, margin: float
) -> Estimate | None:
    """Find the maxima of the `binned` subsample, and finish those within `margin` of the best on all rows."""
    maxima = [_finished(whole, rough.theta[None]) for rough in _rough_maxima(binned, starts, margin)]
    if not (maxima and all(maxima)):
        return None
    return Estimate.of(whole.coordinates.parameters(_highest(list(filter(None, maxima))).theta))


def _highest(points: list[_Point]) -> _Point:
    return max(points, key=lambda point: point.loglik)


def _finished(likelihood: Likelihood, theta: Array) -> _Point | None:
    """The maximum that plain Newton steps reach from a point beside it."""
    coordinates, index, previous = likelihood.coordinates, np.zeros(1, int), 0.0
    for _ in range(_FINE_STEPS):
        value, gradient, hessian = likelihood(theta, index)
        if not np.isfinite(hessian.sum() + gradient.sum()):
            return None
        curvatures, axes = np.linalg.eigh(-hessian[0])
        step = axes @ (gradient[0] @ axes / curvatures)
        length, theta = np.abs(step).max(), theta + step
        if curvatures[0] < ROUGH_CURVATURE or length > RADIUS:
            return None
        if not length or is_last_step(length, previous):
            low, high = coordinates.parameter_bounds
            sound = ((theta > low) & (theta < high)).all() and not coordinates.spurious(theta, index).any()
            return _Point(value[0], theta) if sound else None
        previous = length
    return None


@dataclass
class _Run:
    """The optimiser run from one start."""

    #: Where the last step leads, and what was seen at the point that it left.
    theta: Array
    loglik: float = -np.inf
    decrement: float = np.inf
    least_curvature: float = 0.0
    best_loglik: float = -np.inf
    radius: float = RADIUS
    #: How many steps running have failed to pass `best_loglik`.
    falls: int = 0

    def note(self, loglik: float) -> None:
        """A long step leaves a curved profile path. Shorter ones then rejoin it further along."""
        self.falls = 0 if loglik > self.best_loglik else self.falls + 1
        self.radius = self.radius / 2 if self.falls else min(2 * self.radius, 2 * RADIUS)
        self.loglik, self.best_loglik = loglik, max(self.best_loglik, loglik)

    @property
    def converged(self) -> bool:
        return self.decrement < ROUGH_DECREMENT and self.least_curvature > 0 and not self.falls

    def joins(self, theta: Array) -> bool:
        return self.least_curvature > 0 and np.abs(self.theta - theta).max() < SAME_MODE

    def may_reach(self, loglik: float) -> bool:
        return self.falls > 0 or bool(self.loglik + greatest_rise(self.decrement) >= loglik)


def _advance(likelihood: Likelihood, runs: list[_Run]) -> bool:
    """Take one Newton step in each run, within its trust radius. False if any run is in trouble."""
    theta, radius = np.array([run.theta for run in runs]), np.array([[run.radius] for run in runs])
    value, gradient, hessian = likelihood(theta, np.zeros(len(runs), int))
    if not np.isfinite(value.sum() + gradient.sum() + hessian.sum()):
        return False
    curvatures, axes = np.linalg.eigh(-hessian)
    slopes = (gradient[:, None] @ axes)[:, 0]
    distances = np.abs(slopes / curvatures)
    decrements = newton_decrement(np.abs(slopes), curvatures, distances, radius)
    theta += (axes @ np.copysign(np.minimum(distances, radius), slopes)[..., None])[..., 0]
    for row, run in enumerate(runs):
        run.theta, run.decrement, run.least_curvature = theta[row], decrements[row], curvatures[row, 0]
        run.note(value[row])
    return all(run.falls <= CORRECTIONS for run in runs)


def _rough_maxima(likelihood: Likelihood, starts: Array, margin: float) -> list[_Point]:
    """The local maxima within `margin` of the highest; none if a boundary may come that close."""
    runs, maxima = [_Run(theta) for theta in starts], list[_Point]()
    best, boundary_loglik = _Point(-np.inf, starts[0]), -np.inf
    for _ in range(_ROUGH_STEPS):
        if not _advance(likelihood, runs):
            break
        runs.sort(key=lambda run: -run.loglik)
        leader = best if best.loglik > runs[0].loglik else runs[0]
        unfinished = []
        for run in runs:
            if run is not leader and run.joins(leader.theta):
                continue
            if run.converged and run.least_curvature > ROUGH_CURVATURE:
                maxima.append(_Point(run.loglik, run.theta))
                best = _highest(maxima)
            elif run.converged:
                boundary_loglik = max(boundary_loglik, run.loglik)
            elif run.may_reach(best.loglik):
                unfinished.append(run)
        if not (runs := unfinished):
            return [point for point in maxima if point.loglik > best.loglik - margin > boundary_loglik]
    return []
