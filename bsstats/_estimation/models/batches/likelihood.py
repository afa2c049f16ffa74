"""The likelihood of batches: for each, the product over its units, averaged over the batch's shift."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...._data.rows import Rows
from ...._numerics import Array
from ...._numerics.jet import Jet, as_jet, value_of
from ...._numerics.normal_integral import FINE, Nodes, nodes_for, weighted
from ...conditions import Conditions
from ...coordinates import Point
from ...likelihood import Block, Evaluation, Likelihood, in_theta
from .law import shifted

if TYPE_CHECKING:
    from .model import BatchCoordinates

#: About this many rows are worked on at once, each at all its nodes.
_AT_ONCE = 2000


class _Kind(NamedTuple):
    """The rows of one kind in all the samples, as flat arrays in the order of sample and batch."""

    name: str
    #: Where each batch of each sample begins, and last where they all end.
    starts: Array
    row: Array
    weights: Array
    times: list[Array]


class _Units(NamedTuple):
    """Rows of one kind, each paired with the parameters of its problem, in runs that share a batch."""

    kind: str
    #: The run that each is in; the runs that have any of this kind; and where those begin.
    run: Array
    runs: Array
    starts: Array
    point: Point
    conditions: Conditions
    weights: Array
    times: list[Array]

    def spread(self, of_runs: Array) -> Array:
        """For each row, the values of its run. Like the nodes, they are stored by columns."""
        return of_runs.T.take(self.run, axis=1).T

    def add_to(self, totals: Array, values: Array) -> None:
        runs = self.runs if len(self.runs) < len(totals) else slice(None)
        totals[runs] += np.add.reduceat(values.T, self.starts, axis=-1).T


class BatchLikelihood(Likelihood):
    """A sum over independent batches. A *case* is one batch of one problem."""

    coordinates: BatchCoordinates

    def __init__(self, coordinates: BatchCoordinates, rows: Rows) -> None:
        super().__init__(coordinates, rows)
        self.count = rows.batch_numbers.max() + 1
        names = dict.fromkeys(block.kind for block in self.blocks)
        self.kinds = [self._flat([block for block in self.blocks if block.kind == name]) for name in names]
        self.sizes = sum(
            (np.diff(kind.starts) for kind in self.kinds), np.zeros(rows.samples * self.count, int)
        )

    def _flat(self, blocks: list[Block]) -> _Kind:
        rows, parts = self.rows, []
        for block in blocks:
            row = np.arange(rows.length)[block.columns]
            weights = np.broadcast_to(block.weighted(1.0), (rows.samples, len(row)))
            sample, column = counted = np.nonzero(weights > 0)
            times = (np.broadcast_to(y, weights.shape)[counted] for y in block.times)
            parts.append(
                (sample * self.count + rows.batch_numbers[row[column]], row[column], weights[counted], *times)
            )
        batch, *columns = map(np.concatenate, zip(*parts))
        order = np.argsort(batch, kind="stable")
        row, weights, *values = (column[order] for column in columns)
        starts = np.searchsorted(batch[order], np.arange(rows.samples * self.count + 1))
        return _Kind(blocks[0].kind, starts, row, weights[:, None], [y[:, None] for y in values])

    def _units(self, theta: Array, batches: Array) -> Iterator[_Units]:
        """A run for each of the `batches`, numbered through all the samples, and its row of theta."""
        for kind in self.kinds:
            first = kind.starts[batches]
            sizes = kind.starts[batches + 1] - first
            if len(runs := np.flatnonzero(sizes)):
                run, starts = np.repeat(np.arange(len(batches)), sizes), np.cumsum(sizes) - sizes
                flat = np.arange(len(run)) + (first - starts)[run]
                point = Point(theta[run], batches[run] // self.count, paired=True)
                conditions = self.coordinates.model.conditions.take(kind.row[flat])
                times = [y[flat] for y in kind.times]
                yield _Units(kind.name, run, runs, starts[runs], point, conditions, kind.weights[flat], times)

    def _integrand(self, theta: Array, batches: Array, which: Array) -> Callable[[Array], Array]:
        """The log-likelihood of some cases, as a function of their shifts in standard deviations."""
        laws = [
            (units, *self.coordinates.within(units.point, units.conditions))
            for units in self._units(theta[which], batches[which])
        ]

        def log_likelihood(z: Array) -> Array:
            totals = np.zeros_like(z)
            for units, law, sd in laws:
                units.add_to(
                    totals,
                    value_of(shifted(law, sd * units.spread(z)).log_likelihood(units.kind, *units.times))
                    * units.weights,
                )
            return totals

        return log_likelihood

    def _cases(self, theta: Array, index: Array) -> Iterator[tuple[Array, Array, Nodes]]:
        """Some cases at a time: their problems, their batches and their nodes."""
        batches = (
            (index if self.rows.samples > 1 else 0 * index)[:, None] * self.count + np.arange(self.count)
        ).ravel()
        # With many coordinates it is each row's Hessian that takes the room.
        load = np.cumsum(self.sizes[batches] + 0.1) * max(self.coordinates.size / FINE.group, 1) ** 2
        for cases in np.split(np.arange(len(batches)), np.flatnonzero(np.diff(load // _AT_ONCE)) + 1):
            if len(problem := cases // self.count):
                yield (
                    problem,
                    batches[cases],
                    nodes_for(
                        partial(self._integrand, theta[problem], batches[cases]),
                        len(cases),
                        self.coordinates.model.accuracy,
                    ),
                )

    def _differentiated(self, theta: Array, batches: Array, nodes: Nodes) -> Evaluation:
        """For each case. The Hessian is the mean Hessian over the shift, plus the scores' covariance."""
        coordinates, size = self.coordinates, self.coordinates.size
        scores, hessians = np.zeros((*nodes.z.shape, size)), np.zeros((len(nodes.z), size, size))
        for units in self._units(theta[nodes.owner], batches[nodes.owner]):
            law, sd = coordinates.within(units.point._replace(jets=True), units.conditions)
            term = as_jet(shifted(law, sd * units.spread(nodes.z)).log_likelihood(units.kind, *units.times))
            shares, bases = units.spread(nodes.shares) * units.weights, coordinates.bases(units.conditions)
            for i, slope in term.first.items():
                basis = units.weights * bases.get(i, 1.0)
                slopes = np.broadcast_to(slope, shares.shape)[..., None] * basis[:, None]
                units.add_to(scores[..., i : i + basis.shape[1]], slopes)
            curves = {pair: weighted(shares, curve).sum(axis=1) for pair, curve in term.second.items()}
            units.add_to(
                hessians,
                in_theta(Jet(0.0, {}, curves), coordinates, units.point.theta, units.conditions).hessian,
            )
        shares = nodes.shares[..., None]
        scores = np.where(shares > 1e-40, scores, 0.0)
        gradient = nodes.total((shares * scores).sum(axis=1))
        scores -= gradient[nodes.owner, None]
        return Evaluation(
            nodes.log_integrals,
            gradient,
            nodes.total(hessians + (shares * scores).transpose(0, 2, 1) @ scores),
        )

    def value(self, theta: Array, index: Array) -> Array:
        total = np.zeros(len(theta))
        for problem, _, nodes in self._cases(theta, index):
            np.add.at(total, problem, nodes.log_integrals)
        return total

    def __call__(self, theta: Array, index: Array) -> Evaluation:
        # A prediction has one more coordinate, which is not the likelihood's.
        theta = theta[:, : self.coordinates.size]
        total = Evaluation.of(0.0, *theta.shape)
        for problem, batches, nodes in self._cases(theta, index):
            starts = np.flatnonzero(np.diff(problem, prepend=-1))
            for sums, each in zip(total, self._differentiated(theta[problem], batches, nodes)):
                sums[problem[starts]] += np.add.reduceat(each, starts)
        return total

    def by_row(self, theta: Array, index: Array) -> Array:
        """As for independent rows, but with a batch in the place of each."""
        cases = self._cases(theta, index)
        found = [self._differentiated(theta[problem], batches, nodes) for problem, batches, nodes in cases]
        rows = np.vstack([np.column_stack([part.gradient, part.value]) for part in found])
        return rows.reshape(len(theta), self.count, -1)

    def shifts(self, theta: Array) -> Array:
        """For one sample: the mean of each batch's shift given its units, in standard deviations."""
        return np.vstack([nodes.mean(nodes.z) for *_, nodes in self._cases(theta, np.zeros(1, int))])[:, 0]
