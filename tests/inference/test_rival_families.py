"""A fit names a rival family that does plainly better, and keeps quiet otherwise. All data are simulated."""

import pickle
import re
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bsstats as b
from bsstats import MisfitWarning, Sample, bs, inference, regression
from bsstats.inference._misfit import checks, rivals

pytestmark = pytest.mark.filterwarnings("ignore::bsstats.BoundaryWarning")

AGES = np.arange(12000) % 365 + 1
DAYS = np.ceil(stats.weibull_min.rvs(1.4, scale=2500, size=12000, random_state=0))
FIELD = Sample(np.minimum(DAYS, AGES), DAYS <= AGES)
WEIBULL = stats.weibull_min.rvs(2, scale=100, size=250, random_state=1)
VALUES, COUNTS = np.unique(WEIBULL.round(), return_counts=True)
LEVELS = np.resize([1.0, 2, 3, 4, 5], 250)


def misfit(fit, *args, **options):
    """The text of the call's one MisfitWarning; empty if it has none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MisfitWarning)
        fit(*args, **options)
    (text,) = [str(entry.message) for entry in caught if entry.category is MisfitWarning] or [""]
    return text


def figures(text):
    """The gain, the share, the fit's life, the rival's share by then, and the rival's life."""
    pattern = (
        r"higher by (\S+)\. .*, (\d+)% fail by (\S+); under \w+, (\S+)% fail by then, and \d+% by (\S+)\. "
    )
    return [float(number) for number in re.search(pattern, text).groups()]


def test_early_field_failures_name_weibull_with_the_answers_of_plain_fits():
    text = misfit(inference.fit, bs, FIELD)
    assert text.startswith("weibull_min fits these data plainly better than bs")
    ages, running = np.unique(AGES[DAYS > AGES], return_counts=True)

    def loglik(family, logs):
        law = (np.exp(logs[0]), 0, np.exp(logs[1]))
        return family.logpdf(DAYS[DAYS <= AGES], *law).sum() + running @ family.logsf(ages, *law)

    def likeliest(family, start):
        found = optimize.minimize(lambda logs: -loglik(family, logs), start, method="Nelder-Mead")
        return family(np.exp(found.x[0]), 0, np.exp(found.x[1])), -found.fun

    (own, low), (rival, high) = likeliest(stats.fatiguelife, [5, 15]), likeliest(stats.weibull_min, [0, 8])
    # At so large a shape, fatiguelife.ppf loses its digits.
    life = optimize.brentq(lambda t: own.cdf(t) - 0.1, 1, 1000)
    assert_allclose(figures(text), [high - low, 10, life, 100 * rival.cdf(life), rival.ppf(0.1)], rtol=2e-3)
    assert not misfit(inference.fit, stats.weibull_min, FIELD)


def test_the_boundary_message_doubts_the_family():
    with pytest.warns(MisfitWarning):
        result = inference.fit(bs, FIELD)
    assert "sign of the wrong family" in result.message


def test_the_bearing_cages_name_weibull(outside):
    cages = outside("bearing_cage")
    text = misfit(inference.fit, bs, Sample(cages["time"], cages["failed"], cages["count"]))
    assert text.startswith(
        "weibull_min fits these data plainly better than bs: its log-likelihood is higher by 7.0"
    )


@pytest.mark.parametrize(
    ("fitted", "true", "name"),
    [
        (stats.weibull_min, bs(1.5), "bs"),
        (stats.gamma, stats.lognorm(1.5), "lognorm"),
        (b.bs_mean, stats.lognorm(1.5), "lognorm"),
        (b.bs_logistic, stats.weibull_min(1), "weibull_min"),
    ],
)
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_each_rival_is_named_in_any_units(fitted, true, name, unit):
    assert f"{name} fits these" in misfit(inference.fit, fitted, unit * true.rvs(2000, random_state=0))


@pytest.mark.parametrize(
    "data",
    [
        Sample(np.minimum(WEIBULL, 120), WEIBULL < 120),
        Sample.from_intervals(np.floor(WEIBULL / 5) * 5, np.floor(WEIBULL / 5) * 5 + 5),
        Sample(WEIBULL, truncation=(WEIBULL.min() / 2, None)),
        Sample(VALUES, weights=COUNTS),
        np.ceil(WEIBULL / 10),
    ],
    ids=["stopped", "inspected", "late", "counts", "coarse"],
)
def test_every_kind_of_data_is_checked(data):
    table = inference.compare(data, [bs, stats.weibull_min])
    assert_allclose(figures(misfit(inference.fit, bs, data))[0], -np.diff(table.loglik), atol=0.051)
    assert not misfit(inference.fit, stats.weibull_min, data)


