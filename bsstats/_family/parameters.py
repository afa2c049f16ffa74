"""Each shape parameter, declared once: its name, its domain and its map to the real line."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias, overload

import numpy as np
from scipy import special

from .._numerics import Array, Numbers, Quantity
from .._numerics.jet import Alike, value_of, with_value


@dataclass(frozen=True)
class Domain:
    """An open interval: the real line, a half line above `low`, or (0, 1)."""

    low: float = -np.inf
    high: float = np.inf
    #: The ends at which users may fix a parameter, though no estimate reaches them.
    allowed_ends: tuple[float, ...] = field(default=(), compare=False)

    @overload
    def contains(self, value: float) -> bool: ...
    @overload
    def contains(self, value: Array) -> Array: ...
    def contains(self, value: Numbers) -> bool | Array:
        return (value > self.low) & (value < self.high)

    def held_inside(self, value: Quantity) -> Quantity:
        """A fraction that covariates push far enough rounds to an end, where scipy's methods give nan."""
        if self.high == np.inf:
            return value
        return with_value(
            value, np.clip(value_of(value), *np.nextafter([self.low, self.high], [self.high, self.low]))
        )

    def to_real(self, value: Alike) -> Alike:
        if self.high < np.inf:
            return np.log(value) - np.log1p(-value)
        return np.log(value - self.low) if self.low > -np.inf else value

    def from_real(self, real: Alike) -> Alike:
        if self.high < np.inf:
            return special.expit(real)
        if not self.low:
            return np.exp(real)
        return np.exp(real) + self.low if self.low > -np.inf else real


@dataclass(frozen=True)
class SignedLog(Domain):
    """The real line, searched on a scale that is logarithmic far from zero."""

    def to_real(self, value: Alike) -> Alike:
        return np.arcsinh(value)

    def from_real(self, real: Alike) -> Alike:
        return np.sinh(real)


@dataclass(frozen=True)
class Between(Domain):
    """Any interval with a finite upper end."""

    def to_real(self, value: Alike) -> Alike:
        return (np.log(value - self.low) if self.low > -np.inf else 0.0) - np.log(self.high - value)

    def from_real(self, real: Alike) -> Alike:
        if self.low > -np.inf:
            return special.expit(real) * (self.high - self.low) + self.low
        return self.high - np.exp(-real)


#: A model's parameters by name: a fixed value, None if free, or a tuple that stands for a constraint.
Form: TypeAlias = dict[str, Any]

#: On the real line, this is as good as a boundary for a small sample, and the optimiser can still leave it.
_BESIDE_BOUNDARY = 14.0

REAL = Domain()
POSITIVE = Domain(0.0)
UNIT = Domain(0.0, 1.0)


@dataclass(frozen=True)
class Parameter:
    """A shape parameter."""

    name: str
    domain: Domain
    #: How far a fit may go on the real line; beyond it the arithmetic is no longer reliable.
    search_bounds: tuple[float, float]
    #: What to tell the user when a fit runs to the lower and to the upper end.
    advice: tuple[str, str]
    #: The spread of the data grows as this power of the parameter; 0 if it only bends the shape.
    dispersion_exponent: float = 0.0
    #: Whether it multiplies the offset inside a curved transform, and so acts as a second scale.
    scales_offset: bool = False
    #: Whether it is the share of units that never fail.
    is_cure_fraction: bool = False
    #: Whether every life has a finite limit at both its ends, even if it gets there too slowly to show.
    lives_converge: bool = False

    def limit(self, up: bool) -> tuple[str, str]:
        """Where the parameter goes when it runs up or down, and what to try."""
        return f"{self.name} -> {self.domain.high if up else self.domain.low:g}", self.advice[up].format(
            self.name
        )

    def near(self, value: float) -> float:
        """`value`, or a value beside it if it is an end of the domain."""
        real = np.clip(self.domain.to_real(np.float64(value)), -_BESIDE_BOUNDARY, _BESIDE_BOUNDARY)
        return value if self.domain.contains(value) else float(self.domain.from_real(real))


_TOO_WIDE = (
    "The data say little about the far tail, so the mean and the scale mean nothing. This is often a sign "
    "of the wrong family, and then quantiles and forecasts are far out too, even within the data. Compare "
    "Weibull, the lognormal and, if the model has no cure fraction, with_cure; or fix {}."
)
_NORMAL_TAILS = "The tails are no heavier than normal: use the model with the normal kernel, or fix {}."
_SPIKE = "The fit collapses onto single values: fix {}, or give rounded data as intervals."
_LOG_KERNEL = "The boundary is the kernel's own law for log time, such as the lognormal: use that, or fix {}."
FIX = "Fix {}, or use a simpler model."

ALPHA = Parameter("alpha", POSITIVE, (-80, 300), (_SPIKE, _TOO_WIDE), dispersion_exponent=1)
DELTA = Parameter("delta", POSITIVE, (-600, 160), (_TOO_WIDE, _SPIKE), dispersion_exponent=-0.5)
NU = Parameter(
    "nu",
    POSITIVE,
    (-40, 60),
    (_LOG_KERNEL, _SPIKE),
    dispersion_exponent=-1,
    scales_offset=True,
)
KAPPA = Parameter("kappa", UNIT, (-30, 30), ("Fix {}; 0.5 gives bs.",) * 2)
DF = Parameter("df", POSITIVE, (-7, 28), (_SPIKE, _NORMAL_TAILS))
TAIL = Parameter("tail", POSITIVE, (-7, 18), (_SPIKE, _NORMAL_TAILS))
FRACTION = Parameter("fraction", UNIT, (-30, 30), (_NORMAL_TAILS, _NORMAL_TAILS))
PRECISION = Parameter("precision", UNIT, (-200, 30), (_SPIKE, _NORMAL_TAILS))
SKEW = Parameter("skew", SignedLog(), (-25, 25), ("The boundary has a half-normal kernel: fix {}.",) * 2)
POWER = Parameter("power", POSITIVE, (-32, 680), ("Fix {}; 1 gives the plain model.",) * 2)
M = Parameter("m", Domain(0.5), (-7, 28), (_SPIKE, _NORMAL_TAILS))
R = Parameter("r", POSITIVE, (-160, 600), (FIX, FIX), dispersion_exponent=0.5)


CURE = Parameter(
    "cure",
    UNIT,
    (-30, 25),
    ("The data show no units that never fail: use the distribution without a {} fraction.", FIX),
    is_cure_fraction=True,
)
# The shapes of scipy's lognorm, weibull_min and fisk, gamma, and invgauss.
S = Parameter("s", POSITIVE, (-80, 12), (FIX, FIX), dispersion_exponent=1)
C = Parameter("c", POSITIVE, (-12, 80), (FIX, FIX), dispersion_exponent=-1)
A = Parameter("a", POSITIVE, (-12, 45), (FIX, FIX), dispersion_exponent=-0.5)
MU = Parameter("mu", POSITIVE, (-45, 40), (FIX, _TOO_WIDE), dispersion_exponent=0.5)
#: Where a law has no shape, as the normal has none, its scale is what sets the spread.
SCALE = Parameter("scale", POSITIVE, (-350, 80), (FIX, FIX), dispersion_exponent=1)
