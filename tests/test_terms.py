"""Each call in the manual's table of terms gives the textbook's value. The data are simulated."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from bsstats import BoundaryWarning, Sample, bs, inference, planning, regression

TABLE = (Path(__file__).parents[1] / "docs" / "terms.md").read_text("utf-8")
CALLS = dict(re.findall(r"^\| (.*?) \| .* \| `(.*)` \|$", TABLE, re.MULTILINE))

LIVES = stats.lognorm.rvs(0.3, scale=150, size=12, random_state=0)
LOGS = np.log(LIVES)
STRESS = np.repeat([220.0, 250, 300, 400], 5)
SCATTER = stats.lognorm.rvs(0.3, size=20, random_state=1)
CYCLES = 1e6 * (STRESS / 200) ** -5 * SCATTER
HOURS = np.array([400.0, 500, 550, 600, 700])


def call(term, **fits):
    names = {"Sample": Sample, "bs": bs, "inference": inference, "planning": planning, "stats": stats}
    return eval(CALLS[term], names | fits)


def factor(content, confidence, effective_n, df):
    """The one-sided tolerance factor of the normal distribution."""
    root = np.sqrt(effective_n)
    return stats.nct.ppf(confidence, df, stats.norm.ppf(content) * root) / root


def basis(content, confidence):
    return np.exp(LOGS.mean() - factor(content, confidence, 12, 11) * LOGS.std(ddof=1))


@pytest.fixture(scope="module")
def lognormal():
    return inference.fit(stats.lognorm, LIVES)


@pytest.fixture(scope="module")
def line():
    return regression.from_formula(
        stats.lognorm, "cycles ~ log(stress)", {"cycles": CYCLES, "stress": STRESS}
    )


def test_estimates_are_those_of_the_lognormal(lognormal):
    law = stats.lognorm(LOGS.std(), scale=np.exp(LOGS.mean()))
    assert call("B10, or L10", fit=lognormal).estimate == approx(law.ppf(0.10))
    assert call("B10, or L10", fit=lognormal).low == approx(basis(0.90, 0.975))
    assert call("Reliability", fit=lognormal).estimate == approx(law.sf(100))
    assert call("Failure rate", fit=lognormal).estimate == approx(law.pdf(100) / law.sf(100))
    assert call("MTTF", fit=lognormal).estimate == approx(law.mean())
    assert call("MTBF", fit=lognormal).estimate == approx(law.mean())


@pytest.mark.parametrize(
    ("term", "content", "confidence"),
    [("B-basis", 0.90, 0.95), ("A-basis", 0.99, 0.95), ("R90C90 life", 0.90, 0.90)],
)
def test_basis_values_use_the_tolerance_factor(lognormal, term, content, confidence):
    assert call(term, fit=lognormal) == approx(basis(content, confidence))


def test_beta_and_eta_solve_the_weibull_equations():
    beta = optimize.brentq(lambda b: np.average(LOGS, weights=LIVES**b) - 1 / b - LOGS.mean(), 0.5, 20)
    fit = inference.fit(stats.weibull_min, LIVES)
    assert call("Weibull β", fit=fit) == approx(beta)
    assert call("Weibull η", fit=fit) == approx(np.mean(LIVES**beta) ** (1 / beta))


def test_the_basquin_slope_is_that_of_least_squares(line):
    assert call("Basquin slope", curve=line) == approx(-np.polyfit(np.log(STRESS), np.log(CYCLES), 1)[0])


@pytest.mark.parametrize(
    ("term", "life", "content", "confidence"),
    [("R90C90 strength", 1e5, 0.90, 0.90), ("FAT class", 2e6, 0.95, 0.75)],
)
def test_a_strength_has_that_life_as_its_tolerance_limit(line, term, life, content, confidence):
    x, at = np.log(STRESS), np.log(call(term, curve=line))
    coefficients, (squares,), *_ = np.polyfit(x, np.log(CYCLES), 1, full=True)
    leverage = 1 / 20 + (at - x.mean()) ** 2 / (20 * x.var())
    bound = np.polyval(coefficients, at) - factor(content, confidence, 1 / leverage, 18) * np.sqrt(
        squares / 18
    )
    assert np.exp(bound) == approx(life, rel=1e-5)


def test_the_scatter_range_in_strength_is_that_in_life_through_the_slope(line):
    (slope, _), (squares,), *_ = np.polyfit(np.log(STRESS), np.log(CYCLES), 1, full=True)
    assert call("T_S", curve=line) == approx(np.exp(2 * stats.norm.ppf(0.9) * np.sqrt(squares / 20) / -slope))


def test_the_endurance_limit_is_that_of_least_squares():
    lives = 1e8 * (STRESS - 200) ** -2 * SCATTER
    expected, _ = optimize.curve_fit(
        lambda s, a, b, limit: a + b * np.log(s - limit), STRESS, np.log(lives), [18, -2, 200]
    )
    curve = regression.fit_fatigue_limit(stats.lognorm, lives, STRESS)
    assert call("Endurance limit", curve=curve).estimate == approx(expected[2], rel=1e-5)


def test_a_symmetric_staircase_has_its_middle_level_as_the_fatigue_strength():
    trials = Sample.from_trials([290, 300, 310] * 2, [1, 1, 1, 0, 0, 0], weights=[1, 5, 5, 5, 5, 1])
    assert call("Fatigue strength", staircase=inference.fit(stats.norm, trials)).estimate == approx(300)


def test_a_run_out_is_right_censored():
    c, _, scale = stats.weibull_min.fit(stats.CensoredData([410, 650], right=[1000]), floc=0)
    fit = inference.fit(stats.weibull_min, call("Run-out"))
    assert (fit.params["c"], fit.params["scale"]) == approx((c, scale), rel=1e-4)


def test_weibayes_with_failures():
    fit, total = call("Weibayes", data=Sample(HOURS, [1, 1, 0, 0, 0])), np.sum(HOURS**2)
    assert fit.params["scale"] == approx(np.sqrt(total / 2))
    bound = fit.confidence_interval("scale", 0.90, "greater").low
    assert bound == approx(np.sqrt(2 * total / stats.chi2.ppf(0.90, 6)))


def test_weibayes_without_failures():
    with pytest.warns(BoundaryWarning, match="Nothing failed"):
        fit = call("Weibayes", data=Sample(HOURS, [0] * 5))
    assert fit.confidence_interval("scale", 1 - 1 / np.e, "greater").low == approx(np.sqrt(np.sum(HOURS**2)))


def test_a_success_run_has_the_binomial_sample_size():
    assert call("Success run") == np.ceil(np.log(1 - 0.90) / np.log(0.90))
