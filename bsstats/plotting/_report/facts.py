"""The report's record of the warnings, the parameters and the method."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy

from ... import __version__
from ...inference._result import FitResult, View
from ...inference._result.summary import criteria_line, parameter_table
from ...inference._table import Below
from .._parts.wording import as_given
from .answer import DASH
from .inquiry import Inquiry
from .language import BOUNDS, bound_names, capital, estimator, in_words, listed, spelled_out
from .page import Html, paragraph, table

_HEADINGS = {
    "interval": "Method",
    "std error": "Standard error",
    "loglik": "Log-likelihood",
    "label": "Group",
    "p": "p",
    **{name.lower(): name for name in ("AIC", "AICc", "BIC")},
}
MINER = (
    "Under a varying load, damage adds up by Miner's rule. The bounds do not allow for an error in that "
    "rule, which ignores the order of the loads."
)


def full_table(columns: Mapping[str, Sequence], word_columns: int = 1, kept: Sequence[str] = ()) -> Html:
    """Figures have six digits. The headings that are `kept` are names of parameters, and stay as they are."""

    def word(value: Any) -> str:
        if not isinstance(value, float):
            return str(value)
        return DASH if np.isnan(value) else as_given(float(f"{value:.6g}"))

    header = [name if name in kept else _HEADINGS.get(name, capital(name)) for name in columns]
    return table(header, [list(map(word, row)) for row in zip(*columns.values())], word_columns)


def _term(name: str) -> str:
    """With "lot[T.B]" as "lot = B", and a strength curve's names in words."""
    name = re.sub(r"^(knee|elastic|plastic)_(stress|life|exponent)$", r"\1 \2", name)
    return re.sub(r"\[(?:T\.)?([^]]*)\]", r" = \1", name)


def _pvalue(value: float) -> str | float:
    if isinstance(value, Below):
        return f"< {as_given(float(value))}"
    return "< 0.001" if value < 0.001 else value


def parameters(result: FitResult, inquiry: Inquiry) -> list[Html]:
    request, view = inquiry.request, View(result)
    with inquiry.collecting_warnings("Parameters"):
        found, note = parameter_table(result, request.confidence_level, request.method)
    columns = found.to_dict()
    inquiry.methods.update(columns["interval"])
    columns["interval"] = [bound_names([method]) for method in columns["interval"]]
    columns["parameter"] = list(map(_term, columns["parameter"]))
    if "p" in columns:
        columns["p"] = list(map(_pvalue, columns["p"]))
    notes = ["The intervals are two-sided.", in_words(note)]
    if view.has_estimates:
        notes.insert(0, f"{criteria_line(result)}.".replace(" -", " \N{MINUS SIGN}"))
    if "intercept" in result.params:
        notes.append(
            "The coefficients are those of the natural logarithm of the scale, unless named otherwise."
        )
    if "weibull_min" in result.name:
        notes.append("Weibull's c is the shape β, and its scale is η.")
    names = {name.rpartition(":")[2] for name in result.params}
    notes += [f"The parameter {name} measures the scatter." for name in ("alpha", "s") if name in names]
    if "loc" in names:
        notes.append("The minimum life is loc." if view.family.lifetime else "The centre is loc.")
    if result.status == "boundary" and view.boundary_warning:
        notes.append("The likelihood has no maximum, so the parameters one by one mean little.")
    return [full_table(columns), paragraph(" ".join(filter(None, notes)), "note")]


def subtitle(result: FitResult) -> str:
    kind = "" if "(" in result.name else " regression" if View(result).designs else " distribution"
    fitted = f"fitted by {estimator(result.method)} to {as_given(result.nobs)} observations"
    return f"{capital(spelled_out(result.name))}{kind}, {fitted}"


def model_in_words(result: FitResult) -> list[str]:
    model = View(result).model
    within = model if model.traits.independent_rows else model.main
    texts = [] if within.traits.plain else [f"The life model is: {within.kind}."]
    texts += ["The units of a batch share a random shift."] * (within is not model)
    for predictor, design in model.main.designs.items():
        if terms := design.names[design.intercept :]:
            subject = "Life" if predictor == "scale" else f"The parameter {predictor}"
            texts.append(
                f"{subject} depends on {listed(_term(name.removeprefix(f'{predictor}:')) for name in terms)}."
            )
    if model.traits.lifetime and model.fixed.get("loc") == 0:
        texts.append("There is no minimum life.")
    return texts


def assumed_values(result: FitResult) -> str:
    """The parameters that were fixed and not estimated, such as "c = 2". The usual loc of 0 is left out."""
    explained = {"c": "c (the Weibull shape β)"} if result.name == "weibull_min" else {}
    return ", ".join(
        f"{explained.get(name) or _term(name)} = {as_given(value)}"
        for name, value in result.params.items()
        if name not in result.free + View(result).model.implied and (name, value) != ("loc", 0)
    )


def method(opening: list[str], inquiry: Inquiry) -> list[Html]:
    texts, leading = list(opening), inquiry.leading_methods
    for whose, names in (("The leading bounds", leading), ("Other bounds", inquiry.methods - leading)):
        if used := [f"{words} ({short})" for name, (short, words) in BOUNDS.items() if name in names]:
            texts.append(f"{whose} come from {'; and from '.join(used)}.")
    texts.append(f"Made by bsstats {__version__}, with SciPy {scipy.__version__} and NumPy {np.__version__}.")
    return [paragraph(" ".join(texts), "note")]
