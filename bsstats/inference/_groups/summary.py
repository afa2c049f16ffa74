"""The summary of many groups."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from ..._errors import collected_warnings, warn
from ..._progress import one_bar
from .._result.summary import LIVES, Summary, about_intervals, paragraphs
from .._table import Table
from .every import EveryGroup
from .group import Group

#: The summary gives the reasons of this many groups in trouble.
_EXPLAINED = 5


def counted(groups: Mapping[Hashable, Group]) -> str:
    """Such as "3 groups; 2 converged, 1 failed"."""
    statuses = [group.fit.status for group in groups.values()]
    counts = (f"{statuses.count(s)} {s}" for s in ("converged", "boundary", "failed") if s in statuses)
    return f"{len(groups)} group{'s' * (len(groups) > 1)}; {', '.join(counts)}"


def summarise_groups(every: EveryGroup, confidence_level: float, **options: Any) -> Summary:
    """See `GroupFits.summary`."""
    with one_bar(options.get("progress")), collected_warnings() as warnings:
        found = [every.confidence_interval(name, confidence_level, **options) for name in every.free]
        found += [every.quantile_interval(q, confidence_level, **options) for q in LIVES.values()]
    for text in dict.fromkeys(warnings):
        warn(text)
    estimates, lows, highs, methods = (
        np.column_stack([getattr(interval, part) for interval in found])
        for part in ("estimate", "low", "high", "method")
    )
    # A group that has no bounds may still have estimates.
    estimates[:, : len(every.free)] = np.column_stack([every.estimates()[name] for name in every.free])
    groups, percent = every.groups, f"{100 * confidence_level:g}%"
    columns = {
        "label": np.fromiter(groups, object).repeat(len(found)),
        "quantity": [*every.free, *LIVES] * len(groups),
        "estimate": estimates.ravel(),
        f"{percent} low": lows.ravel(),
        f"{percent} high": highs.ravel(),
        "interval": np.where(methods == "", "none", methods).ravel(),
    }
    units, failures = np.sum([(group.units, group.failures) for group in groups.values()], axis=0)
    opening = (
        f"{every.name} distribution, fitted by maximum likelihood to {counted(groups)}\n"
        f"{units:.10g} observations: {failures:.10g} failures, {units - failures:.10g} suspensions"
    )
    troubles = [f"{label!r}: {g.message()}" for label, g in groups.items() if g.fit._warning or g.misfit]
    if len(troubles) > _EXPLAINED:
        troubles[_EXPLAINED:] = [f"For {len(troubles) - _EXPLAINED} more, see the message column of table()."]
    closing = paragraphs(*about_intervals(confidence_level, methods.ravel().tolist()), *troubles)
    return Summary.holding([opening, table := Table(columns), closing], table)
