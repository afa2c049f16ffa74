"""A target over a likelihood: the two functions of theta that every bound weighs against each other."""

from functools import cached_property

import numpy as np
from scipy import special

from ..._estimation.likelihood import Evaluation
from ..._numerics import Array, finite_or_zero
from ..._numerics.short_axes import symmetric_eigen
from .._core.batch import Fitted
from .targets import Target

#: Added to every curvature in a rough covariance, so that a step along a plateau stays below about 2.
_LEAST_CURVATURE = 0.3
#: The normal score of a future observation is searched this far either way.
_SCORE_BOUND = 37.0


def rough_covariance(hessian: Array) -> Array:
    """A covariance that stays finite at a boundary. It only sets the scale of a search."""
    values, vectors = symmetric_eigen(finite_or_zero(hessian))
    return vectors / (np.abs(values[:, None, :]) + _LEAST_CURVATURE) @ vectors.transpose(0, 2, 1)


def error_and_tangent(covariance: Array, gradient: Array) -> tuple[Array, Array]:
    """A target's standard error, and the likeliest move in theta that raises it by that much."""
    size = covariance.shape[-1]
    moves = np.hstack([(covariance @ gradient[:, :size, None])[..., 0], gradient[:, size:]])
    error = np.sqrt((moves * gradient).sum(axis=1))
    return error, finite_or_zero(moves / error[:, None])


def root_without_failures(score: Array, side: Array | int) -> Array:
    """The cut-off on this `side` of a test without failures, whose likelihood is the chance of that."""
    return side * np.sqrt(-2 * special.log_ndtr(-side * score))


class Profile:
    """Problems that each pair a fitted sample with a case of the target.

    Searches see a steep target through asinh. `linked` and `searched` convert between the two scales.
    """

    def __init__(self, fitted: Fitted, target: Target, index: Array, case: Array) -> None:
        self.fitted, self.target, self.index, self.case = fitted, target, index, case
        self.theta = self.widened(fitted.theta[index])
        self.estimate, self.link = target.on_link_scale(fitted.coordinates, self.theta, index, case)
        self.centre, self._gradient, _ = self._as_searched(self.estimate)

    @cached_property
    def top(self) -> Array:
        return self.fitted.evaluation.value[self.index]

    @cached_property
    def _error_and_tangent(self) -> tuple[Array, Array]:
        return error_and_tangent(rough_covariance(self.fitted.evaluation.hessian)[self.index], self._gradient)

    @property
    def error(self) -> Array:
        return self._error_and_tangent[0]

    @property
    def tangent(self) -> Array:
        return self._error_and_tangent[1]

    def widened(self, theta: Array, score: float = 0.0) -> Array:
        """theta with the future observation's coordinate, if the target has one."""
        return np.hstack([theta, np.full((len(theta), 1), score)]) if self.target.predictive else theta

    def parameter_bounds(self, bounds: tuple[Array, Array], rows: Array) -> tuple[Array, Array]:
        """The samples' `bounds` of theta, for some of the problems."""
        low, high = (bound[self.index[rows]] for bound in bounds)
        return self.widened(low, -_SCORE_BOUND), self.widened(high, _SCORE_BOUND)

    def linked(self, searched: Array) -> Array:
        return np.sinh(searched) if self.target.steep else searched

    def searched(self, linked: Array) -> Array:
        return np.arcsinh(linked) if self.target.steep else linked

    def _as_searched(self, linked: Evaluation) -> Evaluation:
        if not self.target.steep:
            return linked
        slope = 1 / np.hypot(1, linked.value)
        return linked.chain(np.arcsinh(linked.value), slope, -linked.value * slope * slope * slope)

    def target_at(self, theta: Array, rows: Array) -> Evaluation:
        """The target, for some of the problems."""
        return self._as_searched(
            self.target.on_link_scale(self.fitted.coordinates, theta, self.index[rows], self.case[rows])[0]
        )

    def loglik(self, theta: Array, rows: Array) -> Evaluation:
        """The log-likelihood, for some of the problems. That of any future observation is included."""
        loglik = self.fitted.likelihood(theta, self.index[rows])
        if self.target.predictive:
            score, hessian = theta[:, -1:], np.zeros((*theta.shape, theta.shape[1]))
            hessian[:, :-1, :-1], hessian[:, -1, -1] = loglik.hessian, -1.0
            loglik = Evaluation(
                loglik.value - score[:, 0] ** 2 / 2, np.hstack([loglik.gradient, -score]), hessian
            )
        return loglik

    def evaluate(self, theta: Array, rows: Array) -> tuple[Evaluation, Evaluation]:
        """The log-likelihood and the target, for some of the problems."""
        return self.loglik(theta, rows), self.target_at(theta, rows)

    def root(self, value: Array, loglik: Array, rows: Array) -> Array:
        """The signed likelihood root, which is positive below the estimate."""
        return np.sign(self.centre[rows] - value) * np.sqrt(2 * np.maximum(self.top[rows] - loglik, 0.0))
