"""The one log-likelihood: any family, any mixture of censoring and truncation, with or without covariates."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._data.rows import Rows, take
from .._numerics import BLOCK, Array, Numbers, Quantity, blocks
from .._numerics.jet import Jet, as_jet, value_of, with_value
from .._numerics.short_axes import layers, problems_innermost, zeros
from .conditions import Conditions
from .laws.law import Law

if TYPE_CHECKING:
    from .coordinates import Coordinates

#: The last terms are kept if they have at most this many elements.
_KEPT = 2000


class Evaluation(NamedTuple):
    """A function of theta with its derivatives, one row a problem."""

    value: Array
    gradient: Array
    hessian: Array

    def take(self, index: Any) -> Evaluation:
        return Evaluation(*(part[index] for part in self))

    def chain(self, value: Array, slope: Array, curve: Array) -> Evaluation:
        """f(self), from f and its two derivatives at ``self.value``."""
        outer = (curve[:, None] * self.gradient)[:, :, None] * self.gradient[:, None, :]
        return Evaluation(value, slope[:, None] * self.gradient, slope[:, None, None] * self.hessian + outer)

    def plus(self, other: Evaluation) -> Evaluation:
        return Evaluation(*map(np.add, self, other))

    @classmethod
    def zeros(cls, count: int, size: int) -> Evaluation:
        return cls(np.zeros(count), zeros((count, size)), zeros((count, size, size)))

    @classmethod
    def of(cls, quantity: Quantity, count: int, size: int) -> Evaluation:
        """From a jet whose variables are the coordinates of theta."""
        jet = as_jet(quantity)
        result = cls.zeros(count, size)
        result.value[:] = np.ravel(jet.value)
        for i, entry in jet.first.items():
            result.gradient[:, i] = np.ravel(entry)
        for (i, j), entry in jet.second.items():
            result.hessian[:, i, j] = result.hessian[:, j, i] = np.ravel(entry)
        return result


def in_theta(
    quantity: Quantity, coordinates: Coordinates, theta: Array, conditions: Conditions
) -> Evaluation:
    """A function of ``coordinates.law_at(theta, index, conditions)``, with its derivatives in theta."""
    result = _, gradient, hessian = Evaluation.of(quantity, *theta.shape)
    for first, basis in coordinates.bases(conditions).items():
        part = slice(first, first + basis.shape[1])
        gradient[:, part] = gradient[:, first, None] * basis
        hessian[:, part] = hessian[:, first, None] * basis[:, :, None]
        hessian[:, :, part] = hessian[:, :, first, None] * basis[:, None]
    return result


@cache
def _spreading(first: tuple, second: tuple, size: int) -> Array:
    """Which of a jet's entries is the value, each slope and each cell of the Hessian; -1 for
    one that is 0.
    """
    places = {key: place for place, key in enumerate((*first, *second), start=1)}
    cells = [(min(i, j), max(i, j)) for i in range(size) for j in range(size)]
    return np.array([0, *(places.get(key, -1) for key in (*range(size), *cells))])


@dataclass(frozen=True)
class Block:
    """Rows of one kind, few enough for the processor's cache. Truncation enters with negative weights."""

    kind: str
    columns: Any
    times: tuple[Array, ...]
    weights: Array | None
    window: bool
    conditions: Conditions
    #: As `Coordinates.bases` gives them.
    bases: dict[int, Array]

    def spread(self, variable: int) -> tuple[slice, Array | None]:
        """The coordinates that one of the jets' variables stands for, and any basis."""
        basis = self.bases.get(variable)
        return slice(variable, variable + (1 if basis is None else basis.shape[1])), basis

    def take(self, index: Array) -> Block:
        if len(self.times[0]) == 1 and (self.weights is None or len(self.weights) == 1):
            return self
        times = tuple(problems_innermost(take(y, index)) for y in self.times)
        weights = None if self.weights is None else problems_innermost(take(self.weights, index))
        return Block(self.kind, self.columns, times, weights, self.window, self.conditions, self.bases)

    def weighted(self, entry: Numbers) -> Array:
        """`entry` times the weights, with one column a row."""
        if self.weights is not None:
            return entry * self.weights
        full = getattr(entry, "shape", ())[-1:] == self.times[0].shape[-1:]
        return value_of(entry) if full else entry * np.ones_like(self.times[0])


