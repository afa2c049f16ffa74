"""Owen and Ng's estimators for `gbs2`: a simple estimate of the scale, then the shapes given it."""

from dataclasses import replace

import numpy as np
from scipy import special

from ..._data.rows import Rows
from ..._family.kernels.normal import Normal
from ..._family.parameters import ALPHA, NU
from ..._family.quadrature import kernel_rule
from ..._numerics import Array, Quantity
from .. import closed_forms
from ..estimate import Estimate
from ..family_model.model import FamilyModel
from ..family_model.starts import starting_points
from ..laws.law import Law
from ..likelihood import Block, Likelihood
from ..search.multistart import optimise, search
from ..search.verdict import conclude

METHODS = ("moment-likelihood", "median-likelihood", "moment-least-squares", "median-least-squares")


class _Squares(Likelihood):
    """Minus half the squared distances from the normal scores to z, for sorted rows."""

    def term(self, theta: Array, index: Array, block: Block, law: Law) -> Quantity:
        length = self.rows.length
        scores = special.ndtri((np.arange(length)[block.columns] + 0.5) / length)
        residual = (
            self.coordinates.main.family.transform.z(law.base.offset(block.times[0]), *law.base.shapes)
            - scores
        )
        return residual * residual * -0.5


def owen_ng(model: FamilyModel, rows: Rows, method: str) -> Estimate:
    """One of `METHODS`, for complete samples without weights."""
    ages = rows.low - model.fixed["loc"]
    scale = (
        np.median(ages, axis=1)
        if method.startswith("median")
        else closed_forms.modified_moments(ages, None)[1]
    )
    given = model if "scale" in model.fixed else model.fixing(scale=scale[:, None])
    if not given.free:
        return Estimate.of({"scale": scale})
    if method.endswith("likelihood"):
        estimate = search(given.coordinates(rows))
    else:
        coordinates = given.coordinates(rows.map(np.sort))
        squares = _Squares(coordinates, coordinates.rows)
        starts = starting_points(coordinates, squares)[:, 0]
        estimate = conclude(
            coordinates, optimise(squares, starts), starts.mean(axis=1), "least-squares criterion"
        )
    return replace(
        estimate, params=estimate.params | {"scale": scale} if given is not model else estimate.params
    )


def log_covariance(alpha: Array, nu: Array, free: tuple[str, ...], method: str) -> Array:
    """The asymptotic covariance of the free parameters' logarithms, for one observation.

    It comes from the influence functions. Those of the shapes are even in log time and that of the
    scale is odd, so an error in the scale leaves the shapes alone.
    """
    z, log_weights = kernel_rule(Normal(), ())
    z, weights = z[log_weights > -200], np.exp(log_weights[log_weights > -200])
    alpha, nu = alpha[:, None], nu[:, None]
    v = np.arcsinh(alpha * z / 2)
    shapes = [column for column, name in enumerate((ALPHA.name, NU.name)) if name in free]
    # How z moves with log alpha and with log nu.
    moves = np.stack(np.broadcast_arrays(-z, 2 * v * np.cosh(v) / alpha), axis=1)
    if method.endswith("likelihood"):
        equations = np.stack(np.broadcast_arrays(-1.0, 1 + v * np.tanh(v)), axis=1) - z * moves
        sensitivities = equations
    else:
        integrals = (-z * z / 2, (v * v + v * np.sinh(2 * v) - np.sinh(v) ** 2) / alpha**2)
        equations, sensitivities = np.stack(np.broadcast_arrays(*integrals), axis=1), moves
        equations = (equations @ weights)[..., None] - equations
    sensitivities = sensitivities[:, shapes]
    influence = (
        np.linalg.pinv(sensitivities * weights @ sensitivities.transpose(0, 2, 1)) @ equations[:, shapes]
    )
    if "scale" in free:
        if method.startswith("median"):
            scale = np.sign(z) * np.sqrt(np.pi / 2) * alpha / (2 * nu)
        else:
            scale = np.sinh(v / nu) / (np.cosh(v / nu) @ weights)[:, None]
        influence = np.concatenate([influence, scale[:, None]], axis=1)
    return influence * weights @ influence.transpose(0, 2, 1)
