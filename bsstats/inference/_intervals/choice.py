"""Which method bounds a target. The default depends on the fit and the kind of question alone."""

import numpy as np

from ..._errors import choice
from ..._estimation.estimate import Outcome
from ..._numerics import Array
from .._core.batch import Fitted
from .anova import require_anova
from .exact import has_exact_bounds
from .rstar import separated_directions
from .search.region import region_of
from .targets import Target

METHODS = ("auto", "wald", "log-wald", "profile", "rstar", "bootstrap", "exact", "anova")
#: A regular fit has this many failures more than parameters, and at least twice as many.
_SPARE_FAILURES = 3
#: If its model is flexible or its data are truncated, it has this many failures for each parameter.
_FAILURES_IF_FLEXIBLE = 10
#: The region explored for this root goes down to a root of 3, a fall of 4.5 in the log-likelihood. A regular
#: fit has no boundary and no other mode there.
_USUAL_ROOT = 2.0
#: With this many failures for each parameter, the uncorrected cut-off holds even for an irregular fit.
_MANY_FAILURES = 50
_MANY_IF_FLEXIBLE = 300
#: If units come in batches, it also needs this many of those.
_MANY_BATCHES = 200


def _rstar_obstacle(fitted: Fitted) -> str | None:
    """What in the model itself rules r* out."""
    if fitted.model.traits.free_threshold:
        return "a free loc"
    if not fitted.model.traits.independent_rows:
        return "batches"
    return None if fitted.model.traits.smooth else "a kernel with a kink or a curve with a corner"


def _has_rstar(fitted: Fitted) -> Array:
    """Whether r* exists: at a maximum or where only groups without failures run off."""
    return separated_directions(fitted)[1] & (_rstar_obstacle(fitted) is None)


def _has_prior(fitted: Fitted, target: Target) -> bool:
    """Whether r* has the default prior that it needs for a prediction, if this is one."""
    return fitted.model.traits.has_ancillary_directions or not target.predictive


def enough_failures(fitted: Fitted) -> Array:
    """Whether each sample has the failures that r* needs."""
    # Truncation lets a shape trade off against the unseen part of the life, as a second shape would.
    size, flexible = fitted.coordinates.size, fitted.model.traits.flexible or fitted.rows.entry is not None
    return fitted.rows.failures >= max(
        size + _SPARE_FAILURES, size * (_FAILURES_IF_FLEXIBLE if flexible else 2)
    )


def has_few_batches(fitted: Fitted) -> bool:
    """Whether large-sample theory fails for want of batches, however many units each has."""
    return not fitted.model.traits.independent_rows and fitted.rows.batch_count < _MANY_BATCHES


def has_many_failures(fitted: Fitted) -> Array:
    """Whether each sample has so many that the likelihood root is normal, or on the safe side of it."""
    return (
        fitted.rows.failures
        >= (_MANY_IF_FLEXIBLE if fitted.model.traits.flexible else _MANY_FAILURES) * fitted.coordinates.size
    ) & (not has_few_batches(fitted))


def one_clear_mode(fitted: Fitted) -> Array:
    """Whether each sample's likelihood is smooth, with no boundary and no other mode nearly as likely."""
    clear = _has_rstar(fitted) & fitted.model.suits_rstar(fitted.rows)
    clear &= fitted.coordinates.suits_rstar_at(fitted.theta, fitted.evaluation.hessian)
    if (fitted.outcome == Outcome.BOUNDARY).any():
        # A slope that runs off takes every life with it but those at one stress.
        in_groups = all(np.isin(matrix, (0, 1)).all() for matrix in _diverging_columns(fitted))
        clear &= (fitted.outcome == Outcome.MAXIMUM) | in_groups
    return clear & region_of(fitted, _USUAL_ROOT).regular if clear.any() else clear


