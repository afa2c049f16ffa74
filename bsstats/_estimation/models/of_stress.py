"""What the S-N curves in log(stress - limit) share, whether the limit is one number or random."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from ..._data.rows import Rows
from ..._errors import refuse
from ..._numerics import Array, Quantity
from ..life_model import LifeModel

SLOPE = "log(stress - limit)"
#: The slope is measured from this multiple of the highest stress, so its range is never empty.
_ABOVE = 1.05


class OfStress(LifeModel, abstract=True):
    """The scale's design is the intercept alone. `constants` is each sample's lowest failing stress."""

    own_coefficients = (SLOPE,)

    @property
    def stress(self) -> Array:
        return self.conditions["stress"][:, 0]

    @cached_property
    def _highest(self) -> float:
        return self.stress.max()

    def matrices_from(self, read: Mapping[str, Array]) -> dict[str, Array]:
        stress = read["stress"][:, 0]
        return stress_matrices(np.where(stress > 0, stress, np.nan), list(self.designs))

    def require_valid(self, read: Mapping[str, Array], params: Mapping[str, float]) -> None:
        refuse(read["stress"] <= 0, "stress", "not positive", read["stress"])

    def idle(self, read: Mapping[str, Array], params: Mapping[str, float]) -> Array:
        return read["stress"][:, 0] == 0

    def constants(self, rows: Rows) -> Array:
        failed = np.where(rows.high < np.inf, self.stress, self._highest)
        return rows.reduce(np.minimum, failed, self._highest)[:, None]

    def _log_span(self, limit: Quantity, lowest: Array) -> Quantity:
        return np.log((-limit + _ABOVE * self._highest) / (-limit + lowest))

    def _least_squares(self, x: Array, y: Array, weights: Array) -> Array:
        """Each sample's slope of y on x, through the origin if the intercept is fixed."""
        if "intercept" not in self.fixed:
            x = x - (weights * x).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
        products, squares = (
            (weights * x * part).sum(axis=1, keepdims=True) for part in (np.nan_to_num(y), x)
        )
        return np.nan_to_num(products / squares, posinf=0.0, neginf=0.0)


def stress_matrices(stress: Array, slots: Sequence[str]) -> dict[str, Array]:
    """The stress, the intercept of the scale, and the columns of any shape that follows log stress."""
    ones = np.ones((len(stress), 1))
    scatter = {slot: np.column_stack([ones, np.log(stress)]) for slot in slots if slot != "scale"}
    return {"scale": ones, "stress": stress[:, None], **scatter}
