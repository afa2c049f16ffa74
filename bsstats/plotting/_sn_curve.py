"""The S-N curve of a regression."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from .._data.cells.inputs import as_column, as_number, as_probabilities, require_finite
from .._estimation.models.strength_curve.knee import KNEE_LIFE, Knee
from .._numerics import Array, quiet
from .._progress import shows_progress
from ..inference._intervals import targets
from ..inference._intervals.interval import Interval, Request
from ..inference._result import View
from ..inference._result.conditions import described
from ..regression._result import RegressionResult
from ._checks import AROUND, count_ties, mark_rows
from ._parts.axes import (
    BOUND,
    DATA,
    FAINT,
    MOST_LOOKS,
    Axes,
    Limits,
    axes,
    by_method,
    finish,
    group_look,
    next_style,
    once,
    plain,
)
from ._parts.drawing import without_line
from ._parts.laws import follows, matrix_along
from ._parts.stresses import Stress, distinct_rows, stresses_of
from ._parts.tracing import TOLERANCE, trace
from ._parts.wording import as_given, figure, limit_name

#: Where the count beside an arrow is tried, in points from its tail.
_BY_ARROW = ((23, 0), (8, 10), (8, -11), (20, 10), (20, -11), (-4, -11), (-4, 10), (-14, 0), (34, 0))


def _is_power_law(view: View, stress: Stress) -> bool:
    if stress.at is None or stress.values.min() <= 0:
        return False
    grid = np.linspace(stress.values.min(), stress.values.max(), 5)
    return bool(view.model.traits.endurance_limit) or all(
        follows(grid, c, np.log) for c in stress.at(grid).columns["scale"].T
    )


def _run_outs(ax: Axes, view: View, stresses: Array, colour: Any, among: Any = True) -> None:
    """An arrow from each."""
    from matplotlib.path import Path

    if not (members := view.rows.kinds()["right"][0] & among).any():
        return
    arrow = Path([(0, 0), (1, 0), (0.65, 0.22), (1, 0), (0.65, -0.22)], [1, 2, 2, 1, 2])
    points = np.array([view.rows.low[0, members], stresses[members]])
    ax.plot(
        *points,
        marker=arrow,
        linestyle="",
        color=colour,
        markersize=24,
        fillstyle="none",
        label=once(ax, "Run-out"),
    )


def _groups(view: View, along: Stress) -> list[tuple[str, Array]]:
    """The name and the rows of each tested value of the held columns; of many, the curve's and the rest."""
    if not (columns := {name: view.variables()[name] for name in along.held}):
        return []
    first, which = distinct_rows(columns)
    groups = [(described(columns, row), which == number) for number, row in enumerate(first)]
    if len(groups) <= MOST_LOOKS:
        return groups
    on_curve = [(name, rows) for name, rows in groups if name == along.conditions]
    rest = ~on_curve[0][1] if on_curve else which >= 0
    return [*on_curve, (f"other {', '.join(map(str, columns))}", rest)]


def _mark_groups(ax: Axes, view: View, along: Stress, groups: list[tuple[str, Array]], colour: Any) -> None:
    """Each has its mark, which is open for a failure whose time is not known exactly."""
    kinds, times = view.rows.kinds(), view.rows.points()[0]
    for number, (name, rows) in enumerate(groups):
        look: dict[str, Any] = group_look(number) | ({"color": FAINT} if " = " not in name else {})
        look |= {"linestyle": "", "markersize": 4.5, "color": look["color"] if colour is None else colour}
        exact, inspected = rows & kinds["exact"][0], rows & (kinds["left"] | kinds["interval"])[0]
        ax.plot(times[exact], along.values[exact], label=once(ax, plain(f"Tested at {name}")), **look)
        if inspected.any():
            entry = once(ax, "Found failed at a check")
            ax.plot(times[inspected], along.values[inspected], fillstyle="none", label=entry, **look)
        _run_outs(ax, view, along.values, look["color"], rows)


