"""The coordinates of a mixture, the order of its components, and the rule that tells a spike."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ...._data.rows import Rows
from ...._family.parameters import UNIT
from ...._numerics import LOG_HALF, Array, Quantity, finite_or_zero
from ...._numerics.jet import log1mexp, value_of
from ...coordinates import Point
from ...laws.integrals import FURTHEST
from ...laws.mixture_law import MixtureLaw
from ...likelihood import Likelihood
from ...standardisation import Link
from ...wrapping import WrappingCoordinates

if TYPE_CHECKING:
    from .model import Mixture

#: A component is a spike if its scatter is below this fraction of the widest one's, and it holds fewer than
#: this many distinct failures, with one more for each slope.
_NARROW, _FEWEST = 0.1, 4.5
#: With this many failures, a few distinct ones only show that the times were rounded.
_MANY = 14.5
#: Below this fraction it is a spike however many failures it holds, since they are ties.
_TIED = 1e-3
#: A component with fewer failures than this holds none, and the data do not show its scatter.
NO_FAILURES = 0.5
#: If overlap adds more than this to the variance of a share's log odds, r* bounds on it hold too seldom.
_OVERLAP = 0.04


def distinct_failures(rows: Rows) -> Array:
    """Each row's count of failures, where all that failed at one exact time count as one between them."""
    counts, exact = rows.frequencies * (rows.high < np.inf), rows.kinds()["exact"]
    for of_sample, times, tied in zip(counts, rows.low, exact):
        which = np.unique(times[tied], return_inverse=True)[1]
        of_sample[tied] /= np.bincount(which, of_sample[tied])[which]
    return counts


