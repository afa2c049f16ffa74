"""Where a function of jets changes branch, and a rounding of that corner for Newton's method."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Array
from .derivatives import CHOICES
from .jet import BRANCH_WATCHER, Jet, Quantity, as_jet, value_of, with_value

#: A corner is rounded over this distance in the jets' variables.
_WIDTH = 1e-5


class Branch(NamedTuple):
    """One comparison, maximum or minimum that a function evaluated on jets."""

    #: Whether the first operand counted as the greater.
    first_greater: Array
    #: How far the variables are from changing that choice, in widths of the rounding.
    distance: Quantity


def branches(function: Callable[[], Quantity], flip: bool = False) -> tuple[Quantity, list[Branch]]:
    """The function's result, and the choices in it that depend on jets.

    With `flip`, a choice within one width of its corner takes the other branch.
    """
    made: list[Branch] = []

    def choose(ufunc: np.ufunc, a: Quantity, b: Quantity) -> Quantity:
        margin, value = as_jet(a - b), ufunc(value_of(a), value_of(b))
        wins_ties = ufunc(1.0, 0.0) == (1.0 if ufunc in CHOICES else ufunc(0.0, 0.0))
        greater = (margin.value > 0) | ((margin.value == 0) & wins_ties)
        slope = np.sqrt(sum(np.square(entry) for entry in margin.first.values()))
        made.append(Branch(greater, margin * (np.where(greater, 1.0, -1.0) / (_WIDTH * slope))))
        reversed_ = flip & (value_of(made[-1].distance) < 1)
        if ufunc not in CHOICES:
            return value ^ reversed_
        chosen = np.where((value == value_of(a)) ^ reversed_, a, b)
        return with_value(chosen, np.where(reversed_, value_of(chosen), value))

    token = BRANCH_WATCHER.set(choose)
    try:
        with np.errstate(divide="ignore", invalid="ignore"):
            return function(), made
    finally:
        BRANCH_WATCHER.reset(token)


def rounded(function: Callable[[], Quantity]) -> Quantity:
    """The function's result. Right beside a corner, it is a smooth blend of the two branches that meet."""
    result, made = branches(function)
    close = [branch.distance for branch in made if np.any(value_of(branch.distance) < 1)]
    if not close or type(result) is not Jet:
        return result
    distance: Quantity = 1.0
    for each in close:
        distance = np.where(value_of(each) < value_of(distance), each, distance)
    gap = branches(function, flip=True)[0] - result
    share = 0.5 - distance * (3 - distance * distance) / 4
    return np.where(np.isfinite(value_of(gap)), result + share * gap, result)
