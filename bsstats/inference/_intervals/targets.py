"""The quantities that intervals bound: smooth functions of theta, each linked to the whole real line."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy import special

from ..._estimation.conditions import Conditions
from ..._estimation.coordinates import Coordinates, Point
from ..._estimation.laws.law import Law
from ..._estimation.likelihood import Evaluation, in_theta
from ..._estimation.standardisation import Link
from ..._family.kernels import normal
from ..._family.parameters import POSITIVE, REAL, UNIT
from ..._numerics import BLOCK, Array, Quantity, blocks
from ..._numerics.jet import log1mexp, value_of, variable, where

Linked = tuple[Quantity, Link]
#: So many times a typical life counts as for ever.
_FOR_EVER = 1e30


@dataclass(frozen=True)
class Target:
    """One kind of quantity at several *cases*: its arguments, and any conditions."""

    #: ``function(law, *arguments)``; None if the argument is the name of a parameter.
    function: Callable[..., Linked] | None
    #: One row a case.
    arguments: Array
    conditions: Conditions = field(default_factory=Conditions)

    @property
    def monotone(self) -> bool:
        """Whether it moves one way as life lengthens, as the exact bounds of a lone scale need."""
        return True

    @property
    def predictive(self) -> bool:
        """Whether theta has one more coordinate: the normal score of a future observation."""
        return self.function is future

    @property
    def steep(self) -> bool:
        """Whether the linked value grows exponentially with theta, as the logarithm of a normal tail does."""
        return self.function in (survival, hazard, incidence)

    def on_link_scale(
        self, coordinates: Coordinates, theta: Array, index: Array, case: Array
    ) -> tuple[Evaluation, Link]:
        """The value on the link scale at each row of theta, with its derivatives, and the link."""
        if len(case) > (size := self._most_at_once):
            parts = [
                self.on_link_scale(coordinates, theta[p], index[p], case[p]) for p in blocks(len(case), size)
            ]
            return _joined(parts)
        if self.function is None:
            jet, link = coordinates.linked(self.arguments[0, 0], Point(theta, index, jets=True))
            linked = Evaluation.of(jet, *theta.shape)
        else:
            conditions = self.conditions.take(case)
            arguments = (
                [variable(theta[:, -1:], coordinates.size)]
                if self.predictive
                else self.arguments[case].T[..., None]
            )
            jet, link = self.function(coordinates.law_at(theta, index, conditions), *arguments)
            linked = in_theta(jet, coordinates, theta, conditions)
        return linked, Link(link.domain, np.ravel(link.origin), np.ravel(link.unit))

    @property
    def _most_at_once(self) -> int:
        """How many problems to evaluate together, given that each works through the steps of any load."""
        return max(4 * BLOCK // self.conditions.schedule.length, 1) if self.conditions.vary else sys.maxsize

    def take(self, cases: Any) -> Self:
        """The target at some of its cases."""
        return replace(self, arguments=self.arguments[cases], conditions=self.conditions.take(cases))

    def key(self) -> tuple:
        """Equal for targets that ask the same questions."""
        return self.function, repr(self.arguments.tolist()), *self.conditions.key()

    def as_quantiles(self, case: Array, odds: Array) -> "Target":
        """For survival: the quantiles that are held when these cases are held at these log odds."""
        arguments = np.column_stack([odds, self.arguments[case, 1:]])
        return Target(quantile, arguments, self.conditions.take(case).averaged(self.arguments[case, 0]))


def _joined(parts: list[tuple[Evaluation, Link]]) -> tuple[Evaluation, Link]:
    scales = [np.broadcast_arrays(link.origin, link.unit, linked.value)[:2] for linked, link in parts]
    origins, units = np.concatenate(scales, axis=1)
    linked = Evaluation(*map(np.concatenate, zip(*(linked for linked, _ in parts))))
    return linked, Link(parts[0][1].domain, origins, units)


def parameter(name: str) -> Target:
    """A parameter or a coefficient."""
    return Target(None, np.array([[name]], object))


def of_parameters(law: Law) -> Linked:
    """Marks a user's function of the parameters, which needs no law."""
    raise NotImplementedError


def log_odds(q: Quantity) -> Array:
    """The log odds of surviving, where a share q has failed."""
    return np.log1p(-q) - np.log(q)


def odds_at_score(score: Array) -> Array:
    """The log odds of surviving, where the share failed has this normal score."""
    return special.log_ndtr(-score) - special.log_ndtr(score)


def score_at_odds(odds: Array) -> Array:
    """The inverse of `odds_at_score`."""
    return np.sign(odds) * special.ndtri_exp(special.log_expit(-np.abs(odds)))


def _log_survival(law: Law, t: Array) -> Quantity:
    return law.logsf(law.standardisation.standardise(t))


def quantile(law: Law, odds: Array, age: Array | None = None) -> Linked:
    """The time with these log odds of being survived, by units that have reached any `age`."""
    log_cdf, log_sf = special.log_expit(-odds), special.log_expit(odds)
    if age is not None:
        log_sf = _log_survival(law, age) + log_sf
        log_cdf = log1mexp(value_of(log_sf))
    return law.quantile(log_cdf, log_sf)


def limit_quantile(law: Law, odds: Array) -> Linked:
    """The stress with these log odds of lying below a unit's own fatigue limit."""
    return law.limit_quantile(special.log_expit(-odds), special.log_expit(odds))


def strength(law: Law, odds: Array, t: Array) -> Linked:
    """The constant stress under which t is survived with these log odds."""
    y = law.standardisation.standardise(t)
    return law.strength_quantile(y, special.log_expit(-odds), special.log_expit(odds))


def future(law: Law, score: Quantity) -> Linked:
    """A new observation, as the quantile at its normal score."""
    return law.quantile(normal.logsf(-score), normal.logsf(score))


def survival(law: Law, t: Array, age: Array | None = None) -> Linked:
    """The probability of surviving t, for units that have reached any `age`, linked as log odds."""
    if age is None:
        return law.log_odds(law.standardisation.standardise(t)), Link(UNIT)
    log_sf = where(t <= age, 0.0, _log_survival(law, t) - _log_survival(law, age))
    return where(value_of(log_sf) == 0, np.inf, log_sf - log1mexp(log_sf)), Link(UNIT)


def never_failing(law: Law, _: Array, age: Array | None = None) -> Linked:
    """The probability of outlasting any time that could matter. It takes the arguments of `quantile`."""
    return survival(law, _FOR_EVER * law.standardisation.centre, age)


def incidence(law: Law, t: Array, cause: Array) -> Linked:
    """The probability of having failed by t from one cause, linked as log odds."""
    standardisation = law.standardisation
    y = standardisation.standardise(np.where(t > 0, t, standardisation.centre))
    log_share = law.log_incidence(int(cause.flat[0]), y)
    odds = where(value_of(log_share) >= 0, np.inf, log_share - log1mexp(log_share))
    return where(t == 0, -np.inf, odds), Link(UNIT)


def hazard(law: Law, t: Array) -> Linked:
    """The hazard at t."""
    standardisation = law.standardisation
    y = standardisation.standardise(t)
    return law.log_hazard(y), Link(POSITIVE, 0.0, np.exp(-standardisation.log_unit(y)))


def mean(law: Law, _: Array) -> Linked:
    return law.mean()


def scale(law: Law, _: Array) -> Linked:
    return law.scale()


def cumulative_hazard(law: Law, t: Array, age: Array) -> Linked:
    """The hazard summed from `age` to t, with the identity link."""
    return _log_survival(law, age) - _log_survival(law, t), Link(REAL)
