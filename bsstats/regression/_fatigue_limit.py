"""S-N curves that flatten towards a fatigue limit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import FitError

from .._data.alignment import indexes_of, warn_if_reordered
from .._data.inputs import single_column
from .._data.table import labels, name_of
from .._data.text import as_numbers
from .._errors import refuse
from .._estimation.design import Design
from .._estimation.spec import Spec
from .._numerics import Array, quiet
from ..inference._fit import fixed_values, run
from ._columns import STRESS, Reader, at_stresses, stress_reader
from ._fit import matched_rows, ordered_sample, require_failures, require_lifetime
from ._result import RegressionResult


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
        The positive stress of each row. There must be three levels or more.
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
    stresses = matched_rows(STRESS, _as_stresses(stress)[:, None], sample)[:, 0]
    warn_if_reordered(indexes_of({"stress": stress}), sample._indexes)
    refuse(stresses <= 0, "stress", "not positive", stresses, sample._positions)
    family, spread = dist._family, dist._family.shape_names[0]
    predictors = predictors_at(stresses, spread if varying_scatter else None)
    levels = len(np.unique(stresses[sample.weights > 0]))

    def spec_with(values: dict[str, float]) -> Spec:
        designs = {
            slot: Design(n, matrix, True, values, sample.weights)
            for slot, (n, matrix, _) in predictors.items()
        }
        return Spec(family, values | {"loc": 0.0}, designs, stresses)

    if levels < 2:
        raise FitError("An S-N curve with a fatigue limit needs three stress levels; there is only one.")
    spec = spec_with(spec_with({}).checked(fixed_values(fixed))).identified()
    if levels < spec.line_size:
        raise FitError(
            "A fatigue limit needs three stress levels, and there are two: test at more, or fix limit."
        )
    require_failures(Spec(family, spec.fixed), sample, spec.line_size)
    readers: dict[str, Reader] = {"stress": stress_reader(name_of(stress))}
    return RegressionResult(dist, *run(spec, sample, "mle", "observed"), readers)._warned()


def _as_stresses(stress: Any) -> Array:
    """The values of a column, or of a table's only one."""
    if (names := labels(stress)) is not None:
        if len(names) != 1:
            raise ValueError(f"stress must be a single column; got the columns {names}.")
        stress = stress[names[0]]
    return single_column("stress", as_numbers("stress", stress))


def predictors_at(stress: Array, varying: str | None) -> dict[str, tuple[list[str], Array, bool]]:
    """The names, the matrix and the intercept of each linear predictor, given the shape that varies."""
    names = {"scale": ["intercept"]} | (
        {varying: [f"{varying}:intercept", f"{varying}:log(stress)"]} if varying else {}
    )
    return {slot: (own, at_stresses(stress, varying)[slot], True) for slot, own in names.items()}
