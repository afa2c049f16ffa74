"""The stress along which an S-N curve is drawn, and the other columns that are held meanwhile."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._data.cells.inputs import as_column, require_finite
from ..._estimation.conditions import Conditions
from ..._numerics import Array
from ...inference._result import View
from ...inference._result.conditions import described
from ...regression._strength.axis import StressAxis
from .axes import MOST_LOOKS
from .laws import matrix_along


class Stress(NamedTuple):
    name: str
    values: Array
    #: The model's conditions at other stresses; None if they are known only at those tested.
    at: Callable[[Array], Conditions] | None
    #: The model's column that holds it; None if the model reads only functions of it.
    column: Any = None
    #: The one value of each other column, such as a stress ratio.
    held: Mapping[Any, Array] = {}

    @property
    def conditions(self) -> str:
        return described(self.held, 0)


def distinct_rows(columns: Mapping[Any, Array]) -> tuple[Array, Array]:
    """The first row at each combination of values, in their order, and the combination of every row."""
    codes = np.column_stack([np.unique(values, return_inverse=True)[1] for values in columns.values()])
    _, first, which = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    return first, which.ravel()


def tested_beside(view: View, column: Any) -> dict[Any, Array]:
    """The tested combinations of the other columns; none if they are too many to tell apart."""
    others = {name: values for name, values in view.variables().items() if name != column}
    if not others or len(others) == len(view.variables()):
        return {}
    first = distinct_rows(others)[0]
    return {name: values[first] for name, values in others.items()} if len(first) <= MOST_LOOKS else {}


def stresses_of(view: View, stress: ArrayLike | None, column: Any, X: Any) -> list[Stress]:
    """One for each curve. Without `X`, each tested combination of the other columns has a curve."""
    variables = view.variables()
    if stress is None and (len(variables) == 1 or X is not None or column is not None or not variables):
        if X is None and (tested := tested_beside(view, column)):
            return [_along_column(view, column, dict(zip(tested, row))) for row in zip(*tested.values())]
        return [_along_column(view, column, X)]
    name, given = next(iter(variables.items())) if stress is None else ("Stress", stress)
    require_finite("stress", values := as_column("stress", given))
    if len(values) != view.rows.length:
        raise ValueError(
            f"The lengths differ: the data have {view.rows.length} rows, stress has {len(values)}."
        )
    same = [key for key, tested in variables.items() if np.array_equal(tested, values)]
    others_vary = stress is not None and same and len(distinct_rows(variables)[0]) > len(np.unique(values))
    if same and (X is not None or len(same) == len(variables) or others_vary):
        return [along._replace(name=name) for along in stresses_of(view, None, same[0], X)]
    laws = {
        predictor: law
        for predictor, matrix in view.conditions.columns.items()
        if (law := matrix_along(matrix, values))
    }
    if len(laws) < len(view.conditions.columns):
        return [Stress(name, values, None)]
    return [
        Stress(
            name, values, lambda grid: Conditions({predictor: law(grid) for predictor, law in laws.items()})
        )
    ]


def _along_column(view: View, column: Any, X: Any) -> Stress:
    axis = StressAxis(view, column, {"X": X})
    if axis.rows.size > 1:
        raise ValueError("X must hold one value for each of the other columns: draw again for another.")
    return Stress(axis.label, axis.values.astype(float), axis.conditions, axis.name, held_in(axis))


def held_in(axis: StressAxis) -> dict[Any, Array]:
    """The values of the columns other than the stress."""
    held = (item for columns in axis.held.values() for item in columns.items())
    return {name: np.ravel(values) for name, values in held if values is not None}
