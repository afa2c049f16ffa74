"""Whether the hazard has the fitted shape: the failures seen and expected in a few spans of life.

Gaps in probability are blind when few units have failed, and these counts are not.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._distributions.base import Distribution
from ..._numerics import Array
from .._core.batch import Fitted
from .._core.lives import lives_of
from .._core.residuals import log_probabilities
from . import advice
from .finding import FINE, LENIENCE, NOT_CHECKED, SHARE_FACTOR, Finding, too_few, verdict_of
from .sampling import COARSE, thinned

#: There are up to this many spans, each with this many failures or more.
_SPANS, _LEAST = 6, 5
#: Two parameters can match the counts in two spans, so a fit passes only with three.
_TELLING = 3
#: With enough failures, this share of them gets a span of its own, since design values lie among them.
_EARLIEST, _ENOUGH = 0.02, 500
#: The p-value at which a departure is plain. It errs on the large side, so false alarms are rarer still.
_PLAIN = 0.003
#: A span whose gain in log-likelihood is below this may differ by chance, however large its ratio.
_REAL = 2.0
#: A long sample is screened on this many of its failures.
_SCREENED = 4000
#: An interval with less hazard than `_NARROW` is an exact time. Cumulative hazards are capped at `_ENDLESS`.
_NARROW, _ENDLESS = 1e-6, 1e12


class Spans(NamedTuple):
    """The failures in each span, and the hazard that all the units ran through in it."""

    seen: Array
    expected: Array
    #: Where each span but the last ends: in the fitted cumulative hazard, and in the time of one unit.
    ends: Array
    times: Array

    @property
    def gains(self) -> Array:
        """In log-likelihood, if the hazard in each span had a factor of its own."""
        return special.kl_div(self.seen, self.expected)

    def pvalue(self, scale_fitted: bool) -> float:
        """A fitted scale uses up one degree of freedom, and the shapes only a part of one each."""
        # The gain after the last failure is exponential, which is two degrees.
        freedom = len(self.seen) + (self.seen[-1] < _NARROW) - scale_fitted
        return float(special.chdtrc(max(freedom, 1), 2 * max(self.gains.sum(), 0.0)))

    def without_empty_end(self) -> "Spans":
        """With the time after the last failure in the span before it."""
        if not self.seen[-1] < _NARROW:
            return self
        expected = np.append(self.expected[:-2], self.expected[-2:].sum())
        return Spans(self.seen[:-1], expected, self.ends[:-1], self.times[:-1])

    def departure(self) -> float:
        """The largest ratio of counts that is beyond chance, on a log scale where 1 just matters."""
        # A span without failures is judged as if it had one.
        factors = np.abs(np.log(np.maximum(self.seen, 1) / self.expected) / np.log(SHARE_FACTOR))
        return float(np.max(factors, where=self.gains >= _REAL, initial=factors[np.argmax(self.gains)]))


def hazard_shape(dist: Distribution, fitted: Fitted, thorough: bool) -> list[Finding]:
    rows, failures = fitted.rows, fitted.rows.failures[0]
    lacking = too_few("hazard", failures, _TELLING * _LEAST)
    if failures < _LEAST:
        return [lacking]
    long = rows.length > 5 * _SCREENED and not thorough
    if long and spans_of(dist, fitted, *thinned(rows, _SCREENED)).departure() < LENIENCE:
        return []
    spans = spans_of(dist, fitted, slice(None), rows.frequencies[0])
    whole = spans.without_empty_end()
    count, used = len(whole.seen), bool(fitted.model.traits.line_size)
    spans = min(whole, spans, key=lambda each: each.pvalue(used))
    pvalue = spans.pvalue(used)
    if not (thorough or pvalue < _PLAIN):
        return []
    if (verdict := verdict_of(pvalue, pvalue < _PLAIN, spans.departure() > 1)) != FINE:
        lasting = whole.seen[-1] * SHARE_FACTOR < whole.expected[-1]
        remedy = advice.for_hazard(dist, fitted, lasting)
        fault = f"The hazard {'does' if pvalue < _PLAIN else 'may'} not have the fitted shape"
        return [Finding("hazard", verdict, pvalue, f"{fault}: {_counts(fitted, spans)}.", remedy)]
    if failures < _TELLING * _LEAST:
        return [lacking]
    if count < _TELLING or rows.pass_or_fail[0] or np.isnan(pvalue):
        return [Finding("hazard", NOT_CHECKED, evidence="The data say too little of when the units failed.")]
    return [Finding("hazard", FINE, pvalue)]


def finest_share(failures: float) -> float:
    """Ties that hold less than this share of the failures cannot disturb the spans."""
    return _EARLIEST / 2 if failures >= _ENOUGH else COARSE


def spans_of(dist: Distribution, fitted: Fitted, columns: Any, weights: Array) -> Spans:
    """For some rows, with these weights. A failure between two times is shared out as the fit expects."""
    times, (entered, low, high) = fitted.rows.high[0, columns], _hazards(dist, fitted, columns)
    failed = np.flatnonzero((times < np.inf) & (weights > 0))
    failed = failed[np.argsort(high[failed])]
    cuts = failed[_cuts(high[failed], np.cumsum(weights[failed]))]
    if low.max(where=weights > 0, initial=0.0) > high[failed[-1]] * (1 + _NARROW):
        # Units that run on after the last failure show whether the failures have died away.
        cuts = np.append(cuts, failed[-1])
    ends = np.append(high[cuts], _ENDLESS)[:, None]
    seen, exposure = (high[failed] <= ends) @ weights[failed], np.minimum(low, ends) @ weights
    if entered is not None:
        exposure -= np.minimum(entered, ends) @ weights
    if high is not low and len(wide := failed[high[failed] - low[failed] > _NARROW]):
        width = high[wide] - low[wide]
        into = np.clip(ends - low[wide], 0.0, width)
        scaled, fallen = weights[wide] / -np.expm1(-width), -np.expm1(-into)
        seen += (fallen * (high[wide] > ends)) @ scaled
        exposure += (fallen - into * np.exp(-width)) @ scaled
    seen[1:], exposure[1:] = seen[1:] - seen[:-1], exposure[1:] - exposure[:-1]
    return Spans(seen, np.maximum(exposure, 1e-300), high[cuts], times[cuts])


def _hazards(dist: Distribution, fitted: Fitted, columns: Any) -> tuple[Array | None, Array, Array]:
    """The cumulative hazard of each row at its entry, and at its two ends."""
    rows = fitted.rows.map(lambda array: array[:, columns]).within_windows()
    # A unit that is only seen if it fails in time has no hazard but that within its window.
    windowed = rows.exit is not None and (rows.exit < np.inf).any()
    lives = lives_of(dist, fitted, columns)

    def at(times: Array) -> Array:
        logsf = log_probabilities(dist, fitted, times, columns)[1] if windowed else lives.logsf(times)
        return np.minimum(-logsf[0], _ENDLESS)

    low = at(rows.low)
    timed = rows.high is rows.low or ((rows.high == rows.low) | (rows.high == np.inf)).all()
    return None if windowed or rows.entry is None else at(rows.entry), low, low if timed else at(rows.high)


def _cuts(hazards: Array, reached: Array) -> list[int]:
    """The last failure of each span but the last, given their sorted hazards and running count."""
    total = float(reached[-1])
    spans = min(int(total // _LEAST), _SPANS)
    shares = [_EARLIEST] * (total >= _ENOUGH) + [number / spans for number in range(1, spans)]
    places = np.searchsorted(reached, np.array(shares) * total * (1 - 1e-12))
    cuts, before = [], 0.0
    # Tied failures stay together.
    for place in (np.searchsorted(hazards, hazards[places], "right") - 1).tolist():
        if min(reached[place] - before, total - reached[place]) >= _LEAST:
            cuts.append(place)
            before = reached[place]
    return cuts


def _counts(fitted: Fitted, spans: Spans) -> str:
    """The failures seen and expected, in words, in the span where they differ most."""
    worst, exit = int(np.argmax(spans.gains)), fitted.rows.exit
    if fitted.model.has_covariates or (exit is not None and (exit < np.inf).any()):
        ends = [f"their own fitted {-100 * np.expm1(-end):.3g}% point" for end in spans.ends]
    else:
        ends = [f"{time:.4g}" for time in spans.times]
    if not ends:
        when = "in all"
    elif 0 < worst < len(ends):
        when = f"between {ends[worst - 1]} and {ends[worst]}"
    else:
        when = f"after {ends[-1]}" if worst else f"by {ends[0]}"
    expected = f"{spans.expected[worst]:{'.0f' if spans.expected[worst] > 10 else '.2g'}}"
    return f"{abs(spans.seen[worst]):.0f} units failed {when}, where the fit expects {expected}"