@pytest.mark.parametrize(
    "fit",
    [
        lambda dist: regression.fit(dist, WEIBULL / LEVELS**2, {"x": np.log(LEVELS)}),
        lambda dist: regression.fit(dist, WEIBULL / LEVELS**2, np.log(LEVELS), fixed={"x0": -2}),
        lambda dist: regression.fit(dist, WEIBULL / LEVELS**2, np.log(LEVELS), shape_X=LEVELS),
        lambda dist: regression.fit_fatigue_limit(
            dist, Sample(np.where(LEVELS > 1, WEIBULL / (LEVELS - 1.5) ** 2, 1e4), LEVELS > 1), LEVELS
        ),
    ],
    ids=["slope", "fixed slope", "varying scatter", "fatigue limit"],
)
def test_a_regression_quotes_the_rival_in_the_same_model(fit):
    with pytest.warns(MisfitWarning) as caught:
        own = fit(bs)
    text, rival = str(caught.pop(MisfitWarning).message), fit(stats.weibull_min)
    gain, share, life, _, other = figures(text)
    row = int(re.search(r"row (\d+)", text)[1])
    assert_allclose(gain, rival.loglik - own.loglik, atol=0.051)
    assert_allclose([life, other], [r.dist.ppf(share / 100)[row] for r in (own, rival)], rtol=1e-3)


def test_a_covariate_may_have_the_name_of_a_rivals_shape():
    texts = {misfit(regression.fit, bs, WEIBULL, {name: LEVELS}, fixed={name: 0.01}) for name in "xcs"}
    assert len(texts) == 1
    assert "weibull_min fits" in texts.pop()


def test_a_million_rows_with_a_trivial_difference_stay_quiet():
    lives = stats.lognorm.rvs(0.5, size=1_000_000, random_state=0)
    assert -np.diff(inference.compare(lives, [bs, stats.lognorm]).loglik) > 100
    assert not misfit(inference.fit, bs, lives)


@pytest.mark.parametrize(
    ("life", "options"),
    [
        (stats.weibull_min(4), {"fixed": {"c": 1.6}}),
        (stats.weibull_min(4), {"fixed": {"scale": 1.4}}),
        (stats.lognorm(2.5), {"method": "mm"}),
    ],
)
def test_a_handicap_is_not_blamed_on_the_family(life, options):
    lives = life.rvs(300, random_state=0)
    with warnings.catch_warnings(action="ignore"):
        held = inference.fit(life.dist, lives, **options)
    assert inference.compare(lives, [bs, stats.weibull_min, stats.lognorm]).loglik[1] > held.loglik + 5
    assert "plainly better" not in misfit(inference.fit, life.dist, lives, **options)


def test_coarse_rounding_is_not_blamed_on_the_family():
    lives = [float(f"{life:.1g}") for life in stats.weibull_min.rvs(2.5, size=3000, random_state=0)]
    months = np.ceil(stats.weibull_min.rvs(0.8, scale=5, size=3000, random_state=0))
    table = inference.compare(months, [stats.lognorm, stats.weibull_min])
    assert table.name[0] == "lognorm"
    assert -np.diff(table.loglik) > 20
    for data in (lives, months):
        assert "plainly better" not in misfit(inference.fit, stats.weibull_min, data)


@pytest.mark.parametrize(
    ("dist", "data", "options"),
    [
        (bs, [1, 2], {}),
        (bs, Sample([5], [0], [10]), {"fixed": {"alpha": 0.3}}),
        (bs, Sample([5, 4], [1, 0]), {"fixed": {"alpha": 0.3}}),
        (bs, bs.rvs(0.5, loc=-1, size=50, random_state=0), {"free_loc": True}),
        (bs, bs.rvs(0.5, loc=50, size=50, random_state=0), {"fixed": {"loc": 50}}),
        (b.sinh_normal, np.log(WEIBULL[3:60]), {}),
        (bs, Sample([1, 2, 3, 1e-9], weights=[1, 1, 1, 0]), {}),
    ],
)
def test_where_no_rival_can_be_fitted_or_win_there_is_no_warning(dist, data, options):
    assert not misfit(inference.fit, dist, data, **options)


def test_only_a_fit_that_the_user_asks_for_pays_for_the_check(monkeypatch):
    calls = []
    monkeypatch.setattr(checks, "better_rival", lambda *given: calls.append(1) or rivals.better_rival(*given))
    with pytest.warns(MisfitWarning):
        result = inference.fit(bs, WEIBULL)
    with warnings.catch_warnings(action="error"):
        inference.bootstrap(result, 20, rng=0)
        inference.jackknife(result)
        inference.relative_change(result, [0])
        inference.simulate(bs(0.5), 10, ["mle"], 5, 0)
        assert "plainly" not in "".join(inference.compare(WEIBULL, [bs, stats.lognorm]).message)
        saved = [inference.from_json(result.to_json()), pickle.loads(pickle.dumps(result))]
        report = result.summary(method="wald")
        assert "weibull_min fits these data plainly better" in " ".join(report.split())
        assert len(calls) == 1
        assert saved[0].summary(method="wald") == saved[0].summary(method="wald") == report
    assert len(calls) == 2


def test_fits_of_different_data_point_to_a_regression_that_compares_them():
    first, second = (bs.rvs(0.3, scale=scale, size=30, random_state=scale) for scale in (100, 200))
    with pytest.raises(ValueError, match=r"different data.*time ~ design.*acceleration_factor"):
        inference.compare({"A": inference.fit(bs, first), "B": inference.fit(bs, second)})
    with pytest.raises(TypeError, match="time ~ design"):
        inference.compare({"A": first, "B": second})
    table = {"time": np.append(first, second), "design": np.repeat(["A", "B"], 30)}
    low, high = regression.from_formula(bs, "time ~ design", table).acceleration_factor(
        {"design": ["A"]}, {"design": ["B"]}
    )
    assert 1 < low < 2 < high
