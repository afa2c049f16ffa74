"""What to fit in place of a model that the data contradict."""

from ..._distributions.base import Distribution
from ..._estimation.family_model.model import FamilyModel
from .._core.batch import Fitted

ROUNDED = "Rounding can explain this: give the tied times as intervals, with Sample.from_intervals."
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
    texts.append(
        "Compare other distributions with inference.compare"
        + (", or add a missing term." if model.has_covariates else ".")
    )
    return " ".join(texts)


def for_trends(fitted: Fitted, bend: bool, scatter: bool) -> str:
    traits, loaded = fitted.model.main.traits, fitted.model.conditions.vary
    texts = []
    if traits.endurance_limit:
        if scatter and not (loaded or traits.limit_varies):
            texts.append("Let the scatter vary: give varying_scatter=True.")
        if not traits.limit_varies:
            texts.append("Give each specimen a limit of its own: use regression.fit_random_fatigue_limit.")
        return " ".join(texts)
    if bend:
        texts.append("Let the curve bend, with a square term, an interaction or a fatigue limit.")
    if scatter and not loaded:
        texts.append("Let the scatter vary: give shape_X=.")
    return " ".join(texts)
