"""A result's model and data under another distribution, to show how much an answer rests on that choice."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._distributions.base import Distribution
from .._distributions.cure import with_cure
from .._estimation.closed_forms import is_classical
from .._estimation.life_model import LifeModel
from .._estimation.methods import LIKELIHOOD_METHODS
from .._estimation.models.failure_modes import FailureModes
from .._family import Family
from .._numerics import Array
from ._fit import fit_rows
from ._modes_result import ModesResult, fitted_system
from ._result import FitResult


def counterpart(result: FitResult, dist: Distribution) -> FitResult:
    """The maximum likelihood fit under `dist`; `result` itself if it is that already. It does not warn.

    What means the same in every family carries over: covariates, a cure fraction, a free or fixed threshold,
    and fixed slopes. A fixed shape or scale does not, so the counterpart estimates its own.
    """
    model, rows = result._fitted.model, result._fitted.rows
    if isinstance(result, ModesResult):
        return _system_under(result, dist)
    if not model.family.transform.has_rivals:
        raise ValueError("The data are logarithms of lives: fit the lives themselves to compare families.")
    dist = _with_same_cure(dist, model.family)
    other = _model_under(model, dist._family, rows.frequencies[0])
    if _same(model.family, dist._family) and _all_estimated(result, other):
        return result
    if not model.family.lifetime:
        rows = rows.as_lifetimes(0.0)
    return FitResult(dist, *fit_rows(other, rows, "mle", "observed"))


def matrices_for(other: FitResult, result: FitResult, matrices: Mapping[str, Array]) -> dict[str, Array]:
    """Conditions of `result`, as its counterpart reads them."""
    model = result._fitted.model
    if other is result or not model.designs:
        return dict(matrices)
    slots = _matching_predictors(model, other._fitted.model.family)
    return {slots.get(n, n): matrix for n, matrix in matrices.items() if n in slots or n not in model.designs}


def _with_same_cure(dist: Distribution, family: Family) -> Distribution:
    return with_cure(dist) if family.cure_fraction else dist


def _same(first: Family, second: Family) -> bool:
    return first is second or (is_classical(first) and is_classical(second))


def _all_estimated(result: FitResult, other: LifeModel) -> bool:
    return result.method in LIKELIHOOD_METHODS and len(result.free) == len(other.free)


def _matching_predictors(model: LifeModel, family: Family) -> dict[Any, Any]:
    """For each linear predictor that has a meaning in `family`, the parameter that it stands for there."""
    own = model.family
    meanings = {
        own.spread.name: family.spread.name,
        own.cure_fraction: family.cure_fraction,
        "scale": "scale",
    }
    return {slot: meanings[slot] for slot in model.designs if slot in meanings}


def _model_under(model: LifeModel, family: Family, weights: Array) -> LifeModel:
    model, columns = model.apart_from(family), {}
    carried = ("loc", model.family.cure_fraction, *(p.name for p in model.own_parameters))
    kept = {name: name for name in carried if name}
    for slot, new in _matching_predictors(model, family).items():
        design = model.designs[slot]
        # A user's column can have the name of one of this family's shapes.
        names = [
            f"{new}:{name.removeprefix(f'{slot}:')}"
            if slot != "scale" or name in family.shape_names
            else name
            for name in design.names
        ]
        columns[new] = names, design.matrix, design.intercept
        if slot != model.family.spread.name:
            # The scale's intercept is a fixed scale, which means something else in another family.
            first = 1 if design.intercept and slot == "scale" else 0
            kept |= dict(zip(design.names[first:], names[first:]))
    fixed = {new: model.fixed[name] for name, new in kept.items() if name in model.fixed}
    fixed = fixed if model.family.lifetime else {"loc": 0.0}
    other = replace(model, family=family, fixed=fixed, designs={})
    return (other.with_designs(columns, weights) if columns else other).identified()


def _system_under(system: ModesResult, dist: Distribution) -> FitResult:
    """Every mode takes `dist`."""
    model = system._model
    dists = tuple(_with_same_cure(dist, own._family) for own in model.dists)
    other = FailureModes(dists[0]._family, {"loc": 0.0}, labels=model.labels, dists=dists)
    same = all(_same(own._family, new._family) for own, new in zip(model.dists, dists))
    return system if same and _all_estimated(system, other) else fitted_system(other, system._fitted.rows)
