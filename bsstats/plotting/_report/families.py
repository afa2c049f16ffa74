"""The design values under bs, Weibull and the lognormal."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..._combinations.counterparts import counterpart
from ..._distributions.classical import bs
from ..._distributions.lifetimes import SCIPY_LIFETIMES
from ...inference import Comparison
from ...inference._intervals.interval import Interval
from ...inference._result import FitResult, View
from ...inference._result.estimates import AT_MAXIMUM
from .answer import DASH, cells
from .facts import assumed_values, full_table
from .inquiry import REFUSALS, Inquiry, Question
from .language import bound_names, capital, in_words, spelled_out
from .page import Html, paragraph, table_in_blocks

HEADING = "Under other distributions"
_FAMILIES = (bs, SCIPY_LIFETIMES["weibull_min"], SCIPY_LIFETIMES["lognorm"])
_HOW = (
    "A bound allows for the size of the sample, but not for a wrong choice of distribution, so the same data "
    "and model are fitted here under others. A lower AIC is a better fit, and a difference under about 2 is "
    "no reason to prefer either. One that is marked as a misfit fails a check."
)
_FREED = "A fixed shape or scale has no meaning in another distribution, so the others estimate their own."
_NO_FAILURES = "Not available. Without failures, distributions cannot be compared."
_DROPPED = "Only covariates of the scale, the scatter and a cure fraction carry over to the other fits."


class Rival(NamedTuple):
    """One family's answers, or why it has none."""

    name: str
    aic: float = 0.0
    values: Mapping[str, Interval] | None = None
    reason: str = ""
    at_boundary: bool = False
    misfits: bool = False


def rivals_of(
    result: FitResult, question: Question, values: Mapping[str, Interval], inquiry: Inquiry, whose: str = ""
) -> list[Rival]:
    """The result itself, whose answers are `values`, and then the other distributions."""
    fitted_name, others = (
        spelled_out(result.name) + ", with assumed values" * bool(assumed_values(result)),
        [],
    )
    for dist in _FAMILIES:
        name = spelled_out(dist.name)
        if not View(result).has_estimates:
            others.append(Rival(name, reason=_NO_FAILURES))
            continue
        about = f"under {name} {whose}".strip()
        try:
            if (other := counterpart(result, dist)) is result:
                fitted_name = name
                continue
            found = question.ask(other, about, False)
            at_boundary = other.status == "boundary" and bool(View(other).boundary_warning)
            misfits = bool(View(other).misfit_warning)
            others.append(Rival(name, _aic(other), found, "", at_boundary, misfits))
        except REFUSALS as error:
            others.append(Rival(name, reason=f"Not available. {in_words(str(error))}"))
        else:
            inquiry.warn(View(other).boundary_warning, f"The fit {about}")
    return [Rival(f"{fitted_name} (this fit)", _aic(result), values), *others]


def _aic(result: FitResult) -> float:
    """The AIC, or nan where it means nothing: without failures, or if the likelihood has no bound."""
    view = View(result)
    return result.aic if view.has_intervals and view.rows.failures[0] else np.nan


def columns_for(names: Iterable[str], side: str = "lower") -> list[str]:
    """Those of a table that gives each design value, and then its bound."""
    return [word for name in names for word in (name, f"{side} bound")]


def _row(rival: Rival, case: int, named: bool) -> list[str]:
    marks = ["doubtful: see the warnings"] * rival.at_boundary + ["misfit"] * rival.misfits
    name = capital(rival.name) + (f" ({'; '.join(marks)})" if marks else "")
    if rival.values is None:
        return [name, rival.reason]
    values = rival.values.values()
    figures = cells(*(part[case] for found in values for part in (found.estimate, found.low)))
    aic = DASH if np.isnan(rival.aic) else f"{rival.aic:,.1f}".replace("-", "\N{MINUS SIGN}")
    return [name, aic, *figures, *[bound_names(found.method for found in values)] * named]


def compared(question: Question, blocks: list[tuple[str, list[Rival], int]], inquiry: Inquiry) -> Html:
    """Each block has a heading, its rivals, and the case that it shows."""
    answers = [rival.values for _, rivals, _ in blocks for rival in rivals if rival.values]
    named = inquiry.stands_out(found.method for values in answers for found in values.values())
    first = "Distribution" if question.noun == "value" else f"Distribution, and its {question.noun}"
    header = [first, "AIC", *columns_for(answers[0], question.side), *["Method"] * named]
    rows = ((label, [_row(rival, case, named) for rival in rivals]) for label, rivals, case in blocks)
    return table_in_blocks(header, rows)


def section(result: FitResult, tables: list[Html], inquiry: Inquiry) -> list[Html]:
    view = View(result)
    notes = [_HOW, f"Each estimate is followed by its one-sided {inquiry.confidence} bound."]
    general = {"loc", view.family.cure_fraction}
    if view.model.fixed.keys() - general:
        notes.append(_FREED)
    if view.designs.keys() - general - {"scale", view.family.spread.name}:
        notes.append(_DROPPED)
    return [*tables, paragraph(" ".join(notes), "note")]


def ranking(comparison: Comparison, inquiry: Inquiry) -> list[Html]:
    """The candidates that the user compared. What the others warn of joins the warnings."""
    columns = comparison.to_dict()
    for name, message in list(zip(columns["name"], columns.pop("message")))[1:]:
        if message != AT_MAXIMUM:
            inquiry.warn(message, f"The candidate {spelled_out(name)}")
    text = (
        "The candidates that were compared, best first. The difference is from the best one's score, and the "
        "weight is each one's share of the evidence. The bounds do not allow for having chosen among them."
    )
    columns["name"] = [capital(spelled_out(name)) for name in columns["name"]]
    return [paragraph(text), full_table(columns)]
