"""The expected information of a unit that is watched until it fails or its test stops, under any life model.

It is the mean square of the score: an integral over the failures before the stop, and one term for survival.
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy import special

from ..._data.rows import Rows
from ..._estimation.conditions import Conditions
from ..._estimation.coordinates import Coordinates
from ..._estimation.laws.law import Law
from ..._estimation.life_model import LifeModel
from ..._estimation.likelihood import in_theta
from ..._estimation.standardisation import LogTime, WholeLine
from ..._numerics import Array
from ..._numerics.jet import value_of
from ..._numerics.quadrature import gauss_rule, refined_panels

#: The first panels end at the quantiles of the failure times that have these normal scores.
_SCORES = np.arange(-12, 12.5, 1.5)
#: A panel is settled once halving it changes no entry by this share of the whole.
_TOLERANCE = 1e-11
#: Scores from finite differences are too rough ever to settle, so the effort is limited.
_MOST_ROUNDS, _HALVED_AT_ONCE = 30, 8
#: The most probability that the integral may miss, as a share of the whole.
_LOST_MASS = 1e-6


def coordinates_at(model: LifeModel, values: Mapping[str, float]) -> tuple[Coordinates, Array]:
    """Coordinates for one sample's model that has no data, and theta at these values of its parameters."""
    loc, scale = np.array([[values["loc"]]]), np.array([[values["scale"]]])
    standardisation = (
        LogTime(loc + scale, scale, loc) if model.traits.lifetime else WholeLine(loc, scale, loc)
    )
    coordinates = model.coordinates(Rows(standardisation.centre, standardisation.centre), standardisation)
    return coordinates, coordinates.encode(values)


def information_until(coordinates: Coordinates, theta: Array, unit: Conditions, stop: float) -> Array:
    """Of one row of theta, from one unit. The stop may be infinite."""
    law = coordinates.law_at(theta, [0], unit, jets=False)

    def products(kind: str, y: Array) -> Array:
        """At each y, the likelihood times the outer product of (1, score), on two new last axes."""
        index = np.zeros(y.size, int)
        conditions = unit.take(index)
        term = coordinates.law_at(theta[index], index, conditions).log_likelihood(kind, y.reshape(-1, 1))
        loglik, scores, _ = in_theta(term, coordinates, theta[index], conditions)
        weighted = np.exp(loglik / 2)[:, None] * np.column_stack([np.ones(y.size), scores])
        # Far out, the derivatives may have overflowed. The mass that is lost with them is checked below.
        weighted[~np.isfinite(weighted).all(axis=1)] = 0.0
        weighted = weighted.reshape(*y.shape, -1)
        return weighted[..., :, None] * weighted[..., None, :]

    end, log_cdf, log_sf = np.array([[np.inf]]), 0.0, -np.inf
    if stop < np.inf:
        end = coordinates.standardisation.standardise(np.array([[stop]]))
        log_cdf, log_sf = value_of(law.logcdf(end)).item(), value_of(law.logsf(end)).item()
    total, failing, surviving = np.zeros((coordinates.size + 1,) * 2), np.exp(log_cdf), np.exp(log_sf)
    # A probability too small for a float of full precision adds nothing.
    if failing > 1e-290:
        total += _integral(
            lambda y: products("exact", y), _edges(coordinates, law, end.item(), log_cdf, log_sf)
        )
    lost = abs(total[0, 0] - failing) / max(failing, 1e-280)
    if surviving > 0:
        survival = products("right", end)[0, 0]
        total, lost = total + survival, lost + abs(survival[0, 0] - surviving)
    if not lost < _LOST_MASS:
        raise ValueError(
            "These lives are spread too widely or too narrowly for floating point, so their information "
            "cannot be found: use less extreme shapes."
        )
    return total[1:, 1:]


def _edges(coordinates: Coordinates, law: Law, end: float, log_cdf: float, log_sf: float) -> Array:
    """Increasing values of y, between which lie all the failures up to `end`."""
    below = log_cdf + special.log_ndtr(_SCORES)
    above = np.logaddexp(log_sf, log_cdf + special.log_ndtr(-_SCORES))
    linked, link = law.quantile(below[None], above[None])
    kinks = []
    if not coordinates.model.parts and (base := law.base).family.kernel.kink is not None:
        outer = base.family.split(base.shapes)[0]
        kinks.append(base.time(base.family.transform.offset(base.family.kernel.kink, *outer))[0])
    # The link scale is y but for a shift. Going by way of the time itself could overflow.
    shift = law.standardisation.standardise(value_of(link.value(0.0)))
    edges = np.minimum(np.concatenate([linked, *kinks], axis=None) + np.ravel(shift), end)
    return np.unique(edges[np.isfinite(edges)])


def _integral(function: Callable[[Array], Array], edges: Array) -> Array:
    """Of a function whose values are positive semidefinite matrices, by adaptive Gaussian quadrature."""

    def over(low: Array, high: Array) -> Array:
        nodes, weights = gauss_rule(low, high, 12)
        return np.einsum("pn,pnij->pij", weights, function(nodes))

    def roughness(change: Array, _: Array, total: Array) -> Array:
        size = np.sqrt(total.diagonal())
        return np.nan_to_num(change / size / size[:, None]).max(axis=(1, 2)) / _TOLERANCE

    if len(edges) < 2:
        return np.zeros(())
    parts = refined_panels(over, edges, roughness, rounds=_MOST_ROUNDS, halved_at_once=_HALVED_AT_ONCE)[1]
    return parts.sum(axis=0)
