"""Turning what users pass into float arrays, or saying why it cannot be done."""

import datetime
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ..._errors import refuse
from ..._numerics import Array

_KINDS = {"b": "boolean", "c": "complex", "M": "dates", "m": "time spans", "S": "text", "U": "text"}
_DATES = (
    "For lives, use Sample.from_dates. For a covariate, make a column of the time since an origin, such as "
    "(dates - dates.min()).dt.days."
)
_SPANS = 'Divide time spans by their unit, such as np.timedelta64(1, "D").'


def refuse_lazy(source: Any) -> None:
    if type(source).__name__ == "LazyFrame":
        raise TypeError("A LazyFrame is a query, and has no rows yet: give frame.collect().")


def as_array(name: str, values: Any) -> Array:
    """`values` as an array of any type."""
    refuse_lazy(values)
    if hasattr(getattr(values, "type", None), "index_type"):
        # On the way to NumPy, pyarrow gives a null in a chunked dictionary one of the other values.
        values = values.cast(values.type.value_type)
    try:
        return np.asarray(values)
    except ValueError:
        raise ValueError(f"{name}: the rows differ in length, so they do not form an array.") from None


def as_floats(name: str, values: Any, flags: bool = False) -> Array:
    """`values` as floats, with nan for missing entries. The result may share the caller's memory."""
    if isinstance(values, np.ma.MaskedArray):
        values = values.filled(1) if values.dtype == object else values.data
    array = as_array(name, values)
    kind = array.dtype.kind
    if kind in "fiu" or (kind == "b" and flags):
        return array.astype(float, copy=False)
    if kind == "O" and array.ndim == 0 and not isinstance(values, Real | Decimal):
        raise TypeError(f"{name} must be a number or an array of numbers; got {type(values).__name__}.")
    if kind not in "OSU":
        problem = f"not a real number ({_KINDS.get(kind, array.dtype)})"
        refuse(
            np.ones(array.shape, bool), name, problem, array, None, TypeError, advice_on_times(array.flat[:1])
        )
        return np.empty(array.shape)
    entries = array if kind == "O" else np.asarray(values, dtype=object)
    if set(map(type, entries.flat)) <= {float, int, bool}:
        return entries.astype(float)
    missing = _each(entries, is_missing)
    wrong = ~missing & ~_each(entries, lambda entry: isinstance(entry, Real | Decimal | np.bool_))
    if wrong.any():
        first = entries[wrong].flat[0]
        label = "text" if isinstance(first, str | bytes) else type(first).__name__
        refuse(
            wrong, name, f"not a real number ({label})", entries, None, TypeError, advice_on_times([first])
        )
    return np.where(missing, np.nan, entries).astype(float)


def is_masked(values: Any) -> bool:
    """Whether a NumPy mask hides some entries. NumPy's own test takes pandas' missing values for a mask."""
    return isinstance(values, np.ma.MaskedArray) and bool(np.ma.is_masked(values))


def is_missing(entry: Any) -> bool:
    """Whether one entry is None, NaN, or the NA or NaT of NumPy or pandas."""
    if isinstance(entry, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(entry != entry)
    return entry is None or type(entry).__name__ in ("NAType", "NaTType")


def advice_on_times(entries: Iterable) -> str:
    """What to do about entries that are dates or time spans."""
    if any(isinstance(entry, np.datetime64 | datetime.date) for entry in entries):
        return _DATES
    return _SPANS if any(isinstance(entry, np.timedelta64 | datetime.timedelta) for entry in entries) else ""


def _each(entries: Array, test: Any) -> Array:
    return np.array([test(entry) for entry in entries.flat], bool).reshape(entries.shape)


def as_column(name: str, values: Any, flags: bool = False) -> Array:
    """One column of floats."""
    return single_column(name, as_floats(name, values, flags))


def single_column(name: str, array: Array) -> Array:
    """`array` with one axis, if it is one row or one column."""
    if sum(length > 1 for length in array.shape) > 1:
        raise ValueError(f"{name} must be a single column; got shape {array.shape}.")
    return array.reshape(-1)


def as_number(name: str, value: Any) -> float:
    """One finite number."""
    array = as_floats(name, value)
    if array.size != 1:
        raise ValueError(f"{name} must be a single number; got shape {array.shape}.")
    if not np.isfinite(number := array.item()):
        raise ValueError(f"{name} must be finite; got {number}.")
    return number


def as_probabilities(name: str, values: Any) -> Array:
    """Numbers strictly between 0 and 1."""
    array = as_floats(name, values)
    advice = "Give a share, as 0.9 for 90%." if (array > 1).any() else ""
    refuse(~((array > 0) & (array < 1)), name, "not strictly between 0 and 1", array, advice=advice)
    return array


def require_finite(name: str, values: Array, positions: Array | None = None) -> None:
    """Refuse nan and infinite values."""
    if not np.isfinite(values).all():
        refuse(np.isnan(values), name, "missing (NaN)", values, positions)
        refuse(np.isinf(values), name, "infinite", values, positions)


def known_spelling(name: str, known: Iterable[str]) -> str:
    """The one of `known` that differs from `name` only as a formula may be respelled; else `name` itself."""

    def bare(text: str) -> str:
        text = re.sub(r"\s|`", "", text).replace('"', "'")
        return re.sub(r"(?<![\w.])(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", lambda number: repr(float(number[0])), text)

    matches = [other for other in known if bare(other) == bare(name)]
    return matches[0] if len(matches) == 1 else name
