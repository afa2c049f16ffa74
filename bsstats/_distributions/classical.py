"""The Birnbaum-Saunders distribution, in its two parameterisations."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._estimation.closed_forms import alpha_beta, mean_precision
from .._family import Family
from .._family.kernels.normal import Normal
from .._family.transforms import Classical, MeanPrecision
from .._numerics import Array, quiet
from .contract.signatures import Broadcasting, Value
from .halves import FrozenHalves, Halves, positive


class FrozenClassical(FrozenHalves[Value]):
    """`bs` or `bs_mean` with its parameters set."""

    def cf(self, t: ArrayLike) -> Any:
        """The characteristic function at `t`."""
        return self.dist.cf(t, *self.args, **self.kwds)


#: The name that the pickles of 0.1.0 use.
FrozenBs = FrozenClassical


class _Classical(Halves):
    _frozen = FrozenClassical

    if TYPE_CHECKING:
        __call__: Broadcasting[FrozenClassical[float], FrozenClassical[Array]]

    def cf(self, t: ArrayLike, *args: Any, **kwds: Any) -> Any:
        """The characteristic function, E[exp(i t T)].

        Parameters
        ----------
        t : array_like
            Real frequencies.
        *args, **kwds
            The shape, loc and scale, as for `pdf`.

        Returns
        -------
        ndarray or complex

        Examples
        --------
        >>> from bsstats import bs
        >>> print(bs.cf(1.0, 0.5).round(4))
        (0.4021+0.7605j)
        """
        transform = self._family.transform

        def cf(t: Array, loc: Array, scale: Array, shape: Array) -> Array:
            alpha = transform.alpha_and_nu(shape)[0]
            turn = 2j * t * scale * transform.inverse(0 * shape, shape)
            root = np.sqrt(1 - turn * alpha**2)
            return np.where(np.isinf(t), 0.0, (1 + 1 / root) / 2 * np.exp(turn / (1 + root) + 1j * t * loc))

        return self._where_valid(cf, t, args, kwds)


def _taking_c(parse: Callable) -> Callable:
    @wraps(parse)
    def wrapper(*args: Any, **kwds: Any) -> Any:
        if "c" in kwds:
            if args or "alpha" in kwds:
                raise TypeError("The shape is given twice: c is another name for alpha.")
            kwds["alpha"] = kwds.pop("c")
        return parse(*args, **kwds)

    return wrapper


class bs_gen(_Classical):
    r"""The Birnbaum-Saunders, or fatigue-life, distribution.

    ``z = (sqrt(x) - 1/sqrt(x)) / alpha`` is standard normal. The scale, which the literature calls beta,
    is the median life. The numbers are those of `scipy.stats.fatiguelife`.

    Parameters
    ----------
    alpha : float
        The scatter, > 0. When small, it is close to the coefficient of variation. It may be named
        ``c``, as in `fatiguelife`.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\sqrt{x} + 1/\sqrt{x}}{2 \, \alpha \, x},
        \qquad z = \frac{\sqrt{x} - 1/\sqrt{x}}{\alpha}

        g(z) = \frac{\exp(-z^{2} / 2)}{\sqrt{2 \, \pi}}

    With `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    References
    ----------
    Birnbaum and Saunders, "A new family of life distributions".

    Examples
    --------
    >>> from bsstats import bs, datasets
    >>> life = bs(*bs.fit(datasets.load_psi31(), floc=0))
    >>> print(life.ppf(0.1).round(2))
    106.01
    """

    _family = Family(Classical(), Normal(), aliases={"c": "alpha"})

    def _attach_methods(self) -> None:
        super()._attach_methods()
        for name in ("_parse_args", "_parse_args_stats", "_parse_args_rvs"):
            setattr(self, name, _taking_c(getattr(self, name)))

    def inverse_gaussian_mixture(
        self, alpha: ArrayLike | None = None, loc: ArrayLike = 0, scale: ArrayLike = 1, **kwds: Any
    ) -> tuple[Any, Any]:
        return super().inverse_gaussian_mixture(
            *([] if alpha is None else [alpha]), loc=loc, scale=scale, **kwds
        )


class bs_mean_gen(_Classical):
    r"""The Birnbaum-Saunders distribution in terms of its mean and a precision.

    It is `bs` with ``alpha = sqrt(2 / delta)``, rescaled so that `scale` is the mean.

    Parameters
    ----------
    delta : float
        The precision, > 0.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\sqrt{y} + 1/\sqrt{y}}{2 \, x} \, \sqrt{\delta / 2},
        \qquad z = (\sqrt{y} - 1/\sqrt{y}) \, \sqrt{\delta / 2},
        \qquad y = (1 + 1/\delta) \, x

        g(z) = \frac{\exp(-z^{2} / 2)}{\sqrt{2 \, \pi}}

    With `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    References
    ----------
    Santos-Neto, Cysneiros, Leiva and Barros, "A reparameterized Birnbaum-Saunders distribution and
    its moments, estimation and applications".

    Examples
    --------
    >>> from bsstats import bs_mean, datasets
    >>> delta, _, mu = bs_mean.fit(datasets.load_food(), floc=0)
    >>> print(f"{mu:.5f} {delta:.5f}")
    15.95215 15.57268
    """

    _family = Family(MeanPrecision(), Normal())


bs = bs_gen()
bs_mean = bs_mean_gen()


@quiet
def to_mean_precision(alpha: ArrayLike, beta: ArrayLike) -> tuple[Array, Array]:
    """Convert the parameters of `bs` to those of `bs_mean`.

    Parameters
    ----------
    alpha, beta : array_like
        The shape and the scale of `bs`.

    Returns
    -------
    mu, delta : ndarray or float
        The scale and the shape of `bs_mean`.

    Examples
    --------
    >>> from bsstats import to_mean_precision
    >>> print(*to_mean_precision(0.5, 100))
    112.5 8.0
    """
    return mean_precision(*np.broadcast_arrays(positive("alpha", alpha), positive("beta", beta)))


@quiet
def from_mean_precision(mu: ArrayLike, delta: ArrayLike) -> tuple[Array, Array]:
    """Convert the parameters of `bs_mean` to those of `bs`.

    Parameters
    ----------
    mu, delta : array_like
        The scale and the shape of `bs_mean`.

    Returns
    -------
    alpha, beta : ndarray or float
        The shape and the scale of `bs`.

    Examples
    --------
    >>> from bsstats import from_mean_precision
    >>> print(*from_mean_precision(112.5, 8))
    0.5 100.0
    """
    return alpha_beta(*np.broadcast_arrays(positive("mu", mu), positive("delta", delta)))
