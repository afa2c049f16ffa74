"""What defines a fit, as plain values. Pickles and JSON both hold this, so they outlive our classes."""

from dataclasses import fields
from typing import Any

from ..._data.rows import Rows
from ..._estimation.life_model import LifeModel
from ..._family import Family
from ..._numerics import quiet
from .batch import Fitted


def record_of(fitted: Fitted) -> dict[str, Any]:
    """The record of a single fitted sample."""
    rows, model = fitted.rows, fitted.model
    extra_fields = (field.name for field in fields(model) if field.name not in ("family", "fixed", "designs"))
    return {
        "rows": (rows.low, rows.high, rows.weights, rows.entry, rows.exit, rows.causes),
        "kind": model.kind,
        "fixed": dict(model.fixed),
        "designs": {slot: (own.names, own.matrix, own.intercept) for slot, own in model.designs.items()},
        "extra_fields": {name: getattr(model, name) for name in extra_fields},
        "params": {name: float(fitted.params[name][0]) for name in model.free},
        "outcome": int(fitted.outcome[0]),
        "method": fitted.method,
        "information": fitted.information,
    }


@quiet
def restored(family: Family, record: dict[str, Any]) -> Fitted:
    """The inverse of `record_of`."""
    rows, fixed = Rows(*record["rows"]), record["fixed"]
    model = LifeModel.by_kind[record["kind"]](family, fixed, **record["extra_fields"])
    model = model.with_designs(record["designs"], rows.frequencies[0])
    return Fitted.of_one(
        model, rows, record["params"], record["outcome"], record["method"], record["information"]
    )
