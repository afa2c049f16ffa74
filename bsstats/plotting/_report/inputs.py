"""The record of what went in: the data, and the steps of any load."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._data.rows import Rows
from ..._estimation.life_model import name_of
from ...inference import ModesResult
from ...inference._result import FitResult, View
from ...inference._result.conditions import described
from ...inference._result.summary import counts
from ...regression import Load
from .._parts.subjects import tested_levels
from .._parts.wording import as_given
from .inquiry import Inquiry
from .language import capital
from .page import Html, paragraph, table

#: Data are listed up to this many distinct values, in this many lines; and a load up to as many steps.
MOST_VALUES, _MOST_LINES = 120, 40
_KINDS_OF_FAILURE = {
    "left-censored": "failures at or before a known point (left-censored)",
    "interval-censored": "failures between two checks (interval-censored)",
}
_OUTCOMES = {"exact": "Failed at", "interval": "Failed between", "left": "Failed by", "right": "Survived to"}


def lines_of(rows: Rows, modes: Sequence[str] = ()) -> Iterator[list[str]]:
    """For each outcome: its name, the number of units, and their values in order."""
    causes = np.zeros(rows.length, int) if rows.causes is None else rows.causes[0]
    for kind, outcome in _OUTCOMES.items():
        members = rows.kinds()[kind][0] & (rows.frequencies[0] > 0)
        by_mode = bool(modes) and kind != "right"
        for cause in np.unique(causes[members]) if by_mode else [None] * bool(members.any()):
            chosen = np.flatnonzero(members & (causes == cause) if by_mode else members)
            units: Counter[str] = Counter()
            for row in chosen[np.lexsort((rows.high[0, chosen], rows.low[0, chosen]))]:
                units[_value(rows, row)] += rows.frequencies[0, row].item()
            values = (
                value + f" (\N{MULTIPLICATION SIGN}{as_given(n)})" * (n != 1) for value, n in units.items()
            )
            name = f"{outcome} ({modes[cause]})" if by_mode and cause is not None else outcome
            yield [name, as_given(units.total()), "; ".join(values)]


def _value(rows: Rows, row: int) -> str:
    ends = dict.fromkeys(end for end in (rows.low[0, row], rows.high[0, row]) if np.isfinite(end))
    windows = {"from": rows.entry, "to": rows.exit}.items()
    seen = [
        f"{word} {as_given(w[0, row])}" for word, w in windows if w is not None and np.isfinite(w[0, row])
    ]
    return (" and ".join(map(as_given, ends)) or "the start") + f" [seen {' '.join(seen)}]" * bool(seen)


def distinct_values(rows: Rows) -> int:
    return np.unique(
        [part[0] for part in (rows.low, rows.high, rows.entry, rows.exit) if part is not None], axis=1
    ).shape[1]


def listing(
    parts: Sequence[tuple[str, Rows]], heading: str, inquiry: Inquiry, modes: Sequence[str] = ()
) -> list[Html]:
    """Every value of each part of the data, if they are few."""
    if len(parts) > _MOST_LINES or sum(distinct_values(rows) for _, rows in parts) > MOST_VALUES:
        return []
    labelled = any(label for label, _ in parts)
    lines = [[label] * labelled + line for label, rows in parts for line in lines_of(rows, modes)]
    values = f"Values ({inquiry.life_units})" if inquiry.life_units else "Values"
    header = [heading] * labelled + ["Outcome", "Units", values]
    return [table(header, lines, len(header), "listing")]


def data(result: FitResult, inquiry: Inquiry) -> list[Html]:
    view = View(result)
    parts, heading = _by_conditions(view, inquiry), "Conditions"
    if (batches := result.batches) and len(batches) * len(parts) <= _MOST_LINES:
        parts, heading = (
            _by_batch(parts, batches["batch"]),
            "Conditions and batch" if view.designs else "Batch",
        )
    modes = [name_of(label) for label in result.modes] if isinstance(result, ModesResult) else []
    kinds = " ".join(
        f"{capital(_KINDS_OF_FAILURE.get(kind, kind))}: {as_given(n)}." for kind, n in counts(result).items()
    )
    found = listing(parts, heading, inquiry, modes) if parts else []
    opening = f"Observations: {as_given(result.nobs)}. {kinds}" + " They are too many to list." * (not found)
    if not found and 1 < len(parts) <= _MOST_LINES:
        rows = [[label, as_given(level.total[0]), as_given(level.failures[0])] for label, level in parts]
        found = [table([heading, "Units", "Failures"], rows)]
    notes = []
    if view.rows.kinds()["right"].any():
        notes.append("A suspension, or run-out, is a unit that had not failed when it was last seen.")
    if view.rows.entry is not None:
        notes.append(
            "The data are truncated: a unit was seen only within its window, and the fit allows for that."
        )
    return [paragraph(" ".join([opening, *notes])), *found]


def _by_batch(parts: list[tuple[str, Rows]], labels: Any) -> list[tuple[str, Rows]]:
    return [
        (
            f"{words}; " * bool(words) + name_of(labels[n]),
            rows.map(partial(np.compress, rows.batch_numbers == n, axis=1)),
        )
        for words, rows in parts
        for n in np.unique(rows.batch_numbers)
    ]


def _by_conditions(view: View, inquiry: Inquiry) -> list[tuple[str, Rows]]:
    if not view.designs:
        return [("", view.rows)]
    if not isinstance(levels := tested_levels(view), int):
        return [(inquiry.with_units(level.label), level.rows) for level in levels]
    if view.rows.length > _MOST_LINES or view.at_constant_loads() is not view:
        return []
    return [
        (
            inquiry.with_units(described(view.variables(), row)),
            view.rows.map(partial(np.take, indices=[row], axis=1)),
        )
        for row in range(view.rows.length)
    ]


def period(load: Load) -> float:
    """The length of one repeat; 0 if there is none, as for a spectrum of shares."""
    total = float(load.durations.sum())
    return total if load.repeat and not (load._mixed and total <= 1 + 1e-9) else 0.0


def steps(label: str, load: Load, columns: Sequence[Any], inquiry: Inquiry) -> list[Html]:
    """`columns` are the model's, which name those of a bare array."""
    count, name = len(load.durations), "level" if load._mixed else "step"
    text = f"{capital(label)} has {count:,} {name}{'s' * (count > 1)}"
    text += ", mixed together as a spectrum" * load._mixed
    if period(load):
        text += f", and repeats every {inquiry.given(period(load))}"
    text += "." if load.repeat else ", and the last goes on for ever."
    if count > _MOST_LINES:
        return [paragraph(f"{text} They are too many to list.")]
    conditions = (
        load.conditions if isinstance(load.conditions, dict) else dict(zip(columns, load.conditions.T))
    )
    length = (
        "Share"
        if load._mixed and not period(load)
        else "Length" + f" ({inquiry.life_units})" * bool(inquiry.life_units)
    )
    values = zip(
        range(1, count + 1), load.durations.tolist(), *(np.asarray(c).tolist() for c in conditions.values())
    )
    rows = [
        [as_given(value) if type(value) in (int, float) else str(value) for value in row] for row in values
    ]
    return [paragraph(text), table([capital(name), length, *map(inquiry.heading, conditions)], rows)]
