"""The two ways to specify a regression, and the checks that they share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import CensoredData, FitError

from ..._data.cells.inputs import as_number, known_spelling
from ..._data.columns.alignment import indexes_of, warn_if_reordered
from ..._data.columns.table import Table
from ..._data.sample import Sample, as_sample
from ..._distributions.base import Distribution
from ..._distributions.lifetimes import not_a_lifetime, require_distribution
from ..._estimation.conditions import Conditions
from ..._estimation.family_model.diagnosis import no_failures
from ..._estimation.family_model.model import FamilyModel
from ..._numerics import Array, quiet
from ...inference._batches import Batching
from ...inference._fit import fixed_values, run
from ...inference._result import View
from .._covariates.columns import Columns, Reader, finite
from .._covariates.shapes import by_shape
from .._formula import syntax
from .._formula.building import reader_of
from .._formula.lives import Roles
from .._loads.block_order import doubt_loads
from .._loads.load import loads_in, refuse_loads
from .._loads.loaded_test import FormulaLoads, LoadedUnits, from_arrays, loads_of_rows
from .._result import RegressionResult
from .extreme_groups import naming_extreme_groups

#: A reader of users' columns, and its matrix with one row for each of the sample's.
Source = tuple[Reader, Array] | LoadedUnits


@quiet
def fit(
    dist: Any,
    data: Any,
    X: Any,
    *,
    intercept: bool = True,
    shape_X: Any = None,
    cure_X: Any = None,
    batch: Any = None,
    fixed: Mapping[str, float] | None = None,
    method: str = "mle",
    **shapes_X: Any,
) -> RegressionResult:
    """Fit a life whose log scale is linear in covariates.

    Parameters
    ----------
    dist : lifetime distribution
        As for `inference.fit`. `bs` gives log-BS regression, `bs_t` a robust form of it, and `bs_mean` a
        model of the mean.
    data : array_like or Sample
        The times, not their logarithms. A `Sample` carries censoring, truncation and weights.
    X : array_like, DataFrame, mapping, Load or None
        One row for each time, matched by position. The coefficients are named after the columns,
        or else x0, x1, ... None means the intercept alone. If the conditions changed during the test, give
        one `Load` for all the units, or a list with one for each.
    intercept : bool, default True
        Add a constant column, named "intercept".
    shape_X : array_like, DataFrame or mapping, optional
        Covariates for the logarithm of the first shape, which always has an intercept. Their
        coefficients are named like "alpha:intercept" and "alpha:x0".
    cure_X : array_like, DataFrame or mapping, optional
        Likewise for the logit of the cure fraction, if `dist` is from `with_cure`.
    batch : array_like, optional
        One label for each row: its heat, lot or panel, as for `inference.fit`.
    fixed : mapping, optional
        Values at which to hold shapes or coefficients, by name.
    method : {"mle", "least-squares"}
        The second is for complete data. Its coefficients are those of ordinary least squares on log time,
        with the intercept less the errors' mean, and its shapes are the likeliest for the residuals.
    **shapes_X
        Covariates for any other shape, as in ``df_X=``. A positive shape is linear on the log scale, and a
        fraction on the logit scale.

    Returns
    -------
    RegressionResult

    Warns
    -----
    BoundaryWarning
        If the likelihood has no maximum, as when a group has no failures.
    MisfitWarning
        If the data plainly contradict the line, its scatter or the family; see `bsstats.inference.check`.

    Examples
    --------
    >>> from bsstats import Sample, bs, regression
    >>> data = Sample([90, 110, 120, 45, 55, 61], failed=[1, 1, 0, 1, 1, 1])
    >>> regression.fit(bs, data, {"hot": [0, 0, 0, 1, 1, 1]}).coefficients.round(3)
    array([ 4.691, -0.716])
    """
    sample, dist = ordered_sample(data), require_lifetime(dist)
    given = by_shape(dist._family, {"shape_X": shape_X, "cure_X": cure_X, **shapes_X}, "_X")
    warn_if_reordered(indexes_of({"X": None if loads_in(X) else X} | dict(given.values())), sample._indexes)
    scale, shapes = read_scale(X, sample, bool(intercept)), read_shapes(given, sample)
    return _regress(dist, sample, scale, shapes, *Batching.of(batch, data, fixed), method)


def read_scale(X: Any, sample: Sample, intercept: bool = True) -> Source:
    """The covariates of the log scale, from an array, a table or loads."""
    if loads_in(X):
        return from_arrays(loads_of_rows("X", X, sample), sample, intercept)
    return _read("X", X, sample, intercept)


def read_shapes(given: Mapping[str, tuple[str, Any]], sample: Sample) -> dict[str, tuple[Reader, Array]]:
    """Those of the shapes, from what `by_shape` found."""
    for argument, source in given.values():
        refuse_loads(
            source, f"{argument} cannot be a Load: Miner's rule has no meaning if a shape varies with it."
        )
    return {shape: _read(argument, source, sample, True) for shape, (argument, source) in given.items()}


def _read(argument: str, source: Any, sample: Sample, intercept: bool) -> tuple[Reader, Array]:
    reader = Columns.of(argument, source, intercept)
    return reader, matched_rows(reader, reader.read(source), sample)


@quiet
def from_formula(
    dist: Any,
    formula: str,
    frame: Any,
    failed: str | ArrayLike | None = None,
    weights: str | ArrayLike | None = None,
    shape: str | None = None,
    *,
    censored: str | ArrayLike | None = None,
    truncation: tuple | None = None,
    cure: str | None = None,
    load: Any = None,
    batch: Any = None,
    fixed: Mapping[str, float] | None = None,
    method: str = "mle",
    **shapes: str | None,
) -> RegressionResult:
    """Fit a regression that is written as a formula. This needs the ``formula`` extra.

    Parameters
    ----------
    dist : lifetime distribution
    formula : str
        Such as ``"time ~ log(stress) + coating"``. The left side is the column of times, or
        ``low + high`` for the ends that `Sample.from_intervals` takes. Text and categorical columns
        become categories. Terms may use ``arrhenius(celsius)``, and the caller's own constants and
        functions. A name with spaces or signs goes between backticks. A Series of the caller's is matched
        to the table's rows by label. A formula is run as Python code, so use only those you trust.
    frame : pandas or polars DataFrame, or mapping
        Rows that are empty in every column are left out.
    failed, weights : str or array_like, optional
        As for `Sample`, or the names of columns.
    shape : str, optional
        The right side of a formula for the logarithm of the first shape.
    censored : str or array_like, optional
        In place of `failed`, and its opposite, as for `Sample`.
    truncation : (low, high), optional
        As for `Sample`; either end may name a column.
    cure : str, optional
        The right side of a formula for the logit of the cure fraction, if `dist` is from `with_cure`.
    load : Load, list of Load or str, optional
        If conditions changed during the test: one `Load` for all the units, one for each, or the name of a
        column of them. The formula reads a column from the load if it has one, and otherwise from `frame`.
    batch : str or array_like, optional
        The name of the column that holds each row's heat, lot or panel, or those labels; see `inference.fit`.
    fixed, method
        As for `fit`.
    **shapes : str
        A formula for any other shape, as in ``df="coating"``.

    Returns
    -------
    RegressionResult

    Examples
    --------
    >>> from bsstats import bs, regression
    >>> frame = {"time": [90, 110, 120, 45, 55, 61], "coating": list("aaabbb")}
    >>> regression.from_formula(bs, "time ~ coating", frame).free
    ('intercept', 'coating[T.b]', 'alpha')
    """
    syntax.formulaic()
    table, scope = Table(frame), syntax.callers_scope()
    if not isinstance(formula, str) or len(sides := syntax.sides(formula)) != 2:
        raise ValueError(f'The formula must look like "time ~ log(stress)"; got {formula!r}.')
    with syntax.pointing_to_backticks(sides[0], table):
        roles = Roles(table, syntax.responses(sides[0], table), failed, censored, weights, truncation)
    sample, dist = roles.sample(), require_lifetime(dist)
    given = by_shape(dist._family, {"shape": shape, "cure": cure, **shapes}, "")
    texts = {"scale": sides[1]} | {name: _right_side(*pair) for name, pair in given.items()}
    loads = None
    if load is not None:
        each = loads_of_rows("load", table[load] if isinstance(load, str) else load, sample)
        loads = FormulaLoads(each, table, sample, scope)

    named = [name for name in (load, batch) if isinstance(name, str)]

    def read(predictor: str, text: str) -> Any:
        with syntax.pointing_to_backticks(text, table):
            if "." in text:
                others = [name for name in roles.covariates() if name not in named]
                text = syntax.with_dot_expanded(text, others + (loads.columns.names if loads else []))
            if loads:
                return (
                    loads.of_scale(text.strip())
                    if predictor == "scale"
                    else loads.of_shape(text.strip(), predictor)
                )
            reader = reader_of(text.strip(), table, scope, roles.rows)
        reader.rows, matrix = roles.among_all_rows(reader.matrix, sample)
        return reader, matched_rows(reader, matrix, sample)

    sources = {predictor: read(predictor, text) for predictor, text in texts.items()}
    for reader, *_ in sources.values():
        roles.check_covariates(reader.columns, sample)
    batching, fixed = Batching.of(table[batch] if isinstance(batch, str) else batch, sample, fixed)
    return _regress(dist, sample, sources.pop("scale"), sources, batching, fixed, method)


def _right_side(argument: str, formula: Any) -> str:
    if not isinstance(formula, str):
        raise TypeError(f'{argument} must be a formula, such as "lot"; got {type(formula).__name__}.')
    return syntax.sides(formula)[-1]


def ordered_sample(data: Any) -> Sample:
    """Data whose rows can be matched to covariates."""
    if isinstance(data, CensoredData):
        raise TypeError(
            "A CensoredData loses the order of its rows, so they cannot be matched to X: use a Sample."
        )
    return as_sample(data)


def require_lifetime(dist: Any) -> Distribution:
    """The package's own form of a distribution that a regression can take."""
    if not (found := require_distribution(dist))._family.lifetime:
        raise ValueError(
            f"{not_a_lifetime(found)}, and a regression is for the log of a scale. "
            "Regress the times with a lifetime distribution, such as bs or scipy's lognorm."
        )
    return found


