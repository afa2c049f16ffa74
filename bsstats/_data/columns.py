"""The arguments of a `Sample` as floats, and the checks that they agree with each other."""

from typing import Any

import numpy as np

from .._errors import refuse, warn
from .._numerics import Array
from .inputs import single_column
from .status import as_flags
from .text import as_marked_numbers, as_numbers

#: Fewer lives than this add up to the next one too often by chance.
_FEWEST_IN_A_TOTAL = 5


def as_columns(given: dict[str, Any]) -> dict[str, Array]:
    """Each argument as floats. The lives bring "marks" too, as `as_marked_numbers` gives them."""
    columns = {}
    for name, value in given.items():
        if name == "data" and isinstance(value, str):
            raise TypeError(f"data must be a column of lives, not one piece of text; got {value[:80]!r}.")
        if name == "data":
            columns[name], columns["marks"] = as_marked_numbers(name, value)
            _warn_of_total(value, columns[name].ravel())
        else:
            columns[name] = (as_flags if name in ("failed", "censored") else as_numbers)(name, value)
    return {name: single_column(name, column) for name, column in columns.items()}


def _warn_of_total(given: Any, times: Array) -> None:
    """A table's row of totals would pass for one very long life."""
    if not hasattr(given, "name") or len(times := times[~np.isnan(times)]) <= _FEWEST_IN_A_TOTAL:
        return
    if 0 < times[-1] < np.inf and times.min() > 0 and np.isclose(times[:-1].sum(), times[-1], 1e-9, 0):
        warn(
            f"The last life, {times[-1]:g}, is the sum of all the others. If that row holds totals, leave "
            "it out.",
            UserWarning,
        )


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
