"""Fitting the user's own curve for the log scale."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
from scipy.stats import FitError

from ..._data.cells.inputs import as_number
from ..._data.cells.text import as_numbers
from ..._data.columns.alignment import indexes_of, warn_if_reordered
from ..._data.columns.table import Table, labels
from ..._data.sample import Sample
from ..._errors import warn
from ..._estimation.conditions import Conditions
from ..._estimation.estimate import Outcome
from ..._estimation.family_model.model import FamilyModel, Predictors
from ..._estimation.models.curve import COLUMNS, Curve
from ..._estimation.models.user_function import UserFunction
from ..._numerics import Array, quiet
from ...inference._batches import Batching
from ...inference._core.batch import Fitted
from ...inference._fit import fixed_values, run
from .._covariates.columns import Columns
from .._covariates.shapes import by_shape
from .._formula.syntax import as_it_is_now
from .._loads.block_order import doubt_loads
from .._loads.load import loads_in
from .._loads.loaded_test import loaded_units, loads_of_rows
from .._loads.steps import StepTable
from .._result import RegressionResult
from .linear import (
    coefficient_names,
    matched_rows,
    ordered_sample,
    read_shapes,
    require_failures,
    require_lifetime,
)

#: A search that runs off begins again from where it stopped, at most this many times.
_MOST_SEARCHES = 8
#: A smaller gain in log-likelihood than this is no reason to search on, or to prefer another start.
_GAIN = 1e-3
#: Parameters cannot be separated if some joint move changes the curve by under this share of each one's own.
_INSEPARABLE = 1e-9
#: A start looks like a life if it is this far above the log lives, and within this factor of the lives.
_FAR_FROM_LOG, _NEAR = 100.0, 30.0
_SOLVER = (
    "log_scale calls a compiled routine, such as scipy's brentq, through which the derivatives of the curve "
    "cannot pass. If it solves for the life at which a strength equals the stress, give that strength as a "
    "function of life to fit_strength_curve."
)


@quiet
def fit_curve(
    dist: Any,
    data: Any,
    X: Any,
    log_scale: Callable[..., Any],
    start: Mapping[str, float],
    *,
    shape_X: Any = None,
    batch: Any = None,
    fixed: Mapping[str, float] | None = None,
) -> RegressionResult:
    """Fit a life whose log scale is your own function of the covariates, by maximum likelihood.

    Parameters
    ----------
    dist : lifetime distribution
        As for `inference.fit`.
    data : array_like or Sample
        The lives, not their logarithms, with any run-outs.
    X : DataFrame, mapping, array_like, Load or list of Load
        One row for each life. The columns of an array are the function's arguments that are not in `start`,
        in their order. If the conditions changed during the test, give one `Load` for all the units, or one
        for each.
    log_scale : callable
        Returns the natural logarithm of the scale. Each of its arguments is a column of `X` or a key of
        `start`. It may use arithmetic, NumPy's elementwise functions and `numpy.where`, but no ``if`` on a
        parameter. In it the logarithm of a number at or below 0 counts as ``-inf``, so a curve such as
        ``a + b * np.log(stress - d)`` gives an endless life at and below ``d``. A curve may have a
        corner, as by `numpy.where` or `numpy.maximum`; it is tried in each gap between the tested levels.
    start : mapping
        A rough value for each parameter, at which the curve is a number for every failure. No parameter may
        have the name of a shape of `dist`, such as Weibull's ``c``.
    shape_X : array_like, DataFrame or mapping, optional
        Covariates for the logarithm of the first shape, as for `fit`, so that the scatter can vary.
    batch : array_like, optional
        One label for each row: its heat, lot or panel, as for `inference.fit`.
    fixed : mapping, optional
        Values at which to hold shapes or the curve's parameters, by name.

    Returns
    -------
    RegressionResult
        Its parameters are those of `start`, and the shapes. It can be pickled if the function can, but code
        is never saved as JSON. If something that the function reads is changed later, so that the curve is
        no longer the fitted one, the result raises a `ValueError` in place of answering.

    Raises
    ------
    ValueError
        If the curve is nan at the start. The message names the first such row.
    scipy.stats.FitError
        If the data cannot separate some of the parameters near `start`. The message names them.

    Warns
    -----
    BoundaryWarning, MisfitWarning
        As for `fit`.
    UserWarning
        If `log_scale` seems to return the life itself.

    Examples
    --------
    >>> import numpy as np
    >>> from bsstats import bs, regression
    >>> def equivalent_stress(peak, ratio, a, b, c, d):
    ...     return a + b * np.log(peak * (1 - ratio) ** c - d)
    >>> X = {"peak": np.tile([300, 350, 420, 520], 15), "ratio": np.repeat([-1, 0, 0.4], 20)}
    >>> scale = np.exp(equivalent_stress(**X, a=25, b=-2.5, c=0.6, d=180))
    >>> lives = bs.rvs(0.3, scale=scale, random_state=0)  # simulated
    >>> curve = regression.fit_curve(bs, lives, X, equivalent_stress, {"a": 10, "b": -1, "c": 0.5, "d": 0})
    >>> print(*np.round(curve.confidence_interval("c"), 2))
    0.5 0.62
    """
    dist, sample = require_lifetime(dist), ordered_sample(data)
    batching, fixed = Batching.of(batch, data, fixed)
    given, held = by_shape(dist._family, {"shape_X": shape_X}, "_X"), fixed_values(fixed)
    warn_if_reordered(indexes_of({"X": None if loads_in(X) else X} | dict(given.values())), sample._indexes)
    start = checked_start(start, log_scale, held, dist._family.shape_names)
    reader, conditions = _read(log_scale, X, start, sample)
    function = UserFunction(log_scale, reader.keys, tuple(start), as_fitted=as_it_is_now(log_scale))
    shapes = read_shapes(given, sample)
    readers = {name: shape_reader for name, (shape_reader, _) in shapes.items()}
    names = coefficient_names(dist, readers)
    predictors: Predictors = {"scale": ((), np.empty((len(sample), 0)), False)}
    predictors = {**predictors, **{name: (names[name], matrix, True) for name, (_, matrix) in shapes.items()}}
    plain = FamilyModel(dist._family, {"loc": 0.0}).with_designs(predictors, sample.weights)
    if unknown := [name for name in held if plain.resolved(name) not in (*start, *plain.domains)]:
        known = ", ".join([*start, *plain.domains])
        raise ValueError(f"There is no parameter {unknown[0]!r}; the parameters are {known}.")
    values = {"loc": 0.0} | plain.checked({n: v for n, v in held.items() if n not in start})
    require_failures(FamilyModel(dist._family, values), sample, sum(name not in held for name in start))
    _require_usable(function, conditions.columns[COLUMNS], start, sample)
    failed = conditions.take((sample.weights > 0) & (sample.high < np.inf))
    model = Curve(
        dist._family,
        values | {name: start[name] for name in start if name in held},
        conditions,
        function=function,
        reference=start,
        tested=np.unique(failed.columns[COLUMNS], axis=0),
    ).with_designs(predictors, sample.weights)
    fitted, warning = _best_search(separable(model.identified(), sample), sample)
    doubt_loads(fitted)
    fitted = Fitted(cast(Curve, fitted.model).probed(), fitted.rows, fitted.params, fitted.outcome)
    return batching.applied(
        RegressionResult(dist, fitted, warning, {COLUMNS: reader, **readers}), sample
    )._warned()


def _read(
    function: Callable, X: Any, start: Mapping[str, float], sample: Sample
) -> tuple[Columns, Conditions]:
    """What reads the columns that the function takes, and their values in the sample."""
    table = StepTable(loads_of_rows("X", X, sample)) if loads_in(X) else None
    X = table.conditions() if table else X
    reader = Columns("X", _columns_of(function, X, start), intercept=False, labelled=True)
    if not table:
        return reader, Conditions({COLUMNS: matched_rows(reader, reader.read(X), sample)})
    units = loaded_units(table, reader, reader.read(X), sample, COLUMNS)[0]
    return reader, Conditions({COLUMNS: units.last_steps}, units.loads)


def arguments_of(function: Any, title: str = "log_scale") -> Mapping[str, inspect.Parameter]:
    if not callable(function):
        raise TypeError(f"{title} must be a function; got {type(function).__name__}.")
    arguments = inspect.signature(function).parameters
    for argument in arguments.values():
        if argument.kind not in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY):
            raise TypeError(
                f"{title} must take each column and parameter by its own name, but it has {argument}."
            )
    return arguments


def checked_start(
    start: Any, function: Any, held: Mapping[str, Any], shapes: tuple[str, ...], title: str = "log_scale"
) -> dict[str, float]:
    """A value for each of the curve's parameters, the fixed ones too."""
    arguments = arguments_of(function, title)
    if not (isinstance(start, Mapping) or hasattr(start, "to_dict")):
        raise TypeError(
            f'start must map names to values, as in {{"a": 10, "b": -3}}; got {type(start).__name__}.'
        )
    values = dict(start) | {name: value for name, value in held.items() if name in arguments}
    if unused := [name for name in values if name not in arguments]:
        raise ValueError(f"start has {unused[0]!r}, but the arguments of {title} are {', '.join(arguments)}.")
    if taken := [name for name in values if name in (*shapes, "loc", "scale", COLUMNS)]:
        raise ValueError(
            f"The name {taken[0]!r} stands both for a parameter of the curve and for one of the "
            f"distribution: rename it in {title} and in start."
        )
    return {
        name: as_number(f"start[{name!r}]" if name not in held else name, v) for name, v in values.items()
    }


