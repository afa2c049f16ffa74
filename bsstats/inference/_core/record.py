"""What defines a fit, as plain values. Pickles and JSON both hold this, so they outlive our classes."""

from dataclasses import fields
from typing import Any

from ..._data.rows import Rows
from ..._estimation.life_model import restored_model
from ..._family import Family
from ..._numerics import quiet
from .batch import Fitted


def record_of(fitted: Fitted) -> dict[str, Any]:
    """The record of a single fitted sample."""
    return fitted.model.record() | {
        "rows": tuple(getattr(fitted.rows, column.name) for column in fields(Rows)),
        "params": {name: float(fitted.params[name][0]) for name in fitted.model.free},
        "outcome": int(fitted.outcome[0]),
        "method": fitted.method,
        "information": fitted.information,
    }


@quiet
def restored(family: Family, record: dict[str, Any]) -> Fitted:
    """The inverse of `record_of`."""
    rows = Rows(*record["rows"])
    model = restored_model(record, family, rows.frequencies[0])
    return Fitted.of_one(
        model, rows, record["params"], record["outcome"], record["method"], record["information"]
    )
