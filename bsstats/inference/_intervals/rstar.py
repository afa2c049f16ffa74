"""The third-order correction to the likelihood root, r* = r + log(u / r) / r.

u measures the distance from the estimate in a local canonical parameter, a sum over the rows of a factor
held at the estimate times one that moves with theta. There are three choices of the two:

- Complete data, tests stopped at a failure, and lives in a regression: Fraser, Reid and Wu, "A simple
  general formula for tail probabilities for frequentist and Bayesian inference".
- Other data: the rows' scores and log-likelihoods, from Severini, "An empirical adjustment to the
  likelihood ratio statistic".
- A future observation is not a parameter, so it takes the first paper's Bayesian u, with the prior of
  Fraser, Reid, Marras and Yi, "Default priors for Bayesian and frequentist inference".
"""

import numpy as np
from scipy import special

from ..._data.rows import Rows, take
from ..._estimation.estimate import Outcome
from ..._estimation.likelihood import Block
from ..._estimation.search.solver import principal_axes
from ..._numerics import BLOCK, Array, blocks, finite_or_zero
from ..._numerics.jet import as_jet, variable
from .._core.batch import Fitted
from .._core.covariance import inverse
from .._core.stopping import plans_of
from .search.newton import Local
from .targets import Target

#: Scores whose scatter is below this share of the information in some direction do not span the parameters.
_DEGENERATE = 1e-4
#: A run towards a boundary stops once its Newton decrement is small, with up to this curvature remaining.
_RUN_OFF = 1e-2
#: The share of a unit vector that may lie outside a subspace, and still count as lying in it.
_STRAY = 1e-3


def separated_directions(fitted: Fitted) -> tuple[Array, Array]:
    """The projection on the directions where groups without failures run off, and whether only they do."""
    hessian = fitted.evaluation.hessian
    maximum = fitted.outcome == Outcome.MAXIMUM
    if maximum.all() or not fitted.model.conditions:
        return np.zeros_like(hessian), maximum
    directions, curvature, _ = principal_axes(hessian, np.zeros(fitted.theta.shape, bool))
    flat = np.abs(curvature) < _RUN_OFF
    directions = (
        directions / np.linalg.norm(directions, axis=1, keepdims=True) * (flat & ~maximum[:, None])[:, None]
    )
    projection = directions @ directions.transpose(0, 2, 1)
    shapes = projection.diagonal(0, 1, 2)[:, fitted.coordinates.columns_of("spread", "shape")]
    return projection, maximum | (flat.any(axis=1) & (shapes.sum(axis=1) < _STRAY))


def _weight_of_ancillary_form(fitted: Fitted, target: Target) -> Array:
    """How far each sample's suspensions are taken to move with its failures.

    They do if it stopped at a failure. In a small regression the empirical sums can pass through 0 as a life
    moves, which would break a band, so there they serve only for parameters.
    """
    rows, model = fitted.rows, fitted.model
    if not model.traits.has_ancillary_directions or target.predictive or rows.complete:
        return np.full(rows.samples, float(model.traits.has_ancillary_directions))
    if not model.has_covariates:
        return 1 - plans_of(fitted).by_clock
    kinds = rows.kinds()
    # A suspension on the plateau of a cure fraction is nothing like a failure there.
    fixed_stop = kinds["right"] & bool(target.function is None or model.main.family.cure_fraction)
    return np.asarray(
        ~(kinds["left"] | kinds["interval"] | fixed_stop).any(axis=1) & (rows.entry is None), float
    )


def normal_theory_calibrated(score: Array, fitted: Fitted, target: Target) -> Array:
    """For the scatter of a regression: the r* that normal errors give at the exact bound with this score.

    With a third as many coefficients as rows, r* itself is out by 0.2.
    """
    spread, model = fitted.model.main.family.spread, fitted.model
    if not (model.has_covariates and target.function is None and target.arguments[0, 0] == spread.name):
        return score
    count, size, sense = fitted.rows.total[0], model.traits.line_size, np.sign(spread.dispersion_exponent)
    ratio = special.chdtri(max(count - size, 1), special.ndtr(-sense * score)) / count
    root = np.sign(ratio - 1) * np.sqrt(count * (ratio - 1 - np.log(ratio)))
    exact = root + (np.log(np.sqrt(count / 2) * (ratio - 1) / root) + size / 2 * np.log(ratio)) / root
    return np.where(np.abs(root) > _STRAY, sense * exact, score)


