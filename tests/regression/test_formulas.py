"""A prediction at a fitted row is that row's fit, whatever rows come with it, or else an error."""

import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bsstats import Sample, bs, inference, regression

SIX = {"t": [90, 110, 190, 210, 380, 420], "lot": [1, 1, 2, 2, 3, 3], "s": [400, 400, 300, 300, 200, 200]}
MEDIANS = np.sqrt([90 * 110, 190 * 210, 380 * 420])
COLUMNS = {
    "t": bs.rvs(0.3, scale=100, size=24, random_state=0),
    "s": np.tile([200, 250, 310, 400], 6),
    "lot": np.repeat([3, 1, 2], 8),
    "hot": np.arange(24) % 3 == 0,
    "my batch": list("ab") * 3 + list("bca") * 6,
}
FRAME = pd.DataFrame(COLUMNS, index=np.arange(24)[::-1])
TABLES = {
    "mapping": lambda frame: {name: frame[name].tolist() for name in frame},
    "series": lambda frame: {name: frame[name] for name in frame},
    "pandas": lambda frame: frame,
    "nullable": lambda frame: frame.convert_dtypes(),
    "objects": lambda frame: frame.astype(object),
    "narrow": lambda frame: frame.astype({"s": "int16", "lot": "uint8"}),
    "floats": lambda frame: frame.astype({"s": "float32", "lot": float, "hot": int}),
    "categories": lambda frame: frame.astype(
        {"lot": pd.CategoricalDtype([9, 3, 2, 1]), "my batch": "category"}
    ),
    "polars": lambda frame: pl.DataFrame({name: frame[name].tolist() for name in frame}),
    "enum": lambda frame: TABLES["polars"](frame).cast({"my batch": pl.Enum(["z", "c", "b", "a"])}),
    "polars categories": lambda frame: TABLES["polars"](frame).cast({"my batch": pl.Categorical}),
    "records": lambda frame: frame.to_records(index=False),
}
SOUND = [
    "s",
    "lot",
    "C(lot)",
    "hot",
    "C(hot)",
    "`my batch`",
    "Q('my batch')",
    "C(`my batch`, contr.sum)",
    "sqrt(s)",
]
SOUND += ["C(s // 100)", "I(s**8)", "I(s**-1)", "center(s):hot", "scale(log(s))", "poly(s, 2)", "bs(s, df=3)"]
UNSOUND = [
    "I(s / s.max())",
    "I(s - s.mean())",
    "I(s.rank())",
    "I(s > s.median())",
    "I(np.cumsum(s))",
    "C(s - s.min())",
]


@pytest.mark.thorough
@settings(max_examples=120)
@given(
    st.sampled_from(SOUND + UNSOUND),
    st.sampled_from(list(TABLES)),
    st.sampled_from(list(TABLES)),
    st.lists(st.integers(0, 23), min_size=1, max_size=4),
)
def test_a_prediction_at_a_fitted_row_is_its_fit(term, fitted, new, rows):
    result = regression.from_formula(bs, f"t ~ {term}", TABLES[fitted](FRAME))
    if term in UNSOUND:
        with pytest.raises(ValueError, match=r"The term [IC]\(.*center"):
            result.predict(TABLES[new](FRAME.iloc[rows]))
    else:
        assert_allclose(result.predict(TABLES[new](FRAME.iloc[rows])).median(), result.dist.median()[rows])


@pytest.mark.parametrize(
    "frame",
    [pd.DataFrame(SIX).astype({"lot": "category"}), SIX | {"lot": pd.Series(SIX["lot"], dtype="category")}],
)
def test_numbers_that_are_categories(frame):
    assert_allclose(
        regression.from_formula(bs, "t ~ lot", frame).predict({"lot": [1, 2, 3]}).median(), MEDIANS
    )


