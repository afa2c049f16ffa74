"""The base of the life models that hold others, such as failure modes."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from .._data.rows import Rows
from .._family import Family
from .._family.parameters import Domain, Parameter
from .._numerics import Array, Quantity
from .conditions import Conditions
from .coordinates import Axis, Coordinates, Point, default_starts
from .estimate import Estimate
from .laws.in_log_time import InLogTime
from .laws.law import Law
from .life_model import LifeModel, Part, Traits, restored_model
from .likelihood import Likelihood
from .methods import estimate
from .search.multistart import search_from_starts
from .standardisation import Link, LogTime, Standardisation

if TYPE_CHECKING:
    from .family_model.coordinates import FamilyCoordinates
    from .family_model.model import FamilyModel


@dataclass(frozen=True, eq=False)
class Wrapping(LifeModel, abstract=True):
    """A subclass gives the `law` that its parts make together. The other methods have safe defaults.

    The parts are models of the same units, and each answers for itself under a load. theta holds each
    part's coordinates in turn, and then those of any `extra_parameters`.
    """

    parts: tuple[Part, ...] = field()
    fixed_extras: Mapping[str, Any] = field(default_factory=dict)

    #: The traits that do not follow from the parts.
    declared: ClassVar[Traits] = Traits()

    @property
    def extra_parameters(self) -> tuple[Parameter, ...]:
        """The wrapper's own parameters, which belong to no part."""
        return ()

    @abstractmethod
    def law(self, laws: list[Law], extras: Mapping[str, Quantity], standardisation: Standardisation) -> Law:
        """The whole model's law, from each part's law and the values of the extra parameters."""

    def starting_values(self, rows: Rows) -> list[dict[str, Any]]:
        """Parameters from which to search: each part's own fit, with the extras spread over their ranges."""
        data = [data_of_part for _, _, data_of_part in self.factors(rows)] or [rows] * len(self.parts)
        fits = {
            part.names[name]: values
            for part, data_of_part in zip(self.parts, data)
            for name, values in (estimate(part.model, data_of_part).params if part.model.free else {}).items()
        }
        free = [p for p in self.extra_parameters if p.name in self.free]
        return [
            fits | {p.name: p.domain.from_real(x) for p, x in zip(free, row)} for row in default_starts(free)
        ]

    def searched(self, rows: Rows) -> Estimate:
        """The maximum likelihood estimate of samples that can determine one."""
        return search_from_starts(self.coordinates(rows))

    @cached_property
    def domains(self) -> dict[str, Domain]:
        inner = {full: part.model.domains[name] for part in self.parts for name, full in part.names.items()}
        return inner | {parameter.name: parameter.domain for parameter in self.extra_parameters}

    @cached_property
    def fixed(self) -> dict[str, Any]:  # type: ignore[override]
        # Labelled parts all start at time 0, even one whose family fills the whole real line.
        found = {"loc": 0.0} if self.parts[0].prefix else {}
        for part in self.parts:
            names = {"loc": "loc"} | part.names
            found |= {names[name]: value for name, value in part.model.fixed.items() if name in names}
        return found | dict(self.fixed_extras)

    @cached_property
    def conditions(self) -> Conditions:  # type: ignore[override]
        return self.parts[0].model.conditions

    @cached_property
    def traits(self) -> Traits:
        declared, inner = self.declared, [part.model.traits for part in self.parts]
        return declared._replace(
            lifetime=inner[0].lifetime or bool(self.parts[0].prefix),
            smooth=all(each.smooth for each in inner),
            in_family=False,
            flexible=declared.flexible or any(each.flexible for each in inner),
            free_shapes=tuple(
                part.prefix + name for part in self.parts for name in part.model.traits.free_shapes
            ),
            line_size=sum(each.line_size for each in inner),
            has_ancillary_directions=all(each.has_ancillary_directions for each in (declared, *inner)),
            row_cost=declared.row_cost * max(each.row_cost for each in inner),
            why_endless=inner[0].why_endless,
            json_version=max(
                3 if self.conditions or not all(each.lifetime for each in inner) else declared.json_version,
                *(each.json_version for each in inner),
            ),
        )

    @property
    def members(self) -> list[tuple[str, FamilyModel]]:
        return [
            (part.prefix + prefix, member) for part in self.parts for prefix, member in part.model.members
        ]

    def coordinates(self, rows: Rows, standardisation: Standardisation | None = None) -> WrappingCoordinates:
        return WrappingCoordinates(self, rows, standardisation)

    def with_parts(self, change: Callable[[Part], LifeModel]) -> Self:
        return replace(self, parts=tuple(part._replace(model=change(part)) for part in self.parts))

    def fixing(self, /, **values: Quantity) -> Self:
        extras = {p.name: values[p.name] for p in self.extra_parameters if p.name in values}
        return replace(self, fixed_extras={**self.fixed_extras, **extras}).with_parts(
            lambda part: part.model.fixing(**part.within(values))
        )

    def for_rows(self, conditions: Conditions, weights: Array) -> Self:
        return self.with_parts(lambda part: part.model.for_rows(conditions, weights))

    def identified(self) -> Self:
        if not self.free:
            raise ValueError("All parameters are fixed, so there is nothing to fit.")
        model = self.with_parts(lambda part: part.model.identified() if part.model.free else part.model)
        return self if model.free == self.free else model

    def undetermined(self, rows: Rows) -> dict[int, str]:
        causes: dict[int, str] = {}
        for title, part, data_of_part in self.factors(rows) or [("", part, rows) for part in self.parts]:
            found = part.model.undetermined(data_of_part)
            causes = {
                sample: f"{title}: {cause}" if title else cause for sample, cause in found.items()
            } | causes
        return causes

    def record(self) -> dict[str, Any]:
        parts = [(part.label, part.dist, part.model.record()) for part in self.parts]
        return {"kind": self.kind, "fixed": dict(self.fixed_extras), "parts": parts}

    @classmethod
    def from_record(cls, record: Mapping[str, Any], family: Family, weights: Array) -> Self:
        parts = (
            Part(label, d, restored_model(inner, d._family, weights)) for label, d, inner in record["parts"]
        )
        return cls(tuple(parts), record["fixed"])


