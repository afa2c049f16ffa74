"""The base of the S-N curves whose one covariate is a positive stress."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._data.rows import Rows
from ..._errors import refuse
from ..._family import Family
from ..._numerics import Array, Quantity
from ..conditions import Conditions
from ..family_model.nestable import Nestable

SLOPE = "log(stress - limit)"
#: The slope is measured from this multiple of the highest stress, so its range is never empty.
_ABOVE = 1.05


class OfStress(Nestable, abstract=True):
    """The scale's design is the intercept alone. `constants` is each sample's lowest failing stress."""

    @classmethod
    def of(
        cls,
        family: Family,
        stresses: Conditions,
        fixed: Mapping[str, float],
        weights: Array,
        varying_scatter: bool = False,
        **stored: Any,
    ) -> Self:
        """With `varying_scatter`, the logarithm of the first shape is linear in log stress."""
        shape, stress = family.shape_names[0], stresses.columns["stress"]
        names = {"scale": ["intercept"]}
        names |= {shape: [f"{shape}:intercept", f"{shape}:log(stress)"]} if varying_scatter else {}
        matrices = stress_matrices(stress[:, 0], list(names))
        model = cls(family, {**fixed, "loc": 0.0}, Conditions({"stress": stress}, stresses.loads), **stored)
        return model.with_designs({name: (names[name], matrices[name], True) for name in names}, weights)

    @property
    def coefficients(self) -> tuple[str, ...]:
        return (*super().coefficients, SLOPE)

    @property
    def stress(self) -> Array:
        return self.conditions.columns["stress"][:, 0]

    @cached_property
    def _highest(self) -> float:
        return self.conditions.met("stress").max()

    def conditions_from(self, read: Mapping[str, Array]) -> Conditions:
        stress = read["stress"][:, 0]
        return Conditions(stress_matrices(np.where(stress > 0, stress, np.nan), list(self.designs)))

    def require_valid(self, read: Mapping[str, Array], params: Mapping[str, float]) -> None:
        refuse(read["stress"] <= 0, "stress", "not positive", read["stress"])

    def idle(self, read: Mapping[str, Array], params: Mapping[str, float]) -> Array:
        return read["stress"][:, 0] == 0

    def constants(self, rows: Rows) -> Array:
        failed, stress = rows.high < np.inf, self.stress
        if self.conditions.vary:
            # Whatever came before, a part can only have failed while its stress was above the limit.
            steps = self.conditions.at_steps.columns["stress"][..., 0]
            stress = self.conditions.schedule.highest_between(
                steps, rows.low, np.where(failed, rows.high, 1.0)
            )
        return rows.reduce(np.minimum, np.where(failed, stress, self._highest), self._highest)[:, None]

    def _log_span(self, limit: Quantity, lowest: Array) -> Quantity:
        return np.log((-limit + _ABOVE * self._highest) / (-limit + lowest))

    def _fitted_slope(self, x: Array, y: Array, weights: Array) -> Array:
        """Each sample's slope of y on x, through the origin if the intercept is fixed."""
        if "intercept" not in self.fixed:
            x = x - (weights * x).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
        products, squares = (
            (weights * x * part).sum(axis=1, keepdims=True) for part in (np.nan_to_num(y), x)
        )
        return np.nan_to_num(products / squares, posinf=0.0, neginf=0.0)


def stress_matrices(stress: Array, predictors: list[str]) -> dict[str, Array]:
    """The stress, the intercept of the scale, and the columns of any shape that follows log stress."""
    ones = np.ones((len(stress), 1))
    scatter = {name: np.column_stack([ones, np.log(stress)]) for name in predictors if name != "scale"}
    return {"scale": ones, "stress": stress[:, None], **scatter}
