"""The sinh family on the whole line: the laws of log lifetimes."""

from .._family import Family
from .._family.kernels.contaminated import Contaminated
from .._family.kernels.hazards import ProportionalHazards
from .._family.kernels.normal import Normal
from .._family.kernels.skew import SkewNormal
from .._family.kernels.slash import Slash
from .._family.kernels.student import Student
from .._family.transforms import Sinh
from .base import Distribution
from .mixtures import Mixture


class sinh_normal_gen(Distribution):
    r"""The sinh-normal, or log-Birnbaum-Saunders, distribution.

    ``z = 2 * sinh(x) / alpha`` is standard normal. If T follows ``bs(alpha, scale=beta)``, log T
    follows ``sinh_normal(alpha, loc=log(beta), scale=2)``. It has two modes for ``alpha > 2``.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.

    Notes
    -----
    The density, for any real x, is

    .. math::

        f(x) = g(z) \, \frac{2 \, \cosh(x)}{\alpha},
        \qquad z = \frac{2 \, \sinh(x)}{\alpha}

        g(z) = \frac{\exp(-z^{2} / 2)}{\sqrt{2 \, \pi}}

    With `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import sinh_normal
    >>> print(sinh_normal(0.5, loc=4.6, scale=2).ppf(0.1).round(4))
    3.9697
    """

    _family = Family(Sinh(), Normal())


class sinh_t_gen(Mixture):
    r"""The sinh-t distribution.

    ``z = 2 * sinh(x) / alpha`` has the kernel of `bs_t`.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    df : float
        Degrees of freedom, > 0. Fewer give heavier tails.

    Notes
    -----
    The density, for any real x, is

    .. math::

        f(x) = g(z) \, \frac{2 \, \cosh(x)}{\alpha},
        \qquad z = \frac{2 \, \sinh(x)}{\alpha}

        g(z) = \frac{\Gamma((\mathrm{df} + 1) / 2)}{\Gamma(\mathrm{df} / 2) \, \sqrt{\pi \, \mathrm{df}}}
        \, (1 + z^{2} / \mathrm{df})^{-(\mathrm{df} + 1) / 2}

    With `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import sinh_t
    >>> print(sinh_t(0.5, 4).ppf(0.1).round(4))
    -0.3745
    """

    _family = Family(Sinh(), Student())


class sinh_slash_gen(Mixture):
    r"""The sinh-slash distribution.

    ``z = 2 * sinh(x) / alpha`` has the kernel of `bs_slash`.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    tail : float
        The tail index, > 0. The kernel's tails fall as ``|z|**(-2 * tail)``, so a smaller one is heavier.

    Notes
    -----
    The density, for any real x, is

    .. math::

        f(x) = g(z) \, \frac{2 \, \cosh(x)}{\alpha},
        \qquad z = \frac{2 \, \sinh(x)}{\alpha}

        g(z) = \mathrm{tail} \, \int_{0}^{1} u^{\mathrm{tail} - 1/2} \, \phi(z \, \sqrt{u}) \, du

    Here :math:`\phi` is the standard normal density. With `loc` and `scale`, the density at t is
    ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import sinh_slash
    >>> print(sinh_slash(0.5, 2).ppf(0.1).round(4))
    -0.4045
    """

    _family = Family(Sinh(), Slash())


class sinh_contaminated_gen(Mixture):
    r"""The sinh contaminated normal distribution.

    ``z = 2 * sinh(x) / alpha`` has the kernel of `bs_contaminated`.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    fraction : float
        The share of the wide component, in (0, 1).
    precision : float
        The wide component's precision, in (0, 1).

    Notes
    -----
    The density, for any real x, is

    .. math::

        f(x) = g(z) \, \frac{2 \, \cosh(x)}{\alpha},
        \qquad z = \frac{2 \, \sinh(x)}{\alpha}

        g(z) = (1 - \mathrm{fraction}) \, \phi(z)
        + \mathrm{fraction} \, \sqrt{\mathrm{precision}} \, \phi(z \, \sqrt{\mathrm{precision}})

    Here :math:`\phi` is the standard normal density. With `loc` and `scale`, the density at t is
    ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import sinh_contaminated
    >>> print(sinh_contaminated(0.5, 0.1, 0.2).ppf(0.1).round(4))
    -0.342
    """

    _family = Family(Sinh(), Contaminated())


class sinh_skew_gen(Distribution):
    r"""The sinh skew-normal distribution.

    ``z = 2 * sinh(x) / alpha`` has the kernel of `bs_skew`.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    skew : float
        Any real number; 0 gives the normal kernel.

    Notes
    -----
    The density, for any real x, is

    .. math::

        f(x) = g(z) \, \frac{2 \, \cosh(x)}{\alpha},
        \qquad z = \frac{2 \, \sinh(x)}{\alpha}

        g(z) = 2 \, \phi(z) \, \Phi(\mathrm{skew} \, z)

    Here :math:`\phi` and :math:`\Phi` are the standard normal density and distribution function. With
    `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import sinh_skew
    >>> print(sinh_skew(0.5, 2).ppf(0.1).round(4))
    -0.0334
    """

    _family = Family(Sinh(), SkewNormal())


class sinh_ph_gen(Distribution):
    r"""The proportional hazard sinh-normal distribution.

    ``z = 2 * sinh(x) / alpha`` has the kernel of `bs_ph`.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    power : float
        The hazard ratio, > 0.

    Notes
    -----
    The density, for any real x, is

    .. math::

        f(x) = g(z) \, \frac{2 \, \cosh(x)}{\alpha},
        \qquad z = \frac{2 \, \sinh(x)}{\alpha}

        g(z) = \mathrm{power} \, \phi(z) \, \Phi(-z)^{\mathrm{power} - 1}

    Here :math:`\phi` and :math:`\Phi` are the standard normal density and distribution function. With
    `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import sinh_ph
    >>> print(sinh_ph(0.5, 2).ppf(0.1).round(4))
    -0.3975
    """

    _family = Family(Sinh(), ProportionalHazards(Normal()))


sinh_normal = sinh_normal_gen()
sinh_t = sinh_t_gen()
sinh_slash = sinh_slash_gen()
sinh_contaminated = sinh_contaminated_gen()
sinh_skew = sinh_skew_gen()
sinh_ph = sinh_ph_gen()
