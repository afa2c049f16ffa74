"""The list of checks, and the warning that their findings make."""

from collections.abc import Callable, Iterator

import numpy as np

from ..._distributions.base import Distribution
from .._core.batch import Fitted
from .._core.fixed_shapes import contradicted_shapes, earliness_pvalue
from . import advice
from .finding import DOUBTFUL, MISFIT, NOT_CHECKED, Finding
from .gaps import gross_gap
from .glance import is_ordinary
from .hazard import finest_share, hazard_shape
from .rivals import better_rival
from .sampling import bounded_fit, unrounded
from .trends import CHECKS, trends

#: A check that is not thorough need only find a misfit, and stops as soon as there can be none.
Check = Callable[[Distribution, Fitted, bool], list[Finding]]

QUESTIONS = {
    "bend": "Do the lives follow the fitted curve?",
    "scatter": "Is the scatter as fitted all along it?",
    "hazard": "Did units fail when the fit expects?",
    "family": "Does it fit as well as its rivals?",
}


def findings(dist: Distribution, fitted: Fitted, thorough: bool, rivals: bool = True) -> list[Finding]:
    """The misfits; and if `thorough`, a finding for every other question that applies too."""
    if not is_ordinary(dist, fitted):
        return _all(dist, fitted, thorough, rivals)
    return _as_doubts(_all(dist, fitted, thorough, rivals)) if thorough else []


def _all(dist: Distribution, fitted: Fitted, thorough: bool, rivals: bool) -> list[Finding]:
    family = better_rival(dist, fitted, thorough) if rivals else []
    if not fitted.model.traits.independent_rows:
        names = [*CHECKS] * fitted.model.has_covariates + ["hazard"]
        reason = "This check needs units that fail independently, and those of one batch do not."
        return [Finding(name, NOT_CHECKED, evidence=reason) for name in names] + family
    curve = _fairly(trends, dist, fitted, thorough, family)
    hazard = _gross(dist, fitted) or _fairly(hazard_shape, dist, fitted, thorough, family)
    if warning_of(curve):
        hazard = _as_symptoms(hazard, "A wrong curve or scatter can cause this, so mend that first.")
    return curve + hazard + family


def warning_of(found: list[Finding]) -> str:
    """The text of the `MisfitWarning`; empty if there is none."""
    sentences: dict[str, list[str]] = {}
    for finding in found:
        if finding.verdict == MISFIT and not finding.symptom:
            sentences.setdefault(finding.part, []).extend((finding.evidence, finding.remedy))
    # The bend and the scatter share their sentences.
    texts = {part: " ".join(dict.fromkeys(texts)) for part, texts in sentences.items()}
    return " ".join(f"{part}: {text}" if part else text for part, text in texts.items())


def _gross(dist: Distribution, fitted: Fitted) -> list[Finding]:
    if contradicted := contradicted_shapes(fitted):
        remedy = "Fit without fixed=, or find what caused these failures."
        return [Finding("hazard", MISFIT, earliness_pvalue(fitted), contradicted, remedy)]
    return gross_gap(dist, fitted)


def _fairly(
    check: Check, dist: Distribution, fitted: Fitted, thorough: bool, family: list[Finding]
) -> list[Finding]:
    """A check's findings, with the blame for a misfit put on rounding, the estimator or the family if due."""
    if not warning_of(found := check(dist, fitted, thorough)):
        return found
    for fairer, remedy in _fairer_fits(fitted):
        if fairer and not warning_of(check(dist, fairer, False)):
            return _as_doubts(found, remedy)
    if warning_of(family) and (rival := family[0].rival) and not warning_of(check(*rival, False)):
        return _as_symptoms(found, f"Under {rival[0].name} there is no such misfit, so fit that.")
    return found


def _as_doubts(found: list[Finding], remedy: str = "") -> list[Finding]:
    doubts = (finding._replace(verdict=DOUBTFUL, remedy=remedy or finding.remedy) for finding in found)
    return [doubt if finding.verdict == MISFIT else finding for finding, doubt in zip(found, doubts)]


def _as_symptoms(found: list[Finding], remedy: str) -> list[Finding]:
    return [f._replace(symptom=True, remedy=remedy) if f.remedy else f for f in found]


def _fairer_fits(fitted: Fitted) -> Iterator[tuple[Fitted | None, str]]:
    model = fitted.model
    if not fitted.by_likelihood:
        yield bounded_fit(model, fitted.rows), advice.NOT_LIKELIEST
    start = model.fixed.get("loc", -np.inf) if model.traits.lifetime else -np.inf
    for rows in unrounded(fitted.rows, finest_share(fitted.rows.failures[0])):
        yield bounded_fit(model, rows.opened(start)), advice.ROUNDED
