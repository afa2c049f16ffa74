"""The range in which the residuals of a true model lie, from refits of simulated data."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..._data.resolution import rounding_of
from ..._data.rows import Rows
from ..._errors import count
from ..._numerics import Array
from .._core.batch import refit
from .._core.residuals import scores_of_ends
from .._result import FitResult
from .._simulation.simulator import Simulator, simulator_of
from .._simulation.workers import Pool

#: From one sample's rows, as normal scores, to the values that are to be enclosed.
Measure = Callable[[Rows], Array]


def simulated_envelope(
    result: FitResult, measure: Measure, level: float, n_resamples: int, rng: Any, pool: Pool
) -> Array:
    """The lower edge, the median and the upper edge. Samples are censored and rounded as the data were."""
    fitted, tail = result._fitted, (1 - level) / 2
    total = count("n_resamples", n_resamples, least=int(np.ceil(1 / tail - 1 - 1e-9)))
    exact = fitted.rows.kinds()["exact"]
    rounding = rounding_of(np.repeat(fitted.rows.low[exact], 1 + (fitted.rows.frequencies[exact] > 1)))
    simulator = simulator_of(result._dist, fitted, "an envelope", rounding)
    task = partial(_measured, simulator, result.method, measure)
    found = [values for chunk in pool.simulate(task, total, simulator.length, rng) for values in chunk]
    if 2 * len(found) < total:
        raise ValueError(f"Only {len(found)} of {total} simulated samples could be fitted: too few failed.")
    # With these positions, one more sample lies outside with just the stated chance.
    return np.quantile(found, [tail, 0.5, 1 - tail], axis=0, method="weibull")


def _measured(simulator: Simulator, method: str, measure: Measure, task: tuple) -> list[Array]:
    fitted, kept = refit(simulator.model, simulator(*task), method)
    if not len(kept):
        return []
    scores = Rows(*scores_of_ends(simulator.dist, fitted), fitted.rows.weights)
    found = (measure(scores.take([sample])) for sample in fitted.index)
    return [values for values in found if np.isfinite(values).all()]
