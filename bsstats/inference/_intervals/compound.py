"""Targets that are no function of one law: a ratio of lives, a shape, and a fleet's failures."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..._estimation.conditions import Conditions
from ..._estimation.coordinates import Coordinates
from ..._estimation.life_model import LifeModel
from ..._estimation.likelihood import Evaluation
from ..._estimation.standardisation import Link
from ..._family.parameters import POSITIVE, UNIT
from ..._numerics import Array
from .targets import Target, cumulative_hazard


@dataclass(frozen=True)
class Ratio(Target):
    """A life over the same life at other covariates."""

    others: Conditions = field(default_factory=Conditions)

    def take(self, cases: Any) -> Self:
        return replace(super().take(cases), others=self.others.take(cases))

    def key(self) -> tuple:
        return *super().key(), *self.others.key()

    def on_link_scale(
        self, coordinates: Coordinates, theta: Array, index: Array, case: Array
    ) -> tuple[Evaluation, Link]:
        above, below = (
            Target(self.function, self.arguments, conditions).on_link_scale(coordinates, theta, index, case)[
                0
            ]
            for conditions in (self.conditions, self.others)
        )
        return Evaluation(*map(np.subtract, above, below)), Link(POSITIVE, np.zeros(1), np.ones(1))


@dataclass(frozen=True)
class ShapeAt(Target):
    """A shape that follows covariates. Each case's argument is the shape's name."""

    def on_link_scale(
        self, coordinates: Coordinates, theta: Array, index: Array, case: Array
    ) -> tuple[Evaluation, Link]:
        model, name = coordinates.model.main, self.arguments[0, 0]
        basis, offset = model.designs[name].at(self.conditions.columns[name][case])
        gradient = np.zeros(theta.shape)
        gradient[:, model.positions[name]] = basis
        hessian = np.zeros((*theta.shape, theta.shape[1]))
        domain = model.family.parameters[model.family.shape_names.index(name)].domain
        linked = Evaluation((gradient * theta).sum(axis=1) + offset, gradient, hessian)
        return linked, Link(domain, np.zeros(1), np.ones(1))


def start_of_life(model: LifeModel) -> float:
    """The age before which nothing can fail, whatever the free parameters."""
    return model.fixed.get("loc", -np.inf) if model.traits.lifetime else -np.inf


@dataclass(frozen=True)
class FailingShare(Target):
    """The share of a fleet that is expected to fail within each horizon. `conditions` has one row an age."""

    ages: Array = field(default_factory=lambda: np.zeros(1))
    shares: Array = field(default_factory=lambda: np.ones(1))
    #: The time from now at which each group enters service, which must be before every horizon.
    starts: Array = field(default_factory=lambda: np.zeros(1))
    #: The age past which no failure counts, which no group may have reached.
    warranty: float = np.inf

    def hazards(self, coordinates: Coordinates, theta: Array, index: Array, case: Array) -> Evaluation:
        """The cumulative hazard over the horizon, for each problem and within that for each age."""
        problem, group = np.divmod(np.arange(len(theta) * len(self.ages)), len(self.ages))
        reached = (self.ages - self.starts)[group] + self.arguments[case[problem], 0]
        arguments = np.column_stack([np.minimum(reached, self.warranty), self.ages[group]])
        arguments = np.maximum(arguments, start_of_life(coordinates.model))
        each = Target(cumulative_hazard, arguments, self.conditions.take(group))
        return each.on_link_scale(coordinates, theta[problem], index[problem], np.arange(len(problem)))[0]

    @property
    def steep(self) -> bool:
        return True

    def on_link_scale(
        self, coordinates: Coordinates, theta: Array, index: Array, case: Array
    ) -> tuple[Evaluation, Link]:
        hazards = self.hazards(coordinates, theta, index, case)
        lasting = np.exp(-np.maximum(hazards.value, 0.0))
        each = hazards.chain(-np.expm1(-np.maximum(hazards.value, 0.0)), lasting, -lasting)

        def mean(part: Array) -> Array:
            return np.tensordot(
                np.nan_to_num(part).reshape(len(theta), -1, *part.shape[1:]), self.shares, (1, 0)
            )

        share, rest = Evaluation(*map(mean, each)), mean(lasting)
        # Dividing first keeps the derivatives of a minute share in range.
        least = np.minimum(share.value, rest)
        share = Evaluation(share.value, share.gradient / least[:, None], share.hessian / least[:, None, None])
        up, down = least / share.value, least / rest
        odds = share.chain(np.log(share.value) - np.log(rest), up + down, down**2 - up**2)
        return odds, Link(UNIT, np.zeros(1), np.ones(1))
