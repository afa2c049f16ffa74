"""The periods of a forecast, and the targets for one that does not start now."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._data.cells.inputs import as_floats
from ..._errors import refuse
from ..._estimation.coordinates import Coordinates
from ..._estimation.likelihood import Evaluation
from ..._estimation.standardisation import Link
from ..._family.parameters import REAL
from ..._numerics import Array
from .compound import FailingShare
from .targets import Target


def checked_times(name: str, given: Any) -> Array:
    times = as_floats(name, given)
    refuse(~(times >= 0) | np.isinf(times), name, "not a finite time of at least 0", times)
    return times


def checked_periods(horizon: Any, since: Any) -> tuple[Array, Array]:
    """The end and the start of each period in which failures are counted, in one shape."""
    ends, starts = checked_times("horizon", horizon), checked_times("since", since)
    try:
        ends, starts = np.broadcast_arrays(ends, starts)
    except ValueError:
        raise ValueError(f"since has the shape {starts.shape}, and horizon {ends.shape}.") from None
    refuse(starts > ends, "since", "after its horizon (both are times from now)", starts)
    return ends, starts


@dataclass(frozen=True)
class LaterShare(FailingShare):
    """The share that fails by each horizon, but after the time that is the case's second argument."""

    def hazards(self, coordinates: Coordinates, theta: Array, index: Array, case: Array) -> Evaluation:
        """The cumulative hazard that would give each group the same chance of failing."""
        problems, share = (coordinates, theta, index, case), FailingShare(**vars(self))
        total = share.hazards(*problems)
        before = replace(share, arguments=self.arguments[:, 1:]).hazards(*problems)
        waiting = (self.arguments[case, 1:] <= self.starts).ravel()
        for part in before:
            part[waiting] = 0.0
        at_start, at_end = np.exp(-np.maximum([before.value, total.value], 0.0))
        early = before.chain(-np.expm1(-np.maximum(before.value, 0.0)), at_start, -at_start)
        outside = early.plus(total.chain(at_end, -at_end, at_end))
        inside = np.nan_to_num(-at_start * np.expm1(np.minimum(before.value - total.value, 0.0)))
        hazard = np.where(inside < 0.5, -np.log1p(-inside), -np.log(outside.value))
        return outside.chain(hazard, -1 / outside.value, outside.value**-2)


@dataclass(frozen=True)
class Shortness(Target):
    """Minus the only coordinate of a fit. If that is the level of life, this rises with early failures."""

    def on_link_scale(
        self, coordinates: Coordinates, theta: Array, index: Array, case: Array
    ) -> tuple[Evaluation, Link]:
        linked = Evaluation(-theta[:, 0], -np.ones(theta.shape), np.zeros((len(theta), 1, 1)))
        return linked, Link(REAL, np.zeros(1), np.ones(1))
