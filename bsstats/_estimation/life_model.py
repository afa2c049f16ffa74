"""The life model: the map from parameters and a unit's conditions to the law of that unit's life."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from .._data.cells.inputs import as_number, known_spelling
from .._data.rows import Rows
from .._family import Family
from .._family.parameters import Domain
from .._numerics import Array, Quantity
from .conditions import Conditions
from .standardisation import Standardisation

if TYPE_CHECKING:
    from .coordinates import Coordinates
    from .family_model.model import FamilyModel


class Traits(NamedTuple):
    """The facts about a model by which methods are chosen and messages are worded."""

    #: Whether lives start at a threshold. If not, they fill the whole real line.
    lifetime: bool = True
    #: Whether that threshold is estimated.
    free_threshold: bool = False
    #: Whether the density is free of kinks.
    smooth: bool = True
    #: Whether the likelihood may be highest on a flat ridge, which is then preferred to a lower peak.
    level_top: bool = False
    #: Whether the law at constant conditions is a member of the main family.
    in_family: bool = True
    #: Whether it is one sample or a linear regression at constant loads, which have the fast paths.
    plain: bool = False
    #: Whether the law is more than a family whose log scale is linear in the coordinates.
    nonlinear: bool = True
    #: Whether more than a line and one shape is estimated, so that r* needs more failures.
    flexible: bool = True
    #: Whether conditions do more than stretch time, so that a ratio of lives depends on the quantile.
    shape_varies: bool = True
    #: The shapes that are estimated, and how many other free parameters place the log scale.
    free_shapes: tuple[str, ...] = ()
    line_size: int = 0
    #: r* is the default only if no boundary and no other peak lies within this likelihood root.
    regular_within: float = np.inf
    #: Whether a failure is only a time with a smooth density, as Fraser, Reid and Wu's form of r* needs.
    has_ancillary_directions: bool = True
    #: Whether units fail independently. Those of one batch do not, and checks that assume so are skipped.
    independent_rows: bool = True
    #: Whether any of its parts can drop out, as a component does at a share of 0, leaving a simpler model.
    parts_may_vanish: bool = False
    #: How many times as long as usual a row takes to evaluate. A dear model is simulated more sparingly.
    row_cost: float = 1.0
    #: The parameter, if any, that is a stress below which nothing fails; or the scale of such stresses, if
    #: each unit has its own. Then the law has a `limit_quantile`.
    endurance_limit: str | None = None
    limit_varies: bool = False
    #: Whether the law reads nothing but the stress, and has a `strength_quantile` that falls with every life.
    gives_strength: bool = False
    #: Whether strength may level off so abruptly that a life jumps to infinity. The law then has a
    #: `limit_quantile` and a `strength_quantile`.
    levels_off: bool = False
    #: The advice for a boundary that is an ordinary result. A fit there gives it as a message, not a warning.
    ordinary_end: str = ""
    #: The rule by which it predicts, if that is not the fitted curve itself.
    design_rule: str = ""
    #: Why a life may have no upper bound, and what to do, if the model itself is the reason.
    why_endless: str = ""
    #: The oldest version of the JSON format that can hold it, and what to say if none can.
    json_version: int = 3
    why_not_saved: str = "A fit of this model cannot be saved as JSON: pickle it instead."


def name_of(label: Hashable) -> str:
    """How a label is written in the names of parameters."""
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


class Part(NamedTuple):
    """A model inside another. Its label, if it has one, goes before the names of its parameters."""

    label: Hashable
    dist: Any
    model: LifeModel

    @property
    def prefix(self) -> str:
        return "" if self.label is None else f"{name_of(self.label)}:"

    @property
    def names(self) -> dict[str, str]:
        """The outer model's name for each parameter. Labelled lifetimes all start at 0, and show no loc."""
        hidden = "loc" if self.prefix and self.model.traits.lifetime else None
        return {name: self.prefix + name for name in self.model.domains if name != hidden}

    def within(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the outer model's values that are this part's, by its own names."""
        return {name: values[full] for name, full in self.names.items() if full in values}


class LifeModel(ABC):
    """All that the rest of the package knows of a model. It is immutable.

    `FamilyModel` is one sample or a linear regression, and `CurveModel` the base of the S-N curves.
    `Wrapping` is the base of the models that hold others.
    """

    #: The name under which the model is stored, which must never change; and every model by that name.
    kind: ClassVar[str]
    by_kind: ClassVar[dict[str, type[LifeModel]]] = {}

    #: The values of the parameters that are held. Each is a number, or a column with one for each sample.
    fixed: Mapping[str, Any]
    #: The covariates and loads of the fitted rows.
    conditions: Conditions
    #: The models that this one wraps.
    parts: tuple[Part, ...] = ()

    def __init_subclass__(cls, abstract: bool = False) -> None:
        if abstract:
            return
        if LifeModel.by_kind.get(cls.kind, cls).__qualname__ != cls.__qualname__:
            raise TypeError(
                f"{cls.__name__} needs a kind of its own, since saved fits find their model by it."
            )
        LifeModel.by_kind[cls.kind] = cls

    @cached_property
    @abstractmethod
    def domains(self) -> dict[str, Domain]:
        """Every parameter that users see, in their order."""

    @cached_property
    @abstractmethod
    def traits(self) -> Traits: ...

    @property
    @abstractmethod
    def members(self) -> list[tuple[str, FamilyModel]]:
        """The `FamilyModel`s within this one, each with the prefix of its parameters' names."""

    @abstractmethod
    def coordinates(self, rows: Rows, standardisation: Standardisation | None = None) -> Coordinates:
        """The model as it is searched for these samples. The coordinates give its law."""

    @abstractmethod
    def fixing(self, /, **values: Quantity) -> Self:
        """The model with more parameters held. If they are coefficients, call `for_rows` next."""

    @abstractmethod
    def for_rows(self, conditions: Conditions, weights: Array) -> Self:
        """The same model, for units with these conditions and weights."""

    @abstractmethod
    def identified(self) -> Self:
        """The model, holding fixed any shape that no data could separate from the spread."""

    @abstractmethod
    def undetermined(self, rows: Rows) -> dict[int, str]:
        """The samples that cannot determine the free parameters, with the causes."""

    @abstractmethod
    def record(self) -> dict[str, Any]:
        """What defines the model, as plain values that outlive its class."""

    @classmethod
    @abstractmethod
    def from_record(cls, record: Mapping[str, Any], family: Family, weights: Array) -> Self: ...

    def suits_rstar(self, rows: Rows) -> Array:
        """Whether r* has been measured to hold for such samples. If not, default bounds are simulated."""
        return np.zeros(rows.samples, bool)

    def roughly_integrated(self) -> Self:
        """The model to about three digits, which is enough to simulate a cut-off or explore a region."""
        return self

    def factors(self, rows: Rows) -> list[tuple[str, Part, Rows]]:
        """If the likelihood is a product over the parts: how messages name each, and its own data."""
        return []

    @cached_property
    def implied(self) -> tuple[str, ...]:
        """The parameters that follow from the free ones, as a mixture's last share does."""
        return ()

    def completed(self, free: Mapping[str, Quantity]) -> dict[str, Quantity]:
        """Every parameter, given the free ones. A model that has `implied` ones adds them."""
        values = {**self.fixed, **free}
        return {name: values[name] for name in self.domains}

    # The rest follows from the above.

    @cached_property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.domains if name not in self.fixed and name not in self.implied)

    @cached_property
    def main(self) -> FamilyModel:
        """The first member, by which times are standardised and users' columns are read."""
        return self.members[0][1]

    @property
    def has_covariates(self) -> bool:
        designs = self.main.designs
        return self.conditions.vary or any(
            name not in designs or matrix.shape[1] > designs[name].intercept
            for name, matrix in self.conditions.columns.items()
        )

    def in_family_at(self, conditions: Conditions | None = None) -> bool:
        """Whether the laws of new units, or else of the fitted ones, are members of the main family."""
        return self.traits.in_family and not (self.conditions if conditions is None else conditions).vary

    def take(self, samples: Any) -> Self:
        """The model of some of the samples in a batch."""
        columns = {name: value for name, value in self.fixed.items() if np.size(value) > 1}
        return self.fixing(**{name: column[samples] for name, column in columns.items()}) if columns else self

    def resolved(self, name: Any) -> Any:
        """The parameter that users mean by `name`, whatever their spacing; `name` itself if there is none."""
        if not isinstance(name, str) or name in self.domains:
            return name
        return known_spelling(self.main.family.aliases.get(name, name), self.domains)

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
            domain = self.domains[name]
            at_end = np.ndim(value) == 0 and value in domain.allowed_ends
            numbers[name] = float(value) if at_end else as_number(name, value)
            if not (at_end or domain.contains(numbers[name])):
                ends = "".join(f", or be {end:g}" for end in domain.allowed_ends)
                raise ValueError(f"{name} must lie in ({domain.low:g}, {domain.high:g}){ends}; got {value}.")
        return numbers


def restored_model(record: Mapping[str, Any], family: Family, weights: Array) -> LifeModel:
    """The inverse of `LifeModel.record`."""
    return LifeModel.by_kind[record["kind"]].from_record(record, family, weights)
