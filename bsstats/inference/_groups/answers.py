"""One question put to every group: in batches where that gives a single fit's answer, and else one by one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._errors import choice, collected_warnings
from ..._estimation.estimate import Outcome
from ..._numerics import Array
from .._core.batch import Fitted
from .._intervals.choice import METHODS, default_methods, has_many_failures, one_clear_mode
from .._intervals.exact import has_exact_bounds
from .._intervals.interval import Interval, Request
from .._intervals.methods import judged_bounds
from .._intervals.targets import Target
from .._result import FitResult
from .._simulation.workers import Pool
from .batches import Parcel, batches, stacked


class Answer(NamedTuple):
    """What one group says to a question."""

    #: The lower ends, the upper ends and the estimates, with one column a case.
    values: Array | float = np.nan
    #: Empty if there is no answer.
    method: str = ""
    #: The warnings that a single fit would emit, or else the reason why it would refuse.
    note: str = ""


def group_bounds(fits: Sequence[FitResult], target: Target, request: Request) -> list[Answer]:
    """The bounds on a target in each group."""
    pool, request = _pool_and_request(request)
    at_maximum = {number: fit for number, fit in enumerate(fits) if fit.status == "converged"}
    answers: dict[int, Answer] = {}
    if at_maximum and len(target.arguments) and request.method != "bootstrap":
        model = next(iter(at_maximum.values()))._fitted.model
        together = batches(model, {number: fit._fitted.rows for number, fit in at_maximum.items()})
        together = [numbers for numbers in together if len(numbers) > 1]
        tasks = [Parcel(fits[number] for number in numbers) for numbers in together]
        for numbers, found in zip(together, pool.map(partial(_together, target, request), tasks)):
            answers |= {numbers[sample]: answer for sample, answer in found.items()}
    return _completed(answers, fits, partial(_bound, target, request), pool)


def group_forecasts(
    fits: Sequence[FitResult], horizons: Array, request: Request, fleet: Mapping[str, Any]
) -> list[Answer]:
    """The failures to come in each group. Each has its own fleet, so each is a problem of its own."""
    pool, request = _pool_and_request(request)
    return _completed({}, fits, partial(_forecast, horizons, request, fleet), pool)


def _pool_and_request(request: Request) -> tuple[Pool, Request]:
    """The workers, which share out the groups, and the checked request that every group gets."""
    request.tails()
    method = choice("method", request.method, METHODS)
    pool = Pool(request.workers, request.progress)
    return pool, replace(request.seeded(), method=method, workers=1, progress=False)


def _completed(
    answers: dict[int, Answer], fits: Sequence[FitResult], ask: Callable[[FitResult], Interval], pool: Pool
) -> list[Answer]:
    """The `answers` so far, with those of the other groups that have a fit."""
    rest = [number for number, fit in enumerate(fits) if fit.status != "failed" and number not in answers]
    found = answers | dict(zip(rest, pool.map(partial(_alone, ask), [fits[number] for number in rest])))
    return [found.get(number, Answer()) for number in range(len(fits))]


def _alone(ask: Callable[[FitResult], Interval], fit: FitResult) -> Answer:
    with collected_warnings() as notes:
        try:
            found = ask(fit)
        except ValueError as error:
            return Answer(note=str(error))
    return Answer(np.array([*found, found.estimate], float), found.method, " ".join(dict.fromkeys(notes)))


def _bound(target: Target, request: Request, fit: FitResult) -> Interval:
    return fit._bounded(target, (len(target.arguments),), request)


def _forecast(horizons: Array, request: Request, fleet: Mapping[str, Any], fit: FitResult) -> Interval:
    rows = fit._fitted.rows
    if fleet["at_risk"] is None and rows.failures[0] == rows.total[0]:
        if fleet["shipments"] is None:
            return Interval(0 * horizons, 0 * horizons, "exact", 0 * horizons)
        fleet = {**fleet, "at_risk": {}}
    return fit.forecast(horizons, **vars(request), **fleet)


def _together(target: Target, request: Request, task: Parcel[FitResult]) -> dict[int, Answer]:
    """The answers that need neither a simulation nor a warning, by their place in the batch."""
    each = [fit._fitted for fit in task.groups]
    params = {name: np.concatenate([fitted.params[name] for fitted in each]) for name in each[0].params}
    rows = stacked([fitted.rows for fitted in each])
    batch = Fitted(each[0].model, rows, params, np.full(len(each), Outcome.MAXIMUM))
    methods, answers = _batch_methods(batch, target, request.method), {}
    for method in sorted(set(methods.tolist()) - {""}):
        samples = np.flatnonzero(methods == method)
        part = batch if len(samples) == len(each) else batch.take(samples)
        # A group that gives cause for a warning is asked again alone, and warns there.
        with collected_warnings():
            found, empty = judged_bounds(task.groups[0]._dist, part, target, replace(request, method=method))
        values = np.stack([*found, found.estimate], axis=1)
        for place in np.flatnonzero(~empty.any(axis=1) & ~np.isnan(values).any(axis=(1, 2))):
            answers[int(samples[place])] = Answer(values[place], method)
    return answers


def _batch_methods(batch: Fitted, target: Target, method: str) -> Array:
    """The method of each sample; empty where it simulates, warns or may not apply."""
    if method == "auto":
        methods = default_methods(batch, target)
        plain = (methods != "bootstrap") & ((methods != "profile") | has_many_failures(batch))
        return np.where(plain & (batch.rows.failures > batch.model.traits.line_size), methods, "")
    if method == "rstar":
        applies = one_clear_mode(batch)
    elif method == "exact":
        applies = np.full(batch.rows.samples, has_exact_bounds(batch, target))
    else:
        applies = np.isfinite(batch.covariance.sum(axis=(1, 2)))
    return np.where(applies, method, "")
