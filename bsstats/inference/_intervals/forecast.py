"""How many units of a fleet will fail: a count's own scatter, averaged over what the data allow for its mean.

The bounds on the fleet's failing share, at a ladder of levels, are the quantiles of a confidence
distribution. Given the share, the count is a sum of binomials, for which one shifted binomial with three
moments is the approximation.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import interpolate, special

from ..._distributions.base import Distribution
from ..._estimation.conditions import Conditions
from ..._numerics import Array, blocks
from .._core.batch import Fitted
from .choice import resolve_method
from .compound import FailingShare, start_of_life
from .interval import Interval, Request
from .methods import Questions, one_sided
from .periods import LaterShare, Shortness, checked_periods
from .targets import Target, cumulative_hazard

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
    conditions: Conditions
    #: The age past which no failure counts.
    warranty: float = np.inf
    #: The time from now before which none counts: one for all horizons, or one for each.
    since: Any = 0.0

    @classmethod
    def joined(cls, parts: Sequence["Fleet"]) -> "Fleet":
        ages, counts, starts = (np.concatenate(column) for column in zip(*(part[:3] for part in parts)))
        return cls(ages, counts, starts, Conditions.joined([part.conditions for part in parts]))

    def take(self, groups: Array, counts: Array) -> "Fleet":
        return Fleet(
            self.ages[groups], counts, self.starts[groups], self.conditions.take(groups), self.warranty
        )

    def merged(self) -> "Fleet":
        """Without groups that are empty, repeated or out of warranty."""
        kept = np.flatnonzero((self.counts > 0) & (self.ages < self.warranty))
        table = np.column_stack([self.ages, self.starts, *self.conditions.numbers()])[kept]
        _, first, which = np.unique(table, axis=0, return_index=True, return_inverse=True)
        return self.take(kept[first], np.bincount(which.ravel(), self.counts[kept], len(first)))

    @property
    def expiries(self) -> Array:
        """The time from now at which each group leaves its warranty."""
        return self.starts + self.warranty - self.ages

    def waits(self, start_of_life: float) -> Array:
        """The time from now before which each group can have no failure that counts."""
        waits = self.starts + np.maximum(start_of_life - self.ages, 0.0)
        return np.where(start_of_life < self.warranty, waits, np.inf)

    def target(self, periods: Array) -> FailingShare:
        """The share that fails in each period, which is a row of its end and its start."""
        kind, shares = LaterShare if periods[:, 1].any() else FailingShare, self.counts / self.counts.sum()
        return kind(
            cumulative_hazard, periods, self.conditions, self.ages, shares, self.starts, self.warranty
        )


def _risks(fitted: Fitted, share: FailingShare) -> Array:
    """The chance that a unit of each group fails, in the first of the share's periods."""
    first = np.zeros(1, int)
    return -np.expm1(-np.maximum(share.hazards(fitted.coordinates, fitted.theta, first, first).value, 0.0))


def _binned(fleet: Fleet, risks: Array) -> Fleet:
    """Groups spread evenly over a mixture of the units and their expected failures."""
    order = np.argsort(risks, kind="stable")
    units = fleet.counts[order] / fleet.counts.sum()
    chances = (units + np.nan_to_num(units * risks[order] / (units @ risks[order]), nan=0.0)).cumsum()
    picked = np.searchsorted(chances, (np.arange(_GROUPS) + 0.5) / _GROUPS * chances[-1])
    return fleet.take(order[picked], units[picked] / np.diff(chances, prepend=0.0)[picked])


def forecast(dist: Distribution, fitted: Fitted, fleet: Fleet, horizons: Array, request: Request) -> Interval:
    """Whole-number bounds on the failures within each horizon, with their expected number."""
    periods = np.column_stack(checked_periods(horizons, fleet.since))
    tails, fleet = request.tails(), fleet.merged()
    method = resolve_method(fitted, request.method, fleet.target(periods))
    found, request = np.zeros((3, len(periods))), replace(request, method=method)
    request = request.seeded() if method == "bootstrap" else request
    waits, (horizons, since) = fleet.waits(start_of_life(fitted.model)), periods.T
    # Periods in which the same groups are exposed share one search.
    entered = np.searchsorted(np.sort(waits), horizons) * (since < horizons)
    expired = np.searchsorted(np.sort(fleet.expiries), since, side="right")
    kinds = np.column_stack([entered, expired, since > 0])
    for kind in np.unique(kinds[entered > 0], axis=0):
        columns = np.flatnonzero((kinds == kind).all(axis=1))
        groups = np.flatnonzero((waits < horizons[columns[0]]) & (fleet.expiries > since[columns[0]]))
        if not len(groups):
            continue
        exposed = fleet.take(groups, fleet.counts[groups])
        for part in blocks(len(columns), len(columns) if len(groups) <= _GROUPS else 1):
            found[:, columns[part]] = _counts(dist, fitted, exposed, periods[columns[part]], request, tails)
    if not fitted.rows.failures.any():
        # Nothing in such data shows that a unit can fail at all.
        found[0] = 0
    return Interval(found[0].astype(np.int64), found[1].astype(np.int64), method, found[2])


