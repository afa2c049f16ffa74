"""Curves that are fitted to tests under loads, or with varying scatter."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from bsstats import Sample, bs, inference, regression
from bsstats.regression import Load

PEAKS, LEVELS, SHARES = (
    np.repeat([260.0, 300, 360, 450], 5),
    np.array([0.5, 0.8, 1]),
    np.array([50, 10, 2]) / 62,
)
SPECTRA = [Load.spectrum(SHARES, {"stress": peak * LEVELS}) for peak in PEAKS]


def stromeyer(stress, a, b, d):
    return a + b * np.log(stress - d)


def rate(stress, a, b, d):
    return np.exp(-a) * np.maximum(stress - d, 0) ** -b


def maximum(loglik, start):
    options = {"maxiter": 9000, "maxfev": 9000}
    return -optimize.minimize(
        lambda p: -loglik(*p), start, method="Nelder-Mead", tol=1e-9, options=options
    ).fun


def both(data, loads):
    curve = regression.fit_curve(bs, data, loads, stromeyer, {"a": 15, "b": -1, "d": 100})
    return regression.fit_fatigue_limit(bs, data, loads), curve


@pytest.mark.thorough
def test_under_spectra_the_levels_below_the_limit_do_no_damage():
    def scales(*curve):
        return 1 / (rate(PEAKS[:, None] * LEVELS, *curve) @ SHARES)

    lives = bs.rvs(0.3, scale=scales(18.4, -2, 200), random_state=2)
    best = maximum(
        lambda alpha, *c: stats.fatiguelife.logpdf(lives, alpha, scale=scales(*c)).sum(), [0.3, 18.4, -2, 200]
    )
    built_in, curve = both(lives, SPECTRA)
    assert_allclose([built_in.loglik, curve.loglik], best)
    bounds = [fit.tolerance_limit(0.9, method="profile", X={"stress": 300}) for fit in (built_in, curve)]
    assert_allclose(*bounds, 1e-4)
    for again in (inference.from_json(built_in.to_json()), pickle.loads(pickle.dumps(built_in))):
        assert again.predict(SPECTRA[0]).median() == built_in.predict(SPECTRA[0]).median()


@pytest.mark.thorough
def test_steps_with_a_rest_and_run_outs():
    stresses, holds = np.array([230.0, 0, 280, 380]), np.repeat([5e3, 3e4, 1.5e5], 10)
    loads = [Load([hold, hold, hold / 4, np.inf], {"stress": stresses}) for hold in holds]
    ends = holds[:, None] * [0, 1, 2, 2.25, 100]

    def damage(t, *curve):
        return np.diff(np.minimum(ends, t[:, None])) @ rate(stresses, *curve)

    reached = bs.rvs(0.3, size=30, random_state=3)
    by_ends = np.column_stack([damage(end, 18.4, -2, 200) for end in ends.T])
    times = np.minimum([np.interp(*unit) for unit in zip(reached, by_ends, ends)], 1.2e5)
    failed, present = times < 1.2e5, stresses[(times[:, None] > ends[:, 1:]).sum(axis=1)]

    def loglik(alpha, *curve):
        law, done = stats.fatiguelife(alpha), damage(times, *curve)
        with np.errstate(divide="ignore"):
            return np.where(failed, law.logpdf(done) + np.log(rate(present, *curve)), law.logsf(done)).sum()

    assert 0 < failed.sum() < 30
    fits = both(Sample(times, failed), loads)
    assert_allclose([fit.loglik for fit in fits], maximum(loglik, [0.3, 18.4, -2, 200]))
    assert inference.from_json(fits[0].to_json()).loglik == fits[0].loglik


def test_what_loads_cannot_show_is_refused():
    with pytest.raises(stats.FitError, match="A spectrum counts as one level"):
        regression.fit_fatigue_limit(bs, PEAKS, SPECTRA[0])
    with pytest.raises(ValueError, match="drop varying_scatter"):
        regression.fit_fatigue_limit(bs, PEAKS, SPECTRA, varying_scatter=True)


def test_a_curve_whose_scatter_varies_is_the_built_in_one():
    lives = bs.rvs(0.3 * (PEAKS / 300) ** -2, scale=1 / rate(PEAKS, 18.4, -2, 200), random_state=0)
    built_in = regression.fit_fatigue_limit(bs, lives, PEAKS, varying_scatter=True)
    curve = regression.fit_curve(
        bs, lives, PEAKS, stromeyer, {"a": 15, "b": -1, "d": 100}, shape_X=np.log(PEAKS)
    )
    assert_allclose(list(curve.params.values()), list(built_in.params.values()), 1e-5)
    bound = curve.tolerance_limit(0.9, method="profile", X=[280], shape_X=np.log([280]))
    assert_allclose(bound, built_in.tolerance_limit(0.9, method="profile", X=[280]), 1e-4)
