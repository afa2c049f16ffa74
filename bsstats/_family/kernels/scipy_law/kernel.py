"""The kernel that stands for a scipy distribution."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...._numerics import Array, Numbers, Quantity, blocks, piecewise
from ...._numerics.arrays import select
from ...._numerics.jet import Jet, as_jet, compose, has_derivatives, log1mexp, seeded, value_of, with_value
from ...._numerics.stencils import STEP, by_differences
from ...parameters import Form, Parameter
from ..base import Asymmetric, add_z_derivatives
from . import kinks
from . import shapes as scipy_shapes
from .calls import defines, evaluated, scipy_name
from .density import NEAR, Density
from .probabilities import log_mills_ratio

#: A smaller probability may be a difference from 1, so it is integrated from the density instead.
_SMALL = 1e-4
#: The step of finite differences in z, relative to its size.
_Z_STEP = 2e-3
#: Rounding a kink over this width moves a log-likelihood by about as much.
_ROUNDING = 1e-4
#: Points whose tails are integrated at once.
_BLOCK = 1024


class ScipyKernel(Asymmetric):
    """The law of `dist`. Its derivatives are finite differences, with any kink rounded off."""

    def __init__(self, dist: Any, parameters: tuple[Parameter, ...]) -> None:
        self.dist, self.parameters, self.density = dist, parameters, Density(dist)
        self.starts = scipy_shapes.typical_shapes(dist, parameters)
        #: -1 for the mirror image, whose right tail is the left one of `dist`.
        self._side = 1
        self._rounding = _ROUNDING
        self._roundings: dict[float, ScipyKernel] = {}

    @property
    def root(self) -> str:
        return f"{type(self.dist).__module__}.{type(self.dist).__qualname__}"

    def canonical(self, form: Form) -> Form:
        # The names of these shapes may mean something else in another transform.
        by_position = {p.name: f"kernel {position}" for position, p in enumerate(self.parameters)}
        return {by_position.get(name, name): value for name, value in form.items()}

    def admits(self, *shapes: Array) -> Array | np.bool_:
        return scipy_shapes.admits(self.dist, *shapes) if len(shapes) > 1 else np.True_

    def _changed(self, **attributes: Any) -> "ScipyKernel":
        other = copy(self)
        vars(other).pop("mirror", None)
        vars(other).update(attributes, _roundings={})
        return other

    @cached_property
    def mirror(self) -> "ScipyKernel":
        """The law of -z."""
        return self._changed(_side=-self._side, kink=self.kink and -self.kink)

    def rounded(self, width: float) -> "ScipyKernel":
        if width not in self._roundings:
            self._roundings[width] = self._changed(_rounding=width)
        return self._roundings[width]

    # The density.

    def _logpdf(self, z: Array, *shapes: Array) -> Array:
        return self.density.logpdf(self._side * z, *shapes)

    def _differenced(self, function: Callable, x: Quantity, step: Numbers, shapes: Sequence[Quantity]) -> Jet:
        """``function(x, *shapes)`` with derivatives. Shapes move on the real line, so they stay valid."""
        moving = [has_derivatives(shape) for shape in shapes]
        domains = [parameter.domain for parameter in self.parameters]
        inner = [
            x,
            *(d.to_real(shape) if moves else shape for d, shape, moves in zip(domains, shapes, moving)),
        ]

        def at(x: Array, *reals: Array) -> Array:
            return function(
                x, *(d.from_real(r) if moves else r for d, r, moves in zip(domains, reals, moving))
            )

        steps = {i: STEP if i else step for i, argument in enumerate(inner) if has_derivatives(argument)}
        return compose(by_differences(at, [value_of(argument) for argument in inner], steps, sharp=0), inner)

    def logpdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        if not has_derivatives(z, *shapes):
            return self._logpdf(value_of(z), *map(value_of, shapes))
        if self.kink is None or not has_derivatives(z):
            return self._differenced(self._logpdf, z, _Z_STEP * np.hypot(1, value_of(z)), shapes)

        def side(sign: Array, log_distance: Quantity) -> Jet:
            # Steps in the logarithm of the distance never cross the kink.
            def at(log_distance: Array, *shapes: Array) -> Array:
                return self._logpdf(self.kink + sign * np.exp(log_distance), *shapes)

            return self._differenced(at, log_distance, _Z_STEP, shapes)

        return kinks.rounded(side, z - self.kink, self._rounding, self.symmetric)

    def tail_indices(self, *shapes: Array) -> tuple[Numbers, Numbers]:
        left, right = (self.density.tail(side * self._side, shapes) for side in (-1, 1))
        return left.tail_index, right.tail_index

    def hazard_growth(self, *shapes: Array) -> Numbers:
        return self.density.tail(self._side, shapes).power - 1

    # Probabilities.

    def _moderate_sf(self, z: Array, *shapes: Array) -> Array:
        """Accurate to rounding, though not relative to its own size. The arrays are flat."""
        if defines(self.dist, "_cdf") and scipy_name(self.dist) != "genhyperbolic":
            return evaluated(self.dist.sf if self._side > 0 else self.dist.cdf, self._side * z, *shapes)
        # scipy would call quad for each point.
        columns = np.column_stack([np.zeros(len(z)), *(shape + np.zeros(len(z)) for shape in shapes)])
        distinct, which = np.unique(columns, axis=0, return_inverse=True)
        sf = np.empty(len(z))
        for number, (_, *values) in enumerate(distinct):
            chosen = which.ravel() == number
            sf[chosen] = self.density.table(self._side, tuple(values)).sf(z[chosen])
        return sf

    def _right_tail(self, z: Array, sf: Array, *shapes: Array) -> Array:
        """The log survival function and the log hazard as two rows, given the moderate `sf`."""
        density, logsf = self._logpdf(z, *shapes), np.log(sf)
        log_hazard = density - logsf
        far = np.flatnonzero(~(sf > _SMALL) | (z > NEAR))
        for part in blocks(len(far), _BLOCK):
            log_hazard[far[part]] = -log_mills_ratio(self._logpdf, *select(far[part], z, *shapes))
        logsf[far] = np.where(density[far] == -np.inf, -np.inf, density[far] - log_hazard[far])
        return np.stack([logsf, log_hazard])

    def _survival(self, z: Array, *shapes: Array) -> tuple[Array, Array]:
        layout = np.broadcast_shapes(*map(np.shape, (z, *shapes)))
        z = np.broadcast_to(z, layout).astype(float).ravel()
        flat = [np.broadcast_to(s, layout).ravel() if np.size(s) != 1 else np.ravel(s)[0] for s in shapes]
        sf = self._moderate_sf(np.clip(z, -NEAR, NEAR), *flat)
        left = np.where(np.isnan(sf) | (np.abs(z) > NEAR), z < 0, sf > 0.5)
        result = np.empty((2, len(z)))
        if not left.all():
            result[:, ~left] = self._right_tail(*select(~left, z, sf, *flat))
        if left.any():
            at, sf, *left_shapes = select(left, z, sf, *flat)
            logsf = log1mexp(self.mirror._right_tail(-at, 1 - sf, *left_shapes)[0])
            result[:, left] = logsf, self._logpdf(at, *left_shapes) - logsf
        return result[0].reshape(layout), result[1].reshape(layout)

    def survival(self, z: Quantity, *shapes: Quantity) -> tuple[Quantity, Quantity]:
        inner = (z, *shapes)
        value, log_hazard = self._survival(*map(value_of, inner))
        if not has_derivatives(*inner):
            return value, log_hazard
        local = seeded(inner)
        density, logsf = as_jet(self.logpdf(*local)), Jet(value, {}, {})
        if has_derivatives(*shapes):
            logsf = self._differenced(lambda *at: self._survival(*at)[0], value_of(z), 0.0, local[1:])
        add_z_derivatives(logsf, density, np.exp(log_hazard))
        return compose(logsf, inner), compose(with_value(density - logsf, log_hazard), inner)

    def logsf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return self.survival(z, *shapes)[0]

    def logcdf(self, z: Quantity, *shapes: Quantity) -> Quantity:
        return self.mirror.logsf(-z, *shapes)

    def quantile(self, log_cdf: Array, log_sf: Array, *shapes: Array) -> Array:
        def upper(kernel: ScipyKernel, sign: int, log_tail: Array, *shapes: Array) -> Array:
            has_formula = (log_tail > np.log(_SMALL)) & defines(self.dist, "_ppf")
            return sign * piecewise(
                has_formula, kernel._moderate_quantile, kernel.upper_quantile, log_tail, *shapes
            )

        lower, log_tail = np.less(log_cdf, log_sf), np.minimum(log_cdf, log_sf)
        return piecewise(lower, partial(upper, self.mirror, -1), partial(upper, self, 1), log_tail, *shapes)

    def _moderate_quantile(self, log_sf: Array, *shapes: Array) -> Array:
        inverse = self.dist.isf if self._side > 0 else self.dist.ppf
        return self._side * evaluated(inverse, np.exp(log_sf), *shapes)
