"""What an interval method takes, and what it returns."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from ..._data.inputs import as_number, as_probabilities
from ..._errors import choice
from ..._numerics import Array

#: How many samples a simulated bound draws, and the seed that it takes if given none.
RESAMPLES, _SEED = 1999, 1969


@dataclass(frozen=True, eq=False)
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

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> inference.fit(bs, datasets.load_psi31()).quantile_interval(0.1, method="profile")
    Interval(low=100.94..., high=110.46..., method='profile', estimate=106.00...)
    """

    low: Any
    high: Any
    method: Any
    estimate: Any = np.nan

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
        estimate, low, high = np.broadcast_arrays(self.estimate, self.low, self.high)
        # Each group has its own method, and the groups are the first axis.
        method = np.broadcast_to(self.method, low.shape[::-1]).T
        places = enumerate(np.indices(low.shape) if low.ndim > 1 else ())
        columns: dict[str, Any] = {f"axis_{axis}": place for axis, place in places}
        columns |= {"estimate": estimate, "low": low, "high": high, "method": method}
        return {name: values.ravel().tolist() for name, values in columns.items()}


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
    progress: bool = False

    @classmethod
    def of(cls, *given: Any, **options: Any) -> "Request":
        if unknown := options.keys() - {"n_resamples", "workers", "progress"}:
            raise TypeError(f"Unknown arguments: {', '.join(sorted(unknown))}.")
        return cls(*given, **options)

    def seed(self) -> int:
        """The seed of a simulated bound. Without `rng` it is always the same, so a bound is repeatable."""
        if self.rng is None or isinstance(self.rng, int | np.integer):
            return _SEED if self.rng is None else int(self.rng)
        return int(np.random.default_rng(self.rng).integers(2**63))

    def seeded(self) -> "Request":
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
