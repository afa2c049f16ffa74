"""S-N curves that flatten towards a fatigue limit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from ..._estimation.life_model import LifeModel
from ..._estimation.models.fatigue_limit import LIMIT, FatigueLimit
from ..._numerics import quiet
from ...inference._batches import Batching
from ...inference._fit import fixed_values
from ...inference._storage.opening import opens
from .._loads.load import Load
from .._result import RegressionResult
from .linear import ordered_sample, require_lifetime
from .stress_column import fitted_stresses, opened_curve, stress_result


@quiet
def fit_fatigue_limit(
    dist: Any,
    data: Any,
    stress: ArrayLike | Mapping[str, ArrayLike] | Load | Sequence[Load],
    *,
    varying_scatter: bool = False,
    batch: Any = None,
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
    stress : array_like, a table of one column, Load or list of Load
        The positive stress of each row. There must be three levels or more, or two if the limit or a
        coefficient is fixed. If the stress changed during the test, give one `Load` for all the specimens,
        or one for each. Their steps below the limit do no damage.
    varying_scatter : bool, default False
        Make the logarithm of the first shape linear in log stress.
    batch : array_like, optional
        One label for each row: its heat, lot or panel, as for `inference.fit`.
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
    batching, fixed = Batching.of(batch, data, fixed)
    stresses = fitted_stresses(stress, sample)
    if varying_scatter and stresses.conditions.vary:
        raise ValueError(
            "Miner's rule has no meaning if the scatter varies with the load: drop varying_scatter."
        )

    def model_with(values: dict[str, float]) -> LifeModel:
        return FatigueLimit.of(dist._family, stresses.conditions, values, sample.weights, varying_scatter)

    stresses.require_levels(2, LIMIT)
    model = model_with(model_with({}).checked(fixed_values(fixed))).identified()
    stresses.require_levels(model.traits.line_size, LIMIT)
    return batching.applied(stress_result(dist, model, sample, stresses.reader), sample)._warned()


opens(FatigueLimit.kind)(partial(opened_curve, FatigueLimit))
