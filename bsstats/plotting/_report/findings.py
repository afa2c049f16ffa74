"""What only some models have, in the engineer's terms: slopes, factors, limits, modes and components."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._estimation.life_model import name_of
from ..._estimation.models.strength_curve.knee import Knee
from ...inference import MixtureResult, ModesResult
from ...inference._intervals import targets
from ...inference._intervals.compound import ShapeAt
from ...inference._result import FitResult, View
from ...inference._result.conditions import described
from ...regression import RegressionResult
from ...regression._loads.load import loads_in
from ...regression._strength.scatter import MECHANICAL, about_scatter
from .._parts.stresses import distinct_rows
from .._parts.wording import as_given, figures, percents
from .answer import DASH, MOST_SENTENCES, at, cells, with_ends
from .inquiry import Cases, Inquiry
from .language import bound_names, in_words, spelled_out
from .page import Html, paragraph, table, table_in_blocks

_TERM = re.compile(r"(arrhenius)\([^:]*\)|(?:np\.|numpy\.)?(log|log10)\([`'\"]?([^:`'\"]*)[`'\"]?\)")
#: Acceleration factors are given for at most this many tested conditions.
_MOST_FACTORS = 12
#: At most this many batches are listed.
_MOST_BATCHES = 40


def _laws(result: FitResult, inquiry: Inquiry) -> Iterator[tuple[str, str, Any]]:
    """The kind, the coefficient and the column of each Arrhenius or power law that acts alone."""
    view = View(result)
    of_shapes = tuple(f"{name}:" for name in view.family.shape_names)
    for column in view.variables():
        mentions = re.compile(rf"(?<!\w){re.escape(str(column))}(?![\w(])").search
        terms = [name for name in result.params if mentions(name) and not name.startswith(of_shapes)]
        if len(terms) != 1 or not (term := _TERM.fullmatch(terms[0])):
            continue
        if term[1]:
            yield "arrhenius", terms[0], column
        elif term[3] == column:
            fatigue = MECHANICAL.search(column) or "cycle" in inquiry.life_units.lower()
            yield "basquin" if fatigue else "power", terms[0], column


def about_the_model(result: FitResult, inquiry: Inquiry) -> list[str]:
    """A sentence on each activation energy and slope, and on any fatigue limit."""
    view = View(result)
    found = [_law(result, *law, inquiry) for law in _laws(result, inquiry)]
    if isinstance(view.model.main, Knee):
        found += _knee(view.model.main, result, inquiry)
    if isinstance(result, RegressionResult):
        found += filter(None, [in_words(about_scatter(view, "cycle" in inquiry.life_units.lower()))])
    if result.status == "boundary" and not view.boundary_warning:
        found.append(in_words(result.message))
    if isinstance(result, RegressionResult) and view.model.traits.endurance_limit and view.has_intervals:
        found.append(_fatigue_limit(result, inquiry))
    return found


def _law(result: FitResult, kind: str, name: str, column: Any, inquiry: Inquiry) -> str:
    if kind == "arrhenius":
        subject, factor, units, meaning = "The activation energy", 1.0, " eV", ""
    else:
        subject = "The Basquin slope k" if kind == "basquin" else "The inverse-power exponent k"
        factor, units = -1 / np.log(10) if "log10(" in name else -1.0, ""
        meaning = f" Life is proportional to {column} to the power \N{MINUS SIGN}k."
    value = factor * result.params[name]
    if name not in result.free:
        return f"{subject} was fixed at {as_given(value)}{units}, not estimated.{meaning}"
    if not View(result).has_intervals:
        return f"{subject} is estimated at {figures(value)[0]}{units}.{meaning}"
    with inquiry.collecting_warnings(subject):
        found = result.confidence_interval(name, **inquiry.options)
    estimate, low, high = figures(value, *np.sort(factor * np.array([*found])))
    interval = f"a two-sided {inquiry.confidence} interval from {low} to {high}{units}{inquiry.by(found)}"
    return f"{subject} is {estimate}{units}, with {interval}.{meaning}"


def _knee(model: Knee, result: FitResult, inquiry: Inquiry) -> list[str]:
    stress, life, k1, k2 = (result.params[name] for name in model.coefficients)
    units = next((units for name, units in inquiry.units.items() if name != "life"), "")
    level = k2 == np.inf or result.message == model.traits.ordinary_end
    texts = [
        f"The knee is at a stress of {inquiry.amounts(stress, units=units)[0]} and a life of "
        f"{inquiry.amounts(life)[0]}. The slope k is {figures(k1)[0]} above it, and "
        f"{'infinite' if level else figures(k2)[0]} below."
    ]
    if rule := model.traits.design_rule:
        texts.append(f"Predictions follow the two straight lines, by {rule}.")
    return texts


def _fatigue_limit(result: RegressionResult, inquiry: Inquiry) -> str:
    view = View(result)
    units = next((units for name, units in inquiry.units.items() if name != "life"), "")
    if not view.model.traits.limit_varies and view.model.traits.endurance_limit not in result.free:
        stress = f"{as_given(result.params['limit'])} {units}".strip()
        return f"The fatigue limit was fixed at a stress of {stress}, not estimated."
    with inquiry.collecting_warnings("Fatigue limit"):
        found = result.fatigue_limit_interval([0.5, 0.1], alternative="greater", **inquiry.options)
    estimate, bound = inquiry.amounts(found.estimate[0], found.low[1], units=units)
    sure = f"With {inquiry.confidence} confidence"
    if view.model.traits.limit_varies:
        return (
            f"Each part has its own fatigue limit, whose median is estimated at a stress of {estimate}. "
            f"{sure}, 90% of parts have a limit above {bound}{inquiry.by(found)}."
        )
    text = f"The fatigue limit is estimated at a stress of {estimate}."
    return f"{text} {sure}, it is at least {bound}{inquiry.by(found)}."


def further(result: FitResult, cases: Cases, inquiry: Inquiry) -> list[Html]:
    """What follows the table of lives."""
    view, found = View(result), _batches(result)
    if isinstance(result, ModesResult):
        return _modes(result, cases, inquiry)
    if isinstance(result, MixtureResult):
        return _components(result, cases, inquiry)
    accelerated = any(kind != "basquin" for kind, *_ in _laws(result, inquiry))
    if isinstance(result, RegressionResult) and accelerated and not cases.note and view.has_intervals:
        found += _acceleration(result, cases, inquiry)
    if (cure := view.family.cure_fraction) and view.has_intervals:
        found += _cured(result, cure, cases, inquiry)
    return found


def _batches(result: FitResult) -> list[Html]:
    if (batches := result.batches) is None:
        return []
    view, columns = View(result), batches.to_dict()
    shifted = "the natural logarithm of the scale" if view.family.lifetime else "the mean"
    text = f"Those values are for a part from a new batch. {view.between_batches}"
    note = (
        f"Each batch shifts {shifted} by a normal amount, whose standard deviation is batch_sd. The bounds "
        "assume that the batches tested were a random choice of those to come. Most checks for a poor fit "
        "need independent units, so they were not made: look at the pictures."
    )
    if len(batches) > _MOST_BATCHES:
        return [paragraph(text), paragraph(note, "note")]
    lines = zip(columns["batch"], columns["units"], columns["failures"], columns["shift"])
    rows = [
        [name_of(label), as_given(units), as_given(failed), *cells(shift)]
        for label, units, failed, shift in lines
    ]
    return [
        paragraph(text),
        table(["Batch", "Units", "Failures", "Estimated shift"], rows),
        paragraph(note, "note"),
    ]


def _acceleration(result: RegressionResult, cases: Cases, inquiry: Inquiry) -> list[Html]:
    """Each tested condition against each of a few service conditions."""
    view, X = View(result), cases.covariates.get("X")
    if len(cases.labels) > MOST_SENTENCES or "shape_X" in cases.covariates:
        return []
    first = distinct_rows(variables := view.variables())[0]
    first = first if len(first) <= _MOST_FACTORS else first[[0, -1]]
    tested = {name: values[first] for name, values in variables.items()}
    columns = view.columns_asked(cases.covariates, cases.conditions)
    rows = (
        {name: values[case % len(values)] for name, values in columns.items()}
        for case in range(len(cases.labels))
    )
    try:
        with inquiry.collecting_warnings("Acceleration factor"):
            factors = [
                result.acceleration_factor(tested, service, q=1 - inquiry.content, **inquiry.options)
                for service in loads_in(X) or rows
            ]
    except ValueError as error:
        return [paragraph(f"There is no acceleration factor. {in_words(str(error))}", "note")]
    named = inquiry.stands_out(found.method for found in factors)
    labels = [inquiry.with_units(described(tested, row)) for row in range(len(first))]
    blocks = [
        (
            f"Against {service}" * (len(factors) > 1),
            [
                [label, *with_ends(*numbers), *[bound_names([found.method])] * named]
                for label, *numbers in zip(labels, found.estimate, *found)
            ],
        )
        for service, found in zip(cases.labels, factors)
    ]
    header = [
        "Tested at",
        "Acceleration factor",
        f"{inquiry.confidence} two-sided interval",
        *["Method"] * named,
    ]
    note = f"The acceleration factor is {inquiry.asked_in_a_sentence} in service over that on test."
    return [table_in_blocks(header, blocks), paragraph(note, "note")]


def _cured(result: FitResult, cure: str, cases: Cases, inquiry: Inquiry) -> list[Html]:
    view = View(result)
    if cure in view.designs and view.designs[cure].free:
        labels = cases.labels
        target: targets.Target = ShapeAt(None, np.full((len(labels), 1), cure, object), cases.conditions)
    elif cure in result.free:
        labels, target = [""], targets.parameter(cure)
    else:
        return [paragraph("The share of parts that never fail was fixed, not estimated.")]
    found = inquiry.ask(result, target, "The share that never fails")
    texts = (
        f"An estimated {estimate} of parts ever fail, and with {inquiry.confidence} confidence at most "
        f"{most}{inquiry.by(found)}."
        for estimate, most in map(percents, 1 - found.estimate, 1 - found.low)
    )
    return [paragraph(at(label, text)) for label, text in zip(labels, texts)]


def _components(mixture: MixtureResult, cases: Cases, inquiry: Inquiry) -> list[Html]:
    """With covariates, the lives are those at the first of the cases."""
    view, rows = View(mixture), []
    failures = (view.rows.frequencies * (view.rows.high < np.inf))[0] @ mixture.membership()
    for part, life, failed in zip(
        view.model.parts, view.lives_of_parts(cases.conditions.take([0])), failures
    ):
        share = f"{part.prefix}share"
        if share in view.model.fixed:
            shares = [percents(mixture.params[share])[0], "fixed"]
        else:
            found = inquiry.ask(mixture, targets.parameter(share), f"The share of {part.label!r}", True)
            estimate, low, high = percents(found.estimate[0], found.low[0], found.high[0])
            shares = [estimate, f"{low} to {high}{inquiry.by(found)}"]
        lives = cells(*np.ravel(life.ppf([1 - inquiry.content, 0.5])))
        rows.append([name_of(part.label), spelled_out(part.dist.name), *shares, f"{failed:,.1f}", *lives])
    header = ["Component", "Distribution", "Share", f"{inquiry.confidence} interval", "Failures"]
    note = (
        "The data do not say to which component a part belongs, so each one's failures are an expected "
        "number. Its lives are estimates for its own parts alone."
    )
    return [
        paragraph("Those values are for the whole population, which is a mixture of these components."),
        table([*header, inquiry.asked, "Median"], rows, 2),
        paragraph(at(cases.labels[0], note), "note"),
    ]


def _modes(system: ModesResult, cases: Cases, inquiry: Inquiry) -> list[Html]:
    """With covariates, at the first of the cases."""
    name, first = inquiry.asked, Cases(cases.labels[:1], cases.conditions.take([0]))

    def life(fit: FitResult, whose: str) -> Any:
        return inquiry.lives(fit, first, whose, names=[name])[name]

    now = View(system).lives(first.conditions)[0].ppf(1 - inquiry.content)
    lives, rows, gains = {}, [], {}
    for label, mode in system.modes.items():
        lives[label] = [life(mode, f"of mode {label!r}")]
        if len(system.modes) > 1:
            lives[label].append(life(system.without(label), f"without mode {label!r}"))
            gains[label] = lives[label][1].estimate[0] / now
    named = inquiry.stands_out(found.method for pair in lives.values() for found in pair)
    for label, mode in system.modes.items():
        row = [name_of(label), spelled_out(mode.name), as_given(View(mode).rows.failures[0])]
        row += cells(*(part[0] for found in lives[label] for part in (found.estimate, found.low)))
        if gains:
            row.append(DASH if np.isnan(gains[label]) else f"\N{MULTIPLICATION SIGN}{cells(gains[label])[0]}")
        rows.append(row + [bound_names(found.method for found in lives[label])] * named)
    header = ["Mode", "Distribution", "Failures", f"{name} alone", "lower bound"]
    header += [f"{name} without it", "lower bound", "Gain"] * bool(gains) + ["Method"] * named
    text = "Those values are for the whole part, with every failure mode acting."
    if gains and np.isfinite(now):
        best = max(gains, key=gains.__getitem__)
        before, after = inquiry.amounts(now, now * gains[best])
        text += (
            f' Removing the mode "{name_of(best)}" would gain the most: {inquiry.asked_in_a_sentence} '
            f"would rise from {before} to {after}."
        )
    note = (
        f"Each mode's {name} as if it acted alone, and the part's if it were designed out. They assume that "
        "the modes are independent, which these data cannot test."
    )
    note = at(first.labels[0], note)
    return [paragraph(text), table(header, rows, 2), paragraph(note, "note")]
