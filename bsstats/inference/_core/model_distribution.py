"""A fitted law that is no member of the family, as a scipy distribution."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from ..._distributions.base import ScipyFrozen
from ..._estimation.conditions import Conditions
from ..._estimation.laws.integrals import log_moment, panels
from ..._numerics import Array, quiet
from .batch import Fitted
from .lives import ModelLives

#: An expectation is summed in panels of normal scores, out to this one on each side.
_LAST_SCORE = 8.0
#: There are this many, because the quantile has a corner at the end of every step of a load.
_PANELS = 400
#: The density jumps there, so the entropy takes ever more panels, until it moves by less than this.
_ENTROPY_PANELS, _ENTROPY_CHANGE = (40, 400, 4000, 40_000), 1e-5
#: A unit that outlasts this never fails.
_FOR_EVER = 1e100


class _Frozen(ScipyFrozen):
    """scipy's frozen distribution, with the hazards that the package's own have."""

    def __repr__(self) -> str:
        return f"<fitted distribution of life: {self.dist.name}>"

    @quiet
    def hazard(self, x: ArrayLike) -> Any:
        """The hazard rate at `x`."""
        return np.exp(self.logpdf(x) - self.logsf(x))

    def cumulative_hazard(self, x: ArrayLike) -> Any:
        """Minus the log survival function at `x`."""
        return 0.0 - self.logsf(x)


class ModelDistribution(stats.rv_continuous):
    """A fitted model's lifetimes. The one shape is the number of a row of `conditions`."""

    def __init__(self, fitted: Fitted, conditions: Conditions, **options: Any) -> None:
        self._fitted, self._units = fitted, conditions
        super().__init__(
            **{"a": 0.0 if fitted.model.traits.lifetime else -np.inf, "name": fitted.model.kind} | options
        )

    def _updated_ctor_param(self) -> dict[str, Any]:
        return super()._updated_ctor_param() | {"fitted": self._fitted, "conditions": self._units}

    def freeze(self, *args: Any, **kwds: Any) -> Any:
        return _Frozen(self, *args, **kwds)

    def _argcheck(self, row: Array) -> Array:
        return row >= 0

    def _conditions(self, row: Array) -> Conditions:
        return self._units.take(np.ravel(row).astype(int))

    @quiet
    def _at_rows(self, function: Any, x: Array, row: Array) -> Array:
        x, row = np.broadcast_arrays(x, row)
        fitted, conditions = self._fitted, self._conditions(row.flat[:1] if np.ptp(row) == 0 else row)
        law = fitted.coordinates.law_over(fitted.theta, fitted.index, conditions, jets=False)
        return function(ModelLives(law), x.reshape(1, -1)).reshape(x.shape)

    def _logpdf(self, x: Array, row: Array) -> Array:
        return self._at_rows(ModelLives.logpdf, x, row)

    def _logcdf(self, x: Array, row: Array) -> Array:
        return self._at_rows(lambda lives, t: lives.log_tails(t)[0], x, row)

    def _logsf(self, x: Array, row: Array) -> Array:
        return self._at_rows(lambda lives, t: lives.log_tails(t)[1], x, row)

    def _pdf(self, x: Array, row: Array) -> Array:
        return np.exp(self._logpdf(x, row))

    def _cdf(self, x: Array, row: Array) -> Array:
        return np.exp(self._logcdf(x, row))

    def _sf(self, x: Array, row: Array) -> Array:
        return np.exp(self._logsf(x, row))

    def _ppf(self, q: Array, row: Array) -> Array:
        return self._at_rows(lambda lives, q: lives.quantile(np.log(q), np.log1p(-q)), q, row)

    def _isf(self, q: Array, row: Array) -> Array:
        return self._at_rows(lambda lives, q: lives.quantile(np.log1p(-q), np.log(q)), q, row)

    @quiet
    def _munp(self, n: int, row: Array) -> Array:
        fitted, first = self._fitted, np.zeros(np.size(row), int)
        law = fitted.coordinates.law_at(fitted.theta[first], first, self._conditions(row), jets=False)
        return np.exp(log_moment(law, n) + n * np.log(law.standardisation.time_link.unit)).reshape(
            np.shape(row)
        )

    def _never(self, row: int) -> float:
        """The share that never fails, or 0 if that is within rounding."""
        share = float(self.sf(_FOR_EVER, row))
        return share if share > np.finfo(float).eps else 0.0

    @quiet
    def _lives_between(self, low: float, high: float, row: int, count: int = _PANELS) -> tuple[Array, Array]:
        """Finite lives between two times, and the probability that each stands for."""
        edges = np.linspace(-_LAST_SCORE, _LAST_SCORE, count + 1)
        scores, log_weights = (part[0] for part in panels(edges[None]))
        failed, surviving = self.cdf(low, row), self.sf(min(high, _FOR_EVER), row)
        by_cdf, by_sf = self.cdf(min(high, _FOR_EVER), row) - failed, self.sf(low, row) - surviving
        mass = by_cdf if failed < 0.5 else by_sf
        cdf, sf = failed + mass * special.ndtr(scores), surviving + mass * special.ndtr(-scores)
        lives = np.append(self.ppf(cdf[cdf <= sf], row), self.isf(sf[cdf > sf], row))
        weights = mass * np.exp(log_weights) * stats.norm.pdf(scores)
        kept = np.isfinite(lives) & (weights > 0)
        return lives[kept], weights[kept]

    @quiet
    def expect(
        self,
        func: Callable[[float], Any] | None = None,
        args: tuple = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **kwds: Any,
    ) -> Any:
        """As scipy's, but summed over the quantiles: quadrature misses a density that jumps at every step."""
        if kwds:
            raise TypeError(f"This expectation is not found by quad, so it takes no {', '.join(kwds)}.")
        (row,), low, high = args, 0.0 if lb is None else lb, np.inf if ub is None else ub
        if np.size(row) > 1:
            raise ValueError("expect takes one case at a time: predict for one row of X, or one Load.")
        row = int(np.ravel(row)[0])
        if func is None and high == np.inf and self.mean(row) == np.inf:
            return np.inf
        lives, weights = self._lives_between(min(low, high), max(low, high), row)
        if high == np.inf and (never := self._never(row)):
            lives, weights = np.append(lives, np.inf), np.append(weights, never)
        total = weights @ (lives if func is None else np.array([func(life) for life in lives]))
        return total / weights.sum() if conditional else np.sign(high - low) * total

    def _entropy(self, row: int) -> float:
        if self._never(row):
            return np.nan
        entropy = np.inf
        for count in _ENTROPY_PANELS:
            lives, weights = self._lives_between(0.0, np.inf, row, count)
            log_densities = self.logpdf(lives, row)
            # By rounding, a life can fall just inside a step that does no damage.
            rougher, entropy = entropy, -weights @ np.where(log_densities > -np.inf, log_densities, 0.0)
            if abs(entropy - rougher) < _ENTROPY_CHANGE:
                break
        return entropy

    @quiet
    def _stats(self, row: Array) -> tuple[Array | None, ...]:
        mean, square = self._munp(1, row), self._munp(2, row)
        return mean, np.where(mean < np.inf, square - mean * mean, np.nan), None, None
