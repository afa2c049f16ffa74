"""Starting values: for each typical set of shapes, the spread and location that match the data."""

from __future__ import annotations

from functools import lru_cache
from itertools import product
from math import prod
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from ..._data.rows import Rows
from ..._family import Family
from ..._family.kernels.base import Kernel
from ..._numerics import Array, Numbers, Quantity
from ..._numerics.jet import value_of
from ..closed_forms import elemental_percentiles
from ..likelihood import Likelihood
from ..loads.loaded_law import LoadedLaw
from ..standardisation import LogTime, WholeLine
from ..starting_quantiles import StartingQuantiles, binned_subsample, starting_quantiles_of

if TYPE_CHECKING:
    from .coordinates import FamilyCoordinates

_SCORES = np.linspace(-7.2, 7.2, 145)
#: A slope that is tried moves the log scale by this much in a typical step of a load.
_TRIAL_SLOPE = 2.0


class Trend(NamedTuple):
    """A line or a curve to start from: the starting quantiles of what it leaves, and its theta."""

    quantiles: StartingQuantiles
    theta: Array


def starting_points(coordinates: FamilyCoordinates, likelihood: Likelihood, margin: float = np.inf) -> Array:
    """theta, with axes (sample, threshold, start, coordinate). Only a free loc gives several thresholds.

    Starts whose log-likelihood is over `margin` below the best in every sample are left out.
    """
    starts = [
        _matched(coordinates, likelihood, trend, cure, margin)
        for trend in coordinates.trends()
        for cure in _cures(coordinates, trend.quantiles)
    ]
    return starts[0] if len(starts) == 1 else np.concatenate(starts, axis=2)


def _cures(coordinates: FamilyCoordinates, starting_quantiles: StartingQuantiles) -> list[Array | None]:
    """Cure fractions at which the data hold nearly all of the failures or half, and a small one."""
    if (name := coordinates.family.cure_fraction) is None:
        return [None]
    if name in coordinates.model.fixed:
        return [coordinates.model.fixed[name] + np.zeros(coordinates.rows.samples)]
    failed = starting_quantiles.probabilities[:, 1, 1]
    return [1 - np.minimum(failed / seen, 0.99) for seen in (0.93, 0.5, 1e-9)]


def _matched(
    coordinates: FamilyCoordinates, likelihood: Likelihood, trend: Trend, cure: Array | None, margin: float
) -> Array:
    shapes = _typical_shapes(coordinates)
    matching = _Matching(coordinates, trend.quantiles, shapes, cure)
    values = matching.values()
    batch = np.broadcast_shapes((coordinates.rows.samples, 1, 1, 1), *map(np.shape, values.values()))
    theta = np.empty((*batch, coordinates.size))
    for name, part in coordinates.model.positions.items():
        if name in coordinates.model.designs:
            constant = coordinates.unit_shift(name)[:, part]
            theta[..., part] = values[name][..., None] * constant[:, None, None, None]
        else:
            theta[..., part] = values.get(name, np.zeros(()))[..., None]
    theta += trend.theta[:, None, None, None]
    if not matching.dispersion or (len(shapes) == 1 and not coordinates.family.kernel.log_concave):
        return theta.reshape(*batch[:2], -1, coordinates.size)
    index = np.repeat(np.arange(batch[0]), prod(batch[1:]))
    fit = np.fmax(likelihood.value(theta.reshape(-1, coordinates.size), index), -np.inf).reshape(batch)
    best = fit.max(axis=3)
    promising = ~(best < best.max(axis=2, keepdims=True) - margin).all(axis=(0, 1))
    return np.take_along_axis(theta, fit.argmax(axis=3)[..., None, None], axis=3)[:, :, promising, 0]


def has_one_basin(coordinates: FamilyCoordinates) -> bool:
    """Whether a single start is enough to find the highest maximum."""
    return (
        coordinates.family.kernel.log_concave
        and len(_typical_shapes(coordinates)) == 1
        and not coordinates.model.traits.nonlinear
    )


def linear_trends(coordinates: FamilyCoordinates) -> list[Trend]:
    """The least-squares line through the log times; or under loads, a few trial lines."""
    if coordinates.model.conditions.vary:
        return [by_damage(coordinates, line) for line in _trial_lines(coordinates)]
    if coordinates.model.designs:
        return [detrended(coordinates, 0.0)]
    return [Trend(coordinates.starting_quantiles, np.zeros((1, coordinates.size)))]


