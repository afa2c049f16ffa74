"""Ages from the dates on which units entered service and failed."""

import datetime
import re
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..._errors import CellError, refuse
from ..._numerics import Array
from ..cells.inputs import is_missing, single_column
from ..cells.text import as_cells, distinct, folded

#: In seconds. A year and a month are the averages of the Gregorian calendar.
_UNITS = {"Y": 31_556_952, "M": 2_629_746, "W": 604_800, "D": 86_400, "h": 3600, "m": 60, "s": 1}
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number for number, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, None)
}
#: The spellings whose order is beyond doubt, each perhaps with a time of day.
_SPELLINGS = [
    re.compile(rf"{day}(?:(?:,? |t)(?P<time>\d.*))?")
    for day in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)[- ](?P<month>[a-z]+)\.?[- ](?P<year>\d{4})",
        r"(?P<month>[a-z]+)\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]
#: Python would also take 08.30 and 08:30.5, for fractions of a second, and 08-15, for a time zone.
_CLOCK = re.compile(r"\d\d(?!-\d\d$)(:?\d\d(:?\d\d([.,]\d+)?)?)?(z|[-+]\d\d(:?\d\d){0,2})?")
_TWELVE_HOUR = re.compile(
    r"(?P<hour>0?[1-9]|1[0-2])(?P<rest>[:.][\d:.]+)? ?(?P<half>[ap])\.?m\.?(?P<zone>.*)"
)
_MONTH_NAME = f"(?:{'|'.join(_MONTH_NUMBERS)})"
#: The spellings that name no single day, by their keys in `_FAULTS`.
_UNCLEAR_SPELLINGS = {
    "year last": re.compile(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}\b.*"),
    "short year": re.compile(rf"(\d\d?[-/ ]?{_MONTH_NAME}\.?[-/ ]?|{_MONTH_NAME}\.? \d\d?,? )\d\d\b.*"),
    "clock": re.compile(r".*\d{4}.*[ t]\d\d?(:\d\d)?[-.,h]\d[\d.]*"),
    "no day": re.compile(rf"\d{{4}}[-/.](\d\d?|{_MONTH_NAME})|(\d\d?|{_MONTH_NAME}\.?)[-/. ]\d{{4}}"),
}
#: A spreadsheet's numbers for the days from 1927 to 2173.
_DAY_NUMBERS = (10_000, 100_000)
#: The ways in which a cell is not a date: the problem, and the advice.
_FAULTS = {
    "year last": (
        "in a spelling that puts the day first in some countries and the month in others",
        'Write year-month-day, or say which with pandas.to_datetime(..., format="%d/%m/%Y") or "%m/%d/%Y".',
    ),
    "short year": (
        "written with a year of two digits, which could be the day or be in another century",
        'Write the year in full, or say which it is, as in pandas.to_datetime(..., format="%d-%b-%y").',
    ),
    "clock": (
        "at a time of day whose last digits could be minutes, seconds or a fraction",
        "Write the time with colons, as in 08:30 or 08:30:15.",
    ),
    "no day": (
        "a month or other period without a day",
        "Add a day, such as the 15th for the middle of the month. For counts by month, use "
        "Sample.from_returns.",
    ),
    "day number": (
        "a number, not a date",
        'Convert a spreadsheet\'s day numbers with pandas.to_datetime(..., unit="D", origin="1899-12-30").',
    ),
    "number": ("a number, not a date", "Write dates as year-month-day, such as 2024-05-03 or 20240503."),
    "other": ("not a date", "Write dates as year-month-day, such as 2024-05-03."),
}
_LONG_UNITS = ("Y", "M", "W")
_SECOND = np.timedelta64(1, "s")


class _Dates(NamedTuple):
    """A column of dates, with NaT for a missing one."""

    name: str
    #: As a clock on the spot showed them.
    local: Array
    #: In UTC, if they have a time zone.
    universal: Array | None

    @property
    def missing(self) -> Array:
        return np.isnat(self.local)

    @property
    def days(self) -> Array:
        return self.local.astype("M8[D]")

    @property
    def step(self) -> int:
        """The coarsest of a day, an hour, a minute and a second in which all are whole, in seconds."""
        seconds = (self.local - self.days)[~self.missing] / _SECOND
        return next((_UNITS[unit] for unit in "Dhm" if not (seconds % _UNITS[unit]).any()), 1)

    def refuse(self, bad: Array, problem: str, advice: str = "") -> None:
        if bad.any():
            refuse(bad, self.name, problem, np.datetime_as_string(self.local, "auto"), advice=advice)


