"""Reading a column of labels: which rows of a sample belong to each label."""

from collections.abc import Hashable, Mapping, Set
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from .._errors import refuse, warn
from .._numerics import Array
from .cells.inputs import is_missing, single_column
from .columns.alignment import indexes_of, warn_if_reordered
from .columns.table import labels as column_labels
from .sample import Sample

_DROP_OR_LABEL = 'Drop those rows, or give them a label such as "unknown".'


def rows_by_label(
    by: Any, sample: Sample, name: str = "by", rows: Array | None = None, if_missing: str = _DROP_OR_LABEL
) -> dict[Hashable, Array]:
    """The labels in order, each with the numbers of its rows in the sample. Only any `rows` are read."""
    entries = _entries(by, name)
    if len(entries) != sample._given_length:
        raise ValueError(
            f"The lengths differ: data has {sample._given_length} values, {name} has {len(entries)}."
        )
    warn_if_reordered(indexes_of({name: by}), sample._indexes)
    rows, positions = np.arange(len(sample)) if rows is None else rows, given_positions(sample)
    if isinstance(by, np.ma.MaskedArray):
        rows = rows[~np.ma.getmaskarray(by).reshape(-1)[positions]]
        if not len(rows):
            raise ValueError(f"{name} is empty: there are no labels that are not masked.")
    if len(rows) < len(entries):
        entries = [entries[position] for position in positions[rows].tolist()]

    labels = _sorted(_distinct(entries, positions[rows], name, if_missing))
    _warn_of_lookalikes(labels, name)
    numbers = {label: number for number, label in enumerate(labels)}
    group = np.fromiter(map(numbers.__getitem__, entries), np.intp, len(entries))
    in_groups = rows[np.argsort(group, kind="stable")]
    return dict(zip(labels, np.split(in_groups, np.cumsum(np.bincount(group))[:-1])))


def given_positions(sample: Sample) -> Array:
    """Each row's place in the caller's data, from which masked rows have been dropped."""
    return np.arange(len(sample)) if sample._positions is None else sample._positions


def _entries(by: Any, name: str) -> list:
    """One label a row, each of its own type. The rows of a table with several columns are tuples."""
    names = column_labels(by)
    if names and all(np.ndim(by[column]) == 1 for column in names):
        columns = [_entries(by[column], name) for column in names]
        return columns[0] if len(columns) == 1 else list(zip(*columns))
    if isinstance(by, str | bytes | Mapping | Set) or not hasattr(by, "__iter__"):
        raise TypeError(
            f"{name} must hold one label for each row, as a column of a table does; got {type(by).__name__}."
        )
    if hasattr(by, "to_pylist"):
        return by.to_pylist()
    if hasattr(by, "to_list"):
        return list(by.to_list())
    if isinstance(by, np.ndarray):
        column = single_column(name, np.asarray(by))
        # NumPy would turn its finest dates into integers.
        return list(column) if column.dtype.kind in "mM" else column.tolist()
    return list(by)


def _distinct(entries: list, positions: Array, name: str, advice: str) -> list[Hashable]:
    """The different labels, once none is known to be missing."""
    try:
        distinct = list(dict.fromkeys(entries))
    except TypeError as error:
        raise TypeError(
            f"{name} must hold labels such as text, numbers or tuples of those: {error}."
        ) from None
    if any(map(_is_missing, distinct)):
        missing = np.fromiter(map(_is_missing, entries), bool)
        refuse(missing, name, "missing", np.fromiter(entries, object), positions, advice=advice)
    return [
        label.item() if isinstance(label, np.number | np.str_ | np.bool_) else label for label in distinct
    ]


def _is_missing(label: Any) -> bool:
    return any(map(_is_missing, label)) if isinstance(label, tuple) else is_missing(label)


def _sorted(labels: list) -> list[Hashable]:
    """In their own order. If they are of several types, numbers come first, and then the rest as text."""
    try:
        return sorted(labels)
    except TypeError:
        return sorted(labels, key=_rank)


def _rank(label: Any) -> tuple:
    if isinstance(label, Real | Decimal):
        return 0, label
    return (2, tuple(map(_rank, label))) if isinstance(label, tuple) else (1, str(label))


def _warn_of_lookalikes(labels: list[Hashable], name: str) -> None:
    """A spreadsheet can hold one part number both as a number and as text, or with a stray space."""
    seen: dict[str, Hashable] = {}
    for label in labels:
        if (other := seen.setdefault(str(label).strip(), label)) is not label:
            return warn(
                f"In {name}, {other!r} and {label!r} are different groups. If they are meant to be one, give "
                "every label as text without spaces around it.",
                UserWarning,
            )
