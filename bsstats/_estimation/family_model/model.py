"""One sample from a family, or a regression in which some of its parameters are linear in covariates."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ..._data.rows import Rows
from ..._family import Family
from ..._family.parameters import POSITIVE, REAL, Domain, Parameter
from ..._numerics import Array, Quantity
from ..conditions import Conditions
from ..life_model import LifeModel, Traits
from ..standardisation import Standardisation
from .coordinates import FamilyCoordinates
from .design import Design
from .diagnosis import undetermined

#: For each parameter that follows covariates: the coefficients' names, the matrix, and if it has an
#: intercept.
Predictors = Mapping[str, tuple[Sequence[str], Array, bool]]


@dataclass(frozen=True, eq=False)
class FamilyModel(LifeModel):
    """A family with some parameters fixed. Each of the others is one number, or has a design.

    A subclass's further dataclass fields are what its pickles and its JSON store.
    """

    family: Family
    fixed: Mapping[str, Any] = field()
    conditions: Conditions = field(default_factory=Conditions)
    #: `with_designs` makes them. Each one's matrix is the column of `conditions` with its name.
    designs: Mapping[str, Design] = field(default_factory=dict)

    kind = "linear"
    #: The traits that do not depend on the family, the data or what is fixed.
    declared: ClassVar[Traits] = Traits(plain=True, json_version=1)

    @property
    def extra_parameters(self) -> tuple[Parameter, ...]:
        """Those beyond the family's and the designs' coefficients."""
        return ()

    @cached_property
    def domains(self) -> dict[str, Domain]:
        shapes = {p.name: p.domain for p in self.family.parameters if p.name not in self.designs}
        extras = {p.name: p.domain for p in self.extra_parameters}
        if not self.designs:
            return shapes | {"loc": REAL, "scale": POSITIVE} | extras
        coefficients = {name: REAL for design in self.designs.values() for name in design.names}
        return dict.fromkeys(self.designs["scale"].names, REAL) | extras | coefficients | shapes

    @cached_property
    def positions(self) -> dict[str, slice]:
        """Where in theta each parameter lies that is not fixed. One with a design has several coordinates."""
        positions, start = {}, 0
        for name in (*self.family.shape_names, "loc", "scale", *(p.name for p in self.extra_parameters)):
            if name in self.designs or name not in self.fixed:
                width = len(self.designs[name].free) if name in self.designs else 1
                positions[name] = slice(start, start + width)
                start += width
        return positions

    @cached_property
    def free_extras(self) -> list[str]:
        return [p.name for p in self.extra_parameters if p.name not in self.fixed]

    @property
    def coefficients(self) -> tuple[str, ...]:
        """The names of those of the log scale."""
        return self.designs["scale"].names

    @property
    def plain(self) -> bool:
        """The trait, for the fast paths, which cannot wait for all the others."""
        return self.declared.plain and not self.conditions.vary

    def _is_nonlinear(self) -> bool:
        # A sum of damages is not linear in a slope.
        return self.conditions.vary and len(self.designs["scale"].free) > self.designs["scale"].absorbs

    @cached_property
    def traits(self) -> Traits:
        family, declared, loads = self.family, self.declared, self.conditions.loads
        shapes = tuple(name for name in family.shape_names or [family.spread.name] if name in self.positions)
        line, nonlinear = self.positions.get(family.location_name, slice(0, 0)), self._is_nonlinear()
        free_threshold = family.lifetime and "loc" not in self.fixed
        varying = [name for name, design in self.designs.items() if name != "scale" and len(design.names) > 1]
        version = 2 if self.designs.keys() & family.shape_names[1:] else 1
        if loads is not None:
            version = 2 if declared.plain and not any(steps.mixing for steps in loads) else 3
        return declared._replace(
            lifetime=family.lifetime,
            free_threshold=free_threshold,
            smooth=family.smooth,
            plain=self.plain,
            nonlinear=nonlinear,
            flexible=len(shapes) > 1 or free_threshold or nonlinear,
            shape_varies=bool(varying) or not declared.in_family,
            free_shapes=shapes,
            line_size=line.stop - line.start + len(self.free_extras),
            # The density jumps wherever a step of a load ends.
            has_ancillary_directions=declared.has_ancillary_directions and loads is None,
            json_version=max(declared.json_version, version),
        )

    @property
    def members(self) -> list[tuple[str, "FamilyModel"]]:
        return [("", self)]

    def coordinates(self, rows: Rows, standardisation: Standardisation | None = None) -> FamilyCoordinates:
        return FamilyCoordinates(self, rows, standardisation)

    def fixing(self, /, **values: Quantity) -> Self:
        return replace(self, fixed={**self.fixed, **values})

    def identified(self) -> Self:
        if not self.free:
            raise ValueError("All parameters are fixed, so there is nothing to fit.")
        spread = self.family.spread.name
        spread_free = self.designs[spread].absorbs if spread in self.designs else spread in self.positions
        held = {name: value for name, value in self.family.kernel.aliased.items() if name in self.positions}
        return self.fixing(**held) if held and spread_free else self

    def undetermined(self, rows: Rows) -> dict[int, str]:
        return undetermined(self, rows)

    def suits_rstar(self, rows: Rows) -> Array:
        return np.ones(rows.samples, bool)

    def apart_from(self, family: Family) -> Self:
        """The model with none of its extra parameters named like a shape of another family."""
        return self

    # The designs.

    @property
    def predictors(self) -> Predictors:
        return {
            name: (design.names, design.matrix, design.intercept) for name, design in self.designs.items()
        }

    def for_rows(self, conditions: Conditions, weights: Array) -> Self:
        predictors = {n: (d.names, conditions.columns[n], d.intercept) for n, d in self.designs.items()}
        return replace(self, conditions=conditions).with_designs(predictors, weights)

    def with_designs(self, predictors: Predictors, weights: Array) -> Self:
        """The model with these in place of any designs that it has."""
        designs = {name: self._design(name, *predictor, weights) for name, predictor in predictors.items()}
        columns = {
            name: matrix for name, matrix in self.conditions.columns.items() if name not in self.designs
        }
        columns |= {name: design.matrix for name, design in designs.items()}
        return replace(self, conditions=Conditions(columns, self.conditions.loads), designs=designs)

    def _design(
        self, name: str, names: Sequence[str], matrix: Array, intercept: bool, weights: Array
    ) -> Design:
        if name != "scale" or self.conditions.loads is None:
            return Design(names, matrix, intercept, self.fixed, weights)
        # The basis must span every step, since all the units may have ended at the same conditions.
        units = Counter(self.conditions.loads)
        steps = np.vstack([load.matrices[name] for load in units])
        shares = np.concatenate([np.full(len(load.idle), n / len(load.idle)) for load, n in units.items()])
        return Design(names, steps, intercept, self.fixed, shares).with_rows(matrix)

    # New units, from the matrices that were `read` of users' columns.

    def conditions_from(self, read: Mapping[str, Array]) -> Conditions:
        """They are nan where the model is undefined. A design that is not read is an intercept alone."""
        length = max(map(len, read.values()))
        unread = {name: design for name, design in self.designs.items() if name not in read}
        if any(len(design.names) > design.intercept for design in unread.values()):
            raise NotImplementedError(
                f"{type(self).__name__} must say how its designs follow from users' columns."
            )
        return Conditions({name: np.ones((length, len(d.names))) for name, d in unread.items()} | dict(read))

    def require_valid(self, read: Mapping[str, Array], params: Mapping[str, float]) -> None:
        """Refuse new units at which the model is undefined. The function that fits it checks its own."""

    def idle(self, read: Mapping[str, Array], params: Mapping[str, float]) -> Array:
        """Which steps of a load do no damage though the model is undefined there, as at a stress of 0."""
        if "scale" not in read:
            return np.zeros(max(map(len, read.values())), bool)
        return read["scale"] @ np.array([params[name] for name in self.designs["scale"].names]) == np.inf

    # Storage.

    @property
    def stored_fields(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self)[len(fields(FamilyModel)) :]}

    def record(self) -> dict[str, Any]:
        conditions = {name: m for name, m in self.conditions.stored().items() if name not in self.designs}
        return {
            "kind": self.kind,
            "fixed": dict(self.fixed),
            "designs": self.predictors,
            "extra_fields": {"conditions": conditions} | self.stored_fields,
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any], family: Family, weights: Array) -> Self:
        stored = dict(record["extra_fields"])
        conditions = Conditions.from_stored(stored.pop("conditions", {}))
        return cls(family, record["fixed"], conditions, **stored).with_designs(record["designs"], weights)
