"""The labels of groups and batches, in JSON."""

from collections.abc import Callable, Hashable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np

from .text import Field

#: The labels that JSON lacks, by the key under which their text is saved. A datetime is also a date.
_FROM_TEXT: dict[str, tuple[type, Callable[[str], Hashable]]] = {
    "datetime": (datetime, datetime.fromisoformat),
    "date": (date, date.fromisoformat),
    "datetime64": (np.datetime64, np.datetime64),
    "decimal": (Decimal, Decimal),
}


def saved_label(label: Any) -> Any:
    if isinstance(label, tuple):
        return list(map(saved_label, label))
    plain = label.item() if isinstance(label, np.number | np.bool_) else label
    if isinstance(plain, str | int) or (isinstance(plain, float) and np.isfinite(plain)):
        return plain
    for key, (kind, read) in _FROM_TEXT.items():
        if isinstance(label, kind) and read(str(label)) == label:
            return {key: str(label)}
    raise ValueError(f"The label {label!r} cannot be saved as JSON: use text for labels, or use pickle.")


def opened_label(field: Field) -> Hashable:
    if isinstance(field.value, list):
        return tuple(opened_label(Field(part, field.path)) for part in field.value)
    if isinstance(field.value, str | int | float):
        return field.value
    try:
        ((key, text),) = field.items().items()
        hash(label := _FROM_TEXT[key][1](text.of(str)))
    except (ValueError, KeyError, ArithmeticError, TypeError):
        raise field.wrong("is no label") from None
    return label
