"""What defines a fit, as plain values. Pickles and JSON both hold this, so they outlive our classes."""

from dataclasses import fields
from typing import Any

from ..._data.rows import Rows
from ..._estimation.design import Design
from ..._estimation.spec import Spec
from ..._family import Family
from ..._numerics import quiet
from .batch import Fitted


def record_of(fitted: Fitted) -> dict[str, Any]:
    """The record of a single fitted sample."""
    rows, spec = fitted.rows, fitted.spec
    further = (field.name for field in fields(spec) if field.name not in ("family", "fixed", "designs"))
    return {
        "rows": (rows.low, rows.high, rows.weights, rows.entry, rows.exit),
        "kind": spec.kind,
        "fixed": dict(spec.fixed),
        "designs": {slot: (own.names, own.matrix, own.intercept) for slot, own in spec.designs.items()},
        "further": {name: getattr(spec, name) for name in further},
        "params": {name: float(fitted.params[name][0]) for name in spec.free},
        "outcome": int(fitted.outcome[0]),
        "method": fitted.method,
        "information": fitted.information,
    }


@quiet
def restored(family: Family, record: dict[str, Any]) -> Fitted:
    """The inverse of `record_of`."""
    rows, fixed = Rows(*record["rows"]), record["fixed"]
    designs = {
        slot: Design(names, matrix, intercept, fixed, rows.frequencies[0])
        for slot, (names, matrix, intercept) in record["designs"].items()
    }
    spec = Spec.by_kind[record["kind"]](family, fixed, designs, **record["further"])
    return Fitted.of_one(
        spec, rows, record["params"], record["outcome"], record["method"], record["information"]
    )
