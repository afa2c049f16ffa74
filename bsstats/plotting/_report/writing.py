"""`report`: which sections a result gets, and the file that holds them."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._data.cells.inputs import as_number, as_probabilities
from ..._data.columns.table import labels
from ..._errors import choice
from ..._numerics import quiet
from ..._progress import shows_progress
from ...inference import Comparison, FitResult, GroupFits
from ...inference._intervals.choice import METHODS
from ...inference._intervals.interval import Request
from ...inference._result import View
from ...regression import RegressionResult
from .._parts.axes import pyplot
from . import checks, facts, families, groups, inputs, pictures, strength
from .cases import cases_of, extrapolation
from .caveats import caveats
from .inquiry import Cases, Inquiry
from .language import capital, in_words, spelled_out
from .opening import answers
from .page import Html, document, paragraph


@shows_progress
@quiet
def report(
    result: FitResult | Comparison | GroupFits,
    path: str | os.PathLike[str],
    X: Any = None,
    *,
    title: str | None = None,
    notes: str | None = None,
    units: str | Mapping[Any, str] | None = None,
    content: float = 0.9,
    confidence_level: float = 0.95,
    life: float | None = None,
    column: str | None = None,
    horizon: float | None = None,
    at_risk: Any = None,
    warranty: float | None = None,
    shipments: Any = None,
    method: str = "auto",
    shape_X: Any = None,
    progress: bool | None = None,
) -> Path:
    """Write one file of HTML that can be read and printed without Python.

    It leads with what was asked, and its bound. Then come the same values under `bs`, Weibull and the
    lognormal, the warnings and checks, the pictures, the parameters, the data, the method and the version.
    It has no script and fetches nothing. Warnings go in the report, and are not emitted.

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
        The heading.
    notes : str, optional
        Text to go under it, such as the author, the source of the data and any doubts. Its lines are kept.
    units : str or mapping, optional
        The units of the lives, such as "hours"; or those of "life" and of any columns, by name.
    content : float, default 0.9
        The reliability of the design value: the share of parts that must survive.
    confidence_level : float, default 0.95
        The confidence of every bound. At 0.95 the lower bounds on B10 and B1 are the B-basis and A-basis
        values.
    life : float, optional
        The life that is required. An S-N curve gives its strength there, and then `X` need hold only the
        columns other than the stress. One sample, or a regression in service, gives its reliability there.
    column : str, optional
        The stress, if the model reads several numbers and `X` does not leave out just one.
    horizon : float, optional
        Forecast the failures up to this time from now.
    at_risk, warranty, shipments : optional
        The fleet of that forecast, as for `FitResult.forecast`.
    method : str, default "auto"
        As for the interval methods. Where the default simulates, "profile" is quicker.
    progress : bool, optional
        True shows a progress bar, and False never does. By default a report that takes long shows one.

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
    if not isinstance(notes, str | None):
        raise TypeError(f"notes must be text, with a line for each note; got {type(notes).__name__}.")
    if life is not None and (life := as_number("life", life)) <= 0:
        raise ValueError(f"life must be positive; got {life:g}.")
    pyplot()
    covariates = _given(X=X, shape_X=shape_X)
    inquiry = Inquiry(
        Request(level, "greater", choice("method", method, METHODS)),
        _checked_units(units, result),
        float(as_probabilities("content", as_number("content", content))),
        life,
        column,
        _checked_forecast(
            horizon, _given(at_risk=at_risk, warranty=warranty, shipments=shipments), covariates
        ),
    )
    subtitle, sections = _contents(result, covariates, inquiry)
    heading = "Reliability report" if title is None else str(title)
    file.write_text(document(heading, subtitle, (notes or "").strip(), sections), "utf-8")
    return file


def _given(**arguments: Any) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value is not None}


def _checked_units(units: Any, result: FitResult | Comparison | GroupFits) -> dict[Any, str]:
    if not isinstance(units, str | Mapping | None):
        raise TypeError(
            f'units must be text, or a mapping such as {{"life": "hours"}}; got {type(units).__name__}.'
        )
    given = dict(units) if isinstance(units, Mapping) else {"life": units}
    best, known, aliases = result.best if isinstance(result, Comparison) else result, ["life"], {}
    if isinstance(best, RegressionResult):
        known += list(View(best).variables())
        # A curve of one stress knows it by the name of the user's column too.
        readers = View(best).readers.values()
        aliases = {
            reader.given_as: reader.names[0] for reader in readers if getattr(reader, "given_as", None)
        }
    if unknown := [name for name in given if name not in known and name not in aliases]:
        raise ValueError(
            f"units has the key {unknown[0]!r}, but it can only have {', '.join(map(repr, known))}."
        )
    for names in aliases.items():
        given |= {name: given[other] for name, other in (names, names[::-1]) if other in given}
    return {name: str(text) for name, text in given.items() if text}


