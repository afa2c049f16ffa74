"""The simulated cut-off of a life, interpolated between nodes: a grid of shares failed and of conditions.

The bound on a longer life must not fall below that on a shorter one. Lower bounds are safe if the cut-off
never grows as the life lengthens, and upper bounds if it never grows as the life shortens. So each node's
cut-off is raised to that of any node further that way, less an allowance for the gap between their bounds.
Where the allowance is large, the further node is not simulated.
"""

from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ...._distributions.base import Distribution
from ...._numerics import Array
from ..._core.batch import Fitted
from ..interval import Request
from . import nodes
from .calibration import Calibration

#: The allowance is this share of the leeway between two nodes: see `Calibration.leeway`.
_USED = 0.5
#: Neighbouring cut-offs seldom differ by this much, so a node with such an allowance is not simulated.
_AMPLE = 0.6
#: Leeway is measured at a likelihood root of 2, which says little of normal scores beyond this.
_LEEWAY_UP_TO = 2.4


def neighbours(position: Array) -> tuple[Array, Array]:
    """The two nodes on either side of each position, on a new last axis, and their weights."""
    position = np.round(position, 9)[:, None]
    both = np.hstack([np.floor(position), np.ceil(position)])
    return both.astype(int), np.hstack([1 - position % 1, position % 1])


def share_positions(grid: Array, z_failed: Array) -> Array:
    return np.interp(np.nan_to_num(z_failed), grid, np.arange(len(grid)))


class LifeCutoffs:
    """Nodes are numbered by share failed and, within that, from the harshest conditions to the mildest."""

    def __init__(self, dist: Distribution, fitted: Fitted, request: Request) -> None:
        self.fitted, self.grid = fitted, nodes.failed_scores(fitted)
        columns = nodes.conditions_count(fitted)
        self.calibration = partial(Calibration, dist, fitted, request=request, team_size=columns)
        self.of_new_units = self.calibration(nodes.quantiles(fitted, self.grid))
        self.cases = np.arange(len(self.of_new_units.target.arguments)).reshape(-1, columns)
        # Past the median a lower bound's cut-off mostly shrinks, so a slow model skips the last node.
        self.last_for_lower_bounds = len(self.grid) - 1 - (fitted.model.traits.row_cost > 1)

    @cached_property
    def of_aged_units(self) -> Calibration:
        return self.calibration(nodes.remaining_lives(self.fitted, self.grid))

    def __call__(self, z_failed: Array, scores: Array, aged: Array, places: Array) -> Array:
        """Cut-offs for lives at these `nodes.places`, by which the shares with scores `z_failed` fail.

        `scores` are the normal scores of the confidence. An `aged` unit has already run, to any age.
        """
        last = np.where(scores > 0, self.last_for_lower_bounds, len(self.grid) - 1)
        shares, share_weights = neighbours(np.minimum(share_positions(self.grid, z_failed), last))
        anywhere = np.isnan(places) | aged
        columns, column_weights = neighbours(np.where(anywhere, 0.0, places))
        corners = self.cases[shares[:, :, None], columns[:, None, :]]
        values = np.empty(corners.shape)
        for kind in dict.fromkeys(zip(scores.tolist(), aged.tolist(), anywhere.tolist())):
            selected = (scores == kind[0]) & (aged == kind[1]) & (anywhere == kind[2])
            needed, which = np.unique(corners[selected], return_inverse=True)
            values[selected] = self._at_nodes(needed, *kind)[which].reshape(-1, 2, 2)
        return np.einsum("pij,pi,pj->p", values, share_weights, column_weights)

    def _at_nodes(self, needed: Array, score: float, aged: bool, anywhere: bool) -> Array:
        allowances = np.array([self._allowances(node, score, aged, anywhere) for node in needed])
        found = self.of_new_units.cutoffs(allowances, score)
        if aged:
            found = (np.fmax if score > 0 else np.fmin)(found, self.of_aged_units.cutoffs(allowances, score))
        # A node with no finite end borrows from harsher conditions, or else from the nearest share.
        for place in np.flatnonzero(np.isnan(found)):
            share, column = divmod(needed[place], self.cases.shape[1])
            other = share - 1 if score > 0 else share + 1
            if column:
                found[place] = self._at_nodes(needed[[place]] - 1, score, aged, anywhere).item()
            elif 0 <= other < len(self.grid):
                found[place] = self._at_nodes(self.cases[[other], 0], score, aged, True).item()
        return np.where(np.isnan(found), score, found)

    def _allowances(self, node: int, score: float, aged: bool, anywhere: bool) -> Array:
        """How far the cut-off at one node may fall short of each node's own; inf if by any amount."""
        share, column = divmod(node, self.cases.shape[1])
        side, mildest = 1 if score > 0 else -1, self.cases.shape[1] - 1
        # The mildest node also stands for every stress below it, so it takes the cut-offs of all the others.
        anywhere |= column == mildest
        further = self.cases[share : self.last_for_lower_bounds + 1] if side > 0 else self.cases[share::-1]
        further = further if anywhere else further[:, column::side]
        # For `anywhere` they stay 0: far out, the bounds on different shares can lie ever closer.
        allowances = np.full(self.cases.size, np.inf)
        allowances[further] = 0.0
        if aged or abs(score) > _LEEWAY_UP_TO:
            return allowances
        if self.cases.shape[1] == 1:
            allowances[further[:, 0]] = self._along_shares(further[:, 0], score)
        elif not anywhere:
            allowances[further] = self._along_conditions(further, score)
            if side > 0:
                by_share = allowances.reshape(self.cases.shape)
                np.minimum(by_share, by_share[:, [mildest]], out=by_share)
        return allowances

    def _along_shares(self, further: Array, score: float) -> Array:
        """For one sample, the allowances of the nodes from the first of `further` outwards."""
        calibration, allowances = self.of_new_units, np.append(0.0, np.full(len(further) - 1, np.inf))
        for step, (here, there) in enumerate(pairwise(further[:, None])):
            allowance = allowances[step] + _USED * calibration.leeway(here, there, score).item()
            if allowance >= _AMPLE:
                break
            # To matter, the next cut-off must pass the first, so any fall since then counts as allowance.
            first, latest = (calibration.rough_size(case, score) for case in (further[0], here[0]))
            if allowance + first - latest >= _AMPLE:
                break
            allowances[step + 1] = allowance
        return allowances

    def _along_conditions(self, further: Array, score: float) -> Array:
        """The same with a covariate, where `further` has a row for each share and a column for each place."""
        allowances = np.zeros(further.shape)
        for step, (here, there) in enumerate(pairwise(further.T)):
            total = allowances[:, step].copy()
            if (total < _AMPLE).any():
                # The cut-off of a further share comes back to this one through all those between.
                total += _USED * np.minimum.accumulate(self.of_new_units.leeway(here, there, score))
            allowances[:, step + 1] = np.where(total < _AMPLE, total, np.inf)
        return allowances
