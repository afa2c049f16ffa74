"""Moments and expectations at any loc and scale, which do not depend on the units."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import comb
from typing import Any

import numpy as np
from scipy import special

from ..._family import Family
from ..._family.moments import raw_moment
from ..._numerics import Array, quiet

#: An integral is split at the quantiles with these normal scores, and ends at the outermost.
_SCORES = np.array([-37.5, -20, -9, -4.5, -1.5, 0, 1.5, 4.5, 9, 20, 37.5])
#: The largest asinh z at which the integrand is evaluated.
_MOST_ASINH_Z = 700.0
#: The least log density at which it is evaluated.
_NOTHING = -700.0


def moment(family: Family, order: float, loc: Array, scale: Array, *shapes: Array) -> Array:
    """E (loc + scale x)**order."""
    if (order % 1 or order < 0) and (not family.lifetime or loc.any()):
        raise ValueError(f"A moment of order {order:g} needs a lifetime distribution with loc at 0.")
    highest = raw_moment(family, order, *shapes) * scale**order
    if not loc.any():
        return highest
    n = int(order)
    lower = sum(comb(n, k) * loc ** (n - k) * scale**k * raw_moment(family, k, *shapes) for k in range(n))
    return np.where(np.isinf(highest), highest, highest + lower)


def integral(
    family: Family,
    function: Callable[[float], Any] | None,
    shapes: Sequence[Array],
    loc: float,
    scale: float,
    limits: tuple[float, float],
    options: dict[str, Any],
) -> Any:
    """The integral of `function` times the density between `limits`, taken over asinh z."""
    from scipy import integrate

    (outer, inner), kernel = family.split(shapes), family.kernel

    @quiet
    def place_of(t: Array) -> Array:
        x = (t - loc) / scale
        z = family.transform.forward(np.clip(x, 1e-300 if family.lifetime else -1e300, 1e300), *outer)
        return np.clip(np.arcsinh(z), -_MOST_ASINH_Z, _MOST_ASINH_Z)

    @quiet
    def time_and_weight(place: float) -> tuple[float, float]:
        z = np.sinh(np.float64(place))
        log_weight = kernel.logpdf(z, *inner) + np.log(np.cosh(place))
        return float(loc + scale * family.transform.inverse(z, *outer)), np.exp(log_weight) * (
            log_weight > _NOTHING
        )

    def integrand(place: float) -> Any:
        t, weight = time_and_weight(place)
        return weight * (t if function is None else function(t)) if weight > 0 and np.isfinite(t) else 0.0

    if function is None and limits[1] == np.inf and np.isinf(quiet(raw_moment)(family, 1, *shapes)):
        return np.float64(np.inf)
    z = quiet(kernel.quantile)(special.log_ndtr(_SCORES), special.log_ndtr(-_SCORES), *inner)
    breaks = np.append(np.arcsinh(z), place_of(np.asarray(options.pop("points", ()), float)))
    low, high = place_of(np.sort(limits))
    pieces = list(pairwise(np.unique(np.clip(np.append(breaks, [-_MOST_ASINH_Z, _MOST_ASINH_Z]), low, high))))
    size = max((abs(integrand((a + b) / 2)) * (b - a) for a, b in pieces), default=0.0)
    options = {"epsabs": 1e-11 * size or 1e-300, "limit": 200} | options
    total = sum(integrate.quad(integrand, a, b, **options)[0] for a, b in pieces)
    if limits[1] == np.inf and (never := kernel.never(*inner)) and function is not None:
        total += never * function(np.inf)
    return np.sign(np.diff(limits)[0]) * total
