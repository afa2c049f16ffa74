"""Forecasts: the forms of a fleet, warranties and shipments. All data are simulated."""

from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from scipy import stats

import bsstats as b
from bsstats import MisfitWarning, Sample, bs, inference, plotting, regression

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LIVES, RUN = bs.rvs(0.5, scale=100, size=200, random_state=0), np.resize([40.0, 70, 100, 130], 200)
DATA = Sample(np.minimum(LIVES, RUN), LIVES <= RUN)
RESULT = inference.fit(bs, DATA)
OWN = [(age, 0, 1) for age in RUN[LIVES > RUN]]
AGES = np.repeat([20, 50, 90], [7, 40, 3])
TABLE = pd.DataFrame({"age": AGES, "one": 1, "serial": np.arange(50) + 1000})


def risk(law, age, start, horizon, warranty=np.inf):
    end = min(age + horizon - start, warranty)
    return 1 - law.sf(end) / law.sf(age) if end > age else 0.0


def expected(law, groups, horizon, warranty=np.inf):
    return sum(count * risk(law, age, start, horizon, warranty) for age, start, count in groups)


def estimate(at_risk):
    return RESULT.forecast(30, method="log-wald", at_risk=at_risk).estimate


def of_ages(ages, counts=1):
    return np.sum((1 - RESULT.dist.sf(np.add(ages, 30)) / RESULT.dist.sf(ages)) * counts)


FORMS = {
    "array": AGES,
    "list": AGES.tolist(),
    "masked": np.ma.masked_invalid(np.append(AGES, np.nan)),
    "pair": ([20, 50, 90], [7, 40, 3]),
    "list of columns": [[20, 50, 90], [7, 40, 3]],
    "unique": np.unique(AGES, return_counts=True),
    "counter": Counter(AGES),
    "named columns": {"ages": [20, 50, 90], "counts": [7, 40, 3]},
    "sample": Sample([20, 50, 90, 5], [0, 0, 0, 1], [7, 40, 3, 9]),
    "column": TABLE["age"],
    "shuffled column": TABLE.sample(frac=1, random_state=0)["age"],
    "shuffled, of another name": TABLE.sample(frac=1, random_state=0)["age"].rename("hours"),
    "column by serial": TABLE.set_index("serial")["age"],
    "column by text": pd.Series(AGES, [f"unit {k}" for k in range(50)]),
    "one-column table": TABLE[["age"]],
    "value_counts": TABLE["age"].value_counts(),
    "sorted value_counts": TABLE["age"].value_counts().sort_index(),
    "unnamed value_counts": pd.Series(AGES).value_counts(),
    "nullable value_counts": TABLE["age"].astype("Int64").value_counts(),
    "a table's value_counts": TABLE[["age"]].value_counts(),
    "value_counts as a column": TABLE["age"].value_counts().to_frame(),
    "value_counts as a table": TABLE["age"].value_counts().reset_index(),
    "sizes as a table": TABLE.groupby("age", as_index=False).size(),
    "polars column": pl.Series("age", AGES),
    "polars value_counts": pl.Series("age", AGES).value_counts(),
    "polars, counts first": pl.Series("age", AGES).value_counts().select("count", "age"),
    "polars groups": pl.DataFrame({"age": AGES}).group_by("age").len(),
    "polars expression": pl.DataFrame({"age": AGES}).select(pl.col("age").value_counts()),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_one_fleet_gives_one_answer_in_silence(form):
    assert_allclose(estimate(FORMS[form]), of_ages(AGES))


@pytest.mark.parametrize("series", [pd.Series, pl.Series])
@pytest.mark.parametrize("ages", [[60] * 5, [0, 0, 0, 1, 1, 2], [10, 10, 80]])
def test_value_counts_of_few_ages_or_of_ages_like_row_numbers(series, ages):
    assert_allclose(estimate(series(ages).value_counts()), of_ages(ages))


@pytest.mark.parametrize(
    ("at_risk", "ages", "counts", "advice"),
    [
        ([100, 60], [100, 60], 1, r"two units.*\{100: 60\}"),
        ([(100, 60)], [100, 60], 1, "two units"),
        ([(20, 7), (50, 40)], [20, 7], [50, 40], r"dict\(at_risk\)"),
        (TABLE.groupby("age").size(), [7, 40, 3], 1, "to_dict"),
        (TABLE.groupby("age")["one"].sum(), [7, 40, 3], 1, "to_dict"),
        (TABLE.groupby("age")["age"].count(), [7, 40, 3], 1, "to_dict"),
        (pd.Series({20: 7, 50: 40}), [7, 40], 1, "to_dict"),
        (pd.Series([7, 40], name="count"), [7, 40], 1, "named 'count'"),
        (pl.Series("count", [7, 40]), [7, 40], 1, "named 'count'"),
    ],
)
def test_what_could_be_either_keeps_its_meaning_and_warns(at_risk, ages, counts, advice):
    with pytest.warns(UserWarning, match=advice) as caught:
        assert_allclose(estimate(at_risk), of_ages(ages, np.array(counts)))
    assert [entry.filename for entry in caught] == [__file__]


def test_the_forms_that_the_warnings_advise_are_silent():
    assert_allclose([estimate(form) for form in ((100, 60), {100: 60})], of_ages(100, 60))
    assert_allclose([estimate(form) for form in (([100, 60], 1), np.array([100, 60]))], of_ages([100, 60]))
    assert_allclose(estimate([100, 60.5]), of_ages([100, 60.5]))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"at_risk": TABLE["age"].value_counts(normalize=True)}, ValueError, "not a whole number"),
        ({"at_risk": TABLE}, ValueError, "not clear which"),
        ({"at_risk": pl.DataFrame({"a": [1], "b": [2]})}, ValueError, "not clear which"),
        ({"at_risk": pd.Series([1, None]).value_counts(dropna=False)}, ValueError, "missing"),
        ({"at_risk": {-1: 5}}, ValueError, "negative"),
        ({"warranty": 0}, ValueError, "positive age"),
        ({"warranty": np.nan}, ValueError, "warranty must be finite"),
        ({"warranty": [12, 24]}, ValueError, "single number"),
        ({"warranty": "12"}, TypeError, "text"),
        ({"shipments": [100, 200, 300]}, TypeError, "must map"),
        ({"shipments": [(0, 100), (1, 200)]}, TypeError, "must map"),
        ({"shipments": {-1: 100}}, ValueError, "negative"),
        ({"shipments": {np.inf: 100}}, ValueError, "infinite"),
        ({"shipments": {1: 0.5}}, ValueError, "not a whole number"),
        ({"shipments": {"May": 100}}, TypeError, "text"),
    ],
)
def test_a_bad_fleet_names_its_fault(options, error, message):
    with pytest.raises(error, match=message):
        RESULT.forecast(30, **options)


