"""The covariates of a test in which the units' loads varied."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._data.cells.inputs import single_column
from ..._data.cells.text import as_cells
from ..._data.columns.alignment import indexes_of, warn_if_reordered
from ..._data.columns.table import Table
from ..._data.sample import Sample
from ..._estimation.family_model.design import Design
from ..._estimation.loads.steps import Schedule, Steps
from ..._numerics import Array
from .._covariates.columns import Columns, Reader
from .._formula import syntax
from .._formula.building import reader_of
from .block_order import mixed_over_many_blocks
from .load import Load, loads_in
from .steps import StepTable

_ONE_SPECTRUM = (
    "A spectrum, or a block that repeats many times, acts as one level, so it cannot show a slope by itself: "
    "test under several, or give the slope in fixed=."
)


class LoadedUnits(NamedTuple):
    """The reader of the columns, the design row of each unit's last step, and each unit's load."""

    reader: Reader
    last_steps: Array
    #: None if no load ever changed, so that this is an ordinary regression.
    loads: Array | None
    #: The rows of the steps that some unit reached.
    reached: Array

    def require_separable(self, fixed: Mapping[str, float]) -> None:
        """Refuse coefficients that the steps which were reached cannot tell apart."""
        try:
            Design(self.reader.names, self.reached, self.reader.intercept, fixed, np.ones(len(self.reached)))
        except ValueError as error:
            assert self.loads is not None
            if any(load.mixing == 1 for load in self.loads):
                raise ValueError(f"{_ONE_SPECTRUM} {error}") from None
            raise ValueError(f"Only the steps that some unit reached can be fitted. {error}") from None


def loads_of_rows(argument: str, given: Any, sample: Sample) -> list[Load]:
    """A Load for each row of the sample, given one shared Load or one for each row of the user's data."""
    if (loads := loads_in(given)) is None:
        raise TypeError(f"{argument} must be a Load, or one Load for each row; got {type(given).__name__}.")
    if isinstance(given, Load):
        return loads * len(sample)
    if len(loads) != sample._given_length:
        raise ValueError(
            f"The lengths differ: data has {sample._given_length} values, {argument} has {len(loads)} loads."
        )
    warn_if_reordered(indexes_of({argument: given}), sample._indexes)
    return loads if sample._positions is None else [loads[row] for row in sample._positions]


def from_arrays(loads: list[Load], sample: Sample, intercept: bool) -> LoadedUnits:
    """Every column of the loads' conditions is a covariate."""
    table = StepTable(loads)
    conditions = table.conditions()
    if isinstance(conditions, dict):
        if len({len(load.conditions) for load in table.loads} | {len(conditions)}) > 1:
            raise ValueError("The loads' conditions must all have the same columns.")
    elif len(names := {load._name for load in table.loads}) == 1 and None not in names:
        conditions = {names.pop(): conditions[:, 0]}
    reader = Columns.of("X", conditions, intercept)
    return loaded_units(table, reader, reader.read(conditions), sample)[0]