class _AncillaryDirections:
    """Fraser, Reid and Wu's sums along the ancillary directions, which hold each time's probability."""

    def __init__(self, fitted: Fitted, predictive: bool) -> None:
        self.coordinates, self.predictive, rows = fitted.coordinates, predictive, fitted.rows
        self.likelihood = fitted.likelihood
        if not rows.complete:
            # A row between two times moves as a failure at its middle would.
            points = rows.points()
            high = points if predictive else np.where(rows.high < np.inf, points, np.inf)
            self.likelihood = self.coordinates.likelihood(Rows(points, high.copy(), rows.weights))
        #: The number of the jets' variable for the time, after those of the coordinates.
        self.time = self.coordinates.size
        # Both forms multiply the same two factors, and differ in which is held at the estimate.
        held, self.moving = (
            (self._slopes, self._directions) if predictive else (self._directions, self._slopes)
        )
        self.held = [held(fitted.theta, fitted.index, block) for block in self.likelihood.blocks]

    def _directions(self, theta: Array, index: Array, block: Block) -> Array:
        """How each observation moves with theta when its probability is held, times its weight."""
        law = self.coordinates.law_over(theta, index, block.conditions, jets=True)
        pivot = as_jet(law.pivot(variable(block.times[0], self.time)))
        in_time = pivot.first[self.time]
        moves = {i: block.weighted(-slope / in_time) for i, slope in pivot.first.items() if i != self.time}
        return self.likelihood.per_row(block, moves)

    def _slopes(self, theta: Array, index: Array, block: Block) -> Array:
        """The derivatives in theta of each log-likelihood's slope in time, and last the slope itself."""
        law = self.coordinates.law_over(theta, index, block.conditions, jets=True)
        term = as_jet(law.log_likelihood(block.kind, variable(block.times[0], self.time)))
        mixed = {i: entry for (i, j), entry in term.second.items() if i < j == self.time}
        slope, moves = term.first[self.time][..., None], self.likelihood.per_row(block, mixed)
        # With a known normal spread, the derivatives are the same at every theta.
        return np.concatenate([moves + np.zeros_like(slope), slope], axis=2)

    def __call__(self, theta: Array, index: Array) -> Array:
        """Directions times slopes, summed: the canonical parameter's Jacobian, then its value."""
        total = np.zeros((len(theta), self.coordinates.size, self.coordinates.size + 1))
        for part in blocks(len(theta), BLOCK // self.coordinates.rows.length):
            for block, held in zip(self.likelihood.blocks, self.held):
                factors = (
                    take(held, index[part]),
                    self.moving(theta[part], index[part], block.take(index[part])),
                )
                directions, slopes = factors[:: -1 if self.predictive else 1]
                total[part] += directions.transpose(0, 2, 1) @ slopes
        return total


class _Empirical:
    """Severini's sums."""

    def __init__(self, fitted: Fitted) -> None:
        self.likelihood = fitted.likelihood
        rows = self.likelihood.by_row(fitted.theta, fitted.index)
        self.held = (rows[..., :-1] * fitted.rows.frequencies[..., None]).transpose(0, 2, 1)
        self.at_estimate = self.held @ rows

    def __call__(self, theta: Array, index: Array) -> Array:
        parts = blocks(len(theta), BLOCK // self.likelihood.rows.length)
        return np.concatenate(
            [take(self.held, index[p]) @ self.likelihood.by_row(theta[p], index[p]) for p in parts]
        )


class Correction:
    """r* - r for a batch of fits."""

    def __init__(self, fitted: Fitted, target: Target) -> None:
        predictive = target.predictive
        self.predictive, self.size = predictive, fitted.coordinates.size
        self.flat = separated_directions(fitted)[0]
        information = self._reduced(-fitted.evaluation.hessian, fitted.index)
        self.log_information = _log_size(information)
        #: Each form that some sample uses, with its weight in each sample, and its sums at the estimates.
        self.forms: list[tuple[_Empirical | _AncillaryDirections, Array, Array]] = []
        weight = _weight_of_ancillary_form(fitted, target)
        if (weight < 1).any():
            empirical = _Empirical(fitted)
            if fitted.model.traits.has_ancillary_directions:
                ratios = inverse(information) @ self._reduced(empirical.at_estimate[..., :-1], fitted.index)
                weight[np.abs(np.linalg.eigvals(finite_or_zero(ratios))).min(axis=1) < _DEGENERATE] = 1.0
            self.forms.append((empirical, 1 - weight, empirical.at_estimate))
        if weight.any():
            ancillary = _AncillaryDirections(fitted, predictive)
            self.forms.append((ancillary, weight, ancillary(fitted.theta, fitted.index)))

    def _reduced(self, matrices: Array, index: Array) -> Array:
        """The matrices with the identity in place of the directions of separated groups."""
        if not self.flat.any():
            return matrices
        flat = np.zeros_like(matrices)
        flat[:, : self.size, : self.size] = self.flat[index]
        kept = np.eye(flat.shape[1]) - flat
        return kept @ matrices @ kept + flat

    def applies(self, index: Array, gradient: Array) -> Array:
        """Whether a target with this gradient stays put as separated groups run off."""
        moved = np.hypot.reduce((self.flat[index] @ gradient[:, : self.size, None])[..., 0], axis=1)
        return moved <= _STRAY * np.hypot.reduce(gradient, axis=1)

    def __call__(self, index: Array, point: Local) -> Array:
        """At constrained maxima."""
        gradient, root = point.target.gradient, point.root
        information = self._reduced(
            point.multiplier[:, None, None] * point.target.hessian - point.loglik.hessian, index
        )
        volume = (self.log_information[index] - _log_size(_bordered(information, gradient, gradient))) / 2
        log_u = np.zeros(len(index))
        for sums, weights, at_estimates in self.forms:
            if not (used := weights[index] > 0).any():
                continue
            samples = index[used]
            here, at_estimate = sums(point.theta[used], samples), at_estimates[samples]
            jacobian = self._reduced(here[..., :-1], samples)
            log_size = volume[used] - _log_size(self._reduced(at_estimate[..., :-1], samples))
            if self.predictive:
                log_size = np.log(np.abs(point.multiplier[used])) - log_size - _log_size(jacobian)
            else:
                log_size += _log_size(_bordered(jacobian, (at_estimate - here)[..., -1], gradient[used]))
            log_u[used] += weights[samples] * log_size
        return (log_u - np.log(np.abs(root))) / root


def _bordered(matrices: Array, column: Array, row: Array) -> Array:
    result = np.zeros((len(row), row.shape[1] + 1, row.shape[1] + 1))
    result[:, :-1, :-1], result[:, :-1, -1], result[:, -1, :-1] = matrices, column, row
    return result


def _log_size(matrices: Array) -> Array:
    return np.linalg.slogdet(matrices)[1]
