"""Derivatives by finite differences, for functions that take only arrays."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

import numpy as np

from .arrays import Array, Numbers
from .jet import Jet

#: The points of the five-point rule, in steps.
_POINTS = np.arange(-2.0, 3.0)
#: The step that suits a shape on the real line.
STEP = 0.01
STENCIL = STEP * _POINTS
#: A step is too long if the fourth difference exceeds this share of the lower ones, and is above rounding.
_TOO_LONG, _ROUNDING = 1e-4, 1e-10
#: Such a step is divided by this.
_SHORTER = 16
#: A step is shortened at most this many times.
_SHORTENINGS = 4


def differences(values: Array, step: Numbers = STEP) -> tuple[Array, Array]:
    """First and second derivative from values at five points `step` apart, stacked along the first axis."""
    far_left, left, right, far_right = values[[0, 1, 3, 4]] - values[2]
    slope = (8 * (right - left) - (far_right - far_left)) / (12 * step)
    return slope, (16 * (right + left) - (far_right + far_left)) / (12 * step**2)


def _too_long(values: Array) -> Array:
    far_left, left, right, far_right = values[[0, 1, 3, 4]] - values[2]
    fourth = np.abs(far_left + far_right - 4 * (left + right))
    allowed = _TOO_LONG * (np.abs(left) + np.abs(right)) + _ROUNDING * (1 + np.abs(values[2]))
    return np.isfinite(values[2]) & ~(fourth < allowed)


def by_differences(
    function: Callable[..., Array], point: Sequence[Numbers], steps: Mapping[int, Numbers], sharp: int = -1
) -> Jet:
    """An elementwise `function` at `point`, as a jet in the arguments whose positions `steps` holds.

    The step in the argument at `sharp` is shortened wherever the function bends too fast for it.
    """
    steps, ndim = dict(steps), max(map(np.ndim, point))
    points = _POINTS.reshape(-1, *[1] * ndim)

    def along(*moving: int) -> Array:
        return function(*(x + points * steps[i] if i in moving else x for i, x in enumerate(point)))

    lines = {i: along(i) for i in steps}
    for _ in range(_SHORTENINGS if sharp in steps else 0):
        if not (long := _too_long(lines[sharp])).any():
            break
        steps[sharp] = np.where(long, steps[sharp] / _SHORTER, steps[sharp])
        lines[sharp] = along(sharp)
    jet = Jet(next(iter(lines.values()))[2] if lines else function(*point), {}, {})
    for i, values in lines.items():
        jet.first[i], jet.second[i, i] = differences(values, steps[i])
    for i, j in combinations(sorted(steps), 2):
        # Along a diagonal, the curvature is that in each argument plus twice the mixed one.
        mixed = differences(along(i, j) - lines[i] - lines[j], 1.0)[1]
        jet.second[i, j] = mixed / (2 * steps[i] * steps[j])
    return jet
