"""What every plot shares: matplotlib on demand, colours, text and limits."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .placing import add_legend

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

Axes: TypeAlias = "matplotlib.axes.Axes"
Figure: TypeAlias = "matplotlib.figure.Figure"

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
FIT, BOUND, RIVAL, DATA, FAINT = "#0072B2", "#D55E00", "#009E73", "#222222", "#BBBBBB"
_COLOURS = (FIT, BOUND, RIVAL, "#CC79A7", "#E69F00", "#56B4E9", "#666666")
# Each fit has its own dashes and marks too, so that it shows on top of another, and in black and white.
_DASHES = ("-", (0, (4, 3)), "-.", ":", (0, (7, 5)), (0, (2, 3)), (0, (4, 2, 1, 2, 1, 2)), (0, (1, 4)))
_MARKS = "osDx^+v"
#: So many groups of data can be told apart.
MOST_LOOKS = len(_COLOURS)
#: Marks the fitted lines, so that a later call can tell how many the Axes hold.
_FITTED = "bsstats-fit"
#: Marks data that are drawn in the colour of their fit.
COLOURED_DATA = "bsstats-data"


def pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError(
            'Plots need matplotlib: pip install matplotlib, or install the "plot" extra.'
        ) from None
    return pyplot


def axes(ax: "Axes | None") -> Axes:
    """`ax`, or those of a new figure."""
    return pyplot().subplots(layout="constrained")[1] if ax is None else ax


def plain(text: object) -> str:
    """Users' text, safe from being read as mathematics or as a hidden label."""
    text = str(text).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def fits_on(ax: Axes) -> int:
    """How many fitted lines are already there."""
    return sum((line.get_gid() or "").startswith(_FITTED) for line in ax.lines)


def next_style(ax: Axes, label: object, color: Any = None) -> dict[str, Any]:
    """The properties of the next fitted line. Its label is numbered if it is taken."""
    number, text = fits_on(ax), plain(label)
    return {
        "color": _COLOURS[number % len(_COLOURS)] if color is None else color,
        "linestyle": _DASHES[number % len(_DASHES)],
        "label": text if once(ax, text) == text else f"{text} ({number + 1})",
        "gid": f"{_FITTED}-{number}",
    }


def mark_for(number: int) -> dict[str, Any]:
    """The marks of the data of the fit with this number. Later ones are hollow, so hide no earlier one."""
    look = {"markersize": 6, "markerfacecolor": "none"} if number else {"markersize": 3.5}
    return {"marker": _MARKS[number % len(_MARKS)], "linestyle": "", **look}


def group_look(number: int) -> dict[str, Any]:
    """The colour and the mark of one of several groups of data that share a fit."""
    return {"color": _COLOURS[number], "marker": "osD^vPX"[number]}


def once(ax: Axes, label: str) -> str:
    """`label`, hidden if the legend already has it."""
    return f"_{label}" if label in ax.get_legend_handles_labels()[1] else label


def confidence(ax: Axes, level: float, method: str = "auto") -> str:
    return once(ax, f"{100 * level:g}% confidence{by_method(method)}")


def by_method(method: str) -> str:
    """What a legend adds to a bound that is not the default."""
    return "" if method == "auto" else f" ({method})"


class Limits:
    """The view that a plot wants, which takes in that of any earlier plot on the same Axes."""

    def __init__(self, ax: Axes) -> None:
        self.ax, self.first = ax, not fits_on(ax)
        self.x, self.y = ([], []) if self.first else (list(ax.get_xlim()), list(ax.get_ylim()))

    def apply(self) -> None:
        for name, values in (("x", self.x), ("y", self.y)):
            axis = getattr(self.ax, f"{name}axis")
            shown = np.array([v for v in values if np.isfinite(v) and (v > 0 or axis.get_scale() != "log")])
            if len(shown) and shown.min() < shown.max():
                getattr(self.ax, f"set_{name}lim")(shown.min(), shown.max())
                if axis.get_scale() == "log":
                    plain_log_ticks(axis, shown.max() / shown.min())


def finish(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    """Name the axes, space the ticks and add the legend."""
    from .ticks import space_out

    ax.set(xlabel=plain(xlabel), ylabel=plain(ylabel))
    space_out(ax.xaxis)
    return with_legend(ax)


def with_legend(ax: Axes) -> Axes:
    entries = _beside_several(ax) if fits_on(ax) > 1 else list(zip(*ax.get_legend_handles_labels()))
    if entries:
        add_legend(ax, *zip(*entries))
    return ax


def _beside_several(ax: Axes) -> list[tuple[Any, str]]:
    """The legend names the fits first. Data in a fit's colour have no entry, but lend it their marks."""
    fits: list[tuple[Any, str]] = []
    others = []
    for handle, label in zip(*ax.get_legend_handles_labels()):
        if (handle.get_gid() or "").startswith(_FITTED):
            before = ax.lines[: list(ax.lines).index(handle)][-1:]  # type: ignore[arg-type]
            marks = [
                line for line in before if line.get_gid() == COLOURED_DATA and line.get_linestyle() == "None"
            ]
            fits.append(((handle, *marks), label))
        elif handle.get_gid() != COLOURED_DATA:
            others.append((handle, label))
    return fits + others


def plain_log_ticks(axis: Any, ratio: float) -> None:
    """Ordinary numbers on a logarithmic axis whose ends differ by `ratio`, if that is under two decades."""
    from .ticks import plain_logarithmic

    plain_logarithmic(axis, ratio)
