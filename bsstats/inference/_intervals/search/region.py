"""The likelihood region of a fit, as a pool of points. It depends on the fit and the depth alone."""

from typing import NamedTuple

import numpy as np

from ...._estimation.coordinates import Coordinates
from ...._estimation.estimate import Outcome
from ...._estimation.family_model.coordinates import FamilyCoordinates
from ...._estimation.family_model.starts import has_one_basin
from ...._estimation.likelihood import Likelihood
from ...._estimation.standardisation import LogTime
from ...._numerics import BLOCK, Array, blocks
from ...._numerics.jet import value_of
from ..._core.batch import Fitted
from ..profile import Profile, error_and_tangent, rough_covariance
from . import exploration
from .convexity import clear_of_boundaries, has_convex_region
from .exploration import MODE_WIDTH, Points, compressed

#: How far from the estimate log alpha and the location are searched: well into any plateau.
_SPREAD_RANGE, _LOCATION_RANGE = 25.0, 100.0
#: Under steps of load, the scatter of log life is followed down to this.
_LEAST_SCATTER = 5e-6
#: A bound that excludes a kernel's spike is at least this far below the estimate, on the real line.
_BOUND_MARGIN = 3.0
#: A region this narrow in every coordinate, from this many failures, holds no second mode.
_NARROW, _MANY = 0.7, 2000
#: A point this far from the estimate in a shape, on the real line, is on its way to a boundary.
_REMOTE = 5.0
#: So is one this far in the location, in spreads of the data.
_REMOTE_LOCATION = 20.0
#: If log life may have two modes within this likelihood root, covariates or late entry can fork a profile.
_USUAL_ROOT = 2.0
#: A profile that may fork counts as regular only within this likelihood root.
_BEFORE_FORKS = 0.75
#: Each end is sought from the estimate and from at most this many other local maxima of the forecast end.
_OTHER_STARTS = 3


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
    """Points along the profile paths of each sample's likelihood, on the axes (sample, path, point)."""

    def __init__(self, fitted: Fitted, root: int) -> None:
        self.fitted, self.coordinates = fitted, fitted.coordinates
        self.parameter_bounds = _search_bounds(fitted)
        #: The coordinates whose lower bound excludes a degenerate likelihood, and those whose upper one does.
        self.degenerate_below, self.degenerate_above = np.zeros((2, self.coordinates.size), bool)
        if fitted.model.traits.parts_may_vanish:
            self._exclude_collapsed_parts()
        for member, columns in self.coordinates.members:
            for name, bound in member.family.kernel.spike_bounds(_odds_of_a_spike(member)).items():
                if part := member.model.positions.get(name):
                    part = slice(columns.start + part.start, columns.start + part.stop)
                    self._exclude_below(part, np.minimum(fitted.theta[:, part] - _BOUND_MARGIN, bound))
        #: The likelihood root at which a boundary or another mode enters the region.
        self.regular_until = np.full(len(fitted.index), np.inf)
        self.points: Points | None = None
        simple = _is_simple(fitted, root)
        # Pass-or-fail outcomes may allow an infinite spread, at which the same share fails everywhere. The
        # search must know of it, but r* has been measured to hold there all the same.
        self.explored = ~simple | fitted.rows.pass_or_fail
        if self.explored.any():
            self._explore(self.explored, root)
        #: Whether r* can be trusted in each sample's region.
        self.regular = simple | (self.regular_until >= fitted.model.traits.regular_within)
        if has_convex_region(self.coordinates):
            # The boundaries of bs are then that same infinite spread, which the lognormal has too.
            self.regular |= fitted.rows.pass_or_fail & (fitted.outcome == Outcome.MAXIMUM)

    def _explore(self, wanted: Array, root: int) -> None:
        """Find the points of the `wanted` samples' regions, and how far out each region is regular."""
        likelihood, estimate = _likelihood_to_explore(self.fitted, wanted)
        floor = estimate.value[:, 0] - root**2 / 2
        if self.coordinates.model.traits.free_threshold:
            self._exclude_threshold_spike(likelihood, estimate, floor)
        # A convex region has no mode but the estimate.
        modes, outcome = estimate, self.fitted.outcome[:, None]
        if not has_convex_region(self.coordinates):
            modes, outcome = exploration.other_modes(likelihood, estimate.theta[:, 0])
        bases = self._bases(likelihood, estimate, modes, floor)
        self.points = self._points_on_paths(likelihood, bases, floor)

        drop = np.minimum(self._drop_to_boundary(self.points), _drop_to_rival(estimate, modes, outcome))
        self.regular_until = np.where(drop < root**2 / 2, np.sqrt(2 * np.maximum(drop, 0.0)), np.inf)
        self._allow_for_forks()

    def _bases(self, likelihood: Likelihood, estimate: Points, modes: Points, floor: Array) -> Points:
        """Where the profile paths begin: the estimate, and the best other points within the bounds."""
        distant = exploration.near_boundaries(likelihood, estimate.theta[:, 0], self.parameter_bounds)
        candidates = Points.joined([estimate, modes, *distant])
        low, high = (bound[:, None] for bound in self.parameter_bounds)
        within = ((candidates.theta >= low) & (candidates.theta <= high)).all(axis=2)
        candidates.value[~within] = -np.inf
        breaks = exploration.past_discontinuities(likelihood, estimate.theta[:, 0], self.parameter_bounds)
        for points in breaks:
            points.value[points.value <= floor[:, None]] = -np.inf
        return Points.joined([exploration.distinct_bases(candidates, floor), *breaks])

    def _points_on_paths(self, likelihood: Likelihood, bases: Points, floor: Array) -> Points:
        """The points above `floor` on the paths from `bases`, with the log-likelihood of the whole sample."""
        coordinates = exploration.followed_coordinates(likelihood)
        paths = exploration.profile_paths(likelihood, bases, floor, self.parameter_bounds, coordinates)
        points = paths.regrouped(4, (len(floor), -1))
        kept = points.value > floor[:, None, None]
        points.value[~kept] = -np.inf
        if likelihood is not self.fitted.likelihood:
            points.value[kept] = self.fitted.likelihood.value(points.theta[kept], np.nonzero(kept)[0])
        # From here on only the covariance is needed, so it takes the Hessian's place.
        points.hessian[kept] = rough_covariance(points.hessian[kept])
        return points

    def _drop_to_boundary(self, points: Points) -> Array:
        """How far the log-likelihood falls to the best of the points that are on their way to a boundary."""
        fitted, coordinates = self.fitted, self.coordinates
        shapes = [axis.columns.start for axis in coordinates.axes if axis.role != "location"]
        remote = (np.abs(points.theta - fitted.theta[:, None, None])[..., shapes] > _REMOTE).any(axis=3)
        low, high = (bound[:, None, None] for bound in self.parameter_bounds)
        at_bound = ((points.theta <= low) | (points.theta >= high)).any(axis=3)
        if fitted.rows.entry is not None:
            # With truncation a boundary can lie where the scale vanishes, long before the shape is remote.
            at_bound |= (np.abs(points.theta - fitted.theta[:, None, None]) > _REMOTE_LOCATION).any(axis=3)
        remote |= at_bound & (fitted.outcome == Outcome.MAXIMUM)[:, None, None]
        return fitted.evaluation.value - np.max(points.value, axis=(1, 2), where=remote, initial=-np.inf)

    def _allow_for_forks(self) -> None:
        """Count less of the region as regular where a profile may fork."""
        coordinates = self.coordinates
        if coordinates.model.has_covariates or coordinates.rows.entry is not None:
            forking = ~_concave(self.fitted, _USUAL_ROOT)
            self.regular_until[forking] = np.minimum(self.regular_until[forking], _BEFORE_FORKS)

    def _exclude_threshold_spike(self, likelihood: Likelihood, estimate: Points, floor: Array) -> None:
        """Stop the region in the valley before the spike where loc runs into the first failure."""
        column = self.coordinates.model.main.positions["loc"].start
        paths = exploration.profile_paths(
            likelihood, estimate, floor, self.parameter_bounds, np.array([column])
        )
        towards_spike = paths.take(np.s_[:, 0, 0, 0])
        value = np.where(towards_spike.value > -np.inf, towards_spike.value, np.inf)
        lowest = value.argmin(axis=1)
        rises_again = ((np.arange(value.shape[1]) > lowest[:, None]) & (value < np.inf)).any(axis=1)
        valley = towards_spike.theta[np.arange(len(value)), lowest, column]
        self._exclude_below(column, np.where(rises_again & (lowest > 0), valley, -np.inf))

    def _exclude_collapsed_parts(self) -> None:
        """A part that need explain only one failure can narrow on it, to a likelihood without bound."""
        for columns, exponent in _spreads(self.coordinates):
            narrowest = self.fitted.theta[:, columns] - _BOUND_MARGIN / exponent
            if exponent > 0:
                self._exclude_below(columns, narrowest)
            else:
                self.parameter_bounds[1][:, columns] = narrowest.clip(
                    max=self.parameter_bounds[1][:, columns]
                )
                self.degenerate_above[columns] = True

    def _exclude_below(self, coordinates: int | slice, bound: Array) -> None:
        """Raise a lower bound, to keep out a degenerate likelihood."""
        self.parameter_bounds[0][:, coordinates] = np.maximum(self.parameter_bounds[0][:, coordinates], bound)
        self.degenerate_below[coordinates] = True

    def _target_at_points(self, profile: Profile, rows: Array, used: Array) -> tuple[Array, Array, Array]:
        """The target, its error and its tangent at the `used` points of some problems; nan at the others."""
        assert self.points is not None
        problem, path, point = np.nonzero(used)
        at = profile.index[rows][problem], path, point
        # Both ends of an interval need one case at the same points.
        keys = (
            np.ravel_multi_index(at, self.points.value.shape)
            + profile.case[rows][problem] * self.points.value.size
        )
        _, first, copies = np.unique(keys, return_index=True, return_inverse=True)
        at = at[0][first], path[first], point[first]
        target = profile.target_at(profile.widened(self.points.theta[at]), rows[problem[first]])
        found = (target.value, *error_and_tangent(self.points.hessian[at], target.gradient))
        value, error, tangent = (np.full((*used.shape, *part.shape[1:]), np.nan) for part in found)
        for store, part in zip((value, error, tangent), found):
            store[used] = part[copies]
        return value, error, tangent

    def starts(self, profile: Profile, goal: Array, rows: Array) -> Starts:
        """For some problems: the estimate, the point with the outermost target, and promising others."""
        outwards, root = -np.sign(goal[rows]), np.abs(goal[rows])
        centre, theta = outwards * profile.centre[rows], profile.theta[rows]
        guess = theta - goal[rows, None] * profile.tangent[rows]
        found = [Starts(rows, theta, centre, guess, centre + root * profile.error[rows])]
        if self.points is not None:
            rows = rows[self.explored[profile.index[rows]]]
            size = 100 * BLOCK // (self.points.value[0].size * self.coordinates.size**2)
            found += [
                starts
                for part in blocks(len(rows), size)
                for starts in self._starts_among_points(profile, goal, rows[part])
            ]
        return Starts(*map(np.concatenate, zip(*found)))

    def _starts_among_points(self, profile: Profile, goal: Array, rows: Array) -> list[Starts]:
        """The outermost point, and those whose forecast ends are local maxima along their paths."""
        assert self.points is not None
        index, outwards, each = profile.index[rows], -np.sign(goal[rows]), np.arange(len(rows))
        room = self.points.value[index] - (profile.top[rows] - goal[rows] ** 2 / 2)[:, None, None]
        if not (room > 0).any():
            return []
        value, error, tangent = self._target_at_points(profile, rows, room > 0)
        value, root_left = np.fmax(value * outwards[:, None, None], -np.inf), np.sqrt(2 * room)
        promise = np.fmax(value + np.nan_to_num(root_left * error, posinf=0.0), -np.inf)
        padded = np.pad(promise, ((0, 0), (0, 0), (1, 1)), constant_values=-np.inf)
        ranks = np.where((promise >= padded[..., :-2]) & (promise >= padded[..., 2:]), promise, -np.inf)
        place, starts = compressed(self.points.theta[index]), []
        for number in range(1 + _OTHER_STARTS):
            scores = (ranks if number else value).reshape(len(rows), -1)
            at = (each, *np.unravel_index(scores.argmax(axis=1), value.shape[1:]))
            theta = profile.widened(self.points.theta[(index, *at[1:])])
            guess = theta + (outwards * root_left[at])[:, None] * tangent[at]
            exists = scores.max(axis=1) > -np.inf
            starts.append(Starts(*(part[exists] for part in (rows, theta, value[at], guess, promise[at]))))
            if number:
                ranks[np.abs(place - place[at][:, None, None]).max(axis=3) < MODE_WIDTH] = -np.inf
        return starts

    def likeliest_near(self, profile: Profile, goal: Array) -> Array:
        """For each problem, the point whose quadratic model is highest where the target is `goal`."""
        if self.points is None:
            return profile.theta
        rows, loglik = np.arange(len(goal)), self.points.value[profile.index]
        value, error, _ = self._target_at_points(profile, rows, loglik > -np.inf)
        height = np.fmax(loglik - ((value - goal[:, None, None]) / error) ** 2 / 2, -np.inf)
        at = np.unravel_index(height.reshape(len(rows), -1).argmax(axis=1), loglik.shape[1:])
        return profile.widened(self.points.theta[(profile.index, *at)])


