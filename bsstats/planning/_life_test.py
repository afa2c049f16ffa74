"""A life test that is still to be run, and what large-sample theory expects of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from .._estimation.conditions import Conditions
from .._numerics import Array
from .._numerics.jet import as_jet, value_of, variable
from ..inference._core.covariance import inverse
from ..inference._core.lives import ModelLives
from ..inference._core.stopped_information import information_until
from ..inference._intervals import targets
from ..inference._intervals.under_load import under_loads
from ._planning_values import PlanningValues


@dataclass(frozen=True, eq=False)
class LifeTest:
    """A test's design, without its numbers of units. Without covariates it has one level and no columns."""

    values: PlanningValues
    #: The conditions with one row a level, and the time at which each level stops.
    levels: Conditions
    stops: Array
    #: The test is to bound the q quantile from below, under the one row of conditions `at`.
    q: float
    at: Conditions
    confidence_level: float

    def __post_init__(self) -> None:
        # A pickle holds the conditions as plain dicts.
        vars(self).update(
            {
                name: Conditions.from_stored(held)
                for name, held in vars(self).items()
                if isinstance(held, dict)
            }
        )
        if self.confidence_level <= 0.5:
            raise ValueError(
                "confidence_level must be over 0.5, or the lower bound would not lie below the estimate; "
                f"got {self.confidence_level:g}."
            )

    def __reduce__(self) -> tuple:
        return LifeTest, (
            self.values,
            self.levels.stored(),
            self.stops,
            self.q,
            self.at.stored(),
            self.confidence_level,
        )

    def lives(self, level: int) -> ModelLives:
        return ModelLives(
            self.values.coordinates.law_at(self.values.theta, [0], self.levels.take([level]), jets=False)
        )

    @cached_property
    def shares_failing(self) -> Array:
        """The probability that a unit fails before the stop, at each level."""
        return np.array(
            [self.lives(level).cdf(np.array([[stop]])).item() for level, stop in enumerate(self.stops)]
        )

    def never_ends(self, level: int) -> bool:
        """Whether the level has no stop, though some of its units never fail."""
        if self.stops[level] < np.inf:
            return False
        # On the link scale a life cannot overflow, so it is infinite only if it is endless.
        last, _ = self.lives(level).law.quantile(np.array([[-1e-12]]), np.log([[1e-12]]))
        return bool(value_of(last).item() == np.inf)

    @cached_property
    def information(self) -> Array:
        """The Fisher information of one unit at each level, in the coordinates of the search."""
        return np.array(
            [
                information_until(self.values.coordinates, self.values.theta, self.levels.take([level]), stop)
                for level, stop in enumerate(self.stops)
            ]
        )

    def is_determined_by(self, levels: Array) -> bool:
        """Whether failures at just the levels that are marked can show every parameter."""
        return bool(np.isfinite(inverse(self.information[levels].sum(axis=0)[None])).all())

    @property
    def target(self) -> targets.Target:
        return targets.Target(targets.quantile, np.array([[targets.log_odds(self.q)]]), self.at)

    @cached_property
    def _quantile(self) -> tuple[float, Array]:
        life, gradient = self._life_and_gradient(self.target)
        if under_loads(self.target) and life < np.inf:
            # The error of a life under a load does not depend on which step it happens to end in.
            averaged = replace(self.target, conditions=self.at.averaged(np.array([life])))
            gradient = self._life_and_gradient(averaged)[1]
        return life, gradient

    def _life_and_gradient(self, target: targets.Target) -> tuple[float, Array]:
        """The quantile, and the gradient of its logarithm."""
        first = np.zeros(1, int)
        linked, link = target.on_link_scale(self.values.coordinates, self.values.theta, first, first)
        life = as_jet(link.value(variable(linked.value, 0)))
        return life.value.item(), linked.gradient[0] * (life.first[0] / life.value)

    @property
    def life(self) -> float:
        """The quantile under the planning values."""
        return self._quantile[0]

    def variances(self, units: Array) -> Array:
        """The variance of the estimated log life, for each row of units by level; inf if no fit exists."""
        gradient = self._quantile[1]
        found = inverse(np.tensordot(units, self.information, 1)) @ gradient @ gradient
        return np.where(np.isnan(found), np.inf, found)

    def log_ratio(self, units: Array) -> float:
        """The logarithm of the estimate over its lower bound."""
        return float(special.ndtri(self.confidence_level) * np.sqrt(self.variances(units[None])[0]))
