"""Tables and reports, as text and as HTML."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from itertools import pairwise
from typing import Any, Self

import numpy as np

from .._numerics import Array


class Below(float):
    """A limit that stands for a smaller value."""

    def __format__(self, style: str) -> str:
        return f"<{float(self):{style}}"


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "-" if np.isnan(value) else f"{value:.6g}"
    return str(value)


def figures(*values: float) -> list[str]:
    """Numbers with four significant digits, or as many more as show two of each gap between them."""
    finite = sorted({float(value) for value in values if np.isfinite(value)})
    needed = (
        np.ceil(np.log10(max(-low, high))) - np.floor(np.log10(high - low)) + 1
        for low, high in pairwise(finite)
    )
    digits = int(min(max([4, *needed]), 12))
    return [_figure(value, digits) for value in values]


def _figure(value: float, digits: int) -> str:
    if isinstance(value, int | np.integer):
        return str(value)
    if value in (0, 1) or not np.isfinite(value):
        return _cell(float(value))
    text = f"{value:#.{digits}g}".rstrip(".")
    return f"{float(text):.0f}" if "e+" in text and abs(value) < 1e7 else text


class Table:
    """Named columns of one length. Read one as ``table["name"]`` or ``table.name``.

    Parameters
    ----------
    columns : mapping of array_like

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> table = inference.influence(inference.fit(bs, datasets.load_psi31()))
    >>> list(table.to_dict())
    ['case', 'local_influence', 'case_deletion', 'flagged']
    """

    #: Columns too long to print.
    _unprinted: tuple[str, ...] = ()
    #: Columns that are printed to the digits that tell them apart in each row.
    _rounded_together: tuple[str, ...] = ()

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self._columns = {name: np.array(values) for name, values in columns.items()}

    def __getitem__(self, name: str) -> Array:
        return self._columns[name].copy()

    def __getattr__(self, name: str) -> Array:
        if name not in vars(self).get("_columns", ()):
            raise AttributeError(f"{type(self).__name__} has no column or attribute {name!r}")
        return self[name]

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def to_dict(self) -> dict[str, list]:
        """The columns as lists, in the form that `pandas.DataFrame` takes."""
        return {name: values.tolist() for name, values in self._columns.items()}

    def _cells(self) -> dict[str, list[str]]:
        rows = np.arange(len(self)) if len(self) <= 60 else np.r_[:10, -10:0]
        shown = {name: values[rows].tolist() for name, values in self._columns.items()}
        rounded = [figures(*row) for row in zip(*(shown[name] for name in self._rounded_together))]
        shown |= dict(zip(self._rounded_together, zip(*rounded)))
        cells = {name: list(map(_cell, shown[name])) for name in shown if name not in self._unprinted}
        for column in cells.values() if len(rows) < len(self) else ():
            column.insert(10, "...")
        return cells

    def __repr__(self) -> str:
        columns = []
        for name, cells in self._cells().items():
            width = max(map(len, [name, *cells]))
            values = self._columns[name]
            is_text = values.dtype.kind in "UO" and not all(isinstance(value, float) for value in values[:1])
            align = str.ljust if is_text else str.rjust
            columns.append([align(cell, width) for cell in (name, *cells)])
        return "\n".join("  ".join(row).rstrip() for row in zip(*columns))

    def _repr_html_(self) -> str:
        cells = self._cells()
        rows = [("th", list(cells)), *(("td", row) for row in zip(*cells.values()))]
        lines = ("".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) for tag, row in rows)
        return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


class Report(str):
    """Text that shows itself unquoted at a prompt, and as HTML in a notebook."""

    _html: str

    @classmethod
    def of(cls, parts: Sequence[str | Table], gap: str = "\n\n") -> Self:
        report = cls(gap.join(map(str, parts)))
        report._html = "".join(
            part._repr_html_()
            if isinstance(part, Table)
            else f"<p>{escape(part).replace(chr(10), '<br>')}</p>"
            for part in parts
        )
        return report

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html
