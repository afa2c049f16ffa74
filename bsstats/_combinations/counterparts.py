"""A result's model and data under another distribution, to show how much an answer rests on that choice."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._distributions.base import Distribution
from .._estimation.closed_forms import is_classical
from .._estimation.conditions import Conditions
from .._estimation.life_model import LifeModel
from .._estimation.methods import LIKELIHOOD_METHODS
from .._family import Family
from ..inference._core.other_family import matching_predictors, model_under, with_same_cure
from ..inference._result import FitResult


def counterpart(result: FitResult, dist: Distribution) -> FitResult:
    """The maximum likelihood fit under `dist`; `result` itself if it is that already. It does not warn.

    What means the same in every family carries over: covariates, a cure fraction, a free or fixed threshold,
    and fixed slopes. A fixed shape or scale does not, so the counterpart estimates its own.
    """
    model, rows = result._fitted.model, result._fitted.rows
    if not model.main.family.transform.has_rivals:
        raise ValueError("The data are logarithms of lives: fit the lives themselves to compare families.")
    other = model_under(model, dist, rows.frequencies[0])
    same = all(_same(old.family, new.family) for (_, old), (_, new) in zip(model.members, other.members))
    if same and _all_estimated(result, other):
        return result
    rows = rows if model.traits.lifetime else rows.as_lifetimes(0.0)
    return result._refitted(with_same_cure(dist, model.main.family), other, rows)


def conditions_for(other: FitResult, result: FitResult, conditions: Conditions) -> Conditions:
    """Conditions of `result`, as its counterpart reads them."""
    return replace(conditions, columns=renamed_for(other, result, conditions.columns))


def renamed_for(other: FitResult, result: FitResult, by_column: Mapping[str, Any]) -> dict[str, Any]:
    """What `result` holds for each of its columns, under its counterpart's names for them."""
    model = result._fitted.model.main
    if other is result:
        return dict(by_column)
    names = matching_predictors(model, other._fitted.model.main.family)
    return {names.get(n, n): held for n, held in by_column.items() if n in names or n not in model.designs}


def _same(first: Family, second: Family) -> bool:
    return first is second or (is_classical(first) and is_classical(second))


def _all_estimated(result: FitResult, other: LifeModel) -> bool:
    return result.method in LIKELIHOOD_METHODS and len(result.free) == len(other.free)
