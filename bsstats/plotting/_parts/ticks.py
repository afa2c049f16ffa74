"""Ticks whose labels have room. This imports matplotlib, so it is itself imported only on use."""

from typing import Any

import numpy as np
from matplotlib import ticker

from ..._numerics import Array

#: A character is at most this wide, and labels stay this far apart, as shares of the font's size.
_CHARACTER, _GAP = 0.64, 0.7
_ROUND_STEPS = (1, 2, 2.5, 5, 10)
_MULTIPLES, _FINE_MULTIPLES = ((1, 2, 5), (1, 3), (1,)), ((1, 1.5, 2, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7))


class SpacedTicks(ticker.Locator):
    """The finest round ticks whose labels keep apart, at whatever size the axis is drawn."""

    def __init__(self, logarithmic: bool = False) -> None:
        self.logarithmic = logarithmic

    def __call__(self) -> Any:
        axis: Any = self.axis
        return self.tick_values(*axis.get_view_interval())

    def set_params(self, **options: Any) -> None:
        """A user's own choice, as by `Axes.locator_params`, hands the axis back to matplotlib."""
        axis: Any = self.axis
        axis.set_major_locator(ticker.AutoLocator())
        axis.get_major_locator().set_params(**options)

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin, vmax))
        choices: list[ticker.Locator] = []
        axis: Any = self.axis
        # One above another, labels take little room, and coarse ticks would leave a stress axis's ends bare.
        fine = self.logarithmic and axis.axis_name == "y"
        if self.logarithmic and high >= 6 * low > 0:
            choices += [ticker.LogLocator(subs=s, numticks=99) for s in _FINE_MULTIPLES * fine + _MULTIPLES]
        else:
            choices += [ticker.MaxNLocator(n, steps=_ROUND_STEPS) for n in range(13 if fine else 8, 1, -1)]
        for choice in choices:
            ticks = np.asarray(choice.tick_values(low, high))
            ticks = ticks[(ticks >= low - 1e-9 * (high - low)) & (ticks <= high + 1e-9 * (high - low))]
            if len(ticks) < 2 or self._have_room(ticks):
                break
        return ticks

    def _have_room(self, ticks: Array) -> bool:
        axis: Any = self.axis
        across, ax = axis.axis_name == "x", axis.axes
        size = axis.get_major_ticks(1)[0].label1.get_size() * ax.figure.dpi / 72
        ends, places = (
            axis.get_transform().transform(np.array(v)) for v in (axis.get_view_interval(), ticks)
        )
        gaps = np.abs(np.diff(places) / np.diff(ends)) * (ax.bbox.width if across else ax.bbox.height)
        labels = axis.get_major_formatter().format_ticks(ticks)
        widths = np.array([_CHARACTER * len(label) if across else 1.0 for label in labels])
        return bool((gaps >= size * (_GAP + (widths[1:] + widths[:-1]) / 2)).all())


def plain_number(value: float, _: object = None) -> str:
    return f"{value:,.12g}" if 1e-4 <= abs(value) < 1e9 else f"{value:g}"


def space_out(axis: Any) -> None:
    """Replace matplotlib's own ticks on a linear axis, which assume that labels are short."""
    if type(axis.get_major_locator()) is ticker.AutoLocator:
        axis.set_major_locator(SpacedTicks())


def plain_logarithmic(axis: Any, ratio: float) -> None:
    if ratio < 100:
        axis.set_major_locator(SpacedTicks(logarithmic=True))
        axis.set_major_formatter(ticker.FuncFormatter(plain_number))
        axis.set_minor_locator(ticker.NullLocator())
    else:
        axis.set_major_locator(ticker.LogLocator())
        axis.set_major_formatter(ticker.LogFormatterSciNotation())
