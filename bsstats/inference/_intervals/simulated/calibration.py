"""The cut-off that is right at the end to which it leads.

The law of the root changes, slowly, as the end moves. It is simulated at the ends whose roots are whole
numbers, and only at those that are needed. The cut-off is the root that equals the quantile of the law there.
"""

from collections.abc import Iterable

import numpy as np

from ...._distributions.base import Distribution
from ...._estimation.estimate import Outcome
from ...._numerics import Array
from ..._core.batch import Fitted
from ..._simulation.workers import Pool
from ..interval import Request
from ..profile import Profile, root_without_failures
from ..search.constrained import constrained_maxima, pivot_of
from ..search.ends import ends
from ..search.region import region_of
from ..targets import Target
from .plan import repeated_test
from .roots import DoubtfulLaw, End, Experiment, RootLaw

#: The roots of the ends at which samples are simulated, and the size of the one that is tried first.
_ROOTS, _FIRST = (-3, -2, -1, 1, 2, 3), 2
#: An end's law serves for roots this near its own. Between two ends, their quantiles are interpolated.
_NEAR = 0.4


class Calibration:
    """The simulated cut-offs of some cases of a target. What it has simulated is kept with the fit."""

    def __init__(self, dist: Distribution, fitted: Fitted, target: Target, request: Request) -> None:
        self.fitted, self.target, self.asked = fitted, target, request.score()
        self.pool = Pool(request.workers, request.progress)
        key = (target.key(), request.seed(), request.n_resamples)
        if key not in fitted.simulations:
            fitted.simulations[key] = (
                Experiment(dist, fitted, repeated_test(dist, fitted), target, *key[1:]),
                {},
                {},
            )
        self.experiment: Experiment
        #: By root, theta at each case's end; and by case and root, the law there.
        self.thetas: dict[int, Array]
        self.laws: dict[tuple[int, int], RootLaw | DoubtfulLaw | None]
        self.experiment, self.thetas, self.laws = fitted.simulations[key]

    def cutoffs(self, cases: Iterable[int], score: float) -> Array:
        """The cut-off of each case for this normal score; nan for one that has no finite end."""
        cases, first = list(cases), _FIRST if score > 0 else -_FIRST
        self._simulate(cases, first)
        # A forecast also averages over other levels than the one asked for. The first end serves for those.
        find = self._settled if np.isclose(abs(score), self.asked) else self._quantile
        found, side = np.array([find(case, first, score) for case in cases]), np.sign(first)
        if self.fitted.rows.failures[0] > self.fitted.model.traits.line_size:
            return found
        # With no failure to spare, the root takes so few values that its quantiles are no guide.
        return side * np.maximum(side * found, side * root_without_failures(np.array(score), side))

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
        """Of the law at an end. Where that end is infinite, the nearest finite one on its side is used."""
        same_side = (other for other in _ROOTS if other * root > 0)
        for nearest in sorted(same_side, key=lambda other: (abs(other - root), abs(other))):
            self._simulate([case], nearest)
            if law := self.laws[case, nearest]:
                return law.cutoff(score, nearest) if nearest * score > 0 else law.quantile(score)
        # A side with no finite end is only ever passed through, on the way from the other side.
        return np.nan if root * score >= 0 else score

    def _simulate(self, cases: list[int], root: int) -> None:
        thetas = self._thetas(root)
        new = [case for case in cases if (case, root) not in self.laws]
        tasks = [End(case, thetas[case], root) for case in new if np.isfinite(thetas[case]).all()]
        laws = self.pool.map(self.experiment, tasks) if tasks else []
        self.laws |= {(case, root): None for case in new}
        self.laws |= {(task.case, root): law for task, law in zip(tasks, laws)}

    def _thetas(self, root: int) -> Array:
        """The constrained maximum at each case's end; nan where the end is not finite."""
        if root not in self.thetas:
            case = np.arange(len(self.target.arguments))
            profile = Profile(self.fitted, self.target, 0 * case, case)
            region = region_of(self.fitted, _FIRST)
            values, theta = ends(profile, region, np.full(len(case), float(root)))
            theta = np.where(np.isfinite(values)[:, None], theta, np.nan)
            # The search stops just short of each end, by an amount that depends on the data's order and
            # units.
            held = constrained_maxima(
                profile, values, theta, pivot_of(profile, theta), region.parameter_bounds, iterations=2
            )
            self.thetas[root] = np.where((held.outcome == Outcome.MAXIMUM)[:, None], held.theta, theta)
        return self.thetas[root]
