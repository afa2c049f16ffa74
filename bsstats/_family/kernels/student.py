"""Student's t kernel, and its relatives Cauchy and Pearson VII."""

import numpy as np
from scipy import special

from ..._numerics import LOG_SQRT_2PI, Array, Numbers, Quantity, piecewise
from ..._numerics.jet import Alike, differentiable, value_of, where
from ..parameters import DF, Form, M, R
from .base import Kernel, PowerTailed

#: The log density at 0, less the normal one, in odd powers of 1/df; for large df, log gammas cancel.
_SERIES = {1: -1 / 4, 3: 1 / 24, 5: -1 / 20, 7: 17 / 112}
_SERIES_FROM = 60.0


def _of_log_density_at_mode(df: Array, _: Array) -> tuple[Array, Array]:
    half = df / 2
    slope = (special.digamma(half + 0.5) - special.digamma(half) - 1 / df) / 2
    curve = (special.zeta(2, half + 0.5) - special.zeta(2, half)) / 4 + 0.5 / df**2
    large = df > _SERIES_FROM
    if np.any(large):
        slope = np.where(large, sum(-k * c / df ** (k + 1) for k, c in _SERIES.items()), slope)
        curve = np.where(large, sum(k * (k + 1) * c / df ** (k + 2) for k, c in _SERIES.items()), curve)
    return slope, curve


@differentiable(_of_log_density_at_mode)
def _log_density_at_mode(df: Array) -> Array:
    return piecewise(
        df > _SERIES_FROM,
        lambda df: sum(c * (1 / df) ** k for k, c in _SERIES.items()) - LOG_SQRT_2PI,
        lambda df: special.gammaln(df / 2 + 0.5) - special.gammaln(df / 2) - 0.5 * np.log(df * np.pi),
        df,
    )


def _of_log1p_square(w: Array, _: Array) -> tuple[Array, Array]:
    share = 2 / (1 + w * w)
    return w * share, share * (share - 1)


@differentiable(_of_log1p_square)
def _log1p_square(w: Array) -> Array:
    value = np.log1p(w * w)
    return value if np.all(value < np.inf) else np.where(value < np.inf, value, 2 * np.log(np.abs(w)))


def _logpdf(z: Quantity, df: Quantity) -> Quantity:
    return _log1p_square(z / np.sqrt(df)) * (-0.5 * df - 0.5) + _log_density_at_mode(df)


def _log_far_hazard(z: Quantity, df: Quantity) -> Quantity:
    # The hypergeometric series of the tail: beyond z = 30 its twelfth term is below 1e-20 for every df.
    ratio = df / z / z
    series: Quantity = 0.0
    for k in range(11, -1, -1):
        series = ratio * (-(k + 0.5) / (df * 0.5 + (1 + k))) * (1 + series)
    return np.log(df) - np.log(z) - np.log1p(ratio) - np.log1p(series)


def _log_far_tail(z: Array, df: Array) -> Array:
    return value_of(_logpdf(z, df) - _log_far_hazard(z, df))


def _log_near_tail(z: Array, df: Array) -> Array:
    # stdtr keeps only half the digits beside 0 when df = 1.
    def central(z: Array, df: Array) -> Array:
        return 0.5 - 0.5 * special.betainc(0.5, df / 2, z * z / (df + z * z))

    return np.log(piecewise(z < 0.01, central, lambda z, df: special.stdtr(df, -z), z, df))