def detrended(coordinates: FamilyCoordinates, known: Quantity) -> Trend:
    """The least-squares line, given a `known` part of the log scale; nan where a row says nothing."""
    rows, standardisation = coordinates.rows, coordinates.standardisation
    design = coordinates.model.designs["scale"]
    basis, offset = design.covariates
    offset = offset + known + (0.0 if design.absorbs else standardisation.location_of(1.0, 0.0))
    y = standardisation.standardise(rows.points()) - offset
    line = (rows.shares * np.where(np.isfinite(y), y, 0.0)) @ basis
    factor = np.exp(-(line @ basis.T + offset))
    trend = np.zeros((rows.samples, coordinates.size))
    trend[:, coordinates.model.positions["scale"]] = line / standardisation.unit(0.0)
    residuals = Rows(rows.low * factor, rows.high * factor, rows.weights)
    return Trend(starting_quantiles_of(binned_subsample(residuals)), trend)


def _trial_lines(coordinates: FamilyCoordinates) -> Array:
    """For units under loads: theta with no slope, and with each slope falling and rising.

    Least squares is no guide there. In a step-stress test the longest lives end at the highest stress.
    """
    model = coordinates.model
    slopes = np.eye(coordinates.size)[model.positions["scale"]][int(model.designs["scale"].absorbs) :]
    lines = _TRIAL_SLOPE * np.vstack([np.zeros(coordinates.size), -slopes, slopes])
    return lines[:, None] / coordinates.standardisation.unit(0.0) * np.ones((coordinates.rows.samples, 1))


def by_damage(coordinates: FamilyCoordinates, trend: Array) -> Trend:
    """For units under loads, what a trend leaves is the damage that each has taken."""
    rows, standardisation = coordinates.rows, coordinates.standardisation
    law = coordinates.law_over(trend, np.arange(rows.samples), coordinates.model.conditions, jets=False)
    assert isinstance(law, LoadedLaw)

    def equivalent(t: Array) -> Array:
        y = standardisation.standardise(np.where(np.isfinite(t), t, standardisation.centre))
        return np.where(np.isfinite(t), law.damage(y) * standardisation.centre, t)

    residuals = Rows(equivalent(rows.low), equivalent(rows.high), rows.weights)
    return Trend(starting_quantiles_of(binned_subsample(residuals)), trend)


def _typical_shapes(coordinates: FamilyCoordinates) -> Array:
    """One row a start, and one column a shape. Starts that differ only in fixed shapes are merged."""
    family, fixed = coordinates.family, coordinates.model.fixed
    outer = family.transform.starts
    if not (
        family.offset_scale in coordinates.model.positions
        or (isinstance(coordinates.standardisation, WholeLine) and "scale" in coordinates.model.positions)
    ):
        outer = outer[:1]
    starts = dict.fromkeys(
        tuple(np.nan if name in fixed else value for name, value in zip(family.shape_names, first + second))
        for first, second in product(outer, family.kernel.starts)
    )
    return np.array(list(starts), float)


@lru_cache(maxsize=256)
def _quantile_tables(kernel: Kernel, shapes: tuple[tuple[float, ...], ...]) -> Array:
    """asinh z at the normal scores, one row a start. Cached, since starts recur and quantiles are slow."""
    z = kernel.quantile(
        special.log_ndtr(_SCORES), special.log_ndtr(-_SCORES), *(np.array(s)[:, None] for s in shapes)
    )
    return np.clip(np.arcsinh(np.atleast_2d(z)), -700, 700)


def _thresholds(coordinates: FamilyCoordinates, count: int) -> Array:
    """Log lengths at which to profile a free loc, from beside the earliest failure to far below it."""
    standardisation = coordinates.standardisation
    nearest = np.maximum(
        coordinates.first_spacing - 2.5,
        coordinates.parameter_bounds[0][:, coordinates.model.positions["loc"]] + 0.1,
    )
    grid = nearest + (3.5 - nearest) * np.linspace(0, 1, count)
    if "scale" in coordinates.model.fixed:
        centred = standardisation.log_length_of(standardisation.centre - coordinates.model.fixed["scale"])
        grid = np.sort(np.hstack([grid, np.fmax(centred, nearest + 0.5)]), axis=1)
    return grid


