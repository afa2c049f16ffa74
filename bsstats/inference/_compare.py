"""Ranking distributions by an information criterion."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import stats

from .._data.rows import same_data
from .._data.sample import Sample, as_sample
from .._distributions import classical, generalized, mixtures, other_kernels, proportional_hazards
from .._distributions.lifetimes import require_distribution
from .._errors import choice
from .._estimation.estimate import Outcome
from .._numerics import quiet
from .._progress import shows_progress, tracked
from ._fit import fixed_values, run, usual_model
from ._result import FitResult, require_result
from ._table import Table

_USUAL = (
    classical.bs,
    mixtures.bs_t,
    mixtures.bs_slash,
    mixtures.bs_contaminated,
    other_kernels.bs_logistic,
    other_kernels.bs_skew,
    proportional_hazards.bs_ph,
    generalized.gbs1,
    generalized.gbs2,
    stats.lognorm,
    stats.weibull_min,
    stats.invgauss,
    stats.gamma,
)
_DESIGNS = (
    "To compare the lives of designs, put them in one table and fit regression.from_formula(dist, "
    '"time ~ design", table): its acceleration_factor bounds the ratio of their lives.'
)


class ScipyFit(SimpleNamespace):
    """The bare members of a scipy distribution's fit, as the pickled comparisons of 0.1.0 hold them."""


class Comparison(Table):
    """A ranking of distributions, best first.

    The columns are ``name``, ``parameters`` (how many are free), ``loglik``, the criterion,
    ``difference`` (from the best), ``weight`` (Akaike's), ``status`` and ``message``. The status is
    "converged", "boundary" or "failed". A failed or unbounded fit has no criterion, and comes last. If
    nothing failed in the data, no fit has one.

    Attributes
    ----------
    best : FitResult
        The first fit.
    results : dict
        Each fit by name, or None if it failed.

    Examples
    --------
    >>> from bsstats import bs, datasets, gbs2, inference
    >>> inference.compare(datasets.load_euro_sterling(), [bs, gbs2]).best.name
    'gbs2'
    """

    _unprinted = ("message",)

    def __init__(self, columns: dict[str, Any], results: dict[str, Any]) -> None:
        super().__init__(columns)
        self.results = results
        self.best = next(iter(results.values()))


def _fitted(candidate: Any, sample: Sample, free_loc: bool) -> tuple[str, int, FitResult | Exception]:
    """The name, the number of free parameters, and the fit or the reason why there is none."""
    given, fixed = candidate if isinstance(candidate, tuple) and len(candidate) == 2 else (candidate, None)
    dist = require_distribution(given)
    model = usual_model(dist, fixed, free_loc and "loc" not in fixed_values(fixed))
    name = dist.name + (f"({', '.join(f'{key}={value}' for key, value in fixed.items())})" if fixed else "")
    try:
        return name, len(model.free), FitResult(dist, *run(model, sample, "mle", "observed"))
    except (ValueError, stats.FitError) as error:
        return name, len(model.free), error


def _given_results(data: Any) -> list[tuple[str, int, Any]] | None:
    """The same, if `data` holds results."""
    results = list(
        data.values() if isinstance(data, Mapping) else data if isinstance(data, list | tuple) else ()
    )
    if not (results and isinstance(results[0], FitResult)):
        if isinstance(data, Mapping) and len(data) > 1:
            raise TypeError(f"compare ranks distributions for one sample, and this is a mapping. {_DESIGNS}")
        return None
    first = results[0]._fitted.rows
    if not all(same_data(first, require_result(other)._fitted.rows, ordered=False) for other in results):
        if len({result._fitted.rows.causes is None for result in results}) > 1:
            raise ValueError(
                "The likelihood of a fit of failure modes is that of the times and their modes, so it can "
                "only be compared with that of another such fit."
            )
        raise ValueError(
            f"The fits are of different data, so their likelihoods cannot be compared. {_DESIGNS}"
        )
    names = list(map(str, data)) if isinstance(data, Mapping) else [result.name for result in results]
    if len(set(names)) < len(names):
        names = [f"{result.name}: {', '.join(result.free)}" for result in results]
    return [(name, len(result.free), result) for name, result in zip(names, results)]


