"""The fitted law of each row's life, in the data's own units: for residuals, simulations and predictions."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..._data.rows import RUNNING
from ..._distributions.base import Distribution
from ..._estimation.laws.law import Law
from ..._numerics import Array, Numbers
from ..._numerics.jet import value_of
from .batch import Fitted


class Lives(ABC):
    """Times and probabilities broadcast against the axes (sample, row)."""

    @property
    @abstractmethod
    def loc(self) -> Array:
        """For a lifetime, where it starts."""

    @abstractmethod
    def log_tails(self, t: Numbers) -> tuple[Array, Array]:
        """The log cdf and the log sf."""

    @abstractmethod
    def quantile(self, log_cdf: Array, log_sf: Array) -> Array:
        """The inverse of `log_tails`."""

    def cdf(self, t: Array) -> Array:
        return np.exp(self.log_tails(t)[0])

    def logsf(self, t: Array) -> Array:
        return self.log_tails(t)[1]

    def scale(self) -> Array:
        """A typical life, by which rows can be ranked."""
        return self.quantile(np.log(0.5), np.log(0.5))

    @abstractmethod
    def draw(self, size: tuple[int, int], rng: np.random.Generator) -> Array:
        """Random lives."""

    def draw_causes(self, times: Array, rng: np.random.Generator) -> Array:
        """A random cause for each failure at these times, in proportion to the causes' hazards."""
        raise NotImplementedError


@dataclass
class FamilyLives(Lives):
    """Members of one family, by their shapes, loc and scale."""

    dist: Distribution
    arguments: Sequence[Array]

    @property
    def loc(self) -> Array:
        return self.arguments[-2]

    def scale(self) -> Array:
        return self.arguments[-1]

    def log_tails(self, t: Numbers) -> tuple[Array, Array]:
        return self.dist._log_tails(t, *self.arguments)

    def _standardised(self, t: Array) -> Array:
        *_, loc, scale = self.arguments
        return np.fmin(np.fmax((t - loc) / scale, 1e-300 if self.dist._family.lifetime else -1e300), 1e300)

    def cdf(self, t: Array) -> Array:
        return np.where(t == np.inf, 1.0, self.dist._family.cdf(self._standardised(t), *self.arguments[:-2]))

    def logsf(self, t: Array) -> Array:
        logsf = self.dist._family.logsf(self._standardised(t), *self.arguments[:-2])
        return np.where(t == np.inf, -np.inf, logsf)

    def quantile(self, log_cdf: Array, log_sf: Array) -> Array:
        (*shapes, loc, scale), family = self.arguments, self.dist._family
        outer, inner = family.split(shapes)
        return loc + scale * family.transform.inverse(family.kernel.quantile(log_cdf, log_sf, *inner), *outer)

    def draw(self, size: tuple[int, int], rng: np.random.Generator) -> Array:
        *shapes, loc, scale = self.arguments
        return self.dist._rvs(*shapes, size=size, random_state=rng) * scale + loc


@dataclass
class ModelLives(Lives):
    """The lifetimes of any model's `law`."""

    law: Law

    @property
    def loc(self) -> Array:
        return self.law.standardisation.start

    def log_tails(self, t: Numbers) -> tuple[Array, Array]:
        standardisation, early, endless = self.law.standardisation, t <= self.loc, t == np.inf
        y = standardisation.standardise(np.where(early | endless, standardisation.centre, t))
        log_cdf = np.where(early, -np.inf, np.where(endless, 0.0, self.law.logcdf(y)))
        return log_cdf, np.where(early, 0.0, np.where(endless, -np.inf, self.law.logsf(y)))

    def logpdf(self, t: Array) -> Array:
        standardisation = self.law.standardisation
        y = standardisation.standardise(t)
        return np.fmax(self.law.logpdf(y) - standardisation.log_unit(y), -np.inf)

    def quantile(self, log_cdf: Array, log_sf: Array) -> Array:
        time, link = self.law.quantile(log_cdf, log_sf)
        return link.value(value_of(time))

    def draw(self, size: tuple[int, int], rng: np.random.Generator) -> Array:
        time, link = self.law.draw(size, rng)
        return link.value(value_of(time))

    def draw_causes(self, times: Array, rng: np.random.Generator) -> Array:
        standardisation = self.law.standardisation
        y = standardisation.standardise(np.where(times < np.inf, times, standardisation.centre))
        shares = special.softmax(np.broadcast_arrays(*self.law.log_hazards_by_cause(y)), axis=0)
        causes = (rng.random(times.shape) > np.cumsum(shares[:-1], axis=0)).sum(axis=0)
        return np.where(times < np.inf, causes, RUNNING)


def lives_of(dist: Distribution, fitted: Fitted, columns: Any = slice(None)) -> Lives:
    """Of all the fitted rows, or of some `columns`."""
    if fitted.model.in_family_at():
        return FamilyLives(dist, fitted.arguments(columns))
    conditions = fitted.model.conditions.take(columns)
    return ModelLives(fitted.coordinates.law_over(fitted.theta, fitted.index, conditions, jets=False))
