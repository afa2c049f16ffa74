"""Fitting the user's own curve of strength against life."""

from collections.abc import Callable, Mapping
from typing import Any, cast

import numpy as np
from scipy.stats import FitError

from ..._data.sample import Sample
from ..._distributions.base import Distribution
from ..._errors import warn
from ..._estimation.conditions import Conditions
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.models.curve import COLUMNS, Curve
from ..._estimation.models.strength_curve.own_curve import LogOf, OwnStrength
from ..._estimation.models.user_function import UserFunction
from ..._numerics import Array
from ...inference._core.batch import Fitted
from .._formula.syntax import as_it_is_now
from .curve import arguments_of, checked_start, searched, separable
from .stress_column import Stresses, require_curve_failures

#: The fitted curve must go on falling from this share of the shortest life to this multiple of the longest.
_SHORTER, _LONGER = 1e-2, 1e4


def fit_own_strength(
    dist: Distribution,
    sample: Sample,
    stresses: Stresses,
    curve: Callable,
    start: Any,
    held: Mapping[str, Any],
) -> tuple[Fitted, str]:
    family, weights = dist._family, sample.weights
    start = checked_start({} if start is None else start, curve, held, family.shape_names, "curve")
    function = UserFunction(
        LogOf(curve), (_life_of(curve, start),), tuple(start), as_fitted=LogOf(as_it_is_now(curve))
    )
    shapes = FamilyModel(family, {"loc": 0.0, "scale": 1.0})
    if unknown := [n for n in held if n not in start and shapes.resolved(n) not in family.shape_names]:
        known = ", ".join([*start, *family.shape_names])
        raise ValueError(f"There is no parameter {unknown[0]!r}; the parameters are {known}.")
    fixed = shapes.checked({n: v for n, v in held.items() if n not in start})
    fixed |= {name: start[name] for name in start if name in held}

    def model_from(reference: Mapping[str, float], lives: Array) -> OwnStrength:
        stored = {"function": function, "reference": reference, "tested": np.unique(lives)[:, None]}
        return OwnStrength.of(family, stresses.conditions, fixed, weights, False, **stored).identified()

    rows = sample._rows.as_lifetimes(0.0, sample._positions)
    lives, failed = rows.points()[0], (rows.high[0] < np.inf) & (weights > 0)
    _require_falling(function, start, lives[weights > 0])
    model = model_from(start, lives[weights > 0])
    require_curve_failures(model, sample)
    if model._layout.gaps:
        raise ValueError(
            "curve has a corner, at which the density of life jumps, and the likelihood with it. Round the "
            'corner, as with np.logaddexp, or use curve="knee".'
        )
    # A curve drawn through the failures by least squares is a start that depends little on the user's.
    points = Sample(np.exp(model.points(rows)[1] + 0 * rows.low)[0, failed], weights=weights[failed])
    columns = Conditions({COLUMNS: lives[failed, None]})
    drawn = Curve(family, model.fixed, columns, function=function, reference=start, tested=model.tested)
    drawn = separable(
        drawn.with_designs({"scale": ((), np.empty((len(points), 0)), False)}, points.weights), points
    )
    fits, error = [], None
    for reference in (drawn.with_best_curve(points._rows).reference, drawn.reference, start):
        try:
            fits.append(searched(model_from(reference, model.tested), sample))
        except FitError as failure:
            error = failure
    if error and not fits:
        raise error
    fitted, warning = max(fits, key=lambda fit: (round(fit[0].loglik[0], 3), fit[0].outcome[0]))
    best = cast(OwnStrength, fitted.model).probed()
    _warn_if_it_turns(function, {**best.fixed, **{n: v[0] for n, v in fitted.params.items()}}, model.tested)
    return Fitted(best, fitted.rows, fitted.params, fitted.outcome), warning


def _life_of(curve: Callable, start: Mapping[str, float]) -> str:
    """The name of the function's first argument."""
    arguments = list(arguments_of(curve, "curve").values())
    if not arguments or arguments[0].name in start:
        raise ValueError("curve must take the life as its first argument, and then its parameters.")
    life, *others = arguments
    if missing := [
        other.name for other in others if other.default is other.empty and other.name not in start
    ]:
        raise ValueError(f"Give a rough value for {', '.join(missing)} in start=.")
    return life.name


def _require_falling(function: UserFunction, start: Mapping[str, float], lives: Array) -> None:
    lives = np.unique(lives)
    try:
        heights = function.jacobian(lives[:, None], start, list(start))[0]
        alone = function([lives[-1:, None]], [np.full((2, 1), value) for value in start.values()])[0]
    except (TypeError, ValueError, IndexError) as error:
        raise type(error)(
            f"curve must work elementwise on arrays of any shape, with no if. It failed: {error}"
        ) from error
    values = ", ".join(f"{name} = {value:g}" for name, value in start.items())
    if not (finite := np.isfinite(heights)).all():
        raise ValueError(
            f"At the start ({values}), curve is not a positive number at the life {lives[~finite][0]:g}. It "
            "must return the strength itself, not its logarithm."
        )
    if not np.allclose(alone, heights[-1], rtol=1e-9, atol=1e-9):
        raise ValueError("The strength at one life depends on the other lives: write the constant itself.")
    if len(lives) > 1 and not heights[-1] < heights[0]:
        raise ValueError(f"At the start ({values}), the strength does not fall as the life grows.")


def _warn_if_it_turns(function: UserFunction, params: Mapping[str, float], tested: Array) -> None:
    lives = np.geomspace(_SHORTER * tested.min(), _LONGER * tested.max(), 200)
    if (rising := np.diff(function.jacobian(lives[:, None], params, [])[0]) > 1e-12).any():
        first, last = lives[:-1][rising][0], lives[1:][rising][-1]
        warn(
            f"The fitted strength rises with life between {first:.3g} and {last:.3g}, where no answer means "
            "anything. Fix a parameter, or write the curve so that it must fall."
        )
