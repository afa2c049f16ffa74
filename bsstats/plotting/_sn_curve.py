"""The S-N curve of a regression."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._data.cells.inputs import as_column, as_number, as_probabilities, require_finite
from .._estimation.loads import LOAD
from .._numerics import Array, quiet
from ..inference._intervals import targets
from ..inference._intervals.interval import Interval, Request
from ..inference._result import View
from ..regression._result import RegressionResult
from ..regression._stress import StressAxis
from ._checks import AROUND, count_ties, mark_rows
from ._parts.axes import BOUND, DATA, Axes, Limits, axes, by_method, finish, next_style, once
from ._parts.drawing import without_line
from ._parts.laws import follows, matrix_along
from ._parts.tracing import TOLERANCE, trace

#: Where the count beside an arrow is tried, in points from its tail.
_BY_ARROW = ((23, 0), (8, 10), (8, -11), (20, 10), (20, -11), (-4, -11), (-4, 10), (-14, 0), (34, 0))


class _Stress(NamedTuple):
    name: str
    values: Array
    #: The model's matrices at other stresses; None if they are known only at those tested.
    matrices: Callable[[Array], dict[str, Array]] | None


def _stress_of(view: View, stress: ArrayLike | None, column: str | None, X: Any) -> _Stress:
    variables = view.variables()
    if stress is None and (len(variables) == 1 or X is not None or column is not None or not variables):
        axis = StressAxis(view, column, {"X": X})
        if axis.rows.size > 1:
            raise ValueError("X must hold one value for each of the other columns: draw again for another.")
        return _Stress(axis.label, axis.values.astype(float), axis.matrices)
    name, given = next(iter(variables.items())) if stress is None else ("Stress", stress)
    require_finite("stress", values := as_column("stress", given))
    if len(values) != view.rows.length:
        raise ValueError(
            f"The lengths differ: the data have {view.rows.length} rows, stress has {len(values)}."
        )
    same = [key for key, own in variables.items() if np.array_equal(own, values)]
    if same and (X is not None or len(same) == len(variables)):
        return _stress_of(view, None, same[0], X)._replace(name=name)
    laws = {slot: law for slot, matrix in view.matrices.items() if (law := matrix_along(matrix, values))}
    if len(laws) < len(view.matrices):
        return _Stress(name, values, None)
    return _Stress(name, values, lambda grid: {slot: law(grid) for slot, law in laws.items()})


def _is_power_law(view: View, stress: _Stress) -> bool:
    if stress.matrices is None or stress.values.min() <= 0:
        return False
    grid = np.linspace(stress.values.min(), stress.values.max(), 5)
    return bool(view.model.endurance_limit) or all(
        follows(grid, c, np.log) for c in stress.matrices(grid)["scale"].T
    )


def _run_outs(ax: Axes, view: View, stresses: Array, colour: Any) -> None:
    """An arrow from each."""
    from matplotlib.path import Path

    if not (members := view.rows.kinds()["right"][0]).any():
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
        ends = result.confidence_interval(name, level, method=request.method, progress=request.progress)
        _limit_band(ax, ends, level, limits, colour)


def _random_limit(
    ax: Axes, result: RegressionResult, share: float, request: Request, limits: Limits, colour: Any
) -> None:
    """The median of the specimens' limits, and the quantile that goes with the bound, with its interval."""
    view = View(result)
    shares = np.array([0.5, share])
    anywhere = view.model.matrices_from({"stress": np.ones((2, 1))})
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
        ends = result.fatigue_limit_interval(share, level, method=request.method, progress=request.progress)
        _limit_band(ax, ends, level, limits, colour)


def _limit_band(ax: Axes, ends: Interval, level: float, limits: Limits, colour: Any) -> None:
    label = once(ax, f"Its {100 * level:g}% confidence interval")
    ax.axhspan(
        max(ends.low, 1e-9 * ends.estimate), ends.high, color=colour, alpha=0.12, linewidth=0, label=label
    )
    limits.y += [0.96 * max(ends.low, ends.estimate / 2)]


