"""The search for the highest peak of a likelihood: many starts, screened cheaply and then polished."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._numerics import Array
from ..anchors import THIN_ABOVE
from ..estimate import Estimate
from ..likelihood import Evaluation, Likelihood
from ..model import Model
from ..solver import Ascent, Outcome, maximise, ridge_slopes
from .kinked import SPIKE_MESSAGE, WIDTHS, infinite_at_kink, sharpened, with_rounded_kink
from .long_sample import ROUGH_DECREMENT, long_sample_estimate
from .restarts import edge_starts, scattered_starts
from .starts import percentile_starts, starting_points
from .verdict import conclude, highest

#: ``head_start(likelihood, theta, index)`` moves the starts uphill before Newton's method takes over.
HeadStart = Callable[[Likelihood, Array, Array], Array]

#: A long sample shows its shape, so a start this much worse on each row is not worth a climb.
_WORSE_PER_ROW = 0.1
#: Up to this many rows, a family with several extra shapes has more hills than starts.
_DOUBTFUL_UP_TO = 60
#: The alpha from which the two edges of a family are approached.
_EDGE_ALPHA = 150.0


def climb(likelihood: Likelihood, starts: Array, compete: bool = True, **options: Any) -> Ascent:
    """Maximise from `starts`, with axes (sample, start, coordinate). The results keep the first two."""
    samples, rivals, size = starts.shape
    index = np.repeat(np.arange(samples), rivals)
    model, unit = likelihood.model, _weight_unit(likelihood)

    def objective(theta: Array, problems: Array) -> Evaluation:
        result = likelihood(theta, index[problems])
        return result if unit == 1 else Evaluation(*(part / unit for part in result))

    options["spurious"] = lambda theta, problems: model.spurious(theta, index[problems])
    low, high = model.box
    ascent = maximise(
        objective,
        starts.reshape(-1, size),
        (low[index], high[index]),
        rivals=rivals if compete else 1,
        **options,
    )
    return Ascent(*(part.reshape(samples, rivals, *part.shape[1:]) for part in ascent))


def _weight_unit(likelihood: Likelihood) -> float:
    """The solver's tolerances suit weights that count; minute or astronomical ones are rescaled."""
    rows = likelihood.model.rows
    return 1.0 if rows.weights is None else max(min(rows.weights.max(), 1.0), rows.total.max() / 1e7)


def _profile_peaks(likelihood: Likelihood, starts: Array) -> Array:
    """Profile over a grid of thresholds, and keep the points from which a peak or an end is near."""
    samples, thresholds, count, size = starts.shape
    frozen = np.arange(size) == likelihood.model.spec.slots["loc"].start
    ascent = climb(
        likelihood, starts.reshape(samples, -1, size), False, frozen=frozen, rough=0.02, iterations=4
    )
    value = ascent.value.reshape(samples, thresholds, count)
    gradient, hessian = ascent.gradient.reshape(-1, size), ascent.hessian.reshape(-1, size, size)
    slopes = ridge_slopes(gradient, hessian, np.broadcast_to(frozen, gradient.shape), damping=1e-3)
    rising = slopes[:, frozen].reshape(value.shape) > 0
    keep = np.zeros_like(rising)
    # A peak lies between two neighbours if the higher one slopes towards the lower.
    higher = value[:, :-1] > value[:, 1:]
    keep[:, :-1] |= rising[:, :-1] & higher
    keep[:, 1:] |= ~rising[:, 1:] & ~higher
    keep[:, -1] |= rising[:, -1]
    keep[:, 0] |= ~rising[:, 0]
    return np.where(keep.reshape(samples, -1, 1), ascent.theta, np.nan)


def _shortlist(screen: Likelihood, starts: Array, margin: float) -> Array:
    """For one long sample, the ends of rough climbs that could still be the best peak or the best limit."""
    if starts.shape[1] == 1 and screen.model.rows.length <= 10 * THIN_ABOVE:
        return starts
    ascent = climb(screen, starts, rough=ROUGH_DECREMENT)
    value, outcome = ascent.value[0], ascent.outcome[0]
    best_peak = np.max(value, where=outcome == Outcome.PEAK, initial=-np.inf)
    keep: list[int] = []
    for row in np.lexsort((-value, -outcome)):
        if outcome[row] < Outcome.LIMIT and keep:
            break
        repeats = any(np.abs(ascent.theta[0, row] - ascent.theta[0, other]).max() < 0.2 for other in keep)
        if not repeats and value[row] >= best_peak - margin:
            keep.append(row)
    return ascent.theta[:, keep]


