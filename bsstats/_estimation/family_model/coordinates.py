"""The coordinates of a family's parameters, and of the coefficients of their designs."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._data.rows import Rows, take
from ..._family.parameters import REAL, Parameter
from ..._numerics import Array, Quantity
from ..._numerics.jet import Jet, value_of, variable
from ..conditions import Conditions
from ..coordinates import Axis, Coordinates, Point
from ..laws.family_law import FamilyLaw
from ..laws.law import Law
from ..likelihood import Likelihood
from ..loads.loaded_law import LoadedLaw, Loading
from ..standardisation import Link, LogTime, Standardisation, ThresholdTime, WholeLine
from ..starting_quantiles import StartingQuantiles, binned_subsample, starting_quantiles_of
from .design import Covariates
from .diagnosis import runaways
from .implied_spread import implied_spread
from .starts import Trend, linear_trends, starting_points

if TYPE_CHECKING:
    from .model import FamilyModel

#: The logarithm of a number that is still well inside the range of floats.
_LOG_RANGE = 700.0


class FamilyCoordinates(Coordinates):
    """Times are standardised by each sample's own centre and spread, and each design is orthonormal."""

    model: FamilyModel

    def __init__(
        self, model: FamilyModel, rows: Rows, standardisation: Standardisation | None = None
    ) -> None:
        self.family, self.binned_rows = model.family, binned_subsample(rows)
        super().__init__(
            model, rows, standardisation or _standardisation(model, rows, self.starting_quantiles)
        )

    @cached_property
    def starting_quantiles(self) -> StartingQuantiles:
        return starting_quantiles_of(self.binned_rows)

    @cached_property
    def axes(self) -> list[Axis]:
        model, family = self.model, self.family
        declared = {p.name: p for p in (*family.parameters, *model.extra_parameters)}
        roles: dict[str, Any] = dict.fromkeys(model.free_extras, "curve")
        roles |= {family.spread.name: "spread", self.standardisation.location_name: "location"}
        declared[family.spread.name] = family.spread
        return [
            Axis(name, columns, roles.get(name, "shape"), declared.get(name))
            for name, columns in model.positions.items()
            if columns.stop > columns.start
        ]

    @property
    def members(self) -> list[tuple[FamilyCoordinates, slice]]:
        return [(self, slice(0, self.size))]

    def starts(self, likelihood: Likelihood) -> Array:
        grid = starting_points(self, likelihood)
        return grid[:, grid.shape[1] // 2]

    def trends(self) -> list[Trend]:
        """The lines or curves from which the search starts."""
        return linear_trends(self)

    def runaways(self, drift: Array) -> list[tuple[str, str]]:
        return runaways(self, drift)

    def explain(self, parameter: Parameter, up: bool) -> tuple[str, str]:
        """Where a parameter goes when its coordinate runs up or down, and what to try."""
        return parameter.limit(up)

    # The law.

    def _covariates(self, conditions: Conditions) -> dict[str, Covariates]:
        """The units' rows of each design, in its basis."""
        designs = self.model.designs
        return {
            name: conditions.derived(designs[name], partial(designs[name].at, matrix))
            for name, matrix in conditions.columns.items()
            if name in designs
        }

    def bases(self, conditions: Conditions) -> dict[int, Array]:
        if conditions.vary:
            return {}
        positions, linear = self.model.positions, self._covariates(conditions)
        return {positions[name].start: basis for name, (basis, _) in linear.items() if basis.shape[1]}

    def law(self, point: Point, conditions: Conditions) -> Law:
        if conditions.vary:
            return self._law_under_loads(point, conditions)
        linear = self._covariates(conditions)
        columns = {name: matrix.T for name, matrix in conditions.columns.items() if name not in linear}
        if point.paired:
            linear = {name: Covariates(basis, offset[:, None]) for name, (basis, offset) in linear.items()}
            columns = {name: matrix[..., None] for name, matrix in columns.items()}
        return self._law(self._values(point, linear), point.index, linear, columns)

    def _law(
        self, values: Mapping[str, Quantity], index: Any, linear: Mapping[str, Covariates], columns: Mapping
    ) -> Law:
        """At constant conditions. `columns` holds the matrices that are no designs."""
        return self._family_law(values, index, linear)

    def _law_under_loads(self, point: Point, conditions: Conditions) -> Law:
        """A unit has a row of the design for each step, so here every coordinate is a variable of its own."""

        def of_units(array: Array) -> Array:
            return array[:, None] if point.paired else array[None]

        schedule, end, at_steps = conditions.schedule, conditions.averaged_to, conditions.at_steps
        loading = Loading(
            schedule, of_units(schedule.which), point.paired, None if end is None else of_units(end)
        )
        units = {
            name: Covariates(*map(of_units, rows)) for name, rows in self._covariates(conditions).items()
        }
        steps = {n: Covariates(*map(loading.in_rows, rows)) for n, rows in self._covariates(at_steps).items()}
        columns = {
            n: np.moveaxis(loading.in_rows(m), -1, 0) for n, m in at_steps.columns.items() if n not in steps
        }
        in_each_step = self._law(self._expanded_values(point, steps), point.index, steps, columns)
        of_units_alone = self._family_law(self._expanded_values(point, units), point.index, units)
        return self._under_load(of_units_alone, in_each_step, loading)

    def _under_load(self, of_units: FamilyLaw, at_steps: Law, loading: Loading) -> Law:
        return LoadedLaw(of_units, at_steps, loading)

    def _values(self, point: Point, linear: Mapping[str, Covariates]) -> dict[str, Quantity]:
        """Each parameter on the real line. One whose design is not among the `linear` is a placeholder."""
        values: dict[str, Quantity] = {}
        for name, part in self.model.positions.items():
            value = point.theta[:, part]
            if name in linear:
                basis = linear[name].basis
                value = (value * basis).sum(axis=1, keepdims=True) if point.paired else value @ basis.T
            elif name in self.model.designs:
                values[name] = 0.0
                continue
            if not (point.jets and part.stop > part.start):
                values[name] = value
                continue
            # Arithmetic on a NumPy scalar costs a tenth of that on an array of one element.
            lone = value.size == 1 and not point.paired
            values[name] = variable(value[0, 0] if lone else value, point.first + part.start)
        return values

    def _expanded_values(self, point: Point, linear: Mapping[str, Covariates]) -> dict[str, Quantity]:
        """As `_values`, for bases with the axes (problem, row, coordinate)."""
        values = self._values(point._replace(paired=True), {})
        for name, (basis, _) in linear.items():
            part = self.model.positions[name]
            value = (basis @ point.theta[:, part, None])[..., 0]
            slopes = dict(enumerate(np.moveaxis(basis, -1, 0), start=point.first + part.start))
            values[name] = Jet(value, slopes, {}) if point.jets and slopes else value
        return values

    def _family_law(
        self, values: Mapping[str, Quantity], index: Any, linear: Mapping[str, Covariates]
    ) -> FamilyLaw:
        """The members of the family at the given `_values`, with any designs' offsets."""
        fixed, standardisation = self.model.fixed, self.standardisation.take(index)
        shapes = []
        for parameter in self.family.parameters:
            name = parameter.name
            if name not in values:
                shapes.append(take(fixed[name], index))
            elif name in linear:
                shapes.append(parameter.domain.from_real(values[name] + linear[name].offset))
            else:
                shapes.append(parameter.domain.from_real(values[name]))
        name = standardisation.length_name
        if name in values:
            log_length = values[name]
        else:
            log_length = standardisation.log_length_of(take(fixed[name], index))
        name = standardisation.location_name
        if name not in values:
            location = standardisation.location_of(take(fixed[name], index), log_length)
            return FamilyLaw(self.family, shapes, standardisation, location, log_length)
        location = values[name] * standardisation.unit(log_length)
        if name in linear:
            location = location + linear[name].offset
            if not self.model.designs[name].absorbs:
                location = location + standardisation.location_of(1.0, log_length)
        return FamilyLaw(self.family, shapes, standardisation, location, log_length)

    def family_law(self, theta: Array, index: Any, jets: bool = True) -> FamilyLaw:
        """The family's parameters at each row of theta. Those that have covariates are placeholders."""
        return self._family_law(self._values(Point(theta, index, jets, paired=True), {}), index, {})

    # The parameters.

    def decode(self, point: Point) -> dict[str, Quantity]:
        values = self._decoded(point._replace(paired=True))
        return {name: values[name] for name in self.model.free}

    def _decoded(self, point: Point) -> dict[str, Quantity]:
        law = self._family_law(self._values(point, {}), point.index, {})
        values = dict(zip((*self.family.shape_names, "loc", "scale"), law.arguments()))
        for predictor, design in self.model.designs.items():
            values |= {name: self._coefficient(predictor, name, point) for name in design.free}
        return values

    def _coefficient(self, predictor: str, name: str, point: Point) -> Quantity:
        unit, baseline = _predictor_scale(predictor, self.standardisation.take(point.index))
        slopes, constant = self.model.designs[predictor].linear_form(name, baseline)
        part = self.model.positions[predictor]
        value = point.theta[:, part] @ slopes[:, None] * unit + constant
        if not point.jets:
            return value
        return Jet(
            value,
            {point.first + part.start + j: slopes[j] * unit for j in np.flatnonzero(slopes).tolist()},
            {},
        )

    def linked(self, name: str, point: Point) -> tuple[Quantity, Link]:
        for predictor, design in self.model.designs.items():
            if name in design.free:
                return self._coefficient(predictor, name, point), Link(REAL)
        if name in self.family.shape_names:
            return point.coordinate(self.model.positions[name].start), Link(self.model.domains[name])
        law = self._family_law(self._values(point._replace(paired=True), {}), point.index, {})
        return law.standardisation.parameter(name, law.location, law.log_length)

    def unit_shift(self, name: str) -> Array:
        """The move in theta, for each sample, that comes nearest to raising a parameter by 1 in every row."""
        move = np.zeros((self.rows.samples, self.size))
        design = self.model.designs.get(name)
        move[:, self.model.positions[name]] = design.constant if design else 1.0
        return move

    def encode(self, params: Mapping[str, Any]) -> Array:
        columns = {name: np.reshape(value, (-1, 1)) for name, value in {**params, **self.model.fixed}.items()}
        return self._encoded(columns, {})

    def _encoded(self, columns: dict[str, Array], extras: Mapping[str, Quantity]) -> Array:
        standardisation = self.standardisation
        theta = np.empty((max(self.rows.samples, *map(len, columns.values())), self.size))
        log_length = standardisation.log_length_of(columns[standardisation.length_name])
        for name, part in self.model.positions.items():
            if name in extras:
                theta[:, part] = extras[name]
            elif design := self.model.designs.get(name):
                unit, baseline = _predictor_scale(name, standardisation)
                for j, coefficient in enumerate(design.free, start=part.start):
                    theta[:, j : j + 1] = columns[coefficient]
                theta[:, part] = design.coordinates(theta[:, part], baseline) / unit
            elif name == standardisation.length_name:
                theta[:, part] = log_length
            elif name == standardisation.location_name:
                location = standardisation.location_of(columns[name], log_length)
                theta[:, part] = location / standardisation.unit(log_length)
            else:
                theta[:, part] = self.model.domains[name].to_real(columns[name])
        return theta

    # The search.

    def spurious(self, theta: Array, index: Array) -> Array:
        if not any(name in self.model.positions for name in self.family.kernel.collapsing):
            return np.zeros(len(theta), bool)
        shapes = self.family.split(self.family_law(theta, index, jets=False).shapes)[1]
        return np.ravel(self.family.kernel.spurious(self.rows.total[index, None], *map(value_of, shapes)))

    @cached_property
    def first_spacing(self) -> Array:
        """The log distance, in spreads, from the earliest known failure to the next."""
        later = np.where(self.rows.high > self.standardisation.origin, self.rows.high, np.inf)
        next_failure = self.rows.reduce(np.minimum, later, np.inf)[:, None]
        return np.minimum(np.log(self.standardisation.standardise(next_failure)), 0)

    @cached_property
    def parameter_bounds(self) -> tuple[Array, Array]:
        standardisation = self.standardisation
        parameters = (*self.family.parameters, *self.model.extra_parameters)
        bounds: dict[str, tuple[Quantity, Quantity]] = {p.name: p.search_bounds for p in parameters}
        bounds["loc"] = bounds["scale"] = (-1e15, 1e15)
        if isinstance(standardisation, LogTime):
            unit = standardisation.unit(0.0)
            low, high = (standardisation.location_of(scale, 0.0) / unit for scale in (1e-307, 1.79e308))
            bounds["scale"] = (low, high)
        elif isinstance(standardisation, ThresholdTime):
            resolution = np.log(
                np.maximum(np.abs(standardisation.origin) * 1e-14 / standardisation.spread, 1e-100)
            )
            bounds["loc"] = (np.maximum(self.first_spacing - 14, resolution), 16.0)
        else:
            bounds["scale"] = (-_LOG_RANGE / 2, np.minimum(_LOG_RANGE - np.log(standardisation.spread), 80.0))
        low, high = np.empty((2, self.rows.samples, self.size))
        for name, part in self.model.positions.items():
            low[:, part], high[:, part] = bounds[name]
            if name in self.model.designs:
                high[:, part] = np.maximum(high[:, part], -low[:, part])
                low[:, part] = -high[:, part]
        return low, high


def _predictor_scale(name: str, standardisation: Standardisation) -> tuple[Quantity, Quantity]:
    """The unit and the baseline of a linear predictor's coordinates."""
    if name != "scale":
        return 1.0, 0.0
    return standardisation.unit(0.0), -standardisation.location_of(1.0, 0.0)


def _standardisation(
    model: FamilyModel, rows: Rows, starting_quantiles: StartingQuantiles
) -> Standardisation:
    widths = np.diff(starting_quantiles.times, axis=2)[..., 0]
    inner = widths[:, :1]
    centre = starting_quantiles.times[:, 0, :1] + inner / 2
    # A unit that is too small would make the likelihood look flat; one too large does no harm.
    spread = np.maximum(inner, widths[:, 2:] / 8)
    fallback = np.abs(centre - model.fixed.get("loc", 0.0)) / 2
    if not model.family.parameters and "scale" in model.fixed:
        # On the whole line, the distance from 0 says nothing of the spread.
        fallback = np.reshape(model.fixed["scale"], (-1, 1))
    spread = np.where(spread > 0, spread, np.where(fallback > 0, fallback, 1.0))
    spread = np.maximum(spread, implied_spread(model, rows, centre) / 2)
    if not model.family.lifetime:
        return WholeLine(centre, spread, centre)
    if "loc" in model.fixed:
        return LogTime(centre, spread, np.reshape(model.fixed["loc"], (-1, 1)))
    earliest = rows.reduce(np.minimum, rows.within_windows().high, np.inf)[:, None]
    return ThresholdTime(
        np.maximum(centre, earliest + np.where(inner > 0, inner, spread) / 2), spread, earliest
    )
