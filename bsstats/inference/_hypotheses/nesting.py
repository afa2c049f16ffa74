"""Whether one fitted model is a special case of another."""

from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from ..._estimation.conditions import Conditions
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.family_model.nestable import Nestable
from ..._estimation.life_model import LifeModel
from ..._estimation.models.batches.model import BATCH_SD, Batches
from ..._family.parameters import REAL, Domain, Form
from ..._numerics import Array

_FREE = None


class Nesting(NamedTuple):
    """How the null sits in the alternative."""

    #: How many of the freed parameters start from an end of their range.
    on_boundary: int
    #: The free parameters that have no effect under the null.
    unidentified: tuple[str, ...]


def _canonical(model: FamilyModel, null_values: dict[str, float]) -> Form:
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
    model: FamilyModel, form: dict[str, Any], name: str, length: int, null: FamilyModel
) -> tuple[Array, Array]:
    """The values that log alpha or log scale can take over the rows: a basis and an offset."""
    by_precision = name == "alpha" and model.family.transform.by_mean
    if design := model.designs.get(model.family.shape_names[0] if by_precision else name):
        basis, offset = (name == "scale" and _span(model, null)) or design.covariates
        return basis, (np.log(2) - offset) / 2 if by_precision else offset
    if isinstance(form[name], float):
        return np.empty((length, 0)), np.full(length, np.log(form[name]))
    return np.ones((length, 1)), np.zeros(length)


def _spans(wide: tuple[Array, Array], narrow: tuple[Array, Array]) -> bool:
    columns = np.column_stack([narrow[0], narrow[1] - wide[1]])
    left = columns - wide[0] @ np.linalg.lstsq(wide[0], columns, rcond=None)[0]
    return bool((np.abs(left).max(axis=0) <= 1e-7 * (1 + np.abs(columns).max(axis=0))).all())


def _span(model: FamilyModel, null: FamilyModel) -> tuple[Array, Array] | None:
    if isinstance(model, Nestable):
        return model.log_scale_span(null)
    return model.designs["scale"].covariates if model.declared.plain and model.designs else None


def nesting(null: LifeModel, alternative: LifeModel, length: int) -> Nesting | None:
    """None if the null is not a special case of the alternative."""
    if alternative.traits.parts_may_vanish and len(null.members) < len(alternative.members):
        return _of_fewer_parts(null, alternative, length)
    if isinstance(alternative, Batches):
        return _of_batches(null, alternative, length)
    if null.parts or alternative.parts:
        return _of_parts(null, alternative, length)
    if not (null.conditions.vary or alternative.conditions.vary):
        return _of_families(null.main, alternative.main, length)
    loads = [model.conditions.each_load for model in (null, alternative) if model.conditions.vary]
    if not all(
        (a.repeat, a.mixing) == (b.repeat, b.mixing) and np.array_equal(a.durations, b.durations)
        for a, b in set(zip(loads[0], loads[-1]))
    ):
        return None
    if not (null.main.declared.plain and alternative.main.declared.plain):
        return _of_families(null.main, alternative.main, length) if len(loads) == 2 else None
    counts = [len(load.durations) for load in loads[0]]
    return _of_families(_by_steps(null.main, counts), _by_steps(alternative.main, counts), sum(counts))


def _by_steps(model: FamilyModel, counts: list[int]) -> FamilyModel:
    """A linear regression with a row for each step of each unit."""
    matrices = {name: np.repeat(design.matrix, counts, axis=0) for name, design in model.designs.items()}
    if model.conditions.vary:
        matrices["scale"] = np.vstack([load.matrices["scale"] for load in model.conditions.each_load])
    designs = {name: design.with_rows(matrices[name]) for name, design in model.designs.items()}
    return FamilyModel(model.family, model.fixed, Conditions(matrices), designs)


def _of_families(null: FamilyModel, alternative: FamilyModel, length: int) -> Nesting | None:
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
    if not isinstance(alternative, Nestable):
        return Nesting(len(at_ends), tuple(unidentified))
    constant = (np.ones((length, 1)), np.zeros(length))
    constant_scale = _spans(constant, _predictor(null, narrow, "scale", length, null))
    on_boundary, without_effect = alternative.freed_from(null, constant_scale)
    return Nesting(len(at_ends) + on_boundary, (*unidentified, *without_effect))


