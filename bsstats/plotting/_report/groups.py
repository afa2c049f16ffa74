"""The report on grouped fits."""

import numpy as np

from ..._errors import collected_warnings
from ...inference._groups import GroupFits
from ...inference._result.estimates import AT_MAXIMUM
from ...inference._table import Table
from . import answer, facts, families, pictures
from .cases import ONE_SAMPLE
from .caveats import assumptions
from .inquiry import LIVES, Inquiry
from .page import Html, paragraph, table

#: Other families are fitted to this many of the weakest groups.
_MOST_REFITTED = 5
#: A sentence names this many of the groups that have no bound.
_MOST_NAMED = 5


def sections(groups: GroupFits, inquiry: Inquiry) -> dict[str, list[Html]]:
    labels, overview = groups.labels, _overview(groups, inquiry)
    order = np.argsort(overview["B10_lower"], kind="stable").tolist()
    fitted = [labels[n] for n in order if overview["status"][n] != "failed"]
    values = _design_values(groups, order, inquiry)
    methods = set(inquiry.methods)
    drawn, first = pictures.of_groups(groups, labels[order[0]], inquiry), groups[labels[0]]
    # Any later warning is about another distribution.
    warnings_of_these_fits = len(inquiry.warnings)
    lead, rivals = _weakest(groups, fitted, inquiry)
    lead += [paragraph(text) for text in (_without_bounds(overview), assumptions(first)) if text]
    name = facts.spelled_out(first.name)
    opening = f"Each group was fitted alone by maximum likelihood. The distribution is {name}."
    return {
        "Design values": [*lead, *facts.pointer_to_warnings(warnings_of_these_fits), *values],
        families.HEADING: rivals,
        "Warnings": facts.warnings(inquiry, warnings_of_these_fits),
        "Pictures": drawn,
        "Parameters": [facts.full_table(overview, ["label", "status", *first.free], 2)],
        "Data": [facts.full_table(overview, ["label", "units", "failures"])],
        "Method": facts.method([opening], inquiry, methods),
    }


def _without_bounds(overview: Table) -> str:
    """A sentence that names the groups which have no bound, if there are any."""
    missing = np.flatnonzero(np.isnan(overview["B10_lower"]))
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
    inquiry.warnings += [f"Group {label}: {message}" for label, message in messages if message != AT_MAXIMUM]
    return overview


def _design_values(groups: GroupFits, order: list[int], inquiry: Inquiry) -> list[Html]:
    with inquiry.collecting_warnings("B1, B10 and the median"):
        found = groups.quantile_interval(list(LIVES.values()), alternative="greater", **inquiry.options)
    inquiry.methods.update(found.method.tolist())
    figures, labels = np.stack([found.estimate, found.low], axis=2).reshape(len(groups), -1), groups.labels
    rows = [[str(labels[n]), *map(answer.cell, figures[n])] for n in order]
    return [
        paragraph(
            "The lowest bounds on B10 come first. A bound can be low because the parts are weak, or because "
            f"they were little tested. Each {inquiry.confidence} bound is for its own group alone."
        ),
        table(["Group", *families.FIGURES], rows),
        answer.glossary(inquiry, groups._dist._family.lifetime, [found]),
    ]


def _weakest(groups: GroupFits, fitted: list, inquiry: Inquiry) -> tuple[list[Html], list[Html]]:
    """The sentence on the weakest group, and the section on other families."""
    if not fitted:
        nothing = "No group could be fitted."
        return [paragraph(nothing, "answer")], [paragraph(nothing)]
    sentences, blocks = [], []
    for label in fitted[:_MOST_REFITTED]:
        result, whose = groups[label], f"for group {label}"
        lives = inquiry.design_values(result, ONE_SAMPLE, whose)
        sentences.append(answer.sentence(result, lives, 0, inquiry))
        rivals = families.rivals_of(result, ONE_SAMPLE, lives, inquiry, whose)
        blocks.append((f"Group {label}", families.rows_of(rivals, 0)))
    others = families.section(groups[fitted[0]], blocks, inquiry)
    if len(fitted) > _MOST_REFITTED:
        others.append(paragraph(f"Only the {_MOST_REFITTED} weakest groups are refitted here.", "note"))
    name = f"group {fitted[0]}"
    if len(groups) > 1:
        name += f", which has the lowest bound of the {len(groups):,}"
    return [paragraph(answer.at(name, sentences[0], "For"), "answer")], others
