"""What a curve is drawn of: one distribution, with any data and bounds that go with it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._data.nonparametric import Empirical, nonparametric
from ..._data.rows import Rows
from ..._distributions.base import Frozen, ScipyFrozen
from ..._estimation.conditions import Conditions
from ..._estimation.life_model import name_of
from ..._numerics import Array
from ...inference import Comparison, MixtureResult, ModesResult
from ...inference._intervals import targets
from ...inference._intervals.interval import Request
from ...inference._result import FitResult, View
from ...inference._result.conditions import described
from ...inference._table import Table
from .wording import percents

#: A regression with more distinct rows of covariates than this has no levels to draw one by one.
_MOST_LEVELS = 12
#: Times that span more than this factor need a logarithmic axis.
_WIDE = 150
#: Failures at one time are drawn as at most this many dots, by when they have merged into a bar.
_MOST_TIED = 200


@dataclass
class Subject:
    """`view` gives the bounds, at one row of any `conditions`."""

    life: Any
    label: str
    rows: Rows | None = None
    view: View | None = None
    conditions: Conditions = field(default_factory=Conditions)
    #: Whether the data are drawn; False where another curve shows the same ones, and None for that other.
    coloured_data: bool | None = True
    #: Whether a band is drawn, if there is a `view`.
    banded: bool = True
    #: How the band is found.
    method: str = "auto"
    #: False if nothing failed. Then `life` only sets the axes, and is not drawn.
    estimated: bool = True
    #: A part is dashed where it runs along the whole, so that both show.
    dashed: bool = False

    @cached_property
    def start(self) -> float:
        # An infinite scale, as below a fatigue limit, leaves scipy with no support.
        return float(np.nan_to_num(self.life.support()[0], neginf=-np.inf))

    @cached_property
    def empirical(self) -> Empirical | None:
        """Truncated data show nothing outside their windows, so the fit supplies the mass there."""
        rows = self.rows
        if rows is None or not rows.failures.any():
            return None
        found = nonparametric(rows)
        if rows.entry is None or rows.exit is None:
            return found
        start, end = self.life.cdf([rows.entry.min(), rows.exit.max()])
        return found._replace(mass=found.mass * (end - start), start=start)

    @cached_property
    def positions(self) -> tuple[Array, Array]:
        """The times and the probabilities at which the failures are drawn."""
        if self.rows is None or self.empirical is None:
            return np.zeros(0), np.zeros(0)
        return dot_positions(self.rows, self.empirical)

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The first and the last time in the data, or else those between which the lives mostly lie."""
        if self.rows is None:
            ends = self.life.ppf(self.life.cdf(1e300) * np.array([0.002, 0.99]))
        else:
            ends = np.concatenate([self.rows.low, self.rows.high])[:, self.rows.frequencies[0] > 0]
        if not (seen := np.isfinite(ends) & (ends > self.start)).any():
            raise ValueError(f"The life for {self.label} is infinite, so there is no curve to draw.")
        return ends[seen].min(), ends[seen].max()

    @property
    def is_wide(self) -> bool:
        return self.start >= 0 and self.extremes[1] > _WIDE * self.extremes[0]

    def span(self, logarithmic: bool, early: bool = True) -> tuple[float, float]:
        """Times that cover the data and a little more; if `early`, where left-censored ones lie too."""
        first, last = self.extremes
        margin = (last - first) * 0.08 or abs(last) / 2
        low, high = first - margin, last + margin
        if early := early and self.rows is not None and bool(self.rows.kinds()["left"].any()):
            low = min(low, self.life.ppf(self.life.cdf(first) / 100))
        start = max(self.start, 0.0) if logarithmic else self.start
        if start > -np.inf and first > start:
            low = max(low, start + (first - start) / (50 if early else 2))
        return low, max(high, last * (last / first) ** 0.04) if logarithmic and first > 0 else high

    def hazard(self, t: Array) -> Array:
        if isinstance(self.life, Frozen):
            return self.life.hazard(t)
        return np.exp(self.life.logpdf(t) - self.life.logsf(t))

    def tolerance_limit(self, content: float, level: float) -> float:
        assert self.view is not None
        odds = np.full((1, 1), targets.log_odds(1 - content))
        request = Request(level, "greater", self.method)
        return float(
            self.view.bounds(targets.Target(targets.quantile, odds, self.conditions), request).low.item()
        )

    def band(self, function: Any, times: Array, level: float) -> Array:
        """The lower and the upper bounds on a target, which are those of the result's own
        interval methods.
        """
        assert self.view is not None
        conditions = self.conditions.take(np.repeat(np.arange(len(self.conditions)), len(times)))
        target = targets.Target(function, times[:, None], conditions)
        return np.vstack(list(self.view.bounds(target, Request(level, method=self.method))))


