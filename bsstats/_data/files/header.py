"""The names of the columns, and whether the cells stand under them."""

import numpy as np

from ..columns.table import Table
from .column import TextColumn
from .layout import Layout


def name_of_column(heading: TextColumn) -> str:
    """A column without a name is called as pandas would call it."""
    name = " ".join("".join(heading.cells).split())
    # numpy.savetxt writes its header as a comment.
    return (
        name.removeprefix("# ") if name[2:5] != "of " and not heading.place else name
    ) or f"Unnamed: {heading.place}"


def places_and_names(
    layout: Layout, headings: list[TextColumn], names: list[str] | None, wanted: list[str] | None
) -> dict[int, str]:
    """The name of each column to be read, by its place in the grid. Padding is no column."""
    data = layout.data
    places = [
        place
        for place, heading in enumerate(headings)
        if any(heading.cells) or any(map(str.strip, data.cells[:, place]))
    ]
    if names is not None and len(names) != len(places):
        raise data.error(
            f"there are {len(places)} columns, as in {data.shown(0)}, but names= has {len(names)}."
        )
    found = dict(zip(places, names or [name_of_column(headings[place]) for place in places]))
    if wanted is not None:
        table = Table(dict.fromkeys(found.values()), data.source)
        order = {table.spelling(name): rank for rank, name in enumerate(wanted)}
        chosen = [(place, name) for place, name in found.items() if name in order]
        found = dict(sorted(chosen, key=lambda item: order[item[1]]))
    seen = set()
    for place, name in found.items():
        if name in seen and names:
            raise ValueError(f"names has {name!r} twice.")
        if name in seen:
            raise headings[place].error(
                0,
                "as another heading does. Name every column with names=[...], or choose some with columns=.",
            )
        seen.add(name)
    return found


def require_aligned(layout: Layout, by_spaces: bool) -> None:
    """A separator inside a cell, as in an unquoted 1,250, moves the rest of its row along."""
    data = layout.data
    width = layout.header.lengths[0] if len(layout.header) else data.lengths.min()
    # A separator at the end of every row is only padding.
    is_padded = np.ptp(data.lengths) == 0 and not any(map(str.strip, data.cells[:, width:].flat))
    wrong = data.lengths != width if by_spaces else (data.lengths > width) & (not is_padded)
    if not len(layout.header) and not by_spaces:
        wrong[:] = False
    if wrong.any():
        row = int(np.argmax(wrong))
        other = f"the header, {layout.header.shown(0)}," if len(layout.header) else "another row"
        raise data.error(
            f"{data.shown(row)} has {data.lengths[row]} cells, but {other} has {width}. Put quotation marks "
            "around any cell that has the separator in it, or give another separator= or header_row=."
        )
