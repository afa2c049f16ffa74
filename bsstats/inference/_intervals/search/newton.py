"""Newton's method for the point of a profile at which the likelihood root has a given value.

It is fast and checks its own answer, but it can fail, and it finds only the end that is nearest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...._estimation.likelihood import Evaluation
from ...._estimation.search.solver import FLAT, principal_axes
from ...._numerics import Array, finite_or_zero
from ..profile import Profile

_STEPS = 24
#: The error in the root, and the Newton decrement, from which one more step is enough.
TOLERANCE, _DECREMENT = 1e-4, 3e-7
#: No step is longer than this, or than this share of the way already come.
_RADIUS, _GROWTH = 1.5, 0.6
#: A step that lands this far past its goal, in the root, is shortened.
_OVERSHOT = 3.0
#: A search whose steps were cut short this many times is running off, which another method must judge.
_PATIENCE = 8
#: Slopes below this are rounding in a flat direction.
_SLOPE_NOISE = 1e-9


class Local(NamedTuple):
    """A point near the profile, and the profile as seen from it."""

    theta: Array
    loglik: Evaluation
    target: Evaluation
    root: Array
    #: The Lagrange multiplier, which is the profile's slope in the target.
    multiplier: Array
    #: The Newton decrement: how far the log-likelihood can yet rise with the target held; inf at a saddle.
    decrement: Array


class Ends(NamedTuple):
    """The target at each end, nan where the search failed, and the theta that is its witness."""

    value: Array
    theta: Array


#: ``aim(problems, local)`` gives the root to make for, and how closely it must be met.
Aim = Callable[[Array, Local], tuple[Array, Array | float]]


class _Path(NamedTuple):
    """The profile path, on which theta is best for each value of the target, as seen from a point near it."""

    #: Newton's step onto the path with the target held, and the rise in the log-likelihood that it forecasts.
    step: Array
    decrement: Array
    at_saddle: Array
    #: The change in theta along the path, and in the log-likelihood, for a unit of the target.
    tangent: Array
    slope: Array


class _Move(NamedTuple):
    """A change in the target along the profile path."""

    change: Array
    #: The largest change that is trusted.
    most: Array
    #: How fast the root falls as the target rises.
    fall: Array

    @property
    def root_falls(self) -> Array:
        """Whether the root falls as the target rises, which it does on a regular profile."""
        return (self.fall > 0) & (self.fall < np.inf)


@dataclass
class _Searches:
    """The state of each search."""

    theta: Array
    low: Array
    high: Array
    #: The root to make for.
    goal: Array
    #: The last point from which a step could be taken.
    last_usable: Array
    #: The Lagrange multiplier expected at theta; nan if the last step gave no forecast.
    multiplier: Array
    shortened_steps: Array

    def advance(self, live: Array, path: _Path, move: _Move, usable: Array) -> None:
        """Step onto the path and along it, or retreat from a point that is not usable."""
        here, size = self.theta[live], np.abs(move.change)
        ahead = here + path.step + move.change[:, None] * path.tangent
        ahead = np.clip(ahead, self.low[live], self.high[live])
        self.theta[live] = np.where(usable[:, None], ahead, (here + 2 * self.last_usable[live]) / 3)
        self.last_usable[live[usable]] = here[usable]
        full_step = usable & move.root_falls & (size < move.most)
        self.multiplier[live] = np.where(full_step, move.fall * self.goal[live], np.nan)
        self.shortened_steps[live] += ~usable | (size >= move.most)


def _path_near(loglik: Evaluation, target: Evaluation, multiplier: Array) -> _Path:
    """The profile path by the quadratic model of the Lagrangian. A nan `multiplier` is estimated."""
    least_squares = (loglik.gradient * target.gradient).sum(axis=1) / (target.gradient**2).sum(axis=1)
    multiplier = np.where(np.isnan(multiplier), least_squares, multiplier)

    # Split the moves in theta into the one that changes the target and those that hold it.
    length = np.hypot.reduce(target.gradient, axis=1)
    normal = (target.gradient / length[:, None])[:, :, None]
    changing = normal * normal.transpose(0, 2, 1)
    holding = np.eye(changing.shape[1]) - changing
    lagrangian = holding @ (loglik.hessian - multiplier[:, None, None] * target.hessian)
    directions, curvature = _axes_with_target_held(lagrangian @ holding, changing)

    step, decrement = _newton_step((loglik.gradient[:, None, :] @ holding @ directions)[:, 0], curvature)
    response = (directions.transpose(0, 2, 1) @ lagrangian @ normal) / (np.abs(curvature[..., None]) + FLAT)
    tangent = (normal + holding @ directions @ response)[..., 0] / length[:, None]
    at_saddle = curvature.min(axis=1) < -FLAT
    return _Path(
        step=(holding @ directions @ step)[..., 0],
        decrement=decrement + _DECREMENT * at_saddle,
        at_saddle=at_saddle,
        tangent=tangent,
        slope=(loglik.gradient * tangent).sum(axis=1),
    )


def _axes_with_target_held(hessian: Array, changing: Array) -> tuple[Array, Array]:
    """Principal directions and curvatures. The direction `changing` the target is made stiff, not flat."""
    stiffness = 1 + np.abs(hessian).max(axis=(1, 2), keepdims=True)
    hessian = finite_or_zero(hessian - changing * stiffness)
    return principal_axes(hessian, np.zeros(hessian.shape[:2], bool))[:2]


def _newton_step(slope: Array, curvature: Array) -> tuple[Array, Array]:
    """The step on each principal axis, and the Newton decrement. A saddle is left even where it is level."""
    steepness = np.abs(slope)
    distance = steepness * (steepness > _SLOPE_NOISE) / (np.abs(curvature) + 1e-300)
    distance = np.minimum(np.maximum(distance, (curvature < -FLAT) * _RADIUS / 8), _RADIUS)
    decrement = (distance * (steepness - np.abs(curvature) * distance / 2)).sum(axis=1)
    return np.copysign(distance, slope)[..., None], decrement


def _move_to_goal(path: _Path, root: Array, goal: Array, from_estimate: Array) -> _Move:
    """Newton's step for root = goal, within the trust radius. Where the root does not fall, the longest."""
    excess, fall = root - goal, path.slope / root
    radius = np.maximum(_RADIUS, _GROWTH * np.abs(from_estimate).max(axis=1))
    most = radius / np.abs(path.tangent).max(axis=1)
    newton = _Move(np.clip(excess / fall, -most, most), most, fall)
    return _Move(np.where(newton.root_falls, newton.change, np.sign(excess) * most), most, fall)


