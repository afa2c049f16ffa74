"""With only the level of life unknown, the number of failures bounds it, as in a demonstration test.

If every unit ran for the same time or until it failed, that number is binomial. In any test, the failures are
a Poisson process in the units' total cumulative hazard, which gives the chi-squared bounds.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from ...._estimation.estimators.no_failures import level_at_hazard, only_level_is_free, theta_at_level
from ...._estimation.likelihood import Likelihood
from ...._numerics import Array
from ..._core.batch import Fitted
from ..profile import Profile, root_without_failures
from ..search.ends import ends
from ..search.region import region_of
from ..targets import Target

#: With more failures than this, their times hold much that their number does not.
_FEW = 10


def _stopped_at_failure(fitted: Fitted) -> bool:
    """Whether the number of failures was settled beforehand: all failed, or the rest stopped at the last."""
    rows, kinds = fitted.rows, fitted.rows.kinds()
    last = np.max(rows.low, where=kinds["exact"], initial=-np.inf)
    return bool((rows.low[kinds["right"]] == last).all())


def _common_stop(fitted: Fitted) -> float | None:
    """The time at which all the survivors of like units were stopped, if there were few failures by then."""
    rows, suspended = fitted.rows, fitted.rows.kinds()["right"]
    alike = rows.entry is None and all(
        (matrix == matrix[0]).all() for matrix in fitted.model.matrices.values()
    )
    if not (alike and suspended.any() and rows.failures[0] <= _FEW) or _stopped_at_failure(fitted):
        return None
    times = np.where(suspended, rows.low, rows.high)[rows.frequencies > 0]
    return float(times.max()) if times.max() == rows.low[suspended].min() else None


def applies(fitted: Fitted, target: Target) -> bool:
    rows, family = fitted.rows, fitted.model.family
    if rows.samples > 1 or not only_level_is_free(fitted.model, rows):
        return False
    if not rows.failures[0]:
        return True
    if target.predictive:
        return False
    if _common_stop(fitted) is not None:
        return True
    if (rows.kinds()["left"] | rows.kinds()["interval"]).any():
        return False
    # Under Weibull's law the total hazard holds all that the times can tell, however many the failures.
    sufficient = (
        family.transform.linear and family.kernel.root == "SmallestExtreme" and not family.kernel.parameters
    )
    return bool(sufficient or (rows.failures[0] <= _FEW and not _stopped_at_failure(fitted)))


def linked_ends(profile: Profile, scores: Array, lower: Array) -> Array:
    fitted, index = profile.fitted, profile.index
    if profile.target.predictive:
        roots = root_without_failures(scores, np.where(lower, 1.0, -1.0))
        return profile.linked(ends(profile, region_of(fitted, np.abs(roots).max()), roots).value)

    def linked_at(level: Array) -> Array:
        theta = theta_at_level(fitted.coordinates, np.broadcast_to(level, scores.shape))
        return profile.target.on_link_scale(fitted.coordinates, theta, index, profile.case)[0].value

    # Two levels of life that the data allow show which way the target moves with the level, if at all.
    shorter, longer = map(linked_at, _levels(fitted, np.array([0.2, 0.8]), np.ones(2, bool)))
    # A hazard falls as life lengthens, so its lower bound comes from the upper one on the level.
    moves = ~np.isclose(longer, shorter, rtol=0, atol=1e-10)
    sense = np.where(moves & (longer < shorter), -1.0, 1.0)
    level = _levels(fitted, special.ndtr(-scores * sense), lower == (sense > 0))
    endless = np.isinf(level)
    return np.where(endless & moves, level * sense, linked_at(np.where(endless, 0.0, level)))


def _levels(fitted: Fitted, below: Array, lower: Array) -> Array:
    """The `lower` or upper bounds on the level of life, with these probabilities of lying below the truth."""
    rows, failures, total = fitted.rows, fitted.rows.failures[0], fitted.rows.total[0]
    # When a test stops at a time, a lower bound allows that the next failure was about to come.
    counted = failures + (lower & (not failures or not _stopped_at_failure(fitted)))
    times = rows.low
    if (stop := _common_stop(fitted)) is None:
        hazard = special.gammainccinv(counted, below)
    else:
        hazard = -total * np.log(special.betaincinv(total - counted + 1, counted, below))
        times = np.full(times.shape, stop)
    running = replace(rows, low=times, high=np.full(times.shape, np.inf))
    distinct, which = np.unique(np.where(counted > 0, hazard, 0.0), return_inverse=True)
    return level_at_hazard(Likelihood(fitted.coordinates, running), distinct)[which]
