"""The report's record of the warnings, the parameters, the data and the method."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy

from ... import __version__
from ...inference._result import FitResult, View
from ...inference._result.summary import counts, criteria_line, heading, parameter_table
from ...inference._table import Table
from .._parts.subjects import tested_levels
from .._parts.wording import figure
from .inquiry import Inquiry
from .page import Html, paragraph, table

_METHODS = {
    "exact": "the handbook's exact formula",
    "rstar": "profile likelihood with the small-sample correction r*",
    "bootstrap": "profile likelihood, corrected by simulating the test with a fixed seed",
    "profile": "profile likelihood without a correction, which can be too narrow if failures are few",
    "log-wald": "a normal approximation on the log scale, which can be too narrow if failures are few",
    "wald": "a normal approximation, which can be too narrow if failures are few",
}
_MINER = (
    "Under a varying load, damage adds up by Miner's rule. The bounds do not allow for an error in that "
    "rule, which ignores the order of the loads."
)


def pointer_to_warnings(inquiry: Inquiry) -> list[Html]:
    """For the reader who stops at the answer."""
    count = len(inquiry.warnings)
    text = f"Read the {'warning' if count == 1 else f'{count:,} warnings'} below before using these values."
    return [paragraph(text, "warning")] * bool(count)


def warnings(inquiry: Inquiry) -> list[Html]:
    nothing = "None. That rules out a plain misfit only: judge the fit by the pictures too."
    return [paragraph(text, "warning") for text in inquiry.warnings] or [paragraph(nothing)]


def whole(columns: Table, names: Iterable[str] | None = None, texts: int = 1) -> Html:
    """One of the package's tables, with every row, and with figures as `print` shows them."""

    def word(value: Any) -> str:
        if not isinstance(value, float):
            return str(value)
        return "\N{EN DASH}" if np.isnan(value) else figure(value) if np.isinf(value) else f"{value:.6g}"

    values = columns.to_dict()
    header = list(names or values)
    return table(header, [list(map(word, row)) for row in zip(*(values[name] for name in header))], texts)


def parameters(result: FitResult, inquiry: Inquiry) -> list[Html]:
    request, view = inquiry.request, View(result)
    with inquiry.listening("Parameters"):
        columns, note = parameter_table(result, request.confidence_level, request.method, False)
    inquiry.methods.update(columns["interval"].tolist())
    notes = [f"{criteria_line(result)}.", "The intervals are two-sided.", note]
    if view.designs:
        notes.append(
            "The coefficients are those of the natural logarithm of the scale, unless named otherwise."
        )
    if "weibull_min" in result.name:
        notes.append("Weibull's c is the shape β, and its scale is η.")
    if result.status == "boundary":
        notes.append("The likelihood has no maximum, so the parameters one by one mean little.")
    return [whole(columns), paragraph(" ".join(filter(None, notes)), "note")]


def data(result: FitResult) -> list[Html]:
    view = View(result)
    rows = [[kind.capitalize(), f"{n:,.10g}"] for kind, n in counts(result).items()]
    found = [table(["Observations", "Count"], [*rows, ["All", f"{result.nobs:,.10g}"]])]
    if view.model.has_covariates and not isinstance(levels := tested_levels(view), int) and len(levels) > 1:
        rows = [
            [own.label, *(f"{n[0]:,.10g}" for n in (own.rows.total, own.rows.failures))] for own in levels
        ]
        found.append(table(["Conditions", "Units", "Failures"], rows))
    text = "A suspension, or run-out, is a unit that had not failed when it was last seen."
    if view.rows.entry is not None:
        text += (
            " The data are truncated: a unit was seen only within its window, and the fit allows for that."
        )
    return [*found, paragraph(text, "note")]


def model_in_words(result: FitResult) -> str:
    model = View(result).model
    texts = [f"The fit is a {heading(result)}."] + [f"Its life model is: {model.kind}."] * (not model.plain)
    for slot, design in model.designs.items():
        if terms := design.names[design.intercept :]:
            texts.append(f"The terms for {slot} are {', '.join(terms)}.")
    return " ".join(texts)


def fixed_in_words(result: FitResult) -> list[str]:
    fixed = [f"{name} = {value:g}" for name, value in result.params.items() if name not in result.free]
    return [f"The bounds take what was fixed as known: {', '.join(fixed)}."] * bool(fixed)


def method(opening: list[str], inquiry: Inquiry, loaded: bool = False) -> list[Html]:
    used = [f'{words} ("{name}")' for name, words in _METHODS.items() if name in inquiry.methods]
    bounds = [f"The bounds on this page come from {'; and from '.join(used)}."] * bool(used)
    made = f"Made by bsstats {__version__}, with SciPy {scipy.__version__} and NumPy {np.__version__}."
    return [*map(paragraph, opening + bounds + [_MINER] * loaded), paragraph(made, "note")]
