"""Columns are matched by position. This is where pandas' row labels say that they should not be."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from ..._errors import warn


def index_of(values: Any) -> Any:
    """The row labels of a pandas Series or DataFrame; None for anything else."""
    return values.index if hasattr(values, "iloc") else None


def indexes_of(columns: Mapping[str, Any]) -> dict[str, Any]:
    """The row labels of those that have any, by name. A mapping stands for its own columns."""
    found: dict[str, Any] = {}
    for name, values in columns.items():
        if isinstance(values, Mapping):
            found |= indexes_of({f"{name} column {key!r}": column for key, column in values.items()})
        elif (index := index_of(values)) is not None:
            found[name] = index
    return found


def is_reordering(first: Any, second: Any) -> bool:
    """Whether two indexes have the same labels in different orders."""
    return len(first) == len(second) and not first.equals(second) and Counter(first) == Counter(second)


def warn_if_reordered(indexes: Mapping[str, Any], checked: Mapping[str, Any] | None = None) -> None:
    """Warn of the first index that is a reordering of another, or of one that is already `checked`."""
    seen = dict(checked or {})
    for name, index in indexes.items():
        if any(index.equals(other) for other in seen.values()):
            continue
        for earlier, other in seen.items():
            if is_reordering(index, other):
                return warn(
                    f"{earlier} and {name} have the same row labels in different orders, but rows are "
                    "matched by position. To match them by label, use one.reindex(other.index). If the "
                    "positions are right, use .to_numpy() or .reset_index(drop=True).",
                    UserWarning,
                )
        seen[name] = index
