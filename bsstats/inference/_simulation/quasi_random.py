"""Random numbers that fill their space evenly, so that a simulated quantile depends less on its seed."""

from typing import Any

import numpy as np
from scipy import special
from scipy.stats import qmc

from ..._numerics import Array

#: In more dimensions than this, even spacing gains too little to be worth its time.
_MOST_DIMENSIONS = 64


class QuasiRandom(np.random.Generator):
    """Draws of the shape (samples, rows) are scrambled Sobol' points. All others are the usual ones."""

    def __init__(self, seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def random(self, size: Any = None) -> Array:  # type: ignore[override]
        if np.shape(size) != (2,) or not 0 < size[1] <= _MOST_DIMENSIONS:
            return super().random(size)
        sobol = qmc.Sobol(size[1], rng=np.random.default_rng(self.integers(2**63)))
        points = sobol.random_base2(int(np.ceil(np.log2(size[0]))))[: size[0]]
        # Shuffled, since two scramblings of one sequence are not independent. A point may be exactly 0.
        return self.permutation(points) + 2.0**-31

    def standard_normal(self, size: Any = None) -> Array:  # type: ignore[override]
        return special.ndtri(self.random(size))

    def standard_exponential(self, size: Any = None) -> Array:  # type: ignore[override]
        return -np.log(self.random(size))
