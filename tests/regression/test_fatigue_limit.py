import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from bsstats import Sample, bs, inference, regression
from tests.oracle import with_warning

STRESS = np.repeat([180.0, 215, 240, 300, 400], 6)
LIVES = np.where(STRESS > 200, bs.rvs(0.4, scale=1e7 * np.abs(STRESS - 200) ** -2, random_state=1), np.inf)
DATA = Sample(np.minimum(LIVES, 5e4), LIVES < 5e4)


def plain_loglik(b0, b1, limit, alpha):
    used = limit < STRESS
    life, t = stats.fatiguelife(alpha, scale=np.exp(b0) * (STRESS[used] - limit) ** b1), DATA.low[used]
    return np.where(DATA.high[used] < np.inf, life.logpdf(t), life.logsf(t)).sum()


@pytest.mark.parametrize(
    ("dist", "varying", "params", "loglik", "ends"),
    [
        (bs, False, (32.14535, -5.42567, 207.553, 0.503119), -889.90432, (159.329, 231.225)),
        (bs, True, (30.76495, -5.18493, 212.454, 9.01454, -1.69238), -885.16977, (170.621, 234.080)),
        (stats.lognorm, False, None, -889.77370, (164.948, 232.156)),
    ],
)
def test_the_laminate_panel(outside, dist, varying, params, loglik, ends):
    table = outside("laminate_panel")
    data = Sample(table["time"], table["failed"])
    result = regression.fit_fatigue_limit(dist, data, table["stress"], varying_scatter=varying)
    assert_allclose(list(result.params.values()), params or list(result.params.values()), rtol=2e-5)
    assert_allclose(result.loglik, loglik, atol=1e-5)
    assert_allclose(list(result.confidence_interval("limit", method="profile")), ends, atol=1e-3)
    assert result.confidence_interval("limit").method == "rstar"


def test_a_run_out_below_the_limit_survives_for_certain():
    result = pickle.loads(pickle.dumps(regression.fit_fatigue_limit(bs, DATA, STRESS)))
    point = list(result.params.values())
    assert 180 < result.params["limit"] < 215
    assert_allclose(result.loglik, plain_loglik(*point))
    assert (
        optimize.minimize(lambda p: -plain_loglik(*p), point, method="Nelder-Mead").fun
        > -result.loglik - 1e-7
    )
    assert (
        result.predict({"stress": [150, 300]}).median()[0]
        == result.tolerance_limit(0.9, X={"stress": 20})
        == np.inf
    )
    assert result.sf_interval(1e9, X={"stress": 20}).low == 1
    assert np.isfinite(result.residuals()).all()
    below = {"stress": result.params["limit"] - 2}
    assert result.quantile_interval(0.1, X=below).high == np.inf > result.tolerance_limit(0.9, X=below) > 5e4


@pytest.mark.parametrize("name", ["intercept", "log(stress - limit)", "limit", "alpha"])
def test_a_profile_end_is_where_a_fixed_fit_has_dropped(name):
    result = regression.fit_fatigue_limit(bs, DATA, STRESS)
    for end in result.confidence_interval(name, method="profile"):
        held = regression.fit_fatigue_limit(bs, DATA, STRESS, fixed={name: end})
        assert_allclose(held.loglik, plain_loglik(*held.params.values()))
        assert_allclose(inference.likelihood_ratio_test(held, result, "asymptotic").pvalue, 0.05, rtol=1e-4)


def test_tests_and_resampling():
    result = regression.fit_fatigue_limit(bs, DATA, STRESS)
    test = inference.likelihood_ratio_test(regression.fit(bs, DATA, np.log(STRESS)), result)
    assert (test.df, test.pvalue < 0.01, test.method.endswith("mixture")) == (1, True, True)
    wider = regression.fit_fatigue_limit(bs, DATA, STRESS, varying_scatter=True)
    assert inference.likelihood_ratio_test(result, wider).pvalue > 0.01
    assert inference.goodness_of_fit(result, n_mc_samples=49, rng=0).pvalue > 0.02
    replicates = with_warning(inference.bootstrap, result, 100, rng=0)[0]
    assert_allclose(replicates.std_errors["alpha"], result.std_errors["alpha"], rtol=0.3)
    with pytest.raises(ValueError, match="not nested"):
        inference.likelihood_ratio_test(regression.fit(bs, DATA, STRESS), result)


def test_without_curvature_the_limit_goes_to_zero():
    lives = bs.rvs(0.2, scale=np.exp(-STRESS / 40), random_state=0)
    result, warning = with_warning(regression.fit_fatigue_limit, bs, lives, STRESS)
    assert "limit -> 0" in warning
    assert_allclose(result.loglik, regression.fit(bs, lives, np.log(STRESS)).loglik, atol=1e-3)
    assert result.confidence_interval("limit").low == 0


def test_what_cannot_be_fitted():
    with pytest.raises(stats.FitError, match="three stress levels"):
        regression.fit_fatigue_limit(bs, DATA.low[18:], STRESS[18:])
    with pytest.raises(stats.FitError, match="below the lowest stress"):
        regression.fit_fatigue_limit(bs, DATA, STRESS, fixed={"limit": 250})
    with pytest.raises(ValueError, match="not positive"):
        regression.fit_fatigue_limit(bs, DATA, STRESS - 200)


def test_a_row_without_weight_does_not_change_the_method():
    stress = np.repeat([220, 250, 300, 400], 10)
    lives = bs.rvs(0.3, scale=1e8 * (stress - 200.0) ** -2, random_state=0)
    padded = regression.fit_fatigue_limit(bs, Sample([*lives, 5], weights=[1] * 40 + [0]), [*stress, 100])
    found, plain = (
        result.quantile_interval(0.1, X={"stress": 300})
        for result in (padded, regression.fit_fatigue_limit(bs, lives, stress))
    )
    assert found.method == plain.method == "rstar"
    assert_allclose(found, plain, rtol=1e-4)
