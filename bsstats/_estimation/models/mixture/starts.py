"""Where the search for a mixture starts. Each component is first fitted to some of the failures alone."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, pairwise, permutations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from ...._data.rows import Rows
from ...._numerics import Array
from ...life_model import Part
from ...methods import estimate
from ...search.multistart import optimise
from ...search.solver import SAME_MODE
from ...search.verdict import highest
from .screening import screened

if TYPE_CHECKING:
    from .coordinates import MixtureCoordinates
    from .model import Mixture

#: The failures are ranked, and cut into consecutive groups at these shares of them.
_CUTS = (0.1, 0.25, 0.5, 0.75, 0.9)
#: A component is also added to the fit of the others, on these ranges of the ranks or on all outside one.
_RANGES, _OUTSIDE = ((0.05, 0.35), (0.25, 0.55), (0.45, 0.75), (0.65, 1.0), (0.15, 0.85)), (0.1, 0.9)
#: And on the tightest clusters of these many failures, two of each size; and on the first and the last.
_CLUSTERS = (3, 6, 12)
#: For each round of the runs: its number of steps, and how many of the best runs are then kept.
_ROUNDS = ((8, 10), (25, 5))
#: A rough run is over at this Newton decrement.
_ROUGH = 0.003

Values = dict[str, Any]


class _Group(NamedTuple):
    """How much of each row is in it, from 0 to 1; and its share of each sample."""

    members: Array
    share: Array


class _Ranking:
    """The failures of each sample in the order of some scores."""

    def __init__(self, rows: Rows, scores: Array) -> None:
        self.rows, self.failed, self.scores = rows, rows.high < np.inf, scores
        self.order = np.argsort(np.where(self.failed, scores, np.inf), axis=1, kind="stable")
        self.widths = rows.frequencies * self.failed / rows.failures[:, None]
        #: The share of the failures up to and including each row.
        self.reached = np.empty(scores.shape)
        np.put_along_axis(self.reached, self.order, self._sorted(self.widths).cumsum(axis=1), axis=1)

    def _sorted(self, values: Array) -> Array:
        return np.take_along_axis(values, self.order, axis=1)

    def group(self, members: Array) -> _Group:
        return _Group(members, (members * self.rows.shares).sum(axis=1))

    def between(self, low: Any, high: Any, survivors: float = 0.0) -> _Group:
        """The failures between two shares of them all. A row with a count may be partly among them."""
        inside = np.minimum(self.reached, high) - np.maximum(self.reached - self.widths, low)
        return self.group(
            np.where(self.failed, np.where(inside > 1e-12, inside / self.widths, 0.0), survivors)
        )

    def clusters(self, size: int) -> Iterator[_Group]:
        """The two runs of this many failures that span the least probability, and do not overlap."""
        width = np.minimum(size / self.rows.failures[:, None], 0.5)
        starts, chances = self._sorted(self.reached - self.widths), special.expit(self._sorted(self.scores))
        last = np.array([np.searchsorted(s, s + w * (1 - 1e-9)) - 1 for s, w in zip(starts, width)])
        spans = np.take_along_axis(chances, last, axis=1) - chances
        spans = np.where((spans > 0) & (starts + width < 1 + 1e-9), spans, np.inf)
        for _ in range(2):
            start = np.take_along_axis(starts, spans.argmin(axis=1)[:, None], axis=1)
            yield self.between(start, start + width)
            spans = np.where(np.abs(starts - start) < width * (1 - 1e-9), np.inf, spans)


def _scores(model: Mixture, rows: Rows) -> Array:
    """The log odds of failing by each row's time, if all were of one population."""
    widest = max((part.model for part in model.parts), key=lambda each: len(each.free))
    coordinates = widest.coordinates(rows)
    theta = coordinates.encode(estimate(widest, rows).params if widest.free else {})
    law = coordinates.law_over(theta, np.arange(rows.samples), widest.conditions, jets=False)
    y = coordinates.standardisation.standardise(rows.points())
    return np.nan_to_num(law.logcdf(y) - law.logsf(y))


def _fits_to(part: Part, rows: Rows, groups: list[_Group]) -> list[Values]:
    """A rough fit of one component to each group, by the component's own names."""
    if not part.model.free:
        return [{}] * len(groups)
    index = np.tile(np.arange(rows.samples), len(groups))
    weights = np.vstack([group.members * rows.frequencies for group in groups])
    low = rows.low[index]
    coordinates = part.model.coordinates(
        Rows(low, low if rows.high is rows.low else rows.high[index], weights)
    )
    likelihood = coordinates.likelihood()
    runs = optimise(likelihood, coordinates.starts(likelihood), rough=0.3, iterations=4)
    params = coordinates.parameters(highest(runs, runs.value > -np.inf).theta)
    by_group = {name: values.reshape(len(groups), -1) for name, values in params.items()}
    return [{name: values[number] for name, values in by_group.items()} for number in range(len(groups))]


def _named(part: Part, values: Values, share: Any) -> Values:
    return {part.prefix + name: value for name, value in (values | {"share": share}).items()}


def fit_without(model: Mixture, number: int, rows: Rows) -> Values:
    """The fit of all the components but one, with their shares, by the whole model's names."""
    simpler, (first, *more) = model.without(number)
    params = estimate(simpler, rows).params if simpler.free else {}
    return simpler.completed(params) if more else _named(first, params, 1.0)


def with_added(model: Mixture, others: Values, number: int, values: Values, share: Any) -> Values:
    """The fit of the other components, made to leave this share to one more."""
    rest = {name: value * (1 - share) if name in model.shares else value for name, value in others.items()}
    return rest | _named(model.parts[number], values, share)


