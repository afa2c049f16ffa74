"""Warnings about answers that rest on how a load was written down."""

import numpy as np

from ..._distributions.base import Frozen
from ..._errors import warn
from ..._estimation.conditions import Conditions
from ..._estimation.loads.steps import Steps
from ..._numerics import Array
from .._core.batch import Fitted
from . import targets
from .forecast import Fleet
from .interval import Interval, Request
from .targets import Target

#: The order of a block's steps decides an answer if another order could change the damage by this share.
_DECISIVE = 0.1
#: A time within this share of the end of a step or a block is at that end.
_ROUNDING = 1e-6
_LIVES = (targets.quantile, targets.future, targets.mean)


def caution_about_loads(fitted: Fitted, target: Target, request: Request, interval: Interval) -> None:
    """For the times that were asked about, or else for the lives that are the answer."""
    if not target.conditions.vary or type(target) is not Target:
        return
    if target.function in _LIVES:
        ends = [end for end, tail in zip(interval, request.tails()) if tail]
        caution_about_lives(fitted, target.conditions, np.vstack([*ends, interval.estimate]))
    else:
        times = target.arguments.T[:, None]
        caution_about_times(fitted, target.conditions, times, target.function is targets.hazard)


def caution_about_lives(
    fitted: Fitted, conditions: Conditions, lives: Array, subject: str = "This answer"
) -> None:
    """`lives` has a column for each unit."""
    if conditions.vary:
        warn_if_past_end(conditions.each_load, lives, subject)
        _warn_if_order_decides(fitted, conditions, lives)


def caution_about_prediction(fitted: Fitted, conditions: Conditions, life: Frozen) -> None:
    caution_about_lives(fitted, conditions, life.ppf([[0.1], [0.9]]), "The predicted B10 or B90 life")


def caution_about_times(
    fitted: Fitted, conditions: Conditions, times: Array, at_that_moment: bool = False
) -> None:
    """The same for times that users chose. Over whole blocks, the order makes no difference.

    `times` holds one such table, and then perhaps a table of the ages already reached.
    """
    if not conditions.vary:
        return
    times = np.vstack([*times, *-np.diff(times, axis=0)])
    warn_if_past_end(conditions.each_load, times, "A time that was asked about")
    periods = np.array([load.period for load in conditions.each_load])
    blocks = times / periods
    whole = np.abs(blocks - np.round(blocks)) < _ROUNDING
    _warn_if_order_decides(fitted, conditions, periods if at_that_moment else np.where(whole, np.nan, times))


def caution_about_fleet(fitted: Fitted, fleet: Fleet, horizons: Array) -> None:
    """For the ages between which a forecast counts each group's failures."""
    if not fleet.conditions.vary:
        return
    first, last = (
        np.minimum(fleet.ages + np.maximum(np.reshape(time, (-1, 1)) - fleet.starts, 0.0), fleet.warranty)
        for time in (fleet.since, horizons)
    )
    counted = (fleet.counts > 0) & (last > first)
    ages = [np.where(counted, age, np.nan) for age in (last, first)]
    caution_about_times(fitted, fleet.conditions, np.stack(ages))


def warn_if_past_end(loads: Array, times: Array, subject: str) -> None:
    """`times` has a column for each load."""
    ends = np.array([np.inf if load.constant else load.stated_end for load in loads])
    times, ends = np.broadcast_arrays(times, ends)
    if (past := times > ends * (1 + _ROUNDING)).any():
        warn(
            f"{subject}, {times[past][0]:.4g}, lies past the end of the load, at {ends[past][0]:.6g}, so the "
            "last step is taken to go on for ever. If that is meant, give it the duration inf. If the steps "
            "start again, give repeat=True; or for a rainflow table, use Load.spectrum.",
            UserWarning,
        )


def _warn_if_order_decides(fitted: Fitted, conditions: Conditions, times: Array) -> None:
    loads = conditions.each_load
    blocks = np.fmin.reduce(np.atleast_2d(times)) / [load.period for load in loads]
    fewest: dict[Steps, int] = {}
    for case in np.argsort(blocks):
        if loads[case].repeat and not loads[case].mixing and 0 < blocks[case] < 1 / _DECISIVE:
            fewest.setdefault(loads[case], case)
    for load, case in fewest.items():
        if _unevenness(load, damage_rates(fitted, conditions.take([case]), load)) > _DECISIVE * blocks[case]:
            warn(
                "The order of the load's steps decides this answer, since damage is uneven within a block "
                f"of {load.period:.6g}. It holds for the order given. If the cycles are mixed, as in a "
                "rainflow table, use Load.spectrum(counts, conditions).",
                UserWarning,
            )
            return


def _unevenness(load: Steps, rates: Array) -> float:
    """The most, as a share of a block's damage, by which any order runs ahead of the mean rate."""
    time, damage = load.durations / load.period, load.durations * rates
    # If the estimate does no damage at all, a bound may yet rest on one step alone.
    return float(np.abs(damage / damage.sum() - time).sum() / 2 if damage.any() else not load.constant)


def damage_rates(fitted: Fitted, unit: Conditions, load: Steps) -> Array:
    """The damage that a unit of time does to one unit in each step: one over the scale there."""
    steps = Conditions({**unit.take(np.zeros(len(load.durations), int)).columns, **load.matrices})
    linked, link = fitted.coordinates.law_over(fitted.theta, fitted.index, steps, jets=False).scale()
    return np.where(load.idle, 0.0, 1 / np.ravel(link.value(linked)))
