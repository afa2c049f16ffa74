"""The integral of the random fatigue-limit model.

A specimen's strength at a given life is the sum of two independent parts: its own fatigue limit, and the
excess stress that its material can bear for that long. It has failed if the sum is below the stress. Both
parts are measured here in units of the stress.

The integral runs over the narrower part, in the variable z of its kernel. The other part then varies
slowly, so few nodes are needed, and the derivatives stay exact as either part's scatter vanishes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import special

from ...._family import Family
from ...._numerics import BLOCK, Array, Quantity, blocks
from ...._numerics.jet import (
    Jet,
    as_jet,
    log1mexp,
    log_sum_exp,
    logaddexp,
    seeded,
    value_of,
    where,
    with_value,
)
from ...._numerics.short_axes import column_times_row

#: The nodes are evenly spaced for about this many widths from the mode, and then spread out exponentially.
_EVEN_FOR = 3.0
#: A rule's error is its terms' Fourier transform at 2 pi. That cannot be measured, but is at most about
#: the square of the *ripple*: the transform at this frequency.
_RIPPLE_FREQUENCY = 0.9 * np.pi
#: If the life's part is this wide on the log scale, the error falls more slowly, so the test is stricter.
_WIDE = 0.2
#: An integral this small on the log scale only has to be roughly right.
_NEGLIGIBLE = -200.0
#: The integrand's mode is sought on this grid, in its widths, at most this many times.
_GRID, _MODE_SEARCHES = np.linspace(-4.5, 4.5, 7), 25
#: For each place on that grid: the one before, itself, and the one after.
_BESIDE = np.clip(np.arange(len(_GRID)) + np.c_[-1:2], 0, len(_GRID) - 1)


class Accuracy(NamedTuple):
    """How closely to integrate."""

    #: Trapezoid rules, as a count of nodes and a half-range, each tried where the one before has failed.
    rules: tuple[tuple[int, float], ...]
    most_ripple: float
    most_ripple_if_wide: float
    #: The last nodes must also hold less than this share.
    end_share: float


FULL = Accuracy(((27, 7.8), (81, 12.0), (401, 36.0), (1601, 54.0)), 4e-4, 5e-6, 1e-9)
ROUGH = Accuracy(((13, 4.8), (45, 9.0)), 0.06, 0.03, 1e-3)


class Summand(NamedTuple):
    """A positive variable whose logarithm is ``centre + gain * offset``, with the offset from a family.

    The gain is 1 for the limit. For the life's part it is one over the power of the S-N curve.
    """

    family: Family
    centre: Quantity
    gain: Quantity
    shapes: Sequence[Quantity]

    def at_z(self, z: Quantity) -> Quantity:
        return self.family.transform.offset(z, *self.family.split(self.shapes)[0]) * self.gain + self.centre

    def offset_of(self, log_value: Quantity) -> Quantity:
        return (log_value - self.centre) / self.gain

    def z_range(self) -> list[Array]:
        """The z one normal score below and above the median, among the values that are finite."""
        kernel = self.family.kernel.proper
        shapes = [value_of(shape) for shape in self.family.split(self.shapes)[1]][: len(kernel.parameters)]
        tails = special.log_ndtr([-1.0, 1.0])
        return [kernel.quantile(*pair, *shapes) for pair in (tails, tails[::-1])]


class Excess:
    """How far a constant stress of 1 exceeds a limit. All its arguments and results are logarithms."""

    #: How many levels of stress each integrand sums over.
    levels = 1

    def take(self, elements: Any) -> Self:
        return self

    def above(self, limit: Quantity, gain: Quantity) -> Quantity:
        """The excess over a limit below 1."""
        return log1mexp(limit)

    def largest(self, gain: Array) -> Quantity:
        """The excess over a limit of 0."""
        return 0.0

    def limit_at(self, excess: Quantity, gain: Quantity) -> Quantity:
        """The inverse of `above`."""
        return log1mexp(excess)

    def pace(self, limit: Quantity, excess: Quantity, gain: Quantity) -> Quantity:
        """The present rate of damage over the average rate so far."""
        return 0.0

    def elasticity(self, limit: Quantity, excess: Quantity, gain: Quantity) -> Quantity:
        """By what share the limit falls as the excess rises by a share."""
        return excess - limit


@dataclass(frozen=True)
class StrengthSum:
    """The two parts, as flat columns or numbers."""

    limit: Summand
    life: Summand
    excess: Excess
    accuracy: Accuracy

    @property
    def inputs(self) -> list[Quantity]:
        return [self.limit.centre, *self.limit.shapes, self.life.centre, self.life.gain, *self.life.shapes]

    def with_inputs(self, inputs: Sequence[Quantity]) -> Self:
        count = len(self.limit.shapes)
        limit = self.limit._replace(centre=inputs[0], shapes=inputs[1 : count + 1])
        centre, gain, *shapes = inputs[count + 1 :]
        return type(self)(limit, Summand(self.life.family, centre, gain, shapes), self.excess, self.accuracy)

    def values(self) -> Self:
        return self.with_inputs([value_of(given) for given in self.inputs])

    def take(self, elements: Any) -> Self:
        """Some elements, with each input that has derivatives as a variable numbered after its place."""

        def chosen(given: Quantity) -> Quantity:
            value = value_of(given)
            value = value[elements] if getattr(value, "ndim", 0) else value
            return Jet(value, {}, {}) if type(given) is Jet else value

        return replace(self, excess=self.excess.take(elements)).with_inputs(
            seeded([chosen(x) for x in self.inputs])
        )

    def log_integrand(self, kind: str, over_limit: bool, z: Array) -> Quantity:
        """For the "pdf", the "cdf" or the "sf" of the log life, at z of the limit or else of the life."""
        narrow, wide = (self.limit, self.life) if over_limit else (self.life, self.limit)
        gain, log_narrow = self.life.gain, narrow.at_z(z)
        ceiling = 0.0 if over_limit else self.excess.largest(value_of(gain))
        # Where this part alone is more than the stress, the specimen survives.
        beyond = ~(value_of(log_narrow) < ceiling)
        log_narrow = with_value(log_narrow, np.where(beyond, ceiling - 1, value_of(log_narrow)))
        log_wide = (
            self.excess.above(log_narrow, gain) if over_limit else self.excess.limit_at(log_narrow, gain)
        )
        given = getattr(wide.family, f"offset_log{kind}")(wide.offset_of(log_wide), *wide.shapes)
        if kind == "pdf":
            limit, excess = (log_narrow, log_wide) if over_limit else (log_wide, log_narrow)
            given = given + self.excess.pace(limit, excess, gain)
            given = (
                given if over_limit else given + self.excess.elasticity(limit, excess, gain) + np.log(gain)
            )
        else:
            # Where it is certain, its derivatives may be 0 times infinity.
            given = where((value_of(given) == 0) | (beyond & (kind == "sf")), 0.0, given)
        if kind != "sf":
            given = with_value(given, np.where(beyond, -np.inf, value_of(given)))
        return given + narrow.family.kernel.logpdf(z, *narrow.family.split(narrow.shapes)[1])

    def _choices(self, z_ranges: Sequence[Sequence[Array]]) -> tuple[Array, Array]:
        """Whether the limit is the narrower part, and whether fewer than about half have failed."""
        gain, ends = (
            self.life.gain,
            [map(part.at_z, z_range) for part, z_range in zip((self.limit, self.life), z_ranges)],
        )
        (limit, limit_width), (life, life_width) = (
            ((low + high) / 2, (high - low) / 2) for low, high in ends
        )
        # Each part's width in stress, midway between its median and the stress less the other's median.
        for_life = np.fmax(self.excess.above(limit, gain), np.log(np.minimum(limit_width, 1) / 2))
        reach = self.excess.largest(value_of(gain))
        for_limit = np.fmax(log1mexp(life - reach), np.log(np.minimum(life_width, 1) / 2))
        narrower = (limit + for_limit) / 2 + np.log(limit_width) < (life + for_life) / 2 + np.log(life_width)
        return narrower, ~(value_of(life) < value_of(self.excess.above(limit, gain)))

    def integral(self, density: bool, count: int) -> tuple[Quantity, Array]:
        """For `count` elements, the log density or else the smaller log tail; and where that is the cdf.

        The variables of the result are the places of the `inputs`.
        """
        plain, column = self.values(), np.zeros((count, 1))
        z_ranges = [[z + column for z in part.z_range()] for part in (plain.limit, plain.life)]
        by_limit, is_cdf = ((choice + column > 0)[:, 0] for choice in plain._choices(z_ranges))
        life_low, life_high = map(plain.life.at_z, z_ranges[1])
        allowed = np.where(
            value_of(life_high - life_low)[:, 0] > 2 * _WIDE,
            self.accuracy.most_ripple_if_wide,
            self.accuracy.most_ripple,
        )
        kinds, total = {"pdf": True} if density else {"cdf": is_cdf, "sf": ~is_cdf}, _Scattered(count)
        for kind, wanted in kinds.items():
            for over_limit, (low, high) in zip((True, False), z_ranges):
                elements = np.flatnonzero(wanted & (by_limit == over_limit))
                for part in blocks(len(elements), BLOCK // (self.accuracy.rules[0][0] * self.excess.levels)):
                    block = elements[part]
                    centre, width = (low + high)[block] / 2, (high - low)[block] / 2
                    mode = plain.take(block)._mode(kind, over_limit, centre, width)
                    self._integrate(kind, over_limit, block, mode, allowed[block], total)
        return total.result(), is_cdf[:, None]

    def _mode(self, kind: str, over_limit: bool, centre: Array, width: Array) -> tuple[Array, Array]:
        """Where the integrand is highest, and its width there, starting from the kernel's own."""
        live, widest, middle = np.arange(len(centre)), 2 * width, len(_GRID) // 2
        # A failed step of a fit can bring parameters that are nan, and these have no mode to find.
        lost = np.isnan(sum(map(value_of, self.inputs)) + centre)
        for _ in range(_MODE_SEARCHES):
            z = centre[live] + column_times_row(width[live], _GRID)
            heights = np.fmax(self.take(live).log_integrand(kind, over_limit, z), -np.inf)
            # Where all are 0 the first point is taken, so the search goes down to where specimens fail.
            best, spacing = heights.argmax(axis=1)[:, None], width[live] * (_GRID[1] - _GRID[0])
            inside = (best > 0) & (best < len(_GRID) - 1)
            left, top, right = heights[np.arange(len(live))[:, None], _BESIDE[:, best]]
            bend = 2 * top - left - right
            shift = np.where(inside & (bend > 0) & (bend < np.inf), (right - left) / (2 * bend), 0.0)
            centre[live] += (best - middle + shift) * spacing
            found = np.fmin(np.maximum(spacing / np.sqrt(bend), width[live] / 4), widest[live])
            settled = (inside & (found > 0.55 * width[live])) | lost[live]
            width[live] = np.where(inside, found, 2 * width[live])
            if not len(live := live[~settled[:, 0]]):
                break
        return centre, width

    def _integrate(
        self,
        kind: str,
        over_limit: bool,
        elements: Array,
        mode: tuple[Array, Array],
        allowed: Array,
        total: "_Scattered",
    ) -> None:
        live = np.arange(len(elements))
        for count, reach in self.accuracy.rules:
            (nodes, log_weights), rough = _trapezoid_rule(count, reach), []
            for part in blocks(len(live), BLOCK // (count * self.excess.levels)):
                some, (centre, width) = self.take(elements[live[part]]), (each[live[part]] for each in mode)
                z = centre + column_times_row(width, nodes)
                terms = some.log_integrand(kind, over_limit, z) + np.log(width) + log_weights
                found = log_sum_exp(terms)
                rough.append(
                    _is_rough(value_of(terms), value_of(found), allowed[live[part]], self.accuracy.end_share)
                )
                if kind == "sf" and not over_limit and some.life.family.cure_fraction:
                    found = logaddexp(found, np.log(some.life.family.kernel.never(*some.life.shapes)))
                total.put(elements[live[part]], found)
            if not len(live := live[np.concatenate(rough)]):
                return


@cache
def _trapezoid_rule(count: int, reach: float) -> tuple[Array, Array]:
    """The nodes, in widths from the mode, and the logarithms of their weights."""
    steps, spacing = np.linspace(-reach, reach, count, retstep=True)
    return _EVEN_FOR * np.sinh(steps / _EVEN_FOR), np.log(np.cosh(steps / _EVEN_FOR) * spacing)


def _is_rough(terms: Array, total: Array, allowed: Array, end_share: float) -> Array:
    shares = np.exp(np.fmax(terms, -np.inf) - total)
    phases = _RIPPLE_FREQUENCY * np.arange(shares.shape[1])
    uneven, at_ends = np.hypot(shares @ np.cos(phases), shares @ np.sin(phases)), shares[:, 0] + shares[:, -1]
    return ((uneven > allowed) | (at_ends > end_share)) & (total[:, 0] > _NEGLIGIBLE)


class _Scattered:
    """A column with derivatives, filled a few elements at a time."""

    def __init__(self, count: int) -> None:
        self.jet = Jet(np.empty((count, 1)), {}, {})

    def put(self, elements: Array, found: Quantity) -> None:
        jet = as_jet(found)
        self.jet.value[elements] = jet.value
        tables: list[tuple[dict, dict]] = [(self.jet.first, jet.first), (self.jet.second, jet.second)]
        all_possible = (possible := jet.value > -np.inf).all()
        for stored, entries in tables:
            for key, entry in entries.items():
                if key not in stored:
                    stored[key] = np.zeros(self.jet.value.shape)
                stored[key][elements] = entry if all_possible else np.where(possible, entry, 0.0)

    def result(self) -> Quantity:
        return self.jet if self.jet.first else self.jet.value
