"""The intervals that follow from a fit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._data.cells.inputs import as_floats, as_probabilities, require_finite
from ..._data.columns.alignment import indexes_of, warn_if_reordered
from ..._errors import refuse
from ..._estimation.conditions import Conditions
from ..._estimation.standardisation import Link
from ..._numerics import Array, quiet
from .._intervals import targets
from .._intervals.cautions import caution
from .._intervals.choice import require_intervals, resolve_method
from .._intervals.interval import Interval, Request, shaped
from .._intervals.load_cautions import caution_about_loads
from .._intervals.methods import judged_bounds
from .._intervals.of_parameters import target_of
from .._intervals.targets import Target
from .estimates import Estimates
from .questions import answers


def broadcast(*arrays: Array) -> tuple[Array, ...]:
    """Users' arguments and last the rows of their covariates, in one shape."""
    try:
        return tuple(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays[:-1])
        rows = f" the {len(arrays[-1])} rows of X" if arrays[-1].ndim else ""
        raise ValueError(f"Values of shape {shapes} do not match{rows}.") from None


def check_row_order(options: dict[str, Any], **arguments: Any) -> None:
    """Warn if a Series among the `arguments` is in another order than the rest, or than the covariates."""
    # These are held against each other where they are read.
    passed_on = {name: options.get(name) for name in ("X", "shape_X", "given")}
    warn_if_reordered(indexes_of(arguments), indexes_of(passed_on))


