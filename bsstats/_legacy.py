"""What the saved fits of earlier releases need: modules that have since moved or gone, and older records."""

import importlib
import sys
from types import ModuleType
from typing import Any

#: Each old module, with the present home of the classes in it that still matter.
_MOVED: dict[str, dict[str, str]] = {
    "_rows": {"Rows": "_data.rows"},
    "_sample": {"Sample": "_data.sample"},
    "inference._replicates": {"Replicates": "inference._resampling.replicates"},
    "inference._fitted": {},
    **{f"_estimation.{name}": {} for name in ("frames", "model", "sketch", "spec")},
    "_parameters": {},
    "_transforms": {},
    "_kernels": {},
    **{
        f"_kernels.{name}": {}
        for name in ("contaminated", "hazards", "logistic", "normal", "skew", "slash", "student")
    },
}


class _Remnant:
    """Takes the attributes of an object that is rebuilt on loading, and so need not work."""


class _OldModule(ModuleType):
    def __getattr__(self, name: str) -> type:
        if not name[0].isupper():
            raise AttributeError(name)
        home = _MOVED[self.__name__.partition(".")[2]].get(name)
        return getattr(importlib.import_module(f"bsstats.{home}"), name) if home else _Remnant


def record_in(state: dict[str, Any]) -> dict[str, Any]:
    """The record of a pickled fit, as this release writes it."""
    record = state["record"] if "record" in state else _record_of_batch(state["_fitted"])
    if "kind" in record:
        return record
    # 0.2.0 knew one model beyond the linear one, and stored its stress.
    if record.get("stress") is None:
        return record | {"kind": "linear", "extra_fields": {}}
    return record | {
        "kind": "fatigue limit",
        "extra_fields": {"conditions": {"stress": record["stress"][:, None]}},
    }


def kind_implied_by(covariates: Any) -> str:
    """The model of a JSON document that names none, as no document of version 1 does."""
    return "fatigue limit" if "stress" in (covariates or ()) else "linear"


def _record_of_batch(batch: Any) -> dict[str, Any]:
    """0.1.0 stored the fitted batch itself."""
    attributes = vars(batch)
    rows, held = attributes["rows"], vars(attributes["spec"])
    return {
        "rows": (rows.low, rows.high, rows.weights, rows.entry, rows.exit),
        "fixed": dict(held["fixed"]),
        "designs": {slot: (own.names, own.matrix, own.intercept) for slot, own in held["designs"].items()},
        "params": {name: float(value[0]) for name, value in attributes["params"].items()},
        "outcome": int(attributes["outcome"][0]),
        "method": attributes["method"],
        "information": attributes["information"],
    }


def register() -> None:
    """Let `pickle` find the old modules."""
    for name in _MOVED:
        sys.modules[f"bsstats.{name}"] = _OldModule(f"bsstats.{name}")
