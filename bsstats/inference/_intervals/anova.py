"""The tolerance limit of the ANOVA method in CMH-17, for complete normal or lognormal data in batches.

It is from Vangel, "New methods for one-sided tolerance limits for a one-way balanced random-effects ANOVA
model", with the handbook's effective size for unequal batches.
"""

import numpy as np
from scipy import stats

from ..._numerics import Array
from .._core.batch import Fitted
from . import targets
from .profile import Profile


def require_anova(fitted: Fitted, target: targets.Target) -> None:
    """Refuse whatever the handbook's formula is not for."""
    model, family = fitted.model, fitted.model.main.family
    if model.traits.independent_rows:
        raise ValueError(
            'method="anova" is for a fit with batch=: give each row\'s batch, or use method="auto".'
        )
    if not (family.transform.linear and family.kernel.normal and fitted.rows.complete):
        raise ValueError(
            'method="anova" is for scipy\'s norm or lognorm, without censoring: use method="auto".'
        )
    if model.has_covariates or len(model.free) < 3:
        raise ValueError('method="anova" takes no covariates and no fixed parameters: use method="auto".')
    fitted.rows.require_whole('method="anova"')
    if (
        type(target) is not targets.Target
        or target.function is not targets.quantile
        or target.arguments.shape[1] > 1
    ):
        raise ValueError('method="anova" gives only tolerance limits, without given=: use method="auto".')


def anova_ends(profile: Profile, upper: Array, risk: Array) -> Array:
    """One-sided bounds on quantiles, on the link scale."""
    fitted, side = profile.fitted, np.where(upper, 1.0, -1.0)
    scores = side * targets.score_at_odds(profile.target.arguments[profile.case, 0])
    if (scores <= 0).any():
        raise ValueError(
            'method="anova" gives only a one-sided bound on the far side of a tail, as tolerance_limit does '
            'for a content above 0.5: use method="auto".'
        )
    counted = fitted.rows.frequencies[0] > 0
    y = fitted.coordinates.standardisation.standardise(fitted.rows.low)[0, counted]
    weights, batch = (
        fitted.rows.frequencies[0, counted],
        np.unique(fitted.rows.batch_numbers[counted], return_inverse=True)[1],
    )
    sizes = np.bincount(batch, weights)
    count, total, means, mean = (
        len(sizes),
        sizes.sum(),
        np.bincount(batch, weights * y) / sizes,
        np.average(y, weights=weights),
    )
    between, within = (
        sizes @ (means - mean) ** 2 / (count - 1),
        weights @ (y - means[batch]) ** 2 / (total - count),
    )
    size = (total - sizes @ sizes / total) / (count - 1)
    of_units, of_batches = (
        stats.nct.isf(risk, n - 1, scores * np.sqrt(n)) / np.sqrt(n) for n in (total, count)
    )
    weight = 1 / np.sqrt(1 + (size - 1) * min(within / between, 1.0))
    factor = (of_units - of_batches / np.sqrt(size) + (of_batches - of_units) * weight) / (
        1 - 1 / np.sqrt(size)
    )
    return mean + side * factor * np.sqrt((between + (size - 1) * within) / size)