class MixtureCoordinates(WrappingCoordinates):
    """The coordinate of a free share is its log odds against the implied one."""

    model: Mixture

    def _odds(self, point: Point) -> dict[str, Quantity]:
        free: dict[str, Quantity] = {
            p.name: np.exp(point.coordinate(column)) for column, p in self.extras.items()
        }
        return free | dict.fromkeys(self.model.implied, 1.0)

    def extra_values(self, point: Point) -> dict[str, Quantity]:
        odds, model = self._odds(point), self.model
        unit = model.open_total / sum(odds.values()) if odds else 0.0
        return {name: odds[name] * unit if name in odds else model.fixed[name] for name in model.shares}

    def encode(self, params: Mapping[str, Any]) -> Array:
        theta = super().encode(params)
        for name in self.model.implied:
            rest = self.model.open_total - sum(params[p.name] for p in self.extras.values())
            for column, p in self.extras.items():
                theta[:, column] = np.ravel(np.log(params[p.name] / params.get(name, rest)))
        return theta

    def linked(self, name: str, point: Point) -> tuple[Quantity, Link]:
        if name not in (odds := self._odds(point)):
            return super().linked(name, point)
        return np.log(odds.pop(name)) - np.log(sum(odds.values())), Link(UNIT, 0.0, self.model.open_total)

    def _law(self, theta: Array, index: Array, conditions: Any) -> MixtureLaw:
        return cast(MixtureLaw, self.law_over(theta, index, conditions, jets=False))

    def membership(self, likelihood: Likelihood, theta: Array, index: Array) -> Array:
        """With the axes (component, problem, row). A row that says nothing keeps the shares."""
        shares = self.extra_values(Point(theta, index)).values()
        found = np.array([share + np.zeros((len(theta), likelihood.rows.length)) for share in shares])
        for block in (whole.take(index) for whole in likelihood.blocks if not whole.window):
            chances = self._law(theta, index, block.conditions).membership(block.kind, *block.times)
            present = True if block.weights is None else block.weights > 0
            found[:, :, block.columns] = np.where(present, chances, found[:, :, block.columns])
        return found

    @cached_property
    def _likelihood(self) -> Likelihood:
        return self.likelihood()

    @cached_property
    def _failures(self) -> tuple[Array, Array]:
        """Each row's count of failures, and of distinct failures."""
        return self.rows.frequencies * (self.rows.high < np.inf), distinct_failures(self.rows)

    def failures_held(self, theta: Array, index: Array) -> Array:
        """How many of the failures belong to each component, with the axes (component, problem)."""
        return (self.membership(self._likelihood, theta, index) * self._failures[0][index]).sum(axis=2)

    def scatters(self, theta: Array, index: Array) -> Array:
        """The distance between each component's quartiles of log life, among its units that can fail."""
        found = []
        for law in self._law(theta, index, self.model.conditions.constant().take([0])).components:
            log_cdf = law.logcdf(np.full((len(theta), 1), FURTHEST)) + np.log([0.25, 0.75])
            found.append(np.diff(law.quantile(log_cdf, log1mexp(log_cdf))[0], axis=1)[:, 0])
        return np.array(found)

    def spikes(self, theta: Array, index: Array) -> Array:
        """Which components are spikes, with the axes (component, problem)."""
        scatters, traits = self.scatters(theta, index), [part.model.traits for part in self.model.parts]
        can_narrow = np.array(
            [[member.family.spread.name in member.free] for _, member in self.model.members]
        )
        spikes = can_narrow & (scatters < _NARROW * scatters.max(axis=0))
        if len(narrow := np.flatnonzero(spikes.any(axis=0))):
            chances = self.membership(self._likelihood, theta[narrow], index[narrow])
            held, distinct = ((chances * counts[index[narrow]]).sum(axis=2) for counts in self._failures)
            scatters = scatters[:, narrow]
            widest = np.max(scatters, axis=0, where=held >= NO_FAILURES, initial=0.0)
            slopes = np.array([[max(each.line_size - 1, 0)] for each in traits])
            few = (distinct < _FEWEST + slopes) & (held < _MANY + slopes)
            spikes[:, narrow] &= (held >= NO_FAILURES) & (scatters < np.where(few, _NARROW, _TIED) * widest)
        return spikes

    def collapsed(self, theta: Array, index: Array) -> Array:
        """Whether any component is a spike, or holds one."""
        return super().spurious(theta, index) | self.spikes(theta, index).any(axis=0)

    def spurious(self, theta: Array, index: Array) -> Array:
        # The estimate with its components swapped is the same fit, and must not widen their bounds.
        return self.collapsed(theta, index) | self.misordered(theta, index)

    def suits_rstar_at(self, theta: Array, hessian: Array) -> Array:
        """Whether the shares are known nearly as well as they would be if the units bore labels."""
        variances = np.linalg.pinv(-finite_or_zero(hessian), hermitian=True).diagonal(0, 1, 2)
        shares, suits = self.extra_values(Point(theta, slice(None))), np.ones(len(theta), bool)
        for column, p in self.extras.items():
            labelled = np.ravel(1 / shares[p.name] + 1 / shares[self.model.implied[0]]) / self.rows.total
            suits &= variances[:, column] < labelled + _OVERLAP
        return suits

    def widened(self, theta: Array, index: Array) -> Array:
        """With each spike made as wide as it must be to pass for a component."""
        scatters, theta = self.scatters(theta, index), theta.copy()
        factors = np.where(self.spikes(theta, index), _NARROW * scatters.max(axis=0) / scatters, 1.0)
        for (member, columns), factor in zip(self.members, factors):
            if (spread := member.family.spread).name in member.model.free:
                column = columns.start + member.model.positions[spread.name].start
                theta[:, column] += np.log(factor) / spread.dispersion_exponent
        return theta

    def _medians(self, theta: Array, index: Array) -> Array:
        """A column for each component: its mean log median over the rows, rounded so that equal ones tie."""
        laws = self._law(theta, index, self.model.conditions.constant()).components
        medians = [value_of(law.quantile(LOG_HALF, LOG_HALF)[0]).clip(-FURTHEST, FURTHEST) for law in laws]
        return np.column_stack([(each * self.rows.shares[index]).sum(axis=1) for each in medians]).round(9)

    def misordered(self, theta: Array, index: Array) -> Array:
        """Whether components of one family are out of the order of their medians."""
        families = [member.family for _, member in self.model.members]
        alike = [(a, b) for a, b in combinations(range(len(families)), 2) if families[a] is families[b]]
        if not alike:
            return np.zeros(len(theta), bool)
        medians = self._medians(theta, index)
        return np.any([medians[:, a] > medians[:, b] for a, b in alike], axis=0)

    def ordered(self, theta: Array, index: Array) -> Array:
        """The same laws, with components that could change places in the order of their medians."""
        twins = np.array(self.model.twins)
        if len(set(twins)) == len(twins):
            return theta
        typical = self._medians(theta, index)
        source = np.empty(typical.shape, int)
        for alike in (np.flatnonzero(twins == twin) for twin in set(twins)):
            source[:, alike] = alike[np.argsort(typical[:, alike], axis=1, kind="stable")]
        moved, each = theta.copy(), np.arange(len(theta))[:, None]
        firsts = np.array([columns.start for _, _, columns in self.parts])
        for number, (_, inner, columns) in enumerate(self.parts):
            moved[:, columns] = theta[each, firsts[source[:, number], None] + np.arange(inner.size)]
        if self.extras:
            places = [self.model.shares.index(name) for name in self.model.open_shares]
            log_odds = np.zeros(source.shape)
            log_odds[:, places[:-1]] = theta[:, list(self.extras)]
            log_odds = log_odds[each, source[:, places]]
            moved[:, list(self.extras)] = log_odds[:, :-1] - log_odds[:, -1:]
        return moved
