"""`bs.fit`: its precision, its estimators and scipy's calling convention."""

import tracemalloc

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import bsstats
from bsstats import Sample, bs, bs_mean, bs_ph_pearson7, bs_skew, bs_t, datasets, gbs2
from bsstats._distributions.lifetimes import require_distribution
from bsstats._estimation.family_model.model import FamilyModel
from bsstats._estimation.search.multistart import search
from bsstats._estimation.search.two_parameters import two_parameter_estimate
from bsstats._numerics import quiet
from tests.oracle import assert_allclose, with_warning

PSI31 = datasets.load_psi31()


def exact_mle(data):
    """The root of Birnbaum and Saunders' equation, in 60 digits."""
    with mp.workdps(60):
        unit = mp.mpf(data[0])
        t, n = [mp.mpf(value) / unit for value in data], len(data)
        s, r = mp.fsum(t) / n, n / mp.fsum(1 / value for value in t)

        def equation(beta):
            k = n / mp.fsum(1 / (beta + value) for value in t)
            return beta**2 - beta * (2 * r + k) + r * (s + k)

        beta = mp.findroot(equation, (r, s), solver="illinois", tol=1e-70, verify=False)
        return float(mp.sqrt(s / beta + beta / r - 2)), 0.0, float(beta * unit)


@pytest.mark.parametrize("alpha", [1e-8, 0.01, 0.5, 10])
@pytest.mark.parametrize(("n", "unit"), [(10, 1e-6), (100, 1e7), (1000, 1), (10, 1e-200), (10, 1e200)])
def test_the_two_parameter_mle_to_full_precision(alpha, n, unit):
    data = bs.rvs(alpha, scale=unit, size=n, random_state=n)
    expected = exact_mle(data)
    assert_allclose(bs.fit(data, floc=0), expected, rtol=1e-11)
    # A starting value sends the fit through the general solver.
    assert_allclose(bs.fit(data, 1.0, floc=0), expected, rtol=1e-8)


@given(st.lists(st.floats(1e-3, 1e3), min_size=3, max_size=30, unique=True))
def test_the_score_is_zero_at_the_fit(values):
    t = np.array(values)
    alpha, _, beta = bs.fit(t, floc=0)
    assert_allclose(np.mean((t - beta) ** 2 / (t * beta)), alpha**2, rtol=1e-7)
    assert_allclose(
        np.mean(t / beta - beta / t) / alpha**2, np.mean((t - beta) / (t + beta)), atol=1e-9 / alpha**2
    )
    assert_allclose(bs.fit(1 / t, floc=0), (alpha, 0, 1 / beta), rtol=1e-7)


def test_a_long_sample_is_summed_in_blocks():
    data = np.tile(PSI31, 400)
    assert_allclose(bs.fit(data, floc=0), bs.fit(PSI31, floc=0), rtol=1e-11)
    assert_allclose(bs.fit(data), bs.fit(PSI31), rtol=1e-7)


def test_free_loc_follows_a_shift():
    assert_allclose(np.subtract(bs.fit(PSI31 - 1e6), (0, -1e6, 0)), bs.fit(PSI31), rtol=1e-7)


def test_every_spelling_of_a_fixed_shape():
    expected = bs_t.fit(PSI31, f1=4, floc=0)
    assert (
        expected
        == bs_t.fit(PSI31, fdf=4, floc=0)
        == bs_t.fit(PSI31, fix_df=4, floc=0, fscale=None, method="MLE")
    )
    assert type(expected) is tuple
    assert type(expected[1]) is int


@pytest.mark.parametrize(
    "options", [{"scale": 1e9}, {"loc": 500}, {"optimizer": "powell"}, {"optimizer": optimize.fmin}]
)
@pytest.mark.filterwarnings("ignore:The optimizer")
def test_poor_starts_and_other_optimizers_do_no_harm(options):
    assert_allclose(bs.fit(PSI31, 80.0, **options), bs.fit(PSI31), rtol=1e-6)


@pytest.mark.filterwarnings("ignore:The optimizer")
def test_the_optimizer_sees_the_negative_log_likelihood():
    seen = []

    def optimizer(func, x0, args=(), disp=0):
        seen.append(func(np.array([0.2, 120.0]), *args))
        return x0

    bs.fit(PSI31, floc=0, optimizer=optimizer)
    assert_allclose(seen, [stats.fatiguelife.nnlf((0.2, 0, 120), PSI31)])


def test_scipys_generic_fit_can_use_the_start():
    data = stats.CensoredData.right_censored(PSI31, PSI31 > 150)
    assert_allclose(stats.rv_continuous.fit(bs, data, floc=0), bs.fit(data, floc=0), rtol=1e-4)


@pytest.mark.parametrize(
    ("dist", "args", "options", "error", "text"),
    [
        (bs, (1, 2), {}, TypeError, "Too many"),
        (bs, (), {"fbeta": 1}, TypeError, "Unknown arguments: fbeta"),
        (bs, (), {"f0": 1, "falpha": 1}, ValueError, "more than once"),
        (bs, (), {"f0": 1, "floc": 0, "fscale": 1}, ValueError, "All parameters are fixed"),
        (bs, (), {"f0": -1}, ValueError, "alpha must lie in"),
        (bs, (), {"floc": np.nan}, ValueError, "loc must be finite"),
        (bs, (), {"floc": -np.inf}, ValueError, "loc must be finite"),
        (bs, (), {"floc": 70}, ValueError, "at or below loc = 70"),
        (bs, (), {"method": "best"}, ValueError, "method must be one of"),
        (bs, (), {"optimizer": "magic"}, ValueError, "not a valid optimizer"),
        (bs, (), {"method": "gmm"}, ValueError, "floc"),
        (bs, (), {"method": "gmm", "floc": 0, "f0": 1}, ValueError, "together"),
        (bs, (), {"method": "median-likelihood", "floc": 0}, ValueError, "for gbs2"),
        (gbs2, (), {"method": "bias-corrected", "floc": 0}, ValueError, "for bs and bs_mean"),
        (bs_skew, (), {"method": "em"}, ValueError, "scale mixtures"),
    ],
)
def test_bad_arguments(dist, args, options, error, text):
    with pytest.raises(error, match=text):
        dist.fit(PSI31, *args, **options)


