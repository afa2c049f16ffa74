"""What the design values rest on, said beside them for the reader who goes no further."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...inference._intervals.interval import Interval
from ...inference._result import FitResult, View
from .._parts.wording import limit_name
from .answer import at
from .facts import assumed_values
from .families import Rival
from .inquiry import Inquiry, Question
from .language import listed
from .page import Html, paragraph

#: A rival fits about as well if its AIC is within this much of the result's.
_AIC_TIE = 2.0
#: Its bound is worth a sentence if it is under this share of the result's.
_MUCH_LOWER = 0.8


def caveats(
    result: FitResult,
    lives: Mapping[str, Interval],
    asked: Sequence[tuple[Question, list[Rival]]],
    inquiry: Inquiry,
) -> list[Html]:
    """A paragraph each for assumed values, for values beyond the data, and for a more cautious rival."""
    texts = [assumptions(result), _beyond_the_data(View(result), lives, inquiry)]
    texts += [lower_rival(result, rivals, question, inquiry) for question, rivals in asked]
    return [paragraph(text) for text in texts if text]


def assumptions(result: FitResult) -> str:
    if not (values := assumed_values(result)):
        return ""
    return f"These values rest on assumptions that the bounds do not allow for: {values}."


def _beyond_the_data(view: View, lives: Mapping[str, Interval], inquiry: Inquiry) -> str:
    counted = view.rows.frequencies > 0
    furthest = np.where(view.rows.high < np.inf, view.rows.high, view.rows.low)[counted].max()
    names = [
        "the median" if name == "Median" else name
        for name, found in lives.items()
        if any(((part > furthest) & (part < np.inf)).any() for part in (found.estimate, found.low))
    ]
    if inquiry.life is not None and inquiry.life > furthest:
        names.insert(0, "the life that was asked for")
    if not names:
        return ""
    return (
        f"No unit was observed beyond {inquiry.given(furthest)}. Any larger value, as given here for "
        f"{listed(names)}, is extrapolated by the model."
    )


def lower_rival(result: FitResult, rivals: Sequence[Rival], question: Question, inquiry: Inquiry) -> str:
    """The bound that falls furthest under a distribution that fits as well. The one asked for goes first."""
    this_fit, *others = rivals
    # A rival that estimates what this fit assumes is sure to give a lower bound.
    if this_fit.values is None or question.side != "lower" or assumed_values(result):
        return ""
    for name, content in question.contents.items():
        bounds = this_fit.values[name].low
        lower = [
            (low / bounds[case], case, low, rival)
            for rival in others
            if rival.values is not None and not rival.at_boundary and rival.aic <= this_fit.aic + _AIC_TIE
            for case, low in enumerate(rival.values[name].low)
            if 0 < low < _MUCH_LOWER * bounds[case]
        ]
        if lower and (content != 0.5 or inquiry.content == 0.5):
            _, case, low, rival = min(lower, key=lambda found: found[0])
            fits = "better" if rival.aic < this_fit.aic - _AIC_TIE else "about as well"
            text = (
                f"The {rival.name} distribution fits these data {fits}, and gives a lower "
                f"{limit_name(content, inquiry.level)} {question.noun}: "
                f"{inquiry.amounts(low, units=question.units)[0]}. "
                "Unless experience shows which distribution is right, design to the lowest."
            )
            return at(question.labels[case], text)
    return ""
