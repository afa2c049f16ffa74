"""The contaminated normal kernel."""

import numpy as np
from scipy import special

from ..._numerics import Array, Numbers, Quantity
from ..._numerics.jet import log1mexp, logaddexp, value_of, where
from ..parameters import FRACTION, PRECISION
from . import normal
from .base import ScaleMixture


def _log_densities(z: Quantity, fraction: Quantity, precision: Quantity) -> tuple[Quantity, Quantity]:
    """The parts of the density that come from the core and from the wide component."""
    core = normal.logpdf(z) + np.log1p(-fraction)
    return core, normal.logpdf(z * np.sqrt(precision)) + (np.log(fraction) + 0.5 * np.log(precision))


class Contaminated(ScaleMixture):
    """U = precision with probability fraction, else 1."""

    parameters = (FRACTION, PRECISION)
    starts = ((0.15, 0.2), (0.03, 0.03), (0.5, 0.1))
    null_values = {"fraction": 0.0}
    unidentified = {"precision": "fraction"}
    collapsing = ("precision",)

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return logaddexp(*_log_densities(z, *shapes))

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        fraction, precision = shapes
        left = value_of(z) < 0
        size = z * np.where(left, -1.0, 1.0)
        wide = normal.logsf(size * np.sqrt(precision)) + np.log(fraction)
        tail = logaddexp(normal.logsf(size) + np.log1p(-fraction), wide)
        return where(left, log1mexp(tail), tail)

    def survival(self, z: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        logsf, log_hazard = super().survival(z, *shapes)
        far = value_of(z) > 30
        if np.any(far):
            # The components' hazards, weighted by their shares of the survivors.
            fraction, precision = shapes
            core_logsf, core_hazard = normal.survival(z)
            wide_logsf, wide_hazard = normal.survival(z * np.sqrt(precision))
            odds = core_logsf - wide_logsf - FRACTION.domain.to_real(fraction)
            odds = where(np.isnan(value_of(odds)), -np.inf, odds)
            mixed = logaddexp(core_hazard + odds, wide_hazard + 0.5 * np.log(precision)) - logaddexp(
                odds, 0.0
            )
            log_hazard = where(far, mixed, log_hazard)
        return logsf, log_hazard

    def spike_bounds(self, odds: Array) -> dict[str, Numbers]:
        return {"precision": np.log(1e-4)}

    def spurious(self, count: Array, *shapes: Array) -> Array | bool:
        # The likelihood is unbounded as the core shrinks, with a local maximum at any tight cluster.
        fraction, precision = shapes
        return (fraction > 0.5) & (precision < 0.01) & (count * (1 - fraction) < 15)

    def rough_upper_quantile(self, log_sf: Array, *shapes: Array) -> Array:
        fraction, precision = shapes
        wide = -special.ndtri_exp(np.minimum(log_sf - np.log(fraction), -0.5)) / np.sqrt(precision)
        return np.maximum(super().rough_upper_quantile(log_sf), wide)

    def mixing_moment(self, order: int, *shapes: Array) -> Array:
        fraction, precision = shapes
        return 1 - fraction + fraction / precision**order

    def mixing_rvs(self, rng: np.random.Generator, size: tuple[int, ...], *shapes: Array) -> Array:
        return np.where(rng.random(size) < shapes[0], shapes[1], 1.0)

    def expected_precision(self, z: Array, *shapes: Array) -> Array:
        core, wide = _log_densities(z, *shapes)
        return shapes[1] + (1 - shapes[1]) * special.expit(core - wide)