def _columns_of(function: Callable, X: Any, start: Mapping[str, float]) -> tuple[str, ...]:
    """The arguments that are columns. One with a default is a constant, unless the table has its column."""
    others = {
        name: argument.default is argument.empty
        for name, argument in arguments_of(function).items()
        if name not in start
    }
    if labels(X) is None:
        names, array = [name for name, needed in others.items() if needed], as_numbers("X", X, flags=True)
        if len(names) != (width := array.shape[1] if array.ndim > 1 else 1):
            raise ValueError(
                f"X has {width} columns, but log_scale has {len(names)} arguments that are not in start: "
                f"{', '.join(names) or 'none'}."
            )
        return tuple(names)
    table = Table(X, "X")
    if both := [name for name in start if table.has_in_this_case(name)]:
        raise ValueError(f"{both[0]!r} is both a column of X and a key of start: rename one.")
    if missing := [name for name, needed in others.items() if needed and name not in table]:
        raise ValueError(
            f"The argument {missing[0]!r} of log_scale is neither a column of X nor a key of start. X has "
            f"{', '.join(map(repr, table.names[:10]))}."
        )
    if not (names := [name for name in others if name in table]):
        raise ValueError("log_scale reads no column of X. For one sample, use inference.fit.")
    return tuple(names)


