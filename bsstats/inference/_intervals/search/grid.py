"""The profile log-likelihood on a grid of values of one or two parameters, for pictures."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from ...._estimation.solver import Ascent, Outcome
from ...._numerics import Array
from ..profile import Profile
from .constrained import Constraints
from .region import Region

#: A run stops once this little remains, which no picture shows, or after this many steps.
_ROUGH, _STEPS = 1e-5, 50
#: A start for another run need only come this close to its own maximum.
_ROUGH_START = 0.01
#: A parameter's slope in a coordinate is rounding if it is below this.
_NO_EFFECT = 1e-8


def profile_drop(profiles: Sequence[Profile], values: Sequence[Array], region: Region | None = None) -> Array:
    """How far the log-likelihood falls when each profile's parameter is held at its values; inf if unknown.

    The points of a `region` supply further starts, so that the highest of several profile paths is found.
    """
    first = profiles[0]
    goals = np.column_stack([own.searched(own.ruler.reading(value)) for own, value in zip(profiles, values)])
    estimates = np.column_stack([own.centre for own in profiles])
    held, bounds = Constraints(profiles, goals, _pivots(profiles)), first.fitted.model.box

    def maxima(start: Array) -> Ascent:
        return held.maxima(start, bounds, rough=_ROUGH, iterations=_STEPS)

    # Going half way first shows how the other coordinates move, which keeps the start close to the profile.
    halfway = held._replace(values=(goals + estimates) / 2).maxima(
        first.theta, bounds, rough=_ROUGH_START, iterations=_STEPS
    )
    found = maxima(2 * halfway.theta - first.theta)
    loglik, lost = found.value, found.outcome < Outcome.LIMIT
    if lost.any():
        loglik = np.fmax(loglik, maxima(np.where(lost[:, None], first.theta, np.nan)).value)
    if region is not None:
        loglik = np.fmax(loglik, maxima(region.likeliest_near(first, goals[:, 0])).value)
    return np.maximum(first.top - loglik, 0.0)


def _pivots(profiles: Sequence[Profile]) -> list[int]:
    """The coordinates that move the parameters most, preferring those in which the parameters are linear."""
    targets = [own.read(own.theta[:1], np.zeros(1, int)) for own in profiles]
    slopes = np.nan_to_num(np.vstack([target.gradient for target in targets]))
    curved = np.vstack([target.hessian[0].diagonal() != 0 for target in targets])

    def merit(pivots: tuple[int, ...]) -> tuple[bool, int, float, float]:
        own = range(len(pivots)), pivots
        effect = abs(np.linalg.det(slopes[:, pivots]))
        return effect > _NO_EFFECT, -curved[own].sum(), effect, np.abs(slopes[own]).prod()

    return list(max(permutations(range(slopes.shape[1]), len(profiles)), key=merit))
