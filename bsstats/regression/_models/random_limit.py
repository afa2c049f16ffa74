"""S-N curves on which each specimen has its own fatigue limit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike
from scipy import stats

from ..._distributions.base import Distribution
from ..._distributions.lifetimes import require_distribution
from ..._estimation.models.random_limit.model import PREFIX, RandomLimit
from ..._numerics import quiet
from ...inference._batches import Batching
from ...inference._fit import fixed_values
from ...inference._storage.opening import Opened, Saved, opens
from ...inference._storage.reading import stored_fields_of
from .._loads.load import refuse_loads
from .._result import RegressionResult
from .linear import ordered_sample, require_lifetime
from .stress_column import fitted_stresses, opened_curve, stress_result


@quiet
def fit_random_fatigue_limit(
    dist: Any,
    data: Any,
    stress: ArrayLike | Mapping[str, ArrayLike],
    limit_dist: Any = None,
    *,
    batch: Any = None,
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
    batch : array_like, optional
        One label for each row: its heat, lot or panel, as for `inference.fit`.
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
        If the data plainly contradict the fit; see `bsstats.inference.check`.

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
    batching, fixed = Batching.of(batch, data, fixed)
    refuse_loads(
        stress, "A random limit is fitted to constant stresses. For varying loads, use fit_fatigue_limit."
    )
    stresses, limit_dist = fitted_stresses(stress, sample), _limit_distribution(limit_dist)

    def model_with(values: dict[str, float]) -> RandomLimit:
        return RandomLimit.of(
            dist._family, stresses.conditions, values, sample.weights, limit_dist=limit_dist
        )

    model = model_with(model_with({}).checked(fixed_values(fixed))).identified()
    scatter = sum(PREFIX + name in model.positions for name in model.limit_family.shape_names)
    stresses.require_levels(model.traits.line_size - scatter, f"{PREFIX}scale")
    return batching.applied(stress_result(dist, model, sample, stresses.reader), sample)._warned()


def _limit_distribution(given: Any) -> Distribution:
    try:
        dist = require_distribution(stats.lognorm if given is None else given)
    except TypeError as error:
        raise type(error)(f"limit_{error}") from None
    if not dist._family.lifetime or dist._family.cure_fraction:
        raise ValueError(
            "limit_dist must be the law of a positive, finite stress, such as scipy's lognorm or "
            f"weibull_min; got {dist.name}."
        )
    return dist


@opens(RandomLimit.kind)
def _opened(saved: Saved) -> Opened:
    _limit_distribution(stored_fields_of(saved.document, RandomLimit)["limit_dist"])
    return opened_curve(RandomLimit, saved)
