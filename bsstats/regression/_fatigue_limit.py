"""S-N curves that flatten towards a fatigue limit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from .._data.rows import Rows
from .._distributions.base import Distribution
from .._estimation.life_model import LifeModel
from .._estimation.models.fatigue_limit import LIMIT, FatigueLimit
from .._numerics import quiet
from .._registry import opens
from ..inference._fit import fixed_values, run
from ..inference._storage.reading import fitted_of, fixed_of
from ..inference._storage.text import Field
from ._fit import ordered_sample, require_failures, require_lifetime
from ._result import RegressionResult
from ._simpler_curve import with_simpler_curve_tried
from ._stress_column import fitted_stresses, require_levels, stored_stresses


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
    reader, stresses = fitted_stresses(stress, sample)

    def model_with(values: dict[str, float]) -> LifeModel:
        return FatigueLimit.of(dist._family, stresses, varying_scatter, values, sample.weights)

    require_levels(stresses, sample, 2, LIMIT)
    model = model_with(model_with({}).checked(fixed_values(fixed))).identified()
    require_levels(stresses, sample, model.line_size, LIMIT)
    require_failures(LifeModel(dist._family, model.fixed), sample, model.line_size)
    fitted, warning = run(model, sample, "mle", "observed")
    return RegressionResult(
        dist, fitted, with_simpler_curve_tried(fitted, warning), {"stress": reader}
    )._warned()


@opens(FatigueLimit.kind)
def _opened(document: Field, dist: Distribution, rows: Rows, trusted: bool) -> RegressionResult:
    family = require_lifetime(dist)._family
    reader, stresses = stored_stresses(document["covariates"], rows)
    varying = any(
        f"{family.shape_names[0]}:intercept" in document[part].of(dict) for part in ("fixed", "estimates")
    )
    model = FatigueLimit.of(family, stresses, varying, fixed_of(document), rows.frequencies[0])
    return RegressionResult(
        dist, fitted_of(document, model, rows), document["warning"].value, {"stress": reader}
    )
