"""Birnbaum-Saunders distributions whose hazard is multiplied by a constant."""

from .._family import Family
from .._family.kernels.hazards import ProportionalHazards
from .._family.kernels.logistic import Logistic
from .._family.kernels.normal import Normal
from .._family.kernels.student import Cauchy, PearsonVII, Student
from .._family.transforms import Classical
from .base import Distribution


class bs_ph_gen(Distribution):
    r"""The proportional hazard Birnbaum-Saunders distribution.

    The survival function is that of `bs`, raised to `power`. For a whole number, this is the first
    failure among that many units.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    power : float
        The hazard ratio, > 0.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\sqrt{x} + 1/\sqrt{x}}{2 \, \alpha \, x},
        \qquad z = \frac{\sqrt{x} - 1/\sqrt{x}}{\alpha}

        g(z) = \mathrm{power} \, \phi(z) \, \Phi(-z)^{\mathrm{power} - 1}

    Here :math:`\phi` and :math:`\Phi` are the standard normal density and distribution function. With
    `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    References
    ----------
    Moreno-Arenas, Martínez-Flórez and Barrera-Causil, "Proportional Hazard Birnbaum-Saunders
    Distribution With Application to the Survival Data Analysis".

    Examples
    --------
    >>> from bsstats import bs_ph
    >>> print(bs_ph(0.5, 2, scale=100).sf(100).round(4))
    0.25
    """

    _family = Family(Classical(), ProportionalHazards(Normal()))


class bs_ph_logistic_gen(Distribution):
    r"""The proportional hazard Birnbaum-Saunders distribution with a logistic kernel.

    The survival function is that of `bs_logistic`, raised to `power`.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    power : float
        The hazard ratio, > 0.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\sqrt{x} + 1/\sqrt{x}}{2 \, \alpha \, x},
        \qquad z = \frac{\sqrt{x} - 1/\sqrt{x}}{\alpha}

        g(z) = \frac{\mathrm{power} \, \exp(z)}{(1 + \exp(z))^{\mathrm{power} + 1}}

    With `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import bs_ph_logistic
    >>> print(bs_ph_logistic(0.5, 2, scale=100).ppf(0.1).round(4))
    25.8476
    """

    _family = Family(Classical(), ProportionalHazards(Logistic()))


class bs_ph_cauchy_gen(Distribution):
    r"""The proportional hazard Birnbaum-Saunders distribution with a Cauchy kernel.

    The survival function is that of `bs_t` with one degree of freedom, raised to `power`.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    power : float
        The hazard ratio, > 0.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\sqrt{x} + 1/\sqrt{x}}{2 \, \alpha \, x},
        \qquad z = \frac{\sqrt{x} - 1/\sqrt{x}}{\alpha}

        g(z) = \frac{\mathrm{power} \, (1/2 - \arctan(z) / \pi)^{\mathrm{power} - 1}}{\pi \, (1 + z^{2})}

    With `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import bs_ph_cauchy
    >>> print(bs_ph_cauchy(0.5, 2, scale=100).ppf(0.1).round(4))
    8.7992
    """

    _family = Family(Classical(), ProportionalHazards(Cauchy()))


class bs_ph_t_gen(Distribution):
    r"""The proportional hazard Birnbaum-Saunders distribution with a Student t kernel.

    The survival function is that of `bs_t`, raised to `power`.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    power : float
        The hazard ratio, > 0.
    df : float
        Degrees of freedom, > 0. Fewer give heavier tails.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\sqrt{x} + 1/\sqrt{x}}{2 \, \alpha \, x},
        \qquad z = \frac{\sqrt{x} - 1/\sqrt{x}}{\alpha}

        g(z) = \mathrm{power} \, k(z) \, S(z)^{\mathrm{power} - 1}, \qquad S(z) = \int_{z}^{\infty} k(u) \, du

        k(z) = \frac{\Gamma((\mathrm{df} + 1) / 2)}{\Gamma(\mathrm{df} / 2) \, \sqrt{\pi \, \mathrm{df}}}
        \, (1 + z^{2} / \mathrm{df})^{-(\mathrm{df} + 1) / 2}

    With `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import bs_ph_t
    >>> print(bs_ph_t(0.5, 2, 4, scale=100).ppf(0.1).round(4))
    36.3928
    """

    _family = Family(Classical(), ProportionalHazards(Student()))


class bs_ph_pearson7_gen(Distribution):
    r"""The proportional hazard Birnbaum-Saunders distribution with a Pearson VII kernel.

    The survival function is that of a kernel with density proportional to ``(1 + z**2 / r)**-m``,
    raised to `power`. Data show only ``alpha * sqrt(r)``, so a fit holds ``r = 1`` unless one of the
    two is fixed.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    power : float
        The hazard ratio, > 0.
    m : float
        The kernel's exponent, > 1/2.
    r : float
        The kernel's squared scale, > 0.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\sqrt{x} + 1/\sqrt{x}}{2 \, \alpha \, x},
        \qquad z = \frac{\sqrt{x} - 1/\sqrt{x}}{\alpha}

        g(z) = \mathrm{power} \, k(z) \, S(z)^{\mathrm{power} - 1}, \qquad S(z) = \int_{z}^{\infty} k(u) \, du

        k(z) = \frac{\Gamma(m)}{\Gamma(m - 1/2) \, \sqrt{\pi \, r}} \, (1 + z^{2} / r)^{-m}

    With `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    Examples
    --------
    >>> from bsstats import bs_ph_pearson7
    >>> print(bs_ph_pearson7(0.5, 2, 2.5, 4, scale=100).ppf(0.1).round(4))
    36.3928
    """

    _family = Family(Classical(), ProportionalHazards(PearsonVII()))


bs_ph = bs_ph_gen()
bs_ph_logistic = bs_ph_logistic_gen()
bs_ph_cauchy = bs_ph_cauchy_gen()
bs_ph_t = bs_ph_t_gen()
bs_ph_pearson7 = bs_ph_pearson7_gen()
