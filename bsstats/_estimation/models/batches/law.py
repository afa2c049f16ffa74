"""The law of a life in a given batch, and in a new one whose shift is not known."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy import special

from ...._family import Family
from ...._family.kernels.base import Kernel
from ...._family.kernels.cured import Cured
from ...._family.moments import offset_of_mean
from ...._family.parameters import REAL, Parameter
from ...._family.transforms import Linear
from ...._numerics import BLOCK, LOG_HALF, Array, Quantity, blocks
from ...._numerics.jet import (
    Jet,
    compose,
    has_derivatives,
    implicit,
    log1mexp,
    value_of,
    variable,
    where,
)
from ...._numerics.normal_integral import nodes_for
from ...laws.family_law import FamilyLaw
from ...laws.law import Law

#: A quantile is found once its normal score is this near. One more step then leaves the square of that.
_CLOSE = 1e-6


def _with_families(law: Law, change: Callable[[FamilyLaw], Law]) -> Law:
    return (
        change(law)
        if isinstance(law, FamilyLaw)
        else law.mapped(lambda held: _with_families(held, change), Law)
    )


def shifted(law: Law, shift: Quantity) -> Law:
    """The law in a batch with this shift of the location."""
    return _with_families(law, lambda member: replace(member, location=member.location + shift))


def in_new_batch(law: Law, sd: Quantity) -> Law:
    """The law averaged over normal shifts of the location. Whatever was built on the family stays so."""

    def widened(member: FamilyLaw) -> Law:
        family, shapes = member.family, list(member.shapes)
        # On the whole line the offset is in units of the scale.
        shapes.insert(
            len(shapes) - bool(family.cure_fraction),
            sd if family.lifetime else sd * np.exp(-member.log_length),
        )
        return replace(member, family=_family_over_batches(family), shapes=shapes)

    return _with_families(law, widened)


@dataclass(frozen=True, eq=False)
class _OverBatches(Family):
    """The offset of `within` plus a normal shift. Its sd is one more shape, before any cure fraction."""

    within: Family = field(kw_only=True)

    def offset_quantile(self, log_cdf: Quantity, log_sf: Quantity, *shapes: Quantity) -> Quantity:
        if isinstance(self.kernel, _PlusNormal):
            return self.kernel.quantile(log_cdf, log_sf, *shapes)
        return super().offset_quantile(log_cdf, log_sf, *shapes)


@cache
def _family_over_batches(family: Family) -> Family:
    kernel: Kernel = _PlusNormal(replace(family, kernel=family.kernel.proper))
    return _OverBatches(Linear(), Cured(kernel) if family.cure_fraction else kernel, within=family)


@offset_of_mean.register
def _(family: _OverBatches, *shapes: Quantity) -> Quantity:
    inner = list(shapes)
    sd = inner.pop(-2 if family.cure_fraction else -1)
    return offset_of_mean(family.within, *inner) + sd * sd * (0.5 * family.within.lifetime)


class _PlusNormal(Kernel):
    """The law of a family's offset plus a normal amount, whose standard deviation is the last shape."""

    symmetric = False

    def __init__(self, family: Family) -> None:
        self.family = family
        self.parameters = (*family.parameters, Parameter("sd", REAL, (-np.inf, np.inf), ("", "")))

    def _integral(self, function: Callable, u: Quantity, *shapes: Quantity) -> Quantity:
        """The log mean of ``exp(function(u - shift, *shapes))``. All the arguments are columns."""

        def at(z: Array, u: Quantity, *shapes: Quantity) -> Quantity:
            return function(u - shapes[-1] * z, *shapes[:-1])

        arguments = u, *shapes
        values = [value_of(argument) for argument in arguments]

        def integrand(which: Array) -> Callable[[Array], Array]:
            chosen = [value[which] for value in values]
            return lambda z: at(z, *chosen)

        nodes = nodes_for(integrand, len(values[0]))
        if not has_derivatives(*arguments):
            return nodes.log_integrals[:, None]
        jets = (
            variable(value[nodes.owner], i) if has_derivatives(argument) else value[nodes.owner]
            for i, (value, argument) in enumerate(zip(values, arguments))
        )
        return nodes.differentiated(at(nodes.z, *jets))

    def _averaged(self, function: Callable, wanted: Array | bool, *arguments: Quantity) -> Quantity:
        """The same for arguments of any shape, where it is `wanted`, and 0 elsewhere."""
        wanted, *values = np.broadcast_arrays(wanted, *map(value_of, arguments))
        moving = [i for i, argument in enumerate(arguments) if has_derivatives(argument)]
        pairs = [(i, j) for i in moving for j in moving if i <= j]
        found, elements = np.zeros((1 + len(moving) + len(pairs), wanted.size)), np.flatnonzero(wanted)
        for part in blocks(len(elements), BLOCK // 8):
            columns = [value.flat[elements[part]][:, None] for value in values]
            jet = self._integral(
                function, *(variable(c, i) if i in moving else c for i, c in enumerate(columns))
            )
            entries = [value_of(jet)]
            if has_derivatives(jet):
                entries += [jet.first.get(i, 0.0) for i in moving] + [
                    jet.second.get(pair, 0.0) for pair in pairs
                ]
            for layer, entry in zip(found, entries):
                layer[elements[part]] = np.ravel(entry)
        value, *rest = found.reshape(len(found), *wanted.shape)
        return Jet(value, dict(zip(moving, rest)), dict(zip(pairs, rest[len(moving) :]))) if moving else value

    def _smaller_tail(self, lower: Array, *arguments: Quantity) -> Quantity:
        """The log cdf where `lower`, and else the log sf. A jet's variables are the arguments' positions."""
        if lower.all() or not lower.any():
            return self._averaged(
                self.family.offset_logcdf if lower.all() else self.family.offset_logsf, True, *arguments
            )
        return self._averaged(self.family.offset_logcdf, lower, *arguments) + self._averaged(
            self.family.offset_logsf, ~lower, *arguments
        )

    def _tail(self, of_cdf: bool, u: Quantity, *shapes: Quantity) -> Quantity:
        lower = np.asarray(value_of(u) < self.centre(*map(value_of, shapes)))
        smaller = _in_arguments(self._smaller_tail(lower, u, *shapes), u, *shapes)
        larger = where(value_of(smaller) < -700, 0.0, log1mexp(smaller))
        return where(lower == of_cdf, smaller, larger)

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return _in_arguments(self._averaged(self.family.offset_logpdf, True, z, *shapes), z, *shapes)

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return self._tail(False, z, *shapes)

    def logcdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return self._tail(True, z, *shapes)

    def centre(self, *shapes: Array) -> Quantity:
        return self.family.offset_quantile(LOG_HALF, LOG_HALF, *shapes[:-1])

    def quantile(self, log_cdf: Quantity, log_sf: Quantity, *shapes: Quantity) -> Quantity:
        """It takes jets too. Newton's method runs on the normal score, which is nearly linear in u."""
        lower, values = np.asarray(value_of(log_cdf) < LOG_HALF), [value_of(shape) for shape in shapes]
        goal, side = where(lower, log_cdf, log_sf), np.where(lower, -1.0, 1.0)
        score, centre = -special.ndtri_exp(value_of(goal)), self.centre(*values)
        within = self.family.offset_quantile(value_of(log_cdf), value_of(log_sf), *values[:-1]) - centre
        # The guess is exact if the family is normal. The answer lies within the two parts' own extremes.
        u = centre + side * np.hypot(within, values[-1] * score)
        endless, step = ~np.isfinite(u), np.abs(within) + 3 * np.abs(values[-1])
        ends, u = u, np.where(endless, 0.0, u)
        for _ in range(60):
            tail = self._smaller_tail(lower, variable(u, 0), *values)
            reached = -special.ndtri_exp(tail.value)
            excess = np.where(endless, 0.0, reached - score)
            slope = -tail.first[0] * np.exp(tail.value + reached * reached / 2) * np.sqrt(2 * np.pi)
            u = u - np.where(endless, 0.0, np.clip(excess / slope, -step, step))
            step = step * 0.8
            if not (np.abs(excess) > _CLOSE).any():
                break
        if has_derivatives(goal, *shapes):
            local = self._smaller_tail(lower, variable(u, 0), *shapes)
            u = implicit(u, lambda root: compose(local, (root, *shapes)) - goal, local.first[0])
        return where(endless, ends, u)


def _in_arguments(local: Quantity, *arguments: Quantity) -> Quantity:
    return compose(local, arguments) if has_derivatives(local) else local