def ages_between(start: Any, end: Any, as_of: Any, unit: str) -> tuple[Array, Array]:
    """The two ends of each unit's life."""
    if not isinstance(unit, str) or unit not in _UNITS:
        raise ValueError(
            f"unit must be one of {', '.join(map(repr, _UNITS))}, from years to seconds; got {unit!r}."
        )
    ends = _dates("end", end)
    if not len(ends.local):
        raise ValueError("end is empty: there are no values.")
    starts = _one_a_row(_dates("start", start), len(ends.local))
    today = _one_a_row(_dates("as_of", as_of), len(ends.local))
    running = ends.missing
    starts.refuse(starts.missing, "missing", "Leave out blank rows, and units that never entered service.")
    today.refuse(
        today.missing & running, "missing", "A unit without an end needs the date of its last record."
    )
    ages, lives = _seconds(starts, today), _seconds(starts, ends)
    starts.refuse(ages < 0, "after as_of", "Leave out the units that were not yet in service.")
    ends.refuse(lives < 0, "before start")
    ends.refuse(_seconds(ends, today) < 0, "after as_of", "Leave it empty for a unit that was running then.")
    # A life cannot be 0: it was shorter than the dates can show.
    high = np.where(running, np.inf, np.where(lives == 0, max(starts.step, ends.step), lives))
    return np.where(running, ages, lives) / _UNITS[unit], high / _UNITS[unit]


def as_dates(name: str, values: Any) -> Array:
    """One column of dates, of any type or as text, with none missing; in UTC if they have a time zone."""
    dates = _dates(name, values)
    dates.refuse(dates.missing, "missing")
    return dates.local if dates.universal is None else dates.universal


def _one_a_row(dates: _Dates, rows: int) -> _Dates:
    if len(dates.local) not in (1, rows):
        raise ValueError(f"The lengths differ: end has {rows} values, {dates.name} has {len(dates.local)}.")
    universal = None if dates.universal is None else np.broadcast_to(dates.universal, rows)
    return _Dates(dates.name, np.broadcast_to(dates.local, rows), universal)


def _seconds(first: _Dates, last: _Dates) -> Array:
    """The time from one to the other; nan if either is missing."""
    whole_days = [dates.step == _UNITS["D"] for dates in (first, last)]
    if first.universal is not None and last.universal is not None:
        elapsed = last.universal - first.universal
    elif all(dates.universal is None or other for dates, other in zip((first, last), whole_days[::-1])):
        elapsed = last.local - first.local
    else:
        raise ValueError(f"Only one of {first.name} and {last.name} has a time zone: give both, or neither.")
    # A date without a time of day is not before any time on that day.
    same_day = (first.days == last.days) & whole_days[1]
    return np.where(same_day, 0.0, elapsed / _SECOND)


def with_time_zone(values: Any) -> Any:
    """A column that keeps any time zone on the way to NumPy, as those of polars and pyarrow do not."""
    if hasattr(values, "to_series") and len(getattr(values, "columns", ())) == 1:
        values = values.to_series()
    if getattr(getattr(values, "dtype", None), "time_zone", None):
        return values.to_list()
    return values.to_pylist() if getattr(getattr(values, "type", None), "tz", None) else values