class Likelihood:
    """The log-likelihood of standardised times. Add `constant` for that of the data as given.

    It is a sum over independent rows, and `Coordinates.likelihood` builds it.
    """

    def __init__(self, coordinates: Coordinates, rows: Rows) -> None:
        self.coordinates, self.rows = coordinates, rows
        self._all_can_fail = coordinates.model.traits.plain
        self.constant = np.zeros(rows.samples)
        self.blocks: list[Block] = []
        self._last: tuple[tuple, list] = (), []
        for part in blocks(rows.length):
            piece = rows.map(lambda array, part=part: array[:, part])  # type: ignore[misc]
            self._add(piece.within_windows(), part, 1.0)
            if piece.entry is not None and piece.exit is not None:
                entry, exit = (np.broadcast_to(end, piece.low.shape) for end in (piece.entry, piece.exit))
                self._add(Rows(entry, exit, piece.weights), part, -1.0)

    def _add(self, rows: Rows, part: slice, sign: float) -> None:
        standardisation = self.coordinates.standardisation
        plain = rows.high is rows.low and rows.weights is None
        for kind, members in ({"exact": np.ones((1, 1), bool)} if plain else rows.kinds()).items():
            present = members.any(axis=0)
            if not present.any():
                continue
            local = slice(None) if present.all() else np.flatnonzero(present)
            columns = part if isinstance(local, slice) else part.start + local
            low, high, members = rows.low[:, local], rows.high[:, local], members[:, local]
            ends = {"left": (high,), "interval": (low, high)}.get(kind, (low,))
            times = [standardisation.standardise(end) for end in ends] + [
                standardisation.width(low, high)
            ] * (kind == "interval")
            weights = None if rows.weights is None and sign > 0 else sign * rows.frequencies[:, local]
            if not members.all():
                # Where samples differ in a row's kind, a harmless placeholder takes no weight.
                weights = members * (1.0 if weights is None else weights)
                step = standardisation.standardise(standardisation.centre + standardisation.spread)
                times = [
                    np.where(members, y, placeholder) for y, placeholder in zip(times, (0 * step, step, step))
                ]
            if kind == "exact" and rows.causes is not None:
                times.append(rows.causes[:, local])
            conditions = self.coordinates.model.conditions.take(columns)
            bases = self.coordinates.bases(conditions)
            block = Block(kind, columns, tuple(times), weights, sign < 0, conditions, bases)
            self.blocks.append(block)
            if kind == "exact":
                self.constant -= block.weighted(standardisation.log_unit(times[0])).sum(axis=1)

    def term(self, theta: Array, index: Array, block: Block, law: Law) -> Quantity:
        """The log-likelihood of each row of `block`."""
        term = law.log_likelihood(block.kind, *block.times)
        if block.weights is not None and not self._all_can_fail:
            # A row without weight may be a failure at conditions under which nothing fails.
            term = with_value(term, np.where(block.weights == 0, 0.0, value_of(term)))
        if block.window:
            # Beyond this the difference from the row's own term is rounding, which a solver would chase.
            term = with_value(term, np.where(value_of(term) > -1e9, value_of(term), np.nan))
        return term

    def _terms(self, theta: Array, index: Array, jets: bool) -> Iterator[tuple[slice, Block, Quantity]]:
        steps = sum(block.conditions.steps for block in self.blocks)
        for part in blocks(len(theta), BLOCK // (self.rows.length + steps)):
            law = None
            for whole in self.blocks:
                block = whole.take(index[part])
                if law is None or block.conditions:
                    law = self.coordinates.law_over(theta[part], index[part], block.conditions, jets)
                yield part, block, self.term(theta[part], index[part], block, law)

    def _jets(self, theta: Array, index: Array) -> Iterable[tuple[slice, Block, Quantity]]:
        """The terms with their derivatives. r* asks for their sums and then their rows, so a few are kept."""
        if len(theta) * self.rows.length > _KEPT:
            return self._terms(theta, index, jets=True)
        key, (last_key, terms) = (theta.tobytes(), index.tobytes()), self._last
        if key != last_key:
            terms = list(self._terms(theta.copy(), index, jets=True))
            self._last = key, terms
        return terms

    def value(self, theta: Array, index: Array) -> Array:
        total = np.zeros(len(theta))
        for part, block, term in self._terms(theta, index, jets=False):
            total[part] += block.weighted(value_of(term)).sum(axis=-1)
        return total

    def __call__(self, theta: Array, index: Array) -> Evaluation:
        count, size = len(theta), self.coordinates.size
        total = Evaluation.zeros(count, size)
        for part, block, term in self._jets(theta, index):
            self._accumulate(Evaluation(*(array[part] for array in total)), block, as_jet(term))
        return total

    def near_maximum(self, theta: Array, index: Array) -> Evaluation:
        """The evaluation whose Hessian is minus the information in the data.

        A kink puts all the curvature in spikes at the data, so the scores' outer products replace it.
        """
        evaluation = self(theta, index)
        if self.coordinates.model.traits.smooth:
            return evaluation
        scores, weights = self.by_row(theta, index)[..., :-1], take(self.rows.frequencies, index)
        return evaluation._replace(hessian=-(scores * weights[..., None]).transpose(0, 2, 1) @ scores)

    def _accumulate(self, total: Evaluation, block: Block, term: Jet) -> None:
        """Add the rows' terms to `total`. Sums that involve no covariate are all taken in one pass."""
        entries = [term.value, *term.first.values(), *term.second.values()]
        stacked = layers(len(entries), (len(total.value), block.times[0].shape[1]))
        for layer, entry in zip(stacked, entries):
            layer[...] = entry
        if block.weights is not None:
            stacked *= block.weights
        sums = stacked.sum(axis=2)
        if not block.bases:
            size = self.coordinates.size
            places = _spreading(tuple(term.first), tuple(term.second), size)
            flat = np.concatenate([sums, np.zeros((1, len(total.value)))])[places].T
            total.value[:] += flat[:, 0]
            total.gradient[:] += flat[:, 1 : 1 + size]
            total.hessian[:] += flat[:, 1 + size :].reshape(-1, size, size)
            return
        parts = zip(stacked, sums)
        total.value[:] += next(parts)[1]
        for i, (each, summed) in zip(term.first, parts):
            part, basis = block.spread(i)
            total.gradient[:, part] += summed[:, None] if basis is None else each @ basis
        for (i, j), (each, summed) in zip(term.second, parts):
            (down, left), (across, right) = block.spread(i), block.spread(j)
            if left is None:
                cell = summed[:, None, None] if right is None else (each @ right)[:, None]
            else:
                cell = (each @ left)[..., None] if right is None else each[:, None] * left.T @ right
            total.hessian[:, down, across] += cell
            if i != j:
                total.hessian[:, across, down] = total.hessian[:, down, across].swapaxes(1, 2)

    def per_row(self, block: Block, derivatives: dict[int, Array]) -> Array:
        """A jet's slopes as derivatives in theta, with axes (problem, row, coordinate)."""
        shape = np.broadcast(block.times[0], *derivatives.values()).shape
        result = np.zeros((*shape, self.coordinates.size))
        for variable, slope in derivatives.items():
            part, basis = block.spread(variable)
            result[..., part] = np.asarray(slope)[..., None] * (1.0 if basis is None else basis)
        return result

    def by_row(self, theta: Array, index: Array) -> Array:
        """The score of one observation of each row and last its log-likelihood, along the last axis."""
        total = np.zeros((len(theta), self.rows.length, self.coordinates.size + 1))
        for part, block, term in self._jets(theta, index):
            jet, sign = as_jet(term), 1.0 if block.weights is None else np.sign(block.weights)
            total[part, block.columns, :-1] += self.per_row(
                block, {i: d * sign for i, d in jet.first.items()}
            )
            total[part, block.columns, -1] += jet.value * sign
        return total
