"""The largest factor on the stresses of a load for which a life is still assured."""

import copy
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..._estimation.conditions import Conditions
from ..._numerics import Array
from ..._numerics.crossing import Crossing
from ...inference._intervals import targets
from ...inference._intervals.interval import Interval, Request
from ...inference._result import View
from .._loads.load import Load
from .._loads.steps import conditions_under
from .axis import by_name, chosen_column

#: The logarithms of the factors at which the estimate is tried, in turn.
_ESTIMATES = [np.linspace(-reach, reach, 7) for reach in (0.9, 4.0, 30.0)]
#: The same for the bound, counted from the estimate.
_BOUNDS = [
    np.array(steps) for steps in ([-0.3, -0.15, -0.07, 0.0], [-2.0, -1.0, -0.55, 0.1], [-30, -9, -4, 1])
]
#: Differences in log life are capped at this, so that an infinite life can be interpolated towards.
_CAP = 30.0
#: A leap in the life is placed to this share of the factor.
_LEAP = 1e-4
_LOGARITHM = re.compile(r"(?<![a-z])(log|ln)(?![a-z])|^log(stress|strain|s$)", re.I)


def stress_column(view: View, column: str | None) -> str:
    """The model's name for the column that a factor multiplies."""
    variables, reader = view.variables(), next(iter(view.readers.values()))
    if column is not None and column == getattr(reader, "given_as", None):
        column = reader.names[0]
    if column is None and len(variables) > 1:
        raise ValueError(f"The model reads {', '.join(map(repr, variables))}: name the stress as column=.")
    name = chosen_column(column, list(variables), {})
    values = variables[name]
    if values.dtype.kind not in "if" or values.min() <= 0 or _LOGARITHM.search(str(name)):
        raise ValueError(
            f"A factor on {name!r} is no factor on a stress. Fit a model that reads the stress itself, such "
            'as from_formula with "life ~ log(stress)".'
        )
    return name


def split(view: View, X: Any, name: str) -> tuple[Array, dict[Any, Any]]:
    """The stresses in a table of constant conditions, and its other columns."""
    columns = dict(by_name(X, list(view.variables())))
    return np.asarray(columns.pop(_key(view, columns, name)), float), columns


def _key(view: View, columns: dict, name: str) -> Any:
    """The stress may also come under the name of the column that was fitted."""
    given_as = getattr(next(iter(view.readers.values())), "given_as", None)
    if (key := given_as if given_as in columns else name) not in columns:
        raise ValueError(f"X must hold the stress, {given_as or name!r}.")
    return key


def _scaled(view: View, load: Load, name: str, factors: Array) -> Iterator[Load]:
    for factor in factors:
        scaled, given = copy.copy(load), load.conditions
        if isinstance(given, dict):
            key = _key(view, given, name)
            scaled._conditions = given | {key: factor * np.asarray(given[key], float)}
        else:
            scaled._conditions = given * np.where(np.equal(list(view.variables()), name), factor, 1.0)
        yield scaled


def factor_on(view: View, load: Load, name: str, life: float, share: float, request: Request) -> float:
    """The factor at which the lower bound on the life by which `share` has failed is `life`."""

    def conditions(log_factors: Array) -> Conditions:
        # Up to that life, the load does the damage of its average. That has no corners where steps end.
        found = conditions_under(view, list(_scaled(view, load, name, np.exp(log_factors))), {})
        return found.averaged(np.full(len(found), life))

    def lives(log_factors: Array) -> targets.Target:
        odds = np.full((len(log_factors), 1), targets.log_odds(share))
        return targets.Target(targets.quantile, odds, conditions(log_factors))

    def estimates(log_factors: Array) -> Array:
        linked, link = view.linked(lives(log_factors))
        return link.value(linked)

    def bounds(log_factors: Array) -> Array:
        return view.one_sided(lives(log_factors), np.zeros(len(log_factors), bool), request)

    def solved(function: Callable[[Array], Array], trials: list[Array]) -> float:
        crossing = Crossing(trials)
        while len(crossing.wanted):
            crossing.note(np.clip(np.log(life / np.maximum(function(crossing.wanted), 0.0)), -_CAP, _CAP))
            # Where a step of the load passes a fatigue limit, the life leaps. The safe side is taken.
            leaps = (np.diff(crossing.x) < _LEAP) & (np.diff(crossing.y) > 0.1)
            if (leaps := leaps & (crossing.y[:-1] < 0) & (crossing.y[1:] >= 0)).any():
                return crossing.x[leaps.argmax()]
        if crossing.root is not None:
            return crossing.root
        if crossing.y[0] > crossing.y[-1] + 1e-9 and function is estimates:
            raise ValueError(f"Life does not fall as {name!r} rises, so there is no factor on it.")
        return np.nan if np.isnan(crossing.y).any() else -np.inf if crossing.y.min() >= 0 else np.inf

    estimate = solved(estimates, _ESTIMATES)
    start = estimate if np.isfinite(estimate) else 0.0
    factor = np.exp([solved(bounds, [start + steps for steps in _BOUNDS])])
    at_bound = np.log(np.where((factor > 0) & (factor < np.inf), factor, 1.0))
    method = view.method_for(lives(at_bound), request)
    view.caution(request, Interval(factor, factor + np.inf, method, np.exp([estimate])), factor == 0)
    view.caution_about_time(conditions(at_bound), life)
    return factor.item()
