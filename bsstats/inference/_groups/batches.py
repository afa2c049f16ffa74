"""Which groups are worked on together, and their rows as one batch."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Generic, TypeVar
from uuid import uuid4

import numpy as np

from ..._data.rows import Rows
from ..._estimation.estimators.no_failures import only_level_is_free
from ..._estimation.life_model import LifeModel
from ..._estimation.starting_quantiles import THIN_ABOVE
from ..._numerics import Array
from .._simulation.workers import chunks

_T = TypeVar("_T")


class Parcel(Generic[_T]):
    """The groups of one task."""

    def __init__(self, groups: Iterable[_T]) -> None:
        self.groups, self._name = list(groups), uuid4().hex

    def __dask_tokenize__(self) -> str:
        """Without a name for the task, Dask makes one by pickling and unpickling it many times over."""
        return self._name


def batches(model: LifeModel, groups: Mapping[int, Rows]) -> list[list[int]]:
    """The numbers of the groups in each batch. They depend on the data alone, and never on the workers."""
    alike = defaultdict(list)
    for number, rows in groups.items():
        alike[_kind(model, rows)].append(number)
    found = [[number] for number in alike.pop(None, [])]
    for numbers in alike.values():
        longest = max(groups[number].length for number in numbers)
        found += [numbers[part.start : part.stop] for part in chunks(len(numbers), longest)]
    return found


def _kind(model: LifeModel, rows: Rows) -> Hashable:
    """Equal for groups that a batch treats as single fits would; None for a group that must go alone."""
    # A single fit bins a long sample. With many free shapes it tallies ties, and with none it may be exact.
    # A batch does none of these.
    if rows.length > THIN_ABOVE or len(model.traits.free_shapes) > 2 or only_level_is_free(model, rows):
        return None
    pattern = rows.complete, rows.entry is None
    if len(model.traits.free_shapes) > 1 or model.main.family.kernel.baseline:
        # There the starts of a search depend on the number of rows, and on whether they have weights.
        return *pattern, rows.length, rows.weights is None
    # Padding at most doubles a group.
    return *pattern, rows.length.bit_length()


def stacked(groups: Sequence[Rows]) -> Rows:
    """Groups of one kind as a batch. A short one is padded with copies of its last row, without weight."""
    lengths = np.array([[rows.length] for rows in groups])
    columns = np.arange(lengths.max())
    source = np.cumsum(lengths)[:, None] - lengths + np.minimum(columns, lengths - 1)

    def gathered(field: str) -> Array:
        return np.concatenate([getattr(rows, field)[0] for rows in groups])[source]

    low, weights = gathered("low"), 1.0 * (columns < lengths)
    if any(rows.weights is not None for rows in groups):
        weights *= gathered("frequencies")
    window = () if groups[0].entry is None else (gathered("entry"), gathered("exit"))
    high = low if groups[0].complete else gathered("high")
    return Rows(low, high, None if (weights == 1).all() else weights, *window)
