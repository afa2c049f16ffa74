"""Rows are never mismatched in silence."""

import pickle
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

from bsstats import Sample, bs, inference, regression

# Many of these models leave out a covariate, since only the order of the rows is at stake.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::bsstats.MisfitWarning")
RNG = np.random.default_rng(0)
ORIGINAL = pd.DataFrame({"load": RNG.uniform(10, 30, 20), "area": RNG.uniform(1, 3, 20), "n": 1, "broke": 1})
ORIGINAL["t"] = bs.rvs(0.2, scale=1e5 * (ORIGINAL.load / ORIGINAL.area) ** -2.5, random_state=0)
SORTED = ORIGINAL.sort_values("t")


def by_arrays(rows):
    return regression.fit(bs, rows.t.to_numpy(), np.log(rows.load / rows.area).to_numpy())


def stress(load, area):
    return load / area


@pytest.mark.parametrize(
    "term",
    [
        "log(load / df.area)",
        "log(load / section)",
        "log(`load` / df['area'])",
        "{log(load) - np.log(lab.tables['a'].area)}",
        "log(df.load / df.area.fillna(1))",
        "log(load.div(section))",
        "log(stress(load, area=section))",
        "np.log(np.where(load > 0, load / section, 1))",
        "logged",
    ],
)
@pytest.mark.parametrize(
    ("table", "df"),
    [(SORTED, SORTED), (SORTED, ORIGINAL), (ORIGINAL, SORTED)],
    ids=["same", "before", "after"],
)
def test_a_series_of_the_callers_meets_its_own_rows(term, table, df):
    section, lab, logged = df.area, SimpleNamespace(tables={"a": df}), np.log(df.load / df.area).rename("x")  # noqa: F841
    result = regression.from_formula(bs, f"t ~ {term}", table)
    assert_allclose(result.coefficients, by_arrays(table).coefficients)
    assert "_series" not in result.free[1]


@pytest.mark.parametrize("form", [lambda rows: rows, lambda rows: dict(rows.items())])
def test_a_series_may_have_more_rows_than_the_table(form):
    some = SORTED[SORTED.load > 15]
    result = regression.from_formula(bs, "t ~ log(load / ORIGINAL.area)", form(some))
    assert_allclose(result.coefficients, by_arrays(some).coefficients)


def test_a_bare_series_beside_a_reordered_table_could_be_in_either_order():
    bare = pd.Series(ORIGINAL.area.to_numpy())
    with pytest.warns(UserWarning, match=r"by its labels.*bare.to_numpy\(\)"):
        result = regression.from_formula(bs, "t ~ log(load / bare)", SORTED)
    assert_allclose(result.coefficients, by_arrays(SORTED).coefficients)
    bare = pd.Series(SORTED.area.to_numpy())  # noqa: F841
    result = regression.from_formula(bs, "t ~ log(load / bare.to_numpy())", SORTED)
    assert_allclose(result.coefficients, by_arrays(SORTED).coefficients)


def test_without_shared_labels_a_series_is_matched_by_position():
    named, expected = SORTED.area.set_axis(list("abcdefghijklmnopqrst")), by_arrays(SORTED).coefficients  # noqa: F841
    assert_allclose(regression.from_formula(bs, "t ~ log(load / named)", SORTED).coefficients, expected)
    bare = pl.DataFrame(SORTED.to_dict("list"))
    with pytest.warns(UserWarning, match="SORTED.area .* matched by position"):
        assert_allclose(
            regression.from_formula(bs, "t ~ log(load / SORTED.area)", bare).coefficients, expected
        )
    by_values = regression.from_formula(bs, "t ~ log(load / SORTED.area.values)", SORTED.reset_index())
    assert_allclose(by_values.coefficients, expected)


@pytest.mark.parametrize("term", ["key.map(areas)", "np.interp(key, curve.key, curve.area)"])
def test_a_table_of_look_up_stays_one(term):
    table = SORTED.assign(key=SORTED.index).set_axis(np.roll(SORTED.index, 1))
    areas, curve = ORIGINAL.area, ORIGINAL.assign(key=ORIGINAL.index)  # noqa: F841
    result = regression.from_formula(bs, f"t ~ log(load / {term})", table)
    assert_allclose(result.coefficients, by_arrays(SORTED).coefficients)
    assert_allclose(result.predict(table[:3]).median(), result.dist.median()[:3])


