"""A quick look at which rival families may beat a fit, so that most fits need fit none in earnest.

The rivals are fitted to one short sample: a regression's rows over their fitted scales, and a long sample's
bins.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._data.rows import Rows
from ..._distributions.base import Distribution
from ..._estimation.estimate import Outcome
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.life_model import LifeModel
from ..._estimation.starting_quantiles import binned_subsample
from ..._numerics import Array
from ..._numerics.jet import log1mexp
from .batch import Fitted, refit

#: A rival is plainly better if its log-likelihood is higher by this much.
PLAINLY = 5.0
#: The answers that are compared are the lives by which these shares have failed.
SHARES = np.array([0.1, 0.01, 0.5])
#: A difference matters if it is this factor in such a life.
_LIFE_FACTOR = 1.1
#: It also matters if it is this factor in the share that fails by then.
_SHARE_FACTOR = 1.5
#: The screen passes a rival on at this part of a difference that matters.
_LENIENCE = 0.6
#: The screen allows for a rival's log-likelihood to rise by this much when a regression is refitted.
_PER_REGRESSION = 3.0
#: It allows this much more for each coefficient.
_PER_COEFFICIENT = 0.5
#: It allows this much for each failure of a sample that was binned.
_PER_BINNED_FAILURE = 0.003


class Member(NamedTuple):
    """One distribution, without the cost of freezing it."""

    dist: Distribution
    shapes: list[Array]
    loc: float
    scale: float

    @classmethod
    def at(cls, dist: Distribution, fitted: Fitted, row: int = 0) -> "Member":
        *shapes, loc, scale = (np.ravel(value)[0] for value in fitted.arguments([row]))
        return cls(dist, shapes, loc, scale)

    def lives(self) -> Array:
        return self.loc + self.scale * self.dist._family.ppf(SHARES, *self.shapes)

    def logsf(self, t: Array) -> Array:
        return self.dist._standard("logsf", (t - self.loc) / self.scale, self.shapes)

    def _log_between(self, low: Array, high: Array) -> Array:
        lasting = self.logsf(low)
        return lasting if (high == np.inf).all() else lasting + log1mexp(self.logsf(high) - lasting)

    def loglik(self, rows: Rows) -> float:
        """Good enough for the screen, at a tenth of the cost of building a `Likelihood`."""
        rows = rows.within_windows()
        exact = rows.low == rows.high
        terms = self.dist._family.logpdf((rows.low - self.loc) / self.scale, *self.shapes) - np.log(
            self.scale
        )
        if not exact.all():
            terms[~exact] = self._log_between(rows.low[~exact], rows.high[~exact])
        if rows.entry is not None and rows.exit is not None:
            terms -= self._log_between(rows.entry, rows.exit)
        return float(np.sum(terms * rows.frequencies, where=rows.frequencies > 0))

    def differences(self, other: "Member") -> Array:
        """How far the other law is from this one at each of the shares, where 1 is the least that matters."""
        lives = self.lives()
        in_life = np.log(lives / other.lives()) / np.log(_LIFE_FACTOR)
        in_share = np.log(-np.expm1(other.logsf(lives)) / SHARES) / np.log(_SHARE_FACTOR)
        return np.fmax(np.abs(in_life), np.abs(in_share))


def bounded_fit(model: LifeModel, rows: Rows) -> Fitted | None:
    """None if the data determine no fit, or the likelihood is unbounded."""
    found, kept = refit(model, rows)
    return found if len(kept) and found.outcome[0] > Outcome.UNBOUNDED else None


def screened(
    dist: Distribution, fitted: Fitted, rivals: Iterable[Distribution], rows: Rows, loc: float
) -> list[Distribution]:
    """Those of the rivals that may be plainly better, in a way that matters."""
    model = fitted.model.main
    if model.family.spread.name in model.designs:
        # Where the scatter varies, no one sample stands for the rows.
        return list(rivals)
    own, needed = Member.at(dist, fitted), PLAINLY
    if model.designs:
        own, rows = own._replace(scale=1.0), _over_scales(rows, fitted.arguments()[-1])
        needed -= _PER_REGRESSION + _PER_COEFFICIENT * model.traits.line_size
    if rows.entry is None and (binned := binned_subsample(rows)) is not rows:
        rows, needed = binned, needed - _PER_BINNED_FAILURE * rows.failures[0]
    needed += own.loglik(rows)

    def may_win(rival: Distribution) -> bool:
        if not (found := bounded_fit(FamilyModel(rival._family, {"loc": loc}), rows)):
            return False
        other = Member.at(rival, found)
        return not other.loglik(rows) <= needed and own.differences(other).max() > _LENIENCE

    return list(filter(may_win, rivals))


def _over_scales(rows: Rows, scales: Array) -> Rows:
    """A regression's rows as one sample of scale 1. Those that can never fail are left out."""
    scales = np.broadcast_to(scales, rows.low.shape)
    scaled = replace(replace(rows, weights=None).map(lambda times: times / scales), weights=rows.weights)
    mortal = np.isfinite(scales[0])
    return scaled if mortal.all() else scaled.map(lambda array: array[:, mortal])
