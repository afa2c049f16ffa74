"""The law of a life when each specimen has its own fatigue limit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...._family.parameters import POSITIVE
from ...._numerics import LOG_HALF, Array, Quantity, find_root, finite_or_zero
from ...._numerics.jet import (
    Jet,
    as_jet,
    compose,
    has_derivatives,
    implicit,
    log1mexp,
    mapped,
    value_of,
    variable,
    where,
)
from ...laws.family_law import FamilyLaw
from ...laws.law import Law
from ...standardisation import Link
from .strength_sum import Accuracy, Excess, StrengthSum, Summand

#: A quantile is sought down to this log excess of the stress over the limit, in units of the stress.
_LEAST_EXCESS = -40.0
#: A log strength is sought up to this far above the sum of its parts' own quantiles.
_MOST_RISE = 40.0
#: Halley's method triples the digits, so one more step from a residual this small finds the root.
_CLOSE_ENOUGH = 2e-5


@dataclass(frozen=True)
class RandomLimitLaw(Law):
    """Given its limit, a specimen follows `life` with its log scale less ``power * log(stress - limit)``."""

    life: FamilyLaw
    power: Quantity
    limit: Summand
    stress: Array
    accuracy: Accuracy

    @property
    def base(self) -> FamilyLaw:
        return self.life

    def _exposure(self, y: Array, shape: tuple[int, ...]) -> tuple[Array, Excess]:
        """The highest stress that each unit has seen by y, and the excess of its load in units of that."""
        return self.stress, Excess()

    def _parts(self, y: Quantity, stress: Array, excess: Excess) -> StrengthSum:
        gain = 1 / self.power
        life = Summand(self.life.family, (self.life.location - y) * gain, gain, self.life.shapes)
        return _in_units_of(np.log(stress), StrengthSum(self.limit, life, excess, self.accuracy))

    def _shape(self, *others: Quantity) -> tuple[int, ...]:
        inputs = (*self._parts(0.0, self.stress, Excess()).inputs, *others)
        return np.broadcast_shapes(*(np.shape(value_of(each)) for each in inputs))

    def _integral(self, density: bool, y: Quantity) -> tuple[Quantity, Array]:
        shape = self._shape(y)
        parts = self._parts(y, *self._exposure(value_of(y), shape))
        flat, count = _flat(parts, shape), int(np.prod(shape))
        first = copies = np.arange(count)
        if type(parts.excess) is Excess:
            # Run-outs at one stress are alike, and so are the rows that stand empty in a batch.
            table = np.hstack([value_of(given) + np.zeros((count, 1)) for given in flat.inputs])
            rows = table.view(np.dtype((np.void, table.strides[0])))[:, 0]
            _, first, copies = np.unique(rows, return_index=True, return_inverse=True)
        local, is_cdf = flat.take(first).integral(density, len(first))
        local = mapped(local, lambda entry: entry[copies])
        return _in_inputs(local, parts, shape), is_cdf[copies].reshape(shape)

    def _tails(self, y: Quantity) -> Callable[[bool], Quantity]:
        """``tails(of_cdf)`` gives either one, from one integral."""
        before = value_of(y) == -np.inf
        smaller, is_cdf = self._integral(False, where(before, 0.0, y))
        smaller = where(value_of(smaller) > 0, 0.0, smaller)
        larger = where(value_of(smaller) < -700, 0.0, log1mexp(smaller))
        return lambda of_cdf: where(
            before, -np.inf if of_cdf else 0.0, where(is_cdf == of_cdf, smaller, larger)
        )

    def log_odds(self, y: Quantity) -> Quantity:
        tails = self._tails(y)
        return tails(False) - tails(True)

    def logpdf(self, y: Quantity) -> Quantity:
        return self._integral(True, y)[0]

    def logsf(self, y: Quantity) -> Quantity:
        return self._tails(y)(False)

    def logcdf(self, y: Quantity) -> Quantity:
        return self._tails(y)(True)

    def mean(self) -> tuple[Quantity, Link]:
        return np.inf + np.zeros(self._shape()), self.life.scale()[1]

    def limit_quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        offset = self.limit.family.offset_quantile(log_cdf, log_sf, *self.limit.shapes)
        return offset + self.limit.centre, Link(POSITIVE)

    def strength_quantile(self, y: Array, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        shape, parts = self._shape(y, log_cdf, log_sf), self._parts(y, np.ones(1), Excess())
        flat, tails = _flat(parts, shape), [_column(value_of(tail), shape) for tail in (log_cdf, log_sf)]
        found = _log_strength(flat.values(), *tails)
        endless, root = (found == np.inf).reshape(shape), np.where(found < np.inf, found, 0.0)
        if not has_derivatives(*parts.inputs):
            return found.reshape(shape), Link(POSITIVE)
        local, is_cdf = _in_units_of(variable(root, 0), flat).integral(False, len(root))
        goal = where(is_cdf.reshape(shape), log_cdf, log_sf)
        slope = -sum(as_jet(local).first[place] for place in (0, 1 + len(flat.limit.shapes)))

        def residual(log_stress: Quantity) -> Quantity:
            return _in_inputs(local, _in_units_of(log_stress, parts), shape) - goal

        log_stress = implicit(root.reshape(shape), residual, np.reshape(slope, shape))
        return where(endless, np.inf, log_stress), Link(POSITIVE)

    def draw(self, size: tuple[int, int], rng: np.random.Generator) -> tuple[Quantity, Link]:
        log_sf = -rng.standard_exponential(size)
        excess = self.stress - np.exp(self.limit_quantile(log1mexp(log_sf), log_sf)[0])
        time, link = self.life.draw(size, rng)
        return np.where(excess > 0, time - self.power * np.log(excess), np.inf), link

    def quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        shape = self._shape(log_cdf, log_sf)
        return self._quantile(log_cdf, log_sf, *self._exposure(np.zeros(shape), shape)), self.life.scale()[1]

    def _quantile(self, log_cdf: Quantity, log_sf: Quantity, stress: Array, excess: Excess) -> Quantity:
        """Under a load that stays as it is. The time enters through the centre of the life's part alone."""
        shape, parts = self._shape(log_cdf, log_sf), self._parts(0.0, stress, excess)
        flat, tails = _flat(parts, shape), [_column(value_of(tail), shape) for tail in (log_cdf, log_sf)]
        centre = _centre_at(flat.values(), *tails)
        endless = np.isnan(centre).reshape(shape)
        root = np.where(np.isnan(centre), LOG_HALF, centre)
        if not has_derivatives(log_cdf, log_sf, *parts.inputs):
            return np.where(endless, np.inf, (parts.life.centre - root.reshape(shape)) * self.power)
        place = 1 + len(flat.limit.shapes)
        local, is_cdf = replace(flat, life=flat.life._replace(centre=variable(root, 0))).integral(
            False, len(root)
        )
        goal = where(is_cdf.reshape(shape), log_cdf, log_sf)

        def residual(centre: Quantity) -> Quantity:
            return _in_inputs(local, replace(parts, life=parts.life._replace(centre=centre)), shape) - goal

        # The residual follows the centre only once that has derivatives, and its value is already 0.
        found = implicit(root.reshape(shape), residual, as_jet(local).first[place].reshape(shape))
        return where(endless, np.inf, (parts.life.centre - found) * self.power)