def refuse_alternative(name: str, options: dict[str, Any]) -> None:
    if "alternative" in options:
        raise TypeError(
            f"{name} is always the one-sided bound on the safe side, so it takes no alternative=."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Bounds(Estimates):
    """The part of `FitResult` that gives intervals."""

    @quiet
    def _why_no_intervals(self) -> str:
        try:
            require_intervals(self._fitted)
        except ValueError as error:
            return str(error)
        return ""

    def _has_intervals(self) -> bool:
        return not self._why_no_intervals()

    @quiet
    def _simulates(self) -> bool:
        """Whether the default bounds on the parameters are simulated."""
        target = targets.parameter(self.free[0])
        return self._has_intervals() and resolve_method(self._fitted, "auto", target) == "bootstrap"

    def _covariates(self, options: dict[str, Any]) -> tuple[Conditions, Array]:
        """The conditions among the `options`, if there are any, and the numbers of their rows."""
        return Conditions(), np.zeros((), int)

    def _cases(
        self, function: Callable, arguments: list[Array], options: dict[str, Any]
    ) -> tuple[Target, tuple[int, ...]]:
        """The target at each argument, and the shape of the answer."""
        conditions, rows = self._covariates(options)
        *arguments, rows = broadcast(*arguments, rows)
        table = np.column_stack([argument.ravel() for argument in arguments])
        return Target(function, table, conditions.take(rows.ravel())), rows.shape

    @quiet
    def _interval(
        self, function: Callable | str, arguments: list[Array], *request: Any, **options: Any
    ) -> Interval:
        if isinstance(function, str):
            return self._bounded(targets.parameter(function), (), Request.of(*request, **options))
        return self._bounded(*self._cases(function, arguments, options), Request.of(*request, **options))

    def _source_of(self, target: Target) -> tuple[Bounds, Target]:
        """The fit that answers a question, and the question in its terms."""
        return self, target

    def _bounded(self, target: Target, shape: tuple[int, ...], request: Request) -> Interval:
        source, asked = self._source_of(target)
        if source is not self:
            return source._bounded(asked, shape, request)
        if not len(target.arguments):
            method = resolve_method(self._fitted, request.method, target)
            return Interval(np.empty(shape), np.empty(shape), method, np.empty(shape))
        interval, empty = judged_bounds(self._dist, self._fitted, target, request)
        caution(self._fitted, request, interval, empty)
        caution_about_loads(self._fitted, target, request, interval)
        return shaped(interval, shape)

    def _linked(self, target: Target) -> tuple[Array, Link]:
        """A function of each case's law under the fit, on the real line, with its link."""
        assert target.function is not None
        batch, first = self._fitted, np.zeros(len(target.arguments), int)
        law = batch.coordinates.law_at(batch.theta[first], first, target.conditions, jets=False)
        linked, link = target.function(law, *target.arguments.T[..., None])
        return np.ravel(linked) + first, Link(link.domain, np.ravel(link.origin), np.ravel(link.unit))

    def _answer(self, target: Target, request: Request) -> Interval:
        """The interval in each case, for a table. Bounds or estimates that the fit lacks are nan."""
        if not self._has_intervals():
            linked, link = self._linked(target)
            return Interval(linked * np.nan, linked * np.nan, "none", link.value(linked))
        return self._bounded(target, (len(target.arguments),), request)

    def _ages(self, given: ArrayLike | None, name: str = "given") -> list[Array]:
        """The further argument of a conditional target, if there is one."""
        if given is None:
            return []
        ages = self._times(given, closed=True, name=name)
        if self._fitted.model.traits.lifetime and self.params.get("loc", 0) >= 0:
            refuse(as_floats(name, given) < 0, name, "negative", as_floats(name, given))
        return [ages]

    def _times(self, t: ArrayLike, closed: bool, name: str = "t") -> Array:
        """Finite times at which the fitted curve is smooth in the parameters."""
        times, model = as_floats(name, t), self._fitted.model
        require_finite(name, times)
        if model.traits.lifetime:
            loc = {**model.fixed, **self.params}["loc"]
            if closed:
                return times if model.traits.free_threshold else np.maximum(times, loc)
            refuse(times <= loc, "t", f"at or below loc = {loc:g}, where the lifetime starts", times)
        return times

    @answers("{name}")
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
        name = self._require_free(name, or_implied=True)
        return self._interval(name, [np.zeros(())], confidence_level, alternative, method, rng, **options)

    @answers("quantile", "q", "given")
    def quantile_interval(
        self,
        q: ArrayLike,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        *,
        given: ArrayLike | None = None,
        **options: Any,
    ) -> Interval:
        """An interval for the time by which a share `q` has failed; 0.1 gives the B10 life.

        Parameters
        ----------
        q : array_like
            Probabilities, strictly between 0 and 1.
        given : array_like, optional
            An age that the unit has already reached. The answer is still its total age.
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
        check_row_order(options, q=q, given=given)
        odds = targets.log_odds(as_probabilities("q", q))
        return self._interval(
            targets.quantile,
            [odds, *self._ages(given)],
            confidence_level,
            alternative,
            method,
            rng,
            **options,
        )

    @answers("reliability", "t", "given")
    def sf_interval(
        self,
        t: ArrayLike,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        *,
        given: ArrayLike | None = None,
        **options: Any,
    ) -> Interval:
        """An interval for the reliability: the probability of surviving `t`.

        Parameters
        ----------
        t : array_like
            Times.
        given : array_like, optional
            An age that the unit has already reached. `t` is still its total age.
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
        check_row_order(options, t=t, given=given)
        times = self._times(t, closed=True)
        return self._interval(
            targets.survival,
            [times, *self._ages(given)],
            confidence_level,
            alternative,
            method,
            rng,
            **options,
        )

    @answers("hazard", "t")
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
        check_row_order(options, t=t)
        times = self._times(t, closed=False)
        return self._interval(targets.hazard, [times], confidence_level, alternative, method, rng, **options)

    @answers("mean")
    @quiet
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
        fitted = self._fitted
        means = (
            self._dist.mean(*fitted.arguments()[:-2]) if fitted.model.traits.in_family else self.dist.mean()
        )
        if not np.isfinite(means).all():
            raise ValueError(
                "The fitted distribution has no finite mean: use quantile_interval(0.5) for the median."
            )
        return self._interval(
            targets.mean, [np.zeros(())], confidence_level, alternative, method, rng, **options
        )

    @answers("next observation")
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
            targets.future, [np.zeros(())], confidence_level, alternative, method, rng, **options
        )

    @answers("function of the parameters")
    @quiet
    def interval(
        self,
        function: Callable[[Mapping[str, Any]], Any],
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for any smooth function of the parameters.

        Parameters
        ----------
        function : callable
            It takes a mapping like `params`, and gives a number or an array. It may be called thousands of
            times. That is quickest if it uses only arithmetic and NumPy's elementwise functions, but it may
            also call SciPy's distributions, integrals and solvers.
        confidence_level, alternative, method, rng, **options
            See `FitResult`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> result = inference.fit(bs, datasets.load_psi31())
        >>> low, high = result.interval(lambda p: p["alpha"] * p["scale"])
        >>> print(f"{low:.1f} {high:.1f}")
        19.8 26.3
        """
        request = Request.of(confidence_level, alternative, method, rng, **options)
        return self._bounded(*target_of(function, self._fitted), request)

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
            See `FitResult`. The options include ``given=`` for an age already reached, and ``X=`` for the
            conditions of a regression.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> round(inference.fit(bs, datasets.load_psi31()).tolerance_limit(0.90), 1)
        101.6
        """
        refuse_alternative("tolerance_limit", options)
        check_row_order(options, content=content)
        share = 1 - as_probabilities("content", content)
        return self.quantile_interval(share, confidence_level, "greater", method, rng, **options).low
