"""How nearly a test was stopped by its failures, and not by the clock.

With few failures the two plans call for very different bounds, and the data do not say which was followed: a
test that was stopped at a failure is often logged a moment later. So no rule here is a yes or a no. Each is a
weight, which moves continuously with the times.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._data.rows import Rows
from ..._numerics import Array, ramp
from .batch import Fitted

#: The clock is given its full weight once the delay would have brought this many more failures.
_BY_CLOCK = (0.0, 0.1)
#: A stop at a failure is ruled out as the delay passes both of these: in failures, and as a share of the age.
_RULED_OUT, _RULED_OUT_IN_TIME = (0.2, 0.5), (0.03, 0.08)
#: Beyond this many failures the plan matters less, so the doubt about it ends sooner.
_FEW = 3


class Plans(NamedTuple):
    """How much weight each plan has for each sample. Where there is doubt, both have all of theirs."""

    by_clock: Array
    by_failures: Array


def at_nearest_failures(rows: Rows) -> Rows:
    """The rows with each suspension moved to the nearest time at which a unit failed."""
    kinds, low = rows.kinds(), rows.low.copy()
    for times, failed, suspended in zip(low, kinds["exact"], kinds["right"]):
        if len(failures := np.unique(times[failed])):
            times[suspended] = failures[np.searchsorted((failures[1:] + failures[:-1]) / 2, times[suspended])]
    return replace(rows, low=low)


def plans_of(fitted: Fitted) -> Plans:
    """Judged by the delays between the suspensions and their nearest failures."""
    rows, kinds, model = fitted.rows, fitted.rows.kinds(), fitted.model
    possible = kinds["exact"].any(axis=1) & ~(kinds["left"] | kinds["interval"]).any(axis=1)
    if rows.entry is not None or rows.batches is not None or model.has_covariates or not possible.any():
        return Plans(np.ones(rows.samples), np.zeros(rows.samples))
    moved, units = at_nearest_failures(rows).low, rows.frequencies * kinds["right"]
    delays, standardisation = np.abs(rows.low - moved), fitted.coordinates.standardisation
    law = fitted.coordinates.law_over(fitted.theta, fitted.index, model.conditions.take(slice(1)), jets=False)
    y = standardisation.standardise(moved)
    hazards = np.exp(law.log_hazard(y) - standardisation.log_unit(y))

    def summed(values: Array) -> Array:
        return np.sum(units * values, axis=1, where=(units > 0) & (delays > 0))

    missed = np.nan_to_num(summed(hazards * delays), nan=np.inf)
    weight = np.maximum(rows.failures / _FEW, 1.0)
    ruled_out = ramp(missed * weight, *_RULED_OUT)
    if model.traits.lifetime:
        # Failures that happen to lie close together make any delay look long.
        late = summed(delays / np.abs(moved - np.nan_to_num(model.fixed.get("loc", 0.0))))
        late = np.nan_to_num(late / units.sum(axis=1))
        ruled_out = np.minimum(ruled_out, ramp(late * weight, *_RULED_OUT_IN_TIME))
    by_clock = np.maximum(ramp(missed, *_BY_CLOCK), ruled_out)
    return Plans(np.where(possible, by_clock, 1.0), np.where(possible, 1 - ruled_out, 0.0))
