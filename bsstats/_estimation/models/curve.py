"""A log scale that is the user's own function of the covariates.

A curve's parameters come in any units, and often lie along a bent ridge. If the curve is linear in k of
them, the search replaces those by the log scale at k *anchors*: tested conditions, far apart. The others are
searched from a reference value, in units of their effect on the curve. A curve with a corner may have a
maximum between any two tested conditions, or at one, so its search starts with the corner in each gap.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import linalg, optimize

from ..._data.rows import Rows
from ..._errors import refuse
from ..._family import Family
from ..._family.parameters import FIX, POSITIVE, REAL, Parameter, SignedLog
from ..._numerics import Array, Quantity
from ..._numerics.corners import branches
from ..._numerics.jet import mapped, value_of, variable, where
from ..family_model.curve_model import Extras, StartingCurve
from ..family_model.nestable import Nestable
from ..laws.family_law import FamilyLaw, MayNeverFail
from ..laws.law import Law
from ..life_model import Traits
from ..standardisation import Link
from .user_function import UserFunction

COLUMNS = "columns"
#: A parameter is tested for linearity by moves that change the log scale by about this much.
_FAR = 7.0
#: How far the coordinates may go: a height in log life, and the others on their asinh scale.
_HEIGHT_RANGE, _OTHER_RANGE = 100.0, 10.0
#: A unit of a coordinate changes the curve by at most this much before the linear parameters make up for it.
_LARGEST_EFFECT = 10.0
#: The coordinates at which a parameter is tried for the gaps that it moves a corner to, and the most kept.
_SCAN, _MOST_GAPS = np.linspace(-4, 4, 801), 24
_FIX_CORNER = "Fix the corner, or the slope beyond it, with fixed=."


def _size(columns: Array) -> Array:
    return np.sqrt(np.mean(columns**2, axis=0))


class _Layout:
    """Which free parameters are linear, their anchors, and the units of the others."""

    def __init__(
        self, function: UserFunction, reference: dict[str, float], free: list[str], rows: Array
    ) -> None:
        self.function, self.reference, self.free = function, reference, free
        heights, slopes = function.jacobian(rows, reference, free)
        defined = np.isfinite(heights) & np.isfinite(slopes).all(axis=1)
        self._rows, self._heights = rows[defined], heights[defined]
        self._slopes = dict(zip(free, slopes[defined].T))
        #: For each linear parameter, whether it is its logarithm in which the curve is linear.
        self.linear: dict[str, bool] = {}
        for name in free:
            ways = [False, True] if reference[name] > 0 else [False]
            trials = (self.linear | {name: logarithmic} for logarithmic in ways)
            self.linear = next(filter(self._is_linear, trials), self.linear)
        basis = self._basis(self.linear)
        chosen = (
            linalg.qr(np.linalg.qr(basis)[0].T, pivoting=True)[2][: len(self.linear)] if self.linear else []
        )
        self.anchors, self.anchor_heights = self._rows[chosen], self._heights[chosen]
        #: Column j is the move in the linear parameters that raises the curve by 1 at anchor j alone.
        self.lifts = np.linalg.inv(basis[chosen])
        self.units = {name: self._unit(name, basis) for name in free if name not in self.linear}
        #: For each parameter that moves a corner, a coordinate in each gap between the tested conditions.
        self.gaps = {name: gaps for name in self.units if len(gaps := self._gaps(name, rows))}

    def _gaps(self, name: str, rows: Array) -> Array:
        values = variable(np.sinh(_SCAN)[:, None] * self.units[name] + self.reference[name], 0)
        made = branches(lambda: self.heights(rows, {name: values}))[1]
        sides = np.hstack([np.zeros((len(_SCAN), 0)), *(branch.first_greater for branch in made)])
        changes = np.flatnonzero((sides[1:] != sides[:-1]).any(axis=1))
        middles = (_SCAN[changes[:-1]] + _SCAN[changes[1:] + 1]) / 2
        return middles[:: len(middles) // _MOST_GAPS + 1]

    def _basis(self, linear: Mapping[str, bool]) -> Array:
        columns = [self._slopes[n] * (self.reference[n] if log else 1.0) for n, log in linear.items()]
        return np.reshape(columns, (len(linear), len(self._rows))).T

    def moved(self, moves: Any, linear: Mapping[str, bool] | None = None) -> dict[str, Quantity]:
        """The linear parameters, each that far from its reference value."""
        return {
            name: np.exp(move) * self.reference[name] if logarithmic else move + self.reference[name]
            for (name, logarithmic), move in zip((linear or self.linear).items(), moves)
        }

    def _is_linear(self, linear: Mapping[str, bool]) -> bool:
        basis = self._basis(linear)
        if not (sizes := _size(basis)).all() or np.linalg.matrix_rank(basis / sizes, 1e-9) < len(linear):
            return False
        moves = _FAR / sizes * np.cos(np.arange(len(linear)))
        for move in (moves, -moves):
            heights = self.heights(self._rows, self.moved(move, linear))
            if not np.allclose(heights, self._heights + basis @ move, rtol=1e-10, atol=1e-9):
                return False
        return True

    def _unit(self, name: str, basis: Array) -> float:
        slopes = self._slopes[name]
        residuals = slopes - basis @ np.linalg.lstsq(basis, slopes, rcond=None)[0] if self.linear else slopes
        effect = _size(residuals) + _size(slopes) / _LARGEST_EFFECT
        return float(1 / effect) if effect > 0 else abs(self.reference[name]) or 1.0

    def heights(self, rows: Array, params: Mapping[str, Quantity]) -> Quantity:
        """At the rows of a matrix. Parameters that are not given have their reference values."""
        return self.function(rows.T, [params.get(n, self.reference[n]) for n in self.function.parameters])[0]

    def basis_at(self, rows: Array, others: Mapping[str, Quantity]) -> tuple[Quantity, list[Quantity]]:
        """The curve with the linear parameters at their reference, and what each of the `lifts` adds."""
        count, length = len(self.linear), len(rows)
        moves = np.repeat(np.hstack([np.zeros((count, 1)), self.lifts]), length, axis=1)
        heights = self.heights(np.tile(rows, (count + 1, 1)), {**others, **self.moved(moves)})
        level, *lifted = (_columns(heights, j * length, length) for j in range(count + 1))
        return level, [height - level for height in lifted]


def _columns(table: Quantity, start: int, count: int = 1) -> Quantity:
    return mapped(table, lambda entry: entry[..., start : start + count])


def _solved(matrix: list[list[Quantity]], right: list[Quantity]) -> list[Quantity]:
    """Gauss-Jordan elimination on jets. The matrix is near the identity, so it needs no pivoting."""
    rows = [[*row, value] for row, value in zip(matrix, right)]
    for i in range(len(rows)):
        pivot = [entry / rows[i][0] for entry in rows[i][1:]]
        rows = [
            pivot if k == i else [a - b * row[0] for a, b in zip(row[1:], pivot)]
            for k, row in enumerate(rows)
        ]
    return [row[0] for row in rows]


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve(Nestable):
    """The scale's design has no columns. The conditions are the columns that the function reads."""

    function: UserFunction
    #: A value of each of the function's parameters, near which the search goes.
    reference: Mapping[str, float]
    #: The distinct conditions among which anchors are chosen: those with failures, if they are enough.
    tested: Array = field(repr=False)
    #: Goes before the function's names, where they would clash with the shapes of a rival family.
    prefix: str = ""

    kind = "curve"
    declared = Traits(
        why_endless="the curve may have a threshold above this stress, where no part fails. Ask at a "
        "higher stress",
        why_not_saved="This fit uses your own function, and code is never saved as JSON. Pickle the "
        "result, or "
        "keep its params and give them as the start of a new fit.",
    )

    @classmethod
    def from_record(cls, record: Mapping[str, Any], family: Family, weights: Array) -> Self:
        # The pickles of 0.3.0 hold no probe.
        return super().from_record(record, family, weights).probed()

    def probed(self) -> Self:
        """The model, made to notice if the user's function changes."""
        if self.function.probe is not None:
            return self
        return replace(
            self, function=self.function.probed(self.conditions.met(COLUMNS), self._layout.reference)
        )

    @cached_property
    def _layout(self) -> _Layout:
        names = self.function.parameters
        reference = {name: self.fixed.get(self.prefix + name, self.reference[name]) for name in names}
        return _Layout(
            self.function, reference, [n for n in names if self.prefix + n not in self.fixed], self.tested
        )

    @cached_property
    def extra_parameters(self) -> tuple[Parameter, ...]:
        def parameter(name: str) -> Parameter:
            furthest = _HEIGHT_RANGE if name in self._layout.linear else _OTHER_RANGE
            domain = POSITIVE if self._layout.linear.get(name) else REAL
            return Parameter(self.prefix + name, domain, (-furthest, furthest), (FIX, FIX))

        return tuple(map(parameter, self.function.parameters))

    @cached_property
    def traits(self) -> Traits:
        # With one tested level beyond a corner, the corner can slide and the slope there make up for it.
        return super().traits._replace(smooth=False, level_top=True) if self._layout.gaps else super().traits

    @property
    def coefficients(self) -> tuple[str, ...]:
        return self.function.parameters

    def _is_nonlinear(self) -> bool:
        return bool(self._layout.units) or self.conditions.vary

    def apart_from(self, family: Family) -> Self:
        names = self.function.parameters
        if self.prefix or not set(names) & set(family.shape_names):
            return self
        fixed = {f"curve:{name}" if name in names else name: value for name, value in self.fixed.items()}
        return replace(self, fixed=fixed, prefix="curve:")

    @property
    def form(self) -> Hashable:
        return id(self.function.function)

    # The curve.

    def _nonlinear_values(self, extras: Extras) -> dict[str, Quantity]:
        layout = self._layout
        return {
            n: np.sinh(extras[self.prefix + n]) * unit + layout.reference[n]
            for n, unit in layout.units.items()
        }

    def _values(self, extras: Extras) -> dict[str, Quantity]:
        """Every parameter of the function."""
        layout, others = self._layout, self._nonlinear_values(extras)
        rises = [extras[self.prefix + name] for name in layout.linear]
        # A corner that passes an anchor would leave a linear parameter with no hold on any.
        if others and rises and not layout.gaps:
            level, basis = layout.basis_at(layout.anchors, others)
            matrix = [[_columns(column, row) for column in basis] for row in range(len(rises))]
            wanted = [
                rise + layout.anchor_heights[row] - _columns(level, row) for row, rise in enumerate(rises)
            ]
            rises = _solved(matrix, wanted)
        moves = (sum(rise * share for rise, share in zip(rises, row)) for row in layout.lifts)
        return layout.reference | others | layout.moved(moves)

    def law(self, base: FamilyLaw, extras: Extras, columns: Mapping[str, Array], constants: Any) -> Law:
        values = self._values(extras)
        ordered = [values[name] for name in self.function.parameters]
        log_scale, endless = self.function(columns[COLUMNS], ordered, round_corners=bool(self._layout.gaps))
        location = where(endless, 0.0, base.location + log_scale)
        return MayNeverFail.of(replace(base, location=location), endless)

    def decode(self, extras: Extras, others: Mapping[str, Quantity], constants: Any) -> dict[str, Quantity]:
        return {self.prefix + name: value for name, value in self._values(extras).items()}

    def encode(self, params: Mapping[str, Array], constants: Any) -> tuple[Extras, dict[str, Any]]:
        layout, values = self._layout, {name: params[self.prefix + name] for name in self.function.parameters}
        extras = {n: np.arcsinh((values[n] - layout.reference[n]) / unit) for n, unit in layout.units.items()}
        at_anchors = {name: values[name] for name in layout.linear} if layout.gaps else values
        rises = np.atleast_2d(layout.heights(layout.anchors, at_anchors) - layout.anchor_heights)
        extras |= {name: rises[:, row, None] for row, name in enumerate(layout.linear)}
        return {self.prefix + name: value for name, value in extras.items()}, {}

    def link(self, name: str, constants: Any) -> Link | None:
        layout, name = self._layout, name.removeprefix(self.prefix)
        return Link(SignedLog(), layout.reference[name], layout.units[name]) if name in layout.units else None

    def require_valid(self, read: Mapping[str, Array], params: Mapping[str, float]) -> None:
        heights = self.function.jacobian(read[COLUMNS], params, [])[0]
        refuse(
            ~(heights > -np.inf),
            "X",
            "outside the curve, whose log scale is nan or -inf there",
            read[COLUMNS][:, 0],
        )

    # The search, and what it can find.

    def starting_curves(self, rows: Rows, log_times: Array, constants: Any) -> list[StartingCurve]:
        names = [self.prefix + name for name in self._layout.units]
        steps = np.vstack([np.zeros(len(names)), np.eye(len(names)), -np.eye(len(names))])
        in_gaps = [np.outer(gaps, np.equal(names, self.prefix + n)) for n, gaps in self._layout.gaps.items()]
        steps = np.vstack([steps, *in_gaps])
        found = [self._least_squares(rows, log_times, dict(zip(names, step))) for step in steps]
        # In a step-stress test the longest lives end at the highest stress, which misleads least squares.
        return found + [StartingCurve(dict.fromkeys(self.free_extras, 0.0))] * self.conditions.vary

    def _least_squares(self, rows: Rows, log_times: Array, extras: dict[str, Quantity]) -> StartingCurve:
        """The best linear parameters of each sample, given the coordinates of the others."""
        layout, others = self._layout, self._nonlinear_values(extras)
        level, columns = layout.basis_at(
            np.vstack([layout.anchors, self.conditions.columns[COLUMNS]]), others
        )
        level, count = value_of(level), len(columns)
        basis = np.reshape([value_of(column) for column in columns], (count, len(level))).T
        usable = np.isfinite(level + basis.sum(axis=1))[count:]
        # A run-out only hints at the life, so it counts for little.
        weights = rows.shares * (usable & np.isfinite(log_times)) * np.where(rows.high < np.inf, 1.0, 0.05)
        used, residuals = (
            np.where(usable[:, None], basis[count:], 0.0),
            np.where(weights > 0, log_times - level[count:], 0.0),
        )
        squares = (weights[:, None, :] * used.T) @ used
        rises = (np.linalg.pinv(squares, hermitian=True) @ ((weights * residuals) @ used)[..., None])[..., 0]
        heights = level + rises @ basis.T
        raised = rises if layout.gaps else heights[:, :count] - layout.anchor_heights
        extras = extras | {self.prefix + name: raised[:, row, None] for row, name in enumerate(layout.linear)}
        return StartingCurve(extras, np.where(usable, heights[:, count:], np.nan))

    def with_corners_moved(self) -> list[dict[str, float]]:
        """Other references, each with a corner amid the tested conditions."""
        layout = self._layout
        return [
            {**self.reference, name: np.sinh(gap) * layout.units[name] + layout.reference[name]}
            for name, gaps in layout.gaps.items()
            for gap in gaps[(len(gaps) - 1) // 2 :][:2]
        ]

    def with_best_line(self, rows: Rows) -> Self:
        """The model whose reference has the linear parameters that best fit one sample's log times."""
        return self._referred_to(self._curve_at(rows, np.zeros(len(self._layout.units))))

    def with_best_curve(self, rows: Rows) -> Self:
        """The same with every parameter fitted by least squares to the failures."""
        log_times, weights = np.log(rows.points()), rows.shares * (rows.high < np.inf)

        def squares(others: Array) -> float:
            try:
                errors = log_times - self._curve_at(rows, others)[1]
            except np.linalg.LinAlgError:
                return np.inf
            return np.nan_to_num(np.sum(weights * errors**2, where=weights > 0), nan=np.inf)

        if not (count := len(self._layout.units)):
            return self
        options = {
            "initial_simplex": np.vstack([np.zeros(count), np.eye(count)]),
            "xatol": 1e-2,
            "fatol": 1e-3,
        }
        best = optimize.minimize(squares, np.zeros(count), method="Nelder-Mead", options=options).x
        return self._referred_to(self._curve_at(rows, best))

    def _curve_at(self, rows: Rows, others: Array) -> StartingCurve:
        names = (self.prefix + name for name in self._layout.units)
        return self._least_squares(rows, np.log(rows.points()), dict(zip(names, others)))

    def _referred_to(self, curve: StartingCurve) -> Self:
        values = self._values(curve.extras)
        return replace(
            self, reference={name: float(np.ravel(value_of(value))[0]) for name, value in values.items()}
        )

    def explain(self, parameter: Parameter, up: bool) -> tuple[str, str]:
        if self._layout.gaps:
            return "the corner leaves too few tested levels beyond it", _FIX_CORNER
        boundary, advice = parameter.limit(up)
        is_height = parameter.name.removeprefix(self.prefix) in self._layout.linear
        return f"{parameter.name} -> an extreme" if is_height else boundary, advice

    def suits_rstar(self, rows: Rows) -> Array:
        if self.conditions.vary:
            return np.full(rows.samples, not self._layout.units)
        # Beyond the mildest conditions with a failure, run-outs cannot tell a long life from an endless one.
        heights = self.function.jacobian(self.conditions.columns[COLUMNS], self._layout.reference, [])[0]
        tested = rows.reduce(np.maximum, np.broadcast_to(heights, rows.low.shape), -np.inf)
        failed = rows.reduce(np.maximum, np.where(rows.high < np.inf, heights, -np.inf), -np.inf)
        return (failed >= tested) | (not self.traits.nonlinear)

    def local_basis(self) -> Array:
        slopes = self.function.jacobian(
            self.conditions.columns[COLUMNS], self._layout.reference, self._layout.free
        )[1]
        slopes = np.nan_to_num(slopes, posinf=0.0, neginf=0.0)
        return slopes / np.maximum(_size(slopes), 1e-300)
