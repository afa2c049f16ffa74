"""A fitted law that is no member of the family, as a scipy distribution."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ..._distributions.base import ScipyFrozen
from ..._estimation.integrals import log_moment
from ..._numerics import Array, quiet
from .batch import Fitted
from .lives import ModelLives


class _Frozen(ScipyFrozen):
    """scipy's frozen distribution, with the hazards that the package's own have."""

    @quiet
    def hazard(self, x: ArrayLike) -> Any:
        """The hazard rate at `x`."""
        return np.exp(self.logpdf(x) - self.logsf(x))

    def cumulative_hazard(self, x: ArrayLike) -> Any:
        """Minus the log survival function at `x`."""
        return 0.0 - self.logsf(x)


class ModelDistribution(stats.rv_continuous):
    """A fitted model's lifetimes. The one shape is the number of a row of `matrices`."""

    def __init__(self, fitted: Fitted, matrices: Mapping[str, Array], **options: Any) -> None:
        self._fitted, self._matrices = fitted, matrices
        super().__init__(**{"a": 0.0, "name": fitted.model.kind} | options)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return super()._updated_ctor_param() | {"fitted": self._fitted, "matrices": self._matrices}

    def freeze(self, *args: Any, **kwds: Any) -> Any:
        return _Frozen(self, *args, **kwds)

    def _argcheck(self, row: Array) -> Array:
        return row >= 0

    def _conditions(self, row: Array) -> Any:
        rows = np.ravel(row).astype(int)
        return self._fitted.model.covariates_at({name: m[rows] for name, m in self._matrices.items()})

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
        return np.exp(log_moment(law, n) + n * np.log(law.base.scale()[1].unit)).reshape(np.shape(row))

    @quiet
    def _stats(self, row: Array) -> tuple[Array | None, ...]:
        mean, square = self._munp(1, row), self._munp(2, row)
        return mean, np.where(mean < np.inf, square - mean * mean, np.nan), None, None
