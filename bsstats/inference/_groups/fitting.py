"""`fit_groups`: from a sample and its labels to a fit for each group."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np
from scipy.stats import CensoredData, FitError

from ..._data.labels import given_positions, rows_by_label
from ..._data.rows import Rows
from ..._data.sample import Sample, as_sample
from ..._distributions.base import Distribution
from ..._distributions.lifetimes import require_distribution
from ..._errors import BoundaryWarning, MisfitWarning, warn
from ..._estimation.estimate import Outcome
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.life_model import LifeModel
from ..._estimation.methods import estimate
from ..._numerics import Array, quiet
from ..._progress import shows_progress
from .._core.batch import Fitted, fit_rows
from .._fit import usual_model
from .._misfit.rivals import may_have_better_rival
from .._result import FitResult
from .._simulation.workers import Pool
from .batches import Parcel, batches, stacked
from .group import Group
from .result import GroupFits
from .unfitted import Unfitted

#: A warning names this many of the groups that it counts.
_NAMED = 3


@dataclass(frozen=True)
class _Fitter:
    """Fits some groups, in this process or in another."""

    dist: Distribution
    fixed: dict[str, float]

    @property
    def model(self) -> LifeModel:
        # Made where it is used, so that its family is the distribution's own and not a pickled copy.
        return FamilyModel(self.dist._family, self.fixed)

    def __call__(self, task: Parcel[Rows]) -> list[Group]:
        groups = task.groups
        found = self._together(groups) if len(groups) > 1 else {}
        return [found.get(number) or self._alone(rows) for number, rows in enumerate(groups)]

    def _together(self, groups: list[Rows]) -> dict[int, Group]:
        """The groups with a plain maximum. A boundary fit is redone alone, as a batch stops elsewhere."""
        model, rows = self.model, stacked(groups)
        found = estimate(model, rows)
        plain = np.setdiff1d(np.flatnonzero(found.outcome == Outcome.MAXIMUM), list(found.warnings))
        if not len(plain):
            return {}
        batch = Fitted(model, rows, found.params, found.outcome).take(plain)
        fits = {}
        for number, rivalled in zip(plain.tolist(), may_have_better_rival(batch)):
            params = {name: values[number] for name, values in found.params.items()}
            fitted = Fitted.of_one(model, groups[number], params, Outcome.MAXIMUM, "mle", "observed")
            result = FitResult(self.dist, fitted, "")
            fits[number] = Group.of(
                result, groups[number], result._misfit if rivalled else result._misfit_without_rivals
            )
        return fits

    def _alone(self, rows: Rows) -> Group:
        try:
            result = FitResult(self.dist, *fit_rows(self.model, rows, "mle", "observed"))
        except (ValueError, FitError) as error:
            return self.refused(rows, error)
        return Group.of(result, rows, result._misfit)

    def refused(self, rows: Rows, error: Exception) -> Group:
        return Group.of(Unfitted(self.dist, self.model, float(rows.total[0]), str(error)), rows, "")


def _checked(model: LifeModel, rows: Rows, positions: Array) -> Rows:
    """A group's rows as `fit` would take them."""
    if not rows.total[0]:
        raise ValueError("weights: every value is 0, so the data are empty.")
    return rows.as_lifetimes(model.fixed.get("loc"), positions) if model.traits.lifetime else rows


def _fit_each(fitter: _Fitter, sample: Sample, members: list[Array], pool: Pool) -> list[Group]:
    model, positions = fitter.model, given_positions(sample)
    groups: dict[int, Group] = {}
    valid: dict[int, Rows] = {}
    for number, selected in enumerate(members):
        rows = sample._rows.map(itemgetter((slice(None), selected))).simplified()
        try:
            valid[number] = _checked(model, rows, positions[selected])
        except ValueError as error:
            groups[number] = fitter.refused(rows, error)
    together = batches(model, valid)
    tasks = [Parcel(valid[number] for number in numbers) for numbers in together]
    for numbers, found in zip(together, pool.map(fitter, tasks)):
        groups.update(zip(numbers, found))
    return [groups[number] for number in range(len(members))]


def _warn_of_trouble(groups: Mapping[Hashable, Group]) -> None:
    """One warning, which counts the groups that failed, ended at a boundary or do not fit."""
    failed, at_boundary, misfits = [], [], []
    for label, group in groups.items():
        if group.fit.status == "failed":
            failed.append(label)
        elif group.fit._warning:
            at_boundary.append(label)
        if group.misfit:
            misfits.append(label)
    kinds = {"could not be fitted": failed, "reached a boundary": at_boundary, "showed a misfit": misfits}
    if counts := [f"{len(labels)} {kind} ({_named(labels)})" for kind, labels in kinds.items() if labels]:
        total = "1 group" if len(groups) == 1 else f"{len(groups)} groups"
        warn(
            f"Of {total}, {'; '.join(counts)}. The message column of table() gives each reason.",
            MisfitWarning if misfits else BoundaryWarning,
        )


def _named(labels: list[Hashable]) -> str:
    return ", ".join(map(repr, labels[:_NAMED])) + ", ..." * (len(labels) > _NAMED)


@shows_progress
@quiet
def fit_groups(
    dist: Any,
    data: Any,
    by: Any,
    *,
    fixed: Mapping[str, float] | None = None,
    workers: Any = 1,
    progress: bool | None = None,
) -> GroupFits:
    """Fit a distribution to each group of a sample, by maximum likelihood.

    Each group has its own parameters, and gets the fit that `fit` would give it. One that cannot be fitted
    is nan, with its reason, and never stops the rest.

    Parameters
    ----------
    dist : distribution
        As for `fit`.
    data : array_like or Sample
        The observations of all the groups.
    by : array_like or table
        One label for each row of `data`, matched by position: text, numbers, dates or categories. The rows
        of a table with several columns give tuples.
    fixed : mapping, optional
        Values at which to hold parameters in every group, by name.
    workers, progress
        As in `bootstrap`.

    Returns
    -------
    GroupFits

    Raises
    ------
    ValueError
        If a label is missing.

    Warns
    -----
    MisfitWarning or BoundaryWarning
        One warning counts the groups that could not be fitted, reached a boundary or showed a misfit. It is
        a `MisfitWarning` if there is any misfit.

    Examples
    --------
    >>> import numpy as np
    >>> from bsstats import bs, inference
    >>> lives = bs.rvs(0.3, scale=np.repeat([100, 150], 20), random_state=0)  # simulated
    >>> groups = inference.fit_groups(bs, lives, by=["cast"] * 20 + ["forged"] * 20)
    >>> groups.labels, groups.tolerance_limit(0.90).round()
    (['cast', 'forged'], array([72., 76.]))
    """
    dist, pool = require_distribution(dist), Pool(workers, progress)
    if isinstance(data, CensoredData):
        raise TypeError("CensoredData does not keep the order of its rows, which by needs: give a Sample.")
    fitter, sample = _Fitter(dist, dict(usual_model(dist, fixed, False).fixed)), as_sample(data)
    members = rows_by_label(by, sample)
    groups = dict(zip(members, _fit_each(fitter, sample, list(members.values()), pool)))
    _warn_of_trouble(groups)
    return GroupFits(dist, fitter.fixed, groups)