def _strength(
    result: RegressionResult, along: Stress, life: float, content: float, request: Request
) -> float:
    """The bound on the stress at that life, in the units of the axis."""
    options: dict[str, Any] = {"method": request.method}
    if along.column is not None:
        options |= {"column": along.column, "X": along.held or None}
        return np.ravel(result.strength_limit(life, content, request.confidence_level, **options)).item()
    column, *others = View(result).variables().values()
    if others or not (law := matrix_along(column[:, None], along.values)):
        raise ValueError("life= needs a model that reads the stress itself: fit a formula in the stress.")
    bound = result.strength_limit(life, content, request.confidence_level, **options)

    def gap(stress: float) -> float:
        return law(np.array([stress])).item() - bound

    low, high = np.abs(along.values).min() / 1e3, np.abs(along.values).max() * 1e3
    return optimize.brentq(gap, low, high) if gap(low) * gap(high) < 0 else np.nan


def _mark_strength(ax: Axes, life: float, strength: float, name: str, colour: Any) -> None:
    """A strength that is nan is one that the data do not bound, and has only its entry in the legend."""
    text = f"{name}: {'no bound' if np.isnan(strength) else figure(strength)}"
    look: dict[str, Any] = {"markersize": 13, "markeredgecolor": DATA, "markeredgewidth": 0.6, "zorder": 3}
    ax.plot(life, strength, "*", color=colour, label=plain(text), **look)


def _mark_knee(ax: Axes, view: View, model: Knee, limits: Limits, colour: Any) -> None:
    """Where the two straight lines of the median curve meet, unless that is far from the data."""
    anywhere = model.conditions_from({"stress": np.ones((1, 1))})
    linked, link = view.linked(targets.Target(targets.limit_quantile, np.zeros((1, 1)), anywhere))
    stress, life = link.value(linked).item(), view.params[KNEE_LIFE] * model.damage_sum
    if not min(limits.x) / 10 < life < 10 * max(limits.x):
        return
    look: dict[str, Any] = {"markerfacecolor": "white", "markersize": 7, "markeredgewidth": 1.5, "zorder": 3}
    rule = f" ({model.rule} rule, damage sum {model.damage_sum:g})" * bool(model.rule)
    label = plain(f"Knee: {figure(stress)} at {figure(life)}{rule}")
    ax.plot(life, stress, "D", color=colour, label=label, **look)
    limits.x += [life / 1.5, life * 1.5]
    limits.y += [0.96 * stress, 1.04 * stress]


def _counts(ax: Axes, view: View, stresses: Array, colour: Any) -> None:
    """The number of run-outs, or of failures, where several coincide."""
    running, times, counts = view.rows.kinds()["right"][0], view.rows.points()[0], view.rows.frequencies[0]
    for members, offsets in ((running, _BY_ARROW), (~running, AROUND)):
        count_ties(ax, times[members], stresses[members], counts[members], offsets, colour)


def _fatigue_limit(
    ax: Axes, result: RegressionResult, name: str, request: Request, limits: Limits, colour: Any
) -> None:
    if (limit := result.params[name]) < 1e-3 * min(limits.y):
        return
    ax.axhline(limit, color=colour, linestyle=":", label=once(ax, "Fatigue limit"))
    limits.y += [0.96 * limit]
    if name in result.free and View(result).has_intervals:
        level = request.confidence_level
        ends = result.confidence_interval(name, level, method=request.method)
        _limit_band(ax, ends, level, limits, colour)


def _random_limit(
    ax: Axes, result: RegressionResult, share: float, request: Request, limits: Limits, colour: Any
) -> None:
    """The median of the specimens' limits, and the quantile that goes with the bound, with its interval."""
    view = View(result)
    shares = np.array([0.5, share])
    anywhere = view.model.main.conditions_from({"stress": np.ones((2, 1))})
    linked, link = view.linked(
        targets.Target(targets.limit_quantile, targets.log_odds(shares)[:, None], anywhere)
    )
    median, low_quantile = link.value(linked)
    if median < 1e-3 * min(limits.y):
        return
    ax.axhline(median, color=colour, linestyle=":", label=once(ax, "Median fatigue limit"))
    ax.axhline(
        low_quantile,
        color=colour,
        linestyle="-.",
        linewidth=1,
        label=once(ax, f"{100 * share:.3g}% point of the limit"),
    )
    limits.y += [0.96 * low_quantile, 1.04 * median]
    if view.has_intervals:
        level = request.confidence_level
        ends = result.fatigue_limit_interval(share, level, method=request.method)
        _limit_band(ax, ends, level, limits, colour)