def _checked_forecast(horizon: Any, fleet: dict[str, Any], covariates: Mapping[str, Any]) -> dict[str, Any]:
    if horizon is None:
        if fleet:
            raise ValueError(f"{next(iter(fleet))}= describes a forecast, so give its horizon= too.")
        return {}
    if (horizon := as_number("horizon", horizon)) <= 0:
        raise ValueError(f"horizon must be positive; got {horizon:g}.")
    # The data's own units keep their conditions.
    return {"horizon": horizon, **fleet, **(covariates if fleet.keys() - {"warranty"} else {})}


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
    best = result.best if isinstance(result, Comparison) else result
    if not isinstance(best, RegressionResult) and (covariates or inquiry.column is not None):
        raise ValueError(f"Only a regression takes {'X' if covariates else 'column'}=.")
    if isinstance(best, GroupFits):
        return f"{len(best):,} groups, each fitted alone", groups.sections(best, inquiry)
    if best.status == "failed":
        text = f"These data could not be fitted, so there is no design value. {in_words(best.message)}"
        sections = {"Design values": [paragraph(text, "answer")], "Method": facts.method([], inquiry)}
        return capital(spelled_out(best.name)), sections
    if inquiry.life is not None and not View(best).family.lifetime:
        raise ValueError(f"life= needs a distribution of life, which {best.name} is not.")
    comparison = result if isinstance(result, Comparison) else None
    return facts.subtitle(best), _sections(best, comparison, covariates, inquiry)


def _conditions(
    view: View, covariates: Mapping[str, Any], inquiry: Inquiry
) -> tuple[Mapping[str, Any], Cases, strength.Curves | None]:
    """Any service conditions, the cases for the lives, and the S-N curves if the stress is known."""
    try:
        cases = cases_of(view, covariates, inquiry)
    except (ValueError, TypeError):
        if (inquiry.life is None and inquiry.column is None) or len(view.variables()) < 2:
            raise
        # X may hold only the columns other than the stress.
        curves = strength.curves_of(view, {}, covariates, inquiry.column)
        if curves is None or curves.axis.name in (labels(covariates.get("X")) or ()):
            raise
        return {}, cases_of(view, {}, inquiry), curves
    service = view.columns_asked(covariates, cases.conditions) if covariates else {}
    try:
        curves = strength.curves_of(view, service, {}, inquiry.column)
    except ValueError:
        # Unless they were asked for, the curves are only a picture.
        if inquiry.life is not None or inquiry.column is not None:
            raise
        curves = None
    numeric = [name for name, values in view.variables().items() if values.dtype.kind in "if"]
    if inquiry.life is not None and numeric and not (curves or covariates):
        raise ValueError(
            f"For a strength, name the stress as column=, one of {', '.join(map(repr, numeric))}."
        )
    return covariates, cases, curves


def _sections(
    result: FitResult, comparison: Comparison | None, covariates: Mapping[str, Any], inquiry: Inquiry
) -> dict[str, list[Html]]:
    view = View(result)
    covariates, cases, curves = _conditions(view, covariates, inquiry)
    for text in (
        view.boundary_warning,
        view.misfit_warning,
        view.why_no_intervals,
        extrapolation(view, cases),
    ):
        inquiry.warn(text)
    found = answers(result, cases, curves, inquiry)
    drawn = pictures.of_result(result, cases, covariates, curves, inquiry)
    parameters = facts.parameters(result, inquiry)
    # Any later warning is about another distribution.
    warnings_of_this_fit = len(inquiry.warnings)
    asked = [
        (question, families.rivals_of(result, question, values, inquiry)) for question, values in found.asked
    ]
    tables = [
        families.compared(question, [(label, rivals, n) for n, label in enumerate(question.labels)], inquiry)
        for question, rivals in asked
    ]
    lead, others = found.lead, families.section(result, tables, inquiry)
    if comparison is not None:
        best, rank = spelled_out(comparison["name"][0]), "best" if view.has_estimates else "first"
        lead.append(paragraph(f"This is under {best}, the {rank} of {len(comparison)} candidates."))
        others += families.ranking(comparison, inquiry)
        drawn.append(pictures.of_comparison(comparison, covariates, inquiry))
    lead += caveats(result, found.lives, asked, inquiry)
    model = facts.model_in_words(result)
    if view.conditions.vary or cases.conditions.vary:
        model.append(facts.MINER)
    return {
        "Design values": [*lead, *checks.pointer_to_warnings(warnings_of_this_fit), *found.tables],
        families.HEADING: others,
        "Warnings": checks.section([("", result)], inquiry, warnings_of_this_fit),
        "Pictures": drawn,
        "Parameters": parameters,
        "Data": inputs.data(result, inquiry),
        "Method": facts.method(model, inquiry),
    }
