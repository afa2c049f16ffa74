"""The ways to bound a target, each written once."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._distributions.base import Distribution
from ..._errors import warn
from ..._estimation.likelihood import Evaluation
from ..._numerics import Array
from ..._numerics.jet import as_jet, variable
from .._core.batch import Fitted
from .anova import anova_ends
from .cautions import says_nothing
from .choice import one_clear_mode, resolve_method
from .compound import Ratio
from .exact import exact_ends
from .interval import Interval, Request
from .profile import Profile
from .rstar_cutoffs import rstar_ends
from .search.ends import ends
from .search.region import region_of
from .simulated import simulated_ends
from .targets import Target
from .under_load import before_any_change, bounds_by_averages, is_life, under_loads


class Questions(NamedTuple):
    """One-sided bounds: the sample, the case, whether it is an upper one, and the risk beyond it."""

    sample: Array
    case: Array
    upper: Array
    risk: Array


def bounds(dist: Distribution, fitted: Fitted, target: Target, request: Request) -> Interval:
    """The interval for each sample and each case, on those two axes."""
    return judged_bounds(dist, fitted, target, request)[0]


def judged_bounds(
    dist: Distribution, fitted: Fitted, target: Target, request: Request
) -> tuple[Interval, Array]:
    """The same, and which of them are one-sided bounds that say nothing."""
    tails, shape = request.tails(), (len(fitted.index), len(target.arguments), 2)
    index, case, side = np.indices(shape).reshape(3, -1)
    wanted = tails[side] > 0
    asked = Questions(index[wanted], case[wanted], side[wanted] > 0, tails[side[wanted]])
    found, method, profile = one_sided(dist, fitted, target, request, asked)
    result = np.empty(wanted.shape)
    result[wanted] = found
    if not wanted.all():
        result[~wanted] = profile.link.value(
            np.where(asked.upper, -np.inf, np.inf) * np.sign(profile.link.unit)
        )
    result = result.reshape(shape)
    estimate = profile.link.value(profile.estimate.value).reshape(*shape[:2], -1)
    if not (fitted.rows.failures.any() or isinstance(target, Ratio)):
        # The likelihood then only rises with the life, so where the search stopped means nothing.
        estimate = estimate * np.nan
    empty = np.zeros(shape[:2], bool) if tails.all() else says_nothing(profile, found, bool(tails[0]))
    return Interval(result[..., 0], result[..., 1], method, estimate[..., 0]), empty.reshape(shape[:2])


def one_sided(
    dist: Distribution, fitted: Fitted, target: Target, request: Request, asked: Questions
) -> tuple[Array, str, Profile]:
    """The bounds, the method that was used, and the problems that were solved."""
    method = resolve_method(fitted, request.method, target)
    profile = Profile(fitted, target, asked.sample, asked.case)
    if under_loads(target):
        found, method = _under_loads(dist, profile, request, method, asked)
        return found, method, profile
    return _ends(dist, profile, request, method, asked), method, profile


def _under_loads(
    dist: Distribution, profile: Profile, request: Request, method: str, asked: Questions
) -> tuple[Array, str]:
    request, used = request.seeded(), [method]

    def bounds_on(target: Target, rows: Array) -> Array:
        """The target has one case for each of these problems."""
        some = Questions(asked.sample[rows], np.arange(len(rows)), asked.upper[rows], asked.risk[rows])
        found, used[0], _ = one_sided(dist, profile.fitted, target, request, some)
        return found

    found = before_any_change(profile, bounds_on)
    if not len(rest := np.flatnonzero(np.isnan(found))):
        return found, used[0]
    if is_life(profile.target):
        found[rest] = bounds_by_averages(profile, rest, bounds_on)
    else:
        later = Questions(*(part[rest] for part in asked))
        problems = Profile(profile.fitted, profile.target, later.sample, later.case)
        found[rest] = _ends(dist, problems, request, method, later)
    return found, method


def _ends(dist: Distribution, profile: Profile, request: Request, method: str, asked: Questions) -> Array:
    fitted = profile.fitted
    # A positive score or root lies below the estimate on the link scale, which may itself point downwards.
    outwards = np.where(asked.upper, -1.0, 1.0) * np.sign(profile.link.unit)
    scores = -special.ndtri(asked.risk) * outwards
    if method.endswith("wald"):
        return _wald(profile, scores, symmetric=method == "wald")
    if method == "anova":
        return profile.link.value(anova_ends(profile, asked.upper, asked.risk))
    if method == "exact":
        return profile.link.value(exact_ends(profile, scores, outwards > 0))
    region = region_of(fitted, np.abs(scores).max())
    if method == "bootstrap":
        searched = simulated_ends(dist, profile, region, scores, request)
    elif method == "rstar":
        if request.method.lower() != "auto":
            _doubt_rstar(fitted)
        searched = rstar_ends(profile, region, scores)
    else:
        searched = ends(profile, region, scores).value
    found = profile.link.value(profile.linked(searched))
    _admit_failures(found)
    return found


def _doubt_rstar(fitted: Fitted) -> None:
    if not one_clear_mode(fitted).all():
        warn(
            'method="rstar" can be far out here, since the likelihood is not that of one clear maximum. '
            'Use method="auto".'
        )


def _admit_failures(found: Array) -> None:
    if failures := np.count_nonzero(np.isnan(found)):
        warn(
            f"The search failed for {failures} of {len(found)} ends, which are nan: the likelihood region "
            "runs along a boundary of the family. Fix a shape, or use a simpler model."
        )


def _wald(profile: Profile, goal: Array, symmetric: bool) -> Array:
    size, covariance = profile.fitted.coordinates.size, profile.fitted.covariance[profile.index]

    def variance_of(gradient: Array) -> Array:
        return np.einsum("pi,pij,pj->p", gradient[:, :size], covariance, gradient[:, :size])

    def at_score(score: Array) -> Evaluation:
        return profile.target_at(np.column_stack([profile.theta[:, :size], score]), np.arange(len(goal)))

    if profile.target.predictive:
        # A life is far from linear in its normal score, so the error of estimation widens the score instead.
        gradient = at_score(-goal).gradient
        widening = np.sqrt(1 + np.nan_to_num(variance_of(gradient) / gradient[:, size] ** 2))
        return profile.link.value(at_score(-goal * widening).value)
    centre, gradient, _ = profile.estimate
    step = np.where(np.isinf(centre), 0.0, -goal * np.sqrt(variance_of(gradient)))
    if not symmetric:
        return profile.link.value(centre + step)
    estimate = as_jet(profile.link.value(variable(centre, 0)))
    return estimate.value + np.where(step == 0, 0.0, estimate.first[0] * step)
