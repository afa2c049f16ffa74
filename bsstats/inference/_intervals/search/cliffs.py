"""Interval ends where a curve levels off: life leaps to infinity, and the barrier method would crawl."""

from collections.abc import Callable

import numpy as np

from ...._estimation.coordinates import scattered
from ...._estimation.likelihood import Evaluation
from ...._numerics import Array, finite_or_zero
from ..profile import Profile, rough_covariance
from ..targets import Target, strength, survival
from .findings import Findings
from .newton import Ends

#: Two standardised times: the latest start of the search for a life, and the one that counts as infinite.
_LATEST_START, _FOR_EVER = 8.0, 250.0
#: Convergence is quadratic, so a step this short in log life is the last. There are at most this many.
_LAST_STEP, _STEPS = 1e-3, 12
#: In each round this many points are tried around the best so far, at about these many standard errors.
_POINTS, _RADII = 48, np.append([2.0, 1.4], 0.6 ** np.arange(13))


def lives_by_strength(findings: Findings, rows: Array, ends_of: Callable[[Profile, Array], Ends]) -> None:
    """Record the ends of intervals for lives at constant stresses, by Dinkelbach's method.

    The strength at a given time is smooth in the parameters, as is an aged unit's survival to that time. So
    each step bounds that instead. The parameters at that bound give a life nearer the end sought, which is
    the time for the next step.
    """
    if not len(rows):
        return
    profile, goal, outwards = findings.profile, findings.goal[rows], findings.outwards[rows]
    start = np.fmax(findings.end.value, findings.inside.value)[rows] * outwards
    y, theta = np.fmin(start, _LATEST_START), profile.theta[rows].copy()
    found, live = np.full(len(rows), np.nan), np.arange(len(rows))
    for _ in range(_STEPS):
        problems, lower = rows[live], goal[live] > 0
        unit = np.broadcast_to(profile.link.unit, profile.centre.shape)[problems]
        lives = profile.target.take(profile.case[problems])
        times, (odds, *age) = unit * np.exp(y[live]), lives.arguments.T
        function, arguments = (survival, [times, *age]) if age else (strength, [odds, times])
        smooth = Target(function, np.column_stack(arguments), lives.conditions)
        dual = Profile(profile.fitted, smooth, profile.index[problems], np.arange(len(live)))
        # Without any stress, nothing fails under any parameters.
        theta[live] = ends_of(dual, np.where(np.isinf(dual.centre), 0.0, goal[live])).theta
        found[live] = life = profile.target_at(theta[live], problems).value
        # A part that is strong enough for now may still fail in the end.
        going = np.where(life == np.inf, lower & (y[live] < _FOR_EVER), np.abs(life - y[live]) > _LAST_STEP)
        y[live] = np.clip(life, -_FOR_EVER, _FOR_EVER)
        if not len(live := live[going & ((np.abs(life) < _FOR_EVER) | (life == np.inf))]):
            break
    findings.end.offer(rows, theta, found * outwards)


def follow_edge(findings: Findings, rows: Array) -> None:
    """Try points along the edge of the confidence region, in ever smaller circles around the best so far."""
    for turn, radius in enumerate(_RADII):
        if radius < 1:
            # Newton's end stands, unless the wider rounds have found a better point.
            rows = np.intersect1d(findings.unsolved(rows), rows[findings.inside.value[rows] < np.inf])
        if not len(rows):
            return
        theta, bounds = findings.inside.theta[rows], findings.region.parameter_bounds
        findings.evaluate(*_edge_points(findings.profile, rows, theta, findings.level[rows], bounds, turn))


def _edge_points(
    profile: Profile, rows: Array, theta: Array, level: Array, bounds: tuple[Array, Array], turn: int
) -> tuple[Array, Array]:
    """Points near each row of theta, just inside the edge of its region; and the problem of each."""
    size, radius = theta.shape[1], _RADII[turn]
    covariance = rough_covariance(profile.loglik(theta, rows).hessian)
    moves = np.split(scattered(2 * _POINTS * len(_RADII), size), 2 * len(_RADII))[turn][: _POINTS // 2]
    moves = radius * np.vstack([moves, -moves]) @ np.linalg.cholesky(covariance).transpose(0, 2, 1)
    problems, covariance = np.repeat(rows, _POINTS), np.repeat(covariance, _POINTS, axis=0)
    low, high = profile.parameter_bounds(bounds, problems)
    points = np.clip((theta[:, None] + moves).reshape(-1, size), low, high)
    aim = np.repeat(level, _POINTS) + 1e-2 * min(radius, 1.0) ** 2
    for _ in range(2 + (radius > 0.3)):
        points = np.clip(points + _step_to(aim, profile.loglik(points, problems), covariance), low, high)
    return points, problems


def _step_to(level: Array, loglik: Evaluation, covariance: Array) -> Array:
    """Uphill or downhill, to where the quadratic model of the log-likelihood has this level."""
    uphill = (covariance @ loglik.gradient[..., None])[..., 0]
    slope, wanted = (uphill * loglik.gradient).sum(axis=1), level - loglik.value
    curve = np.minimum(np.einsum("pi,pij,pj->p", uphill, loglik.hessian, uphill), 0.0)
    length = 2 * wanted / (slope + np.sqrt(np.maximum(slope * slope + 2 * curve * wanted, 0.0)))
    return finite_or_zero(length[:, None] * uphill)
