"""The increasing maps z(x) that carry a distribution to its kernel.

Each is written in the *offset* u: log x for a lifetime, x itself on the whole line. In u most
are close kin of 2 sinh(u) / alpha, and the scale of a lifetime is a mere shift.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from .._numerics import Array, Numbers, Quantity, find_root
from .._numerics.jet import has_derivatives, implicit, log_2cosh, logaddexp, sinh_and_log_cosh, value_of
from .parameters import ALPHA, DELTA, KAPPA, NU, Form, Parameter

#: The logarithm of a small number that still has all its digits.
_LOG_TINY = -700.0


class Transform(ABC):
    """The methods in u take jets too; those in x take arrays."""

    parameters: tuple[Parameter, ...] = (ALPHA,)
    #: Shapes to start a fit from. The spread is matched to the data afterwards.
    starts: tuple[tuple[float, ...], ...] = ((1.0,),)
    lifetime = True
    #: What it is a law of, for the messages that say why it is no lifetime.
    subject = "lifetimes"
    #: Whether the usual lifetime distributions could describe the same data, if those are positive.
    has_rivals = True
    #: Whether z is a multiple of the offset.
    linear = False
    #: Whether z is 2 sinh(nu (u - median)) / alpha, with the values that `alpha_and_nu` gives.
    hyperbolic = False
    #: Whether, moreover, this is a lifetime with nu = 1/2: the transform of Birnbaum and Saunders.
    classical = False
    #: Whether the shape is a precision, and the scale the mean under the normal kernel.
    by_mean = False
    #: Whether z(-u) = -z(u).
    odd = False
    #: Whether a large first shape splits the offset into two modes.
    bimodal = True
    #: As for a kernel: the plainest of its kin, and the shapes' values at which it is that one.
    root = "bs"
    null_values: Mapping[str, float] = {}

    def canonical(self, form: Form) -> Form:
        """`form` in the shapes that other transforms with this root use for the same law."""
        return form

    @abstractmethod
    def z(self, u: Quantity, *shapes: Quantity) -> Quantity:
        """The kernel's variable at offset `u`."""

    @abstractmethod
    def log_slope(self, u: Quantity, *shapes: Quantity) -> Quantity:
        """log dz/du."""

    def z_and_log_slope(self, u: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        """Both, as a density needs them. They may share much of their work."""
        return self.z(u, *shapes), self.log_slope(u, *shapes)

    @abstractmethod
    def offset(self, z: Quantity, *shapes: Quantity) -> Quantity:
        """The inverse of `z`."""

    @abstractmethod
    def growth(self, *shapes: Numbers) -> tuple[Numbers, Numbers]:
        """The rates g at which |z| grows like exp(g |u|), far left and far right."""

    def alpha_and_nu(self, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        """For a `hyperbolic` transform."""
        raise NotImplementedError

    def forward(self, x: Array, *shapes: Numbers) -> Array:
        """z(x)."""
        return value_of(self.z(np.log(x), *shapes))

    def log_jacobian(self, x: Array, *shapes: Numbers) -> Array:
        """log dz/dx."""
        u = np.log(x)
        return value_of(self.log_slope(u, *shapes)) - u

    def log_density(self, of_z: Array, x: Array, *shapes: Numbers) -> Array:
        """Of x, from the log density of its z."""
        # Where z overflows, the sum is undefined but the density is 0.
        return np.fmax(of_z + self.log_jacobian(x, *shapes), -np.inf)

    def density(self, of_z: Array, x: Array, *shapes: Numbers) -> Array:
        """Of x, from the log density of its z."""
        return np.exp(self.log_density(of_z, x, *shapes))

    def inverse(self, z: Numbers, *shapes: Numbers) -> Array:
        """x(z)."""
        return np.exp(self.offset(z, *shapes))


class Linear(Transform):
    """z is log x over a power of the one shape; or log x itself, if the kernel has the shape."""

    linear, odd, bimodal, root = True, True, False, "log"

    def __init__(self, *parameters: Parameter) -> None:
        self.parameters, self.starts = parameters, ((1.0,) * len(parameters),)

    def _slope(self, *shapes: Quantity) -> Quantity:
        return (
            1.0 if not shapes else shapes[0] if self.parameters[0].dispersion_exponent < 0 else 1 / shapes[0]
        )

    def z(self, u: Quantity, *shapes: Quantity) -> Quantity:
        return u * self._slope(*shapes)

    def log_slope(self, u: Quantity, *shapes: Quantity) -> Quantity:
        return np.log(self._slope(*shapes))

    def offset(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return z / self._slope(*shapes)

    def growth(self, *shapes: Numbers) -> tuple[Numbers, Numbers]:
        return 0.0, 0.0


class Power(Transform):
    """z = (x^nu - x^-nu) / alpha."""

    parameters: tuple[Parameter, ...] = (ALPHA, NU)
    starts: tuple[tuple[float, ...], ...] = ((1.0, 0.5), (6.0, 0.5), (0.25, 0.5))
    hyperbolic, odd = True, True
    null_values = {NU.name: 0.5}

    def alpha_and_nu(self, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        return shapes[0], shapes[1]

    def z(self, u: Quantity, *shapes: Quantity) -> Quantity:
        alpha, nu = self.alpha_and_nu(*shapes)
        return np.sinh(u * nu) * (2 / alpha)

    def log_slope(self, u: Quantity, *shapes: Quantity) -> Quantity:
        alpha, nu = self.alpha_and_nu(*shapes)
        return log_2cosh(u * nu) + np.log(nu / alpha)

    def z_and_log_slope(self, u: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        alpha, nu = self.alpha_and_nu(*shapes)
        (sinh, log_cosh), factor = sinh_and_log_cosh(u * nu), 2 / alpha
        return sinh * factor, log_cosh + np.log(factor * nu)

    def offset(self, z: Quantity, *shapes: Quantity) -> Quantity:
        alpha, nu = self.alpha_and_nu(*shapes)
        return np.arcsinh(z * (alpha / 2)) / nu

    def growth(self, *shapes: Numbers) -> tuple[Numbers, Numbers]:
        nu = value_of(self.alpha_and_nu(*shapes)[1])
        return nu, nu


class Classical(Power):
    """z = (sqrt(x) - 1/sqrt(x)) / alpha. Square roots make it faster than the general power."""

    parameters = (ALPHA,)
    starts = ((1.0,),)
    classical = True
    null_values = {}

    def alpha_and_nu(self, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        return shapes[0], 0.5

    def forward(self, x: Array, *shapes: Numbers) -> Array:
        return (x - 1) / (np.sqrt(x) * shapes[0])

    def inverse(self, z: Numbers, *shapes: Numbers) -> Array:
        half = z * (shapes[0] / 2)
        # sqrt(x) = half + sqrt(half^2 + 1), in a form that does not cancel in the left tail.
        root = 1 / (np.abs(half) + np.sqrt(half * half + 1)) + np.maximum(2 * half, 0.0)
        return root * root

    def _jacobian(self, x: Array, alpha: Numbers) -> Array:
        return (1 + x) / (x * np.sqrt(x) * (2 * alpha))

    def density(self, of_z: Array, x: Array, *shapes: Numbers) -> Array:
        # The product needs no logarithm, but each factor must be in range.
        if np.min(of_z, initial=0.0) > _LOG_TINY:
            product = np.exp(of_z) * self._jacobian(x, *shapes)
            if np.min(product, initial=1.0) > 0 and np.isfinite(product.sum()):
                return product
        return super().density(of_z, x, *shapes)

    def log_jacobian(self, x: Array, *shapes: Numbers) -> Array:
        quick = np.log(self._jacobian(x, *shapes))
        return (
            quick if np.isfinite(quick.sum()) else np.log(1 + x) - (1.5 * np.log(x) + np.log(2 * shapes[0]))
        )


class MeanPrecision(Classical):
    """The classical transform with alpha = sqrt(2/delta), rescaled so that the normal kernel has mean 1."""

    parameters = (DELTA,)
    by_mean, odd = True, False
    forward = Transform.forward
    log_jacobian = Transform.log_jacobian
    density = Transform.density
    inverse = Transform.inverse

    def alpha_and_nu(self, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        return np.sqrt(2 / shapes[0]), 0.5

    def canonical(self, form: Form) -> Form:
        delta, mean = form[DELTA.name], form["scale"]
        scale = mean and (mean / (1 + 1 / delta) if delta else ("mean", mean))
        rest = {name: value for name, value in form.items() if name != DELTA.name}
        return rest | {"alpha": delta and np.sqrt(2 / delta), "scale": scale}

    def log_median(self, delta: Quantity) -> Quantity:
        return -np.log1p(1 / delta)

    def z(self, u: Quantity, *shapes: Quantity) -> Quantity:
        return super().z(u - self.log_median(*shapes), *shapes)

    def log_slope(self, u: Quantity, *shapes: Quantity) -> Quantity:
        return super().log_slope(u - self.log_median(*shapes), *shapes)

    def z_and_log_slope(self, u: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        return super().z_and_log_slope(u - self.log_median(*shapes), *shapes)

    def offset(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return super().offset(z, *shapes) + self.log_median(*shapes)


class _OnWholeLine(Transform):
    """The offset is x itself."""

    lifetime = False

    def forward(self, x: Array, *shapes: Numbers) -> Array:
        return value_of(self.z(x, *shapes))

    def log_jacobian(self, x: Array, *shapes: Numbers) -> Array:
        return value_of(self.log_slope(x, *shapes))

    def inverse(self, z: Numbers, *shapes: Numbers) -> Array:
        return value_of(self.offset(z, *shapes))


class Sinh(_OnWholeLine, Power):
    """z = 2 sinh(x) / alpha, on the whole line."""

    parameters = (ALPHA,)
    starts = ((1.0,), (6.0,), (0.25,))
    root = "sinh"
    subject, has_rivals = "log times", False
    null_values = {}

    def alpha_and_nu(self, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        return shapes[0], 1.0


class Identity(_OnWholeLine, Linear):
    """z = x, which leaves the kernel as it is."""

    root = "identity"
    subject = "values on the whole line"


class Owen(Transform):
    """z = (x - 1) / (alpha x^kappa)."""

    parameters = (ALPHA, KAPPA)
    starts = ((1.0, 0.5),)
    null_values = {"kappa": 0.5}

    def z(self, u: Quantity, *shapes: Quantity) -> Quantity:
        alpha, kappa = shapes
        return np.sinh(u * 0.5) * np.exp(u * (0.5 - kappa)) * (2 / alpha)

    def log_slope(self, u: Quantity, *shapes: Quantity) -> Quantity:
        alpha, kappa = shapes
        return logaddexp(u + np.log1p(-kappa), np.log(kappa)) - u * kappa - np.log(alpha)

    def offset(self, z: Quantity, *shapes: Quantity) -> Quantity:
        if has_derivatives(z, *shapes):
            plain = [value_of(shape) for shape in shapes]
            root = self.offset(value_of(z), *plain)
            return implicit(root, lambda u: self.z(u, *shapes) - z, np.exp(self.log_slope(root, *plain)))
        alpha, kappa = shapes
        size = np.abs(z * alpha)
        rate = np.where(z < 0, kappa, 1 - kappa)
        solvable = (size > 1e-300) & (size < np.inf)
        target = np.where(solvable, size, 1.0)
        low = np.maximum(np.log1p(target), np.log(target) / rate)
        root = find_root(_owen_residual, low, low * (1 - 1e-15), np.log1p(target) / rate * 2, target, rate)
        return np.copysign(np.where(solvable, root, size), z)

    def growth(self, *shapes: Numbers) -> tuple[Numbers, Numbers]:
        return shapes[1], 1 - shapes[1]


def _owen_residual(u: Array, size: Array, rate: Array) -> tuple[Array, Array]:
    # Concave in u, so Newton's method rises straight to the root from a lower bound.
    return rate * u + np.log(-np.expm1(-u) / size), rate + 1 / np.expm1(u)
