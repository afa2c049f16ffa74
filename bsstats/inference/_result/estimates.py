"""The estimates of a fit, and what they are worth."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._distributions.base import Distribution, Frozen
from ..._errors import MisfitWarning, warn
from ..._estimation.conditions import Conditions
from ..._estimation.estimate import Outcome
from ..._estimation.methods import LIKELIHOOD_METHODS
from ..._legacy import record_in
from ..._numerics import Array, quiet
from .._core.batch import Fitted
from .._core.model_distribution import ModelDistribution
from .._core.record import record_of, restored
from .._misfit.checks import findings, warning_of
from .._misfit.finding import Finding

AT_MAXIMUM = "The likelihood is at its maximum."


def criteria(loglik: float, size: int, nobs: float) -> dict[str, float]:
    """AIC, AICc and BIC for `size` free parameters."""
    aic = 2 * size - 2 * loglik
    correction = 2 * size * (size + 1) / (nobs - size - 1) if nobs > size + 1 else np.inf
    return {"aic": aic, "aicc": aic + correction, "bic": float(size * np.log(nobs) - 2 * loglik)}


def values_in(fitted: Fitted) -> dict[str, float]:
    """Every parameter of one fitted sample, as the fit holds it."""
    values = fitted.model.completed({name: value[0] for name, value in fitted.params.items()})
    return {name: float(value) for name, value in values.items()}


@dataclass(frozen=True, eq=False, repr=False)
class Estimates:
    """The part of `FitResult` that describes the fit."""

    _dist: Distribution
    _fitted: Fitted
    _warning: str

    def __getstate__(self) -> dict[str, Any]:
        state = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "_fitted"}
        return state | {"record": record_of(self._fitted)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = state | {"_fitted": restored(state["_dist"]._family, record_in(state))}
        vars(self).update({field.name: state[field.name] for field in fields(self)})

    @property
    def name(self) -> str:
        """The name of the distribution."""
        return self._dist.name

    @property
    def method(self) -> str:
        """The name of the estimator."""
        return self._fitted.method

    @property
    def free(self) -> tuple[str, ...]:
        """The names of the estimated parameters."""
        return self._fitted.model.free

    @property
    def params(self) -> dict[str, float]:
        """Every parameter by name, the fixed ones too. If nothing failed, the free one is nan."""
        return {n: self._estimated(v) if n in self.free else v for n, v in values_in(self._fitted).items()}

    @cached_property
    def _has_estimates(self) -> bool:
        """If nothing failed, the fit holds a stand-in for an endless life, which users must never see."""
        return bool(self._fitted.rows.failures.any())

    def _estimated(self, values: Any) -> Any:
        """Values that were computed from the fit's parameters, as users are to see them."""
        return values if self._has_estimates else values * np.nan

    @property
    @quiet
    def std_errors(self) -> dict[str, float]:
        """The standard error of each free parameter; nan for a boundary fit."""
        return dict(zip(self.free, self._fitted.errors_and_correlation[0][0].tolist()))

    @property
    @quiet
    def covariance(self) -> Array:
        """The asymptotic covariance of the estimates, in the order of `free`; nan for a boundary fit."""
        (errors,), (correlation,) = self._fitted.errors_and_correlation
        return correlation * np.outer(errors, errors)

    @cached_property
    def dist(self) -> Frozen[Any]:
        """The fitted distribution, frozen."""
        if not self._fitted.model.traits.in_family:
            return ModelDistribution(self._fitted, Conditions())(0)
        *shapes, loc, scale = self.params.values()
        return self._dist._public(*shapes, loc=loc, scale=scale)

    @property
    @quiet
    def loglik(self) -> float:
        """The log-likelihood at the estimates."""
        return float(self._fitted.loglik[0])

    @property
    def nobs(self) -> float:
        """The number of observations, censored ones included: the sum of the weights."""
        total = float(self._fitted.rows.total[0])
        return int(total) if total.is_integer() else total

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return criteria(self.loglik, len(self.free), self.nobs)["aic"]

    @property
    def aicc(self) -> float:
        """AIC with its small-sample correction; inf if the sample is too small for one."""
        return criteria(self.loglik, len(self.free), self.nobs)["aicc"]

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return criteria(self.loglik, len(self.free), self.nobs)["bic"]

    @property
    def status(self) -> str:
        """Either "converged", or "boundary" if the likelihood has no local maximum."""
        return "converged" if self._fitted.outcome[0] == Outcome.MAXIMUM else "boundary"

    @property
    def message(self) -> str:
        """The text of the fit's `BoundaryWarning`, or else that all is well."""
        found = AT_MAXIMUM if self.method in LIKELIHOOD_METHODS else "The estimates exist."
        return self._warning or found

    @quiet
    def _findings(self, thorough: bool = False, rivals: bool = True) -> list[Finding]:
        return findings(self._dist, self._fitted, thorough, rivals)

    @cached_property
    def _misfit(self) -> str:
        """The text of the fit's `MisfitWarning`, if it has one."""
        return warning_of(self._findings())

    @property
    def _misfit_without_rivals(self) -> str:
        return warning_of(self._findings(rivals=False))

    @property
    def _more_about_data(self) -> str:
        """A line for the summary."""
        return ""

    @property
    def _about_curve(self) -> str:
        """A paragraph for the summary."""
        return ""

    @property
    def _at_ordinary_end(self) -> bool:
        ordinary = self._fitted.model.main.traits.ordinary_end
        return bool(ordinary) and self._warning == ordinary and self._fitted.outcome[0] == Outcome.BOUNDARY

    def _warned(self) -> Self:
        """The result itself, once its warnings have been emitted."""
        if self._warning and not self._at_ordinary_end:
            warn(self._warning)
        if self._misfit:
            warn(self._misfit, MisfitWarning)
        return self

    def _require_free(self, given: str, or_implied: bool = False) -> str:
        """The free parameter that users mean; or if that will do, one that follows from the free ones."""
        implied = self._fitted.model.implied
        if (name := self._fitted.model.resolved(given)) not in self.free + implied * or_implied:
            cause = "is fixed" if name in self.params else "is not a parameter"
            cause = "follows from the others" if name in implied else cause
            raise ValueError(f"{name!r} {cause}; the free parameters are {', '.join(self.free)}.")
        return name

    def _require_estimates(self, purpose: str) -> None:
        if not self._has_estimates:
            raise ValueError(
                f"{purpose} needs an estimate of life, and there is none, since nothing failed. This fit "
                "gives only bounds, such as tolerance_limit and sf_interval."
            )

    def _require_maximum(self, purpose: str, instead: str) -> None:
        self._require_estimates(purpose)
        if self.status == "boundary":
            raise ValueError(f"{purpose} does not apply to a boundary fit: use {instead}.")
