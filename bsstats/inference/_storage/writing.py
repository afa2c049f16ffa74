"""The document that stands for a fit."""

from typing import Any

import numpy as np

from ..._distributions.base import Distribution
from ..._distributions.catalogue import SINCE_VERSION_2, description_of
from ..._estimation.estimate import Outcome
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.life_model import LifeModel, name_of
from ..._estimation.models.batches.model import Batches
from ..._legacy import LINEAR_UNDER_LOADS, kind_implied_by
from .._core.batch import Fitted
from .._core.record import record_of
from .labels import saved_label
from .opening import OPENERS
from .text import FORMAT, listed

STATUSES = {Outcome.MAXIMUM: "converged", Outcome.BOUNDARY: "limit", Outcome.UNBOUNDED: "unbounded"}
#: The newest version, and the one that added the fields "kernel", "transform" and "model", and `norm`.
VERSION, KERNELS_SINCE = 3, 2


def document_of(dist: Distribution, fitted: Fitted, warning: str, covariates: dict | None) -> dict[str, Any]:
    """`covariates` describes each linear predictor of a regression."""
    record, model = record_of(fitted), fitted.model
    description = description_of(dist) | _described(model, covariates)
    columns = dict(zip(("low", "high", "weights", "entry", "exit"), record["rows"]))
    if fitted.rows.causes is not None:
        columns["mode"] = fitted.rows.causes
    if fitted.rows.batches is not None:
        columns["batch"] = fitted.rows.batches
    if columns["high"] is columns["low"]:
        columns["high"] = None
    with np.errstate(all="ignore"):
        loglik = listed(np.fmax(fitted.loglik, -np.inf))[0]
    newer = description["distribution"] in SINCE_VERSION_2 or "model" in description
    return {
        "format": FORMAT,
        # The oldest version that can hold the fit, so that older releases open all that they can.
        "version": max(KERNELS_SINCE if newer else 1, fitted.model.traits.json_version),
        **description,
        "method": record["method"],
        "information": record["information"],
        "fixed": dict(zip(model.fixed, listed(np.array(list(model.fixed.values()), float)))),
        "estimates": record["params"],
        "loglik": loglik,
        "status": STATUSES[Outcome(record["outcome"])],
        "warning": warning,
        "data": {name: None if column is None else listed(column[0]) for name, column in columns.items()},
        "covariates": covariates,
    }


def _described(model: LifeModel, covariates: dict | None) -> dict[str, Any]:
    """The model's kind, if the covariates do not imply it, and the fields that it stores."""
    if isinstance(model, Batches):
        return _described(model.parts[0].model, covariates) | {
            "batches": list(map(saved_label, model.labels))
        }
    kind = LINEAR_UNDER_LOADS if model.kind == FamilyModel.kind and model.conditions.vary else model.kind
    if kind not in OPENERS:
        raise ValueError(model.traits.why_not_saved)
    stored = model.main.stored_fields
    dists = {name_of(part.label): part.dist for part in model.parts}
    dists |= {name.removesuffix("_dist"): dist for name, dist in stored.items() if name.endswith("_dist")}
    described = {
        "model": kind if kind != kind_implied_by(covariates) else None,
        "distributions": {name: description_of(dist) for name, dist in dists.items()},
        "settings": {name: value for name, value in stored.items() if not name.endswith("_dist")},
    }
    return {name: value for name, value in described.items() if value}
