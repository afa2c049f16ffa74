"""Tables and reports, as text and as HTML."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, Self

import numpy as np

from .._numerics import Array


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "-" if np.isnan(value) else f"{value:.6g}"
    return str(value)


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
        def shortened(values: Array) -> list:
            return (
                values.tolist()
                if len(values) <= 60
                else [*values[:10].tolist(), "...", *values[-10:].tolist()]
            )

        shown = (item for item in self._columns.items() if item[0] not in self._unprinted)
        return {name: [_cell(value) for value in shortened(values)] for name, values in shown}

    def __repr__(self) -> str:
        columns = []
        for name, cells in self._cells().items():
            width = max(map(len, [name, *cells]))
            align = str.ljust if self._columns[name].dtype.kind in "UO" else str.rjust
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
    def of(cls, parts: Sequence[str | Table]) -> Self:
        report = cls("\n\n".join(map(str, parts)))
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
