"""What a kernel must provide, and what follows from that."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from math import prod

import numpy as np
from scipy import special

from ..._numerics import LOG_HALF, Array, Numbers, Quantity, find_root, piecewise
from ..._numerics.jet import Alike, Jet, as_jet, compose, has_derivatives, log1mexp, seeded, value_of
from ..._numerics.stencils import STENCIL, differences
from ..parameters import Form, Parameter

#: asinh of the largest float: the quantile search runs over asinh z.
_MOST_ASINH_Z = 710.0
#: Below this log probability, F equals the cumulative hazard to the last digit.
NEGLIGIBLE = -40.0
#: A kink that is rounded off over this width is as good as sharp.
NO_ROUNDING = 1e-9


class Kernel(ABC):
    """The law of z. The logarithmic functions take jets too.

    The defaults suit a law that is symmetric about 0.
    """

    parameters: tuple[Parameter, ...] = ()
    #: Shapes to start a fit from: one near each kind of maximum or boundary that the law has.
    starts: tuple[tuple[float, ...], ...] = ((),)
    #: Whether z and -z have the same law.
    symmetric = True
    #: Whether this is the standard normal law, which has closed forms and estimators of its own.
    normal = False
    #: Whether this is a scale mixture of normals, with an `even_moment` and an `expected_precision`.
    scale_mixture = False
    #: The z at which the log density has a kink, if it has one. Jets then see it `rounded`.
    kink: float | None = None
    #: For proportional hazards, the law whose hazard the first shape multiplies.
    baseline: "Kernel | None" = None
    #: With a concave log density, `bs`-like likelihoods have a single maximum at fixed shapes.
    log_concave = False
    #: The shapes' values at which the law is its `root`. One outside its domain is a boundary of the family.
    null_values: Mapping[str, float] = {}
    #: Shapes that have no effect while another is at its null value, each with the name of that other.
    unidentified: Mapping[str, str] = {}
    #: Shapes that only rescale z, so that data cannot tell them from the spread, and where each is held.
    aliased: Mapping[str, float] = {}
    #: Shapes that give the likelihood `spurious` local maxima when they are free.
    collapsing: tuple[str, ...] = ()

    @property
    def root(self) -> str:
        """The name of the plainest law among its kin. Only kernels with one root can be nested."""
        return type(self).__name__

    def canonical(self, form: Form) -> Form:
        """`form` in the shapes that other kernels with this root use for the same law."""
        return form

    def admits(self, *shapes: Array) -> Array | np.bool_:
        """Whether shapes that each lie in their domain are also valid together."""
        return np.True_

    def rounded(self, width: float) -> "Kernel":
        """The same law, in which jets see any `kink` rounded off over this width."""
        return self

    @abstractmethod
    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        """The log density."""

    @abstractmethod
    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        """The log survival function, accurate in both tails."""

    def logcdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return self.logsf(-z, *shapes)

    def survival(self, z: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        """The log survival function and the log hazard. Light tails need a form that does not cancel."""
        logsf = self.logsf(z, *shapes)
        return logsf, self.logpdf(z, *shapes) - logsf

    def cdf(self, z: Array, *shapes: Array) -> Array:
        return np.exp(self.logcdf(z, *shapes))

    def sf(self, z: Array, *shapes: Array) -> Array:
        return np.exp(self.logsf(z, *shapes))

    def tail_indices(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        """The powers of 1/|z| at which the left and the right tail fall; inf for a light tail."""
        return np.inf, np.inf

    def decay_rates(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        """The exponential rates at which the two tails fall; inf for a lighter tail."""
        return np.inf, np.inf

    def hazard_growth(self, *shapes: Array) -> Numbers:
        """The power of z as which the hazard behaves far right. A light tail is taken to be normal."""
        light = np.where(self.decay_rates(*shapes)[1] < np.inf, 0.0, 1.0)
        return np.where(self.tail_indices(*shapes)[1] < np.inf, -1.0, light)

    def even_moment(self, order: int, *shapes: Array) -> Numbers:
        """For a `scale_mixture`: E[z^(2 order)]."""
        raise NotImplementedError

    def expected_precision(self, z: Array, *shapes: Array) -> Array:
        """For a `scale_mixture`: the weight that the EM algorithm gives an observation."""
        raise NotImplementedError

    @property
    def proper(self) -> "Kernel":
        """The law of z where it is finite. Its shapes are the first of this one's."""
        return self

    def centre(self, *shapes: Array) -> Numbers:
        """Roughly where z lies, for a law whose first shape sets its spread."""
        return 0.0

    def never(self, *shapes: Alike) -> Alike | float:
        """The probability that z is infinite."""
        return 0.0

    def spurious(self, count: Array, *shapes: Array) -> Array | bool:
        """Whether a maximum at these shapes in the likelihood of `count` observations is an artefact."""
        return False

    def spike_bounds(self, odds: Array) -> dict[str, Numbers]:
        """For each shape that lets the likelihood rise without bound, the real value that shuts this out.

        The location can pass exactly through some rows, which have these `odds` against the rest.
        """
        return {}

    def quantile(self, log_cdf: Array, log_sf: Array, *shapes: Array) -> Array:
        """The z with these two log probabilities, of which the smaller carries the precision."""
        return np.sign(log_cdf - log_sf) * self.upper_quantile(np.minimum(log_cdf, log_sf), *shapes)

    def upper_quantile(self, log_sf: Array, *shapes: Array) -> Array:
        """The inverse of `logsf`, for probabilities up to 1/2."""

        # In asinh z, the log cumulative hazard is nearly straight for light and heavy tails alike.
        def residual(v: Array, target: Array, *rest: Array) -> tuple[Array, Array]:
            logsf, log_hazard = self.survival(np.sinh(v), *rest)
            excess = np.log(logsf / target)
            return np.where(np.isnan(excess), v, excess), np.exp(log_hazard) * np.cosh(v) / -logsf

        beyond = (log_sf == -np.inf) | (self.logsf(np.sinh(_MOST_ASINH_Z), *shapes) > log_sf)
        target = np.where(beyond | np.isnan(log_sf), LOG_HALF, log_sf)
        start = np.arcsinh(self.rough_upper_quantile(target, *shapes))
        root = find_root(residual, start, -_MOST_ASINH_Z, _MOST_ASINH_Z, target, *shapes)
        return np.where(beyond, np.inf, np.where(np.isnan(log_sf), np.nan, np.sinh(root)))

    def rough_upper_quantile(self, log_sf: Array, *shapes: Array) -> Array:
        """Where the search of `upper_quantile` starts."""
        return -special.ndtri_exp(log_sf)

    def ppf(self, q: Array, *shapes: Array) -> Array:
        return self._refine_centre(self.quantile(np.log(q), np.log1p(-q), *shapes), q - 0.5, *shapes)

    def isf(self, q: Array, *shapes: Array) -> Array:
        return -self.ppf(q, *shapes)

    def _refine_centre(self, z: Array, mass: Array, *shapes: Array) -> Array:
        """Near the median, log q has lost the digits that q - 1/2 still has."""

        def from_mean_density(z: Array, mass: Array, *shapes: Array) -> Array:
            nodes = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
            return 2 * mass / sum(np.exp(self.logpdf(node * z, *shapes)) for node in nodes)

        return piecewise(np.abs(z) < 1e-4, from_mean_density, lambda z, *_: z, z, mass, *shapes)

    def rvs(self, rng: np.random.Generator, size: tuple[int, ...], *shapes: Array) -> Array:
        log_sf = -rng.standard_exponential(size)
        return self.quantile(log1mexp(log_sf), log_sf, *shapes)


