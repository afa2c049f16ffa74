"""What a search for ends has found so far. Every method of searching reads and writes only this."""

import numpy as np

from ...._estimation.likelihood import Evaluation
from ...._numerics import Array
from ..profile import Profile
from .newton import polish
from .region import Region

#: The share of an end's distance by which a point of the region may pass it, through rounding.
SLACK = 2e-4
#: A point this near a discontinuity of the model, in its coordinate, has reached it.
_AT_DISCONTINUITY = 0.01


class Outermost:
    """For each problem, the greatest value offered so far, and its theta. It starts at -inf."""

    def __init__(self, theta: Array) -> None:
        self.value, self.theta = np.full(len(theta), -np.inf), theta.copy()

    def offer(self, problems: Array, theta: Array, value: Array | float) -> None:
        """A problem may be named more than once. A nan is ignored."""
        better = value > self.value[problems]
        np.fmax.at(self.value, problems, value)
        holders = better & (value == self.value[problems])
        self.theta[problems[holders]] = theta[holders]


class Findings:
    """Two records for each problem of a profile, in which the target is signed so that more is further out.

    `end` is the outermost point that some method has confirmed as an end: inf if there is no bound.
    `inside` is the outermost point that has been seen inside the region. The true end is at least as far
    out as both. So a problem is solved only once `end` has caught up with `inside`.
    """

    def __init__(self, profile: Profile, region: Region, goal: Array) -> None:
        self.profile, self.region, self.goal = profile, region, goal
        #: 1 for an upper end and -1 for a lower one; and the log-likelihood at the edge of the region.
        self.outwards, self.level = -np.sign(goal), profile.top - goal**2 / 2
        self.end, self.inside = Outermost(profile.theta), Outermost(profile.theta)

    def may_be_bounded(self, problems: Array) -> Array:
        return self.end.value[problems] < np.inf

    def distance(self) -> Array:
        """From each estimate to its end, and one standard error more. Tolerances are shares of this."""
        distance = np.abs(self.end.value - self.outwards * self.profile.centre) + self.profile.error
        return np.where(np.isfinite(distance), distance, 1.0)

    def unsolved(self, problems: Array) -> Array:
        """The problems for which a point seen in the region lies beyond the end found so far."""
        return problems[(self.inside.value > self.end.value + SLACK * self.distance())[problems]]

    def note_inside(self, problems: Array, theta: Array, value: Array) -> None:
        """Record points of the region. One at the edge of the target's range shows that it has no bound."""
        self.inside.offer(problems, theta, value)
        domain = self.profile.link.domain
        in_range = domain.contains(domain.from_real(self.profile.linked(value * self.outwards[problems])))
        if (endless := ~in_range & (value > 0)).any():
            self.end.offer(problems[endless], theta[endless], np.inf)

    def evaluate(self, theta: Array, problems: Array) -> tuple[Evaluation, Evaluation]:
        """The log-likelihood and the target. Unlike `Profile.evaluate`, it records points in the region."""
        loglik, target = self.profile.evaluate(theta, problems)
        inside = (loglik.value > self.level[problems]) & np.isfinite(loglik.hessian).all(axis=(1, 2))
        self.note_inside(problems[inside], theta[inside], (target.value * self.outwards[problems])[inside])
        return loglik, target

    def try_newton(self, problems: Array, theta: Array) -> Array:
        """Record and return the end that Newton's method finds from each row of theta; nan if none."""
        bounds = self.region.parameter_bounds
        found = polish(self.profile, problems, self.goal[problems], theta, bounds, evaluate=self.evaluate)
        self.end.offer(problems, found.theta, value := found.value * self.outwards[problems])
        return value

    def discontinuities_reached(self, problems: Array, theta: Array) -> Array:
        """For each coordinate beside a discontinuity, the lesser of its value and that place; else nan."""
        coordinates, reached = self.profile.fitted.coordinates, np.full(theta.shape, np.nan)
        # The bound on a parameter must be free to pass one.
        for column, values in coordinates.discontinuities() if self.profile.target.function else ():
            place = values[self.profile.index[problems], 0]
            near = np.abs(theta[:, column] - place) < _AT_DISCONTINUITY
            reached[near, column] = np.minimum(place, theta[:, column])[near]
        return reached

    def is_smooth_at(self, problems: Array, theta: Array) -> Array:
        return np.asarray(np.isnan(self.discontinuities_reached(problems, theta)).all(axis=1))
