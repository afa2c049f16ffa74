"""The summary of a fit."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..._family.parameters import REAL
from ..._progress import one_bar, tracked
from .._intervals import targets
from .._intervals.choice import has_few_batches
from .._intervals.interval import METHOD_WORDS, Request
from .._table import Report, Table
from .bounds import Bounds
from .conditions import columns_asked, described
from .significance import pvalue_of_zero, wald_pvalues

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
LIVES = {"B10": 0.1, "median": 0.5}
_NO_LIVES = "B10 and the median depend on the conditions: give those as summary(X=...)."
_STRENGTHS = "B10 is the strength that 90% of parts exceed."
_OR_TIMES = " If the trials were inspections at given times, read life for strength."
_PVALUES = "p tests whether a coefficient is 0, by the method of its interval."


class Summary(Report):
    """The text of a summary, which also holds its figures."""

    _figures: Table

    @classmethod
    def holding(cls, parts: list[str | Table], figures: Table) -> "Summary":
        summary = cls.of([part for part in parts if len(part)])
        summary._figures = figures
        return summary

    @classmethod
    def with_tables(cls, opening: str, tables: list[Table], closing: str, **unprinted: list) -> "Summary":
        """The first table has every column that the others have, and each names its rows in its first."""
        parts = [table.to_dict() for table in tables]
        # What 0.3.0 had keeps its place.
        parts[0] = {name: values for name, values in parts[0].items() if name != "p"} | unprinted | parts[0]
        columns = {"quantity": [name for part in parts for name in next(iter(part.values()))]}
        for name in list(parts[0])[1:]:
            blocks = (part.get(name, [np.nan] * len(table)) for part, table in zip(parts, tables))
            columns[name] = [value for block in blocks for value in block]
        return cls.holding([opening, *tables, closing], Table(columns))

    def to_dict(self) -> dict[str, list]:
        """The columns as lists, for `pandas.DataFrame`: a row for each parameter, and then for each life."""
        return self._figures.to_dict()


def summarise(
    result: Bounds, confidence_level: float, method: str, progress: bool | None, covariates: Mapping[str, Any]
) -> Summary:
    """See `FitResult.summary`."""
    model = result._fitted.model
    if covariates and not model.main.designs:
        raise TypeError(f"Only a regression takes covariates; got {', '.join(covariates)}.")
    asked = covariates or not model.has_covariates
    with one_bar(progress):
        lives = [_lives(result, confidence_level, method, covariates)] if asked else []
        parameters, quick = parameter_table(result, confidence_level, method)
    status = f"Status: {result.status}. {result.message}"
    if result.status == "boundary" and result._has_estimates and not result._at_ordinary_end:
        status += " The estimates only stand for that boundary of the family, and have no standard errors."
    tables = [parameters, *lives]
    notes = about_intervals(
        confidence_level,
        [name for table in tables for name in table["interval"]],
        bool(lives),
        model.has_covariates,
    )
    if lives and _of_trials(result):
        notes.append(_STRENGTHS + _OR_TIMES * model.traits.lifetime)
    notes += [quick, result._about_curve, criteria_line(result), status]
    notes += [result._misfit, "" if asked else _NO_LIVES]
    released = {}
    if coefficients := _coefficients(result):
        wald = wald_pvalues(result)
        released["Wald p"] = [wald[name] if name in coefficients else np.nan for name in result.params]
    opening = f"{heading(result)}\n{_data_line(result)}\n{result._more_about_data}".strip()
    return Summary.with_tables(opening, tables, paragraphs(*notes), **released)


def paragraphs(*notes: str) -> str:
    return "\n".join(textwrap.fill(note, 100, break_on_hyphens=False) for note in notes if note)


def about_intervals(
    confidence_level: float, methods: Iterable[str], has_lives: bool = True, at_covariates: bool = False
) -> list[str]:
    """What the intervals of a summary are, and their methods in words."""
    if not (used := [name for name in dict.fromkeys(methods) if name in METHOD_WORDS]):
        return []
    sides = f"The intervals are two-sided, so each end alone is a {50 + 50 * confidence_level:.10g}% bound."
    if has_lives:
        call = f"tolerance_limit(0.90{', X=...' * at_covariates})"
        sides += f" The B-basis value, the one-sided 95% bound on B10, is {call}."
    return [sides, *(f"{name}: {METHOD_WORDS[name]}." for name in used)]


def _of_trials(result: Bounds) -> bool:
    """Whether each unit was tried once, and passed or failed."""
    return bool(result._has_estimates and result._fitted.rows.pass_or_fail[0])


def _data_line(result: Bounds) -> str:
    rows = result._fitted.rows
    if _of_trials(result):
        failed = rows.failures[0]
        line = f"pass-or-fail trials: {failed:.10g} failed, {result.nobs - failed:.10g} survived"
    else:
        line = "observations: " + ", ".join(f"{n:.10g} {kind}" for kind, n in counts(result).items())
    return f"{result.nobs:.10g} {line}" + "; truncated" * (rows.entry is not None)


def _coefficients(result: Bounds) -> list[str]:
    """The free parameters of a regression for which 0 is a value to test."""
    model = result._fitted.model
    return [name for name in result.free if model.domains[name] == REAL] if model.main.designs else []


def unfitted_summary(name: str, params: Mapping[str, float], free: tuple[str, ...], reason: str) -> Summary:
    """For a group that could not be fitted."""
    columns = {"parameter": list(params), "estimate": list(params.values())}
    table = Table(columns | {"interval": ["none" if name in free else "fixed" for name in params]})
    return Summary.with_tables(f"{name} distribution", [table], f"Status: failed. {reason}")


def heading(result: Bounds) -> str:
    model = result._fitted.model.main
    kind = "regression for log scale" if model.designs else "distribution"
    kind = f"strength about a curve ({model.kind})" if model.traits.levels_off else kind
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
    if (
        result.status == "converged"
        and rows.frequencies[rows.kinds()["exact"]].sum() > _MANY
        and not has_few_batches(result._fitted)
    ):
        return "log-wald"
    return "profile" if _slow_to_simulate(result) else "auto"


def parameter_table(result: Bounds, confidence_level: float, method: str) -> tuple[Table, str]:
    """The parameters with their intervals, and a note on any that are not the default's."""
    usual = _quick_method(result, method)
    methods, notes = dict.fromkeys(result.free + result._fitted.model.implied, usual), []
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
    table = _parameters(result, confidence_level, methods)
    return table, " ".join([_PVALUES] * bool(_coefficients(result)) + notes)