def _diverging_columns(fitted: Fitted) -> list[Array]:
    """The covariates whose coefficients run off in some sample."""
    found, directions = [], separated_directions(fitted)[0].sum(axis=0)
    for member, columns in fitted.coordinates.members:
        if design := member.model.designs.get("scale"):
            part = member.model.positions["scale"]
            flat = directions[columns, columns][part, part]
            slopes = {name: design.linear_form(name, 0.0)[0] for name in design.free}
            diverging = [
                name for name, slope in slopes.items() if slope @ flat @ slope > 1e-4 * slope @ slope
            ]
            found += [design.matrix[:, design.names.index(name)] for name in diverging]
    return found


def default_methods(fitted: Fitted, target: Target) -> Array:
    """What "auto" means for each sample of a maximum likelihood fit."""
    if has_exact_bounds(fitted, target):
        return np.full(fitted.rows.samples, "exact")
    # Separated outcomes are the most extreme that the levels allow, where no expansion holds.
    regular = enough_failures(fitted) & ~fitted.rows.separated & _has_prior(fitted, target)
    if regular.any():
        regular &= one_clear_mode(fitted)
    fractional = (fitted.rows.frequencies % 1 != 0).any(axis=1)
    return np.where(
        regular, "rstar", np.where(has_many_failures(fitted) | fractional, "profile", "bootstrap")
    )


def require_intervals(fitted: Fitted) -> None:
    """An error with advice, if no method applies to the fit."""
    if (fitted.outcome == Outcome.UNBOUNDED).any():
        advice = (
            'Fit by method="mps", which gives Wald intervals with loc free, or fix loc (for lifetimes, at 0).'
            if fitted.model.traits.free_threshold and fitted.method != "mps"
            else "Fix the parameter that the fit's message names."
        )
        raise ValueError(f"The likelihood is unbounded, so no interval exists. {advice}")
    if not fitted.by_likelihood:
        _require_covariance(fitted)


def _require_covariance(fitted: Fitted) -> None:
    if (fitted.outcome == Outcome.BOUNDARY).any():
        refit = "" if fitted.by_likelihood else ' on a fit by method="mle"'
        raise ValueError(
            "A boundary fit has no standard errors, so no Wald interval: "
            f'use method="auto" or "profile"{refit}.'
        )
    if np.isnan(fitted.covariance).all():
        raise ValueError(
            'This estimate has no finite covariance: fit by method="mle" and use method="profile".'
        )


def resolve_method(fitted: Fitted, method: object, target: Target) -> str:
    """The method to use, or an error that names one that applies. A batch must agree on its default."""
    method = choice("method", method, METHODS)
    require_intervals(fitted)
    if method == "anova":
        require_anova(fitted, target)
    if not fitted.rows.failures.any():
        if method in ("auto", "profile", "exact"):
            return "exact"
        raise ValueError(
            f'With no failures, method="{method}" does not apply: the default gives exact bounds.'
        )
    if method.endswith("wald"):
        _require_covariance(fitted)
    elif not fitted.by_likelihood:
        if method == "auto":
            return "log-wald"
        raise ValueError(
            f'method="{method}" needs a maximum likelihood fit, and this one is by "{fitted.method}": '
            'use method="log-wald" or "wald".'
        )
    elif method == "auto":
        (method,) = set(default_methods(fitted, target).tolist())
    elif method == "exact" and not has_exact_bounds(fitted, target):
        raise ValueError(
            'This question has no exact answer for this fit: use method="auto". Most have one for complete '
            "normal or lognormal data, and for a test with few failures whose shapes are fixed."
        )
    elif method == "rstar" and not (_has_rstar(fitted).all() and _has_prior(fitted, target)):
        other = "a boundary fit" if _has_prior(fitted, target) else "a prediction from this model"
        obstacle = _rstar_obstacle(fitted) or other
        raise ValueError(f'method="rstar" does not apply to {obstacle}: use method="profile" or "bootstrap".')
    return method
