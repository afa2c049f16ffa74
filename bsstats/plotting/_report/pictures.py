"""The report's pictures, each with a caption that says how to read it."""

import io
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import FitError

from ..._estimation.loads import LOAD
from ...inference import Comparison
from ...inference._groups import GroupFits
from ...inference._result import FitResult, View
from ...regression import Load, RegressionResult
from .._checks import qq, residuals
from .._curves import survival
from .._damage import damage
from .._parts.axes import plain, pyplot
from .._parts.subjects import tested_levels
from .._parts.wording import limit_name, percent
from .._probability import probability
from .._ranking import ranking
from .._sn_curve import sn_curve
from .inquiry import Cases, Inquiry
from .page import Html, paragraph, picture

#: In inches, so that two fit on a sheet; and the dots to an inch, which print sharply.
_WIDTH, _HEIGHT, _TALL, _DPI = 7.5, 4.4, 5.4, 160
#: More rows of X than this would bury the data under their bands.
_MOST_BANDS = 3
_MOST_GROUPS = 30
_ONLY_BOUNDS = "Nothing failed, so there is no fitted line. The band shows what the test leaves possible."
_STRAYING = "Points that stray from their line in a pattern speak against the model."


def _drawn(name: str, caption: str, draw: Callable, inquiry: Inquiry, height: float = _HEIGHT) -> Html:
    """The picture, or why there is none. pyplot does not know its figure, so no notebook shows it."""
    figure, file = pyplot().Figure((_WIDTH, height), layout="constrained"), io.BytesIO()
    try:
        with inquiry.collecting_warnings(name):
            ax = draw(ax=figure.subplots())
    except (ValueError, FitError) as error:
        return paragraph(f"{name}: this cannot be drawn. {error}", "note")
    if inquiry.units and ax.get_xlabel().lower().endswith(("time", "life", "value")):
        ax.set_xlabel(f"{ax.get_xlabel()} ({plain(inquiry.units)})")
    figure.savefig(file, format="png", dpi=_DPI, facecolor="white")
    return picture(file.getvalue(), name, caption)


def _band(inquiry: Inquiry) -> dict[str, Any]:
    """Options for a band whose edges are the one-sided bounds of the tables."""
    return inquiry.options | {"confidence_level": 2 * inquiry.level - 1}


def _edges(inquiry: Inquiry) -> str:
    band = percent(_band(inquiry)["confidence_level"])
    return f"Each edge of the {band} band is a one-sided {inquiry.confidence} bound."


def _probability(result: FitResult, bounded: bool, covariates: Mapping[str, Any], inquiry: Inquiry) -> Html:
    level, options = inquiry.level, {**covariates, **_band(inquiry)}
    caption = f"The share failed: the marks are the data, and the lines are the fit. {_STRAYING}"
    if not View(result).has_estimates:
        caption = _ONLY_BOUNDS
    if bounded and View(result).has_intervals:
        options["tolerance_limit"] = (0.9, level)
        caption += (
            f" {_edges(inquiry)} The {limit_name(0.9, level)} value is where the left edge reaches 10%."
        )
    return _drawn(
        "Probability plot",
        caption,
        partial(probability, result, **options),
        inquiry,
        _TALL if covariates else _HEIGHT,
    )


def of_result(result: FitResult, cases: Cases, covariates: Mapping[str, Any], inquiry: Inquiry) -> list[Html]:
    if isinstance(result, RegressionResult):
        return _of_regression(result, cases, covariates, inquiry)
    view, caption = (
        View(result),
        "The share that survives: the thin line is the data, and the smooth one the fit.",
    )
    if not view.has_estimates:
        caption = _ONLY_BOUNDS
    if view.has_intervals:
        caption += f" {_edges(inquiry)}"
    return [
        _probability(result, True, {}, inquiry),
        _drawn("Reliability", caption, partial(survival, result, **_band(inquiry)), inquiry),
    ]


def _of_regression(
    result: RegressionResult, cases: Cases, covariates: Mapping[str, Any], inquiry: Inquiry
) -> list[Html]:
    view, found = View(result), _life_against_stress(result, cases, covariates, inquiry)
    if covariates and len(cases.labels) > _MOST_BANDS:
        text = f"With over {_MOST_BANDS} rows of X, the next picture has only what was tested."
        covariates, found = {}, [*found, paragraph(text, "note")]
    if covariates or not isinstance(tested_levels(view), int):
        found.append(
            _probability(result, bool(covariates) or not view.model.has_covariates, covariates, inquiry)
        )
    else:
        caption = f"The lives at every condition, on one scale. {_STRAYING}"
        found.append(_drawn("Quantile plot", caption, partial(qq, result), inquiry))
    if isinstance(load := covariates.get("X"), Load):
        caption = "Each level's share of the damage by Miner's rule, beside its share of the time."
        found.append(_drawn("Damage under the load", caption, partial(damage, result, load), inquiry))
    if not view.has_estimates:
        return found
    caption = "How far each life lies from the fit. A trend, or a changing spread, speaks against the model."
    return [*found, _drawn("Residuals", caption, partial(residuals, result), inquiry)]


def _life_against_stress(
    result: RegressionResult, cases: Cases, covariates: Mapping[str, Any], inquiry: Inquiry
) -> list[Html]:
    """The S-N curve, out to the service stress, for a model that reads one number."""
    view = View(result)
    if [own.dtype.kind in "if" for own in view.variables().values()] != [True]:
        return []
    (name,) = view.variables()
    service = view.columns_asked(covariates, cases.matrices).get(name) if covariates else None
    draw = partial(sn_curve, result, extend_to=None if LOAD in cases.matrices else service, **inquiry.options)
    caption = "The solid line is the median life, and the dashed one is the lower bound on B10."
    if not view.has_estimates:
        caption = "Nothing failed, so there is no fitted line. The dashed one is the lower bound on B10."
    return [_drawn(f"Life against {name}", caption, draw, inquiry)]


def of_comparison(comparison: Comparison, covariates: Mapping[str, Any], inquiry: Inquiry) -> Html:
    if View(comparison.best).designs and not covariates:
        return paragraph("The candidates are drawn together only at given conditions (X=).", "note")
    draw = partial(probability, comparison, confidence_level=None, **covariates)
    caption = "Every candidate that could be fitted, best first. They differ most where the data are fewest."
    if not View(comparison.best).has_estimates:
        return paragraph("Nothing failed, so the candidates have no lines to compare.", "note")
    return _drawn("The candidates", caption, draw, inquiry, _TALL)


def of_groups(groups: GroupFits, weakest: Any, inquiry: Inquiry) -> list[Html]:
    draw = partial(ranking, groups, weakest=_MOST_GROUPS, **inquiry.options)
    height = 1.6 + 0.2 * float(np.clip(len(groups), 5, _MOST_GROUPS))
    found = [
        _drawn("The groups", "B10 and its lower bound, with the weakest at the top.", draw, inquiry, height)
    ]
    if groups[weakest].status != "failed":
        found.append(paragraph(f"The next picture is of the weakest group, {weakest}."))
        found.append(_probability(groups[weakest], True, {}, inquiry))
    return found
