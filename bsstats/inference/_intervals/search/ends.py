"""The least and the greatest value of a target over the likelihood region.

Newton's method is tried from the region's best points. Where it fails, a barrier method pushes the
target out without ever leaving the region. An interval must contain every value seen in the region.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...._estimation.estimate import Outcome
from ...._estimation.likelihood import Evaluation
from ...._estimation.search.solver import Objective, Runs, maximise, profile_slopes
from ...._family.parameters import REAL
from ...._numerics import Array
from ..profile import Profile, error_and_tangent, rough_covariance
from ..targets import Target, hazard, limit_quantile, never_failing, parameter, quantile
from .cliffs import RADII, edge_points, lives_by_survival
from .newton import Ends, polish
from .region import Region

#: Below this root the likelihood's fall is lost in rounding, and the profile is a parabola.
_CENTRAL = 1e-3
#: The weights of the target against the barrier. Each leaves a run about 1/weight of the way short.
_WEIGHTS = np.array([4.0, 40.0, 1e3, 1e5])
#: A run of the barrier method goes on for at most this many rounds of this many steps.
_ROUNDS, _STEPS = 8, 40
#: A round stops once this little remains, of an objective in which the barrier weighs about 1.
_ROUGH = 1e-4
#: The barrier method is slow, so a start must promise to come within this share of the best end's distance.
_PROMISING = 0.15
#: The share of an end's distance by which a point of the region may pass it, through rounding.
_SLACK = 2e-4
#: A search that cannot finish, but has passed this far out on a logarithmic scale, reports no bound.
_AS_GOOD_AS_ENDLESS = 15.0
#: At a parameter bound, a target still growing at over this power of the distance travelled has no bound.
_STILL_GROWING = 0.05
#: A run this near one of the model's breaks, in its coordinate, has reached it.
_AT_BREAK = 0.01


def ends(profile: Profile, region: Region, goal: Array, rows: Array | None = None) -> Ends:
    """The target, as searched, where the likelihood root is `goal`: inf if unbounded, nan if not found.

    A positive goal gives the lower end. Only the problems in `rows` are solved.
    """
    rows = np.arange(len(goal)) if rows is None else rows
    search = _Search(profile, region, goal)
    central = np.abs(goal[rows]) < _CENTRAL
    if not central.all():
        search.run(rows[~central])
    linear = profile.centre - goal * np.nan_to_num(profile.error, posinf=0.0)
    return Ends(np.where(central, linear[rows], (search.best * search.outwards)[rows]), search.witness[rows])


def _keep_greatest(values: Array, points: Array, rows: Array, theta: Array, value: Array | float) -> None:
    better = value > values[rows]
    np.fmax.at(values, rows, value)
    holders = better & (value == values[rows])
    points[rows[holders]] = theta[holders]


class _BarrierRuns(NamedTuple):
    """Runs of the barrier method, with the problem that each serves."""

    rows: Array
    theta: Array
    #: The target at the start, and its standard error there.
    origin: Array
    unit: Array
    #: The place of each run's weight in `_WEIGHTS`.
    stage: Array
    #: The target at theta, signed so that more is further out; -inf before the first round at each weight.
    value: Array

    @staticmethod
    def starting(profile: Profile, rows: Array, theta: Array, stage: int, movable: Array) -> "_BarrierRuns":
        loglik, target = profile.evaluate(theta, rows)
        error = error_and_tangent(rough_covariance(loglik.hessian), target.gradient * movable)[0]
        unit = np.fmax(error, 1e-9 * (1 + np.abs(target.value)))
        stages, values = np.full(len(rows), stage), np.full(len(rows), -np.inf)
        return _BarrierRuns(rows, theta.copy(), target.value.copy(), unit, stages, values)

    @property
    def weight(self) -> Array:
        return _WEIGHTS[self.stage]

    def take(self, index: Array) -> "_BarrierRuns":
        return _BarrierRuns(*(part[index] for part in self))


class _Search:
    """Values of the target are signed here, so that more is further out."""

    def __init__(self, profile: Profile, region: Region, goal: Array) -> None:
        self.profile, self.region, self.goal = profile, region, goal
        self.outwards, self.level = -np.sign(goal), profile.top - goal**2 / 2
        #: The outermost end found, and the outermost point seen inside the region.
        self.best, self.outermost = np.full((2, len(goal)), -np.inf)
        self.witness, self.outermost_theta = profile.theta.copy(), profile.theta.copy()

    def run(self, rows: Array) -> None:
        starts = self.region.starts(self.profile, self.goal, rows)
        self._note(starts.rows, starts.theta, starts.value)
        usable = (self.best[starts.rows] < np.inf) & np.isfinite(starts.value)
        # Newton's method would jump off a break, so a start there goes straight to the barrier method.
        smooth = usable & self._off_breaks(starts.rows, starts.theta)
        failed = ~self._polish(starts.rows, np.where(smooth[:, None], starts.guess, np.nan), -np.inf) & usable
        needed = (self.best - _PROMISING * self._distance())[starts.rows]
        slow = failed & ~(starts.promise < needed) & (self.best[starts.rows] < np.inf)
        if self.profile.fitted.model.traits.levels_off and self._over_cliffs(rows, starts.rows[slow]):
            return
        self._barrier_method(starts.rows[slow], starts.theta[slow], stage=0)
        self._from_corners(rows[self.outermost[rows] == -np.inf])
        for stage in (1, 2):
            if len(short := self._short(rows)):
                self._barrier_method(short, self.outermost_theta[short], stage)
        self._conclude_unfinished(self._short(rows))
        self.best[rows[np.isnan(self.profile.centre[rows])]] = np.nan

    def _over_cliffs(self, rows: Array, failed: Array) -> bool:
        """Finish without the barrier method, if the target is one that leaps. Returns whether it is."""
        profile, target = self.profile, self.profile.target
        if target.conditions.vary:
            self._along_edge(rows[self.best[rows] < np.inf])
        elif type(target) is Target and target.function is quantile:
            doubtful = np.union1d(np.append(failed, self._short(rows)), rows[self.best[rows] == -np.inf])
            start = np.fmax(self.best, self.outermost) * self.outwards
            if len(doubtful):
                found = lives_by_survival(
                    profile,
                    doubtful,
                    self.goal[doubtful],
                    start[doubtful],
                    lambda p, g: ends(p, self.region, g),
                )
                self._accept(doubtful, found.theta, found.value * self.outwards[doubtful])
        else:
            return False
        self._accept(short := self._short(rows), self.outermost_theta[short], self.outermost[short])
        self.best[rows[np.isnan(profile.centre[rows])]] = np.nan
        return True

    def _along_edge(self, rows: Array) -> None:
        """Under a load, each step that passes the fatigue limit makes a cliff, which no slope foretells."""
        profile, target = self.profile, self.profile.target.take(self.profile.case[rows])
        if not len(rows):
            return
        odds = target.arguments[:, :1] if target.function is quantile else np.zeros((len(rows), 1))
        limits = Target(limit_quantile, odds, target.conditions.constant())
        limit = Profile(profile.fitted, limits, profile.index[rows], np.arange(len(rows)))
        lengthening = -1 if target.function is hazard else 1
        self._visit_end(limit, lengthening * np.sign(self.goal[rows]), rows)
        for turn, radius in enumerate(RADII):
            if radius < 1:
                # Newton's end stands, unless the wider rounds have found a better point.
                rows = np.intersect1d(self._short(rows), rows[self.outermost[rows] < np.inf])
            if not len(rows):
                return
            theta, bounds = self.outermost_theta[rows], self.region.parameter_bounds
            self._evaluate(*edge_points(profile, rows, theta, self.level[rows], bounds, turn))

    def _conclude_unfinished(self, rows: Array) -> None:
        """A search that cannot finish has failed, unless it has already passed every finite answer."""
        profile = self.profile
        centre = profile.linked(self.outwards * profile.centre)[rows]
        travel = profile.linked(self.outermost[rows]) - np.maximum(centre, 0)
        endless = (travel > _AS_GOOD_AS_ENDLESS) & (profile.link.domain != REAL)
        self.best[rows], self.witness[rows] = np.where(endless, np.inf, np.nan), self.outermost_theta[rows]

    def _distance(self) -> Array:
        distance = np.abs(self.best - self.outwards * self.profile.centre) + self.profile.error
        return np.where(np.isfinite(distance), distance, 1.0)

    def _short(self, rows: Array) -> Array:
        """The problems whose best end is passed by a point of the region."""
        return rows[(self.outermost > self.best + _SLACK * self._distance())[rows]]

    def _note(self, rows: Array, theta: Array, value: Array) -> None:
        """Take note of points inside the region."""
        _keep_greatest(self.outermost, self.outermost_theta, rows, theta, value)
        domain = self.profile.link.domain
        at_end = ~domain.contains(domain.from_real(self.profile.linked(value * self.outwards[rows])))
        if (over := at_end & (value > 0)).any():
            self._accept(rows[over], theta[over], np.inf)

    def _accept(self, rows: Array, theta: Array, value: Array | float) -> None:
        """Take these as ends, unless better ones are known."""
        _keep_greatest(self.best, self.witness, rows, theta, value)

    def _evaluate(self, theta: Array, rows: Array) -> tuple[Evaluation, Evaluation]:
        loglik, target = self.profile.evaluate(theta, rows)
        inside = (loglik.value > self.level[rows]) & np.isfinite(loglik.hessian).all(axis=(1, 2))
        self._note(rows[inside], theta[inside], (target.value * self.outwards[rows])[inside])
        return loglik, target

    def _polish(self, rows: Array, theta: Array, least: Array | float) -> Array:
        """Try Newton's method; returns where it found an end of at least `least`."""
        found = polish(
            self.profile, rows, self.goal[rows], theta, self.region.parameter_bounds, evaluate=self._evaluate
        )
        value = found.value * self.outwards[rows]
        self._accept(rows, found.theta, value)
        return value >= least

    def _from_corners(self, rows: Array) -> None:
        """A target that is infinite at every point seen may be finite at an extreme of the region."""
        profile = self.profile
        if not len(rows):
            return
        if profile.target.predictive:
            score = -np.abs(self.goal[rows, None]) * (1 - _SLACK)
            self._evaluate(np.hstack([profile.theta[rows, :-1], score]), rows)
        for axis in profile.fitted.coordinates.axes:
            if axis.declared and axis.name in profile.fitted.model.free:
                shape = Profile(profile.fitted, parameter(axis.name), profile.index[rows], 0 * rows)
                for side in (-1, 1):
                    self._visit_end(shape, side, rows)
        if profile.target.function is quantile and profile.target.conditions:
            # With covariates, the share that never fails is no one parameter.
            target = replace(profile.target, function=never_failing)
            share = Profile(profile.fitted, target, profile.index[rows], profile.case[rows])
            if np.isfinite(share.centre).any():
                self._visit_end(share, 1, rows)

    def _visit_end(self, other: Profile, side: Array | int, rows: Array) -> None:
        """Evaluate the target where another is at its lower end (side 1) or its upper end."""
        corner = _Search(other, self.region, side * np.abs(self.goal[rows]) * (1 - _SLACK))
        corner.run(np.arange(len(rows)))
        for theta in (corner.outermost_theta, corner.witness):
            self._evaluate(self.profile.widened(theta), rows)

    def _barrier_method(self, rows: Array, theta: Array, stage: int) -> None:
        """Maximise the target plus the log of the room left in the region, with ever less weight on that."""
        if not len(rows):
            return
        movable = np.isnan(self._breaks_reached(rows, theta))
        runs = _BarrierRuns.starting(self.profile, rows, theta, stage, movable)
        # Beside a break the target is so steep that every start there seems promising, until it is held.
        furthest = runs.origin * self.outwards[rows] + 2 * np.abs(self.goal[rows]) * runs.unit
        runs = runs.take(movable.all(axis=1) | (furthest > self.best[rows]))
        for _ in range(_ROUNDS):
            if not len(runs.rows):
                return
            settled = self._advance(runs)
            finished = self._finish(runs, settled)
            runs.value[settled] = -np.inf
            runs.stage[settled] += 1
            runs = runs.take(~finished)

    def _advance(self, runs: _BarrierRuns) -> Array:
        """Move each run towards the maximum at its present weight; returns where it has settled there."""
        low, high = self.profile.parameter_bounds(self.region.parameter_bounds, runs.rows)
        # The solver can follow a bound, but not the edge of a cliff.
        low = np.fmax(low, self._breaks_reached(runs.rows, runs.theta))
        found = maximise(self._objective(runs), runs.theta, (low, high), rough=_ROUGH, iterations=_STEPS)
        at_low = (found.theta <= low) & (found.gradient < 0)
        at_high = (found.theta >= high) & (found.gradient > 0)

        before = runs.value.copy()
        runs.theta[:] = found.theta
        runs.value[:] = self.profile.target_at(found.theta, runs.rows).value * self.outwards[runs.rows]
        growing = self._growth_at_bounds(runs, found, at_low, at_high) > _STILL_GROWING
        # The slopes of a run that is behind a known end are those of catching up, not of running off.
        unbounded = growing & ~(runs.value < self.best[runs.rows])
        self._accept(runs.rows[unbounded], found.theta[unbounded], np.inf)
        # A run along a curved path to a boundary never ends, but the target soon stops moving.
        still = np.abs(runs.value - before) < _SLACK * self._travelled(runs)
        return still | (found.outcome >= Outcome.BOUNDARY) | (at_low | at_high).any(axis=1)

    def _off_breaks(self, rows: Array, theta: Array) -> Array:
        return np.asarray(np.isnan(self._breaks_reached(rows, theta)).all(axis=1))

    def _breaks_reached(self, rows: Array, theta: Array) -> Array:
        """For each coordinate, the break at which it stands, or itself if just past that; else nan."""
        coordinates, reached = self.profile.fitted.coordinates, np.full(theta.shape, np.nan)
        # A parameter's own bound must be free to pass a break.
        for column, values in coordinates.discontinuities() if self.profile.target.function else ():
            place = values[self.profile.index[rows], 0]
            near = np.abs(theta[:, column] - place) < _AT_BREAK
            reached[near, column] = np.minimum(place, theta[:, column])[near]
        return reached

    def _finish(self, runs: _BarrierRuns, settled: Array) -> Array:
        """Take an end from each run that can give one; returns the runs that need not go on."""
        rows = runs.rows
        bounded = self.best[rows] < np.inf
        starts = np.where(bounded[:, None], runs.theta, np.nan)
        polished = self._polish(rows, starts, runs.value - _SLACK * runs.unit)
        # From a break, Newton's method may find an end beside it, but a better one may lie on it.
        polished &= self._off_breaks(rows, runs.theta)
        complete = bounded & ~polished & settled & (runs.stage == len(_WEIGHTS) - 1)
        self._accept(rows[complete], runs.theta[complete], runs.value[complete])
        # How far a settled run has yet to go is known, so one far behind the best can stop.
        hopeless = settled & (runs.value + 4 * self._travelled(runs) / runs.weight < self.best[rows])
        return polished | complete | hopeless | ~(self.best[rows] < np.inf)

    def _travelled(self, runs: _BarrierRuns) -> Array:
        """How far each run has moved the target, taken as one standard error at least."""
        return np.hypot(runs.unit, runs.value - runs.origin * self.outwards[runs.rows])

    def _objective(self, runs: _BarrierRuns) -> Objective:
        """weight * asinh(the target's move outwards, in standard errors) + log(room left in the region)."""
        scales, weights = self.outwards[runs.rows] / runs.unit, runs.weight

        def objective(theta: Array, live: Array) -> Evaluation:
            rows, scale, weight = runs.rows[live], scales[live], weights[live]
            loglik, target = self._evaluate(theta, rows)
            room, move = loglik.value - self.level[rows], (target.value - runs.origin[live]) * scale
            slope = weight * scale / np.hypot(1, move)
            reward = target.chain(weight * np.arcsinh(move), slope, -slope * scale * move / (1 + move * move))
            total = reward.plus(loglik.chain(np.log(room), 1 / room, -1 / room**2))
            # A problem known to have no bound is shown a maximum, which ends its runs.
            over = self.best[rows] == np.inf
            total.value[over], total.gradient[over], total.hessian[over] = 1e300, 0.0, -np.eye(theta.shape[1])
            return total

        return objective

    def _growth_at_bounds(self, runs: _BarrierRuns, found: Runs, at_low: Array, at_high: Array) -> Array:
        """The power of the distance travelled at which the target still grows where a bound stops its run."""
        profile = self.profile
        # At a bound that excludes a degenerate likelihood, a parameter would go on, but a life would not.
        final_low, final_high = (
            profile.widened(degenerate[None]).astype(bool) & (profile.target.function is not None)
            for degenerate in (self.region.degenerate_below, self.region.degenerate_above)
        )
        travel = np.maximum(np.abs(found.theta - profile.theta[runs.rows]), np.abs(found.theta))
        for axis in profile.fitted.coordinates.axes:
            if axis.declared and axis.declared.lives_converge and profile.target.function is not None:
                travel[:, axis.columns] = 0.0
        slopes = profile_slopes(found.gradient, found.hessian, at_low | at_high)
        outwards = 1.0 * (at_high & ~final_high) - (at_low & ~final_low)
        growth = (slopes * travel * outwards).max(axis=1) / runs.weight
        # The slopes are relative to the run's own travel, which is short if it began beside the bound.
        from_estimate = np.fmin(np.abs(runs.value - (self.outwards * profile.centre)[runs.rows]), 1.0)
        return growth * np.minimum(self._travelled(runs) / from_estimate, 1.0)
