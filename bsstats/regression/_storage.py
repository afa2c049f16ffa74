"""A regression's covariates as the plain values of a saved fit, and back."""

import math
from collections.abc import Iterable
from types import ModuleType
from typing import Any

import numpy as np

from .._numerics import Array
from ..inference._storage.text import Field
from ._covariates.columns import Columns, Reader
from ._formula.columns import Column
from ._formula.reader import FormulaColumns

#: The most columns of one predictor that are saved or read; a design's time and memory grow as their square.
MOST_COLUMNS = 2000
_TYPES: dict[str, tuple[type, ...]] = {
    "number": (int, float),
    "whole": (int,),
    "boolean": (bool,),
    "text": (str,),
}
_DTYPES = {"number": float, "whole": np.int64, "boolean": bool, "text": object}
_MODULES = {"numpy": np, "math": math}


def stored(reader: Reader, matrix: Array) -> dict[str, Any]:
    """One linear predictor."""
    if len(reader.names) > MOST_COLUMNS:
        raise ValueError(f"A fit with over {MOST_COLUMNS} columns cannot be saved.")
    if isinstance(reader, FormulaColumns):
        return _stored_formula(reader)
    assert isinstance(reader, Columns)
    keys = [int(key) if isinstance(key, int | np.integer) else str(key) for key in reader.keys]
    columns = {name: values.tolist() for name, values in reader.variables(matrix).items()}
    named = {"given_as": name} if (name := getattr(reader, "given_as", None)) else {}
    return {
        "kind": "columns",
        "intercept": reader.intercept,
        "by_name": reader.labelled,
        "keys": keys,
        "columns": columns,
    } | named


def _stored_formula(reader: FormulaColumns) -> dict[str, Any]:
    if not reader.text:
        raise ValueError(
            "This fit was pickled by 0.1.0, which did not keep its table: fit it again to save it."
        )
    return {
        "kind": "formula",
        "formula": reader.text,
        "constants": {name: _stored_constant(name, value) for name, value in reader.scope.items()},
        "columns": {name: _stored_column(name, column) for name, column in reader.columns.items()},
        "table_rows": reader.length,
        "rows_used": None if reader.rows is None else reader.rows.tolist(),
    }


def _stored_constant(name: str, value: Any) -> dict[str, Any]:
    if isinstance(value, ModuleType) and value.__name__ in _MODULES:
        return {"module": value.__name__}
    if callable(value) or isinstance(value, ModuleType):
        raise ValueError(
            f"The formula uses your own function {name!r}, and code is never saved. Compute that term as a "
            "column of the table, and fit again."
        )
    array = isinstance(value, np.ndarray)
    plain = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if not _is_plain(plain):
        raise ValueError(
            f"The formula uses {name!r}, a {type(value).__name__} that JSON cannot hold: write out its value."
        )
    return {"array" if array else "value": plain}


def _is_plain(value: Any) -> bool:
    if isinstance(value, dict):
        return all(isinstance(key, str) and _is_plain(entry) for key, entry in value.items())
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return (
        value is None
        or isinstance(value, str | int)
        or (isinstance(value, float) and bool(np.isfinite(value)))
    )


def _stored_column(name: str, column: Column) -> dict[str, Any]:
    values = column.values.tolist() if column.levels is None else column.levels
    kind = {"f": "number", "i": "whole", "b": "boolean", "O": "text"}.get(column.values.dtype.kind)
    if not (kind and _is_plain(values) and (column.levels or set(map(type, values)) <= set(_TYPES[kind]))):
        raise ValueError(f"The column {name!r} holds values that JSON cannot: give it as numbers or as text.")
    if column.levels is None:
        return {"type": kind, "values": values}
    return {"type": "category", "levels": values, "values": column.values.tolist()}


def restored(field: Field, argument: str, length: int, trusted: bool) -> tuple[Reader, Array]:
    """The inverse of `stored`, for data with `length` rows."""
    columns = field["columns"].items()
    if len(columns) > MOST_COLUMNS:
        raise field["columns"].wrong(f"has more than {MOST_COLUMNS} columns")
    if field["kind"].one_of(("columns", "formula")) == "formula":
        return _restored_formula(field, length, trusted)
    keys = field["keys"].of(list)
    if not set(map(type, keys)) <= {int, str} or len(keys) != len(columns):
        raise field["keys"].wrong("must hold a name or a position for each column")
    reader = Columns(argument, tuple(keys), field["intercept"].of(bool), field["by_name"].of(bool))
    values = [field["columns"][name].numbers(length) for name in reader.names[reader.intercept :]]
    if not reader.names:
        raise field.wrong("has no columns")
    return reader, np.column_stack([np.ones(length)] * reader.intercept + values)


def refuse_formulas(predictors: Iterable[Field]) -> None:
    """Refuse if any is a formula. The error shows every one in full, since trusting the fit runs them all."""
    formulas = [field["formula"].of(str) for field in predictors if field.of(dict).get("kind") == "formula"]
    if formulas:
        raise ValueError(
            f"This fit has a formula, which is Python code: {' and '.join(map(repr, formulas))}. If you "
            "trust it, pass trust_formula=True."
        )


def _restored_formula(field: Field, length: int, trusted: bool) -> tuple[Reader, Array]:
    text, total, used = field["formula"].of(str), field["table_rows"].of(int), field["rows_used"]
    if not trusted:
        refuse_formulas([field])
    rows = None if used.value is None else used.numbers(length)
    if (
        (total != length)
        if rows is None
        else ((rows % 1 != 0) | (rows < 0) | (rows >= min(total, 2**31))).any()
    ):
        raise field["table_rows"].wrong("does not match the rows of the data")
    columns = {name: _restored_column(column, total) for name, column in field["columns"].items().items()}
    scope = {name: _restored_constant(constant) for name, constant in field["constants"].items().items()}
    try:
        reader = FormulaColumns(text, columns, total if columns else length, scope)
        reader.rows = None if rows is None or not columns else rows.astype(int)
        return reader, reader.matrix if reader.rows is None else reader.matrix[reader.rows]
    except Exception as error:
        raise field["formula"].wrong(f"cannot be evaluated on its columns ({str(error)[:300]})") from None


def _restored_constant(field: Field) -> Any:
    if "module" in field.of(dict):
        return _MODULES[field["module"].one_of(_MODULES)]
    return np.array(field["array"].value) if "array" in field.value else field["value"].value


def _restored_column(field: Field, length: int) -> Column:
    kind, values = field["type"].one_of((*_TYPES, "category")), field["values"].sized(length)
    stored_as = "whole" if kind == "category" else kind
    if not set(map(type, values)) <= set(_TYPES[stored_as]) or (
        stored_as == "whole" and max(map(abs, values)) >= 2**63
    ):
        raise field["values"].wrong(f"must hold values of the type {stored_as}")
    array = field["values"].numbers() if kind == "number" else np.array(values, _DTYPES[stored_as])
    if kind != "category":
        return Column(array)
    if not 0 <= array.min() <= array.max() < len(field["levels"].of(list)):
        raise field["values"].wrong("must hold positions in the levels")
    return Column(array, field["levels"].value)
