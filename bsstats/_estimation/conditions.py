"""What a life model knows of some units: their covariates, and any loads that vary."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from .._numerics import Array
from .loads.steps import Schedule, Steps, load_column

#: The name of the loads among the stored columns.
_STORED_LOADS = "varying load"
_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Conditions:
    """Every array has one row a unit. One sample has no columns, and then counts as false.

    Only the life model reads meaning into the columns. Others take rows, join them and compare them.
    """

    #: Matrices by name. For a unit under a load, they hold one of its steps.
    columns: Mapping[str, Array] = field(default_factory=dict)
    #: The `Steps` of each unit, if conditions change with time.
    loads: Array | None = None
    #: If given, each load counts as the constant one that does the same damage by its time here.
    averaged_to: Array | None = None

    def __len__(self) -> int:
        return max(map(len, self.columns.values()), default=0)

    def __reduce__(self) -> tuple:
        return Conditions, (self.columns, self.loads, self.averaged_to)

    @property
    def vary(self) -> bool:
        """Whether the units are under loads."""
        return self.loads is not None

    def take(self, rows: Any) -> Self:
        """Some of the units, in any order and as often as asked."""
        if not self.columns:
            return self
        loads, times = (None if array is None else array[rows] for array in (self.loads, self.averaged_to))
        return type(self)({name: matrix[rows] for name, matrix in self.columns.items()}, loads, times)

    @classmethod
    def joined(cls, parts: Sequence["Conditions"]) -> "Conditions":
        """The units of all the parts. If some are under loads, the others get a load of one step."""
        if any(part.columns.keys() != parts[0].columns.keys() for part in parts):
            raise ValueError(
                "New units follow another rule than the fitted ones, so they cannot be asked about together. "
                "In a forecast, give at_risk= and X= for them all."
            )
        columns = {name: np.vstack([part.columns[name] for part in parts]) for name in parts[0].columns}
        varying = next((part.loads[0].matrices for part in parts if part.loads is not None), None)
        if varying is None:
            return cls(columns)
        return cls(columns, np.concatenate([part._as_loads(list(varying)) for part in parts]))

    def _as_loads(self, names: list[str]) -> Array:
        if self.loads is not None:
            return self.loads
        steps = ({name: self.columns[name][[row]] for name in names} for row in range(len(self)))
        return load_column(Steps(np.full(1, np.inf), step, False, np.zeros(1, bool)) for step in steps)

    def numbers(self) -> list[Array]:
        """Matrices by whose rows the units can be sorted and merged."""
        if self.loads is None:
            return list(self.columns.values())
        keys = np.array([steps.sort_key for steps in self.loads], float, ndmin=2)[: len(self.loads)]
        return [
            keys,
            *self.columns.values(),
            *([] if self.averaged_to is None else [self.averaged_to[:, None]]),
        ]

    def key(self) -> tuple[bytes, ...]:
        """Equal for equal conditions."""
        return tuple(matrix.tobytes() for matrix in self.numbers())

    def constant(self) -> "Conditions":
        """The same units, each held for ever at the one step that stands for its load."""
        return Conditions(self.columns) if self.vary else self

    def at_first_steps(self) -> "Conditions":
        """The same units, with their loads held at the first step for ever."""
        loads = self.each_load
        first = {name: np.array([steps.matrices[name][0] for steps in loads]) for name in loads[0].matrices}
        return Conditions({**self.columns, **first})

    def averaged(self, times: Array) -> Self:
        """The same units, with each load averaged up to its time."""
        return replace(self, averaged_to=times) if self.vary else self

    @property
    def each_load(self) -> Array:
        """`loads`, or none at all."""
        return load_column(()) if self.loads is None else self.loads

    @cached_property
    def schedule(self) -> Schedule:
        """The distinct loads. The units must be under loads."""
        return Schedule(self.each_load)

    @cached_property
    def at_steps(self) -> "Conditions":
        """The columns that vary, with the axes (load, step, column)."""
        return Conditions(self.schedule.matrices())

    @property
    def steps(self) -> int:
        """How many steps of loads a law of these units has to work through."""
        return self.schedule.durations.size if self.vary else 0

    def met(self, name: str) -> Array:
        """The rows of one matrix that the units meet at any time, except at rest."""
        if self.loads is None or name not in self.loads[0].matrices:
            return self.columns[name]
        return np.vstack([steps.matrices[name][~steps.idle] for steps in self.schedule.loads])

    def derived(self, key: Hashable, compute: Callable[[], _T]) -> _T:
        """What a model works out from these columns, kept so that a search does so only once."""
        found = vars(self).setdefault("_derived", {})
        if key not in found:
            found[key] = compute()
        return found[key]

    def stored(self) -> dict[str, Array]:
        """As pickles hold them."""
        return ({} if self.loads is None else {_STORED_LOADS: self.loads[:, None]}) | dict(self.columns)

    @classmethod
    def from_stored(cls, stored: Mapping[str, Array]) -> "Conditions":
        columns = {name: matrix for name, matrix in stored.items() if name != _STORED_LOADS}
        return cls(columns, stored[_STORED_LOADS][:, 0] if _STORED_LOADS in stored else None)
