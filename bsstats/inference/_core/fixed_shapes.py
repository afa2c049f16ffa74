"""Whether the few failures of a test with fixed shapes came too early for those shapes."""

from dataclasses import replace

import numpy as np
from scipy import special

from ..._estimation.estimators.no_failures import level_at_hazard, only_level_is_free, theta_at_level
from ..._numerics import Array
from .batch import Fitted

#: Failures contradict the shapes below this p-value.
CONTRADICTED = 1e-3


def hazards_reached(fitted: Fitted, theta: Array, times: Array) -> Array:
    """The cumulative hazard of each row by its time, under the law at theta."""
    coordinates = fitted.coordinates
    law = coordinates.law_over(theta, fitted.index, fitted.model.conditions, jets=False)
    known = np.isfinite(times)
    y = coordinates.standardisation.standardise(np.where(known, times, coordinates.standardisation.centre))
    return np.where(known, -law.logsf(y), 0.0)


def earliness_pvalue(fitted: Fitted) -> float:
    """The chance of failures this early, if life is as short as their number allows with 95% confidence.

    Failures fall evenly over the total hazard that the units run through, so Fisher's method combines them.
    """
    rows, failures = fitted.rows, fitted.rows.failures[0]
    if not (only_level_is_free(fitted.model, rows) and 0 < failures < rows.total[0]):
        return 1.0
    # A failure between two inspections may have come at the second.
    times, weights = np.where(rows.high < np.inf, rows.high, rows.low), rows.frequencies[0]
    running = fitted.coordinates.likelihood(replace(rows, low=times, high=np.full(times.shape, np.inf)))
    level = level_at_hazard(running, special.gammainccinv(np.array([failures + 1]), 0.05))
    theta = theta_at_level(fitted.coordinates, level)
    hazards = hazards_reached(fitted, theta, times)[0]
    if rows.entry is not None:
        hazards = hazards - hazards_reached(fitted, theta, rows.entry)[0]
    order = np.argsort(hazards)
    hazards, weights, failed = (
        hazards[order],
        weights[order],
        (rows.high[0, order] < np.inf) & (weights[order] > 0),
    )
    run_through = np.cumsum(weights * hazards) + hazards * (weights.sum() - np.cumsum(weights))
    surprise = -weights[failed] @ np.log(run_through[failed] / run_through[-1])
    return float(np.nan_to_num(special.gammaincc(failures, surprise), nan=1.0))


def contradicted_shapes(fitted: Fitted) -> str:
    """A message if they did; else empty."""
    if not (pvalue := earliness_pvalue(fitted)) < CONTRADICTED:
        return ""
    family, fixed = fitted.model.main.family, fitted.model.fixed
    held = ", ".join(f"{n} = {fixed[n]:g}" for n in family.shape_names or ["scale"] if n in fixed) or "shape"
    first = fitted.rows.reduce(np.minimum, fitted.rows.high, np.inf)[0]
    return (
        f"The failures, of which the first is at {first:.4g}, came too early for the fixed {held} "
        f"(p = {pvalue:.1g}). The scatter is larger than that, or some units are weak, so the bounds can be "
        "too hopeful."
    )
