"""Generalized Birnbaum-Saunders distributions, whose transform has a second shape."""

from .._family import Family
from .._family.kernels.contaminated import Contaminated
from .._family.kernels.normal import Normal
from .._family.kernels.slash import Slash
from .._family.kernels.student import Student
from .._family.transforms import Owen, Power
from .base import Distribution
from .halves import Halves
from .mixtures import Mixture


class gbs1_gen(Distribution):
    r"""Owen's generalized Birnbaum-Saunders distribution, for crack growth with memory.

    ``z = (x - 1) / (alpha * x**kappa)`` is standard normal.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    kappa : float
        The memory, in (0, 1); 1/2 gives `bs`.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\kappa + (1 - \kappa) \, x}{\alpha \, x^{1 + \kappa}},
        \qquad z = \frac{x - 1}{\alpha \, x^{\kappa}}

        g(z) = \frac{\exp(-z^{2} / 2)}{\sqrt{2 \, \pi}}

    With `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    References
    ----------
    Owen and Ng, "Revisit of relationships and models for the Birnbaum-Saunders and inverse-Gaussian
    distributions".

    Examples
    --------
    >>> from bsstats import gbs1
    >>> print(gbs1(0.5, 0.3, scale=100).ppf(0.1).round(4))
    48.4441
    """

    _family = Family(Owen(), Normal())


class gbs2_gen(Halves):
    r"""The second generalized Birnbaum-Saunders distribution, which can have two modes.

    ``z = (x**nu - x**-nu) / alpha`` is standard normal. As nu falls to 0 with ``alpha / nu`` fixed, it
    tends to the lognormal.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    nu : float
        The power, > 0; 1/2 gives the classical transform.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\nu \, (x^{\nu} + x^{-\nu})}{\alpha \, x},
        \qquad z = \frac{x^{\nu} - x^{-\nu}}{\alpha}

        g(z) = \frac{\exp(-z^{2} / 2)}{\sqrt{2 \, \pi}}

    With `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    References
    ----------
    Owen and Ng, "Revisit of relationships and models for the Birnbaum-Saunders and inverse-Gaussian
    distributions".

    Examples
    --------
    >>> from bsstats import gbs2
    >>> print(gbs2(3.6, 3.1, scale=1.1).ppf(0.1).round(4))
    0.6623
    """

    _family = Family(Power(), Normal())


class gbs2_t_gen(Mixture):
    r"""`gbs2` with a Student t kernel.

    ``z = (x**nu - x**-nu) / alpha`` has the kernel of `bs_t`.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    nu : float
        The power, > 0; 1/2 gives the classical transform.
    df : float
        Degrees of freedom, > 0. Fewer give heavier tails.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\nu \, (x^{\nu} + x^{-\nu})}{\alpha \, x},
        \qquad z = \frac{x^{\nu} - x^{-\nu}}{\alpha}

        g(z) = \frac{\Gamma((\mathrm{df} + 1) / 2)}{\Gamma(\mathrm{df} / 2) \, \sqrt{\pi \, \mathrm{df}}}
        \, (1 + z^{2} / \mathrm{df})^{-(\mathrm{df} + 1) / 2}

    With `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import gbs2_t
    >>> print(gbs2_t(1, 2, 4, scale=100).ppf(0.1).round(4))
    70.2445
    """

    _family = Family(Power(), Student())


class gbs2_slash_gen(Mixture):
    r"""`gbs2` with a slash kernel.

    ``z = (x**nu - x**-nu) / alpha`` has the kernel of `bs_slash`.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    nu : float
        The power, > 0; 1/2 gives the classical transform.
    tail : float
        The tail index, > 0. The kernel's tails fall as ``|z|**(-2 * tail)``, so a smaller one is heavier.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\nu \, (x^{\nu} + x^{-\nu})}{\alpha \, x},
        \qquad z = \frac{x^{\nu} - x^{-\nu}}{\alpha}

        g(z) = \mathrm{tail} \, \int_{0}^{1} u^{\mathrm{tail} - 1/2} \, \phi(z \, \sqrt{u}) \, du

    Here :math:`\phi` is the standard normal density. With `loc` and `scale`, the density at t is
    ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import gbs2_slash
    >>> print(gbs2_slash(1, 2, 2, scale=100).ppf(0.1).round(4))
    68.4949
    """

    _family = Family(Power(), Slash())


class gbs2_contaminated_gen(Mixture):
    r"""`gbs2` with a contaminated normal kernel.

    ``z = (x**nu - x**-nu) / alpha`` has the kernel of `bs_contaminated`.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    nu : float
        The power, > 0; 1/2 gives the classical transform.
    fraction : float
        The share of the wide component, in (0, 1).
    precision : float
        The wide component's precision, in (0, 1).

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\nu \, (x^{\nu} + x^{-\nu})}{\alpha \, x},
        \qquad z = \frac{x^{\nu} - x^{-\nu}}{\alpha}

        g(z) = (1 - \mathrm{fraction}) \, \phi(z)
        + \mathrm{fraction} \, \sqrt{\mathrm{precision}} \, \phi(z \, \sqrt{\mathrm{precision}})

    Here :math:`\phi` is the standard normal density. With `loc` and `scale`, the density at t is
    ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import gbs2_contaminated
    >>> print(gbs2_contaminated(1, 2, 0.1, 0.2, scale=100).ppf(0.1).round(4))
    72.2311
    """

    _family = Family(Power(), Contaminated())


gbs1 = gbs1_gen()
gbs2 = gbs2_gen()
gbs2_t = gbs2_t_gen()
gbs2_slash = gbs2_slash_gen()
gbs2_contaminated = gbs2_contaminated_gen()
