"""What a warning advises is a claim, and each is tried here."""

import re

import numpy as np
import pytest
from scipy import stats

import bsstats as b
from bsstats import MisfitWarning, Sample, bs, datasets, inference
from tests.oracle import assert_allclose, with_warning

EVEN, PSI31 = np.arange(8.0, 14), datasets.load_psi31()


@pytest.mark.parametrize(
    ("dist", "data", "advice", "simpler"),
    [
        (b.bs_t, EVEN, "normal kernel", bs),
        (b.bs_slash, EVEN, "normal kernel", bs),
        (b.bs_contaminated, EVEN, "normal kernel", bs),
        (b.gbs2, PSI31, "lognormal", stats.lognorm),
        (b.with_cure(bs), PSI31, "without a cure fraction", bs),
    ],
)
def test_the_simpler_model_that_is_advised_fits_as_well(dist, data, advice, simpler):
    result, warning = with_warning(inference.fit, dist, data)
    assert advice in warning
    assert_allclose(inference.fit(simpler, data).loglik, result.loglik, atol=1e-3)


@pytest.mark.parametrize(
    ("dist", "data", "options", "advice", "fixed"),
    [
        (b.bs_skew, EVEN, {}, "fix skew", {"skew": -2}),
        (b.bs_ph, 10 + stats.expon.ppf(np.linspace(0.02, 0.98, 20)), {}, "Fix power", {"power": 0.5}),
        (bs, 300 - PSI31, {"free_loc": True}, "fix loc", {"loc": 0}),
        (bs, [1, 1.01, 1.3, 2.5, 9], {"free_loc": True}, "fixing loc at 0", {"loc": 0}),
        (bs, Sample(range(1, 7), [1] * 5 + [0], [1] * 5 + [100]), {}, "fix alpha", {"alpha": 2}),
        (b.bs_t, [5, 5, 5, 5, 5, 4, 6, 9], {}, "fix alpha", {"alpha": 0.05}),
    ],
)
def test_fixing_what_is_named_gives_a_maximum(dist, data, options, advice, fixed):
    assert advice in with_warning(inference.fit, dist, data, **options)[1]
    assert inference.fit(dist, data, fixed=fixed).status == "converged"


@pytest.mark.thorough
def test_rounded_data_as_intervals_bound_the_likelihood():
    times = np.array([5, 5, 5, 5, 5, 4, 6, 9])
    assert "as intervals" in with_warning(inference.fit, b.bs_t, times)[1]
    assert (
        with_warning(inference.fit, b.bs_t, Sample.from_intervals(times - 0.5, times + 0.5))[
            0
        ].tolerance_limit(0.5)
        > 0
    )


@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
@pytest.mark.parametrize("spread", [0.3, 0.8, 1.2, 1.6, 2.5])
def test_a_boundary_of_bs_that_misses_rare_failures_warns_of_it(spread, recwarn):
    times = np.exp(spread * np.linspace(-3, -0.1, 30))
    data = Sample([*times, 1], np.arange(31) < 30, [1] * 30 + [3970])
    result = inference.fit(bs, data)
    text = str(recwarn.pop(MisfitWarning).message)
    assert ("does not describe" in text) == (result.dist.cdf(1) > 4 * 30 / 4000)
    rival = getattr(stats, re.search(r"fit scipy.stats.(\w+) too", text)[1])
    assert_allclose(inference.fit(rival, data).dist.cdf(1), 30 / 4000, rtol=0.01)


@pytest.mark.parametrize(("dist", "shape"), [(bs, "alpha"), (stats.weibull_min, "c")])
@pytest.mark.parametrize("tied", [1, 3])
def test_one_failure_time_and_a_cure_fraction_need_a_fixed_shape(dist, shape, tied):
    data, cured = Sample([0.6, 1.4, 0.9], [1, 0, 1], [tied, 59, 0]), b.with_cure(dist)
    with pytest.raises(stats.FitError, match=r"only one failure time \(0.6\).*Fix the first shape"):
        inference.fit(cured, data)
    result = inference.fit(cured, data, fixed={shape: 0.1 if dist is bs else 12})
    assert_allclose(result.params["cure"], 59 / (59 + tied), rtol=1e-6)


@pytest.mark.parametrize(
    ("dist", "data"),
    [
        (b.bs_ph_t, [55.1, 74.1, 95, 105, 286, 323]),
        (b.bs_ph_cauchy, [23, 24.8, 29.8, 170, 175, 226]),
        (b.bs_ph_cauchy, [13.2, 31.4, 44, 156, 636, 740]),
    ],
)
def test_the_boundary_that_is_named_is_where_the_fit_went(dist, data):
    result, warning = with_warning(inference.fit, dist, data)
    assert result.params["alpha"] < 1e-3
    assert "alpha -> 0" in warning
