"""One quadrature rule on the kernel's scale, for every expectation in the package."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from .._numerics import Array, Numbers
from .._numerics.jet import value_of
from .._numerics.quadrature import panel_rule
from .kernels.base import Kernel

#: Panel edges in asinh z: close near 0, where a large alpha bends the transform, and out to z = 1e294.
_HALF_EDGES = np.concatenate([4.0 ** np.arange(-14, 0), np.arange(1.0, 20), np.geomspace(20, 678, 14)])
_EDGES = np.concatenate([-_HALF_EDGES[::-1], [0.0], _HALF_EDGES])
#: More edges lie at the quantiles with these normal scores, wherever the kernel's shapes put them.
_SCORES = np.concatenate([np.arange(0.75, 9, 1.5), np.arange(10.0, 41, 2)])
_SCORES = np.concatenate([-_SCORES[::-1], _SCORES])


def kernel_rule(
    kernel: Kernel, shapes: Sequence[Array], above: Array | None = None, growth: Numbers = 0.0
) -> tuple[Array, Array]:
    """Increasing nodes z and log weights, along a new last axis, such that E f(z) = sum of weights f(z).

    Shapes, `above` and `growth` come with a last axis of length 1. With `above`, the expectation is
    conditional on z > above. `growth` is the power of z at which f grows far right: the last node
    stands for the whole remaining tail, which counts when the expectation barely exists. If `growth` is
    negative, f grows far left, and the last node lies there.
    """
    quantiles = kernel.quantile(special.log_ndtr(_SCORES), special.log_ndtr(-_SCORES), *shapes)
    parts = [_EDGES, np.arcsinh(quantiles)]
    if kernel.kink:
        parts.append(np.arcsinh([kernel.kink]))
    lowest = _EDGES[0]
    log_mass: Numbers = 0.0
    if above is not None:
        log_mass, log_hazard = map(value_of, kernel.survival(above, *shapes))
        parts.append(np.arcsinh(above + np.exp(-log_hazard) * 2.0 ** np.arange(-2, 7)))
        lowest = np.fmax(np.arcsinh(above), lowest)
    batch = np.broadcast_shapes(*(part.shape[:-1] for part in parts), np.shape(growth)[:-1])
    edges = np.concatenate([np.broadcast_to(part, (*batch, part.shape[-1])) for part in parts], axis=-1)
    v, widths = panel_rule(np.sort(np.fmin(np.fmax(edges, lowest), _EDGES[-1]), axis=-1), 12)

    rightwards = bool(np.all(growth >= 0))
    last = np.broadcast_to(_EDGES[-1 if rightwards else 0], (*batch, 1))
    decay = np.maximum(kernel.tail_indices(*shapes)[rightwards] - np.abs(growth), 0.0)
    v = np.concatenate([v, last], axis=-1)
    log_widths = np.concatenate([np.log(widths), np.broadcast_to(-np.log(decay), last.shape)], axis=-1)
    z = np.sinh(v)
    return z, np.fmax(log_widths + np.log(np.cosh(v)) + kernel.logpdf(z, *shapes) - log_mass, -np.inf)


def weighted_sum(log_weights: Array, values: Array, order: int = 1) -> Array:
    """The sum of weights times values**order along the last axis, where either factor may overflow alone."""
    terms = np.sign(values) ** order * np.exp(log_weights + order * np.log(np.abs(values)))
    return np.where(log_weights > -1e4, terms, 0.0).sum(axis=-1)
