"""With only the level of life unknown, the number of failures bounds it, as in a demonstration test.

If every unit ran for the same time or until it failed, that number is binomial. In any test, the failures are
a Poisson process in the units' total cumulative hazard, which gives the chi-squared bounds.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from ...._estimation.estimators.no_failures import level_at_hazard, only_level_is_free, theta_at_level
from ...._numerics import Array, ramp
from ..._core.batch import Fitted
from ..._core.fixed_shapes import CONTRADICTED, earliness_pvalue, hazards_reached
from ..profile import Profile, root_without_failures
from ..rstar_cutoffs import rstar_ends
from ..search.ends import ends
from ..search.region import region_of
from ..targets import Target, parameter, quantile, survival

#: With more failures than this, their times hold much that their number does not.
_FEW = 10
#: Failure times begin to overrule their number at the first of these p-values, and wholly do at the second.
_CONTRADICTED = np.array([CONTRADICTED, 1e-5])
#: Survivors that took this share of their hazard after the last failure were stopped by the clock.
_DELAY = 0.005
#: The count is binomial if the survivors' times differ by less than the first share of their hazard. From the
#: second it is Poisson.
_SAME_STOP = (0.01, 0.05)


def _by_clock(fitted: Fitted) -> float:
    """1 if the test ran for set times, and 0 if the number of failures was settled beforehand."""
    rows, suspended = fitted.rows, fitted.rows.kinds()["right"]
    if not (rows.failures[0] and suspended.any()):
        return float(suspended.any())
    last = np.max(rows.low, where=rows.kinds()["exact"], initial=-np.inf)
    if last == -np.inf or (rows.kinds()["left"] | rows.kinds()["interval"]).any():
        return 1.0
    reached, at_last = (hazards_reached(fitted, fitted.theta, t) for t in (rows.low, last + 0 * rows.low))
    delayed, total = (
        np.sum(rows.frequencies * h, where=suspended) for h in (np.abs(reached - at_last), reached)
    )
    return float(ramp(delayed / total, 0.0, _DELAY)) if delayed else 0.0


def _common_stop(fitted: Fitted) -> tuple[float, float]:
    """The time that all the survivors reached, and how far the test is one of like units stopped there."""
    rows, suspended = fitted.rows, fitted.rows.kinds()["right"]
    alike = rows.entry is None and all((m == m[0]).all() for m in fitted.model.conditions.numbers())
    if not (alike and suspended.any() and rows.failures[0] <= _FEW):
        return np.nan, 0.0
    stop, latest = rows.low[suspended].min(), np.where(suspended, rows.low, rows.high)
    latest = np.max(latest, where=rows.frequencies > 0, initial=-np.inf)
    first, last = (
        hazards_reached(fitted, fitted.theta, t + 0 * rows.frequencies)[0, 0] for t in (stop, latest)
    )
    return stop, 1.0 if latest == stop else float(
        1 - ramp(np.nan_to_num(last / first - 1, nan=1.0), *_SAME_STOP)
    )


def _hazard_is_sufficient(fitted: Fitted) -> bool:
    """Under Weibull's law the total hazard holds all that the times can tell, however many the failures."""
    kernel = fitted.model.main.family.kernel
    return (
        fitted.model.main.family.transform.linear
        and kernel.root == "SmallestExtreme"
        and not kernel.parameters
    )


def applies(fitted: Fitted, target: Target) -> bool:
    rows = fitted.rows
    if rows.samples > 1 or not target.monotone or not only_level_is_free(fitted.model, rows):
        return False
    if not rows.failures[0]:
        return True
    if target.predictive:
        return False
    if (rows.kinds()["left"] | rows.kinds()["interval"]).any():
        return _common_stop(fitted)[1] > 0
    return _hazard_is_sufficient(fitted) or bool(rows.failures[0] <= _FEW and _by_clock(fitted))


def linked_ends(profile: Profile, scores: Array, lower: Array) -> Array:
    fitted, index = profile.fitted, profile.index
    if profile.target.predictive:
        roots = root_without_failures(scores, np.where(lower, 1.0, -1.0))
        return profile.linked(ends(profile, region_of(fitted, np.abs(roots).max()), roots).value)

    def linked_at(level: Array) -> Array:
        theta = theta_at_level(fitted.coordinates, np.broadcast_to(level, scores.shape))
        return profile.target.on_link_scale(fitted.coordinates, theta, index, profile.case)[0].value

    # Two levels of life that the data allow show which way the target moves with the level, if at all.
    shorter, longer = map(linked_at, _counted_levels(fitted, np.array([0.2, 0.8]), 1.0))
    # A hazard falls as life lengthens, so its lower bound comes from the upper one on the level.
    moves = ~np.isclose(longer, shorter, rtol=0, atol=1e-10)
    sense = np.where(moves & (longer < shorter), -1.0, 1.0)
    level = _levels(fitted, special.ndtr(-scores * sense), lower == (sense > 0))
    endless = np.isinf(level)
    found = np.where(endless & moves, level * sense, linked_at(np.where(endless, 0.0, level)))
    return (
        np.where(lower, np.maximum(found, _shown_by_the_count(profile, scores)), found)
        if _doubt(fitted)
        else found
    )


