"""`Sample`, and every check on data."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import CensoredData

from .._errors import refuse
from .._numerics import Array
from .inputs import as_column, as_floats, require_finite
from .returns import ages_of_returns
from .rows import Rows


class Sample:
    """Observations that may be censored, truncated and weighted, in their original order.

    Columns are matched by position, not by a pandas index, and are copied. A row that is masked
    in any column is dropped.

    Parameters
    ----------
    values : array_like
        Times of failure or of suspension.
    failed : array_like of bool, optional
        True or 1 for a failure, False or 0 for a suspension (right-censored). By default all failed.
    weights : array_like, optional
        How many times each row was observed. Need not be whole numbers.
    truncation : (low, high), optional
        The window outside which a unit would not have been seen at all. Each end is a number, one
        value a row, or None for no limit. Late entry at time ``t`` is ``(t, None)``.

    Examples
    --------
    >>> from bsstats import Sample
    >>> Sample([120, 150, 180, 200], failed=[1, 1, 1, 0], weights=[1, 1, 1, 5])
    Sample(3 exact, 5 right-censored)
    """

    def __init__(
        self,
        values: ArrayLike,
        failed: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        truncation: tuple[ArrayLike | None, ArrayLike | None] | None = None,
    ) -> None:
        columns = self._read({"data": values, "failed": failed, "weights": weights}, truncation)
        low = high = columns["data"]
        require_finite("data", low, self._positions)
        if failed is not None:
            flags = columns["failed"]
            refuse(np.isnan(flags), "failed", "missing (NaN)", flags, self._positions)
            problem = "neither 0 (suspended) nor 1 (failed)"
            refuse((flags != 0) & (flags != 1), "failed", problem, flags, self._positions)
            high = np.where(flags == 1, low, np.inf)
        self._store(low, high, columns)

    @classmethod
    def from_intervals(
        cls,
        low: ArrayLike,
        high: ArrayLike,
        weights: ArrayLike | None = None,
        truncation: tuple[ArrayLike | None, ArrayLike | None] | None = None,
    ) -> "Sample":
        """Observations known to lie between two ends.

        Parameters
        ----------
        low, high : array_like
            Equal ends are an exact value. ``high=inf`` is right-censored and ``low=-inf`` is
            left-censored; for a lifetime, so is ``low=0``.
        weights, truncation
            As for `Sample`.

        Returns
        -------
        Sample

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import Sample
        >>> Sample.from_intervals([-np.inf, 10, 15, 20], [10, 20, 15, np.inf])
        Sample(1 exact, 1 right-censored, 1 left-censored, 1 interval-censored)
        """
        sample = cls.__new__(cls)
        columns = sample._read({"low": low, "high": high, "weights": weights}, truncation)
        starts, ends, positions = columns["low"], columns["high"], sample._positions
        for name, impossible in (("low", np.inf), ("high", -np.inf)):
            refuse(np.isnan(columns[name]), name, "missing (NaN)", columns[name], positions)
            refuse(columns[name] == impossible, name, "infinite on the wrong side", columns[name], positions)
        refuse(starts > ends, "low", "above high", starts, positions)
        sample._store(starts, ends, columns)
        return sample

    @classmethod
    def from_returns(cls, shipped: ArrayLike, returns: Any) -> "Sample":
        """Ages, in periods, from a warranty triangle.

        Lot ``i`` ships at the start of period ``i``. A unit of it that comes back in period ``j`` failed at
        an age in ``(j - i, j - i + 1]``. The rest of the lot is still running at the end of the last period.

        Parameters
        ----------
        shipped : array_like
            The size of each lot, one a period; 0 if nothing was shipped in it.
        returns : array_like or DataFrame
            One row a lot and one column a period, without labels or totals. ``returns[i][j]`` came back in
            period ``j``. The cells before shipment are empty or 0; rows that are lists may leave them out.

        Returns
        -------
        Sample
            A weighted row for each age with returns, then one for each lot with survivors.

        Examples
        --------
        >>> from bsstats import Sample
        >>> sample = Sample.from_returns([100, 120], [[1, 3, 4], [None, 2, 2]])
        >>> print(sample.low, sample.high, sample.weights)
        [0. 1. 2. 3. 2.] [ 1.  2.  3. inf inf] [  3.   5.   4.  92. 116.]
        """
        return cls.from_intervals(*ages_of_returns(shipped, returns))

    def _read(self, given: dict[str, Any], truncation: Any) -> dict[str, Array]:
        """Private copies of the columns, of one length and without the masked rows."""
        if truncation is not None:
            if not hasattr(truncation, "__len__") or len(truncation) != 2:
                raise ValueError("truncation must be a pair (low, high); use None for an end with no limit.")
            for name, end, default in zip(
                ("truncation low", "truncation high"), truncation, (-np.inf, np.inf)
            ):
                given[name] = default if end is None else end
        first = next(iter(given))
        given = {
            name: value
            for name, value in given.items()
            if value is not None or name in ("data", "low", "high")
        }
        columns = {name: as_column(name, value, flags=name == "failed") for name, value in given.items()}
        length = len(columns[first])
        masked = np.zeros(length, bool)
        for name, value in given.items():
            if name.startswith("truncation") and np.ndim(value) == 0:
                columns[name] = np.broadcast_to(columns[name], length)
            if len(columns[name]) != length:
                raise ValueError(
                    f"The lengths differ: {first} has {length} values, {name} has {len(columns[name])}."
                )
            if isinstance(value, np.ma.MaskedArray):
                masked |= np.ma.getmaskarray(value).reshape(-1)
        if masked.all():
            raise ValueError(
                f"{first} is empty: there are no values" + " that are not masked" * bool(length) + "."
            )
        self._given_length = length
        self._positions = np.flatnonzero(~masked) if masked.any() else None
        return {name: column[~masked] for name, column in columns.items()}

    def _store(self, low: Array, high: Array, columns: dict[str, Array]) -> None:
        weights, entry, exit = map(columns.get, ("weights", "truncation low", "truncation high"))
        if weights is not None:
            require_finite("weights", weights, self._positions)
            refuse(weights < 0, "weights", "negative", weights, self._positions)
            if not weights.any():
                raise ValueError("weights: every value is 0, so the data are empty.")
            weights = None if (weights == 1).all() else weights
        if entry is not None and exit is not None:
            _check_windows(low, high, entry, exit, self._positions)
            if np.isinf(entry).all() and np.isinf(exit).all():
                entry = exit = None
        rows = Rows(low, low if np.array_equal(low, high) else high, weights, entry, exit)
        self._rows = rows.map(lambda column: column[None])

    @property
    def low(self) -> Array:
        """The lower end of each row; -inf if left-censored."""
        return _read_only(self._rows.low)

    @property
    def high(self) -> Array:
        """The upper end of each row; inf if right-censored."""
        return _read_only(self._rows.high)

    @property
    def weights(self) -> Array:
        """The frequency of each row."""
        return _read_only(self._rows.frequencies)

    @property
    def truncation(self) -> tuple[Array, Array] | None:
        """The two ends of each row's window, or None."""
        entry, exit = self._rows.entry, self._rows.exit
        return None if entry is None or exit is None else (_read_only(entry), _read_only(exit))

    def __len__(self) -> int:
        return self._rows.length

    def __repr__(self) -> str:
        parts = [
            f"{total:g} {kind if kind == 'exact' else kind + '-censored'}"
            for kind, chosen in self._rows.kinds().items()
            if (total := self._rows.frequencies[chosen].sum())
        ]
        return f"Sample({', '.join(parts + ['truncated'] * (self._rows.entry is not None))})"


