"""What to fit in place of a model that the data contradict."""

from ..._distributions.base import Distribution
from ..._estimation.family_model.model import FamilyModel
from .._core.batch import Fitted

ROUNDED = "Rounding can explain this: give the tied times as intervals, with Sample.from_intervals."
HANDICAP = (
    "Rounding, a fixed value or the estimator can explain this. Give tied times as intervals, and estimate "
    "every parameter by maximum likelihood."
)
NOT_LIKELIEST = 'The estimator can explain this: fit by method="mle".'


def for_hazard(dist: Distribution, fitted: Fitted, lasting: bool) -> str:
    """With `lasting`, the failures die away sooner than in the fit."""
    model, family, rows = fitted.model, dist._family, fitted.rows
    texts = []
    if family.spread.name in model.fixed or family.location_name in model.fixed:
        texts.append("Fit without fixed=.")
    if lasting and family.lifetime and not family.cure_fraction and rows.failures[0] < rows.total[0]:
        texts.append("If many units never fail, use bsstats.with_cure.")
    if len(model.members) > 1:
        texts.append("Try other distributions for the components, or another number of them.")
    elif model.main.kind == FamilyModel.kind and family.transform.has_rivals:
        texts.append(
            "If there are two populations, such as weak units among sound ones, fit a mixture: use "
            "inference.fit_mixture."
        )
    if rows.complete and not (model.has_covariates or model.parts):
        texts.append("If the units come from a few batches, say which: give batch=.")
    texts.append(
        "Compare other distributions with inference.compare"
        + (", or add a missing term." if model.has_covariates else ".")
    )
    return " ".join(texts)


def for_trends(fitted: Fitted, bend: bool, scatter: bool) -> str:
    """The remedy for a bend or a changing scatter. Under a load, the scatter cannot have covariates."""
    whole, model, texts = fitted.model, fitted.model.main, []
    of_stress, may_vary = "stress" in model.conditions.columns, scatter and not whole.conditions.vary
    if of_stress and not model.traits.endurance_limit:
        return 'Try another curve, "knee" or "coffin-manson", or a function of your own.'
    if of_stress:
        texts += ["Let the scatter vary: give varying_scatter=True."] * (may_vary and model.traits.in_family)
    elif whole.parts:
        texts.append("Add a square term, an interaction or a missing covariate.")
    else:
        linear = model.kind == FamilyModel.kind
        change = "add a square term or an interaction" if linear else "try another function"
        texts += [f"Let the curve bend: {change}."] * bend
        texts += ["Let the scatter vary: give shape_X=."] * may_vary
    if of_stress or not texts or (model.plain and not whole.parts and len(model.coefficients) == 2):
        texts.append(
            "For an S-N test, put the scatter in the strength, with a knee or a Coffin-Manson curve: "
            "use regression.fit_strength_curve."
        )
    return " ".join(texts)