@quiet
def sn_curve(
    result: RegressionResult,
    stress: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    content: float = 0.9,
    confidence_level: float = 0.95,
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
        A fatigue limit is drawn with its interval. A random one is drawn as its median and, with an interval,
        the quantile that a share `content` exceeds. If the loads varied, each unit is drawn at its last
        stress, with the life that this stress alone would have given it.
    stress : array_like, optional
        The stress of each row. By default it is the model's own column. If the covariates follow
        none of the usual laws of it, the lives are drawn only at the stresses tested.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.
    content, confidence_level : float
        Of the limit; the defaults give the B-basis curve.
    extend_to : float or array_like, optional
        Stresses, such as that of service, out to which the curves are drawn.
    log_stress : bool, optional
        Whether the stress axis is logarithmic. By default it is for a power law or a fatigue limit.
    X, column : optional
        If the model reads several columns: the values of the others, and the name of the stress. All the
        data are drawn.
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
    along = _stress_of(view, stress, column, X)
    share = 1 - float(as_probabilities("content", as_number("content", content)))
    require_finite("extend_to", further := as_column("extend_to", [] if extend_to is None else extend_to))
    if len(further) and not (
        along.matrices and all(np.isfinite(m).all() for m in along.matrices(further).values())
    ):
        raise ValueError(
            "The model's terms are not known at extend_to: fit a formula in the stress, within its range."
        )
    limits, ends = Limits(ax := axes(ax)), np.sort(np.append(along.values, further))[[0, -1]]
    if log_stress or (log_stress is None and limits.first and _is_power_law(view, along) and ends[0] > 0):
        ax.set_yscale("log")
    ax.set_xscale("log")
    # Here dashes mean a bound.
    style: dict[str, Any] = {**next_style(ax, label or "Median life", color), "linestyle": "-"}
    shared = limits.first and label is None and color is None
    mark_rows(
        ax, result, view.rows.points()[0], along.values, DATA if shared else style["color"], upwards=False
    )
    _run_outs(ax, view, along.values, DATA if shared else style["color"])
    request = Request(confidence_level, "greater", method, progress=progress)
    stresses, lives, span = _curves(view, along, ends, further, ax.get_yscale() == "log", share, request)
    marks: dict[str, Any] = {} if along.matrices else {"linestyle": "", "marker": "D"}
    if view.has_estimates:
        ax.plot(lives[0], stresses, **style | marks)
    else:
        ax.plot([], [], **without_line(style))
    if len(lives) > 1:
        dashes: dict[str, Any] = {"linestyle": "--"}
        bound = once(ax, f"{100 * confidence_level:g}% lower bound on B{100 * share:.3g}{by_method(method)}")
        ax.plot(
            lives[1],
            stresses,
            **marks or dashes,
            color=BOUND if shared else style["color"],
            label=bound,
        )
    margin = (
        (ends[1] / ends[0]) ** np.array([-0.05, 1.05]) * ends[0]
        if ax.get_yscale() == "log"
        else ends + np.ptp(ends) * np.array([-0.05, 0.05])
    )
    limits.x += [*span]
    limits.y += [*margin]
    if view.model.limit_varies:
        _random_limit(ax, result, share, request, limits, style["color"])
    elif view.model.endurance_limit:
        _fatigue_limit(ax, result, view.model.endurance_limit, request, limits, style["color"])
    limits.apply()
    _counts(ax, view, along.values, DATA if shared else style["color"])
    return finish(
        ax,
        "Life" if LOAD not in View(result).matrices else "Life at constant load, by Miner's rule",
        along.name,
    )


def _curves(
    view: View, along: _Stress, ends: Array, further: Array, logarithmic: bool, share: float, request: Request
) -> tuple[Array, Array, Array]:
    """Stresses, the median life and any bound at each, and the range of lives to show."""
    levels, first = np.unique(along.values, return_index=True)

    def lives_at(stresses: Array) -> Array:
        matrices = (
            along.matrices(stresses) if along.matrices else {n: m[first] for n, m in view.matrices.items()}
        )
        median, life = (
            targets.Target(targets.quantile, np.full((len(stresses), 1), targets.log_odds(q)), matrices)
            for q in (0.5, share)
        )
        linked, link = view.linked(median)
        bound = [view.bounds(life, request).low[0]] if view.has_intervals else []
        return np.array([np.where(view.has_estimates, link.value(linked), np.nan), *bound])

    times = view.rows.points()[np.isfinite(view.rows.points())]
    marked = lives_at(np.append(levels[[0, -1]], further) if along.matrices else levels)
    asked = marked[:, 2:] if along.matrices else marked
    shown = np.concatenate(
        [
            times,
            np.clip(marked[np.isfinite(marked)], times.min() / 10, times.max() * 30),
            asked[np.isfinite(asked) & (asked > 0)],
        ]
    )
    span = np.array([shown.min(), shown.max()]) * (shown.max() / shown.min()) ** np.array([-0.04, 0.09])
    if along.matrices is None:
        return levels, marked, span

    # A simulated bound is dear, and has steps that would take many points to draw finely.
    allowed = 2 * TOLERANCE if request.method in ("auto", "bootstrap") and view.simulates else TOLERANCE / 2

    def drawn(lives: Array) -> tuple[Array, Array]:
        seen = (lives > span[0] / 3) & (lives < 3 * span[1])
        return np.log(np.clip(lives, span[0] / 1e3, span[1] * 1e3)), np.where(seen, allowed, np.inf)

    forth, back = (np.log, np.exp) if logarithmic else (np.positive, np.positive)
    places, lives = trace(lambda x: lives_at(back(x)), np.linspace(forth(ends[0]), forth(ends[1]), 25), drawn)
    return back(places), lives, span
