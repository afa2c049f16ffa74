"""`fit`: from a distribution and data to a result."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._data.sample import Sample, as_sample
from .._distributions.base import Distribution
from .._distributions.lifetimes import require_distribution
from .._estimation.family_model.model import FamilyModel
from .._estimation.life_model import LifeModel
from .._numerics import quiet
from ._batches import Batching
from ._core.batch import Fitted, fit_rows
from ._result import FitResult


def fixed_values(fixed: Any) -> dict[str, Any]:
    """Users' `fixed`, in which None means free."""
    if fixed is not None and not isinstance(fixed, Mapping):
        raise TypeError(f'fixed must map names to values, as in {{"df": 4}}; got {type(fixed).__name__}.')
    return {name: value for name, value in (fixed or {}).items() if value is not None}


def run(model: LifeModel, sample: Sample, method: str, information: str) -> tuple[Fitted, str]:
    """Fit one sample, raising or warning as the fit demands; returns it with the warning's text."""
    rows = (
        sample._rows.as_lifetimes(model.fixed.get("loc"), sample._positions)
        if model.traits.lifetime
        else sample._rows
    )
    return fit_rows(model, rows, method, information)


def usual_model(dist: Distribution, fixed: Any, free_loc: bool) -> FamilyModel:
    """The parameters to estimate: a lifetime starts at 0 unless its loc is freed or fixed elsewhere."""
    family = dist._family
    values = FamilyModel(family, {}).checked(fixed_values(fixed))
    if free_loc and "loc" in values:
        raise ValueError("loc cannot be both fixed and free: drop free_loc=True, or drop it from fixed.")
    return FamilyModel(
        family, {"loc": 0.0} | values if family.lifetime and not free_loc else values
    ).identified()


@quiet
def fit(
    dist: Any,
    data: Any,
    *,
    batch: Any = None,
    fixed: Mapping[str, float] | None = None,
    free_loc: bool = False,
    method: str = "mle",
    information: str = "observed",
) -> FitResult:
    """Fit a distribution, and return a result that gives standard errors, intervals and a report.

    Parameters
    ----------
    dist : distribution
        One of the package's, or scipy's `lognorm`, `weibull_min`, `fisk`, `gamma`, `invgauss`,
        `fatiguelife` or `norm`. Not frozen.
    data : array_like, scipy.stats.CensoredData or Sample
        The observations.
    batch : array_like, optional
        One label for each row: its heat, lot or panel. Each batch then shifts the log scale, or the normal's
        mean, by a normal amount whose standard deviation is the parameter "batch_sd". The answers are for a
        part from a new batch.
    fixed : mapping, optional
        Values at which to hold parameters, by name.
    free_loc : bool, default False
        Estimate the loc of a lifetime distribution, which is otherwise 0. The loc of `norm` and of the
        sinh family is always estimated unless it is fixed.
    method : str, default "mle"
        Any method of ``dist.fit``.
    information : {"observed", "expected"}
        The source of the standard errors. The moment methods have their own.

    Returns
    -------
    FitResult

    Raises
    ------
    scipy.stats.FitError
        If the data cannot determine the parameters. A test without failures can be fitted if every
        shape is fixed: it gives a boundary result with exact lower bounds.

    Warns
    -----
    BoundaryWarning
        If the likelihood is highest at a boundary of the family.
    MisfitWarning
        If the data plainly contradict the fit, or a rival family fits plainly better; see `check`.

    Examples
    --------
    >>> from bsstats import Sample, bs, inference
    >>> data = Sample([105, 128, 141, 166, 180, 180], failed=[1, 1, 1, 1, 0, 0])
    >>> result = inference.fit(bs, data)
    >>> round(result.tolerance_limit(0.90), -1)
    60.0
    """
    dist, (batching, fixed) = require_distribution(dist), Batching.of(batch, data, fixed)
    model, sample = usual_model(dist, fixed, free_loc), as_sample(data)
    return batching.applied(FitResult(dist, *run(model, sample, method, information)), sample)._warned()
