"""Whether the lives bend away from the fitted curve, and whether their scatter changes along it.

The two are tested together, since on real S-N data each hides the other.
"""

import numpy as np
from scipy import special

from ..._distributions.base import Distribution
from ..._estimation.estimate import Outcome
from ..._estimation.life_model import Part
from ..._estimation.search.multistart import optimise
from ..._numerics import Array
from .._core.batch import Fitted
from .._core.lives import ModelLives, lives_of
from . import advice
from .finding import (
    DOUBT,
    FINE,
    LENIENCE,
    NOT_CHECKED,
    SHARES,
    Finding,
    design_lives,
    differences,
    too_few,
    verdict_of,
)
from .sampling import middle_failures
from .trend_model import WithTrends

CHECKS = ("bend", "scatter")
#: The p-value of the two together at which they are plain. It is a gain of 6 in log-likelihood.
_PLAIN = 0.0025
#: One of the two then shares the blame if its own p-value is below this.
_BLAMED = 0.01
#: The model is refitted if Newton's first step promises this gain.
_PROMISING = 2.5
#: There must be this many more failures than parameters.
_SPARE = 4
#: The factor in a share failed that matters. At the ends of the range, chance alone gives `SHARE_FACTOR`.
_SHARE_FACTOR = 3.0
#: Beyond this many rows, a first step that changes no answer ends the check.
_LONG = 2000
#: Covariates of the scatter already allow for a trend if they explain this share of it.
_EXPLAINED = 0.9


def trends(dist: Distribution, fitted: Fitted, thorough: bool) -> list[Finding]:
    model, failures = fitted.model, fitted.rows.failures[0]
    if not model.has_covariates:
        return []
    if not failures:
        return [too_few(name, failures, len(model.free) + len(CHECKS) + _SPARE) for name in CHECKS]
    place = _places(dist, fitted)
    why_not = _obstacles(fitted, place)
    asked = np.array([not reason for reason in why_not])
    found = [Finding(name, NOT_CHECKED, evidence=reason) for name, reason in zip(CHECKS, why_not) if reason]
    names, size = [name for name, ask in zip(CHECKS, asked) if ask], len(model.free) + asked.sum()
    if not names or failures < size + _SPARE:
        found += [too_few(name, failures, size + _SPARE) for name in names]
    else:
        trial = _Trial(dist, fitted, place, asked)
        promising = trial.is_promising()
        found += trial.findings(promising, thorough) if promising or thorough else []
    return sorted(found, key=lambda finding: finding.check)


def _places(dist: Distribution, fitted: Fitted) -> Array:
    """Each unit's place along the curve, with mean 0 and variance 1 over the failures.

    It is the log of a curve's one stress, any other lone covariate, or else the log of the fitted life.
    """
    model, rows = fitted.model, fitted.rows
    columns = model.conditions.columns
    curve = [matrix for name, matrix in columns.items() if name not in model.main.designs]
    varying = [column for matrix in curve or columns.values() for column in matrix.T if np.ptp(column)]
    lone = varying and all(np.array_equal(column, varying[0]) for column in varying[1:])
    if lone and not model.conditions.vary:
        place = np.log(varying[0]) if curve and varying[0].min() > 0 else varying[0]
    else:
        place = np.log(np.broadcast_to(lives_of(dist, fitted).scale(), rows.low.shape)[0])
        finite = np.isfinite(place)
        place = np.clip(place, place[finite].min(), place[finite].max()) if finite.any() else 0.0 * finite
        # Lives that differ by less are the same but for rounding.
        place = (place - place.min()).round(9)
    shares = (rows.frequencies * (rows.high < np.inf))[0] / rows.failures[0]
    if not np.ptp(place[shares > 0]):
        return np.zeros(rows.length)
    place = place - shares @ place
    return place / np.sqrt(shares @ place**2)


def _obstacles(fitted: Fitted, place: Array) -> list[str]:
    """Why the bend cannot be checked, and why the scatter cannot; empty where it can."""
    model, counted = fitted.model.main, fitted.rows.frequencies[0] > 0
    if fitted.outcome[0] == Outcome.UNBOUNDED:
        return ["The likelihood has no bound."] * 2
    if not place.any():
        return ["The fit gives all the units that failed the same life."] * 2
    bend = scatter = ""
    if (levels := len(np.unique(place[counted]))) <= model.traits.line_size:
        bend = f"This curve can pass through the lives at any {levels} conditions, and no more were tested."
    if design := model.designs.get(model.family.spread.name):
        basis = design.covariates.basis[counted]
        left = place[counted] - basis @ np.linalg.lstsq(basis, place[counted], rcond=None)[0]
        if left.var() < (1 - _EXPLAINED) * place[counted].var():
            scatter = "The model lets the scatter change already."
    return [bend, scatter]


