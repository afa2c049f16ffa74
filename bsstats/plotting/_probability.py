"""Probability paper."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import interpolate, special

from .._data.cells.inputs import as_probabilities
from .._distributions.base import Distribution
from .._estimation.life_model import name_of
from .._family import Family
from .._numerics import Array, quiet
from .._numerics.jet import value_of
from .._progress import shows_progress
from ..inference._core.model_distribution import ModelDistribution
from ..inference._intervals import targets
from ..regression import RegressionResult
from ._curves import time_label
from ._parts.axes import BOUND, DATA, Axes, Limits, axes, by_method, finish, mark_for, once, plain
from ._parts.drawing import Pen, pens
from ._parts.subjects import Subject, subjects
from ._parts.tracing import TOLERANCE
from ._parts.wording import figure, limit_name

_SCORES = np.linspace(-9, 8, 341)
_BATCH_MARKS = "os^Dv+x<>p*h"
_PERCENTS = (
    50,
    10,
    90,
    1,
    99,
    0.1,
    99.9,
    0.01,
    1e-3,
    1e-4,
    1e-5,
    99.99,
    25,
    75,
    5,
    95,
    2,
    0.5,
    0.2,
    0.05,
    0.02,
)


def _offsets(family: Family, shapes: Sequence) -> Array:
    """The log times at the normal scores, for the units that can fail."""
    (outer, inner), kernel = family.split(shapes), family.kernel.proper
    z = kernel.quantile(
        special.log_ndtr(_SCORES), special.log_ndtr(-_SCORES), *inner[: len(kernel.parameters)]
    )
    return value_of(family.transform.offset(z, *outer))


def _paper(life: Any) -> tuple[Callable, Callable]:
    """From probability to height and back, such that the distribution is straight against log time."""
    heights = _SCORES if isinstance(life.dist, ModelDistribution) else _offsets(life.dist._family, life.args)
    rises = np.diff(heights[np.abs(_SCORES) < 3])
    # With two modes, or at a boundary of the family, such paper would crowd the probabilities into its ends.
    if not (np.isfinite(heights).all() and (np.diff(heights) > 0).all() and rises.max() < 12 * rises.min()):
        heights = _SCORES
    curve = interpolate.CubicSpline(_SCORES, heights)

    def height(probability: Array) -> Array:
        return curve(np.clip(special.ndtri(np.clip(probability, 0, 1)), _SCORES[0], _SCORES[-1]))

    def probability(height: Array) -> Array:
        score = np.interp(height, heights, _SCORES)
        return special.ndtr(score - (curve(score) - np.clip(height, *heights[[0, -1]])) / curve(score, 1))

    return height, probability


def _scores_wanted(subject: Subject) -> list[float]:
    """The normal scores between which the view must lie."""
    shown = subject.positions[1]
    if len(shown):
        return [special.ndtri(np.min(shown)) - 0.5, special.ndtri(np.max(shown)) + 0.5]
    return (
        [] if subject.rows is not None else [*special.ndtri(subject.life.cdf(1e300) * np.array([0.01, 0.9]))]
    )


def _tick(ax: Axes, height: Callable) -> None:
    """The roundest percentages that have room."""
    bottom, top = height(np.array(ax.get_ylim()))
    chosen: dict[float, float] = {}
    for percent in _PERCENTS:
        place = (float(height(percent / 100)) - bottom) / (top - bottom)
        if 0 <= place <= 1 and all(abs(place - other) > 0.055 for other in chosen.values()):
            chosen[percent] = place
    ax.set_yticks([percent / 100 for percent in chosen], [f"{percent:g}%" for percent in chosen])


def _checked_limit(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    if np.shape(given) != (2,):
        raise TypeError(
            f"tolerance_limit must be (content, confidence_level), as in (0.90, 0.95); got {given!r}."
        )
    content, level = as_probabilities("tolerance_limit", given).tolist()
    return content, level


def _mark_limit(pen: Pen, life: float, content: float, level: float, named: bool) -> None:
    """A mark at the share that may have failed by then, which grows with each fit so as to hide none."""
    name = limit_name(content, level) + by_method(pen.subject.method)
    whose = f", {plain(pen.subject.label)}" if named else ""
    colour = pen.style["color"] if named else BOUND
    pen.ax.plot(
        life,
        1 - content,
        "D",
        color=colour,
        markersize=7 + 4 * (pen.number % 3) * named,
        markerfacecolor="none" if named else colour,
        markeredgewidth=1.5,
        zorder=3,
        label=f"{name}{whose}: {figure(life)}",
    )


def _mark_batches(pen: Pen, labels: Sequence) -> bool:
    """Draw each failure with the mark of its batch, if every dot is the exact time of one unit."""
    rows, (times, probabilities) = pen.subject.rows, pen.subject.positions
    assert rows is not None
    failed = np.flatnonzero(rows.kinds()["exact"][0])
    failed = failed[np.argsort(rows.low[0, failed], kind="stable")]
    counts = rows.frequencies[0, failed].astype(int)
    if not counts.sum() == rows.failures[0] == len(times):
        return False
    numbers = np.repeat(rows.batch_numbers[failed], counts)
    look: dict[str, Any] = {"linestyle": "", "markersize": 5.5, "markerfacecolor": "none"}
    for number, (label, mark) in enumerate(zip(labels, _BATCH_MARKS)):
        look["marker"], chosen = mark, numbers == number
        pen.ax.plot([], [], color=DATA, label=once(pen.ax, plain(f"Batch {name_of(label)}")), **look)
        pen.ax.plot(times[chosen], probabilities[chosen], color=pen.data_colour, zorder=2.5, **look)
    return True


@shows_progress
@quiet
def probability(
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
    tolerance_limit: tuple[float, float] | None = None,
) -> Axes:
    """The data and the fit on the fitted family's own probability paper, against log time for lifetimes.

    For a regression, each tested level has its points and its line, and `X` adds the line at those
    conditions with its band. With more than 12 levels, all the data are carried to `X` instead. For failure
    modes, each mode has its points and its line, on the paper of the first, and the system has the band.
    Each component of a mixture has a dashed line for the failures that it adds, and these sum to the whole.
    With ``batch=``, up to 12 batches each have their points and their line, or in a regression their own
    mark, and the band is for a new batch.

    Parameters
    ----------
    result : FitResult or Comparison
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
    tolerance_limit : (content, confidence_level), optional
        Mark each fit's tolerance limit, and give its value in the legend; ``(0.90, 0.95)`` is the B-basis
        value. It is a one-sided bound, so that one lies on the edge of a 90% band.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import bs, datasets, inference, plotting
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> plotting.probability(result).get_xscale()
    'log'
    """
    drawn = subjects(result, label, (X, shape_X), method=method, levels=True)
    if not isinstance(drawn[0].life.dist, Distribution | ModelDistribution):
        raise TypeError("probability draws a fit with its data: for a frozen distribution, use cdf.")
    asked, bounded = _checked_limit(tolerance_limit), [subject for subject in drawn if subject.view]
    if asked and not bounded:
        raise ValueError("tolerance_limit needs a fit that has bounds, and for a regression X=.")
    limits = Limits(ax := axes(ax))
    if limits.first:
        ax.set_yscale(
            "function",
            functions=_paper(
                next((s.life for s in drawn if isinstance(s.life.dist, Distribution)), drawn[0].life)
            ),
        )
    height = ax.yaxis.get_transform().transform
    scores = [score for s in drawn for score in _scores_wanted(s) if np.isfinite(score)] or [-3, 0]
    scores += [special.ndtri(1 - asked[0]) + side for side in (-0.3, 0.3)] if asked else []
    limits.y += [*special.ndtr([min(scores), max(scores)])]
    bottom, top = height(np.array([min(limits.y), max(limits.y)]))

    def scale(values: Array) -> tuple[Array, Array]:
        heights = height(values.ravel()).reshape(values.shape)
        slopes = np.abs(height(values.ravel() * (1 - TOLERANCE)).reshape(values.shape) - heights)
        seen = np.abs(heights - (top + bottom) / 2) < 0.65 * (top - bottom)
        return heights, np.where(seen, np.clip(slopes, 1e-4 * (top - bottom), 2e-3 * (top - bottom)), np.inf)

    # A regression's colours stand for its levels, so its batches are told apart by their marks.
    batches = result.batches if isinstance(result, RegressionResult) else None
    labels = list(batches["batch"]) if batches else []
    by_batch = 0 < len(labels) <= len(_BATCH_MARKS)
    marked = [subject.tolerance_limit(*asked) for subject in bounded] if asked else []
    for pen in pens(ax, drawn, limits, color, logarithmic=drawn[0].start > -np.inf, also=marked):
        if pen.shows_data and (found := pen.subject.empirical):
            marks = mark_for(pen.number if pen.subject.coloured_data else 0) | pen.data_entry(found.name)
            if not (by_batch and _mark_batches(pen, labels)):
                ax.plot(*pen.subject.positions, color=pen.data_colour, zorder=2.5, **marks)
        if pen.subject.estimated and (reached := pen.subject.life.cdf(pen.span[1])) < min(limits.y):
            why = "none fail" if reached == 0 else "below this view"
            pen.style.update(label=f"{pen.style['label']} ({why})", linestyle="")
        bends = pen.line(pen.subject.life.cdf, scale)
        pen.band(targets.survival, confidence_level, bends, scale, lambda sf: 1 - sf)
        pen.suspensions()
        if asked and pen.subject.view:
            life = next(life for subject, life in zip(bounded, marked) if subject is pen.subject)
            _mark_limit(pen, life, *asked, named=len(bounded) > 1)
    limits.apply()
    _tick(ax, lambda p: height(np.atleast_1d(p)).reshape(np.shape(p)))
    ax.grid(alpha=0.3)
    return finish(ax, time_label(drawn), "Probability of failure")
