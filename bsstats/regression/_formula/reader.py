"""Design matrices from formulas. A row's values never depend on the rows that come with it."""

import importlib
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from ..._data.cells.inputs import advice_on_times
from ..._data.columns.table import Table
from ..._errors import CellError
from ..._numerics import Array
from . import series, syntax
from .columns import Column, frame_of, of_one_length, require_levels

#: Values of a term that differ by less than this share of its size are the same.
_SAME = 1e-9
#: The caller's functions are watched at this many fitted rows, and at these multiples of each column's ends.
_PROBED_ROWS, _PROBED_FACTORS = 256, np.geomspace(0.02, 10, 30)


class FormulaColumns:
    """Reads new data through a formula, with the types, categories and transforms of the fitted data.

    The text, the fitted columns and the caller's values define it. formulaic's own state follows from those.
    """

    def __init__(
        self, text: str, columns: Mapping[str, Column], length: int, scope: Mapping[str, Any]
    ) -> None:
        self.text, self.columns, self.length, self.scope = text, dict(columns), length, dict(scope)
        self._context = syntax.FUNCTIONS | {name: syntax.as_it_is_now(value) for name, value in scope.items()}
        #: The text as formulaic gets it, and the plain name in it for each column such as "df.area".
        self._plain_text, self._aliases = series.with_plain_names(text, self.columns)
        #: The rows of the table that were fitted, if some were masked.
        self.rows: Array | None = None
        self._floats = False
        self._spec: Any = None
        self.matrix = self._fit()
        self._keep_witnesses()
        self._probed = self._probe()

    def _fit(self) -> Array:
        """The design matrix of the fitted data.

        Columns of whole numbers are read as integers, since they may name the levels of a category. They
        are read as floats if the formula fails on integers, or if its arithmetic overflows.
        """
        if not any(c.levels is None and c.values.dtype.kind == "i" for c in self.columns.values()):
            return self._fit_with(floats=False)
        try:
            matrix = self._fit_with(floats=False)
        except ValueError:
            return self._fit_with(floats=True)
        if not self._computes_terms:
            return matrix
        # New data may hold fractions, so from now on they are read as floats if the formula allows it.
        self._floats = True
        try:
            from_floats = np.array(self._model_matrix(self.columns, self.length, checked=False), float)
        except ValueError:
            self._floats = False
            return matrix
        return matrix if _same(matrix, from_floats).all() else self._fit_with(floats=True)

    def _fit_with(self, floats: bool) -> Array:
        """Learn the categories and transforms afresh, with whole numbers as floats or as integers."""
        self._floats, self._spec = floats, None
        found = self._model_matrix(self.columns, self.length)
        self._spec = found.model_spec
        return np.array(found, float)

    @property
    def _computes_terms(self) -> bool:
        """Whether any term is a call or an expression, and not just a column."""
        return any(mark in self.text for mark in "({")

    def _keep_witnesses(self) -> None:
        """A few fitted rows, with each column's extremes, by which later readings are checked."""
        coded = [c.values for c in self.columns.values() if c.values.dtype.kind in "bif"]
        rows = np.unique([0, self.length - 1, *(pick(v) for v in coded for pick in (np.argmin, np.argmax))])
        self._witnesses = {name: column.take(rows) for name, column in self.columns.items()}
        self._witnessed = self.matrix[rows]

    def _probe(self) -> Array:
        """The matrix at and around the fitted rows, if the caller's code could come to give another."""
        if not any(callable(v) or (isinstance(v, ModuleType) and v is not np) for v in self.scope.values()):
            return np.zeros(0)
        rows = np.linspace(0, self.length - 1, min(self.length, _PROBED_ROWS)).round().astype(int)
        tables = [({name: column.take(rows) for name, column in self.columns.items()}, len(rows))]
        for name, column in self.columns.items():
            if column.levels is None and column.values.dtype.kind in "if":
                rows = np.repeat([column.values.argmin(), column.values.argmax()], len(_PROBED_FACTORS))
                moved = {name: Column(column.values[rows] * np.tile(_PROBED_FACTORS, 2))}
                tables.append(({key: c.take(rows) for key, c in self.columns.items()} | moved, len(rows)))
        parts = [np.zeros((0, len(self.names)))]
        for columns, length in tables:
            # A function may refuse, in any way, conditions that were not tested.
            with suppress(Exception), np.errstate(all="ignore"):
                parts.append(np.array(self._model_matrix(columns, length, checked=False), float))
        return np.vstack(parts)

    def _require_unchanged(self) -> None:
        now = self._probe()
        if now.shape != self._probed.shape or not np.allclose(now, self._probed, _SAME, _SAME, True):
            raise ValueError(
                f"A function in {self.text.strip()!r} no longer gives the values that were fitted: something "
                "that it reads, such as a dict or an array, has changed. Put that back, or fit again."
            )

    @property
    def intercept(self) -> bool:
        return self.names[:1] == ("intercept",) and "Intercept" in self._spec.column_names

    @property
    def names(self) -> tuple[str, ...]:
        names = tuple(series.respelled(name, self._aliases) for name in self._spec.column_names)
        return ("intercept", *names[1:]) if names[:1] == ("Intercept",) else names

    @property
    def categories(self) -> dict[str, list]:
        """The levels of each term that is a category."""
        found = self._spec.factor_contrasts.items()
        return {series.respelled(factor.expr, self._aliases): list(coding.levels) for factor, coding in found}

    def depends_on_labels(self) -> bool:
        """Whether the matrix changes if pandas labels the rows otherwise, as when a Series is aligned."""
        try:
            shifted = self._model_matrix(self.columns, self.length, checked=False, first_label=-self.length)
        except ValueError:
            return True
        return shifted.shape != self.matrix.shape or not _same(self.matrix, np.array(shifted, float)).all()

    def variables(self, matrix: Array) -> dict[str, Array]:
        """The fitted values of each column that is read."""
        rows = slice(None) if self.rows is None else self.rows
        return {
            name: np.asarray(column.as_series(floats=False))[rows] for name, column in self.columns.items()
        }

    def assembled(self, variables: Mapping[Any, Array]) -> Array:
        return self.read(variables)

    def __getstate__(self) -> dict[str, Any]:
        if not self.text:
            return self._released_state
        modules = {
            name: value.__name__ for name, value in self.scope.items() if isinstance(value, ModuleType)
        }
        return {
            "text": self.text,
            "columns": {name: tuple(column) for name, column in self.columns.items()},
            "length": self.length,
            "scope": {name: value for name, value in self.scope.items() if name not in modules},
            "rows": self.rows,
            "modules": modules,
            "witnessed": self._witnessed,
            "probed": self._probed,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "spec" in state:
            return self._restore_released(state)
        scope = state["scope"] | {
            name: importlib.import_module(path) for name, path in state["modules"].items()
        }
        columns = {name: Column(*parts) for name, parts in state["columns"].items()}
        self.__init__(state["text"], columns, state["length"], scope)  # type: ignore[misc]
        self._witnessed, self.rows = state["witnessed"], state["rows"]
        self._probed = state.get("probed", self._probed)

    def _restore_released(self, state: dict[str, Any]) -> None:
        """0.1.0 kept formulaic's state in place of the text, and the data only if one column was read."""
        self._released_state, self._spec = state, state["spec"]
        self.text, self.scope, self._context, self._floats = "", {}, {}, False
        self._aliases = {}
        levels = {factor.expr: list(c.levels) for factor, c in state["spec"].factor_contrasts.items()}
        self._blank = {str(v): levels.get(str(v)) for v in state["spec"].variables if v.source == "data"}
        self.columns, self.rows = {}, None
        if state["variable"] and self._blank.get(state["variable"][0]) is None:
            self.columns = {state["variable"][0]: Column.of(*state["variable"])}

    def _model_matrix(
        self, columns: Mapping[str, Column], length: int, checked: bool = True, first_label: int = 0
    ) -> Any:
        columns = {
            **columns,
            **{alias: columns[source.strip("`")] for source, alias in self._aliases.items()},
        }
        formulaic, frame = syntax.formulaic(), frame_of(columns, length, self._floats)
        frame.index += first_label
        try:
            if self._spec is not None and not self._known_categories(frame, checked):
                return np.full((length, len(self.names)), np.nan)
            spec = self._plain_text if self._spec is None else self._spec
            found = formulaic.model_matrix(spec, frame, context=self._context, na_action="ignore")
            if others := [name for name, dtype in found.dtypes.items() if dtype.kind in "Mmc"]:
                raise TypeError(f"the term {others[0]} is not a real number")
        except (formulaic.errors.FormulaicError, SyntaxError, TypeError) as error:
            raise self._failure(error) from None
        return found

    def _failure(self, error: Exception) -> ValueError:
        cause = series.respelled(str(error), self._aliases)
        for name, column in self.columns.items():
            # formulaic's own errors name their term, but those of its arithmetic do not.
            if (advice := advice_on_times(column.values[:1])) and (
                name in cause or isinstance(error, TypeError)
            ):
                return CellError(
                    f"The column {name!r} holds dates or time spans, and a term must be a number or a "
                    f"category, such as C({name}). {advice} The formula cannot be evaluated: {cause}"
                )
        return ValueError(f"The formula cannot be evaluated: {cause}")

    def _known_categories(self, frame: Any, insisted: bool) -> bool:
        """For an unseen level formulaic would only warn, and predict as for the reference level."""
        formulaic, spec = syntax.formulaic(), self._spec
        names = formulaic.utils.layered_mapping.LayeredMapping(
            formulaic.utils.layered_mapping.LayeredMapping(dict(frame.items()), name="data"),
            self._context,
            formulaic.transforms.TRANSFORMS,
        )
        for factor, contrasts in spec.factor_contrasts.items():
            try:
                values = (
                    frame[factor.expr]
                    if factor.expr in frame
                    else formulaic.utils.stateful_transforms.stateful_eval(
                        factor.expr, names, None, spec.transform_state, spec
                    )
                )
            except Exception as error:
                raise ValueError(f"The term {factor.expr} cannot be evaluated: {error}") from None
            try:
                require_levels(
                    f"The term {factor.expr!r}",
                    getattr(values, "__wrapped__", values),
                    list(contrasts.levels),
                )
            except ValueError:
                if insisted:
                    raise
                return False
        return True

    def _require_as_fitted(self, matrix: Array, rows: Any) -> None:
        same = _same(self._witnessed[rows], matrix, np.abs(self._witnessed).max(axis=0))
        if not same.all():
            raise ValueError(
                f"The term {self._culprit(same)} depends on the other rows of the table, or on a value that "
                "has changed, so it cannot be computed for new data. Use center() or scale(), which remember "
                "the fitted data, or write the constant itself."
            )

    def _culprit(self, same: Array) -> str:
        # An unseen level spoils every column, and is the fault of a category that is computed.
        computed = [f.expr for f in self._spec.factor_contrasts if f.expr not in self.columns]
        if computed and not same.any():
            return series.respelled(" or ".join(computed), self._aliases)
        return self.names[np.argmin(same.all(axis=0))]

    @cached_property
    def _each_witness_alone(self) -> Array:
        rows = (
            {name: c.take([row]) for name, c in self._witnesses.items()}
            for row in range(len(self._witnessed))
        )
        return np.vstack([np.array(self._model_matrix(row, 1, checked=False), float) for row in rows])

    def read(self, X: Any) -> Array:
        if X is None:
            return np.ones((1, len(self.names)))
        table = Table(X)
        if not self.text:
            return self._read_released(table)
        new = {name: column.like(name, table[name]) for name, column in self.columns.items()}
        new, length = of_one_length(new, 1 if new else table.length)
        if self._computes_terms:
            self._require_unchanged()
            self._require_as_fitted(self._each_witness_alone, slice(None))
        joined = {
            name: Column(np.append(c.values, self._witnesses[name].values), c.levels)
            for name, c in new.items()
        }
        matrix = np.array(self._model_matrix(joined, length + len(self._witnessed)), float)
        self._require_as_fitted(matrix[length:], slice(None))
        return matrix[:length]

    def _read_released(self, table: Table) -> Array:
        """Without the fitted rows, the new ones are checked only against a single fitted column."""
        new = {
            name: Column.of(name, table[name])
            if levels is None
            else Column(np.zeros(0), levels).like(name, table[name])
            for name, levels in self._blank.items()
        }
        new, length = of_one_length(new, 1 if new else table.length)
        matrix = self._witnessed = np.array(self._model_matrix(new, length), float)
        if self.columns:
            joined = {name: Column(np.append(new[name].values, c.values)) for name, c in self.columns.items()}
            size = len(next(iter(joined.values())).values)
            self._require_as_fitted(np.array(self._model_matrix(joined, size), float)[:length], slice(None))
        return matrix


def _same(first: Array, second: Array, size: Array | None = None) -> Array:
    slack = _SAME * np.nan_to_num(np.abs(first).max(axis=0) if size is None else size, posinf=0.0)
    return (np.abs(first - second) <= slack) | (first == second) | (np.isnan(first) & np.isnan(second))
