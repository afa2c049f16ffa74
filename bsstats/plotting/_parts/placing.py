"""Putting a legend or a number where it hides nothing."""

from collections.abc import Sequence
from typing import Any

import numpy as np

#: Where a legend is tried, in order.
_PLACES = (
    "upper right",
    "upper left",
    "lower right",
    "lower left",
    "center right",
    "center left",
    "lower center",
)
#: A legend below the Axes starts this many lines down, clear of the tick labels and the axis's name.
_LINES_DOWN = 3.6
#: What is placed keeps this many points from what is drawn, since the layout may yet shift a little.
_MARGIN = 2.0


def hides(ax: Any, artist: Any, shading: bool = True) -> bool:
    """Whether a legend or a text lies over a line, a mark or other text; or over any `shading`."""
    points = ax.figure.dpi / 72
    ax.get_xlim(), ax.get_ylim()  # Asking for the limits settles them.
    box = artist.get_window_extent().padded(_MARGIN * points)
    for line in ax.lines:
        path = line.get_transform().transform_path(line.get_path())
        if line.get_linestyle() == "None":
            if box.padded(min(line.get_markersize(), 9) / 2 * points).count_contains(path.vertices):
                return True
        elif _meets(path, box, filled=False):
            return True
    shapes = [(patch.get_transform(), patch.get_path(), patch.get_fill()) for patch in ax.patches]
    for collection in ax.collections:
        shapes += [
            (collection.get_transform(), path, len(collection.get_facecolor()) > 0)
            for path in collection.get_paths()
        ]
    if shading and any(
        _meets(transform.transform_path(path), box, filled) for transform, path, filled in shapes
    ):
        return True
    return any(text is not artist and text.get_window_extent().overlaps(box) for text in ax.texts)


def _meets(path: Any, box: Any, filled: bool) -> bool:
    return bool(np.isfinite(path.vertices).all(axis=1).any() and path.intersects_bbox(box, filled=filled))


def add_legend(ax: Any, handles: Sequence, labels: Sequence[str]) -> None:
    """In a clear corner; or else below the Axes, if the figure will make room for it there."""
    from matplotlib import transforms

    look = {"framealpha": 0.9, "fontsize": "small", "handlelength": 2.6}
    columns = 1 + (len(labels) > 9)
    legend = ax.legend(handles, labels, ncols=columns, **look)
    width = legend.get_window_extent().width / columns
    for place in _PLACES:
        legend.set_loc(place)
        # One that is larger than the Axes hides their labels.
        if not hides(ax, legend) and ax.bbox.count_contains(legend.get_window_extent().corners()) == 4:
            return
    if ax.figure.get_layout_engine() is None:
        legend.set_loc("best")
        return
    down = _LINES_DOWN * ax.xaxis.label.get_size() / 72
    below = ax.transAxes + transforms.ScaledTranslation(0, -down, ax.figure.dpi_scale_trans)
    ax.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        borderaxespad=0,
        ncols=int(np.clip(ax.bbox.width // width, 1, 4)),
        frameon=False,
        **look,
    )


def add_note(ax: Any, text: str, point: Any, offsets: Sequence[tuple[float, float]], colour: Any) -> None:
    """Text beside a point, at the first of the `offsets`, in points, at which it hides nothing."""
    note = ax.annotate(
        text,
        point,
        offsets[0],
        textcoords="offset points",
        ha="center",
        va="center",
        size="small",
        color=colour,
    )
    note.set_in_layout(False)
    for offset in offsets:
        note.xyann = offset
        if (
            not hides(ax, note, shading=False)
            and ax.bbox.count_contains(note.get_window_extent().corners()) == 4
        ):
            return
    note.xyann = offsets[0]
    note.set_bbox({"facecolor": "white", "edgecolor": "none", "pad": 0.5})
