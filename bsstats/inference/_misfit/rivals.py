"""Whether `bs`, Weibull or the lognormal fits plainly better than the family that was chosen.

A family can be far out in its tails while every gap in probability is small, which `gross_gap` does not
see.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._data.rows import Rows
from ..._distributions.base import Distribution
from ..._distributions.classical import bs
from ..._distributions.lifetimes import SCIPY_LIFETIMES
from ..._estimation.closed_forms import is_classical
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.life_model import LifeModel
from ..._estimation.methods import LIKELIHOOD_METHODS
from ..._family import Family
from ..._numerics import Array, Quantity
from .._core.batch import Fitted, refit
from .._core.lives import Lives, lives_of
from .._core.other_family import member_under, model_under
from .advice import HANDICAP
from .finding import (
    FINE,
    MISFIT,
    NOT_CHECKED,
    SHARES,
    Finding,
    design_lives,
    differences,
    shares_failed,
    too_few,
    verdict_of,
)
from .rival_screen import PLAINLY, screened
from .sampling import bounded_fit, middle_failures, unrounded

_RIVALS = (bs, SCIPY_LIFETIMES["weibull_min"], SCIPY_LIFETIMES["lognorm"])
#: A rival's lead in log-likelihood differs by less than this between fitting samples together and singly.
_SAME_LEAD = 0.01
#: Each slope after the first can favour even a wrong rival by about this much, as with many groups of three.
_PER_SLOPE = 0.25
#: With fewer failures, the families can seldom be told apart.
_TELLING = 15


def better_rival(dist: Distribution, fitted: Fitted, thorough: bool) -> list[Finding]:
    """The finding names the best rival, and quotes a design life under it and under the fit."""
    lacking = too_few("family", fitted.rows.failures[0], _TELLING)
    if not fitted.rows.failures[0]:
        return [lacking]
    if len(fitted.model.members) > 1:
        return [Finding("family", NOT_CHECKED, evidence="Each component has its own family to choose.")]
    if (rows := _rows_for_rivals(fitted)) is None:
        return [Finding("family", NOT_CHECKED, evidence="The rivals need positive lives, and no logarithms.")]
    others, loc = _rivals_of(dist._family), float(_threshold(fitted.model).get("loc", 0.0))
    row = _typical_failure(dist, fitted)
    likely = screened(dist, fitted, others, rows, loc, row)
    found = _against(likely, dist, fitted, rows, row) if likely else None
    if not thorough or (found and found.verdict == MISFIT):
        return [found] if found else []
    if not (found := _against(others, dist, fitted, rows, row, may_be_plain=False)):
        return [Finding("family", NOT_CHECKED, evidence="No rival could be fitted.")]
    return [lacking if found.verdict == FINE and rows.failures[0] < _TELLING else found]


def _against(
    rivals: list[Distribution],
    dist: Distribution,
    fitted: Fitted,
    rows: Rows,
    row: int,
    may_be_plain: bool = True,
) -> Finding | None:
    """The finding from the best of these rivals, with answers at the conditions of one row."""
    fits = [(rival, found) for rival in rivals if (found := bounded_fit(_under(fitted, rival), rows))]
    if not fits:
        return None
    rival, best = max(fits, key=lambda fit: fit[1].loglik[0])
    lead, needed = best.loglik[0] - fitted.loglik[0], _lead_needed(best)
    # Under a true law, the likelihood ratio of any other passes k with a chance below 1 / k.
    pvalue = float(np.exp(min(-lead * PLAINLY / needed, 0.0)))
    ours, theirs = lives_of(dist, fitted, [row]), lives_of(rival, best, [row])
    differing = np.flatnonzero(differences(ours, theirs) > 1)
    ahead = bool(lead > needed and len(differing))
    handicapped = ahead and not all(fair > needed for fair in _fair_leads(fitted, best))
    plain = may_be_plain and ahead and not handicapped
    if (verdict := verdict_of(pvalue, plain, len(differing) > 0)) == FINE:
        return Finding("family", FINE, pvalue)
    place = f" at the covariates of row {row}" if fitted.model.has_covariates else ""
    answers = _answers(dist.name + place, ours, rival.name, theirs, differing[0] if len(differing) else 0)
    evidence = (
        f"{rival.name} fits these data {'plainly ' * plain}better than {dist.name}: its log-likelihood is "
        f"higher by {lead:.1f}. {answers}"
    )
    remedy = (
        "Bounds and forecasts do not allow for a wrong family: "
        f"fit {'bsstats' if rival is bs else 'scipy.stats'}.{rival.name} too, and compare the answers."
    )
    remedy = HANDICAP if handicapped else remedy
    return Finding("family", verdict, pvalue, evidence, remedy, rival=(rival, best))


def _answers(name: str, ours: Lives, rival: str, theirs: Lives, which: int) -> str:
    lives = design_lives(ours)
    share, life, other_life, failed = (
        values[which, 0] for values in (SHARES, lives, design_lives(theirs), shares_failed(theirs, lives))
    )
    return (
        f"Under {name}, {share:.0%} fail by {life:.4g}; under {rival}, {100 * failed:.3g}% fail by then, and "
        f"{share:.0%} by {other_life:.4g}."
    )


def may_have_better_rival(batch: Fitted) -> Array:
    """For a batch without covariates or a free threshold: the samples worth asking `better_rival` about."""
    family, rows, doubtful = batch.model.main.family, batch.rows, np.zeros(batch.rows.samples, bool)
    loc, positive = _threshold(batch.model).get("loc", 0.0), batch.index
    if not family.lifetime:
        positive = np.flatnonzero(rows.reduce(np.minimum, rows.high, np.inf) > 0)
        rows = rows.take(positive).opened(0.0)
    for rival in _rivals_of(family) if family.transform.has_rivals and len(positive) else ():
        found, kept = refit(FamilyModel(rival._family, {"loc": loc}), rows)
        if len(kept := positive[kept]):
            doubtful[kept] |= found.loglik - batch.loglik[kept] > PLAINLY - _SAME_LEAD
    return doubtful


def _rivals_of(family: Family) -> list[Distribution]:
    return [r for r in _RIVALS if not (is_classical(family) if r is bs else r._family is family)]


def _threshold(model: LifeModel) -> dict[str, Quantity]:
    """A lifetime's loc by name, if it is fixed. On the whole line, loc is no threshold."""
    return {"loc": model.fixed["loc"]} if model.traits.lifetime and "loc" in model.fixed else {}


