"""The failures to come."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import Array, quiet
from .._progress import shows_progress
from ..inference._intervals.forecast import Fleet
from ..inference._intervals.periods import checked_periods
from ..inference._result import FitResult, View, require_result
from ..inference._result.fleet import fleet_of, units_at_risk
from ._parts.axes import Axes, Limits, axes, finish, next_style, once

#: The curve has a corner where a group enters service or leaves its warranty. More than these look smooth.
_CORNERS = 40
#: The curve is drawn through about this many points, or this many if its bounds are simulated.
_POINTS, _SPARING = 25, 9


@shows_progress
@quiet
def forecast(
    result: FitResult,
    horizon: ArrayLike,
    ax: Axes | None = None,
    *,
    confidence_level: float = 0.95,
    label: str | None = None,
    color: Any = None,
    since: ArrayLike | None = None,
    at_risk: Any = None,
    warranty: float | None = None,
    shipments: Any = None,
    **options: Any,
) -> Axes:
    """The number of failures expected up to `horizon`, or in each period, with its prediction bounds.

    Parameters
    ----------
    result : FitResult
    horizon : float or array_like
        The time from now up to which failures are counted. With `since`, it may be the ends of periods.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.
    confidence_level : float, default 0.95
        Of the bounds at each time.
    label : str, optional
    color : matplotlib colour, optional
    since : float or array_like, optional
        The time from which they are counted. If it or `horizon` is an array, each period is drawn as a step
        with its own bounds.
    at_risk, warranty, shipments : optional
        The fleet, as for `FitResult.forecast`.
    **options
        ``X`` and the other options of `FitResult.forecast`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import bs, datasets, inference, plotting
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> plotting.forecast(result, 100, at_risk=(0, 500)).get_ylabel()
    'Cumulative failures'
    >>> plotting.forecast(result, [100, 120, 140], since=[80, 100, 120], at_risk=(0, 500)).get_ylabel()
    'Failures in each period'
    """
    ends, starts = checked_periods(horizon, 0 if since is None else since)
    by_period = since is not None and ends.ndim > 0
    if since is None and ends.size != 1:
        raise ValueError("horizon must be a single number, unless since= gives the start of each period.")
    ends, starts = ends.ravel(), starts.ravel()
    if not (ends > starts).any():
        raise ValueError(
            f"horizon must be {'positive' if since is None else 'after since'}; got {horizon!r}."
        )
    # Read once, so that a doubt about its meaning is told once.
    at_risk = None if at_risk is None else units_at_risk(at_risk)
    fleet = fleet_of(require_result(result), at_risk, warranty, shipments, dict(options))
    count = _SPARING if View(result).simulates_by(options.get("method", "auto")) else _POINTS
    times = ends if by_period else _times(fleet, starts[0], ends[0], count)
    options |= {"since": starts, "at_risk": at_risk, "warranty": warranty, "shipments": shipments}
    found = result.forecast(times, confidence_level, **options)
    curves = np.array([found.estimate, *found])
    if by_period:
        times, curves = _steps(starts, ends, curves)
    limits = Limits(ax := axes(ax))
    style, bounds = (
        next_style(ax, label or "Expected", color),
        once(ax, f"{100 * confidence_level:g}% prediction bounds"),
    )
    ax.plot(times, curves[0], **style)
    ax.fill_between(times, *curves[1:], color=style["color"], alpha=0.18, linewidth=0, label=bounds)
    limits.x += [0, ends.max()]
    limits.y += [0, 1.05 * max(found.high.max(), 1)]
    limits.apply()
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    covered = " in warranty" * (warranty is not None)
    counted = f"Failures{covered} in each period" if by_period else f"Cumulative failures{covered}"
    return finish(ax, "Further time", counted)


def _steps(starts: Array, ends: Array, curves: Array) -> tuple[Array, Array]:
    """Each period's values at both its ends, with a break wherever the next period does not follow on."""
    order = np.argsort(starts, kind="stable")
    starts, ends, curves = starts[order], ends[order], curves[:, order]
    breaks = 2 + 2 * np.flatnonzero(~np.isclose(ends[:-1], starts[1:], rtol=1e-9, atol=0))
    points = np.vstack([np.column_stack([starts, ends]).ravel(), curves.repeat(2, axis=1)])
    points = np.insert(points, breaks, np.nan, axis=1)
    return points[0], points[1:]


def _times(fleet: Fleet, start: float, end: float, count: int) -> Array:
    """Where to forecast: over the time in which failures count, and at the corners of the curve."""
    fleet = fleet.merged()
    expiries = fleet.expiries
    first, last = (fleet.starts.min(), expiries.max()) if len(expiries) else (0.0, 0.0)
    first, last = np.clip([first, last], start, end)
    times = first + (last - first) * np.append([0, 0.005, 0.015], np.linspace(0.04, 1, count))
    corners = np.unique(np.clip([fleet.starts, expiries], start, end))
    return np.unique([start, *np.minimum(times, end), *(corners if len(corners) <= _CORNERS else ()), end])
