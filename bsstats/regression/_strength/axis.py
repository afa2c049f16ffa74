"""One of the user's own columns, along which a regression is followed while the others are held."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._estimation.conditions import Conditions
from ..._numerics import Array
from ...inference._intervals import targets
from ...inference._result import View
from .._covariates.columns import labels
from .._covariates.shapes import new_covariates
from .._loads.load import refuse_loads

_CONSTANT = (
    "A strength and an S-N curve are for a constant stress, and X= holds the other columns constant, so it "
    "cannot be a Load. For the life under a load, use tolerance_limit(content, X=load)."
)


class StressAxis:
    """The conditions and the fitted lives at any values of that column."""

    def __init__(self, view: View, column: str | None, options: dict[str, Any]) -> None:
        """The other columns are taken out of `options`: X, and any covariates of shapes."""
        X, shapes_X = options.pop("X", None), new_covariates(view.family, view.readers, options)
        refuse_loads(X, _CONSTANT)
        self.view = view
        self.readers = readers = view.readers
        #: The fitted values of the user's columns, for each linear predictor.
        self.variables = {
            predictor: reader.variables(view.conditions.columns[predictor])
            for predictor, reader in readers.items()
        }
        first = next(iter(self.variables.values()))
        reader = next(iter(readers.values()))
        if column is not None and column == getattr(reader, "given_as", None):
            column = reader.names[0]
        held = by_name(X, [name for name in first if name != column])
        self.name = chosen_column(column, list(first), held)
        self.label = getattr(reader, "given_as", None) or str(self.name)
        self.values = first[self.name]
        if self.values.dtype.kind not in "if":
            raise ValueError(f"The column {self.name!r} is not a number, so it cannot be a stress.")
        #: For each predictor, the held values of its columns; None for one that is the stress itself.
        self.held: dict[str, dict[Any, Any]] = {}
        for predictor, columns in self.variables.items():
            given = by_name(shapes_X[predictor], list(columns)) if predictor in shapes_X else held
            moving = [name for name in columns if np.array_equal(columns[name], self.values)]
            if missing := [name for name in columns if name not in moving and name not in given]:
                raise ValueError(
                    f"Give the value of {missing[0]!r} too, in "
                    f"{'X' if columns is first else 'X or shape_X'}=."
                )
            self.held[predictor] = {
                name: None if name in moving else np.asarray(given[name]) for name in columns
            }
        shapes = {
            np.shape(value)
            for columns in self.held.values()
            for value in columns.values()
            if value is not None
        }
        self.rows: Array = np.arange(np.prod(np.broadcast_shapes(*shapes), dtype=int))
        self.rows = self.rows if shapes else self.rows.reshape(())

    @property
    def span(self) -> Array:
        """The lowest and the highest stress tested; a narrow range about it, if there was only one."""
        ends = np.array([self.values.min(), self.values.max()], float)
        return ends if ends[0] < ends[1] else ends + 0.01 * (abs(ends[0]) or 1.0) * np.array([-1, 1])

    def conditions(self, stresses: Array, row: int = 0) -> Conditions:
        """With the other columns held at one of their rows."""
        matrices = {}
        for predictor, columns in self.held.items():
            values = {n: stresses if v is None else v.reshape(-1)[[row % v.size]] for n, v in columns.items()}
            matrix = self.readers[predictor].assembled(values)
            matrices[predictor] = np.broadcast_to(matrix, (len(stresses), matrix.shape[1]))
        return self.view.model.main.conditions_from(matrices)

    def life_target(self, stresses: Array, q: float, row: int = 0) -> targets.Target:
        odds = np.full((len(stresses), 1), targets.log_odds(q))
        return targets.Target(targets.quantile, odds, self.conditions(stresses, row))

    def log_lives(self, stresses: Array, q: float, row: int = 0) -> Array:
        """The fitted lives by which a share `q` has failed; nan where the model's terms do not exist."""
        target = self.life_target(stresses, q, row)
        defined = np.isfinite(np.hstack(target.conditions.numbers())).all(axis=1)
        linked, link = self.view.linked(target)
        return np.where(defined, linked + np.log(link.unit), np.nan)


def by_name(X: Any, names: list) -> dict[Any, Any]:
    """Held columns, which a bare array gives in the order of `names`."""
    if X is None:
        return {}
    if hasattr(X, "index") and hasattr(X, "to_dict") and labels(X) is None:
        X = X.to_dict()
    if (keys := labels(X)) is not None:
        return {f"x{key}" if isinstance(key, int | np.integer) else key: X[key] for key in keys}
    values = np.asarray(X, float)
    values = values.reshape(-1, 1) if len(names) == 1 else np.atleast_2d(values)
    if values.shape[1] != len(names):
        raise ValueError(
            f"X must hold the columns other than the stress: name the stress as column=, one of {names}."
        )
    return dict(zip(names, values.T))


def chosen_column(column: Any, names: list, held: Mapping[Any, Any]) -> Any:
    if not names:
        raise ValueError("This regression has no covariate.")
    if column is not None and column not in names:
        raise ValueError(f"The model reads no column {column!r}; it reads {', '.join(map(repr, names))}.")
    left = (
        [name for name in names if name not in held]
        if column is None and len(names) > 1
        else [column or names[0]]
    )
    if len(left) != 1:
        raise ValueError(
            f"The model reads {', '.join(map(repr, names))}: name the stress as column=, and give the "
            "others as X=."
        )
    return left[0]
