"""The summary of a fit."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from ..._family.parameters import REAL
from .._intervals import targets
from .._intervals.interval import Request
from .._simulation.workers import tracked
from .._table import Report, Table
from .bounds import Bounds
from .conditions import columns_asked, described

#: With this many failures the methods agree, and profiling every parameter would be slow.
_MANY = 5000
#: With more parameters than this, profiling every coefficient would take hundreds of times as long as the
#: fit.
_WIDE = 20
#: The intervals are simulated only for so many rows and parameters, and one shape. More would take seconds.
_SIMULATED_ROWS, _SIMULATED_PARAMETERS = 60, 4
_UNSIMULATED = (
    "To stay quick this table has profile intervals, which can be too narrow for this fit. "
    "confidence_interval and quantile_interval correct them by simulation."
)
_KINDS = {
    "exact": "failures",
    "right": "suspensions",
    "left": "left-censored",
    "interval": "interval-censored",
}
#: The share that has failed by each of the lives in a summary.
_LIVES = {"B10": 0.1, "median": 0.5}
_NO_LIVES = "B10 and the median depend on the conditions: give those as summary(X=...)."


class Summary(Report):
    """The text of a summary, which also holds its figures."""

    _figures: Table

    @classmethod
    def with_tables(cls, opening: str, tables: list[Table], closing: str) -> "Summary":
        """The first table has every column that the others have, and each names its rows in its first."""
        summary, parts = cls.of([opening, *tables, closing]), [table.to_dict() for table in tables]
        columns = {"quantity": [name for part in parts for name in next(iter(part.values()))]}
        for name in list(parts[0])[1:]:
            blocks = (part.get(name, [np.nan] * len(table)) for part, table in zip(parts, tables))
            columns[name] = [value for block in blocks for value in block]
        summary._figures = Table(columns)
        return summary

    def to_dict(self) -> dict[str, list]:
        """The columns as lists, for `pandas.DataFrame`: a row for each parameter, and then for each life."""
        return self._figures.to_dict()


def summarise(
    result: Bounds, confidence_level: float, method: str, progress: bool | None, covariates: Mapping[str, Any]
) -> Summary:
    """See `FitResult.summary`."""
    model = result._fitted.model
    if covariates and not model.designs:
        raise TypeError(f"Only a regression takes covariates; got {', '.join(covariates)}.")
    asked = covariates or not model.has_covariates
    lives = [_lives(result, confidence_level, method, progress, covariates)] if asked else []
    parameters, quick = parameter_table(result, confidence_level, method, progress)
    data = ", ".join(f"{n:.10g} {kind}" for kind, n in counts(result).items())
    data = f"{result.nobs:.10g} observations: {data}" + "; truncated" * (
        result._fitted.rows.entry is not None
    )
    status = f"Status: {result.status}. {result.message}"
    if result.status == "boundary" and result._has_estimates:
        status += " The estimates only stand for that boundary of the family, and have no standard errors."
    notes = (status, quick, result._misfit, "" if asked else _NO_LIVES)
    return Summary.with_tables(
        f"{heading(result)}\n{data}\n{result._more_about_data}".strip(),
        [parameters, *lives],
        "\n".join([criteria_line(result), *(textwrap.fill(note, 100) for note in notes if note)]),
    )


def unfitted_summary(name: str, params: Mapping[str, float], free: tuple[str, ...], reason: str) -> Summary:
    """For a group that could not be fitted."""
    columns = {"parameter": list(params), "estimate": list(params.values())}
    table = Table(columns | {"interval": ["none" if name in free else "fixed" for name in params]})
    return Summary.with_tables(f"{name} distribution", [table], f"Status: failed. {reason}")


def heading(result: Bounds) -> str:
    kind = "regression for log scale" if result._fitted.model.designs else "distribution"
    by = "maximum likelihood" if result.method == "mle" else f'the method "{result.method}"'
    return f"{result.name} {kind}, fitted by {by}"


def counts(result: Bounds) -> dict[str, float]:
    """How many observations there are of each kind."""
    rows = result._fitted.rows
    found = {kind: float(rows.frequencies[members].sum()) for kind, members in rows.kinds().items()}
    inspected = found["left"] + found["interval"] > 0
    usual = () if inspected else ("exact", "right")
    words = _KINDS | {"exact": "exact failures"} if inspected else _KINDS
    return {words[kind]: n for kind, n in found.items() if n or kind in usual}


def criteria_line(result: Bounds) -> str:
    penalised = f"AIC {result.aic:.3f}, AICc {result.aicc:.3f}, BIC {result.bic:.3f}"
    return f"Log-likelihood {result.loglik:.3f}, {penalised}"


def _quick_method(result: Bounds, method: str) -> str:
    """What "auto" means in a summary."""
    if method != "auto":
        return method
    rows = result._fitted.rows
    if result.status == "converged" and rows.frequencies[rows.kinds()["exact"]].sum() > _MANY:
        return "log-wald"
    return "profile" if _slow_to_simulate(result) else "auto"


def parameter_table(
    result: Bounds, confidence_level: float, method: str, progress: bool | None
) -> tuple[Table, str]:
    """The parameters with their intervals, and a note on any that are not the default's."""
    usual = _quick_method(result, method)
    methods, notes = dict.fromkeys(result.free, usual), []
    if method == "auto" and usual != "log-wald" and len(result.free) > _WIDE:
        domains, reason = result._fitted.model.domains, "wald" if result.status == "converged" else ""
        methods |= {name: reason for name in result.free if domains[name] == REAL}
        kind = (
            "Wald intervals, which are too narrow unless each has many failures"
            if reason
            else "no intervals here"
        )
        notes.append(f"With over {_WIDE} parameters, the coefficients have {kind}. See confidence_interval.")
    if method == "auto" and usual == "profile":
        notes.append(_UNSIMULATED)
    return _parameters(result, confidence_level, methods, progress), " ".join(notes)


