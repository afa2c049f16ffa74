"""The unconstrained coordinates theta in which a model is searched."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from .._data.rows import Rows, take
from .._numerics import Array, Quantity
from .._numerics.jet import Jet, variable
from .anchors import Anchors, abridged, anchors_of
from .design import Conditions, Covariates
from .frames import Frame, LineFrame, LogFrame, ThresholdFrame
from .law import FamilyLaw, Law
from .spec import Spec

#: The logarithm of a number that is still well inside the range of floats.
_LOG_RANGE = 700.0


class Model:
    """A `Spec` in coordinates that are scaled to a batch of samples.

    theta has one row a problem, and ``index`` says which sample each row belongs to.
    """

    def __init__(self, spec: Spec, rows: Rows) -> None:
        self.spec, self.family, self.rows = spec, spec.family, rows
        self.size = len(spec.free)
        #: The rows themselves, or a short stand-in for one long sample.
        self.brief = abridged(rows)
        self.anchors = anchors_of(self.brief)
        self.frame = _frame(spec, rows, self.anchors)
        self.constants = spec.constants(rows)

    def _family_law(
        self, values: Mapping[str, Quantity], index: Any, linear: Mapping[str, Covariates]
    ) -> FamilyLaw:
        """The members of the family at the given coordinate of each slot, with any designs' offsets."""
        fixed, frame = self.spec.fixed, self.frame.take(index)
        shapes = []
        for parameter in self.family.parameters:
            name = parameter.name
            if name not in values:
                shapes.append(take(fixed[name], index))
            elif name in linear:
                shapes.append(parameter.domain.from_real(values[name] + linear[name].offset))
            else:
                shapes.append(parameter.domain.from_real(values[name]))
        name = frame.extent_name
        extent = values[name] if name in values else frame.extent_of(take(fixed[name], index))
        name = frame.position_name
        if name not in values:
            return FamilyLaw(
                self.family, shapes, frame, frame.position_of(take(fixed[name], index), extent), extent
            )
        position = values[name] * frame.unit(extent)
        if name in linear:
            position = position + linear[name].offset
            if not self.spec.designs[name].absorbs:
                position = position + frame.position_of(1.0, extent)
        return FamilyLaw(self.family, shapes, frame, position, extent)

    def _own(self, values: Mapping[str, Quantity]) -> dict[str, Quantity]:
        return {name: values[name] for name in self.spec.free_own}

    def _law(self, values: Mapping[str, Quantity], index: Any, conditions: Conditions) -> Law:
        base = self._family_law(values, index, conditions.linear)
        return self.spec.law(base, self._own(values), conditions.own, take(self.constants, index))

    def state_over(self, theta: Array, index: Any, conditions: Conditions, jets: bool) -> Law:
        """The law at each row of theta of every unit in `conditions`, with derivatives in the slots."""
        values, linear = {}, conditions.linear
        for slot, (name, part) in enumerate(self.spec.slots.items()):
            value: Quantity = theta[:, part] @ linear[name].basis.T if name in linear else theta[:, part]
            if jets:
                # Arithmetic on a NumPy scalar costs a tenth of that on an array of one element.
                value = variable(value[0, 0] if value.size == 1 else value, slot)
            values[name] = value
        return self._law(values, index, Conditions(linear, {name: m.T for name, m in conditions.own.items()}))

    def state_at(self, theta: Array, index: Any, conditions: Conditions, jets: bool = True) -> Law:
        """The law at each row of theta of its own unit in `conditions`.

        A slot's variable has the number of its first coordinate; `likelihood.in_theta` expands them.
        """
        linear = {
            name: Covariates(basis, offset[:, None]) for name, (basis, offset) in conditions.linear.items()
        }
        own = {name: matrix.T[..., None] for name, matrix in conditions.own.items()}
        return self._law(self._slot_values(theta, linear, jets), index, Conditions(linear, own))

    def family_law(self, theta: Array, index: Any, jets: bool = True) -> FamilyLaw:
        """The family's parameters at each row of theta. Those that have covariates are placeholders."""
        return self._family_law(self._slot_values(theta, {}, jets), index, {})

    def _slot_values(self, theta: Array, linear: Mapping[str, Covariates], jets: bool) -> dict[str, Quantity]:
        values: dict[str, Quantity] = {}
        for name, part in self.spec.slots.items():
            if name in linear:
                basis = linear[name].basis
                value = (theta[:, part] * basis).sum(axis=1, keepdims=True)
                values[name] = variable(value, part.start) if jets and basis.shape[1] else value
            elif name in self.spec.designs:
                values[name] = 0.0
            else:
                values[name] = variable(theta[:, part], part.start) if jets else theta[:, part]
        return values

    def parameters(self, theta: Array, index: Any = slice(None), jets: bool = False) -> dict[str, Quantity]:
        """The free parameters that users see, as columns."""
        state = self.family_law(theta, index, jets=jets)
        values = dict(zip((*self.family.shape_names, "loc", "scale"), state.arguments()))
        for name, design in self.spec.designs.items():
            unit, baseline = _predictor_scale(name, state.frame)
            part = self.spec.slots[name]
            for coefficient in design.free:
                slopes, constant = design.linear_form(coefficient, baseline)
                value = theta[:, part] @ slopes[:, None] * unit + constant
                first = (
                    {part.start + j: slopes[j] * unit for j in np.flatnonzero(slopes).tolist()}
                    if jets
                    else {}
                )
                values[coefficient] = Jet(value, first, {}) if jets else value
        if self.spec.own_parameters:
            own = self._own(self._slot_values(theta, {}, jets))
            values |= self.spec.decode(own, values, take(self.constants, index))
        return {name: values[name] for name in self.spec.free}

    def coefficient(self, name: str, theta: Array, index: Any) -> tuple[Array, Array] | None:
        """The value and the gradient of a coefficient of a linear predictor; None for another parameter."""
        for slot, design in self.spec.designs.items():
            if name in design.free and (self.spec.plain or slot != "scale"):
                unit, baseline = _predictor_scale(slot, self.frame.take(index))
                gradient, (slopes, constant) = np.zeros(theta.shape), design.linear_form(name, baseline)
                gradient[:, self.spec.slots[slot]] = slopes * unit
                return (gradient * theta).sum(axis=1) + np.ravel(constant), gradient
        return None

    def constant(self, slot: str) -> Array:
        """The move in theta, for each sample, that comes nearest to raising a slot by 1 in every row."""
        move = np.zeros((self.rows.samples, self.size))
        # The basis is orthonormal under the weights, so projecting on it is a weighted mean.
        design = self.spec.designs.get(slot)
        move[:, self.spec.slots[slot]] = self.rows.shares @ design.covariates.basis if design else 1.0
        return move

    def encode(self, params: Mapping[str, Quantity]) -> Array:
        """theta for each sample, from parameters that are numbers or have one value a sample."""
        columns = {name: np.reshape(value, (-1, 1)) for name, value in {**params, **self.spec.fixed}.items()}
        frame, theta = self.frame, np.empty((max(self.rows.samples, *map(len, columns.values())), self.size))
        extent = frame.extent_of(columns[frame.extent_name])
        own, changed = self.spec.encode(columns, self.constants)
        columns |= changed
        for name, part in self.spec.slots.items():
            if name in own:
                theta[:, part] = own[name]
            elif design := self.spec.designs.get(name):
                unit, baseline = _predictor_scale(name, frame)
                for j, coefficient in enumerate(design.free, start=part.start):
                    theta[:, j : j + 1] = columns[coefficient]
                theta[:, part] = design.coordinates(theta[:, part], baseline) / unit
            elif name == frame.extent_name:
                theta[:, part] = extent
            elif name == frame.position_name:
                theta[:, part] = frame.position_of(columns[name], extent) / frame.unit(extent)
            else:
                theta[:, part] = self.spec.domains[name].to_real(columns[name])
        return theta

    def spurious(self, theta: Array, index: Array) -> Array:
        """Whether a peak at each row of theta would be an artefact of a collapsing mixture."""
        if not any(name in self.spec.slots for name in self.family.kernel.collapsing):
            return np.zeros(len(theta), bool)
        shapes = self.family.split(self.family_law(theta, index, jets=False).shapes)[1]
        return np.ravel(self.family.kernel.spurious(self.rows.total[index, None], *shapes))

    @cached_property
    def first_spacing(self) -> Array:
        """The log distance, in spreads, from the earliest known failure to the next."""
        later = np.where(self.rows.high > self.frame.origin, self.rows.high, np.inf)
        return np.minimum(
            np.log(self.frame.standardise(self.rows.reduce(np.minimum, later, np.inf)[:, None])), 0
        )

    @cached_property
    def box(self) -> tuple[Array, Array]:
        """The least and greatest theta of each sample that the arithmetic can bear."""
        frame = self.frame
        parameters = (*self.family.parameters, *self.spec.own_parameters)
        reach: dict[str, tuple[Quantity, Quantity]] = {p.name: p.reach for p in parameters}
        reach["loc"] = reach["scale"] = (-1e15, 1e15)
        if isinstance(frame, LogFrame):
            low, high = (frame.position_of(limit, 0.0) / frame.unit(0.0) for limit in (1e-307, 1.79e308))
            reach["scale"] = (low, high)
        elif isinstance(frame, ThresholdFrame):
            resolution = np.log(np.maximum(np.abs(frame.origin) * 1e-14 / frame.spread, 1e-100))
            reach["loc"] = (np.maximum(self.first_spacing - 14, resolution), 16.0)
        else:
            reach["scale"] = (-_LOG_RANGE / 2, np.minimum(_LOG_RANGE - np.log(frame.spread), 80.0))
        low, high = np.empty((2, self.rows.samples, self.size))
        for name, part in self.spec.slots.items():
            low[:, part], high[:, part] = reach[name]
            if name in self.spec.designs:
                high[:, part] = np.maximum(high[:, part], -low[:, part])
                low[:, part] = -high[:, part]
        return low, high


