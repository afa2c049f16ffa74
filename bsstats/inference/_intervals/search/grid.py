"""The profile log-likelihood on a grid of values of one or two parameters, for pictures."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from ...._estimation.estimate import Outcome
from ...._estimation.search.solver import Runs
from ...._numerics import Array
from ..profile import Profile
from .constrained import Constraints
from .region import Region

#: A run stops once this little remains, which no picture shows, or after this many steps.
_ROUGH, _STEPS = 1e-5, 50
#: A start for another run need only come this close to its own maximum.
_ROUGH_START = 0.01
#: Changes in the log-likelihood that show in a picture, and that make a cliff between two of its points.
_VISIBLE, _CLIFF = 0.01, 1.0
#: Dips and cliffs are tried again from their neighbours at most this many times.
_REPAIRS = 4
#: A parameter's slope in a coordinate is rounding if it is below this.
_NO_EFFECT = 1e-8


def profile_drop(profile: Profile, values: Array, region: Region) -> Array:
    """How far the log-likelihood falls when a parameter is held at each of some ordered values."""
    grid = _Grid([profile], [values])
    # The likelihood may have several profile paths, and the region knows the highest.
    grid.improve(region.likeliest_near(profile, grid.held.values[:, 0]))
    for _ in range(_REPAIRS):
        if not grid.improve(_starts_from_neighbours(grid.theta, grid.loglik)):
            break
    return np.maximum(profile.top - grid.loglik, 0.0)


def joint_drop(profiles: Sequence[Profile], values: Sequence[Array]) -> Array:
    """How far the log-likelihood falls when two parameters are held at each pair of values."""
    return profiles[0].top - _Grid(profiles, values).loglik


class _Grid:
    """The best theta found at each point of a grid, and its log-likelihood: -inf if there is none."""

    def __init__(self, profiles: Sequence[Profile], values: Sequence[Array]) -> None:
        goals = np.column_stack(
            [profile.searched(profile.link.linked(at)) for profile, at in zip(profiles, values)]
        )
        self.held = Constraints(profiles, goals, _pivots(profiles))
        self.bounds = profiles[0].fitted.coordinates.parameter_bounds
        # Going half way first shows how the other coordinates move, which keeps the start near the profile.
        halfway = self.held._replace(
            values=(goals + np.column_stack([profile.centre for profile in profiles])) / 2
        )
        estimate = profiles[0].theta
        midpoint = halfway.maxima(estimate, self.bounds, rough=_ROUGH_START, iterations=_STEPS).theta
        found = self._maxima(2 * midpoint - estimate)
        self.theta, self.loglik = found.theta, found.value
        self.improve(np.where(found.outcome[:, None] < Outcome.BOUNDARY, estimate, np.nan))

    def _maxima(self, start: Array) -> Runs:
        return self.held.maxima(start, self.bounds, rough=_ROUGH, iterations=_STEPS)

    def improve(self, start: Array) -> bool:
        """Try again from each finite row of `start`; returns whether any point rose visibly."""
        if np.isnan(start).all():
            return False
        found = self._maxima(start)
        rise = found.value - self.loglik
        self.theta[rise > 0], self.loglik[rise > 0] = found.theta[rise > 0], found.value[rise > 0]
        return bool((rise > _VISIBLE).any())


def _starts_from_neighbours(theta: Array, loglik: Array) -> Array:
    """For each point in a dip or below a cliff, its higher neighbour's theta; nan for the others."""
    padded = np.pad(loglik, 1, constant_values=np.nan)
    before, after = padded[:-2], padded[2:]
    highest = np.fmax(before, after)
    suspect = (loglik < (before + after) / 2 - _VISIBLE) | (loglik < highest - _CLIFF)
    neighbour = np.arange(len(loglik)) + np.where(after == highest, 1, -1)
    return np.where(suspect[:, None], theta[neighbour], np.nan)


def _pivots(profiles: Sequence[Profile]) -> list[int]:
    """The coordinates that move the parameters most, preferring those in which the parameters are linear."""
    targets = [profile.target_at(profile.theta[:1], np.zeros(1, int)) for profile in profiles]
    slopes = np.nan_to_num(np.vstack([target.gradient for target in targets]))
    curved = np.vstack([target.hessian[0].diagonal() != 0 for target in targets])

    def merit(pivots: tuple[int, ...]) -> tuple[bool, int, float, float]:
        diagonal = range(len(pivots)), pivots
        effect = abs(np.linalg.det(slopes[:, pivots]))
        return effect > _NO_EFFECT, -curved[diagonal].sum(), effect, np.abs(slopes[diagonal]).prod()

    return list(max(permutations(range(slopes.shape[1]), len(profiles)), key=merit))
