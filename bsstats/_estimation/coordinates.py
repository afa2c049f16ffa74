"""The unconstrained coordinates theta in which a model is searched."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

import numpy as np

from .._data.rows import Rows
from .._family.parameters import Parameter
from .._numerics import Array, Quantity
from .._numerics.jet import variable
from .conditions import Conditions
from .laws.law import Law
from .life_model import LifeModel
from .likelihood import Likelihood
from .standardisation import Link, Standardisation
from .starting_quantiles import binned_subsample

if TYPE_CHECKING:
    from .family_model.coordinates import FamilyCoordinates

#: A default start lies at most this far from 0, on the real line.
_FURTHEST_START = 20.0


class Point(NamedTuple):
    """Where a model is evaluated. Each row of theta is a problem, and `index` names each problem's sample.

    A jet's variables are numbered like the coordinates. A parameter with covariates has one variable, with
    the number of its first coordinate, and `Coordinates.bases` says how that spreads over them all.
    """

    theta: Array
    index: Any
    jets: bool = False
    #: Whether problem i is about unit i alone. If not, every problem is about every unit.
    paired: bool = False
    #: The number of theta's first column in the whole model, if this is a part of one.
    first: int = 0

    def part(self, columns: slice) -> Point:
        return self._replace(theta=self.theta[:, columns], first=self.first + columns.start)

    def coordinate(self, column: int) -> Quantity:
        """One column of theta."""
        value = self.theta[:, column : column + 1]
        return variable(value, self.first + column) if self.jets else value


class Axis(NamedTuple):
    """The coordinates that stand for one parameter: one, or several if it follows covariates."""

    name: str
    columns: slice
    #: A "curve" parameter helps the "location" to place the log scale.
    role: Literal["spread", "shape", "location", "curve"]
    #: None for loc and scale.
    declared: Parameter | None


class Coordinates(ABC):
    """A `LifeModel` in coordinates that are scaled to a batch of samples.

    Two models can exchange coordinates only if one is given the other's `standardisation`.
    """

    def __init__(self, model: LifeModel, rows: Rows, standardisation: Standardisation) -> None:
        self.model, self.rows, self.standardisation, self.size = model, rows, standardisation, len(model.free)

    @cached_property
    @abstractmethod
    def axes(self) -> list[Axis]:
        """In the order of theta."""

    @cached_property
    @abstractmethod
    def parameter_bounds(self) -> tuple[Array, Array]:
        """The least and greatest theta of each sample that the arithmetic can bear."""

    @property
    @abstractmethod
    def members(self) -> list[tuple[FamilyCoordinates, slice]]:
        """The coordinates of each of the model's members, and where they lie in theta."""

    @abstractmethod
    def law(self, point: Point, conditions: Conditions) -> Law:
        """The law of each unit's life."""

    @abstractmethod
    def bases(self, conditions: Conditions) -> dict[int, Array]:
        """For each jet variable with covariates, the matrix from its coordinates to each unit's value."""

    @abstractmethod
    def decode(self, point: Point) -> dict[str, Quantity]:
        """The free parameters that users see, as columns."""

    @abstractmethod
    def encode(self, params: Mapping[str, Any]) -> Array:
        """theta for each sample, from parameters that are numbers or have one value a sample."""

    @abstractmethod
    def linked(self, name: str, point: Point) -> tuple[Quantity, Link]:
        """One free parameter on the whole real line, and its link."""

    @abstractmethod
    def starts(self, likelihood: Likelihood) -> Array:
        """Where to search from, with the axes (sample, start, coordinate)."""

    @abstractmethod
    def runaways(self, drift: Array) -> list[tuple[str, str]]:
        """The boundaries that a search nears along `drift`, each with its advice, the most telling first."""

    def likelihood(self, rows: Rows | None = None) -> Likelihood:
        """Of the fitted rows, or of others. A model whose rows are not independent overrides this."""
        return Likelihood(self, self.rows if rows is None else rows)

    def to_simulate(self, theta: Array) -> Array:
        """The parameters from which to simulate the cut-off for an end that is reached at theta."""
        return theta

    def discontinuities(self) -> list[tuple[int, Array]]:
        """Coordinates, with a column of values each, just past which the likelihood changes abruptly."""
        return []

    def spurious(self, theta: Array, index: Array) -> Array:
        """Whether a local maximum at each row of theta would be an artefact, such as a spike on one value."""
        return np.zeros(len(theta), bool)

    def suits_rstar_at(self, theta: Array, hessian: Array) -> Array:
        """For a model that `suits_rstar` only at some estimates: whether each sample's is one of them."""
        return np.ones(len(theta), bool)

    # The rest follows from the above.

    @property
    def main(self) -> FamilyCoordinates:
        return self.members[0][0]

    @cached_property
    def binned_rows(self) -> Rows:
        """The rows themselves, or a binned subsample of one long sample."""
        return binned_subsample(self.rows)

    @property
    def can_screen(self) -> bool:
        """Whether `binned_rows` are fewer, and have nearly the same likelihood."""
        return self.rows.entry is None and not self.model.conditions and self.binned_rows is not self.rows

    def columns_of(self, *roles: str) -> Array:
        """Which coordinates have any of these roles."""
        found = np.zeros(self.size, bool)
        for axis in self.axes:
            found[axis.columns] = axis.role in roles
        return found

    def law_over(self, theta: Array, index: Any, conditions: Conditions, jets: bool) -> Law:
        """The law at each row of theta of every unit in `conditions`."""
        return self.law(Point(theta, index, jets), conditions)

    def law_at(self, theta: Array, index: Any, conditions: Conditions, jets: bool = True) -> Law:
        """The law of unit i of `conditions` at row i of theta."""
        return self.law(Point(theta, index, jets, paired=True), conditions)

    @overload
    def parameters(self, theta: Array, index: Any = ...) -> dict[str, Array]: ...
    @overload
    def parameters(self, theta: Array, index: Any = ..., *, jets: bool) -> dict[str, Quantity]: ...
    def parameters(
        self, theta: Array, index: Any = slice(None), jets: bool = False
    ) -> Mapping[str, Quantity]:
        return self.decode(Point(theta, index, jets))


def scattered(count: int, size: int) -> Array:
    """Evenly spread points of the cube from -1 to 1, in opposite pairs."""
    steps = np.sqrt(np.resize([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37], size))
    points = 2 * (np.arange(1, count // 2 + 1)[:, None] * steps % 1) - 1
    return np.vstack([points, -points])


def default_starts(parameters: list[Parameter]) -> Array:
    """For parameters of which nothing is known but their search bounds: one row a start, on the real line."""
    low, high = np.reshape([parameter.search_bounds for parameter in parameters], (-1, 2)).T
    middle, size = np.clip(0.0, low, high), len(parameters)
    # Cubing keeps most of them near the middle, and sends a few to the bounds.
    points = np.vstack([np.zeros((1, size)), scattered(12 * size, size)]) ** 3
    return middle + points * np.minimum(np.where(points < 0, middle - low, high - middle), _FURTHEST_START)
