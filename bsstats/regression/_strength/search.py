"""The stress at which a life, or a bound on it, has a given value."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._estimation.conditions import Conditions
from ..._numerics import Array
from ..._numerics.crossing import Crossing
from ...inference._intervals import targets
from ...inference._intervals.compound import Ratio
from ...inference._intervals.interval import Interval, Request
from .axis import StressAxis

#: The distances from the data, in widths of their range, at which the curve is first looked at.
_OUTWARDS = np.geomspace(0.02, 1e12, 160)
#: An edge of the range is approached through these shares of its distance.
_INWARDS = np.geomspace(0.8, 1e-12, 60)
#: The places, counted along those stresses from the estimate, at which a bound is tried in turn.
_TRIALS = tuple(map(np.array, ([1, 2, 4, 8], [14, 22, 32], [48, 72, 110, 170, 260, 400])))
#: A term that grows this much between the data and a turn of the curve has a pole there.
_POLE = 1e6
#: Differences in log life are capped at this, so that an infinite life can be interpolated towards.
_CAP = 30.0
#: A curve is not flat if the profile bound on the factor by which its life falls is this large.
_PLAINLY_STEEP = 20.0


class _Curve:
    """The stresses over which one fitted life is monotone, in order, and the edges of their range."""

    def __init__(self, axis: StressAxis, q: float, row: int) -> None:
        self.axis, self.q, self.row = axis, q, row
        tested = np.linspace(axis.span[0], axis.span[1], 41)
        rises = np.nan_to_num(np.diff(lives := self.log_lives(tested)))
        self.sense = 1.0 if rises.sum() > 0 or lives[-1] > lives[0] else -1.0
        if np.isnan(lives).any() or (rises * self.sense < -1e-12).any():
            raise self.turning("within the data")
        (below, low), (above, high) = (
            self._beyond(tested[end], (tested[end] - tested[~end])) for end in (0, -1)
        )
        #: An edge is nan where the curve turns back before it.
        self.stresses, self.edges = np.concatenate([below[::-1], tested, above]), (low, high)

    def log_lives(self, stresses: Array) -> Array:
        return self.axis.log_lives(stresses, self.q, self.row)

    def turning(self, where: str) -> ValueError:
        return ValueError(
            f"The life is not monotone in {self.axis.name!r} {where}, so it has no one strength."
        )

    def _beyond(self, start: float, width: float) -> tuple[Array, float]:
        stresses = start + width * np.append(0.0, _OUTWARDS)
        if (end := self._first_break(stresses)) is None:
            return stresses[1:], np.inf * width
        near, far = stresses[max(end - 2, 0)], stresses[end]
        for _ in range(8):
            between = np.linspace(near, far, 401)
            if (inner := self._first_break(between)) is None:
                break
            near, far = between[max(inner - 2, 0)], between[inner]
        sizes = np.abs(np.hstack(self.axis.conditions(np.array([start, near, far]), self.row).numbers())).max(
            axis=1
        )
        if np.isfinite(sizes[2]) and sizes[1] < _POLE * sizes[0]:
            return stresses[1 : max(end - 1, 1)], np.nan
        edge = float(f"{far:.11g}") if abs(far) > 1e-12 * abs(width) else 0.0
        inside = stresses[1:][(stresses[1:] - edge) * width < 0]
        return np.append(inside, edge + (np.append(start, inside)[-1] - edge) * _INWARDS), edge

    def _first_break(self, stresses: Array) -> int | None:
        """The first of some evenly ordered stresses at which the curve has turned back or ended."""
        lives = self.log_lives(stresses)
        broken = np.isnan(lives[1:]) | (
            np.diff(lives) * self.sense * np.sign(stresses[-1] - stresses[0]) < -1e-9
        )
        return int(broken.argmax()) + 1 if broken.any() else None

    def excess(self, log_lives: Array, goal: float) -> Array:
        """How far the lives are past the goal, signed to rise with the stress."""
        return np.clip(log_lives - goal, -_CAP, _CAP) * self.sense

    def stress_of(self, crossing: Crossing) -> float:
        """What a finished search found; an edge if the life never reached its goal."""
        if crossing.root is not None:
            return crossing.root
        if np.isnan(edge := self.edges[bool(np.nanmax(crossing.y) < 0)]):
            raise self.turning("between the data and the answer")
        return np.nan if np.isnan(crossing.y).any() else edge

    def strength(self, log_life: float) -> float:
        """The stress at which the fitted life has this value."""
        crossing = Crossing([self.stresses])
        while len(crossing.wanted):
            crossing.note(self.excess(self.log_lives(crossing.wanted), log_life))
        return self.stress_of(crossing)

    def trials_around(self, stress: float, side: int) -> list[Array]:
        """Ever wider sets of stresses. Bounds far from the data are slow to find, and seldom needed."""
        middle, last = np.searchsorted(self.stresses, stress), len(self.stresses) - 1
        places = [np.append(middle - steps[::-1], middle - 1 + steps) for steps in _TRIALS]
        # A bound nearly always lies on its own side of the estimate.
        places.insert(0, places[0][places[0] >= middle - 1 if side else places[0] <= middle])
        return [self.stresses[np.clip(tried, 0, last)] for tried in places]

    def far_end(self, side: int) -> float:
        return np.nan_to_num(self.edges[side], nan=(-np.inf, np.inf)[side], posinf=np.inf, neginf=-np.inf)


class _End(NamedTuple):
    """The search for one end of an interval: the stress at which a bound on the life is `log_life`."""

    curve: _Curve
    log_life: float
    upper: bool
    crossing: Crossing


def strengths(axis: StressAxis, lives: Array, shares: Array, rows: Array, request: Request) -> Interval:
    """The interval for each life, share failed and row of the other columns."""
    if axis.view.model.traits.gives_strength:
        # A likelihood region's bound on the strength itself is the inverse of its bound on life.
        arguments = np.column_stack([targets.log_odds(shares), lives])
        anywhere = axis.conditions(np.full(len(lives), axis.span[1]))
        return axis.view.answer(targets.Target(targets.strength, arguments, anywhere), request)
    found, tails, request = np.empty((3, len(lives))), request.tails(), request.seeded()
    method = axis.view.method_for(axis.life_target(axis.values[:1].astype(float), 0.5), request)
    one_sided = replace(request, confidence_level=1 - tails.max(), alternative="greater")
    empty, ends = np.zeros(len(lives), bool), {}
    curves = {key: _Curve(axis, *key) for key in dict.fromkeys(zip(shares, rows))}
    level = {key: _may_be_flat(curve, one_sided) for key, curve in curves.items()}
    for case, (life, key) in enumerate(zip(np.log(lives), zip(shares, rows))):
        curve, empty[case] = curves[key], level[key]
        found[:, case] = curve.far_end(0), curve.far_end(1), curve.strength(life)
        for side in () if level[key] else np.flatnonzero(tails).tolist():
            # Where life falls as stress rises, the lower bound on the life gives the lower one on the stress.
            upper = (side == 0) != (curve.sense < 0)
            ends[side, case] = _End(curve, life, upper, Crossing(curve.trials_around(found[2, case], side)))
    while unfinished := [end for end in ends.values() if len(end.crossing.wanted)]:
        _advance(axis, unfinished, one_sided)
    for (side, case), end in ends.items():
        found[side, case] = end.curve.stress_of(end.crossing)
        empty[case] |= found[side, case] == end.curve.edges[side] != found[2, case]
    interval = Interval(found[0], found[1], method, np.where(axis.view.has_estimates, found[2], np.nan))
    axis.view.caution(request, interval, empty)
    return interval


def _advance(axis: StressAxis, ends: list[_End], request: Request) -> None:
    """Give each search the bounds that it wants next. One call finds them all."""
    each = [axis.life_target(end.crossing.wanted, end.curve.q, end.curve.row) for end in ends]
    conditions = Conditions.joined([target.conditions for target in each])
    lives = replace(
        each[0], arguments=np.vstack([target.arguments for target in each]), conditions=conditions
    )
    counts = [len(target.arguments) for target in each]
    bounds = axis.view.one_sided(lives, np.repeat([end.upper for end in ends], counts), request)
    for end, log_bounds in zip(ends, np.split(np.log(np.maximum(bounds, 0.0)), np.cumsum(counts)[:-1])):
        end.crossing.note(end.curve.excess(log_bounds, end.log_life))


def _may_be_flat(curve: _Curve, request: Request) -> bool:
    """Whether the data allow the life to be the same at the lowest and the highest stress tested."""
    axis = curve.axis
    if axis.view.model.traits.levels_off:
        # A strength curve falls under all its parameters.
        return False
    low, high = (axis.life_target(np.array([end]), curve.q, curve.row) for end in axis.span)
    longer, shorter = (high, low) if curve.sense > 0 else (low, high)
    function = targets.quantile if axis.view.model.traits.shape_varies else targets.scale
    ratio = Ratio(function, low.arguments, longer.conditions, shorter.conditions)
    if axis.view.method_for(ratio, request) == "bootstrap":
        # No simulated cut-off takes a bound three times as far as the profile does.
        quick = axis.view.bounds(ratio, replace(request, method="profile"))
        if quick.low > np.fmin(quick.estimate ** (2 / 3), _PLAINLY_STEEP):
            return False
    return bool(axis.view.bounds(ratio, request).low <= 1)
