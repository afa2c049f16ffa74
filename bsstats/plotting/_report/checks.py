"""The report's warnings, and its table of the checks."""

from collections.abc import Iterable

import numpy as np

from ...inference import FitResult, check
from ...inference._misfit.finding import FINE
from .answer import DASH
from .inquiry import Inquiry
from .language import capital, in_words
from .page import Html, paragraph, table

_LIMITS = (
    "A check can show that the model is wrong, but never that it is right, so look at the pictures too. "
    "A small p says that chance would seldom give such a departure."
)


def pointer_to_warnings(count: int) -> list[Html]:
    """For the reader who stops at the answer."""
    text = f"Read the {'warning' if count == 1 else f'{count:,} warnings'} below before using these values."
    return [paragraph(text, "warning")] if count else []


def section(fits: Iterable[tuple[str, FitResult]], inquiry: Inquiry, of_this_fit: int) -> list[Html]:
    """The first `of_this_fit` warnings concern the design values, and the rest other distributions."""
    texts, others = inquiry.warnings[:of_this_fit], inquiry.warnings[of_this_fit:]
    found = [paragraph(text, "warning") for text in texts]
    if rows := [row for label, fit in fits for row in _rows(label, fit, texts)]:
        found += [table(["Check", "p", "Verdict", "Finding"], rows, 4, "checks"), paragraph(_LIMITS, "note")]
    if others:
        found.append(paragraph("These concern only the other distributions, and not the design values:"))
    return found + [paragraph(text, "note") for text in others]


def _rows(label: str, fit: FitResult, warnings: list[str]) -> list[list[str]]:
    rows, last = [], ""
    for name, question, pvalue, verdict, evidence, remedy in zip(*check(fit).to_dict().values()):
        finding = said = in_words(f"{evidence} {remedy}".strip())
        if verdict != FINE and any(in_words(evidence) in text for text in warnings):
            finding = "See the warning above."
        elif said and said == last:
            finding = "The same."
        last, about = said, [label, name.rpartition(": ")[0], in_words(question)]
        shown = DASH if np.isnan(pvalue) else "< 0.001" if pvalue < 0.001 else f"{pvalue:.2g}"
        rows.append([": ".join(filter(None, about)), shown, capital(verdict), finding])
    return rows