def _lives(
    result: Bounds, confidence_level: float, method: str, progress: bool | None, covariates: Mapping[str, Any]
) -> Table:
    """B10 and the median, at each row of any covariates."""
    options, odds = dict(covariates), targets.log_odds(np.array(list(_LIVES.values())))
    matrices, rows = result._covariates(options)
    if options:
        raise TypeError(f"Unknown arguments: {', '.join(sorted(options))}.")
    columns = columns_asked(result, covariates, matrices)
    places = [f" at {described(columns, row)}" if columns else "" for row in range(rows.size)]
    repeated = {name: np.repeat(matrix, len(odds), axis=0) for name, matrix in matrices.items()}
    target = targets.Target(targets.quantile, np.tile(odds, rows.size)[:, None], repeated)
    names, percent = [life + place for place in places for life in _LIVES], f"{100 * confidence_level:g}%"
    found = result._answer(
        target, Request(confidence_level, method=_quick_method(result, method), progress=progress)
    )
    table = {"life": names, "estimate": found.estimate}
    table |= {f"{percent} low": found.low, f"{percent} high": found.high}
    return Table(table | {"interval": [found.method] * len(names)})


def _slow_to_simulate(result: Bounds) -> bool:
    fitted = result._fitted
    small = fitted.rows.length <= _SIMULATED_ROWS and fitted.rows.failures[0] <= _SIMULATED_ROWS
    simple = len(result.free) <= _SIMULATED_PARAMETERS and len(fitted.model.free_shapes) <= 1
    return not (small and simple) and fitted.rows.failures[0] <= _MANY and result._simulates()


def _parameters(
    result: Bounds, confidence_level: float, chosen: dict[str, str], progress: bool | None
) -> Table:
    params, errors = result.params, result.std_errors
    bounded = result._has_intervals()
    intervals = []
    for name in tracked(params, progress):
        if chosen.get(name) and bounded:
            interval = result.confidence_interval(
                name, confidence_level, method=chosen[name], progress=None if progress else progress
            )
            intervals.append((interval.low, interval.high, interval.method))
        else:
            intervals.append((np.nan, np.nan, "none" if name in result.free else "fixed"))
    low, high, methods = zip(*intervals)
    percent = f"{100 * confidence_level:g}%"
    estimates = np.array(list(params.values()))
    spreads = np.array([errors.get(name, np.nan) for name in params])
    columns = {"parameter": list(params), "estimate": estimates, "std error": spreads}
    columns |= {f"{percent} low": low, f"{percent} high": high, "interval": methods}
    if result._fitted.model.designs:
        is_coefficient = [domain == REAL for domain in result._fitted.model.domains.values()]
        pvalues = np.where(is_coefficient, 2 * special.ndtr(-np.abs(estimates / spreads)), np.nan)
        columns["Wald p"] = [float(f"{pvalue:.3g}") for pvalue in pvalues]
    return Table(columns)
