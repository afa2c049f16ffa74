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
    "inference._modes_result": {"ModesResult": "_combinations.modes_result"},
    "regression._columns": {"Columns": "regression._covariates.columns"},
    "regression._load": {"Load": "regression._loads.load"},
    "regression._stress_column": {"StressColumn": "regression._models.stress_column"},
    "inference._fitted": {},
    **{f"_estimation.{name}": {} for name in ("design", "frames", "model", "sketch", "spec")},
    "_parameters": {},
    "_transforms": {},
    "_kernels": {},
    **{
        f"_kernels.{name}": {}
        for name in ("contaminated", "hazards", "logistic", "normal", "skew", "slash", "student")
    },
}
#: What 0.3.0 called a linear regression on units under loads, and JSON still does.
LINEAR_UNDER_LOADS = "cumulative exposure"


class _Remnant:
    """Takes the attributes of an object that is rebuilt on loading, and so need not work."""

    def __init__(self, *_: Any) -> None:
        """Some were enumerations or cached values, which a pickle calls with arguments."""


class _OldModule(ModuleType):
    def __getattr__(self, name: str) -> type:
        if not name[0].isupper():
            raise AttributeError(name)
        home = _MOVED[self.__name__.partition(".")[2]].get(name)
        return getattr(importlib.import_module(f"bsstats.{home}"), name) if home else _Remnant


def record_in(state: dict[str, Any]) -> dict[str, Any]:
    """The record of a pickled fit, as this release writes it."""
    record = state["record"] if "record" in state else _record_of_batch(state["_fitted"])
    if record.get("kind") == "failure modes" and "parts" not in record:
        return record | {"fixed": {}, "parts": _parts_of_system(record["fixed"], **record["extra_fields"])}
    if "kind" in record:
        return record | {"kind": "linear"} if record["kind"] == LINEAR_UNDER_LOADS else record
    # 0.2.0 knew one model beyond the linear one, and stored its stress.
    if record.get("stress") is None:
        return record | {"kind": "linear", "extra_fields": {}}
    return record | {
        "kind": "fatigue limit",
        "extra_fields": {"conditions": {"stress": record["stress"][:, None]}},
    }


def _parts_of_system(fixed: dict[str, float], labels: tuple, dists: tuple, **_: Any) -> list[tuple]:
    """0.3.0 stored failure modes as one model, with every parameter named after its mode."""
    parts = []
    for label, dist in zip(labels, dists):
        prefix = int(label) if isinstance(label, float) and label.is_integer() else label
        names = {name: f"{prefix}:{name}" for name in (*dist._family.shape_names, "scale")}
        held = {"loc": 0.0} | {name: fixed[full] for name, full in names.items() if full in fixed}
        parts.append((label, dist, {"kind": "linear", "fixed": held, "designs": {}, "extra_fields": {}}))
    return parts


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
        "designs": {name: (old.names, old.matrix, old.intercept) for name, old in held["designs"].items()},
        "params": {name: float(value[0]) for name, value in attributes["params"].items()},
        "outcome": int(attributes["outcome"][0]),
        "method": attributes["method"],
        "information": attributes["information"],
    }


def register() -> None:
    """Let `pickle` find the old modules."""
    for name in _MOVED:
        sys.modules[f"bsstats.{name}"] = _OldModule(f"bsstats.{name}")
