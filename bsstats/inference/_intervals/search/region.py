"""The likelihood region of a fit, as a pool of points. It depends on the fit and the depth alone."""

from typing import NamedTuple

import numpy as np

from ...._estimation.frames import LogFrame
from ...._estimation.likelihood import Likelihood
from ...._estimation.search.starts import has_one_basin
from ...._estimation.solver import Outcome
from ...._numerics import BLOCK, Array, blocks
from ..._core.batch import Fitted
from ..profile import Profile, error_and_tangent, rough_covariance
from . import exploration
from .exploration import SAME_HILL, Points, stretched

#: How far from the estimate log alpha and the position are searched: well past any finite limit.
_SPREAD_HORIZON, _POSITION_HORIZON = 25.0, 100.0
#: A kernel's wall stands at least this far below the estimate, on the real line.
_WALL_MARGIN = 3.0
#: A region this narrow in every coordinate, from this many failures, holds no second ridge.
_NARROW, _MANY = 0.7, 2000
#: A point this far from the estimate in a shape, on the real line, is on its way to a limit.
_REMOTE = 5.0
#: If log life may have two modes within the first root, covariates or late entry can make a profile fork, and
#: only the part within the second counts as regular.
_USUAL_ROOT, _BEFORE_FORKS = 2.0, 0.75
#: Each end is sought from the estimate and from at most this many other hills.
_HILLS = 3


class Starts(NamedTuple):
    """Points inside the region from which to seek ends, with the problem that each serves."""

    rows: Array
    theta: Array
    value: Array
    #: Where the local quadratic model puts the end, and the target there, signed so that more is further out.
    guess: Array
    promise: Array


def region_of(fitted: Fitted, root: float) -> "Region":
    """The region for ends at this likelihood root. It goes further, for r* and to cross shallow valleys."""
    depth = int(np.ceil(abs(root) + 0.9))
    if depth not in fitted.regions:
        fitted.regions[depth] = Region(fitted, depth)
    return fitted.regions[depth]


