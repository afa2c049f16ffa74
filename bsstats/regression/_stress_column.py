"""The one column of an S-N curve with a fatigue limit: as it is given, read again, and saved."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import FitError

from .._data.cells.inputs import single_column
from .._data.cells.text import as_numbers
from .._data.columns.alignment import indexes_of, warn_if_reordered
from .._data.columns.table import Table, labels, name_of
from .._data.rows import Rows
from .._data.sample import Sample
from .._errors import refuse, warn
from .._numerics import Array
from ..inference._storage.text import Field
from ._columns import Columns, Reader
from ._fit import matched_rows
from ._load import refuse_loads
from ._storage import restored

_STRESS = Columns("stress", ("stress",), intercept=False, labelled=True)


@dataclass(frozen=True)
class StressColumn(Columns):
    """Reads that stress under the name of the column that was fitted, too."""

    given_as: str

    def _is_in(self, names: Any) -> bool:
        return self.given_as in names or "stress" in names

    def _by_label(self, table: Table) -> Array:
        if self.given_as not in table and "stress" in table:
            return super()._by_label(table)
        stress = self._column(table, self.given_as)
        if "stress" in table and not np.array_equal(table[self.given_as], table["stress"]):
            warn(
                f"X has both {self.given_as!r}, the name of the column that was fitted, and 'stress'. They "
                f"differ, and {self.given_as!r} is used. Give only the one that you mean.",
                UserWarning,
            )
        return stress[:, None]


def _reader(name: str | None) -> Columns:
    """For a stress that came in a column with this name, if it had one."""
    if not name or name == "stress":
        return _STRESS
    return StressColumn("X", _STRESS.keys, intercept=False, labelled=True, given_as=name)


def _as_stresses(stress: Any) -> Array:
    """The values of a column, or of a table's only one."""
    refuse_loads(
        stress, "A fatigue limit is fitted to constant stresses. For varying loads, use regression.fit."
    )
    if (names := labels(stress)) is not None:
        if len(names) != 1:
            raise ValueError(f"stress must be a single column; got the columns {names}.")
        stress = stress[names[0]]
    return single_column("stress", as_numbers("stress", stress))


def fitted_stresses(stress: Any, sample: Sample) -> tuple[Reader, Array]:
    """What reads new stresses, and those of the sample's rows."""
    stresses = matched_rows(_STRESS, _as_stresses(stress)[:, None], sample)[:, 0]
    warn_if_reordered(indexes_of({"stress": stress}), sample._indexes)
    refuse(stresses <= 0, "stress", "not positive", stresses, sample._positions)
    return _reader(name_of(stress)), stresses


def require_levels(stresses: Array, sample: Sample, needed: int, limit: str) -> None:
    """Refuse too few levels of stress to place the curve. `limit` names the parameter to fix."""
    levels = len(np.unique(stresses[sample.weights > 0]))
    if levels < 2:
        raise FitError("An S-N curve with a fatigue limit needs three stress levels; there is only one.")
    if levels < needed:
        raise FitError(
            f"A fatigue limit needs three stress levels, and there are two: test at more, or fix {limit}."
        )


def stored_stresses(covariates: Field, rows: Rows) -> tuple[Reader, Array]:
    if set(covariates.items()) != {"stress"}:
        raise covariates.wrong('must describe "stress" alone, if it describes that')
    stored = covariates["stress"]
    reader, stress = restored(stored, "stress", rows.length, trusted=False)
    if reader != _STRESS or not (stress > 0).all():
        raise stored.wrong('must hold one column, "stress", of positive numbers')
    return _reader(stored["given_as"].of(str) if "given_as" in stored.value else None), stress[:, 0]