def _rows_for_rivals(fitted: Fitted) -> Rows | None:
    """None if the data are log times, or are not all positive."""
    model = fitted.model
    if not model.main.family.transform.has_rivals:
        return None
    try:
        return fitted.rows if _threshold(model) else fitted.rows.as_lifetimes(0.0)
    except ValueError:
        return None


def _under(fitted: Fitted, rival: Distribution) -> LifeModel:
    """The fit's model in a rival's family. A threshold that is not fixed is put at 0."""
    model, weights = fitted.model, fitted.rows.frequencies[0]
    other = (
        model_under(model, rival, weights)
        if model.parts
        else member_under(model.main, rival._family, weights)
    )
    return other.fixing(loc=_threshold(model).get("loc", 0.0))


def _lead_needed(rival: Fitted) -> float:
    """Chance gives larger leads in log-likelihood as a regression's parameters use up its failures."""
    if not rival.model.has_covariates:
        return PLAINLY
    failures, size = rival.rows.failures[0], len(rival.model.free)
    lead = PLAINLY + _PER_SLOPE * max(rival.model.traits.line_size - 2, 0)
    return lead * failures / (failures - size) if failures > size else np.inf


def _fair_leads(fitted: Fitted, rival: Fitted) -> Iterator[float]:
    """The rival's lead without each handicap that is no fault of the fit's family.

    Those are a fixed spread or scale, an estimator other than maximum likelihood, and rounding.
    """
    model = freed = fitted.model
    if not model.parts:
        family = model.main.family
        held = {name: model.fixed[name] for name in family.shape_names[1:] if name in model.fixed}
        freed = member_under(model.main, family, fitted.rows.frequencies[0]).fixing(**held)
        if not family.lifetime:
            freed = replace(freed.main, fixed=held)

    def lead(theirs: Fitted | None, rows: Rows) -> float:
        ours = bounded_fit(freed, rows)
        return theirs.loglik[0] - ours.loglik[0] if theirs and ours else -np.inf

    if fitted.method not in LIKELIHOOD_METHODS or len(freed.free) > len(model.free):
        yield lead(rival, fitted.rows)
    for rows in unrounded(rival.rows):
        rows = rows.opened(rival.model.fixed["loc"])
        yield lead(bounded_fit(rival.model, rows), rows)


def _typical_failure(dist: Distribution, fitted: Fitted) -> int:
    """The row of the failure whose fitted scale is the median of the failures'."""
    if not fitted.model.has_covariates:
        return 0
    scales = np.broadcast_to(lives_of(dist, fitted).scale(), fitted.rows.low.shape)[0]
    return int(middle_failures(fitted.rows, scales, [0.5])[0])