def _is_usable(path: _Path, root: Array, drop: Array, goal: Array) -> Array:
    """Whether a step can be taken from a point whose log-likelihood is `drop` below the maximum."""
    finite = np.isfinite(root + path.slope + path.step.sum(axis=1))
    return finite & (drop < (np.abs(goal) + _OVERSHOT) ** 2 / 2)


def _has_converged(path: _Path, move: _Move) -> Array:
    """Whether the point is a maximum with the target held, and only a short move is left."""
    on_path = ~path.at_saddle & (path.decrement < _DECREMENT)
    return on_path & move.root_falls & (np.abs(move.change) < move.most / 20)


def polish(
    profile: Profile,
    rows: Array,
    goal: Array,
    theta: Array,
    bounds: tuple[Array, Array],
    aim: Aim | None = None,
    evaluate: Callable[[Array, Array], tuple[Evaluation, Evaluation]] | None = None,
) -> Ends:
    """From each row of `theta`, seek its problem's end at the root `goal`, or where `aim` says.

    Each step goes onto the profile path, and along it to where the root should meet its goal.
    """
    low, high = profile.parameter_bounds(bounds, rows)
    searches = _Searches(
        np.clip(theta, low, high),
        low,
        high,
        goal.copy(),
        last_usable=profile.theta[rows],
        multiplier=np.full(len(rows), np.nan),
        shortened_steps=np.zeros(len(rows), int),
    )
    found = np.full(len(rows), np.nan)
    live = np.flatnonzero(np.isfinite(searches.theta).all(axis=1))
    for _ in range(_STEPS):
        if not len(live):
            break
        here, problems = searches.theta[live], rows[live]
        loglik, target = (evaluate or profile.evaluate)(here, problems)
        path = _path_near(loglik, target, searches.multiplier[live])
        root = profile.root(target.value, loglik.value + path.decrement, problems)
        usable = _is_usable(path, root, profile.top[problems] - loglik.value, searches.goal[live])

        tolerance: Array | float = TOLERANCE
        if aim is not None:
            decrement = np.where(usable & ~path.at_saddle, path.decrement, np.inf)
            local = Local(here, loglik, target, root, path.slope, decrement)
            searches.goal[live], tolerance = aim(live, local)

        move = _move_to_goal(path, root, searches.goal[live], here - profile.theta[problems])
        done = usable & _has_converged(path, move) & (np.abs(root - searches.goal[live]) < tolerance)
        found[live[done]] = (target.value + move.change)[done]
        searches.advance(live, path, move, usable)
        # The end includes the last move along the path, so its theta must too.
        moved = np.clip(here + move.change[:, None] * path.tangent, low[live], high[live])
        searches.last_usable[live[done]] = moved[done]
        live = live[~done & (searches.shortened_steps[live] < _PATIENCE)]
    return Ends(found, searches.last_usable)
