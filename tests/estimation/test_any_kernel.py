"""Any scipy distribution as a kernel: fits, and all that follows from them. Samples are simulated."""

import json
import pickle

import numpy as np
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import bsstats
from bsstats import (
    BoundaryWarning,
    Sample,
    bs,
    bs_t,
    datasets,
    inference,
    plotting,
    regression,
    with_cure,
    with_kernel,
)
from tests.distributions import kernels

LIVES = datasets.load_psi31()
STOPPED = Sample(np.minimum(LIVES, 145), LIVES < 145)
LAPLACE = with_kernel(stats.laplace)
thorough = pytest.mark.thorough


def loglik(kernel, t, failed, alpha, scale, *shapes):
    """The plain likelihood."""
    z = (np.sqrt(t / scale) - np.sqrt(scale / t)) / alpha
    density = kernel.logpdf(z, *shapes) + np.log((t + scale) / (2 * alpha * np.sqrt(scale) * t**1.5))
    return (density if np.all(failed) else np.where(failed, density, kernel.logsf(z, *shapes))).sum(axis=-1)


def laplace_profile(t, scale):
    """For complete data the likeliest alpha is the mean distance from the kink."""
    scale = np.reshape(scale, (-1, 1))
    alpha = np.abs(np.sqrt(t / scale) - np.sqrt(scale / t)).mean(axis=1, keepdims=True)
    return loglik(stats.laplace, t, True, alpha, scale)


def highest_near(function, start):
    options = {"xatol": 1e-8, "fatol": 1e-10, "maxfev": 2000}
    return -optimize.minimize(lambda v: -function(v), start, method="Nelder-Mead", options=options).fun


@pytest.mark.parametrize(
    ("kernel", "twin"),
    [
        (stats.norm, bs),
        (stats.t, bs_t),
        (stats.logistic, bsstats.bs_logistic),
        (kernels.normal_gen(), bs),
        pytest.param(kernels.student("df"), bs_t, marks=thorough),
    ],
)
def test_fits_and_bounds_agree_with_the_same_law_written_out(kernel, twin):
    ours, theirs = inference.fit(with_kernel(kernel), STOPPED), inference.fit(twin, STOPPED)
    assert ours.params == pytest.approx(theirs.params, 1e-6)
    assert_allclose(ours.covariance, theirs.covariance, 1e-4)
    assert_allclose(*(list(r.quantile_interval(0.1, method="profile")) for r in (ours, theirs)), 1e-5)


def test_a_smooth_kernel_has_rstar_bounds():
    results = (inference.fit(dist, LIVES[::5]) for dist in (with_kernel(kernels.normal_gen()), bs))
    assert_allclose(*(result.tolerance_limit(0.9, method="rstar") for result in results), 1e-6)


@pytest.mark.parametrize("name", ["nu", "cure", "delta", "limit", "alpha"])
def test_a_shapes_name_means_nothing(name):
    dist, expected = with_kernel(kernels.student(name)), inference.fit(bs_t, LIVES)
    result = inference.fit(dist, LIVES)
    assert_allclose(list(result.params.values()), list(expected.params.values()), 1e-6)
    assert_allclose(*(inference.score_test(r, scale=128).statistic for r in (result, expected)), 1e-5)


def test_a_cure_fraction_needs_its_name():
    with pytest.raises(ValueError, match="has a shape named cure"):
        with_cure(with_kernel(kernels.student("cure")))


@pytest.mark.parametrize("size", [2, 7, 30, pytest.param(1001, marks=thorough)])
@pytest.mark.parametrize("alpha", [1e-4, 2.5])
def test_a_laplace_kernel_reaches_its_maximum(size, alpha):
    t = LAPLACE.rvs(alpha, scale=1e6, size=size, random_state=size)
    result = inference.fit(LAPLACE, t)
    best = laplace_profile(t, np.append(t, np.geomspace(t.min(), t.max(), 2001))).max()
    assert result.status == "converged"
    assert (
        best - 1e-9 <= result.loglik == pytest.approx(laplace_profile(t, result.params["scale"])[0], abs=1e-8)
    )


