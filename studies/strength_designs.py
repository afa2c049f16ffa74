"""The coverage study's tests of strength curves. B10 is asked at the true 10% strength at a design life."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats

from bsstats import bs
from bsstats._distributions.lifetimes import require_distribution
from bsstats._estimation.conditions import Conditions
from bsstats._estimation.models.strength_curve.coffin_manson import CoffinManson
from bsstats._estimation.models.strength_curve.knee import Knee
from studies.coverage_designs import Test, at_time
from tests.plain_strength import coffin_manson, knee, life_at


@dataclass
class WithStrength:
    factor: object
    strength: object
    stress: np.ndarray

    def rvs(self, size, random_state):
        return self.ppf(random_state.random(size))

    def ppf(self, q):
        return np.minimum(life_at(self.strength, self.stress / self.factor.ppf(q)), 1e30)


def strength_test(model, strength, factor, levels, each, life, **fixed):
    """The run-outs are at 1e7 cycles."""
    dist, stress = require_distribution(factor.dist), np.repeat(levels, each) * 1.0
    model = model.of(dist._family, Conditions({"stress": stress[:, None]}), fixed, np.ones(len(stress)))
    at = strength(life) * factor.ppf(0.1)
    tested, asked = (WithStrength(factor, strength, stresses) for stresses in (stress, at))
    conditions = model.conditions_from({"stress": np.array([[at]])})
    return Test(dist, model, len(stress), tested, asked, at_time(1e7), conditions)


def knee_test(size, true_k2, factor=bs(0.06), **fixed):  # noqa: B008
    strength = partial(knee, knee_stress=300, knee_life=1e6, k1=6, k2=true_k2)
    return strength_test(Knee, strength, factor, [285, 305, 340, 400, 480], size // 5, 2e6, **fixed)


def strain_life_test(size):
    strain = partial(
        coffin_manson, elastic=0.005, elastic_exponent=-0.09, plastic=0.4, plastic_exponent=-0.58
    )
    return strength_test(CoffinManson, strain, bs(0.08), [0.0015, 0.002, 0.003, 0.006, 0.015], size // 5, 1e5)


TESTS = {
    "strength": {
        "Knee free, n = 15": knee_test(15, 40),
        "Knee free, n = 30": knee_test(30, 40),
        "`knee_life` and `k2` = ∞ fixed, n = 15": knee_test(15, np.inf, knee_life=1e6, k2=np.inf),
        "`knee_life` and `k2` = ∞ fixed, n = 30": knee_test(30, np.inf, knee_life=1e6, k2=np.inf),
        "Strain-life, n = 20": strain_life_test(20),
        "Knee free, Weibull, n = 80": knee_test(80, 18, stats.weibull_min(20)),
    }
}