def _partitions(model: Mixture, rows: Rows, scores: Array) -> Iterator[list[_Group]]:
    """Ways to share out the rows, with a group for each component. The last takes the survivors."""
    ranking, count = _Ranking(rows, scores), len(model.parts)
    end = np.minimum(2.5 / rows.failures[:, None], 0.05)
    for cuts in combinations((end, *_CUTS, 1 - end), count - 1):
        *early, last = pairwise((0.0, *cuts, 1.0))
        yield [*(ranking.between(*pair) for pair in early), ranking.between(*last, survivors=1.0)]
    if count == 2 and (design := model.main.designs.get("scale")):
        # Lines that cross: each lies above the common line on one side, and below it on the other.
        for column in design.covariates.basis.T[design.absorbs :][:3]:
            above = (scores - (scores * rows.shares).sum(axis=1, keepdims=True)) * column > 0
            yield [ranking.group(1.0 * above), ranking.group(1.0 * ~above)]


def _additions(rows: Rows, scores: Array) -> list[_Group]:
    """Groups on which a component is added to the fit of the others."""
    ranking = _Ranking(rows, scores)
    inner = [ranking.between(*pair) for pair in _RANGES]
    outer = ranking.group(1 - ranking.between(*_OUTSIDE, survivors=0.8).members)
    clusters = [group for size in _CLUSTERS for group in ranking.clusters(size)]
    one = 1 / rows.failures[:, None]
    ends = [ranking.between(0.0, one), ranking.between(1 - one, 1.0)]
    # The other components already account for some of these failures.
    return [group._replace(share=0.6 * group.share) for group in (*inner, outer, *clusters, *ends)]


def _starts(model: Mixture, rows: Rows) -> Iterator[Values]:
    scores, twins, count = _scores(model, rows), model.twins, len(model.parts)
    partitions, additions = list(_partitions(model, rows, scores)), _additions(rows, scores)
    groups = [*(group for partition in partitions for group in partition), *additions]
    fits = {twin: _fits_to(model.parts[twin], rows, groups) for twin in dict.fromkeys(twins)}
    orders = {tuple(twins[n] for n in order): order for order in permutations(range(count))}
    for first in range(0, len(partitions) * count, count):
        for order in orders.values():
            named = (
                _named(model.parts[n], fits[twins[n]][place], groups[place].share)
                for place, n in enumerate(order, first)
            )
            yield {name: value for values in named for name, value in values.items()}
    for number, found in fits.items():
        others = fit_without(model, number, rows)
        for values, group in zip(found[-len(additions) :], additions):
            yield with_added(model, others, number, values, group.share)


def _distinct(theta: Array, value: Array, count: int) -> Array:
    """Each sample's highest points that lie apart, with nan where it has fewer."""
    kept, samples = list[Array](), np.arange(len(theta))
    while len(kept) < count and (not kept or (value > -np.inf).any()):
        best = value.argmax(axis=1)
        kept.append(np.where((value[samples, best] > -np.inf)[:, None], theta[samples, best], np.nan))
        value = np.where(np.abs(theta - kept[-1][:, None]).max(axis=2) > SAME_MODE / 2, value, -np.inf)
    return np.stack(kept, axis=1)


class Reviewed(NamedTuple):
    """Where runs ended, with their components put in order; and which of them cannot be the estimate."""

    theta: Array
    spurious: Array
    misordered: Array


def reviewed(coordinates: MixtureCoordinates, theta: Array, found: Array) -> Reviewed:
    """Review the points where `found` is true. All arrays start with the axes (sample, run)."""
    review = Reviewed(theta.copy(), *np.zeros((2, *found.shape), bool))
    if len(index := np.nonzero(found)[0]):
        review.theta[found] = ordered = coordinates.ordered(theta[found], index)
        review.spurious[found] = coordinates.collapsed(ordered, index)
        review.misordered[found] = coordinates.misordered(ordered, index) & ~review.spurious[found]
    return review


class Survey(NamedTuple):
    """What many short runs find, as parameters with one value a sample. They are nan if there is none."""

    #: The highest points that may be the estimate.
    maxima: list[Values]
    #: The spike that is highest once it has been widened, and the highest point that is out of order.
    spike: Values
    misordered: Values


def survey(model: Mixture, rows: Rows) -> Survey:
    model, rows = screened(model, rows)
    coordinates, spikes, out_of_order = model.coordinates(rows), [], []
    likelihood = coordinates.likelihood()
    theta = np.stack([coordinates.encode(values) for values in _starts(model, rows)], axis=1)
    for steps, count in _ROUNDS:
        runs = optimise(likelihood, theta, compete=False, rough=_ROUGH, iterations=steps)
        theta, spurious, misordered = reviewed(coordinates, runs.theta, runs.value > -np.inf)
        widened, heights = theta.copy(), np.full(spurious.shape, -np.inf)
        if len(index := np.nonzero(spurious)[0]):
            widened[spurious] = coordinates.widened(theta[spurious], index)
            heights[spurious] = np.fmax(likelihood.value(widened[spurious], index), -np.inf)
        spikes.append((widened, heights))
        out_of_order.append((theta, np.where(misordered, runs.value, -np.inf)))
        theta = _distinct(theta, np.where(spurious | misordered, -np.inf, runs.value), count)
    joined = (map(np.hstack, zip(*rounds)) for rounds in (spikes, out_of_order))
    passed_over = (_distinct(points, heights, 1)[:, 0] for points, heights in joined)
    maxima = [coordinates.parameters(at) for at in theta.swapaxes(0, 1)]
    return Survey(maxima, *map(coordinates.parameters, passed_over))