class Region:
    """Points along the ridges of each sample's likelihood, on the axes (sample, line, point)."""

    def __init__(self, fitted: Fitted, root: int) -> None:
        self.fitted, self.model = fitted, fitted.model
        self.box = _horizon(fitted)
        #: The coordinates whose lower edge shuts out a spike of the likelihood, and is no horizon.
        self.walls = np.zeros(self.model.size, bool)
        for name, wall in self.model.family.kernel.walls(_odds_of_a_spike(fitted)).items():
            if part := fitted.spec.slots.get(name):
                wall = np.minimum(fitted.theta[:, part] - _WALL_MARGIN, wall)
                self.box[0][:, part], self.walls[part] = np.maximum(self.box[0][:, part], wall), True
        #: The likelihood root at which a limit or another peak enters the region.
        self.regular_until = np.full(len(fitted.index), np.inf)
        self.points: Points | None = None
        if (wanted := ~_is_simple(fitted, root)).any():
            self._explore(wanted, root)

    def _explore(self, wanted: Array, root: int) -> None:
        fitted, model = self.fitted, self.model
        thinned = model.brief is not model.rows and model.rows.entry is None and not model.spec.designs
        screen = Likelihood(model, model.brief) if thinned else fitted.likelihood
        value, _, hessian = screen(fitted.theta, fitted.index) if thinned else fitted.evaluation
        floor, theta = value - root**2 / 2, np.where(wanted[:, None], fitted.theta, np.nan)
        estimate = Points(theta[:, None], np.where(wanted, value, -np.inf)[:, None], hessian[:, None])
        if model.spec.free_threshold:
            self._wall_off_threshold(screen, estimate, floor)
        summits, outcome = exploration.other_summits(screen, theta)
        found = (estimate, summits, *exploration.on_edges(screen, theta, self.box))
        pool = Points(*(np.concatenate(parts, axis=1) for parts in zip(*found)))
        within = ((pool.theta >= self.box[0][:, None]) & (pool.theta <= self.box[1][:, None])).all(axis=2)
        pool.value[~within] = -np.inf
        bases, followed = exploration.distinct_bases(pool, floor), exploration.followed_coordinates(screen)
        lines = exploration.ridges(screen, bases, floor, self.box, followed)
        points = Points(*(part.reshape(len(floor), -1, *part.shape[4:]) for part in lines))
        kept = points.value > floor[:, None, None]
        points.value[~kept] = -np.inf
        if thinned:
            points.value[kept] = fitted.likelihood.value(points.theta[kept], np.nonzero(kept)[0])
        # From here on only the covariance is needed, so it takes the Hessian's place.
        points.hessian[kept] = rough_covariance(points.hessian[kept])
        self.points = points

        shapes = [part.start for name, part in model.spec.slots.items() if name != model.frame.position_name]
        remote = (np.abs(points.theta - theta[:, None, None])[..., shapes] > _REMOTE).any(axis=3)
        at_edge = (points.theta <= self.box[0][:, None, None]) | (points.theta >= self.box[1][:, None, None])
        remote |= at_edge.any(axis=3) & (fitted.outcome == Outcome.PEAK)[:, None, None]
        apart = np.abs(stretched(summits.theta) - stretched(theta)[:, None]).max(axis=2) > SAME_HILL
        rivals = apart & (outcome == Outcome.PEAK) & (summits.value < value[:, None] - 0.01)
        drop = np.minimum(
            fitted.evaluation.value - np.max(points.value, axis=(1, 2), where=remote, initial=-np.inf),
            value - np.max(summits.value, axis=1, where=rivals, initial=-np.inf),
        )
        self.regular_until = np.where(drop < root**2 / 2, np.sqrt(2 * np.maximum(drop, 0.0)), np.inf)
        if model.family.transform.bimodal and (model.spec.has_covariates or model.rows.entry is not None):
            forking = ~_concave(fitted, _USUAL_ROOT)
            self.regular_until[forking] = np.minimum(self.regular_until[forking], _BEFORE_FORKS)

    def _wall_off_threshold(self, screen: Likelihood, estimate: Points, floor: Array) -> None:
        """Stop the region in the valley before the spike where loc runs into the first failure."""
        column = self.model.spec.slots["loc"].start
        lines = exploration.ridges(screen, estimate, floor, self.box, np.array([column]))
        value, extent = lines.value[:, 0, 0, 0], lines.theta[:, 0, 0, 0, :, column]
        value = np.where(value > -np.inf, value, np.inf)
        lowest = value.argmin(axis=1)[:, None]
        beyond = (np.arange(value.shape[1]) > lowest) & (value < np.inf)
        wall = np.where(
            beyond.any(axis=1) & (lowest[:, 0] > 0), np.take_along_axis(extent, lowest, 1)[:, 0], -np.inf
        )
        self.box[0][:, column], self.walls[column] = np.maximum(self.box[0][:, column], wall), True

    def _read(self, profile: Profile, rows: Array, used: Array) -> tuple[Array, Array, Array]:
        """The target, its error and its tangent at the `used` points of some problems; nan at the others."""
        assert self.points is not None
        problem, line, point = np.nonzero(used)
        at = profile.index[rows][problem], line, point
        # Both ends of an interval read one case at the same points.
        keys = (
            np.ravel_multi_index(at, self.points.value.shape)
            + profile.case[rows][problem] * self.points.value.size
        )
        _, first, copies = np.unique(keys, return_index=True, return_inverse=True)
        at = at[0][first], line[first], point[first]
        reading = profile.read(profile.widened(self.points.theta[at]), rows[problem[first]])
        found = (reading.value, *error_and_tangent(self.points.hessian[at], reading.gradient))
        value, error, tangent = (np.full((*used.shape, *part.shape[1:]), np.nan) for part in found)
        for store, part in zip((value, error, tangent), found):
            store[used] = part[copies]
        return value, error, tangent

    def starts(self, profile: Profile, goal: Array, rows: Array) -> Starts:
        """For some problems: the estimate, the point with the outermost target, and the best hills."""
        outwards, reach = -np.sign(goal[rows]), np.abs(goal[rows])
        centre, theta = outwards * profile.centre[rows], profile.theta[rows]
        guess = theta - goal[rows, None] * profile.tangent[rows]
        found = [Starts(rows, theta, centre, guess, centre + reach * profile.error[rows])]
        if self.points is not None:
            size = 100 * BLOCK // (self.points.value[0].size * self.model.size**2)
            found += [
                hill for part in blocks(len(rows), size) for hill in self._hills(profile, goal, rows[part])
            ]
        return Starts(*map(np.concatenate, zip(*found)))

    def _hills(self, profile: Profile, goal: Array, rows: Array) -> list[Starts]:
        assert self.points is not None
        index, outwards, each = profile.index[rows], -np.sign(goal[rows]), np.arange(len(rows))
        room = self.points.value[index] - (profile.top[rows] - goal[rows] ** 2 / 2)[:, None, None]
        if not (room > 0).any():
            return []
        value, error, tangent = self._read(profile, rows, room > 0)
        value, reach = np.fmax(value * outwards[:, None, None], -np.inf), np.sqrt(2 * room)
        promise = np.fmax(value + np.nan_to_num(reach * error, posinf=0.0), -np.inf)
        padded = np.pad(promise, ((0, 0), (0, 0), (1, 1)), constant_values=-np.inf)
        ranks = np.where((promise >= padded[..., :-2]) & (promise >= padded[..., 2:]), promise, -np.inf)
        place, hills = stretched(self.points.theta[index]), []
        for number in range(1 + _HILLS):
            scores = (ranks if number else value).reshape(len(rows), -1)
            at = (each, *np.unravel_index(scores.argmax(axis=1), value.shape[1:]))
            theta = profile.widened(self.points.theta[(index, *at[1:])])
            guess = theta + (outwards * reach[at])[:, None] * tangent[at]
            exists = scores.max(axis=1) > -np.inf
            hills.append(Starts(*(part[exists] for part in (rows, theta, value[at], guess, promise[at]))))
            if number:
                ranks[np.abs(place - place[at][:, None, None]).max(axis=3) < SAME_HILL] = -np.inf
        return hills

    def likeliest_near(self, profile: Profile, goal: Array) -> Array:
        """For each problem, the point whose quadratic model is highest where the target is `goal`."""
        if self.points is None:
            return profile.theta
        rows, loglik = np.arange(len(goal)), self.points.value[profile.index]
        value, error, _ = self._read(profile, rows, loglik > -np.inf)
        height = np.fmax(loglik - ((value - goal[:, None, None]) / error) ** 2 / 2, -np.inf)
        at = np.unravel_index(height.reshape(len(rows), -1).argmax(axis=1), loglik.shape[1:])
        return profile.widened(self.points.theta[(profile.index, *at)])


