"""The likelihood near its maximum."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from .._numerics import Array, quiet
from .._progress import shows_progress
from ..inference._intervals.interval import Request
from ..inference._intervals.search import ends as search
from ..inference._intervals.search.grid import joint_drop, profile_drop
from ..inference._intervals.search.region import region_of
from ..inference._result import FitResult, View, require_result
from ._parts.axes import BOUND, DATA, FIT, Axes, axes, finish, plain_log_ticks


def _grid(result: FitResult, name: str, root: float, count: int) -> Array:
    """Values of a parameter out to where the likelihood root reaches `root`."""
    problems = View(result).profile(name, 2)
    ends = search.ends(problems, region_of(problems.fitted, root - 1), np.array([root, -root])).value
    centre = problems.centre[0]
    # Where the data set no bound, the plot stops some way along the plateau.
    distance = max(np.abs(ends[np.isfinite(ends)] - centre).max(initial=0.0), 3 * problems.error[0])
    ends = np.where(
        np.isfinite(ends), ends, centre + np.sign(ends) * distance * (result.status == "converged" or 0.05)
    )
    return problems.link.value(np.linspace(ends[0], ends[1], count))


def _scale_axis(ax: Axes, which: str, values: Array) -> None:
    if values.min() > 0 and values.max() > 20 * values.min():
        ax.set(**{f"{which}scale": "log"})
        plain_log_ticks(getattr(ax, f"{which}axis"), values.max() / values.min())


@shows_progress
@quiet
def profile(
    result: FitResult,
    name: str | None = None,
    ax: Axes | None = None,
    *,
    confidence_level: float = 0.95,
    progress: bool | None = None,
) -> Axes:
    """The profile log-likelihood of a parameter, with the level that gives its profile interval.

    Parameters
    ----------
    result : FitResult
    name : str, optional
        A free parameter; by default the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.
    confidence_level : float, default 0.95
    progress : bool, optional
        True shows a progress bar, and False never does. By default a plot that takes long shows one.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import bs, datasets, inference, plotting
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> plotting.profile(result, "scale").get_xlabel()
    'scale'
    """
    require_result(result, "A profile")
    name = result.free[0] if name is None else result._require_free(name, or_implied=True)
    critical = -special.ndtri(Request(confidence_level).tails()[0])
    values, ax = _grid(result, name, critical + 0.8, 81), axes(ax)
    problems = View(result).profile(name, len(values))
    ax.plot(values, -profile_drop(problems, values, region_of(problems.fitted, critical)), color=FIT)
    ax.axhline(
        -(critical**2) / 2, color=BOUND, linestyle="--", label=f"{100 * confidence_level:g}% confidence"
    )
    if View(result).has_estimates:
        ax.plot(result.params[name], 0, "o", color=DATA, label="Estimate")
    _scale_axis(ax, "x", values)
    return finish(ax, name, "Log-likelihood, less its maximum")


@shows_progress
@quiet
def likelihood_contour(
    result: FitResult,
    names: Sequence[str] | None = None,
    ax: Axes | None = None,
    *,
    progress: bool | None = None,
) -> Axes:
    """Joint 50, 90, 95 and 99% likelihood regions for two parameters, with any others profiled out.

    Parameters
    ----------
    result : FitResult
    names : pair of str, optional
        Free parameters; by default the first and the last.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.
    progress : bool, optional
        True shows a progress bar, and False never does. By default a plot that takes long shows one.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import bs, datasets, inference, plotting
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> plotting.likelihood_contour(result).get_ylabel()
    'scale'
    """
    require_result(result, "A likelihood contour")
    names = (result.free[0], result.free[-1]) if names is None else tuple(map(result._require_free, names))
    if len(names) != 2 or names[0] == names[1]:
        raise ValueError("A contour needs two different free parameters: for one, use plotting.profile.")
    # Towards a boundary the regions are long and thin, and a coarse grid would break them into islands.
    count = 121 if result.status == "boundary" and len(result.free) == 2 else 41
    x, y = (_grid(result, name, 3.3, count) for name in names)
    problems = [View(result).profile(name, x.size * y.size) for name in names]
    drop = joint_drop(problems, [grid.ravel() for grid in np.meshgrid(x, y)]).reshape(len(y), len(x))
    ax = axes(ax)
    _scale_axis(ax, "x", x)
    _scale_axis(ax, "y", y)
    # The root of the drop is nearly a cone, which a coarse grid draws well.
    levels = {float(np.sqrt(-np.log1p(-level))): f"{level:.0%}" for level in (0.5, 0.9, 0.95, 0.99)}
    lines = ax.contour(x, y, np.sqrt(np.clip(drop, 0, 100)), list(levels), colors=FIT)
    ax.clabel(lines, fmt=levels, fontsize="small")
    ax.plot(*(result.params[name] for name in names), "o", color=DATA, label="Estimate")
    return finish(ax, *names)
