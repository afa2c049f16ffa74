"""The answer: the design values, in a sentence and in a table."""

from collections.abc import Iterable, Mapping

import numpy as np

from ..._estimation.models.failure_modes import name_of
from ...inference import ModesResult
from ...inference._intervals import targets
from ...inference._intervals.compound import ShapeAt
from ...inference._intervals.interval import Interval
from ...inference._result import FitResult, View
from ...regression import RegressionResult
from .._parts.wording import figure, limit_name
from .cases import ONE_SAMPLE
from .facts import spelled_out
from .inquiry import LIVES, Cases, Inquiry
from .page import Html, paragraph, table, table_in_blocks

#: With more cases than this, only the weakest gets a sentence.
_MOST_SENTENCES = 3


def cell(value: float) -> str:
    """A figure for a table, or a dash for nan."""
    return "\N{EN DASH}" if np.isnan(value) else figure(value)


def sentence(result: FitResult, lives: Mapping[str, Interval], case: int, inquiry: Inquiry) -> str:
    """What can be claimed in one case, and then the best estimates."""
    view, claim = View(result), _claim(result, lives["B10"].low[case], lives["B1"].low[case], inquiry)
    if not view.has_estimates:
        return f"{claim} Nothing failed, so there are only lower bounds, and no best estimate."
    b10, median = (lives[name].estimate[case] for name in ("B10", "Median"))
    if b10 == np.inf:
        return f"{claim} The best estimate is that fewer than 10% ever fail."
    verb, word = ("fail", "by") if view.family.lifetime or view.rows.pass_or_fail[0] else ("fall", "below")
    half = "that fewer than half ever fail" if median == np.inf else f"half {word} {inquiry.amount(median)}"
    return f"{claim} The best estimate is that 10% {verb} {word} {inquiry.amount(b10)}, and {half}."


def _claim(result: FitResult, b10: float, b1: float, inquiry: Inquiry) -> str:
    """From the lower bounds on B10 and B1. One at the start of life says nothing, so is not claimed."""
    view = View(result)
    verb, start = ("outlast", 0.0) if view.family.lifetime else ("exceed", -np.inf)
    if view.rows.pass_or_fail[0] and view.rows.failures[0]:
        # Such trials may have been at stresses or at times, and this word suits both.
        verb = "withstand"
    sure = f"With {inquiry.confidence} confidence"

    def reach(bound: float, content: float) -> str:
        return f"{verb} {inquiry.amount(bound)} (the {limit_name(content, inquiry.level)} value)"

    if np.isnan(b10):
        return "No bound can be given, so this fit offers no design value."
    if b10 <= start:
        return f"These data are too weak to give a design value with {inquiry.confidence} confidence."
    if b1 == np.inf:
        return f"{sure}, at least 99% of parts never fail."
    most = "at least 90% of parts never fail" if b10 == np.inf else f"90% of parts {reach(b10, 0.9)}"
    return f"{sure}, {most}, and 99% {reach(b1, 0.99)}." if b1 > start else f"{sure}, {most}."


def at(label: str, text: str, word: str = "At") -> str:
    return f"{word} {label}: {text[0].lower()}{text[1:]}" if label else text


def sentences(result: FitResult, cases: Cases, lives: Mapping[str, Interval], inquiry: Inquiry) -> list[Html]:
    labels = dict(enumerate(cases.labels))
    if len(labels) > _MOST_SENTENCES:
        weakest = int(np.lexsort((lives["B10"].estimate, lives["B10"].low))[0])
        labels = {weakest: f"{labels[weakest]}, the weakest of the {len(labels):,} conditions below"}
    found = [
        paragraph(at(label, sentence(result, lives, n, inquiry)), "answer") for n, label in labels.items()
    ]
    return [*found, paragraph(cases.note)] if cases.note else found


def glossary(inquiry: Inquiry, lifetime: bool, bounded: Iterable[Interval]) -> Html:
    """How to read a table of these intervals."""
    meaning = "the life by which 10% of parts fail" if lifetime else "the value that 10% of parts fall below"
    texts = [f"B10 is {meaning}, and B1 is that for 1%."]
    if inquiry.units:
        texts.append(f"Values are in {inquiry.units}.")
    texts.append("Design to the lower bound, which allows for the size of the sample.")
    values = np.concatenate([np.ravel(part) for own in bounded for part in (own.estimate, own.low)])
    if np.isposinf(values).any():
        texts.append("\N{INFINITY} means that fewer than this share ever fail.")
    if np.isnan(values).any():
        texts.append("A dash is a value that cannot be given: see the warnings.")
    return paragraph(" ".join(texts), "note")


