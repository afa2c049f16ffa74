"""The spread that fixed parameters force on a model, however close together the observed times lie.

The likelihood varies on that scale. Measured in the data's own, smaller spread, a maximum would look flat.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._data.rows import Rows
from ..._numerics import Array, Quantity

if TYPE_CHECKING:
    from .model import FamilyModel

#: Under loads that vary, the spread is taken as at least this multiple of the age.
_UNDER_LOADS = 2.0


def implied_spread(model: FamilyModel, rows: Rows, centre: Array) -> Quantity:
    """Its order of magnitude in units of time, for samples near `centre`; 0 if the data alone decide it."""
    if not model.family.lifetime or "loc" not in model.fixed:
        return _of_shapes(model) * model.fixed.get("scale", 0.0)
    age = centre - model.fixed["loc"]
    # A rising load crowds the failures together, however much the lives scatter under a steady one.
    of_loads = _UNDER_LOADS * model.conditions.vary
    return np.maximum(np.maximum(_of_shapes(model), of_loads), _of_coefficients(model, rows, age)) * age


def _of_shapes(model: FamilyModel) -> Quantity:
    """The spread of the offset, if every dispersion parameter is fixed."""
    spread: Quantity = 1.0
    for parameter in model.family.parameters:
        if not parameter.dispersion_exponent:
            continue
        if parameter.name in model.fixed:
            value = model.fixed[parameter.name]
        elif (design := model.designs.get(parameter.name)) and not design.free:
            value = parameter.domain.from_real(design.covariates.offset.mean())
        else:
            return 0.0
        spread = spread * np.float_power(value, parameter.dispersion_exponent)
    # A larger alpha moves the two modes apart, and makes neither wider.
    return np.minimum(spread, 1.0) if model.family.transform.bimodal else spread


def _of_coefficients(model: FamilyModel, rows: Rows, age: Array) -> Quantity:
    """The scatter in log time that the free coefficients would leave if every unit failed at this `age`."""
    design = model.designs.get("scale")
    if not (design and model.plain) or (design.absorbs and design.free == design.names):
        return 0.0
    basis, offset = design.covariates
    residuals = np.log(age) - offset
    residuals = residuals - (rows.shares * residuals) @ basis @ basis.T
    return np.sqrt((rows.shares * residuals**2).sum(axis=1, keepdims=True))
