"""scipy's lifetime distributions, a cure fraction, and gross misfit."""

import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bsstats
from bsstats import MisfitWarning, Sample, bs, bs_t, datasets, inference, regression, with_cure
from tests.catalogue import LIFETIMES, ORDINARY
from tests.oracle import improvement, loglik, with_warning

FIVE = {stats.lognorm: 0.6, stats.weibull_min: 1.7, stats.fisk: 3.0, stats.gamma: 2.5, stats.invgauss: 0.4}
CIRCUITS, MOTORS = datasets.load_circuits(), datasets.load_motor_insulation()
each_of_five = pytest.mark.parametrize("dist", FIVE, ids=lambda dist: dist.name)


def observed(times, plan):
    stop = np.quantile(times, 0.7, method="lower")
    if plan == "inspected":
        edges = np.concatenate([[0], np.quantile(times, [0.1, 0.3, 0.5, 0.6]), [np.inf]])
        return Sample.from_intervals(edges[:-1], edges[1:], np.histogram(times, edges)[0])
    return Sample(
        np.minimum(times, stop), times < stop, truncation=(times.min() / 2, None) if plan == "late" else None
    )


@each_of_five
@pytest.mark.parametrize("plan", ["stopped", "inspected", "late"])
@pytest.mark.parametrize("factor", [0.1, 1, 8])
def test_a_fit_is_the_maximum_of_scipys_own_likelihood(dist, plan, factor):
    data = observed(dist.rvs(FIVE[dist] * factor, scale=3e6, size=40, random_state=1), plan)
    result, warning = with_warning(inference.fit, dist, data)
    params = list(result.params.values())
    assert type(result.dist.dist) is type(dist)
    assert list(result.params) == [dist.shapes, "loc", "scale"]
    assert_allclose(result.loglik, loglik(dist, params, data), rtol=1e-9)
    assert improvement(dist, params, data, evaluations=60) < (1e-3 if warning else 1e-7)


@pytest.mark.thorough_for("gamma", "invgauss")
@each_of_five
def test_every_method_gives_nearly_one_bound(dist):
    result = inference.fit(dist, observed(dist.rvs(FIVE[dist], size=400, random_state=0), "stopped"))
    for ask in (
        result.mean_interval,
        result.prediction_interval,
        lambda **o: result.hazard_interval(0.4, **o),
    ):
        assert_allclose(list(ask()), list(ask(method="log-wald")), rtol=0.06)
    assert_allclose(result.mean_interval(method="wald").estimate, result.dist.mean(), rtol=1e-8)
    assert_allclose(
        result.tolerance_limit(0.9, method="bootstrap", rng=0, n_resamples=199),
        result.tolerance_limit(0.9),
        rtol=0.03,
    )
    assert inference.goodness_of_fit(result, n_mc_samples=49, rng=0).pvalue > 0.02
    assert pickle.loads(pickle.dumps(result)).tolerance_limit(0.9) == result.tolerance_limit(0.9)
    table = inference.simulate(dist(FIVE[dist]), 100, replications=400, rng=0, information="expected")
    assert_allclose(table.coverage, 0.95, atol=0.04)


@pytest.mark.parametrize(
    ("dist", "params", "expected"),
    [
        (stats.weibull_min, (-13.353003, 0.837939, 3.072723), -146.254296),
        (stats.lognorm, (-13.857504, 0.855258, 0.596787), -148.537306),
        (stats.fisk, (-13.265470, 0.830522, 3.521349), -147.03947),
        (stats.fatiguelife, (-14.200777, 0.868651, 0.644519), -149.19859),
    ],
)
def test_motor_insulation_agrees_with_survreg(dist, params, expected):
    result = regression.from_formula(dist, "time ~ arrhenius(celsius)", MOTORS, "failed")
    assert_allclose([*result.params.values(), result.loglik], [*params, expected], rtol=1e-6)


@pytest.mark.parametrize(
    ("dist", "locomotives", "turbines"),
    [
        (stats.weibull_min, (2.331253, 183.3988), (1.484768, 2182.004)),
        (stats.lognorm, (0.705494, 166.82156), (0.999000, 1706.873)),
        (stats.fisk, (2.606371, 161.24836), (1.801636, 1693.840)),
    ],
)
def test_published_samples_agree_with_survreg(outside, dist, locomotives, turbines):
    first, second = outside("locomotive_controls"), outside("turbine_cracks")
    samples = (
        Sample(first["time"], first["failed"]),
        Sample.from_intervals(second["low"], second["high"], second["count"]),
    )
    for sample, expected in zip(samples, (locomotives, turbines)):
        assert_allclose(list(inference.fit(dist, sample).params.values())[::2], expected, rtol=1e-6)


def test_the_lognormal_b_basis_is_nearly_the_exact_one():
    logs = np.random.default_rng(0).normal(5, 0.5, 10)
    factor = stats.nct.ppf(0.95, 9, stats.norm.ppf(0.9) * 10**0.5) / 10**0.5
    exact = np.exp(logs.mean() - factor * logs.std(ddof=1))
    assert_allclose(inference.fit(stats.lognorm, np.exp(logs)).tolerance_limit(0.9), exact, rtol=0.012)


def test_another_distribution_is_told_the_list():
    with pytest.raises(
        TypeError, match="lognorm, weibull_min, fisk, gamma, invgauss, norm or fatiguelife; got gumbel_r"
    ):
        inference.fit(stats.gumbel_r, [1, 2, 3])


