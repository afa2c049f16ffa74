"""A linear regression from the document of a saved fit."""

from .._data.rows import Rows
from .._distributions.base import Distribution
from .._estimation.design import Design
from .._estimation.life_model import LifeModel
from .._registry import opens
from ..inference._storage.reading import fitted_of, fixed_of
from ..inference._storage.text import Field
from ._columns import finite
from ._fit import coefficient_names, require_lifetime
from ._result import RegressionResult
from ._storage import restored


@opens(LifeModel.kind)
def _opened(document: Field, dist: Distribution, rows: Rows, trusted: bool) -> RegressionResult:
    covariates, shape = document["covariates"], require_lifetime(dist)._family.shape_names[0]
    slots, fixed = covariates.items(), fixed_of(document)
    if set(slots) - {shape} != {"scale"}:
        raise covariates.wrong(f'must describe "scale", and perhaps "{shape}"')
    readers, matrices = {}, {}
    for slot, argument in (("scale", "X"), (shape, "shape_X")):
        if slot in slots:
            readers[slot], matrices[slot] = restored(slots[slot], argument, rows.length, trusted)
    designs = {
        slot: Design(
            names,
            finite(matrices[slot], readers[slot].names),
            readers[slot].intercept,
            fixed,
            rows.frequencies[0],
        )
        for slot, names in coefficient_names(dist, readers).items()
    }
    fitted = fitted_of(document, LifeModel(dist._family, fixed, designs), rows)
    return RegressionResult(dist, fitted, document["warning"].value, readers)
