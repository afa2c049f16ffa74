"""A simulated cut-off, chosen so that the confidence level holds at the bound that it gives.

The law of the likelihood root r changes, slowly, as the end moves. It is simulated at the ends whose roots
are whole numbers, and only at those that are needed. The cut-off is the r that equals the required quantile
of the law at r's own end.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ...._distributions.base import Distribution
from ...._estimation.estimate import Outcome
from ...._numerics import Array, finite_or_zero
from ..._core.batch import Fitted
from ..._simulation.workers import Pool
from ..interval import Request
from ..profile import Profile, root_without_failures
from ..search.constrained import constrained_maxima, pivot_of
from ..search.ends import ends
from ..search.region import region_of
from ..targets import Target
from .experiment import End, Experiment
from .plan import repeated_test
from .root_law import DoubtfulLaw, RootLaw

#: The roots of the ends at which samples are simulated, and the size of the one that is tried first.
_ROOTS, _FIRST = (-3, -2, -1, 1, 2, 3), 2
#: An end's law serves for roots this near its own. Between two ends, their quantiles are interpolated.
_NEAR = 0.4


class Witness(NamedTuple):
    """The likeliest theta at an end, nan if the end is infinite; and the end's move for a unit of root."""

    theta: Array
    pace: float
    #: 1 if only a larger root could make the end finite, -1 if only a smaller, and else 0.
    needs: int


