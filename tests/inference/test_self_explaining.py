"""Results say what they are, and every kind answers the same questions."""

import json
import pickle
from datetime import date, datetime
from decimal import Decimal

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from bsstats import BoundaryWarning, Sample, bs, bs_t, inference, planning, regression
from bsstats._distributions.lifetimes import SCIPY_LIFETIMES
from tests.kinds import PSI31, result_of

STAIRCASE = Sample.from_trials(
    [320, 310, 300, 310, 300, 290, 300, 310, 320, 310], [1, 1, 0, 1, 1, 0, 0, 0, 1, 0]
)
pytestmark = pytest.mark.filterwarnings("ignore::bsstats.MisfitWarning")


def test_an_interval_states_its_question_and_only_the_end_that_it_bounds():
    found = inference.fit(stats.norm, PSI31).quantile_interval(0.5, 0.9, "less")
    high = PSI31.mean() + stats.t.ppf(0.9, 100) * stats.sem(PSI31)
    assert repr(found) == f"quantile at q = 0.5: {PSI31.mean():.1f}, 90% upper bound {high:.1f} (exact)"
    assert (found.confidence_level, found.alternative, found.at) == (0.9, "less", {"q": 0.5})
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


def test_an_interval_prints_the_digits_that_tell_its_values_apart():
    assert "0.9999990, two-sided interval 0.9999920 to 1 " in repr(
        inference.Interval(0.999992, 1.0, "wald", 0.999999)
    )
    assert repr(inference.Interval(123456.0, np.inf, "exact")).endswith(
        "no estimate, two-sided interval 123500 to inf (exact)"
    )


def test_an_intervals_table_carries_its_arguments_and_covariates_and_keeps_its_own_copy():
    result, times = result_of("formula")[0], np.array([[2e3], [4e3]])
    found = result.sf_interval(times, X=pd.DataFrame({"celsius": [150, 170], "unused": 0}), method="wald")
    times[:] = 0
    table = pd.DataFrame(found.table().to_dict())
    assert list(table) == ["t", "celsius", "estimate", "low", "high", "method"]
    assert_allclose(table.estimate, result.predict({"celsius": table.celsius}).sf(table.t))
    assert result.strength_interval(2e4, 0.1, method="wald").at == {"life": 2e4, "q": 0.1}


def test_a_covariate_cannot_displace_an_answer_or_write_html():
    result = regression.fit(bs, PSI31, {"low": np.arange(101) % 2, "<b>": np.arange(101) % 3})
    found = result.mean_interval(X={"low": [0, 1], "<b>": 1})
    assert found.table()["X low"].tolist() == [0, 1] and "<b>" not in found._repr_html_()
    assert_array_equal(found.table()["low"], found.low)


def test_a_summary_says_what_its_intervals_are():
    text = " ".join(inference.fit(bs, PSI31).summary(0.9).split())
    assert "two-sided, so each end alone is a 95% bound" in text and "rstar: profile likelihood" in text


def test_a_staircase_is_spoken_of_as_trials_of_strength():
    pilot = inference.fit(stats.norm, STAIRCASE)
    text = pilot.summary()
    assert "10 pass-or-fail trials: 5 failed, 5 survived" in text and "\nstrength " in text
    assert not any(word in text for word in ("life", "censored", "suspension"))
    with pytest.raises(ValueError, match="staircase needs more specimens"):
        planning.sample_size(pilot, 0.1, 1.1)
    pilot = inference.fit(stats.lognorm, STAIRCASE)
    with pytest.warns(UserWarning, match="staircase needs more specimens"):
        plan = planning.sample_size(pilot, 0.1, 1.01)
    assert planning.sample_size(pilot.dist, 0.1, 1.01).units == plan.units


def line(dist, size, slope=0.25):
    x = np.linspace(-1, 1, size)
    lives = np.exp(slope * x + 0.3 * np.random.default_rng(size).normal(size=size))
    return regression.fit(dist, lives, x), x, lives


def test_an_exact_p_value_is_students():
    result, x, lives = line(stats.lognorm, 9)
    assert_allclose(result.summary().to_dict()["p"][1], stats.linregress(x, np.log(lives)).pvalue, rtol=0.01)


def test_a_profile_p_value_is_the_likelihood_ratios_and_a_wald_one_is_walds():
    result, _, lives = line(bs, 9)
    ratio = 2 * (result.loglik - inference.fit(bs, lives).loglik)
    assert_allclose(result.summary(method="profile").to_dict()["p"][1], stats.chi2.sf(ratio, 1), rtol=0.01)
    figures = result.summary(method="wald").to_dict()
    assert_allclose(figures["p"], figures["Wald p"], rtol=0.01)


