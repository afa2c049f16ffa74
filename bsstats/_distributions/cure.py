"""Distributions with a cure fraction."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from .._family import Family
from .._family.kernels.cured import Cured
from .._family.parameters import CURE
from .._numerics import Array, quiet
from .base import Distribution
from .lifetimes import not_a_lifetime, require_distribution


@cache
def _cured(family: Family) -> Family:
    return replace(family, kernel=Cured(family.kernel))


class CureDistribution(Distribution):
    """A lifetime distribution in which a share ``cure`` of the units never fails. See `with_cure`."""

    def __init__(self, base: Distribution, **options: Any) -> None:
        self._base, self._family = base, _cured(base._family)
        super().__init__(**{"name": f"with_cure({base.name})"} | options)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return super()._updated_ctor_param() | {"base": self._base}

    def __reduce__(self) -> tuple:
        return CureDistribution, (self._base,), {"_random_state": self._random_state}

    def _stats(self, *args: Any, **kwds: Any) -> tuple[Array | None, ...]:
        ones = np.ones(np.broadcast(0.0, *self._shapes(args, kwds)).shape)
        return np.inf * ones, np.nan * ones, np.nan * ones, np.nan * ones

    @quiet
    def _entropy(self, *args: Any, **kwds: Any) -> Array:
        # With an atom at infinity there is no differential entropy.
        return np.nan * sum(self._shapes(args, kwds), np.zeros(()))


def with_cure(dist: Any) -> CureDistribution:
    """A lifetime distribution with a cure fraction, also called a limited failure population.

    Its survival function is ``cure + (1 - cure) * S(t)``. Quantiles past ``1 - cure`` and the mean are
    ``inf``, and so are the draws of units that never fail.

    Parameters
    ----------
    dist : lifetime distribution
        One of the package's, or scipy's `lognorm`, `weibull_min`, `fisk`, `gamma` or `invgauss`. Not frozen.

    Returns
    -------
    distribution
        It has the shapes of `dist`, and then ``cure``, which lies in (0, 1).

    Examples
    --------
    >>> from bsstats import bs, datasets, inference, with_cure
    >>> result = inference.fit(with_cure(bs), datasets.load_circuits())
    >>> round(result.params["cure"], 5)
    0.99326
    """
    base = require_distribution(dist)
    if not base._family.lifetime:
        raise ValueError(f"{not_a_lifetime(base)}: a cure fraction needs a lifetime distribution.")
    if base._family.cure_fraction:
        raise ValueError(f"{base.name} already has a cure fraction.")
    if CURE.name in base._family.shape_names:
        raise ValueError(f"{base.name} has a shape named {CURE.name}: give it another name in the kernel.")
    return CureDistribution(base)
