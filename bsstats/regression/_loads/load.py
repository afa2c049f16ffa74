"""`Load`: conditions that change with time."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._data.cells.inputs import single_column
from ..._data.cells.text import as_cells, as_numbers
from ..._data.columns.alignment import indexes_of, warn_if_reordered
from ..._data.columns.table import Table, labels, name_of
from ..._errors import refuse
from ..._numerics import Array


class Load:
    """A sequence of steps, each at its own conditions. It goes wherever a regression takes ``X=``.

    A step of n cycles does the damage n / N, where N is the fitted scale at its conditions. The damages add
    up, and the damage at failure has the fitted distribution with scale 1. That is Miner's rule, and Nelson's
    cumulative exposure. For cycles that come in no known order, as in a rainflow table, use `spectrum`.

    Parameters
    ----------
    durations : array_like or str
        The length of each step, in the units of the lives: hours, or a count of cycles. It may name a column
        of `conditions`. A step of length 0 is skipped, unless it is a last step that goes on for ever.
    conditions : array_like, DataFrame or mapping
        One row a step, in the form that ``X=`` takes. A single value in a mapping holds in every step.
    repeat : bool, default False
        Whether the sequence starts again when it ends, as a block programme does. If not, the last step goes
        on for ever: give it the duration ``inf``, or be warned of any life that lies past its end.

    Attributes
    ----------
    durations, conditions, repeat
        Read-only copies of the arguments. A table of conditions becomes a dict of columns.

    Examples
    --------
    >>> from bsstats import bs, datasets, regression
    >>> motors = datasets.load_motor_insulation()
    >>> result = regression.from_formula(bs, "time ~ arrhenius(celsius)", motors, "failed")
    >>> day = regression.Load([20, 4], {"celsius": [170, 200]}, repeat=True)
    >>> day
    Load(2 steps, repeated every 24)
    >>> round(result.tolerance_limit(0.90, X=day), -1)
    1090.0
    """

    #: Whether the cycles come in no order.
    _mixed = False

    def __init__(self, durations: ArrayLike | str, conditions: Any, repeat: bool = False) -> None:
        if not isinstance(repeat, bool | np.bool_):
            raise TypeError(
                f"repeat must be True or False; got {repeat!r}. A load that repeats does so until the part "
                "fails."
            )
        self._repeat, self._name = bool(repeat), name_of(conditions) if labels(conditions) is None else None
        if isinstance(durations, str):
            table = Table(conditions, "conditions")
            others = [name for name in table.names if name != table.spelling(durations)]
            durations, conditions = table[durations], {name: table[name] for name in others}
        argument = "counts" if self._mixed else "durations"
        warn_if_reordered(indexes_of({argument: durations, "conditions": conditions}))
        self._durations = _frozen(_checked_durations(argument, durations, self._repeat))
        self._conditions = _one_row_a_step(conditions, len(self._durations), argument)

    @classmethod
    def spectrum(cls, counts: ArrayLike | str, conditions: Any) -> Load:
        """Cycles at several levels that are mixed together, as in a table from rainflow counting.

        Damage accrues at the mean rate, so neither the order of the rows nor the scale of the counts matters.

        Parameters
        ----------
        counts : array_like or str
            The number of cycles at each level, or its share of the time. It may name a column of
            `conditions`.
        conditions : array_like, DataFrame or mapping
            One row a level, in the form that ``X=`` takes.

        Returns
        -------
        Load
            Its `durations` are the counts. Lives under it are in the units of the fitted lives, and not in
            repeats of the table.

        Examples
        --------
        >>> from bsstats import bs, datasets, regression
        >>> motors = datasets.load_motor_insulation()
        >>> result = regression.from_formula(bs, "time ~ arrhenius(celsius)", motors, "failed")
        >>> duty = regression.Load.spectrum([0.8, 0.2], {"celsius": [170, 200]})
        >>> duty
        Load.spectrum(2 levels)
        >>> round(result.tolerance_limit(0.90, X=duty), -1)
        1010.0
        """
        load = cls.__new__(cls)
        load._mixed = True
        cls.__init__(load, counts, conditions, repeat=True)
        return load

    @property
    def durations(self) -> Array:
        """The length of each step."""
        return self._durations

    @property
    def conditions(self) -> dict[Any, Array] | Array:
        """The columns by name, or a matrix with one row a step."""
        return dict(self._conditions) if isinstance(self._conditions, dict) else self._conditions

    @property
    def repeat(self) -> bool:
        """Whether the sequence starts again when it ends."""
        return self._repeat

    def __repr__(self) -> str:
        count = len(self._durations)
        if self._mixed:
            return f"Load.spectrum({count:,} level{'s' * (count > 1)})"
        steps = "1 step" if count == 1 else f"{count:,} steps"
        if self._repeat:
            return f"Load({steps}, repeated every {self._durations.sum():g})"
        return f"Load({steps}, the last from {self._durations[:-1].sum():g} on)"


def _frozen(array: Array) -> Array:
    array = np.array(array)
    array.flags.writeable = False
    return array


def _checked_durations(name: str, given: Any, repeat: bool) -> Array:
    durations = single_column(name, as_numbers(name, given))
    if not len(durations):
        raise ValueError(f"{name} is empty: a load needs at least one step.")
    refuse(np.isnan(durations), name, "missing (NaN)", durations)
    refuse(durations < 0, name, "negative", durations)
    finite = durations if repeat else durations[:-1]
    advice = "Only the last step of a load that does not repeat can go on for ever."
    refuse(np.isinf(finite), name, "infinite", finite, advice=advice)
    if repeat and not durations.any():
        raise ValueError(f"{name}: every value is 0, so there is nothing to repeat.")
    return durations


def _one_row_a_step(given: Any, steps: int, argument: str) -> dict[Any, Array] | Array:
    def checked(name: str, rows: Array) -> Array:
        if len(rows) != steps:
            raise ValueError(
                f"The lengths differ: {argument} has {steps} steps, {name} has {len(rows)} rows."
            )
        return _frozen(rows)

    if given is None:
        raise TypeError('conditions must give one row a step, such as {"stress": [...]}; got None.')
    if (names := labels(given)) is None:
        matrix = as_numbers("conditions", given, flags=True)
        matrix = matrix.reshape((1, -1) if steps == 1 else (-1, 1)) if matrix.ndim < 2 else matrix
        return checked("conditions", matrix)
    table, columns = Table(given, "conditions"), {}
    for name in names:
        label = f"conditions column {name!r}"
        cells = as_cells(label, table[name])
        cells = np.broadcast_to(cells, steps) if cells.ndim == 0 else single_column(label, cells)
        columns[name] = checked(label, cells)
    return columns


def loads_in(X: Any) -> list[Load] | None:
    """The loads, if `X` is one or a column of them."""
    if isinstance(X, Load):
        return [X]
    column = isinstance(X, list | tuple) or (len(getattr(X, "shape", ())) == 1 and hasattr(X, "dtype"))
    if not (column and isinstance(next(iter(X), None), Load)):
        return None
    if others := [place for place, entry in enumerate(X) if not isinstance(entry, Load)]:
        raise TypeError(
            f"Among the loads, the entry at position {others[0]} is not a Load. Give constant conditions as "
            "a Load of one step."
        )
    return list(X)


def refuse_loads(X: Any, message: str) -> None:
    if loads_in(X):
        raise TypeError(message)
