"""The document that stands for a fit."""

from typing import Any

import numpy as np

from ..._distributions.base import Distribution
from ..._distributions.catalogue import SINCE_VERSION_2, description_of
from ..._estimation.solver import Outcome
from ..._legacy import kind_implied_by
from ..._registry import opener_of
from .._core.batch import Fitted
from .._core.record import record_of
from .text import FORMAT, listed

STATUSES = {Outcome.MAXIMUM: "converged", Outcome.BOUNDARY: "limit", Outcome.UNBOUNDED: "unbounded"}
#: The newest version, and the one that added the fields "kernel", "transform" and "model", and `norm`.
VERSION, KERNELS_SINCE = 3, 2


def document_of(dist: Distribution, fitted: Fitted, warning: str, covariates: dict | None) -> dict[str, Any]:
    """`covariates` describes each linear predictor of a regression."""
    record = record_of(fitted)
    description: dict[str, Any] = description_of(dist)
    if record["kind"] != kind_implied_by(covariates):
        if opener_of(record["kind"]) is None:
            raise ValueError(fitted.model.why_not_saved)
        description = description | {"model": record["kind"]}
    if others := fitted.model.own_distributions:
        description = description | {
            "distributions": {name: description_of(own) for name, own in others.items()}
        }
    columns = dict(zip(("low", "high", "weights", "entry", "exit"), record["rows"]))
    if fitted.rows.causes is not None:
        columns["mode"] = fitted.rows.causes
    if columns["high"] is columns["low"]:
        columns["high"] = None
    with np.errstate(all="ignore"):
        loglik = listed(np.fmax(fitted.loglik, -np.inf))[0]
    newer = description["distribution"] in SINCE_VERSION_2 or "model" in description
    newer |= any(name in fitted.model.designs for name in fitted.model.family.shape_names[1:])
    return {
        "format": FORMAT,
        # The oldest version that can hold the fit, so that older releases open all that they can.
        "version": max(KERNELS_SINCE if newer else 1, fitted.model.json_version),
        **description,
        "method": record["method"],
        "information": record["information"],
        "fixed": {name: float(value) for name, value in record["fixed"].items()},
        "estimates": record["params"],
        "loglik": loglik,
        "status": STATUSES[Outcome(record["outcome"])],
        "warning": warning,
        "data": {name: None if column is None else listed(column[0]) for name, column in columns.items()},
        "covariates": covariates,
    }