def _dispersion_parameter(coordinates: FamilyCoordinates) -> str | None:
    """The free parameter by which the spread of the data is matched, if there is one."""
    family = coordinates.family
    candidates = [
        family.offset_scale,
        "scale" if isinstance(coordinates.standardisation, WholeLine) else None,
    ]
    candidates += [parameter.name for parameter in family.parameters if parameter.dispersion_exponent]
    return next((name for name in candidates if name in coordinates.model.positions), None)


def _by_sample(value: Numbers) -> Array:
    """A fixed value, or one for each sample, on the axes of `_Matching`."""
    return np.reshape(value, (-1, 1, 1, 1))


def _starting_shapes(coordinates: FamilyCoordinates, typical: Array, cure: Array | None) -> dict[str, Array]:
    """Each shape at its fixed value, or else at its `typical` ones."""
    family, fixed = coordinates.family, coordinates.model.fixed
    shapes = dict(zip(family.shape_names, typical.T[..., None]))
    shapes |= {name: _by_sample(fixed[name]) for name in shapes if name in fixed}
    if family.cure_fraction:
        assert cure is not None
        shapes[family.cure_fraction] = _by_sample(cure)
    return shapes


def _kernel_quantiles(family: Family, shapes: list[Array], probabilities: Array, cure: Array | None) -> Array:
    """The z at which the kernel of each start reaches the probabilities of the starting quantiles."""
    if cure is not None:
        # Among the units that can fail.
        probabilities = np.minimum(probabilities / (1 - cure[:, None, None]), 0.97 + 0.02 * probabilities)
    tables = _quantile_tables(family.kernel.proper, tuple(tuple(shape.ravel()) for shape in shapes))
    scores = special.ndtri(probabilities)
    return np.sinh(np.stack([np.interp(scores, _SCORES, table) for table in tables], axis=1))[:, None]


