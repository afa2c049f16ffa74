"""Temperatures that `arrhenius` takes for Celsius, but that seem to be on another scale."""

import ast
import re
import unicodedata

import numpy as np

from ..._errors import warn
from ..._numerics import Array
from . import series, syntax
from .reader import FormulaColumns

#: How a column's name gives its scale, once that is split into words in lower case.
_NAMES = {
    scale: re.compile(rf"\b(?:{words}|(?:t|temp|deg)?{letter})\b")
    for scale, words, letter in (
        ("Celsius", "celsius|centigrade", "c"),
        ("kelvin", "kelvins?|abs|absolute", "k"),
        ("Fahrenheit", "fahrenheit|fahr", "f"),
    )
}
_TO_CELSIUS = {"kelvin": "{} - 273.15", "Fahrenheit": "({} - 32) / 1.8"}
#: In kelvin, most tests lie in this range. In Celsius few do, since creep tests run hotter.
_USUAL_KELVIN = (273, 600)


def warn_of_other_scales(reader: FormulaColumns) -> None:
    """For each call of `arrhenius` in a formula, unless the function is the caller's."""
    if "arrhenius" in reader.scope:
        return
    for argument, is_column in _arguments(reader.text).items():
        values = FormulaColumns(
            f"0 + I(1.0 * ({argument}))", reader.columns, reader.length, reader.scope
        ).matrix
        if scale := _other_scale(argument if is_column else None, np.unique(values)):
            converted = _TO_CELSIUS[scale].format(argument if is_column else f"({argument})")
            warn(
                f"arrhenius takes degrees Celsius, but {argument}, from {values.min():g} to "
                f"{values.max():g}, seems to be in {scale}. If so, write arrhenius({converted}). If it is in "
                'Celsius, give it as a column with "celsius" or "°C" in its name.',
                UserWarning,
            )


def _arguments(text: str) -> dict[str, bool]:
    """The source of each temperature, and whether it is just a column."""
    found = {}
    for token in syntax.terms(text):
        if token.kind.value != "python":
            continue
        tree, quoted = syntax.parsed(token.token)
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "arrhenius":
                argument = [*node.args, *(keyword.value for keyword in node.keywords)][0]
                source = series.respelled(ast.unparse(argument), quoted)
                found[source] = (
                    isinstance(argument, ast.Name | ast.Attribute | ast.Subscript) or source[:2] == "Q("
                )
    return found


def _other_scale(name: str | None, levels: Array) -> str | None:
    """What a column's name says; or else the scale in which the `levels` are round degrees Celsius."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", (name or "").replace("º", " "))
    )
    if named := [scale for scale, words in _NAMES.items() if words.search(spaced.lower())]:
        return None if "Celsius" in named else named[0]

    def multiples(values: Array, step: float) -> bool:
        return bool((np.abs(values - step * np.round(values / step)) < 0.06).all())

    several = len(levels) > 1
    if levels[0] > 200 and (multiples(levels - 273.15, 1) or (several and multiples(levels - 273, 5))):
        return "kelvin"
    if several and multiples(levels - 32, 9) and not multiples(levels, 5):
        return "Fahrenheit"
    return "kelvin" if name and _USUAL_KELVIN[0] <= levels[0] and levels[-1] <= _USUAL_KELVIN[1] else None
