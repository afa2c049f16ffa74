"""The method of moments for any family: match as many moments as there are free parameters."""

from math import comb

import numpy as np
from scipy import optimize

from ..._family.moments import standardised_moments
from ..._numerics import Array
from ..estimate import Estimate
from ..family_model.coordinates import FamilyCoordinates
from ..family_model.starts import starting_points

NO_MATCH = (
    "No distribution of this family has the sample's moments (for bs, the coefficient of variation "
    'must be below sqrt(5)). Use method="mle", or fix a parameter.'
)


def _model_moments(coordinates: FamilyCoordinates, theta: Array, count: int, sample: int = 0) -> Array:
    """The mean and standard deviation of the standardised times, then standardised moments up to `count`."""
    law = coordinates.family_law(theta, [sample], jets=False)
    loc, scale = law.standardisation.loc_and_scale(law.location, law.log_length)
    moments = standardised_moments(
        coordinates.family, *np.broadcast_arrays(*law.shapes, theta[:, :1])[:-1], count=count
    )
    if not law.shapes:
        moments = np.tile(moments[:, None, None], (1, len(theta), 1))
    moments[0] = (loc - law.standardisation.centre + scale * moments[0]) / law.standardisation.spread
    moments[1:2] = scale * np.sqrt(moments[1:2]) / law.standardisation.spread
    return moments[..., 0].T


def _sample_moments(coordinates: FamilyCoordinates, count: int) -> Array:
    rows, standardisation = coordinates.rows, coordinates.standardisation
    values, shares = ((rows.low - standardisation.centre) / standardisation.spread)[0], rows.shares[0]
    mean = shares @ values
    deviation = np.sqrt(shares @ (values - mean) ** 2)
    return np.array(
        [mean, deviation, *(shares @ ((values - mean) / deviation) ** k for k in range(3, count + 1))]
    )


def match_moments(coordinates: FamilyCoordinates) -> Estimate:
    """For a single complete sample."""
    size = coordinates.size
    target = _sample_moments(coordinates, size)
    low, high = np.clip(coordinates.parameter_bounds, -60, 60)[:, 0]

    def residuals(theta: Array) -> Array:
        moments = _model_moments(coordinates, np.atleast_2d(theta), size)
        gaps = np.arcsinh(moments) - np.arcsinh(target[:size])
        gaps[:, 0] = np.arcsinh((moments[:, 0] - target[0]) / (target[1] or 1.0))
        gaps[:, 1:2] = np.log(moments[:, 1:2] / target[1])
        return np.where(np.isfinite(gaps), gaps, 1e3)

    def jacobian(theta: Array) -> Array:
        gaps = residuals(theta + 1e-7 * np.vstack([np.zeros(size), np.eye(size)]))
        return (gaps[1:] - gaps[0]).T / 1e-7

    starts = np.clip(
        np.nan_to_num(starting_points(coordinates, coordinates.likelihood())).reshape(-1, size),
        low + 1e-3,
        high - 1e-3,
    )
    for start in starts[np.argsort((residuals(starts) ** 2).sum(axis=1))[:4]]:
        found = optimize.least_squares(
            lambda theta: residuals(theta)[0],
            start,
            jacobian,
            (low, high),
            xtol=1e-14,
            gtol=1e-14,
            max_nfev=100,
        )
        if found.cost < 1e-18:
            return Estimate.of(coordinates.parameters(found.x[None]))
    return Estimate.of(dict.fromkeys(coordinates.model.free, np.nan), NO_MATCH)


def matching_covariance(coordinates: FamilyCoordinates, theta: Array, sample: int) -> Array:
    """The asymptotic covariance of one sample's theta; nan if the moments that it needs do not exist."""
    size, step = coordinates.size, 1e-5
    mean, deviation, *higher = _model_moments(coordinates, theta[None], 2 * size, sample)[0]
    powers = np.array([1.0, 0.0, 1.0, *higher])
    orders = np.arange(1, size + 1)
    scatter = powers[orders[:, None] + orders] - np.outer(powers[orders], powers[orders])

    def about_fit(points: Array) -> Array:
        """Raw moments of (t - mean) / deviation."""
        moments = _model_moments(coordinates, points, max(size, 2), sample)
        shift, ratio = (moments[:, 0] - mean) / deviation, moments[:, 1] / deviation
        standardised = [1.0, 0.0, 1.0, *moments.T[2:]]
        return np.array(
            [
                sum(comb(k, j) * standardised[j] * ratio**j * shift ** (k - j) for j in range(k + 1))
                for k in orders
            ]
        )

    slopes = (about_fit(theta + step * np.eye(size)) - about_fit(theta - step * np.eye(size))) / (2 * step)
    if not (np.isfinite(scatter).all() and np.isfinite(slopes).all()):
        return np.full((size, size), np.nan)
    inverse = np.linalg.pinv(slopes)
    return inverse @ scatter @ inverse.T / coordinates.rows.total[sample]
