"""Samples simulated at the end of an interval, and the choice of those that are fitted.

A cut-off lies in a tail, where few samples fall. So many samples are drawn and ranked by the slope of their
log-likelihood, which is cheap and moves with the root. Only some are fitted: most of those in the tail, and
a few that stand for the rest.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...._data.resolution import Rounding
from ...._data.rows import Rows
from ...._distributions.base import Distribution
from ...._estimation.life_model import LifeModel
from ...._numerics import Array
from ..._core.batch import Fitted
from ..._core.stopping import Plans, plans_of
from ..._simulation.quasi_random import QuasiRandom
from ..._simulation.simulator import Simulator, StoppedByFailures, simulator_of
from ..interval import RESAMPLES
from ..profile import Profile, error_and_tangent, rough_covariance
from ..targets import Target, quantile, strength, survival
from .plan import with_binned_suspensions
from .root_law import DoubtfulLaw, RootLaw
from .roots import Draws, signed_roots

#: Samples with more rows than this are dear to draw, so down to an eighth as many are drawn.
_SHORT = 120
#: The arithmetic that the fits of one simulation may take, as rows times parameters squared.
_BUDGET = 100_000
#: However dear or cheap they are, the usual number of samples that are fitted lies between these.
_LEAST_FITTED, _MOST_FITTED = 100, 400
#: With fewer failures or batches than these a bound moves far with its cut-off, so more samples are fitted.
_STEADY_FAILURES, _STEADY_BATCHES = 4, 5
#: The fitted samples' ranks, counted from the tail, grow as this power.
_CROWDING = 3.0
#: The slope is a difference of log-likelihoods over this many standard errors.
_SLOPE_STEP = 0.1
#: Below this curvature, a start is on a plateau that a search may never leave.
_PLATEAU = 0.03
#: With fewer roots than this, the samples say nothing.
_ENOUGH = 15


class End(NamedTuple):
    """Where to simulate: a case of the target, the parameters at one of its ends, and that end's root."""

    case: int
    theta: Array
    root: float


@dataclass(frozen=True)
class Experiment:
    """Simulates a `test` from parameters of the `fitted` model, always with the same random numbers."""

    dist: Distribution
    fitted: Fitted
    test: Fitted
    target: Target
    seed: int
    n_resamples: int

    def __call__(self, ends: list[End]) -> list[RootLaw | DoubtfulLaw | None]:
        """At each end, the law of the root at the true value; None if too few samples have an estimate."""
        plans = Plans(*(weight.item() for weight in plans_of(self.fitted)))
        points = [self._truth_and_nearby(end) for end in ends]
        by_failures: list[RootLaw | None] = [None] * len(ends)
        if plans.by_failures and not self.test.rows.complete:
            by_failures = _laws([self._draws(end, *at, by_clock=False) for end, at in zip(ends, points)])
        by_clock = _laws(
            [
                self._draws(end, *at, by_clock=True) if plans.by_clock or not law else None
                for end, at, law in zip(ends, points, by_failures)
            ]
        )
        return [
            DoubtfulLaw(first, second, plans) if first and second else first or second
            for first, second in zip(by_clock, by_failures)
        ]

    def _draws(self, end: End, truth: "_Point", nearby: "_Point", flat: bool, by_clock: bool) -> Draws | None:
        source, of_test = with_binned_suspensions(
            self.dist, Fitted(self.test.model, self.test.rows, truth.params, self.test.outcome)
        )
        simulator: Simulator = (
            simulator_of(self.dist, source, "a simulated bound", by_clock=True)
            if by_clock
            else StoppedByFailures(self.dist, source, Rounding())
        )
        model, rng = simulator.model, QuasiRandom(self.seed)
        drawn = round(self.n_resamples * np.clip(_SHORT / simulator.length / model.traits.row_cost, 1 / 8, 1))
        rows = _compact(model, simulator(max(drawn, min(self.n_resamples, _LEAST_FITTED)), rng))
        if model.conditions and not model.has_covariates:
            # An intercept alone has a row of its design for each column.
            model = model.for_rows(model.conditions.take(np.zeros(rows.length, int)), np.ones(rows.length))
        if (rows := _determined(model, rows)).samples < _ENOUGH:
            return None
        futures = rng.standard_normal((rows.samples, int(self.target.predictive)))
        count = _affordable(model, rows, self.test.rows.failures[0], self.n_resamples)
        chosen, weights = _stratified(_loglik_rises(model, rows, futures, truth, nearby), count)
        rows, target = rows.take(chosen), self._to_hold(end)
        return Draws(
            model, rows, of_test[simulator.source], weights, futures[chosen], truth.params, target, flat
        )

    def _to_hold(self, end: End) -> Target:
        """The end's own target. A life without a formula is held by the survival to it, which is quicker."""
        if (
            self.fitted.model.traits.in_family
            or not self.fitted.model.traits.independent_rows
            or type(self.target) is not Target
            or self.target.function is not quantile
        ):
            return self.target.take([end.case])
        life, first = self.target.take([end.case]), np.zeros(1, int)
        linked, link = life.on_link_scale(self.fitted.coordinates, end.theta[None], first, first)
        if self.fitted.model.traits.levels_off and life.arguments.shape[1] == 1 and not life.conditions.vary:
            # The strength at that life is quicker still, being linear in the height of the curve.
            return Target(
                strength, np.column_stack([life.arguments, link.value(linked.value)]), life.conditions
            )
        return Target(
            survival, np.column_stack([link.value(linked.value), life.arguments[:, 1:]]), life.conditions
        )

    def _truth_and_nearby(self, end: End) -> tuple["_Point", "_Point", bool]:
        """The parameters at the end and a little nearer the estimate, and whether it is on a plateau."""
        first, coordinates = np.zeros(1, int), self.fitted.coordinates
        profile = Profile(self.fitted, self.target, first, first + end.case)
        theta = coordinates.to_simulate(end.theta[None])
        hessian = self.fitted.likelihood(theta[:, : coordinates.size], first).hessian
        tangent = error_and_tangent(rough_covariance(hessian), profile.target_at(theta, first).gradient)[1]
        truth, nearby = (
            _Point(
                {name: value[:, 0] for name, value in coordinates.parameters(at).items()},
                at[0, coordinates.size :],
            )
            for at in (theta, theta + np.sign(end.root) * _SLOPE_STEP * tangent)
        )
        return truth, nearby, bool(np.abs(np.linalg.eigvalsh(np.nan_to_num(hessian))).min() < _PLATEAU)


