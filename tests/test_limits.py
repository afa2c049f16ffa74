"""Sizes far above real use are refused at once."""

import numpy as np
import pytest
from scipy import stats

from bsstats import bs, bs_t, inference, planning, plotting

LIVES = bs.rvs(0.4, scale=100, size=12, random_state=0)
FIT, HUGE = inference.fit(bs, LIVES), 10**9


@pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")
@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("replications", lambda: planning.sample_size(bs(0.5), q=0.1, ratio=1.3).simulate(2 * 10**6)),
        ("replications", lambda: inference.simulate(bs(0.5), 10, replications=HUGE)),
        ("n", lambda: inference.simulate(bs(0.5), HUGE)),
        ("n_resamples", lambda: inference.bootstrap(FIT, HUGE)),
        ("n_resamples", lambda: FIT.tolerance_limit(0.9, method="bootstrap", n_resamples=HUGE)),
        ("n_resamples", lambda: FIT.forecast(9, method="bootstrap", at_risk={50: 9}, n_resamples=HUGE)),
        ("n_resamples", lambda: plotting.moment_ratio(LIVES, n_resamples=HUGE)),
        (
            "n_resamples",
            lambda: inference.likelihood_ratio_test(
                FIT, inference.fit(bs_t, LIVES), method="bootstrap", n_resamples=HUGE
            ),
        ),
        ("n_mc_samples", lambda: inference.goodness_of_fit(FIT, n_mc_samples=HUGE)),
        ("workers", lambda: inference.bootstrap(FIT, workers=HUGE)),
        ("units", lambda: planning.demonstration(bs(0.5), 1000, 0.9, units=10**30)),
        ("failures", lambda: planning.demonstration(bs(0.5), 1000, 0.9, duration=900, failures=10**30)),
    ],
)
def test_a_count_has_a_limit(name, call):
    with pytest.raises(ValueError, match=f"^{name} must be at most"):
        call()


def test_the_work_in_all_has_a_limit():
    with pytest.raises(ValueError, match="1,000,000 samples of 1,000,000 rows"):
        inference.simulate(bs(0.5), 10**6, replications=10**6)
    with pytest.raises(ValueError, match="400,000 samples of 400,000 rows"):
        inference.jackknife(inference.fit(bs, bs.rvs(0.4, size=400_000, random_state=0)))


def test_failure_modes_have_a_limit():
    times = stats.weibull_min.rvs(2, size=510, random_state=0)
    with pytest.raises(ValueError, match="51 different labels, and the limit is 50"):
        inference.fit_modes(stats.weibull_min, times, np.arange(510) % 51)
    assert len(inference.fit_modes(stats.weibull_min, times, np.arange(510) % 50).modes) == 50
