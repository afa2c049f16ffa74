"""`Sample`, and any other form of data as one."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import CensoredData

from .._errors import refuse
from .._numerics import Array
from .cells.inputs import as_floats, is_masked, require_finite
from .cells.text import as_cells, as_numbers, folded, text_among
from .columns.alignment import indexes_of, warn_if_reordered
from .columns.arguments import as_columns, check_windows, given_status, survivors, suspensions
from .columns.dates import ages_between
from .columns.run_outs import warn_of_unmarked_run_outs
from .rows import Rows
from .warranty.returns import ages_of_returns

_COUNTS_OF_TRIALS = (
    "If these are counts, give each stress one row for its failures and one for its survivors, with the "
    "counts as weights=."
)
_OPEN_ENDS = {"low": -np.inf, "high": np.inf}
#: A count within this share of a whole number is that number, since only whole counts can be simulated.
_ROUNDING = 1e-9


class Sample:
    """Observations that may be censored, truncated and weighted, in their original order.

    Columns are matched by position, not by a pandas index, and are copied. A row that is masked
    in any column is dropped. Numbers may be given as text.

    Parameters
    ----------
    values : array_like
        Times of failure or of suspension. As text, ">1e7", "10,000,000+" and "1e7 (run-out)" are
        suspensions, and "<5" is a failure before 5.
    failed : array_like, optional
        True or 1 for a failure, False or 0 for a suspension (right-censored); or words in any case, such as
        F and S, "Failed", "Suspended" and "Run-out". By default all failed, but for those marked in `values`.
    weights : array_like, optional
        How many times each row was observed. Need not be whole numbers; one within 1e-9 of a whole number,
        in proportion, is taken to be it.
    truncation : (low, high), optional
        The window outside which a unit would not have been seen at all. Each end is a number, one
        value a row, or None for no limit. Late entry at time ``t`` is ``(t, None)``.
    censored : array_like, optional
        In place of `failed`, and its opposite: True or 1 for a suspension. Words keep their meaning.

    Warns
    -----
    UserWarning
        If the name of a column says the opposite of `failed` or `censored`, if two Series have the same
        labels in different orders, or if the lives seem to end in a total or an average.

    Examples
    --------
    >>> from bsstats import Sample
    >>> Sample([120, 150, 180, 200], failed=[1, 1, 1, 0], weights=[1, 1, 1, 5])
    Sample(3 exact, 5 right-censored)
    >>> Sample(["410", "<5", ">1e7"], ["Failed", "Failed", "Run-out"])
    Sample(1 exact, 1 right-censored, 1 left-censored)
    """

    #: The pandas row labels of the columns, by which a regression checks the order of its covariates.
    _indexes: Mapping[str, Any] = MappingProxyType({})
    #: Whether the lives came with no status, and no fit has yet looked for run-outs among them.
    _unmarked = False

    def __init__(
        self,
        values: ArrayLike,
        failed: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        truncation: tuple[ArrayLike | None, ArrayLike | None] | None = None,
        *,
        censored: ArrayLike | None = None,
    ) -> None:
        status, flags = given_status(failed, censored)
        columns = self._read({"data": values, status: flags, "weights": weights}, truncation)
        times, marks = columns["data"], columns["marks"]
        require_finite("data", times, self._positions)
        suspended = marks > 0
        if flags is not None:
            suspended = suspensions(status, columns[status], times, marks, self._positions)
        self._store(np.where(marks < 0, -np.inf, times), np.where(suspended, np.inf, times), columns)
        self._unmarked = flags is None and not suspended.any()

    @classmethod
    def from_intervals(
        cls,
        low: ArrayLike,
        high: ArrayLike,
        weights: ArrayLike | None = None,
        truncation: tuple[ArrayLike | None, ArrayLike | None] | None = None,
    ) -> Sample:
        """Observations known to lie between two ends.

        Parameters
        ----------
        low, high : array_like
            Equal ends are an exact value. ``high=inf`` is right-censored and ``low=-inf`` is
            left-censored; for a lifetime, so is ``low=0``. A cell that holds ``*`` is such an open end.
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
        for name, end in _OPEN_ENDS.items():
            in_pandas = f'{name}.astype(object).fillna("*")'
            advice = f"If that is an open end, write * or {end} there: in pandas, `{in_pandas}`."
            refuse(np.isnan(columns[name]), name, "missing (NaN)", columns[name], positions, advice=advice)
            refuse(columns[name] == -end, name, "infinite on the wrong side", columns[name], positions)
        refuse(starts > ends, "low", "above high", starts, positions)
        sample._store(starts, ends, columns)
        return sample

    @classmethod
    def from_dates(
        cls, start: Any, end: Any, as_of: Any, unit: str = "D", *, weights: ArrayLike | None = None
    ) -> Sample:
        """Lives from the dates on which units entered service and failed.

        Dates are of Python, NumPy, pandas or polars, or text such as "2024-05-03", "2024-05-03 14:30" or
        "3 May 2024". A spelling such as 03/05/2024 is refused, since it names two days.

        Parameters
        ----------
        start : date or array_like of dates
            When each unit entered service.
        end : array_like of dates
            When each unit failed; missing for one that is still running. A failure on the first day is
            kept, as a life between 0 and one day.
        as_of : date or array_like of dates
            When the records end. Give one a row if some units were withdrawn earlier without failing; it
            may be missing for a unit that failed.
        unit : {"D", "Y", "M", "W", "h", "m", "s"}
            The unit of the lives: days, or years, months, weeks, hours, minutes or seconds. A year is
            365.2425 days, and a month is a twelfth of that.
        weights : array_like, optional
            As for `Sample`.

        Returns
        -------
        Sample
            One row a unit, in the order given.

        Examples
        --------
        >>> from bsstats import Sample
        >>> start = ["2024-01-01", "2024-02-01", "2024-03-01"]
        >>> sample = Sample.from_dates(start, ["2024-01-31", None, "2024-03-01"], as_of="2024-04-01")
        >>> print(sample.low, sample.high)
        [30. 60.  0.] [30. inf  1.]
        """
        sample = cls.from_intervals(*ages_between(start, end, as_of, unit), weights)
        sample._indexes = indexes_of({"start": start, "end": end, "as_of": as_of, "weights": weights})
        warn_if_reordered(sample._indexes)
        return sample

    @classmethod
    def from_returns(cls, shipped: ArrayLike | str, returns: Any, *, warranty: float | None = None) -> Sample:
        """Ages, in periods, from a warranty triangle.

        Lot ``i`` ships at the start of period ``i``. A unit of it that comes back in period ``j`` failed at
        an age in ``(j - i, j - i + 1]``. The rest of the lot is still running at the end of the last period.
        If the rows are labelled with dates, those say when each lot shipped, so a period may have none.

        Parameters
        ----------
        shipped : array_like or str
            The size of each lot, or the name of the column of `returns` that holds it.
        returns : array_like, DataFrame or mapping of columns
            One row a lot and one column a period, without totals. ``returns[i][j]`` came back in
            period ``j``. The cells before shipment are empty or 0; rows that are lists may leave them out.
            So a triangle with one column an age is given as lists, each one shorter than the last.
            A table may begin with columns of labels and of the lots' sizes.
        warranty : int, optional
            The age, in periods, after which failures are no longer reported. Older units are suspended at
            that age, and their cells may be empty. Give `FitResult.forecast` the same `warranty`.

        Returns
        -------
        Sample
            A weighted row for each age with returns, then one for each lot with survivors.

        Warns
        -----
        UserWarning
            If returns stop dead at one age and no `warranty` is given, if they stop dead before the last
            period, or if some came after the warranty.

        Examples
        --------
        >>> from bsstats import Sample
        >>> sample = Sample.from_returns([100, 120], [[1, 3, 4], [None, 2, 2]])
        >>> print(sample.low, sample.high, sample.weights)
        [0. 1. 2. 3. 2.] [ 1.  2.  3. inf inf] [  3.   5.   4.  92. 116.]
        >>> table = {"Lot": ["Jan", "Mar"], "Sold": [100, 120], "Jan": [1, 0], "Feb": [3, 0], "Mar": [0, 2]}
        >>> sample = Sample.from_returns("Sold", table, warranty=2)
        >>> print(sample.low, sample.high, sample.weights)
        [0. 1. 2. 1.] [ 1.  2. inf inf] [  3.   3.  96. 118.]
        """
        return cls.from_intervals(*ages_of_returns(shipped, returns, warranty))

    @classmethod
    def from_trials(
        cls,
        stress: ArrayLike,
        failed: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        *,
        censored: ArrayLike | None = None,
    ) -> Sample:
        """Strengths from pass-or-fail trials, as in a staircase (up-and-down) or a probit test.

        A specimen that failed had a strength below its stress, and one that survived had a strength above
        it. So a fit to this sample is a law of strength, and its quantiles are stresses.

        Parameters
        ----------
        stress : array_like
            The stress, or other load, at which each specimen was tried. The steps need not be equal, and the
            order does not matter.
        failed : array_like
            True or 1 for a specimen that failed, False or 0 for one that survived; or words, as for `Sample`.
        weights : array_like, optional
            How many specimens had this row's stress and this row's outcome.
        censored : array_like, optional
            In place of `failed`, and its opposite: True or 1 for a run-out.

        Returns
        -------
        Sample
            One row a trial, in the order given: left-censored if it failed, and right-censored if not.

        Examples
        --------
        >>> from scipy import stats
        >>> from bsstats import Sample, inference
        >>> stress = [320, 310, 300, 310, 300, 290, 300, 310, 320, 310]    # invented
        >>> trials = Sample.from_trials(stress, failed=[1, 1, 0, 1, 1, 0, 0, 0, 1, 0])
        >>> trials
        Sample(5 right-censored, 5 left-censored)
        >>> round(inference.fit(stats.norm, trials).params["loc"])
        307
        """
        status, flags = given_status(failed, censored)
        if flags is None:
            raise TypeError("from_trials needs the outcome of each trial: give failed=, or else censored=.")
        sample = cls.__new__(cls)
        columns = sample._read({"stress": stress, status: flags, "weights": weights}, None)
        levels = columns["stress"]
        require_finite("stress", levels, sample._positions)
        survived = survivors(status, columns[status], sample._positions, _COUNTS_OF_TRIALS)
        sample._store(np.where(survived, levels, -np.inf), np.where(survived, np.inf, levels), columns)
        return sample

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
        given = {name: value for name, value in given.items() if value is not None or name in (first, "high")}
        columns = as_columns(given | {name: _ends(name, given[name]) for name in _OPEN_ENDS if name in given})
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
        self._indexes = indexes_of(given)
        warn_if_reordered(self._indexes)
        columns = {name: column[~masked] for name, column in columns.items()}
        if len(observed := [columns[name] for name in given if not name.startswith("truncation")]) > 1:
            empty = np.logical_and.reduce([np.isnan(column) for column in observed])
            advice = 'The other columns are empty there too: drop blank rows with dropna(how="all").'
            refuse(empty, first, "missing (NaN)", columns[first], self._positions, advice=advice)
        return columns

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_indexes"}

    def _store(self, low: Array, high: Array, columns: dict[str, Array]) -> None:
        weights, entry, exit = map(columns.get, ("weights", "truncation low", "truncation high"))
        if weights is not None:
            require_finite("weights", weights, self._positions)
            refuse(weights < 0, "weights", "negative", weights, self._positions)
            if not weights.any():
                raise ValueError("weights: every value is 0, so the data are empty.")
            whole = weights.round()
            weights = np.where(np.abs(weights - whole) <= _ROUNDING * whole, whole, weights)
        if entry is not None and exit is not None:
            check_windows(low, high, entry, exit, self._positions)
        self._rows = Rows(low, high, weights, entry, exit).simplified().map(lambda column: column[None])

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


