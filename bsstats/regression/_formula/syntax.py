"""What a formula's text names, and the slips in it that formulaic would take in silence."""

import ast
import copy
import keyword
import re
import sys
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ..._data.columns.table import Table


def arrhenius(celsius: Any) -> Any:
    """The reciprocal of Boltzmann's constant in eV times the absolute temperature."""
    return 11604.518 / np.where(celsius > -273.15, celsius + 273.15, np.nan)


#: Added to formulaic's functions. Its own `exp10` raises to the tenth power.
FUNCTIONS = {"arrhenius": arrhenius, "sqrt": np.sqrt, "abs": np.abs, "exp10": lambda x: 10.0**x}


_QUOTED = re.compile(r"""`[^`]*`|"[^"]*"|(?<!\w)'[^']*'""")


def formulaic() -> Any:
    """The package, which is an optional requirement."""
    try:
        import formulaic
        import formulaic.parser.algos
    except ImportError:
        raise ImportError(
            'Formulas need formulaic: pip install formulaic, or install the "formula" extra.'
        ) from None
    return formulaic


def _tokens(text: str) -> list[Any]:
    package = formulaic()
    try:
        return list(package.parser.algos.tokenize(text))
    except package.errors.FormulaicError as error:
        raise ValueError(f"The formula cannot be read: {error}") from None


def sides(text: str) -> list[str]:
    """The text between the tildes that stand outside every bracket and quotation."""
    bare, depth, cuts = _QUOTED.sub(lambda match: " " * len(match[0]), text), 0, [-1]
    for place, character in enumerate(bare):
        depth += (character in "([{") - (character in ")]}")
        if character == "~" and depth <= 0:
            cuts.append(place)
    return [text[start + 1 : end] for start, end in zip(cuts, [*cuts[1:], len(text)])]


def terms(text: str) -> list[Any]:
    """The tokens that are a name or Python code."""
    return [token for token in _tokens(text) if token.kind.value in ("name", "python")]


def parsed(term: str) -> tuple[ast.expr, dict[str, str]]:
    """The tree of some Python code, and the placeholder in it for each name in backticks."""
    quoted = {name: f"_quoted_{place}_" for place, name in enumerate(re.findall(r"`[^`]*`", term))}
    try:
        return ast.parse(re.sub(r"`[^`]*`", lambda m: quoted[m[0]], term).strip(), mode="eval").body, quoted
    except SyntaxError as error:
        raise ValueError(f"The term {term} cannot be read: {error.msg}.") from None


@contextmanager
def pointing_to_backticks(text: str, table: Table) -> Iterator[None]:
    """Explain a failure by a column whose name is written bare, though it cannot be."""
    try:
        yield
    except ValueError as error:
        bare = _QUOTED.sub(" ", text)
        headers = [header.strip() for header in table.names if isinstance(header, str)]
        for name in sorted(headers, key=len)[::-1]:
            spaced = r"\s*".join(map(re.escape, re.findall(r"\w+|\S", name)))
            if f"column {name!r}" in str(error) or not re.search(rf"(?<!\w){spaced}(?!\w)", bare):
                continue
            if keyword.iskeyword(name):
                raise ValueError(f"In a call, write the column {name!r} as Q({name!r}). {error}") from None
            # Python reads the micro sign in a bare name as the Greek letter.
            if re.search(r"[^\W\d]", name) and not (
                name.isidentifier() and unicodedata.is_normalized("NFKC", name)
            ):
                advice = f"In a formula, write the column {name!r} between backticks: `{name}`."
                raise ValueError(f"{advice} {error}") from None
        raise


def responses(text: str, table: Table) -> list[str]:
    """The column of times, or the two columns of their ends, that the left side names."""
    if (name := text.strip().strip("`")) in table:
        return [name]
    kinds = [token.kind.value if token.token != "+" else "+" for token in _tokens(text)]
    if kinds not in (["name"], ["name", "+", "name"]):
        raise ValueError(
            "The left side of the formula must be the column of times itself, not its logarithm, or "
            f'"low + high" for inspections; got {text.strip()!r}.'
        )
    return [token.token for token in _tokens(text)[::2]]


def with_dot_expanded(text: str, others: list) -> str:
    """The right side with the columns that "." stands for written out."""
    written = f"({' + '.join(f'`{name}`' for name in others)})" if others else "1"
    for token in reversed(_tokens(text)):
        if token.token == "." and token.kind.value != "name":
            text = text[: token.source_start] + written + text[token.source_start + 1 :]
    return text


