"""A warranty triangle as ages."""

from typing import Any

import numpy as np

from ..._errors import refuse, warn
from ..._numerics import Array
from ..cells.inputs import as_floats, as_number
from .triangle import Triangle, read_triangle

_BY_AGE = (
    "A column is a period of the calendar, not an age. If yours are ages, give the rows as lists, each one "
    "shorter than the last: in pandas, `[row.dropna().tolist() for _, row in returns.iterrows()]`."
)
_NOT_YET = (
    "If the records end before them, leave out those periods and any lots shipped in them: zeros would "
    "count as time without a failure."
)
#: The rate of returns is taken from so many steps before they stop, and projected twice as far.
_RECENT = 3
#: Returns have stopped dead if, at that rate, so long a silence has less than this chance.
_CHANCE = 1e-4


def ages_of_returns(shipped: Any, returns: Any, warranty: Any) -> tuple[Array, Array, Array]:
    """The two ends of each age, and its count: the returns by age, then the survivors of each lot."""
    limit = _periods_of_warranty(warranty)
    triangle = sizes, starts, cells = read_triangle(shipped, returns, limit)
    periods, watched = cells.shape[1], (triangle.ages >= 0) & (triangle.ages < limit)
    counts = _checked_counts(triangle, watched)
    _warn_of_totals(counts)
    returned = counts.sum(axis=1)
    too_many = (returned > sizes) & ~np.isclose(returned, sizes, rtol=1e-12, atol=0)
    refuse(too_many, "shipped", "less than the returns of that lot", sizes)
    if late := counts[~watched].sum():
        warn(
            f"{late:g} returns came after the warranty of {limit:g} periods, when not every failure is "
            "reported. They are counted as units that outlasted it. If that is right, empty their cells.",
            UserWarning,
        )
    counts = counts * watched
    returned = counts.sum(axis=1)
    # Fractional counts may add up to the whole lot but for rounding.
    survivors = np.where(np.isclose(returned, sizes, rtol=1e-12, atol=0), 0.0, sizes - returned)
    at_risk = (sizes[:, None] - counts.cumsum(axis=1) + counts) * watched
    by_age, at_risk_by_age = (
        np.bincount(triangle.ages[watched], c[watched], periods) for c in (counts, at_risk)
    )
    if warranty is None and (age := _dead_stop(by_age, at_risk_by_age)):
        warn(
            f"Returns stop dead at an age of {age} periods, and older units are being counted as sound. "
            f"If the warranty ends there, give warranty={age}. If they are still watched, give "
            "warranty=np.inf.",
            UserWarning,
        )
    elif period := _dead_stop(counts.sum(axis=0), at_risk.sum(axis=0)):
        warn(
            f"Returns stop dead, with none in the last {periods - period} of {periods} periods. {_NOT_YET}",
            UserWarning,
        )
    ages = np.arange(periods, dtype=float)
    low = np.concatenate([ages, np.minimum(periods - starts, limit)])
    high = np.concatenate([ages + 1, np.full(len(sizes), np.inf)])
    weights = np.concatenate([by_age, survivors])
    return low[weights > 0], high[weights > 0], weights[weights > 0]


def _periods_of_warranty(warranty: Any) -> float:
    if warranty is None or np.array_equal(as_floats("warranty", warranty), np.inf):
        return np.inf
    if (periods := as_number("warranty", warranty)) < 1 or periods % 1:
        raise ValueError(f"warranty must be a whole number of periods, of at least 1; got {warranty}.")
    return periods


def _checked_counts(triangle: Triangle, watched: Array) -> Array:
    cells, ages = triangle.cells, triangle.ages
    refuse(np.isinf(cells), "returns", "infinite", cells)
    refuse(cells < 0, "returns", "negative", cells)
    advice = f"{_BY_AGE} Leave out any totals."
    refuse(
        (ages < 0) & (cells > 0), "returns", "in a period before the lot was shipped", cells, advice=advice
    )
    # A lot of nothing can have no returns.
    if (missing := watched & np.isnan(cells) & (triangle.sizes > 0)[:, None]).any():
        refuse(missing, "returns", "missing after shipment", cells, advice=_why_missing(triangle, missing))
    return np.nan_to_num(cells)


def _why_missing(triangle: Triangle, missing: Array) -> str:
    """What to do about empty cells. Zeros are the remedy only where the units were being watched."""
    empty, ages = np.isnan(triangle.cells), triangle.ages
    if empty[:, -1].all():
        return f"The last periods are empty. {_NOT_YET}"
    gaps_by_age = ages[:, ::-1] < 0
    if gaps_by_age.any() and empty[gaps_by_age].all():
        return _BY_AGE
    causes = ["Write 0 if none came back."]
    if missing[ages >= (oldest := ages[~empty].max() + 1)].any() and oldest > 0:
        causes.append(f"If the warranty ends at an age of {oldest} periods, give warranty={oldest} instead.")
    if missing[ages == 0].any():
        causes.append("If a lot shipped later, date the rows, or add a lot of 0 for each period without one.")
    return " ".join(causes)


def _dead_stop(counts: Array, at_risk: Array) -> int:
    """The number of steps after which there are no returns, if that is too sudden for chance; else 0."""
    if not counts.any():
        return 0
    stop = np.flatnonzero(counts)[-1] + 1
    recent = np.arange(max(stop - _RECENT, 0), stop)
    recent = recent[at_risk[recent] > 0]
    # Early failures die away of themselves, so a falling rate is taken to go on falling.
    first, last = counts[recent[[0, -1]]] / at_risk[recent[[0, -1]]]
    fall = (last / max(first, last)) ** (1 / max(np.ptp(recent), 1))
    exposure = at_risk[recent[0] : stop + 2 * _RECENT]
    exposure = exposure * fall ** np.arange(len(exposure))
    chance = (exposure[: stop - recent[0]].sum() / exposure.sum()) ** counts[recent].sum()
    return int(stop) if chance < _CHANCE else 0


def _warn_of_totals(counts: Array) -> None:
    totals = counts[:, :-1].sum(axis=1)
    # In a small or sparse triangle this can happen by chance.
    if len(counts) >= 3 and totals.sum() >= 15 and np.array_equal(totals, counts[:, -1]):
        warn(
            "The last column of returns is the sum of the others, but is being read as one more period. "
            "If it holds totals, leave it out.",
            UserWarning,
        )
