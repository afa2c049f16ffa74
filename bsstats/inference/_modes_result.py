"""The result of `fit_modes`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import FitError

from .._data.cells.inputs import as_floats
from .._data.rows import REMOVED, Rows
from .._errors import refuse
from .._estimation.models.failure_modes import FailureModes
from .._estimation.search.diagnosis import undetermined
from .._numerics import quiet
from ._fit import fit_rows
from ._intervals import targets
from ._intervals.interval import Interval
from ._result import FitResult
from ._result.questions import answers


@dataclass(frozen=True, eq=False, repr=False)
class ModesResult(FitResult):
    """A fitted system of failure modes. It has every member of `FitResult`, which answer for the system.

    Its parameters are named after their modes, like "crack:scale".

    Examples
    --------
    >>> from bsstats import bs, inference
    >>> hours = [210, 340, 390, 470, 520, 610, 640, 700, 760, 800]  # invented
    >>> system = inference.fit_modes(bs, hours, list("aababbabba"))
    >>> system.free
    ('a:alpha', 'a:scale', 'b:alpha', 'b:scale')
    """

    @property
    def _model(self) -> FailureModes:
        return cast(FailureModes, self._fitted.model)

    @property
    def name(self) -> str:
        """The names of the modes' distributions."""
        names = [dist.name for dist in self._model.dists]
        return f"modes({', '.join(names if len(set(names)) > 1 else names[:1])})"

    @cached_property
    @quiet
    def _modes(self) -> dict[Hashable, FitResult]:
        model, rows = self._model, self._fitted.rows
        return {
            label: FitResult(
                dist, *fit_rows(factor.model, rows.of_cause(number).simplified(), "mle", "observed")
            )
            for number, (label, dist, factor) in enumerate(zip(model.labels, model.dists, model.factors))
        }

    @property
    def modes(self) -> Mapping[Hashable, FitResult]:
        """By label, each mode's fit as if it acted alone. Other modes' failures are its suspensions."""
        return MappingProxyType(self._modes)

    @cached_property
    def _misfit(self) -> str:
        return " ".join(f"Mode {label!r}: {fit._misfit}" for label, fit in self._modes.items() if fit._misfit)

    @property
    def _more_about_data(self) -> str:
        counts = (f"{fit._fitted.rows.failures[0]:.10g} by {label!r}" for label, fit in self._modes.items())
        return f"Failures: {', '.join(counts)}. The modes are assumed to be independent."

    def _number_of(self, label: Hashable) -> int:
        if label not in (labels := self._model.labels):
            raise ValueError(f"There is no mode {label!r}; the modes are {', '.join(map(repr, labels))}.")
        return labels.index(label)

    def _stored_covariates(self) -> dict[str, Any]:
        if others := [label for label in self._model.labels if type(label) not in (str, int, float, bool)]:
            raise ValueError(
                f"JSON cannot hold the label {others[0]!r}: give the modes as text or as numbers."
            )
        return {"modes": list(self._model.labels)}

    def _source_of(self, target: targets.Target) -> tuple[FitResult, targets.Target]:
        # What concerns one mode alone is answered by that mode's fit, so the two always agree.
        results = list(self._modes.values())
        if target.function is None:
            for fit, names in zip(results, self._model.names):
                for name, full in names.items():
                    if full == target.arguments[0, 0]:
                        return fit, targets.parameter(name)
        alone = len(results) == 1 and target.function is not targets.incidence
        return results[0] if alone else self, target

    @quiet
    def without(self, label: Hashable) -> ModesResult:
        """The system with one mode designed out, assuming that the other modes do not change.

        Parameters
        ----------
        label
            The mode. To remove several, chain the calls: ``without("seal").without("crack")``.

        Returns
        -------
        ModesResult
            The units that failed by that mode count as suspensions, but are not at risk in a forecast.

        Examples
        --------
        >>> from bsstats import bs, inference
        >>> hours = [210, 340, 390, 470, 520, 610, 640, 700, 760, 800]  # invented
        >>> list(inference.fit_modes(bs, hours, list("aababbabba")).without("a").modes)
        ['b']
        """
        model, rows, number = self._model, self._fitted.rows, self._number_of(label)
        if len(model.labels) == 1:
            raise ValueError(f"{label!r} is the only mode, and without it nothing would fail.")
        labels = model.labels[:number] + model.labels[number + 1 :]
        dists = model.dists[:number] + model.dists[number + 1 :]
        fixed = {
            name: value for name, value in model.fixed.items() if name not in model.names[number].values()
        }
        causes = cast(np.ndarray, rows.causes)
        removed = causes == number
        rows = replace(
            rows,
            high=np.where(removed, np.inf, rows.high),
            causes=np.where(removed, REMOVED, causes - (causes > number)),
        )
        return fitted_system(FailureModes(dists[0]._family, fixed, labels=labels, dists=dists), rows)

    @answers("share failed by mode {label!r}", "t")
    @quiet
    def share_interval(
        self,
        label: Hashable,
        t: ArrayLike,
        confidence_level: float = 0.95,
        alternative: str = "two-sided",
        method: str = "auto",
        rng: Any = None,
        **options: Any,
    ) -> Interval:
        """An interval for the chance that a unit fails by `t` from one mode, with all the modes acting.

        This is the mode's cumulative incidence. The modes' chances add up to that of failing at all.

        Parameters
        ----------
        label
            The mode.
        t : array_like
            Positive times. ``inf`` gives the share of all units that in the end fail by this mode.
        confidence_level, alternative, method, rng, **options
            See `FitResult`.

        Returns
        -------
        Interval

        Examples
        --------
        >>> from bsstats import bs, inference
        >>> hours = [210, 340, 390, 470, 520, 610, 640, 700, 760, 800]  # invented
        >>> system = inference.fit_modes(bs, hours, list("aababbabba"))
        >>> print(*(round(end, 2) for end in system.share_interval("a", 500, method="profile")))
        0.12 0.57
        """
        number, times = self._number_of(label), as_floats("t", t)
        refuse(~(times >= 0), "t", "negative or missing", times)
        if len(self._modes) == 1:
            opposite = {"greater": "less", "less": "greater"}.get(str(alternative).lower(), alternative)
            found = self.sf_interval(
                np.minimum(times, 1e300), confidence_level, opposite, method, rng, **options
            )
            return Interval(1 - found.high, 1 - found.low, found.method, 1 - found.estimate)
        arguments = [times, np.array(float(number))]
        return self._interval(
            targets.incidence, arguments, confidence_level, alternative, method, rng, **options
        )


def fitted_system(model: FailureModes, rows: Rows) -> ModesResult:
    """The result, which has not yet warned."""
    doubts = []
    for number, (alone, names, title) in enumerate(model.factors):
        if not alone.free:
            raise ValueError(f"{title} has every parameter fixed: leave its scale free.")
        mode_rows = rows.of_cause(number)
        shapes = ", ".join(f'"{names[name]}": ...' for name in alone.free_shapes)
        advice = (
            f"If earlier tests show its shape, fit with fixed={{{shapes}}}; or merge it with another mode."
        )
        if errors := undetermined(alone, mode_rows):
            raise FitError(f"{title}: {errors[0]} {advice}")
        if shapes and mode_rows.failures[0] <= 1:
            doubts.append(f"{title} has one failure, so the system's bounds can be very wide. {advice}")
    fitted, warning = fit_rows(model, rows, "mle", "observed")
    return ModesResult(model.dists[0], fitted, " ".join([warning, *doubts]).strip())