def _limit_band(ax: Axes, ends: Interval, level: float, limits: Limits, colour: Any) -> None:
    label = once(ax, f"Its {100 * level:g}% confidence interval")
    ax.axhspan(
        max(ends.low, 1e-9 * ends.estimate), ends.high, color=colour, alpha=0.12, linewidth=0, label=label
    )
    limits.y += [0.96 * max(ends.low, ends.estimate / 2)]


@shows_progress
@quiet
def sn_curve(
    result: RegressionResult,
    stress: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    content: float = 0.9,
    confidence_level: float = 0.95,
    life: float | None = None,
    extend_to: ArrayLike | None = None,
    log_stress: bool | None = None,
    X: Any = None,
    column: str | None = None,
    label: str | None = None,
    color: Any = None,
    method: str = "auto",
    progress: bool | None = None,
) -> Axes:
    """Stress against life, with the run-outs marked, the median life and a lower tolerance limit.

    Parameters
    ----------
    result : RegressionResult
        A knee is marked. A fatigue limit is drawn with its interval. A random one is drawn as its median and,
        with an interval, the quantile that a share `content` exceeds. If the loads varied, each unit is drawn
        at its last stress, with the life that this stress alone would have given it.
    stress : array_like, optional
        The stress of each row. By default it is the model's own column. If the covariates follow
        none of the usual laws of it, the lives are drawn only at the stresses tested.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.
    content, confidence_level : float
        Of the limit; the defaults give the B-basis curve.
    life : float, optional
        Mark the strength at this life, which is where the limit crosses it, and give it in the legend.
    extend_to : float or array_like, optional
        Stresses, such as that of service, out to which the curves are drawn.
    log_stress : bool, optional
        Whether the stress axis is logarithmic. By default it is for a power law or a fatigue limit.
    X, column : optional
        If the model reads several columns: the values of the others, and the name of the stress. Each tested
        value of the others, such as a stress ratio, has its mark; and without `X`, its curve.
    label : str, optional
    color : matplotlib colour, optional
    method, progress : optional
        As for the interval methods. Where the default simulates, "profile" is quicker.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from bsstats import bs, plotting, regression
    >>> stress = np.repeat([300, 350, 400], 3)
    >>> cycles = [910, 1210, 1540, 370, 440, 610, 140, 190, 220]  # invented
    >>> plotting.sn_curve(regression.fit(bs, cycles, np.log(stress)), stress).get_xlabel()
    'Life'
    """
    if not isinstance(result, RegressionResult):
        raise TypeError("sn_curve draws a regression: for one sample, use plotting.probability.")
    view = View(result).for_framing().at_constant_loads()
    along = (curves := stresses_of(view, stress, column, X))[0]
    share = 1 - float(as_probabilities("content", content := as_number("content", content)))
    require_finite("extend_to", further := as_column("extend_to", [] if extend_to is None else extend_to))
    if len(further) and not (
        along.at and all(np.isfinite(m).all() for m in along.at(further).columns.values())
    ):
        raise ValueError(
            "The model's terms are not known at extend_to: fit a formula in the stress, within its range."
        )
    request, strengths = Request(confidence_level, "greater", method), np.zeros(0)
    if life is not None:
        life = as_number("life", life)
        strengths = np.array([_strength(result, curve, life, content, request) for curve in curves])
        # The edge of the range stands for no bound.
        strengths[~np.isfinite(strengths) | ((strengths <= 0) & _is_power_law(view, along))] = np.nan
    limits = Limits(ax := axes(ax))
    ends = np.sort(np.concatenate([along.values, further, strengths[~np.isnan(strengths)]]))[[0, -1]]
    if view.model.traits.levels_off and ends[0] < along.values.min():
        # So that the bound is seen to level off beyond the strength.
        ends[0] *= 0.98
    if log_stress or (log_stress is None and limits.first and _is_power_law(view, along) and ends[0] > 0):
        ax.set_yscale("log")
    ax.set_xscale("log")
    groups, shared = _groups(view, along), limits.first and label is None and color is None
    data_colour = DATA if shared or groups else next_style(ax, "", color)["color"]
    if groups:
        _mark_groups(ax, view, along, groups, color)
    else:
        mark_rows(ax, result, view.rows.points()[0], along.values, data_colour, upwards=False)
        _run_outs(ax, view, along.values, data_colour)
    colours = {name: group_look(number)["color"] for number, (name, _) in enumerate(groups)}
    bound = f"{100 * confidence_level:g}% lower bound on B{100 * share:.3g}{by_method(method)}"
    for number, curve in enumerate(curves):
        where = f" at {curve.conditions}" if groups else ""
        name = f"{label}{where * (len(curves) > 1)}" if label else f"Median life{where}"
        colour = colours.get(curve.conditions, DATA) if groups and color is None else color
        # Here dashes mean a bound.
        style: dict[str, Any] = {**next_style(ax, name, colour), "linestyle": "-"}
        bound_colour = BOUND if shared and not groups else style["color"]
        stresses, lives, span = _curves(view, curve, ends, further, ax.get_yscale() == "log", share, request)
        marks: dict[str, Any] = {} if curve.at else {"linestyle": "", "marker": "D"}
        if view.has_estimates:
            ax.plot(lives[0], stresses, **style | marks)
        else:
            ax.plot([], [], **without_line(style))
        if len(lives) > 1:
            dashes: dict[str, Any] = marks or {"linestyle": "--"}
            ax.plot(lives[1], stresses, **dashes, color=bound_colour, label=once(ax, bound))
        limits.x += [*span]
        if life is not None:
            name = f"{limit_name(content, confidence_level)} strength at {as_given(life)}"
            name += f", {curve.conditions}" * bool(groups)
            _mark_strength(ax, life, strengths[number], name, bound_colour)
            limits.x += [life / 1.5, life * 1.5]
    margin = (
        (ends[1] / ends[0]) ** np.array([-0.05, 1.05]) * ends[0]
        if ax.get_yscale() == "log"
        else ends + np.ptp(ends) * np.array([-0.05, 0.05])
    )
    limits.y += [*margin]
    if isinstance(view.model.main, Knee):
        _mark_knee(ax, view, view.model.main, limits, style["color"])
    if view.model.traits.limit_varies:
        _random_limit(ax, result, share, request, limits, style["color"])
    elif view.model.traits.endurance_limit:
        _fatigue_limit(ax, result, view.model.traits.endurance_limit, request, limits, style["color"])
    limits.apply()
    ax.grid(which="major", alpha=0.35)
    ax.grid(which="minor", axis="x", alpha=0.12)
    _counts(ax, view, along.values, data_colour)
    return finish(
        ax,
        "Life" if not View(result).conditions.vary else "Life at constant load, by Miner's rule",
        along.name,
    )


