"""Bartlett's correction of the likelihood ratio between regressions, from the theory of normal errors.

At the true parameters, a model's likelihood ratio has a mean that exceeds the number of its parameters. The
statistic's mean exceeds its degrees of freedom by the difference between the two models' excesses.
"""

import numpy as np
from scipy import special

from ..._numerics import Array
from .._core.batch import Fitted

#: With more rows than this, the terms for scatter that varies are too small to be worth their cost.
_MOST_ROWS = 1500


def _hat(basis: Array, weights: Array) -> Array:
    return basis @ np.linalg.pinv(basis.T * weights @ basis, rcond=1e-10, hermitian=True) @ basis.T


def _first_order(means: Array, scatter: Array, weights: Array) -> float:
    """The excess to order 1/n, from the hat matrices of the log scale and of the log scatter."""
    h, g = weights * means.diagonal(), weights * scatter.diagonal()
    pairs = weights @ (scatter * (scatter**2 / 3 - means**2)) @ weights
    return (h + g) @ scatter @ (h + g) / 2 + (h - g / 2) @ scatter.diagonal() + pairs


def excess(fitted: Fitted) -> float:
    """A suspension says little of the scatter, so only the other rows count."""
    model, rows = fitted.model, fitted.rows
    spread, weights = model.family.shape_names[0], (rows.frequencies * (rows.high < np.inf))[0]
    if spread not in model.slots:
        return 0.0
    means = model.predictor_basis("scale", rows.length)
    size, count = np.linalg.matrix_rank(means[weights > 0]) if means.size else 0, weights.sum()
    left = max(count - size, 1.0)
    exact = -count * (special.digamma(left / 2) + np.log(2 / count)) - size - 1
    if spread not in model.designs or rows.length > _MOST_ROWS:
        return float(exact)
    scatter = model.predictor_basis(spread, rows.length)
    hats = (_hat(basis, weights) for basis in (means, scatter, np.ones((rows.length, 1))))
    of_means, varying, constant = hats
    more = _first_order(of_means, varying, weights) - _first_order(of_means, constant, weights)
    # The terms of higher order grow as the parameters use up the data.
    return float(exact + more * count / max(left - scatter.shape[1], 1.0))
