"""`report`: which sections a result gets, and the file that holds them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._data.cells.inputs import as_number
from ..._errors import choice
from ..._estimation.loads import LOAD
from ..._numerics import quiet
from ...inference import Comparison, FitResult, GroupFits
from ...inference._intervals.choice import METHODS
from ...inference._intervals.interval import Request
from ...inference._result import View
from .._parts.axes import pyplot
from . import answer, facts, families, groups, pictures
from .cases import cases_of, extrapolation
from .caveats import caveats
from .inquiry import Inquiry
from .page import Html, document, paragraph


@quiet
def report(
    result: FitResult | Comparison | GroupFits,
    path: str | os.PathLike[str],
    X: Any = None,
    *,
    title: str | None = None,
    units: str | None = None,
    confidence_level: float = 0.95,
    method: str = "auto",
    shape_X: Any = None,
) -> Path:
    """Write one page of HTML that can be read and printed without Python.

    It leads with the design values and their bounds. Then come the same values under `bs`, Weibull and the
    lognormal, the warnings, the pictures, the parameters, the data's counts, the method and the version.
    It has no script and fetches nothing. Warnings go on the page, and are not emitted.

    Parameters
    ----------
    result : FitResult, Comparison or GroupFits
        Any fit or regression. A comparison is reported by its best fit, with the ranking.
    path : str or path-like
        The file to write, such as "fit.html". One that exists is replaced.
    X, shape_X : optional
        For a regression, the service conditions, as for `predict`: one row or several, or loads. By default
        the values are for conditions that were tested.
    title : str, optional
        The page's heading.
    units : str, optional
        The units of the lives, such as "hours".
    confidence_level : float, default 0.95
        The confidence of every bound. At 0.95 the lower bounds on B10 and B1 are the B-basis and A-basis
        values.
    method : str, default "auto"
        As for the interval methods. Where the default simulates, "profile" is quicker.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> import tempfile
    >>> from bsstats import bs, datasets, inference, plotting
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = plotting.report(result, f"{folder}/fit.html", units="kilocycles").read_text("utf-8")
    >>> "With 95% confidence, 90% of parts outlast 101.6 kilocycles" in page
    True
    """
    # All that can be wrong with the arguments is found first, since the bounds can take a while.
    if not isinstance(result, FitResult | Comparison | GroupFits):
        raise TypeError(
            f"report takes a fit, a regression, a comparison or grouped fits; got {type(result).__name__}."
        )
    file = _checked_path(path)
    if not 0.5 < (level := as_number("confidence_level", confidence_level)) < 1:
        raise ValueError(
            f"confidence_level must lie between 0.5 and 1, as 0.95 does; got {confidence_level}."
        )
    pyplot()
    inquiry = Inquiry(Request(level, "greater", choice("method", method, METHODS)), str(units or ""))
    covariates = {name: given for name, given in (("X", X), ("shape_X", shape_X)) if given is not None}
    subtitle, sections = _contents(result, covariates, inquiry)
    file.write_text(
        document("Reliability report" if title is None else str(title), subtitle, sections), "utf-8"
    )
    return file


def _checked_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f'path must name a file, such as "fit.html"; got {type(path).__name__}.')
    if (file := Path(path)).suffix.lower() not in (".html", ".htm"):
        raise ValueError(
            f'The report is HTML, so path must end in ".html"; got {str(path)!r}. '
            "For a PDF, print it from a browser."
        )
    if not file.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {str(file.parent)!r} to write the report in.")
    return file


def _contents(
    result: FitResult | Comparison | GroupFits, covariates: Mapping[str, Any], inquiry: Inquiry
) -> tuple[str, dict[str, list[Html]]]:
    """The line under the title, and the sections by their headings."""
    if isinstance(result, GroupFits):
        if covariates:
            raise ValueError("Only a regression takes X=.")
        return f"{len(result):,} groups, each fitted alone", groups.sections(result, inquiry)
    best = result.best if isinstance(result, Comparison) else result
    if best.status == "failed":
        lead = paragraph(
            f"These data could not be fitted, so there is no design value. {best.message}", "answer"
        )
        return f"{best.name} distribution", {"Design values": [lead], "Method": facts.method([], inquiry)}
    comparison = result if isinstance(result, Comparison) else None
    return facts.subtitle(best), _sections(best, comparison, covariates, inquiry)


def _sections(
    result: FitResult, comparison: Comparison | None, covariates: Mapping[str, Any], inquiry: Inquiry
) -> dict[str, list[Html]]:
    view = View(result)
    cases = cases_of(view, covariates)
    for text in (
        view.boundary_warning,
        view.misfit_warning,
        view.why_no_intervals,
        extrapolation(view, cases),
    ):
        inquiry.warn(text)
    lives = inquiry.design_values(result, cases)
    lead = answer.sentences(result, cases, lives, inquiry)
    values = answer.design_values(result, cases, lives, inquiry)
    values += answer.further_answers(result, cases, inquiry)
    drawn = pictures.of_result(result, cases, covariates, inquiry)
    parameters = facts.parameters(result, inquiry)
    # Any later warning is about another distribution.
    warnings_of_this_fit = len(inquiry.warnings)
    rivals = families.rivals_of(result, cases, lives, inquiry)
    blocks = [(label, families.rows_of(rivals, case)) for case, label in enumerate(cases.labels)]
    others = families.section(result, blocks, inquiry)
    if comparison is not None:
        best = facts.spelled_out(comparison["name"][0])
        rank = "best" if view.has_estimates else "first"
        lead.append(paragraph(f"This is under {best}, the {rank} of {len(comparison)} candidates."))
        others += families.ranking(comparison, inquiry)
        drawn.append(pictures.of_comparison(comparison, covariates, inquiry))
    lead += caveats(result, cases, lives, rivals, inquiry)
    model = facts.model_in_words(result)
    if LOAD in view.matrices or LOAD in cases.matrices:
        model.append(facts.MINER)
    return {
        "Design values": [*lead, *facts.pointer_to_warnings(warnings_of_this_fit), *values],
        families.HEADING: others,
        "Warnings": facts.warnings(inquiry, warnings_of_this_fit),
        "Pictures": drawn,
        "Parameters": parameters,
        "Data": facts.data(result),
        "Method": facts.method(model, inquiry, {found.method for found in lives.values()}),
    }