def _odds_of_a_spike(fitted: Fitted) -> Array:
    """The odds against the rest of the most rows through which each sample's position can pass exactly."""
    rows, spec = fitted.rows, fitted.spec
    through = np.full(rows.samples, float(spec.line_size if spec.designs else 1))
    if spec.family.kernel.parameters:
        for sample, (times, weights) in enumerate(zip(rows.low, rows.frequencies * (rows.low == rows.high))):
            tied = np.bincount(np.unique(times, return_inverse=True)[1], weights).max()
            # Ties count twice, since a spike on them is nearly free just short of being unbounded.
            through[sample] = max(through[sample], 2 * tied * (tied > 1))
    return (through / np.maximum(rows.total - through, through))[:, None]


def _horizon(fitted: Fitted) -> tuple[Array, Array]:
    """The box within which ends are sought."""
    model, theta = fitted.model, fitted.theta
    reach, spread = np.full(theta.shape, np.inf), model.family.parameters[0]
    if spread.stretch and spread.name in model.spec.slots:
        reach[:, model.spec.slots[spread.name]] = _SPREAD_HORIZON / abs(spread.stretch)
    if part := model.spec.slots.get(model.frame.position_name):
        reach[:, part] = _POSITION_HORIZON / (
            model.frame.unit(0.0) if isinstance(model.frame, LogFrame) else 0.01
        )
    # A boundary fit may stop anywhere on its plateau, so the box always holds the ordinary values as well.
    low = np.maximum(model.box[0], np.minimum(theta - reach, -reach / 2))
    high = np.minimum(model.box[1], np.maximum(theta + reach, reach / 2))
    return np.minimum(low, theta), np.maximum(high, theta)


def _is_simple(fitted: Fitted, root: int) -> Array:
    """Whether each sample's region is sure to be one hill, so that it needs no exploring."""
    model, rows, family = fitted.model, fitted.rows, fitted.spec.family
    errors = np.sqrt(rough_covariance(fitted.evaluation.hessian).diagonal(0, 1, 2))
    peak, narrow = fitted.outcome == Outcome.PEAK, root * errors.max(axis=1) < _NARROW
    shapes = model.spec.slots.keys() & family.shape_names
    if not has_one_basin(model) or model.spec.free_threshold or len(shapes) > 1:
        return peak & narrow & (rows.failures > _MANY)
    tame = narrow | (rows.complete if family.transform.bimodal else rows.entry is None)
    if family.transform.bimodal and model.spec.designs:
        tame &= _concave(fitted, root) | (narrow & (rows.failures > _MANY))
    elif family.transform.bimodal:
        tame &= narrow | (rows.total >= 8)
    return peak & tame


def _concave(fitted: Fitted, root: float) -> Array:
    """Whether alpha stays below 2 out to this root, so that the likelihood is concave in the line."""
    model, family = fitted.model, fitted.spec.family
    error = np.sqrt(rough_covariance(fitted.evaluation.hessian)[:, :1, 0])
    shapes = model.state_over(fitted.theta, fitted.index, model.spec.covariates(), jets=False).shapes
    outer = family.split(shapes)[0]
    reach = family.transform.offset(np.exp(root * error), *outer) * sum(family.transform.growth(*outer)) / 2
    return np.sinh(reach).max(axis=1) < 1