def _require_usable(function: UserFunction, columns: Array, start: dict[str, float], sample: Sample) -> None:
    """Refuse a function that cannot be differentiated, mixes its rows, or is no number at the start."""
    try:
        heights = function.jacobian(columns, start, list(start))[0]
        # The search gives it columns and parameters with two axes, and a few rows at a time.
        halves = [
            function(half.T[:, None], [np.full((2, 1), v) for v in start.values()])[0]
            for half in np.array_split(columns, 2)
        ]
    except SystemError as error:
        # Compiled solvers end in this error when they are handed a value that carries derivatives.
        raise TypeError(_SOLVER) from error
    except (TypeError, ValueError, IndexError) as error:
        if "scipy/optimize" in "".join(traceback.format_exception(error)).replace("\\", "/"):
            raise TypeError(_SOLVER) from error
        raise type(error)(
            "log_scale must work elementwise on arrays of any shape, with np.where in place of if. "
            f"It failed: {error}"
        ) from error
    bad = (sample.weights > 0) & ~np.where(sample.high < np.inf, np.isfinite(heights), heights > -np.inf)
    if bad.any():
        row, values = int(bad.argmax()), ", ".join(f"{name} = {value:g}" for name, value in start.items())
        where = ", ".join(f"{name} = {value:g}" for name, value in zip(function.columns, columns[row]))
        raise ValueError(
            f"At the start ({values}), log_scale is nan or infinite in {bad.sum()} of {len(bad)} rows; the "
            f"first is row {row if sample._positions is None else sample._positions[row]}, where {where}. "
            "Choose a start at which the curve is a number there, in the units of X."
        )
    finite = np.isfinite(heights)
    if not np.allclose(np.hstack(halves)[0, finite], heights[finite], rtol=1e-9, atol=1e-9):
        raise ValueError(
            "A row's log_scale depends on the other rows, as with stress.mean(), so it could not be computed "
            "for new data. Write the constant itself."
        )
    _warn_if_not_logarithms(heights, sample)


