"""The profile likelihood of any target, and the search along it for a given likelihood root.

A target is held at a value by a stiff quadratic penalty. Wherever the penalised maximum lands, it
is an exact point of the profile, and the penalty's pull is the profile's slope there.
"""

from typing import NamedTuple

import numpy as np

from .._estimation.likelihood import Evaluation
from .._estimation.solver import Outcome, maximise
from .._numerics import Array
from .._parameters import REAL
from ._fitted import Fitted
from ._rstar import Correction
from ._targets import Target

#: The penalty's width, in standard errors of the target.
_WIDTH = 0.03


class Point(NamedTuple):
    """A point of each problem's profile."""

    theta: Array
    reading: Array
    loglik: Array
    slope: Array
    #: Whether the other parameters are at a peak, not at a limit.
    regular: Array


def _penalised(loglik: Evaluation, target: Evaluation, goal: Array, stiffness: Array) -> Evaluation:
    miss, gradient = target.value - goal, target.gradient
    bend = miss[:, None, None] * target.hessian + gradient[:, :, None] * gradient[:, None, :]
    return Evaluation(
        loglik.value - stiffness * miss * miss / 2,
        loglik.gradient - (stiffness * miss)[:, None] * gradient,
        loglik.hessian - stiffness[:, None, None] * bend,
    )


class Profile:
    """Problems that each pair a fitted sample with a case of the target."""

    def __init__(self, fitted: Fitted, target: Target, index: Array, case: Array) -> None:
        self.fitted, self.target, self.index, self.case = fitted, target, index, case
        self.extra = int(target.predictive)
        self.theta = self._widened(fitted.theta[index], 0.0)
        low, high = fitted.model.box
        self.box = self._widened(low[index], -30.0), self._widened(high[index], 30.0)
        self.top = self._with_future(Evaluation(*(part[index] for part in fitted.evaluation)), self.theta)
        (self.centre, gradient, _), self.ruler = target.read(fitted.model, self.theta, index, case)
        # A rough covariance that stays finite at a limit. It only sets the scale of the search.
        values, vectors = np.linalg.eigh(np.nan_to_num(self.top.hessian))
        moves = (
            vectors / (np.abs(values[:, None, :]) + 0.3) @ vectors.transpose(0, 2, 1) @ gradient[..., None]
        )[..., 0]
        self.error = np.sqrt((moves * gradient).sum(axis=1))
        self.tangent = moves / self.error[:, None] ** 2
        self.gradient = gradient

    def _widened(self, theta: Array, value: float) -> Array:
        return np.hstack([theta, np.full((len(theta), 1), value)]) if self.extra else theta

    def _with_future(self, evaluation: Evaluation, theta: Array) -> Evaluation:
        if not self.extra:
            return evaluation
        score, hessian = theta[:, -1:], np.zeros((*theta.shape, theta.shape[1]))
        hessian[:, :-1, :-1], hessian[:, -1, -1] = evaluation.hessian, -1.0
        return Evaluation(
            evaluation.value - score[:, 0] ** 2 / 2, np.hstack([evaluation.gradient, -score]), hessian
        )

    def evaluate(self, theta: Array, rows: Array) -> tuple[Evaluation, Evaluation]:
        """The log-likelihood and the target, for some of the problems."""
        index = self.index[rows]
        reading = self.target.read(self.fitted.model, theta, index, self.case[rows])[0]
        return self._with_future(self.fitted.likelihood(theta, index), theta), reading

    def stiffness(self, goal: Array, rows: Array) -> Array:
        return (_WIDTH * np.maximum(self.error[rows], np.abs(goal - self.centre[rows]) / 4)) ** -2.0

    def near(
        self, goal: Array, rows: Array, guess: Array, safe: Array
    ) -> tuple[Point, Evaluation, Evaluation]:
        """The profile close to the reading `goal`, from `guess`, or from `safe` where that fails."""
        stiffness = self.stiffness(goal, rows)

        def objective(theta: Array, local: Array) -> Evaluation:
            return _penalised(*self.evaluate(theta, rows[local]), goal[local], stiffness[local])

        box = self.box[0][rows], self.box[1][rows]
        ascent = maximise(objective, guess, box, iterations=80)
        theta, outcome = ascent.theta, ascent.outcome
        if (lost := outcome < Outcome.LIMIT).any():
            again = maximise(objective, np.where(lost[:, None], safe, np.nan), box, iterations=80)
            better = again.value > ascent.value
            theta, outcome = (
                np.where(better[:, None], again.theta, theta),
                np.where(better, again.outcome, outcome),
            )
        loglik, target = self.evaluate(theta, rows)
        point = Point(
            theta, target.value, loglik.value, stiffness * (target.value - goal), outcome == Outcome.PEAK
        )
        return point, loglik, target

    def root(self, reading: Array, loglik: Array, rows: Array) -> Array:
        """The signed likelihood root, which is positive below the estimate."""
        return np.sign(self.centre[rows] - reading) * np.sqrt(
            2 * np.maximum(self.top.value[rows] - loglik, 0.0)
        )

    def roots_at(self, values: Array) -> Array:
        """The likelihood root of each problem at a value of its target."""
        goal, rows = self.ruler.reading(values), np.arange(len(self.theta))
        point = Point(self.theta, self.centre, self.top.value, 0 * goal, goal == goal)
        tangent = self.tangent
        # Two stages keep each start close to the profile.
        for stage in ((goal + self.centre) / 2, goal):
            before = point
            point = self.near(
                stage, rows, before.theta + tangent * (stage - before.reading)[:, None], before.theta
            )[0]
            tangent = np.nan_to_num((point.theta - before.theta) / (point.reading - before.reading)[:, None])
        return self.root(goal, point.loglik + point.slope * (goal - point.reading), rows)

    def solve(self, goal: Array, modified: bool = False) -> tuple[Array, Array]:
        """The readings at which the root r, or r* if `modified`, equals `goal`; infinite where it never does.

        Also returns whether r* could be computed there.
        """
        return _Search(
            self, goal, Correction(self.fitted, self.target.predictive) if modified else None
        ).run()