def test_such_a_series_is_a_column_from_then_on():
    result = regression.from_formula(bs, "t ~ log(load / ORIGINAL.area)", SORTED)
    assert result.free[1] == "log(load / ORIGINAL.area)"
    opened = inference.from_json(result.to_json(), trust_formula=True)
    for fit in (result, pickle.loads(pickle.dumps(result)), opened):
        predicted = fit.predict({"load": 20, "ORIGINAL.area": 2}).median()
        assert_allclose(predicted, by_arrays(SORTED).predict(np.log(10)).median())


def test_a_series_inside_a_function_warns():
    def hidden(load):
        return load / SORTED.area

    with pytest.warns(UserWarning, match="inside a function of yours"):
        regression.from_formula(bs, "t ~ log(hidden(load))", SORTED)


LIVES = SORTED.t
CALLS = {
    "failed": lambda df: Sample(LIVES, df.broke),
    "censored": lambda df: Sample(LIVES, censored=(1 - df.broke).rename("stopped")),
    "weights": lambda df: Sample(LIVES.to_numpy(), SORTED.broke, df.n),
    "truncation": lambda df: Sample(LIVES, truncation=(df.n * 0, None)),
    "intervals": lambda df: Sample.from_intervals(LIVES, df.t + 1e9),
    "dates": lambda df: Sample.from_dates(LIVES.map(lambda _: "2024-01-01"), df.n * np.nan, "2024-02-01"),
    "returns": lambda df: Sample.from_returns(SORTED.n, pd.DataFrame(0, df.index, range(20))),
    "X": lambda df: regression.fit(bs, Sample(LIVES), df[["load"]]),
    "X as a mapping": lambda df: regression.fit(bs, LIVES.to_numpy(), {"a": SORTED.area, "b": df.load}),
    "shape_X": lambda df: regression.fit(bs, LIVES, SORTED.area, shape_X=df.load),
    "stress": lambda df: regression.fit_fatigue_limit(bs, LIVES, df.load, fixed={"limit": 1}),
    "formula's weights": lambda df: regression.from_formula(bs, "t ~ load", SORTED, weights=df.n),
    "formula's columns": lambda df: regression.from_formula(bs, "t ~ load", {"t": LIVES, "load": df.load}),
    "new data": lambda df: regression.fit(bs, LIVES, SORTED[["load", "area"]]).predict(
        {"load": SORTED.load, "area": df.area}
    ),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_the_same_labels_in_another_order_warn_once(call):
    call(SORTED)
    call(SORTED.set_axis(range(100, 120)))
    with pytest.warns(UserWarning) as caught:
        call(ORIGINAL)
    assert sum("same row labels in different orders" in str(each.message) for each in caught) == 1


FEW = SORTED[:3].assign(share=[0.2, 0.5, 0.8], count=[1, 2, 3])
AT_FEW = {"X": FEW[["load", "area"]], "method": "wald"}
STRENGTH = {"X": FEW[["area"]], "method": "wald"}
QUESTIONS = {
    "q": lambda fit, df: fit.quantile_interval(df.share, **AT_FEW).low,
    "t": lambda fit, df: fit.sf_interval(df.t, **AT_FEW).low,
    "given": lambda fit, df: fit.sf_interval(FEW.t, given=df.t / 9, **AT_FEW).low,
    "hazard": lambda fit, df: fit.hazard_interval(df.t, **AT_FEW).low,
    "content": lambda fit, df: fit.tolerance_limit(df.share, **AT_FEW),
    "strength": lambda fit, df: fit.strength_interval(df.t, 0.1, **STRENGTH).low,
    "strength's life": lambda fit, df: fit.strength_limit(df.t, 0.9, **STRENGTH),
    "strength's content": lambda fit, df: fit.strength_limit(100, df.share, **STRENGTH),
    "at_risk": lambda fit, df: (
        fit.forecast(50, at_risk=(FEW.t, df["count"]), X={"load": 20, "area": 1}, method="wald").low
    ),
}


@pytest.mark.thorough_for("strength", "strength's content", "strength's life")
@pytest.mark.parametrize("ask", QUESTIONS.values(), ids=QUESTIONS)
def test_an_argument_in_another_order_warns_once_and_is_matched_by_position(ask):
    fit, backwards = regression.from_formula(bs, "t ~ log(load) + log(area)", SORTED), FEW[::-1]
    by_position = ask(fit, backwards.set_axis(FEW.index))
    with pytest.warns(UserWarning, match="same row labels in different orders") as caught:
        assert_allclose(ask(fit, backwards), by_position, equal_nan=False)
    assert [each.filename for each in caught] == [__file__]