def _column(value: Quantity, shape: tuple[int, ...]) -> Array:
    return np.broadcast_to(value, shape).reshape(-1, 1)


def _flat(parts: StrengthSum, shape: tuple[int, ...]) -> StrengthSum:
    """With each input as one column; one that has derivatives is marked as a variable."""

    def flat(given: Quantity) -> Quantity:
        value = value_of(given)
        value = np.ravel(value)[0] if np.size(value) == 1 else _column(value, shape)
        return variable(value, 0) if has_derivatives(given) else value

    return parts.with_inputs([flat(given) for given in parts.inputs])


def _in_inputs(local: Quantity, parts: StrengthSum, shape: tuple[int, ...]) -> Quantity:
    """A flat result, with its derivatives in the variables of the parts' own inputs."""
    local = mapped(local, lambda entry: entry.reshape(shape))
    return compose(local, parts.inputs) if type(local) is Jet else local


def _in_units_of(log_stress: Quantity, parts: StrengthSum) -> StrengthSum:
    """Parts that were measured against a stress of 1, measured against another."""
    limit, life = (part._replace(centre=part.centre - log_stress) for part in (parts.limit, parts.life))
    return replace(parts, limit=limit, life=life)


def _surplus_failing(parts: StrengthSum, log_cdf: Array, log_sf: Array) -> tuple[Array, Array]:
    """How many more fail than these shares, as a logarithm; and the slope to use in a search for its root.

    That is the slope as the centres move together, adjusted for the curvature so that Newton's step becomes
    Halley's, which spares some integrals.
    """
    jet, is_cdf = parts.integral(False, len(log_cdf))
    by_cdf = log_cdf < LOG_HALF
    tail = as_jet(where(is_cdf == by_cdf, jet, log1mexp(jet)))
    surplus = np.where(by_cdf, tail.value - log_cdf, log_sf - tail.value)
    slope = np.abs(sum(tail.first.values()))
    # A jet holds each mixed derivative once.
    curve = np.where(by_cdf, 1, -1) * sum(entry * (1 + (i != j)) for (i, j), entry in tail.second.items())
    # Far from the root the curvature is no guide, so it may only halve or double the step.
    halley = np.clip(1 - finite_or_zero(surplus * curve / (2 * slope * slope)), 0.5, 2.0)
    return surplus[:, 0], (slope * halley)[:, 0]