def _of_batches(null: LifeModel, alternative: Batches, length: int) -> Nesting | None:
    """A model without batches is one with batch_sd held at 0."""
    within, sd = (null.parts[0].model, null.fixed.get(BATCH_SD)) if isinstance(null, Batches) else (null, 0.0)
    found = nesting(within, alternative.parts[0].model, length)
    if found is None or not _allows(alternative.fixed.get(BATCH_SD), sd):
        return None
    return found._replace(on_boundary=found.on_boundary + (sd == 0 and BATCH_SD in alternative.free))


def _of_parts(null: LifeModel, alternative: LifeModel, length: int) -> Nesting | None:
    """Each part of the null must lie within its fellow in the alternative."""
    if null.kind != alternative.kind or [p.label for p in null.parts] != [p.label for p in alternative.parts]:
        return None
    each = [nesting(a.model, b.model, length) for a, b in zip(null.parts, alternative.parts)]
    nested = [found for found in each if found is not None]
    extras = null.domains.keys() - {full for part in null.parts for full in part.names.values()}
    if len(nested) < len(each) or not all(
        _allows(alternative.fixed.get(n), null.fixed.get(n)) for n in extras
    ):
        return None
    return Nesting(sum(n.on_boundary for n in nested), tuple(name for n in nested for name in n.unidentified))


def _of_fewer_parts(null: LifeModel, alternative: LifeModel, length: int) -> Nesting | None:
    """The null, or each of its components, must lie within a part of the alternative, whatever its label."""
    fewer = [part.model for part in null.parts] if null.kind == alternative.kind else [null]
    within = [
        [nesting(model, part.model, length) is not None for part in alternative.parts] for model in fewer
    ]
    of_parts = {full for part in alternative.parts for full in part.names.values()}
    if (alternative.domains.keys() - of_parts) & alternative.fixed.keys():
        # A share that is fixed cannot vanish, but all the parts can be alike.
        nested = len(fewer) == 1 and all(within[0])
    else:
        places = permutations(range(len(alternative.parts)), len(fewer))
        nested = any(all(row[place] for row, place in zip(within, chosen)) for chosen in places)
    return Nesting(1, ("life of a needless component",)) if nested else None


def _contains_shape(null: FamilyModel, alternative: FamilyModel, name: str, held: Any, length: int) -> bool:
    """For a further shape that follows covariates in either model. The null may hold it at a value."""

    def predictor(model: FamilyModel) -> tuple[Array, Array]:
        design = model.designs.get(name)
        return design.covariates if design else (np.ones((length, 1)), np.zeros(length))

    if not isinstance(held, float):
        return _spans(predictor(alternative), predictor(null))
    if _is_boundary(alternative, name, held):
        return alternative.designs[name].absorbs
    offset = np.full(length, _domain(alternative, name).to_real(held))
    return _spans(predictor(alternative), (np.empty((length, 0)), offset))


def _domain(model: FamilyModel, name: str) -> Domain:
    return next((p.domain for p in model.family.parameters if p.name == name), REAL)


def _comparable(null: FamilyModel, alternative: FamilyModel) -> bool:
    """Whether what the two models add to a linear regression, if anything, lets the one contain the other."""
    if all(model.declared.plain or _span(model, null) for model in (null, alternative)):
        return True
    forms = {model.form if isinstance(model, Nestable) else type(model) for model in (null, alternative)}
    same = len(forms) == 1 and all(
        np.array_equal(matrix, null.conditions.columns.get(name, ()))
        for name, matrix in alternative.conditions.columns.items()
        if name not in alternative.designs
    )
    return same and all(
        _allows(alternative.fixed.get(p.name), null.fixed.get(p.name)) for p in null.extra_parameters
    )


def _is_boundary(model: FamilyModel, name: str, value: float) -> bool:
    return not _domain(model, name).contains(value)


def _constant_shape(model: FamilyModel) -> bool:
    return model.family.shape_names[0] not in model.designs


def _absorbs(model: FamilyModel) -> bool:
    return model.designs["scale"].absorbs if model.designs else "scale" in model.positions