def _warn_if_not_logarithms(heights: Array, sample: Sample) -> None:
    """Warn if the curve at the start is near the lives themselves, and far from their logarithms."""
    failed = (sample.weights > 0) & (sample.high < np.inf)
    if not failed.any():
        return
    height, life = np.median(heights[failed]), np.median(sample.high[failed])
    if height > np.log(life) + _FAR_FROM_LOG and life / _NEAR < height < life * _NEAR:
        warn(
            f"At the start log_scale is about {height:.3g}, but the logarithms of the lives are about "
            f"{np.log(life):.3g}. If the function returns the life itself, wrap its result in np.log.",
            UserWarning,
        )


def _inseparable(model: Curve, rows: Array) -> list[str]:
    """The free parameters that can move together from the reference, yet not move the curve there."""
    free = model.free_extras
    heights, slopes = model.function.jacobian(rows, model.reference, free)
    slopes = slopes[np.isfinite(heights) & np.isfinite(slopes).all(axis=1)]
    slopes = np.vstack(
        [slopes / np.maximum(np.hypot.reduce(slopes, axis=0), 1e-300), np.zeros((len(free),) * 2)]
    )
    _, sizes, moves = np.linalg.svd(slopes, full_matrices=False)
    involved = (np.abs(moves[sizes < _INSEPARABLE]) > 1e-4).any(axis=0)
    return [name for name, moves in zip(free, involved) if moves]


def separable(model: Curve, sample: Sample) -> Curve:
    """The model from a reference at which the data can tell its parameters apart."""
    if not model.free_extras:
        return model
    rows, counted = sample._rows.as_lifetimes(0.0), model.conditions.take(sample.weights > 0).met(COLUMNS)
    # A start such as 0 or 1 may be special, so the curve is also tried a little way off.
    offsets = {name: 0.03 * np.cos(number) for number, name in enumerate(model.free_extras)}
    nudged = {
        name: value + offsets.get(name, 0.0) * (abs(value) or 1.0) for name, value in model.reference.items()
    }
    fewest: list[str] = []
    for reference in (model.reference, nudged, *model.with_corners_moved()):
        if not np.isfinite(model.function.jacobian(model.tested, reference, [])[0]).all():
            continue
        trial = replace(model, reference=reference)
        # Under loads, least squares on the last steps may be further out than the user's start.
        trial = trial if model.conditions.vary else trial.with_best_line(rows).with_best_line(rows)
        if not (names := _inseparable(trial, counted)):
            return (
                replace(trial, tested=np.unique(counted, axis=0))
                if _inseparable(trial, trial.tested)
                else trial
            )
        fewest = min(fewest or names, names, key=len)
    if len(fewest) == 1:
        cause = f"{fewest[0]} has no effect on the curve at the conditions tested. Fix it"
    else:
        listed = f"{', '.join(fewest[:-1])} and {fewest[-1]}"
        cause = f"{listed} can change together and leave the tested curve the same. Fix one of them"
    constant = [name for name, values in zip(model.function.columns, counted.T) if np.ptp(values) == 0]
    advice = (
        f"test at another {constant[0]}, which has one value here" if constant else "test at more conditions"
    )
    raise FitError(f"The data cannot separate the curve's parameters: {cause} with fixed=, or {advice}.")


def _best_search(model: Curve, sample: Sample) -> tuple[Fitted, str]:
    """From the user's start, and from least squares: a poor start can end at a peak with a huge scatter."""
    first = searched(model, sample)
    if not model.traits.nonlinear:
        return first
    nearer = model.with_best_curve(sample._rows.as_lifetimes(0.0))
    heights = nearer.function.jacobian(nearer.tested, nearer.reference, [])[0]
    if not np.isfinite(heights).all() or _inseparable(nearer, nearer.tested):
        return first
    second = searched(nearer, sample)
    return second if second[0].loglik[0] > first[0].loglik[0] + _GAIN else first


def searched(model: Curve, sample: Sample) -> tuple[Fitted, str]:
    """The fit, with the estimate as its reference if it is a maximum. Then no answer depends on the start."""
    best, warning = run(model, sample, "mle", "observed")
    for _ in range(_MOST_SEARCHES):
        estimates = {name: float(best.params[name][0]) for name in model.free_extras}
        model = replace(model, reference={**model.reference, **estimates})
        if best.outcome[0] == Outcome.MAXIMUM:
            return Fitted(model, best.rows, best.params, best.outcome), warning
        again = run(model, sample, "mle", "observed")
        gain = again[0].loglik[0] - best.loglik[0]
        if gain > 0:
            best, warning = again
        needed = 0.0 if again[0].outcome[0] == Outcome.MAXIMUM else _GAIN
        if not gain > needed:
            break
    return best, warning