@pytest.mark.parametrize("warranty", [None, 30, 70, 110, np.inf])
def test_the_expected_count_is_the_sum_of_each_units_own_risk(warranty):
    horizons, shipments = [0, 10, 25, 60, 500], {0: 50, 25: 80, 600: 10}
    found = RESULT.forecast(horizons, warranty=warranty, shipments=shipments)
    law = stats.fatiguelife(*RESULT.params.values())
    groups = OWN + [(0, start, count) for start, count in shipments.items()]
    assert_allclose(
        found.estimate, [expected(law, groups, h, warranty or np.inf) for h in horizons], atol=1e-9
    )
    assert (np.diff([found.low, found.high]) >= 0).all()
    assert (found.low <= np.ceil(found.estimate)).all()
    assert (found.high >= np.floor(found.estimate)).all()
    alone = RESULT.forecast(60, warranty=warranty, shipments=shipments)
    assert list(alone) == [found.low[3], found.high[3]]


@pytest.mark.parametrize(
    ("ages", "shipments"),
    [({50: 30, 85: 40, 95: 999}, {0: 60, 20: 90, 70: 999}), ({}, dict.fromkeys(range(100), 3))],
)
def test_with_a_known_model_the_bounds_are_those_of_the_exact_count(ages, shipments):
    # So much weight makes the chance pattern of 200 lives a certain misfit.
    with pytest.warns(MisfitWarning):
        result = inference.fit(bs, Sample(LIVES, weights=np.full(200, 1e5)))
    pmf = np.ones(1)
    for age, start, count in [(a, 0, n) for a, n in ages.items()] + [(0, s, n) for s, n in shipments.items()]:
        pmf = np.convolve(
            pmf, stats.binom.pmf(range(count + 1), count, risk(result.dist, age, start, 70, 90))
        )
    found = result.forecast(70, at_risk=ages, warranty=90, shipments=shipments)
    assert list(found) == np.searchsorted(pmf.cumsum(), [0.025, 0.975]).tolist()


def test_a_vast_shipment_has_the_bounds_of_the_share_that_fails_in_warranty():
    found = RESULT.forecast(200, at_risk={}, warranty=60, shipments={30: 10**9})
    lasting = RESULT.sf_interval(60)
    assert_allclose(np.array(list(found)) / 1e9, [1 - lasting.high, 1 - lasting.low], rtol=0.01)