def test_a_laplace_kernel_has_profile_bounds_and_standard_errors():
    result = inference.fit(LAPLACE, LIVES)
    interval = result.confidence_interval("scale", method="profile")
    roots = np.sqrt(2 * (result.loglik - laplace_profile(LIVES, list(interval))))
    assert_allclose(roots, special.ndtri(0.975), atol=1e-3)
    assert 100 < result.tolerance_limit(0.9) < result.dist.ppf(0.1)
    # z is nearly log(t / scale) / alpha, and Laplace's law has unit information on location and scale.
    alpha, scale = result.params["alpha"], result.params["scale"]
    assert_allclose(np.sqrt(np.diag(result.covariance) * 101), [alpha, alpha * scale], 0.01)
    censored = inference.fit(LAPLACE, STOPPED)
    assert_allclose(np.sqrt(censored.covariance[1, 1] * 101), censored.params["alpha"] * scale, 0.1)
    with pytest.raises(ValueError, match="a kernel with a kink"):
        result.quantile_interval(0.1, method="rstar")


@pytest.mark.parametrize(
    "kernel",
    [
        stats.gennorm,
        stats.genlogistic,
        pytest.param(stats.laplace_asymmetric, marks=thorough),
        pytest.param(stats.johnsonsu, marks=thorough),
    ],
)
def test_a_censored_fit_is_a_maximum_of_the_plain_likelihood(kernel):
    result = inference.fit(with_kernel(kernel), STOPPED)
    alpha, *shapes, scale = (result.params[name] for name in result.free)

    def plain(values):
        return loglik(kernel, np.minimum(LIVES, 145), LIVES < 145, *values)

    assert_allclose(plain([alpha, scale, *shapes]), result.loglik, 1e-12)
    assert highest_near(plain, [alpha, scale, *shapes]) < result.loglik + 1e-7


def test_a_kink_away_from_zero_is_found():
    kernel = kernels.shifted_laplace_gen()
    result = inference.fit(with_kernel(kernel), LIVES)
    found = highest_near(lambda v: loglik(kernel, LIVES, True, *v), [0.15, 120])
    assert (result.status, result.loglik) == ("converged", pytest.approx(found, abs=1e-6))


def test_a_laplace_regression_on_narrow_data_is_least_absolute_deviations():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((25, 2))
    y = 3 + X @ [0.5, -0.2] + rng.laplace(scale=1e-3, size=25)
    result = regression.fit(LAPLACE, np.exp(y), X)
    matrix = np.column_stack([np.ones(25), X, np.eye(25), -np.eye(25)])
    line = optimize.linprog(
        [0] * 3 + [1] * 50, A_eq=matrix, b_eq=y, bounds=[(None, None)] * 3 + [(0, None)] * 50
    )
    assert_allclose([result.params[name] for name in result.free[:3]], line.x[:3], atol=1e-8)
    assert inference.from_json(result.to_json()).params == result.params


def test_a_boundary_and_a_spike_are_named():
    with pytest.warns(BoundaryWarning, match="towards a limit as beta -> inf"):
        with_kernel(stats.gennorm).fit(np.arange(8.0, 18), floc=0)
    with pytest.warns(BoundaryWarning, match="density is infinite at its kink"):
        with_kernel(stats.dgamma).fit(LIVES, fa=0.5, floc=0)


def test_the_power_and_sinh_transforms_are_one_model():
    power = inference.fit(with_kernel(stats.hypsecant, "power"), LIVES)
    sinh = inference.fit(with_kernel(stats.hypsecant, "sinh"), np.log(LIVES))
    assert_allclose(power.loglik, sinh.loglik - np.log(LIVES).sum(), 1e-12)
    assert_allclose(power.params["nu"] * sinh.params["scale"], 1, 1e-5)


