"""The two ways to specify a regression, and the checks that they share."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import CensoredData, FitError

from .._data.alignment import indexes_of, warn_if_reordered
from .._data.inputs import as_number, own_spelling
from .._data.sample import Sample, as_sample
from .._data.table import Table
from .._distributions.base import Distribution
from .._distributions.lifetimes import not_a_lifetime, require_distribution
from .._estimation.design import Design
from .._estimation.life_model import LifeModel
from .._estimation.search.diagnosis import no_failures, undetermined
from .._numerics import Array, quiet
from ..inference._fit import fixed_values, run
from ._columns import Columns, Reader, finite
from ._formula import syntax
from ._formula.building import reader_of
from ._formula.lives import Roles
from ._result import RegressionResult


@quiet
def fit(
    dist: Any,
    data: Any,
    X: Any,
    *,
    intercept: bool = True,
    shape_X: Any = None,
    fixed: Mapping[str, float] | None = None,
    method: str = "mle",
) -> RegressionResult:
    """Fit a life whose log scale is linear in covariates.

    Parameters
    ----------
    dist : lifetime distribution
        As for `inference.fit`. `bs` gives log-BS regression, `bs_t` a robust form of it, and `bs_mean` a
        model of the mean.
    data : array_like or Sample
        The times, not their logarithms. A `Sample` carries censoring, truncation and weights.
    X : array_like, DataFrame, mapping or None
        One row for each time, matched by position. The coefficients are named after the columns,
        or else x0, x1, ... None means the intercept alone.
    intercept : bool, default True
        Add a constant column, named "intercept".
    shape_X : array_like, DataFrame or mapping, optional
        Covariates for the logarithm of the first shape, which always has an intercept. Their
        coefficients are named like "alpha:intercept" and "alpha:x0".
    fixed : mapping, optional
        Values at which to hold shapes or coefficients, by name.
    method : {"mle", "least-squares"}
        The second is for complete data. Its coefficients are those of ordinary least squares on log time,
        with the intercept less the errors' mean, and its shapes are the likeliest for the residuals.

    Returns
    -------
    RegressionResult

    Warns
    -----
    BoundaryWarning
        If the likelihood has no maximum, as when a group has no failures.
    MisfitWarning
        If the fit is plainly far from the data, or `bs`, Weibull or the lognormal fits plainly better.

    Examples
    --------
    >>> from bsstats import Sample, bs, regression
    >>> data = Sample([90, 110, 120, 45, 55, 61], failed=[1, 1, 0, 1, 1, 1])
    >>> regression.fit(bs, data, {"hot": [0, 0, 0, 1, 1, 1]}).coefficients.round(3)
    array([ 4.691, -0.716])
    """
    sample = ordered_sample(data)
    warn_if_reordered(indexes_of({"X": X, "shape_X": shape_X}), sample._indexes)
    sources = [(Columns.of("X", X, bool(intercept)), X)]
    if shape_X is not None:
        sources.append((Columns.of("shape_X", shape_X, True), shape_X))
    return _regress(dist, sample, [(reader, reader.read(given)) for reader, given in sources], fixed, method)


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
    fixed: Mapping[str, float] | None = None,
    method: str = "mle",
) -> RegressionResult:
    """Fit a regression that is written as a formula. This needs the ``formula`` extra.

    Parameters
    ----------
    dist : lifetime distribution
    formula : str
        Such as ``"time ~ log(stress) + batch"``. The left side is the column of times, or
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
    fixed, method
        As for `fit`.

    Returns
    -------
    RegressionResult

    Examples
    --------
    >>> from bsstats import bs, regression
    >>> frame = {"time": [90, 110, 120, 45, 55, 61], "batch": list("aaabbb")}
    >>> regression.from_formula(bs, "time ~ batch", frame).free
    ('intercept', 'batch[T.b]', 'alpha')
    """
    syntax.formulaic()
    table, scope = Table(frame), syntax.callers_scope()
    if not isinstance(formula, str) or len(sides := syntax.sides(formula)) != 2:
        raise ValueError(f'The formula must look like "time ~ log(stress)"; got {formula!r}.')
    with syntax.pointing_to_backticks(sides[0], table):
        roles = Roles(table, syntax.responses(sides[0], table), failed, censored, weights, truncation)
    sample, sources = roles.sample(), []
    for text in [sides[1]] if shape is None else [sides[1], syntax.sides(shape)[-1]]:
        with syntax.pointing_to_backticks(text, table):
            written = syntax.with_dot_expanded(text, roles.covariates()) if "." in text else text
            reader = reader_of(written.strip(), table, scope, roles.rows)
        roles.check_covariates(reader.columns, sample)
        reader.rows, matrix = roles.among_all_rows(reader.matrix, sample)
        sources.append((reader, matrix))
    return _regress(dist, sample, sources, fixed, method)


def ordered_sample(data: Any) -> Sample:
    """Data whose rows can be matched to covariates."""
    if isinstance(data, CensoredData):
        raise TypeError(
            "A CensoredData loses the order of its rows, so they cannot be matched to X: use a Sample."
        )
    return as_sample(data)


def require_lifetime(dist: Any) -> Distribution:
    """The package's own form of a distribution that a regression can take."""
    if not (own := require_distribution(dist))._family.lifetime:
        raise ValueError(
            f"{not_a_lifetime(own)}, and a regression is for the log of a scale. "
            "Regress the times with a lifetime distribution, such as bs or scipy's lognorm."
        )
    return own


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


def require_failures(model: LifeModel, sample: Sample, coefficients: int) -> None:
    rows = sample._rows.as_lifetimes(0.0, sample._positions)
    if not rows.failures.any() and rows.kinds()["right"].any():
        if coefficients == 1 and model.free == ("scale",):
            return
        raise FitError(no_failures(model, regression=True))
    if errors := undetermined(model, rows):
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
        slot: [name if slot == "scale" else f"{slot}:{name}" for name in r.names]
        for slot, r in readers.items()
    }
    counts = Counter(
        [*dist._family.shape_names, "loc", "scale", *(name for own in names.values() for name in own)]
    )
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise ValueError(f"The name {repeated[0]!r} stands for two columns or parameters: rename the column.")
    return names


def _regress(
    dist: Distribution, sample: Sample, sources: list[tuple[Any, Any]], fixed: Any, method: str
) -> RegressionResult:
    dist = require_lifetime(dist)
    family = dist._family
    slots = dict(zip(("scale", family.shape_names[0]), sources))
    readers = {slot: reader for slot, (reader, _) in slots.items()}
    names = coefficient_names(dist, readers)
    taken = [*family.shape_names, *(name for own in names.values() for name in own)]
    values = {
        name if name in taken else own_spelling(family.aliases.get(name, name), taken): as_number(name, value)
        for name, value in fixed_values(fixed).items()
    }
    matrices = {slot: matched_rows(reader, source, sample) for slot, (reader, source) in slots.items()}
    plain = LifeModel(
        family, {"loc": 0.0} | {name: values[name] for name in family.shape_names if name in values}
    )
    if unknown := [name for name in values if name not in taken]:
        raise ValueError(f"There is no parameter {unknown[0]!r}; the parameters are {', '.join(taken)}.")
    require_failures(plain, sample, sum(name not in values for name in names["scale"]))
    designs = {
        slot: Design(names[slot], matrices[slot], reader.intercept, values, sample.weights)
        for slot, (reader, _) in slots.items()
    }
    model = LifeModel(family, {}, designs)
    model = replace(model, fixed=model.checked(values) | {"loc": 0.0}).identified()
    return RegressionResult(dist, *run(model, sample, method, "observed"), readers)._warned()
