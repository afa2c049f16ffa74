"""Further starts, far from a point already found, where a second maximum or a higher boundary may lie."""

import numpy as np

from ..._numerics import Array
from ..._numerics.jet import value_of
from ..coordinates import scattered
from ..family_model.coordinates import FamilyCoordinates
from .diagnosis import runs_wrong_way

#: Log time has two modes from alpha = 2. A fit below this leaves too little room for a second maximum.
_NEARLY_BIMODAL = 1.2
#: With more rows a coefficient than this, the rows hold each other in place and one maximum stands out.
_ROWS_A_COEFFICIENT = 40
#: Beyond this many coordinates, scattered points fill too little of the space to be worth a run.
_MOST_SCATTERED = 12
#: A spread of this many widths of the data, for each unit, is as good as infinite.
_LEVEL = 1e4
#: A log scale and a spread of log life beyond these would leave the range of floats and of the search.
_FURTHEST_LOG_SCALE, _WIDEST_LOG_LIFE = 500.0, 1e5


def _typical_law(coordinates: FamilyCoordinates, theta: Array) -> tuple:
    """The shapes, averaged over any covariates, and the unit of the location."""
    law = coordinates.law_over(theta, np.arange(len(theta)), coordinates.model.conditions, jets=False).base
    shapes = [np.median(s, axis=1, keepdims=True) if np.ndim(s) else s for s in law.shapes]
    return shapes, law.standardisation.unit(law.log_length), law


def boundary_starts(coordinates: FamilyCoordinates, theta: Array, alpha: float) -> list[Array]:
    """`theta` at a large `alpha`, with the data in the left mode and in the right one.

    As alpha grows the two modes of log time part, and either alone can describe censored or truncated data.
    """
    family, positions = coordinates.family, coordinates.model.positions
    spread, location = family.spread, coordinates.standardisation.location_name
    if not (family.transform.bimodal and spread.name in positions and location in positions):
        return []
    raise_spread, shift = coordinates.unit_shift(spread.name), coordinates.unit_shift(location)
    change = np.log(alpha) / spread.dispersion_exponent - (theta * raise_spread).sum(axis=1, keepdims=True)
    theta = theta + change * raise_spread - (theta * shift).sum(axis=1, keepdims=True) * shift
    shapes, unit, law = _typical_law(coordinates, theta)
    offsets = (family.transform.offset(z, *family.split(shapes)[0]) for z in (-1.0, 1.0))
    length = 1.0 if family.lifetime else np.exp(law.log_length)
    return [theta - offset * length / unit * shift for offset in offsets]


def level_starts(coordinates: FamilyCoordinates) -> list[Array]:
    """For pass-or-fail outcomes that run the wrong way, a law under which the same share fails everywhere.

    A search only nears it if the location keeps pace with the spread. Other samples' starts are nan.
    """
    family, rows, positions = coordinates.family, coordinates.rows, coordinates.model.positions
    two_parameters = positions.keys() == {family.spread.name, family.location_name}
    if not (family.transform.linear and two_parameters and not family.kernel.parameters):
        return []
    if not (wrong_way := runs_wrong_way(coordinates)).any():
        return []
    share, unit = (rows.failures / rows.total)[:, None], coordinates.standardisation.unit(0.0)
    z = family.kernel.quantile(np.log(share), np.log1p(-share))
    spread = _LEVEL * rows.total[:, None] * unit
    if family.lifetime:
        spread = np.minimum(spread, np.minimum(_FURTHEST_LOG_SCALE / np.abs(z), _WIDEST_LOG_LIFE))
    theta = np.empty((rows.samples, 2))
    theta[:, positions[family.spread.name]] = np.log(spread) / family.spread.dispersion_exponent
    theta[:, positions[family.location_name]] = -z * spread / unit
    return [np.where(wrong_way[:, None], theta, np.nan)]


def scattered_starts(coordinates: FamilyCoordinates, theta: Array, widening: float = 1.0) -> list[Array]:
    """For a small regression whose errors may have two modes, lines that put other rows in each mode.

    `widening` multiplies alpha first. The starts of a sample that does not need them are nan.
    """
    model, family = coordinates.model, coordinates.family
    if (
        not (model.designs and family.transform.bimodal)
        or not model.plain
        or coordinates.size > _MOST_SCATTERED
    ):
        return []
    if coordinates.rows.length > _ROWS_A_COEFFICIENT * coordinates.size:
        return []
    law = coordinates.law_over(theta, np.arange(len(theta)), model.conditions, jets=False).base
    outer = family.split([value_of(shape) for shape in law.shapes])[0]
    left, right = family.transform.growth(*outer)
    error_size = np.ones((len(theta), 1)) * family.transform.offset(widening, *outer)
    alpha = 2 * np.sinh(error_size * (left + right) / 2).max(axis=1, keepdims=True)
    if not (alpha > _NEARLY_BIMODAL).any():
        return []
    sizes = np.zeros_like(theta)
    unit = law.standardisation.unit(0.0)
    sizes[:, model.positions["scale"]] = 1.5 * error_size.mean(axis=1, keepdims=True) / unit
    theta = np.where(alpha > _NEARLY_BIMODAL, theta, np.nan)
    if (spread := family.parameters[0]).name in model.positions:
        sizes[:, model.positions[spread.name]] = 1 / abs(spread.dispersion_exponent)
        # A wrong line needs more scatter than the best one, or its first steps lead straight back.
        theta = theta + coordinates.unit_shift(spread.name) / spread.dispersion_exponent
    return [theta + sizes * point for point in scattered(16 * coordinates.size, coordinates.size)]
