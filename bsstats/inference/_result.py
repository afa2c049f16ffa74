"""What can be asked of a fit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._distributions.base import Distribution, Frozen
from .._errors import refuse
from .._estimation.methods import LIKELIHOOD_METHODS
from .._estimation.solver import Outcome
from .._inputs import as_floats, as_probabilities, require_finite
from .._numerics import Array, quiet
from . import _targets
from ._fitted import Fitted
from ._intervals import Interval, Request, applicable, bounds
from ._probabilities import normal_scores
from ._summary import summarise
from ._targets import Target

AT_MAXIMUM = "The likelihood is at its maximum."


def criteria(loglik: float, size: int, nobs: float) -> dict[str, float]:
    """AIC, AICc and BIC for `size` free parameters."""
    aic = 2 * size - 2 * loglik
    correction = 2 * size * (size + 1) / (nobs - size - 1) if nobs > size + 1 else np.inf
    return {"aic": aic, "aicc": aic + correction, "bic": float(size * np.log(nobs) - 2 * loglik)}


@dataclass(frozen=True, eq=False, repr=False)
class FitResult:
    """A fitted distribution, and the bounds that follow from it. It is made by `fit`, and is immutable.

    Every interval method takes these options:

    confidence_level : float, default 0.95
        The probability that the interval covers the truth.
    alternative : {"two-sided", "greater", "less"}
        "greater" gives a lower bound, and "less" an upper one.
    method : {"auto", "rstar", "profile", "bootstrap", "log-wald", "wald"}
        "auto" is "rstar" for complete data, "profile" where that does not apply, and "log-wald"
        for a fit that is not by maximum likelihood.
    rng, n_resamples, workers, progress
        For the bootstrap, as in `bootstrap`; there are 1,999 resamples by default.

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> result
    <FitResult bs: alpha=0.170385, scale=131.819; converged>
    """

    _dist: Distribution
    _fitted: Fitted
    _warning: str

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={self.params[name]:.6g}" for name in self.free)
        return f"<{type(self).__name__} {self.name}: {values}; {self.status}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()  # type: ignore[attr-defined]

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
        return self._fitted.spec.free

    @property
    def params(self) -> dict[str, float]:
        """Every parameter by name, the fixed ones too."""
        spec, free = self._fitted.spec, self._fitted.params
        return {name: float(free[name][0] if name in free else spec.fixed[name]) for name in spec.domains}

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
    def dist(self) -> Frozen:
        """The fitted distribution, frozen."""
        *shapes, loc, scale = self.params.values()
        return self._dist(*shapes, loc=loc, scale=scale)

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
        """Either "converged", or "boundary" if the likelihood has no peak."""
        return "converged" if self._fitted.outcome[0] == Outcome.PEAK else "boundary"

    @property
    def message(self) -> str:
        """The text of the fit's `BoundaryWarning`, or else that all is well."""
        found = AT_MAXIMUM if self.method in LIKELIHOOD_METHODS else "The estimates exist."
        return self._warning or found

    @quiet
    def summary(self, confidence_level: float = 0.95, method: str = "auto") -> str:
        """A report of the data, the estimates, their intervals and any boundary state.

        Parameters
        ----------
        confidence_level, method
            Of the intervals. With over 5,000 failures, "auto" means "log-wald".

        Returns
        -------
        str

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> print(inference.fit(bs, datasets.load_psi31()).summary())
        bs distribution, fitted by maximum likelihood
        101 observations: 101 failures, 0 suspensions
        ...
        """
        return summarise(self, confidence_level, method)

    def _require_free(self, name: str) -> None:
        if name not in self.free:
            cause = "is fixed" if name in self.params else "is not a parameter"
            raise ValueError(f"{name!r} {cause}; the free parameters are {', '.join(self.free)}.")

    def _require_peak(self, purpose: str, instead: str) -> None:
        if self.status == "boundary":
            raise ValueError(f"{purpose} does not apply to a boundary fit: use {instead}.")

    def _has_intervals(self) -> bool:
        try:
            applicable(self._fitted, "auto")
        except ValueError:
            return False
        return True

    def _cases(
        self, function: Callable, arguments: Array, options: dict[str, Any]
    ) -> tuple[Target, tuple[int, ...]]:
        """The target at each argument, and the shape of the answer."""
        return Target(function, arguments.ravel()), arguments.shape

    @quiet
    def _interval(
        self, function: Callable | str, arguments: Array, *request: Any, **options: Any
    ) -> Interval:
        if isinstance(function, str):
            target, shape = _targets.parameter(function), arguments.shape
        else:
            target, shape = self._cases(function, arguments, options)
        if unknown := options.keys() - {"n_resamples", "workers", "progress"}:
            raise TypeError(f"Unknown arguments: {', '.join(sorted(unknown))}.")
        if not len(target.arguments):
            return Interval(np.empty(shape), np.empty(shape), applicable(self._fitted, request[2]))
        found = bounds(self._dist, self._fitted, target, Request(*request, **options))
        low, high = (end.reshape(shape) if shape else end.item() for end in found)
        return Interval(low, high, found.method)

    def _times(self, t: ArrayLike, closed: bool) -> Array:
        """Finite times at which the fitted curve is smooth in the parameters."""
        times, spec = as_floats("t", t), self._fitted.spec
        require_finite("t", times)
        if spec.family.lifetime:
            loc = {**spec.fixed, **self.params}["loc"]
            if closed and not spec.free_threshold:
                return np.maximum(times, loc)
            refuse(times <= loc, "t", f"at or below loc = {loc:g}, where the lifetime starts", times)
        return times

    def confidence_interval(
        self,
        name: str,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for a parameter.

        Parameters
        ----------
        name : str
            One of `free`.
        confidence_level, alternative, method, rng, **options
            See `FitResult`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> low, high = inference.fit(bs, datasets.load_psi31()).confidence_interval("alpha")
        >>> print(f"{low:.4f} {high:.4f}")
        0.1504 0.1988
        """
        self._require_free(name)
        return self._interval(name, np.zeros(()), confidence_level, alternative, method, rng, **options)

    def quantile_interval(
        self,
        q: ArrayLike,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for the time by which a share `q` has failed; 0.1 gives the B10 life.

        Parameters
        ----------
        q : array_like
            Probabilities, strictly between 0 and 1.
        confidence_level, alternative, method, rng, **options
            See `FitResult`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> result = inference.fit(bs, datasets.load_psi31())
        >>> result.quantile_interval([0.01, 0.1], alternative="greater").low.round(1)
        array([ 83.6, 101.6])
        """
        shares = as_probabilities("q", q)
        return self._interval(
            _targets.quantile, shares, confidence_level, alternative, method, rng, **options
        )

    def sf_interval(
        self,
        t: ArrayLike,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for the reliability: the probability of surviving `t`.

        Parameters
        ----------
        t : array_like
            Times.
        confidence_level, alternative, method, rng, **options
            See `FitResult`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> low, high = inference.fit(bs, datasets.load_psi31()).sf_interval(100)
        >>> print(f"{low:.3f} {high:.3f}")
        0.906 0.972
        """
        times = self._times(t, closed=True)
        return self._interval(_targets.survival, times, confidence_level, alternative, method, rng, **options)

    def hazard_interval(
        self,
        t: ArrayLike,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for the hazard rate at `t`.

        Parameters
        ----------
        t : array_like
            Times inside the support.
        confidence_level, alternative, method, rng, **options
            See `FitResult`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> low, high = inference.fit(bs, datasets.load_psi31()).hazard_interval(130)
        >>> print(f"{low:.4f} {high:.4f}")
        0.0271 0.0410
        """
        times = self._times(t, closed=False)
        return self._interval(_targets.hazard, times, confidence_level, alternative, method, rng, **options)

    def mean_interval(
        self,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for the mean.

        Parameters
        ----------
        confidence_level, alternative, method, rng, **options
            See `FitResult`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> low, high = inference.fit(bs, datasets.load_psi31()).mean_interval()
        >>> print(f"{low:.1f} {high:.1f}")
        129.4 138.4
        """
        if not np.isfinite(self.dist.mean()).all():
            raise ValueError(
                "The fitted distribution has no finite mean: use quantile_interval(0.5) for the median."
            )
        return self._interval(
            _targets.mean, np.zeros(()), confidence_level, alternative, method, rng, **options
        )

    def prediction_interval(
        self,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for one future observation, allowing for the error in the estimates.

        Parameters
        ----------
        confidence_level, alternative, method, rng, **options
            See `FitResult`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> low, high = inference.fit(bs, datasets.load_psi31()).prediction_interval()
        >>> print(f"{low:.1f} {high:.1f}")
        93.8 185.2
        """
        return self._interval(
            _targets.future, np.zeros(()), confidence_level, alternative, method, rng, **options
        )

    def tolerance_limit(
        self,
        content: ArrayLike,
        confidence_level: float = 0.95,
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Any:
        """The life that a share `content` of all parts exceeds, with the stated confidence.

        Parameters
        ----------
        content : array_like
            0.90 gives the B-basis value, and 0.99 the A-basis value.
        confidence_level, method, rng, **options
            See `FitResult`.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> round(inference.fit(bs, datasets.load_psi31()).tolerance_limit(0.90), 1)
        101.6
        """
        share = 1 - as_probabilities("content", content)
        return self.quantile_interval(share, confidence_level, "greater", method, rng, **options).low

    @quiet
    def residuals(self) -> Array:
        """Normal-quantile residuals, in the order of the rows: standard normal if the model is right.

        A censored row gets the median of the residuals that it allows.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> inference.fit(bs, datasets.load_psi31()).residuals()[:3].round(2)
        array([-3.78, -2.25, -1.87])
        """
        return normal_scores(self._dist, self._fitted)[0]

    @quiet
    def em_weights(self) -> Array:
        """For a scale mixture, the weight that the EM algorithm gives each row; nan if it is censored.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from bsstats import bs_t, datasets, inference
        >>> inference.fit(bs_t, datasets.load_psi31()).em_weights()[[0, 50]].round(2)
        array([0.33, 1.12])
        """
        if not hasattr(self._dist, "em_weights"):
            raise ValueError(
                f"{self.name} has no EM weights: they belong to the t, slash and contaminated kernels."
            )
        rows = self._fitted.rows
        return np.where(
            rows.low == rows.high, self._dist.em_weights(rows.low, *self._fitted.arguments()), np.nan
        )[0]


def require_result(result: Any, purpose: str | None = None) -> FitResult:
    """`result`, if it is one; given a `purpose`, it must also maximise a bounded likelihood."""
    if not isinstance(result, FitResult):
        raise TypeError(
            f"Expected the result of inference.fit or regression.fit; got {type(result).__name__}."
        )
    if purpose and result.method not in LIKELIHOOD_METHODS:
        raise ValueError(f'{purpose} needs a fit by method="mle"; this one is by "{result.method}".')
    if purpose and result._fitted.outcome[0] == Outcome.UNBOUNDED:
        raise ValueError(f"{purpose} needs a bounded likelihood. {result.message}")
    return result
