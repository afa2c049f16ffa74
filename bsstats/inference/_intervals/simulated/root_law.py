"""The simulated law of the signed likelihood root, and the cut-offs that it gives."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...._numerics import Array
from ..._core.stopping import Plans

#: A quantile is averaged over these offsets of its normal score, which steadies it.
_SMOOTHING = np.linspace(-0.12, 0.12, 7)
#: Quantiles are moved outwards by about half their own error, which this sets.
_MARGIN = 0.8
#: Roots this close count as one.
SAME_ROOT = 0.05
#: The samples show the law out to where about this many lie beyond.
_BEYOND = 5


def _normal_scores(weights: Array) -> Array:
    """Of the middle ranks of consecutive groups with these sizes."""
    return special.ndtri((np.cumsum(weights) - weights / 2 + 0.5) / (weights.sum() + 1))


class RootLaw(NamedTuple):
    """Sorted roots, and the normal scores of their ranks."""

    scores: Array
    roots: Array

    @classmethod
    def of(cls, roots: Array, weights: Array) -> "RootLaw":
        """From one root a stratum, in the strata's order, with their sizes."""
        order = np.argsort(roots, kind="stable")
        scores = _normal_scores(weights[order])
        # The less the strata's order foretold that of the roots, the rougher the quantiles are.
        foretold = np.corrcoef(scores, _normal_scores(weights)[order])[0, 1]
        margin = _MARGIN * np.sqrt((1 - foretold**2) / len(roots))
        shown = np.abs(scores) <= max(-special.ndtri(_BEYOND / weights.sum()), 2.0)
        return cls(scores[shown] / (1 + margin), roots[order][shown])

    def quantile(self, score: float) -> float:
        """The root with this normal score. Beyond the samples, the law has tails no lighter than normal."""
        wanted = score + _SMOOTHING
        inside = np.clip(wanted, self.scores[0], self.scores[-1])
        slope = max(np.ptp(self.roots) / np.ptp(self.scores), 1.0)
        return float(np.mean(np.interp(inside, self.scores, self.roots) + slope * (wanted - inside)))

    def cutoff(self, score: float, root: float) -> float:
        """The cut-off for this normal score, if the law was simulated at the end with this root.

        With few failures, many samples can share the observed root, and they follow it as the end moves. The
        quantile does not show that, but the normal score of the root itself does.
        """
        side = np.sign(root)
        just_inside = root - side * SAME_ROOT
        if not self.roots[0] < just_inside < self.roots[-1]:
            return self.quantile(score)
        passed = special.ndtr((just_inside - (self.roots[1:] + self.roots[:-1]) / 2) / (SAME_ROOT / 2))
        reached = self.scores[0] + passed @ np.diff(self.scores)
        return float(side * max(side * self.quantile(score), side * (just_inside + score - reached)))


class DoubtfulLaw(NamedTuple):
    """The laws under both plans, if it is in doubt how the test was stopped. The more cautious one counts."""

    by_clock: RootLaw
    by_failures: RootLaw
    plans: Plans

    def quantile(self, score: float) -> float:
        return self._cautious(self.by_clock.quantile(score), self.by_failures.quantile(score), score)

    def cutoff(self, score: float, root: float) -> float:
        return self._cautious(self.by_clock.cutoff(score, root), self.by_failures.cutoff(score, root), score)

    def _cautious(self, by_clock: float, by_failures: float, score: float) -> float:
        """Each plan moves the cut-off outwards from the other's, as far as its weight says."""
        if (by_clock - by_failures) * score > 0:
            return float(by_failures + self.plans.by_clock * (by_clock - by_failures))
        return float(by_clock + self.plans.by_failures * (by_failures - by_clock))
