"""The p-value of a coefficient, found from its intervals so that the two always agree."""

from functools import cache

import numpy as np
from scipy import optimize, special

from ..._errors import collected_warnings
from .._intervals.interval import Interval
from .._table import Below
from .bounds import Bounds

#: A simulation of the usual size resolves no smaller p-value, and the other methods are rough beyond it.
_SMALLEST = 0.001
#: In the normal score. It leaves two digits of the p-value right.
_TOLERANCE = 2e-3


def _two_sided(score: float) -> float:
    return float(2 * special.ndtr(-abs(score)))


def _rounded(pvalue: float) -> float:
    return float(f"{pvalue:.3g}")


def wald_pvalues(result: Bounds) -> dict[str, float]:
    params = result.params
    return {name: _rounded(_two_sided(np.divide(params[name], e))) for name, e in result.std_errors.items()}


def _clearance(interval: Interval) -> float:
    """How far the interval stays from 0; negative if it holds 0."""
    return float(np.maximum(interval.low, -interval.high))


def pvalue_of_zero(result: Bounds, name: str, shown: Interval) -> float:
    """One less the confidence level at which a two-sided interval like the one `shown` just reaches 0."""
    risk = 1 - shown.confidence_level
    shown_score, last_score = -special.ndtri([risk / 2, min(risk, _SMALLEST) / 2])
    if shown.method.endswith("wald"):
        return _rounded(_two_sided(np.divide(shown.estimate, shown.high - shown.estimate) * shown_score))
    # An infinite end would leave the search nothing to interpolate.
    far = 10 * max(abs(value) for value in (shown.estimate, *shown, 1e-300) if np.isfinite(value))
    # If 0 lies beyond one end, the other need not be sought.
    side = "greater" if shown.low > 0 else "less" if shown.high < 0 else "two-sided"

    @cache
    def clearance(score: float) -> float:
        interval = shown
        if score != shown_score:
            # These levels are not the user's, so nor are their warnings.
            with collected_warnings():
                level = special.ndtr(score) if side != "two-sided" else 1 - _two_sided(score)
                interval = result.confidence_interval(name, level, side, shown.method)
        return float(np.clip(_clearance(interval), -far, far))

    # The search keeps to the side of the level shown that its interval dictates.
    low, high = (shown_score, last_score) if clearance(shown_score) > 0 else (_TOLERANCE, shown_score)
    if clearance(high) > 0:
        return Below(_rounded(_two_sided(high)))
    if clearance(low) <= 0:
        return 1.0
    try:
        return _rounded(_two_sided(optimize.brentq(clearance, low, high, xtol=_TOLERANCE)))
    except ValueError:  # An end is nan.
        return np.nan
