"""Random numbers that fill their space evenly, so that a simulated quantile depends less on its seed."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special
from scipy.stats import qmc

from ..._numerics import Array

#: In more dimensions than this, even spacing gains too little to be worth its time.
_MOST_DIMENSIONS = 64
#: Sets of more points than this are not kept, which holds the cache to 17 MB.
_MOST_KEPT = 4096


@lru_cache(maxsize=8)
def _sobol(seed: int, count: int, dimensions: int) -> Array:
    """`count` scrambled points. They are kept, since all nodes, and all groups of a size, draw the same."""
    sobol = qmc.Sobol(dimensions, rng=np.random.default_rng(seed))
    points = sobol.random_base2(int(np.ceil(np.log2(count))))[:count]
    points.setflags(write=False)
    return points


class QuasiRandom(np.random.Generator):
    """Draws of the shape (samples, rows) are scrambled Sobol' points. All others are the usual ones."""

    def __init__(self, seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def random(self, size: Any = None) -> Array:  # type: ignore[override]
        if np.shape(size) != (2,) or not 0 < size[1] <= _MOST_DIMENSIONS:
            return super().random(size)
        make = _sobol if size[0] <= _MOST_KEPT else _sobol.__wrapped__
        points = make(int(self.integers(2**63)), *size)
        # Shuffled, since two scramblings of one sequence are not independent. A point may be exactly 0.
        return points.take(self.permutation(len(points)), 0) + 2.0**-31

    def standard_normal(self, size: Any = None) -> Array:  # type: ignore[override]
        return special.ndtri(self.random(size))

    def standard_exponential(self, size: Any = None) -> Array:  # type: ignore[override]
        return -np.log(self.random(size))
