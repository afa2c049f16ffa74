"""The cut-off for the likelihood root r at which r* has a given value.

An r* bound is the end of the likelihood region at that cut-off. The correction, r* - r, is evaluated at the
end itself, with two exceptions. Beside the estimate it is 0/0, so it is interpolated from either side. And
once the region takes in a boundary or another mode, as it will at some confidence level, it keeps its last
value.
"""

from typing import NamedTuple

import numpy as np

from ..._numerics import Array
from .inversion import matched_to_lives
from .profile import Profile, root_without_failures
from .rstar import Correction, normal_theory_calibrated
from .search.ends import ends
from .search.newton import Local, polish
from .search.region import Region
from .targets import survival

#: The least root at which the correction stands clear of rounding.
_NEAREST = 0.1
#: r* is itself good to about 1e-2, and the last step leaves a tenth of this.
_TOLERANCE = 1e-3
#: A point this far below the constrained maximum gives a rough correction.
_NEAR = 0.03
#: Two points this near their maxima give the correction's slope too.
_PRECISE = 1e-5
#: The search takes the correction's slope in r to be within this, which keeps its steps short.
_STEEPEST = 0.6
#: Where the end is infinite or cannot be found, the correction is taken at these shares of the score.
_RETREATS = (0.5, 0.2)


class Cutoffs(NamedTuple):
    """The cut-off, nan where r* has no value; and the end, if r* was evaluated at the end itself."""

    root: Array
    end: Array


class _Aim:
    """Steers Newton's method to where r* equals `score`, within the roots from `least` to `most`."""

    def __init__(self, correction: Correction, index: Array, score: Array, least: Array, most: Array) -> None:
        self.correction, self.index, self.score, self.least, self.most = correction, index, score, least, most
        #: The last correction, the root at which it was found, and its slope in the root.
        self.value, self.at, self.slope = np.zeros((3, len(score)))
        self.precise = np.zeros(len(score), bool)

    def wanted(self) -> Array:
        """The root r at which r + correction(r) equals the score, if the correction is a straight line."""
        return (self.score - self.value + self.slope * self.at) / (1 + self.slope)

    def goal(self) -> Array:
        """The nearest root to that at which the correction may be evaluated."""
        wanted = self.wanted()
        return np.copysign(np.abs(wanted).clip(self.least, self.most), wanted)

    def __call__(self, rows: Array, point: Local) -> tuple[Array, Array]:
        size = np.abs(point.root)
        near = (point.decrement < _NEAR) & (size > _NEAREST / 2) & (size < 1.2 * self.most[rows])
        if near.any():
            settling = rows[near]
            local = Local(
                point.theta[near],
                point.loglik.take(near),
                point.target.take(near),
                *(part[near] for part in point[3:]),
            )
            value, precise = self.correction(self.index[settling], local), local.decrement < _PRECISE
            slope = np.clip(
                (value - self.value[settling]) / (local.root - self.at[settling]), -_STEEPEST, _STEEPEST
            )
            apart = precise & self.precise[settling] & (np.abs(local.root - self.at[settling]) > _TOLERANCE)
            self.slope[settling] = np.where(apart, slope, self.slope[settling])
            self.value[settling], self.at[settling], self.precise[settling] = value, local.root, precise
        return self.goal()[rows], _TOLERANCE * near