def _likelihood_to_explore(fitted: Fitted, wanted: Array) -> tuple[Likelihood, Points]:
    """A rough likelihood if that will do, and the `wanted` estimates as points of it."""
    coordinates, likelihood, (value, _, hessian) = fitted.coordinates, fitted.likelihood, fitted.evaluation
    if (rough := fitted.model.roughly_integrated()) is not fitted.model:
        coordinates = rough.coordinates(fitted.rows, coordinates.standardisation)
    if coordinates.can_screen or rough is not fitted.model:
        likelihood = coordinates.likelihood(coordinates.binned_rows if coordinates.can_screen else None)
        value, _, hessian = likelihood(fitted.theta, fitted.index)
    estimate = Points(
        np.where(wanted[:, None], fitted.theta, np.nan), np.where(wanted, value, -np.inf), hessian
    )
    return likelihood, estimate.take(np.s_[:, None])


def _drop_to_rival(estimate: Points, modes: Points, outcome: Array) -> Array:
    """How far the log-likelihood falls to the best local maximum other than the estimate; inf if none."""
    apart = np.abs(compressed(modes.theta) - compressed(estimate.theta)).max(axis=2) > MODE_WIDTH
    rivals = apart & (outcome == Outcome.MAXIMUM) & (modes.value < estimate.value - 0.01)
    return np.min(estimate.value - modes.value, axis=1, where=rivals, initial=np.inf)


