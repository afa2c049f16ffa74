"""The one column of an S-N curve: as it is given, read again, and saved."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import FitError

from ..._data.cells.inputs import single_column
from ..._data.cells.text import as_numbers
from ..._data.columns.alignment import indexes_of, warn_if_reordered
from ..._data.columns.table import Table, labels, name_of
from ..._data.sample import Sample
from ..._distributions.base import Distribution
from ..._errors import refuse, warn
from ..._estimation.conditions import Conditions
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.life_model import LifeModel
from ..._estimation.models.of_stress import OfStress
from ..._numerics import Array
from ...inference._fit import run
from ...inference._storage.opening import Opened, Saved
from ...inference._storage.reading import stored_fields_of
from .._covariates.columns import Columns, Reader
from .._loads.block_order import doubt_loads
from .._loads.load import loads_in
from .._loads.loaded_test import loaded_units, loads_of_rows
from .._loads.steps import StepTable
from .._loads.storage import restored_under_loads
from .._result import RegressionResult
from .._storage import restored
from .linear import matched_rows, require_failures, require_lifetime
from .simpler_curve import with_simpler_curve_tried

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
    if (names := labels(stress)) is not None:
        if len(names) != 1:
            raise ValueError(f"stress must be a single column; got the columns {names}.")
        stress = stress[names[0]]
    return single_column("stress", as_numbers("stress", stress))


class Stresses(NamedTuple):
    """What reads new stresses, those of the sample's rows, and the levels that the test can tell apart."""

    reader: Reader
    conditions: Conditions
    levels: Array

    def require_levels(self, needed: int, limit: str) -> None:
        """Refuse too few levels of stress to place the curve. `limit` names the parameter to fix."""
        spectra = " A spectrum counts as one level." * any(load.mixing for load in self.conditions.each_load)
        if len(self.levels) < 2:
            raise FitError(
                f"An S-N curve with a fatigue limit needs three stress levels; there is only one.{spectra}"
            )
        if len(self.levels) < needed:
            raise FitError(
                "A fatigue limit needs three stress levels, and there are two: test at more, or fix "
                f"{limit}.{spectra}"
            )


def fitted_stresses(stress: Any, sample: Sample) -> Stresses:
    """From a column of stresses, or from loads."""
    if loads_in(stress):
        return _under_loads(StepTable(loads_of_rows("stress", stress, sample)), sample)
    stresses = matched_rows(_STRESS, _as_stresses(stress)[:, None], sample)
    warn_if_reordered(indexes_of({"stress": stress}), sample._indexes)
    refuse(stresses[:, 0] <= 0, "stress", "not positive", stresses[:, 0], sample._positions)
    return Stresses(
        _reader(name_of(stress)), Conditions({"stress": stresses}), np.unique(stresses[sample.weights > 0])
    )


def _under_loads(table: StepTable, sample: Sample) -> Stresses:
    given = table.conditions()
    steps, reader = _as_stresses(given), _reader(name_of(given) or table.loads[0]._name)
    refuse(steps < 0, "the loads' stress", "negative", steps)
    units = loaded_units(table, reader, steps[:, None], sample, "stress", intercept=True)[0]
    return Stresses(
        reader, _conditions(units.last_steps, units.loads), np.unique(units.reached[units.reached > 0])
    )


def _conditions(last_steps: Array, loads: Array | None) -> Conditions:
    """A unit that was last seen at rest has its load's highest stress to stand for it."""
    if loads is not None:
        peaks = np.array([load.matrices["stress"].max() for load in loads])
        last_steps = np.where(last_steps > 0, last_steps, peaks[:, None])
    refuse(last_steps[:, 0] <= 0, "stress", "never positive", last_steps[:, 0])
    return Conditions({"stress": last_steps}, loads)


def require_curve_failures(model: LifeModel, sample: Sample) -> None:
    require_failures(FamilyModel(model.main.family, model.fixed), sample, model.traits.line_size)


def stress_result(dist: Distribution, model: LifeModel, sample: Sample, reader: Reader) -> RegressionResult:
    """The fit of an S-N curve, which has not yet warned of its boundaries or of a misfit."""
    require_curve_failures(model, sample)
    fitted, warning = run(model, sample, "mle", "observed")
    doubt_loads(fitted)
    return RegressionResult(dist, fitted, with_simpler_curve_tried(fitted, warning), {"stress": reader})


def opened_curve(curve: type[OfStress], saved: Saved) -> Opened:
    """Opens the saved fit of any S-N curve."""
    document, covariates, rows = saved.document, saved.document["covariates"], saved.rows
    if set(covariates.items()) - {"loads"} != {"stress"}:
        raise covariates.wrong('must describe "stress" alone, if it describes that')
    stored, family, loads = covariates["stress"], require_lifetime(saved.dist)._family, None
    if "loads" in covariates.value:
        reader, stress, loads = restored_under_loads(saved._replace(trusted=False), "stress", intercept=True)
    else:
        reader, stress = restored(stored, "stress", rows.length, trusted=False)
    if reader != _STRESS or not (stress > 0 if loads is None else stress >= 0).all():
        raise stored.wrong('must hold one column, "stress", of positive numbers')
    varying = f"{family.shape_names[0]}:intercept" in (*saved.fixed, *document["estimates"].of(dict))
    fields = stored_fields_of(document, curve)
    model = curve.of(family, _conditions(stress, loads), saved.fixed, rows.frequencies[0], varying, **fields)
    reader = _reader(stored["given_as"].of(str) if "given_as" in stored.value else None)
    return Opened(model, rows, partial(RegressionResult, _readers={"stress": reader}))