def matched_rows(reader: Reader, matrix: Array, sample: Sample) -> Array:
    if not reader.names:
        raise ValueError("The model has no columns: give a covariate, or keep the intercept.")
    if len(reader.names) == reader.intercept:
        return np.ones((len(sample), 1))
    if len(matrix) != sample._given_length:
        name = getattr(reader, "argument", "the frame")
        raise ValueError(
            f"The lengths differ: data has {sample._given_length} values, {name} has {len(matrix)} rows."
        )
    return finite(
        matrix if sample._positions is None else matrix[sample._positions], reader.names, sample._positions
    )


def require_failures(model: FamilyModel, sample: Sample, coefficients: int) -> None:
    rows = sample._rows.as_lifetimes(0.0, sample._positions)
    if not rows.failures.any() and rows.kinds()["right"].any():
        if coefficients == 1 and model.free == ("scale",):
            return
        raise FitError(no_failures(model, regression=True))
    if errors := model.undetermined(rows):
        raise FitError(errors[0])
    failed = (rows.high < np.inf) & (rows.frequencies > 0)
    failures = np.maximum(rows.frequencies[failed], 1.0).sum()
    if coefficients > failures:
        raise FitError(
            f"There are more coefficients ({coefficients}) than failures ({failures:g}): drop some terms, "
            "or fix their coefficients."
        )


