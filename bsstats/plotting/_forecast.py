"""The failures to come."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.inputs import as_number
from .._numerics import Array, quiet
from ..inference._intervals.forecast import Fleet
from ..inference._result import FitResult, require_result
from ..inference._result.fleet import fleet_of, units_at_risk
from ._parts.axes import Axes, Limits, axes, finish, next_style, once

#: The curve has a corner where a group enters service or leaves its warranty. More than these look smooth.
_CORNERS = 40


@quiet
def forecast(
    result: FitResult,
    horizon: float,
    ax: Axes | None = None,
    *,
    confidence_level: float = 0.95,
    label: str | None = None,
    color: Any = None,
    at_risk: Any = None,
    warranty: float | None = None,
    shipments: Any = None,
    **options: Any,
) -> Axes:
    """The number of failures expected from now up to `horizon`, with its prediction bounds.

    Parameters
    ----------
    result : FitResult
    horizon : float
        The time from now up to which failures are counted.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.
    confidence_level : float, default 0.95
        Of the bounds at each time.
    label : str, optional
    color : matplotlib colour, optional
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
    """
    if (end := as_number("horizon", horizon)) <= 0:
        raise ValueError(f"horizon must be positive; got {end}.")
    # Read once, so that a doubt about its meaning is told once.
    at_risk = None if at_risk is None else units_at_risk(at_risk)
    times = _times(fleet_of(require_result(result), at_risk, warranty, shipments, dict(options)), end)
    found = result.forecast(
        times, confidence_level, at_risk=at_risk, warranty=warranty, shipments=shipments, **options
    )
    limits = Limits(ax := axes(ax))
    style, bounds = (
        next_style(ax, label or "Expected", color),
        once(ax, f"{100 * confidence_level:g}% prediction bounds"),
    )
    ax.plot(times, found.estimate, **style)
    ax.fill_between(times, *found, color=style["color"], alpha=0.18, linewidth=0, label=bounds)
    limits.x += [0, end]
    limits.y += [0, 1.05 * max(found.high.max(), 1)]
    limits.apply()
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return finish(ax, "Further time", "Cumulative failures" + " in warranty" * (warranty is not None))


def _times(fleet: Fleet, end: float) -> Array:
    """Where to forecast: over the time in which failures count, and at the corners of the curve."""
    fleet = fleet.merged()
    expiries = fleet.starts + fleet.warranty - fleet.ages
    first, last = (fleet.starts.min(), expiries.max()) if len(expiries) else (0.0, 0.0)
    first, last = min(first, end), min(last, end)
    times = first + (last - first) * np.append([0, 0.005, 0.015], np.linspace(0.04, 1, 25))
    corners = np.unique(np.minimum([fleet.starts, expiries], end))
    return np.unique([0.0, *np.minimum(times, end), *(corners if len(corners) <= _CORNERS else ()), end])