@pytest.mark.thorough_for("dist1-5")
@pytest.mark.parametrize(("dist", "size"), [(bs, 8), (stats.weibull_min, 5)])
def test_a_p_value_is_below_the_risk_just_when_the_interval_leaves_out_zero(dist, size):
    flat, misled = line(dist, size, 0.0)[0], 0
    for score in (0.5, 2.1, 50):
        summary = line(dist, size, score * flat.std_errors["x0"] - flat.params["x0"])[0].summary()
        row = pd.DataFrame(summary.to_dict()).iloc[1]
        excludes = row["95% low"] > 0 or row["95% high"] < 0
        assert 0 < row["p"] <= 1 and (row["p"] < 0.05) == excludes
        misled += (row["Wald p"] < 0.05) != excludes
    assert misled and row["p"] == 0.001 and "<0.001" in summary


def test_a_corrected_test_shows_the_statistic_that_gives_its_p_value():
    wide, _, lives = line(bs, 9)
    test = inference.likelihood_ratio_test(null := inference.fit(bs, lives), wide)
    assert_allclose(stats.chi2.sf(test.corrected_statistic, 1), test.pvalue)
    assert test.corrected_statistic < test.statistic and "corrected_statistic=" in repr(test)
    assert "corrected" not in repr(inference.likelihood_ratio_test(null, wide, "asymptotic"))


@pytest.mark.parametrize("name", ["weibull_min", "lognorm", "fisk", "gamma", "invgauss", "norm"])
def test_a_fitted_scipy_law_has_the_lifetime_functions(name):
    result = inference.fit(getattr(stats, name), PSI31)
    law, plain = pickle.loads(pickle.dumps(result.dist)), getattr(stats, name)(**result.params)
    assert type(law.dist) is type(plain.dist) and repr(law).startswith(f"{name}(")
    assert_allclose(law.hazard([90, 150]), plain.pdf([90, 150]) / plain.sf([90, 150]))
    assert_allclose(law.cumulative_hazard(150), -plain.logsf(150))
    assert_allclose(law.mean_residual_life(150), plain.expect(lb=150, conditional=True) - 150, rtol=1e-6)
    assert (plain.pdf(law.mode()) > plain.pdf(law.mode() + np.array([-0.1, 0.1]))).all()


@pytest.mark.parametrize(
    ("name", "shapes", "peak", "limit"),
    [
        ("weibull_min", [[0.5, 1, 3]], [0, 0, np.inf], [0, 1, np.inf]),
        ("gamma", [[0.5, 3]], [0, np.inf], [1, 1]),
        ("norm", [], np.inf, np.inf),
    ],
)
def test_a_monotone_hazard_peaks_at_an_end_and_has_its_limit(name, shapes, peak, limit):
    law = SCIPY_LIFETIMES[name]._public(*shapes)
    assert_array_equal([law.hazard_peak(), law.hazard(np.inf)], [peak, limit])


@pytest.mark.parametrize("mu", [0.005, 0.029, 0.031, 0.5, 50])
def test_the_inverse_gaussians_hazard_peaks_where_its_slope_is_zero(mu):
    def hazard(x):
        root, m = mpmath.sqrt(x), mpmath.mpf(mu)
        sf = mpmath.ncdf((1 - x / m) / root) - mpmath.exp(2 / m) * mpmath.ncdf(-(1 + x / m) / root)
        return mpmath.npdf((x / m - 1) / root) / root**3 / sf

    with mpmath.workdps(60):
        peak = mpmath.findroot(lambda x: mpmath.diff(hazard, x), (0.34, 0.7), solver="anderson")
    law = SCIPY_LIFETIMES["invgauss"]._public(mu)
    assert_allclose([law.hazard_peak(), law.hazard(np.inf)], [float(peak), 0.5 / mu**2], rtol=1e-4)


def test_a_weibull_prediction_has_a_hazard():
    result = line(stats.weibull_min, 9)[0]
    life, c = result.predict([0.0, 1.0]), result.params["c"]
    assert_allclose(life.hazard(1.0), c / life.ppf(1 - np.exp(-1)) ** c)


