"""How tables and legends name the conditions at which a regression is asked."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._data.columns.table import Table, is_row, labels
from ..._estimation.conditions import Conditions
from ..._numerics import Array


def columns_asked(result: Any, covariates: Mapping[str, Any], conditions: Conditions) -> dict[Any, Array]:
    """The user's own columns among `covariates`, such as X, from which `conditions` were read.

    Loads have no columns, so several are numbered.
    """
    if conditions.vary:
        return {"load": np.arange(1, count + 1)} if (count := len(conditions)) > 1 else {}
    tables = [Table(given) for given in covariates.values() if labels(given) or is_row(given)]
    columns: dict[Any, Array] = {}
    for predictor, reader in getattr(result, "_readers", {}).items():
        # A bare array has no names, but then the matrix holds its columns unchanged.
        for name, in_matrix in reader.variables(conditions.columns[predictor]).items():
            given = next((table[name] for table in tables if name in table), in_matrix)
            columns.setdefault(name, np.ravel(np.asarray(given)))
    return columns


def described(columns: Mapping[Any, Array], row: int) -> str:
    """One row in words, such as "celsius = 130, lot = A". A single value stands for every row."""

    def word(value: Any) -> str:
        return f"{value:.6g}" if isinstance(value, float | np.floating) else str(value)

    return ", ".join(f"{name} = {word(column[row % len(column)])}" for name, column in columns.items())
