"""A fast path for the commonest censored fit, with the chain rule applied by hand and in plain floats.

It serves one sample of failures and suspensions from a family with z = precision h(u), where h is u or
2 sinh(u/2), and a kernel without shapes. It takes a clear maximum, and leaves all else to the general search.
"""

import math

import numpy as np
from scipy import special

from ..._data.rows import Rows
from ..._family.kernels.base import Kernel
from ..._numerics import BLOCK, LOG_SQRT_2PI, Array, Numbers, blocks
from ..._numerics.jet import as_jet, value_of, variable
from .. import closed_forms
from ..estimate import Estimate, Outcome
from ..family_model.model import FamilyModel

_STEPS = 30
#: Newton's method converges quadratically, so after a step this small, in spreads, nothing is left.
_LAST_STEP = 2e-6
#: At a clear maximum, log precision has a variance below this.
_FIRM = 4.0
#: At a clear maximum, alpha is below this.
_WIDEST = 3.0
#: Below this spread of log time, the general search's standardisation keeps more digits.
_NARROWEST = 1e-4


class _Rows:
    """Rows of one kind: their log times and their weights."""

    def __init__(self, y: Array, weights: Array) -> None:
        self.total = float(weights.sum())
        # Suspensions at one time are one row, and a number is far cheaper than an array.
        alike = len(y) > 0 and y[0] == y[-1] and y.min() == y.max()
        self.y: Array = y[0] if alike else y
        self.weights = value_of(np.float64(self.total)) if alike else weights

    def sums(
        self, kernel: Kernel, rate: float, precision: float, location: float, exact: bool
    ) -> list[float]:
        """The log-likelihood, then its slopes and curvatures in log precision and location."""
        if self.y.size > BLOCK:
            parts = (_Rows(self.y[part], self.weights[part]) for part in blocks(self.y.size))
            return np.sum(
                [part.sums(kernel, rate, precision, location, exact) for part in parts], axis=0
            ).tolist()
        u, w = self.y - location, self.weights
        h, slope = (np.sinh(u * rate) / rate, np.cosh(u * rate)) if rate else (u, 1.0)
        z = h * precision
        k = as_jet((kernel.logpdf if exact else kernel.logsf)(variable(z, 0)))
        first, second = w * k.first[0], w * k.second[0, 0]
        bent, dot = second * z + first, _dot
        value, weighted_z = dot(w, k.value), dot(first, z)
        sums = [
            value,
            weighted_z,
            -precision * dot(first, slope),
            dot(bent, z),
            -precision * dot(bent, slope),
        ]
        sums.append(precision * precision * dot(second * slope, slope) + rate * rate * weighted_z)
        if exact:
            sums[0], sums[1] = value + self.total * math.log(precision), weighted_z + self.total
            if rate:
                share = w / slope
                sums[0] += dot(w, np.log(slope))
                sums[2] -= rate * rate * dot(share, h)
                sums[5] += rate * rate * dot(share, 1 / slope)
        return sums


def _dot(a: Array, b: Numbers) -> float:
    if type(b) is np.ndarray:
        return float(a @ b)
    return float((a.sum() if type(a) is np.ndarray else a) * b)


def _normal_start(failures: _Rows, suspensions: _Rows) -> tuple[float, float]:
    """The spread and the centre of log time, were it normal and the failures its lowest part."""
    mean = _dot(failures.weights, failures.y) / failures.total
    variance = _dot(failures.weights, (failures.y - mean) ** 2) / failures.total
    if not suspensions.total:
        return math.sqrt(variance), mean
    share = failures.total / (failures.total + suspensions.total)
    edge = min(float(special.ndtri(share)), 8.0)
    shift = math.exp(-edge * edge / 2 - LOG_SQRT_2PI) / share
    spread = max(math.sqrt(variance / (1 - edge * shift - shift * shift)), (np.max(suspensions.y) - mean) / 6)
    return spread, mean + spread * shift


