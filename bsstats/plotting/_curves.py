"""A fitted distribution beside its data, against time."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.nonparametric import Empirical
from .._data.resolution import rounding_of
from .._numerics import Array, quiet
from .._progress import shows_progress
from ..inference._intervals import targets
from ._parts.axes import FAINT, Axes, Limits, axes, finish, fits_on
from ._parts.drawing import Pen, pens
from ._parts.subjects import Subject, subjects
from ._parts.tracing import on_linear_axis

#: If less than this share has failed, the view closes in on the data.
_RARE = 0.4


def time_label(drawn: list[Subject]) -> str:
    return "Time" if drawn[0].start > -np.inf else "Value"


def _steps(pen: Pen, found: Empirical, surviving: bool) -> None:
    """Within a cell, where the data do not place the mass, the data's curve is drawn straight."""
    seen, (first, last) = found.high < np.inf, pen.span
    times = np.maximum(np.column_stack([found.low, found.high])[seen].ravel(), first)
    end = last if found.cdf[seen][-1] > 1 - 1e-9 else max(pen.subject.extremes[1], times[-1])
    levels = np.repeat(np.append(found.start, found.cdf[seen]), 2)
    levels, times = 1 - levels if surviving else levels, np.array([first, *times, end])
    pen.ax.plot(times, levels, color=pen.data_colour, linewidth=0.9, **pen.data_entry(found.name))
    pen.suspensions(lambda t: levels[np.minimum(np.searchsorted(times, t, "right"), len(times)) - 1])


def _cumulative(drawn: list[Subject], ax: Axes, level: float | None, color: Any, surviving: bool) -> Axes:
    limits = Limits(ax)
    for pen in pens(ax, drawn, limits, color):
        life, found = pen.subject.life, pen.subject.empirical
        failed = max(life.cdf(pen.span[1]), found.cdf[found.high < np.inf][-1] if found else 0.0)
        top = 1.0 if failed > _RARE or not (found or pen.subject.rows is None) else 1.7 * failed
        view = np.array([-0.02, 1.02]) * top
        view = np.sort(1 - view) if surviving else view
        limits.y += [*view]
        if pen.shows_data and found:
            _steps(pen, found, surviving)
        else:
            pen.suspensions()
        scale = on_linear_axis(*view)
        bends = pen.line(life.sf if surviving else life.cdf, scale)
        pen.band(targets.survival, level, bends, scale, np.asarray if surviving else lambda sf: 1 - sf)
    limits.apply()
    return finish(ax, time_label(drawn), f"Probability of {'survival' if surviving else 'failure'}")


def _bin_edges(pen: Pen, low: Array, high: Array) -> Array:
    """Rounded times get edges halfway between the values that can be recorded, so no bin holds
    more of those.
    """
    rows, logarithmic = pen.subject.rows, pen.ax.get_xscale() == "log"
    assert rows is not None
    if (low < high).all() and len(low) <= 30:
        return np.unique([low, high])
    exact = rows.kinds()["exact"]
    count = int(np.clip(2 * np.cbrt(min(rows.failures[0], 20 * len(low))) + 3, 4, 60))
    rounding = rounding_of(np.repeat(rows.low[exact], 1 + (rows.frequencies[exact] > 1)))
    edges = (np.geomspace if logarithmic else np.linspace)(low.min(), high.max(), count + 1)
    if not rounding.step:
        return edges
    if not logarithmic:
        step = rounding.step_at(high[-1:])[0]
        width = step * max(np.round((edges[1] - edges[0]) / step), 1)
        edges = low.min() + width * np.arange(np.floor((high.max() - low.min()) / width) + 3)
        edges = edges[: np.searchsorted(edges, high.max() + step / 2) + 1]
    else:
        edges[-1] += rounding.step_at(edges[-1:])[0]
    recorded = rounding(edges)
    edges = np.unique(recorded - rounding.step_at(recorded * (1 - 1e-9)) / 2)
    return np.concatenate([np.minimum(edges[:1], low.min()), edges[1:-1], np.maximum(edges[-1:], high.max())])


def _histogram(pen: Pen, found: Empirical) -> float:
    """Returns the height of the tallest bar."""
    seen = (found.high < np.inf) & (found.mass > 0)
    low, high, mass = np.maximum(found.low[seen], pen.span[0]), found.high[seen], found.mass[seen]
    if len(edges := np.unique(_bin_edges(pen, low, high))) < 2:
        return 0.0
    # Each cell's mass is spread evenly over it.
    knots, levels = np.column_stack([low, high]).ravel(), np.repeat(np.append(0.0, np.cumsum(mass)), 2)[1:-1]
    heights = np.diff(np.append(0.0, np.interp(edges[1:], knots, levels))) / np.diff(edges)
    grey = pen.subject.coloured_data is None or not fits_on(pen.ax)
    colour = {"color": FAINT} if grey else {"color": pen.data_colour, "alpha": 0.25}
    name = "Histogram" if found.name == "Data" else "Estimated histogram"
    pen.ax.stairs(heights, edges, fill=True, **pen.data_entry(name), **colour)
    return heights.max()


def _height(pen: Pen, function: Any) -> float:
    """The top of a curve over the data. A pole at the start of life must not set the view."""
    times = pen.times(200)
    values = function(np.append(times[times >= pen.subject.extremes[0]], pen.subject.extremes))
    return np.max(values, where=np.isfinite(values), initial=1e-300)


