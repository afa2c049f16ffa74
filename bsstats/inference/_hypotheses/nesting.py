"""Whether one fitted model is a special case of another."""

from typing import Any, NamedTuple

import numpy as np

from ..._estimation.life_model import LifeModel
from ..._estimation.loads import LOAD
from ..._estimation.models.cumulative_exposure import step_by_step
from ..._family.parameters import REAL, Domain, Form
from ..._numerics import Array

_FREE = None


class Nesting(NamedTuple):
    """How the null sits in the alternative."""

    #: How many of the freed parameters start from an end of their range.
    on_boundary: int
    #: The free parameters that have no effect under the null.
    unidentified: tuple[str, ...]


def _canonical(model: LifeModel, null_values: dict[str, float]) -> Form:
    """Each parameter of the widest model of its kind, whose further shapes are `null_values`."""
    family = model.family
    form = {name: model.fixed.get(name) for name in (*family.shape_names, "loc", "scale")}
    kind = {"kind": (family.transform.root, family.kernel.root)}
    return null_values | kind | family.kernel.canonical(family.transform.canonical(form))


def _allows(wide: Any, narrow: Any) -> bool:
    if isinstance(wide, float) and isinstance(narrow, float):
        return bool(np.isclose(wide, narrow, rtol=1e-12, atol=0))
    return wide is _FREE or wide == narrow


def _predictor(
    model: LifeModel, form: dict[str, Any], name: str, length: int, null: LifeModel
) -> tuple[Array, Array]:
    """The values that log alpha or log scale can take over the rows: a basis and an offset."""
    by_precision = name == "alpha" and model.family.transform.by_mean
    if design := model.designs.get(model.family.shape_names[0] if by_precision else name):
        basis, offset = (name == "scale" and model.log_scale_span(null)) or design.covariates
        return basis, (np.log(2) - offset) / 2 if by_precision else offset
    if isinstance(form[name], float):
        return np.empty((length, 0)), np.full(length, np.log(form[name]))
    return np.ones((length, 1)), np.zeros(length)


def _spans(wide: tuple[Array, Array], narrow: tuple[Array, Array]) -> bool:
    columns = np.column_stack([narrow[0], narrow[1] - wide[1]])
    left = columns - wide[0] @ np.linalg.lstsq(wide[0], columns, rcond=None)[0]
    return bool((np.abs(left).max(axis=0) <= 1e-7 * (1 + np.abs(columns).max(axis=0))).all())


def nesting(null: LifeModel, alternative: LifeModel, length: int) -> Nesting | None:
    """None if the null is not a special case of the alternative."""
    if null.factors or alternative.factors:
        return _of_factors(null, alternative, length)
    if LOAD in null.conditions or LOAD in alternative.conditions:
        stepwise = step_by_step(null, alternative)
        return None if stepwise is None else nesting(*stepwise)
    null_values = null.family.null_values | alternative.family.null_values
    narrow, wide = _canonical(null, null_values), _canonical(alternative, null_values)
    if narrow["kind"] != wide["kind"] or not _comparable(null, alternative):
        return None
    names = set(wide) & set(narrow)
    if null.designs or alternative.designs:
        by_mean = [model.family.transform.by_mean for model in (null, alternative)]
        # The mean and the median differ by a constant only while the shape is constant.
        if by_mean[0] != by_mean[1] and not (_constant_shape(null) and _absorbs(alternative)):
            return None
        spread = "alpha" if "alpha" in wide else alternative.family.shape_names[0]
        for name in (spread, "scale"):
            names.remove(name)
            within = _predictor(null, narrow, name, length, null)
            if not _spans(_predictor(alternative, wide, name, length, null), within):
                return None
    others = [name for name in names if name in null.designs or name in alternative.designs]
    if not all(_allows(wide[name], narrow[name]) for name in names):
        return None
    if not all(_contains_shape(null, alternative, name, narrow[name], length) for name in others):
        return None
    freed = [name for name, value in null_values.items() if wide[name] is _FREE and narrow[name] == value]
    unidentified = [
        name
        for name, cause in alternative.family.kernel.unidentified.items()
        if cause in freed and wide[name] is _FREE
    ]
    at_ends = [name for name in freed if _is_boundary(alternative, name, null_values[name])]
    # Where a shape is at an end of its range in every row, its slopes have no effect.
    unidentified += [
        slope for name in at_ends if name in others for slope in alternative.designs[name].free[1:]
    ]
    constant = (np.ones((length, 1)), np.zeros(length))
    constant_scale = bool(alternative.free_own) and _spans(
        constant, _predictor(null, narrow, "scale", length, null)
    )
    own_on_boundary, own_unidentified = alternative.freed_from(null, constant_scale)
    return Nesting(len(at_ends) + own_on_boundary, (*unidentified, *own_unidentified))


def _of_factors(null: LifeModel, alternative: LifeModel, length: int) -> Nesting | None:
    """Each factor of the null must lie within its own in the alternative."""
    each = [nesting(a.model, b.model, length) for a, b in zip(null.factors, alternative.factors)]
    nested = [own for own in each if own is not None]
    if not alternative.same_form_as(null) or len(nested) < len(each):
        return None
    return Nesting(
        sum(own.on_boundary for own in nested), tuple(n for own in nested for n in own.unidentified)
    )


def _contains_shape(null: LifeModel, alternative: LifeModel, name: str, held: Any, length: int) -> bool:
    """For a further shape that follows covariates in either model. The null may hold it at a value."""

    def predictor(model: LifeModel) -> tuple[Array, Array]:
        design = model.designs.get(name)
        return design.covariates if design else (np.ones((length, 1)), np.zeros(length))

    if not isinstance(held, float):
        return _spans(predictor(alternative), predictor(null))
    if _is_boundary(alternative, name, held):
        return alternative.designs[name].absorbs
    offset = np.full(length, _domain(alternative, name).to_real(held))
    return _spans(predictor(alternative), (np.empty((length, 0)), offset))


def _domain(model: LifeModel, name: str) -> Domain:
    return next((p.domain for p in model.family.parameters if p.name == name), REAL)


def _comparable(null: LifeModel, alternative: LifeModel) -> bool:
    """Whether what the two models add to a linear regression, if anything, lets the one contain the other."""
    if all(model.plain or model.log_scale_span(null) for model in (null, alternative)):
        return True
    same = alternative.same_form_as(null) and all(
        np.array_equal(matrix, null.conditions.get(name, ()))
        for name, matrix in alternative.conditions.items()
    )
    return same and all(
        _allows(alternative.fixed.get(p.name), null.fixed.get(p.name)) for p in null.own_parameters
    )


def _is_boundary(model: LifeModel, name: str, value: float) -> bool:
    return not _domain(model, name).contains(value)


def _constant_shape(model: LifeModel) -> bool:
    return model.family.shape_names[0] not in model.designs


def _absorbs(model: LifeModel) -> bool:
    return model.designs["scale"].absorbs if model.designs else "scale" in model.slots
