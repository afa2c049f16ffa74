"""From the text of a table's cells to columns of numbers, dates and words."""

import re
from collections.abc import Collection

import numpy as np

from ..._numerics import Array
from ..cells.text import readings
from ..columns.summaries import rounds_to
from .cell_kinds import ERROR, FORMULA
from .column import TextColumn
from .days import dates_of, holds_dates
from .grid import Grid
from .layout import as_range
from .numbers import Numbers

_FAULTS = {
    ERROR: "which is a spreadsheet's error value. Mend the cell, leave its column out of columns=, or give "
    "missing=[{!r}] if it stands for an empty cell.",
    FORMULA: "which is a formula without a saved value. Open the file in a spreadsheet and save it, or leave "
    "the column out of columns=.",
}


def refuse_error_values(data: Grid, places: Collection[int], missing: Collection[str]) -> None:
    allowed = "".join(rf"(?!\s*{re.escape(cell)}\s*$)" for cell in missing)
    if found := data.first(f"{allowed}(?:{ERROR}|{FORMULA})", places):
        cell = data.cells[found].strip()
        raise data.cell_error(*found, _FAULTS[FORMULA if cell[0] == "=" else ERROR].format(cell))


def typed(columns: list[TextColumn], decimal: str | None, in_workbook: bool) -> list[Array]:
    """Each column as dates, numbers, booleans or text."""
    dated = [holds_dates(column) for column in columns]
    numbers = [None if dates else Numbers.of(column) for column, dates in zip(columns, dated)]
    # A workbook's own numbers come with points, whatever those that were typed as text have.
    unproven = {"."} if in_workbook else set()
    in_file = {mark for each in numbers if each for mark in each.shown_marks} - unproven
    arrays = []
    for column, dates, each in zip(columns, dated, numbers):
        if each:
            values = each.values(each.decimal_mark(decimal, each.shown_marks - unproven, in_file))
        elif dates:
            values = dates_of(column)
        elif {cell.lower() for cell in column.cells} <= {"true", "false"}:
            values = np.array([cell.lower() == "true" for cell in column.cells])
        else:
            values = column.as_text()
        arrays.append(values[column.which])
    return arrays


def require_true_summary(summary: Grid, data: Grid, columns: dict[int, Array]) -> None:
    """Rows labelled as totals or averages are left out only if a number in them bears the label out."""
    unproven = False
    for place, column in columns.items():
        stated = [value for cell in summary.cells[:, place] for value in readings(cell)[:2] if value == value]
        if not stated or column.dtype.kind not in "ifO":
            continue
        unproven = True
        numbers = np.array([cell for cell in column.tolist() if isinstance(cell, int | float)], float)
        if len(numbers := numbers[np.isfinite(numbers)]):
            figures = (numbers.sum(), numbers.mean())
            # A 1 under a column of ones, or of statuses, proves nothing.
            if any(rounds_to(each, value) for each in figures for value in stated if value not in (0, 1)):
                return
    if unproven:
        raise summary.error(
            f"{summary.shown(0)} is labelled as a summary, but holds no sum or average of the rows above. "
            f"Give rows={as_range(data.numbers)} to leave it out, or "
            f"rows={as_range(np.append(data.numbers, summary.numbers))} to keep it."
        )
