"""The ways to bound a target, each written once."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._distributions.base import Distribution
from ..._errors import choice, count, warn
from ..._estimation.fatigue_limit import REACH
from ..._estimation.likelihood import Evaluation
from ..._estimation.methods import LIKELIHOOD_METHODS
from ..._estimation.solver import Outcome
from ..._numerics import Array
from ..._numerics.jet import variable
from .._core.batch import Fitted, refit
from .._simulation.simulator import Simulator, simulator_of
from .._simulation.workers import Pool
from .calibration import NEAREST, modified_ends, trusted_root
from .interval import Interval, Request
from .profile import Profile
from .rstar import separated_directions
from .search.ends import ends
from .search.holding import roots_at
from .search.region import Region, region_of
from .targets import Target, survival

METHODS = ("auto", "wald", "log-wald", "profile", "rstar", "bootstrap", "exact")
#: With three parameters or more, a parameter or a prediction is corrected only if no limit lies within this
#: root. Nearer to one, the correction makes their coverage worse.
_CLEAR = 1.0


def _rstar_obstacle(fitted: Fitted) -> str | None:
    if fitted.spec.free_threshold:
        return "a free loc"
    if not fitted.spec.family.smooth:
        return "a kernel with a kink"
    return None if separated_directions(fitted)[1].any() else "a boundary fit"


def applicable(fitted: Fitted, method: object) -> str:
    """The method to use, or an error that names one that applies."""
    method = choice("method", method, METHODS)
    if (fitted.outcome == Outcome.UNBOUNDED).any():
        raise ValueError(
            "The likelihood is unbounded, so no interval exists. Fix the parameter that the fit's "
            'message names (for lifetimes, loc at 0), then use method="profile".'
        )
    if not fitted.rows.failures.any():
        if method in ("auto", "profile", "exact"):
            return "exact"
        raise ValueError(
            f'With no failures, method="{method}" does not apply: the default gives exact bounds.'
        )
    if method == "exact":
        raise ValueError('method="exact" is for a test without failures: use method="auto".')
    by_likelihood, at_limit = fitted.method in LIKELIHOOD_METHODS, (fitted.outcome == Outcome.LIMIT).any()
    if method == "auto":
        method = "log-wald" if not by_likelihood else "profile" if _rstar_obstacle(fitted) else "rstar"
    if method.endswith("wald"):
        if at_limit:
            refit = "" if by_likelihood else ' on a fit by method="mle"'
            raise ValueError(
                f'A boundary fit has no standard errors, so no Wald interval: use method="profile"{refit}.'
            )
        if np.isnan(fitted.covariance).all():
            raise ValueError(
                'This estimate has no finite covariance: fit by method="mle" and use method="profile".'
            )
    elif not by_likelihood:
        raise ValueError(
            f'method="{method}" needs a maximum likelihood fit, and this one is by "{fitted.method}": '
            'use method="log-wald" or "wald".'
        )
    elif method == "rstar" and (obstacle := _rstar_obstacle(fitted)):
        raise ValueError(f'method="rstar" does not apply to {obstacle}: use method="profile" or "bootstrap".')
    return method


class Questions(NamedTuple):
    """One-sided bounds: the sample, the case, whether it is an upper one, and the risk beyond it."""

    sample: Array
    case: Array
    upper: Array
    risk: Array


def bounds(dist: Distribution, fitted: Fitted, target: Target, request: Request) -> Interval:
    """The interval for each sample and each case, on those two axes."""
    tails, shape = request.tails(), (len(fitted.index), len(target.arguments), 2)
    index, case, side = np.indices(shape).reshape(3, -1)
    wanted = tails[side] > 0
    asked = Questions(index[wanted], case[wanted], side[wanted] > 0, tails[side[wanted]])
    found, method, profile = one_sided(dist, fitted, target, request, asked)
    result = np.empty(wanted.shape)
    result[wanted] = found
    if not wanted.all():
        result[~wanted] = profile.ruler.value(
            np.where(asked.upper, -np.inf, np.inf) * np.sign(profile.ruler.unit)
        )
    result, estimate = (
        result.reshape(shape),
        profile.ruler.value(profile.estimate.value).reshape(*shape[:2], -1),
    )
    return Interval(result[..., 0], result[..., 1], method, estimate[..., 0])


def one_sided(
    dist: Distribution, fitted: Fitted, target: Target, request: Request, asked: Questions
) -> tuple[Array, str, Profile]:
    """The bounds, the method that was used, and the problems that were solved."""
    method, profile = applicable(fitted, request.method), Profile(fitted, target, asked.sample, asked.case)
    # A positive root lies below the estimate on the ruler, which may itself point downwards.
    sense = np.sign(profile.ruler.unit)
    outwards = np.where(asked.upper, -1.0, 1.0) * sense
    goal = -special.ndtri(asked.risk) * outwards
    if method.endswith("wald"):
        return _wald(profile, goal, symmetric=method == "wald"), method, profile
    if method == "exact":
        # The likelihood is the probability of seeing no failure, and its maximum is 1.
        goal = np.sqrt(-2 * np.log(asked.risk)) * outwards
    region = region_of(fitted, np.abs(goal).max())
    if method == "bootstrap":
        roots = _simulated_roots(dist, fitted, target, request) * sense[0]
        levels = np.where(asked.upper, asked.risk, 1 - asked.risk)
        goal = sense * np.array(
            [np.nanquantile(roots[:, k], p, method="weibull") for k, p in zip(asked.case, levels)]
        )
    if method == "rstar":
        searched, method = _rstar(profile, region, goal, insisted=request.method.lower() == "rstar")
    else:
        searched = ends(profile, region, goal).value
    found = profile.ruler.value(profile.reading(searched))
    _admit_failures(found)
    return found, method, profile


def _rstar(profile: Profile, region: Region, goal: Array, insisted: bool) -> tuple[Array, str]:
    """The ends, and the name of the method. An end for which r* breaks down is the profile's."""
    fitted = profile.fitted
    flexible = len(fitted.spec.slots.keys() - REACH) > 2 and (
        profile.target.predictive or profile.target.function is None
    )
    regular = separated_directions(fitted)[1] & (trusted_root(region) >= (_CLEAR if flexible else NEAREST))
    if not regular.any() and not insisted:
        return ends(profile, region, goal).value, "profile"
    searched, modified = modified_ends(profile, region, goal, np.flatnonzero(regular[profile.index]))
    if insisted and not modified.all():
        raise ValueError('method="rstar" breaks down here, near a limit of the family: use method="profile".')
    return searched, "rstar" if modified.all() else "profile"


