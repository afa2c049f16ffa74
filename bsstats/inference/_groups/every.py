"""All the groups, standing in for one fit."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from ..._data.rows import Rows
from ..._distributions.base import Distribution
from ..._errors import warn
from ..._estimation.estimate import Outcome
from ..._estimation.family_model.model import FamilyModel
from ..._numerics import Array, quiet
from .._core.batch import Fitted
from .._intervals import targets
from .._intervals.interval import Interval, Request
from .._result import FitResult
from .._result.bounds import Bounds
from .answers import Answer, group_bounds
from .group import Group

_NO_MEAN = "The fitted distribution has no finite mean: use quantile_interval(0.5) for the median."


@dataclass(frozen=True, eq=False, repr=False)
class EveryGroup(Bounds):
    """Reads a question as a single fit does, and puts it to every group. It has a model, but no data."""

    groups: Mapping[Hashable, Group]

    @classmethod
    def of(cls, dist: Distribution, fixed: dict[str, float], groups: Mapping[Hashable, Group]) -> EveryGroup:
        model, nothing = FamilyModel(dist._family, fixed), np.empty((1, 0))
        params = dict.fromkeys(model.free, np.nan)
        fitted = Fitted.of_one(model, Rows(nothing, nothing), params, Outcome.DROPPED, "mle", "observed")
        return cls(dist, fitted, "", groups)

    @property
    def fits(self) -> list[FitResult]:
        return [group.fit for group in self.groups.values()]

    def estimates(self) -> dict[str, Array]:
        """Every parameter, the fixed ones too, with a value for each group."""
        each = [fit.params for fit in self.fits]
        return {name: np.array([params[name] for params in each]) for name in each[0]}

    @quiet
    def means(self, request: Request) -> Interval:
        """As `mean_interval`, where only a group without a finite mean goes unanswered."""
        *shapes, _, _ = self.estimates().values()
        fitted = np.array([fit.status != "failed" for fit in self.fits])
        refused = fitted & ~np.isfinite(self._dist.mean(*shapes))
        asked = [fit for fit, endless in zip(self.fits, refused) if not endless]
        found = iter(group_bounds(asked, targets.Target(targets.mean, np.zeros((1, 1))), request))
        return self.reported(
            [Answer(note=_NO_MEAN) if endless else next(found) for endless in refused], (), request
        )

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