def test_moments_refuse_what_they_cannot_match():
    with pytest.raises(ValueError, match="censored"):
        bs.fit(Sample(PSI31, PSI31 < 150), method="mm")
    with pytest.raises(stats.FitError, match="coefficient of variation"):
        bs.fit([1] * 20 + [1000], floc=0, method="mm")


def test_three_moments_with_free_loc():
    expected = PSI31.mean(), PSI31.var(), stats.skew(PSI31)
    assert_allclose(bs.stats(*bs.fit(PSI31, method="mm"), moments="mvs"), expected, rtol=1e-7)


def test_spacings_agree_with_scipy():
    def polish(func, bounds, integrality=None):
        return optimize.minimize(func, [0.17, 0, 132], bounds=bounds, method="Nelder-Mead", tol=1e-10)

    found = stats.fit(
        stats.fatiguelife, PSI31, {"c": (0.1, 1), "scale": (99, 199)}, method="mse", optimizer=polish
    )
    assert_allclose(bs.fit(PSI31, floc=0, method="mps"), found.params, rtol=1e-6)


@pytest.mark.parametrize(("dist", "shape"), [(bs, 0.3), (bs, 2.0), (bs_mean, 2.0)])
def test_bias_correction_removes_most_of_the_bias(dist, shape):
    data = dist.rvs(shape, size=(200_000, 15), random_state=np.random.default_rng(0))
    plain, corrected = (
        np.mean(dist.fit(data, floc=0, axis=1, method=method), axis=1)[::2] / (shape, 1) - 1
        for method in ("mle", "bias-corrected")
    )
    assert (np.abs(corrected) < 0.15 * np.abs(plain) + 1e-3).all()


@pytest.mark.parametrize("method", ["mle", "mm", "mps", "modified-moments", "bias-corrected", "gmm"])
def test_every_method_takes_weights_units_and_masks(method):
    expected = bs.fit(PSI31, floc=0, method=method)
    values, counts = np.unique(PSI31, return_counts=True)
    assert_allclose(bs.fit(Sample(values, weights=counts), floc=0, method=method), expected, rtol=1e-8)
    assert_allclose(
        bs.fit(PSI31 * 1e200, floc=0, method=method), np.multiply(expected, (1, 1, 1e200)), rtol=1e-8
    )
    padded = np.ma.masked_invalid([[*PSI31, np.nan], [np.nan, *PSI31]])
    assert_allclose(np.transpose(bs.fit(padded, floc=0, axis=1, method=method)), [expected] * 2, rtol=1e-8)


def test_a_batch_names_its_bad_sample():
    with pytest.raises(stats.FitError, match="1 of 2 samples .* sample 1.* constant"):
        bs.fit([[1, 2, 3], [2, 2, 2]], floc=0, axis=1)
    with pytest.raises(ValueError, match=r"position \(1, 0\)"):
        bs.fit([[1, 2, 3], [np.nan, 2, 2]], floc=0, axis=1)


def test_pearson_holds_r_unless_alpha_or_r_is_fixed():
    data = bs_ph_pearson7.rvs(0.8, 2, 2.5, 1, size=300, random_state=1)
    (alpha, *_, r, _, _), _ = with_warning(bs_ph_pearson7.fit, data, floc=0)
    assert r == 1
    assert_allclose(
        with_warning(bs_ph_pearson7.fit, data, floc=0, falpha=2)[0][3], (alpha / 2) ** 2, rtol=1e-6
    )


@pytest.mark.parametrize(
    "dist", [bs, bs_mean, bsstats.bs_logistic, stats.lognorm, stats.weibull_min, stats.fisk]
)
def test_the_chain_rule_by_hand_agrees_with_the_jets(dist):
    model, taken = FamilyModel(require_distribution(dist)._family, {"loc": 0.0}), 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        t = bs.rvs(
            rng.choice([0.02, 0.4, 1.2]),
            scale=10.0 ** rng.integers(-9, 9),
            size=rng.choice([6, 40]),
            random_state=rng,
        )
        stop = np.median(t) if seed % 2 else 1.2 * rng.permutation(t)
        rows = Sample(np.minimum(t, stop), t < stop, rng.integers(1, 4, len(t)))._rows
        if estimate := quiet(two_parameter_estimate)(model, rows):
            taken += 1
            assert_allclose(
                np.ravel(list(estimate.params.values())),
                np.ravel(list(quiet(lambda r=rows: search(model.coordinates(r)))().params.values())),
                rtol=1e-7,
            )
    assert taken > 20


def test_a_long_censored_sample_fits_as_its_counts_do_in_little_memory():
    rng = np.random.default_rng(0)
    times, failed = bs.rvs(0.5, size=400, random_state=rng), rng.random(400) < 0.6
    long = Sample(np.tile(times, 1000), np.tile(failed, 1000))
    tracemalloc.start()
    estimates = bs.fit(long, floc=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(estimates, bs.fit(Sample(times, failed, np.full(400, 1000)), floc=0), rtol=1e-10)
    assert peak < 5 * 1000 * times.nbytes
