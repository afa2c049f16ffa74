"""Random numbers that fill their space evenly, so that a simulated quantile depends less on its seed."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special
from scipy.stats import qmc

from ..._numerics import Array

#: In more dimensions than this, even spacing gains too little to be worth its time.
_MOST_DIMENSIONS = 64


@lru_cache(maxsize=8)
def _sobol(seed: int, count: int, dimensions: int) -> Array:
    """Kept, since every node of a fit, and every group of one size, draws the same points."""
    sobol = qmc.Sobol(dimensions, rng=np.random.default_rng(seed))
    return sobol.random_base2(int(np.ceil(np.log2(count))))[:count]


class QuasiRandom(np.random.Generator):
    """Draws of the shape (samples, rows) are scrambled Sobol' points. All others are the usual ones."""

    def __init__(self, seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def random(self, size: Any = None) -> Array:  # type: ignore[override]
        if np.shape(size) != (2,) or not 0 < size[1] <= _MOST_DIMENSIONS:
            return super().random(size)
        points = _sobol(int(self.integers(2**63)), *size)
        # Shuffled, since two scramblings of one sequence are not independent. A point may be exactly 0.
        return points.take(self.permutation(len(points)), 0) + 2.0**-31

    def standard_normal(self, size: Any = None) -> Array:  # type: ignore[override]
        return special.ndtri(self.random(size))

    def standard_exponential(self, size: Any = None) -> Array:  # type: ignore[override]
        return -np.log(self.random(size))