def dot_positions(rows: Rows, found: Empirical) -> tuple[Array, Array]:
    """Plotting positions at which failures at one time share its step, so that each has its own dot."""
    times, probabilities = found.positions()
    exact = rows.kinds()["exact"]
    values, which = np.unique(rows.low[exact], return_inverse=True)
    cell = np.searchsorted(found.high, times)
    counts = np.zeros(len(times))
    at_value = np.isin(times, values) & (found.low == found.high)[cell]
    counts[at_value] = np.bincount(which, rows.frequencies[exact])[np.searchsorted(values, times[at_value])]
    dots = np.clip(counts, 1, _MOST_TIED).astype(int)
    place = np.arange(dots.sum()) - np.repeat(np.cumsum(dots) - dots, dots)
    steps = np.repeat(found.mass[cell], dots) * ((place + 0.5) / np.repeat(dots, dots) - 0.5)
    return np.repeat(times, dots), np.repeat(probabilities, dots) + steps


def subjects(
    given: Any,
    label: str | None,
    covariates: tuple[Any, Any],
    levels: bool = False,
    method: str = "auto",
) -> list[Subject]:
    """The curves for a result, a comparison or a frozen distribution; with `levels`, each tested one too."""
    return [replace(subject, method=method) for subject in _subjects(given, label, covariates, levels)]


def _subjects(
    given: Any, label: str | None, covariates: tuple[Any, Any], levels: bool = False
) -> list[Subject]:
    if isinstance(given, Comparison):
        return _compared(given, covariates)
    if isinstance(given, ScipyFrozen):
        found = _of_frozen(given)
    elif (view := View(given).for_framing()).designs:
        tested = _tested(view, covariates[0] is not None) if levels else []
        found = tested + _named(_at_covariates(view, covariates, levels and not tested), label, bool(tested))
        if levels and isinstance(given, MixtureResult) and len(found) == 1 and not tested:
            found += _components(view, found[0], view.lives_of_parts(found[0].conditions))
        return [replace(subject, estimated=view.has_estimates) for subject in found]
    else:
        name = "System" if isinstance(given, ModesResult) else f"{given.name} fit"
        bounded = view if view.has_intervals else None
        found = [Subject(view.lives()[0], name, view.rows, bounded, estimated=view.has_estimates)]
        if levels and isinstance(given, ModesResult) and len(given.modes) > 1:
            modes = {name: View(fit) for name, fit in given.modes.items()}
            found += [
                Subject(mode.lives()[0], f"Mode {name_of(name)}", mode.rows) for name, mode in modes.items()
            ]
        if levels and (batches := given.batches) and len(batches) <= _MOST_LEVELS:
            found = [replace(found[0], label="A new batch", coloured_data=False), *_batches(view, batches)]
        if levels and isinstance(given, MixtureResult):
            found = [
                replace(found[0], label="Mixture"),
                *_components(view, found[0], given.components.values()),
            ]
    if covariates[0] is not None:
        raise ValueError("Only a regression takes X=.")
    return _named(found, label, False)


def _batches(view: View, table: Table) -> list[Subject]:
    """Each batch of one sample, with its own data and the fit at its estimated shift."""
    *shapes, loc, scale, _ = view.params.values()
    found = []
    for number, (label, shift) in enumerate(zip(table["batch"], table["shift"])):
        moved = (loc, scale * np.exp(shift)) if view.family.lifetime else (loc + shift, scale)
        rows = view.rows.map(partial(np.compress, view.rows.batch_numbers == number, axis=1))
        if rows.total[0]:
            found.append(Subject(view.dist(*shapes, *moved), f"Batch {name_of(label)}", rows, dashed=True))
    return found


class _Contribution:
    """The chance of belonging to one component and having failed. Those of a mixture add up to its cdf."""

    def __init__(self, life: Any, share: float) -> None:
        self.life, self.share, self.support = life, share, life.support
        self.dist, self.args = life.dist, life.args

    def cdf(self, t: Any) -> Any:
        return self.share * self.life.cdf(t)

    def ppf(self, q: Any) -> Any:
        return self.life.ppf(q / self.share)


def _components(view: View, whole: Subject, lives: Iterable[Any]) -> list[Subject]:
    """They take the whole's data, so as to leave the view as it is, but do not draw them again."""
    found = []
    for part, life in zip(view.model.parts, lives):
        share = view.params[f"{part.prefix}share"]
        words = f"Component {name_of(part.label)}, {percents(share)[0]} of units"
        found.append(Subject(_Contribution(life, share), words, whole.rows, coloured_data=False, dashed=True))
    return found


