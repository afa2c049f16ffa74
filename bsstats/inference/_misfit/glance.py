"""One glance at a short sample, which spares most sound fits the cost of the checks."""

import numpy as np
from scipy import special

from ..._distributions.base import Distribution
from .._core.batch import Fitted
from .._core.lives import lives_of

#: The gain in log-likelihood from letting the hazard change by a factor at one time. Seven sound fits in ten
#: gain less than this at every time. Of 980 simulated fits that the checks warned of, none did.
_ORDINARY = 2.6
#: With more failures, a misfit can be spread too thinly to show at a glance.
_MOST_FAILURES, _MOST_ROWS = 120, 5000


def is_ordinary(dist: Distribution, fitted: Fitted) -> bool:
    """Whether the failures before and after every time are about as many as the fit expects."""
    model, rows = fitted.model, fitted.rows
    if model.conditions or not (model.traits.plain and model.traits.free_shapes and fitted.by_likelihood):
        return False
    if rows.entry is not None or rows.length > _MOST_ROWS or not 0 < rows.failures[0] <= _MOST_FAILURES:
        return False
    order = np.argsort(rows.low[0])
    times, ends, weights = rows.low[0, order], rows.high[0, order], rows.frequencies[0, order]
    if not ((failed := times == ends) | (ends == np.inf)).all():
        return False
    hazards, units = -lives_of(dist, fitted).logsf(times[None])[0], np.cumsum(weights)
    exposure = np.cumsum(weights * hazards) + hazards * (units[-1] - units)
    before, counts = exposure[failed], weights[failed]
    after, through = exposure[-1] - before, np.cumsum(counts)
    # A failure is counted on each side of its own time, unless nothing comes after it.
    seen = np.array([np.where(after > 1e-9 * before, through - counts, through[-1]), through])
    gains = special.kl_div(seen, before) + special.kl_div(through[-1] - seen, np.maximum(after, 0.0))
    return bool(gains.max() < _ORDINARY)