class Student(PowerTailed):
    """Student's t: U ~ Gamma(df/2, rate df/2)."""

    parameters = (DF,)
    starts = ((6.0,), (1.0,), (60.0,))
    null_values = {"df": np.inf}

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return _logpdf(z, *shapes)

    def log_tail(self, size: Array, shape: Array) -> Array:
        tail = piecewise(size > 30, _log_far_tail, _log_near_tail, size, shape)
        return np.where(size == np.inf, -np.inf, tail)

    def survival(self, z: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        logsf, log_hazard = super().survival(z, *shapes)
        # Where the tail is nearly normal, the density and the tail are both too small to divide.
        far = (value_of(z) > 30) & (value_of(shapes[0]) > 100)
        if np.any(far):
            log_hazard = where(far, _log_far_hazard(z, *shapes), log_hazard)
            logsf = where(far & (value_of(z) < np.inf), _logpdf(z, *shapes) - log_hazard, logsf)
        return logsf, log_hazard

    def tail_indices(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        return shapes[0], shapes[0]

    def mixing_moment(self, order: int, *shapes: Array) -> Array:
        (df,) = shapes
        return np.where(
            df > 2 * order, np.prod([df / (df - 2 * k - 2) for k in range(order)], axis=0), np.inf
        )

    def mixing_rvs(self, rng: np.random.Generator, size: tuple[int, ...], *shapes: Array) -> Array:
        return rng.chisquare(shapes[0], size) / shapes[0]

    def expected_precision(self, z: Array, *shapes: Array) -> Array:
        return (shapes[0] + 1) / (shapes[0] + z * z)


def _of_cauchy_logsf(z: Array, value: Array) -> tuple[Array, Array]:
    hazard = np.exp(_logpdf(z, 1.0) - value)
    return -hazard, -hazard * (hazard - 2 * z / (1 + z * z))


@differentiable(_of_cauchy_logsf)
def _cauchy_logsf(z: Array) -> Array:
    tail = np.arctan2(1, np.abs(z)) / np.pi
    return np.where(z < 0, np.log1p(-tail), np.log(tail))


class Cauchy(Kernel):
    """Student's t with one degree of freedom, where everything is elementary."""

    root, null_values = Student.root, Student.null_values

    def canonical(self, form: Form) -> Form:
        return form | {"df": 1.0}

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return _logpdf(z, 1.0)

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return _cauchy_logsf(z)

    def upper_quantile(self, log_sf: Array, *shapes: Array) -> Array:
        return 1 / np.tan(np.pi * np.exp(log_sf))

    def tail_indices(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        return 1.0, 1.0


class PearsonVII(Kernel):
    """Density proportional to (1 + z^2/r)^-m: Student's t with 2m - 1 degrees of freedom, rescaled."""

    parameters = (M, R)
    starts = tuple(((df + 1) / 2, 1.0) for (df,) in Student.starts)
    root, null_values = Student.root, Student.null_values
    aliased = {"r": 1.0}
    _student = Student()

    def canonical(self, form: Form) -> Form:
        m, r, alpha = form["m"], form["r"], form["alpha"]
        df, spread = m and 2 * m - 1, alpha and r and alpha * np.sqrt(r)
        rest = {name: value for name, value in form.items() if name not in ("m", "r")}
        return rest | {"df": df, "alpha": spread and (spread / np.sqrt(df) if m else ("pearson", spread))}

    def spike_bounds(self, odds: Array) -> dict[str, Numbers]:
        return {"m": self._student.spike_bounds(odds)["df"] - np.log(2)}

    def _df_and_factor(self, m: Alike, r: Alike) -> tuple[Alike, Alike]:
        df = 2 * m - 1
        return df, np.sqrt(df / r)

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        df, factor = self._df_and_factor(*shapes)
        return self._student.logpdf(z * factor, df) + np.log(factor)

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        df, factor = self._df_and_factor(*shapes)
        return self._student.logsf(z * factor, df)

    def survival(self, z: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        df, factor = self._df_and_factor(*shapes)
        logsf, log_hazard = self._student.survival(z * factor, df)
        return logsf, log_hazard + np.log(factor)

    def upper_quantile(self, log_sf: Array, *shapes: Array) -> Array:
        df, factor = self._df_and_factor(*shapes)
        return self._student.upper_quantile(log_sf, df) / factor

    def tail_indices(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        return self._student.tail_indices(self._df_and_factor(*shapes)[0])
