"""Birnbaum-Saunders distributions whose kernel is a scale mixture of normals."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._family import Family
from .._family.kernels.contaminated import Contaminated
from .._family.kernels.slash import Slash
from .._family.kernels.student import Student
from .._family.transforms import Classical
from .._numerics import Array
from .base import Distribution, Frozen
from .contract.signatures import Broadcasting, Value, curve, elementwise


class FrozenMixture(Frozen[Value]):
    """A scale mixture with its parameters set."""

    @curve
    def em_weights(self, x: ArrayLike) -> Value:
        """The weight that the EM algorithm gives an observation at `x`."""
        return self.dist.em_weights(x, *self.args, **self.kwds)


class Mixture(Distribution):
    """A distribution whose kernel is N / sqrt(U), for a standard normal N and a random precision U."""

    _frozen = FrozenMixture

    if TYPE_CHECKING:
        __call__: Broadcasting[FrozenMixture[float], FrozenMixture[Array]]

    @elementwise
    def em_weights(self, x: ArrayLike, *args: Any, **kwds: Any) -> Array:
        """E[U | x], the weight that the EM algorithm gives an observation. Outliers get little.

        Parameters
        ----------
        x : array_like
            Observations; nan is returned for one outside the support.
        *args, **kwds
            The shapes, loc and scale, as for `pdf`.

        Returns
        -------
        ndarray or float

        Examples
        --------
        >>> from bsstats import bs_t
        >>> bs_t.em_weights([100, 400], 0.5, 4, scale=100).round(3)
        array([1.25 , 0.385])
        """
        family = self._family

        def weights(t: Array, loc: Array, scale: Array, *shapes: Array) -> Array:
            outer, inner = family.split(shapes)
            z = np.clip(family.transform.forward((t - loc) / scale, *outer), -1e150, 1e150)
            return family.kernel.expected_precision(z, *inner)

        return self._where_valid(weights, x, args, kwds)


class bs_t_gen(Mixture):
    r"""The Birnbaum-Saunders-t distribution, for lifetimes with outliers.

    ``z = (sqrt(x) - 1/sqrt(x)) / alpha`` follows Student's t. The moment of order k exists for
    ``df > 2 * k``.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    df : float
        Degrees of freedom, > 0. Fewer give heavier tails.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\sqrt{x} + 1/\sqrt{x}}{2 \, \alpha \, x},
        \qquad z = \frac{\sqrt{x} - 1/\sqrt{x}}{\alpha}

        g(z) = \frac{\Gamma((\mathrm{df} + 1) / 2)}{\Gamma(\mathrm{df} / 2) \, \sqrt{\pi \, \mathrm{df}}}
        \, (1 + z^{2} / \mathrm{df})^{-(\mathrm{df} + 1) / 2}

    With `loc` and `scale`, the density at t is ``f(x) / scale``, where ``x = (t - loc) / scale``.

    References
    ----------
    Balakrishnan, Leiva, Sanhueza and Vilca, "Estimation in the Birnbaum-Saunders distribution based on
    scale-mixture of normals and the EM-algorithm".

    Examples
    --------
    >>> from bsstats import bs_t
    >>> print(bs_t(0.5, 4, scale=100).ppf(0.1).round(4))
    47.2851
    """

    _family = Family(Classical(), Student())


class bs_slash_gen(Mixture):
    r"""The Birnbaum-Saunders slash distribution.

    ``z = (sqrt(x) - 1/sqrt(x)) / alpha`` is ``N / sqrt(U)``, with N standard normal and U from
    Beta(tail, 1). The moment of order k exists for ``tail > k``.

    Parameters
    ----------
    alpha : float
        The scatter, > 0.
    tail : float
        The tail index, > 0. The kernel's tails fall as ``|z|**(-2 * tail)``, so a smaller one is heavier.

    Notes
    -----
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\sqrt{x} + 1/\sqrt{x}}{2 \, \alpha \, x},
        \qquad z = \frac{\sqrt{x} - 1/\sqrt{x}}{\alpha}

        g(z) = \mathrm{tail} \, \int_{0}^{1} u^{\mathrm{tail} - 1/2} \, \phi(z \, \sqrt{u}) \, du

    Here :math:`\phi` is the standard normal density. With `loc` and `scale`, the density at t is
    ``f(x) / scale``, where ``x = (t - loc) / scale``.

    References
    ----------
    Balakrishnan, Leiva, Sanhueza and Vilca, "Estimation in the Birnbaum-Saunders distribution based on
    scale-mixture of normals and the EM-algorithm".

    Examples
    --------
    >>> from bsstats import bs_slash
    >>> print(bs_slash(0.5, 2, scale=100).ppf(0.1).round(4))
    44.5333
    """

    _family = Family(Classical(), Slash())


class bs_contaminated_gen(Mixture):
    r"""The Birnbaum-Saunders contaminated normal distribution.

    ``z = (sqrt(x) - 1/sqrt(x)) / alpha`` is normal with variance ``1 / precision`` in a share
    `fraction` of cases, and standard normal otherwise.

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
    The density, for x > 0, is

    .. math::

        f(x) = g(z) \, \frac{\sqrt{x} + 1/\sqrt{x}}{2 \, \alpha \, x},
        \qquad z = \frac{\sqrt{x} - 1/\sqrt{x}}{\alpha}

        g(z) = (1 - \mathrm{fraction}) \, \phi(z)
        + \mathrm{fraction} \, \sqrt{\mathrm{precision}} \, \phi(z \, \sqrt{\mathrm{precision}})

    Here :math:`\phi` is the standard normal density. With `loc` and `scale`, the density at t is
    ``f(x) / scale``, where ``x = (t - loc) / scale``.

    References
    ----------
    Balakrishnan, Leiva, Sanhueza and Vilca, "Estimation in the Birnbaum-Saunders distribution based on
    scale-mixture of normals and the EM-algorithm".

    Examples
    --------
    >>> from bsstats import bs_contaminated
    >>> print(bs_contaminated(0.5, 0.1, 0.2, scale=100).ppf(0.1).round(4))
    50.4564
    """

    _family = Family(Classical(), Contaminated())


bs_t = bs_t_gen()
bs_slash = bs_slash_gen()
bs_contaminated = bs_contaminated_gen()
