"""The random fatigue limit, against a fine quadrature over the limit and Pascual and Meeker's tables."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from bsstats import BoundaryWarning, Sample, bs, bs_t, gbs2, inference, plotting, regression, with_cure
from bsstats.regression import Load, fit_random_fatigue_limit
from tests.plain import loglik_of, maximum

SLOPE = "log(stress - limit)"
STRESS = np.repeat([205, 225, 270, 380.0], 12)
LIMITS = stats.lognorm.rvs(0.05, scale=200, size=48, random_state=1)
LIVES = bs.rvs(0.3, scale=1e10 * np.maximum(STRESS - LIMITS, 1e-9) ** -2.5, random_state=2)
TEST = Sample(LIVES.clip(max=1e8), LIVES < 1e8)
NODES, WEIGHTS = special.roots_legendre(8)


@pytest.fixture(scope="module")
def result():
    return fit_random_fatigue_limit(bs, TEST, STRESS)


def over_limits(limit, stress, function, panels=150):
    """The integral of ``function(excess)`` over the limits below each stress."""
    stress = np.reshape(stress, (-1, 1))
    lowest = np.minimum(limit.ppf(1e-14), stress / 2)
    top = np.minimum(stress, limit.isf(1e-16))
    shares = ((np.arange(panels)[:, None] + (1 + NODES) / 2) / panels).ravel()
    # The nodes crowd towards the stress, where the life changes fastest.
    limits = top - (top - lowest) * shares**2
    widths = (top - lowest) * shares * np.tile(WEIGHTS, panels) / panels
    return (function(limits) * limit.pdf(limits) * widths).sum(axis=1)


def plain_law(dist, limit_dist, stress, b0, b1, spread, scale, *shapes, panels=150):
    limit, stress = limit_dist(spread, scale=scale), np.reshape(stress, (-1, 1))

    def mixed(function, t):
        return over_limits(
            limit,
            stress,
            lambda g: function(t[:, None], *shapes, scale=np.exp(b0) * (stress - g) ** b1),
            panels,
        )

    return lambda t: np.log(mixed(dist.pdf, t)), lambda t: 1 - mixed(dist.cdf, t)


@pytest.mark.parametrize(
    ("dist", "estimates", "loglik", "lives", "bounds"),
    [
        (
            stats.lognorm,
            [30.27241, -5.10012, 0.031400, 5.365834, 0.289455],
            -86.221189,
            [6135.83, 883.605, 37.5539],
            [4911.4, 768.63, 31.284],
        ),
        pytest.param(
            bs,
            [30.31651, -5.10785, 0.031414, 5.365138, 0.292488],
            -86.206823,
            [6136.9, 884.27, 37.5387],
            [4915.7, 769.88, 31.300],
            marks=pytest.mark.thorough,
        ),
    ],
)
def test_the_papers_tables(outside, dist, estimates, loglik, lives, bounds):
    panels = outside("laminate_panel")
    result = fit_random_fatigue_limit(dist, Sample(panels["time"], panels["failed"]), panels["stress"])
    found = list(result.params.values())
    assert_allclose([*found[:3], np.log(found[3]), found[4]], estimates, rtol=2e-5)
    assert_allclose(result.loglik_log_scale, loglik, atol=1e-6)
    life = result.quantile_interval(
        0.05, alternative="greater", method="profile", X={"stress": [270, 300, 380]}
    )
    assert_allclose([life.estimate, life.low], [lives, bounds], rtol=3e-5)
    if dist is stats.lognorm:
        assert_allclose(result.confidence_interval(SLOPE, method="profile"), [-7.230, -3.927], atol=6e-4)
        assert_allclose(
            np.log([*result.fatigue_limit_interval(0.5, method="profile")]), [5.150, 5.462], atol=6e-4
        )
        assert_allclose(result.confidence_interval("limit:s", method="profile"), [0.017, 0.053], atol=6e-4)
        assert result.confidence_interval("s", method="profile").low == 0


@pytest.mark.parametrize(
    ("dist", "limit_dist"),
    [
        (bs, stats.lognorm),
        (stats.weibull_min, stats.weibull_min),
        (stats.gamma, bs),
        (bs_t, stats.fisk),
        (with_cure(bs), stats.lognorm),
        (gbs2, stats.lognorm),
    ],
)
@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
def test_the_integral_is_good_to_a_millionth(dist, limit_dist):
    held = (
        {"df": 4}
        if dist is bs_t
        else {"cure": 0.05}
        if "cure" in dist.name
        else {"nu": 2}
        if dist is gbs2
        else {}
    )
    result = fit_random_fatigue_limit(dist, TEST, STRESS, limit_dist, fixed=held)
    assert result.status == "converged"
    logpdf, sf = plain_law(dist, limit_dist, STRESS, *result.params.values(), panels=400)
    assert_allclose(result.dist.logpdf(TEST.low), logpdf(TEST.low), atol=1e-6)
    assert_allclose(result.dist.sf(TEST.low), sf(TEST.low), rtol=1e-6)
    assert_allclose(result.loglik, loglik_of(TEST, logpdf, sf), atol=1e-5)


SAMPLES = {
    "counts": Sample(TEST.low, TEST.high < np.inf, np.arange(48) % 3),
    "inspected": Sample.from_intervals(
        2 ** np.floor(np.log2(TEST.low)), 2 * 2 ** np.floor(np.log2(TEST.high))
    ),
    "late entry": Sample(
        TEST.low, TEST.high < np.inf, truncation=(TEST.low * 0.3 * (np.arange(48) % 2), None)
    ),
    "a level of run-outs alone": Sample(LIVES.clip(max=1e7), (LIVES < 1e7) & (STRESS > 205)),
}


@pytest.mark.thorough_for("late entry")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_fit_is_where_the_plain_likelihood_is_level(name):
    result = fit_random_fatigue_limit(stats.lognorm, SAMPLES[name], STRESS)
    estimates, root = np.array(list(result.params.values())), np.linalg.cholesky(result.covariance)

    def loglik(move):
        return loglik_of(
            SAMPLES[name], *plain_law(stats.lognorm, stats.lognorm, STRESS, *(estimates + root @ move))
        )

    ahead, behind = (np.array([loglik(0.004 * sign * move) for move in np.eye(5)]) for sign in (1, -1))
    assert_allclose(loglik(np.zeros(5)), result.loglik, atol=1e-5)
    assert_allclose((ahead - behind) / 0.008, 0, atol=2e-3)
    assert_allclose((ahead + behind - 2 * loglik(np.zeros(5))) / 0.004**2, -1, atol=0.02)


@pytest.mark.thorough
def test_no_search_finds_a_higher_maximum(result):
    def loglik(height, b1, log_s, limit, log_alpha):
        params = height - b1 * np.log(380 - 100 * limit), b1, np.exp(log_s), 100 * limit, np.exp(log_alpha)
        return loglik_of(TEST, *plain_law(stats.fatiguelife, stats.lognorm, STRESS, *params, panels=30))

    assert_allclose(result.loglik, maximum(loglik, [10, -3, -2.5, 1.9, -1])[0], atol=1e-4)


def test_units_and_order_do_not_matter(result):
    other = fit_random_fatigue_limit(
        bs, Sample(TEST.low[::-1] * 1e-9, TEST.high[::-1] < np.inf), STRESS[::-1] * 1e6
    )
    assert_allclose(
        other.predict({"stress": 220e6}).ppf(0.1), result.predict({"stress": 220}).ppf(0.1) * 1e-9
    )
    assert_allclose(other.std_errors["limit:scale"], 1e6 * result.std_errors["limit:scale"], rtol=1e-5)


@pytest.mark.thorough
def test_so_many_never_fail_as_have_their_limit_above_the_stress(result):
    law, limit = (
        result.predict({"stress": 200}),
        stats.lognorm(result.params["limit:s"], 0, result.params["limit:scale"]),
    )
    can_fail = limit.cdf(200)
    shares = can_fail * np.array([1e-8, 0.3, 0.999])
    assert_allclose(law.cdf(law.ppf(shares)), shares, rtol=1e-8)
    assert law.ppf(can_fail * 1.001) == law.mean() == np.inf
    assert_allclose(law.cdf(1e100), can_fail)
    found = result.fatigue_limit_interval([0.1, 0.5], method="profile")
    assert_allclose(found.estimate, limit.ppf([0.1, 0.5]))
    assert_allclose(
        np.array([*found])[:, 1], result.confidence_interval("limit:scale", method="profile"), rtol=1e-6
    )
    below, above = result.tolerance_limit(
        0.9, 0.975, "profile", X={"stress": found.low[0] * np.array([0.9999, 1.0001])}
    )
    assert above < below == np.inf
    with pytest.raises(ValueError, match="no finite mean"):
        result.mean_interval(X={"stress": 300})


@pytest.mark.thorough
def test_each_specimen_sums_the_damage_above_its_own_limit(result):
    b0, b1, spread, scale, alpha = result.params.values()
    durations, stresses = np.array([9e5, 1e5, 1e3, 2e5]), np.array([195, 215, 330, 0])
    load, t = Load(durations, {"stress": stresses}, repeat=True), 3 * durations.sum() + 9.5e5
    spent, limit = 3 * durations + [9e5, 5e4, 0, 0], stats.lognorm(spread, scale=scale)

    def rates(limits):
        return np.maximum(stresses - limits[..., None], 0) ** -b1 / np.exp(b0)

    law = result.predict(load)
    assert_allclose(
        law.cdf(t), over_limits(limit, 330, lambda g: bs.cdf(rates(g) @ spent, alpha), 600), rtol=1e-5
    )
    density = over_limits(limit, 330, lambda g: bs.pdf(rates(g) @ spent, alpha) * rates(g)[..., 1], 600)
    assert_allclose(law.pdf(t), density, rtol=1e-4)
    assert_allclose(law.cdf(law.ppf(0.1)), 0.1)


@pytest.mark.thorough
def test_a_bound_under_a_load_is_the_inverse_of_that_on_survival(result):
    load = Load([9e4, 1e4, 100], {"stress": [195, 215, 330]}, repeat=True)
    life = result.tolerance_limit(0.9, method="profile", X=load)
    assert_allclose(
        result.sf_interval(life, alternative="greater", method="profile", X=load).low, 0.9, rtol=1e-4
    )


@pytest.mark.thorough
def test_it_goes_wherever_a_regression_goes(result):
    fixed = regression.fit_fatigue_limit(bs, TEST, STRESS)
    test = inference.likelihood_ratio_test(fixed, result, method="asymptotic")
    assert_allclose(test.pvalue, stats.chi2.sf(2 * (result.loglik - fixed.loglik), 1) / 2)
    assert inference.compare([fixed, result]).best is result
    with pytest.raises(ValueError, match="narrower model first"):
        inference.likelihood_ratio_test(result, fixed)
    sf = plain_law(bs, stats.lognorm, STRESS, *result.params.values())[1]
    assert_allclose(result.residuals("cox-snell"), -np.log(sf(TEST.low)), atol=1e-5)
    assert inference.goodness_of_fit(result, n_mc_samples=19, rng=0).pvalue > 0.05
    for copy in (inference.from_json(result.to_json()), pickle.loads(pickle.dumps(result))):
        assert (copy.params, copy.loglik) == (result.params, result.loglik)
    with pytest.raises(ValueError, match="no one kernel"):
        result.residuals("kernel")
    assert len(plotting.diagnostics(result).axes) == 3


@pytest.mark.thorough
def test_the_curve_shows_the_limits_quantiles(result):
    ax = plotting.sn_curve(result, method="profile")
    heights = {line.get_label(): line.get_ydata()[0] for line in ax.lines}
    found = result.fatigue_limit_interval([0.5, 0.1], method="profile")
    assert_allclose([heights["Median fatigue limit"], heights["10% point of the limit"]], found.estimate)
    assert_allclose(ax.patches[0].get_y(), found.low[1])


def test_a_boundary_says_which_simpler_model_will_do():
    lives = bs.ppf(
        np.tile((np.arange(12) + 0.5) / 12, 4), 0.3 * (STRESS / 300), scale=1e10 * (STRESS - 180) ** -2.5
    )
    with pytest.warns(BoundaryWarning, match="limit:s -> 0.*use fit_fatigue_limit"):
        result = fit_random_fatigue_limit(bs, lives, STRESS)
    assert_allclose(result.loglik, regression.fit_fatigue_limit(bs, lives, STRESS).loglik, atol=1e-3)
    limits = stats.lognorm.ppf(np.tile((np.arange(12) + 0.5) / 12, 4), 0.05 * (200 / STRESS), scale=170)
    with pytest.warns(BoundaryWarning, match="alpha -> 0.*explains all the scatter"):
        fit_random_fatigue_limit(bs, 1e10 * (STRESS - limits) ** -2.5, STRESS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((TEST, np.repeat([200, 300], 24)), "three stress levels, and there are two"),
        ((TEST, -STRESS), "not positive"),
        ((TEST, STRESS, stats.norm), "limit_dist must be the law of a positive"),
        ((TEST, STRESS, stats.lognorm(0.1)), "limit_dist must be.*unfrozen"),
        ((Sample(TEST.low, np.arange(48) > 45), STRESS), r"more coefficients \(4\) than failures"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises((ValueError, stats.FitError), match=message):
        fit_random_fatigue_limit(bs, *arguments)


@pytest.mark.parametrize("life", [1e2, 1e6, 1e8, 1e14])
def test_a_strength_is_the_stress_under_which_that_share_fails(result, life):
    shares = np.array([1e-6, 0.1, 0.5, 0.999])
    strengths = result.strength_interval(life, shares, method="profile").estimate
    alpha, b0, b1, spread, scale = (
        result.params[name] for name in ("alpha", "intercept", SLOPE, "limit:s", "limit:scale")
    )
    _, sf = plain_law(bs, stats.lognorm, strengths, b0, b1, spread, scale, alpha, panels=600)
    assert_allclose(1 - sf(np.full(4, life)), shares, rtol=1e-4)


@pytest.mark.parametrize(
    ("dist", "limit_dist", "method"),
    [
        (bs, stats.lognorm, "rstar"),
        (stats.weibull_min, stats.weibull_min, "profile"),
        pytest.param(with_cure(bs), stats.lognorm, "profile", marks=pytest.mark.thorough),
        pytest.param(bs, stats.lognorm, "bootstrap", marks=pytest.mark.thorough),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_bound_on_strength_gives_back_its_life(dist, limit_dist, method):
    fit, lives = fit_random_fatigue_limit(dist, TEST, STRESS, limit_dist=limit_dist), np.array([1e5, 1e7])
    low, high = fit.strength_interval(lives, 0.1, 0.9, method=method)
    back = fit.quantile_interval(0.1, 0.9, method=method, X={"stress": np.append(low, high)})
    assert_allclose([back.low[:2], back.high[2:]], [lives, lives], rtol=1e-3)