def _admit_failures(found: Array) -> None:
    if failures := np.count_nonzero(np.isnan(found)):
        warn(
            f"The search failed for {failures} of {len(found)} ends, which are nan: the likelihood region "
            "runs along an edge of the family. Fix a shape, or use a simpler model."
        )


def _wald(profile: Profile, goal: Array, symmetric: bool) -> Array:
    size, covariance = profile.fitted.model.size, profile.fitted.covariance[profile.index]

    def variance_of(gradient: Array) -> Array:
        return np.einsum("pi,pij,pj->p", gradient[:, :size], covariance, gradient[:, :size])

    def at_score(score: Array) -> Evaluation:
        return profile.read(np.column_stack([profile.theta[:, :size], score]), np.arange(len(goal)))

    if profile.target.predictive:
        # A life is far from linear in its normal score, so the error of estimation widens the score instead.
        gradient = at_score(-goal).gradient
        widening = np.sqrt(1 + np.nan_to_num(variance_of(gradient) / gradient[:, size] ** 2))
        return profile.ruler.value(at_score(-goal * widening).value)
    centre, gradient, _ = profile.estimate
    step = np.where(np.isinf(centre), 0.0, -goal * np.sqrt(variance_of(gradient)))
    if not symmetric:
        return profile.ruler.value(centre + step)
    estimate = profile.ruler.value(variable(centre, 0))
    return estimate.value + np.where(step == 0, 0.0, estimate.first[0] * step)


def _simulated_roots(dist: Distribution, fitted: Fitted, target: Target, request: Request) -> Array:
    """The likelihood root at the true value, for each resample and case."""
    total = count("n_resamples", request.n_resamples, int(np.ceil(1 / max(request.tails()) - 1 - 1e-9)) or 1)
    simulator = simulator_of(dist, fitted, 'method="bootstrap" (unlike "profile")')
    if target.function is survival:
        # A quantile is far easier to hold than a probability near 0 or 1.
        case = np.arange(len(target.arguments))
        target = target.as_quantiles(
            case, np.clip(Profile(fitted, target, 0 * case, case).estimate.value, -600, 600)
        )
    task = partial(_roots_of_resamples, simulator, fitted, target)
    roots = np.vstack(
        Pool(request.workers, request.progress).simulate(task, total, simulator.length, request.rng)
    )
    if np.isfinite(roots).sum(axis=0).min() < total / 4:
        raise ValueError('Too few resamples can be fitted for method="bootstrap": use method="profile".')
    return roots


def _roots_of_resamples(simulator: Simulator, original: Fitted, target: Target, task: tuple) -> Array:
    samples, rng = task
    fitted, kept = refit(simulator.spec, simulator(samples, rng))
    roots = np.full((len(kept), len(target.arguments)), np.nan)
    if len(kept):
        index, case = np.indices(roots.shape).reshape(2, -1)
        theta = np.repeat(original.theta, len(index), axis=0)
        if target.predictive:
            theta = np.hstack([theta, rng.standard_normal((len(kept), 1))[index]])
        reading, ruler = target.read(original.model, theta, 0 * index, case)
        roots = roots_at(Profile(fitted, target, index, case), ruler.value(reading.value)).reshape(
            roots.shape
        )
    return roots[fitted.outcome > Outcome.UNBOUNDED]