def _levels(fitted: Fitted, below: Array, lower: Array) -> Array:
    """The `lower` or upper bounds on the level of life, with these probabilities of lying below the truth."""
    failures, by_clock = fitted.rows.failures[0], _by_clock(fitted)
    # When a test stops at a time, a lower bound allows that the next failure was about to come.
    levels = _counted_levels(fitted, below, failures + lower) if by_clock else 0.0
    if by_clock < 1:
        if _hazard_is_sufficient(fitted):
            by_failure = _poisson_levels(fitted, below, failures)
        else:
            by_failure = _likelihood_levels(fitted, -special.ndtri(below), corrected=True)
        levels = by_clock * levels + (1 - by_clock) * by_failure
    if doubt := _doubt(fitted):
        # The count leaves out the failure times, which is only safe while they agree with the shapes.
        by_times = _likelihood_levels(fitted, -special.ndtri(below))
        outer = np.where(lower, np.fmin(levels, by_times), np.fmax(levels, by_times))
        levels = outer if doubt == 1 else doubt * outer + (1 - doubt) * levels
    return np.asarray(levels)


def _doubt(fitted: Fitted) -> float:
    """How far the failure times overrule their number."""
    if _hazard_is_sufficient(fitted):
        return 0.0
    return float(ramp(-np.log(earliness_pvalue(fitted)), *-np.log(_CONTRADICTED)))


def _shown_by_the_count(profile: Profile, scores: Array) -> Array:
    """The lower bounds that hold whatever the shapes: no more fail before a common stop than by it."""
    fitted, target = profile.fitted, profile.target
    (stop, binomial), units, failures = _common_stop(fitted), fitted.rows.total[0], fitted.rows.failures[0]
    one_law = type(target) is Target and not target.conditions and target.arguments.shape[1] == 1
    if not (binomial and one_law and target.function in (survival, quantile)):
        return np.full(len(scores), -np.inf)
    odds = special.logit(special.betaincinv(units - failures, failures + 1, special.ndtr(-scores)))
    asked = target.arguments[profile.case, 0]
    if target.function is survival:
        return np.where(asked <= stop, odds, -np.inf)
    return np.where(asked <= odds, profile.link.linked(stop), -np.inf)


def _counted_levels(fitted: Fitted, below: Array, count: Array | float) -> Array:
    """The levels at which `count` failures or more by the stop have the probabilities ``1 - below``."""
    (stop, binomial), rows = _common_stop(fitted), fitted.rows
    inspected = (rows.kinds()["left"] | rows.kinds()["interval"]).any()
    if not binomial:
        return _poisson_levels(fitted, below, count)
    hazards = -rows.total[0] * np.log(special.betaincinv(rows.total[0] - count + 1, count, below))
    levels = _levels_at(fitted, np.full(rows.low.shape, stop), np.where(count > 0, hazards, 0.0))
    if binomial == 1 or inspected:
        return levels
    return binomial * levels + (1 - binomial) * _poisson_levels(fitted, below, count)


def _poisson_levels(fitted: Fitted, below: Array, count: Array | float) -> Array:
    return _levels_at(fitted, fitted.rows.low, np.where(count > 0, special.gammainccinv(count, below), 0.0))


def _levels_at(fitted: Fitted, times: Array, hazards: Array) -> Array:
    """The levels at which units that ran for these times have each total cumulative hazard."""
    running = replace(fitted.rows, low=times, high=np.full(times.shape, np.inf))
    distinct, which = np.unique(hazards, return_inverse=True)
    return level_at_hazard(fitted.coordinates.likelihood(running), distinct)[which]


def _likelihood_levels(fitted: Fitted, roots: Array, corrected: bool = False) -> Array:
    """The levels at which the likelihood root, or else r*, has these values."""
    first = np.zeros(len(roots), int)
    profile = Profile(fitted, parameter(fitted.model.free[0]), first, first)
    region = region_of(fitted, np.abs(roots).max())
    found = rstar_ends(profile, region, roots) if corrected else ends(profile, region, roots).value
    # The level and the parameter on its link scale differ by a constant.
    return (
        found - profile.centre + fitted.theta.item() / theta_at_level(fitted.coordinates, np.ones(1)).item()
    )