class _Point(NamedTuple):
    """Parameters by name, and the normal score of the future observation if the target has one."""

    params: dict[str, Array]
    future: Array


def _laws(each: list[Draws | None]) -> list[RootLaw | None]:
    roots = iter(signed_roots([draws for draws in each if draws]))
    return [_law(next(roots), draws.weights) if draws else None for draws in each]


def _law(roots: Array, weights: Array) -> RootLaw | None:
    found = ~np.isnan(roots)
    return RootLaw.of(roots[found], weights[found]) if found.sum() >= _ENOUGH else None


def _determined(model: LifeModel, rows: Rows) -> Rows:
    """Without the samples that `fit` would refuse. A bound is only ever asked of the others."""
    kept = rows.failures >= model.traits.line_size
    kept[list(model.undetermined(rows))] = False
    return rows.take(np.flatnonzero(kept))


def _loglik_rises(model: LifeModel, rows: Rows, futures: Array, truth: _Point, nearby: _Point) -> Array:
    """How much each sample's log-likelihood rises from the truth towards the original estimate."""
    # One sample's coordinates serve them all, which spares standardising each.
    coordinates, index = model.coordinates(rows.take([0])), np.arange(rows.samples)
    likelihood = coordinates.likelihood(rows)
    here, there = (
        likelihood.value(coordinates.encode(at.params)[0 * index], index) for at in (truth, nearby)
    )
    return np.fmax(there - here - futures @ (nearby.future - truth.future), -np.inf)


def _affordable(model: LifeModel, rows: Rows, failures: float, n_resamples: int) -> int:
    """How many samples to fit, for a test with these `failures`. The solver adds the cost of 15 rows."""
    cost = (rows.length * model.traits.row_cost + 15) * len(model.free) ** 2
    least, most = float(_LEAST_FITTED), _MOST_FITTED * max(_STEADY_FAILURES / failures, 1) ** 2
    if not model.traits.independent_rows:
        least *= np.clip(min(_STEADY_BATCHES / rows.batch_count, _SHORT / rows.length) ** 2, 1, 3)
    usual = np.clip(_BUDGET / cost, least, most)
    return min(round(usual * max(n_resamples / RESAMPLES, 1)), rows.samples)


def _stratified(rises: Array, count: int) -> tuple[Array, Array]:
    """One sample from each of `count` strata of the ranks, with its size. High rises get narrow strata."""
    total = len(rises)
    edges = np.arange(count + 1) + np.round((total - count) * np.linspace(0, 1, count + 1) ** _CROWDING)
    middles = ((edges[:-1] + edges[1:]) // 2).astype(int)
    return np.argsort(-rises, kind="stable")[middles], np.diff(edges)


def _compact(model: LifeModel, rows: Rows) -> Rows:
    """Without covariates, rows can be moved. Each kind then gets as few columns as it needs."""
    if model.has_covariates or rows.entry is not None or rows.batches is not None or rows.complete:
        return rows
    places, weights = [], []
    for kind, members in rows.kinds().items():
        order = np.argsort(~members, axis=1, kind="stable")[:, : members.sum(axis=1).max()]
        counts, times = (np.take_along_axis(x, order, axis=1) for x in (rows.frequencies * members, rows.low))
        if kind == "right" and rows.causes is None and ((times == times[:, :1]) | (counts == 0)).all():
            order, counts = order[:, :1], counts.sum(axis=1, keepdims=True)[:, : order.shape[1]]
        places.append(order)
        weights.append(counts)
    order = np.hstack(places)
    moved = rows.map(lambda array: np.take_along_axis(np.broadcast_to(array, rows.low.shape), order, axis=1))
    return replace(moved, weights=np.hstack(weights))
