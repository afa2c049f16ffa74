"""The shapes of a scipy distribution: their names, their domains, and typical values."""

from collections.abc import Collection
from itertools import product
from typing import Any

import numpy as np
from scipy import optimize

from ...._numerics import Array, Numbers
from ...parameters import FIX, Between, Domain, Parameter, SignedLog
from .calls import label

#: How far a shape is searched on the real line. Further out, few densities keep their digits.
_BOUNDS = (-7.0, 12.0)
#: The values at which a distribution that does not state its domains is tried.
_TRIALS = np.array([-100, -5, -1.5, -0.5, 0.1, 0.5, 1.5, 3, 10, 100])
_MOST_TRIED_SHAPES = 5


def admits(dist: Any, *shapes: Numbers) -> Array:
    """Whether `dist` takes these shapes together."""
    return ~np.isnan(dist.support(*shapes)[0])


def parameters_of(dist: Any, taken: Collection[str]) -> tuple[Parameter, ...]:
    """Each shape under its own name, or with ``kernel_`` before it if that name is `taken`."""
    names = (dist.shapes or "").replace(",", " ").split()
    stated = dist._shape_info() if hasattr(dist, "_shape_info") else []
    if any(shape.integrality for shape in stated):
        raise ValueError(f"{label(dist)} has a shape that must be a whole number, which cannot be fitted.")
    ends = (
        [s.endpoints for s in stated] if [s.name for s in stated] == names else _found_ends(dist, len(names))
    )
    domains = [_domain(float(low), float(high)) for low, high in ends]
    return tuple(
        Parameter(
            f"kernel_{name}" if name in taken else name,
            domain,
            _BOUNDS if np.isinf(domain.low) != np.isinf(domain.high) else (-_BOUNDS[1], _BOUNDS[1]),
            (FIX, FIX),
        )
        for name, domain in zip(names, domains)
    )


def _domain(low: float, high: float) -> Domain:
    return Between(low, high) if high < np.inf else Domain(low) if low > -np.inf else SignedLog()


def _found_ends(dist: Any, count: int) -> list[tuple[float, float]]:
    """The range of each shape over all valid values of the others, by trial."""
    if count > _MOST_TRIED_SHAPES:
        raise ValueError(f"A kernel with over {_MOST_TRIED_SHAPES} shapes must state them in _shape_info.")
    trials = np.array(list(product(_TRIALS, repeat=count))).T
    valid = trials[:, admits(dist, *trials)] if count else trials
    if count and not valid.size:
        raise ValueError(f"No valid shapes of {label(dist)} were found: state their ranges in _shape_info.")

    def end(position: int, side: int) -> float:
        inside, outside = side * np.max(side * valid[position]), side * 1e6

        def allowed(value: float) -> bool:
            shapes = valid.copy()
            shapes[position] = value
            return bool(admits(dist, *shapes).any())

        if abs(inside) == _TRIALS[-1] and (allowed(outside) or _tied(valid, position)):
            return side * np.inf
        if allowed(outside):
            return outside
        return round(optimize.bisect(lambda value: allowed(value) - 0.5, inside, outside), 9) + 0.0

    return [(-np.inf, np.inf) if _tied(valid, i) else (end(i, -1), end(i, 1)) for i in range(count)]


def _tied(valid: Array, position: int) -> bool:
    """Whether a shape's valid values depend on the other shapes, as in |b| < a."""
    others = np.unique(np.delete(valid, position, axis=0), axis=1).shape[1] if len(valid) > 1 else 1
    return len(np.unique(valid[position])) * others != valid.shape[1]


def _typical_values(domain: Domain) -> list[float]:
    if domain == SignedLog():
        # At exactly 0, a skewness is often indistinguishable from a shift.
        return [0.1, 1.5, -1.5]
    reals = np.log([2.0, 1.0, 6.0] if np.isinf(domain.high) else [1.0, 4.0, 0.25])
    return domain.from_real(reals).round(9).tolist()


def typical_shapes(dist: Any, parameters: tuple[Parameter, ...]) -> tuple[tuple[float, ...], ...]:
    """A valid set of ordinary shapes, and then the sets that differ from it in one shape."""
    choices = (_typical_values(parameter.domain) for parameter in parameters)
    valid = [shapes for shapes in product(*choices) if admits(dist, *shapes)]
    if not valid:
        raise ValueError(f"No valid shapes of {label(dist)} were found: state their ranges in _shape_info.")
    return tuple(shapes for shapes in valid if np.count_nonzero(np.not_equal(shapes, valid[0])) <= 1)
