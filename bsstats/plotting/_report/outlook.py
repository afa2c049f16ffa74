"""The reliability at a given life, and the failures to come."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...inference import FitResult, GroupFits
from ...inference._intervals.interval import Interval
from .._parts.wording import as_given, percents
from .answer import DASH, MOST_SENTENCES, at
from .inquiry import Inquiry
from .language import bound_names
from .page import Html, paragraph, table


def _by_case(
    header: list[str], rows: list[list[str]], found: Interval, inquiry: Inquiry, order: Any
) -> list[Html]:
    methods = np.broadcast_to(found.method, len(rows)).tolist()
    named = inquiry.stands_out(methods)
    return [
        table(header + ["Method"] * named, [rows[n] + [bound_names([methods[n]])] * named for n in order])
    ]


def reliability(
    result: FitResult | GroupFits, labels: Sequence[str], life: float, inquiry: Inquiry, **covariates: Any
) -> list[Html]:
    """A sentence for each of a few cases; or one for the weakest, and a table."""
    with inquiry.collecting_warnings("The reliability"):
        found = result.sf_interval(life, alternative="greater", **inquiry.options, **covariates)
    estimates, bounds = np.ravel(found.estimate), np.ravel(found.low)
    shown = [percents(*pair) for pair in zip(estimates, bounds)]
    grouped, order = isinstance(result, GroupFits), np.argsort(bounds, kind="stable")
    tabled = grouped or len(labels) > MOST_SENTENCES

    def sentence(case: int) -> Html:
        text = f"No bound can be given on the reliability at {inquiry.given(life)}."
        if not np.isnan(bounds[case]):
            text = (
                f"With {inquiry.confidence} confidence, the reliability at {inquiry.given(life)} is at least "
            )
            text += f"{shown[case][1]}{'' if tabled else inquiry.by(found)}."
        text += f" The best estimate is {shown[case][0]}." * (not np.isnan(estimates[case]))
        label = f"{'group ' * grouped}{labels[case]}{', the weakest' * tabled}"
        return paragraph(at(label, text, "For" if grouped else "At"), "answer")

    if not tabled:
        return [sentence(case) for case in range(len(labels))]
    rows = [
        [label, *(text.replace("not found", DASH) for text in pair)] for label, pair in zip(labels, shown)
    ]
    header = ["Group" if grouped else "Conditions", "Reliability", f"{inquiry.confidence} lower bound"]
    return [sentence(order[0]), *_by_case(header, rows, found, inquiry, order)]


def _count(value: float, decimals: int = 0) -> str:
    return DASH if np.isnan(value) else f"{value:,.{decimals}f}"


def forecast(result: FitResult | GroupFits, inquiry: Inquiry) -> list[Html]:
    """The number of failures within the horizon; for groups, with a table that has the most first."""
    fleet = dict(inquiry.forecast)
    with inquiry.collecting_warnings("The forecast"):
        found = result.forecast(horizon := fleet.pop("horizon"), **inquiry.options, **fleet)
    units = "the given units" if "at_risk" in fleet else "the units still running"
    units += " and the planned shipments" * ("shipments" in fleet)
    opening = f"In the next {inquiry.given(horizon)}{' units of time' * (not inquiry.life_units)}"
    closing = ""
    if "warranty" in fleet:
        closing = f" Only failures up to the warranty's age of {inquiry.given(fleet['warranty'])} count."
    if isinstance(result, GroupFits):
        ends = zip(map(str, result.labels), found.estimate, found.low, found.high)
        rows = [[label, _count(mean, 1), _count(low), _count(high)] for label, mean, low, high in ends]
        text = f"{opening}, {_expected(np.nansum(found.estimate))} among {units}, in all groups together."
        if unknown := np.isnan(found.estimate).sum():
            text += f" That leaves out {as_given(unknown)} of the groups, for which there is no estimate."
        header = ["Group", "Failures expected", f"{inquiry.confidence} prediction from", "to"]
        order = np.argsort(-found.estimate, kind="stable")
        return [paragraph(text + closing, "answer"), *_by_case(header, rows, found, inquiry, order)]
    sure = f"{inquiry.confidence} confidence"
    between = f"between {_count(found.low)} and {_count(found.high)}"
    if np.isnan(found.estimate):
        text = f"{opening}, {between} of {units} will fail, with {sure}"
    else:
        text = f"{opening}, {_expected(found.estimate)} among {units}. With {sure} there will be {between}"
    return [paragraph(f"{text}{inquiry.by(found)}.{closing}", "answer")]


def _expected(count: float) -> str:
    """In whole units, as its bounds are."""
    if count < 1.5:
        return f"{'about 1' if count >= 0.5 else 'less than 1'} failure is expected"
    return f"about {_count(count)} failures are expected"