class Asymmetric(Kernel):
    """A law whose two tails must be computed apart."""

    symmetric = False

    @abstractmethod
    def logcdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        """The log distribution function, accurate in both tails."""

    @abstractmethod
    def quantile(self, log_cdf: Array, log_sf: Array, *shapes: Array) -> Array:
        """See `Kernel.quantile`."""

    def ppf(self, q: Array, *shapes: Array) -> Array:
        return self.quantile(np.log(q), np.log1p(-q), *shapes)

    def isf(self, q: Array, *shapes: Array) -> Array:
        return self.quantile(np.log1p(-q), np.log(q), *shapes)


class ScaleMixture(Kernel):
    """The law of N / sqrt(U), for a standard normal N and a positive U."""

    root = "Normal"
    scale_mixture = True

    @abstractmethod
    def mixing_moment(self, order: int, *shapes: Array) -> Numbers:
        """E[U^-order]; inf where it does not exist."""

    @abstractmethod
    def mixing_rvs(self, rng: np.random.Generator, size: tuple[int, ...], *shapes: Array) -> Array:
        """Draws of U."""

    @abstractmethod
    def expected_precision(self, z: Array, *shapes: Array) -> Array:
        """E[U | z]."""

    def even_moment(self, order: int, *shapes: Array) -> Numbers:
        return prod(range(1, 2 * order, 2), start=1.0) * self.mixing_moment(order, *shapes)

    def rvs(self, rng: np.random.Generator, size: tuple[int, ...], *shapes: Array) -> Array:
        return rng.standard_normal(size) / np.sqrt(self.mixing_rvs(rng, size, *shapes))


