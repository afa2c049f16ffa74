"""Plots that check a fit or a regression, case by case."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from .._data.cells.inputs import as_number, as_probabilities
from .._data.nonparametric import nonparametric
from .._data.rows import Rows
from .._errors import choice
from .._estimation.methods import LIKELIHOOD_METHODS
from .._numerics import Array, quiet
from .._progress import shows_progress, tracked
from ..inference._core.residuals import KINDS, deviances, require_kernel
from ..inference._resampling.envelope import simulated_envelope
from ..inference._resampling.influence import benchmark, local_influence
from ..inference._result import FitResult, View
from ..inference._simulation.workers import Pool
from . import _curves
from ._parts.axes import (
    BOUND,
    DATA,
    FIT,
    Axes,
    Figure,
    axes,
    finish,
    once,
    plain,
    plain_log_ticks,
    pyplot,
)
from ._parts.placing import add_note
from ._parts.subjects import dot_positions, subjects
from ._parts.wording import percent
from ._probability import probability

#: Where the count beside a dot is tried, in points from it.
AROUND = ((0, 10), (0, -11), (15, 0), (-15, 0), (12, 10), (-12, -11), (-12, 10), (12, -11))
#: More counts than this would bury the marks.
_MOST_COUNTS = 24


def mark_rows(
    ax: Axes, result: FitResult, x: Array, y: Array, colour: Any = DATA, upwards: bool = True
) -> None:
    """A dot for each failure, and an open mark that points to where a censored unit's time lies.

    Where time runs across the page, suspensions are left to the caller.
    """
    styles = {"exact": ("o", "Failure"), "interval": ("s", "Interval-censored")}
    styles |= {"left": ("v" if upwards else "<", "Left-censored")} | (
        {"right": ("^", "Suspension")} if upwards else {}
    )
    for kind, (members,) in View(result).rows.kinds().items():
        if kind in styles and members.any():
            (marker, label), exact = styles[kind], kind == "exact"
            look: dict[str, Any] = (
                {"markersize": 4} if exact else {"markersize": 6, "markerfacecolor": "none"}
            )
            mark_colour = BOUND if colour == DATA and not exact else colour
            ax.plot(x[members], y[members], marker, color=mark_colour, label=once(ax, label), **look)


def count_ties(ax: Axes, x: Array, y: Array, counts: Array, offsets: Sequence, colour: Any = DATA) -> None:
    """Write the number of units beside each mark that stands for several. The view must be final."""
    places, which = np.unique([x, y], axis=1, return_inverse=True)
    totals = np.bincount(which.ravel(), counts, places.shape[1])
    tied = (totals > 1) & np.isfinite(places).all(axis=0)
    if np.count_nonzero(tied) <= _MOST_COUNTS:
        for place, total in zip(places.T[tied], totals[tied]):
            add_note(ax, f"\N{MULTIPLICATION SIGN}{total:g}", place, offsets, colour)


@shows_progress
@quiet
def qq(
    result: FitResult,
    ax: Axes | None = None,
    *,
    kind: str | None = None,
    envelope: bool = False,
    confidence_level: float = 0.95,
    n_resamples: int = 199,
    rng: Any = None,
    workers: Any = 1,
    progress: bool | None = None,
) -> Axes:
    """The data's quantiles against the fit's; for a regression, the residuals' against the normal's.

    Parameters
    ----------
    result : FitResult
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.
    kind : {"normal", "kernel", "cox-snell", "deviance"}, optional
        Draw these residuals against the law that they should follow; see `FitResult.residuals`. Deviance
        residuals, the censored rows' too, are drawn against the normal, which they follow only roughly.
    envelope : bool, default False
        Shade the range in which each point would lie if the model were right. It comes from samples that are
        simulated from the fit, censored as the data were, and fitted again. With truncation, the plot is
        then of normal residuals.
    confidence_level : float, default 0.95
        The chance that the envelope holds any one point. So a few of many points may stray outside.
    n_resamples, rng, workers, progress
        As in `bsstats.inference.bootstrap`. Without `rng`, the envelope is always the same.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import bs, datasets, inference, plotting
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> plotting.qq(result, envelope=True).get_ylabel()
    'Observed quantile'
    """
    level = float(as_probabilities("confidence_level", as_number("confidence_level", confidence_level)))
    if not (view := View(result)).has_estimates:
        return _left_empty(ax, "Fitted quantile", "Observed quantile")
    if kind is None and not view.designs and not (envelope and view.rows.entry is not None):
        (subject,) = subjects(result, None, (None, None))
        observed, probabilities = subject.positions
        expected, labels = subject.life.ppf(probabilities), ("Fitted quantile", "Observed quantile")
    else:
        kind = choice("kind", kind or "normal", KINDS)
        observed, probabilities = _positions(view.residual_rows(), kind)
        observed, expected = (_on_scale(view, kind, z) for z in (observed, special.ndtri(probabilities)))
        law = {"kernel": "Kernel", "cox-snell": "Exponential"}.get(kind, "Normal")
        labels = f"{law} quantile", "Deviance residual" if kind == "deviance" else "Residual"
    finite, band = np.isfinite(expected + observed), None
    if envelope and finite.any():
        places = np.flatnonzero(finite)[_outline(int(finite.sum()))]
        measure, pool = partial(_at_probabilities, probabilities[places], kind), Pool(workers, progress)
        band = simulated_envelope(result, measure, level, n_resamples, 0 if rng is None else rng, pool)
        band = subject.life.isf(special.ndtr(-band)) if kind is None else _on_scale(view, kind, band)
    ax = axes(ax)
    ax.plot(expected, observed, "o", color=DATA, markersize=3.5)
    if band is not None:
        label = f"{percent(level)} envelope"
        ax.fill_between(expected[places], band[0], band[2], color=FIT, alpha=0.2, linewidth=0, label=label)
    if kind == "deviance":
        # They have no exact law, so only a simulation can say where they should lie.
        if band is not None:
            ax.plot(expected[places], band[1], color=FIT, label="Median of a good fit")
    elif finite.any():
        ends = expected[finite][[0, -1]]
        ax.plot(ends, ends, color=FIT, label="Perfect fit")
        if kind is None and subject.is_wide:
            ax.set(xscale="log", yscale="log")
    return finish(ax, *labels)


def _positions(scores: Rows, kind: str | None) -> tuple[Array, Array]:
    """The sorted normal scores or deviance residuals of one sample, and their plotting probabilities."""
    if kind == "deviance":
        values = deviances(*(-special.log_ndtr(-end) for end in (scores.low, scores.high)))
        scores = Rows(values, values, scores.weights)
    return dot_positions(scores, nonparametric(scores))


def _at_probabilities(wanted: Array, kind: str | None, scores: Rows) -> Array:
    """A simulated sample's plot, read at the data's probabilities. Beyond its ends it keeps its offset."""
    values, probabilities = _positions(scores, kind)
    if not len(values):
        return np.full(len(wanted), np.nan)
    places, asked = special.ndtri(probabilities), special.ndtri(wanted)
    return asked + np.interp(asked, places, values - places)


def _outline(count: int) -> Array:
    """At most a few hundred of so many places, with all those near the ends."""
    half = np.geomspace(1, (count + 1) // 2, 150).round().astype(int) - 1
    return np.arange(count) if count <= 300 else np.union1d(half, count - 1 - half)


def _left_empty(ax: Axes | None, *labels: str) -> Axes:
    ax = axes(ax)
    ax.text(0.5, 0.5, "Nothing failed, so there is no fit to check.", ha="center", transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])
    return finish(ax, *labels)


def _on_scale(view: View, kind: str, scores: Array) -> Array:
    """Normal scores as residuals of another kind. Deviance residuals are on their own scale already."""
    if kind != "kernel":
        return -special.log_ndtr(-scores) if kind == "cox-snell" else scores
    require_kernel(view.model)
    shapes = view.family.split(view.arguments_at(view.conditions)[:-2])[1]
    if any(np.ptp(shape) for shape in shapes):
        raise ValueError(
            'The kernel differs from row to row, so there is no one law to draw against: use "normal".'
        )
    return view.family.kernel.quantile(
        special.log_ndtr(scores), special.log_ndtr(-scores), *(np.max(s) for s in shapes)
    )


@quiet
def residuals(result: FitResult, ax: Axes | None = None) -> Axes:
    """Normal-quantile residuals against the fitted median for a regression, and otherwise the row.

    Parameters
    ----------
    result : FitResult
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import bs, datasets, inference, plotting
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> plotting.residuals(result).get_ylabel()
    'Residual'
    """
    if not View(result).has_estimates:
        return _left_empty(ax, "Row", "Residual")
    values, ax = result.residuals(), axes(ax)
    regression = bool(View(result).designs)
    ax.axhspan(*special.ndtri([0.025, 0.975]), color=FIT, alpha=0.1, linewidth=0, label="95% of a good fit")
    ax.axhline(0, color=FIT, linewidth=1)
    places = result.dist.median() if regression else np.arange(len(values))
    mark_rows(ax, result, places, values)
    if regression:
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis, ax.get_xlim()[1] / ax.get_xlim()[0])
    ax.margins(x=0.08, y=0.2)
    count_ties(ax, places, values, View(result).rows.frequencies[0], AROUND)
    return finish(ax, "Fitted median life" if regression else "Row", "Residual")


@quiet
def influence(result: FitResult, ax: Axes | None = None) -> Axes:
    """Each case's total local influence. The largest of those over twice the mean are numbered.

    Parameters
    ----------
    result : FitResult
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from bsstats import bs, datasets, inference, plotting
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> plotting.influence(result).get_ylabel()
    'Total local influence'
    """
    values, ax = local_influence(result), axes(ax)
    mark, batches = benchmark(result, values), result.batches
    names = batches["batch"] if batches else np.arange(len(values))
    ax.vlines(np.arange(len(values)), 0, values, color=DATA, linewidth=1)
    ax.axhline(mark, color=BOUND, linestyle="--", label="Twice the mean")
    # Cases that lie too close for a number each share one label, over the tallest.
    labels: dict[int, list[int]] = {}
    for case in np.argsort(-values)[:3].tolist():
        if values[case] > mark:
            near = (other for other in labels if abs(other - case) < 0.2 * len(values))
            labels.setdefault(next(near, case), []).append(case)
    for case, cases in labels.items():
        side = ("left", "center", "right")[int(np.digitize(case / len(values), [0.05, 0.95]))]
        text = plain(", ".join(map(str, names[sorted(cases)])))
        ax.annotate(text, (case, values[case]), (0, 2), textcoords="offset points", ha=side, fontsize="small")
    ax.set_ylim(0, 1.3 * max(values.max(), mark))
    if batches:
        shown = np.unique(np.linspace(0, len(batches) - 1, 12).round().astype(int))
        ax.set_xticks(shown, [plain(label) for label in names[shown]])
    return finish(ax, "Batch" if batches else "Row", "Total local influence")


@shows_progress
@quiet
def diagnostics(result: FitResult, *, bands: bool | None = None, progress: bool | None = None) -> Figure:
    """One page of the plots that show whether a fit or a regression can be trusted.

    Parameters
    ----------
    result : FitResult
    bands : bool, optional
        Whether the curves have confidence bands, which can take seconds. By default they do for a fit of two
        parameters, and where the default bounds would be simulated the legend says that they are the quicker
        "profile" ones.
    progress : bool, optional
        As in `bsstats.inference.bootstrap`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> from bsstats import bs, datasets, inference, plotting
    >>> len(plotting.diagnostics(inference.fit(bs, datasets.load_psi31())).axes)
    6
    """
    regression = bool(View(result).designs)
    level = 0.95 if bands or (bands is None and len(result.free) <= 2) else None
    method = "profile" if level and bands is None and View(result).simulates else "auto"
    curves = [
        partial(plot, confidence_level=level, method=method)
        for plot in (probability, _curves.survival, _curves.hazard)
    ]
    plots: list = [] if regression else [_curves.density, *curves]
    has_influence = result.status == "converged" and result.method in LIKELIHOOD_METHODS
    plots += [qq, *[residuals] * (regression or not has_influence), *[influence] * has_influence]
    rows = 1 if regression else 2
    figure, panels = pyplot().subplots(
        rows, len(plots) // rows, figsize=(12, 3.7 * rows), layout="constrained"
    )
    for plot, ax in tracked(list(zip(plots, panels.flat))):
        plot(result, ax)
    values = ", ".join(f"{name} = {result.params[name]:.4g}" for name in result.free)
    figure.suptitle(
        plain(f"{result.name}: {values}") + " (a boundary fit)" * (result.status == "boundary"), wrap=True
    )
    return figure
