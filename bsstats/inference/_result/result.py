"""The result of a fit."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._data.rows import Rows
from ..._distributions.base import Distribution
from ..._errors import choice
from ..._estimation.estimate import Outcome
from ..._estimation.life_model import LifeModel
from ..._estimation.methods import LIKELIHOOD_METHODS
from ..._numerics import Array, quiet
from .._core.batch import fit_rows
from .._core.residuals import KINDS, residuals
from .._intervals.forecast import forecast
from .._intervals.interval import Interval, Request, shaped
from .._intervals.load_cautions import caution_about_fleet
from .._storage.text import written
from .._storage.writing import document_of
from .batches import Batched
from .fleet import checked_horizons, fleet_of
from .questions import answers
from .summary import Summary, summarise


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Batched):
    """A fitted distribution, and the bounds that follow from it. It is made by `fit`, and is immutable.

    Every interval method takes these options:

    confidence_level : float, default 0.95
        The probability that the interval covers the truth.
    alternative : {"two-sided", "greater", "less"}
        "greater" gives a lower bound, and "less" an upper one.
    method : {"auto", "rstar", "profile", "bootstrap", "log-wald", "wald", "exact", "anova"}
        "auto" is "exact" where an exact answer exists, "rstar" for a regular fit, and otherwise
        "bootstrap", which simulates the test and takes seconds. An irregular fit with very many failures
        gets "profile", and a fit that is not by maximum likelihood "log-wald". `Interval.method` says which.
        With ``batch=``, "anova" gives CMH-17's tolerance limit for complete normal or lognormal data.
    rng, n_resamples, workers, progress
        For a simulated bound, as in `bootstrap`. It draws up to 1,999 samples by default, and without `rng`
        it always draws the same ones.

    A one-sided bound that says nothing, such as a life of 0, comes with a `BoundaryWarning` that says why.

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> result = inference.fit(bs, datasets.load_psi31())
    >>> result
    <FitResult bs: alpha=0.170385, scale=131.819; converged>
    """

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={self.params[name]:.6g}" for name in self.free)
        rule = f"; predicts by {rule}" if (rule := self._fitted.model.main.traits.design_rule) else ""
        return f"<{type(self).__name__} {self.name}: {values}; {self.status}{rule}>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @quiet
    def summary(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        *,
        progress: bool | None = None,
        X: Any = None,
        **shapes_X: Any,
    ) -> Summary:
        """The data's counts, the parameters, B10 and the median, their intervals, and any warning.

        Parameters
        ----------
        confidence_level, method
            Of the intervals. To stay quick, "auto" means "log-wald" with over 5,000 failures, "wald" for the
            coefficients with over 20 parameters, and "profile" where a simulation would be slow. The table
            names each interval's method.
        progress : bool, optional
            As in `bootstrap`.
        X, **shapes_X : optional
            For a regression, the conditions at which to give B10 and the median, as for `predict`.

        Returns
        -------
        str
            It also has ``to_dict()``, which gives its figures in the form that `pandas.DataFrame` takes: a
            row for each parameter, and then for each life. The intervals are two-sided. A coefficient's
            ``p`` comes from the method of its interval; one that prints as "<0.001" is 0.001 there.

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> summary = inference.fit(bs, datasets.load_psi31()).summary()
        >>> print(summary)
        bs distribution, fitted by maximum likelihood
        101 observations: 101 failures, 0 suspensions
        ...
        >>> summary.to_dict()["quantity"]
        ['alpha', 'loc', 'scale', 'B10', 'median']
        """
        covariates = {name: given for name, given in {"X": X, **shapes_X}.items() if given is not None}
        return summarise(self, confidence_level, method, progress, covariates)

    @answers("failures to come", "since", "horizon")
    @quiet
    def forecast(
        self,
        horizon: ArrayLike,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        *,
        at_risk: Any = None,
        warranty: float | None = None,
        shipments: Any = None,
        **options: Any,
    ) -> Interval:
        """How many of the units still running will fail within `horizon`, allowing for the error in the fit.

        Parameters
        ----------
        horizon : array_like
            The time from now up to which failures are counted.
        confidence_level, alternative, method, rng, **options
            See `FitResult`.
        at_risk : tuple, array_like, mapping, table or Sample, optional
            Another fleet: ``(ages, counts)``, one age a unit, ``{age: count}``, the ``value_counts()`` of a
            pandas or polars column of ages, or the suspended rows of a `Sample`. New units have age 0. On a
            regression, give their covariates as ``X=``. By default the fleet is the data's own suspended
            units, each at its own age and covariates.
        warranty : float, optional
            The age past which a failure is not counted.
        shipments : mapping, optional
            ``{start: count}``: new units that join the fleet `start` from now. For these alone, give
            ``at_risk={}``. On a regression, ``X=`` has one row for all, or one for each entry of any
            `at_risk` and then one for each shipment.

        Returns
        -------
        Interval
            Its `estimate` is the expected count, and its ends are whole numbers. A unit fails at most once.
            If nothing failed in the data, the estimate is nan.

        Warns
        -----
        UserWarning
            If `at_risk` could be ages or counts, as ``[100, 1000]`` could. The message says how it was read.
            Also if the forecast runs past the end of a `Load`, or rests on the order of its steps.

        Examples
        --------
        >>> from bsstats import Sample, bs, datasets, inference
        >>> lives = datasets.load_psi31()
        >>> result = inference.fit(bs, Sample(lives.clip(max=120), failed=lives <= 120))
        >>> count = result.forecast(20)
        >>> print(round(count.estimate), count.low, count.high, ((lives > 120) & (lives <= 140)).sum())
        28 14 42 37
        >>> round(result.forecast(150, warranty=130, shipments={0: 40, 30: 40}).estimate)
        41
        """
        if not self._fitted.model.traits.independent_rows:
            raise ValueError(
                "A forecast cannot allow for batch=: units that share a batch fail together, so the count "
                "would vary more than its interval says. For one batch's units, fit that batch alone, or "
                "make the batch a term of a regression. For the share of all new parts, use sf_interval."
            )
        horizons = checked_horizons(horizon)
        fleet = fleet_of(self, at_risk, warranty, shipments, options)
        request = Request.of(confidence_level, alternative, method, rng, **options)
        found = forecast(self._dist, self._fitted, fleet, horizons.ravel(), request)
        caution_about_fleet(self._fitted, fleet, horizons.ravel())
        return shaped(replace(found, estimate=self._estimated(found.estimate)), horizons.shape)

    def to_json(self) -> str:
        """The fit as strict JSON, which `from_json` opens in every later release.

        Returns
        -------
        str
            The model, the estimates, the status and the data.

        Raises
        ------
        ValueError
            If a formula uses a function of the caller's, which cannot be stored.

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> print(inference.fit(bs, datasets.load_psi31()).to_json())
        {
          "format": "bsstats fit",
          "version": 1,
          ...
        """
        return written(document_of(self._dist, self._fitted, self._warning, self._stored_covariates()))

    def _refitted(self, dist: Distribution, model: LifeModel, rows: Rows) -> FitResult:
        """The fit of a model like this one's, which has not warned."""
        return FitResult(dist, *fit_rows(model, rows, "mle", "observed"))

    def _stored_covariates(self) -> dict[str, Any] | None:
        return None

    @quiet
    def residuals(self, kind: str = "normal") -> Array:
        """The residuals, in the order of the rows.

        Parameters
        ----------
        kind : {"normal", "kernel", "cox-snell", "deviance"}
            If the model is right, they follow the standard normal, the distribution's own kernel (they are
            its z), or the standard exponential. For the first two a censored row gets the median of the
            residuals that it allows. A suspension's Cox-Snell residual is the cumulative hazard that it has
            reached, so it is itself suspended.

            A deviance residual is Therneau, Grambsch and Fleming's, with the sign reversed: like the others,
            it is positive for a long life. It is only roughly normal, and less so with censoring.

        Returns
        -------
        ndarray
            They are nan if nothing failed.

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> inference.fit(bs, datasets.load_psi31()).residuals()[:3].round(2)
        array([-3.78, -2.25, -1.87])
        """
        return self._estimated(residuals(self._dist, self._fitted, choice("kind", kind, KINDS))[0])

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
        if not self._fitted.model.in_family_at():
            raise ValueError(
                "This model's lives are not those of one scale mixture, so they have no EM weights."
            )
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