def _odds_of_a_spike(coordinates: FamilyCoordinates) -> Array:
    """The odds against the rest of the most rows through which each sample's location can pass exactly."""
    rows, model = coordinates.rows, coordinates.model
    through = np.full(rows.samples, float(model.traits.line_size if model.designs else 1))
    if model.family.kernel.parameters:
        for sample, (times, weights) in enumerate(zip(rows.low, rows.frequencies * (rows.low == rows.high))):
            tied = np.bincount(np.unique(times, return_inverse=True)[1], weights).max()
            # Ties count twice, since a spike on them is nearly free just short of being unbounded.
            through[sample] = max(through[sample], 2 * tied * (tied > 1))
    return (through / np.maximum(rows.total - through, through))[:, None]


def _spreads(coordinates: Coordinates) -> list[tuple[slice, float]]:
    """The columns of each parameter that sets a scatter, and the power of it at which that grows."""
    return [
        (axis.columns, axis.declared.dispersion_exponent)
        for axis in coordinates.axes
        if axis.role == "spread" and axis.declared and axis.declared.dispersion_exponent
    ]


def _search_bounds(fitted: Fitted) -> tuple[Array, Array]:
    """The parameter bounds within which ends are sought."""
    coordinates, theta = fitted.coordinates, fitted.theta
    distance, standardisation = np.full(theta.shape, np.inf), coordinates.standardisation
    unit = standardisation.unit(0.0) if isinstance(standardisation, LogTime) else 0.01
    distance[:, coordinates.columns_of("location")] = _LOCATION_RANGE / unit
    spreads = _spreads(coordinates)
    for columns, exponent in spreads:
        distance[:, columns] = _SPREAD_RANGE / abs(exponent)
    # A boundary fit may stop anywhere on its plateau, so the bounds always hold the ordinary values as well.
    low = np.maximum(coordinates.parameter_bounds[0], np.minimum(theta - distance, -distance / 2))
    high = np.minimum(coordinates.parameter_bounds[1], np.maximum(theta + distance, distance / 2))
    for columns, exponent in spreads if coordinates.model.conditions.vary else ():
        # Under loads a ridge leads to no scatter at all, and it soon grows too narrow to follow.
        (low if exponent > 0 else high)[:, columns.start] = np.log(_LEAST_SCATTER) / exponent
    return np.minimum(low, theta), np.maximum(high, theta)


