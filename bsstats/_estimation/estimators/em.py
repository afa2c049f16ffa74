"""The EM algorithm for scale mixtures of normals, in its ECME form."""

import numpy as np

from ..._numerics import Array, Quantity
from ..._numerics.jet import value_of
from ..laws.law import Law
from ..likelihood import Block, Evaluation, Likelihood
from ..search.solver import maximise

_SWEEPS = 30


class _Completed(Likelihood):
    """The expected log-likelihood had the precisions been seen. theta comes with the last sweep's beside it.

    Censored rows keep their ordinary contribution.
    """

    def term(self, theta: Array, index: Array, block: Block, law: Law) -> Quantity:
        if block.kind != "exact":
            return super().term(theta, index, block, law)
        family, (y,) = self.coordinates.main.family, block.times
        before = self.coordinates.law_over(
            theta[:, self.coordinates.size :], index, block.conditions, jets=False
        ).base
        outer, inner = family.split(before.shapes)
        earlier = value_of(family.transform.z(before.offset(y), *outer))
        weights = family.kernel.expected_precision(earlier, *map(value_of, inner))
        outer, u = family.split(law.base.shapes)[0], law.base.offset(y)
        z = family.transform.z(u, *outer)
        return law.base.per_unit_time(z * z * (-0.5 * weights) + family.transform.log_slope(u, *outer), y)


def sweeps(likelihood: Likelihood, theta: Array, index: Array) -> Array:
    """Alternate a weighted normal fit with a step in the mixing parameters, until the rise is small.

    EM converges only linearly, so Newton's method supplies the last digits afterwards.
    """
    coordinates = likelihood.coordinates
    completed = _Completed(coordinates, likelihood.rows)
    parameter_bounds = (coordinates.parameter_bounds[0][index], coordinates.parameter_bounds[1][index])
    mixing = np.zeros(coordinates.size, bool)
    for parameter in coordinates.main.family.kernel.parameters:
        mixing[coordinates.main.model.positions.get(parameter.name, slice(0))] = True
    value = likelihood.value(theta, index)
    for _ in range(_SWEEPS):

        def expected(trial: Array, rows: Array, before: Array = theta) -> Evaluation:
            return completed(np.hstack([trial, before[rows]]), index[rows])

        theta = maximise(expected, theta, parameter_bounds, frozen=mixing, iterations=2).theta
        if mixing.any():
            theta = maximise(
                lambda t, rows: likelihood(t, index[rows]),
                theta,
                parameter_bounds,
                frozen=~mixing,
                iterations=1,
            ).theta
        before, value = value, likelihood.value(theta, index)
        if not (value - before > 1e-3).any():
            break
    return theta
