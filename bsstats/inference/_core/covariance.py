"""Expected information, and the asymptotic covariance of theta under each estimator."""

import numpy as np

from ..._estimation import closed_forms
from ..._estimation.conditions import Conditions
from ..._estimation.coordinates import Coordinates
from ..._estimation.estimators import owen_ng
from ..._estimation.estimators.gmm import generalized_moments
from ..._estimation.estimators.least_squares import line_covariance
from ..._estimation.estimators.moments import matching_covariance
from ..._estimation.estimators.spacings import spaced
from ..._estimation.family_model.coordinates import FamilyCoordinates
from ..._estimation.likelihood import Evaluation, in_theta
from ..._estimation.methods import has_closed_forms
from ..._family import Family
from ..._family.kernels.base import NO_ROUNDING
from ..._family.moments import over_nodes
from ..._family.quadrature import kernel_rule
from ..._numerics import Array, blocks, finite_or_zero
from ..._numerics.jet import as_jet, value_of, variable


def unit_information(family: Family, shapes: list[Array], with_loc: bool) -> Array:
    """The expected information of one observation from the standard distribution, on two new last axes.

    Its variables are the shapes on the real line, loc if `with_loc`, and log scale.
    """
    if family.cure_fraction:
        raise ValueError(
            "With a cure fraction some lives never end, so there is no complete observation and no expected "
            "information: use the observed information."
        )
    if with_loc or not closed_forms.is_classical(family):
        sharp = family.rounded(NO_ROUNDING)
        return np.moveaxis(_by_quadrature(sharp, *shapes, with_loc=with_loc), (0, 1), (-2, -1))
    (shape,) = shapes
    alpha = value_of(family.transform.alpha_and_nu(shape)[0])
    scale = closed_forms.scale_information(alpha) / alpha**2
    # How log alpha and log beta move with the logarithm of the shape.
    a, b = (-0.5, 1 / (shape + 1)) if family.transform.by_mean else (1.0, 0.0)
    entries = [2 * a * a + b * b * scale, b * scale, b * scale, scale]
    return np.stack(entries, axis=-1).reshape(*scale.shape, 2, 2)


@over_nodes
def _by_quadrature(family: Family, *shapes: Array, with_loc: bool) -> Array:
    outer, inner = family.split(shapes)
    z, log_weights = kernel_rule(family.kernel, inner)
    used = (log_weights > -120) & (np.abs(z) < 1e100)
    u = np.atleast_2d(family.transform.offset(np.where(used, z, 0.0), *outer))
    jets = [
        p.domain.from_real(variable(p.domain.to_real(s), i))
        for i, (p, s) in enumerate(zip(family.parameters, shapes))
    ]
    size = len(shapes) + with_loc + 1
    loc, log_scale = variable(0.0, size - 2) if with_loc else 0.0, variable(0.0, size - 1)
    if not family.lifetime:
        density = as_jet(family.offset_logpdf((-loc + u) * np.exp(-log_scale), *jets) - log_scale)
    else:
        moved = np.log1p(-loc * np.exp(-u)) if with_loc else 0.0
        density = as_jet(family.offset_logpdf(moved - log_scale + u, *jets) - moved)
    scores = np.stack([np.where(used, density.first[i] * np.exp(log_weights / 2), 0.0) for i in range(size)])
    return np.einsum("ibn,jbn->ijb", scores, scores)


def expected_information(coordinates: FamilyCoordinates, theta: Array) -> Array:
    """Of theta, for complete samples."""
    model, rows = coordinates.model, coordinates.rows
    if not model.designs:
        return (
            _row_information(coordinates, theta, np.arange(len(theta)), model.conditions)
            * rows.total[:, None, None]
        )
    total = np.zeros((coordinates.size, coordinates.size))
    for part in blocks(rows.length):
        weights = rows.frequencies[0, part]
        repeated = np.broadcast_to(theta, (len(weights), coordinates.size))
        total += np.tensordot(
            weights, _row_information(coordinates, repeated, [0], model.conditions.take(part)), 1
        )
    return total[None]


