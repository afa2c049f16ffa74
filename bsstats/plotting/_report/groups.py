"""The report on grouped fits."""

import numpy as np

from ..._errors import collected_warnings
from ..._numerics import Array
from ...inference._groups import GroupFits
from ...inference._result import View
from ...inference._result.estimates import AT_MAXIMUM
from ...inference._table import Table
from . import answer, checks, facts, families, inputs, outlook, pictures
from .cases import ONE_SAMPLE
from .caveats import assumptions, lower_rival
from .inquiry import Inquiry
from .language import bound_names, in_words, spelled_out
from .page import Html, paragraph, table

#: Other families are fitted to this many of the weakest groups.
_MOST_REFITTED = 5
#: A sentence names this many of the groups that have no bound.
_MOST_NAMED = 5


def sections(groups: GroupFits, inquiry: Inquiry) -> dict[str, list[Html]]:
    labels, overview = groups.labels, _overview(groups, inquiry)
    asked = outlook.forecast(groups, inquiry) if inquiry.forecast else []
    if inquiry.life is not None:
        asked += outlook.reliability(groups, list(map(str, labels)), inquiry.life, inquiry)
    bounds, values = _design_values(groups, inquiry)
    order = np.argsort(bounds, kind="stable").tolist()
    fitted = [labels[n] for n in order if overview["status"][n] != "failed"]
    drawn, first = pictures.of_groups(groups, labels[order[0]], inquiry), groups[labels[0]]
    # Any later warning is about another distribution.
    warnings_of_these_fits = len(inquiry.warnings)
    lead, rivals = _weakest(groups, fitted, inquiry)
    lead += [paragraph(text) for text in (_without_bounds(overview, bounds), assumptions(first)) if text]
    opening = (
        f"Each group was fitted alone by maximum likelihood. The distribution is {spelled_out(first.name)}."
    )
    columns = overview.to_dict()
    checked = [(f"Group {label}", groups[label]) for label in fitted[:_MOST_REFITTED]]
    return {
        "Design values": [*asked, *lead, *checks.pointer_to_warnings(warnings_of_these_fits), *values],
        families.HEADING: rivals,
        "Warnings": checks.section(checked, inquiry, warnings_of_these_fits),
        "Pictures": drawn,
        "Parameters": [
            facts.full_table({n: columns[n] for n in ("label", "status", *first.free)}, 2, first.free)
        ],
        "Data": _listing(groups, len(fitted), inquiry)
        or [facts.full_table({name: columns[name] for name in ("label", "units", "failures")})],
        "Method": facts.method([opening], inquiry),
    }


def _listing(groups: GroupFits, fitted: int, inquiry: Inquiry) -> list[Html]:
    """A group that could not be fitted keeps no data, so then none are listed."""
    if not len(groups) == fitted <= inputs.MOST_VALUES:
        return []
    return inputs.listing(
        [(str(label), View(groups[label]).rows) for label in groups.labels], "Group", inquiry
    )


def _without_bounds(overview: Table, bounds: Array) -> str:
    """A sentence that names the groups which have no bound, if there are any."""
    missing = np.flatnonzero(np.isnan(bounds))
    if not len(missing):
        return ""
    labels, failures, units = (
        overview[name][missing[:_MOST_NAMED]] for name in ("label", "failures", "units")
    )
    named = [f"{label} ({r:,.10g} of {n:,.10g} units failed)" for label, r, n in zip(labels, failures, units)]
    if len(missing) > _MOST_NAMED:
        named.append(f"and {len(missing) - _MOST_NAMED:,} more")
    return f"These groups have no bound, and so are not ranked: {', '.join(named)}. The warnings say why."


def _overview(groups: GroupFits, inquiry: Inquiry) -> Table:
    """The groups' table. Its messages are kept one by one, in place of the warning that counts them."""
    with collected_warnings():
        overview = groups.table(**inquiry.options)
    messages = zip(groups.labels, overview["message"])
    inquiry.warnings += [
        f"Group {label}: {in_words(message)}" for label, message in messages if message != AT_MAXIMUM
    ]
    return overview


def _design_values(groups: GroupFits, inquiry: Inquiry) -> tuple[Array, list[Html]]:
    """The bounds on the life that was asked for, and the table in their order."""
    shares = [round(1 - content, 15) for content in inquiry.contents.values()]
    with inquiry.collecting_warnings("The design values"):
        found = groups.quantile_interval(shares, alternative="greater", **inquiry.options)
    named, bounds = (
        inquiry.stands_out(found.method.tolist()),
        found.low[:, [*inquiry.contents].index(inquiry.asked)],
    )
    figures, labels = np.stack([found.estimate, found.low], axis=2).reshape(len(groups), -1), groups.labels
    rows = [
        [str(labels[n]), *answer.cells(*figures[n]), *[bound_names([found.method[n]])] * named]
        for n in np.argsort(bounds, kind="stable")
    ]
    return bounds, [
        paragraph(
            f"The lowest bounds on {inquiry.asked_in_a_sentence} come first. A bound can be low because the "
            f"parts are weak, or because they were little tested. Each {inquiry.confidence} bound is for its "
            "own group alone."
        ),
        table(["Group", *families.columns_for(inquiry.contents), *["Method"] * named], rows),
        answer.glossary(inquiry, groups._dist._family.lifetime, [found]),
    ]


def _weakest(groups: GroupFits, fitted: list, inquiry: Inquiry) -> tuple[list[Html], list[Html]]:
    """The sentence on the weakest group, and the section on other families."""
    if not fitted:
        nothing = "No group could be fitted."
        return [paragraph(nothing, "answer")], [paragraph(nothing)]
    sentences, cautions, blocks = [], [], []
    for label in fitted[:_MOST_REFITTED]:
        result, whose = groups[label], f"for group {label}"
        question = answer.about_lives(result, ONE_SAMPLE, inquiry)
        lives = question.ask(result, whose, False)
        sentences.append(answer.sentence(result, lives, 0, inquiry))
        rivals = families.rivals_of(result, question, lives, inquiry, whose)
        blocks.append((f"Group {label}", rivals, 0))
        if caution := lower_rival(result, rivals, question, inquiry):
            cautions.append(paragraph(answer.at(f"group {label}", caution, "For")))
    others = families.section(groups[fitted[0]], [families.compared(question, blocks, inquiry)], inquiry)
    if len(fitted) > _MOST_REFITTED:
        note = f"Only the {_MOST_REFITTED} weakest groups are refitted here, and are in the table of checks."
        others.append(paragraph(note, "note"))
    name = f"group {fitted[0]}"
    if len(groups) > 1:
        name += f", which has the lowest bound of the {len(groups):,}"
    return [paragraph(answer.at(name, sentences[0], "For"), "answer"), *cautions], others