class Calibration:
    """The simulated cut-offs of some cases of a target. What it has simulated is kept with the fit.

    Consecutive cases form *teams* of `team_size`, which share a search to save time. Sharing changes the
    rounding, and nearly degenerate samples magnify that. So teams never depend on what has been asked.
    """

    def __init__(
        self, dist: Distribution, fitted: Fitted, target: Target, request: Request, team_size: int = 1
    ) -> None:
        self.fitted, self.target, self.asked, self.team_size = fitted, target, request.score(), team_size
        self.pool = Pool(request.workers, request.progress)
        key = (target.key(), team_size, request.seed(), request.n_resamples)
        if key not in fitted.simulations:
            fitted.simulations[key] = (
                Experiment(dist, fitted, repeated_test(fitted), target, *key[2:]),
                {},
                {},
            )
        self.experiment: Experiment
        #: By case and root, the end and the law there.
        self.witnesses: dict[tuple[int, int], Witness]
        self.laws: dict[tuple[int, int], RootLaw | DoubtfulLaw | None]
        self.experiment, self.witnesses, self.laws = fitted.simulations[key]

    def cutoffs(self, allowances: Array, score: float) -> Array:
        """For each row of `allowances`, the most cautious of the cases' cut-offs, each less its allowance.

        A case with an infinite allowance is left out. The answer is nan if no case has a finite end.
        """
        cases, side = np.flatnonzero((allowances < np.inf).any(axis=0)), 1 if score > 0 else -1
        allowances, first = allowances[:, cases], side * _FIRST
        self._simulate(cases, first)
        self._simulate(
            [case for case in cases.tolist() if self.witnesses[case, first].needs > 0], first + side
        )
        sizes = side * np.array([self._quantile(case, first, score) for case in cases.tolist()])
        # A forecast also averages over other levels than the one asked for. The first end serves for those.
        if np.isclose(abs(score), self.asked):
            # A cut-off that is below or above the first root stays so, and few cases need a second end.
            inner, outer = sizes < _FIRST - _NEAR, sizes > _FIRST + _NEAR
            least = np.where(inner, -np.inf, np.minimum(sizes, _FIRST + _NEAR)) - allowances
            most = np.where(outer, np.inf, _FIRST - _NEAR) - allowances
            matters = (most > np.fmax.reduce(least, axis=1, keepdims=True, initial=-np.inf)).any(axis=0)
            self._simulate(cases[inner & matters], first - side)
            self._simulate(cases[outer & matters], first + side)
            sizes[matters] = [side * self._settled(case, first, score) for case in cases[matters]]
        if self.fitted.rows.failures[0] <= self.fitted.model.traits.line_size:
            # With no more failures than coefficients, the root takes too few values for its quantiles.
            sizes = np.maximum(sizes, side * root_without_failures(np.array(score), side))
        allowed = np.where(allowances < np.inf, sizes - allowances, np.nan)
        return side * np.fmax.reduce(allowed, axis=1, initial=np.nan)

    def most_cautious(self, score: float, cases: Array | slice = np.s_[:]) -> float:
        """The cut-off that puts the end furthest out; nan if no case has a finite end."""
        allowances = np.full((1, len(self.target.arguments)), np.inf)
        allowances[:, cases] = 0.0
        return self.cutoffs(allowances, score).item()

    def rough_size(self, case: int, score: float) -> float:
        """The size of one case's cut-off, as its first end shows it."""
        side = 1 if score > 0 else -1
        return side * self._quantile(case, side * _FIRST, score)

    def leeway(self, cases: Array, next_cases: Array, score: float) -> Array:
        """By how much the cut-off can grow from each case to its next before their bounds would cross.

        A lower bound is the least of many curves, so it rises most slowly at the further case, where it
        follows the curve of that case's witness. Likewise an upper bound.
        """
        root, first = _FIRST if score > 0 else -_FIRST, 0 * cases
        witnesses = self._witnesses(np.append(cases, next_cases), root)
        theta = np.array([witness.theta for witness in witnesses[len(cases) :]])
        here, there = (
            self.target.on_link_scale(self.fitted.coordinates, np.nan_to_num(theta), first, each)[0].value
            for each in (cases, next_cases)
        )
        pace = np.reshape([witness.pace for witness in witnesses], (2, -1)).max(axis=0)
        return np.fmax(finite_or_zero(np.sign(root) * (there - here) / pace), 0.0)

    def _settled(self, case: int, root: int, score: float) -> float:
        """Solve quantile(r) = r, where the quantile is level near each end and linear between two."""
        cutoff = self._quantile(case, root, score)
        direction = 1 if cutoff > root else -1
        for following in [other for other in _ROOTS[::direction] if (other - root) * direction > 0]:
            leaving, arriving = root + direction * _NEAR, following - direction * _NEAR
            if not (cutoff - leaving) * direction > 0:
                break
            excess, cutoff = cutoff - leaving, self._quantile(case, following, score)
            if (cutoff - arriving) * direction < 0:
                return leaving + (arriving - leaving) * excess / (excess + arriving - cutoff)
            root = following
        return cutoff

    def _quantile(self, case: int, root: int, score: float) -> float:
        """Of the law at an end or, if that end is infinite, at the nearest finite end on its side."""
        needs = self._witnesses([case], root)[0].needs
        same_side = (other for other in _ROOTS if other * root > 0 and (abs(other) - abs(root)) * needs >= 0)
        for nearest in sorted(same_side, key=lambda other: (abs(other - root), abs(other))):
            self._simulate([case], nearest)
            if law := self.laws[case, nearest]:
                return law.cutoff(score, nearest) if nearest * score > 0 else law.quantile(score)
        # A side with no finite end is only ever passed through, on the way from the other side.
        return np.nan if root * score >= 0 else score

    def _team(self, case: int, root: int) -> range:
        """The cases that share a search with this one. Few need a second root, so there each is alone."""
        size = self.team_size if abs(root) == _FIRST else 1
        return range(case - case % size, case - case % size + size)

    def _simulate(self, cases: Iterable[int], root: int) -> None:
        teams = dict.fromkeys(self._team(case, root) for case in cases if (case, root) not in self.laws)
        tasks = []
        for team in teams:
            found = (End(case, at.theta, root) for case, at in zip(team, self._witnesses(team, root)))
            if finite := [end for end in found if np.isfinite(end.theta).all()]:
                tasks.append(finite)
        laws = self.pool.map(self.experiment, tasks)
        self.laws |= {(case, root): None for team in teams for case in team}
        for finite, of_team in zip(tasks, laws):
            self.laws |= {(end.case, root): law for end, law in zip(finite, of_team)}

    def _witnesses(self, cases: Any, root: int) -> list[Witness]:
        """Unless the model is dear, all the cases' are found at once, in little more time than one."""
        dear = self.fitted.model.traits.row_cost > 1
        for case in cases:
            if (case, root) not in self.witnesses:
                team = self._team(case, root) if dear else range(len(self.target.arguments))
                self._find_witnesses(np.array(team), root)
        return [self.witnesses[case, root] for case in cases]

    def _find_witnesses(self, cases: Array, root: int) -> None:
        profile, region = Profile(self.fitted, self.target, 0 * cases, cases), region_of(self.fitted, _FIRST)
        values, theta = ends(profile, region, np.full(len(cases), float(root)))
        theta = np.where(np.isfinite(values)[:, None], theta, np.nan)
        # The search stops just short of each end, by an amount that depends on the data's order and units.
        pivot = pivot_of(profile, np.where(np.isnan(theta), profile.theta, theta))
        held = constrained_maxima(profile, values, theta, pivot, region.parameter_bounds, iterations=2)
        theta = np.where((held.outcome == Outcome.MAXIMUM)[:, None], held.theta, theta)
        loglik, target = profile.evaluate(theta, np.arange(len(cases)))
        slope = np.abs((loglik.gradient * target.gradient).sum(axis=1)) / (target.gradient**2).sum(axis=1)
        paces = np.maximum(abs(root) / slope, finite_or_zero(np.abs(values - profile.centre) / abs(root)))
        needs = np.where(np.isinf(values), np.sign(values * root), 0)
        self.witnesses |= {(case, root): Witness(*at) for case, *at in zip(cases, theta, paces, needs)}