def _predictor_scale(name: str, frame: Frame) -> tuple[Quantity, Quantity]:
    """The unit and the baseline of a linear predictor's coordinates."""
    return (frame.unit(0.0), -frame.position_of(1.0, 0.0)) if name == "scale" else (1.0, 0.0)


def _frame(spec: Spec, rows: Rows, anchors: Anchors) -> Frame:
    widths = np.diff(anchors.times, axis=2)[..., 0]
    inner = widths[:, :1]
    centre = anchors.times[:, 0, :1] + inner / 2
    # A unit that is too small would make the likelihood look flat; one too large does no harm.
    spread = np.maximum(inner, widths[:, 2:] / 8)
    fallback = np.abs(centre - spec.fixed.get("loc", 0.0)) / 2
    spread = np.where(spread > 0, spread, np.where(fallback > 0, fallback, 1.0))
    if not spec.family.lifetime:
        return LineFrame(centre, spread, centre)
    if "loc" in spec.fixed:
        return LogFrame(centre, spread, np.reshape(spec.fixed["loc"], (-1, 1)))
    earliest = rows.reduce(np.minimum, rows.within_windows().high, np.inf)[:, None]
    return ThresholdFrame(
        np.maximum(centre, earliest + np.where(inner > 0, inner, spread) / 2), spread, earliest
    )