def test_units_that_cannot_fail_in_time_change_nothing():
    plain = RESULT.forecast(30, alternative="greater", at_risk={60: 5})
    padded = RESULT.forecast(
        30, alternative="greater", at_risk={60: 5, 90: 99}, warranty=90, shipments={30: 99}
    )
    assert (*padded, padded.estimate) == (plain.low, 5, plain.estimate)
    assert list(RESULT.forecast(30, warranty=10)) == [0, 0]


@pytest.mark.parametrize(
    "shipments",
    [
        pd.Series({0: 50, 1: 80}),
        pd.Series([50, 80]),
        ([0, 1], [50, 80]),
        pl.DataFrame({"t": [0, 1], "units": [50, 80]}),
    ],
)
def test_the_forms_of_shipments_need_no_suspended_unit(shipments):
    result = inference.fit(bs, LIVES)
    found = result.forecast(60, method="log-wald", shipments=shipments)
    assert_allclose(found.estimate, result.dist.cdf([60, 59]) @ [50, 80])


@pytest.mark.thorough_for("{'free_loc': True}")
@pytest.mark.parametrize("options", [{"fixed": {"loc": 50}}, {"free_loc": True}], ids=str)
def test_a_unit_must_first_reach_the_start_of_life(options):
    result = inference.fit(bs, LIVES + 50, **options)
    found = result.forecast([20, 120], at_risk={10: 100}, shipments={15: 70})
    assert_allclose(
        found.estimate, [expected(result.dist, [(10, 0, 100), (0, 15, 70)], h) for h in (20, 120)]
    )
    assert found.high[0] == 0 < found.low[1] < found.estimate[1] < found.high[1]


@pytest.mark.thorough
def test_the_datas_own_units_before_the_start_of_life():
    data = Sample([*LIVES + 50, 10], [1] * 200 + [0], [1] * 200 + [100])
    free, fixed = inference.fit(bs, data, free_loc=True), inference.fit(bs, data, fixed={"loc": 50})
    assert_allclose(free.forecast(120).estimate, 100 * free.dist.cdf(130))
    with pytest.warns(UserWarning, match="100 units were suspended at or before loc = 50"):
        fixed.forecast(120)
    assert_allclose(fixed.forecast(120, at_risk=data).estimate, 100 * fixed.dist.cdf(130))


def test_a_law_of_log_times_has_no_new_units():
    with pytest.raises(ValueError, match="need a lifetime"):
        inference.fit(b.sinh_normal, np.log(LIVES), fixed={"alpha": 0.5}).forecast(1, shipments={0: 5})


def test_a_regression_ships_units_at_their_own_covariates():
    hot = np.arange(200) // 100
    result = regression.fit(bs, DATA, {"hot": hot})
    cold, warm = (bs(result.params["alpha"], scale=s) for s in result.predict([0, 1]).kwds["scale"])
    own = sum(risk((cold, warm)[k], age, 0, 50, 110) for k, age in zip(hot[LIVES > RUN], RUN[LIVES > RUN]))
    found = result.forecast(50, warranty=110, shipments={0: 30, 10: 40}, X={"hot": [1, 0]})
    assert_allclose(found.estimate, own + 30 * warm.cdf(50) + 40 * cold.cdf(40))
    found = result.forecast(50, at_risk={20: 9}, shipments={10: 40}, X={"hot": [0, 1]})
    assert_allclose(found.estimate, 9 * risk(cold, 20, 0, 50) + 40 * warm.cdf(40))
    with pytest.raises(ValueError, match="Give the covariates"):
        result.forecast(50, shipments={0: 30})


def test_the_plot_follows_the_warranty_and_the_shipments():
    options = {"at_risk": {50: 300}, "warranty": 75, "shipments": {33: 400}, "method": "log-wald"}
    ax = plotting.forecast(RESULT, 1000, **options)
    times, counts = ax.lines[0].get_data()
    assert {0, 25, 33, 108, 1000} <= set(times)
    between = np.linspace(0, 150, 100)
    plain = [expected(RESULT.dist, [(50, 0, 300), (0, 33, 400)], time, 75) for time in between]
    assert_allclose(np.interp(between, times, counts), plain, atol=0.005 * plain[-1])
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == RESULT.forecast(1000, **options).high
    with pytest.warns(UserWarning, match="two units") as caught:
        plotting.forecast(RESULT, 50, ax, at_risk=[100, 60], method="log-wald")
    assert len(caught) == 1
    plt.close(ax.figure)
