"""A result's model and data under another distribution, to show how much an answer rests on that choice."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._distributions.base import Distribution
from .._distributions.cure import with_cure
from .._estimation.closed_forms import is_classical
from .._estimation.conditions import Conditions
from .._estimation.family_model.model import FamilyModel
from .._estimation.life_model import LifeModel, Part
from .._estimation.methods import LIKELIHOOD_METHODS
from .._estimation.wrapping import Wrapping
from .._family import Family
from .._numerics import Array
from ..inference._result import FitResult


def counterpart(result: FitResult, dist: Distribution) -> FitResult:
    """The maximum likelihood fit under `dist`; `result` itself if it is that already. It does not warn.

    What means the same in every family carries over: covariates, a cure fraction, a free or fixed threshold,
    and fixed slopes. A fixed shape or scale does not, so the counterpart estimates its old.
    """
    model, rows = result._fitted.model, result._fitted.rows
    if not model.main.family.transform.has_rivals:
        raise ValueError("The data are logarithms of lives: fit the lives themselves to compare families.")
    other = _whole_under(model, dist, rows.frequencies[0])
    same = all(_same(old.family, new.family) for (_, old), (_, new) in zip(model.members, other.members))
    if same and _all_estimated(result, other):
        return result
    rows = rows if model.traits.lifetime else rows.as_lifetimes(0.0)
    return result._refitted(_with_same_cure(dist, model.main.family), other, rows)


def conditions_for(other: FitResult, result: FitResult, conditions: Conditions) -> Conditions:
    """Conditions of `result`, as its counterpart reads them."""
    return replace(conditions, columns=renamed_for(other, result, conditions.columns))


def renamed_for(other: FitResult, result: FitResult, by_column: Mapping[str, Any]) -> dict[str, Any]:
    """What `result` holds for each of its columns, under its counterpart's names for them."""
    model = result._fitted.model.main
    if other is result:
        return dict(by_column)
    names = _matching_predictors(model, other._fitted.model.main.family)
    return {names.get(n, n): held for n, held in by_column.items() if n in names or n not in model.designs}


def _whole_under(model: LifeModel, dist: Distribution, weights: Array) -> LifeModel:
    """Every family in the model becomes that of `dist`."""
    if not isinstance(model, Wrapping):
        return _model_under(model.main, _with_same_cure(dist, model.main.family)._family, weights)
    parts = (
        Part(label, _with_same_cure(dist, old._family), _whole_under(inner, dist, weights))
        for label, old, inner in model.parts
    )
    return replace(model, parts=tuple(parts))


def _with_same_cure(dist: Distribution, family: Family) -> Distribution:
    return with_cure(dist) if family.cure_fraction else dist


def _same(first: Family, second: Family) -> bool:
    return first is second or (is_classical(first) and is_classical(second))


def _all_estimated(result: FitResult, other: LifeModel) -> bool:
    return result.method in LIKELIHOOD_METHODS and len(result.free) == len(other.free)


def _matching_predictors(model: FamilyModel, family: Family) -> dict[Any, Any]:
    """For each linear predictor that has a meaning in `family`, the parameter that it stands for there."""
    old = model.family
    meanings = {
        old.spread.name: family.spread.name,
        old.cure_fraction: family.cure_fraction,
        "scale": "scale",
    }
    return {predictor: meanings[predictor] for predictor in model.designs if predictor in meanings}


def _model_under(model: FamilyModel, family: Family, weights: Array) -> LifeModel:
    model, columns = model.apart_from(family), {}
    carried = ("loc", model.family.cure_fraction, *(p.name for p in model.extra_parameters))
    kept = {name: name for name in carried if name}
    for predictor, new in _matching_predictors(model, family).items():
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