def _ends(name: str, values: Any) -> Array:
    """The low or the high ends of intervals, in which a star is an open end."""
    cells = as_cells(name, values)
    stars = text_among(cells)
    stars[stars] = [folded(cell) == "*" for cell in cells[stars]]
    if not stars.any():
        return as_numbers(name, values)
    # A dash, like the star, shows that a reader of files left the column's numbers as text.
    return np.where(stars, _OPEN_ENDS[name], as_numbers(name, np.where(stars, "-", cells)))


def _read_only(batch: Array) -> Array:
    view = batch[0]
    view.flags.writeable = False
    return view


def as_sample(data: Any) -> Sample:
    """Any form of data that the package takes, as a `Sample`, with a warning if it has unmarked run-outs."""
    sample = _converted(data)
    if not sample._unmarked:
        return sample
    warn_of_unmarked_run_outs(sample.high, sample.weights)
    # A copy carries the note, so that one call warns once however many fits it makes.
    checked = Sample.__new__(Sample)
    vars(checked).update(vars(sample), _unmarked=False)
    return checked


def _converted(data: Any) -> Sample:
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
        sample = _converted(data)
        return sample._rows, (), sample._positions
    masked = is_masked(data)
    values = as_floats("data", data)
    if masked and axis is None:
        return as_batch(Sample(np.ma.array(values, mask=data.mask).reshape(-1)), None)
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