class PowerTailed(ScaleMixture):
    """A scale mixture with one positive shape, whose tail is a special function of arrays."""

    def spike_bounds(self, odds: Array) -> dict[str, Numbers]:
        # With a tail index below the odds, a vanishing spread gains more on those rows than the rest lose.
        return {self.parameters[0].name: np.log(odds / self.tail_indices(np.ones(()))[1])}

    @abstractmethod
    def log_tail(self, size: Array, shape: Array) -> Array:
        """The log survival function at ``size >= 0``."""

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        if has_derivatives(z, *shapes):
            return self.survival(z, *shapes)[0]
        tail = self.log_tail(np.abs(z), *map(value_of, shapes))
        return np.where(z < 0, np.log1p(-np.exp(tail)), tail)

    def survival(self, z: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        if not has_derivatives(z, *shapes):
            return super().survival(z, *shapes)
        (shape,) = shapes
        inner = (z, np.log(shape))
        local_z, log_shape = seeded(inner)
        density = as_jet(self.logpdf(local_z, np.exp(log_shape)))
        if type(shape) is Jet:
            # No closed form exists for the tail's derivative in the shape.
            tails = value_of(self.logsf(value_of(z), around(shape.value, value_of(z))))
            slope, curve = differences(tails)
            logsf = Jet(tails[2], {1: slope}, {(1, 1): curve})
        else:
            logsf = as_jet(self.logsf(value_of(z), shape))
        add_z_derivatives(logsf, density, np.exp(density.value - logsf.value))
        return compose(logsf, inner), compose(density - logsf, inner)

    def rough_upper_quantile(self, log_sf: Array, *shapes: Array) -> Array:
        index = self.tail_indices(*shapes)[1]
        normal = super().rough_upper_quantile(log_sf)
        return np.minimum(np.sqrt(index * np.expm1(normal**2 / (index + 0.5))), 1e300)


def around(shape: Numbers, z: Numbers) -> Array:
    """`shape` moved along the stencil on the log scale, on a new axis ahead of those of `z`."""
    return shape * np.exp(STENCIL).reshape(-1, *[1] * max(np.ndim(shape), np.ndim(z)))


def add_z_derivatives(logsf: Jet, logpdf: Jet, hazard: Array) -> None:
    """Complete `logsf`, which has its derivatives in the shapes (from 1 on), with those in z (variable 0)."""
    if 0 in logpdf.first:
        logsf.first[0] = -hazard
        logsf.second[0, 0] = -hazard * (hazard + logpdf.first[0])
        for shape in sorted(logpdf.first)[1:]:
            logsf.second[0, shape] = hazard * (logsf.first[shape] - logpdf.first[shape])
