"""The fleet that a forecast is for: the units in service, and those still to be shipped."""

from typing import Any

import numpy as np

from ..._data.cells.inputs import as_floats, as_number
from ..._data.columns.alignment import indexes_of, warn_if_reordered
from ..._data.rows import REMOVED, Rows
from ..._data.sample import Sample
from ..._distributions.lifetimes import not_a_lifetime
from ..._errors import warn
from ..._estimation.conditions import Conditions
from ..._numerics import Array
from .._intervals.forecast import Fleet
from .._intervals.periods import checked_times
from .at_risk import ages_and_counts, starts_and_counts
from .bounds import Bounds, broadcast


def checked_horizons(horizon: Any) -> Array:
    return checked_times("horizon", horizon)


def fleet_of(result: Bounds, at_risk: Any, warranty: Any, shipments: Any, options: dict[str, Any]) -> Fleet:
    """From the arguments of `FitResult.forecast`. Any covariates and `since` are taken out of `options`."""
    since = checked_times("since", options.pop("since", 0.0)).ravel()
    if at_risk is None and shipments is None and options.get("X") is not None:
        raise ValueError("The data's own units keep their covariates: X= goes with at_risk= or shipments=.")
    warn_if_reordered(indexes_of({"at_risk": at_risk, "X": options.get("X")}))
    parts = [] if at_risk is None else [_in_service(result, at_risk)]
    if shipments is not None:
        parts.append(_to_be_shipped(result, shipments))
    fleets = [_with_covariates(result, Fleet.joined(parts), options)] if parts else []
    if at_risk is None and (shipments is None or (result._fitted.rows.high == np.inf).any()):
        fleets.append(_units_in_the_data(result))
    return Fleet.joined(fleets)._replace(warranty=_warranty_age(warranty), since=since)


def units_at_risk(at_risk: Any) -> tuple[Array, Array]:
    """The ages and the counts that users give, or those of a `Sample`'s suspensions."""
    return _still_running(at_risk._rows) if isinstance(at_risk, Sample) else ages_and_counts(at_risk)


def _still_running(rows: Rows) -> tuple[Array, Array]:
    """Each row's age, and how many of its units were suspended there."""
    running = ((rows.high == np.inf) & (rows.causes != REMOVED))[0]
    if rows.exit is not None and (rows.exit[0, running] < np.inf).any():
        raise ValueError(
            "Units that were seen only because they fail in a window are no fleet: give at_risk=."
        )
    if not rows.frequencies[0, running].any():
        raise ValueError("No unit in the data is suspended, so none is at risk: give at_risk=(ages, counts).")
    return np.where(running, rows.low[0], 0.0), rows.frequencies[0] * running


def _units_in_the_data(result: Bounds) -> Fleet:
    model, (ages, counts) = result._fitted.model, _still_running(result._fitted.rows)
    # A fit keeps no age for a unit that had not reached the start of life.
    unknown, start = ages == -np.inf, model.fixed.get("loc", 0.0) if model.traits.lifetime else -1e300
    if start > 0 and (young := counts[unknown].sum()):
        warn(
            f"{young:g} units were suspended at or before loc = {start:g}, and are taken to have reached it. "
            "To forecast from their true ages, give the Sample as at_risk=.",
            UserWarning,
        )
    return Fleet(np.where(unknown, start, ages), counts, np.zeros(len(ages)), model.conditions)


def _in_service(result: Bounds, at_risk: Any) -> Fleet:
    ages, counts = units_at_risk(at_risk)
    # This only checks the ages. One that is before loc must stay so, since the horizon runs from it.
    result._ages(ages, "at_risk ages")
    return Fleet(ages, counts, np.zeros(len(ages)), Conditions())


def _to_be_shipped(result: Bounds, shipments: Any) -> Fleet:
    if not result._fitted.model.traits.lifetime:
        raise ValueError(f"{not_a_lifetime(result._dist)}: shipments need a lifetime distribution.")
    starts, counts = starts_and_counts(shipments)
    return Fleet(np.zeros(len(starts)), counts, starts, Conditions())


def _with_covariates(result: Bounds, fleet: Fleet, options: dict[str, Any]) -> Fleet:
    conditions, rows = result._covariates(options)
    groups, rows = broadcast(np.arange(len(fleet.ages)), rows)
    return fleet.take(groups, fleet.counts[groups])._replace(conditions=conditions.take(rows))


def _warranty_age(warranty: Any) -> float:
    if warranty is None or np.array_equal(as_floats("warranty", warranty), np.inf):
        return np.inf
    if (age := as_number("warranty", warranty)) <= 0:
        raise ValueError(f"warranty must be a positive age; got {warranty}.")
    return age
