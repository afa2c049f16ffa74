"""The stress at which a life, or a bound on it, has a given value."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import optimize

from .._numerics import Array
from ..inference._intervals import targets
from ..inference._intervals.compound import Ratio
from ..inference._intervals.interval import Interval, Request
from ._stress import StressAxis

#: The distances from the data, in widths of their range, at which the curve is first looked at.
_OUTWARDS = np.geomspace(0.02, 1e12, 160)
#: An edge of the range is approached through these shares of its distance.
_INWARDS = np.geomspace(0.8, 1e-12, 60)
#: The places, counted along those stresses from the estimate, at which a bound is first tried.
_TRIALS = np.array([1, 2, 4, 8, 14, 22, 32, 48, 72, 110, 170, 260, 400])
#: A term that grows this much between the data and a turn of the curve has a pole there.
_POLE = 1e6
#: Differences in log life are capped at this, so that an infinite life can be interpolated towards.
_CAP = 30.0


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
        for _ in range(14):
            between = np.linspace(near, far, 41)
            if (inner := self._first_break(between)) is None:
                break
            near, far = between[max(inner - 2, 0)], between[inner]
        sizes = np.abs(
            np.hstack(list(self.axis.matrices(np.array([start, near, far]), self.row).values()))
        ).max(axis=1)
        if np.isfinite(sizes[2]) and sizes[1] < _POLE * sizes[0]:
            return stresses[1 : max(end - 1, 1)], np.nan
        edge = float(f"{far:.11g}") * (abs(far) > 1e-12 * abs(width))
        inside = stresses[1:][(stresses[1:] - edge) * width < 0]
        return np.append(inside, edge + (np.append(start, inside)[-1] - edge) * _INWARDS), edge

    def _first_break(self, stresses: Array) -> int | None:
        """The first of some evenly ordered stresses at which the curve has turned back or ended."""
        lives = self.log_lives(stresses)
        broken = np.isnan(lives[1:]) | (
            np.diff(lives) * self.sense * np.sign(stresses[-1] - stresses[0]) < -1e-9
        )
        return int(broken.argmax()) + 1 if broken.any() else None

    def crossing(self, log_life: Callable[[Array], Array], goal: float, stresses: Array) -> float:
        """Where `log_life` reaches `goal` along some stresses, nearest their middle; or else an edge."""

        def excess(points: Array) -> Array:
            return np.clip(log_life(points) - goal, -_CAP, _CAP) * self.sense

        values = excess(stresses)
        changes = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))
        if not len(changes):
            if np.isnan(edge := self.edges[bool(np.nanmax(values) < 0)]):
                raise self.turning("between the data and the answer")
            return np.nan if np.isnan(values).any() else edge
        at = changes[np.abs(changes + 1 - len(stresses) / 2).argmin()]
        known = dict(zip(stresses, values))
        low, high = stresses[at : at + 2]

        def at_stress(stress: float) -> float:
            if stress not in known:
                known[stress] = excess(np.array([stress]))[0]
            # A bound that could not be found has warned already. A zero ends the search there.
            return np.nan_to_num(known[stress])

        found = optimize.brentq(at_stress, low, high, xtol=1e-7 * (high - low))
        return np.nan if np.isnan(known[found]) else found


def strengths(axis: StressAxis, lives: Array, shares: Array, rows: Array, request: Request) -> Interval:
    """The interval for each life, share failed and row of the other columns."""
    found, tails, request = np.empty((3, len(lives))), request.tails(), request.seeded()
    method = axis.view.method_for(axis.life_target(axis.values[:1].astype(float), 0.5), request)
    empty = np.zeros(len(lives), bool)
    for case, (life, q, row) in enumerate(zip(np.log(lives), shares, rows)):
        curve = _Curve(axis, q, row)
        found[2, case] = estimate = curve.crossing(curve.log_lives, life, curve.stresses)
        middle = np.searchsorted(curve.stresses, estimate)
        trials = curve.stresses[
            np.clip(np.append(middle - _TRIALS[::-1], middle - 1 + _TRIALS), 0, len(curve.stresses) - 1)
        ]
        for side, tail in enumerate(tails):
            if not tail or _may_be_level(curve, replace(request, confidence_level=1 - tail)):
                found[side, case] = np.nan_to_num(
                    curve.edges[side], nan=(-np.inf, np.inf)[side], posinf=np.inf, neginf=-np.inf
                )
                empty[case] |= bool(tail)
                continue
            # Where life falls as stress rises, the lower bound on the life gives the lower one on the stress.
            lower = (side == 0) == (curve.sense < 0)
            own = replace(request, confidence_level=1 - tail, alternative="greater" if lower else "less")

            def log_bound(
                stresses: Array, own: Request = own, end: int = 1 - lower, curve: _Curve = curve
            ) -> Array:
                interval = axis.view.bounds(axis.life_target(stresses, curve.q, curve.row), own)
                return np.log(np.maximum(interval[end][0], 0.0))

            found[side, case] = _nearest_crossing(curve, log_bound, life, trials)
            empty[case] |= found[side, case] == curve.edges[side] != estimate
    interval = Interval(found[0], found[1], method, found[2])
    axis.view.caution(request, interval, empty)
    return interval


def _nearest_crossing(
    curve: _Curve, log_bound: Callable[[Array], Array], life: float, trials: Array
) -> float:
    """Bounds far from the data are slow to find, and seldom needed."""
    near = trials[len(_TRIALS) // 2 : -(len(_TRIALS) // 2)]
    excess = (log_bound(near[[0, -1]]) - life) * curve.sense
    return curve.crossing(log_bound, life, near if excess[0] < 0 <= excess[1] else trials)


def _may_be_level(curve: _Curve, request: Request) -> bool:
    """Whether the data allow the life to be the same at the lowest and the highest stress tested."""
    axis = curve.axis
    low, high = (axis.life_target(np.array([end]), curve.q, curve.row) for end in axis.span)
    longer, shorter = (high, low) if curve.sense > 0 else (low, high)
    function = targets.quantile if len(axis.view.designs) > 1 else targets.scale
    ratio = Ratio(function, low.arguments, longer.matrices, shorter.matrices)
    return bool(axis.view.bounds(ratio, replace(request, alternative="greater")).low <= 1)
