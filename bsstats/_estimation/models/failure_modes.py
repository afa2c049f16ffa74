"""Independent failure modes in series, where the mode of each failure is known."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._data.rows import Rows
from ..._family.parameters import FIX, POSITIVE, Domain, Parameter
from ..._numerics import Array, Quantity
from ..law import FamilyLaw, Law
from ..life_model import Factor, LifeModel, Trend
from ..methods import estimate
from ..search.diagnosis import undetermined
from ..standardisation import Link
from .series_law import SeriesLaw

#: A mode's log spread is searched this far either way, and its log scale this far from the failures' centre.
_SPREAD_RANGE, _SCALE_RANGE = 25.0, 100.0
#: r* has been measured to hold for a system whose modes each have this many failures.
_FEWEST_FOR_RSTAR = 3


def name_of(label: Hashable) -> str:
    """How a label is written in the names of its mode's parameters."""
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


@dataclass(frozen=True, eq=False, kw_only=True)
class FailureModes(LifeModel):
    """Every parameter is the model's own, named like "crack:scale". The family is only a stand-in.

    `constants` gives each sample a reference time: the geometric mean of its failure times.
    """

    labels: tuple[Hashable, ...]
    dists: tuple[Any, ...]

    kind, in_family = "failure modes", False
    # A failure has a mode as well as a time.
    has_ancillary_directions = False
    # A rare mode's boundary says little about the system's life, and r* has been measured to hold beside it.
    regular_within = 1.0

    @cached_property
    def names(self) -> list[dict[str, str]]:
        """For each mode, the model's name for each of its parameters."""
        return [
            {name: f"{name_of(label)}:{name}" for name in (*dist._family.shape_names, "scale")}
            for label, dist in zip(self.labels, self.dists)
        ]

    @cached_property
    def own_parameters(self) -> tuple[Parameter, ...]:
        found = []
        for names, dist in zip(self.names, self.dists):
            for shape in dist._family.parameters:
                low, high = shape.search_bounds
                furthest = (
                    _SPREAD_RANGE / abs(shape.dispersion_exponent) if shape.dispersion_exponent else np.inf
                )
                bounds = (max(low, -furthest), min(high, furthest))
                found.append(replace(shape, name=names[shape.name], search_bounds=bounds))
            found.append(Parameter(names["scale"], POSITIVE, (-_SCALE_RANGE, _SCALE_RANGE), (FIX, FIX)))
        return tuple(found)

    @property
    def own_distributions(self) -> dict[str, Any]:
        return dict(zip(map(name_of, self.labels), self.dists))

    @cached_property
    def domains(self) -> dict[str, Domain]:
        return {parameter.name: parameter.domain for parameter in self.own_parameters}

    @cached_property
    def held(self) -> Mapping[str, Quantity]:
        # Any valid value serves for the stand-in family, whose law is never used.
        return dict.fromkeys((*self.family.shape_names, "scale"), 0.5) | dict(self.fixed)

    @cached_property
    def factors(self) -> list[Factor]:
        def model(dist: Any, names: dict[str, str]) -> LifeModel:
            fixed = {name: self.fixed[full] for name, full in names.items() if full in self.fixed}
            return LifeModel(dist._family, {"loc": 0.0} | fixed)

        each = zip(self.labels, self.dists, self.names)
        return [Factor(model(dist, names), names, f"Mode {label!r}") for label, dist, names in each]

    @property
    def free_shapes(self) -> list[str]:
        return [names[name] for model, names, _ in self.factors for name in model.free_shapes]

    @property
    def line_size(self) -> int:
        return sum(factor.model.line_size for factor in self.factors)

    def identified(self) -> Self:
        held = {
            names[name]: value
            for model, names, _ in self.factors
            for name, value in (model.identified() if model.free else model).fixed.items()
            if name not in model.fixed
        }
        return self.fixing(**held) if held else self

    def same_form_as(self, other: LifeModel) -> bool:
        return isinstance(other, FailureModes) and other.labels == self.labels

    # The law. A scale's coordinate is its logarithm, measured from the reference time.

    def constants(self, rows: Rows) -> Array:
        weights = rows.frequencies * (rows.high < np.inf)
        log_times = np.log(np.where(weights > 0, rows.high, 1.0))
        return np.exp((weights * log_times).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True))

    def link(self, name: str, constants: Any) -> Link:
        is_scale = any(name == names["scale"] for names in self.names)
        return Link(POSITIVE, 0.0, constants) if is_scale else Link(self.domains[name])

    def decode(
        self, own: Mapping[str, Quantity], others: Mapping[str, Quantity], constants: Any
    ) -> dict[str, Quantity]:
        return {n: self.link(n, constants).value(own[n]) if n in own else self.fixed[n] for n in self.domains}

    def encode(
        self, params: Mapping[str, Array], constants: Any
    ) -> tuple[dict[str, Quantity], dict[str, Quantity]]:
        return {name: self.link(name, constants).linked(params[name]) for name in self.free_own}, {}

    def law(
        self, base: FamilyLaw, own: Mapping[str, Quantity], conditions: Mapping[str, Array], constants: Any
    ) -> Law:
        modes, location_of = [], base.standardisation.location_of
        for names, dist in zip(self.names, self.dists):
            *shapes, scale = names.values()
            values = [self.domains[n].from_real(own[n]) if n in own else self.fixed[n] for n in shapes]
            location = (
                own[scale] + location_of(constants, 0.0)
                if scale in own
                else location_of(self.fixed[scale], 0.0)
            )
            modes.append(replace(base, family=dist._family, shapes=values, location=location))
        return SeriesLaw(modes)

    # The likelihood is a product over the modes, so each is fitted alone.

    def undetermined(self, rows: Rows) -> dict[int, str]:
        causes: dict[int, str] = {}
        for number, factor in enumerate(self.factors):
            causes = factor.titled(undetermined(factor.model, rows.of_cause(number))) | causes
        return causes

    def suits_rstar(self, rows: Rows) -> Array:
        enough = [rows.of_cause(n).failures >= _FEWEST_FOR_RSTAR for n in range(len(self.factors))]
        return np.logical_and.reduce(enough)

    def trends(self, rows: Rows, log_times: Array, constants: Any) -> list[Trend]:
        found = estimate(self, rows).params
        return [Trend(self.encode({name: own[:, None] for name, own in found.items()}, constants)[0], 0.0)]