def _curves(
    view: View, along: Stress, ends: Array, further: Array, logarithmic: bool, share: float, request: Request
) -> tuple[Array, Array, Array]:
    """Stresses, the median life and any bound at each, and the range of lives to show."""
    levels, first = np.unique(along.values, return_index=True)

    def lives_at(stresses: Array) -> Array:
        conditions = along.at(stresses) if along.at else view.conditions.take(first)
        median, life = (
            targets.Target(targets.quantile, np.full((len(stresses), 1), targets.log_odds(q)), conditions)
            for q in (0.5, share)
        )
        linked, link = view.linked(median)
        bound = [view.bounds(life, request).low[0]] if view.has_intervals else []
        return np.array([np.where(view.has_estimates, link.value(linked), np.nan), *bound])

    times = view.rows.points()[np.isfinite(view.rows.points())]
    marked = lives_at(np.append(levels[[0, -1]], further) if along.at else levels)
    asked = marked[:, 2:] if along.at else marked
    shown = np.concatenate(
        [
            times,
            np.clip(marked[np.isfinite(marked)], times.min() / 10, times.max() * 30),
            asked[np.isfinite(asked) & (asked > 0)],
        ]
    )
    span = np.array([shown.min(), shown.max()]) * (shown.max() / shown.min()) ** np.array([-0.04, 0.09])
    if along.at is None:
        return levels, marked, span

    # A simulated bound is dear, and has steps that would take many points to draw finely.
    allowed = 2 * TOLERANCE if view.simulates_by(request.method) else TOLERANCE / 2

    def drawn(lives: Array) -> tuple[Array, Array]:
        seen = (lives > span[0] / 3) & (lives < 3 * span[1])
        return np.log(np.clip(lives, span[0] / 1e3, span[1] * 1e3)), np.where(seen, allowed, np.inf)

    forth, back = (np.log, np.exp) if logarithmic else (np.positive, np.positive)
    places, lives = trace(lambda x: lives_at(back(x)), np.linspace(forth(ends[0]), forth(ends[1]), 25), drawn)
    return back(places), lives, span