def _row(name: str, size: int, fit: FitResult | Exception, criterion: str) -> dict[str, Any]:
    row = {"name": name, "parameters": size, "loglik": np.nan, criterion: np.nan, "cost": np.nan}
    if isinstance(fit, Exception):
        return row | {"status": "failed", "message": str(fit), "result": None}
    if fit._fitted.outcome[0] > Outcome.UNBOUNDED and fit._has_estimates:
        value = getattr(fit, criterion)
        row |= {
            "loglik": fit.loglik,
            criterion: value,
            "cost": -2 * value if criterion == "loglik" else value,
        }
    # The ranking itself shows which rivals do better.
    message = f"{fit.message} {fit._misfit_without_rivals}".strip()
    return row | {"status": fit.status, "message": message, "result": fit}


@shows_progress
@quiet
def compare(
    data: Any,
    dists: Iterable | None = None,
    criterion: str = "aic",
    *,
    free_loc: bool = False,
    progress: bool | None = None,
) -> Comparison:
    """Fit several distributions by maximum likelihood and rank them, or rank fits already made.

    Boundary and failed fits are marked in the table instead of warning or raising, unless all fail.

    Parameters
    ----------
    data : array_like, scipy.stats.CensoredData, Sample, or list or dict of results
        The observations; or fits and regressions of the same observations, which a dict also names.
    dists : iterable, optional
        Distributions that `fit` takes, and pairs such as ``(bs_t, {"df": 4})`` that fix parameters.
        The default is scipy's `lognorm`, `weibull_min`, `invgauss` and `gamma`, with `bs`, `bs_t`,
        `bs_slash`, `bs_contaminated`, `bs_logistic`, `bs_skew`, `bs_ph`, `gbs1` and `gbs2`.
    criterion : {"aic", "aicc", "bic", "loglik"}
        The last has no penalty, so it favours the widest model.
    free_loc : bool, default False
        Estimate each lifetime's loc, which is otherwise 0.
    progress : bool, optional
        As in `bootstrap`.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> from scipy.stats import weibull_min
    >>> from bsstats import bs, bs_t, datasets, inference
    >>> ranking = inference.compare(datasets.load_psi31(), [bs, bs_t, weibull_min])
    >>> print(*ranking.name, ranking.weight.round(2))
    bs_t bs weibull_min [0.64 0.36 0.  ]
    """
    criterion, fits = choice("criterion", criterion, ("aic", "aicc", "bic", "loglik")), _given_results(data)
    if fits is None:
        candidates = (
            _USUAL if dists is None else [dists] if isinstance(dists, stats.rv_continuous) else list(dists)
        )
        sample = as_sample(data)
        fits = [_fitted(candidate, sample, free_loc) for candidate in tracked(candidates)]
    elif dists is not None or free_loc:
        raise ValueError("Results are ranked as they were fitted: drop dists and free_loc.")
    if not fits:
        raise ValueError("dists is empty: there is nothing to compare.")
    if all(isinstance(fit, Exception) for _, _, fit in fits):
        raise fits[0][2]
    seen: Counter[str] = Counter()
    rows = []
    for name, size, fit in fits:
        seen[name] += 1
        rows.append(_row(name + f" ({seen[name]})" * (seen[name] > 1), size, fit, criterion))
    rows.sort(key=lambda row: (row["result"] is None, np.isnan(row["cost"]), np.nan_to_num(row["cost"])))
    columns: dict[str, Any] = {
        key: [row[key] for row in rows] for key in ("name", "parameters", "loglik", criterion)
    }
    columns["difference"] = np.abs(np.array(columns[criterion]) - columns[criterion][0])
    support = np.nan_to_num(np.exp([(rows[0]["cost"] - row["cost"]) / 2 for row in rows]))
    columns["weight"] = support / support.sum()
    columns |= {key: [row[key] for row in rows] for key in ("status", "message")}
    return Comparison(columns, {row["name"]: row["result"] for row in rows})