@pytest.mark.parametrize(
    "values", [np.array(SIX["s"], object), [Decimal(s) for s in SIX["s"]], np.int16(SIX["s"])]
)
def test_numbers_stay_numbers(values):
    result = regression.from_formula(bs, "t ~ I(s**8)", SIX | {"s": values})
    assert_allclose(
        result.coefficients, regression.fit(bs, SIX["t"], np.array(SIX["s"], float) ** 8).coefficients
    )


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        ("t ~ 1/s", r"I\(1/s\)"),
        ("t ~ s + s^2", r"I\(s\*\*2\)"),
        ("t ~ s - 209", r"I\(s-209\)"),
        ("t ~ s | lot", 'batch="lot"'),
        ("tt ~ s", "no column 'tt'. Is it 't'"),
        ("t ~ log(lots)", "no column 'lots'. Is it 'lot'"),
        ("t ~ log(t)", "cannot be a covariate"),
        ("t ~ log(s", "cannot be"),
        ("t ~ lg(s)", "lg"),
    ],
)
def test_slips_are_named(formula, text):
    with pytest.raises(ValueError, match=text):
        regression.from_formula(bs, formula, SIX)


@pytest.mark.parametrize(
    ("term", "new"),
    [(term, {"my batch": "z"}) for term in SOUND[5:8]]
    + [("C(s // 100)", {"s": 900}), ("C(lot)", {"lot": 1.5})],
)
def test_an_unseen_level_is_refused(term, new):
    with pytest.raises(ValueError, match="unseen category"):
        regression.from_formula(bs, f"t ~ {term}", FRAME).predict(new)


def test_the_dot_leaves_out_columns_with_another_role():
    frame = (
        pd.DataFrame(SIX)
        .drop(columns="lot")
        .assign(broke=[1, 1, 1, 1, 1, 0], n=[1, 2, 1, 1, 3, 1], entry=np.arange(6))
    )
    for roles in (("broke", "n"), (frame.broke, frame.n.to_numpy())):
        result = regression.from_formula(bs, "t ~ .", frame, *roles, truncation=("entry", None))
        assert result.free == ("intercept", "s", "alpha")


def test_the_callers_values_are_kept_as_they_were():
    limit, scale, shifts = 150, 7, [10]

    def excess(s):
        return s - limit

    by_constant = regression.from_formula(bs, "t ~ log((s - limit) / scale + shifts[0])", SIX)
    by_function = regression.from_formula(bs, "t ~ scale(excess(s))", SIX)
    limit, shifts[0] = 0, scale
    for result in (by_constant, pickle.loads(pickle.dumps(by_constant)), by_function):
        assert_allclose(result.predict(SIX).median(), result.dist.median())


def test_a_term_is_found_in_the_users_own_spelling():
    result = regression.from_formula(bs, "t ~ log(s-1e2)", SIX)
    assert list(result.confidence_interval("log(s-1e2)")) == list(result.confidence_interval(result.free[1]))
    assert (
        regression.from_formula(bs, "t ~ log(s-1e2)", SIX, fixed={"log( s-100 )": -1}).coefficients[1] == -1
    )
    assert inference.wald_test(result, **{"log(s-1e2)": 0}).pvalue < 0.01


def test_added_functions():
    result = regression.from_formula(bs, "t ~ arrhenius(s) + exp10(lot)", SIX)
    columns = np.column_stack([11604.518 / np.add(SIX["s"], 273.15), np.power(10, SIX["lot"])])
    assert_allclose(result.coefficients, regression.fit(bs, SIX["t"], columns).coefficients)


def test_inspections():
    low, high = np.array([0, 100, 150, 200, 300, 400]), np.array([95, 120, 195, 200, 390, np.inf])
    result = regression.from_formula(bs, "low + high ~ s", SIX | {"low": low, "high": high}, weights="lot")
    assert_allclose(
        result.loglik, regression.fit(bs, Sample.from_intervals(low, high, SIX["lot"]), SIX["s"]).loglik
    )
    assert "2 exact failures, 3 suspensions, 1 left-censored, 6 interval-censored" in result.summary()