def test_samples_in_a_batch_are_fitted_as_they_are_alone():
    samples = LAPLACE.rvs(0.4, size=(3, 9), random_state=1)
    together = np.column_stack(LAPLACE.fit(samples, floc=0, axis=1))
    assert_allclose(together, [LAPLACE.fit(sample, floc=0) for sample in samples], 1e-8)


def test_a_cure_fraction():
    result = inference.fit(with_cure(LAPLACE), datasets.load_circuits())
    assert result.params["cure"] == pytest.approx(1 - 28 / 4156, abs=1e-4)
    assert inference.from_json(result.to_json()).name == "with_cure(with_kernel(laplace))"


def test_nesting():
    dists = bs, LAPLACE, with_kernel(stats.gennorm), with_kernel(stats.hypsecant), with_kernel(stats.t)
    normal, laplace, general, secant, student = (inference.fit(dist, LIVES) for dist in dists)
    power = inference.fit(with_kernel(stats.hypsecant, "power"), LIVES)
    for null, wide in ((normal, general), (laplace, general), (secant, power)):
        test = inference.likelihood_ratio_test(null, wide)
        assert test.pvalue == pytest.approx(stats.chi2.sf(2 * (wide.loglik - null.loglik), 1))
    assert inference.likelihood_ratio_test(normal, student).method == "chi-squared mixture"
    for null, wide in ((secant, general), (laplace, student), (normal, power)):
        with pytest.raises(ValueError, match="not nested"):
            inference.likelihood_ratio_test(null, wide)
    ranking = inference.compare(LIVES, [bs, LAPLACE, with_kernel(stats.hypsecant)])
    assert list(ranking.name) == ["with_kernel(hypsecant)", "with_kernel(laplace)", "bs"]


def test_it_is_saved_by_name_as_version_2():
    result = inference.fit(LAPLACE, STOPPED)
    document = json.loads(result.to_json())
    assert (document["version"], document["kernel"], document["transform"]) == (2, "laplace", "classical")
    assert json.loads(inference.fit(bs, LIVES).to_json())["version"] == 1
    for copy in (inference.from_json(result.to_json()), pickle.loads(pickle.dumps(result))):
        assert (copy.name, copy.params, copy.loglik) == (result.name, result.params, result.loglik)
    moved = {"alpha": 0.14, "scale": 131.5}
    elsewhere = loglik(stats.laplace, np.minimum(LIVES, 145), LIVES < 145, *moved.values())
    for change, message in (
        ({"version": 1}, "'distribution' must be one of"),
        ({"kernel": "describe"}, "'kernel' must name a continuous distribution"),
        ({"kernel": "expon"}, "'kernel' is no kernel"),
        ({"transform": "log"}, "'transform' must be one of"),
        ({"estimates": moved, "loglik": elsewhere}, "no maximum there"),
    ):
        with pytest.raises(ValueError, match=message):
            inference.from_json(json.dumps(document | change))


def test_a_users_kernel_is_pickled_but_not_saved_by_name():
    result = inference.fit(with_kernel(kernels.normal_gen(name="norm")), LIVES)
    assert pickle.loads(pickle.dumps(result)).dist.sf(150) == result.dist.sf(150)
    with pytest.raises(ValueError, match="not scipy's own.*use pickle"):
        result.to_json()


@thorough
def test_workers_and_plots():
    result = inference.fit(LAPLACE, STOPPED)
    alone, shared = (inference.bootstrap(result, n_resamples=40, rng=0, workers=n) for n in (1, 2))
    assert str(alone) == str(shared)
    figure = plotting.diagnostics(result)
    x, density = next(line for line in figure.axes[0].lines if "fit" in line.get_label()).get_data()
    assert_allclose(density, result.dist.pdf(x))
    plt.close(figure)
