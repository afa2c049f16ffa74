"""How far a fit may rely on the order of the steps in a test's loads."""

from dataclasses import replace

import numpy as np

from ..._data.resolution import rounding_of
from ..._data.rows import Rows
from ..._errors import warn
from ..._estimation.loads.steps import load_column
from ..._numerics import Array, ramp
from ...inference._core.batch import Fitted, refit
from ...inference._intervals.load_cautions import warn_if_past_end

#: Lives of this many blocks begin to count as lived under mixed cycles, and from the second number wholly so.
_MANY_BLOCKS = (25.0, 50.0)
#: Mixed cycles fit plainly better than the order given if their log-likelihood is higher by this much.
_PLAINLY = 4.0
_INSTEAD = "If the order of the cycles is not known, give the loads as Load.spectrum(counts, conditions)."


def mixed_over_many_blocks(loads: Array, rows: Rows) -> Array:
    """The units' loads, with their cycles mixed if the lives under blocks of that length span many.

    No record of such a life tells which step was running when the unit failed.
    """
    periods, times = np.array([load.period for load in loads]), rows.points()[0]
    counted = (times > 0) & (times < np.inf) & (periods < np.inf)
    lengths, which = np.unique(periods, return_inverse=True)
    weights, log_blocks = rows.frequencies[0] * counted, np.log(np.where(counted, times / periods, 1.0))
    typical = np.exp(np.bincount(which, weights * log_blocks) / np.bincount(which, weights))
    mixing = dict(zip(lengths, np.nan_to_num(ramp(typical, *_MANY_BLOCKS)).tolist()))
    distinct = {id(load): load for load in loads}
    mixed = {
        key: replace(load, mixing=max(load.mixing, mixing[load.period])) for key, load in distinct.items()
    }
    return load_column(mixed[id(load)] for load in loads)


def doubt_loads(fitted: Fitted) -> None:
    """Warn of lives past the end of their loads, and of an order of steps that the lives do not bear out."""
    if (loads := fitted.model.conditions.loads) is None:
        return
    rows = fitted.rows
    warn_if_past_end(loads, np.where(rows.frequencies > 0, rows.low, 0.0)[0], "A life in the data")
    in_order = np.array([load.repeat and load.mixing < 1 and not load.constant for load in loads])
    if not (credited := in_order & rows.kinds()["exact"][0]).any():
        return
    shortest = min(load.durations.min() for load in loads[credited])
    if (step := rounding_of(rows.low[0, credited]).step) > shortest:
        _warn_of_order(
            f"the lives seem to be rounded to {step:g}, and a step is as short as {shortest:g}. If so, give "
            f"each life as an interval, with Sample.from_intervals. {_INSTEAD}"
        )
    elif (lead := _lead_of_mixed_cycles(fitted, loads)) > _PLAINLY:
        _warn_of_order(f"mixed cycles fit better, by {lead:.1f} in log-likelihood. {_INSTEAD}")


def doubt_saved_loads(loads: Array, rows: Rows) -> None:
    """A fit saved by 0.3.0 relied on the order of the steps, however many blocks its lives spanned."""
    now = mixed_over_many_blocks(loads, rows)
    if any(new.mixing > old.mixing + 1e-6 for new, old in zip(now, loads)):
        _warn_of_order("the lives span too many blocks for that. Fit the data again.")


def _warn_of_order(doubt: str) -> None:
    opening = "The slope may be far out. This fit credits each failure to the step then running"
    warn(f"{opening}, but {doubt}", UserWarning)


def _lead_of_mixed_cycles(fitted: Fitted, loads: Array) -> float:
    mixed = {load: replace(load, mixing=float(load.repeat)) for load in set(loads)}
    conditions = replace(fitted.model.conditions, loads=load_column(map(mixed.__getitem__, loads)))
    other, kept = refit(fitted.model.for_rows(conditions, fitted.rows.frequencies[0]), fitted.rows)
    return other.loglik[0] - fitted.loglik[0] if len(kept) else -np.inf
