"""A batch of fitted samples: the numerical core that results, resampling and studies share."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..._data.rows import Rows
from ..._estimation.likelihood import Evaluation, Likelihood
from ..._estimation.methods import estimate
from ..._estimation.model import Model
from ..._estimation.solver import Outcome
from ..._estimation.spec import Spec
from ..._numerics import Array, Quantity
from .covariance import covariance


class Fitted:
    """Estimates with their data. Whatever costs time is computed on first use."""

    def __init__(
        self,
        spec: Spec,
        rows: Rows,
        params: Mapping[str, Array],
        outcome: Array,
        method: str = "mle",
        information: str = "observed",
    ) -> None:
        self.spec, self.rows, self.params, self.outcome = spec, rows, params, outcome
        self.method, self.information = method, information
        self.index = np.arange(rows.samples)
        #: The likelihood regions explored so far, by depth.
        self.regions: dict[int, Any] = {}
        #: What simulated bounds have found so far, by question and seed.
        self.simulations: dict[tuple, Any] = {}

    @classmethod
    def of_one(
        cls, spec: Spec, rows: Rows, params: Mapping[str, float], outcome: int, method: str, information: str
    ) -> "Fitted":
        """A single sample, from plain values."""
        estimates = {name: np.array([params[name]]) for name in spec.free}
        return cls(spec, rows, estimates, np.array([outcome]), method, information)

    def __reduce__(self) -> tuple:
        return Fitted, (self.spec, self.rows, self.params, self.outcome, self.method, self.information)

    def take(self, samples: Any) -> "Fitted":
        """Some of the samples."""
        params = {name: values[samples] for name, values in self.params.items()}
        rows, outcome = self.rows.take(samples), self.outcome[samples]
        return Fitted(self.spec.take(samples), rows, params, outcome, self.method, self.information)

    @cached_property
    def model(self) -> Model:
        return Model(self.spec, self.rows)

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.model)

    @cached_property
    def theta(self) -> Array:
        return self.model.encode(self.params)

    @cached_property
    def evaluation(self) -> Evaluation:
        return self.likelihood.near_maximum(self.theta, self.index)

    @cached_property
    def loglik(self) -> Array:
        return self.likelihood.value(self.theta, self.index) + self.likelihood.constant

    @cached_property
    def covariance(self) -> Array:
        """Of theta; nan away from a peak."""
        matrices = covariance(self.model, self.theta, self.method, self.information, self.evaluation.hessian)
        return np.where((self.outcome == Outcome.PEAK)[:, None, None], matrices, np.nan)

    def jacobian(self, theta: Array) -> Array:
        """The derivatives of the free parameters in theta, with axes (sample, parameter, coordinate)."""
        jets = self.model.parameters(theta, jets=True).values()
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

    def arguments(self, columns: Any = slice(None)) -> tuple[Quantity, ...]:
        """The family's shapes, loc and scale at each row of each sample, ready to broadcast against them."""
        if self.spec.designs or not self.spec.plain:
            conditions = self.spec.covariates(columns)
            return self.model.state_over(self.theta, self.index, conditions, jets=False).base.arguments()
        values = {**self.spec.fixed, **{name: value[:, None] for name, value in self.params.items()}}
        return tuple(values[name] for name in self.spec.domains)


def refit(spec: Spec, rows: Rows, method: str = "mle", information: str = "observed") -> tuple[Fitted, Array]:
    """Fit a batch in silence. Returns the samples that could be fitted, and which they are."""
    result = estimate(spec, rows, method)
    kept = np.flatnonzero(result.outcome > Outcome.DROPPED)
    params = {name: values[kept] for name, values in result.params.items()}
    return Fitted(spec, rows.take(kept), params, result.outcome[kept], method, information), kept
