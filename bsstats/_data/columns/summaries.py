"""A spreadsheet's row of totals or averages, which would pass for one more life."""

import math

import numpy as np

from ..._errors import warn
from ..._numerics import Array

#: Fewer lives than this add up to the next one too often by chance.
_FEWEST_LIVES = 5
#: An average counts if a life would fall so near it by chance less often than this.
_CHANCE = 1e-3


def _last_place(value: float) -> float:
    """The unit of the last digit that a number was written with: 1 for a whole number."""
    digits, _, exponent = f"{value:.12g}".partition("e")
    return 10.0 ** min(int(exponent or 0) - len(digits.partition(".")[2]), 0)


def rounds_to(figure: float, stated: float) -> bool:
    """Whether `stated` is `figure`, to the digits that it shows."""
    return abs(figure - stated) <= _last_place(stated) / 2 + 1e-9 * abs(stated)


def warn_of_summary(times: Array, marks: Array) -> None:
    """Warn if one of the last two lives is the sum or the average of those above it."""
    if len(times) <= _FEWEST_LIVES:
        return
    if not times.min() > 0:
        present = ~np.isnan(times)
        if not present.all():
            warn_of_summary(times[present], marks[present])
        return
    # A spreadsheet's sums skip a cell such as ">1e7", which is text to it.
    choices = [(times, "")] + [(times[marks == 0], " that have no mark")] * bool(
        marks.any() and not marks[-1]
    )
    for lives, which in choices:
        for place, back in (("last life", 1), ("last life but one", 2)):
            if len(times) - back < _FEWEST_LIVES or len(lives) - back < 2 or marks[-back]:
                break
            if figure := _figure(lives[:-back], float(lives[-back])):
                return warn(
                    f"The {place}, {lives[-back]:g}, is the {figure} of all the others{which}. If that row "
                    f"holds {'totals' if figure == 'sum' else 'averages'}, leave it out.",
                    UserWarning,
                )


def _figure(others: Array, last: float) -> str:
    """What `last` is of the others: "sum", "average" or nothing."""
    with np.errstate(over="ignore"):
        total = float(others.sum())
        if not math.isfinite(total + last):
            return ""
        if math.isclose(total, last, rel_tol=1e-9):
            return "sum"
        mean = total / len(others)
        if not (math.isclose(mean, last, rel_tol=0.01) and rounds_to(mean, last)) or last in others:
            return ""
        # Lives rounded to thousands have few possible means, so a match is likelier than its digits suggest.
        recent = [last, *others[-100:].tolist()]
        grid = math.gcd(*map(int, recent)) if all(map(float.is_integer, recent)) else 0
        # Near the middle, the density of a life is about 0.4 over the standard deviation.
        unlikely = 0.4 * max(_last_place(last), grid / len(others)) < _CHANCE * others.std()
    has_more_digits = _last_place(last) < min(map(_last_place, recent[1:]))
    return "average" if unlikely or has_more_digits else ""
