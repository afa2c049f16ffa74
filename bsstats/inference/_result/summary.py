"""The report of a fit."""

import textwrap

import numpy as np
from scipy import special

from ..._family.parameters import REAL
from .._simulation.workers import tracked
from .._table import Report, Table
from .bounds import Bounds

#: With this many failures the methods agree, and profiling every parameter would be slow.
_MANY = 5000
#: With more parameters than this, profiling every coefficient would take hundreds of times as long as the
#: fit.
_WIDE = 20
#: The intervals are simulated only for so many rows and parameters, and one shape. More would take seconds.
_SIMULATED_ROWS, _SIMULATED_PARAMETERS = 60, 4
_UNSIMULATED = (
    "To stay quick this table has profile intervals, which can be too narrow for this fit. "
    "confidence_interval corrects them by simulation."
)
_KINDS = {
    "exact": "failures",
    "right": "suspensions",
    "left": "left-censored",
    "interval": "interval-censored",
}


def summarise(result: Bounds, confidence_level: float, method: str, progress: bool) -> Report:
    """See `FitResult.summary`."""
    rows, regression = result._fitted.rows, bool(result._fitted.model.designs)
    counts = {kind: rows.frequencies[members].sum() for kind, members in rows.kinds().items()}
    inspected = counts["left"] + counts["interval"] > 0
    usual = () if inspected else ("exact", "right")
    words = _KINDS | {"exact": "exact failures"} if inspected else _KINDS
    listed = ", ".join(f"{n:.10g} {words[kind]}" for kind, n in counts.items() if n or kind in usual)
    by = "maximum likelihood" if result.method == "mle" else f'the method "{result.method}"'
    heading = f"{result.name} {'regression for log scale' if regression else 'distribution'}, fitted by {by}"
    data = f"{result.nobs:.10g} observations: {listed}" + "; truncated" * (rows.entry is not None)
    methods, quick = dict.fromkeys(result.free, method), ""
    if method == "auto" and result.status == "converged" and counts["exact"] > _MANY:
        methods = dict.fromkeys(result.free, "log-wald")
    elif method == "auto" and len(result.free) > _WIDE:
        domains, reason = result._fitted.model.domains, "wald" if result.status == "converged" else ""
        methods |= {name: reason for name in result.free if domains[name] == REAL}
        kind = (
            "Wald intervals, which are too narrow unless each has many failures"
            if reason
            else "no intervals here"
        )
        quick = f"With over {_WIDE} parameters, the coefficients have {kind}. See confidence_interval."
    if method == "auto" and _slow_to_simulate(result):
        methods = {name: "profile" if own == "auto" else own for name, own in methods.items()}
        quick = f"{quick} {_UNSIMULATED}".strip()
    criteria = f"Log-likelihood {result.loglik:.3f}, "
    criteria += f"AIC {result.aic:.3f}, AICc {result.aicc:.3f}, BIC {result.bic:.3f}"
    status = f"Status: {result.status}. {result.message}"
    if result.status == "boundary":
        status += " The estimates only stand for that boundary of the family, and have no standard errors."
    table = _parameters(result, confidence_level, methods, progress)
    notes = [textwrap.fill(note, 100) for note in (status, quick, result._misfit) if note]
    return Report.of(
        [f"{heading}\n{data}\n{result._more_about_data}".strip(), table, "\n".join([criteria, *notes])]
    )


def _slow_to_simulate(result: Bounds) -> bool:
    fitted = result._fitted
    small = fitted.rows.length <= _SIMULATED_ROWS and fitted.rows.failures[0] <= _SIMULATED_ROWS
    simple = len(result.free) <= _SIMULATED_PARAMETERS and len(fitted.model.free_shapes) <= 1
    return not (small and simple) and fitted.rows.failures[0] <= _MANY and result._simulates()


def _parameters(result: Bounds, confidence_level: float, chosen: dict[str, str], progress: bool) -> Table:
    params, errors = result.params, result.std_errors
    bounded = result._has_intervals()
    intervals = []
    for name in tracked(params, progress):
        if chosen.get(name) and bounded:
            interval = result.confidence_interval(name, confidence_level, method=chosen[name])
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
