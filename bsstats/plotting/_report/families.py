"""The design values under bs, Weibull and the lognormal."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import FitError

from ..._distributions.classical import bs
from ..._distributions.lifetimes import SCIPY_LIFETIMES
from ...inference import Comparison
from ...inference._counterparts import counterpart, matrices_for
from ...inference._intervals.interval import Interval
from ...inference._result import FitResult, View
from ...inference._result.estimates import AT_MAXIMUM
from .answer import cell
from .facts import assumed_values, full_table, spelled_out
from .inquiry import LIVES, Cases, Inquiry
from .page import Html, paragraph, table_in_blocks

HEADING = "Under other distributions"
#: The columns of a table that gives each design value, and then its bound.
FIGURES = [word for name in LIVES for word in (name, "lower bound")]
_FAMILIES = {"bs": bs, "Weibull": SCIPY_LIFETIMES["weibull_min"], "lognormal": SCIPY_LIFETIMES["lognorm"]}
_HOW = (
    "A bound allows for the size of the sample, but not for a wrong choice of distribution. So the same data "
    "and model are fitted here by maximum likelihood under Birnbaum-Saunders (bs), Weibull and the "
    "lognormal. A lower AIC is a better fit, and a difference under about 2 is no reason to prefer either."
)
_FREED = "A fixed shape or scale has no meaning in another distribution, so the others estimate their own."
_NO_FAILURES = "Not available. Without failures, distributions cannot be compared."
_DROPPED = "Only covariates of the scale, the scatter and a cure fraction carry over to the other fits."


class Rival(NamedTuple):
    """One family's answers, or why it has none."""

    name: str
    aic: float = 0.0
    lives: Mapping[str, Interval] | None = None
    reason: str = ""
    at_boundary: bool = False


def rivals_of(
    result: FitResult, cases: Cases, lives: Mapping[str, Interval], inquiry: Inquiry, whose: str = ""
) -> list[Rival]:
    """The result itself, whose design values are `lives`, and then the other distributions."""
    own, others = spelled_out(result.name), []
    if assumed_values(result):
        own += ", with assumed values"
    for name, dist in _FAMILIES.items():
        if not View(result).has_estimates:
            others.append(Rival(name, reason=_NO_FAILURES))
            continue
        about = f"under {name} {whose}".strip()
        try:
            if (other := counterpart(result, dist)) is result:
                own = name
                continue
            same_cases = cases._replace(matrices=matrices_for(other, result, cases.matrices))
            values = inquiry.design_values(other, same_cases, about)
            others.append(Rival(name, _aic(other), values, at_boundary=other.status == "boundary"))
        except (ValueError, FitError) as error:
            others.append(Rival(name, reason=f"Not available. {error}"))
        else:
            inquiry.warn(View(other).boundary_warning, f"The fit {about}")
    return [Rival(f"{own} (this fit)", _aic(result), lives), *others]


def _aic(result: FitResult) -> float:
    """The AIC, or nan where it means nothing: without failures, or if the likelihood has no bound."""
    view = View(result)
    return result.aic if view.has_intervals and view.rows.failures[0] else np.nan


def rows_of(rivals: Sequence[Rival], case: int) -> list[list[str]]:
    rows = []
    for name, aic, lives, reason, at_boundary in rivals:
        if lives is None:
            rows.append([name, reason])
        else:
            figures = [cell(part[case]) for own in lives.values() for part in (own.estimate, own.low)]
            rows.append(
                [
                    f"{name} (doubtful: see the warnings)" if at_boundary else name,
                    cell(aic) if np.isnan(aic) else f"{aic:.1f}",
                    *figures,
                ]
            )
    return rows


def section(result: FitResult, blocks: list[tuple[str, list[list[str]]]], inquiry: Inquiry) -> list[Html]:
    view = View(result)
    notes = [f"Each estimate is followed by its {inquiry.confidence} lower bound."]
    general = {"loc", view.family.cure_fraction}
    if view.model.fixed.keys() - general:
        notes.append(_FREED)
    if view.designs.keys() - general - {"scale", view.family.spread.name}:
        notes.append(_DROPPED)
    values = table_in_blocks(["Distribution", "AIC", *FIGURES], blocks)
    return [paragraph(_HOW), values, paragraph(" ".join(notes), "note")]


def ranking(comparison: Comparison, inquiry: Inquiry) -> list[Html]:
    """The candidates that the user compared. What the others warn of joins the warnings."""
    columns = comparison.to_dict()
    for name, message in list(zip(columns["name"], columns.pop("message")))[1:]:
        if message != AT_MAXIMUM:
            inquiry.warn(message, f"The candidate {name}")
    text = (
        "The candidates that were compared, best first. The difference is from the best one's score, and the "
        "weight is each one's share of the evidence. The bounds do not allow for having chosen among them."
    )
    return [paragraph(text), full_table(comparison, columns)]
