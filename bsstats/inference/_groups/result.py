"""The result of `fit_groups`."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._data.cells.inputs import as_probabilities
from ..._distributions.base import Distribution
from ..._errors import no_such_label
from ..._numerics import Array, quiet
from ..._progress import one_bar
from .._intervals import targets
from .._intervals.interval import Interval, Request
from .._intervals.periods import checked_periods
from .._result import FitResult
from .._result.fleet import fleet_of, units_at_risk
from .._result.questions import answers
from .._result.summary import Summary
from .._table import Report, Table
from .answers import group_bounds, group_forecasts
from .every import EveryGroup
from .group import Group
from .storage import groups_as_json
from .summary import counted, summarise_groups


class GroupFits(Mapping[Any, FitResult]):
    """A mapping from each label to its `FitResult`, which also answers for all the groups at once.

    It is made by `fit_groups`. Each question takes the arguments of the `FitResult` method of the same name,
    and gives the same values. The answers have one more axis, the first, for the groups in the order of
    `labels`, and `Interval.method` is an array of each group's method. `workers` shares out the groups.

    A group that could not be fitted has the status "failed", nan estimates, and the reason as its `message`.
    Its answers here are nan, and its method is "". The answer is nan too where a group's own fit would
    refuse the question. One warning counts those groups, and any whose own bounds would warn.

    Examples
    --------
    >>> import numpy as np
    >>> from bsstats import bs, inference
    >>> lives = bs.rvs(0.3, scale=np.repeat([100, 150], 20), random_state=0)  # simulated
    >>> groups = inference.fit_groups(bs, lives, by=["cast"] * 20 + ["forged"] * 20)
    >>> groups
    <GroupFits bs: 2 groups; 2 converged>
    >>> groups["forged"].status
    'converged'
    """

    # A mapping compares its values, and fits have no equality of their own.
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(self, dist: Distribution, fixed: dict[str, float], groups: dict[Hashable, Group]) -> None:
        self._dist, self._fixed, self._groups = dist, fixed, groups

    def __getitem__(self, label: Any) -> FitResult:
        if label not in self._groups:
            raise no_such_label(label, self._groups)
        return self._groups[label].fit

    def __iter__(self) -> Iterator[Any]:
        return iter(self._groups)

    def __len__(self) -> int:
        return len(self._groups)

    def __repr__(self) -> str:
        return f"<GroupFits {self._dist.name}: {counted(self._groups)}>"

    def _repr_html_(self) -> str:
        # Bounds can take a second a group, so they wait to be asked for.
        table = Table(self._estimates() | {"status": [fit.status for fit in self.values()]})
        heading = f"{self._dist.name} distribution: {counted(self._groups)}"
        return Report.of([heading, table, "For bounds, see summary() and table()."])._repr_html_()

    def _estimates(self) -> dict[str, Array]:
        every, groups = self._every, self._groups.values()
        return {
            "label": np.fromiter(self._groups, object),
            "units": _counts([group.units for group in groups]),
            "failures": _counts([group.failures for group in groups]),
            **{name: values for name, values in every.estimates().items() if name in every.free},
        }

    @property
    def labels(self) -> list[Any]:
        """The labels, sorted. If they are of several types, numbers come first."""
        return list(self._groups)

    @property
    def _every(self) -> EveryGroup:
        return EveryGroup.of(self._dist, self._fixed, self._groups)

    def confidence_interval(
        self,
        name: str,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for a parameter of each group.

        Parameters
        ----------
        name, confidence_level, alternative, method, rng, **options
            See `FitResult.confidence_interval`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import bs, inference
        >>> lives = bs.rvs(0.3, scale=np.repeat([100, 150], 20), random_state=0)  # simulated
        >>> groups = inference.fit_groups(bs, lives, by=np.repeat(["cast", "forged"], 20))
        >>> groups.confidence_interval("scale").high.round()
        array([134., 180.])
        """
        return self._every.confidence_interval(name, confidence_level, alternative, method, rng, **options)

    def quantile_interval(
        self,
        q: ArrayLike,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        *,
        given: ArrayLike | None = None,
        **options: Any,
    ) -> Interval:
        """An interval for the time by which a share `q` of each group has failed.

        Parameters
        ----------
        q, confidence_level, alternative, method, rng, given, **options
            See `FitResult.quantile_interval`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import bs, inference
        >>> lives = bs.rvs(0.3, scale=np.repeat([100, 150], 20), random_state=0)  # simulated
        >>> groups = inference.fit_groups(bs, lives, by=np.repeat(["cast", "forged"], 20))
        >>> b10 = groups.quantile_interval(0.1)
        >>> print(b10.low.round(), b10.method)
        [69. 72.] ['rstar' 'rstar']
        """
        return self._every.quantile_interval(
            q, confidence_level, alternative, method, rng, given=given, **options
        )

    def sf_interval(
        self,
        t: ArrayLike,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        *,
        given: ArrayLike | None = None,
        **options: Any,
    ) -> Interval:
        """An interval for each group's probability of surviving `t`.

        Parameters
        ----------
        t, confidence_level, alternative, method, rng, given, **options
            See `FitResult.sf_interval`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import bs, inference
        >>> lives = bs.rvs(0.3, scale=np.repeat([100, 150], 20), random_state=0)  # simulated
        >>> groups = inference.fit_groups(bs, lives, by=np.repeat(["cast", "forged"], 20))
        >>> groups.sf_interval([60, 80, 100]).low.shape
        (2, 3)
        """
        return self._every.sf_interval(t, confidence_level, alternative, method, rng, given=given, **options)

    def hazard_interval(
        self,
        t: ArrayLike,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for each group's hazard rate at `t`.

        Parameters
        ----------
        t, confidence_level, alternative, method, rng, **options
            See `FitResult.hazard_interval`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import bs, inference
        >>> lives = bs.rvs(0.3, scale=np.repeat([100, 150], 20), random_state=0)  # simulated
        >>> groups = inference.fit_groups(bs, lives, by=np.repeat(["cast", "forged"], 20))
        >>> groups.hazard_interval(100).estimate.round(3)
        array([0.017, 0.006])
        """
        return self._every.hazard_interval(t, confidence_level, alternative, method, rng, **options)

    @answers("mean")
    def mean_interval(
        self,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for each group's mean.

        Parameters
        ----------
        confidence_level, alternative, method, rng, **options
            See `FitResult.mean_interval`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import bs, inference
        >>> lives = bs.rvs(0.3, scale=np.repeat([100, 150], 20), random_state=0)  # simulated
        >>> groups = inference.fit_groups(bs, lives, by=np.repeat(["cast", "forged"], 20))
        >>> groups.mean_interval().estimate.round()
        array([122., 162.])
        """
        return self._every.means(Request.of(confidence_level, alternative, method, rng, **options))

    def prediction_interval(
        self,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for one future observation from each group.

        Parameters
        ----------
        confidence_level, alternative, method, rng, **options
            See `FitResult.prediction_interval`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import bs, inference
        >>> lives = bs.rvs(0.3, scale=np.repeat([100, 150], 20), random_state=0)  # simulated
        >>> groups = inference.fit_groups(bs, lives, by=np.repeat(["cast", "forged"], 20))
        >>> groups.prediction_interval().low.round()
        array([68., 71.])
        """
        return self._every.prediction_interval(confidence_level, alternative, method, rng, **options)

    def tolerance_limit(
        self,
        content: ArrayLike,
        confidence_level: float = 0.95,
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Array:
        """The life that a share `content` of each group exceeds, with the stated confidence.

        Parameters
        ----------
        content, confidence_level, method, rng, **options
            See `FitResult.tolerance_limit`.

        Returns
        -------
        ndarray
            The lower ends of `quantile_interval` with ``alternative="greater"``, which names the methods.

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import bs, inference
        >>> lives = bs.rvs(0.3, scale=np.repeat([100, 150], 20), random_state=0)  # simulated
        >>> groups = inference.fit_groups(bs, lives, by=np.repeat(["cast", "forged"], 20))
        >>> groups.tolerance_limit(0.90).round()
        array([72., 76.])
        """
        return self._every.tolerance_limit(content, confidence_level, method, rng, **options)

    @answers("failures to come", "since", "horizon")
    @quiet
    def forecast(
        self,
        horizon: ArrayLike,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        *,
        since: ArrayLike = 0,
        at_risk: Any = None,
        warranty: float | None = None,
        shipments: Any = None,
        **options: Any,
    ) -> Interval:
        """How many of each group's units that are still running will fail within `horizon`.

        Parameters
        ----------
        horizon, confidence_level, alternative, method, rng, since, warranty, **options
            See `FitResult.forecast`.
        at_risk, shipments : optional
            As there. Every group gets the same ones. By default each has its own suspended units, and a
            group without any has no failures to come.

        Returns
        -------
        Interval
            Its ends are whole numbers, held as floats so that they can be nan.

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import Sample, bs, inference
        >>> lives = bs.rvs(0.3, scale=np.repeat([100, 150], 20), random_state=0)  # simulated
        >>> data = Sample(lives.clip(max=150), failed=lives < 150)
        >>> groups = inference.fit_groups(bs, data, by=np.repeat(["cast", "forged"], 20))
        >>> groups.forecast(20).estimate.round()
        array([3., 2.])
        """
        (horizons, since), every = checked_periods(horizon, since), self._every
        if at_risk is not None:
            at_risk = units_at_risk(at_risk)
        elif shipments is None and all(group.failures == group.units for group in self._groups.values()):
            raise ValueError(
                "No unit in any group is suspended, so none is at risk: give at_risk=(ages, counts)."
            )
        # This only checks the arguments, so that a mistake in them is an error and not a nan in every group.
        fleet_of(every, {} if at_risk is None else at_risk, warranty, shipments, {})
        request = Request.of(confidence_level, alternative, method, rng, **options)
        fleet = {"at_risk": at_risk, "warranty": warranty, "shipments": shipments, "since": since.ravel()}
        replies = group_forecasts(every.fits, horizons.ravel(), request, fleet)
        return every.reported(replies, horizons.shape, request)

    @quiet
    def table(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        rng: Any = None,
        *,
        q: ArrayLike = 0.1,
        **options: Any,
    ) -> Table:
        """A row for each group, with its estimates and a lower bound on its B10 life, or on other quantiles.

        Parameters
        ----------
        confidence_level, method, rng, **options
            Of the bound; see `FitResult`. Where the default simulates, it takes about a second a group.
        q : float or sequence of float, default 0.1
            The shares failed. Each gives two columns: 0.01 gives ``B1`` and ``B1_lower``.

        Returns
        -------
        Table
            The columns are ``label``, ``units``, ``failures``, each free parameter, ``B10``, its bound
            ``B10_lower`` and that bound's ``method``, ``status`` and ``message``. The status is "converged",
            "boundary" or "failed". The message holds all that the group's own fit and bound would warn of.

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import bs, inference
        >>> lives = bs.rvs(0.3, scale=np.repeat([100, 150], 20), random_state=0)  # simulated
        >>> groups = inference.fit_groups(bs, lives, by=np.repeat(["cast", "forged"], 20))
        >>> print(groups.table())
        label   units  failures ...
        """
        every, groups = self._every, self._groups.values()
        request = Request.of(confidence_level, "greater", method, rng, **options)
        shares = as_probabilities("q", q).ravel()
        if not len(shares):
            raise ValueError("q is empty: give at least one share, such as 0.1 for B10.")
        lives = targets.Target(targets.quantile, targets.log_odds(shares)[:, None])
        with one_bar(request.progress):
            replies = group_bounds(every.fits, lives, request)
        bound, columns = every.reported(replies, shares.shape, request), self._estimates()
        for share, estimates, lows in zip(shares, bound.estimate.T, bound.low.T):
            columns |= {f"B{100 * share:.10g}": estimates, f"B{100 * share:.10g}_lower": lows}
        messages = (group.message(reply.note) for group, reply in zip(groups, replies))
        columns |= {"method": bound.method, "status": np.array([fit.status for fit in every.fits])}
        return Table(columns | {"message": np.fromiter(messages, object)})

    @quiet
    def summary(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        *,
        workers: Any = 1,
        progress: bool | None = None,
    ) -> Summary:
        """Each group's parameters, B10 and median, their two-sided intervals, and any warning.

        Parameters
        ----------
        confidence_level, method, workers, progress
            Of the intervals; see `FitResult`. Where the default simulates, it takes seconds a group.

        Returns
        -------
        str
            It also has ``to_dict()``, with a row for each ``label`` and ``quantity``.

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import bs, inference
        >>> lives = bs.rvs(0.3, scale=np.repeat([100, 150], 20), random_state=0)  # simulated
        >>> groups = inference.fit_groups(bs, lives, by=np.repeat(["cast", "forged"], 20))
        >>> print(groups.summary())
        bs distribution, fitted by maximum likelihood to 2 groups; 2 converged
        ...
        """
        return summarise_groups(
            self._every, confidence_level, method=method, workers=workers, progress=progress
        )

    def to_json(self) -> str:
        """All the groups as strict JSON, which `from_json` opens in every later release.

        Returns
        -------
        str
            Each group's label and fit, or the reason why it has none.

        Raises
        ------
        ValueError
            If a label is not text, a number, a date or a tuple of those.

        Examples
        --------
        >>> import numpy as np
        >>> from bsstats import bs, inference
        >>> lives = bs.rvs(0.3, scale=np.repeat([100, 150], 20), random_state=0)  # simulated
        >>> groups = inference.fit_groups(bs, lives, by=np.repeat(["cast", "forged"], 20))
        >>> inference.from_json(groups.to_json())
        <GroupFits bs: 2 groups; 2 converged>
        """
        return groups_as_json(self._dist, self._fixed, self._groups)


def _counts(totals: list[float]) -> Array:
    """As integers, if the weights are whole."""
    return np.array(totals, np.int64 if all(t.is_integer() and t < 2**63 for t in totals) else float)
