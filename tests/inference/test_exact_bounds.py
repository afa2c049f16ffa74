"""Exact bounds, against the handbooks' formulas and tables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from bsstats import BoundaryWarning, Sample, bs, inference, regression
from tests.oracle import with_warning

LOGS = np.array([0.3, -1.1, 0.8, 0.2, 1.9, -0.4, 0.0, 0.6])


@pytest.mark.parametrize(
    ("n", "content", "factor"),
    [(2, 0.9, 20.581), (3, 0.9, 6.155), (5, 0.9, 3.407), (8, 0.9, 2.582), (5, 0.99, 5.741)],
)
@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
def test_basis_factors_are_the_handbooks(n, content, factor, unit):
    result, logs = inference.fit(stats.lognorm, np.exp(LOGS[:n]) * unit), LOGS[:n]
    bound = result.quantile_interval(1 - content, 0.9)
    assert bound.method == "exact"
    assert_allclose((logs.mean() - np.log(bound.low / unit)) / logs.std(ddof=1), factor, atol=6e-4)
    assert_allclose(result.sf_interval(bound.low, 0.9, method="exact").low, content)


def test_a_lognormal_sample_has_student_and_chi_squared_bounds():
    logs = np.repeat(LOGS[:4], [1, 3, 2, 1])
    result = inference.fit(stats.lognorm, Sample(np.exp(LOGS[:4]), weights=[1, 3, 2, 1]))
    mean, sd, t = logs.mean(), logs.std(ddof=1), stats.t.ppf([0.025, 0.975], 6)
    assert_allclose(np.log(result.confidence_interval("scale")), mean + t * sd / 7**0.5)
    assert_allclose(np.log(result.prediction_interval()), mean + t * sd * (8 / 7) ** 0.5)
    assert_allclose(result.confidence_interval("s"), sd * np.sqrt(6 / stats.chi2.ppf([0.975, 0.025], 6)))
    known = inference.fit(stats.lognorm, np.exp(logs), fixed={"s": 0.7}).quantile_interval(0.1)
    assert known.method == "exact"
    assert_allclose(
        np.log(known), mean + 0.7 * (stats.norm.ppf(0.1) + stats.norm.ppf([0.025, 0.975]) / 7**0.5)
    )


@pytest.mark.parametrize(("n", "spread"), [(3, 0.2), (5, 1.0), (8, 2.0), (800, 1.0)])
def test_the_mean_has_lands_bounds(n, spread):
    logs = spread * np.resize(LOGS, n)

    def chance_of_a_lower_mean(log_mean):
        """Given the sum of squares about log_mean, the direction of the sample has a von Mises-Fisher law."""
        length = np.linalg.norm(logs - log_mean)
        observed, pull = (logs.mean() - log_mean) * n**0.5 / length, length * n**0.5 / 2
        grid = np.linspace(-1, 1, 2001)[1:-1]
        heights = (n - 3) / 2 * np.log1p(-(grid**2)) - pull * grid

        def mass(high):
            def density(c):
                return np.exp((n - 3) / 2 * np.log1p(-c * c) - pull * c - heights.max())

            return integrate.quad(density, -1, high, points=[min(grid[heights.argmax()], high)], epsabs=0)[0]

        return mass(observed) / mass(1)

    interval = inference.fit(stats.lognorm, np.exp(logs)).mean_interval(0.9)
    assert interval.method == "exact"
    assert_allclose([chance_of_a_lower_mean(end) for end in np.log(interval)], [0.95, 0.05], atol=1e-6)


def test_a_lognormal_regression_is_least_squares():
    stress = np.array([300, 300, 340, 340, 380, 420, 420, 460.0])
    X, new = np.column_stack([np.ones(8), np.log(stress)]), np.array([1, np.log(250)])
    y = X @ [40, -5] + 0.3 * LOGS
    result, at = regression.fit(stats.lognorm, np.exp(y), {"x": X[:, 1]}), {"x": new[1]}
    beta, (squares,) = np.linalg.lstsq(X, y, rcond=None)[:2]
    sd, inverse, t = np.sqrt(squares / 6), np.linalg.inv(X.T @ X), stats.t.ppf([0.025, 0.975], 6)
    root = np.sqrt(new @ inverse @ new)
    factor = root * stats.nct.ppf(0.95, 6, stats.norm.ppf(0.9) / root)
    assert_allclose(np.log(result.tolerance_limit(0.9, X=at)), new @ beta - factor * sd)
    assert_allclose(result.strength_limit(result.tolerance_limit(0.9, X=at), 0.9), new[1])
    assert_allclose(result.confidence_interval("x"), slope := beta[1] + t * sd * inverse[1, 1] ** 0.5)
    assert_allclose(np.log(result.acceleration_factor({"x": 5}, {"x": 6})).ravel(), slope)
    assert_allclose(np.log(result.prediction_interval(X=at)).ravel(), new @ beta + t * sd * np.hypot(1, root))


@pytest.mark.parametrize(
    ("dist", "fixed"), [(stats.weibull_min, {"c": 2}), (bs, {"alpha": 0.4}), (stats.lognorm, {"s": 1})]
)
@pytest.mark.parametrize(("failures", "units"), [([], 22), ([600], 38), ([30], 38), ([200, 990], 52)])
def test_a_demonstration_needs_the_units_of_the_binomial_plan(dist, fixed, failures, units):
    def shown(units):
        data = Sample(
            [*failures, 1000], [1] * len(failures) + [0], [1] * len(failures) + [units - len(failures)]
        )
        return with_warning(inference.fit, dist, data, fixed=fixed)[0].sf_interval(1000, 0.9, "greater")

    assert shown(units).method == "exact"
    assert shown(units - 1).low < 0.9 < shown(units).low
    assert_allclose(stats.binom.cdf(len(failures), units, 1 - shown(units).low), 0.1)


def test_a_failure_found_at_the_end_counts_the_same():
    data = Sample.from_intervals([0, 1000], [1000, np.inf], [1, 37])
    interval = inference.fit(bs, data, fixed={"alpha": 0.4}).sf_interval(1000, 0.9)
    assert_allclose(interval, stats.binomtest(37, 38).proportion_ci(0.9))


@pytest.mark.parametrize(
    ("data", "extra"),
    [
        (Sample([300, 700, 500, 1000, 1200], [1, 1, 0, 0, 0], [1, 1, 2, 3, 4]), 2),
        (Sample([300, 700, 900, 1200], [1, 1, 0, 0], truncation=([0, 100, 400, 50], None)), 2),
        (Sample([300, 700, 700], [1, 1, 0], [1, 1, 8]), 0),
        (Sample(np.arange(1, 41.0)), 0),
    ],
    ids=["staggered", "late entry", "stopped at a failure", "complete"],
)
def test_the_mean_time_to_failure_has_chi_squared_bounds(data, extra):
    result = inference.fit(stats.weibull_min, data, fixed={"c": 1})
    exposure = data.weights @ (data.low - (data.truncation[0] if data.truncation else 0))
    twice = 2 * data.weights @ np.isfinite(data.high)
    expected = 2 * exposure / stats.chi2.ppf([0.975, 0.025], [twice + extra, twice])
    assert_allclose(result.mean_interval(), expected)
    assert_allclose(result.hazard_interval(50), 1 / expected[::-1])


@pytest.mark.parametrize("failures", [0, 2])
def test_an_accelerated_test_with_few_or_no_failures(failures):
    table = {"h": [400.0] * failures + [1000.0] * 76 + [500.0], "T": [125.0] * (76 + failures) + [150.0]}
    fixed, failed = {"c": 1, "arrhenius(T)": 0.7}, np.arange(77 + failures) < failures
    result = with_warning(
        regression.from_formula, stats.weibull_min, "h ~ arrhenius(T)", table, failed, fixed=fixed
    )[0]
    hours = table["h"] @ np.exp(0.7 * 11604.518 * (1 / 328.15 - 1 / (np.array(table["T"]) + 273.15)))
    bound = result.mean_interval(0.6, "greater", X={"T": 55})
    assert_allclose(bound.low, 2 * hours / stats.chi2.ppf(0.6, 2 * failures + 2))
    assert (result.confidence_interval("intercept").high == np.inf) == (not failures)


def test_the_usual_qualification_of_77_units():
    table, formula = {"h": [1000.0] * 77, "T": [125.0] * 77}, "h ~ arrhenius(T)"
    with pytest.warns(BoundaryWarning, match="Nothing failed"):
        result = regression.from_formula(
            stats.weibull_min, formula, table, [0] * 77, fixed={"c": 1, "arrhenius(T)": 0.7}
        )
    assert_allclose(result.mean_interval(0.6, "greater", X={"T": 55}).low, 6.525e6, rtol=1e-4)
    bound = result.tolerance_limit(0.9, X={"T": 70})
    assert_allclose(result.strength_limit(bound, 0.9), 70)
    for use in (55, 85):
        factor = result.acceleration_factor({"T": 125}, {"T": use})
        assert_allclose([factor.low, factor.high], [factor.estimate] * 2)
    with pytest.raises(ValueError, match=r"no parameter 'Ea'.*arrhenius\(T\)"):
        regression.from_formula(stats.weibull_min, formula, table, [0] * 77, fixed={"c": 1, "Ea": 0.7})
    with pytest.raises(TypeError, match="takes no alternative"):
        result.tolerance_limit(0.9, alternative="greater", X={"T": 55})
    assert_allclose(inference.from_json(result.to_json(), trust_formula=True).loglik, result.loglik)
    for fixed, advice in (({"c": 1}, "give every other coefficient"), ({"arrhenius(T)": 0.7}, "give c and")):
        with pytest.raises(stats.FitError, match=f"no failures.*{advice}"):
            regression.from_formula(stats.weibull_min, formula, table, [0] * 77, fixed=fixed)


def test_a_staggered_test_of_any_family_bounds_its_total_hazard():
    data = Sample([70, 60, 90, 120], [1, 0, 0, 0], [1, 3, 4, 5])
    low = inference.fit(bs, data, fixed={"alpha": 0.5}).confidence_interval("scale", 0.9, "greater").low
    goal = stats.chi2.ppf(0.9, 4) / 2
    expected = optimize.brentq(
        lambda s: data.weights @ stats.fatiguelife.logsf(data.low, 0.5, 0, s) + goal, 50, 500
    )
    assert_allclose(low, expected)