def _is_simple(fitted: Fitted, root: int) -> Array:
    """Whether each sample's region is sure to have one mode, so that it needs no exploring."""
    coordinates, rows, family = fitted.coordinates.main, fitted.rows, fitted.model.main.family
    errors = np.sqrt(rough_covariance(fitted.evaluation.hessian).diagonal(0, 1, 2))
    at_maximum, narrow = fitted.outcome == Outcome.MAXIMUM, root * errors.max(axis=1) < _NARROW
    shapes = coordinates.model.positions.keys() & family.shape_names
    if (
        fitted.model.parts
        or not has_one_basin(coordinates)
        or coordinates.model.traits.free_threshold
        or len(shapes) > 1
    ):
        return at_maximum & narrow & (rows.failures > _MANY)
    tame = narrow | (rows.complete if family.transform.bimodal else rows.entry is None)
    if family.transform.bimodal and coordinates.model.designs:
        tame &= _concave(fitted, root) | (narrow & (rows.failures > _MANY))
    elif family.transform.bimodal:
        tame &= narrow | (rows.total >= 8)
        doubtful = np.flatnonzero(at_maximum & ~tame & ~rows.pass_or_fail)
        if len(doubtful) and has_convex_region(coordinates):
            tame[doubtful] = clear_of_boundaries(fitted, doubtful, root)
    return at_maximum & tame


def _concave(fitted: Fitted, root: float) -> Array:
    """Whether every alpha stays below 2 out to this root, so that the likelihood is concave in the line."""
    concave, covariance = np.ones(len(fitted.index), bool), rough_covariance(fitted.evaluation.hessian)
    for member, columns in fitted.coordinates.members:
        if (family := member.family).transform.bimodal and member.size:
            error = np.sqrt(covariance[:, columns.start, columns.start, None])
            law = member.law_over(fitted.theta[:, columns], fitted.index, member.model.conditions, jets=False)
            outer = family.split([value_of(shape) for shape in law.base.shapes])[0]
            left, right = family.transform.growth(*outer)
            offset = family.transform.offset(np.exp(root * error), *outer) * (left + right)
            concave &= np.sinh(offset / 2).max(axis=1) < 1
    return concave
