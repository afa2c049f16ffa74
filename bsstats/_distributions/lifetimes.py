"""scipy's common laws of life and strength, as families that go through this package's likelihood."""

from typing import Any

import numpy as np
from scipy import stats

from .._family import Family, parameters
from .._family.kernels.extreme import SmallestExtreme
from .._family.kernels.logarithms import LogGamma, LogInverseGaussian
from .._family.kernels.logistic import Logistic
from .._family.kernels.normal import Normal
from .._family.transforms import Identity, Linear
from .._numerics import Array, find_root
from .base import Distribution, Frozen, ScipyFrozen
from .classical import bs


class _FrozenScipyLifetime(Frozen[Any]):
    """scipy's distribution, frozen, with the lifetime functions of the package's."""

    @property
    def _law(self) -> Distribution:
        return SCIPY_LIFETIMES[self.dist.name]


class _ScipyLifetime(Distribution):
    """Does the work for scipy's distribution of the same name. Users see only scipy's."""

    def _public(self, *args: Any, **kwds: Any) -> Frozen[Any]:
        return _FrozenScipyLifetime(getattr(stats, self.name), *args, **kwds)


class lognorm_gen(_ScipyLifetime):
    _family = Family(Linear(parameters.S), Normal())


class weibull_min_gen(_ScipyLifetime):
    _family = Family(Linear(parameters.C), SmallestExtreme())

    def _final_hazard(self, *shapes: Array) -> Array:
        return np.inf ** (shapes[0] - 1)

    def _hazard_peak(self, *shapes: Array) -> Array:
        return np.where(shapes[0] > 1, np.inf, 0.0)


class fisk_gen(_ScipyLifetime):
    _family = Family(Linear(parameters.C), Logistic())


class gamma_gen(_ScipyLifetime):
    _family = Family(Linear(), LogGamma())

    def _final_hazard(self, *shapes: Array) -> float:
        return 1.0

    def _hazard_peak(self, *shapes: Array) -> Array:
        return np.where(shapes[0] > 1, np.inf, 0.0)


class invgauss_gen(_ScipyLifetime):
    _family = Family(Linear(), LogInverseGaussian())

    def _final_hazard(self, *shapes: Array) -> Array:
        return 0.5 / shapes[0] ** 2

    def _hazard_peak(self, *shapes: Array) -> Array:
        """Where the hazard equals the rate at which the density decays, which is between 1/3 and 2/3."""

        def excess(x: Array, mu: Array) -> tuple[Array, Array]:
            hazard = self._family.hazard(x, mu)
            gap = self._final_hazard(mu) + 1.5 / x - 0.5 / x**2 - hazard
            return gap, 1 / x**3 - 1.5 / x**2 + hazard * gap

        (mu,) = shapes
        # For small mu the gap is lost in rounding, and the expansion is by then the better.
        found = find_root(excess, np.full(mu.shape, 0.5), 1 / 3, 2 / 3, np.maximum(mu, 0.03))
        return np.where(mu < 0.03, 2 / 3 - 2 * mu**2, found)


class norm_gen(_ScipyLifetime):
    _family = Family(Identity(), Normal())

    def _final_hazard(self, *shapes: Array) -> float:
        return np.inf

    def _hazard_peak(self, *shapes: Array) -> float:
        return np.inf

    def _mode(self, *shapes: Array) -> float:
        return 0.0


SCIPY_LIFETIMES = {kind.__name__.removesuffix("_gen"): kind() for kind in _ScipyLifetime.__subclasses__()}


def require_distribution(dist: Any) -> Distribution:
    """The package's own form of a distribution that users may fit."""
    if isinstance(dist, Distribution):
        return dist
    for name, counterpart in (SCIPY_LIFETIMES | {"fatiguelife": bs}).items():
        if type(dist) is type(getattr(stats, name)):
            return counterpart
    # A fit has a name too, which is that of its distribution.
    is_scipy = isinstance(dist, stats.rv_continuous | stats.rv_discrete)
    given, advice = dist.name if is_scipy else type(dist).__name__, ""
    if isinstance(dist, ScipyFrozen):
        given, advice = "a frozen distribution", " Pass it unfrozen, without parameters."
    elif type(dist) is type(stats.expon):
        advice = " The exponential is weibull_min with c fixed at 1."
    raise UnknownDistribution(
        f"dist must be a bsstats distribution, such as bsstats.bs, or scipy's {', '.join(SCIPY_LIFETIMES)} "
        f"or fatiguelife; got {given}.{advice}"
    )


def not_a_lifetime(dist: Distribution) -> str:
    """The opening of a message that refuses a law on the whole line."""
    return f"{dist.name} is a law of {dist._family.transform.subject}"


class UnknownDistribution(TypeError, ValueError):
    """Programs catch it as a TypeError from `fit`, and as a ValueError from `compare`."""


def require_frozen(frozen: Any) -> tuple[Distribution, dict[str, Any]]:
    """The package's own form of a frozen distribution, and its parameters by name."""
    if not isinstance(frozen, ScipyFrozen):
        raise TypeError(f"Expected a distribution with its parameters, such as bs(0.5); got {frozen!r}.")
    dist = require_distribution(frozen.dist)
    shapes, loc, scale = frozen.dist._parse_args(*frozen.args, **frozen.kwds)
    return dist, dict(zip(dist._family.shape_names, shapes), loc=loc, scale=scale)
