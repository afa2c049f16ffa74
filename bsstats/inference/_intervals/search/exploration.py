"""Where a likelihood is high: its other modes, its boundaries, and the profile paths from them."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...._estimation.coordinates import Coordinates
from ...._estimation.estimate import Outcome
from ...._estimation.likelihood import Likelihood
from ...._estimation.search.multistart import optimise
from ...._estimation.search.restarts import boundary_starts, scattered_starts
from ...._estimation.search.solver import maximise
from ...._numerics import Array
from ..profile import rough_covariance

#: Besides the estimate, profile paths are followed from this many other modes and boundary points.
_OTHER_BASES = 3
#: Each path is followed in this many rounds of this many points, which are sought side by side.
_ROUNDS, _POINTS = 5, 4
#: The longest stride, in `compressed` coordinates: 0.7 near 0, where a shape matters most, and 40% far out.
_STRIDE = 0.35
#: The first stride in standard errors, so that the first round spans an ordinary interval.
_FIRST_STRIDE = 0.75
#: A point of a path is only a start, so it is left once this little remains, or after this many steps.
_ROUGH, _STEPS = 0.01, 7
#: Points this close in every `compressed` coordinate belong to one mode.
MODE_WIDTH = 0.4
#: In a model with more coordinates than this, only the first of each parameter has its path followed.
_EVERY_COORDINATE_UP_TO = 6
#: The alphas at which the two boundaries are tried: just past the fork between them, and nearly at them.
_BOUNDARY_ALPHAS = (4.0, 150.0)


class Points(NamedTuple):
    """Points of theta with the log-likelihood and its Hessian; the value is -inf where there is no point."""

    theta: Array
    value: Array
    hessian: Array

    def take(self, index: Any) -> "Points":
        return Points(*(part[index] for part in self))

    def put(self, index: Array, points: "Points") -> None:
        for store, part in zip(self, points):
            store[index] = part

    def placed(self, rows: Array, count: int) -> "Points":
        """These points in some of `count` rows, with no point in the others."""
        whole = Points(*(np.full((count, *part.shape[1:]), -np.inf) for part in self))
        whole.put(rows, self)
        return whole

    def regrouped(self, axes: int, shape: tuple[int, ...]) -> "Points":
        """The same points, with this many leading axes reshaped."""
        return Points(*(part.reshape(*shape, *part.shape[axes:]) for part in self))

    @staticmethod
    def joined(groups: Iterable["Points"]) -> "Points":
        """The points of all the groups, side by side on the second axis."""
        return Points(*(np.concatenate(parts, axis=1) for parts in zip(*groups)))


def compressed(theta: Array) -> Array:
    """Coordinates that are logarithmic far from 0, where the likelihood changes slowly."""
    return np.arcsinh(theta / 2)


def _maxima_holding(likelihood: Likelihood, theta: Array, index: Array, held: Array, bounds: tuple) -> Points:
    """Maximise roughly from each row of theta, with the coordinates `held`."""
    theta = np.clip(theta, bounds[0][index], bounds[1][index])
    low, high = (np.where(held, theta, bound[index]) for bound in bounds)
    found = maximise(
        lambda t, rows: likelihood(t, index[rows]), theta, (low, high), rough=_ROUGH, iterations=_STEPS
    )
    return Points(found.theta, found.value, found.hessian)


def past_discontinuities(likelihood: Likelihood, estimate: Array, bounds: tuple) -> list[Points]:
    """The best points just past each discontinuity. A valley may part them from the estimate."""
    coordinates, found = likelihood.coordinates, []
    for column, values in coordinates.discontinuities():
        held = np.arange(coordinates.size) == column
        points = _maxima_holding(
            likelihood, np.where(held, values, estimate), np.arange(len(estimate)), held, bounds
        )
        found.append(points.regrouped(1, (len(estimate), 1)))
    return found


def _within_family(coordinates: Coordinates, estimate: Array, starts: Callable) -> list[Array]:
    """The `starts` of a model that has one family, with any other coordinates at their estimates."""
    (member, columns), *others = coordinates.members
    found = [] if others else starts(member, estimate[:, columns])
    return [np.hstack([theta, estimate[:, columns.stop :]]) for theta in found]


def other_modes(likelihood: Likelihood, estimate: Array) -> tuple[Points, Array]:
    """The results of runs from all of a fit's starts, on the axes (sample, run), and their outcomes."""
    coordinates = likelihood.coordinates
    extra = _within_family(coordinates, estimate, partial(boundary_starts, alpha=_BOUNDARY_ALPHAS[-1]))
    extra += _within_family(coordinates, estimate, partial(scattered_starts, widening=2.0))
    starts = np.concatenate([coordinates.starts(likelihood), *(theta[:, None] for theta in extra)], axis=1)
    # A sample without an estimate is one that needs no exploring.
    starts[np.isnan(estimate).any(axis=1)] = np.nan
    found = optimise(likelihood, starts, compete=False, rough=_ROUGH / 10, iterations=30)
    value = np.where(found.outcome >= Outcome.BOUNDARY, found.value, -np.inf)
    return Points(found.theta, value, found.hessian), found.outcome


def near_boundaries(likelihood: Likelihood, estimate: Array, bounds: tuple) -> list[Points]:
    """The best points with a large alpha, which no run finds if the profile slopes back to the estimate."""
    coordinates = likelihood.coordinates
    starts = [
        theta
        for alpha in _BOUNDARY_ALPHAS
        for theta in _within_family(coordinates, estimate, partial(boundary_starts, alpha=alpha))
    ]
    if not starts:
        return []
    index = np.repeat(np.arange(len(estimate)), len(starts))
    found = _maxima_holding(
        likelihood,
        np.stack(starts, axis=1).reshape(-1, coordinates.size),
        index,
        np.arange(coordinates.size) == 0,
        bounds,
    )
    return [found.regrouped(1, (len(estimate), len(starts)))]


