"""The life model: the map from parameters and a unit's conditions to the law of that unit's life."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .._data.cells.inputs import as_number, known_spelling
from .._data.rows import Rows, take
from .._family import Family
from .._family.parameters import POSITIVE, REAL, Domain, Parameter
from .._numerics import Array, Quantity
from .design import Conditions, Covariates, Design, Loaded
from .law import FamilyLaw, Law
from .loaded_law import LoadedLaw, Loading
from .loads import AVERAGED_TO, LOAD, Schedule, without_loads
from .standardisation import Link


class Trend(NamedTuple):
    """A start for a model's own coordinates, and what they add to each log scale; nan for an endless life."""

    own: Mapping[str, Quantity]
    log_scale: Quantity


class Factor(NamedTuple):
    """The model of one cause of failure alone."""

    model: "LifeModel"
    #: The whole model's name for each of this one's parameters.
    names: dict[str, str]
    #: How messages name it.
    title: str

    def titled(self, texts: Mapping[int, str]) -> dict[int, str]:
        return {sample: f"{self.title}: {text}" for sample, text in texts.items()}


@dataclass(frozen=True, eq=False)
class LifeModel:
    """A family with some parameters fixed, and perhaps some that follow a linear predictor.

    This class is both one sample, which has no `designs`, and a linear regression. Any other model is a
    subclass that adds `own_parameters` or `conditions`, and overrides `law`. The other methods from there
    on have defaults, which are safe but may be slow. A fixed value is a number, or a column with one a
    sample.
    """

    family: Family
    fixed: Mapping[str, Quantity]
    designs: Mapping[str, Design] = field(default_factory=dict)
    #: What else the model needs to know of the units, as matrices with one row each.
    conditions: Mapping[str, Array] = field(default_factory=dict)

    #: The name under which the model is stored, which must never change; and every model by that name.
    kind: ClassVar[str] = "linear"
    by_kind: ClassVar[dict[str, type["LifeModel"]]] = {}
    #: Whether the law at constant conditions is a member of the family, so that `law` returns a `FamilyLaw`.
    in_family: ClassVar[bool] = True
    #: r* is the default only if no boundary and no other mode lies within this likelihood root of the
    #: estimate.
    regular_within: ClassVar[float] = np.inf
    #: About how many times as long as usual a row takes to evaluate. A dear model is simulated more
    #: sparingly.
    row_cost: ClassVar[float] = 1.0
    #: Whether a failure is nothing but a time with a smooth density, as one form of r* needs.
    has_ancillary_directions: ClassVar[bool] = True
    #: The parameter, if any, that is a stress below which nothing fails; or the scale of such stresses, if
    #: each unit has its own. Then the law has a `limit_quantile`.
    endurance_limit: ClassVar[str | None] = None
    limit_varies: ClassVar[bool] = False
    #: Why a fit cannot be saved, if no function opens its `kind`.
    why_not_saved: ClassVar[str] = "A fit of this model cannot be saved as JSON: pickle it instead."
    #: Why a life may have no upper bound, and what to do, if the model itself is the reason.
    why_endless: ClassVar[str] = ""

    def __init_subclass__(cls, abstract: bool = False) -> None:
        if abstract:
            return
        if LifeModel.by_kind.get(cls.kind, cls).__qualname__ != cls.__qualname__:
            raise TypeError(
                f"{cls.__name__} needs a kind of its own, since saved fits find their model by it."
            )
        LifeModel.by_kind[cls.kind] = cls

    @property
    def json_version(self) -> int:
        """The oldest version of the format that can hold the model."""
        return 1

    # Parameters.

    @property
    def own_parameters(self) -> tuple[Parameter, ...]:
        """Those beyond the family's and the designs' coefficients."""
        return ()

    @property
    def own_coefficients(self) -> tuple[str, ...]:
        """Those of them that are coefficients of the log scale."""
        return ()

    @property
    def own_distributions(self) -> dict[str, Any]:
        """Any distributions beside the family, by the names under which they are saved."""
        return {}

    @cached_property
    def domains(self) -> dict[str, Domain]:
        """Every parameter that users see, in their order."""
        shapes = {p.name: p.domain for p in self.family.parameters if p.name not in self.designs}
        own = {p.name: p.domain for p in self.own_parameters}
        if not self.designs:
            return shapes | {"loc": REAL, "scale": POSITIVE} | own
        coefficients = {name: REAL for design in self.designs.values() for name in design.names}
        return dict.fromkeys(self.designs["scale"].names, REAL) | own | coefficients | shapes

    @cached_property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.domains if name not in self.fixed)

    @property
    def held(self) -> Mapping[str, Quantity]:
        """The fixed values, and placeholders for those of the family's parameters that go unused."""
        return self.fixed

    @cached_property
    def slots(self) -> dict[str, slice]:
        """The coordinates of each of the family's and the model's own parameters that is not fixed."""
        slots, start = {}, 0
        for name in (*self.family.shape_names, "loc", "scale", *(p.name for p in self.own_parameters)):
            if name in self.designs or name not in self.held:
                width = len(self.designs[name].free) if name in self.designs else 1
                slots[name] = slice(start, start + width)
                start += width
        return slots

    @property
    def free_shapes(self) -> list[str]:
        """The shapes that are estimated, as numbers or through covariates. A lone scale counts as one."""
        return [name for name in self.family.shape_names or [self.family.spread.name] if name in self.slots]

    @cached_property
    def free_own(self) -> list[str]:
        return [p.name for p in self.own_parameters if p.name in self.slots]

    @property
    def free_threshold(self) -> bool:
        """Whether the start of the support is estimated."""
        return self.family.lifetime and "loc" not in self.fixed

    @property
    def line_size(self) -> int:
        """How many free parameters place the log scale, or the loc of a law on the whole line."""
        part = self.slots.get(self.family.location_name, slice(0, 0))
        return part.stop - part.start + len(self.free_own)

    @property
    def plain(self) -> bool:
        """Whether this is one sample or a linear regression, which have fast paths and other estimators."""
        return type(self) is LifeModel

    def fixing(self, /, **values: Quantity) -> Self:
        return replace(self, fixed={**self.fixed, **values})

    def take(self, index: Any) -> Self:
        return replace(self, fixed={name: take(value, index) for name, value in self.fixed.items()})

    def resolved(self, name: Any) -> Any:
        """The parameter that users mean by `name`, whatever their spacing; `name` itself if there is none."""
        if not isinstance(name, str) or name in self.domains:
            return name
        return known_spelling(self.family.aliases.get(name, name), self.domains)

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
            if not self.admits(name, numbers[name]):
                raise ValueError(f"{name} must lie in ({domain.low:g}, {domain.high:g}); got {value}.")
        return numbers

    def identified(self) -> Self:
        """The model with the kernel's aliased shapes held, if the spread that they repeat is free."""
        if not self.free:
            raise ValueError("All parameters are fixed, so there is nothing to fit.")
        first = self.family.spread.name
        alpha_free = self.designs[first].absorbs if first in self.designs else first in self.slots
        held = {name: value for name, value in self.family.kernel.aliased.items() if name in self.slots}
        return self.fixing(**held) if held and alpha_free else self

    # The units' conditions.

    @property
    def has_covariates(self) -> bool:
        return bool(self.conditions) or any(len(d.names) > d.intercept for d in self.designs.values())

    @property
    def shape_varies(self) -> bool:
        """Whether conditions do more than stretch time, so that a ratio of lives depends on the quantile."""
        return not self.in_family or any(
            len(d.names) > 1 for slot, d in self.designs.items() if slot != "scale"
        )

    @property
    def matrices(self) -> dict[str, Array]:
        """The fitted rows, in the form that `covariates_at` takes."""
        return {**self.conditions, **{name: design.matrix for name, design in self.designs.items()}}

    def in_family_at(self, matrices: Mapping[str, Array] | None = None) -> bool:
        """Whether the laws of new units, or else of the fitted ones, are members of the family."""
        return self.in_family and LOAD not in (self.conditions if matrices is None else matrices)

    def covariates(self, rows: Any = slice(None)) -> Conditions:
        """Some of the fitted rows."""
        if LOAD in self.conditions:
            return self.covariates_at({name: matrix[rows] for name, matrix in self.matrices.items()})
        linear = {
            name: Covariates(*(part[rows] for part in d.covariates)) for name, d in self.designs.items()
        }
        return Conditions(linear, {name: matrix[rows] for name, matrix in self.conditions.items()})

    def covariates_at(self, matrices: Mapping[str, Array]) -> Conditions:
        """New rows."""
        if LOAD in matrices:
            schedule = Schedule(matrices[LOAD])
            units, steps = map(self.covariates_at, (without_loads(matrices), schedule.matrices()))
            return Conditions({}, {}, Loaded(schedule, units, steps, matrices.get(AVERAGED_TO)))
        linear = {name: self.designs[name].at(m) for name, m in matrices.items() if name in self.designs}
        return Conditions(linear, {name: m for name, m in matrices.items() if name not in self.designs})

    def rebuilt(self, rows: Any, weights: Array) -> Self:
        """The model with its designs made anew, for some of their rows and its present fixed values."""
        columns = {slot: (own.names, own.matrix[rows], own.intercept) for slot, own in self.designs.items()}
        conditions = {name: matrix[rows] for name, matrix in self.conditions.items()}
        return replace(self, conditions=conditions).with_designs(columns, weights)

    def with_designs(self, columns: Mapping[str, tuple[Sequence[str], Array, bool]], weights: Array) -> Self:
        """The model with a design for each slot, from its names, its matrix and its `intercept`."""
        designs = {slot: Design(*own, self.fixed, weights) for slot, own in columns.items()}
        return replace(self, designs=designs)

    # What a subclass overrides. `own` holds its free parameters' coordinates, as columns or as jets.

    def law(
        self, base: FamilyLaw, own: Mapping[str, Quantity], conditions: Mapping[str, Array], constants: Any
    ) -> Law:
        """Each unit's law, given that of the family and the designs. ``conditions[name][j]`` is column j."""
        return base

    def law_under_load(self, of_units: FamilyLaw, at_steps: Law, loading: Loading) -> Law:
        """The law of units whose conditions change, from the `law` in each step."""
        if not self.in_family:
            raise ValueError(
                "This model has no one scale at each load, so Miner's rule has no meaning for it."
            )
        return LoadedLaw(of_units, at_steps, loading)

    def constants(self, rows: Rows) -> Array | None:
        """What the coordinates need to know of the data, with one row a sample."""
        return None

    def decode(
        self, own: Mapping[str, Quantity], others: Mapping[str, Quantity], constants: Any
    ) -> dict[str, Quantity]:
        """The model's own parameters, and any of the `others` that its coordinates change."""
        return {
            p.name: p.domain.from_real(own[p.name]) if p.name in own else self.fixed[p.name]
            for p in self.own_parameters
        }

    def encode(
        self, params: Mapping[str, Array], constants: Any
    ) -> tuple[dict[str, Quantity], dict[str, Quantity]]:
        """The inverse of `decode`: `own`, and the others that it changes."""
        return {name: self.domains[name].to_real(params[name]) for name in self.free_own}, {}

    def link(self, name: str, constants: Any) -> Link | None:
        """How one of its own parameters follows from its coordinate; None if it depends on others too."""
        return Link(self.domains[name])

    def admits(self, name: str, value: float) -> bool:
        """Whether a parameter can be fixed at this value."""
        return bool(self.domains[name].contains(value))

    def matrices_from(self, read: Mapping[str, Array]) -> dict[str, Array]:
        """The `matrices` of new units, from the columns read of users' table; nan where undefined."""
        length = max(map(len, read.values()))
        unread = [name for name in self.designs if name not in read]
        if any(len(self.designs[name].names) > self.designs[name].intercept for name in unread):
            raise NotImplementedError(
                f"{type(self).__name__} must say how its designs follow from users' columns."
            )
        return {name: np.ones((length, len(self.designs[name].names))) for name in unread} | dict(read)

    def require_valid(self, read: Mapping[str, Array], params: Mapping[str, float]) -> None:
        """Refuse new units at which the model is undefined. The function that fits it checks its own."""

    def idle(self, read: Mapping[str, Array], params: Mapping[str, float]) -> Array:
        """Which steps of a load do no damage though the model is undefined there, as at a stress of 0."""
        if "scale" not in read:
            return np.zeros(max(map(len, read.values())), bool)
        return read["scale"] @ np.array([params[name] for name in self.designs["scale"].names]) == np.inf

    @property
    def factors(self) -> list[Factor]:
        """If the likelihood is a product over the causes of failure, the model of each factor."""
        return []

    def trends(self, rows: Rows, log_times: Array, constants: Any) -> list[Trend]:
        """Where to search from. `log_times` are those of the rows, less any part that is fixed."""
        return [Trend(dict.fromkeys(self.free_own, 0.0), 0.0)]

    def breaks(self, constants: Any) -> list[tuple[str, Array]]:
        """Coordinates, with a column of values each, just past which the likelihood changes abruptly."""
        return []

    def undetermined(self, rows: Rows) -> dict[int, str]:
        """The samples that this model cannot be fitted to, with the causes."""
        return {}

    def boundary(self, parameter: Parameter, up: bool) -> str:
        """Where a parameter goes when its coordinate runs up or down."""
        return f"{parameter.domain.high if up else parameter.domain.low:g}"

    def advice(self, parameter: Parameter, up: bool) -> str:
        """What to try then. The parameter's name goes in the braces."""
        return parameter.advice[up]

    @property
    def nonlinear(self) -> bool:
        """Whether the model is more than a log scale that is linear in its coordinates."""
        return not self.plain

    def suits_rstar(self, rows: Rows) -> Array:
        """Whether r* has been measured to hold for such samples. If not, default bounds are simulated."""
        return np.full(rows.samples, not self.nonlinear)

    def predictor_basis(self, name: str, length: int) -> Array:
        """Columns that span, at least locally, the values of a parameter over the rows, on the real line."""
        if name in self.designs:
            return self.designs[name].covariates.basis
        return np.ones((length, int(name in self.slots)))

    def log_scale_span(self, null: "LifeModel") -> tuple[Array, Array] | None:
        """A basis and an offset that give every log scale of the rows which the `null` might need.

        Without them, the model is nested only in itself with fewer parameters fixed.
        """
        return self.designs["scale"].covariates if self.plain and self.designs else None

    def same_form_as(self, other: "LifeModel") -> bool:
        """Whether the two differ at most in their families, their rows and what they hold fixed."""
        return type(self) is type(other)

    def apart_from(self, family: Family) -> Self:
        """The model with none of its own parameters named like a shape of another family."""
        return self

    def freed_from(self, null: "LifeModel", constant_scale: bool) -> tuple[int, list[str]]:
        """How many of its own parameters the `null` holds at a boundary, and which it leaves unidentified."""
        return 0, []


LifeModel.by_kind[LifeModel.kind] = LifeModel
