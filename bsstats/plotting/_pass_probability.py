"""The chance of passing a demonstration test."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._numerics import Array, quiet
from ..planning import DemonstrationPlan
from ..planning._described import counted, percent
from ._parts.axes import DATA, Axes, Limits, axes, finish, next_style, once


@quiet
def pass_probability(
    plan: DemonstrationPlan, ax: Axes | None = None, *, label: str | None = None, color: Any = None
) -> Axes:
    """The chance that a design passes a demonstration test, against its true reliability.

    The designs have the shapes that the plan assumes, and differ in their scale. A dot marks the goal. Call
    it again with the same `ax` to compare plans.

    Parameters
    ----------
    plan : DemonstrationPlan
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.
    label : str, optional
    color : matplotlib colour, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import bs, planning, plotting
    >>> plan = planning.demonstration(bs(0.5), 1000, 0.90, units=10)
    >>> plotting.pass_probability(plan).get_xlabel()
    'True reliability at 1000'
    """
    if not isinstance(plan, DemonstrationPlan):
        raise TypeError(f"plan must be the result of planning.demonstration; got {type(plan).__name__}.")
    failed = _shares_failed(plan)
    limits = Limits(ax := axes(ax))
    name = (
        f"{counted(plan.units, 'unit')} for {plan.duration:.5g}, {counted(plan.failures, 'failure')} allowed"
    )
    ax.plot(1 - failed, plan._passing(failed), **next_style(ax, label or name, color))
    at_goal = plan._passing(np.array(1 - plan.reliability))
    ax.plot(plan.reliability, at_goal, "o", color=DATA, label=once(ax, f"Goal: {percent(plan.reliability)}"))
    limits.x += [1 - failed.max(), 1]
    limits.y += [0, 1.02]
    limits.apply()
    ax.ticklabel_format(axis="x", useOffset=False)
    # Near 1 the ticks have many digits.
    return finish(ax, f"True reliability at {plan.life:.6g}", "Chance of passing")


def _shares_failed(plan: DemonstrationPlan) -> Array:
    """Falling from somewhat worse than the goal. They crowd near 0, where a long test's curve is steepest."""
    goal, most = 1 - plan.reliability, 1 - plan._law.cure_fraction
    worst = min(1.5 * goal, (goal + most) / 2)
    return worst * np.append(np.linspace(1, 0.01, 200) ** 2, np.geomspace(1e-4, 1e-100, 50)[1:])
