"""Users' loads as the steps that a life model reads."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._data.columns.table import Table
from ..._errors import refuse
from ..._estimation.conditions import Conditions
from ..._estimation.loads.steps import Steps, before_each, load_column
from ..._numerics import Array
from ...inference._result import View
from .._covariates.columns import read_columns
from .load import Load

_UNDEFINED = "That step has no value, or one at which the term does not exist, such as a negative stress."
_REST = "If that step is a rest in a test, leave it out of the load, and take its length off the later times."


class StepTable:
    """The steps of the distinct loads of some units, one after another. Those of length 0 are left out."""

    def __init__(self, loads: Sequence[Load], others: Sequence[tuple] = ()) -> None:
        """Units count as distinct if they differ in their loads, or in any `others` of their conditions."""
        numbers: dict[tuple, int] = {}
        keys = zip(map(id, loads), others or [()] * len(loads))
        #: The number of each unit's load, and the first unit that has each.
        self.which = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
        self.first_units = np.unique(self.which, return_index=True)[1]
        self.loads = [loads[unit] for unit in self.first_units]
        self._kept = [_counted_steps(load) for load in self.loads]
        self.counts = np.array([len(kept) for kept in self._kept])
        #: The first row of each load, and the load of each row.
        self.offsets, self.owners = (
            before_each(self.counts),
            np.repeat(np.arange(len(self.loads)), self.counts),
        )

    def conditions(self) -> dict[Any, Array] | Array:
        """A dict of the columns that every load has, or else a matrix."""
        parts = [load.conditions for load in self.loads]
        if all(isinstance(part, dict) for part in parts):
            tables = [Table(part) for part in parts]
            names = [name for name in tables[0].names if all(name in table for table in tables)]
            return {name: self._joined([table[name] for table in tables]) for name in names}
        if len({None if isinstance(part, dict) else part.shape[1:] for part in parts}) > 1:
            raise ValueError("The loads' conditions must all be tables, or all be arrays of one width.")
        return self._joined(parts)

    def _joined(self, parts: list) -> Array:
        parts = [part[kept] for part, kept in zip(parts, self._kept)]
        if len({part.dtype.kind in "biuf" for part in parts}) > 1:
            parts = [part.astype(object) for part in parts]
        return np.concatenate(parts)

    def require_finite(self, matrix: Array, names: Sequence[str]) -> None:
        for name, column in zip(names, matrix.T):
            if not (finite := np.isfinite(column)).all():
                load = self.owners[finite.argmin()]
                whose = "the load" if len(self.loads) == 1 else f"load {self.first_units[load]}"
                label, values, steps = (
                    f"column {name!r} of {whose}",
                    column[self.owners == load],
                    self._kept[load],
                )
                refuse(np.isnan(values), label, "missing (NaN)", values, steps, advice=_UNDEFINED)
                refuse(np.isinf(values), label, "infinite", values, steps, advice=_REST)

    def unchanging(self, rows: Array, shape: str) -> Array:
        """For each unit, the row that a shape's covariates have in all its steps."""
        if (rows != rows[self.offsets[self.owners]]).any():
            raise ValueError(
                f"The shape {shape} varies with the load. Then a step uses up a different share of each "
                "part's life, and Miner's rule has no meaning: fit a model in which the load changes the "
                "scale alone."
            )
        return rows[self.offsets[self.which]]

    def steps(self, matrices: Mapping[str, Array], idle: Array | None = None) -> Array:
        """The column of the units' loads, from matrices with one row a step."""
        found, idle = [], np.zeros(len(self.owners), bool) if idle is None else idle
        for load, kept, start in zip(self.loads, self._kept, self.offsets):
            rows, durations = slice(start, start + len(kept)), load.durations[kept]
            stated_end = np.inf if load.repeat else float(durations.sum())
            durations[-1] = durations[-1] if load.repeat else np.inf
            of_steps = {name: matrix[rows] for name, matrix in matrices.items()}
            found.append(Steps(durations, of_steps, load.repeat, idle[rows], float(load._mixed), stated_end))
        return load_column(found)[self.which]


def _counted_steps(load: Load) -> Array:
    counted = load.durations > 0
    counted[-1] |= not load.repeat
    return np.flatnonzero(counted)


def conditions_under(
    view: View, loads: Sequence[Load], shapes_X: Mapping[str, Any], as_steps: bool = False
) -> Conditions:
    """The conditions of new units. Loads that never change give ordinary rows, unless `as_steps` is set."""
    table, model = StepTable(loads), view.model.main
    read = read_columns(view.readers, model.family, table.conditions(), shapes_X, checked=False)
    read = {name: np.broadcast_to(m, (len(table.owners), m.shape[1])) for name, m in read.items()}
    idle = np.logical_and.reduce([member.idle(read, params) for member, params in view.members()])
    if idle.any():
        read = {
            name: _with_placeholders(table, m, idle, view.conditions.columns[name][0])
            for name, m in read.items()
        }
    for name, matrix in read.items():
        table.require_finite(matrix, view.readers[name].names)
    matrices = dict(view.conditions_from(read).columns)
    shapes = {n: table.unchanging(matrices.pop(n), n) for n in model.family.shape_names if n in model.designs}
    units = {name: matrix[table.offsets[table.which]] for name, matrix in matrices.items()} | shapes
    steps = _mixed_as_fitted(table.steps(matrices, idle), view.conditions)
    constant = all(load.constant for load in steps[table.first_units])
    return Conditions(units, None if constant and not as_steps else steps)


def _mixed_as_fitted(loads: Array, fitted: Conditions) -> Array:
    """A block programme whose cycles the fit took as mixed is read in the same way when it is asked about."""
    as_fitted = {replace(steps, mixing=0.0): steps for steps in set(fitted.each_load) if steps.mixing}
    return load_column(as_fitted.get(steps, steps) for steps in loads) if as_fitted else loads


def _with_placeholders(table: StepTable, matrix: Array, idle: Array, fallback: Array) -> Array:
    """The matrix with each idle step at the conditions of its load's first other step, if there is one."""
    rows = np.arange(len(idle))
    first_active = np.minimum.reduceat(np.where(idle, len(idle), rows), table.offsets)
    return np.vstack([matrix, fallback])[np.where(idle, first_active[table.owners], rows)]


def per_block(conditions: Conditions) -> Conditions:
    """The same units, marked so that each load counts by its average damage over a whole block."""
    loads = conditions.each_load
    if not all(steps.repeat or steps.constant for steps in loads):
        raise ValueError(
            "A load that does not repeat ages a part at a rate that changes, so it has no one acceleration "
            "factor. Compare the lives, or give repeat=True."
        )
    return conditions.averaged(np.array([steps.period if steps.repeat else 1.0 for steps in loads]))
