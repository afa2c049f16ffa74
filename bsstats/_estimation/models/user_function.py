"""A user's NumPy function for the log scale, run on arrays and on jets."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._numerics import Array, Quantity
from ..._numerics.jet import as_jet, value_of, variable

_LOGARITHMS = (np.log, np.log2, np.log10)


@dataclass(frozen=True)
class UserFunction:
    """It takes `columns` and `parameters` by name."""

    function: Callable
    columns: tuple[str, ...]
    parameters: tuple[str, ...]
    #: A copy that goes on seeing its global variables as they were at the fit. A pickle cannot hold it.
    as_fitted: Callable | None = None

    def __reduce__(self) -> tuple:
        return UserFunction, (self.function, self.columns, self.parameters)

    def _call(self, columns: Iterable[Array], values: Sequence[Quantity]) -> Quantity:
        # Copies, since the function may write to its arguments.
        named = {name: np.array(column, subok=True) for name, column in zip(self.columns, columns)}
        return (self.as_fitted or self.function)(**named, **dict(zip(self.parameters, values)))

    def __call__(self, columns: Iterable[Array], values: Sequence[Quantity]) -> tuple[Quantity, Array]:
        """The log scale, and where the life is endless.

        The logarithm of a number at or below 0 counts as -inf. So a curve in log(stress - threshold) that
        falls with stress gives an endless life at and below the threshold.
        """
        plain = [np.asarray(value_of(value)) for value in values]
        shape = np.broadcast_shapes(*map(np.shape, (*columns, *plain)))
        log_scale = self._call(columns, [np.array(v) if v is value_of(v) else v for v in values]) + np.zeros(
            shape
        )
        found = value_of(log_scale)
        if np.isnan(found).any():
            floored = self._call([_FlooredLogs(c) for c in columns], [_FlooredLogs(value) for value in plain])
            found = np.where(np.isnan(found), _plain(floored), found)
        return log_scale, found == np.inf

    def jacobian(self, rows: Array, params: Mapping[str, float], free: Sequence[str]) -> tuple[Array, Array]:
        """The log scale at the rows of a matrix, and its derivatives in the `free` parameters."""
        values = [
            variable(np.float64(params[n]), free.index(n)) if n in free else params[n]
            for n in self.parameters
        ]
        log_scale, endless = self(rows.T, values)
        jet = as_jet(log_scale)
        slopes = [jet.first.get(number, 0.0) + np.zeros(len(rows)) for number in range(len(free))]
        return np.where(endless, np.inf, jet.value), np.reshape(slopes, (len(free), len(rows))).T


class _FlooredLogs(np.ndarray):
    """An array, as are all that come of it, whose logarithm is -inf where it is negative."""

    def __new__(cls, values: Any) -> "_FlooredLogs":
        return np.array(values, float).view(cls)

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        arrays = [np.maximum(_plain(x), 0.0) if ufunc in _LOGARITHMS else _plain(x) for x in inputs]
        options.pop("out", None)
        return np.asarray(getattr(ufunc, method)(*arrays, **options)).view(_FlooredLogs)

    def __array_function__(self, function: Callable, _: Any, args: Any, options: Any) -> Any:
        found = function(*map(_plain, args), **options)
        return found.view(_FlooredLogs) if isinstance(found, np.ndarray) else found


def _plain(x: Any) -> Any:
    return x.view(np.ndarray) if isinstance(x, _FlooredLogs) else x
