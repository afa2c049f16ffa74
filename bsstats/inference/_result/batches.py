"""What a fit with `batch=` says of its batches."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from ..._estimation.estimate import Outcome
from ..._estimation.models.batches.likelihood import BatchLikelihood
from ..._estimation.models.batches.model import BATCH_SD, BatchCoordinates, Batches
from ..._numerics import quiet
from .._core.batch import Fitted
from .._intervals.interval import Interval, Request
from .._intervals.targets import Target
from .._table import Table
from .bounds import Bounds


@dataclass(frozen=True, eq=False, repr=False)
class Batched(Bounds):
    """The part of `FitResult` that knows of batches."""

    @property
    @quiet
    def batches(self) -> Table | None:
        """For a fit with ``batch=``: each ``batch``, its ``units`` and ``failures``, and its ``shift``.

        The shift is the mean given the batch's own units, in the units of batch_sd. Those of small batches
        are drawn towards 0. Without batches this is None.
        """
        fitted, rows = self._fitted, self._fitted.rows
        if not isinstance(model := fitted.model, Batches):
            return None
        counts = {
            name: np.bincount(rows.batch_numbers, rows.frequencies[0] * counted, len(model.labels))
            for name, counted in (("units", 1.0), ("failures", rows.high[0] < np.inf))
        }
        counts = {name: n if (n % 1).any() else n.astype(int) for name, n in counts.items()}
        shifts = cast(BatchLikelihood, fitted.likelihood).shifts(fitted.theta) * self.params[BATCH_SD] + 0.0
        return Table({"batch": np.fromiter(model.labels, object), **counts, "shift": shifts})

    @property
    @quiet
    def _between_batches(self) -> str:
        """How much the batches differ, in a sentence; empty if there are none."""
        fitted = self._fitted
        if not isinstance(coordinates := fitted.coordinates, BatchCoordinates):
            return ""
        count, share = fitted.rows.batch_count, coordinates.share_between(fitted.theta)
        text = f"An estimated {share:.0%} of the variance lies between the {count:,} batches"
        if BATCH_SD not in self.free:
            return f"With batch_sd as it was fixed, {share:.0%} of the variance lies between batches."
        return f"{text}." if self.params[BATCH_SD] else f"{text}, but the bounds allow for more."

    @property
    def _more_about_data(self) -> str:
        return (
            self._between_batches and f"{self._between_batches}\nThe answers are for a part from a new batch."
        )

    @cached_property
    def _on_log_scale(self) -> Bounds:
        """The same fit, in coordinates in which a batch_sd of 0 is a boundary like any other."""
        fitted = self._fitted
        outcome = fitted.outcome if self.params[BATCH_SD] else np.minimum(fitted.outcome, Outcome.BOUNDARY)
        model = replace(cast(Batches, fitted.model), on_log_scale=True)
        return Bounds(self._dist, Fitted(model, fitted.rows, fitted.params, outcome), self._warning)

    def _source_of(self, target: Target) -> tuple[Bounds, Target]:
        of_sd = target.function is None and target.arguments.size and target.arguments[0, 0] == BATCH_SD
        return self._on_log_scale if of_sd and isinstance(self._fitted.model, Batches) else self, target

    def _bounded(self, target: Target, shape: tuple[int, ...], request: Request) -> Interval:
        source, _ = Batched._source_of(self, target)
        if source is self or self.params[BATCH_SD]:
            return super()._bounded(target, shape, request)
        # An estimate of 0 has no standard error, and on the log scale only a stand-in.
        request = replace(request, method="profile") if str(request.method).endswith("wald") else request
        return replace(source._bounded(target, shape, request), estimate=0.0)