def test_a_distribution_prints_as_the_call_that_makes_it():
    assert repr(bs(0.5)) == "bs(alpha=0.5)"
    assert repr(bs_t(0.5, 4, 1, scale=[2, 3])) == "bs_t(alpha=0.5, df=4, loc=1, scale=[2, 3])"
    assert "0x" not in repr(bs) + repr(result_of("modes")[0].dist)


def test_a_fit_in_place_of_a_distribution_is_called_one():
    result = result_of("formula")[0]
    with pytest.raises(TypeError, match="got a fit"):
        inference.fisher_information(result)
    with pytest.raises(TypeError, match="got RegressionResult"):
        inference.fit(result, PSI31)


@pytest.fixture(scope="module")
def groups():
    """Three that are fitted, of which two are bounded together, and one that is not."""
    by = ["a"] * 30 + ["b"] * 31 + ["c"] * 40 + ["d"] * 3
    lives = np.append(np.random.default_rng(0).permutation(PSI31), [5, 5, 5])
    with pytest.warns(BoundaryWarning):
        return inference.fit_groups(stats.weibull_min, Sample(lives.clip(max=150), lives < 150), by)


@pytest.mark.parametrize(
    ("question", "arguments"), [("mean", []), ("hazard", [[90, 120]]), ("prediction", [])]
)
def test_groups_answer_as_their_fits_do(groups, question, arguments):
    found = getattr(groups, f"{question}_interval")(*arguments, 0.9)
    for row, label in enumerate("abc"):
        alone = getattr(groups[label], f"{question}_interval")(*arguments, 0.9)
        assert_allclose([found.low[row], found.high[row]], list(alone), rtol=1e-4)
    assert np.isnan(found.low[3]).all() and (found.quantity, found.confidence_level) == (alone.quantity, 0.9)
    assert found.table()["label"].tolist() == sorted("abcd" * np.size(alone.low))


def test_groups_without_a_finite_mean_say_so():
    heavy = inference.fit_groups(bs_t, PSI31, np.arange(101) % 2, fixed={"df": 1.5})
    with pytest.warns(BoundaryWarning, match="2 of 2 groups.*no finite mean"):
        assert np.isnan(heavy.mean_interval().low).all()


def test_groups_have_a_table_of_any_quantiles_a_summary_and_a_notebook_view(groups):
    table = groups.table(q=[0.001, 0.5])
    assert_allclose(table["B0.1_lower"][1], groups["b"].tolerance_limit(0.999), rtol=1e-4)
    assert_allclose(table["B50"][2], groups["c"].dist.median())
    summary = groups.summary(0.9)
    found = pd.DataFrame(summary.to_dict()).set_index(["label", "quantity"]).loc["b"]
    alone = (
        pd.DataFrame(groups["b"].summary(0.9).to_dict()).set_index("quantity").loc[found.index, found.columns]
    )
    pd.testing.assert_frame_equal(found, alone, rtol=1e-4)
    assert "'d': " in summary and "<td>failed</td>" in groups._repr_html_()


def test_saved_groups_give_the_same_table(groups):
    assert repr(inference.from_json(groups.to_json()).table()) == repr(groups.table())


@pytest.mark.parametrize(
    "label",
    [
        7,
        0.5,
        ("bolt", 2024),
        date(2024, 5, 1),
        datetime(2024, 5, 1, 6),
        pd.Timestamp("2024-05-01", tz="UTC"),
        np.datetime64("2024-05"),
        Decimal("1.10"),
    ],
    ids=repr,
)
def test_a_saved_label_finds_its_group(label):
    saved = inference.fit_groups(bs, PSI31, [label] * 101).to_json()
    assert inference.from_json(saved)[label].nobs == 101


def test_a_label_that_json_cannot_hold_is_refused():
    with pytest.raises(ValueError, match="use text for labels"):
        inference.fit_groups(bs, PSI31, [b"x"] * 101).to_json()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda saved: saved["groups"][1].update(label="a"), "earlier group"),
        (lambda saved: saved["groups"][1].update(label={"date": "soon"}), "is no label"),
        (lambda saved: saved["groups"][1]["fit"]["estimates"].update(c=2.0), "Group 'b'.*does not belong"),
        (lambda saved: saved.update(distribution="fisk"), "that the groups share"),
        (lambda saved: saved.update(groups=[]), "is empty"),
    ],
)
def test_damaged_groups_are_refused(groups, damage, message):
    damage(saved := json.loads(groups.to_json()))
    with pytest.raises(ValueError, match=message):
        inference.from_json(json.dumps(saved))