@pytest.mark.thorough
def test_compare_ranks_results():
    fits = [
        regression.from_formula(d, "time ~ arrhenius(celsius)", MOTORS, "failed")
        for d in (bs, stats.weibull_min)
    ]
    assert inference.compare(fits).best is fits[1]
    ranking = inference.compare(
        [*fits, inference.fit(bs, Sample(MOTORS["time"], MOTORS["failed"]))], criterion="loglik"
    )
    assert len(ranking.results) == 3
    assert_allclose(ranking.difference[1], 149.19859 - 146.254296, atol=1e-5)
    with pytest.raises(ValueError, match="different data"):
        inference.compare([fits[0], inference.fit(bs, MOTORS["time"])])
    best = inference.compare(datasets.load_psi31(), [stats.lognorm, stats.gamma], free_loc=True).best
    assert "loc" in best.free
    assert best.tolerance_limit(0.9) < best.dist.ppf(0.1)


@pytest.mark.parametrize(
    "base", [*(getattr(bsstats, name) for name in LIFETIMES), *FIVE], ids=lambda dist: dist.name
)
def test_a_cure_fraction_is_a_mixture_with_infinity(base):
    shapes = ORDINARY[base.name][0] if base.name in ORDINARY else (FIVE[base],)
    plain, life = (
        base(*shapes, scale=7),
        pickle.loads(pickle.dumps(with_cure(base)(*shapes, cure=0.3, scale=7))),
    )
    q = np.array([1e-12, 0.2, 0.7, 0.999])
    t = plain.ppf(q)
    assert_allclose(
        [life.sf(t), life.cdf(t), life.pdf(t)],
        [0.3 + 0.7 * plain.sf(t), 0.7 * plain.cdf(t), 0.7 * plain.pdf(t)],
        rtol=1e-7,
    )
    assert_allclose(life.ppf(0.7 * q), t, rtol=1e-6)
    assert_allclose(life.hazard([*t, np.inf]), [*(life.pdf(t) / life.sf(t)), 0])
    assert_allclose(life.pdf(0), 0.7 * plain.pdf(0))
    assert life.ppf(0.71) == life.mean() == life.moment(2) == life.mean_residual_life(5) == np.inf
    draws = life.rvs(2000, random_state=0)
    assert_allclose(np.isinf(draws).mean(), 0.3, atol=0.04)
    assert stats.kstest(draws[draws < np.inf], plain.cdf).pvalue > 1e-3
    data = Sample(np.minimum(draws[:200], t[3]), draws[:200] < t[3])
    result = with_warning(inference.fit, life.dist, data)[0]
    assert result.loglik >= loglik(life.dist, (*shapes, 0.3, 0, 7), data)


@pytest.mark.parametrize(
    ("dist", "expected"),
    [
        (bs, (3.84108, 0.993262, 0, 6.07459, -292.85590)),
        (stats.lognorm, (2.48990, 0.993086, 0, 10.67611, -292.82252)),
        (stats.weibull_min, (0.495976, 0.993256, 0, 28.3672, -293.03289)),
    ],
)
def test_the_circuits_with_a_cure_fraction(dist, expected):
    result = inference.fit(with_cure(dist), CIRCUITS)
    assert_allclose([*result.params.values(), result.loglik], expected, rtol=3e-6)


@pytest.mark.thorough
def test_bounds_with_a_cure_fraction():
    result = inference.fit(with_cure(bs), CIRCUITS)
    low, high = result.confidence_interval("cure", method="profile")
    assert_allclose([low, high], [0.990463, 0.995455], atol=1e-6)
    times = result.quantile_interval([0.002, 0.006, 0.008, 0.1], method="profile")
    assert np.isfinite([times.low, times.high]).tolist() == [
        [True, True, True, False],
        [True, False, False, False],
    ]
    assert_allclose(result.sf_interval(times.low[:3], method="profile").low, [0.998, 0.994, 0.992], atol=1e-6)
    assert result.prediction_interval(0.999, "greater").low < result.dist.ppf(0.001)


def test_no_cure_is_a_boundary():
    data = Sample(datasets.load_psi31(), np.arange(101) % 4 != 1)
    result, warning = with_warning(inference.fit, with_cure(bs), data)
    test = inference.likelihood_ratio_test(inference.fit(bs, data), result)
    assert "cure -> 0" in warning
    assert (test.pvalue, test.method) == (1, "chi-squared mixture")


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
def test_gross_misfit_is_reported():
    with pytest.warns(MisfitWarning, match=r"1370 is 0.993 in the data, but 0.53 .*with_cure"):
        assert "0.993 in the data" in " ".join(inference.fit(bs, CIRCUITS).summary().split())
    counts = CIRCUITS.weights.astype(int)
    units = Sample(np.repeat(CIRCUITS.low, counts), np.repeat(CIRCUITS.high < np.inf, counts))
    with pytest.warns(MisfitWarning, match="0.993 in the data"):
        regression.fit(bs, units, np.arange(4156) % 2)


@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
def test_what_is_no_gross_misfit(outside):
    fans, many = outside("generator_fans"), bs_t.rvs(0.3, 8, size=200_000, random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("error", MisfitWarning)
        for data in (Sample(fans["time"], fans["failed"]), many, np.ceil(many[:5000] * 2)):
            assert not inference.fit(bs, data)._misfit
