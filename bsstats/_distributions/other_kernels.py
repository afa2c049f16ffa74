"""Birnbaum-Saunders distributions with a logistic or a skew-normal kernel."""

from .._family import Family
from .._family.kernels.logistic import Logistic
from .._family.kernels.skew import SkewNormal
from .._family.transforms import Classical
from .base import Distribution


class bs_logistic_gen(Distribution):
    r"""The Birnbaum-Saunders logistic distribution.

    ``z = (sqrt(x) - 1/sqrt(x)) / alpha`` is standard logistic.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\sqrt{x} + 1/\sqrt{x}}{2 \, \alpha \, x},
        \qquad z = \frac{\sqrt{x} - 1/\sqrt{x}}{\alpha}

        g(z) = \frac{\exp(-z)}{(1 + \exp(-z))^{2}}

    With `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import bs_logistic
    >>> print(bs_logistic(0.5, scale=100).ppf(0.1).round(4))
    35.0027
    """

    _family = Family(Classical(), Logistic())


class bs_skew_gen(Distribution):
    r"""The Birnbaum-Saunders skew-normal distribution.

    ``z = (sqrt(x) - 1/sqrt(x)) / alpha`` has the density ``2 * phi(z) * Phi(skew * z)``.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    skew : float
        Any real number; 0 gives the normal kernel.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\sqrt{x} + 1/\sqrt{x}}{2 \, \alpha \, x},
        \qquad z = \frac{\sqrt{x} - 1/\sqrt{x}}{\alpha}

        g(z) = 2 \, \phi(z) \, \Phi(\mathrm{skew} \, z)

    Here :math:`\phi` and :math:`\Phi` are the standard normal density and distribution function. With
    `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import bs_skew
    >>> print(bs_skew(0.5, 2, scale=100).ppf(0.1).round(4))
    93.5295
    """

    _family = Family(Classical(), SkewNormal())


bs_logistic = bs_logistic_gen()
bs_skew = bs_skew_gen()