def require_no_arithmetic(text: str, constants: Mapping[str, Any]) -> None:
    """Outside a call, operators combine terms, so ``1/K`` and ``s**2`` would fit K and s themselves."""
    tokens = _tokens(text)

    def is_number(token: Any) -> bool:
        return bool(re.fullmatch(r"[\d.]+(e\d*)?", token.token)) or np.isscalar(constants.get(token.token))

    for before, token, after in zip([None, *tokens], tokens, [*tokens[1:], None]):
        if token.kind.value != "operator" or before is None or after is None:
            continue
        if "|" in token.token:
            raise ValueError(
                f'In a formula "|" means nothing. For a random effect, give batch="{after.token}" beside the '
                "formula, and the answers are then for a new batch. The terms of the scatter go in shape=."
            )
        if token.token in ("+", "-"):
            slip = any(is_number(side) and side.token not in ("0", "1") for side in (before, after))
        elif token.token[:2] == "**" or token.token[0] == "^":
            slip = before.token != ")"
        else:
            slip = token.token[0] in "*/" and (is_number(before) or is_number(after))
        if slip:
            ends = [side.token if side.kind.value != "context" else "(...)" for side in (before, after)]
            meant = token.token.replace("^", "**").join(ends)
            raise ValueError(
                f'In a formula "{token.token}" combines terms. For arithmetic, write I({meant}).'
            )


def _names(text: str) -> tuple[list[str], list[str], list[str]]:
    """The names that must be columns, those that are read as values, and those that are called."""
    quoted: list[str] = []
    values: list[str] = []
    called: list[str] = []
    for token in _tokens(text):
        if token.kind.value == "name":
            values.append(token.token)
        elif token.kind.value == "python":
            tree, placeholders = parsed(token.token)
            quoted += [name.strip("`") for name in placeholders]
            nodes = list(ast.walk(tree))
            calls = [node for node in nodes if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)]
            quoted += [ast.literal_eval(c.args[0]) for c in calls if ast.unparse(c.func) == "Q" and c.args]
            bound = {node.arg for node in nodes if isinstance(node, ast.arg)} | set(placeholders.values())
            bound |= {
                node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
            }
            for node in nodes:
                if isinstance(node, ast.Name) and node.id not in bound:
                    (called if any(node is call.func for call in calls) else values).append(node.id)
    return quoted, values, called


def callers_scope() -> Mapping[str, Any]:
    """The names that the code which called into the package can see."""
    frame: Any = sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "bsstats":
        frame = frame.f_back
    return {**frame.f_globals, **frame.f_locals}


def needs(text: str, table: Table, scope: Mapping[str, Any]) -> tuple[list[str], dict[str, Any]]:
    """The columns that a formula reads, and what it takes from `scope`.

    A column hides a variable. formulaic's functions hide the caller's, so ``scale(x)`` always means the same.
    """
    (quoted, values, called), builtin = _names(text), formulaic().transforms.TRANSFORMS
    columns, taken = list(quoted), {}
    for name in [*values, *called]:
        value = scope.get(name)
        if name in values and table.has_in_this_case(name):
            columns.append(name)
        elif (
            name in builtin and (name in called or callable(value) or isinstance(value, ModuleType | None))
        ) or (name in FUNCTIONS and name in called and (name != "arrhenius" or not callable(value))):
            continue
        elif name in scope:
            taken[name] = value if callable(value) or isinstance(value, ModuleType) else copy.deepcopy(value)
        elif name in values and not hasattr(sys.modules["builtins"], name):
            columns.append(name)
    return list(dict.fromkeys(columns)), taken


def as_it_is_now(value: Any) -> Any:
    """A function that goes on seeing the variables as they are now; anything else as it is."""
    if not isinstance(value, FunctionType):
        return value
    cells = value.__closure__ and tuple(map(_copied, value.__closure__))
    frozen = FunctionType(value.__code__, dict(value.__globals__), value.__name__, value.__defaults__, cells)
    frozen.__kwdefaults__, frozen.__dict__ = value.__kwdefaults__, dict(value.__dict__)
    return frozen


def _copied(cell: CellType) -> CellType:
    try:
        return CellType(cell.cell_contents)
    except ValueError:
        # The variable has no value yet, which is no fault unless the function comes to read it.
        return CellType()