def _dates(name: str, values: Any) -> _Dates:
    # In an array, a month among days would become its first day.
    listed = isinstance(values, list | tuple) and any(map(_is_longer_than_a_day, values))
    cells = single_column(
        name, np.fromiter(values, object) if listed else as_cells(name, with_time_zone(values))
    )
    if cells.dtype.kind == "M":
        if np.datetime_data(cells.dtype)[0] in _LONG_UNITS:
            problem, advice = _FAULTS["no day"]
            refuse(~np.isnat(cells), name, problem, cells, None, CellError, advice)
        return _Dates(name, cells.astype("M8[us]"), None)
    if cells.dtype == np.float32:
        refuse(cells > 2**24, name, "rounded, since float32 cannot hold the eight digits of a date", cells)
    entries, which = distinct(cells.astype(object))
    moments = _moments(name, entries, which)
    offsets = np.array([None if moment is None else moment.utcoffset() for moment in moments], "m8[us]")[
        which
    ]
    clocks = [None if moment is None else moment.replace(tzinfo=None) for moment in moments]
    local = np.array(clocks, "M8[us]")[which]
    if np.isnat(offsets).all():
        return _Dates(name, local, None)
    dates = _Dates(name, local, local - offsets)
    dates.refuse(np.isnat(offsets) & ~dates.missing, "without a time zone, though others have one")
    return dates


def _moments(name: str, entries: list, which: Array) -> list[datetime.datetime | None]:
    """The date and time in each of a column's distinct entries; None for an empty one."""
    moments = [_moment(entry) for entry in entries]
    faults = np.array([_fault(entry) if moment is None else "" for entry, moment in zip(entries, moments)])
    for fault, (problem, advice) in _FAULTS.items():
        if fault in faults:
            cells = np.fromiter(entries, object)[which]
            refuse((faults == fault)[which], name, problem, cells, None, CellError, advice)
    return moments


def _fault(entry: Any) -> str:
    """Why an entry gave no date, as a key of `_FAULTS`; empty if it is only missing."""
    if isinstance(entry, str):
        text = folded(entry)
        unclear = (fault for fault, spelling in _UNCLEAR_SPELLINGS.items() if spelling.fullmatch(text))
        return next(unclear, "other") if text else ""
    if is_missing(entry):
        return ""
    if _is_longer_than_a_day(entry):
        return "no day"
    if not isinstance(entry, Real):
        return "other"
    return "day number" if _DAY_NUMBERS[0] <= float(entry) < _DAY_NUMBERS[1] else "number"


def _is_period(cell: Any) -> bool:
    return type(cell).__name__ == "Period"


def _is_longer_than_a_day(cell: Any) -> bool:
    if isinstance(cell, np.datetime64):
        return np.datetime_data(cell.dtype)[0] in _LONG_UNITS
    return _is_period(cell) and cell.end_time.date() > cell.start_time.date()


def _moment(cell: Any) -> datetime.datetime | None:
    if _is_longer_than_a_day(cell):
        return None
    if _is_period(cell):
        return cell.start_time
    if isinstance(cell, str):
        return _parsed(folded(cell))
    # A reader of files makes a number of 20240301, and a float if the column has gaps.
    if isinstance(cell, Real) and 19e6 < (number := float(cell)) < 22e6 and number.is_integer():
        return _parsed(f"{number:.0f}")
    if is_missing(cell) or not isinstance(cell, datetime.date | np.datetime64):
        return None
    if isinstance(cell, np.datetime64):
        return cell.astype("M8[us]").item()
    return cell if isinstance(cell, datetime.datetime) else datetime.datetime.combine(cell, datetime.time())


def _parsed(text: str) -> datetime.datetime | None:
    if not (match := next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)):
        return None
    try:
        month = _MONTH_NUMBERS.get(match["month"]) or int(match["month"])
        day = datetime.date(int(match["year"]), month, int(match["day"]))
        return datetime.datetime.combine(day, _time_of_day(match["time"] or "00:00"))
    except ValueError:
        return None


def _time_of_day(text: str) -> datetime.time:
    if clock := _TWELVE_HOUR.fullmatch(text):
        hour = int(clock["hour"]) % 12 + (12 if clock["half"] == "p" else 0)
        # Before "am" or "pm", 8.30 is no fraction.
        rest = re.sub(r"^\.(\d\d)$", r":\1", clock["rest"] or ":00")
        text = f"{hour}{rest}{clock['zone'].strip()}"
    text = re.sub(r"^\d:", r"0\g<0>", re.sub(" (?=[-+z])", "", text))
    if not _CLOCK.fullmatch(text):
        raise ValueError(f"{text} is no time of day.")
    return datetime.time.fromisoformat(text.upper())
