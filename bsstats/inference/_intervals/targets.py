"""The quantities that intervals bound: smooth functions of theta, each read on the whole real line."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from scipy import special

from ..._estimation import closed_forms, row_likelihoods
from ..._estimation.frames import Ruler
from ..._estimation.likelihood import Evaluation, in_theta
from ..._estimation.model import Model, State
from ..._family import Family
from ..._family.kernels import normal
from ..._family.moments import offset_of_mean
from ..._family.parameters import POSITIVE, REAL, UNIT
from ..._numerics import Array, Quantity
from ..._numerics.jet import log1mexp, value_of, variable, where

Reading = tuple[Quantity, Ruler]


@dataclass(frozen=True)
class Target:
    """One kind of quantity at several *cases*: its arguments, and rows of any design matrices."""

    #: ``function(family, state, *arguments)``; None if the argument is the name of a parameter.
    function: Callable[..., Reading] | None
    #: One row a case.
    arguments: Array
    matrices: Mapping[str, Array] = field(default_factory=dict)

    @property
    def predictive(self) -> bool:
        """Whether theta has one more coordinate: the normal score of a future observation."""
        return self.function is future

    @property
    def steep(self) -> bool:
        """Whether the reading grows exponentially with theta, as the logarithm of a normal tail does."""
        return self.function in (survival, hazard)

    def read(self, model: Model, theta: Array, index: Array, case: Array) -> tuple[Evaluation, Ruler]:
        """The reading at each row of theta, with its derivatives, and its ruler."""
        if self.function is None:
            reading, ruler = _parameter(model, theta, index, self.arguments[0, 0])
        else:
            covariates = model.spec.covariates_at(
                {name: matrix[case] for name, matrix in self.matrices.items()}
            )
            arguments = (
                [variable(theta[:, -1:], model.size)]
                if self.predictive
                else self.arguments[case].T[..., None]
            )
            state = model.state_at(theta, index, covariates)
            jet, ruler = self.function(model.family, state, *arguments)
            jet = state.unless_immune(
                jet, {hazard: -np.inf, cumulative_hazard: 0.0}.get(self.function, np.inf)
            )
            reading = in_theta(jet, model, theta, covariates)
        return reading, Ruler(ruler.domain, np.ravel(ruler.origin), np.ravel(ruler.unit))

    def take(self, cases: Any) -> Self:
        """The target at some of its cases."""
        matrices = {name: matrix[cases] for name, matrix in self.matrices.items()}
        return replace(self, arguments=self.arguments[cases], matrices=matrices)

    def key(self) -> tuple:
        """Equal for targets that ask the same questions."""
        matrices = (matrix.tobytes() for matrix in self.matrices.values())
        return self.function, repr(self.arguments.tolist()), *matrices

    def as_quantiles(self, case: Array, odds: Array) -> "Target":
        """For survival: the quantiles that are held when these cases are held at these log odds."""
        arguments = np.column_stack([odds, self.arguments[case, 1:]])
        return Target(quantile, arguments, {name: matrix[case] for name, matrix in self.matrices.items()})


def parameter(name: str) -> Target:
    """A parameter or a coefficient."""
    return Target(None, np.array([[name]], object))


def _parameter(model: Model, theta: Array, index: Array, name: str) -> tuple[Evaluation, Ruler]:
    spec = model.spec
    if linear := model.coefficient(name, theta, index):
        return Evaluation(*linear, np.zeros((*theta.shape, theta.shape[1]))), Ruler(REAL)
    if name in model.family.shape_names:
        reading = variable(theta[:, spec.slots[name]], spec.slots[name].start)
        ruler = Ruler(spec.domains[name])
    elif model.curve and name == "limit":
        reading = variable(theta[:, spec.slots[name]], spec.slots[name].start)
        ruler = Ruler(UNIT, 0.0, model.curve.take(index).ceiling)
    elif model.curve:
        reading, ruler = model.parameters(theta, index, jets=True)[name], Ruler(REAL)
    else:
        state = model.state_at(theta, index)
        reading, ruler = state.frame.parameter(name, state.position, state.extent)
    return Evaluation.of(reading, *theta.shape), ruler


def _time(state: State, u: Quantity) -> Reading:
    return state.frame.time(u, state.position, state.extent)


def log_odds(q: Quantity) -> Array:
    """The log odds of surviving, where a share q has failed."""
    return np.log1p(-q) - np.log(q)


def odds_at_score(score: Array) -> Array:
    """The log odds of surviving, where the share failed has this normal score."""
    return special.log_ndtr(-score) - special.log_ndtr(score)


def score_at_odds(odds: Array) -> Array:
    """The inverse of `odds_at_score`."""
    return np.sign(odds) * special.ndtri_exp(special.log_expit(-np.abs(odds)))


def _log_survival(family: Family, state: State, t: Array) -> Quantity:
    return row_likelihoods.right(family, state, state.frame.standardise(t))


def quantile(family: Family, state: State, odds: Array, age: Array | None = None) -> Reading:
    """The time with these log odds of being survived, by units that have reached any `age`."""
    log_cdf, log_sf = special.log_expit(-odds), special.log_expit(odds)
    if age is not None:
        log_sf = _log_survival(family, state, age) + log_sf
        log_cdf = log1mexp(value_of(log_sf))
    return _time(state, family.offset_quantile(log_cdf, log_sf, *state.shapes))


def future(family: Family, state: State, score: Quantity) -> Reading:
    """A new observation, as the quantile at its normal score."""
    return _time(state, family.offset_quantile(normal.logsf(-score), normal.logsf(score), *state.shapes))


def survival(family: Family, state: State, t: Array, age: Array | None = None) -> Reading:
    """The probability of surviving t, for units that have reached any `age`, read as log odds."""
    log_sf = _log_survival(family, state, t)
    if age is None:
        return log_sf - row_likelihoods.left(family, state, state.frame.standardise(t)), Ruler(UNIT)
    log_sf = where(t <= age, 0.0, log_sf - _log_survival(family, state, age))
    return log_sf - log1mexp(log_sf), Ruler(UNIT)


def hazard(family: Family, state: State, t: Array) -> Reading:
    """The hazard at t."""
    y = state.frame.standardise(t)
    log_hazard = row_likelihoods.per_unit_time(
        family.offset_log_hazard(state.offset(y), *state.shapes), state, y
    )
    return log_hazard, Ruler(POSITIVE, 0.0, np.exp(-state.frame.log_unit(y)))


def mean(family: Family, state: State, _: Array) -> Reading:
    """The mean."""
    if closed_forms.is_classical(family):
        by_mean = family.transform.by_mean
        return _time(state, 0.0 if by_mean else np.log1p(state.shapes[0] * state.shapes[0] * 0.5))
    return _time(state, offset_of_mean(family, *state.shapes))


def scale(family: Family, state: State, _: Array) -> Reading:
    """The scale."""
    return _time(state, 0.0)


def cumulative_hazard(family: Family, state: State, t: Array, age: Array) -> Reading:
    """The hazard summed from `age` to t, read as it is."""
    return _log_survival(family, state, age) - _log_survival(family, state, t), Ruler(REAL)