def _lives(result: Bounds, confidence_level: float, method: str, covariates: Mapping[str, Any]) -> Table:
    """B10 and the median, at each row of any covariates."""
    options, odds = dict(covariates), targets.log_odds(np.array(list(LIVES.values())))
    conditions, rows = result._covariates(options)
    if options:
        raise TypeError(f"Unknown arguments: {', '.join(sorted(options))}.")
    columns = columns_asked(result, covariates, conditions)
    places = [f" at {described(columns, row)}" if columns else "" for row in range(rows.size)]
    repeated = conditions.take(np.repeat(np.arange(len(conditions)), len(odds)))
    target = targets.Target(targets.quantile, np.tile(odds, rows.size)[:, None], repeated)
    names, percent = [life + place for place in places for life in LIVES], f"{100 * confidence_level:g}%"
    found = result._answer(target, Request(confidence_level, method=_quick_method(result, method)))
    table = {"strength" if _of_trials(result) else "life": names, "estimate": found.estimate}
    table |= {f"{percent} low": found.low, f"{percent} high": found.high}
    return Table(table | {"interval": [found.method] * len(names)})


def _slow_to_simulate(result: Bounds) -> bool:
    fitted = result._fitted
    small = fitted.rows.length <= _SIMULATED_ROWS and fitted.rows.failures[0] <= _SIMULATED_ROWS
    simple = len(result.free) <= _SIMULATED_PARAMETERS and len(fitted.model.traits.free_shapes) <= 1
    few = fitted.rows.failures[0] <= _MANY or has_few_batches(fitted)
    return not (small and simple) and few and result._simulates()


def _parameters(result: Bounds, confidence_level: float, chosen: dict[str, str]) -> Table:
    params, errors, coefficients = result.params, result.std_errors, _coefficients(result)
    bounded, rows = result._has_intervals(), []
    for name in tracked(params):
        if chosen.get(name) and bounded:
            found = result.confidence_interval(name, confidence_level, method=chosen[name])
            pvalue = pvalue_of_zero(result, name, found) if name in coefficients else np.nan
            rows.append((found.low, found.high, found.method, pvalue))
        else:
            rows.append((np.nan, np.nan, "none" if name in chosen else "fixed", np.nan))
    low, high, methods, pvalues = zip(*rows)
    percent, spreads = f"{100 * confidence_level:g}%", [errors.get(name, np.nan) for name in params]
    columns = {"parameter": list(params), "estimate": list(params.values()), "std error": spreads}
    columns |= {f"{percent} low": low, f"{percent} high": high, "interval": methods}
    return Table(columns | ({"p": np.fromiter(pvalues, object)} if coefficients else {}))
