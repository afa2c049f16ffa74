"""Where each row lies in its fitted distribution, given that it was seen at all."""

from typing import Any

import numpy as np

from ..._distributions.base import Distribution
from ..._estimation.life_model import LifeModel
from ..._family.kernels.normal import Normal
from ..._numerics import LOG_HALF, Array
from ..._numerics.jet import log1mexp, logaddexp
from .batch import Fitted
from .lives import lives_of

KINDS = ("normal", "kernel", "cox-snell", "deviance")


def log_probabilities(
    dist: Distribution, fitted: Fitted, times: Array, columns: Any = slice(None)
) -> tuple[Array, Array]:
    """The log cdf and log sf of each row's time, within its truncation window; or of some `columns`."""
    tails = lives_of(dist, fitted, columns).log_tails

    def between(low: tuple[Array, Array], high: tuple[Array, Array]) -> Array:
        outer, inner = np.where(low[1] < high[0], (low[1], high[1]), (high[0], low[0]))
        return np.fmax(outer + log1mexp(np.minimum(inner - outer, 0.0)), -np.inf)

    rows = fitted.rows
    if rows.entry is None or rows.exit is None:
        return tails(times)
    entry, here, exit = (
        tails(np.broadcast_to(t, times.shape)) for t in (rows.entry[:, columns], times, rows.exit[:, columns])
    )
    window = between(entry, exit)
    return between(entry, here) - window, between(here, exit) - window


def require_kernel(model: LifeModel) -> None:
    if not model.traits.in_family:
        raise ValueError('This model\'s lives have no one kernel: use the kind "normal" or "cox-snell".')


def residuals(dist: Distribution, fitted: Fitted, kind: str = "normal") -> Array:
    """Each row's quantile in a standard law; for a censored row, the median of those that it allows."""
    rows = fitted.rows
    log_cdf, log_sf = reached = upper = log_probabilities(dist, fitted, rows.low)
    if rows.high is not rows.low:
        upper = log_probabilities(dist, fitted, rows.high)
        log_cdf, log_sf = logaddexp(log_cdf, upper[0]) + LOG_HALF, logaddexp(log_sf, upper[1]) + LOG_HALF
    if kind == "deviance":
        return deviances(-reached[1], -upper[1])
    if kind == "cox-snell":
        return 0.0 - np.where(rows.high == np.inf, reached[1], log_sf)
    if kind == "normal":
        return Normal().quantile(log_cdf, log_sf)
    require_kernel(fitted.model)
    return dist._family.kernel.quantile(log_cdf, log_sf, *dist._family.split(fitted.arguments()[:-2])[1])


def deviances(low: Array, high: Array) -> Array:
    """Deviance residuals, from the cumulative hazards at each row's two ends.

    Half the square is the log-likelihood that the row would gain if its hazard had a factor of its own.
    """
    low, width = np.abs(low), high - low
    # The likeliest factor, as a divisor: the logarithmic mean of the two hazards.
    mean = np.where(width > 0, width / np.log1p(width / low), low)
    within = low - low / mean + np.log(width / high) - log1mexp(-width)
    gain = np.select(
        [high == np.inf, ~(width > 1e-9 * high), low == 0],
        [low, low - 1 - np.log(low), -log1mexp(-high)],
        within,
    )
    return np.where((high == np.inf) | (mean > 1), 1.0, -1.0) * np.sqrt(2 * np.maximum(gain, 0.0))


def scores_of_ends(dist: Distribution, fitted: Fitted) -> tuple[Array, Array]:
    """The normal quantiles of each row's two ends."""
    low, high = (
        Normal().quantile(*log_probabilities(dist, fitted, end))
        for end in (fitted.rows.low, fitted.rows.high)
    )
    return low, high
