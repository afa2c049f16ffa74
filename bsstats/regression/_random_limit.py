"""S-N curves on which each specimen has its own fatigue limit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._data.rows import Rows
from .._distributions.base import Distribution
from .._distributions.lifetimes import require_distribution
from .._estimation.life_model import LifeModel
from .._estimation.models.random_limit import PREFIX, RandomLimit
from .._numerics import Array, quiet
from .._registry import opens
from ..inference._fit import fixed_values, run
from ..inference._storage.reading import distribution_in, fitted_of, fixed_of
from ..inference._storage.text import Field
from ._fit import ordered_sample, require_failures, require_lifetime
from ._result import RegressionResult
from ._simpler_curve import with_simpler_curve_tried
from ._stress_column import fitted_stresses, require_levels, stored_stresses


@quiet
def fit_random_fatigue_limit(
    dist: Any,
    data: Any,
    stress: ArrayLike | Mapping[str, ArrayLike],
    limit_dist: Any = None,
    *,
    fixed: Mapping[str, float] | None = None,
) -> RegressionResult:
    """Fit ``log scale = b0 + b1 * log(stress - limit)``, where each specimen has its own limit.

    Unlike `fit_fatigue_limit`, this explains failures and run-outs at one level, and scatter that grows as
    the stress falls. At any stress some specimens never fail, so the mean life is infinite.

    Parameters
    ----------
    dist : lifetime distribution
        The distribution of the life of a specimen with a given limit. As for `inference.fit`.
    data : array_like or Sample
        The lives, with any run-outs.
    stress : array_like, or a table of one column
        The positive stress of each row. There must be three levels or more, unless a parameter is fixed.
    limit_dist : lifetime distribution, optional
        The distribution of the specimens' limits, with loc at 0. The default is `scipy.stats.lognorm`.
    fixed : mapping, optional
        Values at which to hold parameters, by name.

    Returns
    -------
    RegressionResult
        Its parameters are "intercept", "log(stress - limit)", which is negative, those of the limit and the
        shapes of `dist`. For a lognormal limit, "limit:scale" is the median and "limit:s" the standard
        deviation of its logarithm. `RegressionResult.fatigue_limit_interval` bounds the limit's quantiles.

    Warns
    -----
    BoundaryWarning
        If the data show no limit, or need only one of the two kinds of scatter.
    MisfitWarning
        If the fit is plainly far from the data.

    References
    ----------
    Pascual and Meeker (1999), "Estimating fatigue curves with the random fatigue-limit model".

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> from bsstats import Sample, bs, regression
    >>> stress = np.repeat([210, 230, 270, 350], 15)
    >>> limits = stats.lognorm.rvs(0.05, scale=200, size=60, random_state=1)  # simulated
    >>> lives = bs.rvs(0.3, scale=1e9 * np.maximum(stress - limits, 1e-9) ** -2.0, random_state=2)
    >>> curve = regression.fit_random_fatigue_limit(bs, Sample(lives.clip(max=1e7), lives < 1e7), stress)
    >>> print(round(curve.params["limit:scale"]), round(curve.params["limit:s"], 2))
    194 0.06
    """
    dist, sample = require_lifetime(dist), ordered_sample(data)
    reader, stresses = fitted_stresses(stress, sample)
    model = _model(dist, _limit_distribution(limit_dist), stresses, {}, sample.weights)
    model = _model(
        dist, model.limit_dist, stresses, model.checked(fixed_values(fixed)), sample.weights
    ).identified()
    scatter = sum(PREFIX + name in model.slots for name in model.limit_family.shape_names)
    require_levels(stresses, sample, model.line_size - scatter, f"{PREFIX}scale")
    require_failures(LifeModel(dist._family, model.fixed), sample, model.line_size)
    fitted, warning = run(model, sample, "mle", "observed")
    return RegressionResult(
        dist, fitted, with_simpler_curve_tried(fitted, warning), {"stress": reader}
    )._warned()


def _limit_distribution(given: Any) -> Distribution:
    try:
        own = require_distribution(stats.lognorm if given is None else given)
    except TypeError as error:
        raise type(error)(f"limit_{error}") from None
    if not own._family.lifetime or own._family.cure_fraction:
        raise ValueError(
            "limit_dist must be the law of a positive, finite stress, such as scipy's lognorm or "
            f"weibull_min; got {own.name}."
        )
    return own


def _model(
    dist: Distribution, limit_dist: Distribution, stresses: Array, fixed: Mapping[str, float], weights: Array
) -> RandomLimit:
    aliased = {PREFIX + name: value for name, value in limit_dist._family.kernel.aliased.items()}
    held = {**(aliased if PREFIX + limit_dist._family.spread.name not in fixed else {}), **fixed, "loc": 0.0}
    model = RandomLimit(dist._family, held, conditions={"stress": stresses[:, None]}, limit_dist=limit_dist)
    return model.with_designs({"scale": (["intercept"], np.ones((len(stresses), 1)), True)}, weights)


@opens(RandomLimit.kind)
def _opened(document: Field, dist: Distribution, rows: Rows, trusted: bool) -> RegressionResult:
    reader, stresses = stored_stresses(document["covariates"], rows)
    limit_dist = _limit_distribution(
        distribution_in(document["distributions"]["limit"], document["version"].value)
    )
    model = _model(require_lifetime(dist), limit_dist, stresses, fixed_of(document), rows.frequencies[0])
    fitted = fitted_of(document, replace(model, fixed=fixed_of(document)), rows)
    return RegressionResult(dist, fitted, document["warning"].value, {"stress": reader})
