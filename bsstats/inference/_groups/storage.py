"""Groups as JSON: the document of each fit, under its label."""

import json
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from ..._distributions.base import Distribution
from ..._distributions.catalogue import description_of
from .._fit import usual_model
from .._result import FitResult
from .._storage.labels import opened_label, saved_label
from .._storage.reading import distribution_of, fixed_of
from .._storage.text import FORMAT, Field, written
from .group import Group
from .unfitted import Unfitted

_GROUPS_SINCE = 3


def groups_as_json(dist: Distribution, fixed: Mapping[str, float], groups: Mapping[Hashable, Group]) -> str:
    entries = [_entry(label, group) for label, group in groups.items()]
    shared = description_of(dist) | {"fixed": {name: float(value) for name, value in fixed.items()}}
    return written({"format": FORMAT, "version": _GROUPS_SINCE, **shared, "groups": entries})


def _entry(label: Hashable, group: Group) -> dict[str, Any]:
    entry = {"label": saved_label(label)}
    if group.fit.status == "failed":
        return entry | {
            "fit": None,
            "units": group.units,
            "failures": group.failures,
            "reason": group.fit.message,
        }
    return entry | {"fit": json.loads(group.fit.to_json()), "misfit": group.misfit}


def opened_groups(
    document: Field, open_fit: Callable[[str], FitResult]
) -> tuple[Distribution, dict[str, float], dict[Hashable, Group]]:
    """What `GroupFits` is made of."""
    dist, fixed = distribution_of(document), fixed_of(document)
    model, groups = usual_model(dist, fixed, False), {}
    shared = {name: document[name].value for name in (*description_of(dist), "fixed")}
    shared |= {"method": "mle", "covariates": None}
    for number, value in enumerate(document["groups"].of(list)):
        entry = Field(value, f"groups[{number}]")
        if (label := opened_label(entry["label"])) in groups:
            raise entry["label"].wrong("is that of an earlier group")
        if (saved := entry["fit"]).value is None:
            units, failures = entry["units"].number(), entry["failures"].number()
            groups[label] = Group(Unfitted(dist, model, units, entry["reason"].of(str)), units, failures, "")
            continue
        if any(saved[name].value != wanted for name, wanted in shared.items()) or "groups" in saved.value:
            raise saved.wrong("is not a fit of the model that the groups share")
        try:
            fit = open_fit(json.dumps(saved.value))
        except ValueError as error:
            raise ValueError(f"Group {label!r}: {error}") from None
        groups[label] = Group.of(fit, fit._fitted.rows, entry["misfit"].of(str))
    if not groups:
        raise document["groups"].wrong("is empty")
    return dist, dict(model.fixed), groups
