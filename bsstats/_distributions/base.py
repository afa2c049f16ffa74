"""What the package's distributions add to scipy's: a trustworthy `fit`, and the lifetime functions."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Generic

import numpy as np
from numpy.typing import ArrayLike

from .._family import modes, moments
from .._numerics import Array, quiet
from .contract import fitting
from .contract.hooks import ScipyHooks
from .contract.infinite_scale import MayBeEndless, at_infinite_scale, never, step
from .contract.infinite_scale import ScipyFrozen as ScipyFrozen
from .contract.signatures import Broadcasting, Curve, Value, curve, elementwise


def _shown(values: ArrayLike) -> str:
    digits: Any = {"all": "{:.6g}".format}
    text = np.array2string(np.asarray(values), separator=", ", threshold=6, formatter=digits)
    return " ".join(text.split())


class Frozen(MayBeEndless, Generic[Value]):
    """A distribution with its parameters set. Each method is that of `Distribution`."""

    if TYPE_CHECKING:
        pdf: Curve[Value]
        logpdf: Curve[Value]
        cdf: Curve[Value]
        logcdf: Curve[Value]
        sf: Curve[Value]
        logsf: Curve[Value]
        ppf: Curve[Value]
        isf: Curve[Value]

        def mean(self) -> Value: ...
        def median(self) -> Value: ...
        def var(self) -> Value: ...
        def std(self) -> Value: ...

    def __repr__(self) -> str:
        shapes, loc, scale = self.dist._parse_args(*self.args, **self.kwds)
        named = dict(zip(self._law._family.shape_names, shapes), loc=loc, scale=scale)
        shown = (
            f"{name}={_shown(value)}"
            for name, value in named.items()
            if not np.array_equal(value, {"loc": 0, "scale": 1}.get(name, np.nan))
        )
        return f"{self.dist.name}({', '.join(shown)})"

    @property
    def _law(self) -> Any:
        """What computes the functions that scipy lacks."""
        return self.dist

    @curve
    @at_infinite_scale(step(0.0, 0.0))
    def hazard(self, x: ArrayLike) -> Value:
        """The hazard rate at `x`."""
        return self._law.hazard(x, *self.args, **self.kwds)

    @curve
    @at_infinite_scale(step(0.0, np.inf))
    def cumulative_hazard(self, x: ArrayLike) -> Value:
        """Minus the log survival function at `x`."""
        return self._law.cumulative_hazard(x, *self.args, **self.kwds)

    @curve
    @at_infinite_scale(step(np.inf, np.inf))
    def mean_residual_life(self, x: ArrayLike) -> Value:
        """The expected remaining life of a unit that has reached `x`."""
        return self._law.mean_residual_life(x, *self.args, **self.kwds)

    @at_infinite_scale(never)
    def hazard_peak(self) -> Value:
        """The time at which the hazard turns from rising to falling."""
        return self._law.hazard_peak(*self.args, **self.kwds)

    @at_infinite_scale(never)
    def mode(self) -> Value:
        """Where the density is highest."""
        return self._law.mode(*self.args, **self.kwds)


class Distribution(ScipyHooks):
    """The base class of every distribution in the package."""

    _frozen: ClassVar[type[Frozen]] = Frozen

    if TYPE_CHECKING:
        __call__: Broadcasting[Frozen[float], Frozen[Array]]

    def __repr__(self) -> str:
        return f"<distribution {self.name}({', '.join([*self._family.shape_names, 'loc=0', 'scale=1'])})>"

    def _public(self, *args: Any, **kwds: Any) -> Frozen[Any]:
        """Frozen, as the distribution that users know this one as."""
        return self.freeze(*args, **kwds)

    def freeze(self, *args: Any, **kwds: Any) -> Frozen[Any]:
        """The distribution with its shapes, loc and scale set."""
        return self._frozen(self, *args, **kwds)

    @quiet
    def fit(self, data: Any, *args: Any, **kwds: Any) -> tuple[Any, ...]:
        """Estimate the parameters. As in scipy, `loc` is free unless you pass ``floc=0``.

        Parameters
        ----------
        data : array_like, scipy.stats.CensoredData or Sample
            The observations. An array is flattened unless `axis` is given.
        *args, loc, scale : float, optional
            Starting values. They are tried beside the built-in ones, so a poor guess does no harm.
        f0, f<shape>, fix_<shape>, floc, fscale : float, optional
            Values at which to hold parameters. `bs` also takes `fatiguelife`'s ``fc`` and ``fix_c``.
        method : str, default "mle"
            "mle", "mm" (moments) or "mps" (product of spacings) for every distribution; "em" for
            the scale mixtures; with `floc`, "modified-moments", "bias-corrected" or "gmm" for `bs`
            and `bs_mean`, and "moment-likelihood", "median-likelihood", "moment-least-squares" or
            "median-least-squares" for `gbs2`, and "percentile" for `bs_ph` and its forms.
        optimizer : callable, optional
            Follows `scipy.optimize.fmin`. For "mle", "mps" and "em", its result is one more start.
            If the search ends clearly higher, as it may outside the optimizer's bounds, the fit warns.
        axis : int, optional
            Fit each sample along this axis of an array.

        Returns
        -------
        tuple
            The shapes, then loc and scale: floats, or arrays if `axis` is given.

        Raises
        ------
        scipy.stats.FitError
            If the data cannot determine the parameters.
        ValueError, TypeError
            If the data or the arguments are invalid.

        Warns
        -----
        BoundaryWarning
            If the likelihood is highest at a boundary of the family.

        Examples
        --------
        >>> from bsstats import bs
        >>> alpha, loc, scale = bs.fit([1e6, 2e6, 3e6, 4e6, 5e6], floc=0)
        >>> print(f"{alpha:.6f} {scale:.1f}")
        0.583904 2558464.6
        """
        return fitting.fit(self._family, data, args, kwds)

    @quiet
    def _fitstart(self, data: Any, args: Any = None) -> tuple[float, ...]:
        return fitting.rough_fit(self._family, data)

    @elementwise
    def hazard(self, x: ArrayLike, *args: Any, **kwds: Any) -> Array:
        """The hazard rate, pdf / sf, accurate where both underflow. At ``inf`` it is the limit.

        Parameters
        ----------
        x : array_like
            Times.
        *args, **kwds
            The shapes, loc and scale, as for `pdf`.

        Returns
        -------
        ndarray or float

        Examples
        --------
        >>> from bsstats import bs
        >>> bs.hazard([100, float("inf")], 0.5, scale=100).round(5)
        array([0.01596, 0.02   ])
        """
        family = self._family

        def hazard(t: Array, loc: Array, scale: Array, *shapes: Array) -> Array:
            x = (t - loc) / scale
            inside = (x > self.a) & (x < np.inf)
            values = family.hazard(np.where(inside, x, 1.0), *shapes)
            if not (inside & np.isfinite(values)).all():
                # z overflows only where the hazard has long reached its limit, or equals the density.
                right = x > family.transform.inverse(0 * scale, *family.split(shapes)[0])
                ends = np.where(right, self._final_hazard(*shapes), self._standard("pdf", x, list(shapes)))
                values = np.where(inside & np.isfinite(values), values, ends)
            return values / scale

        return self._where_valid(hazard, x, args, kwds)

    @elementwise
    def cumulative_hazard(self, x: ArrayLike, *args: Any, **kwds: Any) -> Array:
        """The integral of the hazard up to `x`, which is minus `logsf`.

        Parameters
        ----------
        x : array_like
            Times.
        *args, **kwds
            The shapes, loc and scale, as for `pdf`.

        Returns
        -------
        ndarray or float

        Examples
        --------
        >>> from bsstats import bs
        >>> print(bs.cumulative_hazard(500, 0.5).round(4))
        1000.7219
        """
        return 0.0 - self.logsf(x, *args, **kwds)

    @elementwise
    def mean_residual_life(self, x: ArrayLike, *args: Any, **kwds: Any) -> Array:
        """E[T - x | T > x], the expected remaining life; ``inf`` if the mean is infinite.

        Parameters
        ----------
        x : array_like
            Ages reached.
        *args, **kwds
            The shapes, loc and scale, as for `pdf`.

        Returns
        -------
        ndarray or float

        Examples
        --------
        >>> from bsstats import bs
        >>> bs.mean_residual_life([0, 100], 0.5, scale=100).round(2)
        array([112.5 ,  54.75])
        """
        family = self._family

        def life(t: Array, loc: Array, scale: Array, *shapes: Array) -> Array:
            x = (t - loc) / scale
            values = np.empty(len(x))
            logsf = self._standard("logsf", x, list(shapes))
            certain, spent = logsf == 0, logsf == -np.inf
            rest = ~certain & ~spent
            values[certain] = moments.raw_moment(family, 1, *(s[certain] for s in shapes)) - x[certain]
            values[spent] = 1 / self.hazard(x[spent], *(s[spent] for s in shapes))
            values[rest] = moments.mean_residual_life(family, x[rest], *(s[rest] for s in shapes))
            return values * scale

        return self._where_valid(life, x, args, kwds)

    def _final_hazard(self, *shapes: Array) -> ArrayLike:
        return self._family.hazard_at_infinity(*shapes)

    def _hazard_peak(self, *shapes: Array) -> ArrayLike:
        return modes.hazard_peak(self._family, *shapes)

    def _mode(self, *shapes: Array) -> ArrayLike:
        return modes.mode(self._family, *shapes)

    def _located(self, find: Callable[..., ArrayLike], args: tuple, kwds: dict[str, Any]) -> Array:
        return self._where_valid(lambda _, loc, scale, *shapes: loc + scale * find(*shapes), 0.0, args, kwds)

    @elementwise
    def hazard_peak(self, *args: Any, **kwds: Any) -> Array:
        """The change point: the time at which the hazard turns from rising to falling.

        Of several local maxima it is the highest. If there is none, it is the end of the support
        where the hazard is higher: ``inf`` for a hazard that only rises, `loc` for one that only falls.

        Parameters
        ----------
        *args, **kwds
            The shapes, loc and scale, as for `mean`.

        Returns
        -------
        ndarray or float

        Examples
        --------
        >>> from bsstats import bs
        >>> print(bs.hazard_peak(1.0, scale=100).round(2))
        51.49
        """
        return self._located(self._hazard_peak, args, kwds)

    @elementwise
    def mode(self, *args: Any, **kwds: Any) -> Array:
        """Where the density is highest: the higher of two modes, and the left one if they are equal.

        It is `loc` where a heavy tail makes the density infinite at the start of the support.

        Parameters
        ----------
        *args, **kwds
            The shapes, loc and scale, as for `mean`.

        Returns
        -------
        ndarray or float

        Examples
        --------
        >>> from bsstats import bs
        >>> print(bs.mode(0.5, scale=100).round(2))
        76.85
        """
        return self._located(self._mode, args, kwds)
