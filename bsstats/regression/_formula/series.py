"""pandas Series that a formula takes from the caller's scope, such as ``df.area``.

Each becomes one more column of the table, so that pandas has no labels left to align.
"""

import ast
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

import numpy as np

from ..._data.columns.alignment import index_of, is_reordering
from ..._errors import warn
from . import syntax

#: The expressions that can be replaced by a name, whatever surrounds them.
_ATOMS = (ast.Name, ast.Attribute, ast.Subscript, ast.Call)
#: Methods that look a Series up by its labels.
_LOOKUPS = {"map", "replace", "isin", "reindex", "get"}


def series_in(text: str, scope: Mapping[str, Any], index: Any, length: int) -> dict[str, Any]:
    """The Series with a value for each of a table's rows, by their source, in the order of those rows."""
    found = {}
    for token in syntax.terms(text):
        if token.kind.value == "name" and token.token not in scope:
            continue
        tree = syntax.parsed(token.token)[0]
        for source, series, by_row in _series(tree, scope, by_row=True):
            if (ordered := _in_order(source, series, index, length, by_row)) is not None:
                found[source] = ordered
    return found


def _series(node: ast.AST, scope: Mapping[str, Any], by_row: bool) -> Iterator[tuple[str, Any, bool]]:
    """Each largest part that is a Series and reads no column, and whether it is surely used by row."""
    if isinstance(node, _ATOMS):
        try:
            value = eval(ast.unparse(node), {"np": np, **scope})
        except Exception:
            pass  # It reads a column, or else formulaic will report it.
        else:
            if index_of(value) is not None and value.ndim == 1:
                yield ast.unparse(node), value, by_row
            return
    for child, child_by_row in _parts(node, scope):
        yield from _series(child, scope, child_by_row)


def _parts(node: ast.AST, scope: Mapping[str, Any]) -> list[tuple[ast.AST, bool]]:
    """The parts that may be matched to rows, and whether they surely are. Tables of look-up are not."""
    if isinstance(node, ast.Subscript) and isinstance(node.value, ast.Name):
        return [(node.slice, False)]
    if isinstance(node, ast.keyword):
        return [(node.value, False)]
    if not isinstance(node, ast.Call):
        by_row = isinstance(node, ast.BinOp | ast.UnaryOp | ast.Compare)
        return [(child, by_row) for child in ast.iter_child_nodes(node)]
    name = ast.unparse(node.func)
    arguments: list[ast.AST] = [*node.args, *node.keywords]
    owner, _, last = name.rpartition(".")
    if owner == "np" or scope.get(owner) is np:
        by_row = last == "where" or isinstance(getattr(np, last, None), np.ufunc)
        return [(part, by_row) for part in arguments if by_row or last == "clip" or _is_arithmetic(part)]
    if not owner and name not in scope:
        # formulaic's own functions take the data first, and then such things as knots and levels.
        return [(part, True) for place, part in enumerate(node.args) if not place or _is_arithmetic(part)]
    if isinstance(node.func, ast.Attribute):
        arguments = [node.func.value, *([] if last in _LOOKUPS else arguments)]
    return [(part, False) for part in arguments]


def _is_arithmetic(node: ast.AST) -> bool:
    return not isinstance(node, _ATOMS) or isinstance(node, ast.Call)


def _in_order(source: str, series: Any, index: Any, length: int, by_row: bool) -> Any:
    """By label if it has all the table's labels, and otherwise by position; None if it is no column."""
    row_labels = series.index
    if not by_row:
        same_rows = index is not None and (row_labels.equals(index) or is_reordering(row_labels, index))
        if not same_rows or (is_numbered(row_labels) and is_numbered(index)):
            return None
    if index is not None and row_labels.equals(index):
        return series
    if index is not None and row_labels.is_unique and index.isin(row_labels).all():
        if series.name is None and is_numbered(row_labels) and len(row_labels) == length:
            warn(
                f"{source} is matched to the table's rows by its labels, 0, 1, 2, ..., which the table has "
                f"in another order. If it is in the table's order already, write {source}.to_numpy(); if "
                "not, make it a column of the table.",
                UserWarning,
            )
        return series.reindex(index)
    if len(series) != length:
        return None
    if is_reordering(row_labels, _numbers(length) if index is None else index):
        warn(
            f"The rows of {source} seem to be in another order than the table's, but the labels cannot "
            "match them, so they are matched by position. Make it a column of the table.",
            UserWarning,
        )
    return series


def _numbers(length: int) -> Any:
    import pandas

    return pandas.RangeIndex(length)


def is_numbered(index: Any) -> bool:
    """Whether rows have no labels but their positions."""
    return index is None or index.equals(_numbers(len(index)))


def with_plain_names(text: str, columns: Collection[str]) -> tuple[str, dict[str, str]]:
    """The formula with a plain name for each expression that is one of `columns`, and those names.

    A column between backticks is one such, since formulaic's own names for those may not be valid Python.
    """
    aliases: dict[str, str] = {}
    sources = {name for name in columns if not name.isidentifier()}
    sources |= {f"`{name}`" for name in columns if f"`{name}`" in text}

    def alias(source: str) -> str | None:
        return aliases.setdefault(source, f"_series_{len(aliases)}_") if source in sources else None

    for token in reversed(syntax.terms(text) if sources else []):
        if token.kind.value == "python":
            tree, quoted = syntax.parsed(token.token)
            before, renaming = ast.unparse(tree), _Renaming(alias, quoted)
            if (after := ast.unparse(renaming.visit(tree))) != before:
                start = text.index(token.token, token.source_start)
                text = text[:start] + respelled(after, quoted) + text[start + len(token.token) :]
    return text, aliases


def respelled(text: str, aliases: Mapping[str, str]) -> str:
    """`text` with the source of each alias in its place."""
    for source, alias in aliases.items():
        text = text.replace(alias, source)
    return text


class _Renaming(ast.NodeTransformer):
    def __init__(self, alias: Callable[[str], str | None], quoted: Mapping[str, str]) -> None:
        self.alias, self.quoted = alias, quoted

    def visit(self, node: ast.AST) -> ast.AST:
        name = self.alias(respelled(ast.unparse(node), self.quoted)) if isinstance(node, _ATOMS) else None
        return self.generic_visit(node) if name is None else ast.Name(name)
