"""A linear regression from the document of a saved fit, whether its loads were constant or varied."""

import numpy as np

from .._data.rows import Rows
from .._distributions.base import Distribution
from .._estimation.life_model import LifeModel
from .._estimation.loads import LOAD, Steps, load_column
from .._estimation.models.cumulative_exposure import CumulativeExposure
from .._numerics import Array
from .._registry import opens
from ..inference._storage.reading import fitted_of, fixed_of
from ..inference._storage.text import Field
from ._block_order import doubt_saved_loads
from ._columns import Reader, finite
from ._fit import coefficient_names, require_lifetime
from ._formula.reader import FormulaColumns
from ._loaded_test import last_steps
from ._result import RegressionResult
from ._shapes import argument_of
from ._storage import refuse_formulas, restored


@opens(LifeModel.kind)
@opens(CumulativeExposure.kind)
def _opened(document: Field, dist: Distribution, rows: Rows, trusted: bool) -> RegressionResult:
    covariates, family = document["covariates"], require_lifetime(dist)._family
    slots, model = covariates.items(), LifeModel(family, fixed_of(document))
    loaded = document.value.get("model") == CumulativeExposure.kind
    if set(slots) - set(family.shape_names) != {"scale", *["loads"] * loaded}:
        needed = '"scale" and "loads"' if loaded else '"scale"'
        raise covariates.wrong(
            f'must describe {needed}, and perhaps "{family.shape_names[0]}" or another shape'
        )
    if not trusted:
        refuse_formulas(slots.values())
    readers, matrices = {}, {}
    if loaded:
        readers["scale"], matrices["scale"], loads = _under_loads(covariates, rows, trusted)
        model = CumulativeExposure(family, model.fixed, conditions={LOAD: loads})
    else:
        readers["scale"], matrices["scale"] = restored(slots["scale"], "X", rows.length, trusted)
    for shape in (shape for shape in family.shape_names if shape in slots):
        readers[shape], matrices[shape] = restored(
            slots[shape], argument_of(family, shape), rows.length, trusted
        )
    columns = {
        slot: (names, finite(matrices[slot], readers[slot].names), readers[slot].intercept)
        for slot, names in coefficient_names(dist, readers).items()
    }
    fitted = fitted_of(document, model.with_designs(columns, rows.frequencies[0]), rows)
    if loaded:
        doubt_saved_loads(loads, rows)
    return RegressionResult(dist, fitted, document["warning"].value, readers)


def _under_loads(covariates: Field, rows: Rows, trusted: bool) -> tuple[Reader, Array, Array]:
    """The reader of the columns, the design row of each unit's last step, and each unit's load."""
    each, of_row, predictor = covariates["loads"]["each"], covariates["loads"]["of_row"], covariates["scale"]
    schedules = [_schedule(Field(own, f"{each.path}[{n}]")) for n, own in enumerate(each.of(list))]
    which, ends = of_row.numbers(rows.length), np.cumsum([len(durations) for durations, *_ in schedules])
    if not np.array_equal(np.unique(which), np.arange(len(schedules))):
        raise of_row.wrong("must hold positions in the list of loads, and use them all")
    by_formula = predictor["kind"].value == "formula"
    reader, matrix = restored(predictor, "X", rows.length if by_formula else ends[-1], trusted)
    matrix = finite(reader.matrix if isinstance(reader, FormulaColumns) else matrix, reader.names)
    if len(matrix) != ends[-1]:
        raise each.wrong("must have a duration for each row of the scale's columns")
    loads = load_column(
        Steps(durations, {"scale": own}, repeat, np.zeros(len(own), bool), mixing, end)
        for (durations, repeat, mixing, end), own in zip(schedules, np.split(matrix, ends[:-1]))
    )[which.astype(int)]
    steps = last_steps(loads, rows.low[0], rows.high[0])[1]
    return reader, matrix[np.append(0, ends)[which.astype(int)] + steps], loads


def _schedule(field: Field) -> tuple[Array, bool, float, float]:
    durations, repeat = field["durations"].numbers(null=np.inf), field["repeat"].of(bool)
    endless = np.flatnonzero(np.isinf(durations)).tolist()
    if not len(durations) or (durations <= 0).any() or endless != [len(durations) - 1] * (not repeat):
        raise field["durations"].wrong("must be positive, with null for the last unless the load repeats")
    mixing = field["mixing"].number() if "mixing" in field.value else 0.0
    if not 0 <= mixing <= repeat:
        raise field["mixing"].wrong("must lie from 0 to 1, and be 0 unless the load repeats")
    return durations, repeat, mixing, field["end"].number() if "end" in field.value else np.inf
