"""Whether `bs`, Weibull or the lognormal fits plainly better than the family that was chosen.

A family can be far out in its tails while every gap in probability is small, which `gross_misfit` does not
see.
"""

from collections.abc import Iterator, Mapping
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
from .batch import Fitted, refit
from .other_family import member_under
from .rival_screen import PLAINLY, SHARES, Member, bounded_fit, screened

_RIVALS = (bs, SCIPY_LIFETIMES["weibull_min"], SCIPY_LIFETIMES["lognorm"])
#: Times are coarsely rounded if one value holds several of the failures, and more than this share of them.
_COARSE = 0.05
#: A rival's lead in a batch is within this of its lead in a single fit, even at a boundary.
_SAME_LEAD = 0.01


def better_rival(dist: Distribution, fitted: Fitted) -> str:
    """A message that names the best rival and an answer under both; empty if none is plainly better."""
    if (rows := _rows_for_rivals(fitted)) is None:
        return ""
    others, loc = _rivals_of(dist._family), float(_threshold(fitted.model).get("loc", 0.0))
    fits = [
        (rival, found)
        for rival in screened(dist, fitted, others, rows, loc)
        if (found := bounded_fit(_like(fitted, rival._family, {"loc": loc}), rows))
    ]
    if not fits:
        return ""
    rival, best = max(fits, key=lambda fit: fit[1].loglik[0])
    lead, row = best.loglik[0] - fitted.loglik[0], _typical_failure(fitted)
    own, other = Member.at(dist, fitted, row), Member.at(rival, best, row)
    differing, needed = np.flatnonzero(own.differences(other) > 1), _lead_needed(best)
    if not (lead > needed and len(differing) and all(fair > needed for fair in _fair_leads(fitted, best))):
        return ""
    place = f" at the covariates of row {row}" if fitted.model.has_covariates else ""
    return _message(own, other, lead, differing[0], place)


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


def _message(own: Member, other: Member, lead: float, answer: int, place: str) -> str:
    share, life, other_life = (values[answer] for values in (SHARES, own.lives(), other.lives()))
    name, rival, failed = own.dist.name, other.dist.name, 0.0 - np.expm1(other.logsf(life))
    return (
        f"{rival} fits these data plainly better than {name}: its log-likelihood is higher by {lead:.1f}. "
        f"Under {name}{place}, {share:.0%} fail by {life:.4g}; under {rival}, {100 * failed:.3g}% fail by "
        f"then, and {share:.0%} by {other_life:.4g}. Bounds and forecasts do not allow for a wrong family: "
        f"fit {'bsstats' if other.dist is bs else 'scipy.stats'}.{rival} too, and compare the answers."
    )


def _threshold(model: LifeModel) -> dict[str, Quantity]:
    """A lifetime's loc by name, if it is fixed. On the whole line, loc is no threshold."""
    return {"loc": model.fixed["loc"]} if model.traits.lifetime and "loc" in model.fixed else {}


def _rows_for_rivals(fitted: Fitted) -> Rows | None:
    """None if the data are log times or not all positive, are not from the family itself, or none failed."""
    model = fitted.model
    if not (model.in_family_at() and model.main.family.transform.has_rivals and fitted.rows.failures[0]):
        return None
    try:
        return fitted.rows if _threshold(model) else fitted.rows.as_lifetimes(0.0)
    except ValueError:
        return None


def _like(fitted: Fitted, family: Family, fixed: Mapping[str, Quantity]) -> LifeModel:
    return member_under(fitted.model.main, family, fitted.rows.frequencies[0]).fixing(**fixed)


def _lead_needed(rival: Fitted) -> float:
    """Chance gives larger leads in log-likelihood as a regression's parameters use up its failures."""
    if not rival.model.has_covariates:
        return PLAINLY
    failures, size = rival.rows.failures[0], len(rival.model.free)
    return PLAINLY * failures / (failures - size) if failures > size else np.inf


def _fair_leads(fitted: Fitted, rival: Fitted) -> Iterator[float]:
    """The rival's lead without each handicap that is no fault of the fit's family.

    Those are a fixed spread or scale, an estimator other than maximum likelihood, and rounding.
    """
    model = fitted.model.main
    held = {name: model.fixed[name] for name in model.family.shape_names[1:] if name in model.fixed}
    freed = _like(fitted, model.family, _threshold(model) | held).identified()

    def lead(theirs: Fitted | None, rows: Rows) -> float:
        ours = bounded_fit(freed, rows)
        return theirs.loglik[0] - ours.loglik[0] if theirs and ours else -np.inf

    if fitted.method not in LIKELIHOOD_METHODS or len(freed.free) > len(model.free):
        yield lead(rival, fitted.rows)
    for rows in _unrounded(rival.rows):
        rows = rows.opened(rival.model.fixed["loc"])
        yield lead(bounded_fit(rival.model, rows), rows)


def _unrounded(rows: Rows) -> Iterator[Rows]:
    """Coarse, tied failure times as intervals: as if rounded to the nearest value seen, and rounded up."""
    exact = rows.kinds()["exact"]
    values, which = np.unique(rows.low[exact], return_inverse=True)
    counts = np.bincount(which, rows.frequencies[exact])
    if len(values) < 3 or counts.max() <= max(_COARSE * counts.sum(), 2):
        return
    grid = np.concatenate([[2 * values[0] - values[1]], values, [2 * values[-1] - values[-2]]])
    tied = counts[which] > 1
    columns, which = np.flatnonzero(exact)[tied], which[tied]
    for edges in ((grid[:-1] + grid[1:]) / 2, grid[:-1]):
        low, high = rows.low.copy(), rows.high.copy()
        low[0, columns], high[0, columns] = edges[which], edges[which + 1]
        yield replace(rows, low=low, high=high)


def _typical_failure(fitted: Fitted) -> int:
    """The row of the failure whose fitted scale is the median of the failures'."""
    rows = fitted.rows
    if not fitted.model.has_covariates:
        return 0
    order = np.argsort(np.broadcast_to(fitted.arguments()[-1], rows.low.shape)[0], kind="stable")
    failures = np.cumsum((rows.frequencies * (rows.high < np.inf))[0, order])
    return int(order[np.searchsorted(failures, failures[-1] / 2)])
