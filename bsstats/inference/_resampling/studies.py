"""Monte Carlo studies of the estimators."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ..._data.rows import Rows
from ..._distributions.base import Distribution
from ..._distributions.lifetimes import require_frozen
from ..._errors import choice, count
from ..._estimation.estimate import Outcome
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.life_model import LifeModel
from ..._estimation.methods import checked_method
from ..._numerics import Array, quiet
from ..._numerics.jet import value_of
from .._core.batch import refit
from .._core.lives import FamilyLives
from .._intervals.interval import Request
from .._simulation.simulator import draw
from .._simulation.workers import Pool
from .._table import Table


def _replicate(
    dist: Distribution,
    model: LifeModel,
    truth: dict[str, float],
    n: int,
    methods: list[str],
    information: str,
    task: tuple,
) -> Array:
    """Axes: (estimate, standard error, outcome), method, sample, parameter."""
    samples, rng = task
    values = draw(dist, FamilyLives(dist, [*map(value_of, truth.values())]), (samples, n), rng)
    table = np.full((3, len(methods), samples, len(model.free)), np.nan)
    for number, method in enumerate(methods):
        fitted, kept = refit(model, Rows(values, values), method, information)
        if len(kept):
            table[0, number, kept] = np.column_stack(list(fitted.params.values()))
            table[1, number, kept] = fitted.errors_and_correlation[0]
            table[2, number, kept] = fitted.outcome[:, None]
    return table


@quiet
def simulate(
    frozen: Any,
    n: int,
    methods: str | Iterable[str] = ("mle",),
    replications: int = 1000,
    rng: Any = None,
    *,
    confidence_level: float = 0.95,
    information: str = "observed",
    workers: Any = 1,
    progress: bool | None = None,
) -> Table:
    """Measure estimators on simulated complete samples. Every method sees the same samples.

    Parameters
    ----------
    frozen : frozen distribution
        The truth, of a kind that `fit` takes. A lifetime's loc, and Pearson VII's r, are taken as known.
    n : int
        The size of each sample.
    methods : str or iterable of str
        Methods of ``dist.fit``.
    replications : int, default 1000
    rng, workers, progress
        As in `bootstrap`.
    confidence_level : float, default 0.95
        Of the Wald intervals whose coverage is measured.
    information : {"observed", "expected"}
        As in `fit`.

    Returns
    -------
    Table
        One row for each ``method`` and ``parameter``, with ``true``, ``mean``, ``bias``,
        ``std_error``, ``rmse`` and ``coverage``. The last two columns count the samples that ended
        at a ``boundary`` and those that ``failed``. Failed ones are left out. Boundary ones count
        with the estimates that `fit` returns, which are huge for a parameter that runs to infinity,
        and have no interval that could cover.

    Examples
    --------
    >>> from bsstats import bs, inference
    >>> table = inference.simulate(bs(0.5), 10, ["mle", "bias-corrected"], 4000, rng=1)
    >>> table.bias[table.parameter == "alpha"].round(2) + 0.0
    array([-0.04,  0.  ])
    """
    dist, values = require_frozen(frozen)
    n, total = count("n", n, 2), count("replications", replications, 2)
    family, truth = dist._family, FamilyModel(dist._family, {}).checked(values)
    if family.cure_fraction:
        raise ValueError(
            "With a cure fraction no sample is complete: use bootstrap on a fit to censored data."
        )
    model = FamilyModel(
        family,
        {
            name: truth[name]
            for name in truth
            if name in family.kernel.aliased or (name == "loc" and family.lifetime)
        },
    )
    ones = np.ones((1, n))
    names = [
        checked_method(m, model, Rows(ones, ones))
        for m in ([methods] if isinstance(methods, str) else methods)
    ]
    information = choice("information", information, ("observed", "expected"))
    critical = -special.ndtri(Request(confidence_level).tails()[0])
    task = partial(_replicate, dist, model, truth, n, names, information)
    estimates, errors, outcome = np.concatenate(Pool(workers, progress).simulate(task, total, n, rng), axis=2)

    true, used = np.array([truth[name] for name in model.free]), ~np.isnan(outcome)
    unit = np.where(true != 0, np.abs(true), truth["scale"])
    misses = (estimates - true) / unit

    def average(values: Array) -> Array:
        return np.where(used, values, 0.0).sum(axis=1) / used.sum(axis=1)

    bias, square = average(misses), average(misses**2)
    columns = {
        "method": np.array(names)[:, None],
        "parameter": np.array(model.free),
        "true": true,
        "mean": true + bias * unit,
        "bias": bias * unit,
        "std_error": np.sqrt((square - bias**2) * used.sum(axis=1) / (used.sum(axis=1) - 1)) * unit,
        "rmse": np.sqrt(square) * unit,
        "coverage": average(np.abs(estimates - true) <= critical * errors),
        "boundary": (outcome < Outcome.MAXIMUM).sum(axis=1),
        "failed": np.isnan(outcome).sum(axis=1),
    }
    return Table({name: np.broadcast_to(column, bias.shape).ravel() for name, column in columns.items()})
