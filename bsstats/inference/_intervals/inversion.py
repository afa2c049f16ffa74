"""Bounds on a probability or a strength that are the inverses of the bounds on life.

One cut-off gives one likelihood region, whose bounds on life and on survival are inverses. So a probability
must take the cut-off of the life that it ends at. So must a strength.
"""

from collections.abc import Callable

import numpy as np

from ..._numerics import Array
from .profile import Profile
from .search.ends import ends
from .search.region import Region

#: The two cut-offs agree to within this, after at most this many searches.
_TOLERANCE, _SEARCHES = 2e-5, 12
#: The excess falls about as fast as the root rises. A secant that falls more slowly than this is noise.
_LEAST_FALL = 0.3


def matched_to_lives(
    profile: Profile, region: Region, cutoffs: Callable[[Array, Array], Array], rows: Array, start: Array
) -> Array:
    """The ends of the problems in `rows`, as searched, from the cut-offs `start` of all the problems.

    ``cutoffs(rows, linked)`` gives those of the lives at which the targets have these linked values.
    """
    root, found = start.copy(), np.full(len(start), np.nan)
    low, high = np.full(len(start), -np.inf), np.full(len(start), np.inf)
    last_root, last_excess = np.full((2, len(start)), np.nan)
    live = rows
    for _ in range(_SEARCHES):
        if not len(live):
            break
        found[live] = ends(profile, region, root, live).value
        live = live[~np.isnan(found[live])]
        here = root[live]
        excess = cutoffs(live, profile.linked(found[live])) - here
        # The excess falls as the root rises, so the secant method can be kept inside a bracket.
        low[live], high[live] = np.where(excess > 0, here, low[live]), np.where(excess < 0, here, high[live])
        fall = (last_excess[live] - excess) / (here - last_root[live])
        secant = here + excess / np.where(fall > _LEAST_FALL, fall, 1.0)
        inside = (secant > low[live]) & (secant < high[live])
        root[live] = np.where(inside, secant, (low[live] + high[live]) / 2)
        last_root[live], last_excess[live] = here, excess
        live = live[(np.abs(excess) > _TOLERANCE) & (high[live] - low[live] > _TOLERANCE)]
    return found[rows]
