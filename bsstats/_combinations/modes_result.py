"""The result of `fit_modes`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import FitError

from .._data.cells.inputs import as_floats
from .._data.rows import REMOVED, Rows
from .._distributions.base import Distribution
from .._errors import ByLabel, refuse
from .._estimation.life_model import LifeModel
from .._estimation.models.failure_modes import FailureModes
from .._numerics import quiet
from ..inference._core.batch import Fitted, fit_rows
from ..inference._intervals import targets
from ..inference._intervals.interval import Interval
from ..inference._misfit.finding import Finding
from ..inference._result import FitResult
from ..inference._result.questions import answers
from ..inference._result.view import View
from ..regression._covariates.columns import Reader
from ..regression._result import RegressionResult
from .parts import stored_parts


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
    def name(self) -> str:
        """The names of the modes' distributions."""
        names = [part.dist.name for part in self._fitted.model.parts]
        return f"modes({', '.join(names if len(set(names)) > 1 else names[:1])})"

    @cached_property
    @quiet
    def _modes(self) -> dict[Hashable, FitResult]:
        readers = View(self).readers
        result = partial(RegressionResult, _readers=dict(readers)) if readers else FitResult
        return {
            part.label: result(part.dist, *fit_rows(part.model, rows, "mle", "observed"))
            for _, part, rows in self._fitted.model.factors(self._fitted.rows)
        }

    @property
    def modes(self) -> Mapping[Hashable, FitResult]:
        """By label, each mode's fit as if it acted alone. Other modes' failures are its suspensions."""
        return MappingProxyType(ByLabel(self._modes))

    def _findings(self, thorough: bool = False, rivals: bool = True) -> list[Finding]:
        return [
            finding._replace(part=f"Mode {label!r}")
            for label, fit in self._modes.items()
            for finding in fit._findings(thorough, rivals)
        ]

    @property
    def _more_about_data(self) -> str:
        counts = (f"{fit._fitted.rows.failures[0]:.10g} by {label!r}" for label, fit in self._modes.items())
        return f"Failures: {', '.join(counts)}. The modes are assumed to be independent."

    def _number_of(self, label: Hashable) -> int:
        if label not in (labels := list(self._modes)):
            raise ValueError(f"There is no mode {label!r}; the modes are {', '.join(map(repr, labels))}.")
        return labels.index(label)

    def _stored_covariates(self) -> dict[str, Any]:
        return stored_parts(self._fitted.model, "modes", View(self).readers)

    def _refitted(self, dist: Distribution, model: LifeModel, rows: Rows) -> FitResult:
        return fitted_system(model, rows, View(self).readers)

    def _source_of(self, target: targets.Target) -> tuple[FitResult, targets.Target]:
        # What concerns one mode alone is answered by that mode's fit, so the two always agree.
        results = list(self._modes.values())
        if target.function is None:
            for fit, part in zip(results, self._fitted.model.parts):
                if names := part.within({target.arguments[0, 0]: None}):
                    return fit, targets.parameter(*names)
        alone = len(results) == 1 and target.function not in (targets.incidence, targets.of_parameters)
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
        parts, rows, number = self._fitted.model.parts, self._fitted.rows, self._number_of(label)
        if len(parts) == 1:
            raise ValueError(f"{label!r} is the only mode, and without it nothing would fail.")
        causes = cast(np.ndarray, rows.causes)
        removed = causes == number
        rows = replace(
            rows,
            high=np.where(removed, np.inf, rows.high),
            causes=np.where(removed, REMOVED, causes - (causes > number)),
        )
        return fitted_system(FailureModes(parts[:number] + parts[number + 1 :]), rows, View(self).readers)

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


@dataclass(frozen=True, eq=False, repr=False)
class ModesRegression(ModesResult, RegressionResult):
    """A system whose failure modes each follow covariates."""


def system_result(
    dist: Distribution, fitted: Fitted, warning: str, readers: Mapping[str, Reader]
) -> ModesResult:
    return (
        ModesRegression(dist, fitted, warning, dict(readers))
        if readers
        else ModesResult(dist, fitted, warning)
    )


def fitted_system(model: LifeModel, rows: Rows, readers: Mapping[str, Reader]) -> ModesResult:
    """The result, which has not yet warned."""
    doubts = []
    for title, part, mode_rows in model.factors(rows):
        traits, failures = part.model.traits, mode_rows.failures[0]
        if not part.model.free:
            raise ValueError(f"{title} has every parameter fixed: leave its scale free.")
        shapes = ", ".join(f'"{part.prefix}{name}": ...' for name in traits.free_shapes)
        advice = (
            f"If earlier tests show its shape, fit with fixed={{{shapes}}}; or merge it with another mode."
        )
        if errors := part.model.undetermined(mode_rows):
            raise FitError(f"{title}: {errors[0]} {advice}")
        if failures < traits.line_size and readers:
            raise FitError(
                f"{title} has more coefficients ({traits.line_size}) than failures ({failures:g}): fix "
                "some of "
                "them, or merge it with another mode."
            )
        if shapes and failures <= traits.line_size:
            counted = "one failure" if failures <= 1 else f"only {failures:g} failures"
            doubts.append(f"{title} has {counted}, so the system's bounds can be very wide. {advice}")
    fitted, warning = fit_rows(model, rows, "mle", "observed")
    return system_result(model.parts[0].dist, fitted, " ".join([warning, *doubts]).strip(), readers)
