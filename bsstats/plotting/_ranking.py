"""Groups in the order of their bounded lives."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.cells.inputs import as_number
from .._errors import count
from .._numerics import Array, quiet
from ..inference._groups import GroupFits
from ..inference._result.bounds import refuse_alternative
from ._parts.axes import BOUND, FAINT, FIT, Axes, axes, by_method, plain, plain_log_ticks

#: Lives that span more than this factor get a logarithmic axis.
_WIDE = 20.0
#: A life this factor below the median one, or above the greatest bound, is left out of view.
_FAR = 1e3
#: A new figure gives each group this height in inches, and the axis and the legend this much.
_ROW, _MARGIN = 0.2, 1.6


@quiet
def ranking(
    groups: GroupFits,
    q: float = 0.1,
    ax: Axes | None = None,
    *,
    confidence_level: float = 0.95,
    weakest: int | None = 30,
    method: str = "auto",
    **options: Any,
) -> Axes:
    """The groups ranked by the lower bound on a quantile, with the weakest at the top.

    Parameters
    ----------
    groups : GroupFits
        Those without a bound are counted on the axis, and not drawn. A misfit is marked.
    q : float, default 0.1
        The share failed; 0.1 gives the B10 life.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.
    confidence_level : float, default 0.95
        Of each one-sided bound.
    weakest : int or None, default 30
        How many groups to draw at most; None for all.
    method, **options
        As for `GroupFits.quantile_interval`. Where the default simulates, "profile" is quicker.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import numpy as np
    >>> from bsstats import bs, inference, plotting
    >>> lives = bs.rvs(0.3, scale=np.repeat([300, 100], 20), random_state=0)  # simulated
    >>> groups = inference.fit_groups(bs, lives, by=["forged"] * 20 + ["cast"] * 20)
    >>> [label.get_text() for label in plotting.ranking(groups).get_yticklabels()]
    ['cast', 'forged']
    """
    if not isinstance(groups, GroupFits):
        raise TypeError(f"Expected the result of inference.fit_groups; got {type(groups).__name__}.")
    refuse_alternative("ranking", options)
    q, most = as_number("q", q), None if weakest is None else count("weakest", weakest)
    found = groups.quantile_interval(q, confidence_level, "greater", method, **options)
    bounded = int(np.count_nonzero(~np.isnan(found.low)))
    if not bounded:
        raise ValueError("No group has a bound, so there is nothing to rank: table() gives each reason.")
    order = np.argsort(found.low, kind="stable")[:bounded][:most]

    if ax is None:
        (ax := axes(None)).figure.set_figheight(_MARGIN + _ROW * max(len(order), 5))  # type: ignore[union-attr]
    life = f"B{100 * q:.3g}"
    bound = f"{100 * confidence_level:g}% lower bound{by_method(method)}"
    _draw(ax, found.low[order], found.estimate[order], bound)
    names = [f"{label}{' (misfit)' * bool(group.misfit)}" for label, group in groups._groups.items()]
    ax.set_yticks(range(len(order)), [plain(names[number]) for number in order], fontsize="small")
    ax.set(xlabel=f"{life} life", ylabel=_counted(len(order), bounded, len(groups)))
    # The legend gets a strip of its own, since every corner can hold a group.
    ax.set_ylim(len(order) - 0.4, -max(1.5, 1 + 0.06 * min(len(order), 40)))
    ax.legend(loc="upper right", ncols=2, fontsize="small", framealpha=0.9)
    return ax


def _draw(ax: Axes, bounds: Array, estimates: Array, label: str) -> None:
    """Each bound joined to its estimate. One that is out of view is an arrow at the edge."""
    rows, (left, right) = np.arange(len(bounds)), _set_view(ax, bounds, estimates)
    ax.hlines(rows, bounds.clip(left, right), estimates.clip(left, right), color=FAINT)
    for values, colour, marker, name in ((bounds, BOUND, "D", label), (estimates, FIT, "o", "Estimate")):
        style: dict[str, Any] = {"linestyle": "", "color": colour, "markersize": 5}
        ax.plot(
            np.where((values >= left) & (values <= right), values, np.nan), rows, marker, label=name, **style
        )
        for beyond, edge, arrow in ((values < left, left, "<"), (values > right, right, ">")):
            if beyond.any():
                ax.plot(np.full(beyond.sum(), edge), rows[beyond], arrow, clip_on=False, **style)


def _set_view(ax: Axes, bounds: Array, estimates: Array) -> tuple[float, float]:
    """Take in the lives, but for those so far out that they would squeeze the rest together."""
    lives = np.append(bounds, estimates)
    lives = lives[np.isfinite(lives)]
    if len(positive := lives[lives > 0]) and lives.min() >= 0:
        greatest = np.max(bounds, where=np.isfinite(bounds), initial=np.median(positive))
        lives = positive[(positive > np.median(positive) / _FAR) & (positive <= greatest * _FAR)]
        if (ratio := lives.max() / lives.min()) > _WIDE:
            ax.set_xscale("log")
            plain_log_ticks(ax.xaxis, ratio)
            return ax.set_xlim(lives.min() / ratio**0.05, lives.max() * ratio**0.05)
    lives = lives if len(lives) else np.zeros(1)
    margin = 0.05 * (np.ptp(lives) or abs(lives[0]) or 1.0)
    return ax.set_xlim(lives.min() - margin, lives.max() + margin)


def _counted(drawn: int, bounded: int, total: int) -> str:
    text = f"The weakest {drawn:,} of {total:,} groups" if drawn < bounded else "Group"
    return text + f"\n({total - bounded:,} without a bound)" * (bounded < total)
