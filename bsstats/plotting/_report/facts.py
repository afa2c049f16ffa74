"""The report's record of the warnings, the parameters, the data and the method."""

import re
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import scipy

from ... import __version__
from ...inference._result import FitResult, View
from ...inference._result.summary import counts, criteria_line, parameter_table
from ...inference._table import Table
from .._parts.subjects import tested_levels
from .._parts.wording import figure
from .inquiry import Inquiry
from .page import Html, paragraph, table

_METHODS = {
    "exact": "an exact formula",
    "rstar": "profile likelihood with the small-sample correction r*",
    "bootstrap": "profile likelihood, corrected by simulating the test with a fixed seed",
    "profile": "profile likelihood without a correction, which can be too narrow if failures are few",
    "log-wald": "a normal approximation on the log scale, which can be too narrow if failures are few",
    "wald": "a normal approximation, which can be too narrow if failures are few",
}
_DISTRIBUTIONS = {
    "bs": "Birnbaum-Saunders",
    "weibull_min": "Weibull",
    "lognorm": "lognormal",
    "norm": "normal",
    "fisk": "log-logistic",
    "invgauss": "inverse Gaussian",
}
_KINDS_OF_FAILURE = {
    "left-censored": "failures at or before a known point (left-censored)",
    "interval-censored": "failures between two checks (interval-censored)",
}
MINER = (
    "Under a varying load, damage adds up by Miner's rule. The bounds do not allow for an error in that "
    "rule, which ignores the order of the loads."
)


def spelled_out(text: str) -> str:
    """The text with each common distribution under the name that readers know."""
    return re.sub(r"\w+", lambda word: _DISTRIBUTIONS.get(word[0], word[0]), text)


def pointer_to_warnings(count: int) -> list[Html]:
    """For the reader who stops at the answer."""
    text = f"Read the {'warning' if count == 1 else f'{count:,} warnings'} below before using these values."
    return [paragraph(text, "warning")] if count else []


def warnings(inquiry: Inquiry, of_this_fit: int) -> list[Html]:
    """The first `of_this_fit` warnings concern the design values, and the rest other distributions."""
    texts, others = inquiry.warnings[:of_this_fit], inquiry.warnings[of_this_fit:]
    nothing = "None for this fit. The checks catch only a very poor fit, so look at the pictures too."
    found = [paragraph(text, "warning") for text in texts] or [paragraph(nothing)]
    if others:
        found.append(paragraph("These concern only the other distributions, and not the design values:"))
    return found + [paragraph(text, "note") for text in others]


def full_table(columns: Table, names: Iterable[str] | None = None, word_columns: int = 1) -> Html:
    """One of the package's tables, with every row, and with figures as `print` shows them."""

    def word(value: Any) -> str:
        if not isinstance(value, float):
            return str(value)
        return "\N{EN DASH}" if np.isnan(value) else figure(value) if np.isinf(value) else f"{value:.6g}"

    values = columns.to_dict()
    header = list(names or values)
    return table(
        header, [list(map(word, row)) for row in zip(*(values[name] for name in header))], word_columns
    )


def parameters(result: FitResult, inquiry: Inquiry) -> list[Html]:
    request, view = inquiry.request, View(result)
    with inquiry.collecting_warnings("Parameters"):
        columns, note = parameter_table(result, request.confidence_level, request.method, False)
    inquiry.methods.update(columns["interval"].tolist())
    values = {"method" if name == "interval" else name: own for name, own in columns.to_dict().items()}
    notes = ["The intervals are two-sided.", note]
    if view.has_estimates:
        notes.insert(0, f"{criteria_line(result)}.")
    if view.designs:
        notes.append(
            "The coefficients are those of the natural logarithm of the scale, unless named otherwise."
        )
    if "weibull_min" in result.name:
        notes.append("Weibull's c is the shape β, and its scale is η.")
    if "alpha" in result.params or "s" in result.params:
        notes.append(f"{'alpha' if 'alpha' in result.params else 's'} measures the scatter of the lives.")
    if result.status == "boundary":
        notes.append("The likelihood has no maximum, so the parameters one by one mean little.")
    return [full_table(Table(values)), paragraph(" ".join(filter(None, notes)), "note")]


def data(result: FitResult) -> list[Html]:
    view = View(result)
    rows = [
        [_KINDS_OF_FAILURE.get(kind, kind).capitalize(), f"{n:,.10g}"] for kind, n in counts(result).items()
    ]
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


def subtitle(result: FitResult) -> str:
    kind = "regression" if View(result).designs else "distribution"
    by = "maximum likelihood" if result.method == "mle" else f'the method "{result.method}"'
    return f"{spelled_out(result.name)} {kind}, fitted by {by} to {result.nobs:,.10g} observations"


def model_in_words(result: FitResult) -> list[str]:
    model = View(result).model
    texts = [f"The distribution is {spelled_out(result.name)}."]
    if not model.plain:
        texts.append(f"The life model is: {model.kind}.")
    for slot, design in model.designs.items():
        if terms := design.names[design.intercept :]:
            texts.append(f"{'Life' if slot == 'scale' else f'The {slot}'} depends on {', '.join(terms)}.")
    if model.family.lifetime and model.fixed.get("loc") == 0:
        texts.append("There is no minimum life: loc is 0.")
    return [" ".join(texts)]


def assumed_values(result: FitResult) -> str:
    """The parameters that were fixed and not estimated, such as "c = 2". The usual loc of 0 is left out."""
    explained = {"c": "c (the Weibull shape β)"} if result.name == "weibull_min" else {}
    return ", ".join(
        f"{explained.get(name, name)} = {value:g}"
        for name, value in result.params.items()
        if name not in result.free and (name, value) != ("loc", 0)
    )


def method(opening: list[str], inquiry: Inquiry, leading: Collection[str] = ()) -> list[Html]:
    """`leading` holds the methods of the design values."""
    texts = list(opening)
    for whose, names in (("The design values", leading), ("Other bounds", inquiry.methods - set(leading))):
        if used := [f'{words} ("{name}")' for name, words in _METHODS.items() if name in names]:
            texts.append(f"{whose} come from {'; and from '.join(used)}.")
    made = f"Made by bsstats {__version__}, with SciPy {scipy.__version__} and NumPy {np.__version__}."
    return [*map(paragraph, texts), paragraph(made, "note")]
