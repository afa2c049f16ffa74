"""Two-step generalized moments for `bs` and `bs_mean`: the mean, the variance and the mean reciprocal."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._family.transforms import MeanPrecision
from ..._numerics import Array, Quantity
from ..._numerics.jet import Alike, as_jet, variable
from .. import closed_forms
from ..estimate import Outcome
from ..likelihood import Evaluation
from ..search.solver import maximise


class Gmm(NamedTuple):
    """The estimates, nan where there are none, with their covariance and Hansen's J."""

    mu: Array
    delta: Array
    covariance: closed_forms.LogCovariance
    statistic: Array


def _conditions(d: Alike, square: Alike, cubic: Alike, shift: Alike, w: Alike) -> list[Alike]:
    """The conditions at mu = 1 + shift and delta = 1/w, for ages 1 + d; `cubic` is d^3 / (1 + d).

    The reciprocal's condition nearly repeats the other two when alpha is small, so the third is
    what remains of it after them. The estimator is the same.
    """
    mu = 1 + shift
    variance = mu * mu * w * (2 + 5 * w) / ((1 + w) * (1 + w))
    cross = shift * shift - 2 * shift * d
    return [
        d - shift,
        square + cross - variance,
        variance - cross - (shift * shift + w * (2 + w)) / mu - cubic,
    ]


def _scatter(conditions: list[Array], shares: Array) -> Array:
    """Rows whose cross products are the conditions' centred covariance."""
    each = np.stack(conditions, axis=2)
    return (each - (shares[..., None] * each).sum(axis=1, keepdims=True)) * np.sqrt(shares)[..., None]


def _whitener(conditions: list[Array], shares: Array) -> Array:
    """A root of the inverse of that covariance; nan if it is singular."""
    each = _scatter(conditions, shares)
    size = np.linalg.norm(each, axis=1, keepdims=True)
    scaled = np.nan_to_num(each / size)
    values, vectors = np.linalg.eigh(scaled.transpose(0, 2, 1) @ scaled)
    return (
        vectors
        / size.transpose(0, 2, 1)
        / np.sqrt(np.where(values[:, :1] > 1e-13, values, np.nan))[:, None, :]
    )


def _covariance(mu: Array, delta: Array, whitener: Array, count: Array) -> closed_forms.LogCovariance:
    """The sandwich, with the conditions' slopes and covariance under the fit.

    A small sample's own make the standard errors far too small.
    """
    # The moments are polynomials in z, so Gauss's rule is exact.
    z, weights = special.roots_hermitenorm(12)
    d, shares = np.expm1(MeanPrecision().offset(z, delta) + np.log(mu)), weights / weights.sum()
    shift, w = np.expm1(variable(np.log(mu), 0)), np.exp(-variable(np.log(delta), 1))
    jets = [as_jet(each) for each in _conditions(d, d * d, d**3 / (1 + d), shift, w)]
    slopes = np.array([[(jet.first.get(i, 0.0) + 0 * d) @ shares for i in (0, 1)] for jet in jets]).transpose(
        2, 0, 1
    )
    weighted = whitener @ whitener.transpose(0, 2, 1) @ slopes
    (a, b), (_, c) = (slopes.transpose(0, 2, 1) @ weighted).transpose(1, 2, 0)
    responses = weighted @ (np.array([[c, -b], [-b, a]]) / (a * c - b * b)).transpose(2, 0, 1)
    moves = _scatter([jet.value for jet in jets], shares[None]) @ responses
    (a, b), (_, c) = (moves.transpose(0, 2, 1) @ moves).transpose(1, 2, 0) / count
    return closed_forms.LogCovariance(a, b, c)


def generalized_moments(ages: Array, weights: Array | None) -> Gmm:
    """Weight the conditions by their centred covariance at the maximum likelihood estimate."""
    frequencies = np.broadcast_to(1.0 if weights is None else weights, ages.shape)
    count = frequencies.sum(axis=1)
    shares = frequencies / count[:, None]
    mean = (shares * ages).sum(axis=1, keepdims=True)
    d = (ages - mean) / mean
    powers = (d, d * d, d * d * d * (mean / ages))
    averages = [(shares * power).sum(axis=1) for power in powers]
    mu, delta = closed_forms.mean_precision(*closed_forms.maximum_likelihood(ages, weights))
    unit = np.minimum(np.sqrt(averages[1]), 1.0)
    start = np.stack([np.log(mu / mean[:, 0]) / unit, np.log(delta)], axis=1)

    whitener = _whitener(_conditions(*powers, mu[:, None] / mean - 1, 1 / delta[:, None]), shares)
    whitener *= np.sqrt(count)[:, None, None]
    start[~np.isfinite(whitener).all(axis=(1, 2))] = np.nan

    def residuals(theta: Array, rows: Array) -> list[Quantity]:
        shift, w = np.expm1(variable(theta[:, 0], 0) * unit[rows]), np.exp(-variable(theta[:, 1], 1))
        found = _conditions(*(average[rows] for average in averages), shift, w)  # type: ignore[call-arg]
        return [sum(found[i] * whitener[rows, i, k] for i in range(3)) for k in range(3)]

    def objective(theta: Array, rows: Array) -> Evaluation:
        return Evaluation.of(
            sum(residual * residual for residual in residuals(theta, rows)) * -0.5, *theta.shape
        )

    runs = maximise(objective, start, (start - 30, start + 30))
    theta = np.where((runs.outcome == Outcome.MAXIMUM)[:, None], runs.theta, np.nan)
    covariance = _covariance(np.exp(theta[:, :1] * unit[:, None]), np.exp(theta[:, 1:]), whitener, count)
    return Gmm(mean[:, 0] * np.exp(theta[:, 0] * unit), np.exp(theta[:, 1]), covariance, -2 * runs.value)
