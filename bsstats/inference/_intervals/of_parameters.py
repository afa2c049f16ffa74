"""A user's own function of the parameters, as a target."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations
from types import MappingProxyType
from typing import Any

import numpy as np

from ..._estimation.coordinates import Coordinates
from ..._estimation.likelihood import Evaluation
from ..._estimation.standardisation import Link
from ..._family.parameters import POSITIVE, REAL, UNIT
from ..._numerics import Array
from .._core.batch import Fitted
from .profile import rough_covariance
from .targets import Target, of_parameters

#: Differences step this far in theta. That is long, since a function that runs a solver is noisy.
_STEP = 4e-3
#: A function's range is judged at these many standard errors from the estimate.
_PROBES = np.array([1.0, 3.0, 10.0, 100.0])


@dataclass(frozen=True, eq=False)
class _Function:
    """It is equal only to itself, so nothing simulated for it is used again once it may have changed."""

    function: Callable[[Mapping[str, Any]], Any]
    size: int

    def of(self, coordinates: Coordinates, free: Mapping[str, Any]) -> Any:
        return self.function(MappingProxyType(coordinates.model.completed(free)))

    def at(self, coordinates: Coordinates, theta: Array, index: Array) -> Array:
        """With the axes (problem, value). It is nan wherever the function fails."""
        found, columns = np.full((len(theta), self.size), np.nan), coordinates.parameters(theta, index)
        for row in np.flatnonzero(np.isfinite(theta).all(axis=1)):
            # A search goes far beyond the values that the function was written for.
            with suppress(ArithmeticError, ValueError, RuntimeError):
                found[row] = np.ravel(self.of(coordinates, {n: c[row, 0] for n, c in columns.items()}))
        return found


@dataclass(frozen=True)
class OfParameters(Target):
    """Each case's argument is the place of its value among those that the function returns."""

    of: _Function = field(kw_only=True)
    link: Link = field(kw_only=True)
    #: Whether the function runs on jets. If not, it is differentiated numerically.
    takes_jets: bool = False
    turns: bool = False

    @property
    def monotone(self) -> bool:
        return not self.turns

    @property
    def steep(self) -> bool:
        return self.link.domain == UNIT

    def key(self) -> tuple:
        return *super().key(), self.of

    def on_link_scale(
        self, coordinates: Coordinates, theta: Array, index: Array, case: Array
    ) -> tuple[Evaluation, Link]:
        if self.takes_jets:
            jet = self.of.of(coordinates, coordinates.parameters(theta, index, jets=True))
            return Evaluation.of(self.link.linked(jet), *theta.shape), self.link
        size, which = theta.shape[1], self.arguments[case, 0].astype(int)
        pairs, single = list(combinations(range(size), 2)), np.eye(size)
        double = np.reshape([single[i] + single[j] for i, j in pairs], (-1, size))
        steps = np.vstack([0 * single[:1], single, -single, double, -double]) * _STEP
        values = [
            self.of.at(coordinates, theta + step, index)[np.arange(len(theta)), which] for step in steps
        ]
        linked = self.link.linked(np.array(values))
        up, down, both_up, both_down = np.split(linked[1:] - linked[0], np.cumsum([size, size, len(pairs)]))
        hessian = (up + down).T[..., None] * single
        for (i, j), bend in zip(pairs, both_up + both_down):
            hessian[:, i, j] = hessian[:, j, i] = (bend - hessian[:, i, i] - hessian[:, j, j]) / 2
        return Evaluation(linked[0], (up - down).T / (2 * _STEP), hessian / _STEP**2), self.link


