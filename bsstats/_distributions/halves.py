"""Distributions that are equal mixtures of an inverse Gaussian variable's power and its reciprocal."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._data.cells.inputs import as_floats
from .._errors import refuse
from .._family.parameters import POSITIVE
from .._numerics import Array, quiet
from .._numerics.jet import value_of
from .base import Distribution, Frozen
from .contract.signatures import Broadcasting, Value


def positive(name: str, values: ArrayLike) -> Array:
    """Users' values, if all are positive and finite."""
    array = as_floats(name, values)
    refuse(~POSITIVE.contains(array), name, "not positive and finite", array)
    return array


class FrozenHalves(Frozen[Value]):
    """Such a distribution with its parameters set."""

    def inverse_gaussian_mixture(self) -> tuple[Any, Any]:
        """The two distributions of which this one is the equal mixture."""
        return self.dist.inverse_gaussian_mixture(*self.args, **self.kwds)


class Halves(Distribution):
    """A power transform of the normal kernel."""

    _frozen = FrozenHalves

    if TYPE_CHECKING:
        __call__: Broadcasting[FrozenHalves[float], FrozenHalves[Array]]

    def inverse_gaussian_mixture(self, *args: Any, **kwds: Any) -> tuple[Any, Any]:
        """The two distributions of which this one is the equal mixture.

        For `bs` and `bs_mean` they are an inverse Gaussian and a reciprocal inverse Gaussian. For `gbs2`
        they are the powers ``1 / (2 * nu)`` and ``-1 / (2 * nu)`` of an inverse Gaussian variable.

        Parameters
        ----------
        *args, **kwds
            The shapes, loc and scale, as for `mean`.

        Returns
        -------
        first, second : frozen scipy distributions

        Examples
        --------
        >>> from bsstats import bs
        >>> first, second = bs.inverse_gaussian_mixture(0.5, scale=100)
        >>> print(first.mean(), second.mean().round(6))
        100.0 125.0
        """
        shapes, loc, scale = self._parse_args(*args, **kwds)
        shapes = [positive(name, shape) for name, shape in zip(self._family.shape_names, shapes)]
        transform = self._family.transform
        alpha, nu = map(value_of, transform.alpha_and_nu(*shapes))
        square, median = alpha**2, positive("scale", scale) * transform.inverse(0 * alpha, *shapes)
        if len(shapes) == 1:
            return stats.invgauss(square, loc, median / square), stats.recipinvgauss(
                square, loc, median * square
            )
        return _power(alpha, 0.5 / nu, loc, median), _power(alpha, -0.5 / nu, loc, median)


def _of_root(name: str, reflected: str) -> Any:
    @quiet
    def hook(self: Any, x: Array, alpha: Array, exponent: Array) -> Array:
        arguments = x ** (1 / exponent) * alpha**2, alpha**2
        rising, falling = (getattr(stats.invgauss, f)(*arguments) for f in (name, reflected))
        return np.where(exponent > 0, rising, falling)

    return hook


class invgauss_power_gen(stats.rv_continuous):
    """A power of an inverse Gaussian variable with mean 1 and variance ``alpha**2``."""

    _cdf, _sf = _of_root("cdf", "sf"), _of_root("sf", "cdf")

    def _argcheck(self, alpha: Array, exponent: Array) -> Array:
        return (alpha > 0) & (exponent != 0)

    @quiet
    def _pdf(self, x: Array, alpha: Array, exponent: Array) -> Array:
        root = x ** (1 / exponent)
        return np.nan_to_num(
            stats.invgauss.pdf(root, alpha**2, scale=alpha**-2.0) * root / np.abs(exponent * x)
        )

    def _ppf(self, q: Array, alpha: Array, exponent: Array) -> Array:
        root = np.where(exponent > 0, stats.invgauss.ppf(q, alpha**2), stats.invgauss.isf(q, alpha**2))
        return (root / alpha**2) ** exponent

    def _rvs(self, alpha: Array, exponent: Array, size: Any = None, random_state: Any = None) -> Array:
        return random_state.wald(1.0, alpha**-2.0, size) ** exponent


_power = invgauss_power_gen(a=0.0, name="invgauss_power", shapes="alpha, exponent")
