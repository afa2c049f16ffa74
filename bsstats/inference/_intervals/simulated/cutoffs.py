"""The simulated cut-off of any question, from those of a few nodes."""

from functools import cache

import numpy as np

from ...._distributions.base import Distribution
from ...._errors import count
from ...._numerics import Array
from .. import targets
from ..compound import FailingShare, Ratio, start_of_life
from ..interval import RESAMPLES, Request
from ..inversion import matched_to_lives
from ..profile import Profile
from ..search.ends import ends
from ..search.region import Region
from . import nodes
from .calibration import Calibration
from .lives import LifeCutoffs, neighbours, share_positions

#: Simulated at the nodes. Probabilities and strengths take a life's cut-off, and the rest their own.
_FROM_NODES = (targets.quantile, targets.hazard, targets.mean, targets.future, targets.scale)


def simulated_ends(
    dist: Distribution, profile: Profile, region: Region, scores: Array, request: Request
) -> Array:
    """The ends of one sample's problems, as searched, for these normal scores."""
    fitted, target = profile.fitted, profile.target
    fitted.rows.require_whole('method="bootstrap" (unlike "profile")')
    count(
        "n_resamples",
        request.n_resamples,
        int(np.clip(np.ceil(1 / max(request.tails()) - 1 - 1e-9), 20, RESAMPLES)),
    )
    request = request.seeded()
    if isinstance(target, FailingShare) or target.function is targets.survival:
        return _ends_of_probabilities(dist, profile, region, scores, request)
    if target.function is targets.strength:
        return _ends_of_strengths(dist, profile, region, scores, request)
    if target.function not in _FROM_NODES or isinstance(target, Ratio):
        cutoffs = np.array(
            [
                Calibration(dist, fitted, target.take([case]), request).most_cautious(score)
                for case, score in zip(profile.case, scores)
            ]
        )
    elif target.function is targets.quantile:
        z_failed = targets.score_at_odds(target.arguments[profile.case, 0])
        cutoffs = LifeCutoffs(dist, fitted, request)(z_failed, scores, _aged(profile), _places(profile))
    elif target.function is targets.hazard:
        cutoffs = _of_hazards(dist, profile, scores, request)
    else:
        everywhere = nodes.at_conditions(target.function, target.arguments[:1], fitted)
        calibration = Calibration(dist, fitted, everywhere, request, nodes.conditions_count(fitted))
        cutoffs = np.array([calibration.most_cautious(score) for score in scores])
    return ends(profile, region, np.where(np.isnan(cutoffs), scores, cutoffs)).value


def _places(profile: Profile) -> Array:
    """Where each problem's conditions lie along those of the nodes; nan if nowhere in particular."""
    if isinstance(profile.target, FailingShare):
        return np.full(len(profile.case), np.nan)
    places = nodes.places(profile.fitted, profile.target.conditions.take(profile.case))
    return np.broadcast_to(places, profile.case.shape)


def _aged(profile: Profile) -> Array:
    """Which problems are about units that have survived some time already."""
    target, model = profile.target, profile.fitted.model
    if isinstance(target, FailingShare):
        return np.ones(len(profile.case), bool)
    if target.arguments.shape[1] == 1:
        return np.zeros(len(profile.case), bool)
    return target.arguments[profile.case, 1] > start_of_life(model)


def _ends_of_probabilities(
    dist: Distribution, profile: Profile, region: Region, scores: Array, request: Request
) -> Array:
    """A probability takes the cut-off of the life that it bounds."""
    lives, aged, places = LifeCutoffs(dist, profile.fitted, request), _aged(profile), _places(profile)
    sense = -1.0 if isinstance(profile.target, FailingShare) else 1.0

    def cutoffs(rows: Array, odds: Array) -> Array:
        return sense * lives(
            targets.score_at_odds(sense * odds), sense * scores[rows], aged[rows], places[rows]
        )

    rows = np.arange(len(scores))
    return matched_to_lives(profile, region, cutoffs, rows, scores)


def _ends_of_strengths(
    dist: Distribution, profile: Profile, region: Region, scores: Array, request: Request
) -> Array:
    """A strength takes the cut-off of the life at that stress."""
    fitted, rows = profile.fitted, np.arange(len(scores))
    lives = LifeCutoffs(dist, fitted, request)
    z_failed = targets.score_at_odds(profile.target.arguments[profile.case, 0])

    def cutoffs(rows: Array, log_stress: Array) -> Array:
        stress = np.exp(np.clip(log_stress, -600.0, 600.0))[:, None]
        places = nodes.places(fitted, fitted.model.main.conditions_from({"stress": stress}))
        return lives(z_failed[rows], scores[rows], np.zeros(len(rows), bool), places)

    return matched_to_lives(profile, region, cutoffs, rows, cutoffs(rows, profile.centre))


def _of_hazards(dist: Distribution, profile: Profile, scores: Array, request: Request) -> Array:
    """Interpolated in the share that the fit has failing by each time."""
    fitted, target = profile.fitted, profile.target
    grid = nodes.failed_scores(fitted)
    hazards = nodes.hazards(fitted, grid)
    calibration = Calibration(dist, fitted, hazards, request, nodes.conditions_count(fitted))
    surviving = targets.Target(targets.survival, target.arguments, target.conditions)
    z_failed = targets.score_at_odds(Profile(fitted, surviving, profile.index, profile.case).estimate.value)
    cases = np.arange(len(calibration.target.arguments)).reshape(len(grid), -1)
    shares, weights = neighbours(share_positions(grid, z_failed))
    at_node = cache(lambda score, node: calibration.most_cautious(score, cases[node]))
    at_nodes = np.array([[at_node(score, node) for node in pair] for score, pair in zip(scores, shares)])
    return (np.where(np.isnan(at_nodes), scores[:, None], at_nodes) * weights).sum(axis=1)
