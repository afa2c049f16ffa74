"""The third-order correction to the likelihood root, for complete samples.

This is the form of Fraser, Reid and Wu, "A simple general formula for tail probabilities for
frequentist and Bayesian inference": r* = r + log(q / r) / r.
"""

import numpy as np

from .._estimation import terms
from .._estimation.likelihood import Block, Evaluation
from .._estimation.model import State
from .._jet import value_of, variable, where
from .._numerics import BLOCK, Array, blocks
from .._rows import take
from ._fitted import Fitted


class Tangent:
    """The exponential model that touches each sample's at the data, with its canonical parameter phi."""

    def __init__(self, fitted: Fitted) -> None:
        self.likelihood, self.model = fitted.likelihood, fitted.model
        #: The number of the jets' variable for the time, after those of the slots.
        self.time = len(fitted.spec.slots)
        self.directions = [self._directions(fitted, block) for block in self.likelihood.blocks]
        self.phi, slopes = self._canonical(fitted.theta, fitted.index)
        self.log_constant = _log_size(fitted.evaluation.hessian) / 2 - _log_size(slopes)

    def _state(self, theta: Array, index: Array, block: Block) -> State:
        return self.model.state_over(theta, index, block.covariates, jets=True)

    def _directions(self, fitted: Fitted, block: Block) -> Array:
        """How each observation moves with theta when its probability is held, times its weight."""
        family, state = self.model.family, self._state(fitted.theta, fitted.index, block)
        u = state.offset(variable(block.times[0], self.time))  # type: ignore[arg-type]
        outer, inner = family.split(state.shapes)
        pivot = family.transform.z(u, *outer)
        if inner:
            upper = family.offset_logsf(u, *state.shapes)
            pivot = where(value_of(upper) > -1e-10, family.offset_logcdf(u, *state.shapes), upper)
        moves = {slot: block.weighted(-slope / pivot.first[self.time]) for slot, slope in pivot.first.items()}
        return self.likelihood.per_row(block, moves)

    def _canonical(self, theta: Array, index: Array) -> tuple[Array, Array]:
        """phi and its derivatives in theta."""
        size = self.model.size
        phi, slopes = np.zeros((len(theta), size)), np.zeros((len(theta), size, size))
        for part in blocks(len(theta), BLOCK // self.model.rows.length):
            for whole, directions in zip(self.likelihood.blocks, self.directions):
                block, moves = whole.take(index[part]), take(directions, index[part]).transpose(0, 2, 1)
                state = self._state(theta[part], index[part], block)
                density = terms.exact(self.model.family, state, variable(block.times[0], self.time))
                mixed = {i: entry for (i, j), entry in density.second.items() if i < j == self.time}
                phi[part] += (moves @ density.first[self.time][..., None])[..., 0]
                slopes[part] += moves @ self.likelihood.per_row(block, mixed)
        return phi, slopes

    def adjustment(
        self, index: Array, theta: Array, pull: Array, root: Array, loglik: Evaluation, target: Evaluation
    ) -> Array:
        """r* - r at constrained maxima, where the log-likelihood's gradient is `pull` times the target's."""
        size = self.model.size
        phi, slopes = self._canonical(theta, index)
        sound = np.isfinite(_log_size(slopes))[:, None, None]
        step = np.linalg.solve(np.where(sound, slopes, np.eye(size)), (self.phi[index] - phi)[..., None])[..., 0]
        # A future observation's normal score is its own canonical parameter.
        step = np.hstack([step, -theta[:, size:]])
        bordered = np.zeros((len(theta), theta.shape[1] + 1, theta.shape[1] + 1))
        bordered[:, :-1, :-1] = pull[:, None, None] * target.hessian - loglik.hessian
        bordered[:, -1, :-1] = bordered[:, :-1, -1] = target.gradient
        ratio = (step * target.gradient).sum(axis=1) / root
        return (np.log(ratio) + _log_size(slopes) + self.log_constant[index] - _log_size(bordered) / 2) / root


def _log_size(matrices: Array) -> Array:
    return np.linalg.slogdet(matrices)[1]
