"""Which levels of a varying load do the damage."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from .._data.columns.table import Table
from .._estimation.loads.steps import Schedule
from .._numerics import Array, quiet
from ..inference._result import View
from ..regression import Load, RegressionResult
from ..regression._loads.steps import StepTable, conditions_under
from ._parts.axes import FAINT, FIT, Axes, axes, finish, plain
from ._parts.stresses import distinct_rows

#: With more levels than this, they are gathered into this many equal bands of the stress.
_MOST_BARS = 16


@quiet
def damage(
    result: RegressionResult, load: Load, ax: Axes | None = None, *, column: Any = None, color: Any = None
) -> Axes:
    """Each level's share of the damage under a load, beside its share of the time.

    The shares are those of one block if the load repeats, and otherwise those up to the median life. With a
    random fatigue limit, a level's damage is its duration over the median life there.

    Parameters
    ----------
    result : RegressionResult
    load : regression.Load
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.
    column : str, optional
        The column of the load by which to gather its steps. By default a level is a distinct row of the
        columns that vary. More than 16 levels of one column are gathered into equal bands.
    color : matplotlib colour, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import bs, datasets, plotting, regression
    >>> motors = datasets.load_motor_insulation()
    >>> result = regression.from_formula(bs, "time ~ arrhenius(celsius)", motors, "failed")
    >>> day = regression.Load([16, 7, 1], {"celsius": [130, 160, 200]}, repeat=True)
    >>> plotting.damage(result, day).get_xlabel()
    'celsius'
    """
    if not (isinstance(result, RegressionResult) and isinstance(load, Load)):
        raise TypeError(
            "damage draws a regression under one Load, as in damage(result, Load(cycles, levels))."
        )
    view = View(result)
    spent, done = _time_and_damage(view, result, load)
    name, labels, level = _levels(_columns(view, load, column))
    ax, places = axes(ax), np.arange(len(labels))
    times, damages = (
        100 * np.bincount(level, amounts, len(labels)) / amounts.sum() for amounts in (spent, done)
    )
    ax.bar(places - 0.2, times, 0.4, color=FAINT, label="Share of the time")
    bars = ax.bar(
        places + 0.2, damages, 0.4, color=FIT if color is None else color, label="Share of the damage"
    )
    ax.bar_label(bars, [f"{share:.0f}" if share >= 0.5 else "" for share in damages], fontsize="small")
    crowded = len(labels) * max(map(len, labels)) > 50
    ax.set_xticks(places, map(plain, labels), rotation=45 * crowded, ha="right" if crowded else "center")
    # The room above the bars is for the legend.
    ax.set_ylim(0, 1.25 * max(times.max(), damages.max()))
    ax.set_yticks([tick for tick in ax.get_yticks() if tick <= min(ax.get_ylim()[1], 100)])
    return finish(ax, name, "Percent")


def _time_and_damage(view: View, result: RegressionResult, load: Load) -> tuple[Array, Array]:
    """In each step that has any length."""
    column = conditions_under(view, [load], {}, as_steps=True).each_load
    steps, spent = column[0], column[0].durations
    rates = view.damage_rates(steps)
    if not steps.repeat:
        view.require_estimates("The damage under a load that does not repeat")
        median = result.predict(load).median()
        # A part that outlasts every step but the last takes no more damage in that one.
        end = median if median < np.inf else spent[:-1].sum()
        spent = Schedule(column).time_spent(np.zeros(1, int), np.array([end]))[0]
    if not (spent * rates).any():
        raise ValueError(
            "Under this fit no step of the load does any damage, so there are no shares to draw."
        )
    return spent, spent * rates


def _columns(view: View, load: Load, column: Any) -> dict[Any, Array]:
    """Those of the load's columns that tell its levels apart."""
    conditions, read = StepTable([load]).conditions(), list(view.variables())
    if not isinstance(conditions, dict):
        conditions = dict(zip(read, conditions.T))
    table = Table(conditions, "The load")
    if column is not None:
        return {column: table[column]}
    columns = {name: table[name] for name in read if name in table} or conditions
    varying = {name: values for name, values in columns.items() if (values != values[0]).any()}
    return varying or dict([next(iter(columns.items()))])


def _levels(columns: dict[Any, Array]) -> tuple[str, list[str], Array]:
    """The name of the axis, the label of each level, and the level of each step."""
    first, level = distinct_rows(columns)
    name, values = ", ".join(map(str, columns)), next(iter(columns.values()))
    if len(first) <= _MOST_BARS or (len(columns) == 1 and values.dtype.kind not in "iuf"):
        cells = zip(*(column[first].tolist() for column in columns.values()))
        return (
            name,
            [", ".join(f"{c:.4g}" if isinstance(c, float) else str(c) for c in row) for row in cells],
            level,
        )
    if len(columns) > 1:
        raise ValueError(f"This load has {len(first)} levels of {name}: name the one to draw as column=.")
    edges = _round_edges(values.min(), values.max())
    labels = [f"{low:g} to {high:g}" for low, high in pairwise(edges)]
    return name, labels, np.clip(np.searchsorted(edges, values) - 1, 0, len(labels) - 1)


def _round_edges(low: float, high: float) -> Array:
    from matplotlib.ticker import MaxNLocator

    return np.asarray(MaxNLocator(_MOST_BARS, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