def coefficient_names(dist: Distribution, readers: Mapping[str, Reader]) -> dict[str, list[str]]:
    """For each linear predictor. No two parameters may share a name."""
    names = {
        predictor: [name if predictor == "scale" else f"{predictor}:{name}" for name in r.names]
        for predictor, r in readers.items()
    }
    counts = Counter(
        [*dist._family.shape_names, "loc", "scale", *(name for each in names.values() for name in each)]
    )
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise ValueError(f"The name {repeated[0]!r} stands for two columns or parameters: rename the column.")
    return names


def linear_model(
    dist: Distribution,
    scale: Source,
    shapes: Mapping[str, Source],
    fixed: Mapping[str, float],
    weights: Array,
) -> FamilyModel:
    """`fixed` has the parameters' exact names."""
    sources, loads = {"scale": scale, **shapes}, None
    names = coefficient_names(dist, {name: source[0] for name, source in sources.items()})
    if isinstance(scale, LoadedUnits) and (loads := scale.loads) is not None:
        scale.require_separable(fixed)
    predictors = {name: (names[name], source[1], source[0].intercept) for name, source in sources.items()}
    return FamilyModel(dist._family, {**fixed, "loc": 0.0}, Conditions(loads=loads)).with_designs(
        predictors, weights
    )


def _regress(
    dist: Distribution,
    sample: Sample,
    scale: Source,
    shapes: Mapping[str, Source],
    batching: Batching,
    fixed: Any,
    method: str,
) -> RegressionResult:
    family, readers = dist._family, {name: source[0] for name, source in {"scale": scale, **shapes}.items()}
    names = coefficient_names(dist, readers)
    taken = [*family.shape_names, *(name for each in names.values() for name in each)]
    values = {
        name if name in taken else known_spelling(family.aliases.get(name, name), taken): as_number(
            name, value
        )
        for name, value in fixed_values(fixed).items()
    }
    if unknown := [name for name in values if name not in taken]:
        raise ValueError(f"There is no parameter {unknown[0]!r}; the parameters are {', '.join(taken)}.")
    plain = FamilyModel(
        family, {"loc": 0.0} | {name: values[name] for name in family.shape_names if name in values}
    )
    require_failures(plain, sample, sum(name not in values for name in names["scale"]))
    model = linear_model(dist, scale, shapes, values, sample.weights)
    model.checked(values)
    fitted, warning = run(model.identified(), sample, method, "observed")
    doubt_loads(fitted)
    result = RegressionResult(dist, fitted, warning, readers)
    result = replace(result, _warning=naming_extreme_groups(View(result), warning))
    return batching.applied(result, sample)._warned()
