"""`strength_limit` is the stress at which `tolerance_limit` is the life that is asked for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from bsstats import bs, regression

STRESS = np.repeat([250.0, 300, 350, 400], 6)
LIVES = 1e5 * (STRESS / 300) ** -8 * stats.lognorm.rvs(0.3, size=24, random_state=0)  # simulated


def test_r90c90_is_that_of_the_exact_normal_theory():
    x, y = np.column_stack([np.ones(24), np.log(STRESS)]), np.log(LIVES)
    line, (squares,), *_ = np.linalg.lstsq(x, y, rcond=None)

    def log_bound(stress):
        at = np.array([1, np.log(stress)])
        error = np.sqrt(at @ np.linalg.solve(x.T @ x, at))
        return at @ line - np.sqrt(squares / 22) * error * stats.nct.ppf(0.9, 22, stats.norm.ppf(0.9) / error)

    exact = optimize.brentq(lambda stress: log_bound(stress) - np.log(2e5), 100, 400)
    result = regression.from_formula(stats.lognorm, "t ~ log(s)", {"t": LIVES, "s": STRESS})
    assert_allclose(result.strength_limit(2e5, 0.90, 0.90), exact, rtol=1e-3)
    assert isinstance(result.strength_limit(2e5, 0.90, method="profile"), float)


@pytest.mark.thorough
def test_it_is_the_safe_side_whichever_way_life_runs():
    side = np.resize([1.0, -1.0], 24)
    table = {"t": 1e5 * (LIVES / 1e5) ** side, "s": STRESS, "side": side}
    result = regression.from_formula(bs, "t ~ log(s) * side", table)
    found = result.strength_limit([[1e5], [2e5]], 0.99, method="profile", X={"side": [1, -1]})
    for life, stresses in zip([1e5, 2e5], found):
        at = {"s": stresses, "side": [1, -1]}
        assert_allclose(result.tolerance_limit(0.99, method="profile", X=at), life, rtol=1e-5)
    assert found[0, 0] < 300 < found[0, 1]
    assert_allclose(result.strength_limit(1e5, 0.99, method="profile", X={"side": -1}), found[0, 1])


@pytest.mark.parametrize(("life", "content", "name"), [(1e5, 90, "content"), (-1, 0.9, "life")])
def test_bad_arguments_are_named(life, content, name):
    with pytest.raises(ValueError, match=f"^{name}: "):
        regression.fit(bs, LIVES, np.log(STRESS)).strength_limit(life, content)
