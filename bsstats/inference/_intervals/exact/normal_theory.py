"""The handbooks' bounds for complete normal data, and for lognormal data, whose logarithms are normal.

The estimated centre is normal with a variance of `leverage` times sigma squared, and independent of the
residual sum of squares. The bound on a lognormal mean is Land's, from "Confidence intervals for linear
functions of the normal mean and variance".
"""

from dataclasses import replace

import numpy as np
from scipy import special, stats

from ...._estimation.estimate import Outcome
from ...._numerics import Array, find_root
from ...._numerics.quadrature import gauss_rule
from ..._core.batch import Fitted
from ..._core.covariance import inverse
from .. import targets
from ..compound import Ratio
from ..profile import Profile
from ..search.ends import ends
from ..search.region import region_of
from ..targets import Target

#: A probability with a normal score beyond this is 0 or 1 in floating point.
_CERTAIN = 40.0
#: Beyond this noncentrality scipy's series are slow, and the normal part of a t variable is negligible.
_FAR_FROM_CENTRAL = 2000.0


def applies(fitted: Fitted, target: Target) -> bool:
    model, family = fitted.model.main, fitted.model.main.family
    normal = family.transform.linear and family.kernel.normal
    linear = (
        family.location_name in model.positions
        and not (fitted.model.traits.nonlinear or model.traits.free_threshold)
        and model.designs.keys() <= {"scale"}
    )
    linear &= not (target.conditions.vary or getattr(target, "others", target.conditions).vary)
    linear &= target.function is not targets.of_parameters
    if not (normal and linear and fitted.rows.complete and (fitted.outcome == Outcome.MAXIMUM).all()):
        return False
    if fitted.coordinates.size == model.traits.line_size:
        return True
    plain = type(target) in (Target, Ratio) and target.arguments.shape[1] == 1
    return (
        plain
        and target.function is not targets.hazard
        and model.traits.line_size > 0
        and fitted.rows.total.min() > model.traits.line_size
    )


def linked_ends(profile: Profile, scores: Array) -> Array:
    fitted, target = profile.fitted, profile.target
    if fitted.coordinates.size == fitted.model.traits.line_size:
        # With sigma known the log-likelihood is a parabola, and the likelihood root is exactly normal.
        return profile.linked(ends(profile, region_of(fitted, np.abs(scores).max()), scores).value)
    count = fitted.rows.total[profile.index]
    df, below = count - fitted.model.traits.line_size, special.ndtr(-scores)
    value, gradient, _ = profile.estimate
    # The residual standard deviation has df in place of the count.
    inflation = np.sqrt(count / df)
    family, log_sigma = fitted.model.main.family, _coordinate_of_sigma(fitted)
    sigma = np.exp(profile.theta[:, log_sigma]) * inflation
    if target.function is targets.survival or (target.function is targets.mean and family.lifetime):
        centre = Profile(fitted, replace(target, function=targets.scale), profile.index, profile.case)
        sqrt_leverage = _error_of_centre(centre) * inflation / sigma
        if target.function is targets.mean:
            return centre.estimate.value + _land(below, df, sigma, sqrt_leverage)
        return _survival(value, below, df, inflation, sqrt_leverage)
    error = _error_of_centre(profile) * inflation
    if target.predictive:
        return value + np.hypot(error, sigma) * special.stdtrit(df, below)
    # What is left is the centre plus a multiple of sigma, which is its slope in log sigma; or sigma itself.
    if target.function is None and target.arguments[0, 0] == family.spread.name:
        return value + np.log(count / special.chdtri(df, below)) / 2
    slope = gradient[:, log_sigma]
    return np.where(np.isinf(value), value, value - slope + _studentised(below, df, slope * inflation, error))


def _coordinate_of_sigma(fitted: Fitted) -> int:
    """Where theta holds log sigma."""
    return fitted.model.main.positions[fitted.model.main.family.spread.name].start


def _error_of_centre(profile: Profile) -> Array:
    """The target's standard error, were sigma known to be its estimate."""
    fitted = profile.fitted
    line = np.delete(np.arange(fitted.coordinates.size), _coordinate_of_sigma(fitted))
    slopes = profile.estimate.gradient[:, line]
    covariance = inverse(-fitted.evaluation.hessian)[np.ix_(profile.index, line, line)]
    return np.sqrt(np.einsum("pi,pij,pj->p", slopes, covariance, slopes))


def _studentised(below: Array, df: Array, shift: Array, error: Array) -> Array:
    """The quantile of (shift + error Z) / S, where Z is standard normal and df S² is chi-squared."""
    near = np.abs(shift) < _FAR_FROM_CENTRAL * error
    noncentral = error * stats.nct.ppf(below, df, np.where(near, shift / error, 0.0))
    median, spread = (
        shift * np.sqrt(df / special.chdtri(df, np.where(shift > 0, p, 1 - p))) for p in (0.5, below)
    )
    score = special.ndtri(below)
    return np.where(near, noncentral, median + np.sign(score) * np.hypot(spread - median, score * error))


def _survival(odds: Array, below: Array, df: Array, inflation: Array, sqrt_leverage: Array) -> Array:
    """The log odds of surviving at which the opposite bound on that life is the time asked for."""
    observed = np.clip(targets.score_at_odds(odds), -1e150, 1e150) / inflation

    def excess(score: Array, observed: Array, below: Array, df: Array, error: Array) -> tuple[Array, Array]:
        here, ahead = (_studentised(below, df, score + step, error) for step in (0.0, 1e-4))
        return here - observed, (ahead - here) / 1e-4

    start = np.clip(observed, -_CERTAIN, _CERTAIN)
    score = find_root(excess, start, -_CERTAIN, _CERTAIN, observed, below, df, sqrt_leverage)
    return np.where(np.isinf(odds), odds, targets.odds_at_score(score))


def _land(below: Array, df: Array, sigma: Array, sqrt_leverage: Array) -> Array:
    """The bound on the log mean, less the estimated centre."""

    def excess(x: Array, below: Array, df: Array, sigma: Array, sqrt_leverage: Array) -> tuple[Array, Array]:
        here, ahead = (
            special.ndtri(_confidence(np.sinh(x + step), df, sigma / sqrt_leverage)) for step in (0.0, 1e-6)
        )
        return here - special.ndtri(below), (ahead - here) / 1e-6

    start = np.arcsinh(sigma / sqrt_leverage / 2)
    return sigma * sqrt_leverage * np.sinh(find_root(excess, start, -40, 40, below, df, sigma, sqrt_leverage))


def _confidence(t: Array, df: Array, size: Array) -> Array:
    """The confidence that the log mean lies less than `t` standard errors above the estimated centre.

    Given the sum of squares about that value, the angle whose tangent is sqrt(df) / t has a known density.
    """
    angle, concentration = np.arctan2(np.sqrt(df), t), size * np.sqrt(df + t * t) / 2
    cosine = 2 * concentration / (df - 1 + np.hypot(df - 1, 2 * concentration))
    mode, width = np.arccos(cosine), 14 / np.sqrt(df + concentration)
    first, last = np.maximum(mode - width, 0.0), np.minimum(mode + width, np.pi)
    angle = np.clip(angle, first, last)

    def log_mass(low: Array, high: Array) -> Array:
        at, weights = (np.atleast_2d(part).T for part in gauss_rule(low, high, 48))
        density = special.xlogy(df - 1, np.sin(at)) - 2 * concentration * np.sin(at / 2) ** 2
        return special.logsumexp(density + np.log(weights), axis=0)

    return special.expit(log_mass(angle, last) - log_mass(first, angle))
