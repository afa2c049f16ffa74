"""Whether a fit is plainly far from its data.

All of it is judged on the scale of the fitted probabilities.
"""

from typing import Any

import numpy as np
from scipy import special

from ..._data.nonparametric import nonparametric
from ..._data.rows import Rows
from ..._distributions.base import Distribution
from ..._numerics import Array
from .._core.batch import Fitted
from .._core.lives import lives_of
from .._core.residuals import log_probabilities
from . import advice
from .finding import LENIENCE, MISFIT, Finding
from .sampling import thinned

#: A misfit is gross if the data's curve and the fitted one are this far apart in probability.
_GROSS = 0.15
#: Where failures are rare, it is also gross to put their total share out by this factor.
_FACTOR = 4.0
#: That share must also be out by at least this much in probability.
_LEAST = 0.02
#: It is beyond chance if, at one of these levels, the true model gives so large a gap less often than
#: exp(-9) by Chernoff's bound. Fitting the model to the same data makes that rarer still.
_LEVELS, _SURPRISE = np.append([0.01, 0.02], np.linspace(0.04, 0.96, 24)), 9.0
#: Longer samples are screened on about this many of their rows.
_SCREENED = 1000
#: The data's curve is allowed this many standard errors where few units remain.
_ERRORS = 3.0


def gross_gap(dist: Distribution, fitted: Fitted) -> list[Finding]:
    """A misfit, with the observed and the fitted figure where they differ most; nothing if all is well."""
    rows = fitted.rows
    if rows.length > 4 * _SCREENED and not _worst(dist, fitted, thinned(rows, _SCREENED), LENIENCE):
        return []
    if not (found := _worst(dist, fitted, (slice(None), rows.frequencies[0]), 1.0)):
        return []
    time, observed, expected, pvalue = found
    if fitted.model.has_covariates or rows.entry is not None:
        place = f"the share of units that outlast their own fitted {1 - expected:.0%} point"
    else:
        place = f"survival at {time:.4g}"
    evidence = (
        f"The fit does not describe these data: {place} is {observed:.3g} in the data, but {expected:.2g} in "
        "the fit. Do not use its quantiles or bounds."
    )
    remedy = advice.for_hazard(dist, fitted, lasting=observed > expected)
    return [Finding("hazard", MISFIT, pvalue, evidence, remedy)]


def _worst(dist: Distribution, fitted: Fitted, chosen: tuple, strictness: float) -> tuple[float, ...] | None:
    """The time, the observed and the fitted survival, and a p-value, at the largest real and gross gap."""
    columns, weights = chosen
    rows = fitted.rows.map(lambda array: array[:, columns]).within_windows()
    low, high = _probabilities(dist, fitted, rows, columns)
    if not (surprise := _surprise(low, high, weights)) > _SURPRISE:
        return None
    ends = np.where(rows.high < np.inf, high, np.inf)
    curve = nonparametric(Rows(np.where(rows.low > -np.inf, low, -np.inf), ends, weights[None]))
    times, levels = np.append(rows.low, rows.high), np.append(low, high)
    observed = 1 - np.clip(levels, *curve.range_at(levels))
    order = np.argsort(low)
    remaining = weights.sum() - np.append(0.0, np.cumsum(weights[order]))[np.searchsorted(low[order], levels)]
    shares = np.array([1 - observed, levels])
    gaps, larger = np.ptp(shares, axis=0), shares.max(axis=0)
    real = gaps > _ERRORS * observed * np.sqrt(np.minimum(4 * larger, 1) / (remaining + 1))
    at_end = levels >= np.max(high, where=rows.high[0] < np.inf, initial=0.0)
    rare = at_end & (larger > strictness * _FACTOR * shares.min(axis=0)) & (gaps > strictness * _LEAST)
    gross = real & (rare | (gaps > strictness * _GROSS)) & np.isfinite(times) & np.tile(weights > 0, 2)
    at = np.argmax(np.where(gross, gaps, 0.0))
    return (times[at], observed[at], 1 - levels[at], len(_LEVELS) * np.exp(-surprise)) if gross[at] else None


def _probabilities(dist: Distribution, fitted: Fitted, rows: Rows, columns: Any) -> tuple[Array, Array]:
    """The fitted cdf at each row's two ends. If all rows are exact, the two arrays are one object.

    Every fit pays for this, so it is lean.
    """
    times = rows.low if rows.high is rows.low else np.vstack([rows.low, rows.high])
    if rows.entry is None:
        ends = list(lives_of(dist, fitted, columns).cdf(times))
    else:
        ends = list(np.exp(log_probabilities(dist, fitted, times, columns)[0]))
    return ends[0], ends[-1]


def _surprise(low: Array, high: Array, weights: Array) -> float:
    """Chernoff's exponent for the share of rows below a level, at the level where it is greatest.

    Under the true model, that share has the level as its mean.
    """
    total, wide = weights.sum(), high - low > 1e-9
    slopes = np.where(wide, weights / (high - low), 0.0)

    def up_to_levels(ends: Array, values: Array) -> Array:
        return np.cumsum(np.bincount(np.searchsorted(_LEVELS, ends), values, len(_LEVELS) + 1))[:-1]

    below = up_to_levels(low, weights * ~wide - slopes * low)
    if wide.any():
        below += up_to_levels(high, slopes * high) + _LEVELS * (
            up_to_levels(low, slopes) - up_to_levels(high, slopes)
        )
    below = np.clip(below / total, 0.0, 1.0)
    divergence = special.rel_entr(below, _LEVELS) + special.rel_entr(1 - below, 1 - _LEVELS)
    return float(total * divergence.max())
