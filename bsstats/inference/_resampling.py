"""Simulating data like the observed, and spreading the work over processes."""

from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._distributions.base import Distribution
from .._errors import count
from .._jet import logaddexp
from .._numerics import Array, quiet
from .._rows import Rows
from ._censoring import Censoring
from ._fitted import Fitted

#: Rows of data in one task. Tasks never depend on the workers, so neither do the results.
_TASK_ROWS = 50_000


@dataclass(frozen=True)
class Pool:
    """How to run tasks: `workers` and `progress` as users give them."""

    workers: int | Callable = 1
    progress: bool = False

    def __post_init__(self) -> None:
        if not callable(self.workers) and count("workers", self.workers, -1) == 0:
            raise ValueError("workers must be a positive number, -1 for every core, or a map-like callable.")

    def map(self, function: Callable, tasks: list) -> list:
        run = partial(_quietly, function)
        with ExitStack() as stack:
            mapper: Callable = map
            if callable(self.workers):
                mapper = self.workers
            elif self.workers != 1:
                mapper = stack.enter_context(
                    ProcessPoolExecutor(None if self.workers < 0 else self.workers)
                ).map
            results = mapper(run, tasks)
            return list(_with_bar(results, len(tasks)) if self.progress else results)

    def simulate(self, function: Callable, total: int, length: int, rng: Any) -> list:
        """``function((size, generator))`` for chunks that add up to `total` samples of `length` rows."""
        sizes = [len(chunk) for chunk in chunks(total, length)]
        seeds = np.random.SeedSequence(np.random.default_rng(rng).integers(2**63, size=2).tolist()).spawn(
            len(sizes)
        )
        return self.map(function, [(size, np.random.default_rng(seed)) for size, seed in zip(sizes, seeds)])


def chunks(total: int, length: int) -> list[range]:
    """Split `total` samples of `length` rows into tasks."""
    size = min(max(_TASK_ROWS // length, 1), 1000)
    return [range(start, min(start + size, total)) for start in range(0, total, size)]


@quiet
def _quietly(function: Callable, task: Any) -> Any:
    return function(task)


def _with_bar(results: Iterable, total: int) -> Iterable:
    try:
        from tqdm.auto import tqdm
    except ImportError:
        raise ImportError(
            'progress=True needs tqdm: pip install tqdm, or install the "plot" extra.'
        ) from None
    return tqdm(results, total=total)


def draw(dist: Distribution, arguments: Iterable, size: tuple[int, int], rng: np.random.Generator) -> Array:
    """Random values that stay finite and inside the support."""
    *shapes, loc, scale = arguments
    return _representable(dist, dist._rvs(*shapes, size=size, random_state=rng) * scale + loc, loc)


def _representable(dist: Distribution, times: Array, loc: Array) -> Array:
    return np.clip(times, np.nextafter(loc + 1e-300, np.inf) if dist._family.lifetime else -1e300, 1e300)


class Simulator:
    """New samples from a fit, with the covariates, truncation and censoring of its data."""

    def __init__(self, dist: Distribution, fitted: Fitted, purpose: str) -> None:
        self.dist = dist
        self.rows, self.source = fitted.rows.expanded(purpose)
        self.spec = self.matched(fitted)
        self.arguments = [
            value[:, self.source] if np.ndim(value) and value.shape[1] > 1 else value
            for value in fitted.arguments()
        ]
        self.censoring = Censoring(self.rows, exchangeable=not self.spec.designs and self.rows.entry is None)

    def matched(self, fitted: Fitted) -> Any:
        """The spec of a fit to the same data, for the simulated rows."""
        return (
            fitted.spec
            if fitted.rows.weights is None
            else fitted.spec.rebuilt(self.source, np.ones(len(self.source)))
        )

    def __call__(self, samples: int, rng: np.random.Generator) -> Rows:
        size = (samples, self.rows.length)
        times = (
            draw(self.dist, self.arguments, size, rng)
            if self.rows.entry is None
            else self._truncated(size, rng)
        )
        rows = Rows(*self.censoring.apply(times, rng), None, self.rows.entry, self.rows.exit)
        return rows.opened(self.arguments[-2]) if self.dist._family.lifetime else rows

    def _truncated(self, size: tuple[int, int], rng: np.random.Generator) -> Array:
        dist, rows, share = self.dist, self.rows, rng.random(size)

        def between(tail: Callable) -> Array:
            entry, exit = (tail(end, *self.arguments) for end in (rows.entry, rows.exit))
            return logaddexp(entry + np.log1p(-share), exit + np.log(share))

        log_cdf, log_sf = between(dist.logcdf), between(dist.logsf)
        *shapes, loc, scale = self.arguments
        outer, inner = dist._family.split(shapes)
        x = dist._family.transform.inverse(dist._family.kernel.quantile(log_cdf, log_sf, *inner), *outer)
        return np.clip(_representable(dist, loc + scale * x, loc), rows.entry, rows.exit)