def _row_information(
    coordinates: FamilyCoordinates, theta: Array, index: object, conditions: Conditions
) -> Array:
    *shapes, loc, scale = coordinates.law_at(theta, index, conditions).base.arguments()
    family, with_loc = coordinates.family, "loc" in coordinates.model.positions
    local = [p.domain.to_real(shape) for p, shape in zip(family.parameters, shapes)]
    *values, unit = (Evaluation.of(quantity, *theta.shape).value[:, None] for quantity in (*shapes, scale))
    local += [loc / unit] * with_loc + [scale / unit]
    jacobian = np.stack(
        [in_theta(quantity, coordinates, theta, conditions).gradient for quantity in local], axis=1
    )
    if values:
        distinct, which = np.unique(np.hstack(values), axis=0, return_inverse=True)
        information = unit_information(family, list(distinct.T), with_loc)[which.ravel()]
    else:
        information = unit_information(family, [], with_loc)
    return jacobian.transpose(0, 2, 1) @ information @ jacobian


def inverse(matrices: Array) -> Array:
    """Invert symmetric matrices; nan for one that is not positive definite."""
    scale = 1 / np.sqrt(matrices.diagonal(0, 1, 2))
    scale = scale[:, :, None] * scale[:, None, :]
    values, vectors = np.linalg.eigh(finite_or_zero(matrices * scale))
    values = np.where(values[:, :1] > 1e-14, values, np.nan)
    return vectors / values[:, None, :] @ vectors.transpose(0, 2, 1) * scale


def covariance(whole: Coordinates, theta: Array, method: str, information: str, hessian: Array) -> Array:
    """Of theta. Spacings and bias correction are asymptotically efficient, so they share the MLE's."""
    if whole.model.parts:
        return inverse(-hessian)
    coordinates = whole.main
    model, rows, index = coordinates.model, coordinates.rows, np.arange(len(theta))
    if method in ("mm", "modified-moments", "gmm") and has_closed_forms(model):
        return _from_logarithms(coordinates, _classical(coordinates, theta, method))
    if method in owen_ng.METHODS:
        alpha, nu = (
            np.ravel(shape) + np.zeros(len(theta))
            for shape in coordinates.family_law(theta, index, jets=False).shapes
        )
        each = owen_ng.log_covariance(alpha, nu, model.free, method)
        return _from_logarithms(coordinates, each / rows.total[:, None, None])
    if method == "least-squares":
        return line_covariance(
            coordinates, theta, expected_information(coordinates, theta) if len(theta) == 1 else -hessian
        )
    if method == "percentile":
        # Its alpha and scale are those of bs, so it is consistent only if the power is 1.
        return np.full(hessian.shape, np.nan)
    if method == "mm":
        return np.stack([matching_covariance(coordinates, row, sample) for sample, row in enumerate(theta)])
    # The observed information serves only at a maximum; elsewhere it need not even be positive.
    # With a kink it comes from the scores, which are too few in a short sample.
    kinked = not coordinates.family.smooth and rows.complete and not coordinates.family.cure_fraction
    if information == "expected" or method == "bias-corrected" or (kinked and model.in_family_at()):
        return inverse(expected_information(coordinates, theta))
    if method == "mps":
        return inverse(-coordinates.likelihood(spaced(rows))(theta, index).hessian)
    return inverse(-hessian)


def _classical(coordinates: FamilyCoordinates, theta: Array, method: str) -> Array:
    """The covariance of the logarithms of the shape and the scale."""
    rows = coordinates.rows
    shape, loc, _ = map(value_of, coordinates.family_law(theta, slice(None), jets=False).arguments())
    by_mean = coordinates.family.transform.by_mean
    delta = shape[:, 0] if by_mean else closed_forms.mean_precision(shape[:, 0], 1.0)[1]
    if method == "gmm":
        logs = generalized_moments(rows.low - loc, rows.weights).covariance
    else:
        logs = closed_forms.moments_covariance(delta, rows.total, method == "modified-moments")
    matrix = np.stack([logs.delta, logs.both, logs.both, logs.mu], axis=1).reshape(-1, 2, 2)
    if by_mean:
        return matrix
    change = np.stack(np.broadcast_arrays(-0.5, 0.0, 1 / (delta + 1), 1.0), axis=1).reshape(-1, 2, 2)
    return change @ matrix @ change.transpose(0, 2, 1)


def _from_logarithms(coordinates: FamilyCoordinates, matrices: Array) -> Array:
    """With loc fixed, theta is the parameters' logarithms, the scale's in its standardised unit."""
    unit = np.ones(matrices.shape[:2])
    unit[:, coordinates.model.positions.get("scale", slice(0))] = coordinates.standardisation.unit(0.0)
    return matrices / (unit[:, :, None] * unit[:, None, :])
