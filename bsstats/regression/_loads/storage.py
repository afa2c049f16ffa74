"""The covariates of a saved fit, with any loads that the units were under."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._estimation.conditions import Conditions
from ..._estimation.loads.steps import Steps, load_column
from ..._numerics import Array
from ...inference._storage.opening import Saved
from ...inference._storage.text import Field, listed
from .._covariates.columns import Reader, finite
from .._formula.reader import FormulaColumns
from .._storage import restored, stored
from .block_order import doubt_saved_loads
from .loaded_test import last_steps, step_matrices


def stored_covariates(readers: Mapping[str, Reader], conditions: Conditions) -> dict[str, Any]:
    """Each reader's columns. If the loads varied, the first has a row for each step of each load."""
    if conditions.loads is None:
        return {name: stored(reader, conditions.columns[name]) for name, reader in readers.items()}
    # A formula's own table has the steps in this order already, and even equal loads keep their own rows.
    numbers: dict[int, int] = {}
    which = [numbers.setdefault(id(steps), len(numbers)) for steps in conditions.loads]
    loads, varying = conditions.loads[np.unique(which, return_index=True)[1]], next(iter(readers))
    of_steps = Conditions(
        {**conditions.columns, varying: np.vstack([steps.matrices[varying] for steps in loads])}
    )
    schedules = [
        {"durations": listed(steps.durations), "repeat": steps.repeat}
        | ({"mixing": steps.mixing} if steps.mixing else {})
        | ({"end": steps.stated_end} if steps.stated_end < np.inf else {})
        for steps in loads
    ]
    return stored_covariates(readers, of_steps) | {"loads": {"each": schedules, "of_row": which}}


def restored_under_loads(saved: Saved, name: str, intercept: bool = False) -> tuple[Reader, Array, Array]:
    """The reader of the columns with this name, their row in each unit's last step, and each unit's load."""
    covariates, rows = saved.document["covariates"], saved.rows
    each, of_row, predictor = covariates["loads"]["each"], covariates["loads"]["of_row"], covariates[name]
    schedules = [_schedule(Field(load, f"{each.path}[{n}]")) for n, load in enumerate(each.of(list))]
    which, ends = of_row.numbers(rows.length), np.cumsum([len(durations) for durations, *_ in schedules])
    if not np.array_equal(np.unique(which), np.arange(len(schedules))):
        raise of_row.wrong("must hold positions in the list of loads, and use them all")
    by_formula = predictor["kind"].value == "formula"
    reader, matrix = restored(
        predictor, "X" if name == "scale" else name, rows.length if by_formula else ends[-1], saved.trusted
    )
    matrix = finite(reader.matrix if isinstance(reader, FormulaColumns) else matrix, reader.names)
    if len(matrix) != ends[-1]:
        raise each.wrong("must have a duration for each row of the scale's columns")
    loads = load_column(
        Steps(
            durations, step_matrices(steps, name, intercept), repeat, np.zeros(len(steps), bool), mixing, end
        )
        for (durations, repeat, mixing, end), steps in zip(schedules, np.split(matrix, ends[:-1]))
    )[which.astype(int)]
    doubt_saved_loads(loads, rows)
    last = last_steps(loads, rows.low[0], rows.high[0])[1]
    return reader, matrix[np.append(0, ends)[which.astype(int)] + last], loads


def _schedule(field: Field) -> tuple[Array, bool, float, float]:
    durations, repeat = field["durations"].numbers(null=np.inf), field["repeat"].of(bool)
    endless = np.flatnonzero(np.isinf(durations)).tolist()
    if not len(durations) or (durations <= 0).any() or endless != [len(durations) - 1] * (not repeat):
        raise field["durations"].wrong("must be positive, with null for the last unless the load repeats")
    mixing = field["mixing"].number() if "mixing" in field.value else 0.0
    if not 0 <= mixing <= repeat:
        raise field["mixing"].wrong("must lie from 0 to 1, and be 0 unless the load repeats")
    return durations, repeat, mixing, field["end"].number() if "end" in field.value else np.inf
