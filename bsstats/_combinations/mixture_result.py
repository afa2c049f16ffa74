"""The result of `fit_mixture`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, cast

from .._data.rows import Rows
from .._distributions.base import Distribution
from .._errors import ByLabel
from .._estimation.life_model import LifeModel, Part
from .._estimation.models.mixture.coordinates import MixtureCoordinates
from .._numerics import Array, quiet
from ..inference._core.batch import Fitted, fit_rows
from ..inference._result import FitResult
from ..inference._result.view import View
from ..regression._covariates.columns import Reader
from ..regression._result import RegressionResult
from .parts import stored_parts


@dataclass(frozen=True, eq=False, repr=False)
class MixtureResult(FitResult):
    """A fitted mixture. It has every member of `FitResult`, which answer for the whole population.

    Its parameters are named after their components, like "weak:scale" and "weak:share". The last share not
    fixed is what the others leave, so it has a value and a `confidence_interval`, but is not in `free`.

    Examples
    --------
    >>> from bsstats import bs, inference
    >>> hours = [11, 16, 23, 30, 52, 610, 700, 760, 790, 840, 880, 930, 990, 1120]  # invented
    >>> inference.fit_mixture([bs, bs], hours).free
    ('1:alpha', '1:scale', '1:share', '2:alpha', '2:scale')
    """

    @property
    def name(self) -> str:
        """The names of the components' distributions."""
        return f"mixture({', '.join(part.dist.name for part in self._fitted.model.parts)})"

    def _component(self, part: Part) -> Any:
        return FitResult(part.dist, self._fitted.of_part(part), "").dist

    @property
    @quiet
    def components(self) -> Mapping[Hashable, Any]:
        """By label, each component's distribution of life, frozen.

        With covariates, each is a function: ``components["weak"](X)`` takes the arguments of `predict`.
        """
        parts = self._fitted.model.parts
        return MappingProxyType(ByLabel({part.label: self._component(part) for part in parts}))

    @quiet
    def membership(self) -> Array:
        """The chance that each row's unit belongs to each component, given what was seen of it.

        A survivor's chance of being weak falls with its age. The chances are those at the estimates.

        Returns
        -------
        ndarray
            A row for each row of the data, and a column for each of `components`. Each row adds up to 1.

        Examples
        --------
        >>> from bsstats import Sample, bs, inference
        >>> hours = [11, 16, 23, 30, 52, 610, 700, 760, 790, 840, 880, 930, 990, 1120, 20, 200]  # invented
        >>> result = inference.fit_mixture([bs, bs], Sample(hours, failed=[True] * 14 + [False] * 2))
        >>> result.membership()[-2:].round(2)
        array([[0.23, 0.77],
               [0.  , 1.  ]])
        """
        fitted = self._fitted
        # A row with a count of 0 has its chances too.
        every_row = self._coordinates.likelihood(replace(fitted.rows, weights=None))
        return self._coordinates.membership(every_row, fitted.theta, fitted.index)[:, 0].T

    @property
    def _coordinates(self) -> MixtureCoordinates:
        return cast(MixtureCoordinates, self._fitted.coordinates)

    @cached_property
    @quiet
    def _failures_held(self) -> dict[Hashable, float]:
        held = self._coordinates.failures_held(self._fitted.theta, self._fitted.index)[:, 0]
        return {part.label: float(count) for part, count in zip(self._fitted.model.parts, held)}

    @property
    def _more_about_data(self) -> str:
        counts = (f"{count:.1f} to {label!r}" for label, count in self._failures_held.items())
        return f"Failures expected to belong to each component: {', '.join(counts)}."

    def _stored_covariates(self) -> dict[str, Any]:
        return stored_parts(self._fitted.model, "components", View(self).readers)

    def _refitted(self, dist: Distribution, model: LifeModel, rows: Rows) -> FitResult:
        return mixture_result(dist, *fit_rows(model, rows, "mle", "observed"), View(self).readers)


@dataclass(frozen=True, eq=False, repr=False)
class MixtureRegression(MixtureResult, RegressionResult):
    """A mixture whose components each follow covariates."""

    def _component(self, part: Part) -> Any:
        return RegressionResult(part.dist, self._fitted.of_part(part), "", self._readers).predict


def mixture_result(
    dist: Distribution, fitted: Fitted, warning: str, readers: Mapping[str, Reader]
) -> MixtureResult:
    if readers:
        return MixtureRegression(dist, fitted, warning, dict(readers))
    return MixtureResult(dist, fitted, warning)