def _named(found: list[Subject], label: str | None, optional: bool) -> list[Subject]:
    if not (found or optional):
        raise ValueError(
            "A regression has no single distribution to draw: give the covariates as X=, or use sn_curve, "
            "probability, residuals or qq."
        )
    if label is None:
        return found
    return [replace(s, label=label if len(found) == 1 else f"{label}: {s.label}") for s in found]


def _compared(ranking: Comparison, covariates: tuple[Any, Any]) -> list[Subject]:
    """The data are drawn once, and only the best fit has a band."""
    found = []
    for name, result in ranking.results.items():
        if isinstance(result, FitResult):
            best = result is ranking.best
            for subject in _subjects(result, name, covariates):
                found.append(replace(subject, coloured_data=None if best else False, banded=best))
    return found


def _of_frozen(frozen: Any) -> list[Subject]:
    shapes, loc, scale = frozen.dist._parse_args(*frozen.args, **frozen.kwds)
    found = []
    for *shapes, loc, scale in zip(*(array.ravel() for array in np.broadcast_arrays(*shapes, loc, scale))):  # noqa: B020
        words = (
            [f"{shape:.3g}" for shape in shapes]
            + [f"loc={loc:.4g}"] * bool(loc)
            + [f"scale={scale:.4g}"] * bool(scale != 1)
        )
        if np.isnan((life := frozen.dist(*shapes, loc=loc, scale=scale)).support()[0]):
            raise ValueError(f"These are not valid parameters of {frozen.dist.name}: {', '.join(words)}.")
        found.append(Subject(life, f"{frozen.dist.name}({', '.join(words)})"))
    return found


class Level(NamedTuple):
    """One distinct row of a regression's covariates."""

    label: str
    #: The first row of the data that is at it, and the data of them all.
    row: int
    rows: Rows


def tested_levels(view: View) -> list[Level] | int:
    """The levels in order; or only their number, if they are too many to show one by one."""
    # Under a load, the scale's rows only say where each unit ended.
    loaded = view.conditions.vary
    varying = view.conditions.at_steps.columns if loaded else {}
    of_units = {name: matrix for name, matrix in view.conditions.columns.items() if name not in varying}
    table = np.hstack(replace(view.conditions, columns=of_units).numbers())
    _, first, which = np.unique(table, axis=0, return_index=True, return_inverse=True)
    if len(first) > _MOST_LEVELS:
        return len(first)
    variables = {} if loaded else view.variables()
    ranks = [np.unique(values[first], return_inverse=True)[1] for values in variables.values()]
    found = []
    for number, level in enumerate(np.lexsort(ranks[::-1] or [first])):
        rows = view.rows.map(partial(np.compress, which.ravel() == level, axis=1))
        if rows.total[0]:
            label = f"Load {number + 1}" if loaded and len(first) > 1 else described(variables, first[level])
            found.append(Level(label, first[level], rows))
    return found


def _tested(view: View, optional: bool) -> list[Subject]:
    """Each distinct row of covariates with its own data."""
    if isinstance(levels := tested_levels(view), int):
        if optional:
            return []
        raise ValueError(
            f"This regression has {levels} levels, too many to draw one by one: give X= to see all the data "
            "carried to those covariates, or use qq."
        )
    first = [level.row for level in levels]
    lives = view.lives(view.conditions.take(first))
    return [Subject(life, level.label or "All the data", level.rows) for life, level in zip(lives, levels)]


def _at_covariates(view: View, covariates: tuple[Any, Any], carried: bool) -> list[Subject]:
    """With `carried`, each has all the data, moved to the times that they would have had there."""
    if covariates[0] is None and view.variables():
        return []
    conditions, found = view.conditions_at(*covariates), []
    values = view.columns_asked(dict(zip(("X", "shape_X"), covariates)), conditions)
    for row, life in enumerate(view.lives(conditions)):
        rows = None
        if carried:
            scores = view.residual_rows()
            low, high = (
                np.where(np.isinf(s), s, life.ppf(special.ndtr(s))) for s in (scores.low, scores.high)
            )
            rows = Rows(low, high, scores.weights, batches=view.rows.batches)
        at_row = conditions.take([row])
        view.caution_about_load(at_row, life)
        found.append(
            Subject(
                life,
                described(values, row) or ("Under the load" if conditions.vary else "Fit"),
                rows,
                view if view.has_intervals else None,
                at_row,
            )
        )
    return found