def search(model: Model, extra: Sequence[Array] = (), head_start: HeadStart | None = None) -> Estimate:
    """Maximise the likelihood of the model's rows, from the usual starts and any `extra` ones."""
    rows, given = model.rows, model
    if not model.family.smooth:
        model = with_rounded_kink(model, WIDTHS[0])
    likelihood = screen = Likelihood(model)
    if model.brief is not rows and rows.entry is None and not model.spec.designs:
        screen = Likelihood(model, model.brief)
    thinned = screen is not likelihood and not model.spec.free_threshold
    grid = starting_points(screen, _WORSE_PER_ROW * rows.total[0] if thinned else np.inf)
    starts = _profile_peaks(screen, grid) if model.spec.free_threshold else grid[:, 0]
    extra = (*percentile_starts(model), *extra)
    starts = np.concatenate([starts, *(theta[:, None] for theta in extra)], axis=1)
    if head_start is not None:
        index = np.repeat(np.arange(rows.samples), starts.shape[1])
        starts = head_start(screen, starts.reshape(-1, model.size), index).reshape(starts.shape)
    if screen is not likelihood:
        margin = 1 + 1e-3 * rows.total[0] / _weight_unit(screen)
        plain = thinned and model.family.smooth and _weight_unit(screen) == 1
        if plain and (estimate := long_sample_estimate(screen, likelihood, starts[0], margin)):
            return estimate
        starts = _shortlist(screen, starts, margin)
    ascent, floor = climb(likelihood, starts), None
    if further := _restarts(model, ascent):
        ascent = _joined(ascent, climb(likelihood, np.stack(further, axis=1), compete=False, iterations=60))
    contained = _fit_from_zero(model) if model.spec.free_threshold else _narrower_fit(screen, ascent)
    if contained is not None:
        floor = climb(likelihood, contained[:, None], iterations=0)
        ascent = _joined(ascent, climb(likelihood, contained[:, None]))
    # Drift is measured from the first, most typical start: the others may lie beyond the fit.
    origin = np.nan_to_num(grid[:, :, 0]).mean(axis=1)
    if model.family.smooth:
        return conclude(model, ascent, origin, floor=floor)
    estimate = conclude(given, sharpened(given, ascent, climb), origin)
    spiked = infinite_at_kink(given, given.encode(estimate.params))
    estimate.warnings |= dict.fromkeys(np.flatnonzero(spiked).tolist(), SPIKE_MESSAGE)
    return estimate


def _narrower_fit(screen: Likelihood, ascent: Ascent) -> Array | None:
    """The best fit with one shape at its neutral value, where the usual starts may have missed it."""
    model = screen.model
    spec, neutral = model.spec, model.family.neutral
    extras = [p for p in model.family.parameters if p.name in neutral and p.name in spec.slots]
    peak = np.max(ascent.value, axis=1, where=ascent.outcome == Outcome.PEAK, initial=-np.inf, keepdims=True)
    doubt = ((ascent.value > peak) & ((peak > -np.inf) | (ascent.outcome == Outcome.UNBOUNDED))).any(axis=1)
    doubt |= len(extras) > 1 and model.rows.length <= _DOUBTFUL_UP_TO
    if not (extras and doubt.any()) or model.size == 1:
        return None
    starts, frozen = [], []
    for parameter in extras:
        column, value = spec.slots[parameter.name].start, parameter.near(neutral[parameter.name])
        narrow = Model(spec.fixing(**{parameter.name: value}), model.rows)
        own = starting_points(Likelihood(narrow, screen.rows))[:, 0]
        starts.append(np.insert(own, column, parameter.domain.to_real(value), axis=2))
        frozen += [np.arange(model.size) == column] * own.shape[1]
    theta = np.where(doubt[:, None, None], np.concatenate(starts, axis=1), np.nan)
    found = climb(screen, theta, frozen=np.tile(frozen, (len(theta), 1)), iterations=40)
    best = highest(found, found.outcome >= Outcome.LIMIT)
    return np.where(best.value[:, None] > -np.inf, best.theta, np.nan)


def _fit_from_zero(model: Model) -> Array | None:
    """With loc free, the fit with loc at 0. A family with one shape has too simple a profile to miss it."""
    spec, rows = model.spec, model.rows
    if not (model.size > 1 and len(model.family.parameters) > 1 and rows.high.min() > 0):
        return None
    return model.encode(search(Model(spec.fixing(loc=0.0), rows.opened(0.0))).params | {"loc": 0.0})


def _restarts(model: Model, ascent: Ascent) -> list[Array]:
    """Starts far from the best point so far, for the samples that may hide a higher one."""
    best = ascent.theta[np.arange(len(ascent.theta)), ascent.value.argmax(axis=1)]
    starts = scattered_starts(model, best)
    if model.rows.entry is not None and model.rows.length <= THIN_ABOVE and not model.spec.free_threshold:
        starts += edge_starts(model, best, _EDGE_ALPHA)
    return starts


def _joined(ascent: Ascent, more: Ascent) -> Ascent:
    return Ascent(*(np.concatenate(parts, axis=1) for parts in zip(ascent, more)))
