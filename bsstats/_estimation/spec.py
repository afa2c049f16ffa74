"""What is being fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._data.inputs import as_number, own_spelling
from .._data.rows import take
from .._family import Family
from .._family.parameters import POSITIVE, REAL, Domain
from .._numerics import Array, Quantity
from .design import Covariates, Design
from .fatigue_limit import REACH, SLOPE


@dataclass(frozen=True, eq=False)
class Spec:
    """A family with some parameters fixed, and perhaps some that follow a linear predictor.

    A fixed value is a number, or a column with one value a sample.
    """

    family: Family
    fixed: Mapping[str, Quantity]
    designs: Mapping[str, Design] = field(default_factory=dict)
    #: With a fatigue limit, each row's stress. The design of the scale is then the intercept alone.
    stress: Array | None = None

    @cached_property
    def domains(self) -> dict[str, Domain]:
        """Every parameter that users see, in their order."""
        own = {p.name: p.domain for p in self.family.parameters} | {"loc": REAL, "scale": POSITIVE}
        if not self.designs:
            return own
        coefficients = dict.fromkeys(self.designs["scale"].names, REAL)
        coefficients |= {} if self.stress is None else {SLOPE: REAL, "limit": POSITIVE}
        coefficients |= {name: REAL for design in self.designs.values() for name in design.names}
        return coefficients | {
            name: own[name] for name in self.family.shape_names if name not in self.designs
        }

    @cached_property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.domains if name not in self.fixed)

    @cached_property
    def slots(self) -> dict[str, slice]:
        """The coordinates of each of the family's parameters that is not fixed."""
        slots, start = {}, 0
        for name in (*self.family.shape_names, "loc", "scale", *(() if self.stress is None else REACH)):
            if name in self.designs or name not in self.fixed:
                width = len(self.designs[name].free) if name in self.designs else 1
                slots[name] = slice(start, start + width)
                start += width
        return slots

    @property
    def free_shapes(self) -> list[str]:
        """The shapes that are estimated, whether as numbers or through covariates."""
        return [name for name in self.family.shape_names if name in self.slots]

    @property
    def free_threshold(self) -> bool:
        """Whether the start of the support is estimated."""
        return self.family.lifetime and "loc" not in self.fixed

    @property
    def line_size(self) -> int:
        """How many free parameters place the log scale."""
        parts = (self.slots.get(name, slice(0, 0)) for name in ("scale", *REACH))
        return sum(part.stop - part.start for part in parts)

    @property
    def has_covariates(self) -> bool:
        return self.stress is not None or any(len(d.names) > d.intercept for d in self.designs.values())

    @property
    def matrices(self) -> dict[str, Array]:
        """The fitted rows, in the form that `covariates_at` takes."""
        own = {} if self.stress is None else {"stress": self.stress[:, None]}
        return own | {name: design.matrix for name, design in self.designs.items()}

    def covariates(self, rows: Any = slice(None)) -> dict[str, Covariates]:
        """Some rows of each design, and of any stress."""
        own = {} if self.stress is None else self.covariates_at({"stress": self.stress[rows, None]})
        return own | {
            name: Covariates(*(part[rows] for part in d.covariates)) for name, d in self.designs.items()
        }

    def covariates_at(self, matrices: Mapping[str, Array]) -> dict[str, Covariates]:
        """New rows of each design. A stress is passed on as an offset."""
        return {
            name: Covariates(matrix[:, :0], matrix[:, 0])
            if name == "stress"
            else self.designs[name].at(matrix)
            for name, matrix in matrices.items()
        }

    def predictor_basis(self, name: str, length: int) -> Array:
        """Columns that span the values which a parameter can take over the rows, on the real line."""
        if name in self.designs:
            basis = self.designs[name].covariates.basis
            if name == "scale" and self.stress is not None:
                # A limit is no coefficient, but near 0 it acts as that of the reciprocal stress.
                terms = {SLOPE: np.log(self.stress), "limit": self.stress.max() / self.stress}
                return np.column_stack([basis, *(terms[slot] for slot in terms if slot in self.slots)])
            return basis
        return np.ones((length, int(name in self.slots)))

    def rebuilt(self, rows: Any, weights: Array) -> "Spec":
        """The spec with its designs made anew, for some of their rows and for the fixed values it now has."""
        designs = {
            name: Design(design.names, design.matrix[rows], design.intercept, self.fixed, weights)
            for name, design in self.designs.items()
        }
        return replace(self, designs=designs, stress=None if self.stress is None else self.stress[rows])

    def fixing(self, /, **values: Quantity) -> "Spec":
        return replace(self, fixed={**self.fixed, **values})

    def take(self, index: Any) -> "Spec":
        return replace(self, fixed={name: take(value, index) for name, value in self.fixed.items()})

    def resolved(self, name: Any) -> Any:
        """The parameter that users mean by `name`, whatever their spacing; `name` itself if there is none."""
        if not isinstance(name, str) or name in self.domains:
            return name
        return own_spelling(self.family.aliases.get(name, name), self.domains)

    def checked(self, values: Mapping[str, Any]) -> dict[str, float]:
        """Users' values for some parameters, once each is known to be valid."""
        numbers: dict[str, float] = {}
        for given, value in values.items():
            if (name := self.resolved(given)) not in self.domains:
                raise ValueError(
                    f"There is no parameter {name!r}; the parameters are {', '.join(self.domains)}."
                )
            if name in numbers:
                raise ValueError(f"{name} is given more than once, the second time as {given!r}.")
            domain, numbers[name] = self.domains[name], as_number(name, value)
            if not (domain.contains(numbers[name]) or (name, numbers[name]) == ("limit", 0)):
                raise ValueError(f"{name} must lie in ({domain.low:g}, {domain.high:g}); got {value}.")
        return numbers

    def identified(self) -> "Spec":
        """The spec with the kernel's redundant shapes held, if the spread that they repeat is free."""
        if not self.free:
            raise ValueError("All parameters are fixed, so there is nothing to fit.")
        first = self.family.shape_names[0]
        alpha_free = self.designs[first].absorbs if first in self.designs else first in self.slots
        held = {name: value for name, value in self.family.kernel.redundant.items() if name in self.slots}
        return self.fixing(**held) if held and alpha_free else self