def _log_strength(parts: StrengthSum, log_cdf: Array, log_sf: Array) -> Array:
    """The log stress under which these shares fail; inf if so many never do."""

    def of_parts(log_share: Array, log_rest: Array) -> list[Array]:
        return [
            value_of(part.family.offset_quantile(log_share, log_rest, *part.shapes) * part.gain + part.centre)
            for part in (parts.limit, parts.life)
        ]

    def residual_and_slope(log_stress: Array, element: Array) -> tuple[Array, Array]:
        some = _in_units_of(variable(log_stress[:, None], 0), parts.take(element))
        return _surplus_failing(some, log_cdf[element], log_sf[element])

    # The sum exceeds either part, and a share p has both parts below their points for sqrt(p).
    same_share = of_parts(log_cdf, log_sf)
    found, low = np.logaddexp(*same_share), np.maximum(*same_share) - 1e-6
    high = np.fmin(np.logaddexp(*of_parts(log_cdf / 2, log1mexp(log_cdf / 2))) + 1e-6, found + _MOST_RISE)
    if len(finite := np.flatnonzero(np.isfinite(found))):
        found[finite, 0] = find_root(
            residual_and_slope,
            *(x[finite, 0] for x in (found, low, high)),
            finite,
            close_enough=_CLOSE_ENOUGH,
        )
    return found


def _centre_at(parts: StrengthSum, log_cdf: Array, log_sf: Array) -> Array:
    """The centre of the life's part at which these shares have failed; nan if so many never do."""
    limit, life, column = parts.limit, parts.life, np.zeros(log_cdf.shape)
    never = life.family.kernel.never(*life.shapes)
    can_fail = limit.family.offset_logcdf(limit.offset_of(column), *limit.shapes) + np.log1p(-never)
    immune = np.logaddexp(
        limit.family.offset_logsf(limit.offset_of(column), *limit.shapes) + np.log1p(-never), np.log(never)
    )
    elements = np.flatnonzero(np.where(log_cdf < LOG_HALF, log_cdf < can_fail, log_sf > immune))
    # A limit of 0 gives the shortest life, and so the highest centre.
    highest = value_of(
        parts.excess.largest(value_of(life.gain))
        - life.family.offset_quantile(log_cdf, log_sf, *life.shapes) * life.gain
    )
    typical = np.minimum(
        np.where(log_cdf < can_fail + LOG_HALF, log_cdf / 2 + can_fail, log_cdf), can_fail - 1e-3
    )
    start = highest + log1mexp(
        limit.family.offset_quantile(typical, log1mexp(typical), *limit.shapes) + limit.centre
    )

    def residual_and_slope(centre: Array, element: Array) -> tuple[Array, Array]:
        some = parts.take(element)
        some = replace(some, life=some.life._replace(centre=variable(centre[:, None], 0)))
        excess, slope = _surplus_failing(some, log_cdf[element], log_sf[element])
        return -excess, slope

    found = np.full(log_cdf.shape, np.nan)
    if len(elements):
        high = (highest + column)[elements, 0] + 1e-6
        low = np.minimum(high, 0.0) + 2 * _LEAST_EXCESS - 600 * np.ravel(life.gain + column)[elements]
        found[elements, 0] = find_root(
            residual_and_slope,
            np.fmax(value_of(start)[elements, 0], high + _LEAST_EXCESS),
            low,
            high,
            elements,
            close_enough=_CLOSE_ENOUGH,
        )
    return found
