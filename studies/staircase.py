"""The coverage study's up-and-down tests, in which each outcome sets the next stress."""

import numpy as np
from scipy import stats

from bsstats import bs
from bsstats._data.rows import Rows
from bsstats._distributions.lifetimes import require_distribution
from bsstats._estimation.family_model.model import FamilyModel
from studies.coverage_designs import Test, at_share, one_sample

STRENGTH = stats.norm(300, 10)


def up_and_down(step):
    """Down by `step` sigmas after a failure, and up after a run-out.

    The first stress is a guess within one sigma of the median, so the levels fall anywhere on the law.
    """

    def plan(strengths, law, rng):
        first = law.median() + law.std() * rng.uniform(-1, 1, len(strengths))
        # Levels are counted, so that a stress that comes round again is the very same number.
        level, stress = np.zeros(len(strengths)), np.empty(strengths.shape)
        for specimen, strength in enumerate(strengths.T):
            stress[:, specimen] = first + level * step * law.std()
            level += np.where(strength <= stress[:, specimen], -1, 1)
        failed = strengths <= stress
        return Rows(np.where(failed, -np.inf, stress), np.where(failed, stress, np.inf))

    return plan


def staircase(size, step, known_sigma=False):
    dist = require_distribution(stats.norm)
    model = FamilyModel(dist._family, {"scale": STRENGTH.std()} if known_sigma else {})
    return Test(dist, model, size, STRENGTH, STRENGTH, up_and_down(step), params={"scale": STRENGTH.std()})


#: The tests by title.
STAIRCASES = {
    "15 specimens, step of one sigma": staircase(15, 1),
    "30 specimens, step of one sigma": staircase(30, 1),
    "15 specimens, step of half a sigma": staircase(15, 0.5),
    "30 specimens, step of 1.5 sigma": staircase(30, 1.5),
    "8 specimens, step of one sigma": staircase(8, 1),
    "15 specimens, one sigma, under `bs`": one_sample(bs(1 / 30, scale=300), 15, up_and_down(1)),
    "30 specimens, one sigma, under `bs`": one_sample(bs(1 / 30, scale=300), 30, up_and_down(1)),
    "`scale` fixed, 15 specimens, one sigma": staircase(15, 1, known_sigma=True),
    "No staircase: 20 strengths, of which those above the median are suspended": one_sample(
        STRENGTH, 20, at_share(0.5)
    ),
}
