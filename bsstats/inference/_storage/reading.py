"""A fit from its document, once that is known to be whole and to agree with itself."""

from dataclasses import fields
from typing import Any

import numpy as np
from scipy import stats

from ..._data.rows import Rows
from ..._data.sample import Sample
from ..._distributions.any_kernel import TRANSFORMS, with_kernel
from ..._distributions.base import Distribution
from ..._distributions.catalogue import BY_NAME, SINCE_VERSION_2, WITH_KERNEL
from ..._distributions.cure import with_cure
from ..._estimation.estimate import Outcome
from ..._estimation.estimators.no_failures import bounds_scale_alone
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.life_model import LifeModel
from ..._estimation.methods import LIKELIHOOD_METHODS, METHODS, checked_method
from ..._estimation.search.kinked import WIDTHS, with_rounded_kink
from ..._estimation.search.multistart import optimise
from ..._estimation.search.solver import principal_axes
from .._core.batch import Fitted
from .._core.covariance import inverse
from .text import FORMAT, Field
from .writing import KERNELS_SINCE, STATUSES, VERSION

#: Another machine may compute the log-likelihood differently by this share of its size and of the rows'
#: count.
_ROUNDING = 1e-9
#: At a maximum, the squared distance that is left to go, in standard errors, is below this.
_LEFT = 1e-6


def distribution_of(document: Field) -> Distribution:
    """The first thing to read, since it checks the format too."""
    if document["format"].value != FORMAT:
        raise document["format"].wrong(f"must be {FORMAT!r}, so this is no saved fit")
    if not 1 <= (version := document["version"].of(int)) <= VERSION:
        newer = (
            ", which is newer than this release reads: upgrade bsstats"
            if version > VERSION
            else ", which never existed"
        )
        raise document["version"].wrong(f"is {min(max(version, -999), 999)}{newer}")
    return distribution_in(document, version)


def distribution_in(document: Field, version: int) -> Distribution:
    """The one that a document, or a part of it, names."""
    too_new = SINCE_VERSION_2 if version < KERNELS_SINCE else ()
    name = document["distribution"].one_of(
        [known for known in (*BY_NAME, WITH_KERNEL) if known not in too_new]
    )
    dist = _with_kernel(document) if name == WITH_KERNEL else BY_NAME[name]
    return with_cure(dist) if document["cure_fraction"].of(bool) else dist


def _with_kernel(document: Field) -> Distribution:
    kernel, transform = vars(stats).get(document["kernel"].of(str)), document["transform"].one_of(TRANSFORMS)
    if not isinstance(kernel, stats.rv_continuous):
        raise document["kernel"].wrong("must name a continuous distribution of the installed scipy.stats")
    try:
        return with_kernel(kernel, transform)
    except ValueError as error:
        raise document["kernel"].wrong(f"is no kernel. {str(error).rstrip('.')}") from None


def rows_of(data: Field) -> Rows:
    low = data["low"].numbers(null=-np.inf)
    high, weights, entry, exit = (
        None if data[name].value is None else data[name].numbers(len(low), null)
        for name, null in (("high", np.inf), ("weights", None), ("entry", -np.inf), ("exit", np.inf))
    )
    try:
        return Sample.from_intervals(low, low if high is None else high, weights, (entry, exit))._rows
    except ValueError as error:
        raise data.wrong(f"is not valid data: {str(error).rstrip('.')}") from None


def stored_fields_of(document: Field, model: type[FamilyModel]) -> dict[str, Any]:
    """The values of the fields that a model adds to those of `FamilyModel`. Its opener must check them."""
    version, found = document["version"].value, {}
    for name in (declared.name for declared in fields(model)[len(fields(FamilyModel)) :]):
        if name.endswith("_dist"):
            found[name] = distribution_in(document["distributions"][name.removesuffix("_dist")], version)
        else:
            found[name] = document["settings"][name].value
    return found


def fixed_of(document: Field) -> dict[str, float]:
    held = document["fixed"].items()
    return {name: np.inf if value.value is None else value.number() for name, value in held.items()}


def fitted_of(document: Field, model: LifeModel, rows: Rows) -> Fitted:
    """The fit of this model, which holds the document's fixed values, to these rows."""
    fixed = fixed_of(document)
    params = {name: field.number() for name, field in document["estimates"].items().items()}
    known = {*model.domains, "loc"}
    if (
        fixed.keys() - known
        or (model.conditions and fixed.get("loc") != 0)
        or model.identified() is not model
    ):
        raise document["fixed"].wrong("does not hold the parameters that this model can fix")
    if set(params) != set(model.free):
        raise document["estimates"].wrong(f"must hold the free parameters, {', '.join(model.free)[:300]}")
    model.checked({name: value for name, value in (fixed | params).items() if name in model.domains})
    if model.traits.lifetime:
        rows = rows.as_lifetimes(fixed.get("loc"))
    method = checked_method(document["method"].one_of(METHODS), model, rows)
    information = document["information"].one_of(("observed", "expected")[: 1 + rows.complete])
    status = document["status"].one_of(STATUSES.values())
    outcome = next(outcome for outcome, name in STATUSES.items() if name == status)
    fitted = Fitted.of_one(model, rows, params, outcome, method, information)
    if bool(document["warning"].of(str)) < (outcome != Outcome.MAXIMUM):
        raise document["status"].wrong("is that of a boundary fit, but there is no warning")
    _require_agreement(document, fitted)
    return fitted


def _require_agreement(document: Field, fitted: Fitted) -> None:
    model, rows = fitted.model, fitted.rows
    if not bounds_scale_alone(model, rows) and (errors := model.undetermined(rows)):
        raise document["estimates"].wrong(f"cannot belong to the data. {errors[0].rstrip('.')}")
    stored = -np.inf if document["loglik"].value is None else document["loglik"].number()
    loglik, by_likelihood = np.fmax(fitted.loglik[0], -np.inf), fitted.method in LIKELIHOOD_METHODS
    agrees = np.isclose(loglik, stored, _ROUNDING, _ROUNDING * rows.total[0]) and (
        loglik > -np.inf or not by_likelihood
    )
    if not agrees:
        raise document["estimates"].wrong(
            f"does not belong to the data: together they give the log-likelihood {loglik:.10g}, not "
            f"{stored:.10g}"
        )
    if by_likelihood and fitted.outcome[0] == Outcome.MAXIMUM and not _at_maximum(fitted):
        raise document["estimates"].wrong("does not belong to the data: the likelihood has no maximum there")


def _at_maximum(fitted: Fitted) -> bool:
    rows = fitted.rows
    allowed = _LEFT * max(1.0, 1e-3 * rows.total[0])
    if not fitted.model.traits.smooth:
        # At a kink the slope need not vanish, so the search is resumed, and must rise no higher.
        likelihood = with_rounded_kink(fitted.coordinates.main, WIDTHS[-1]).likelihood()
        resumed = optimise(likelihood, fitted.theta[:, None]).theta[:, 0]
        rise = likelihood.value(resumed, fitted.index) - likelihood.value(fitted.theta, fitted.index)
        return bool(rise[0] < allowed + WIDTHS[-1] * rows.total[0])
    _, gradient, hessian = (np.nan_to_num(part, posinf=0.0, neginf=0.0) for part in fitted.evaluation)
    flat = principal_axes(
        10 * hessian / min(rows.frequencies.max(), 1.0), np.zeros(gradient.shape, bool)
    ).flat
    return not flat.any() and gradient[0] @ inverse(-hessian)[0] @ gradient[0] < allowed