@quiet
def density(
    result: Any,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: Any = None,
    X: Any = None,
    shape_X: Any = None,
) -> Axes:
    """The fitted density over a histogram. For censored data the bars hold the estimated probability.

    Parameters
    ----------
    result : FitResult or Comparison, or frozen distribution
        A comparison's fits are drawn over the one set of data.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure. A further call on the same Axes takes the next colour.
    label : str, optional
    color : matplotlib colour, optional
    X, shape_X : optional
        For a regression, the covariates at which to draw, as for `predict`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import bs, datasets, inference, plotting
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> plotting.density(result).get_ylabel()
    'Density'
    """
    drawn = subjects(result, label, (X, shape_X))
    limits = Limits(ax := axes(ax))
    for pen in pens(ax, drawn, limits, color):
        top, found = _height(pen, pen.subject.life.pdf), pen.subject.empirical
        if pen.shows_data and found:
            top = max(top, _histogram(pen, found))
        pen.line(pen.subject.life.pdf, on_linear_axis(0, top))
        pen.suspensions()
        limits.y += [0, 1.1 * top]
    limits.apply()
    return finish(ax, time_label(drawn), "Density")


@shows_progress
@quiet
def cdf(
    result: Any,
    ax: Axes | None = None,
    *,
    confidence_level: float | None = 0.95,
    label: str | None = None,
    color: Any = None,
    X: Any = None,
    shape_X: Any = None,
    method: str = "auto",
    progress: bool | None = None,
) -> Axes:
    """The fitted distribution function, with the data's own.

    Parameters
    ----------
    result : FitResult or Comparison, or frozen distribution
        A comparison's fits are drawn over the one set of data, the best with its band.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure. A further call on the same Axes takes the next colour.
    confidence_level : float or None, default 0.95
        Of the pointwise band, which is drawn where one exists; None leaves it out.
    label : str, optional
    color : matplotlib colour, optional
    X, shape_X : optional
        For a regression, the covariates at which to draw, as for `predict`.
    method : str, default "auto"
        Of the band, as for the interval methods. Where the default simulates, "profile" is quicker.
    progress : bool, optional
        Show the progress of the band, which takes seconds where it is simulated.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import bs, datasets, inference, plotting
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> plotting.cdf(result).get_ylabel()
    'Probability of failure'
    """
    return _cumulative(
        subjects(result, label, (X, shape_X), method=method),
        axes(ax),
        confidence_level,
        color,
        surviving=False,
    )


@shows_progress
@quiet
def survival(
    result: Any,
    ax: Axes | None = None,
    *,
    confidence_level: float | None = 0.95,
    label: str | None = None,
    color: Any = None,
    X: Any = None,
    shape_X: Any = None,
    method: str = "auto",
    progress: bool | None = None,
) -> Axes:
    """The fitted reliability, with the Kaplan-Meier or Turnbull curve.

    Parameters
    ----------
    result : FitResult or Comparison, or frozen distribution
        A comparison's fits are drawn over the one set of data, the best with its band.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure. A further call on the same Axes takes the next colour.
    confidence_level : float or None, default 0.95
        Of the pointwise band, which is drawn where one exists; None leaves it out.
    label : str, optional
    color : matplotlib colour, optional
    X, shape_X : optional
        For a regression, the covariates at which to draw, as for `predict`.
    method : str, default "auto"
        Of the band, as for the interval methods. Where the default simulates, "profile" is quicker.
    progress : bool, optional
        Show the progress of the band, which takes seconds where it is simulated.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import bs, datasets, inference, plotting
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> plotting.survival(result).get_ylabel()
    'Probability of survival'
    """
    return _cumulative(
        subjects(result, label, (X, shape_X), method=method),
        axes(ax),
        confidence_level,
        color,
        surviving=True,
    )


@shows_progress
@quiet
def hazard(
    result: Any,
    ax: Axes | None = None,
    *,
    confidence_level: float | None = 0.95,
    label: str | None = None,
    color: Any = None,
    X: Any = None,
    shape_X: Any = None,
    method: str = "auto",
    progress: bool | None = None,
) -> Axes:
    """The fitted hazard rate over the range of the data.

    Parameters
    ----------
    result : FitResult or Comparison, or frozen distribution
        A comparison's fits are drawn over the one set of data, the best with its band.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure. A further call on the same Axes takes the next colour.
    confidence_level : float or None, default 0.95
        Of the pointwise band, which is drawn where one exists; None leaves it out.
    label : str, optional
    color : matplotlib colour, optional
    X, shape_X : optional
        For a regression, the covariates at which to draw, as for `predict`.
    method : str, default "auto"
        Of the band, as for the interval methods. Where the default simulates, "profile" is quicker.
    progress : bool, optional
        Show the progress of the band, which takes seconds where it is simulated.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import bs, datasets, inference, plotting
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> plotting.hazard(result).get_ylabel()
    'Hazard rate'
    """
    drawn = subjects(result, label, (X, shape_X), method=method)
    limits = Limits(ax := axes(ax))
    for pen in pens(ax, drawn, limits, color):
        top = 1.45 * _height(pen, pen.subject.hazard)
        scale = on_linear_axis(0, top)
        pen.band(targets.hazard, confidence_level, pen.line(pen.subject.hazard, scale), scale)
        pen.suspensions()
        limits.y += [0, top]
    limits.apply()
    return finish(ax, time_label(drawn), "Hazard rate")
