"""The search for the highest maximum of a likelihood: many starts, screened cheaply and then polished."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._numerics import Array
from ..coordinates import Coordinates
from ..estimate import Estimate, Outcome
from ..family_model.coordinates import FamilyCoordinates
from ..family_model.starts import percentile_starts, starting_points
from ..likelihood import Evaluation, Likelihood
from ..starting_quantiles import THIN_ABOVE
from .kinked import SPIKE_MESSAGE, WIDTHS, infinite_at_kink, sharpened, with_rounded_kink
from .long_sample import ROUGH_DECREMENT, long_sample_estimate
from .restarts import boundary_starts, level_starts, scattered_starts
from .solver import Runs, maximise, profile_slopes
from .verdict import conclude, highest

#: ``head_start(likelihood, theta, index)`` improves the starts before Newton's method takes over.
HeadStart = Callable[[Likelihood, Array, Array], Array]

#: A long sample shows its shape, so a start this much worse on each row is not worth a run.
_WORSE_PER_ROW = 0.1
#: Up to this many rows, a family with several extra shapes has more local maxima than starts.
_DOUBTFUL_UP_TO = 60
#: The alpha from which the two boundaries of a family are approached.
_BOUNDARY_ALPHA = 150.0


def optimise(likelihood: Likelihood, starts: Array, compete: bool = True, **options: Any) -> Runs:
    """Maximise from `starts`, with axes (sample, start, coordinate). The results keep the first two."""
    runs, unit = _runs(likelihood, starts, compete, **options), _weight_unit(likelihood)
    return runs._replace(value=runs.value * unit, gradient=runs.gradient * unit, hessian=runs.hessian * unit)


def _runs(likelihood: Likelihood, starts: Array, compete: bool = True, **options: Any) -> Runs:
    """The same with the log-likelihood in the `_weight_unit`, in which runs are compared."""
    samples, rivals, size = starts.shape
    index = np.repeat(np.arange(samples), rivals)
    coordinates, unit = likelihood.coordinates, _weight_unit(likelihood)

    def objective(theta: Array, problems: Array) -> Evaluation:
        result = likelihood(theta, index[problems])
        return result if unit == 1 else Evaluation(*(part / unit for part in result))

    options["spurious"] = lambda theta, problems: coordinates.spurious(theta, index[problems])
    low, high = coordinates.parameter_bounds
    runs = maximise(
        objective,
        starts.reshape(-1, size),
        (low[index], high[index]),
        rivals=rivals if compete else 1,
        **options,
    )
    return Runs(*(part.reshape(samples, rivals, *part.shape[1:]) for part in runs))


def _weight_unit(likelihood: Likelihood) -> float:
    """The solver's tolerances suit weights that count; minute or astronomical ones are rescaled."""
    rows = likelihood.coordinates.rows
    return 1.0 if rows.weights is None else max(min(rows.weights.max(), 1.0), rows.failures.max() / 1e7)


def _profile_maxima(likelihood: Likelihood, starts: Array) -> Array:
    """Profile over a grid of thresholds, and keep the points from which a maximum or an end is near."""
    samples, thresholds, count, size = starts.shape
    frozen = np.arange(size) == likelihood.coordinates.main.model.positions["loc"].start
    runs = _runs(
        likelihood, starts.reshape(samples, -1, size), False, frozen=frozen, rough=0.02, iterations=4
    )
    value = runs.value.reshape(samples, thresholds, count)
    gradient, hessian = runs.gradient.reshape(-1, size), runs.hessian.reshape(-1, size, size)
    slopes = profile_slopes(gradient, hessian, np.broadcast_to(frozen, gradient.shape), damping=1e-3)
    rising = slopes[:, frozen].reshape(value.shape) > 0
    keep = np.zeros_like(rising)
    # A maximum lies between two neighbours if the higher one slopes towards the lower.
    higher = value[:, :-1] > value[:, 1:]
    keep[:, :-1] |= rising[:, :-1] & higher
    keep[:, 1:] |= ~rising[:, 1:] & ~higher
    keep[:, -1] |= rising[:, -1]
    keep[:, 0] |= ~rising[:, 0]
    return np.where(keep.reshape(samples, -1, 1), runs.theta, np.nan)


def _shortlist(screen: Likelihood, starts: Array, margin: float) -> Array:
    """For one long sample, the ends of rough runs that could still be the best maximum or boundary."""
    if starts.shape[1] == 1 and screen.coordinates.rows.length <= 10 * THIN_ABOVE:
        return starts
    runs = _runs(screen, starts, rough=ROUGH_DECREMENT)
    value, outcome = runs.value[0], runs.outcome[0]
    best_maximum = np.max(value, where=outcome == Outcome.MAXIMUM, initial=-np.inf)
    keep: list[int] = []
    for row in np.lexsort((-value, -outcome)):
        if outcome[row] < Outcome.BOUNDARY and keep:
            break
        repeats = any(np.abs(runs.theta[0, row] - runs.theta[0, other]).max() < 0.2 for other in keep)
        if not repeats and value[row] >= best_maximum - margin:
            keep.append(row)
    return runs.theta[:, keep]


def search_from_starts(coordinates: Coordinates) -> Estimate:
    """Maximise the likelihood of any model, from the starts that it gives."""
    likelihood = coordinates.likelihood()
    starts = coordinates.starts(likelihood)
    return conclude(coordinates, _runs(likelihood, starts), origin=np.nan_to_num(starts[:, 0]))