def _start(kernel: Kernel, failures: _Rows, suspensions: _Rows) -> tuple[float, float]:
    """The same for any kernel, which is matched to the normal at two quantiles of the failures."""
    spread, centre = _normal_start(failures, suspensions)
    if kernel.normal:
        return spread, centre
    shares = np.array([0.15, 0.85]) * (failures.total / (failures.total + suspensions.total))
    (low, high), (first, second) = (
        (centre + spread * special.ndtri(shares)).tolist(),
        kernel.ppf(shares).tolist(),
    )
    spread = (high - low) / (second - first)
    return spread, low - spread * first


def _failures_and_suspensions(rows: Rows, loc: Array) -> tuple[_Rows, _Rows] | None:
    """The rows of each kind, if there is a failure and no row of another kind."""
    low, high = rows.low[0], rows.high[0]
    weights = np.ones(rows.length) if rows.weights is None else rows.weights[0]
    if not (counted := weights > 0).all():
        low, high, weights = low[counted], high[counted], weights[counted]
    exact, suspended = low == high, high == np.inf
    y = np.log(low - loc)
    if not (exact.any() and (exact | suspended).all() and math.isfinite(y.sum())):
        return None
    return _Rows(y[exact], weights[exact]), _Rows(y[suspended], weights[suspended])


def two_parameter_estimate(model: FamilyModel, rows: Rows) -> Estimate | None:
    """The estimates, if this is such a fit and it has a clear maximum."""
    transform, kernel = model.family.transform, model.family.kernel
    in_log_time = transform.lifetime and (transform.linear or transform.classical)
    simple = in_log_time and not kernel.parameters and kernel.log_concave
    if not (simple and rows.samples == 1 and rows.entry is None and list(model.fixed) == ["loc"]) or (
        model.designs or not model.plain
    ):
        return None
    if not (kinds := _failures_and_suspensions(rows, np.ravel(model.fixed["loc"]))):
        return None
    spread, location = _start(kernel, *kinds)
    rate = float(transform.growth(1.0)[0])
    if not (spread > _NARROWEST and (found := _maximised(kernel, kinds, rate, 1 / spread, location))):
        return None
    precision, scale = found[0], float(np.exp(found[1]))
    if not (precision * _WIDEST > 2 * rate and 0 < scale < math.inf):
        return None
    if rate:
        params = closed_forms.named(model.family, 1 / precision, scale)
    else:
        params = {model.free[0]: precision ** -transform.parameters[0].dispersion_exponent, "scale": scale}
    return Estimate({name: np.array([value]) for name, value in params.items()}, np.array([Outcome.MAXIMUM]))


def _maximised(
    kernel: Kernel, kinds: tuple[_Rows, _Rows], rate: float, precision: float, location: float
) -> tuple | None:
    """Newton's method in precision and precision times location, where a linear family is concave.

    A step is a relative `growth` of the precision, and a `shift` of the location before that growth.
    """
    best, base, growth, shift = -math.inf, (precision, location), 0.0, 0.0
    failures, suspensions = kinds
    for _ in range(_STEPS):
        sums = failures.sums(kernel, rate, precision, location, exact=True)
        if suspensions.total:
            sums = [
                a + b for a, b in zip(sums, suspensions.sums(kernel, rate, precision, location, exact=False))
            ]
        value, by_precision, by_location, curve_precision, mixed, curve_location = sums
        if value >= best - 1e-12 * abs(value):
            best, base = value, (precision, location)
            # From the logarithm of the precision to the coordinates of the step.
            curve_precision, mixed = curve_precision - by_precision, mixed - by_location
            determinant = curve_precision * curve_location - mixed * mixed
            if not curve_precision < 0 < determinant:
                return None
            growth = (mixed * by_location - curve_location * by_precision) / determinant
            shift = (mixed * by_precision - curve_precision * by_location) / determinant
            if max(abs(growth), abs(shift * precision)) < _LAST_STEP:
                clear = -curve_location < _FIRM * determinant
                return (precision * (1 + growth), location + shift / (1 + growth)) if clear else None
            share = 1.0 if growth > -0.7 else -0.7 / growth
        else:
            share = 0.4
        growth, shift = growth * share, shift * share
        precision, location = base[0] * (1 + growth), base[1] + shift / (1 + growth)
    return None
