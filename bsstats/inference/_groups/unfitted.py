"""The result of a group that cannot be fitted."""

from typing import Any

import numpy as np
from scipy.stats import FitError

from ..._distributions.base import Distribution
from ..._estimation.life_model import LifeModel
from .._core.batch import Fitted
from .._result import FitResult
from .._result.summary import Summary, unfitted_summary


class Unfitted(FitResult):
    """Its estimates are nan, and its message is the reason. Any question to it raises that reason."""

    _params: dict[str, float]
    _free: tuple[str, ...]
    _nobs: float

    def __init__(self, dist: Distribution, model: LifeModel, nobs: float, reason: str) -> None:
        params = {name: float(model.fixed.get(name, np.nan)) for name in model.domains}
        vars(self).update(_dist=dist, _warning=reason, _params=params, _free=model.free, _nobs=nobs)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)

    @property
    def _fitted(self) -> Fitted:
        raise FitError(f"This group has no fit. {self._warning}")

    @property
    def method(self) -> str:
        return "mle"

    @property
    def free(self) -> tuple[str, ...]:
        return self._free

    @property
    def params(self) -> dict[str, float]:
        return dict(self._params)

    @property
    def std_errors(self) -> dict[str, float]:
        return dict.fromkeys(self._free, np.nan)

    @property
    def loglik(self) -> float:
        return np.nan

    @property
    def nobs(self) -> float:
        return self._nobs

    @property
    def status(self) -> str:
        return "failed"

    def summary(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        *,
        progress: bool | None = None,
        X: Any = None,
        **shapes_X: Any,
    ) -> Summary:
        return unfitted_summary(self.name, self._params, self._free, self.message)
