"""A linear regression from the document of a saved fit, whether its loads were constant or varied."""

from collections.abc import Collection
from functools import partial

from ..._estimation.conditions import Conditions
from ..._estimation.family_model.model import FamilyModel
from ..._legacy import LINEAR_UNDER_LOADS
from ...inference._storage.opening import Opened, Saved, opens
from .._covariates.columns import Reader, finite
from .._covariates.shapes import argument_of
from .._loads.storage import restored_under_loads
from .._result import RegressionResult
from .._storage import refuse_formulas, restored
from .linear import coefficient_names, require_lifetime


@opens(FamilyModel.kind, LINEAR_UNDER_LOADS)
def _opened(saved: Saved) -> Opened:
    model, readers = saved_regression(saved)
    return Opened(model, saved.rows, partial(RegressionResult, _readers=readers))


def saved_regression(saved: Saved, besides: Collection[str] = ()) -> tuple[FamilyModel, dict[str, Reader]]:
    """The model and its readers. The document's covariates may have other entries `besides` theirs."""
    covariates, family, rows = saved.document["covariates"], require_lifetime(saved.dist)._family, saved.rows
    described = {name: field for name, field in covariates.items().items() if name not in besides}
    loaded = "loads" in described if besides else saved.document.value.get("model") == LINEAR_UNDER_LOADS
    if set(described) - set(family.shape_names) != {"scale", *["loads"] * loaded}:
        needed = '"scale" and "loads"' if loaded else '"scale"'
        raise covariates.wrong(
            f'must describe {needed}, and perhaps "{family.shape_names[0]}" or another shape'
        )
    if not saved.trusted:
        refuse_formulas(described.values())
    readers, matrices, loads = {}, {}, None
    if loaded:
        readers["scale"], matrices["scale"], loads = restored_under_loads(saved, "scale")
    else:
        readers["scale"], matrices["scale"] = restored(described["scale"], "X", rows.length, saved.trusted)
    for shape in (shape for shape in family.shape_names if shape in described):
        argument = argument_of(family, shape)
        readers[shape], matrices[shape] = restored(described[shape], argument, rows.length, saved.trusted)
    predictors = {
        name: (names, finite(matrices[name], readers[name].names), readers[name].intercept)
        for name, names in coefficient_names(saved.dist, readers).items()
    }
    model = FamilyModel(family, saved.fixed, Conditions(loads=loads))
    return model.with_designs(predictors, rows.frequencies[0]), readers
