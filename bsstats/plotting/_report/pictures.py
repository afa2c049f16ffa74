"""The report's pictures, each with a caption that says how to read it."""

import io
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...inference import Comparison
from ...inference._groups import GroupFits
from ...inference._result import FitResult, View
from ...regression import Load, RegressionResult
from .._checks import qq, residuals
from .._curves import survival
from .._damage import damage
from .._forecast import forecast
from .._parts.axes import MOST_LOOKS, Axes, plain, pyplot, with_legend
from .._parts.subjects import tested_levels
from .._parts.wording import limit_name, percent
from .._probability import probability
from .._ranking import ranking
from .._sn_curve import sn_curve
from .inquiry import REFUSALS, Cases, Inquiry
from .language import capital, in_words, spelled_out
from .page import Html, paragraph, picture
from .strength import Curves

#: In inches, as they are printed: three that span the sheet, and one that spans half of it.
_TALL, _WIDE, _LOW, _HALF = (8.6, 4.8), (8.6, 3.7), (8.6, 2.6), (4.3, 3.0)
_DPI = 170
#: More rows of X than this would bury the data under their bands.
_MOST_BANDS = 3
_MOST_GROUPS = 30
_ONLY_BOUNDS = "Nothing failed, so there is no fitted line. The band shows what the test leaves possible."
_OF_LIFE = re.compile(r"^Life\b|\b(?:time|life|value)$", re.IGNORECASE)
_STRAYING = "Points that stray from their line in a pattern speak against the model."


def _drawn(
    name: str, caption: str, draw: Callable, inquiry: Inquiry, size: tuple[float, float] = _WIDE
) -> Html:
    """The picture, or why there is none. pyplot does not know its figure, so no notebook shows it."""
    with pyplot().style.context("default"):
        figure, file = pyplot().Figure(size, layout="constrained"), io.BytesIO()
        try:
            with inquiry.collecting_warnings(name):
                ax = draw(ax=figure.subplots())
        except REFUSALS as error:
            return paragraph(f"{name}: this cannot be drawn. {in_words(str(error))}", "note")
        _label_in_words(ax, inquiry)
        figure.savefig(file, format="png", dpi=_DPI)
    return picture(file.getvalue(), name, caption, size == _HALF)


def _label_in_words(ax: Axes, inquiry: Inquiry) -> None:
    """Give the axes and the legend their units, and the distributions their full names."""
    inquiry = replace(inquiry, units={plain(name): plain(units) for name, units in inquiry.units.items()})
    for label in (ax.xaxis.label, ax.yaxis.label):
        text = label.get_text()
        if inquiry.life_units and text not in inquiry.units and _OF_LIFE.search(text):
            text = f"{text} ({inquiry.life_units})"
        label.set_text(inquiry.heading(text))
    changed = False
    for artist, text in zip(*ax.get_legend_handles_labels()):
        fit = re.fullmatch(r"(.*) fit((?: \(.*\))?)", text)
        words = f"{capital(spelled_out(fit[1]))} fit{fit[2]}" if fit else inquiry.with_units(text)
        artist.set_label(words)
        changed |= words != text
    if changed:
        with_legend(ax)


def _band(inquiry: Inquiry) -> dict[str, Any]:
    """Options for a band whose edges are the one-sided bounds of the tables."""
    return inquiry.options | {"confidence_level": 2 * inquiry.level - 1}


def _edges(inquiry: Inquiry) -> str:
    band = percent(_band(inquiry)["confidence_level"])
    return f"Each edge of the {band} band is a one-sided {inquiry.confidence} bound."


def _probability(
    result: FitResult, bounded: bool, covariates: Mapping[str, Any], inquiry: Inquiry, size: tuple = _WIDE
) -> Html:
    content, level, options = inquiry.content, inquiry.level, {**covariates, **_band(inquiry)}
    caption = f"The share failed: the marks are the data, and the lines are the fit. {_STRAYING}"
    if not View(result).has_estimates:
        caption = _ONLY_BOUNDS
    if bounded and View(result).has_intervals:
        options["tolerance_limit"] = (content, level)
        caption += (
            f" {_edges(inquiry)} The {limit_name(content, level)} value is where the left edge reaches "
            f"{percent(1 - content)}."
        )
    return _drawn("Probability plot", caption, partial(probability, result, **options), inquiry, size)


