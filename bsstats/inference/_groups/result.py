"""The result of `fit_groups`."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._data.rows import Rows
from ..._distributions.base import Distribution
from ..._errors import warn
from ..._estimation.life_model import LifeModel
from ..._estimation.solver import Outcome
from ..._numerics import Array, quiet
from .._core.batch import Fitted
from .._intervals import targets
from .._intervals.interval import Interval, Request
from .._intervals.periods import checked_periods
from .._result import FitResult
from .._result.bounds import Bounds
from .._result.fleet import fleet_of, units_at_risk
from .._result.questions import answers
from .._table import Table
from .answers import Answer, group_bounds, group_forecasts


class Group(NamedTuple):
    """One group's fit, with its counts and the text of any `MisfitWarning`."""

    fit: FitResult
    units: float
    failures: float
    misfit: str

    @classmethod
    def of(cls, fit: FitResult, rows: Rows, misfit: str) -> Group:
        return cls(fit, float(rows.total[0]), float(rows.failures[0]), misfit)

    def message(self, answer: Answer) -> str:
        """All that a single fit and its bound would warn of, or else that all is well."""
        return " ".join(filter(None, (self.fit._warning, self.misfit, answer.note))) or self.fit.message


@dataclass(frozen=True, eq=False, repr=False)
class _EveryGroup(Bounds):
    """Reads a question as a single fit does, and puts it to every group. It has a model, but no data."""

    groups: Mapping[Hashable, Group]

    @classmethod
    def of(cls, dist: Distribution, fixed: dict[str, float], groups: Mapping[Hashable, Group]) -> _EveryGroup:
        model, nothing = LifeModel(dist._family, fixed), np.empty((1, 0))
        params = dict.fromkeys(model.free, np.nan)
        fitted = Fitted.of_one(model, Rows(nothing, nothing), params, Outcome.DROPPED, "mle", "observed")
        return cls(dist, fitted, "", groups)

    @property
    def fits(self) -> list[FitResult]:
        return [group.fit for group in self.groups.values()]

    def _bounded(self, target: targets.Target, shape: tuple[int, ...], request: Request) -> Interval:
        return self.reported(group_bounds(self.fits, target, request), shape, request)

    def reported(self, replies: list[Answer], shape: tuple[int, ...], request: Request) -> Interval:
        """The answers as one interval, with one warning for all their notes."""
        if notes := [(label, answer.note) for label, answer in zip(self.groups, replies) if answer.note]:
            label, note = notes[0]
            if request.method.lower() != "auto" and not any(answer.method for answer in replies):
                raise ValueError(note)
            warn(
                f"The answer is doubtful or nan for {len(notes)} of {len(replies)} groups. "
                f"The first is {label!r}. {note}"
            )
        values = np.empty((3, len(replies), np.prod(shape, dtype=int)))
        for number, answer in enumerate(replies):
            values[:, number] = answer.values
        low, high, estimate = values.reshape(3, len(replies), *shape)
        methods = np.array([answer.method for answer in replies])
        labels = np.fromiter(self.groups, object).reshape(-1, *[1] * len(shape))
        return Interval(low, high, methods, estimate, at={"label": labels})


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
        return self._groups[label].fit

    def __iter__(self) -> Iterator[Any]:
        return iter(self._groups)

    def __len__(self) -> int:
        return len(self._groups)

    def __repr__(self) -> str:
        statuses = [fit.status for fit in self.values()]
        counts = (f"{statuses.count(s)} {s}" for s in ("converged", "boundary", "failed") if s in statuses)
        return f"<GroupFits {self._dist.name}: {len(self)} group{'s' * (len(self) > 1)}; {', '.join(counts)}>"

    @property
    def labels(self) -> list[Any]:
        """The labels, sorted. If they are of several types, numbers come first."""
        return list(self._groups)

    @property
    def _every(self) -> _EveryGroup:
        return _EveryGroup.of(self._dist, self._fixed, self._groups)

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
        **options: Any,
    ) -> Table:
        """A row for each group, with its estimates and a lower bound on its B10 life.

        Parameters
        ----------
        confidence_level, method, rng, **options
            Of the bound; see `FitResult`. Where the default simulates, it takes about a second a group.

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
        b10 = targets.Target(targets.quantile, np.array([[targets.log_odds(0.1)]]))
        replies = group_bounds(every.fits, b10, request)
        bound, params = every.reported(replies, (), request), [fit.params for fit in every.fits]
        return Table(
            {
                "label": np.fromiter(self._groups, object),
                "units": _counts([group.units for group in groups]),
                "failures": _counts([group.failures for group in groups]),
                **{name: [own[name] for own in params] for name in every.free},
                "B10": bound.estimate,
                "B10_lower": bound.low,
                "method": bound.method,
                "status": [fit.status for fit in every.fits],
                "message": np.fromiter(map(Group.message, groups, replies), object),
            }
        )


def _counts(totals: list[float]) -> Array:
    """As integers, if the weights are whole."""
    return np.array(totals, np.int64 if all(t.is_integer() and t < 2**63 for t in totals) else float)