class FormulaLoads:
    """Evaluates formulas on the columns of the loads, and on any others that they name in the frame."""

    def __init__(self, loads: list[Load], frame: Table, sample: Sample, scope: Mapping[str, Any]) -> None:
        self.loads, self.frame, self.sample, self.scope = loads, frame, sample, scope
        conditions = StepTable(loads).conditions()
        if not isinstance(conditions, dict):
            raise TypeError('For a formula, name the conditions of each load, as in {"stress": [...]}.')
        self.columns = Table(conditions, "The load")

    def _needs(self, text: str) -> tuple[list[str], dict[str, Array]]:
        """The loads' columns that a formula reads, and the frame's. A load's column hides the frame's."""
        both = Table(dict.fromkeys([*self.frame.names, *self.columns.names]))
        names, rows = syntax.needs(text, both, self.scope)[0], self.sample._positions
        if missing := [name for name in names if name not in self.columns and name not in self.frame]:
            listed = ", ".join(map(repr, self.columns.names))
            raise ValueError(
                f"Neither the table nor every load has a column {missing[0]!r}; the loads have {listed}."
            )
        others = {n: single_column(n, as_cells(n, self.frame[n])) for n in names if n not in self.columns}
        return [n for n in names if n in self.columns], {
            n: c if rows is None else c[rows] for n, c in others.items()
        }

    def of_scale(self, text: str) -> LoadedUnits:
        names, others = self._needs(text)
        table = StepTable(self.loads, list(zip(*(column.tolist() for column in others.values()))))
        steps = Table(table.conditions())
        columns = {name: steps[name] for name in names}
        columns |= {name: column[table.first_units[table.owners]] for name, column in others.items()}
        reader = reader_of(text, Table(columns), self.scope, None)
        units, rows = loaded_units(table, reader, reader.matrix, self.sample)
        reader.rows = rows if columns else None
        return units

    def of_shape(self, text: str, shape: str) -> tuple[Reader, Array]:
        (names, columns), table = self._needs(text), StepTable(self.loads)
        steps = Table(table.conditions())
        columns |= {name: table.unchanging(steps[name], shape) for name in names}
        reader = reader_of(text, Table(columns), self.scope, None)
        return reader, np.broadcast_to(reader.matrix, (len(self.sample), len(reader.names)))


def step_matrices(matrix: Array, name: str, intercept: bool) -> dict[str, Array]:
    """A curve reads the steps' matrix under its own `name`, and its scale has an `intercept` at most."""
    return {"scale": np.ones((len(matrix), int(intercept)))} | {name: matrix}


def loaded_units(
    table: StepTable,
    reader: Reader,
    matrix: Array,
    sample: Sample,
    name: str = "scale",
    intercept: bool = False,
) -> tuple[LoadedUnits, Array]:
    """The loaded units, and the index in the matrix of each unit's last step. See `step_matrices`."""
    matrix = np.broadcast_to(matrix, (len(table.owners), matrix.shape[1]))
    table.require_finite(matrix, reader.names)
    loads = mixed_over_many_blocks(table.steps(step_matrices(matrix, name, intercept)), sample._rows)
    distinct, (repeats, steps) = loads[table.first_units], last_steps(loads, sample.low, sample.high)
    furthest = np.full(len(distinct), -1)
    np.maximum.at(furthest, table.which, np.where(sample.weights > 0, steps + repeats * len(matrix), -1))
    reached = [
        _conditions_told_apart(load, name, last) for load, last in zip(distinct, furthest) if last >= 0
    ]
    rows, constant = table.offsets[table.which] + steps, all(load.constant for load in distinct)
    return LoadedUnits(reader, matrix[rows], None if constant else loads, np.vstack(reached)), rows


def _conditions_told_apart(load: Steps, name: str, last_step: int) -> Array:
    """The rows of the steps up to the last that was reached. Mixed cycles act as one, at their mean."""
    matrix = load.matrices[name]
    if load.mixing < 1:
        return matrix[: last_step + 1]
    # The mean is weighted by damage. Any slopes will do but 0, at which more spectra are alike.
    log_rates = (matrix / (np.ptp(matrix, axis=0) + 1.0)).sum(axis=1)
    return special.softmax(log_rates + np.log(load.durations))[None] @ matrix


def last_steps(loads: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Whether each unit's load had begun to repeat when the unit was last seen, and the step it was in.

    Mixed cycles have no last step, so their highest level stands for it.
    """
    schedule = Schedule(loads)
    position = schedule.position(schedule.which, np.maximum(np.where(high < np.inf, high, low), 0.0))
    peaks = np.array(
        [np.lexsort(np.hstack(list(load.matrices.values())).T[::-1])[-1] for load in schedule.loads]
    )
    mixed = schedule.mixing[schedule.which] == 1
    return mixed | (position.repeats > 0), np.where(mixed, peaks[schedule.which], position.step)
