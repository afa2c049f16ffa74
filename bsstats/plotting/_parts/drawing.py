"""A fitted line, its band and its data, as the curves of time all draw them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._numerics import Array
from .axes import COLOURED_DATA, DATA, Axes, Limits, confidence, fits_on, next_style, once
from .subjects import Subject
from .tracing import trace

#: A curve is first computed at this many times, and a band is refined this many times after its fitted line.
_FIRST, _BAND_ROUNDS = 17, 3
#: With more suspensions than this, only so many are marked.
_MOST_MARKS = 150
#: Marks the ticks along the top edge.
_ALONG_TOP = "bsstats-suspensions"


class Pen(NamedTuple):
    """One subject on one Axes."""

    ax: Axes
    subject: Subject
    style: dict[str, Any]
    span: tuple[float, float]
    #: How many fits were drawn before this one.
    number: int

    @property
    def data_colour(self) -> Any:
        return self.style["color"] if self.subject.coloured_data else DATA

    @property
    def shows_data(self) -> bool:
        return self.subject.coloured_data is not False and self.subject.rows is not None

    def data_entry(self, name: str) -> dict[str, Any]:
        """How the legend is to treat the data."""
        return {"label": once(self.ax, name), "gid": COLOURED_DATA if self.subject.coloured_data else None}

    def _to_time(self, x: Array) -> Array:
        return np.exp(x) if self.ax.get_xscale() == "log" else x

    def _places(self, count: int) -> Array:
        first, last = np.log(self.span) if self.ax.get_xscale() == "log" else self.span
        return np.linspace(first, last, count)

    def times(self, count: int) -> Array:
        return self._to_time(self._places(count))

    def line(self, function: Callable[[Array], Array], drawn: Callable) -> Array:
        """Returns the fewest places that show the line's bends."""

        def curve(x: Array) -> Array:
            return function(self._to_time(x))[None]

        bends = trace(curve, self._places(_FIRST), drawn)[0]
        if not self.subject.estimated:
            self.ax.plot([], [], **without_line(self.style))
            return bends
        x, (values,) = trace(curve, np.union1d(bends, self._places(16 * (_FIRST - 1) + 1)), drawn, 1)
        self.ax.plot(self._to_time(x), values, **self.style)
        return bends

    def band(
        self, target: Any, level: float | None, x: Array, drawn: Callable, convert: Callable = np.asarray
    ) -> None:
        if level is None or self.subject.view is None or not self.subject.banded:
            return
        x = x[self._to_time(x) > self.subject.start]
        x, ends = trace(
            lambda x: convert(self.subject.band(target, self._to_time(x), level)), x, drawn, _BAND_ROUNDS
        )
        label, ends = (
            confidence(self.ax, level, self.subject.method),
            np.minimum(ends, 1e6 * np.max(ends, where=ends < np.inf, initial=1e-300)),
        )
        self.ax.fill_between(
            self._to_time(x), *ends, color=self.style["color"], alpha=0.18, linewidth=0, label=label
        )

    def suspensions(self, height: Callable[[Array], Array] | None = None) -> None:
        """A tick for each suspension: on a curve, or else along the top edge."""
        rows = self.subject.rows
        if (
            rows is None
            or not self.shows_data
            or not len(times := np.unique(rows.low[rows.kinds()["right"]]))
        ):
            return
        times = times[np.unique(np.linspace(0, len(times) - 1, _MOST_MARKS).round().astype(int))]
        edge: dict[str, Any] = (
            {} if height else {"transform": self.ax.get_xaxis_transform(), "gid": _ALONG_TOP}
        )
        # Levels that were stopped at one time would hide each other's ticks, so a later one goes lower.
        row = sum(
            line.get_gid() == _ALONG_TOP and np.isin(times, line.get_xdata()).any() for line in self.ax.lines
        )
        heights = height(times) if height else np.full(len(times), 0.975 - 0.035 * row)
        label = once(self.ax, "Suspension")
        self.ax.plot(
            times,
            heights,
            "|",
            color=self.data_colour,
            markersize=9,
            markeredgewidth=1.3,
            label=label,
            **edge,
        )


def without_line(style: dict[str, Any]) -> dict[str, Any]:
    """For the legend's entry of a fit to data in which nothing failed."""
    return style | {"label": f"{style['label']} (no failures, so no line)", "linestyle": "", "marker": "s"}


def pens(
    ax: Axes,
    subjects: list[Subject],
    limits: Limits,
    color: Any,
    logarithmic: bool | None = None,
    also: Sequence[float] = (),
) -> Any:
    """A pen for each subject in turn, once the time axis has been set up for them all and for `also`."""
    finite = [s for s in subjects if s.rows is not None or len(subjects) == 1 or s.life.cdf(1e300) > 0]
    wide = (
        any(s.is_wide for s in finite) or _far_apart(finite, limits) if logarithmic is None else logarithmic
    )
    if wide and all(s.extremes[0] > 0 for s in finite):
        ax.set_xscale("log")
    spans = np.array([s.span(ax.get_xscale() == "log", early=logarithmic is None) for s in finite])
    spans = np.append(spans, _around(np.array(also), spans.min(), spans.max(), ax.get_xscale() == "log"))
    limits.x += [spans.min(), spans.max()]
    for subject in finite:
        style = next_style(ax, subject.label, color) | ({"linestyle": "--"} if subject.dashed else {})
        yield Pen(ax, subject, style, (spans.min(), spans.max()), fits_on(ax))


def _around(times: Array, first: float, last: float, logarithmic: bool) -> Array:
    """A little to each side of those times that are not so far out as to squeeze the rest together."""
    forth, back = (np.log, np.exp) if logarithmic else (np.positive, np.positive)
    places, low, high = forth(times), forth(first), forth(last)
    near = places[np.abs(places - (low + high) / 2) < 2 * (high - low)]
    return back(np.add.outer(near, 0.05 * (high - low) * np.array([-1, 1]))).ravel()


def _far_apart(subjects: list[Subject], limits: Limits) -> bool:
    lasts = [subject.extremes[1] for subject in subjects] + limits.x[1:]
    return min(subject.start for subject in subjects) >= 0 and max(lasts) > 20 * min(lasts) > 0
