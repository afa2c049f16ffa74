"""What an interval method takes, and what it returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from ..._data.cells.inputs import as_number, as_probabilities
from ..._errors import choice
from ..._numerics import Array
from .._table import Report, Table, figures

#: How many samples a simulated bound draws, and the seed that it takes if given none.
RESAMPLES, _SEED = 1999, 1969
METHOD_WORDS = {
    "exact": "an exact formula",
    "anova": "the ANOVA method of CMH-17",
    "rstar": "profile likelihood with the small-sample correction r*",
    "bootstrap": "profile likelihood corrected by simulation",
    "profile": "profile likelihood",
    "log-wald": "a normal approximation on the log scale",
    "wald": "a normal approximation",
}
#: For each alternative: what it is called, and the ends that it bounds.
_SIDES = {
    "two-sided": ("two-sided {}interval", ("low", "high")),
    "greater": ("{}lower bound", ("low",)),
    "less": ("{}upper bound", ("high",)),
}


@dataclass(frozen=True, eq=False, repr=False)
class Interval:
    """A confidence or prediction interval. It unpacks as ``low, high``.

    Attributes
    ----------
    low, high : float or ndarray
        The ends. One that is not bounded is the end of the quantity's range, such as 0 or inf.
    method : str
        The method that was used; never "auto". For `GroupFits` it is an array, with one for each group.
    estimate : float or ndarray
        The quantity under the fit itself. For the next life it is the median.
    confidence_level : float
    alternative : {"two-sided", "greater", "less"}
        "greater" is a lower bound, and "less" an upper one.
    quantity : str
        What is bounded, such as "quantile", "reliability" or the name of a parameter.
    at : dict
        Where it was asked, by name: arguments such as ``q`` or ``t``, covariates, and the ``label`` of each
        group. Each broadcasts against the ends.

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> inference.fit(bs, datasets.load_psi31()).quantile_interval(0.1, method="profile")
    quantile at q = 0.1: 106.0, two-sided 95% interval 100.9 to 110.5 (profile)
    """

    low: Any
    high: Any
    method: Any
    estimate: Any = np.nan
    confidence_level: float = np.nan
    alternative: str = "two-sided"
    quantity: str = "estimate"
    at: dict[str, Any] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The pickles of 0.3.0 and before hold no question.
        vars(self).update({"at": {}} | state)

    def __repr__(self) -> str:
        return str(self._report())

    def _repr_html_(self) -> str:
        return self._report()._repr_html_()

    def _report(self) -> Report:
        """A line, or for several values a heading and a table."""
        side, ends = _SIDES[self.alternative]
        side = side.format("" if np.isnan(self.confidence_level) else f"{100 * self.confidence_level:.10g}% ")
        shared = {name: np.ravel(values)[0] for name, values in self.at.items() if np.size(values) == 1}
        places = ", ".join(f"{name} = {_word(value)}" for name, value in shared.items())
        subject = f"{self.quantity} at {places}" if places else self.quantity
        if not np.ndim(self.low):
            estimate, *limits = figures(self.estimate, self.low, self.high)
            bounds = " to ".join(limit for end, limit in zip(("low", "high"), limits) if end in ends)
            estimate = "no estimate" if np.isnan(self.estimate) else estimate
            return Report.of([f"{subject}: {estimate}, {side} {bounds} ({self.method})"])
        table = self.table()
        table._rounded_together = ("estimate", "low", "high")
        table._unprinted = (*map(_column_name, shared), *({"low", "high"} - set(ends)))
        return Report.of([f"{subject}: {side}s", table], gap="\n")

    def __iter__(self) -> Iterator[Any]:
        return iter((self.low, self.high))

    def __getitem__(self, index: int) -> Any:
        return (self.low, self.high)[index]

    def __len__(self) -> int:
        return 2

    def to_dict(self) -> dict[str, list]:
        """The columns as lists, in the form that `pandas.DataFrame` takes.

        Returns
        -------
        dict
            ``estimate``, ``low``, ``high`` and ``method``, with a row for each value. If the values have
            several axes, the columns ``axis_0``, ``axis_1`` and so on come first, and give each row's place.

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> inference.fit(bs, datasets.load_psi31()).quantile_interval([0.1, 0.5]).to_dict()
        {'estimate': [106.0..., 131.8...], 'low': [...], 'high': [...], 'method': ['rstar', 'rstar']}
        """
        return self._table(self._places()).to_dict()

    def table(self) -> Table:
        """A row for each value, beside the times, covariates or labels at which it was asked.

        Returns
        -------
        Table
            The columns of `at`, and then ``estimate``, ``low``, ``high`` and ``method``.

        Examples
        --------
        >>> from bsstats import bs, datasets, inference
        >>> table = inference.fit(bs, datasets.load_psi31()).sf_interval([100, 120]).table()
        >>> table.to_dict()
        {'t': [100.0, 120.0], 'estimate': [0.94..., 0.70...], 'low': [...], 'high': [...], 'method': [...]}
        """
        return self._table({_column_name(name): values for name, values in self.at.items()} or self._places())

    def _places(self) -> dict[str, Array]:
        shape = np.shape(self.low)
        return {f"axis_{axis}": place for axis, place in enumerate(np.indices(shape) if shape[1:] else ())}

    def _table(self, leading: dict[str, Any]) -> Table:
        shape = np.broadcast(self.estimate, self.low, self.high).shape
        # Each group has its own method, and the groups are the first axis.
        method = np.broadcast_to(self.method, shape[::-1]).T
        columns = leading | {"estimate": self.estimate, "low": self.low, "high": self.high, "method": method}
        return Table({name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()})


def _column_name(name: str) -> str:
    """A covariate must not take the place of a column of the answer."""
    return f"X {name}" if name in ("estimate", "low", "high", "method") else name


def _word(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float | np.floating) else str(value)


def shaped(interval: Interval, shape: tuple[int, ...]) -> Interval:
    """The interval with its values in the shape of the question: numbers, if that has no axes."""
    low, high, estimate = (
        part.reshape(shape) if shape else part.item() for part in (*interval, interval.estimate)
    )
    return Interval(low, high, interval.method, estimate)


@dataclass(frozen=True)
class Request:
    """The options that every interval takes."""

    confidence_level: float = 0.95
    alternative: str = "two-sided"
    method: str = "auto"
    rng: Any = None
    n_resamples: int = RESAMPLES
    workers: Any = 1
    progress: bool | None = False

    @classmethod
    def of(cls, *given: Any, **options: Any) -> Request:
        """The options as a user gives them, for whom long work shows its progress."""
        if unknown := options.keys() - {"n_resamples", "workers", "progress"}:
            raise TypeError(f"Unknown arguments: {', '.join(sorted(unknown))}.")
        options.setdefault("progress", None)
        return cls(*given, **options)

    def seed(self) -> int:
        """The seed of a simulated bound. Without `rng` it is always the same, so a bound is repeatable."""
        if self.rng is None or isinstance(self.rng, int | np.integer):
            return _SEED if self.rng is None else int(self.rng)
        return int(np.random.default_rng(self.rng).integers(2**63))

    def seeded(self) -> Request:
        """The request with a seed in place of any generator, so that each use sees the same samples."""
        return replace(self, rng=self.seed())

    def score(self) -> float:
        """The size of the normal score of each end."""
        return abs(float(special.ndtri(self.tails().max())))

    def tails(self) -> Array:
        """The probability beyond the lower and beyond the upper end."""
        risk = 1 - float(
            as_probabilities("confidence_level", as_number("confidence_level", self.confidence_level))
        )
        shares = {"two-sided": (0.5, 0.5), "greater": (1.0, 0.0), "less": (0.0, 1.0)}
        return risk * np.array(shares[choice("alternative", self.alternative, tuple(shares))])
