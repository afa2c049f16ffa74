"""A user's NumPy function for the log scale, run on arrays and on jets."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..._numerics import Array, Quantity
from ..._numerics.corners import rounded
from ..._numerics.jet import as_jet, has_derivatives, value_of, variable

_LOGARITHMS = (np.log, np.log2, np.log10)
#: A probe has at most this many of the tested rows. It also has the first and the last of them with
#: each column in turn multiplied by these factors.
_PROBED_ROWS, _PROBED_FACTORS = 256, np.append([-1.0, 0.0], np.geomspace(0.02, 10, 30))
_CHANGED = (
    "log_scale no longer gives the curve that was fitted: something that it reads, such as a dict, an array "
    "or a global variable, has changed. Put that back as it was, or fit again. To vary a constant, make it "
    "an argument of log_scale, and give its value in fixed=."
)


@dataclass(frozen=True)
class UserFunction:
    """It takes `columns` and `parameters` by name."""

    function: Callable
    columns: tuple[str, ...]
    parameters: tuple[str, ...]
    #: A copy that goes on seeing its global variables as they were at the fit. A pickle cannot hold it.
    as_fitted: Callable | None = field(default=None, kw_only=True)
    #: Some columns, the parameters' values, and the heights that the function gave there at the fit.
    probe: tuple[Array, tuple[float, ...], Array] | None = field(default=None, compare=False)

    def __reduce__(self) -> tuple:
        replace(self, as_fitted=None).require_unchanged()
        return UserFunction, (self.function, self.columns, self.parameters, self.probe)

    def probed(self, rows: Array, params: Mapping[str, float]) -> Self:
        """The function, which from now on refuses to run if its curve changes at or around these rows."""
        rows, values = np.unique(rows, axis=0), tuple(params[name] for name in self.parameters)
        parts = [rows[np.linspace(0, len(rows) - 1, min(len(rows), _PROBED_ROWS)).round().astype(int)]]
        for column in range(rows.shape[1]):
            moved = np.repeat(rows[[0, -1]], len(_PROBED_FACTORS), axis=0)
            moved[:, column] *= np.tile(_PROBED_FACTORS, 2)
            # The function may refuse, in any way, conditions that were not tested.
            with suppress(Exception):
                self._heights(moved.T, values)
                parts.append(moved)
        columns = np.vstack(parts).T.copy()
        return replace(self, probe=(columns, values, self._heights(columns, values)))

    def require_unchanged(self) -> None:
        if self.probe is None:
            return
        columns, values, fitted = self.probe
        try:
            heights = self._heights(columns, values)
        except Exception as error:
            raise ValueError(_CHANGED) from error
        # On another machine the last digits may differ.
        if heights.tobytes() != fitted.tobytes() and not np.allclose(heights, fitted, 1e-9, 1e-9, True):
            raise ValueError(_CHANGED)

    def _heights(self, columns: Array, values: Sequence[float]) -> Array:
        with np.errstate(all="ignore"):
            return np.array(self._call(columns, [np.array(value) for value in values]), float)

    def _call(self, columns: Iterable[Array], values: Sequence[Quantity]) -> Quantity:
        # Copies, since the function may write to its arguments.
        copies = (c if has_derivatives(c) else np.array(c, subok=True) for c in columns)
        named = dict(zip(self.columns, copies))
        return (self.as_fitted or self.function)(**named, **dict(zip(self.parameters, values)))

    def __call__(
        self, columns: Iterable[Array], values: Sequence[Quantity], round_corners: bool = False
    ) -> tuple[Quantity, Array]:
        """The log scale, and where the life is endless.

        The logarithm of a number at or below 0 counts as -inf. So a curve in log(stress - threshold) that
        falls with stress gives an endless life at and below the threshold.
        """
        self.require_unchanged()
        plain = [np.asarray(value_of(value)) for value in values]
        shape = np.broadcast_shapes(*map(np.shape, (*columns, *plain)))

        def curve() -> Quantity:
            return self._call(columns, [np.array(v) if v is value_of(v) else v for v in values])

        log_scale = (rounded(curve) if round_corners else curve()) + np.zeros(shape)
        found = value_of(log_scale)
        if np.isnan(found).any():
            floored = self._call(
                [_FlooredLogs(value_of(c)) for c in columns], [_FlooredLogs(value) for value in plain]
            )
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
