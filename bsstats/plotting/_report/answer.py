"""The design lives, in a sentence and in a table."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..._combinations.counterparts import conditions_for
from ...inference._intervals.interval import Interval
from ...inference._result import FitResult, View
from .._parts.wording import as_given, figures, limit_name, percent
from .inquiry import Cases, Inquiry, Question
from .language import bound_names
from .page import Html, paragraph, table_in_blocks

#: With more cases than this, only the weakest gets a sentence.
MOST_SENTENCES = 3
DASH = "\N{EN DASH}"


def cells(*values: float) -> list[str]:
    """The figures of one row of a table, with a dash for nan."""
    return [DASH if np.isnan(value) else text for value, text in zip(values, figures(*values))]


def with_ends(*values: float) -> list[str]:
    """The same, where the last two are the ends of an interval."""
    *first, low, high = cells(*values)
    return [*first, DASH if low == high == DASH else f"{low} to {high}"]


def at(label: str, text: str, word: str = "At") -> str:
    word = "Under" if word == "At" and label.startswith(("load ", "the ")) and " = " not in label else word
    return f"{word} {label}: {text[0].lower()}{text[1:]}" if label else text


def about_lives(result: FitResult, cases: Cases, inquiry: Inquiry) -> Question:
    def ask(fit: FitResult, whose: str, two_sided: bool) -> dict[str, Interval]:
        same_cases = cases._replace(conditions=conditions_for(fit, result, cases.conditions))
        return inquiry.lives(fit, same_cases, whose, two_sided)

    contents = {inquiry.asked: inquiry.content} | inquiry.contents
    return Question(cases.labels, contents, ask, inquiry.life_units)


def sentence(result: FitResult, lives: Mapping[str, Interval], case: int, inquiry: Inquiry) -> str:
    """What can be claimed in one case, and then the best estimates."""
    view, failed = View(result), percent(1 - inquiry.content)
    # The B-basis value is usually quoted with the A-basis value.
    claimed = [inquiry.asked, "B1"] if inquiry.content == 0.9 else [inquiry.asked]
    bounds = {inquiry.contents[name]: lives[name].low[case] for name in claimed}
    life, median = (lives[name].estimate[case] for name in (inquiry.asked, "Median"))
    amounts = dict(zip([*bounds, "life", "median"], inquiry.amounts(*bounds.values(), life, median)))
    claim = _claim(view, bounds, amounts, inquiry)
    if not view.has_estimates:
        return f"{claim} Nothing failed, so there are only lower bounds, and no best estimate."
    if life == np.inf:
        return f"{claim} The best estimate is that fewer than {failed} ever fail."
    verb, word = ("fail", "by") if view.family.lifetime or view.rows.pass_or_fail[0] else ("fall", "below")
    half = "that fewer than half ever fail" if median == np.inf else f"half {word} {amounts['median']}"
    half = f", and {half}" * (inquiry.content != 0.5)
    return f"{claim} The best estimate is that {failed} {verb} {word} {amounts['life']}{half}."


def _claim(view: View, bounds: Mapping[float, float], amounts: Mapping, inquiry: Inquiry) -> str:
    """From the lower bounds, by content. One at the start of life says nothing, so is not claimed."""
    verb, start = ("outlast", 0.0) if view.family.lifetime else ("exceed", -np.inf)
    if view.rows.pass_or_fail[0] and view.rows.failures[0]:
        # Such trials may have been at stresses or at times, and this word suits both.
        verb = "withstand"
    if np.isnan(bounds[inquiry.content]):
        return "No bound can be given, so this fit offers no design value."
    if bounds[inquiry.content] <= start:
        return f"These data are too weak to give a design value with {inquiry.confidence} confidence."
    endless = [content for content, bound in bounds.items() if bound == np.inf]
    claims = [f"at least {percent(content)} of parts never fail" for content in endless[-1:]]
    for content, bound in bounds.items():
        if start < bound < np.inf:
            parts, name = percent(content) + " of parts" * (not claims), limit_name(content, inquiry.level)
            claims.append(f"{parts} {verb} {amounts[content]} (the {name} value)")
    return f"With {inquiry.confidence} confidence, {', and '.join(claims)}."


def sentences(
    result: FitResult, cases: Cases, lives: Mapping[str, Interval], periods: Sequence[float], inquiry: Inquiry
) -> list[str]:
    """`periods` has the length of each case's load, or 0 if that does not repeat."""
    labels, life, found = dict(enumerate(cases.labels)), lives[inquiry.asked], []
    if len(labels) > MOST_SENTENCES:
        weakest = int(np.lexsort((life.estimate, life.low))[0])
        labels = {weakest: f"{labels[weakest]}, the weakest of the {len(labels):,} conditions below"}
    for case, label in labels.items():
        found.append(at(label, sentence(result, lives, case, inquiry)))
        if periods and periods[case] and 0 < life.low[case] < np.inf:
            (repeats,), name = (
                figures(life.low[case] / periods[case]),
                limit_name(inquiry.content, inquiry.level),
            )
            found[-1] += f" The {name} value is {repeats} repeats of the load."
    return found


def glossary(inquiry: Inquiry, lifetime: bool, bounded: Iterable[Interval]) -> Html:
    """How to read a table of these intervals."""
    meaning = "the life by which {}% of parts fail" if lifetime else "the value that {}% of parts fall below"
    shares = [as_given(100 * (1 - content)) for content in inquiry.contents.values() if content != 0.5]
    others = "".join(f", and B{share} is that for {share}%" for share in shares[:-1])
    texts = [f"B{shares[-1]} is {meaning.format(shares[-1])}{others}."]
    if inquiry.life_units:
        texts.append(f"Values are in {inquiry.life_units}.")
    texts.append("Design to the lower bound, which allows for the size of the sample.")
    values = np.concatenate([np.ravel(part) for found in bounded for part in (found.estimate, found.low)])
    if np.isposinf(values).any():
        texts.append("\N{INFINITY} means that fewer than this share ever fail.")
    if np.isnan(values).any():
        texts.append("A dash is a value that cannot be given: see the warnings.")
    return paragraph(" ".join(texts), "note")


def design_values(
    result: FitResult,
    question: Question,
    values: Mapping[str, Interval],
    inquiry: Inquiry,
    periods: Sequence[float] = (),
) -> Html:
    """Under a load that repeats, each life is given in repeats too."""
    both, level = question.ask(result, "", True), inquiry.confidence
    named = inquiry.stands_out(found.method for found in (*values.values(), *both.values()))

    def rows(case: int) -> Iterable[list[str]]:
        for suffix, period in {"": 1.0, ", in repeats": periods[case] if periods else 0.0}.items():
            for name, found in values.items() if period else ():
                numbers = np.array([part[case] for part in (found.estimate, found.low, *both[name])]) / period
                methods = [bound_names([found.method, both[name].method])] * named
                yield [name + suffix, *with_ends(*numbers), *methods]

    header = ["Quantity" if question.noun == "value" else question.noun.capitalize(), "Estimate"]
    header += [f"{level} {question.side} bound", f"{level} two-sided interval", *["Method"] * named]
    return table_in_blocks(header, ((label, list(rows(case))) for case, label in enumerate(question.labels)))
