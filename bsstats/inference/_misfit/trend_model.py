"""Any life model, with a bend and a trend in the scatter added.

Each unit's life has a score z under the model, which is moved to ``(z - bend * q) / exp(scatter * u)``. Here
u places the unit's conditions on a line, and q is u² - 1, or u if the slope is fixed. For a Weibull or
lognormal line these are a square term in the log scale and a linear term in the log shape. But the change
needs only the model's law, so it serves curves, loads and mixtures too.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..._data.rows import Rows
from ..._estimation.conditions import Conditions
from ..._estimation.coordinates import Point
from ..._estimation.laws.family_law import FamilyLaw
from ..._estimation.laws.law import Law
from ..._estimation.standardisation import Link, Standardisation
from ..._estimation.wrapping import Wrapping, WrappingCoordinates
from ..._family.kernels.base import Kernel
from ..._family.kernels.normal import Normal
from ..._family.parameters import FIX, REAL, Parameter
from ..._numerics import Array, Quantity
from ..._numerics.jet import has_derivatives, implicit, log1mexp, value_of, where

#: Users' columns are unlikely to have these names.
_BEND, _SCATTER, _COLUMNS = "(bend)", "(scatter)", "(trends)"


@dataclass
class _MovedLaw(Law):
    inner: Law
    kernel: Kernel
    shift: Quantity
    log_stretch: Quantity
    standardisation: Standardisation = field()

    def _scores(self, y: Quantity) -> tuple[Quantity, Quantity, Array]:
        """z before and after the move, and which units cannot have failed by y. Theirs are placeholders."""
        inner, kernel = self.inner, self.kernel
        if type(inner) is FamilyLaw and inner.family.kernel is kernel:
            z, safe = inner.pivot(y), np.array(False)
        else:
            log_sf = inner.logsf(y)
            safe = value_of(log_sf) > -1e-100
            log_sf = where(safe, -1.0, log_sf)
            plain = value_of(log_sf)
            z = kernel.quantile(log1mexp(plain), plain)
            if has_derivatives(log_sf):
                slope = np.exp(kernel.logpdf(z) - plain) / -plain
                z = implicit(z, lambda root: np.log(kernel.logsf(root) / log_sf), slope)
        return z, (z - self.shift) * np.exp(-self.log_stretch), safe

    def logsf(self, y: Quantity) -> Quantity:
        _, moved, safe = self._scores(y)
        return where(safe, 0.0, self.kernel.logsf(moved))

    def logpdf(self, y: Quantity) -> Quantity:
        z, moved, safe = self._scores(y)
        change = self.kernel.logpdf(moved) - self.kernel.logpdf(z) - self.log_stretch
        return self.inner.logpdf(y) + where(safe, 0.0, change)

    def quantile(self, log_cdf: Quantity, log_sf: Quantity) -> tuple[Quantity, Link]:
        assert not has_derivatives(log_cdf, log_sf)
        z = self.kernel.quantile(value_of(log_cdf), value_of(log_sf)) * np.exp(self.log_stretch) + self.shift
        return self.inner.quantile(self.kernel.logcdf(z), self.kernel.logsf(z))


@dataclass(frozen=True, eq=False, kw_only=True)
class WithTrends(Wrapping, abstract=True):
    """It is never stored, so it has no kind. The last two coordinates are the bend and the scatter."""

    #: q and u, with one row a unit.
    columns: Array

    extra_parameters = tuple(Parameter(name, REAL, (-10.0, 10.0), (FIX, FIX)) for name in (_BEND, _SCATTER))

    @cached_property
    def implied(self) -> tuple[str, ...]:
        return self.parts[0].model.implied

    @cached_property
    def conditions(self) -> Conditions:  # type: ignore[override]
        inner = self.parts[0].model.conditions
        return replace(inner, columns={**inner.columns, _COLUMNS: self.columns})

    def law(self, laws: list[Law], extras: Mapping[str, Quantity], standardisation: Standardisation) -> Law:
        kernel = self.main.family.kernel
        kernel = kernel if self.main.family.smooth and not kernel.parameters else Normal()
        return _MovedLaw(laws[0], kernel, extras[_BEND], extras[_SCATTER], standardisation)

    def coordinates(self, rows: Rows, standardisation: Standardisation | None = None) -> WrappingCoordinates:
        return _Coordinates(self, rows, standardisation)


class _Coordinates(WrappingCoordinates):
    model: WithTrends

    def law(self, point: Point, conditions: Conditions) -> Law:
        (_, inner, columns), extras = self.parts[0], self.extra_values(point)
        law = inner.law(point.part(columns), conditions)
        moves = {name: extras[name] * unit for name, unit in zip(extras, conditions.columns[_COLUMNS].T)}
        return self.model.law([law], moves, self.standardisation.take(point.index))