def of_result(
    result: FitResult, cases: Cases, covariates: Mapping[str, Any], curves: Curves | None, inquiry: Inquiry
) -> list[Html]:
    found = []
    if inquiry.forecast:
        draw = partial(forecast, result, **inquiry.forecast, **inquiry.options)
        caption = "The failures expected from now on, with their prediction bounds."
        found.append(_drawn("Forecast", caption, draw, inquiry))
    if isinstance(result, RegressionResult):
        found += _life_against_stress(result, curves, cases, covariates, inquiry) if curves else []
        return found + _of_regression(result, cases, covariates, inquiry)
    view, caption = (
        View(result),
        "The share that survives: the thin line is the data, and the smooth one the fit.",
    )
    if not view.has_estimates:
        caption = _ONLY_BOUNDS
    if view.has_intervals:
        caption += f" {_edges(inquiry)}"
    draw = partial(survival, result, **_band(inquiry))
    return [
        *found,
        _probability(result, True, {}, inquiry),
        _drawn("Reliability", caption, draw, inquiry, _LOW),
    ]


def _of_regression(
    result: RegressionResult, cases: Cases, covariates: Mapping[str, Any], inquiry: Inquiry
) -> list[Html]:
    view, found = View(result), []
    if covariates and len(cases.labels) > _MOST_BANDS:
        text = f"With over {_MOST_BANDS} service conditions, the next picture has only what was tested."
        covariates, found = {}, [paragraph(text, "note")]
    if covariates or (not isinstance(levels := tested_levels(view), int) and len(levels) <= MOST_LOOKS):
        found.append(
            _probability(result, bool(covariates) or not view.model.has_covariates, covariates, inquiry)
        )
    else:
        caption = f"The lives at every condition, on one scale. {_STRAYING}"
        found.append(_drawn("Quantile plot", caption, partial(qq, result), inquiry))
    size = _LOW
    if isinstance(load := covariates.get("X"), Load):
        caption, size = (
            "Each level's share of the damage by Miner's rule, beside its share of the time.",
            _HALF,
        )
        found.append(_drawn("Damage under the load", caption, partial(damage, result, load), inquiry, size))
    if not view.has_estimates:
        return found
    caption = "How far each life lies from the fit. A trend, or a changing spread, speaks against the model."
    return [*found, _drawn("Residuals", caption, partial(residuals, result), inquiry, size)]


def _life_against_stress(
    result: RegressionResult, curves: Curves, cases: Cases, covariates: Mapping[str, Any], inquiry: Inquiry
) -> list[Html]:
    """The S-N curves, out to the service stress."""
    view, (axis, held) = View(result), curves
    service = view.columns_asked(covariates, cases.conditions).get(axis.name) if covariates else None
    options: dict[str, Any] = {"content": inquiry.content, "life": inquiry.life, **inquiry.options}

    def draw(ax: Axes) -> Axes:
        for row in range(min(axis.rows.size, MOST_LOOKS)):
            X = {name: values[row] for name, values in held.items()} or None
            sn_curve(result, ax=ax, X=X, column=axis.name, extend_to=service, **options)
        return ax

    bound = f"is the lower bound on {inquiry.asked_in_a_sentence}."
    caption = f"A solid line is the median life, and a dashed one {bound}"
    if not view.has_estimates:
        caption = f"Nothing failed, so there is no fitted line. The dashed one {bound}"
    return [_drawn(f"Life against {axis.label}", caption, draw, inquiry, _TALL if held else _WIDE)]


def of_comparison(comparison: Comparison, covariates: Mapping[str, Any], inquiry: Inquiry) -> Html:
    if View(comparison.best).designs and not covariates:
        return paragraph("The candidates are drawn together only at given service conditions.", "note")

    def draw(ax: Axes) -> Axes:
        probability(comparison, ax, confidence_level=None, **covariates)
        for line in ax.lines:
            if (name := str(line.get_label()).partition(": ")[0]) in comparison.results:
                line.set_label(str(line.get_label()).replace(name, capital(spelled_out(name)), 1))
        return with_legend(ax)

    caption = "Every candidate that could be fitted, best first. They differ most where the data are fewest."
    if not View(comparison.best).has_estimates:
        return paragraph("Nothing failed, so the candidates have no lines to compare.", "note")
    return _drawn("The candidates", caption, draw, inquiry)


def of_groups(groups: GroupFits, weakest: Any, inquiry: Inquiry) -> list[Html]:
    draw = partial(ranking, groups, round(1 - inquiry.content, 15), weakest=_MOST_GROUPS, **inquiry.options)
    height = 1.6 + 0.2 * float(np.clip(len(groups), 5, _MOST_GROUPS))
    found = [
        _drawn(
            "The groups",
            f"{inquiry.asked} and its lower bound, with the weakest at the top.",
            draw,
            inquiry,
            (_WIDE[0], height),
        )
    ]
    if groups[weakest].status != "failed":
        found.append(paragraph(f"The next picture is of the weakest group, {weakest}."))
        found.append(_probability(groups[weakest], True, {}, inquiry))
    return found
