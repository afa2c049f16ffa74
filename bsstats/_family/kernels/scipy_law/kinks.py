"""Finding a kink in a log density, and rounding it off so that Newton's method can pass."""

from collections.abc import Callable

import numpy as np

from ...._numerics import Array, Quantity
from ...._numerics.jet import value_of, where

#: Where a kink is sought. The offset keeps the grid off 0, at which the density may be infinite.
_GRID = np.linspace(-8, 8, 1601) + np.pi * 1e-3
#: Each look is this many times closer than the last.
_ZOOM = 50
#: At a kink, the curvature grows by more than this factor from one look to the next.
_GROWTH = 4.0
#: A kink matters only where the log density is within this of its greatest.
_SEEN = 15.0


def find_kinks(logpdf: Callable[[Array], Array]) -> list[float]:
    """Up to two places where the curvature is infinite, as it is at 0 for -|z| and for -|z|^1.5."""
    values = logpdf(_GRID)
    roughness = (
        np.nan_to_num(np.abs(np.diff(values, 4)), posinf=0.0) * (values > np.nanmax(values) - _SEEN)[2:-2]
    )
    step, found = _GRID[1] - _GRID[0], []
    for _ in range(2):
        at = int(roughness.argmax())
        roughness[max(at - 10, 0) : at + 11] = 0.0
        place, curvature = _sharpest(logpdf, _GRID[at + 2], step / _ZOOM)
        if curvature > _GROWTH * (np.abs(np.diff(values[at : at + 5], 2)).max() / step**2 + 1):
            for closer in (2, 3):
                place = _sharpest(logpdf, place, step / _ZOOM**closer)[0]
            found.append(round(place, 6) + 0.0)
    return found


def _sharpest(logpdf: Callable[[Array], Array], centre: float, step: float) -> tuple[float, float]:
    """The place of the greatest curvature near `centre`, and that curvature."""
    grid = centre + step * (np.arange(-2 * _ZOOM, 2 * _ZOOM) + 0.37)
    curvatures = np.nan_to_num(np.abs(np.diff(logpdf(grid), 2)), posinf=0.0) / step**2
    return float(grid[curvatures.argmax() + 1]), float(curvatures.max())


def rounded(
    side: Callable[[Array, Quantity], Quantity], offset: Quantity, width: float, even: bool
) -> Quantity:
    """A smooth function that follows a kinked one from a few times `width` away.

    `offset` is z less the kink, and ``side(sign, log_distance)`` the function on either side of it.
    """
    log_distance = np.log(np.hypot(offset, width))
    sign = np.where(value_of(offset) < 0, -1.0, 1.0)
    this_side = side(sign, log_distance)
    close = np.abs(value_of(offset)) < 20 * width
    if even or not close.any():
        return this_side
    share = (1 - np.tanh(offset * (sign / width))) / 2
    return where(close, this_side + (side(-sign, log_distance) - this_side) * share, this_side)
