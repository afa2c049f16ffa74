"""Further starts, far from a point already found, where a second peak or a higher edge may lie."""

from functools import cache

import numpy as np

from ..._numerics import Array
from ..model import Model

#: Log time has two modes from alpha = 2. A fit with less than this leaves too little room for such a peak.
_NEARLY_BIMODAL = 1.2
#: With more rows a coefficient than this, the rows hold each other in place and one peak stands out.
_ROWS_A_COEFFICIENT = 40
#: Beyond this many coordinates, scattered points fill too little of the space to be worth a climb.
_MOST_SCATTERED = 12


def _typical_state(model: Model, theta: Array) -> tuple:
    """The shapes, averaged over any covariates, and the unit of the position."""
    state = model.state_over(theta, np.arange(len(theta)), model.spec.covariates(), jets=False).base
    shapes = [np.median(s, axis=1, keepdims=True) if np.ndim(s) else s for s in state.shapes]
    return shapes, state.frame.unit(state.extent), state


def edge_starts(model: Model, theta: Array, alpha: float) -> list[Array]:
    """`theta` at a large `alpha`, with the data in the left mode and in the right one.

    As alpha grows the two modes of log time part, and either alone can describe censored or truncated data.
    """
    family, slots = model.family, model.spec.slots
    spread, position = family.parameters[0], model.frame.position_name
    if not (family.transform.bimodal and spread.name in slots and position in slots):
        return []
    raise_spread, shift = model.constant(spread.name), model.constant(position)
    change = np.log(alpha) / spread.stretch - (theta * raise_spread).sum(axis=1, keepdims=True)
    theta = theta + change * raise_spread - (theta * shift).sum(axis=1, keepdims=True) * shift
    shapes, unit, state = _typical_state(model, theta)
    offsets = (family.transform.offset(z, *family.split(shapes)[0]) for z in (-1.0, 1.0))
    stretch = 1.0 if family.lifetime else np.exp(state.extent)
    return [theta - offset * stretch / unit * shift for offset in offsets]


@cache
def _scatter(count: int, size: int) -> Array:
    """Evenly spread points of the cube from -1 to 1, in opposite pairs."""
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37][:size])
    points = 2 * (np.arange(1, count // 2 + 1)[:, None] * steps % 1) - 1
    return np.vstack([points, -points])


def scattered_starts(model: Model, theta: Array, widening: float = 1.0) -> list[Array]:
    """For a small regression whose errors may have two modes, lines that put other rows in each mode.

    `widening` multiplies alpha first. The starts of a sample that does not need them are nan.
    """
    spec, family = model.spec, model.family
    if not (spec.designs and family.transform.bimodal) or not spec.plain or model.size > _MOST_SCATTERED:
        return []
    if model.rows.length > _ROWS_A_COEFFICIENT * model.size:
        return []
    state = model.state_over(theta, np.arange(len(theta)), spec.covariates(), jets=False).base
    outer = family.split(state.shapes)[0]
    reach = np.ones((len(theta), 1)) * family.transform.offset(widening, *outer)
    alpha = 2 * np.sinh(reach * sum(family.transform.growth(*outer)) / 2).max(axis=1, keepdims=True)
    if not (alpha > _NEARLY_BIMODAL).any():
        return []
    sizes = np.zeros_like(theta)
    sizes[:, spec.slots["scale"]] = 1.5 * reach.mean(axis=1, keepdims=True) / state.frame.unit(0.0)
    theta = np.where(alpha > _NEARLY_BIMODAL, theta, np.nan)
    if (spread := family.parameters[0]).name in spec.slots:
        sizes[:, spec.slots[spread.name]] = 1 / abs(spread.stretch)
        # A wrong line needs more scatter than the best one, or its first steps lead straight back.
        theta = theta + model.constant(spread.name) / spread.stretch
    return [theta + sizes * point for point in _scatter(16 * model.size, model.size)]