class _Matching:
    """Starting values at which the model passes through pairs of the data's starting quantiles.

    The data put each pair at the offsets `low` and `high`, and the kernel puts it at `z`. The dispersion
    parameter is set to match their distance, and the location to match their middle. Arrays have the axes
    (sample, threshold, start, pair), and `z` has the pair's two ends on a fifth.
    """

    def __init__(
        self,
        coordinates: FamilyCoordinates,
        starting_quantiles: StartingQuantiles,
        typical: Array,
        cure: Array | None,
    ) -> None:
        self.coordinates, self.family, self.positions = (
            coordinates,
            coordinates.family,
            coordinates.model.positions,
        )
        self.dispersion = _dispersion_parameter(coordinates)
        #: The spread of the data grows as these powers of the shapes.
        self.exponents = {
            p.name: p.dispersion_exponent for p in self.family.parameters if p.dispersion_exponent
        }
        self.shapes = _starting_shapes(coordinates, typical, cure)
        self.z = _kernel_quantiles(
            self.family, self._kernel_shapes(len(typical)), starting_quantiles.probabilities, cure
        )

        given = coordinates.standardisation
        constants = (given.centre, given.spread, given.origin)
        self.standardisation = type(given)(*(column[:, :, None, None] for column in constants))
        self.log_length = self._starting_log_length(starts=len(typical))
        self.low, self.high = self._data_offsets(starting_quantiles.times)

    def _kernel_shapes(self, starts: int) -> list[Array]:
        """The kernel's shapes but any cure fraction, with a value for each of the `starts`."""
        shapes = (self.shapes[parameter.name] for parameter in self.family.kernel.proper.parameters)
        return list(np.broadcast_arrays(np.empty((starts, 1)), *shapes)[1:])

    def _starting_log_length(self, starts: int) -> Numbers:
        """A grid for a free threshold, and otherwise the value that is fixed, or 0."""
        fixed, name = self.coordinates.model.fixed, self.standardisation.length_name
        if self.coordinates.model.traits.free_threshold:
            return _thresholds(self.coordinates, 10 if starts == 1 else 4)[:, :, None, None]
        return self.standardisation.log_length_of(_by_sample(fixed[name])) if name in fixed else 0.0

    def _data_offsets(self, times: Array) -> list[Array]:
        """The offsets of the lower and of the upper time of each pair, with the location at 0."""
        if self.coordinates.model.traits.free_threshold:
            times = np.maximum(times, self.coordinates.standardisation.origin[:, :, None])
        standardised = (self.standardisation.standardise(times[:, None, None, :, end]) for end in (0, 1))
        return [value_of(self.standardisation.offset(y, 0.0, self.log_length)) for y in standardised]

    def _held_location(self) -> Array | None:
        """A fixed location, on the scale of `low` and `high`."""
        standardisation = self.standardisation
        if standardisation.location_name in self.positions:
            return None
        location = standardisation.location_of(
            _by_sample(self.coordinates.model.fixed[standardisation.location_name]), self.log_length
        )
        return location * np.exp(-self.log_length) if isinstance(standardisation, WholeLine) else location

    def _offsets(self, z: Numbers) -> Array:
        return value_of(self.family.transform.offset(z, *self.family.split(list(self.shapes.values()))[0]))

    def _centre(self) -> Numbers:
        return self.family.kernel.centre(*self.family.split(list(self.shapes.values()))[1])

    def values(self) -> dict[str, Array]:
        """The starting coordinate of each parameter."""
        on_line = isinstance(self.standardisation, WholeLine)
        half = (self.high - self.low) / 2
        half = np.where(half > 0, half, 0.5)
        if self.dispersion and (
            self.dispersion in (self.family.offset_scale, "scale") or self.family.transform.linear
        ):
            location = self._match_by_rescaling_offset(half)
        elif self.dispersion:
            location = self._match_by_rescaling_z(half, self.dispersion)
        else:
            # With no say over the spread, the likelihood may have a maximum beside each quantile.
            ends = (self.low - self._offsets(self.z[..., 0]), self.high - self._offsets(self.z[..., 1]))
            location = np.concatenate(np.broadcast_arrays(*ends), axis=3)
        values = {p.name: p.domain.to_real(self.shapes[p.name]) for p in self.family.parameters}
        values[self.standardisation.length_name] = np.asarray(self.log_length)
        unit = np.exp(-self.log_length) if on_line else self.standardisation.unit(self.log_length)
        values[self.standardisation.location_name] = location / value_of(unit)
        return values

    def _match_by_rescaling_offset(self, half: Array) -> Array:
        """Match the spread with a parameter that rescales the offset; return the location."""
        low, high = (self._offsets(self.z[..., end]) - self._centre() for end in (0, 1))
        factor = np.where(high > low, 2 * half / (high - low), half)
        location = (self.low + self.high - (low + high) * factor) / 2
        if (held := self._held_location()) is not None:
            factor = factor + np.abs(location - held) / np.maximum(np.abs(low), np.abs(high))
        if self.dispersion in self.exponents:
            self.shapes[self.dispersion] = self.shapes[self.dispersion] * factor ** (
                1 / self.exponents[self.dispersion]
            )
            return location - self._centre()
        self.log_length = np.log(factor)
        return location / factor

    def _match_by_rescaling_z(self, half: Array, name: str) -> Array:
        """Match the spread with a parameter that rescales z; return the location."""
        outer = self.family.split(list(self.shapes.values()))[0]
        rate = sum(self.family.transform.growth(*outer)) / 2
        low, high = self.z[..., 0], self.z[..., 1]
        width = np.where(high > low, high - low, 1.0)
        # Solves sinh(rate (u - median)) = const z at both quantiles, or comes as near as is sensible.
        most = np.maximum(np.tanh(rate * half), 0.9)
        lean = np.arctanh(np.clip(np.tanh(rate * half) * (low + high) / width, -most, most)) / rate
        middle = (self.low + self.high) / 2
        median = middle - np.clip(lean, -half - 3 / rate, half + 3 / rate)
        if (held := self._held_location()) is not None:
            median = held
        shift = self._offsets(0.0) - median
        ends = [self.family.transform.z(middle + side * half + shift, *outer) for side in (-1, 1)]
        factor = np.maximum(ends[1] - ends[0], np.abs(ends[1] + ends[0]) * (held is not None)) / width
        self.shapes[name] = self.shapes[name] * factor ** (1 / self.exponents[name])
        return median - self._offsets(0.0)


def percentile_starts(coordinates: FamilyCoordinates) -> list[Array]:
    """For proportional hazards on a plain sample, the elemental percentile estimate."""
    family, rows = coordinates.family, coordinates.rows
    plain = (
        rows.complete
        and rows.weights is None
        and isinstance(coordinates.standardisation, LogTime)
        and not coordinates.model.designs
    )
    if not (plain and family.kernel.baseline):
        return []
    typical = dict(zip(family.shape_names[2:], family.kernel.baseline.starts[0]))
    found = elemental_percentiles(
        family, rows.low - coordinates.standardisation.origin, typical, 1 + rows.length // 200
    )
    return [coordinates.encode(found | typical)]
