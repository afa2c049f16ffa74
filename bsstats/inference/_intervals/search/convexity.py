"""A proof that a Birnbaum-Saunders likelihood region is clear of the family's boundaries.

For a time t in units of the data's centre, z = a sqrt(t) - b / sqrt(t), where alpha = 1 / sqrt(ab) and the
median is b / a. Both z and its slope are linear in (a, b). So with a log-concave kernel, and any censoring
but no truncation, the log-likelihood is concave in them, and the region is convex. The family's two
boundaries are a = 0 and b = 0. A region that does not cross a line before each has one mode and no boundary.
"""

import numpy as np

from ...._estimation.closed_forms import named
from ...._estimation.coordinates import Coordinates
from ...._estimation.family_model.coordinates import FamilyCoordinates
from ...._numerics import Array
from ...._numerics.jet import value_of
from ..._core.batch import Fitted

#: The value of a on one line, and of b on the other.
_EDGE = 0.1
#: The values of the other of the two along each line. They cover a share failed down to about 1e-9.
_ALONG = np.geomspace(0.05, 7.0, 28)
_GAPS = np.diff(_ALONG)


def has_convex_region(coordinates: Coordinates) -> bool:
    """Whether the argument above applies."""
    model, family = coordinates.model, coordinates.main.family
    return (
        family.transform.classical
        and family.kernel.log_concave
        and model.traits.plain
        and model.free == (family.shape_names[0], "scale")
        and coordinates.rows.entry is None
    )


def clear_of_boundaries(fitted: Fitted, samples: Array, root: float) -> Array:
    """Whether the convex region of each of the `samples`, out to this root, is sure to stop short of both."""
    coordinates, edge = fitted.coordinates.main, np.full(len(_ALONG), _EDGE)
    a, b = np.append(edge, _ALONG), np.append(_ALONG, edge)
    shape, log_median = _shape_and_location(coordinates, a, b)
    unit = value_of(coordinates.standardisation.unit(0.0))[samples]
    theta = np.stack(np.broadcast_arrays(shape, log_median / unit), axis=2)
    loglik = fitted.likelihood.value(theta.reshape(-1, 2), np.repeat(samples, len(a)))
    highest = _concave_ceiling(loglik.reshape(-1, len(_ALONG))).reshape(-1, 2).max(axis=1)

    # The estimate must itself lie before both lines, and at the centre min(a, b) = dz/du - |z| / 2.
    law = coordinates.family_law(fitted.theta[samples], samples, jets=False)
    outer = coordinates.family.split(law.shapes)[0]
    z = coordinates.family.transform.z(law.offset(0.0), *outer)
    slope = np.exp(coordinates.family.transform.log_slope(law.offset(0.0), *outer))
    inside = np.ravel(slope - np.abs(z) / 2) > _EDGE
    return inside & (highest < fitted.evaluation.value[samples] - root**2 / 2)


def _shape_and_location(coordinates: FamilyCoordinates, a: Array, b: Array) -> tuple[Array, Array]:
    """The first shape on the real line, and the log of the scale over the data's centre."""
    shape, scale = named(coordinates.family, 1 / np.sqrt(a * b), b / a).values()
    return coordinates.family.parameters[0].domain.to_real(shape), np.log(scale)


def _concave_ceiling(values: Array) -> Array:
    """The most that a concave function can be anywhere above 0, from each row of its values at `_ALONG`."""
    # A concave function lies below each chord, beyond that chord's ends.
    slopes = np.diff(values) / _GAPS
    from_left = values[:, 1:-1] + np.maximum(slopes[:, :-1], 0.0) * _GAPS[1:]
    from_right = values[:, 1:-1] + np.maximum(-slopes[:, 1:], 0.0) * _GAPS[:-1]
    between = np.minimum(from_left[:, :-1], from_right[:, 1:]).max(axis=1)
    before = values[:, 1] + np.maximum(-slopes[:, 1], 0.0) * _ALONG[1]
    beyond = np.where(slopes[:, -2] <= 0, values[:, -2], np.inf)
    return np.max([before, between, beyond], axis=0)
