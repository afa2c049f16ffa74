"""The unconstrained coordinates theta in which a model is searched."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from .._data.rows import Rows, take
from .._numerics import Array, Quantity
from .._numerics.jet import Jet, variable
from .design import Conditions, Covariates, Loaded
from .implied_spread import implied_spread
from .law import FamilyLaw, Law
from .life_model import LifeModel
from .loaded_law import Loading
from .standardisation import LogTime, Standardisation, ThresholdTime, WholeLine
from .starting_quantiles import StartingQuantiles, binned_subsample, starting_quantiles_of

#: The logarithm of a number that is still well inside the range of floats.
_LOG_RANGE = 700.0


class Coordinates:
    """A `LifeModel` in coordinates that are scaled to a batch of samples.

    A *slot* is the part of theta that stands for one parameter: one coordinate, or several with covariates.
    theta has one row a problem, and ``index`` says which sample each row belongs to. Two models can exchange
    coordinates only if one is given the other's `standardisation`.
    """

    def __init__(self, model: LifeModel, rows: Rows, standardisation: Standardisation | None = None) -> None:
        self.model, self.family, self.rows = model, model.family, rows
        self.size = len(model.free)
        #: The rows themselves, or a binned subsample of one long sample.
        self.binned_rows = binned_subsample(rows)
        self.starting_quantiles = starting_quantiles_of(self.binned_rows)
        self.standardisation = standardisation or _standardisation(model, rows, self.starting_quantiles)
        self.constants = model.constants(rows)

    def _family_law(
        self, values: Mapping[str, Quantity], index: Any, linear: Mapping[str, Covariates]
    ) -> FamilyLaw:
        """The members of the family at the given coordinate of each slot, with any designs' offsets."""
        fixed, standardisation = self.model.held, self.standardisation.take(index)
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

    def _own(self, values: Mapping[str, Quantity]) -> dict[str, Quantity]:
        return {name: values[name] for name in self.model.free_own}

    def _law(self, values: Mapping[str, Quantity], index: Any, conditions: Conditions) -> Law:
        base = self._family_law(values, index, conditions.linear)
        return self.model.law(base, self._own(values), conditions.own, take(self.constants, index))

    def law_over(self, theta: Array, index: Any, conditions: Conditions, jets: bool) -> Law:
        """The law at each row of theta of every unit in `conditions`, with derivatives in the slots."""
        if conditions.loaded:
            return self._law_under_loads(theta, index, conditions.loaded, jets, one_each=False)
        values, linear = {}, conditions.linear
        for slot, (name, part) in enumerate(self.model.slots.items()):
            value: Quantity = theta[:, part] @ linear[name].basis.T if name in linear else theta[:, part]
            if jets:
                # Arithmetic on a NumPy scalar costs a tenth of that on an array of one element.
                value = variable(value[0, 0] if value.size == 1 else value, slot)
            values[name] = value
        return self._law(values, index, Conditions(linear, {name: m.T for name, m in conditions.own.items()}))

    def law_at(self, theta: Array, index: Any, conditions: Conditions, jets: bool = True) -> Law:
        """The law of unit i of `conditions` at row i of theta.

        A slot's variable has the number of its first coordinate; `likelihood.in_theta` expands them.
        """
        if conditions.loaded:
            return self._law_under_loads(theta, index, conditions.loaded, jets, one_each=True)
        linear = {
            name: Covariates(basis, offset[:, None]) for name, (basis, offset) in conditions.linear.items()
        }
        own = {name: matrix.T[..., None] for name, matrix in conditions.own.items()}
        return self._law(self._slot_values(theta, linear, jets), index, Conditions(linear, own))

    def _law_under_loads(self, theta: Array, index: Any, loaded: Loaded, jets: bool, one_each: bool) -> Law:
        """A unit has a row of the design for each step, so the jets' variables are the coordinates."""

        def of_units(array: Array) -> Array:
            return array[:, None] if one_each else array[None]

        end = None if loaded.averaged_to is None else of_units(loaded.averaged_to[:, 0])
        loading = Loading(loaded.schedule, of_units(loaded.schedule.which), one_each, end)
        units = {name: Covariates(*map(of_units, own)) for name, own in loaded.units.linear.items()}
        steps = {name: Covariates(*map(loading.in_rows, own)) for name, own in loaded.steps.linear.items()}
        own = {name: np.moveaxis(loading.in_rows(m), -1, 0) for name, m in loaded.steps.own.items()}
        at_steps = self._law(self._expanded_values(theta, steps, jets), index, Conditions(steps, own))
        shapes = self._family_law(self._expanded_values(theta, units, jets), index, units)
        return self.model.law_under_load(shapes, at_steps, loading)

    def _expanded_values(
        self, theta: Array, linear: Mapping[str, Covariates], jets: bool
    ) -> dict[str, Quantity]:
        """As `_slot_values`, for bases with the axes (problem, row, coordinate)."""
        values = self._slot_values(theta, {}, jets)
        for name, (basis, _) in linear.items():
            part = self.model.slots[name]
            value = (basis @ theta[:, part, None])[..., 0]
            slopes = dict(enumerate(np.moveaxis(basis, -1, 0), start=part.start))
            values[name] = Jet(value, slopes, {}) if jets and slopes else value
        return values

    def family_law(self, theta: Array, index: Any, jets: bool = True) -> FamilyLaw:
        """The family's parameters at each row of theta. Those that have covariates are placeholders."""
        return self._family_law(self._slot_values(theta, {}, jets), index, {})

    def _slot_values(self, theta: Array, linear: Mapping[str, Covariates], jets: bool) -> dict[str, Quantity]:
        values: dict[str, Quantity] = {}
        for name, part in self.model.slots.items():
            if name in linear:
                basis = linear[name].basis
                value = (theta[:, part] * basis).sum(axis=1, keepdims=True)
                values[name] = variable(value, part.start) if jets and basis.shape[1] else value
            elif name in self.model.designs:
                values[name] = 0.0
            else:
                values[name] = variable(theta[:, part], part.start) if jets else theta[:, part]
        return values

    def parameters(self, theta: Array, index: Any = slice(None), jets: bool = False) -> dict[str, Quantity]:
        """The free parameters that users see, as columns."""
        law = self.family_law(theta, index, jets=jets)
        values = dict(zip((*self.family.shape_names, "loc", "scale"), law.arguments()))
        for name, design in self.model.designs.items():
            unit, baseline = _predictor_scale(name, law.standardisation)
            part = self.model.slots[name]
            for coefficient in design.free:
                slopes, constant = design.linear_form(coefficient, baseline)
                value = theta[:, part] @ slopes[:, None] * unit + constant
                first = (
                    {part.start + j: slopes[j] * unit for j in np.flatnonzero(slopes).tolist()}
                    if jets
                    else {}
                )
                values[coefficient] = Jet(value, first, {}) if jets else value
        if self.model.own_parameters:
            own = self._own(self._slot_values(theta, {}, jets))
            values |= self.model.decode(own, values, take(self.constants, index))
        return {name: values[name] for name in self.model.free}

    def coefficient(self, name: str, theta: Array, index: Any) -> tuple[Array, Array] | None:
        """The value and the gradient of a coefficient of a linear predictor; None for another parameter."""
        for slot, design in self.model.designs.items():
            if name in design.free and (self.model.plain or slot != "scale"):
                unit, baseline = _predictor_scale(slot, self.standardisation.take(index))
                gradient, (slopes, constant) = np.zeros(theta.shape), design.linear_form(name, baseline)
                gradient[:, self.model.slots[slot]] = slopes * unit
                return (gradient * theta).sum(axis=1) + np.ravel(constant), gradient
        return None

    def unit_shift(self, slot: str) -> Array:
        """The move in theta, for each sample, that comes nearest to raising a slot by 1 in every row."""
        move = np.zeros((self.rows.samples, self.size))
        design = self.model.designs.get(slot)
        move[:, self.model.slots[slot]] = design.constant if design else 1.0
        return move

    def encode(self, params: Mapping[str, Quantity]) -> Array:
        """theta for each sample, from parameters that are numbers or have one value a sample."""
        columns = {name: np.reshape(value, (-1, 1)) for name, value in {**params, **self.model.fixed}.items()}
        standardisation = self.standardisation
        theta = np.empty((max(self.rows.samples, *map(len, columns.values())), self.size))
        log_length = standardisation.log_length_of(columns[standardisation.length_name])
        own, changed = self.model.encode(columns, self.constants)
        columns |= changed
        for name, part in self.model.slots.items():
            if name in own:
                theta[:, part] = own[name]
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

    def spurious(self, theta: Array, index: Array) -> Array:
        """Whether a local maximum at each row of theta would be an artefact of a collapsing mixture."""
        if not any(name in self.model.slots for name in self.family.kernel.collapsing):
            return np.zeros(len(theta), bool)
        shapes = self.family.split(self.family_law(theta, index, jets=False).shapes)[1]
        return np.ravel(self.family.kernel.spurious(self.rows.total[index, None], *shapes))

    @cached_property
    def first_spacing(self) -> Array:
        """The log distance, in spreads, from the earliest known failure to the next."""
        later = np.where(self.rows.high > self.standardisation.origin, self.rows.high, np.inf)
        next_failure = self.rows.reduce(np.minimum, later, np.inf)[:, None]
        return np.minimum(np.log(self.standardisation.standardise(next_failure)), 0)

    @cached_property
    def parameter_bounds(self) -> tuple[Array, Array]:
        """The least and greatest theta of each sample that the arithmetic can bear."""
        standardisation = self.standardisation
        parameters = (*self.family.parameters, *self.model.own_parameters)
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
        for name, part in self.model.slots.items():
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


def _standardisation(model: LifeModel, rows: Rows, starting_quantiles: StartingQuantiles) -> Standardisation:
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
