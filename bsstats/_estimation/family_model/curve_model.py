"""The base of the S-N curves: a family whose law follows the conditions by a formula with parameters."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._data.rows import Rows, take
from ..._family.parameters import Parameter
from ..._numerics import Array, Quantity
from ..coordinates import Axis, Point, default_starts
from ..laws.family_law import FamilyLaw
from ..laws.law import Law
from ..life_model import Traits
from ..loads.loaded_law import LoadedLaw, Loading
from ..standardisation import Link, Standardisation
from .coordinates import FamilyCoordinates
from .design import Covariates
from .model import FamilyModel
from .starts import Trend, by_damage, detrended

#: The coordinates of a curve's free parameters, as columns or as jets.
Extras = Mapping[str, Quantity]


class StartingCurve(NamedTuple):
    """Coordinates from which to search. The family's own parameters are then matched to the data."""

    extras: Extras
    #: What they add to each row's log scale, nan for an endless life; None to have that found from the law.
    log_scale: Quantity | None = None


class CurveModel(FamilyModel, abstract=True):
    """A curve declares its `extra_parameters` and gives its `law`. The other methods have safe defaults.

    `constants` is what the curve's method of that name found in each sample.
    """

    declared = Traits()

    @property
    def height_parameter(self) -> str | None:
        """If no intercept does so, the parameter whose coordinate raises the whole curve."""
        return None

    @abstractmethod
    def law(self, base: FamilyLaw, extras: Extras, columns: Mapping[str, Array], constants: Any) -> Law:
        """Each unit's law, given that of the family and the designs. ``columns[name][j]`` is column j."""

    def law_under_load(self, of_units: FamilyLaw, at_steps: Law, loading: Loading) -> Law:
        """The law of units whose conditions change, from the `law` in each step."""
        if not self.traits.in_family:
            raise ValueError(
                "This model has no one scale at each load, so Miner's rule has no meaning for it."
            )
        return LoadedLaw(of_units, at_steps, loading)

    def constants(self, rows: Rows) -> Array | None:
        """What the coordinates need to know of the data, with one row a sample."""
        return None

    def decode(self, extras: Extras, others: Mapping[str, Quantity], constants: Any) -> dict[str, Quantity]:
        """The curve's parameters, and any of the `others` that its coordinates change."""
        return {
            p.name: p.domain.from_real(extras[p.name]) if p.name in extras else self.fixed[p.name]
            for p in self.extra_parameters
        }

    def encode(self, params: Mapping[str, Array], constants: Any) -> tuple[Extras, dict[str, Any]]:
        """The inverse of `decode`: the coordinates, and the other parameters that it changes."""
        return {name: self.domains[name].to_real(params[name]) for name in self.free_extras}, {}

    def link(self, name: str, constants: Any) -> Link | None:
        """What takes a parameter's coordinate to its value; None if that needs other coordinates too."""
        return Link(self.domains[name]) if type(self).decode is CurveModel.decode else None

    def starting_curves(self, rows: Rows, log_times: Array, constants: Any) -> list[StartingCurve]:
        """`log_times` are those of the rows, less any part of the log scale that is fixed."""
        starts = default_starts([p for p in self.extra_parameters if p.name in self.free_extras])
        return [StartingCurve(dict(zip(self.free_extras, start))) for start in starts]

    def discontinuities(self, constants: Any) -> list[tuple[str, Array]]:
        """Parameters, with a column of coordinates each, just past which the likelihood changes abruptly."""
        return []

    def explain(self, parameter: Parameter, up: bool) -> tuple[str, str]:
        """Where a parameter goes when its coordinate runs up or down, and what to try."""
        return parameter.limit(up)

    def suits_rstar(self, rows: Rows) -> Array:
        return np.full(rows.samples, not self.traits.nonlinear)

    def _is_nonlinear(self) -> bool:
        return True

    def coordinates(self, rows: Rows, standardisation: Standardisation | None = None) -> FamilyCoordinates:
        return _CurveCoordinates(self, rows, standardisation)


class _CurveCoordinates(FamilyCoordinates):
    model: CurveModel

    def __init__(self, model: CurveModel, rows: Rows, standardisation: Standardisation | None) -> None:
        super().__init__(model, rows, standardisation)
        self.constants = model.constants(rows)

    @cached_property
    def axes(self) -> list[Axis]:
        height = self.model.height_parameter
        return [axis._replace(role="location") if axis.name == height else axis for axis in super().axes]

    def _extras(self, values: Mapping[str, Quantity]) -> Extras:
        return {name: values[name] for name in self.model.free_extras}

    def _law(
        self, values: Mapping[str, Quantity], index: Any, linear: Mapping[str, Covariates], columns: Mapping
    ) -> Law:
        base = self._family_law(values, index, linear)
        return self.model.law(base, self._extras(values), columns, take(self.constants, index))

    def _under_load(self, of_units: FamilyLaw, at_steps: Law, loading: Loading) -> Law:
        return self.model.law_under_load(of_units, at_steps, loading)

    def _decoded(self, point: Point) -> dict[str, Quantity]:
        values, extras = super()._decoded(point), self._extras(self._values(point, {}))
        return values | self.model.decode(extras, values, take(self.constants, point.index))

    def _encoded(self, columns: dict[str, Array], extras: Extras) -> Array:
        extras, changed = self.model.encode(columns, self.constants)
        return super()._encoded(columns | changed, extras)

    def linked(self, name: str, point: Point) -> tuple[Quantity, Link]:
        model = self.model
        if name in model.free_extras and (link := model.link(name, take(self.constants, point.index))):
            return point.coordinate(model.positions[name].start), link
        if name not in (*model.free_extras, *model.designs["scale"].free):
            return super().linked(name, point)
        link = Link(model.domains[name])
        return link.linked(self.decode(point)[name]), link

    def trends(self) -> list[Trend]:
        model, standardisation, design = self.model, self.standardisation, self.model.designs["scale"]
        held = design.covariates.offset + (0.0 if design.absorbs else standardisation.location_of(1.0, 0.0))
        log_times = standardisation.standardise(self.rows.points()) - (0.0 if design.free else held)
        found = []
        for extras, log_scale in model.starting_curves(self.rows, log_times, self.constants):
            curve = np.zeros((self.rows.samples, self.size))
            for name, value in extras.items():
                curve[:, model.positions[name]] = value
            if model.conditions.vary and model.traits.in_family:
                found.append(by_damage(self, curve))
                continue
            if log_scale is None:
                typical = self.law_over(curve, np.arange(len(curve)), model.conditions, jets=False).scale()[0]
                log_scale = np.where(np.isfinite(typical), typical - held, np.nan)
            line = detrended(self, log_scale)
            found.append(line._replace(theta=line.theta + curve))
        return found

    def discontinuities(self) -> list[tuple[int, Array]]:
        found = self.model.discontinuities(self.constants)
        return [(self.model.positions[name].start, values) for name, values in found]

    def explain(self, parameter: Parameter, up: bool) -> tuple[str, str]:
        return self.model.explain(parameter, up)
