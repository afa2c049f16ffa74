"""A linear predictor, held in a basis where covariates of any offset and scale behave alike."""

import copy
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._numerics import Array, Quantity


class Covariates(NamedTuple):
    """Rows of a design: the predictor is ``basis @ coordinates + offset``."""

    basis: Array
    offset: Array


class Design:
    """Named columns, of which the first is the intercept if there is one, and the fixed coefficients."""

    def __init__(
        self, names: Sequence[str], matrix: Array, intercept: bool, fixed: Mapping[str, float], weights: Array
    ) -> None:
        # Sums round differently in each memory layout, and a saved fit must give the same digits.
        matrix = np.ascontiguousarray(matrix)
        self.names, self.matrix, self.intercept = tuple(names), matrix, intercept
        self.free = tuple(name for name in names if name not in fixed)
        self._is_free = np.array([name not in fixed for name in names], bool)
        self._fixed = np.array([fixed.get(name, 0.0) for name in names])
        #: Whether a free intercept can absorb any constant.
        self.absorbs = intercept and bool(self._is_free[0])
        shares = weights / weights.sum()
        self._centre = shares @ matrix * self.absorbs
        self._centre[:1] = 0.0
        self._triangle = self._factor((matrix - self._centre)[:, self._is_free], shares)
        self._inverse = np.linalg.inv(self._triangle)
        self.covariates = self.at(matrix)
        #: The coordinates that come nearest to 1 in every row. The basis is orthonormal, so they are means.
        self.constant = shares @ self.covariates.basis

    def with_rows(self, matrix: Array) -> "Design":
        """Other rows, in the same basis."""
        design = copy.copy(self)
        design.matrix, design.covariates = matrix, self.at(matrix)
        return design

    def _factor(self, columns: Array, shares: Array) -> Array:
        """R of the weighted QR factorisation, after a check that no column repeats earlier ones."""
        if not self.free:
            return np.zeros((0, 0))
        columns *= np.sqrt(shares)[:, None]
        size = np.maximum(np.abs(columns).max(axis=0), 1e-300)
        triangle = np.zeros((len(self.free),) * 2)
        triangle[: len(columns)] = np.linalg.qr(columns / size, mode="r")
        # Centring leaves rounding noise in proportion to a column's mean.
        noise = 1e-10 * np.linalg.norm(triangle, axis=0) + 1e-14 * np.abs(self._centre[self._is_free]) / size
        for column, name in enumerate(self.free):
            if abs(triangle[column, column]) <= noise[column]:
                earlier = ", ".join(map(repr, self.free[:column]))
                cause = f"constant or a combination of {earlier}" if column else "all zeros"
                raise ValueError(f"The columns are collinear: {name!r} is {cause}. Drop it.")
        return triangle * size

    def at(self, matrix: Array) -> Covariates:
        """Any rows with the same columns, in this design's basis."""
        centred = matrix - self._centre
        free = centred if self._is_free.all() else centred[..., self._is_free]
        return Covariates(free @ self._inverse, centred @ self._fixed)

    def linear_form(self, name: str, baseline: Quantity) -> tuple[Array, Quantity]:
        """A free coefficient as slopes in the coordinates and a constant; an intercept takes `baseline`."""
        row = self.free.index(name)
        if row or not self.absorbs:
            return self._inverse[row], 0.0
        slopes = self._inverse[0] - self._centre[self._is_free] @ self._inverse
        return slopes, baseline - self._centre @ self._fixed

    def coordinates(self, coefficients: Array, baseline: Quantity) -> Array:
        """The inverse of `linear_form`, for one sample a row."""
        values = coefficients.copy()
        if self.absorbs:
            values[:, :1] += (
                values @ self._centre[self._is_free, None] + self._centre @ self._fixed - baseline
            )
        return values @ self._triangle.T

    def effects(self, coordinates: Array) -> dict[str, float]:
        """How far a move in the coordinates shifts the predictor through each centred column."""
        return dict(zip(self.free, self._inverse @ coordinates * np.hypot.reduce(self._triangle, axis=0)))