def search(
    coordinates: FamilyCoordinates, extra: Sequence[Array] = (), head_start: HeadStart | None = None
) -> Estimate:
    """Maximise the likelihood of one family, from the usual starts and any `extra` ones."""
    rows, given = coordinates.rows, coordinates
    if not coordinates.family.smooth:
        coordinates = with_rounded_kink(coordinates, WIDTHS[0])
    likelihood = screen = coordinates.likelihood()
    if coordinates.can_screen:
        screen = coordinates.likelihood(coordinates.binned_rows)
    binned = screen is not likelihood and not coordinates.model.traits.free_threshold
    grid = starting_points(coordinates, screen, _WORSE_PER_ROW * rows.total[0] if binned else np.inf)
    starts = _profile_maxima(screen, grid) if coordinates.model.traits.free_threshold else grid[:, 0]
    extra = (*percentile_starts(coordinates), *extra)
    starts = np.concatenate([starts, *(theta[:, None] for theta in extra)], axis=1)
    if head_start is not None:
        index = np.repeat(np.arange(rows.samples), starts.shape[1])
        starts = head_start(screen, starts.reshape(-1, coordinates.size), index).reshape(starts.shape)
    if screen is not likelihood:
        margin = 1 + 1e-3 * rows.total[0] / _weight_unit(screen)
        plain = binned and coordinates.family.smooth and _weight_unit(screen) == 1
        if plain and (estimate := long_sample_estimate(screen, likelihood, starts[0], margin)):
            return estimate
        starts = _shortlist(screen, starts, margin)
    runs, floor = _runs(likelihood, starts), None
    if further := _restarts(coordinates, runs):
        runs = _joined(runs, _runs(likelihood, np.stack(further, axis=1), compete=False, iterations=60))
    contained = (
        _fit_from_zero(coordinates)
        if coordinates.model.traits.free_threshold
        else _narrower_fit(screen, runs)
    )
    if contained is not None:
        floor = _runs(likelihood, contained[:, None], iterations=0)
        runs = _joined(runs, _runs(likelihood, contained[:, None]))
    # Drift is measured from the first, most typical start: the others may lie beyond the fit.
    origin = np.nan_to_num(grid[:, :, 0]).mean(axis=1)
    if coordinates.family.smooth:
        return conclude(coordinates, runs, origin, floor=floor)
    estimate = conclude(given, sharpened(given, runs, _runs), origin)
    spiked = infinite_at_kink(given, given.encode(estimate.params))
    estimate.warnings |= dict.fromkeys(np.flatnonzero(spiked).tolist(), SPIKE_MESSAGE)
    return estimate


def _narrower_fit(screen: Likelihood, runs: Runs) -> Array | None:
    """The best fit with one shape at its null value, where the usual starts may have missed it."""
    coordinates = screen.coordinates.main
    model, null_values = coordinates.model, coordinates.family.null_values
    extras = [p for p in coordinates.family.parameters if p.name in null_values and p.name in model.positions]
    maximum = np.max(
        runs.value, axis=1, where=runs.outcome == Outcome.MAXIMUM, initial=-np.inf, keepdims=True
    )
    doubt = ((runs.value > maximum) & ((maximum > -np.inf) | (runs.outcome == Outcome.UNBOUNDED))).any(axis=1)
    doubt |= len(extras) > 1 and coordinates.rows.length <= _DOUBTFUL_UP_TO
    if not (extras and doubt.any()) or coordinates.size == 1:
        return None
    starts, frozen = [], []
    for parameter in extras:
        column, value = model.positions[parameter.name].start, parameter.near(null_values[parameter.name])
        narrow_model = model.fixing(**{parameter.name: value})
        narrow = narrow_model.coordinates(coordinates.rows, coordinates.standardisation)
        usual = starting_points(narrow, narrow.likelihood(screen.rows))[:, 0]
        starts.append(np.insert(usual, column, parameter.domain.to_real(value), axis=2))
        frozen += [np.arange(coordinates.size) == column] * usual.shape[1]
    theta = np.where(doubt[:, None, None], np.concatenate(starts, axis=1), np.nan)
    found = _runs(screen, theta, frozen=np.tile(frozen, (len(theta), 1)), iterations=40)
    best = highest(found, found.outcome >= Outcome.BOUNDARY)
    return np.where(best.value[:, None] > -np.inf, best.theta, np.nan)


def _fit_from_zero(coordinates: FamilyCoordinates) -> Array | None:
    """With loc free, the fit with loc at 0. A family with one shape has too simple a profile to miss it."""
    model, rows = coordinates.model, coordinates.rows
    if not (coordinates.size > 1 and len(coordinates.family.parameters) > 1 and rows.high.min() > 0):
        return None
    return coordinates.encode(
        search(model.fixing(loc=0.0).coordinates(rows.opened(0.0))).params | {"loc": 0.0}
    )


def _restarts(coordinates: FamilyCoordinates, runs: Runs) -> list[Array]:
    """Starts far from the best point so far, for the samples that may hide a higher one."""
    best = runs.theta[np.arange(len(runs.theta)), runs.value.argmax(axis=1)]
    starts = scattered_starts(coordinates, best) + level_starts(coordinates)
    if (
        coordinates.rows.entry is not None
        and coordinates.rows.length <= THIN_ABOVE
        and not coordinates.model.traits.free_threshold
    ):
        starts += boundary_starts(coordinates, best, _BOUNDARY_ALPHA)
    return starts


def _joined(runs: Runs, more: Runs) -> Runs:
    return Runs(*(np.concatenate(parts, axis=1) for parts in zip(runs, more)))
