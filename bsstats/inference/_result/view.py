"""All that `regression` and `plotting` may know of a result beyond its public members."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ..._data.rows import Rows
from ..._distributions.base import Distribution, Frozen
from ..._estimation.conditions import Conditions
from ..._estimation.family_model.design import Design
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.life_model import LifeModel
from ..._estimation.loads.steps import Steps
from ..._estimation.standardisation import Link
from ..._family import Family
from ..._numerics import Array
from ..._numerics.jet import value_of
from .._core.batch import Fitted
from .._core.lives import ModelLives
from .._core.model_distribution import ModelDistribution
from .._core.residuals import scores_of_ends
from .._intervals import targets
from .._intervals.cautions import caution
from .._intervals.choice import resolve_method
from .._intervals.interval import Interval, Request
from .._intervals.load_cautions import caution_about_prediction, caution_about_times, damage_rates
from .._intervals.methods import Questions, bounds, one_sided
from .._intervals.profile import Profile
from .conditions import columns_asked
from .estimates import values_in
from .result import FitResult, require_result


class View:
    """The data and the model behind a result."""

    def __init__(self, result: FitResult) -> None:
        self._result, self._batch = result, require_result(result)._fitted
        self.rows: Rows = self._batch.rows
        self.model: LifeModel = self._batch.model
        self.family: Family = self._batch.model.main.family
        #: The linear predictors by the parameter that each stands for; empty for one sample.
        self.designs: Mapping[str, Design] = self._batch.model.main.designs
        #: Those of the fitted rows.
        self.conditions: Conditions = self._batch.model.conditions
        #: What reads users' covariates for each of their columns.
        self.readers: Mapping[str, Any] = getattr(result, "_readers", {})
        #: The distribution as the package's own, which has a hazard whether or not scipy's does.
        self.dist: Distribution = result._dist

    @property
    def params(self) -> dict[str, float]:
        """As the fit holds them. Unless it `has_estimates`, they and all its laws are only stand-ins."""
        return values_in(self._batch)

    def members(self) -> list[tuple[FamilyModel, dict[str, float]]]:
        """The models of one family within the fit's, each with its parameters by its own names."""
        params = self.params
        return [
            (member, {name: params[prefix + name] for name in member.domains if prefix + name in params})
            for prefix, member in self.model.members
        ]

    @property
    def has_estimates(self) -> bool:
        return self._result._has_estimates

    def require_estimates(self, purpose: str) -> None:
        self._result._require_estimates(purpose)

    def for_framing(self) -> "View":
        """With laws that can set the axes of a picture: if nothing failed, those at the 95% lower bound."""
        if self.has_estimates:
            return self
        view, batch, (name,) = copy.copy(self), self._batch, self.model.free
        bound = self.bounds(targets.parameter(name), Request(alternative="greater")).low[0]
        if np.isfinite(bound).all():
            view._batch = Fitted(batch.model, batch.rows, {name: bound}, batch.outcome)
        return view

    @property
    def has_intervals(self) -> bool:
        return self._result._has_intervals()

    @property
    def why_no_intervals(self) -> str:
        """Empty if the fit has them."""
        return self._result._why_no_intervals()

    @property
    def boundary_warning(self) -> str:
        """The text of any that the fit emitted. Like the next, it outlasts saving and opening."""
        return "" if self._result._at_ordinary_end else self._result._warning

    @property
    def misfit_warning(self) -> str:
        return self._result._misfit

    @property
    def between_batches(self) -> str:
        """The summary's sentence on how much any batches differ."""
        return self._result._between_batches

    @property
    def simulates(self) -> bool:
        """Whether the default bounds are simulated."""
        return self._result._simulates()

    def simulates_by(self, method: object) -> bool:
        """Whether bounds by this method, as a user wrote it, are simulated."""
        name = str(method).lower()
        return name == "bootstrap" or (name == "auto" and self.simulates)

    def arguments_at(self, conditions: Conditions) -> tuple[Array, ...]:
        """The family's shapes, loc and scale under these conditions."""
        batch = self._batch
        law = batch.coordinates.law_over(batch.theta, batch.index, conditions, jets=False)
        return tuple(map(value_of, law.base.arguments()))

    def distribution_at(self, conditions: Conditions) -> ModelDistribution:
        """For a model whose lives are not in the family: their laws, by row of the conditions."""
        return ModelDistribution(self._batch, conditions)

    def lives(self, conditions: Conditions | None = None) -> list[Frozen]:
        """The fitted distribution at each row of the conditions, or the only one."""
        if not self.model.in_family_at(conditions):
            lives = self.distribution_at(conditions or Conditions())
            return [lives(row) for row in range(len(conditions or [None]))]
        arguments = self.params.values() if conditions is None else self.arguments_at(conditions)
        columns = (array.ravel() for array in np.broadcast_arrays(*arguments))
        return [self.dist(*shapes, loc=loc, scale=scale) for *shapes, loc, scale in zip(*columns)]

    def lives_of_parts(self, conditions: Conditions) -> list[Frozen]:
        """The fitted distribution of each of the model's parts, at the first row of the conditions."""
        return [ModelDistribution(self._batch.of_part(part), conditions)(0) for part in self.model.parts]

    def variables(self) -> dict[Any, Array]:
        """The fitted values of the user's own columns."""
        readers = self.readers.items()
        return {
            n: v
            for name, reader in readers
            for n, v in reader.variables(self.conditions.columns[name]).items()
        }

    def conditions_from(self, read: Mapping[str, Array]) -> Conditions:
        """New units, from the matrices that the readers found. It refuses those outside the model."""
        for member, params in self.members():
            member.require_valid(read, params)
        return self.model.main.conditions_from(read)

    def conditions_at(self, X: Any, shape_X: Any = None, **shapes_X: Any) -> Conditions:
        return self._result._covariates({"X": X, "shape_X": shape_X, **shapes_X})[0]

    def columns_asked(self, covariates: Mapping[str, Any], conditions: Conditions) -> dict[Any, Array]:
        """The user's own columns among `covariates`, such as X, from which `conditions` were read."""
        return columns_asked(self._result, covariates, conditions)

    def damage_rates(self, steps: Steps) -> Array:
        """The damage that a unit of time does in each step of a load: one over the scale there."""
        return damage_rates(self._batch, self.conditions.take([0]), steps)

    def at_constant_loads(self) -> "View":
        """With each time as that in which the unit's last conditions alone would have done its damage."""
        if not self.conditions.vary:
            return self
        view, scores = copy.copy(self), self.residual_rows()
        view.conditions = self.conditions.constant()
        batch = self._batch
        lives = ModelLives(batch.coordinates.law_over(batch.theta, batch.index, view.conditions, jets=False))
        view.rows = replace(scores, weights=None).map(
            lambda s: np.where(np.isinf(s), s, lives.quantile(special.log_ndtr(s), special.log_ndtr(-s)))
        )
        view.rows = replace(view.rows, weights=self.rows.weights)
        return view

    def residual_rows(self) -> Rows:
        """The rows on the scale of the normal-quantile residuals."""
        return Rows(*scores_of_ends(self._result._dist, self._batch), self.rows.weights)

    def method_for(self, target: targets.Target, request: Request) -> str:
        return resolve_method(self._batch, request.method, target)

    def linked(self, target: targets.Target) -> tuple[Array, Link]:
        """A function of each case's law under the fit, on the real line, with its link."""
        return self._result._linked(target)

    def answer(self, target: targets.Target, request: Request) -> Interval:
        """As the result's own methods give it, with their warnings; nan ends if the fit has no bounds."""
        return self._result._answer(target, request)

    def bounds(self, target: targets.Target, request: Request) -> Interval:
        source, target = self._result._source_of(target)
        return bounds(source._dist, source._fitted, target, request)

    def one_sided(self, target: targets.Target, upper: Array, request: Request) -> Array:
        """One bound for each case, above it or below, with the risk of the request's own."""
        case = np.arange(len(upper))
        asked = Questions(0 * case, case, upper, np.full(len(case), request.tails().max()))
        return one_sided(self._result._dist, self._batch, target, request, asked)[0]

    def caution(self, request: Request, interval: Interval, empty: Array) -> None:
        """Warn as the result's own bounds do, given which one-sided bounds are `empty`."""
        caution(self._batch, request, interval, empty)

    def caution_about_load(self, conditions: Conditions, life: Frozen) -> None:
        """Warn as `predict` does of the life at one row of conditions."""
        if conditions.vary:
            caution_about_prediction(self._batch, conditions, life)

    def caution_about_time(self, conditions: Conditions, time: float) -> None:
        """Warn as `sf_interval` does of a time under one load."""
        caution_about_times(self._batch, conditions, np.full((1, 1, 1), time))

    def profile(self, name: str, count: int) -> Profile:
        """`count` copies of a free parameter's profile likelihood."""
        name = self._result._require_free(name, or_implied=True)
        return Profile(self._batch, targets.parameter(name), np.zeros(count, int), np.zeros(count, int))
