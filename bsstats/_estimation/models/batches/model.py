"""Any life model, with a normal shift of its location that all the units of a batch share."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from ...._data.rows import Rows, take
from ...._family import Family
from ...._family.kernels.normal import Normal
from ...._family.parameters import Domain, Parameter, SignedLog
from ...._numerics import Array, Numbers, Quantity
from ...._numerics.jet import value_of, where
from ...._numerics.normal_integral import FINE, ROUGH, Accuracy
from ...conditions import Conditions
from ...coordinates import Point
from ...laws.law import Law
from ...life_model import Traits
from ...likelihood import Likelihood
from ...methods import estimate
from ...standardisation import Link, Standardisation
from ...wrapping import Wrapping, WrappingCoordinates
from .law import in_new_batch
from .likelihood import BatchLikelihood

BATCH_SD = "batch_sd"
ONE_BATCH = "One batch cannot show how batches differ"
_ADVICE = (
    "The batches differ no more than their units do.",
    "The batches lie too far apart to show how far, as when all of one failed and none of another: fix {}.",
)
_DOMAIN = Domain(0.0, allowed_ends=(0.0,))
#: A coordinate this near 0 is 0, to the precision of a fit.
_ZERO = 1e-7
#: A search starts with a share of the variance between batches that lies in this range.
_STARTING_SHARES = (0.2, 0.999)


@dataclass(frozen=True, eq=False)
class Batches(Wrapping):
    """Its one part is the model within a batch. `Rows.batches` holds positions in `labels`.

    The likelihood depends on batch_sd through its square, so it is searched with a sign. An estimate of 0,
    which is common, is then an ordinary maximum. Only bounds on batch_sd need `on_log_scale`.
    """

    labels: tuple[Hashable, ...] = ()
    on_log_scale: bool = False
    accuracy: Accuracy = FINE

    kind = "batches"
    declared = Traits(flexible=False, has_ancillary_directions=False, independent_rows=False, row_cost=8.0)

    @property
    def extra_parameters(self) -> tuple[Parameter, ...]:
        bounds = (-14.0, 8.0) if self.on_log_scale else (-8.0, 8.0)
        return (Parameter(BATCH_SD, _DOMAIN, bounds, _ADVICE, lives_converge=self.on_log_scale),)

    @cached_property
    def traits(self) -> Traits:
        # Batches stretch every life alike, so what is true of the curve stays true.
        inner = self.parts[0].model.traits
        kept = ("shape_varies", "level_top", "levels_off", "endurance_limit", "limit_varies", "why_not_saved")
        return super().traits._replace(**{name: getattr(inner, name) for name in kept})

    def law(self, laws: list[Law], extras: Mapping[str, Quantity], standardisation: Standardisation) -> Law:
        return in_new_batch(laws[0], extras[BATCH_SD] / _length(self, standardisation), self.accuracy)

    def coordinates(self, rows: Rows, standardisation: Standardisation | None = None) -> BatchCoordinates:
        return BatchCoordinates(self, rows, standardisation)

    def roughly_integrated(self) -> Self:
        return replace(self, accuracy=ROUGH)

    def undetermined(self, rows: Rows) -> dict[int, str]:
        first, last = (
            rows.reduce(end, rows.batch_numbers + np.zeros(rows.low.shape), start)
            for end, start in ((np.minimum, np.inf), (np.maximum, -1))
        )
        alone = np.flatnonzero((first == last) & (BATCH_SD in self.free)).tolist()
        return dict.fromkeys(alone, f"{ONE_BATCH}.") | super().undetermined(rows)

    def record(self) -> dict[str, Any]:
        return super().record() | {"labels": self.labels}

    @classmethod
    def from_record(cls, record: Mapping[str, Any], family: Family, weights: Array) -> Self:
        return replace(super().from_record(record, family, weights), labels=record["labels"])


def _length(model: Batches, standardisation: Standardisation) -> Numbers:
    """The shift, in the units of batch_sd, that moves the location by 1."""
    return 1.0 if model.traits.lifetime else standardisation.spread


class BatchCoordinates(WrappingCoordinates):
    """batch_sd is last, in units of the data's own spread."""

    model: Batches

    def __init__(self, model: Batches, rows: Rows, standardisation: Standardisation | None) -> None:
        super().__init__(model, rows, standardisation)
        self.unit = value_of(self.standardisation.unit(0.0)) * _length(model, self.standardisation) / 2
        self.scale = _DOMAIN if model.on_log_scale else SignedLog()

    @property
    def can_screen(self) -> bool:
        return False

    def likelihood(self, rows: Rows | None = None) -> BatchLikelihood:
        return BatchLikelihood(self, self.rows if rows is None else rows)

    def extra_values(self, point: Point) -> dict[str, Quantity]:
        if not self.extras:
            return {BATCH_SD: take(self.model.fixed[BATCH_SD], point.index)}
        return {
            BATCH_SD: self.scale.from_real(point.coordinate(self.size - 1)) * take(self.unit, point.index)
        }

    def within(self, point: Point, conditions: Conditions) -> tuple[Law, Quantity]:
        """The law in a batch without a shift, and the standard deviation of the shifts of its location."""
        ((_, inner, columns),) = self.parts
        length = take(_length(self.model, self.standardisation), point.index)
        return inner.law(point.part(columns), conditions), self.extra_values(point)[BATCH_SD] / length

    def decode(self, point: Point) -> dict[str, Quantity]:
        values = super().decode(point)
        if self.extras:
            sd = np.abs(values[BATCH_SD])
            values[BATCH_SD] = where(value_of(sd) < _ZERO * take(self.unit, point.index), 0.0, sd)
        return values

    def encode(self, params: Mapping[str, Any]) -> Array:
        return self._joined(self.inner[0].encode(params), np.reshape(params.get(BATCH_SD, 0.0), (-1, 1)))

    def linked(self, name: str, point: Point) -> tuple[Quantity, Link]:
        if name != BATCH_SD:
            return super().linked(name, point)
        link = Link(_DOMAIN, 0.0, take(self.unit, point.index))
        if self.model.on_log_scale:
            return point.coordinate(self.size - 1), link
        return link.linked(np.abs(self.extra_values(point)[BATCH_SD])), link

    def to_simulate(self, theta: Array) -> Array:
        """Raise batch_sd to at least the standard error of a batch's mean. The data allow that much.

        With less, the cut-off is below the pooled fit's, so a bound could be more hopeful than that fit's.
        """
        if not self.extras or self.model.on_log_scale:
            return theta
        law = self.within(Point(theta, np.zeros(1, int)), self.model.conditions)[0]
        failures = max(self.rows.failures[0] / self.rows.batch_count, 1.0)
        error = np.sqrt((_variance(law, 2) * self.rows.shares).sum() / failures)
        theta, column = theta.copy(), self.size - 1
        theta[:, column] = np.fmax(np.abs(theta[:, column]), self.scale.to_real(error / np.ravel(self.unit)))
        return theta

    def runaways(self, drift: Array) -> list[tuple[str, str]]:
        if self.extras and not self.model.on_log_scale:
            drift = np.append(drift[:-1], abs(drift[-1]))
        return super().runaways(drift)

    @cached_property
    def pooled(self) -> Mapping[str, Array]:
        """The estimates if the batches are ignored."""
        return estimate(self.model.parts[0].model, self.rows).params

    def starts(self, likelihood: Likelihood) -> Array:
        """Pooled fits with part of their scatter given to the batches; and last, one with none of it.

        The best pooled fit may lie at a boundary that only mimics the batches, so the usual starts join it.
        """
        inner = self.inner[0]
        pooled, usual = inner.encode(self.pooled), inner.starts(inner.likelihood()).transpose(1, 0, 2)
        starts = [self._with_batches(theta) for theta in (pooled, *usual)]
        return np.stack([*starts, self._joined(pooled, np.zeros((len(pooled), 1)))], axis=1)

    def _joined(self, inner: Array, sd: Array) -> Array:
        """theta, from the inner model's and from batch_sd."""
        if not self.extras:
            return inner
        real = np.maximum(self.scale.to_real(sd / self.unit), self.model.extra_parameters[0].search_bounds[0])
        count = max(len(inner), len(real))
        return np.hstack([np.broadcast_to(part, (count, part.shape[1])) for part in (inner, real)])

    def _with_batches(self, pooled: Array) -> Array:
        (share, scatter), main = self._share_and_scatter(pooled), self.main
        if (spread := main.family.spread).name in main.model.positions and spread.dispersion_exponent:
            pooled = pooled + np.log1p(-share) / 2 / spread.dispersion_exponent * main.unit_shift(spread.name)
        return self._joined(pooled, np.sqrt(share) * scatter)

    def _share_and_scatter(self, pooled: Array) -> tuple[Array, Array]:
        """Roughly, the share of a pooled fit's variance that lies between batches, and its scatter."""
        rows, index, count = self.rows, np.arange(len(pooled)), self.rows.batch_numbers.max() + 1
        law = self.inner[0].law_over(pooled, index, self.model.conditions, jets=False)
        y = self.standardisation.standardise(rows.points())
        scores = Normal().quantile(value_of(law.logcdf(y)), value_of(law.logsf(y)))
        weights = rows.frequencies * np.isfinite(scores)
        scores, cells = (
            np.where(weights > 0, scores, 0.0),
            (index[:, None] * count + rows.batch_numbers).ravel(),
        )
        units, sums = (
            np.bincount(cells, part.ravel(), len(index) * count).reshape(-1, count)
            for part in (weights, weights * scores)
        )
        common = sums.sum(axis=1) ** 2 / units.sum(axis=1)
        share = (np.nansum(sums**2 / units, axis=1) - common) / ((weights * scores**2).sum(axis=1) - common)
        share = np.fmin(np.fmax(share, _STARTING_SHARES[0]), _STARTING_SHARES[1])[:, None]
        return share, np.sqrt(_variance(law, 2).mean(axis=1, keepdims=True))

    def share_between(self, theta: Array) -> float:
        """For one sample: the share of the variance that lies between batches."""
        point, conditions = Point(theta, np.zeros(1, int)), self.model.conditions
        within = (_variance(self.within(point, conditions)[0], 24) * self.rows.shares).sum()
        between = np.ravel(self.extra_values(point)[BATCH_SD])[0] ** 2
        return float(between / (between + within))


def _variance(law: Law, nodes: int) -> Array:
    """The variance of log life, or of a normal's value, under the law's family, if the unit can fail."""
    base, (scores, weights) = law.base, special.roots_hermitenorm(nodes)
    family, scores = replace(base.family, kernel=base.family.kernel.proper), scores[:, None, None]
    shapes = base.shapes[: len(family.parameters)]
    offsets = family.offset_quantile(special.log_ndtr(scores), special.log_ndtr(-scores), *shapes)
    variance = np.average((offsets - np.average(offsets, 0, weights)) ** 2, 0, weights)
    return (
        variance
        if family.lifetime
        else variance * (np.exp(base.log_length) * base.standardisation.spread) ** 2
    )
