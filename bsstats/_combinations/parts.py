"""The labelled parts of a combination: each is one sample, or its own regression on the same covariates."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

from .._data.columns.alignment import indexes_of, warn_if_reordered
from .._data.sample import Sample
from .._distributions.base import Distribution
from .._distributions.lifetimes import not_a_lifetime
from .._estimation.family_model.model import FamilyModel
from .._estimation.life_model import LifeModel, Part, name_of
from .._estimation.wrapping import Wrapping
from ..inference._fit import fixed_values
from ..inference._storage.opening import Saved
from ..inference._storage.reading import distribution_in
from ..regression._covariates.columns import Reader
from ..regression._loads.load import loads_in
from ..regression._loads.storage import stored_covariates
from ..regression._models.linear import linear_model, read_scale, require_lifetime
from ..regression._models.linear_from_json import saved_regression

_Whole = TypeVar("_Whole", bound=Wrapping)


def combined(
    whole: Callable[[tuple[Part, ...]], _Whole],
    dists: Mapping[Hashable, Distribution],
    sample: Sample,
    X: Any,
    fixed: Any,
) -> tuple[_Whole, dict[str, Reader]]:
    """The model of users' arguments, and what reads its covariates, if it has any."""
    if X is None:
        model = whole(tuple(Part(label, dist, _one_sample(dist, {})) for label, dist in dists.items()))
        return model.fixing(**model.checked(fixed_values(fixed))).identified(), {}
    warn_if_reordered(indexes_of({"X": None if loads_in(X) else X}), sample._indexes)
    scale = read_scale(X, sample)

    def regression(label: Hashable, held: Mapping[str, float]) -> Part:
        dist = require_lifetime(dists[label])
        return Part(label, dist, linear_model(dist, scale, {}, held, sample.weights))

    # Columns may be collinear until users' values are held, so the names are found with all of them held.
    named = whole(tuple(regression(label, dict.fromkeys(scale[0].names, 0.0)) for label in dists))
    values = named.checked(fixed_values(fixed))
    model = whole(tuple(regression(part.label, part.within(values)) for part in named.parts))
    return model.fixing(**values).identified(), {"scale": scale[0]}


def require_smooth_lifetimes(model: LifeModel, noun: str) -> None:
    """Refuse parts that cannot be combined. The `noun` is what users call one."""
    for _, dist, _ in model.parts:
        # The other laws on the whole line are those of log lives.
        if not dist._family.lifetime and dist._family.parameters:
            raise ValueError(f"{not_a_lifetime(dist)}: a {noun} needs a lifetime distribution, such as bs.")
        if not dist._family.smooth:
            raise ValueError(
                f"{dist.name} has a kink, for which the bounds cannot be found once it is a {noun}: use a "
                "smooth kernel."
            )


def _one_sample(dist: Distribution, fixed: Mapping[str, float]) -> FamilyModel:
    return FamilyModel(dist._family, {"loc": 0.0, **fixed} if dist._family.lifetime else fixed)


def stored_parts(model: LifeModel, key: str, readers: Mapping[str, Reader]) -> dict[str, Any]:
    """The covariates of a saved fit, with the labels under this key."""
    labels = [part.label for part in model.parts]
    if others := [label for label in labels if type(label) not in (str, int, float, bool)]:
        raise ValueError(f"JSON cannot hold the label {others[0]!r}: give the {key} as text or as numbers.")
    return {key: labels} | (stored_covariates(readers, model.conditions) if readers else {})


def saved_parts(saved: Saved, key: str) -> tuple[tuple[Part, ...], dict[str, Reader]]:
    """The inverse of `stored_parts`, with the readers."""
    document, covariates = saved.document, saved.document["covariates"]
    labels = covariates[key].of(list)
    plain = set(map(type, labels)) <= {str, int, float, bool}
    if not (labels and plain and len(set(map(name_of, labels))) == len(labels)):
        raise covariates[key].wrong("must hold distinct labels, each a number or text")
    parts, readers = [], dict[str, Reader]()
    for label in labels:
        dist = distribution_in(document["distributions"][name_of(label)], document["version"].value)
        prefix = f"{name_of(label)}:"
        held = {
            name.removeprefix(prefix): value for name, value in saved.fixed.items() if name.startswith(prefix)
        }
        model = _one_sample(dist, held)
        if "scale" in covariates.value:
            model, readers = saved_regression(
                saved._replace(dist=dist, fixed=dict(model.fixed)), besides=[key]
            )
        parts.append(Part(label, dist, model))
    return tuple(parts), readers
