"""The simulated envelope of `qq`, and deviance residuals. All data are simulated."""

import numpy as np
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

from bsstats import Sample, bs, inference, plotting, regression

pytestmark = pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning")
LIVES = bs.rvs(0.5, size=30, random_state=0)


def drawn(result, **options):
    """The points' heights, and the envelope's lower and upper edge at each."""
    ax = plotting.qq(result, envelope=True, **options)
    (x, y), outline = ax.lines[0].get_data(), ax.collections[0].get_paths()[0].vertices
    plt.close(ax.figure)
    edges = [outline[outline[:, 0] == place, 1] for place in x]
    return y, np.array([edge.min() for edge in edges]), np.array([edge.max() for edge in edges])


@pytest.mark.thorough
def test_the_envelope_is_that_of_standardised_normal_samples():
    _, low, high = drawn(
        inference.fit(stats.lognorm, LIVES), kind="normal", n_resamples=999, confidence_level=0.9
    )
    scores = np.sort(stats.zscore(np.random.default_rng(0).normal(size=(50_000, 30)), axis=1))
    assert_allclose([np.mean(scores < low), np.mean(scores > high)], 0.05, atol=0.006)
    assert_allclose([low, high], np.quantile(scores, [0.05, 0.95], axis=0), atol=0.08)


@pytest.mark.thorough_for("None", "deviance")
@pytest.mark.parametrize("kind", [None, "deviance"])
def test_with_censoring_it_holds_most_points_of_a_true_model_and_few_of_a_wrong_one(kind):
    def outside(lives, rng):
        stops = rng.uniform(0.5, 3, len(lives))
        result = inference.fit(bs, Sample(np.minimum(lives, stops), lives <= stops))
        points, low, high = drawn(result, kind=kind, n_resamples=39, rng=rng)
        return np.mean((points < low) | (points > high))

    rng = np.random.default_rng(0)
    assert 0.01 < np.mean([outside(bs.rvs(0.5, size=40, random_state=rng), rng) for _ in range(12)]) < 0.1
    assert outside(bs.rvs(0.1, size=80, random_state=rng) * np.resize([0.5, 1.5], 80), rng) > 0.4


def test_it_is_repeatable_and_serves_regressions_and_late_entry():
    x = np.resize([0.0, 1, 2], 30)
    for result in (
        regression.fit(bs, LIVES * np.exp(x), x),
        inference.fit(bs, Sample(LIVES, truncation=(0.2, None))),
    ):
        first, again, other = (drawn(result, n_resamples=39, rng=rng) for rng in (None, None, 1))
        assert_array_equal(first, again)
        assert (first[1] < first[2]).all() and (first[1] != other[1]).any()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"n_resamples": 20}, "at least 39"), ({"confidence_level": 95}, "confidence_level")],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        plotting.qq(inference.fit(bs, LIVES), envelope=True, **options)


def test_a_deviance_residual_is_the_root_of_the_gain_from_a_free_hazard():
    low, high, entry = LIVES.copy(), LIVES.copy(), np.where(np.arange(30) > 20, 0.1, 0)
    low[:4], high[4:8], high[8:16] = 0, np.inf, LIVES[8:16] * np.geomspace(1.001, 3, 8)
    result = inference.fit(stats.weibull_min, Sample.from_intervals(low, high, truncation=(entry, None)))
    law = stats.weibull_min(*result.params.values())
    for found, a, b in zip(result.residuals("deviance"), *(law.logsf(entry) - law.logsf([low, high]))):

        def cost(log_factor, a=a, b=b):
            factor = np.exp(log_factor)
            return factor * a - (log_factor if a == b else np.log(-np.expm1(factor * (a - b))))

        best = optimize.minimize_scalar(cost, bounds=(-25, 25), method="bounded", options={"xatol": 1e-9})
        assert_allclose(found, -np.sign(best.x) * np.sqrt(2 * (cost(0) - best.fun)), atol=1e-5)
