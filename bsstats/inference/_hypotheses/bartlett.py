"""Bartlett's correction of the likelihood ratio between regressions, from the theory of normal errors.

At the true parameters, a model's likelihood ratio has a mean that exceeds the number of its parameters. The
statistic's mean exceeds its degrees of freedom by the difference between the two models' excesses.
"""

import numpy as np
from scipy import special

from ..._data.rows import Rows
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.family_model.nestable import Nestable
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
    """Of the whole model: that of each factor of its likelihood, or else of its one family."""
    factors = fitted.model.factors(fitted.rows)
    if factors:
        return sum(_excess(part.model.main, rows) for _, part, rows in factors)
    return _excess(fitted.model.main, fitted.rows)


def _basis(model: FamilyModel, name: str, length: int) -> Array:
    """Columns that span, at least locally, the values of a parameter over the rows, on the real line."""
    if name == "scale" and isinstance(model, Nestable):
        return model.local_basis()
    if name in model.designs:
        return model.designs[name].covariates.basis
    return np.ones((length, int(name in model.positions)))


def _excess(model: FamilyModel, rows: Rows) -> float:
    """A suspension says little of the scatter, so only the other rows count."""
    spread, weights = model.family.spread.name, (rows.frequencies * (rows.high < np.inf))[0]
    if spread not in model.positions:
        return 0.0
    means = _basis(model, "scale", rows.length)
    size, count = np.linalg.matrix_rank(means[weights > 0]) if means.size else 0, weights.sum()
    left = max(count - size, 1.0)
    exact = -count * (special.digamma(left / 2) + np.log(2 / count)) - size - 1
    if spread not in model.designs or rows.length > _MOST_ROWS:
        return float(exact)
    scatter = _basis(model, spread, rows.length)
    hats = (_hat(basis, weights) for basis in (means, scatter, np.ones((rows.length, 1))))
    of_means, varying, constant = hats
    more = _first_order(of_means, varying, weights) - _first_order(of_means, constant, weights)
    # The terms of higher order grow as the parameters use up the data.
    return float(exact + more * count / max(left - scatter.shape[1], 1.0))