def design_values(
    result: FitResult, cases: Cases, lives: Mapping[str, Interval], inquiry: Inquiry
) -> list[Html]:
    both, level = inquiry.design_values(result, cases, two_sided=True), inquiry.confidence

    def row(name: str, case: int) -> list[str]:
        low, high = (end[case] for end in both[name])
        ends = cell(low) if np.isnan([low, high]).all() else f"{cell(low)} to {cell(high)}"
        return [name, cell(lives[name].estimate[case]), cell(lives[name].low[case]), ends]

    header = ["Quantity", "Estimate", f"{level} lower bound", f"{level} two-sided interval"]
    blocks = ((label, [row(name, case) for name in LIVES]) for case, label in enumerate(cases.labels))
    return [table_in_blocks(header, blocks), glossary(inquiry, View(result).family.lifetime, lives.values())]


def further_answers(result: FitResult, cases: Cases, inquiry: Inquiry) -> list[Html]:
    """What only some models have: a fatigue limit, a share that never fails, or several modes."""
    view, found = View(result), []
    if isinstance(result, ModesResult):
        return _modes(result, inquiry)
    if isinstance(result, RegressionResult) and view.model.endurance_limit and view.has_intervals:
        found.append(_fatigue_limit(result, inquiry))
    if (cure := view.family.cure_fraction) and view.has_intervals:
        found += _cured(result, cure, cases, inquiry)
    return found


def _fatigue_limit(result: RegressionResult, inquiry: Inquiry) -> Html:
    model, request = View(result).model, inquiry.request
    if not model.limit_varies and model.endurance_limit not in result.free:
        return paragraph(
            f"The fatigue limit was fixed at a stress of {result.params['limit']:g}, not estimated."
        )
    with inquiry.collecting_warnings("Fatigue limit"):
        found = result.fatigue_limit_interval([0.5, 0.1], request.confidence_level, "greater", request.method)
    inquiry.methods.add(found.method)
    estimate, bound, sure = (
        figure(found.estimate[0]),
        figure(found.low[1]),
        f"With {inquiry.confidence} confidence",
    )
    if model.limit_varies:
        return paragraph(
            f"Each part has its own fatigue limit, whose median is estimated at a stress of {estimate}. "
            f"{sure}, 90% of parts have a limit above {bound}."
        )
    return paragraph(
        f"The fatigue limit is estimated at a stress of {estimate}. {sure}, it is at least {bound}."
    )


def _cured(result: FitResult, cure: str, cases: Cases, inquiry: Inquiry) -> list[Html]:
    view = View(result)
    if cure in view.designs and view.designs[cure].free:
        labels = cases.labels
        target: targets.Target = ShapeAt(
            None, np.full((len(labels), 1), cure, object), {cure: cases.matrices[cure]}
        )
    elif cure in result.free:
        labels, target = [""], targets.parameter(cure)
    else:
        return [paragraph("The share of parts that never fail was fixed, not estimated.")]
    found = inquiry.ask(result, target, "The share that never fails")
    texts = (
        f"An estimated {figure(100 * (1 - estimate))}% of parts ever fail, and with {inquiry.confidence} "
        f"confidence at most {figure(100 * (1 - low))}%."
        for estimate, low in zip(found.estimate, found.low)
    )
    return [paragraph(at(label, text)) for label, text in zip(labels, texts)]


def _modes(system: ModesResult, inquiry: Inquiry) -> list[Html]:
    rows = []
    for label, own in system.modes.items():
        b10 = inquiry.design_values(own, ONE_SAMPLE, f"of mode {label!r}", names=["B10"])["B10"]
        failures = f"{View(own).rows.failures[0]:,.10g}"
        rows.append(
            [name_of(label), spelled_out(own.name), failures, cell(b10.estimate[0]), cell(b10.low[0])]
        )
    header = ["Mode", "Distribution", "Failures", "B10", f"{inquiry.confidence} lower bound"]
    text = (
        "Those values are for the whole part, with every mode acting. The next are for each mode as if it "
        "acted alone. They assume that the modes are independent, which these data cannot test."
    )
    return [paragraph(text), table(header, rows, 2)]
