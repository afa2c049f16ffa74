"""A mixture of populations, each with its own life model and its share of the units."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...._data.rows import Rows
from ...._family.parameters import UNIT, Domain, Parameter
from ...._numerics import Array, Quantity
from ...estimate import Estimate
from ...laws.law import Law
from ...laws.mixture_law import MixtureLaw
from ...life_model import LifeModel, Part, Traits
from ...standardisation import Standardisation
from ...wrapping import Wrapping
from .coordinates import MixtureCoordinates, distinct_failures
from .search import search
from .starts import survey

_FEWER = "Fit fewer components, or fix {}."


class Mixture(Wrapping):
    """Each part is one component. The last share that is not fixed is what the others leave."""

    kind = "mixture"
    declared = Traits(
        parts_may_vanish=True,
        flexible=False,
        # As a share moves, a quantile leaps the gap between two components. That form of r* then fails.
        has_ancillary_directions=False,
    )

    @cached_property
    def shares(self) -> list[str]:
        """Their names, in the order of the parts."""
        return [f"{part.prefix}share" for part in self.parts]

    @cached_property
    def open_shares(self) -> list[str]:
        """Those that users have not fixed."""
        return [name for name in self.shares if name not in self.fixed_extras]

    @cached_property
    def open_total(self) -> float:
        """What they add up to."""
        return 1 - sum(self.fixed_extras.values())

    @cached_property
    def implied(self) -> tuple[str, ...]:
        return tuple(self.open_shares[1:][-1:])

    @property
    def extra_parameters(self) -> tuple[Parameter, ...]:
        return tuple(Parameter(name, UNIT, (-25, 25), (_FEWER, _FEWER)) for name in self.shares)

    @cached_property
    def domains(self) -> dict[str, Domain]:
        domains = super().domains
        names = ((*part.names.values(), share) for part, share in zip(self.parts, self.shares))
        return {name: domains[name] for of_part in names for name in of_part}

    @cached_property
    def fixed(self) -> dict[str, Any]:  # type: ignore[override]
        last = {self.open_shares[0]: self.open_total} if len(self.open_shares) == 1 else {}
        return super().fixed | last

    def completed(self, free: Mapping[str, Quantity]) -> dict[str, Quantity]:
        rest = {name: self.open_total - sum(free[n] for n in self.open_shares[:-1]) for name in self.implied}
        return super().completed({**free, **rest})

    def law(self, laws: list[Law], extras: Mapping[str, Quantity], standardisation: Standardisation) -> Law:
        return MixtureLaw(laws, [np.log(extras[name]) for name in self.shares], standardisation)

    def coordinates(self, rows: Rows, standardisation: Standardisation | None = None) -> MixtureCoordinates:
        return MixtureCoordinates(self, rows, standardisation)

    def starting_values(self, rows: Rows) -> list[dict[str, Any]]:
        return survey(self, rows).maxima

    def searched(self, rows: Rows) -> Estimate:
        return search(self.coordinates(rows))

    def undetermined(self, rows: Rows) -> dict[int, str]:
        known = rows.failures if self.conditions else distinct_failures(rows).sum(axis=1)
        few = {
            int(sample): f"The data cannot determine the parameters: there are {len(self.free)} of them, but "
            f"the number of distinct failures is {known[sample]:g}. Fix some, or fit fewer components."
            for sample in np.flatnonzero(known < len(self.free))
        }
        return super().undetermined(rows) | few

    def suits_rstar(self, rows: Rows) -> Array:
        return np.ones(rows.samples, bool)

    @cached_property
    def twins(self) -> list[int]:
        """For each part, the first one with which it could change places and leave the model as it is."""
        held = [self.fixed.get(name) for name in self.shares]
        forms = [(part.model.main.family, dict(part.model.fixed), h) for part, h in zip(self.parts, held)]
        return [forms.index(form) for form in forms]

    def without(self, number: int) -> tuple[LifeModel, tuple[Part, ...]]:
        """The model of the other parts, with free shares; and those parts."""
        others = self.parts[:number] + self.parts[number + 1 :]
        return (replace(self, parts=others, fixed_extras={}) if len(others) > 1 else others[0].model), others