def _counts(
    dist: Distribution, fitted: Fitted, fleet: Fleet, periods: Array, request: Request, tails: Array
) -> Array:
    """The two bounds and the expected count in each period, for a fleet that is all exposed in it."""
    risks = [_risks(fitted, fleet.target(period[None])) for period in periods]
    few = fleet if len(fleet.ages) <= _GROUPS else _binned(fleet, risks[0])
    share, cases = few.target(periods), np.arange(len(periods))
    if isinstance(share, LaterShare) and fitted.coordinates.size == 1:
        samples = _through_the_parameter(dist, fitted, share, request)
    else:
        scores, ladders = _ladders(dist, fitted, share, request)
        samples = [_averaged(scores, ladder) for ladder in special.logit(ladders)]
    centres = share.on_link_scale(fitted.coordinates, fitted.theta[0 * cases], 0 * cases, cases)[0].value
    found = []
    for chances, (odds, weights), centre in zip(risks, samples, centres):
        expected = fleet.counts @ chances
        # A binned fleet's small error in the share is taken out.
        error = np.nan_to_num(special.logit(expected / fleet.counts.sum()) - centre, posinf=0.0, neginf=0.0)
        found.append([*_count_bounds((odds + error, weights), chances, fleet.counts, tails), expected])
    return np.transpose(found)


def _ladders(dist: Distribution, fitted: Fitted, target: Target, request: Request) -> tuple[Array, Array]:
    """Rising normal scores, and for each of the target's cases its bounds at those."""
    scores, cases = _scores(request), len(target.arguments)
    case, rung = np.indices((cases, len(scores))).reshape(2, -1)
    # Each rung is the bound on its own side. Without failures the data give upper bounds alone.
    upper = (scores[rung] >= 0) | (not fitted.rows.failures.any())
    asked = Questions(0 * case, case, upper, special.ndtr(np.where(upper, -scores[rung], scores[rung])))
    return scores, one_sided(dist, fitted, target, request, asked)[0].reshape(cases, -1)


def _through_the_parameter(
    dist: Distribution, fitted: Fitted, share: FailingShare, request: Request
) -> list[tuple[Array, Array]]:
    """As `_averaged`, for each period, from the intervals for the only free parameter.

    As life shortens, the share that fails in a later period rises and then falls. So its bounds may lie
    inside such an interval, where the exact methods would not look.
    """
    scores, (ladder,) = _ladders(dist, fitted, Shortness(cumulative_hazard, np.zeros((1, 2))), request)
    shortness, weights = _averaged(scores, ladder)
    if unfailed := not fitted.rows.failures.any():
        # The data allow every longer life too, so each share is the greatest among those.
        shortness = np.append(shortness[0] - np.geomspace(100, 0.01, _NODES), shortness)
    theta, first = -shortness[:, None], np.zeros(len(shortness), int)
    cases = range(len(share.arguments))
    odds = [share.on_link_scale(fitted.coordinates, theta, first, first + case)[0].value for case in cases]
    return [
        (np.fmax.accumulate(shares)[_NODES:] if unfailed else _extremes(shares), weights)
        for shares in np.clip(odds, -_CERTAIN, _CERTAIN)
    ]


def _extremes(values: Array) -> Array:
    """The least value in each span about the middle, from the widest in; then the greatest, outwards."""
    middle = len(values) // 2
    ends = np.array([values[middle::-1], values[middle:]])
    least, greatest = np.fmin.accumulate(ends.min(axis=0)), np.fmax.accumulate(ends.max(axis=0))
    return np.append(least[:0:-1], greatest)


def _scores(request: Request) -> Array:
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
    pooled, which = np.unique(
        np.round(np.clip(special.logit(risks), -_CERTAIN, _CERTAIN), 1), return_inverse=True
    )
    counts, moves = np.bincount(which, counts), np.linspace(-2, 2, 481)[:, None] * _CERTAIN
    fails, lasts = special.expit(pooled + moves), special.expit(-pooled - moves)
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