def distinct_bases(points: Points, floor: Array) -> Points:
    """The first of each sample's `points`, and the highest others above `floor` at separate modes."""
    samples = np.arange(len(floor))
    value, place = np.where(points.value > floor[:, None], points.value, -np.inf), compressed(points.theta)
    chosen, values = [0 * samples], [points.value[:, 0]]
    for _ in range(_OTHER_BASES):
        near = np.abs(place - place[samples, chosen[-1], None]).max(axis=2) < MODE_WIDTH
        value = np.where(near, -np.inf, value)
        if not (value > -np.inf).any():
            break
        chosen.append(value.argmax(axis=1))
        values.append(value.max(axis=1))
    pick = samples[:, None], np.column_stack(chosen)
    return Points(points.theta[pick], np.column_stack(values), points.hessian[pick])


def followed_coordinates(likelihood: Likelihood) -> Array:
    """The coordinates whose profile paths are followed."""
    coordinates = likelihood.coordinates
    if coordinates.size <= _EVERY_COORDINATE_UP_TO:
        return np.arange(coordinates.size)
    return np.array([axis.columns.start for axis in coordinates.axes])


class _Paths(NamedTuple):
    """Profile paths: each moves one coordinate of one sample's theta one way, and maximises over the rest."""

    sample: Array
    coordinate: Array
    #: -1 for down and 1 for up.
    sign: Array
    #: The parameter bounds of that coordinate.
    low: Array
    high: Array

    def take(self, index: Array) -> "_Paths":
        return _Paths(*(part[index] for part in self))


def profile_paths(
    likelihood: Likelihood, bases: Points, floor: Array, bounds: tuple, coordinates: Array
) -> Points:
    """Profile each coordinate down and up from each base, until the likelihood falls below `floor`.

    The axes are (sample, base, coordinate, direction, point), and each path begins with its base.
    """
    shape = (*bases.value.shape, len(coordinates), 2)
    sample, base, column, upwards = np.indices(shape).reshape(4, -1)
    coordinate = coordinates[column]
    paths = _Paths(sample, coordinate, 2.0 * upwards - 1, *(bound[sample, coordinate] for bound in bounds))
    tips = bases.take((sample, base))
    rounds = [bases.take((sample[:, None], base[:, None]))]
    live = np.flatnonzero(tips.value > -np.inf)
    for number in range(_ROUNDS):
        if not len(live):
            break
        live_paths, live_tips = paths.take(live), tips.take(live)
        values = _next_values(live_paths, live_tips, _FIRST_STRIDE * 2**number)
        found = _points_at(likelihood, live_paths, live_tips, values, bounds)
        rounds.append(found.placed(live, len(sample)))
        new_tips, going = _furthest(live_paths, found, values, floor[live_paths.sample])
        tips.put(live, new_tips)
        live = live[going]
    return Points.joined(rounds).regrouped(1, shape)


def _next_values(paths: _Paths, tips: Points, standard_errors: float) -> Array:
    """The next few values of each path's coordinate, this many standard errors apart if that is not far."""
    each = np.arange(len(paths.sample))
    current = tips.theta[each, paths.coordinate]
    variance = rough_covariance(tips.hessian)[each, paths.coordinate, paths.coordinate]
    stride = standard_errors * np.sqrt(variance) / np.hypot(2, current)
    stride = np.where(variance > 1, _STRIDE, np.minimum(stride, _STRIDE))
    ahead = compressed(current)[:, None] + (paths.sign * stride)[:, None] * np.arange(1.0, _POINTS + 1)
    return np.clip(2 * np.sinh(ahead), paths.low[:, None], paths.high[:, None])


def _points_at(likelihood: Likelihood, paths: _Paths, tips: Points, values: Array, bounds: tuple) -> Points:
    """The points of each path where its coordinate has these values, sought from the tangent at its tip."""
    size = likelihood.coordinates.size
    held = np.arange(size) == paths.coordinate[:, None]
    changes = values - tips.theta[held][:, None]
    starts = tips.theta[:, None] + changes[..., None] * _tangents(tips.hessian, held)[:, None]
    samples, held = np.repeat(paths.sample, _POINTS), np.repeat(held, _POINTS, axis=0)
    return _maxima_holding(likelihood, starts.reshape(-1, size), samples, held, bounds).regrouped(
        1, values.shape
    )


def _furthest(paths: _Paths, found: Points, values: Array, floor: Array) -> tuple[Points, Array]:
    """The last point `found` on each path that is above the floor, and whether to go on from it."""
    above = found.value > floor[:, None]
    last = np.arange(len(floor)), _POINTS - 1 - above[:, ::-1].argmax(axis=1)
    tips = found.take(last)
    # A path that ends well above the floor has more likely been lost than fallen off a cliff.
    unfinished = above[:, -1] | (tips.value > floor + 2)
    return tips, unfinished & (values[last] > paths.low) & (values[last] < paths.high)


def _tangents(hessian: Array, held: Array) -> Array:
    """How the best theta moves with the held coordinate."""
    free = ~held[:, :, None] & ~held[:, None, :]
    coupling = (hessian * held[:, None, :]).sum(axis=2) * ~held
    # Scaled up, so that the rough covariance caps only curvatures that are truly flat.
    return 30 * (rough_covariance(30 * hessian * free) @ coupling[..., None])[..., 0] * ~held + held
