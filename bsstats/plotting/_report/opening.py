"""The report's first section: what was asked, in the order in which it leads."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...inference._intervals.interval import Interval
from ...inference._result import FitResult, View
from ...regression import RegressionResult
from ...regression._loads.load import loads_in
from . import answer, findings, inputs, outlook, strength
from .inquiry import Cases, Inquiry, Question
from .page import Html, paragraph


@dataclass
class Opening:
    lead: list[Html] = field(default_factory=list)
    tables: list[Html] = field(default_factory=list)
    #: The design values with their answers, to be asked again under other distributions.
    asked: list[tuple[Question, Mapping[str, Interval]]] = field(default_factory=list)
    lives: Mapping[str, Interval] = field(default_factory=dict)

    def say(self, texts: list[str], prominent: bool = True) -> None:
        self.lead += [paragraph(text, "answer" * prominent) for text in texts]


def answers(result: FitResult, cases: Cases, curves: strength.Curves | None, inquiry: Inquiry) -> Opening:
    found, view, life = Opening(), View(result), inquiry.life
    # A stress that was only tested is no answer to anything that the user asked.
    in_service = not cases.note
    if not view.has_intervals and (inquiry.forecast or life is not None):
        found.say(["This fit has no bounds, so it gives no forecast, reliability or strength."])
        life = None
    elif inquiry.forecast:
        found.lead += outlook.forecast(result, inquiry)
    if life is not None and curves and isinstance(result, RegressionResult):
        _add_strength(found, result, curves, life, inquiry)
    if life is not None and (in_service or not curves):
        found.lead += outlook.reliability(result, cases.labels, life, inquiry, **cases.covariates)
    if found.asked and not in_service:
        found.say(findings.about_the_model(result, inquiry), False)
        return found
    question, loads = answer.about_lives(result, cases, inquiry), loads_in(cases.covariates.get("X")) or []
    found.lives, periods = question.ask(result, "", False), [inputs.period(load) for load in loads]
    found.asked.append((question, found.lives))
    found.tables.append(answer.design_values(result, question, found.lives, inquiry, periods))
    found.tables.append(answer.glossary(inquiry, view.family.lifetime, found.lives.values()))
    of_model = findings.about_the_model(result, inquiry)
    if in_service or not any(values.dtype.kind in "if" for values in view.variables().values()):
        prominent = not found.lead or inquiry.content != 0.9
        found.say(answer.sentences(result, cases, found.lives, periods, inquiry), prominent)
    found.say(of_model, not found.lead)
    found.say([cases.note] * bool(cases.note), False)
    for label, load in zip(cases.labels, loads):
        found.tables += inputs.steps(label, load, list(view.variables()), inquiry)
    found.tables += findings.further(result, cases, inquiry)
    return found


def _add_strength(
    found: Opening, result: RegressionResult, curves: strength.Curves, life: float, inquiry: Inquiry
) -> None:
    question = strength.about_strength(result, curves, life, inquiry)
    values = question.ask(result, "", False)
    for text in strength.beyond_the_tests(View(result), curves, question, values):
        inquiry.warn(text)
    found.asked.append((question, values))
    found.say(strength.sentences(curves, question, values, life, inquiry))
    stress = inquiry.heading(curves.axis.label)
    note = f"The strength is the value of {stress} at which that share outlasts {inquiry.given(life)}."
    found.tables += [answer.design_values(result, question, values, inquiry), paragraph(note, "note")]
