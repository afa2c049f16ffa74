"""A quick look at which rival families may beat a fit, so that most fits need fit none in earnest.

The rivals are fitted to one short sample. A regression's lives are first moved to one condition, and a long
sample is binned.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..._data.rows import Rows
from ..._distributions.base import Distribution
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.starting_quantiles import binned_subsample
from ..._numerics import Array
from ..._numerics.jet import log1mexp
from .._core.batch import Fitted
from .._core.lives import FamilyLives, lives_of
from .finding import LENIENCE, differences
from .sampling import bounded_fit

#: A rival is plainly better if its log-likelihood is higher by this much.
PLAINLY = 5.0
#: The screen allows for a rival's log-likelihood to rise by this much when a regression is refitted.
_PER_REGRESSION = 3.0
#: It allows this much more for each coefficient.
_PER_COEFFICIENT = 0.5
#: It allows this much for each failure of a sample that was binned.
_PER_BINNED_FAILURE = 0.003


def screened(
    dist: Distribution, fitted: Fitted, rivals: Iterable[Distribution], rows: Rows, loc: float, typical: int
) -> list[Distribution]:
    """Those of the rivals that may be plainly better, in a way that matters. `typical` is a row."""
    model, needed = fitted.model, PLAINLY
    if model.conditions or model.parts:
        ours, rows = _as_one_sample(dist, fitted, rows, typical)
        needed -= _PER_REGRESSION + _PER_COEFFICIENT * model.traits.line_size * model.traits.in_family
    else:
        ours = _member(dist, fitted)
    if rows.entry is None and (binned := binned_subsample(rows)) is not rows:
        rows, needed = binned, needed - _PER_BINNED_FAILURE * rows.failures[0]
    needed += _loglik(ours, rows)

    def may_win(rival: Distribution) -> bool:
        if not (found := bounded_fit(FamilyModel(rival._family, {"loc": loc}), rows)):
            return False
        other = _member(rival, found)
        return not _loglik(other, rows) <= needed and differences(ours, other).max() > LENIENCE

    return list(filter(may_win, rivals))


def _member(dist: Distribution, fitted: Fitted) -> FamilyLives:
    return FamilyLives(dist, [np.ravel(value)[0] for value in fitted.arguments()])


def _loglik(lives: FamilyLives, rows: Rows) -> float:
    """Good enough for the screen, at a tenth of the cost of building a `Likelihood`."""

    def log_between(low: Array, high: Array) -> Array:
        lasting = lives.logsf(low)
        return lasting if (high == np.inf).all() else lasting + log1mexp(lives.logsf(high) - lasting)

    (*shapes, loc, scale), rows = lives.arguments, rows.within_windows()
    exact = rows.low == rows.high
    terms = lives.dist._family.logpdf((rows.low - loc) / scale, *shapes) - np.log(scale)
    if not exact.all():
        terms[~exact] = log_between(rows.low[~exact], rows.high[~exact])
    if rows.entry is not None and rows.exit is not None:
        terms -= log_between(rows.entry, rows.exit)
    return float(np.sum(terms * rows.frequencies, where=rows.frequencies > 0))


def _as_one_sample(dist: Distribution, fitted: Fitted, rows: Rows, typical: int) -> tuple[FamilyLives, Rows]:
    """The family's member at one row, and the times in it that are as far through life as the rows' own."""
    (coordinates, columns), lives = fitted.coordinates.members[0], lives_of(dist, fitted)
    conditions = fitted.model.conditions.take([typical]).constant()
    law = coordinates.law_over(fitted.theta[:, columns], fitted.index, conditions, jets=False)
    *shapes, loc, scale = (np.ravel(value)[0] for value in law.base.arguments())
    member = FamilyLives(dist, [*shapes, *((0.0, 1.0) if dist._family.lifetime else (loc, scale))])
    stretched = fitted.model.in_family_at() and not fitted.model.traits.shape_varies

    def moved(times: Array) -> Array:
        found = times / lives.scale() if stretched else member.quantile(*lives.log_tails(times))
        return np.where(np.isinf(times), times, found)

    rows = replace(replace(rows, weights=None).map(moved), weights=rows.weights)
    # A unit that cannot have failed yet says nothing.
    telling = (rows.low[0] > 0) | (rows.high[0] < np.inf)
    return member, rows.map(lambda array: array[:, telling]).opened(0.0)
