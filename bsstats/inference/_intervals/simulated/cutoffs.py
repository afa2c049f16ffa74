"""The simulated cut-off of any question, from those of a few nodes.

A cut-off is the most cautious over the nodes' conditions, so it does not depend on the covariates. For a life
it never rises with the share failed. Profile bounds at such cut-offs cannot cross, in stress or in quantile.
"""

from functools import cached_property, partial

import numpy as np

from ...._distributions.base import Distribution
from ...._errors import count
from ...._numerics import Array
from ..._core.batch import Fitted
from .. import targets
from ..compound import FailingShare, Ratio, start_of_life
from ..interval import RESAMPLES, Request
from ..inversion import matched_to_lives
from ..profile import Profile
from ..search.ends import ends
from ..search.region import Region
from . import nodes
from .calibration import Calibration

#: Any other question is simulated by itself.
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
    if target.function not in _FROM_NODES or isinstance(target, Ratio):
        cutoffs = np.array(
            [
                Calibration(dist, fitted, target.take([case]), request).cutoffs([0], score)[0]
                for case, score in zip(profile.case, scores)
            ]
        )
    elif target.function is targets.quantile:
        z_failed = targets.score_at_odds(target.arguments[profile.case, 0])
        cutoffs = _Lives(dist, fitted, request).cutoffs(z_failed, scores, _aged(profile))
    elif target.function is targets.hazard:
        cutoffs = _of_hazards(dist, profile, scores, request)
    else:
        everywhere = nodes.at_conditions(target.function, target.arguments[:1], fitted)
        calibration, cases = Calibration(dist, fitted, everywhere, request), range(len(everywhere.arguments))
        cutoffs = np.array([_most_cautious(calibration.cutoffs(cases, score), score) for score in scores])
    return ends(profile, region, np.where(np.isnan(cutoffs), scores, cutoffs)).value


def _most_cautious(cutoffs: Array, score: float) -> float:
    """The one that puts the end furthest out; nan if none is known."""
    return (np.fmax if score > 0 else np.fmin).reduce(cutoffs, initial=np.nan)


def _cases_of(calibration: Calibration, chosen: Array, node_count: int) -> list[int]:
    """The cases of some nodes, at all their conditions."""
    return np.arange(len(calibration.target.arguments)).reshape(node_count, -1)[chosen].ravel().tolist()


def _neighbours(grid: Array, places: Array) -> Array:
    """The nodes that interpolation at these places reads."""
    position = np.round(np.interp(np.nan_to_num(places), grid, np.arange(len(grid))), 9)
    return np.unique([np.floor(position), np.ceil(position)]).astype(int)


def _aged(profile: Profile) -> Array:
    """Which problems are about units that have survived some time already."""
    target, model = profile.target, profile.fitted.model
    if isinstance(target, FailingShare):
        return np.ones(len(profile.case), bool)
    if target.arguments.shape[1] == 1:
        return np.zeros(len(profile.case), bool)
    return target.arguments[profile.case, 1] > start_of_life(model)


class _Lives:
    """The cut-off of a life, as a function of the share that has failed by then."""

    def __init__(self, dist: Distribution, fitted: Fitted, request: Request) -> None:
        self.fitted, self.grid = fitted, nodes.failed_scores(fitted)
        self.calibration = partial(Calibration, dist, fitted, request=request)
        self.of_new_units = self.calibration(nodes.quantiles(fitted, self.grid))

    @cached_property
    def of_aged_units(self) -> Calibration:
        return self.calibration(nodes.remaining_lives(self.fitted, self.grid))

    def cutoffs(self, z_failed: Array, scores: Array, aged: Array) -> Array:
        """For the normal scores of shares failed. A unit that is `aged` may be of any age."""
        found = np.empty(len(z_failed))
        for score, old in dict.fromkeys(zip(scores.tolist(), aged.tolist())):
            calibrations = [self.of_new_units, self.of_aged_units] if old else [self.of_new_units]
            selected = (scores == score) & (aged == old)
            needed = _neighbours(self.grid, z_failed[selected])
            values = [self._at_node(calibrations, node, score) for node in needed]
            found[selected] = np.interp(np.nan_to_num(z_failed[selected]), self.grid[needed], values)
        return found

    def _at_node(self, calibrations: list[Calibration], node: int, score: float) -> float:
        """A lower bound takes the most cautious of its own and all later nodes; an upper one, of all earlier.

        If none of those has a finite end, the nearest node that has one is used.
        """
        size = len(self.grid)
        spans = (
            [np.arange(first, size) for first in range(node, -1, -1)]
            if score > 0
            else [np.arange(last + 1) for last in range(node, size)]
        )
        for span in spans:
            cutoffs = np.concatenate(
                [each.cutoffs(_cases_of(each, span, size), score) for each in calibrations]
            )
            if not np.isnan(cutoff := _most_cautious(cutoffs, score)):
                return cutoff
        return score


def _ends_of_probabilities(
    dist: Distribution, profile: Profile, region: Region, scores: Array, request: Request
) -> Array:
    """A probability takes the cut-off of the life that it bounds."""
    lives, aged = _Lives(dist, profile.fitted, request), _aged(profile)
    sense = -1.0 if isinstance(profile.target, FailingShare) else 1.0

    def cutoffs(rows: Array, odds: Array) -> Array:
        return sense * lives.cutoffs(targets.score_at_odds(sense * odds), sense * scores[rows], aged[rows])

    rows = np.arange(len(scores))
    return matched_to_lives(profile, region, cutoffs, rows, scores)


def _of_hazards(dist: Distribution, profile: Profile, scores: Array, request: Request) -> Array:
    """Interpolated in the share that the fit has failing by each time."""
    fitted, target = profile.fitted, profile.target
    grid, cutoffs = nodes.failed_scores(fitted), np.empty(len(scores))
    calibration = Calibration(dist, fitted, nodes.hazards(fitted, grid), request)
    surviving = targets.Target(targets.survival, target.arguments, target.conditions)
    z_failed = targets.score_at_odds(Profile(fitted, surviving, profile.index, profile.case).estimate.value)
    for score in np.unique(scores):
        selected = scores == score
        needed = _neighbours(grid, z_failed[selected])
        values = [
            _most_cautious(calibration.cutoffs(_cases_of(calibration, node, len(grid)), score), score)
            for node in needed
        ]
        cutoffs[selected] = np.interp(
            np.nan_to_num(z_failed[selected]), grid[needed], np.nan_to_num(values, nan=score)
        )
    return cutoffs