def _read_only(batch: Array) -> Array:
    view = batch[0]
    view.flags.writeable = False
    return view


def _check_windows(low: Array, high: Array, entry: Array, exit: Array, positions: Array | None) -> None:
    for name, end in (("truncation low", entry), ("truncation high", exit)):
        refuse(np.isnan(end), name, "missing (NaN)", end, positions)
    refuse(entry >= exit, "truncation low", "not below truncation high", entry, positions)
    touching = (low < high) & ((high == entry) | (low == exit))
    left_early = (high == np.inf) & (low > -np.inf) & (low < entry)
    outside = (high < entry) | (low > exit) | touching | left_early
    refuse(outside, "data", "outside the truncation window", np.where(high < np.inf, high, low), positions)


def as_sample(data: Any) -> Sample:
    """Any form of data that the package takes, as a `Sample`."""
    if isinstance(data, Sample):
        return data
    if not isinstance(data, CensoredData):
        return Sample(data)
    # CensoredData has no public accessors; this is the one place that reads it.
    exact, left, right, interval = data._uncensored, data._left, data._right, data._interval
    return Sample.from_intervals(
        np.concatenate([exact, np.full(len(left), -np.inf), right, interval[:, 0]]),
        np.concatenate([exact, left, np.full(len(right), np.inf), interval[:, 1]]),
    )


def as_batch(data: Any, axis: int | None) -> tuple[Rows, tuple[int, ...], Array | None]:
    """The data of `dist.fit`: the rows, the batch's shape, and the rows' positions if some were dropped."""
    if isinstance(data, Sample | CensoredData):
        if axis not in (None, 0, -1):
            raise ValueError(f"axis={axis} needs an array; a {type(data).__name__} is a single sample.")
        sample = as_sample(data)
        return sample._rows, (), sample._positions
    masked = np.ma.is_masked(data)
    if masked and axis is None:
        return as_batch(Sample(data.reshape(-1)), None)
    values = as_floats("data", data)
    if not values.size:
        raise ValueError("data is empty: there are no values.")
    if masked:
        values = np.where(
            data.mask, np.max(values, where=~data.mask & np.isfinite(values), initial=1), values
        )
    require_finite("data", values)
    if axis is None:
        values = values.reshape(1, -1)
        return Rows(values, values), (), None
    *shape, length = np.moveaxis(values, axis, -1).shape
    rows = Rows(values, values, 1.0 - data.mask if masked else None)
    return rows.map(lambda array: np.moveaxis(array, axis, -1).reshape(-1, length)), tuple(shape), None
