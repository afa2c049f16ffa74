"""The forms in which users count their units: by age, and by the time at which they enter service."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._data.cells.inputs import as_column, require_finite
from ..._data.columns.alignment import indexes_of, warn_if_reordered
from ..._errors import refuse, warn
from ..._numerics import Array

#: What pandas, polars and people call a column of counts.
_COUNTS = ("count", "counts", "len", "size", "n", "units", "quantity", "weights", "proportion")


def ages_and_counts(at_risk: Any) -> tuple[Array, Array]:
    """From ages, or from any form that gives ages with their counts."""
    if doubt := _doubt(at_risk):
        warn(f"at_risk is read as {doubt}", UserWarning)
    return _checked("at_risk", "ages", *(_pair("at_risk", "age", at_risk) or (at_risk, 1)))


def starts_and_counts(shipments: Any) -> tuple[Array, Array]:
    """From any form that gives times with their counts."""
    pair = _by_label(shipments) if _is_pandas_series(shipments) else _pair("shipments", "start", shipments)
    if pair is None or _could_be_rows(shipments):
        raise TypeError(
            "shipments must map each time from now to the units that enter service then, as in "
            f"{{0: 500, 30: 800}}; got {type(shipments).__name__}."
        )
    starts, counts = _checked("shipments", "starts", *pair)
    refuse(starts < 0, "shipments starts", "negative (give units in service as at_risk)", starts)
    return starts, counts


def _checked(name: str, kind: str, times: Any, counts: Any) -> tuple[Array, Array]:
    warn_if_reordered(indexes_of({f"{name} {kind}": times, f"{name} counts": counts}))
    masks = [np.ma.getmaskarray(part).ravel() for part in (times, counts) if np.ma.isMaskedArray(part)]
    times, counts = as_column(f"{name} {kind}", times), as_column(f"{name} counts", counts)
    if len({len(times), len(counts)} - {1}) > 1:
        raise ValueError(f"The lengths differ: {name} has {len(times)} {kind} and {len(counts)} counts.")
    for masked in masks:
        times, counts = np.where(masked, 0.0, times), np.where(masked, 0.0, counts)
    require_finite(f"{name} {kind}", times)
    refuse(~(counts >= 0) | (counts % 1 != 0), f"{name} counts", "not a whole number of units", counts)
    return np.broadcast_arrays(times, counts)  # type: ignore[return-value]


def _pair(name: str, key: str, given: Any) -> tuple[Any, Any] | None:
    """The times and the counts; None if `given` is one column of times."""
    if _is_pandas_series(given):
        return _by_label(given) if _is_value_counts(given) else None
    if hasattr(getattr(given, "dtype", None), "fields") and hasattr(given, "struct"):
        # A polars expression packs the two columns of value_counts into one.
        given = given.struct.unnest()
    if hasattr(given, "columns"):
        columns = list(given.columns)
        if len(columns) == 1:
            only = given[columns[0]]
            return _pair(name, key, only)
        return _from_columns(name, key, {column: given[column] for column in columns})
    if isinstance(given, Mapping):
        if any(map(np.ndim, given.values())) or any(map(_names_counts, given)):
            return _from_columns(name, key, given)
        return list(given), list(given.values())
    if isinstance(given, tuple | list) and len(given) == 2:
        return (given[0], given[1]) if isinstance(given, tuple) or any(map(np.ndim, given)) else None
    return None


def _from_columns(name: str, key: str, table: Mapping) -> tuple[Any, Any]:
    others = [column for column in table if not _names_counts(column)]
    if len(table) != 2 or len(others) != 1:
        raise ValueError(
            f"{name} has the columns {list(table)}, and it is not clear which hold the {key}s and the "
            f'counts: give {name}=(table["{key}"], table["count"]), with your own names.'
        )
    return table[others[0]], table[next(filter(_names_counts, table))]


def _names_counts(label: Any) -> bool:
    return isinstance(label, str) and label.strip().lower() in _COUNTS


def _is_pandas_series(given: Any) -> bool:
    return hasattr(given, "iloc") and np.ndim(given) == 1


def _by_label(series: Any) -> tuple[Any, Any]:
    index = series.index
    return index.get_level_values(0) if index.nlevels == 1 else list(index), series


def _has_row_numbers(series: Any) -> bool:
    """Whether the index is pandas' default, which is a range from 0 without a name."""
    index = series.index
    return (getattr(index, "start", None), getattr(index, "step", None), index.name) == (0, 1, None)


def _is_value_counts(series: Any) -> bool:
    """pandas gives these names to its counts, and never numbers their rows."""
    return series.name in ("count", "proportion") and not _has_row_numbers(series)


def _could_be_rows(given: Any) -> bool:
    """Whether this is a list of two pairs, which could be two rows as well as two columns."""
    pairs = isinstance(given, list) and all(isinstance(part, tuple | list) for part in given)
    return pairs and [len(part) for part in given] == [2, 2]


def _could_be_counts(values: Any) -> bool:
    array = np.asarray(values)
    return array.dtype.kind in "fiu" and bool(array.size and ((array >= 0) & (array % 1 == 0)).all())


def _could_be_counts_by_age(series: Any) -> bool:
    """Whether a pandas Series that is not from value_counts could hold counts, under an index of ages."""
    index, words = series.index, re.split(r"[\W_]+", str(series.name).lower())
    if _has_row_numbers(series) or index.dtype.kind not in "fiu" or not _could_be_counts(series):
        return False
    if series.name == index.name or _names_counts(series.name):
        return True
    # A column of a table that was filtered or sorted has a name, and whole labels that have none.
    from_table = series.name is not None and index.name is None and index.dtype.kind != "f"
    return not (from_table or {"age", "ages"} & set(words))


def _doubt(at_risk: Any) -> str:
    """Where `at_risk` could mean two things: how it is read, and how to write either beyond doubt."""
    if hasattr(at_risk, "iloc") and np.shape(at_risk)[1:] == (1,):
        at_risk = at_risk.iloc[:, 0]
    if _is_pandas_series(at_risk) and _is_value_counts(at_risk):
        return ""
    if _names_counts(name := getattr(at_risk, "name", None)):
        return f"one age a unit, though it is named {name!r}. Give counts as at_risk=(ages, counts)."
    if _is_pandas_series(at_risk) and _could_be_counts_by_age(at_risk):
        return (
            "one age a unit, and its index is ignored. If it holds counts by age, give its .to_dict(); if it "
            "holds ages, give its .to_numpy()."
        )
    if _could_be_rows(at_risk):
        return (
            f"the ages {at_risk[0]} with the counts {at_risk[1]}. If so, give it as a tuple; if each pair is "
            "an age and its count, give dict(at_risk)."
        )
    if isinstance(at_risk, list) and len(at_risk) == 1 and isinstance(at_risk[0], tuple | list):
        at_risk = list(at_risk[0])
    two_numbers = isinstance(at_risk, list) and len(at_risk) == 2 and not any(map(np.ndim, at_risk))
    if two_numbers and _could_be_counts(at_risk[1]):
        first, second = at_risk
        return (
            f"two units, of ages {first} and {second}. If so, give ([{first}, {second}], 1); for {second} "
            f"units of age {first}, give {{{first}: {second}}}."
        )
    return ""
