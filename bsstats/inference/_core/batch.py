"""A batch of fitted samples: the numerical core that results, resampling and studies share."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..._data.rows import Rows
from ..._errors import choice
from ..._estimation.coordinates import Coordinates
from ..._estimation.estimate import Outcome
from ..._estimation.estimators.no_failures import bounds_scale_alone, without_failures
from ..._estimation.life_model import LifeModel, Part
from ..._estimation.likelihood import Evaluation, Likelihood
from ..._estimation.methods import LIKELIHOOD_METHODS, checked_method, estimate, report
from ..._numerics import Array
from ..._numerics.jet import value_of
from .covariance import covariance


class Fitted:
    """Estimates with their data. Whatever costs time is computed on first use."""

    def __init__(
        self,
        model: LifeModel,
        rows: Rows,
        params: Mapping[str, Array],
        outcome: Array,
        method: str = "mle",
        information: str = "observed",
    ) -> None:
        self.model, self.rows, self.params, self.outcome = model, rows, params, outcome
        self.method, self.information = method, information
        self.index = np.arange(rows.samples)
        #: The likelihood regions explored so far, by depth.
        self.regions: dict[int, Any] = {}
        #: What simulated bounds have found so far, by question and seed.
        self.simulations: dict[tuple, Any] = {}

    @classmethod
    def of_one(
        cls,
        model: LifeModel,
        rows: Rows,
        params: Mapping[str, float],
        outcome: int,
        method: str,
        information: str,
    ) -> "Fitted":
        """A single sample, from plain values."""
        estimates = {name: np.array([params[name]]) for name in model.free}
        return cls(model, rows, estimates, np.array([outcome]), method, information)

    def __reduce__(self) -> tuple:
        return Fitted, (self.model, self.rows, self.params, self.outcome, self.method, self.information)

    def take(self, samples: Any) -> "Fitted":
        """Some of the samples."""
        params = {name: values[samples] for name, values in self.params.items()}
        rows, outcome = self.rows.take(samples), self.outcome[samples]
        return Fitted(self.model.take(samples), rows, params, outcome, self.method, self.information)

    def of_part(self, part: Part) -> "Fitted":
        """One part's estimates, as if they were a fit. They give its law, and no bounds."""
        return Fitted(part.model, self.rows, part.within(self.params), self.outcome)

    @property
    def by_likelihood(self) -> bool:
        """Whether the estimator maximises the likelihood, as least squares does for normal log lives."""
        family = self.model.main.family
        normal = family.transform.linear and family.kernel.normal
        return self.method in LIKELIHOOD_METHODS or (self.method == "least-squares" and normal)

    @cached_property
    def coordinates(self) -> Coordinates:
        return self.model.coordinates(self.rows)

    @cached_property
    def likelihood(self) -> Likelihood:
        return self.coordinates.likelihood()

    @cached_property
    def theta(self) -> Array:
        return self.coordinates.encode(self.params)

    @cached_property
    def evaluation(self) -> Evaluation:
        return self.likelihood.near_maximum(self.theta, self.index)

    @cached_property
    def loglik(self) -> Array:
        return self.likelihood.value(self.theta, self.index) + self.likelihood.constant

    @cached_property
    def covariance(self) -> Array:
        """Of theta; nan away from a maximum."""
        matrices = covariance(
            self.coordinates, self.theta, self.method, self.information, self.evaluation.hessian
        )
        return np.where((self.outcome == Outcome.MAXIMUM)[:, None, None], matrices, np.nan)

    def jacobian(self, theta: Array) -> Array:
        """The derivatives of the free parameters in theta, with axes (sample, parameter, coordinate)."""
        jets = self.coordinates.parameters(theta, jets=True).values()
        return np.stack([Evaluation.of(jet, *theta.shape).gradient for jet in jets], axis=1)

    @cached_property
    def errors_and_correlation(self) -> tuple[Array, Array]:
        """Of the free parameters. Kept apart, since a variance can overflow where its root does not."""
        jacobian = self.jacobian(self.theta)
        size = np.abs(jacobian).max(axis=2)
        jacobian /= size[:, :, None]
        scaled = jacobian @ self.covariance @ jacobian.transpose(0, 2, 1)
        root = np.sqrt(scaled.diagonal(0, 1, 2))
        return root * size, (scaled + scaled.transpose(0, 2, 1)) / (2 * root[:, :, None] * root[:, None, :])

    def arguments(self, columns: Any = slice(None)) -> tuple[Array, ...]:
        """For a model of one family: its shapes, loc and scale at each row of each sample, to broadcast."""
        if self.model.conditions:
            conditions = self.model.conditions.take(columns)
            law = self.coordinates.law_over(self.theta, self.index, conditions, jets=False)
            return tuple(map(value_of, law.base.arguments()))
        values = {**self.model.fixed, **{name: value[:, None] for name, value in self.params.items()}}
        return tuple(values[name] for name in self.model.domains)


def refit(
    model: LifeModel, rows: Rows, method: str = "mle", information: str = "observed"
) -> tuple[Fitted, Array]:
    """Fit a batch in silence. Returns the samples that could be fitted, and which they are."""
    result = estimate(model, rows, method)
    kept = np.flatnonzero(result.outcome > Outcome.DROPPED)
    params = {name: values[kept] for name, values in result.params.items()}
    return Fitted(model, rows.take(kept), params, result.outcome[kept], method, information), kept


def fit_rows(model: LifeModel, rows: Rows, method: str, information: str) -> tuple[Fitted, str]:
    """Fit one sample that lies in the support, or raise. Returns it with the text of any warning."""
    method = checked_method(method, model, rows)
    information = choice("information", information, ("observed", "expected"))
    if information == "expected" and not rows.complete:
        raise ValueError(
            'Expected information needs data without censoring or truncation: use information="observed".'
        )
    demonstration = method == "mle" and bounds_scale_alone(model, rows)
    found = without_failures(model, rows) if demonstration else estimate(model, rows, method)
    if found.errors:
        report(found)
    return Fitted(model, rows, found.params, found.outcome, method, information), found.warnings.get(0, "")
