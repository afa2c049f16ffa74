"""S-N curves that flatten towards a fatigue limit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import FitError

from .._data.alignment import indexes_of, warn_if_reordered
from .._data.inputs import single_column
from .._data.rows import Rows
from .._data.table import Table, labels, name_of
from .._data.text import as_numbers
from .._distributions.base import Distribution
from .._errors import refuse, warn
from .._estimation.fatigue_limit import FatigueLimit
from .._estimation.life_model import LifeModel
from .._numerics import Array, quiet
from .._registry import opens
from ..inference._fit import fixed_values, run
from ..inference._storage.reading import fitted_of, fixed_of
from ..inference._storage.text import Field
from ._columns import Columns, Reader
from ._fit import matched_rows, ordered_sample, require_failures, require_lifetime
from ._result import RegressionResult
from ._storage import restored

#: Reads the stress of a curve with a fatigue limit.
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


@quiet
def fit_fatigue_limit(
    dist: Any,
    data: Any,
    stress: ArrayLike | Mapping[str, ArrayLike],
    *,
    varying_scatter: bool = False,
    fixed: Mapping[str, float] | None = None,
) -> RegressionResult:
    """Fit ``log scale = b0 + b1 * log(stress - limit)``, by maximum likelihood.

    A run-out at or below the limit survives for certain, and a life predicted there is infinite.

    Parameters
    ----------
    dist : lifetime distribution
        As for `inference.fit`.
    data : array_like or Sample
        The lives, with any run-outs.
    stress : array_like, or a table of one column
        The positive stress of each row. There must be three levels or more, or two if the limit or a
        coefficient is fixed.
    varying_scatter : bool, default False
        Make the logarithm of the first shape linear in log stress.
    fixed : mapping, optional
        Values at which to hold parameters, by name.

    Returns
    -------
    RegressionResult
        Its parameters are "intercept", "log(stress - limit)", "limit" and the shapes. The limit lies from 0
        to below the lowest stress with a failure. New stresses are given as ``X={"stress": ...}``, or
        under the name of the column that was fitted.

    Warns
    -----
    BoundaryWarning
        If the data show no curvature, so that the limit goes to 0.
    MisfitWarning
        As for `fit`.

    References
    ----------
    Pascual and Meeker (1997), "Analysis of fatigue data with runouts based on a model with nonconstant
    standard deviation and a fatigue limit parameter".

    Examples
    --------
    >>> import numpy as np
    >>> from bsstats import bs, regression
    >>> stress = np.repeat([220, 250, 300, 400], 10)
    >>> lives = bs.rvs(0.3, scale=1e8 * (stress - 200.0) ** -2, random_state=0)  # simulated
    >>> curve = regression.fit_fatigue_limit(bs, lives, stress)
    >>> print(*np.round(curve.confidence_interval("limit")))
    188.0 207.0
    """
    dist, sample = require_lifetime(dist), ordered_sample(data)
    stresses = matched_rows(_STRESS, _as_stresses(stress)[:, None], sample)[:, 0]
    warn_if_reordered(indexes_of({"stress": stress}), sample._indexes)
    refuse(stresses <= 0, "stress", "not positive", stresses, sample._positions)
    levels = len(np.unique(stresses[sample.weights > 0]))

    def model_with(values: dict[str, float]) -> LifeModel:
        return FatigueLimit.of(dist._family, stresses, varying_scatter, values, sample.weights)

    if levels < 2:
        raise FitError("An S-N curve with a fatigue limit needs three stress levels; there is only one.")
    model = model_with(model_with({}).checked(fixed_values(fixed))).identified()
    if levels < model.line_size:
        raise FitError(
            "A fatigue limit needs three stress levels, and there are two: test at more, or fix limit."
        )
    require_failures(LifeModel(dist._family, model.fixed), sample, model.line_size)
    readers: dict[str, Reader] = {"stress": _reader(name_of(stress))}
    return RegressionResult(dist, *run(model, sample, "mle", "observed"), readers)._warned()


def _as_stresses(stress: Any) -> Array:
    """The values of a column, or of a table's only one."""
    if (names := labels(stress)) is not None:
        if len(names) != 1:
            raise ValueError(f"stress must be a single column; got the columns {names}.")
        stress = stress[names[0]]
    return single_column("stress", as_numbers("stress", stress))


@opens(FatigueLimit.kind)
def _opened(document: Field, dist: Distribution, rows: Rows, trusted: bool) -> RegressionResult:
    covariates, family = document["covariates"], require_lifetime(dist)._family
    if set(covariates.items()) != {"stress"}:
        raise covariates.wrong('must describe "stress" alone, if it describes that')
    stored = covariates["stress"]
    reader, stress = restored(stored, "stress", rows.length, trusted)
    if reader != _STRESS or not (stress > 0).all():
        raise stored.wrong('must hold one column, "stress", of positive numbers')
    varying = any(
        f"{family.shape_names[0]}:intercept" in document[part].of(dict) for part in ("fixed", "estimates")
    )
    model = FatigueLimit.of(family, stress[:, 0], varying, fixed_of(document), rows.frequencies[0])
    readers: dict[str, Reader] = {
        "stress": _reader(stored["given_as"].of(str) if "given_as" in stored.value else None)
    }
    return RegressionResult(dist, fitted_of(document, model, rows), document["warning"].value, readers)