def target_of(function: Any, fitted: Fitted) -> tuple[Target, tuple[int, ...]]:
    """The target, and the shape of the function's answer."""
    if not callable(function):
        raise TypeError(
            f'function must take a mapping of the parameters, as lambda p: p["scale"] / 2 does; got '
            f"{type(function).__name__}. For one parameter by name, use confidence_interval."
        )
    coordinates, free = fitted.coordinates, {name: value[0] for name, value in fitted.params.items()}
    try:
        estimate = _Function(function, 1).of(coordinates, free)
    except KeyError as error:
        raise ValueError(
            f"There is no parameter {error}; the parameters are {', '.join(fitted.model.domains)}."
        ) from error
    if np.asarray(estimate).dtype.kind not in "fiu" or not np.isfinite(estimate).all():
        raise ValueError(
            f"function must give a finite number, or an array of them. At the estimates it gave {estimate!r}."
        )
    of = _Function(function, np.size(estimate))
    places = np.arange(of.size, dtype=float)[:, None]
    target = OfParameters(of_parameters, places, of=of, link=_link(of, fitted, np.ravel(estimate)))
    turns = coordinates.size == 1 and _turns(of, fitted)
    if turns and not fitted.rows.failures.any():
        raise ValueError("With no failures, only a function that moves one way with the life can be bounded.")
    return replace(target, takes_jets=of.size == 1 and _takes_jets(target, fitted), turns=turns), np.shape(
        estimate
    )


def _turns(of: _Function, fitted: Fitted) -> bool:
    """Whether the function both rises and falls as the only coordinate moves."""
    theta = np.sort(np.append(0.0, fitted.theta)[:, None] + np.sinh(np.linspace(-3, 3, 41)), axis=None)[
        :, None
    ]
    values = of.at(fitted.coordinates, theta, np.zeros(len(theta), int))
    changes, noise = np.diff(values, axis=0), 1e-6 * np.abs(values[1:])
    return bool(((changes > noise).any(axis=0) & (changes < -noise).any(axis=0)).any())


def _link(of: _Function, fitted: Fitted, estimate: Array) -> Link:
    """Log odds for what stays between 0 and 1, the logarithm for what stays positive, or else a line."""
    values, vectors = np.linalg.eigh(rough_covariance(fitted.evaluation.hessian)[0])
    moves = np.vstack([(vectors * np.sqrt(values)).T, np.eye(len(values)) / 5])
    theta = fitted.theta + np.vstack([distance * moves for distance in (*_PROBES, *-_PROBES)])
    seen = of.at(fitted.coordinates, theta, np.zeros(len(theta), int))
    change = np.nanmax(np.abs(seen[: len(values)] - estimate), initial=0.0)
    steps = _STEP * np.vstack([np.eye(len(values)), -np.eye(len(values))])
    beside = of.at(fitted.coordinates, fitted.theta + steps, np.zeros(len(steps), int))
    if ((beside == estimate).all(axis=0) & (np.abs(seen - estimate) > 0).any(axis=0)).any():
        raise ValueError(
            "function must be smooth, but it is level at the estimates and changes further away. Take out "
            "any rounding, clipping or choice from a grid, and apply it to the interval's ends."
        )
    if not (np.abs(seen - estimate) > 0).any():
        raise ValueError("function does not change with the free parameters, so there is nothing to bound.")
    if (seen < 0).any() or (estimate <= 0).any():
        return Link(REAL, estimate[:1], np.array([change or 1.0]))
    return Link(POSITIVE if (seen > 1).any() or (estimate >= 1).any() else UNIT, np.zeros(1), np.ones(1))


def _takes_jets(target: OfParameters, fitted: Fitted) -> bool:
    """Whether it runs on jets for several problems at once, and gives what it gives on numbers."""
    first, theta = np.zeros(2, int), fitted.theta + np.array([[0.0], [_STEP]])
    try:
        by_jets = replace(target, takes_jets=True).on_link_scale(fitted.coordinates, theta, first, first)[0]
    except Exception:
        return False
    plain = target.of.at(fitted.coordinates, theta, first)[:, 0]
    return bool(
        np.allclose(target.link.value(by_jets.value), plain, 1e-9, 0) and np.isfinite(by_jets.hessian).all()
    )
