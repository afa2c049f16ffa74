"""A regression from the document of a saved fit."""

from .._data.rows import Rows
from .._distributions.base import Distribution
from ..inference._storage.reading import fitted_of
from ..inference._storage.text import Field
from ._columns import STRESS, finite, stress_reader
from ._fatigue_limit import predictors_at
from ._fit import coefficient_names, require_lifetime
from ._result import RegressionResult
from ._storage import restored


def regression_of(document: Field, dist: Distribution, rows: Rows, trusted: bool) -> RegressionResult:
    """See `inference.from_json`."""
    covariates, spread = document["covariates"], require_lifetime(dist)._family.shape_names[0]
    slots = covariates.items()
    if set(slots) not in ({"scale"}, {"scale", spread}, {"stress"}):
        raise covariates.wrong(f'must describe "scale" and perhaps "{spread}", or else "stress"')
    arguments = {"scale": "X", spread: "shape_X", "stress": "stress"}
    found = {
        slot: restored(slots[slot], name, rows.length, trusted)
        for slot, name in arguments.items()
        if slot in slots
    }
    readers, stress = {slot: reader for slot, (reader, _) in found.items()}, None
    if "stress" in found:
        stress = found["stress"][1][:, 0]
        if readers["stress"] != STRESS or not (stress > 0).all():
            raise slots["stress"].wrong('must hold one column, "stress", of positive numbers')
        if "given_as" in slots["stress"].value:
            readers["stress"] = stress_reader(slots["stress"]["given_as"].of(str))
        varying = any(f"{spread}:intercept" in document[part].of(dict) for part in ("fixed", "estimates"))
        predictors = predictors_at(stress, spread if varying else None)
    else:
        names = coefficient_names(dist, readers)
        predictors = {slot: (names[slot], finite(m, r.names), r.intercept) for slot, (r, m) in found.items()}
    fitted = fitted_of(document, dist, rows, predictors, stress)
    return RegressionResult(dist, fitted, document["warning"].value, readers)
