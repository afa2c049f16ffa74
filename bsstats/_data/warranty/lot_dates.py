"""The period in which each lot of a warranty triangle shipped, from any dates on its rows and columns."""

import datetime
import re
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..._errors import warn
from ..._numerics import Array
from ..cells.text import folded

#: For `strptime`, once `_plain` has been through a label. Several may fit, as two do for 01/02/2024.
_FORMATS = (
    *("%Y %m", "%m %Y", "%b %Y", "%Y %b", "%b %y", "%y %b", "%m %y", "%b", "%Y", "%G w %V %u"),
    *("%Y %m %d", "%d %b %Y", "%b %d %Y", "%d %b %y", "%b %d", "%d %b"),
    *("%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y"),
)
#: A number outside these is not a year, and so may be a lot's number.
_YEARS = range(1950, 2100)
#: The first year of labels that have none. It has a 29th of February.
_NO_YEAR = 1904
#: A date may be this share of a period early or late, as when a holiday moves it.
_SLACK = 0.3


class _Dated(NamedTuple):
    """One reading of some labels."""

    labels: list
    dates: Array
    spelling: str

    def counted(self, unit: str) -> Array:
        return self.dates.astype(f"M8[{unit}]").astype(int)

    @property
    def yearless(self) -> bool:
        return self.dates[0].item().year == _NO_YEAR


def starts_of_lots(lots: list[list], periods: list) -> Array | None:
    """The column in which each lot shipped; None if no list of the `lots`' labels holds dates."""
    by_row, by_column = next(filter(None, map(_readings, lots)), []), _readings(periods)
    found, errors = [], []
    undated: list[Any] = [None]
    alike = [pair for pair in product(by_row, by_column) if pair[0].spelling == pair[1].spelling]
    for rows, columns in alike or product(by_row or undated, by_column or undated):
        try:
            found.append(_starts(rows, columns))
        except ValueError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    # A wrong reading merges the lots, or scatters them.
    return min(found, key=lambda starts: (0, 0) if starts is None else (-len(set(starts)), starts.max()))


def _starts(rows: _Dated | None, columns: _Dated | None) -> Array | None:
    if not (ruler := columns if columns and len(columns.dates) > 1 else rows):
        return None
    unit = "M" if len(set(ruler.counted("M"))) == len(set(ruler.dates)) else "D"
    length = _period(np.diff(np.unique(ruler.counted(unit))), unit)
    if ruler is rows and unit == "M" and length not in (1, 3, 6, 12):
        warn(
            f"The lots are dated {length} months apart, so each column of returns is read as {length} "
            "months. Date the columns too, to say what they are.",
            UserWarning,
        )
    if columns and len(
        breaks := np.flatnonzero(np.abs(np.diff(columns.counted(unit)) / length - 1) > _SLACK)
    ):
        before, after = columns.labels[breaks[0] : breaks[0] + 2]
        raise ValueError(
            f"The column '{after}' of returns is not the period after '{before}'. Give every period a "
            "column, in order, with zeros if none came back."
        )
    if not rows:
        return None
    times, firsts, which = np.unique(rows.counted(unit), return_index=True, return_inverse=True)
    steps = np.diff(times) / length
    if len(uneven := np.flatnonzero(np.abs(steps - steps.round()) > _SLACK)):
        before, after = (rows.labels[first] for first in firsts[uneven[0] : uneven[0] + 2])
        raise ValueError(
            f"The lots of '{before}' and '{after}' are not a whole number of periods apart. Label each lot "
            "with the period in which it shipped."
        )
    lead = columns.counted(unit)[0] - times[0] if columns else 0
    if columns and (rows.yearless or columns.yearless):
        year = 12 if unit == "M" else 365.25
        lead = round((lead + year / 2) % year - year / 2)
    # In many charts a lot's first returns stand under the period after its own.
    if columns and lead >= 2 * length:
        raise ValueError(
            f"The lot of '{rows.labels[firsts[0]]}' shipped before the returns begin, in "
            f"'{columns.labels[0]}', so its early returns are unknown. Add those periods, or leave out such "
            "lots."
        )
    return (max(-lead, 0) // length + np.append(0, steps.round().cumsum())).astype(int)[which]


def _period(gaps: Array, unit: str) -> int:
    """The length of a period, from the gaps between dates in months or in days."""
    if unit == "M":
        return max(int(np.gcd.reduce(gaps)), 1)
    # Gaps in days are uneven, as around a holiday or between the 1st and the 15th of each month.
    usual = int(np.sort(gaps)[(len(gaps) - 1) // 2])
    return 7 if abs(usual - 7) == 1 else usual


def _readings(labels: list) -> list[_Dated]:
    """Each way in which all the labels can be read as dates."""
    texts = [_plain(label) for label in labels]
    tried = [[_date(text, spelling) for text in texts] for spelling in _FORMATS]
    readings = [
        _Dated(labels, _in_their_years(dates), spelling)
        for dates, spelling in zip(tried, _FORMATS)
        if dates and all(dates)
    ]
    best = min(tried, key=lambda dates: dates.count(None))
    if not readings and 2 * best.count(None) < len(best):
        warn(
            f"The label '{labels[best.index(None)]}' of returns cannot be read as a date like the others, so "
            "all are taken to be one period apart. To have that checked, write them as year-month.",
            UserWarning,
        )
    return readings


def _in_their_years(dates: list) -> Array:
    """Labels without a year run forwards, so a new year begins wherever they go back."""
    days = np.array(dates, "M8[D]")
    if dates[0].year != _NO_YEAR:
        return days
    months = days.astype("M8[M]")
    years = np.append(0, np.cumsum(days[1:] < days[:-1]))
    return (months + (12 * years).astype("m8[M]")) + (days - months)


def _plain(label: Any) -> str:
    """The words and numbers of a label, without any time of day, and with a quarter as its first month."""
    if isinstance(label, float) and label % 1:
        # As a number, 2023.10 or 10.2020 has lost its last zero.
        label = f"{label:.{2 if label > 13 else 4}f}"
    text = folded(" ".join(map(str, label)) if isinstance(label, tuple) else str(label))
    text = re.sub(r"[ t]\d\d?:\d\d.*|/\d{4}-\d\d-\d\d$|\.0$", "", text)
    text = re.sub(r"^(\d{4})m?(\d\d)(\d\d)?$", r"\1 \2 \3", text)
    text = " ".join(part if part.isdigit() else part[:3] for part in re.findall(r"\d+|[^\W\d_]+", text))
    text = re.sub(r"\bq ([1-4])\b", lambda quarter: str(3 * int(quarter[1]) - 2), text)
    return f"{text} 1" if " w " in text else text


def _date(text: str, spelling: str) -> datetime.date | None:
    if yearless := not re.search("%[YyG]", spelling):
        text, spelling = f"{text} {_NO_YEAR}", f"{spelling} %Y"
    try:
        date = datetime.datetime.strptime(text, spelling).date()
    except ValueError:
        return None
    return date if yearless or date.year in _YEARS else None