class _Trial:
    """The fit's model with those of the two terms that are `asked`, starting from the fit."""

    def __init__(self, dist: Distribution, fitted: Fitted, place: Array, asked: Array) -> None:
        self.dist, self.fitted, self.asked = dist, fitted, asked
        # If the slope is fixed, the first departure to look for is another slope.
        bend = place**2 - 1 if fitted.model.main.traits.line_size > 1 else place
        self.model = WithTrends((Part(None, dist, fitted.model),), columns=np.column_stack([bend, place]))
        self.coordinates = self.model.coordinates(fitted.rows, fitted.coordinates.standardisation)
        self.likelihood = self.coordinates.likelihood()
        self.start = np.append(fitted.theta, [0.0, 0.0])
        #: Answers are compared at both ends of the tested range, and in the middle.
        self.judged = middle_failures(fitted.rows, place, [0.05, 0.5, 0.95])
        self.lives = lives_of(dist, fitted, self.judged)

    def _lives_at(self, theta: Array) -> ModelLives:
        conditions = self.model.conditions.take(self.judged)
        return ModelLives(self.coordinates.law_over(theta[None], self.fitted.index, conditions, jets=False))

    def _differences(self, other: ModelLives) -> Array:
        return differences(self.lives, other, _SHARE_FACTOR)

    def is_promising(self) -> bool:
        """A score test, so that most fits need no refit."""
        _, (gradient,), (hessian,) = self.likelihood(self.start[None], self.fitted.index)
        free = np.append(np.ones(len(self.start) - 2, bool), self.asked)
        if not np.isfinite(hessian).all():
            return True
        curvatures, axes = np.linalg.eigh(-hessian[np.ix_(free, free)])
        step = np.zeros(len(free))
        step[free] = axes @ (gradient[free] @ axes / (np.abs(curvatures) + 1e-6))
        if curvatures[0] < -1e-3:
            return True
        if gradient @ step / 2 < _PROMISING:
            return False
        if self.fitted.rows.length <= _LONG:
            return True
        return not self._differences(self._lives_at(self.start + step)).max() < LENIENCE

    def _refitted(self, models: list[int]) -> tuple[dict[int, float], dict[int, Array]]:
        """Each model's log-likelihood and theta. Models are 0 (neither), 1 (bend), 2 (scatter), 3 (both)."""
        frozen = np.zeros((len(models), len(self.start)), bool)
        frozen[:, -2:] = np.array(models)[:, None] & [1, 2] == 0
        starts = np.tile(self.start, (1, len(models), 1))
        runs = optimise(self.likelihood, starts, compete=False, frozen=frozen, rough=2e-3, iterations=15)
        return dict(zip(models, runs.value[0])), dict(zip(models, runs.theta[0]))

    def findings(self, may_be_plain: bool, thorough: bool) -> list[Finding]:
        whole = int(self.asked @ [1, 2])
        values, thetas = self._refitted([0, whole])
        # Chance gives larger gains as the parameters use up the failures.
        shrinkage = 1 - (len(self.start) - 2 + self.asked.sum()) / self.fitted.rows.failures[0]

        def pvalue(simpler: int, added: int) -> float:
            return float(
                special.chdtrc(added, 2 * shrinkage * np.maximum(values[whole] - values[simpler], 0))
            )

        together = pvalue(0, self.asked.sum())
        if not (thorough or together < _PLAIN):
            return []
        if self.asked.all():
            alone = self._refitted([1, 2])
            values.update(alone[0])
            thetas.update(alone[1])
        pvalues = {term: pvalue(whole - term, 1) for term in (1, 2) if term & whole}
        if np.isnan(together):
            return [Finding(CHECKS[term - 1], NOT_CHECKED, evidence="The refit failed.") for term in pvalues]
        plain = may_be_plain and together < _PLAIN
        # Where either term would do, the likelier gets the blame.
        blamed = sum(t for t, p in pvalues.items() if plain and p <= max(_BLAMED, min(pvalues.values())))
        suspected = blamed | sum(term for term, p in pvalues.items() if p < DOUBT)

        def finding(term: int) -> Finding:
            if not term & suspected:
                return Finding(CHECKS[term - 1], FINE, pvalues[term])
            terms, sure = (blamed, True) if term & blamed else (suspected, False)
            other = self._lives_at(thetas[terms])
            return Finding(
                CHECKS[term - 1],
                verdict_of(pvalues[term], sure, bool(self._differences(other).max() > 1)),
                pvalues[term],
                self._evidence(terms, values[terms] - values[0], other, sure),
                advice.for_trends(self.fitted, bend=bool(terms & 1), scatter=bool(terms & 2)),
            )

        return list(map(finding, pvalues))

    def _evidence(self, terms: int, gain: float, other: ModelLives, plain: bool) -> str:
        """It quotes the design life at which the fit is most hopeful, if that matters."""
        before, after = design_lives(self.lives), design_lives(other)
        falls = np.nan_to_num(np.log(before / after), posinf=0.0, neginf=0.0)
        hopeful = (falls > 0) & (self._differences(other) > 1)
        # The median is quoted only if the lower design lives show nothing.
        hopeful[-1] &= not hopeful[:-1].any()
        share, unit = np.unravel_index(
            np.argmax(falls * hopeful if hopeful.any() else np.abs(falls)), falls.shape
        )
        bend = f"lives {'bend' if plain else 'may bend'} away from the fitted curve"
        scatter = f"scatter {'changes' if plain else 'may change'} with the conditions"
        fault = (bend, scatter, f"{bend}, and their {scatter}")[terms - 1]
        return (
            f"The {fault}: allowing for that raises the log-likelihood by {gain:.1f}. At the conditions of "
            f"row {self.judged[unit]}, {SHARES[share, 0]:.0%} then fail by {after[share, unit]:.4g}, where "
            f"this fit says {before[share, unit]:.4g}."
        )
