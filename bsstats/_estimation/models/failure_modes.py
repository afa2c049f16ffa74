"""Independent failure modes in series, where the mode of each failure is known."""

from collections.abc import Mapping

import numpy as np

from ..._data.rows import Rows
from ..._numerics import Array, Quantity
from ..laws.law import Law
from ..laws.series_law import SeriesLaw
from ..life_model import Part, Traits
from ..standardisation import Standardisation
from ..wrapping import Wrapping

#: r* has been measured to hold for a system whose modes each have this many failures.
_FEWEST_FOR_RSTAR = 3


class FailureModes(Wrapping):
    """Each part is one failure mode. The likelihood is a product over them, so each is fitted alone."""

    kind = "failure modes"
    declared = Traits(
        flexible=False,
        # A failure has a mode as well as a time.
        has_ancillary_directions=False,
        # A rare mode's boundary says little about the system's life, and r* has been measured to hold beside
        # it.
        regular_within=1.0,
        json_version=2,
    )

    def law(self, laws: list[Law], extras: Mapping[str, Quantity], standardisation: Standardisation) -> Law:
        return SeriesLaw(laws, standardisation)

    def factors(self, rows: Rows) -> list[tuple[str, Part, Rows]]:
        return [
            (f"Mode {part.label!r}", part, rows.of_cause(n).simplified()) for n, part in enumerate(self.parts)
        ]

    def suits_rstar(self, rows: Rows) -> Array:
        return np.logical_and.reduce(
            [data.failures >= _FEWEST_FOR_RSTAR for _, _, data in self.factors(rows)]
        )
