"""`batch=`: from a fit that ignores the batches to one that allows for them."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.stats import CensoredData, FitError

from .._data.labels import rows_by_label
from .._data.rows import Rows
from .._data.sample import Sample
from .._distributions.base import Distribution
from .._errors import warn
from .._estimation.life_model import LifeModel, Part
from .._estimation.methods import report
from .._estimation.models.batches.model import BATCH_SD, ONE_BATCH, Batches
from .._estimation.search.multistart import search_from_starts
from ._core.batch import Fitted
from ._result import FitResult
from ._storage.labels import opened_label
from ._storage.opening import Opened, Saved
from ._storage.text import Field

_Result = TypeVar("_Result", bound=FitResult)


class Batching(NamedTuple):
    """Users' `batch`, and any value at which they hold batch_sd."""

    batch: Any
    held: dict[str, Any]

    @classmethod
    def of(cls, batch: Any, data: Any, fixed: Any) -> tuple["Batching", Any]:
        """With what is left of `fixed` for the model within a batch."""
        if batch is not None and isinstance(data, CensoredData):
            raise TypeError("A CensoredData loses the order of its rows, which batch= needs: use a Sample.")
        if batch is None or not isinstance(fixed, Mapping):
            return cls(batch, {}), fixed
        held = {} if fixed.get(BATCH_SD) is None else {BATCH_SD: fixed[BATCH_SD]}
        return cls(batch, held), {name: value for name, value in fixed.items() if name != BATCH_SD}

    def applied(self, pooled: _Result, sample: Sample) -> _Result:
        """The same model with batches, if there are any. Neither result has warned."""
        if self.batch is None:
            return pooled
        fitted = pooled._fitted
        if fitted.method != "mle" or fitted.information != "observed":
            raise ValueError(
                'Batches are fitted by method="mle" with information="observed": drop the other choice.'
            )
        found = rows_by_label(self.batch, sample, "batch")
        numbers = np.empty(len(sample), int)
        numbers[np.concatenate(list(found.values()))] = np.repeat(
            np.arange(len(found)), list(map(len, found.values()))
        )
        rows = replace(fitted.rows, batches=numbers[None])
        model = _in_batches(pooled._dist, fitted.model, rows, tuple(found), self.held)
        if model.free[-1] == BATCH_SD and rows.batch_count == 2:
            warn(
                "Two batches can show little of how batches differ, so the bounds are very wide, and can "
                'still be too hopeful. Test a third, or give a known value as fixed={"batch_sd": ...}.',
                UserWarning,
            )
        coordinates = model.coordinates(rows)
        coordinates.pooled = fitted.params
        estimate = search_from_starts(coordinates)
        if estimate.errors:
            report(estimate)
        fitted = Fitted(model, rows, estimate.params, estimate.outcome)
        return replace(pooled, _fitted=fitted, _warning=estimate.warnings.get(0, ""))


def _in_batches(
    dist: Distribution, within: LifeModel, rows: Rows, labels: tuple[Hashable, ...], held: Mapping[str, Any]
) -> Batches:
    """The model, if it and the data are such as can be fitted rightly."""
    if rows.entry is not None:
        raise ValueError(
            "batch= cannot allow for late entry or other truncation, since the chance that a unit was seen "
            "at all depends on its batch. Drop batch=, and fit the batch as a term of a regression."
        )
    if within.traits.free_threshold:
        raise ValueError(
            "batch= cannot estimate a threshold: drop free_loc=True, and fix loc if it is not 0."
        )
    if not within.traits.smooth:
        raise ValueError(f"{dist.name} has a kink, over which batch= cannot integrate: use a smooth kernel.")
    if BATCH_SD in within.domains:
        raise ValueError(f"The name {BATCH_SD!r} stands for two columns or parameters: rename the column.")
    if not rows.failures[0]:
        raise FitError("There are no failures, so nothing shows how the batches differ: drop batch=.")
    model = Batches((Part(None, dist, within),), labels=labels)
    if held:
        return model.fixing(**model.checked(held))
    if cause := _why_undetermined(within, rows):
        raise FitError(f'{cause}, or give what earlier tests show as fixed={{"batch_sd": ...}}.')
    return model


def _why_undetermined(within: LifeModel, rows: Rows) -> str:
    if rows.batch_count < 2:
        return f"{ONE_BATCH}. Test three or more"
    if within.traits.free_shapes and np.bincount(rows.batch_numbers, rows.frequencies[0]).max() <= 1:
        return "No batch has two units, so nothing shows the scatter within one. Drop batch="
    design, counted = within.main.designs.get("scale"), rows.frequencies[0] > 0
    if design and rows.batch_count <= len(design.free):
        basis, numbers = design.covariates.basis[counted], rows.batch_numbers[counted]
        members = numbers[:, None] == np.unique(numbers)
        if np.allclose(basis @ np.linalg.lstsq(basis, members, rcond=None)[0], members, atol=1e-8):
            return (
                "The covariates give each batch a level of its own, so nothing is left to show how batches "
                "differ. Drop any term for the batch, test several batches at the same conditions"
            )
    return ""


def opened_batches(saved: Saved, open_within: Callable[[Saved], Opened]) -> Opened:
    """A saved fit with batches, given what opens the model within them."""
    document = saved.document
    batching, fixed = Batching.of(document["batches"].of(list), None, saved.fixed)
    within, rows, result = open_within(saved._replace(fixed=fixed))
    labels = tuple(opened_label(Field(label, "batches")) for label in batching.batch)
    numbers = document["data"]["batch"].numbers(rows.length)
    if (
        within.parts
        or len(set(labels)) < len(labels)
        or not np.array_equal(np.unique(numbers), range(len(labels)))
    ):
        raise document["batches"].wrong("must hold one distinct label for each batch in the data")
    rows = replace(rows, batches=numbers.astype(int)[None])
    try:
        return Opened(_in_batches(saved.dist, within, rows, labels, batching.held), rows, result)
    except FitError as error:
        raise document["batches"].wrong(f"cannot belong to a fit. {str(error).rstrip('.')}") from None
