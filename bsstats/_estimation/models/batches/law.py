"""The law of a life in a given batch, and in a new one whose shift is not known."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import combinations_with_replacement
from typing import overload

import numpy as np
from scipy import special

from ...._family import Family
from ...._family.kernels import normal
from ...._family.kernels.base import Kernel
from ...._family.kernels.cured import Cured
from ...._family.moments import offset_of_mean
from ...._family.parameters import REAL, Parameter
from ...._family.transforms import Linear
from ...._numerics import BLOCK, LOG_HALF, LOG_SQRT_2PI, Array, Numbers, Quantity, blocks
from ...._numerics.jet import (
    Jet,
    as_jet,
    compose,
    has_derivatives,
    implicit,
    log1mexp,
    value_of,
    variable,
    where,
    with_value,
)
from ...._numerics.normal_integral import Accuracy, nodes_for
from ...laws.family_law import FamilyLaw
from ...laws.law import Law

#: The search for a quantile takes at most this many steps.
_STEPS = 60


def _with_families(law: Law, change: Callable[[FamilyLaw], Law]) -> Law:
    return (
        change(law)
        if isinstance(law, FamilyLaw)
        else law.mapped(lambda held: _with_families(held, change), Law)
    )


def shifted(law: Law, shift: Quantity) -> Law:
    """The law in a batch with this shift of the location."""
    return _with_families(law, lambda member: replace(member, location=member.location + shift))


def in_new_batch(law: Law, sd: Quantity, accuracy: Accuracy) -> Law:
    """The law averaged over normal shifts of the location. Only the families inside it change."""

    def widened(member: FamilyLaw) -> Law:
        family, shapes = member.family, list(member.shapes)
        # On the whole line the offset is in units of the scale.
        shapes.insert(
            len(shapes) - bool(family.cure_fraction),
            sd if family.lifetime else sd * np.exp(-member.log_length),
        )
        return replace(member, family=_family_over_batches(family, accuracy), shapes=shapes)

    return _with_families(law, widened)


@dataclass(frozen=True, eq=False)
class _OverBatches(Family):
    """The offset of `within` plus a normal shift. Its sd is one more shape, before any cure fraction."""

    within: Family = field(kw_only=True)

    def offset_quantile(self, log_cdf: Quantity, log_sf: Quantity, *shapes: Quantity) -> Quantity:
        if isinstance(self.kernel, _PlusNormal):
            return self.kernel.quantile(log_cdf, log_sf, *shapes)
        return super().offset_quantile(log_cdf, log_sf, *shapes)


@lru_cache(maxsize=64)
def _family_over_batches(family: Family, accuracy: Accuracy) -> Family:
    kernel: Kernel = _PlusNormal(replace(family, kernel=family.kernel.proper), accuracy)
    return _OverBatches(Linear(), Cured(kernel) if family.cure_fraction else kernel, within=family)


@offset_of_mean.register
def _(family: _OverBatches, *shapes: Quantity) -> Quantity:
    inner = list(shapes)
    sd = inner.pop(-2 if family.cure_fraction else -1)
    return offset_of_mean(family.within, *inner) + sd * sd * (0.5 * family.within.lifetime)


class _PlusNormal(Kernel):
    """The law of a family's offset plus a normal amount, whose standard deviation is the last shape.

    A tail is the wider term's tail, averaged over the narrower term. That keeps the integrand smooth.
    """

    symmetric = False

    def __init__(self, family: Family, accuracy: Accuracy) -> None:
        self.family, self.accuracy = family, accuracy
        self.parameters = (*family.parameters, Parameter("sd", REAL, (-np.inf, np.inf), ("", "")))

    def _offset_at(self, score: Quantity, *shapes: Quantity) -> Quantity:
        """The family's own offset with this normal score."""
        if self.family.kernel.normal:
            return self.family.transform.offset(score, *shapes)
        return self.family.offset_quantile(special.log_ndtr(score), special.log_ndtr(-score), *shapes)

    def _over_shift(self, function: Callable, z: Array, u: Quantity, *shapes: Quantity) -> Quantity:
        return function(u - shapes[-1] * z, *shapes[:-1])

    def _over_offset(self, side: float, z: Array, u: Quantity, *shapes: Quantity) -> Quantity:
        return normal.logsf((u - self._offset_at(z, *shapes[:-1])) * (side / np.abs(shapes[-1])))

    def _averaged(self, cases: list[tuple[Array, Callable]], *arguments: Quantity) -> Quantity:
        """The log mean of ``exp(g(z, *arguments))`` for a normal z, with the g of each element's case.

        The variables of the jet that it returns are the positions of the arguments.
        """
        _, *values = np.broadcast_arrays(cases[0][0], *map(value_of, arguments))
        shape, moving = values[0].shape, [i for i, each in enumerate(arguments) if has_derivatives(each)]
        pairs = list(combinations_with_replacement(moving, 2))
        found = np.zeros((1 + len(moving) + len(pairs), values[0].size))
        for chosen, g in cases:
            elements = np.flatnonzero(chosen | np.zeros(shape, bool))
            for part in blocks(len(elements), BLOCK // 8):
                jet = _integral(
                    g, [value.flat[elements[part]][:, None] for value in values], moving, self.accuracy
                )
                entries = (
                    jet.value,
                    *(jet.first.get(i, 0.0) for i in moving),
                    *(jet.second.get(p, 0.0) for p in pairs),
                )
                for layer, entry in zip(found, entries):
                    layer[elements[part]] = np.ravel(entry)
        value, *rest = found.reshape(len(found), *shape)
        return Jet(value, dict(zip(moving, rest)), dict(zip(pairs, rest[len(moving) :]))) if moving else value

    def _tails(self, lower: Array, *shapes: Array) -> list[tuple[Array, Callable]]:
        """The cases that give the log cdf where `lower`, and else the log sf."""
        wide = 2 * np.abs(shapes[-1]) > self._offset_at(1.0, *shapes[:-1]) - self._offset_at(
            -1.0, *shapes[:-1]
        )
        return [
            (lower & ~wide, partial(self._over_shift, self.family.offset_logcdf)),
            (~lower & ~wide, partial(self._over_shift, self.family.offset_logsf)),
            (lower & wide, partial(self._over_offset, -1.0)),
            (~lower & wide, partial(self._over_offset, 1.0)),
        ]

    def _tail(self, of_cdf: bool, u: Quantity, *shapes: Quantity) -> Quantity:
        values = [value_of(shape) for shape in shapes]
        lower = np.asarray(value_of(u) < self.centre(*values))
        smaller = _in_arguments(self._averaged(self._tails(lower, *values), u, *shapes), u, *shapes)
        larger = where(value_of(smaller) < -700, 0.0, log1mexp(smaller))
        return where(lower == of_cdf, smaller, larger)

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        everywhere = np.array(True), partial(self._over_shift, self.family.offset_logpdf)
        return _in_arguments(self._averaged([everywhere], z, *shapes), z, *shapes)

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return self._tail(False, z, *shapes)

    def logcdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return self._tail(True, z, *shapes)

    def centre(self, *shapes: Array) -> Numbers:
        return value_of(self._offset_at(0.0, *shapes[:-1]))

    @overload
    def quantile(self, log_cdf: Array, log_sf: Array, *shapes: Array) -> Array: ...
    @overload
    def quantile(self, log_cdf: Quantity, log_sf: Quantity, *shapes: Quantity) -> Quantity: ...
    def quantile(self, log_cdf: Quantity, log_sf: Quantity, *shapes: Quantity) -> Quantity:
        """It takes jets too. Newton's method runs on the normal score, which is nearly linear in u."""
        lower, values = np.asarray(value_of(log_cdf) < LOG_HALF), [value_of(shape) for shape in shapes]
        if not has_derivatives(log_cdf):
            # For a unit of a given age, only log_sf carries the derivatives.
            log_cdf = with_value(log1mexp(log_sf), value_of(log_cdf))
        goal, side, cases = (
            where(lower, log_cdf, log_sf),
            np.where(lower, -1.0, 1.0),
            self._tails(lower, *values),
        )
        score, centre = -special.ndtri_exp(value_of(goal)), self.centre(*values)
        within = self._offset_at(side * score, *values[:-1]) - centre
        # The guess is exact if the family is normal.
        guess = centre + side * np.hypot(within, values[-1] * score)
        endless, longest = ~np.isfinite(guess), np.abs(within) + 3 * np.abs(values[-1])
        u = np.where(endless, 0.0, guess)
        for _ in range(_STEPS):
            tail = as_jet(self._averaged(cases, variable(u, 0), *shapes))
            reached = -special.ndtri_exp(tail.value)
            excess = np.where(endless, 0.0, reached - score)
            slope = -tail.first[0] * np.exp(tail.value + reached * reached / 2 + LOG_SQRT_2PI)
            u = u - np.where(endless, 0.0, np.clip(excess / slope, -longest, longest))
            longest = 0.8 * longest
            # The last step leaves an error near the square of this, and the derivatives one near this itself.
            if not (np.abs(excess) > 10 * self.accuracy.error).any():
                break
        if not has_derivatives(goal, *shapes):
            return where(endless, guess, u)
        tail = with_value(tail, value_of(goal))
        return where(
            endless, guess, implicit(u, lambda root: compose(tail, (root, *shapes)) - goal, tail.first[0])
        )


def _integral(g: Callable, columns: list[Array], moving: list[int], accuracy: Accuracy) -> Jet:
    """One integral a row, with its derivatives in the `moving` arguments."""

    def integrand(which: Array) -> Callable[[Array], Array]:
        chosen = [column[which] for column in columns]
        return lambda z: g(z, *chosen)

    nodes = nodes_for(integrand, len(columns[0]), accuracy)
    jets = (variable(c[nodes.owner], i) if i in moving else c[nodes.owner] for i, c in enumerate(columns))
    return as_jet(nodes.differentiated(g(nodes.z, *jets) if moving else 0.0))


def _in_arguments(local: Quantity, *arguments: Quantity) -> Quantity:
    return compose(local, arguments) if type(local) is Jet else local