def joint_drop(profiles: list[Profile], values: list[Array]) -> Array:
    """How far the log-likelihood falls when the targets of several like profiles are all held at values."""
    first = profiles[0]
    goals = [profile.ruler.reading(value) for profile, value in zip(profiles, values)]

    def objective(theta: Array, rows: Array) -> Evaluation:
        total = first.fitted.likelihood(theta, first.index[rows])
        for profile, goal in zip(profiles, goals):
            target = profile.target.read(first.fitted.model, theta, first.index[rows], profile.case[rows])[0]
            total = _penalised(total, target, goal[rows], (1e-3 * profile.error[rows]) ** -2.0)
        return total

    return first.top.value - maximise(objective, first.theta, first.box, rough=1e-3, iterations=40).value


class _Search:
    """Newton's method on the likelihood root: it marches outwards until it has a bracket."""

    def __init__(self, profile: Profile, goal: Array, correction: Correction | None) -> None:
        self.profile, self.goal, self.correction = profile, goal, correction
        count = len(goal)
        self.low, self.high = np.full(count, -np.inf), np.full(count, np.inf)
        self.theta, self.reading, self.tangent = (
            profile.theta.copy(),
            profile.centre.copy(),
            profile.tangent.copy(),
        )
        self.root, self.adjustment, self.drift = np.zeros(count), np.full(count, np.nan), np.zeros(count)
        self.slope, self.valid = np.zeros(count), np.ones(count, bool)
        self.stuck = np.zeros(count, int)

    def run(self) -> tuple[Array, Array]:
        profile = self.profile
        answer = profile.centre - profile.error * np.copysign(np.clip(np.abs(self.goal), 0.1, 3.0), self.goal)
        rows = np.flatnonzero(np.isfinite(answer) & (profile.error > 0))
        answer[~np.isfinite(answer)] = profile.centre[~np.isfinite(answer)]
        for _ in range(80):
            if not len(rows):
                break
            # The penalty leaves the target short by its pull, so it aims beyond.
            self._visit(answer[rows] - self.slope[rows] / profile.stiffness(answer[rows], rows), rows)
            answer[rows], done = self._next(rows)
            rows = rows[~done]
        return answer, self.valid

    def _visit(self, aim: Array, rows: Array) -> None:
        profile, before, wanted = self.profile, self.theta[rows], aim - self.reading[rows]
        point, loglik, target = profile.near(aim, rows, before + self.tangent[rows] * wanted[:, None], before)
        sound = np.isfinite(point.loglik + point.reading)
        moved = np.where(sound, point.reading - self.reading[rows], 0.0)
        self.stuck[rows] = (
            (self.stuck[rows] + 1) * (moved / wanted < 0.02) * (np.abs(wanted) > profile.error[rows] / 10)
        )
        root = profile.root(point.reading, point.loglik, rows)
        if self.correction is not None:
            adjustment = self.correction(profile.index[rows], point.theta, point.slope, root, loglik, target)
            # Beside the estimate the adjustment is 0/0; its last value serves there.
            close = np.abs(root) < 3e-3
            usable = point.regular & (np.abs(adjustment) < 2.5) & ~close
            self.valid[rows] = usable | (close & self.valid[rows] & point.regular)
            change = (adjustment - self.adjustment[rows]) / (root - self.root[rows])
            self.drift[rows] = np.where(usable & (np.abs(change) < 0.5), change, 0.0)
            self.adjustment[rows] = np.where(usable, adjustment, self.adjustment[rows])
        far = sound & (np.abs(moved) > 1e-3 * profile.error[rows])
        self.tangent[rows[far]] = ((point.theta - before) / moved[:, None])[far]
        for store, values in zip(
            (self.theta, self.reading, self.root, self.slope), (*point[:2], root, point.slope)
        ):
            store[rows[sound]] = values[sound]

    def _next(self, rows: Array) -> tuple[Array, Array]:
        """The next reading to try, and whether it is final."""
        profile, x, root = self.profile, self.reading[rows], self.root[rows]
        error, distance = profile.error[rows], np.abs(x - profile.centre[rows])
        excess = root + np.nan_to_num(self.adjustment[rows]) - self.goal[rows]
        low = self.low[rows] = np.where(excess > 0, np.maximum(x, self.low[rows]), self.low[rows])
        high = self.high[rows] = np.where(excess < 0, np.minimum(x, self.high[rows]), self.high[rows])
        central = (np.abs(root) < 1e-3) & (distance < error / 100)
        fall = np.where(central, 1 / error, self.slope[rows] / root) * (1 + self.drift[rows])
        stride = 2 * np.maximum(distance, error)
        step = np.clip(
            np.where((fall > 0) & (fall < np.inf), excess / fall, excess * np.inf), -stride, stride
        )
        newton, close = x + np.nan_to_num(step), (np.abs(excess) < 1e-4) & (np.abs(step) < stride / 10)
        bracketed = high - low < np.inf
        proposal = np.where(
            bracketed & ~close & ((newton <= low) | (newton >= high)), (low + high) / 2, newton
        )
        # Far enough, in the units of the reading, for a level profile to count as level for ever.
        horizon = 1e6 * error if profile.ruler.domain == REAL else 40.0
        level = (distance > horizon) & (np.abs(self.slope[rows]) * distance < 1e-2)
        beyond = distance > 1e6 * horizon if profile.ruler.domain == REAL else x * np.sign(excess) > 1500
        endless = ~bracketed & ~close & (level | beyond | (self.stuck[rows] >= 2))
        done = close | endless | (high - low < 1e-6 * (distance + error)) | (self.stuck[rows] >= 4)
        return np.where(endless, excess * np.inf, proposal), done
