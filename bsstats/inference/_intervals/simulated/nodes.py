"""The few questions whose cut-offs are simulated. They depend on the fit alone."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ...._estimation.conditions import Conditions
from ...._numerics import Array
from ...._numerics.jet import value_of
from ..._core.batch import Fitted
from .. import targets
from ..targets import Target

#: The shares failed at which every fit is calibrated.
_SHARES = (0.001, 0.1, 0.5, 0.97)
#: If under half the units failed, these multiples of their share are added, where the cut-off changes most.
_MULTIPLES = (1.0, 0.5, 0.2, 0.02)
#: A node this near another, in normal score, is left out.
_APART = 0.3
#: Conditions are extrapolated this share of their range beyond those tested.
_EXTRAPOLATED = 0.5


def _failed_share(fitted: Fitted) -> float:
    return float(fitted.rows.failures[0] / (fitted.rows.total[0] + 1))


def failed_scores(fitted: Fitted) -> Array:
    """The nodes along a life distribution, as rising normal scores of the share failed."""
    scores, failed = list(special.ndtri(_SHARES)), _failed_share(fitted)
    for score in special.ndtri(failed * np.array(_MULTIPLES)) if failed < 0.5 else ():
        if np.abs(scores - score).min() > _APART:
            scores.append(score)
    return np.sort(scores)


def _scales(fitted: Fitted) -> Array:
    """A typical life for each row, on its link scale."""
    rows = fitted.model.conditions.constant()
    return value_of(fitted.coordinates.law_over(fitted.theta, fitted.index, rows, jets=False).scale()[0])


def conditions(fitted: Fitted) -> Conditions:
    """Rows of covariates: beyond the harshest tested, at the centre, at the mildest, and beyond that.

    A model that is dear to simulate takes only the harshest and the mildest.
    """
    tested = fitted.model.conditions.constant()
    if not fitted.model.has_covariates:
        return tested.take([0])
    # Ties are broken by the covariates, so that the order of the rows does not matter.
    scales = np.broadcast_to(_scales(fitted), fitted.rows.low.shape)[0]
    order = np.lexsort([*np.hstack(tested.numbers()).T, scales])
    harshest, mildest = order[fitted.rows.frequencies[0, order] > 0][[0, -1]]
    if fitted.model.traits.row_cost > 1:
        return tested.take([harshest, mildest])
    rows = {}
    for name, matrix in tested.columns.items():
        step = _EXTRAPOLATED * (matrix[mildest] - matrix[harshest])
        centre = fitted.rows.shares[0] @ matrix
        rows[name] = np.array([matrix[harshest] - step, centre, matrix[mildest], matrix[mildest] + step])
    return Conditions(rows)


def conditions_count(fitted: Fitted) -> int:
    """How many nodes there are at each share failed."""
    return max(len(conditions(fitted)), 1)


def places(fitted: Fitted, asked: Conditions) -> Array:
    """Where each of the `asked` lies along the fit's `conditions`, counted from 0.

    It is nan under a load, and unless the test has one covariate, at three levels or more.
    """
    if not fitted.model.has_covariates or asked.vary:
        return np.full(max(len(asked), 1), np.nan)
    tested, at_nodes, at_asked = (
        np.hstack([each.columns[name] for name in fitted.model.conditions.columns])
        for each in (fitted.model.conditions, conditions(fitted), asked)
    )
    # Failure modes may each hold a copy of the same column.
    varying = tested[:, np.ptp(tested, axis=0) > 0]
    column = np.ptp(tested, axis=0).argmax()
    sense = np.sign(at_nodes[-1, column] - at_nodes[0, column])
    along = sense * at_nodes[:, column]
    if (varying != tested[:, [column]]).any() or len(np.unique(varying)) < 3 or (np.diff(along) <= 0).any():
        return np.full(len(asked), np.nan)
    return np.interp(sense * at_asked[:, column], along, np.arange(len(along)))


def at_conditions(function: Callable, arguments: Array, fitted: Fitted) -> Target:
    """The target at each row of `arguments`, and within that at each of the fit's `conditions`."""
    rows = conditions(fitted)
    argument, row = np.indices((len(arguments), max(len(rows), 1))).reshape(2, -1)
    return Target(function, arguments[argument], rows.take(row))


def quantiles(fitted: Fitted, scores: Array) -> Target:
    """The lives by which shares with these normal scores have failed."""
    return at_conditions(targets.quantile, targets.odds_at_score(scores)[:, None], fitted)


def _estimates(fitted: Fitted, lives: Target) -> Array:
    case = np.arange(len(lives.arguments))
    linked, link = lives.on_link_scale(fitted.coordinates, fitted.theta[0 * case], 0 * case, case)
    return link.value(linked.value)


def remaining_lives(fitted: Fitted, scores: Array) -> Target:
    """As `quantiles`, for units as old as the last that failed."""
    last = special.ndtri(min(_failed_share(fitted), 0.9))
    ages, lives = _estimates(fitted, quantiles(fitted, np.full(len(scores), last))), quantiles(fitted, scores)
    return Target(targets.quantile, np.column_stack([lives.arguments, ages]), lives.conditions)


def hazards(fitted: Fitted, scores: Array) -> Target:
    """The hazards at the estimates of `quantiles`."""
    lives = quantiles(fitted, scores)
    return Target(targets.hazard, _estimates(fitted, lives)[:, None], lives.conditions)
