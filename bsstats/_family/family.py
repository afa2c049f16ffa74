"""A kernel seen through a transform: F(x) = G(z(x))."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._numerics import Array, Numbers, Quantity
from .._numerics.jet import Alike, compose, has_derivatives, implicit, in_own_variables, seeded, value_of
from .kernels.base import Kernel
from .parameters import SCALE, Parameter
from .transforms import Transform


@dataclass(frozen=True, eq=False)
class Family:
    """One distribution with loc 0 and scale 1. Its shapes are the transform's, then the kernel's."""

    transform: Transform
    kernel: Kernel
    #: Other names by which users may know the shapes.
    aliases: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.transform.parameters + self.kernel.parameters

    @cached_property
    def shape_names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @property
    def lifetime(self) -> bool:
        return self.transform.lifetime

    @property
    def spread(self) -> Parameter:
        """The parameter that sets the scatter: the first shape, or the scale if there is no shape."""
        return self.parameters[0] if self.parameters else SCALE

    @property
    def location_name(self) -> str:
        """The parameter that shifts the offset."""
        return "scale" if self.lifetime else "loc"

    @cached_property
    def cure_fraction(self) -> str | None:
        """The name of the shape that is the share of units that never fail, if there is one."""
        return next((p.name for p in self.parameters if p.is_cure_fraction), None)

    @cached_property
    def offset_scale(self) -> str | None:
        """The name of the shape that multiplies the offset inside a curved transform, if there is one."""
        return next((p.name for p in self.parameters if p.scales_offset), None)

    @property
    def null_values(self) -> dict[str, float]:
        """The values at which shapes leave the plainest family of this kind."""
        return {**self.transform.null_values, **self.kernel.null_values}

    @property
    def smooth(self) -> bool:
        """Whether the log density has a curvature everywhere, as the Hessian and r* need."""
        return self.kernel.kink is None

    def rounded(self, width: float) -> "Family":
        """The same family, in which jets see any kink rounded off over this width in z."""
        return self if self.smooth else replace(self, kernel=self.kernel.rounded(width))

    def split(self, shapes: Sequence[Alike]) -> tuple[Sequence[Alike], Sequence[Alike]]:
        """The shapes of the transform, and those of the kernel."""
        count = len(self.transform.parameters)
        return shapes[:count], shapes[count:]

    # Functions of x, for arrays inside the support.

    def _of_z(self, function: Callable, x: Array, shapes: Sequence[Array]) -> Array:
        outer, inner = self.split(shapes)
        return function(self.transform.forward(x, *outer), *inner)

    def logpdf(self, x: Array, *shapes: Array) -> Array:
        density = self._of_z(self.kernel.logpdf, x, shapes)
        return self.transform.log_density(density, x, *self.split(shapes)[0])

    def pdf(self, x: Array, *shapes: Array) -> Array:
        return self.transform.density(self._of_z(self.kernel.logpdf, x, shapes), x, *self.split(shapes)[0])

    def cdf(self, x: Array, *shapes: Array) -> Array:
        return self._of_z(self.kernel.cdf, x, shapes)

    def sf(self, x: Array, *shapes: Array) -> Array:
        return self._of_z(self.kernel.sf, x, shapes)

    def logcdf(self, x: Array, *shapes: Array) -> Array:
        return self._of_z(self.kernel.logcdf, x, shapes)

    def logsf(self, x: Array, *shapes: Array) -> Array:
        return self._of_z(self.kernel.logsf, x, shapes)

    def hazard(self, x: Array, *shapes: Array) -> Array:
        log_hazard = self._of_z(self.kernel.survival, x, shapes)[1]
        return np.exp(log_hazard + self.transform.log_jacobian(x, *self.split(shapes)[0]))

    def ppf(self, q: Array, *shapes: Array) -> Array:
        outer, inner = self.split(shapes)
        return self.transform.inverse(self.kernel.ppf(q, *inner), *outer)

    def isf(self, q: Array, *shapes: Array) -> Array:
        outer, inner = self.split(shapes)
        return self.transform.inverse(self.kernel.isf(q, *inner), *outer)

    # Limits at the ends of the support.

    def tail_powers(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        """For a lifetime, the powers of x at which the left and the right tail fall; inf for a light tail."""
        outer, inner = self.split(shapes)
        if self.transform.linear:
            slope = np.exp(self.transform.log_slope(0.0, *outer))
            rates: tuple[Numbers, Numbers] = (slope, slope)
            indices = self.kernel.decay_rates(*inner)
        else:
            rates, indices = self.transform.growth(*outer), self.kernel.tail_indices(*inner)
        return rates[0] * indices[0], rates[1] * indices[1]

    def growth_in_z(self, order: float, *shapes: Array) -> Numbers:
        """The power of z at which x**order grows in its tail, if it grows as a power."""
        if not self.lifetime or self.transform.linear:
            return 0.0
        return order / self.transform.growth(*self.split(shapes)[0])[order >= 0]

    def logpdf_at_zero(self, *shapes: Array) -> Array:
        """For a lifetime: near 0 the density is a power of x, which a heavy tail makes negative."""
        exponent = self.tail_powers(*shapes)[0] - 1
        constant = self.logpdf(np.exp(-self._far_offset(shapes, 0)), *shapes)
        return np.where(exponent == 0, constant, -np.inf * exponent)

    def hazard_at_infinity(self, *shapes: Array) -> Array:
        """Far right the hazard is exp(rate u) times a constant."""
        outer, inner = self.split(shapes)
        rate = self.transform.growth(*outer)[1] * (self.kernel.hazard_growth(*inner) + 1)
        far = self._far_offset(shapes, 1)
        rate, far = (rate - 1, np.exp(far)) if self.lifetime else (rate, far)
        return np.where(rate == 0, self.hazard(far, *shapes), np.where(rate > 0, np.inf, 0.0))

    def _far_offset(self, shapes: Sequence[Array], side: int) -> Array:
        """A |u| at which the asymptotic forms hold and nothing overflows yet."""
        return np.minimum(np.divide(100, self.transform.growth(*self.split(shapes)[0])[side]), 700.0)

    # Functions of the offset u, for jets too.

    def _through_kernel(self, function: Callable, u: Quantity, shapes: Sequence[Quantity]) -> Quantity:
        def formula(u: Quantity, *shapes: Quantity) -> Quantity:
            outer, inner = self.split(shapes)
            return _of_kernel(function, self.transform.z(u, *outer), *inner)

        return in_own_variables(formula, u, *shapes)

    def _per_unit_offset(self, function: Callable, u: Quantity, shapes: Sequence[Quantity]) -> Quantity:
        """The kernel's log density or log hazard, as one of u."""

        def formula(u: Quantity, *shapes: Quantity) -> Quantity:
            outer, inner = self.split(shapes)
            z, log_slope = self.transform.z_and_log_slope(u, *outer)
            return _of_kernel(function, z, *inner) + log_slope

        return in_own_variables(formula, u, *shapes)

    def offset_logpdf(self, u: Quantity, *shapes: Quantity) -> Quantity:
        return self._per_unit_offset(self.kernel.logpdf, u, shapes)

    def offset_logsf(self, u: Quantity, *shapes: Quantity) -> Quantity:
        return self._through_kernel(self.kernel.logsf, u, shapes)

    def offset_logcdf(self, u: Quantity, *shapes: Quantity) -> Quantity:
        return self._through_kernel(self.kernel.logcdf, u, shapes)

    def offset_log_hazard(self, u: Quantity, *shapes: Quantity) -> Quantity:
        return self._per_unit_offset(lambda *local: self.kernel.survival(*local)[1], u, shapes)

    def offset_quantile(self, log_cdf: Quantity, log_sf: Quantity, *shapes: Quantity) -> Quantity:
        outer, inner = self.split(shapes)
        plain = [value_of(shape) for shape in inner]
        z: Quantity = self.kernel.quantile(value_of(log_cdf), value_of(log_sf), *plain)
        if has_derivatives(log_cdf, log_sf, *inner):
            log_density = self.kernel.logpdf(z, *plain)
            slope = -np.exp(log_density - value_of(log_sf))
            z = implicit(z, lambda z: self.kernel.logsf(z, *inner) - log_sf, slope)
        return self.transform.offset(z, *outer)


def _of_kernel(function: Callable, *arguments: Quantity) -> Quantity:
    """A function of z and the kernel's shapes."""
    if len(arguments) > 1 and has_derivatives(*arguments):
        # Differentiating in z first spares each step of the kernel the transform's variables.
        return compose(function(*seeded(arguments)), arguments)
    return function(*arguments)
