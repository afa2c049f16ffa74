"""Below a fatigue limit, the predicted life is infinite for certain. The data are simulated."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from scipy import stats

import bsstats as b
from bsstats import bs, regression

STRESS = np.repeat([220, 250, 300, 400], 10)
LIVES = bs.rvs(0.3, scale=1e8 * (STRESS - 200.0) ** -2, random_state=0)
INF, NAN = np.inf, np.nan
TIMES, SHARES = [-1, 0, 1e4, INF, NAN], [0, 1e-300, 0.5, 1, 2]
CURVES = {
    "pdf": (TIMES, [0, 0, 0, 0, NAN]),
    "logpdf": (TIMES, [-INF, -INF, -INF, -INF, NAN]),
    "cdf": (TIMES, [0, 0, 0, 1, NAN]),
    "logcdf": (TIMES, [-INF, -INF, -INF, 0, NAN]),
    "sf": (TIMES, [1, 1, 1, 0, NAN]),
    "logsf": (TIMES, [0, 0, 0, -INF, NAN]),
    "ppf": (SHARES, [0, INF, INF, INF, NAN]),
    "isf": (SHARES, [INF, INF, INF, 0, NAN]),
    "hazard": (TIMES, [0, 0, 0, 0, NAN]),
    "cumulative_hazard": (TIMES, [0, 0, 0, INF, NAN]),
    "mean_residual_life": (TIMES, [INF, INF, INF, INF, NAN]),
}


@pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning")
@pytest.mark.parametrize(
    ("dist", "fixed"),
    [
        (bs, {}),
        (b.bs_t, {"df": 1.5}),
        (b.with_cure(bs), {"cure": 0.01}),
        (stats.lognorm, {}),
        (stats.weibull_min, {"c": 0.8}),
        (stats.gamma, {}),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_every_method_answers_without_a_warning(dist, fixed):
    result = regression.fit_fatigue_limit(dist, LIVES, STRESS, fixed=fixed | {"limit": 200})
    both, above = (result.predict({"stress": stresses}) for stresses in ([100, 300], [300]))
    both = pickle.loads(pickle.dumps(both))
    for name, (points, answers) in CURVES.items():
        if hasattr(above, name):
            found = getattr(both, name)(np.c_[points])
            assert_equal(found[:, 0], answers)
            with np.errstate(all="ignore"):
                assert_allclose(found[:, 1:], getattr(above, name)(np.c_[points]))
    for name in ("median", "mean", "mode", "hazard_peak"):
        if hasattr(above, name):
            assert_allclose(getattr(both, name)(), [INF, *getattr(above, name)()])
    assert_equal(both.support(), [[0, 0], [INF, INF]])
    assert_equal(np.array([both.interval(0.9), both.interval(confidence=1)])[..., 0], [[INF, INF], [0, INF]])
    assert_allclose(np.array(both.interval(0.9))[:, 1:], above.interval(0.9))
    assert both.ppf(q=0.1)[0] == both.rvs(random_state=0)[0] == both.moment(1)[0] == INF
    assert both.stats("mvsk")[0][0] == INF
    assert not np.isfinite([both.var()[0], both.std()[0], both.entropy()[0]]).any()
    below = result.predict({"stress": 100})
    assert (below.expect(), below.expect(lambda t: 1 / t), below.expect(ub=1e9)) == (INF, 0, 0)
