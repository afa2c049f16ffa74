"""`fit_mixture`: two or three populations, with no label to tell them apart."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any

from .._data.sample import as_sample
from .._distributions.base import Distribution
from .._distributions.lifetimes import require_distribution
from .._estimation.life_model import name_of
from .._estimation.models.mixture.model import Mixture
from .._numerics import quiet
from ..inference._fit import run
from ..inference._storage.opening import Opened, Saved, opens
from ..regression._loads.block_order import doubt_loads
from .mixture_result import MixtureResult, mixture_result
from .parts import combined, require_smooth_lifetimes, saved_parts

#: Shares that are all fixed may miss a sum of 1 by this much.
_ROUNDING = 1e-9


@quiet
def fit_mixture(
    dists: Sequence[Any] | Mapping[Any, Any],
    data: Any,
    X: Any = None,
    fixed: Mapping[str, float] | None = None,
) -> MixtureResult:
    """Fit a mixture of populations, such as a few weak units among sound ones.

    Each unit belongs to one component, and the data do not say which. The fit is the highest maximum of the
    likelihood that is not a spike on a few values or on ties.

    Parameters
    ----------
    dists : sequence of distributions, or a mapping from label to one
        Two or three lifetime distributions, as for `fit`; or without `X`, `scipy.stats.norm`. A sequence
        gets the labels 1, 2 and 3. Components of the same family come in the order of their medians, the
        shortest first.
    data : array_like, scipy.stats.CensoredData or Sample
        The lives, with any censoring, truncation and counts. They must be positive, even for a normal.
    X : array_like, DataFrame, mapping, Load or list of Load, optional
        Covariates, as for `bsstats.regression.fit`. Each component then has its own regression, and the
        result has the members of a `RegressionResult` too. The shares do not follow the covariates.
    fixed : mapping, optional
        Values at which to hold parameters, which are named like "weak:alpha" and "weak:share".

    Returns
    -------
    MixtureResult

    Raises
    ------
    scipy.stats.FitError
        If there are fewer failures than free parameters. Without `X`, tied failures count as one.

    Warns
    -----
    BoundaryWarning
        If fewer populations are enough, if a component rests on one or two failures, or if the likelihood
        is highest at a boundary.
    MisfitWarning
        If the data plainly contradict the fit; see `bsstats.inference.check`.

    Examples
    --------
    >>> import numpy as np
    >>> from bsstats import bs, inference
    >>> weak = bs.rvs(0.5, scale=100, size=20, random_state=0)
    >>> main = bs.rvs(0.2, scale=900, size=80, random_state=1)
    >>> result = inference.fit_mixture({"weak": bs, "main": bs}, np.append(weak, main))  # simulated
    >>> print(round(result.params["weak:share"], 2), round(result.components["main"].median(), -1))
    0.2 910.0
    """
    sample = as_sample(data)
    model, readers = combined(Mixture, _labelled(dists), sample, X, fixed)
    _require_suitable(model)
    result = mixture_result(model.parts[0].dist, *run(model, sample, "mle", "observed"), readers)
    doubt_loads(result._fitted)
    return result._warned()


def _labelled(dists: Any) -> dict[Hashable, Distribution]:
    if isinstance(dists, str) or not isinstance(dists, Mapping | Sequence):
        raise TypeError(
            'dists must hold a distribution for each component, as in [bs, bs] or {"weak": bs, "main": bs}; '
            f"got {type(dists).__name__}."
        )
    given = dict(dists) if isinstance(dists, Mapping) else dict(enumerate(dists, start=1))
    names = {name_of(label).strip() for label in given if label is not None} - {""}
    if len(names) < len(given):
        raise ValueError(f"Each component needs a label that is written like no other; got {list(given)}.")
    _require_count(len(given))
    return {label: require_distribution(dist) for label, dist in given.items()}


def _require_count(count: int) -> None:
    if count not in (2, 3):
        advice = " For one population, use inference.fit." * (count == 1)
        raise ValueError(f"A mixture has two or three components; got {count}.{advice}")


def _require_suitable(model: Mixture) -> None:
    require_smooth_lifetimes(model, "component")
    if any("share" in part.model.domains for part in model.parts):
        raise ValueError('A column of X is named "share", as each component\'s share is: rename the column.')
    if sum(member.family.cure_fraction in member.free for _, member in model.members) > 1:
        raise ValueError(
            "The data cannot say to which component a unit that never fails belongs: give at most one of "
            "them a free cure fraction."
        )
    left = model.open_total
    if left <= 0 if model.open_shares else abs(left) > _ROUNDING:
        need = "leave something for the other components" if model.open_shares else "add up to 1"
        raise ValueError(f"The fixed shares must {need}; their sum is {1 - left:.10g}.")


@opens(Mixture.kind)
def _opened(saved: Saved) -> Opened:
    of_parts = {name: value for name, value in saved.fixed.items() if not name.endswith(":share")}
    parts, readers = saved_parts(saved._replace(fixed=of_parts), "components")
    _require_count(len(parts))
    shares = {name: saved.fixed[name] for name in Mixture(parts).shares if name in saved.fixed}
    _require_suitable(model := Mixture(parts, shares))
    return Opened(model, saved.rows, partial(mixture_result, readers=readers))
