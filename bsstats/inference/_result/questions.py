"""Writing on each interval the question that it answers."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import wraps
from typing import Any, ParamSpec

import numpy as np

from ..._data.cells.inputs import as_floats
from ..._data.columns.table import Table, labels
from ..._errors import collected_warnings
from ..._numerics import Array, quiet
from ..._progress import shows_progress
from .._intervals.interval import Interval
from .conditions import columns_asked

_P = ParamSpec("_P")


def answers(quantity: str, *names: str) -> Callable[[Callable[_P, Interval]], Callable[_P, Interval]]:
    """Mark a method as bounding `quantity` at the arguments with these `names`, and at any covariates.

    `quantity` may name arguments in braces.
    """

    def decorate(method: Callable[_P, Interval]) -> Callable[_P, Interval]:
        parameters = inspect.signature(method).parameters
        defaults = {name: parameter.default for name, parameter in parameters.items()}

        @shows_progress
        @wraps(method)
        def labelled(*args: _P.args, **kwargs: _P.kwargs) -> Interval:
            found, given = method(*args, **kwargs), dict(zip(parameters, args)) | kwargs
            asked: dict[str, Any] = defaults | given
            at = {
                name: as_floats(name, asked[name]).copy() for name in names if _is_stated(name, asked, given)
            }
            for name, column in _covariates(args[0], given).items():
                if np.size(column) in (1, *np.shape(found.low)[-1:]):
                    at.setdefault(name, column.reshape(()) if column.size == 1 else column)
            return replace(
                found,
                confidence_level=float(asked["confidence_level"]),
                alternative=asked["alternative"].lower(),
                quantity=quantity.format_map(asked),
                at={**found.at, **{name: values[()] for name, values in at.items()}},
            )

        return labelled

    return decorate


def _is_stated(name: str, asked: Mapping[str, Any], given: Mapping[str, Any]) -> bool:
    """A period that starts now needs no mention of its start."""
    return (given if name == "since" else asked).get(name) is not None


def _covariates(result: Any, given: Mapping[str, Any]) -> dict[str, Array]:
    if "X_use" in given:
        sides = {"on test": given["X_test"], "in use": given["X_use"]}
        return {
            f"{name} {side}": column
            for side, X in sides.items()
            for name, column in _columns(result, {"X": X}).items()
        }
    covariates = {name: X for name, X in given.items() if name.endswith("X") and X is not None}
    # A forecast's covariates are those of its fleet, and not of its answers.
    return _columns(result, covariates) if covariates and "horizon" not in given else {}


@quiet
def _columns(result: Any, covariates: Mapping[str, Any]) -> dict[str, Array]:
    try:
        with collected_warnings():
            columns = columns_asked(result, covariates, result._covariates(dict(covariates))[0])
    except (ValueError, TypeError):
        # A strength or a shape is asked at only some of the model's columns.
        tables = [Table(X) for X in covariates.values() if labels(X)]
        columns = {name: table[name] for table in tables for name in table.names}
    return {str(name): np.array(column).ravel() for name, column in columns.items()}
