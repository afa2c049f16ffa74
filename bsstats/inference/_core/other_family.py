"""A life model with another family in place of its own."""

from dataclasses import replace
from typing import Any

from ..._distributions.base import Distribution
from ..._distributions.cure import with_cure
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.life_model import LifeModel, Part
from ..._estimation.wrapping import Wrapping
from ..._family import Family
from ..._numerics import Array


def model_under(model: LifeModel, dist: Distribution, weights: Array) -> LifeModel:
    """Every family in the model becomes that of `dist`."""
    if not isinstance(model, Wrapping):
        return member_under(model.main, with_same_cure(dist, model.main.family)._family, weights)
    parts = (
        Part(label, with_same_cure(dist, old._family), model_under(inner, dist, weights))
        for label, old, inner in model.parts
    )
    other = replace(model, parts=tuple(parts))
    # A batch_sd in the data's own units is none of log life.
    return other if other.traits.lifetime == model.traits.lifetime else replace(other, fixed_extras={})


def with_same_cure(dist: Distribution, family: Family) -> Distribution:
    return with_cure(dist) if family.cure_fraction else dist


def matching_predictors(model: FamilyModel, family: Family) -> dict[Any, Any]:
    """For each linear predictor that has a meaning in `family`, the parameter that it stands for there."""
    old = model.family
    meanings = {
        old.spread.name: family.spread.name,
        old.cure_fraction: family.cure_fraction,
        "scale": "scale",
    }
    return {predictor: meanings[predictor] for predictor in model.designs if meanings.get(predictor)}


def member_under(model: FamilyModel, family: Family, weights: Array) -> LifeModel:
    """Slopes, a curve's parameters, a threshold and a cure fraction stay fixed, but no shape or scale."""
    model, columns = model.apart_from(family), {}
    carried = (
        "loc",
        model.family.cure_fraction and family.cure_fraction,
        *(p.name for p in model.extra_parameters),
    )
    kept = {name: name for name in carried if name}
    for predictor, new in matching_predictors(model, family).items():
        design = model.designs[predictor]
        # A user's column can have the name of one of this family's shapes.
        names = [
            f"{new}:{name.removeprefix(f'{predictor}:')}"
            if predictor != "scale" or name in family.shape_names
            else name
            for name in design.names
        ]
        columns[new] = names, design.matrix, design.intercept
        if predictor != model.family.spread.name:
            # The scale's intercept is a fixed scale, which means something else in another family.
            first = 1 if design.intercept and predictor == "scale" else 0
            kept |= dict(zip(design.names[first:], names[first:]))
    fixed = {new: model.fixed[name] for name, new in kept.items() if name in model.fixed}
    fixed = fixed if model.traits.lifetime else {"loc": 0.0}
    return replace(model, family=family, fixed=fixed).with_designs(columns, weights).identified()
