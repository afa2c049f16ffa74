"""The highest point of a family's density and of its hazard."""

from collections.abc import Callable, Sequence

import numpy as np

from .._numerics import Array, Quantity, find_root
from .._numerics.jet import as_jet, value_of, variable
from . import Family
from .kernels.base import NO_ROUNDING
from .moments import over_nodes
from .quadrature import kernel_rule

#: A bump lower than this, on the log scale, is rounding noise on a plateau.
_PROMINENCE = 1e-11


def _highest_mode(family: Family, log_curve: Callable, shapes: Sequence[Array]) -> tuple[Array, Array]:
    """The x of the highest local maximum, nan if there is none, and whether the curve ends above its start.

    The quadrature nodes resolve every feature of the law, so they serve as the search grid.
    """

    def height(u: Quantity, *shapes: Array) -> Quantity:
        return log_curve(u, *shapes) - u if family.lifetime else log_curve(u, *shapes)

    def descent(u: Array, width: Array, *shapes: Array) -> tuple[Array, Array]:
        jet = as_jet(height(variable(u, 0), *shapes))
        return -jet.first[0] / (np.abs(jet.second[0, 0]) * width), -np.sign(jet.second[0, 0]) / width

    outer, inner = family.split(shapes)
    z = np.clip(kernel_rule(family.kernel, inner)[0], -1e50, 1e50)
    u = value_of(family.transform.offset(z, *outer))
    values = np.fmax(height(u, *shapes), -1e300)
    valley = np.maximum(
        np.minimum.accumulate(values, axis=1), np.minimum.accumulate(values[:, ::-1], axis=1)[:, ::-1]
    )
    maxima = np.where(values > valley + _PROMINENCE, values, -np.inf)
    maxima[:, 1:-1][(values[:, 1:-1] < values[:, 2:]) | (values[:, 1:-1] < values[:, :-2])] = -np.inf

    # Two modes can be closer in height than the grid can tell, so the best on each side of z = 0 is refined.
    sides = np.stack([np.where(z < 0, maxima, -np.inf), np.where(z >= 0, maxima, -np.inf)], axis=1)
    best = np.take_along_axis(u, sides.argmax(axis=2), axis=1)
    found = sides.max(axis=2) > -np.inf
    below = np.where(u[:, None] < best[..., None], u[:, None], -np.inf)
    above = np.where(u[:, None] > best[..., None], u[:, None], np.inf)
    # Nodes crowd where panel edges nearly coincide, so the bracket spans a whole panel.
    low = np.where(found, np.maximum(np.sort(below, axis=2)[..., -13], u[:, :1]), 0.0)
    high = np.where(found, np.minimum(np.sort(above, axis=2)[..., 12], u[:, -1:]), 0.0)
    roots = find_root(descent, np.where(found, best, 0.0), low, high, high - low, *shapes)
    heights = np.where(found, height(roots, *shapes), -np.inf)
    x = np.where(heights[:, 1] > heights[:, 0] + _PROMINENCE, roots[:, 1], roots[:, 0])
    x = np.where(found.any(axis=1), x, np.nan)
    return np.exp(x) if family.lifetime else x, values[:, -1] > values[:, 0]


@over_nodes
def mode(family: Family, *shapes: Array) -> Array:
    """Where the density is highest; the left of two equal modes."""
    x = _highest_mode(family, family.rounded(NO_ROUNDING).offset_logpdf, shapes)[0][:, None]
    if family.lifetime:
        x = np.where(family.logpdf(x, *shapes) > family.logpdf_at_zero(*shapes), x, 0.0)
    return x[:, 0]


@over_nodes
def hazard_peak(family: Family, *shapes: Array) -> Array:
    """The highest local maximum of the hazard; without one, the end of the support where it is higher."""
    x, rises = _highest_mode(family, family.rounded(NO_ROUNDING).offset_log_hazard, shapes)
    x = np.where(np.isnan(x), np.where(rises, np.inf, 0.0), x)
    if family.transform.classical and (family.kernel.baseline or family.kernel).normal:
        # This mode lies only alpha^4 above the hazard's limit, too little to find for small alpha. The
        # expansion of the hazard in 1/x is by then exact to 1e-8.
        outer = [shape[:, 0] for shape in family.split(shapes)[0]]
        alpha = value_of(family.transform.alpha_and_nu(*outer)[0])
        x = np.where(alpha < 0.01, (2 / alpha**2 - 4) * family.transform.inverse(0 * alpha, *outer), x)
    return x
