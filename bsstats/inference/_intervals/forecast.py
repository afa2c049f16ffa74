"""How many units of a fleet will fail: a count's own scatter, averaged over what the data allow for its mean.

The bounds on the fleet's failing share, at a ladder of levels, are the quantiles of a confidence
distribution. Given the share, the count is a sum of binomials, for which one shifted binomial with three
moments is the approximation.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import interpolate, special

from ..._distributions.base import Distribution
from ..._estimation.loads import as_numbers
from ..._numerics import Array, blocks
from .._core.batch import Fitted
from .choice import resolve_method
from .compound import FailingShare, start_of_life
from .interval import Interval, Request
from .methods import Questions, one_sided
from .targets import cumulative_hazard

#: The ladder's rungs lie about this far apart in normal score, and go this far beyond the one asked for.
_RUNG, _BEYOND = 0.6, 1.3
#: The confidence distribution is averaged over this many scores.
_NODES = 801
#: A fleet with more distinct ages than this is searched through about so many that stand for it.
_GROUPS = 64
#: Log odds beyond this are certainty.
_CERTAIN = 60.0


class Fleet(NamedTuple):
    """Units at risk: one age, count, time of entering service and row of any covariates for each group."""

    ages: Array
    counts: Array
    starts: Array
    matrices: Mapping[str, Array]
    #: The age past which no failure counts.
    warranty: float = np.inf

    @classmethod
    def joined(cls, parts: Sequence["Fleet"]) -> "Fleet":
        ages, counts, starts = (np.concatenate(column) for column in zip(*(part[:3] for part in parts)))
        matrices = {name: np.vstack([part.matrices[name] for part in parts]) for name in parts[0].matrices}
        return cls(ages, counts, starts, matrices)

    def take(self, groups: Array, counts: Array) -> "Fleet":
        matrices = {name: matrix[groups] for name, matrix in self.matrices.items()}
        return Fleet(self.ages[groups], counts, self.starts[groups], matrices, self.warranty)

    def merged(self) -> "Fleet":
        """Without groups that are empty, repeated or out of warranty."""
        kept = np.flatnonzero((self.counts > 0) & (self.ages < self.warranty))
        table = np.column_stack([self.ages, self.starts, *as_numbers(self.matrices)])[kept]
        _, first, which = np.unique(table, axis=0, return_index=True, return_inverse=True)
        return self.take(kept[first], np.bincount(which.ravel(), self.counts[kept], len(first)))

    def waits(self, start_of_life: float) -> Array:
        """The time from now before which each group can have no failure that counts."""
        waits = self.starts + np.maximum(start_of_life - self.ages, 0.0)
        return np.where(start_of_life < self.warranty, waits, np.inf)

    def target(self, horizons: Array) -> FailingShare:
        shares = self.counts / self.counts.sum()
        return FailingShare(
            cumulative_hazard, horizons[:, None], self.matrices, self.ages, shares, self.starts, self.warranty
        )


def _risks(fitted: Fitted, fleet: Fleet, horizon: float) -> Array:
    first = np.zeros(1, int)
    hazards = fleet.target(np.array([horizon])).hazards(fitted.coordinates, fitted.theta, first, first)
    return -np.expm1(-np.maximum(hazards.value, 0.0))


def _binned(fleet: Fleet, risks: Array) -> Fleet:
    """Groups spread evenly over a mixture of the units and their expected failures."""
    order = np.argsort(risks, kind="stable")
    units = fleet.counts[order] / fleet.counts.sum()
    chances = (units + np.nan_to_num(units * risks[order] / (units @ risks[order]), nan=0.0)).cumsum()
    picked = np.searchsorted(chances, (np.arange(_GROUPS) + 0.5) / _GROUPS * chances[-1])
    return fleet.take(order[picked], units[picked] / np.diff(chances, prepend=0.0)[picked])


def forecast(dist: Distribution, fitted: Fitted, fleet: Fleet, horizons: Array, request: Request) -> Interval:
    """Whole-number bounds on the failures within each horizon, with their expected number."""
    tails, fleet = request.tails(), fleet.merged()
    method = resolve_method(fitted, request.method, fleet.target(horizons))
    found, request = np.zeros((3, len(horizons))), replace(request, method=method)
    request = request.seeded() if method == "bootstrap" else request
    waits = fleet.waits(start_of_life(fitted.model))
    # Horizons by which the same groups are exposed share one search.
    exposed = np.searchsorted(np.sort(waits), horizons)
    for size in np.unique(exposed[exposed > 0]):
        columns = np.flatnonzero(exposed == size)
        groups = np.flatnonzero(waits < horizons[columns[0]])
        for part in blocks(len(columns), len(columns) if size <= _GROUPS else 1):
            found[:, columns[part]] = _counts(
                dist,
                fitted,
                fleet.take(groups, fleet.counts[groups]),
                horizons[columns[part]],
                request,
                tails,
            )
    return Interval(found[0].astype(np.int64), found[1].astype(np.int64), method, found[2])


def _counts(
    dist: Distribution, fitted: Fitted, fleet: Fleet, horizons: Array, request: Request, tails: Array
) -> Array:
    """The two bounds and the expected count at each horizon, for a fleet that is all exposed by then."""
    scores, risks = _ladder(request), [_risks(fitted, fleet, horizon) for horizon in horizons]
    few = fleet if len(fleet.ages) <= _GROUPS else _binned(fleet, risks[0])
    case, rung = np.indices((len(risks), len(scores))).reshape(2, -1)
    # Each rung is the bound on its own side. Without failures the data give upper bounds alone.
    upper = (scores[rung] >= 0) | (not fitted.rows.failures.any())
    asked = Questions(0 * case, case, upper, special.ndtr(np.where(upper, -scores[rung], scores[rung])))
    shares, _, profile = one_sided(dist, fitted, few.target(horizons), request, asked)
    ladders, centres = special.logit(shares).reshape(len(risks), -1), profile.estimate.value[:: len(scores)]
    found = []
    for own, ladder, centre in zip(risks, ladders, centres):
        expected = fleet.counts @ own
        # A binned fleet's small error in the share is taken out.
        error = np.nan_to_num(special.logit(expected / fleet.counts.sum()) - centre, posinf=0.0, neginf=0.0)
        found.append([*_count_bounds(_averaged(scores, ladder + error), own, fleet.counts, tails), expected])
    return np.transpose(found)


def _ladder(request: Request) -> Array:
    """Evenly spaced normal scores. Simulated bounds are rougher, so they get one at the score asked for."""
    score = request.score()
    step = score / np.round(score / _RUNG) if request.method == "bootstrap" and score > _RUNG else _RUNG
    top = int(np.ceil((score + _BEYOND) / step))
    return step * np.arange(-top, top + 1)


def _averaged(scores: Array, ladder: Array) -> tuple[Array, Array]:
    """Log odds of the share that sample its confidence distribution, with their weights."""
    known = ~np.isnan(ladder)
    if known.sum() < len(ladder) / 2:
        raise ValueError(
            "The expected number of failures cannot be bounded: fix a shape, or use a simpler model."
        )
    ladder = np.maximum.accumulate(np.clip(ladder[known], -_CERTAIN, _CERTAIN))
    curve = interpolate.PchipInterpolator(scores[known], ladder)
    nodes = np.linspace(-1, 1, _NODES) * (scores[-1] + 1)
    inside = np.clip(nodes, *scores[known][[0, -1]])
    return curve(inside) + curve(inside, 1) * (nodes - inside), special.softmax(-(nodes**2) / 2)


def _shifted_binomials(odds: Array, risks: Array, counts: Array) -> tuple[Array, Array, Array]:
    """The shift, the size and the probability that match the count, where the fleet's share has these log
    odds.

    All the groups' odds are taken to move together.
    """
    # Groups of nearly one risk are pooled, which changes the variance by under a thousandth.
    own, which = np.unique(
        np.round(np.clip(special.logit(risks), -_CERTAIN, _CERTAIN), 1), return_inverse=True
    )
    counts, moves = np.bincount(which, counts), np.linspace(-2, 2, 481)[:, None] * _CERTAIN
    fails, lasts = special.expit(own + moves), special.expit(-own - moves)
    reached, variance = np.log(fails @ counts) - np.log(lasts @ counts), fails * lasts @ counts
    chance_odds = np.log(fails * fails * lasts @ counts) - np.log(fails * lasts * lasts @ counts)
    size = variance / (special.expit(chance_odds) * special.expit(-chance_odds))
    chance, size = special.expit(np.interp(odds, reached, chance_odds)), np.interp(odds, reached, size)
    return counts.sum() * special.expit(odds) - size * chance, size, chance


def _count_bounds(share: tuple[Array, Array], risks: Array, counts: Array, tails: Array) -> Array:
    """The narrowest whole numbers with at most `tails` of the count's probability beyond them."""
    (shift, size, chance), total = _shifted_binomials(share[0], risks, counts), np.ceil(counts.sum())
    low, high = np.full(2, -1.0), np.full(2, total)
    while (high - low > 1).any():
        middle = (low + high) // 2
        k = middle[:, None] - shift
        below = special.betainc(np.maximum(size - k, 1e-12), np.maximum(k + 1, 1e-12), 1 - chance)
        cdf = np.where(k >= size, 1.0, np.where(k <= -1, 0.0, below)) @ share[1]
        enough = np.array([cdf[0] > tails[0], cdf[1] >= 1 - tails[1]])
        low, high = np.where(enough, low, middle), np.where(enough & (middle > low), middle, high)
    return np.where(tails > 0, high, [0.0, total])
