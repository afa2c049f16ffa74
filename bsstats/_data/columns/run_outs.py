"""Run-outs that were given as failures."""

import numpy as np
from scipy import special

from ..._errors import warn
from ..._numerics import Array

#: Ties at the longest life are judged against so many of the next longest distinct lives.
_NEIGHBOURS = 8
#: A round life has at most so many significant digits, or is a whole number of days in hours.
_ROUND = 3
#: The lives may be this many times as dense at the longest as among its neighbours.
_RISE = 2
#: The ties are run-outs if their chance under rounding, which is overstated, is below this.
_CHANCE = 0.05
#: Lives are compared to this many significant digits.
_DIGITS = 10


def warn_of_unmarked_run_outs(lives: Array, counts: Array) -> None:
    """For lives that came without a status."""
    longest = lives[counts > 0].max()
    tied = counts[lives == longest].sum()
    if tied < 2 or longest <= 0 or (counts % 1).any():
        return
    shorter = (lives < longest) & (counts > 0)
    values, which = np.unique(lives[shorter], return_inverse=True)
    near, weights = values[-_NEIGHBOURS:], np.bincount(which, counts[shorter])[-_NEIGHBOURS:]
    if len(near) and _chance_of_ties(longest, tied, near, weights) < _CHANCE:
        warn(
            f"{tied:.0f} lives equal the longest, {longest:.10g}, and with no status they count as failures. "
            "If they are run-outs, say which units failed, with failed= in Sample or in a formula's fit: "
            f"failed=lives < {longest:.10g}. If all did fail, give a status that is True for all.",
            UserWarning,
        )


def _chance_of_ties(longest: float, tied: float, near: Array, weights: Array) -> float:
    """Roughly how often rounding alone would leave so many lives on so round a maximum."""
    # Whole numbers, in units of the longest life's last digit.
    top = int(f"{longest:.{_DIGITS - 1}e}".partition("e")[0].replace(".", ""))
    others = [round(max(life, -longest) / longest * top) for life in near]
    if _significant_digits(top) > _ROUND and longest % 24:
        return 1.0
    # The coarsest rounding that the lives allow: to a fixed step, or to some significant digits.
    digits = max(map(_significant_digits, [top, *others]))
    if digits == 1 and top <= 2.5 * others[-1]:
        # On a grid as coarse as 1, 2, 5, 10, one value can hold nearly all the lives.
        return 1.0
    step = max(np.gcd.reduce([top, *others]), 10.0 ** (_DIGITS - digits))
    places, total = (top - others[0]) / step, weights.sum()
    # Ties among the neighbours show fewer places than that, as when units were inspected at intervals.
    if pairs := weights @ (weights - 1):
        places = min(places, total * (total - 1) / pairs)
    ties = special.betainc(tied - 1, total + 1, _RISE / (_RISE + places))
    roundness = min(step / 10.0 ** (_DIGITS - _significant_digits(top)), 1.0)
    return float(ties * roundness)


def _significant_digits(number: int) -> int:
    return len(str(abs(number)).rstrip("0"))