class WrappingCoordinates(Coordinates):
    """The parts' coordinates side by side. They share one standardisation, so that their laws can combine."""

    model: Wrapping

    def __init__(self, model: Wrapping, rows: Rows, standardisation: Standardisation | None) -> None:
        first = model.parts[0].model.coordinates(rows, standardisation if _is_alike(model, 0) else None)
        if standardisation is None:
            standardisation = first.standardisation
            if not _is_alike(model, 0):
                standardisation = LogTime(standardisation.centre, standardisation.spread, np.zeros((1, 1)))
        super().__init__(model, rows, standardisation)
        self.inner = [first] + [
            part.model.coordinates(rows, standardisation if _is_alike(model, number) else None)
            for number, part in enumerate(model.parts[1:], start=1)
        ]
        ends = list(accumulate((inner.size for inner in self.inner), initial=0))
        #: Each part with its coordinates and their columns; and the column of each free extra parameter.
        self.parts = list(zip(model.parts, self.inner, (slice(*pair) for pair in pairwise(ends))))
        self.extras = dict(enumerate((p for p in model.extra_parameters if p.name in model.free), ends[-1]))

    @cached_property
    def axes(self) -> list[Axis]:
        return [
            axis._replace(name=part.prefix + axis.name, columns=_moved(axis.columns, columns))
            for part, inner, columns in self.parts
            for axis in inner.axes
        ] + [Axis(p.name, slice(column, column + 1), "shape", p) for column, p in self.extras.items()]

    @cached_property
    def parameter_bounds(self) -> tuple[Array, Array]:
        low, high = np.empty((2, self.rows.samples, self.size))
        for _, inner, columns in self.parts:
            low[:, columns], high[:, columns] = inner.parameter_bounds
        for column, parameter in self.extras.items():
            low[:, column], high[:, column] = parameter.search_bounds
        return low, high

    @property
    def members(self) -> list[tuple[FamilyCoordinates, slice]]:
        return [
            (member, _moved(at, columns)) for _, inner, columns in self.parts for member, at in inner.members
        ]

    def extra_values(self, point: Point) -> dict[str, Quantity]:
        free = {p.name: p.domain.from_real(point.coordinate(column)) for column, p in self.extras.items()}
        return {**self.model.fixed_extras, **free}

    def law(self, point: Point, conditions: Conditions) -> Law:
        standardisation, laws = self.standardisation.take(point.index), []
        for _, inner, columns in self.parts:
            law = inner.law(point.part(columns), conditions)
            laws.append(
                law if inner.standardisation is self.standardisation else InLogTime(law, standardisation)
            )
        return self.model.law(laws, self.extra_values(point), standardisation)

    def bases(self, conditions: Conditions) -> dict[int, Array]:
        return {
            columns.start + variable: basis
            for _, inner, columns in self.parts
            for variable, basis in inner.bases(conditions).items()
        }

    def decode(self, point: Point) -> dict[str, Quantity]:
        values = self.extra_values(point)
        for part, inner, columns in self.parts:
            values |= {part.prefix + name: value for name, value in inner.decode(point.part(columns)).items()}
        return {name: values[name] for name in self.model.free}

    def encode(self, params: Mapping[str, Any]) -> Array:
        columns = [inner.encode(part.within(params)) for part, inner, _ in self.parts]
        columns += [np.reshape(p.domain.to_real(params[p.name]), (-1, 1)) for p in self.extras.values()]
        count = max(map(len, columns))
        return np.hstack([np.broadcast_to(column, (count, column.shape[1])) for column in columns])

    def linked(self, name: str, point: Point) -> tuple[Quantity, Link]:
        for part, inner, columns in self.parts:
            if found := part.within({name: None}):
                return inner.linked(next(iter(found)), point.part(columns))
        column, parameter = next(item for item in self.extras.items() if item[1].name == name)
        return point.coordinate(column), Link(parameter.domain)

    def starts(self, likelihood: Likelihood) -> Array:
        return np.stack([self.encode(params) for params in self.model.starting_values(self.rows)], axis=1)

    def runaways(self, drift: Array) -> list[tuple[str, str]]:
        least = 0.1 * np.abs(drift).max()
        found = [
            p.limit(bool(drift[column] > 0))
            for column, p in self.extras.items()
            if abs(drift[column]) >= least
        ]
        for part, inner, columns in self.parts:
            if (np.abs(drift[columns]) >= least).any():
                found += [
                    (part.prefix + boundary, advice) for boundary, advice in inner.runaways(drift[columns])
                ]
        return found

    def discontinuities(self) -> list[tuple[int, Array]]:
        return [
            (columns.start + column, values)
            for _, inner, columns in self.parts
            for column, values in inner.discontinuities()
        ]

    def spurious(self, theta: Array, index: Array) -> Array:
        return np.logical_or.reduce(
            [inner.spurious(theta[:, columns], index) for _, inner, columns in self.parts]
        )


def _is_alike(model: Wrapping, number: int) -> bool:
    """Whether a part can take the whole model's standardisation."""
    return model.parts[number].model.traits.lifetime == model.traits.lifetime


def _moved(inner: slice, part: slice) -> slice:
    return slice(part.start + inner.start, part.start + inner.stop)
