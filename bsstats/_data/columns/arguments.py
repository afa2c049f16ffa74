"""The arguments of a `Sample` as floats, and the checks that they agree with each other."""

from typing import Any

import numpy as np

from ..._errors import refuse
from ..._numerics import Array
from ..cells.inputs import is_masked, single_column
from ..cells.text import UNITS_ADVICE, as_cells, as_marked_numbers, as_numbers, looks_like_unit
from .status import as_flags
from .summaries import warn_of_summary


def as_columns(given: dict[str, Any]) -> dict[str, Array]:
    """Each argument as floats. The lives bring "marks" too, as `as_marked_numbers` gives them."""
    columns = {}
    for name, value in given.items():
        if name == "data" and isinstance(value, str):
            raise TypeError(f"data must be a column of lives, not one piece of text; got {value[:80]!r}.")
        if name == "data":
            columns[name], columns["marks"] = as_marked_numbers(name, value)
            if np.isnan(next(columns[name].flat, 0)) and not any(map(is_masked, given.values())):
                _refuse_dash_for_unit(as_cells(name, value).flat[0])
            warn_of_summary(single_column(name, columns[name]), columns["marks"].ravel())
        else:
            columns[name] = (as_flags if name in ("failed", "censored") else as_numbers)(name, value)
    return {name: single_column(name, column) for name, column in columns.items()}


def _refuse_dash_for_unit(first: Any) -> None:
    if isinstance(first, str) and looks_like_unit(first):
        raise ValueError(f"data: the first value, {first!r}, is missing. {UNITS_ADVICE}")


def given_status(failed: Any, censored: Any) -> tuple[str, Any]:
    """The name and the value of whichever of the two arguments was given."""
    if failed is not None and censored is not None:
        raise ValueError("Give failed= or censored=, not both: each is the opposite of the other.")
    return ("failed", failed) if censored is None else ("censored", censored)


def survivors(name: str, flags: Array, positions: Array | None, advice: str = "") -> Array:
    """Which rows did not fail. `advice` is for a status that is some other number than 0 or 1."""
    refuse(np.isnan(flags), name, "missing (NaN)", flags, positions, advice="Give every row a status.")
    problem = (
        "neither 0 (suspended) nor 1 (failed)" if name == "failed" else "neither 0 (failed) nor 1 (suspended)"
    )
    refuse((flags != 0) & (flags != 1), name, problem, flags, positions, advice=advice)
    return flags == (name == "censored")


def suspensions(name: str, flags: Array, times: Array, marks: Array, positions: Array | None) -> Array:
    """Which rows are suspensions by their status, with which any marks on the lives must agree."""
    suspended = survivors(name, flags, positions)
    problem = f"marked as a run-out, but a failure according to {name}="
    refuse((marks > 0) & ~suspended, "data", problem, times, positions)
    problem = f'marked as an early failure by "<", but a suspension according to {name}='
    refuse((marks < 0) & suspended, "data", problem, times, positions)
    return suspended


def check_windows(low: Array, high: Array, entry: Array, exit: Array, positions: Array | None) -> None:
    """Refuse a row that its truncation window would have hidden."""
    for name, end in (("truncation low", entry), ("truncation high", exit)):
        refuse(np.isnan(end), name, "missing (NaN)", end, positions)
    refuse(entry >= exit, "truncation low", "not below truncation high", entry, positions)
    touching = (low < high) & ((high == entry) | (low == exit))
    left_early = (high == np.inf) & (low > -np.inf) & (low < entry)
    outside = (high < entry) | (low > exit) | touching | left_early
    refuse(outside, "data", "outside the truncation window", np.where(high < np.inf, high, low), positions)