class _Search:
    """Finds the cut-offs of a profile's problems."""

    def __init__(self, profile: Profile, region: Region, correction: Correction, score: Array) -> None:
        self.profile, self.region, self.correction, self.score = profile, region, correction, score
        self.found = Cutoffs(*np.full((2, len(score)), np.nan))

    def cutoffs(self, rows: Array) -> Cutoffs:
        regular_until = self.region.regular_until[self.profile.index]
        # A whole number, so that it does not depend on just where the region's points fell.
        most = np.where(regular_until > 2, np.floor(regular_until), np.maximum(0.9 * regular_until, _NEAREST))
        self._try(rows[np.isfinite(self.profile.centre[rows])], most, from_estimate=True)
        if not np.isnan(self.found.root[rows]).any():
            return self.found
        self._try(rows, most, from_estimate=False)
        for share in _RETREATS:
            nearer = np.minimum(most, share * np.maximum(np.abs(self.score), 1.0))
            self._try(rows, np.maximum(nearer, _NEAREST), from_estimate=False)
        return self.found

    def _try(self, rows: Array, most: Array, from_estimate: bool) -> None:
        """For the problems that have no cut-off yet, evaluate the correction at roots up to `most`."""
        if not len(rows := rows[np.isnan(self.found.root[rows])]):
            return
        index, score = self.profile.index[rows], self.score[rows]
        aim = _Aim(self.correction, index, score, np.full(len(rows), _NEAREST), most[rows])
        end = self._seek(aim, rows, from_estimate)
        wanted, reached = aim.wanted(), aim.goal()
        root = np.where(wanted == reached, wanted, score - aim.value)
        if (central := (np.abs(wanted) < _NEAREST) & ~np.isnan(end)).any():
            root[central] = self._beside_estimate(rows[central], reached[central], aim.value[central])
        self.found.root[rows] = np.where(np.isnan(end), np.nan, root)
        self.found.end[rows] = np.where(wanted == reached, end, np.nan)

    def _seek(self, aim: _Aim, rows: Array, from_estimate: bool) -> Array:
        """Newton's method, from the estimate's tangent or else from the profile's own end."""
        profile, goal = self.profile, aim.goal()
        if from_estimate:
            start = profile.theta[rows] - goal[:, None] * profile.tangent[rows]
        else:
            goals = np.zeros(len(self.score))
            goals[rows] = goal
            value, theta = ends(profile, self.region, goals, rows)
            start = np.where(np.isfinite(value)[:, None], theta, np.nan)
        return polish(profile, rows, goal, start, self.region.parameter_bounds, aim).value

    def _beside_estimate(self, rows: Array, root: Array, value: Array) -> Array:
        """The cut-off if the correction runs straight from its `value` at `root` to that at -root."""
        size = np.abs(root)
        # An unreachable score on the other side takes the search to the one root that it is allowed there.
        opposite = _Aim(self.correction, self.profile.index[rows], -1e9 * root, size, size)
        lost = np.isnan(self._seek(opposite, rows, from_estimate=True))
        slope = np.where(lost, 0.0, (value - opposite.value) / (2 * root))
        return (self.score[rows] - value + slope * root) / (1 + slope)


def rstar_ends(profile: Profile, region: Region, score: Array) -> Array:
    """The ends, as searched, at which r* equals `score`."""
    correction = Correction(profile.fitted, profile.target)
    corrected = correction.applies(profile.index, profile.estimate.gradient)
    rows = np.flatnonzero(corrected)
    # Only the bound on a regression's scatter has its score calibrated; a life's stays as it is.
    root, end = _Search(
        profile, region, correction, normal_theory_calibrated(score, profile.fitted, profile.target)
    ).cutoffs(rows)
    unfound, elsewhere = np.isnan(root) & corrected, np.flatnonzero(~np.isnan(root) & np.isnan(end))
    # What rests on a group without failures takes the cut-off of a test without failures.
    no_failures = root_without_failures(score, np.sign(score))
    root = np.where(corrected, np.where(unfound, score, root), no_failures)
    if len(again := np.flatnonzero(np.isnan(end) | region.explored[profile.index])):
        end[again] = ends(profile, region, root, again).value
    if profile.target.function is survival and len(elsewhere):

        def of_lives(rows: Array, odds: Array) -> Array:
            # Beyond these odds a probability is 0 or 1 for every purpose.
            lives = profile.target.as_quantiles(profile.case[rows], np.clip(odds, -600.0, 36.0))
            each = np.arange(len(rows))
            dual = Profile(profile.fitted, lives, profile.index[rows], each)
            found = _Search(dual, region, correction, score[rows]).cutoffs(each).root
            return np.where(np.isnan(found), root[rows], found)

        end[elsewhere] = matched_to_lives(profile, region, of_lives, elsewhere, root)
    return end
