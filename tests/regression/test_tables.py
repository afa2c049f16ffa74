"""A table as it was saved gives the clean table's answer, or a message that names the cause."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

from bsstats import Sample, bs, inference, read_table, regression

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
# Invented.
CSV = """stress,cycles,status,batch
1412.5,41000,F,north
1412.5,56500,F,süd
1350,152000,F,north
1350,231000,F,süd
1300.5,980000,F,north
1300.5,1730000,F,süd
1270,10000000,S,north
1270,6400000,F,süd
"""
CLEAN = pd.read_csv(io.StringIO(CSV))
FAILED = (CLEAN.status == "F").to_numpy()
LIVES = Sample(CLEAN.cycles.to_numpy(), FAILED)
EXPECTED = regression.fit(bs, LIVES, np.column_stack([np.log(CLEAN.stress), CLEAN.batch == "süd"]))


def fitted(text, formula="cycles ~ log(stress) + batch", **options):
    return regression.from_formula(bs, formula, pd.read_csv(io.StringIO(text), **options), "status")


SAVED = {
    "spaces after commas": CSV.replace(",", ", "),
    "spaces around a value": CSV.replace("north", " north ", 1),
    "header in capitals": CSV.replace("stress,cycles", "STRESS,Cycles "),
    "accent stored apart": CSV.replace("ü", "u\u0308", 1),
    "blank rows": CSV.replace("1350,", ",,,\n1350,", 1) + ", ,,\n,,,\n",
    "a comma at each end": CSV.replace("\n", ",\n"),
    "thousands": CLEAN.assign(
        cycles=CLEAN.cycles.map("{:,}".format), stress=CLEAN.stress.map("{:,}".format)
    ).to_csv(),
    "marks and words": CSV.replace("10000000,S", ">1e7,Run-out").replace(",F,", ",failed,"),
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_a_saved_table_gives_the_clean_answer(text):
    result, table = fitted(text), pd.read_csv(io.StringIO(text))
    assert result.free == ("intercept", "log(stress)", "batch[T.süd]", "alpha")
    assert_allclose(result.coefficients, EXPECTED.coefficients)
    for fit in (result, inference.from_json(result.to_json(), trust_formula=True)):
        assert_allclose(fit.predict(CLEAN).median(), EXPECTED.dist.median())
        assert_allclose(fit.predict(table[:2]).median(), EXPECTED.dist.median()[:2])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (CSV.replace(",", ";"), {}, "not split.*read_table"),
        (CSV.replace(",", "\t"), {}, "not split.*read_table"),
        ("Fatigue tests,,,\n,,,\n" + CSV, {}, "in a row of the data.*read_table"),
        ("sep=,\n" + CSV, {}, "in a row of the data.*read_table"),
        (CSV.replace(",", ";").replace(".", ","), {"sep": ";"}, "'stress'.* decimal one.*'1412,5'"),
        (
            CSV.replace("batch\n", "batch\nMPa,N,F,-\n"),
            {},
            "a unit.*position 0: 'MPa' under 'stress'.*row of units",
        ),
        (CSV.replace("batch\n", "batch\n[MPa],-,,\n"), {}, "row of units"),
        (CSV.replace("batch\n", "batch\nMPa,,,\n"), {}, "row of units"),
        (SAVED["blank rows"].replace("1300.5", "#REF!", 1), {}, "'#REF!', at position 5"),
        (SAVED["blank rows"].replace("980000", ""), {}, "missing .* position 5"),
    ],
)
def test_a_table_that_was_read_amiss_is_refused_with_the_cause(text, options, cause):
    with pytest.raises(ValueError, match=cause):
        fitted(text, **options)
    if "position 5" not in cause:
        result = regression.from_formula(
            bs, "cycles ~ log(stress) + batch", read_table(io.StringIO(text)), "status"
        )
        assert_allclose(result.coefficients, EXPECTED.coefficients)


def test_the_dot_leaves_out_an_empty_last_column():
    assert fitted(SAVED["a comma at each end"], "cycles ~ .").params == fitted(CSV, "cycles ~ .").params


def test_blank_rows_beside_masked_ones():
    table = {name: [None, *CLEAN[name]] for name in CLEAN}
    weights = np.ma.masked_equal([1, 1, 0, 1, 1, 1, 1, 1, 1], 0)
    result = regression.from_formula(bs, "cycles ~ log(stress)", table, "status", weights)
    expected = regression.from_formula(bs, "cycles ~ log(stress)", CLEAN.drop(1), "status")
    for fit in (result, inference.from_json(result.to_json(), trust_formula=True)):
        assert_allclose(fit.dist.median(), expected.dist.median())


@pytest.mark.parametrize(
    ("text", "term", "doubt"),
    [
        (CSV.replace("1350", "about 1350", 1), "stress", "looks like numbers .* 'about 1350'"),
        (CSV.replace("north", "North", 1), "batch", "'North' and 'north' are different"),
    ],
)
def test_doubtful_categories_warn_unless_they_are_meant(text, term, doubt):
    with pytest.warns(UserWarning, match=doubt):
        loglik = fitted(text, f"cycles ~ {term}").loglik
    assert_allclose(fitted(text, f"cycles ~ C({term})").loglik, loglik)


def test_only_the_text_that_must_be_numbers_becomes_numbers():
    table = CLEAN.astype(str).assign(lot=list("12121212"))
    result = regression.from_formula(bs, "cycles ~ log(stress) + I(lot == '2')", table, "status")
    assert_allclose(result.coefficients, EXPECTED.coefficients)


def test_a_formula_may_count_on_stray_spaces():
    result = fitted(SAVED["spaces after commas"], 'cycles ~ log(stress) + I(batch == " süd")')
    assert_allclose(result.coefficients, EXPECTED.coefficients)


def test_the_case_of_a_symbol_or_of_the_callers_name_counts():
    with pytest.raises(ValueError, match="no column 'T'. Is it 't'"):
        regression.from_formula(bs, "cycles ~ T", CLEAN.assign(t=range(8)))
    BATCH = 2.0  # noqa: F841
    result = regression.from_formula(bs, "cycles ~ log(stress / BATCH) + batch", CLEAN, "status")
    assert_allclose(result.coefficients[1:], EXPECTED.coefficients[1:])


@pytest.mark.parametrize("form", [dict, pd.DataFrame, pl.DataFrame])
def test_censored_in_a_formula(form):
    columns = {"t": CLEAN.cycles.tolist(), "s": np.log(CLEAN.stress).tolist(), "censored": (~FAILED).tolist()}
    table, expected = form(columns), regression.fit(bs, LIVES, columns["s"]).coefficients
    assert_allclose(regression.from_formula(bs, "t ~ .", table, censored="censored").coefficients, expected)
    inverted = ~pd.Series(columns["censored"], name="censored")
    assert_allclose(regression.from_formula(bs, "t ~ s", table, inverted).coefficients, expected)
    with pytest.warns(UserWarning, match="Give it as censored="):
        regression.from_formula(bs, "t ~ s", form(columns | {"censored": FAILED.tolist()}), "censored")


@pytest.mark.parametrize("name", ["Stress (MPa)", "Stress [MPa]", "max stress", "stress-amp"])
@pytest.mark.parametrize("term", ["log({})", "{}"])
def test_an_awkward_name_points_to_backticks(name, term):
    table = {"t": CLEAN.cycles, name: CLEAN.stress}
    with pytest.raises(ValueError, match="between backticks") as caught:
        regression.from_formula(bs, f"t ~ {term.format(name)}", table)
    assert f"`{name}`" in str(caught.value)
    assert len(regression.from_formula(bs, f"t ~ {term.format(f'`{name}`')}", table).coefficients) == 2


def test_a_name_that_python_reserves():
    table = {"t": CLEAN.cycles, "yield": CLEAN.stress}
    with pytest.raises(ValueError, match=r"as Q\('yield'\)"):
        regression.from_formula(bs, "t ~ log(yield)", table)
    assert len(regression.from_formula(bs, "t ~ log(Q('yield'))", table).coefficients) == 2


def test_a_tilde_inside_a_term():
    table, low = (
        {"t": CLEAN.cycles, "s": CLEAN.stress, "a~b": CLEAN.stress},
        (CLEAN.stress <= 1320).to_numpy(),
    )
    result = regression.from_formula(bs, "t ~ I(~(s > 1320))", table, shape="~ I(~(`a~b` > 1320))")
    assert_allclose(result.loglik, regression.fit(bs, CLEAN.cycles, low, shape_X=low).loglik)
    with pytest.raises(ValueError, match="must look like"):
        regression.from_formula(bs, "t ~ s ~ s", table)


def test_huge_whole_numbers_do_not_wrap():
    huge = np.arange(1, 9, dtype=np.uint64) * np.uint64(2**61 - 1)
    expected = regression.fit(bs, CLEAN.cycles, huge.astype(float))
    assert_allclose(regression.from_formula(bs, "cycles ~ n", CLEAN.assign(n=huge)).loglik, expected.loglik)
    small = regression.from_formula(bs, "cycles ~ log(n)", CLEAN.assign(n=range(1, 9)))
    at_huge = np.exp(small.coefficients[0] + small.coefficients[1] * np.log(huge.astype(float)))
    for new in (huge, huge.astype(float), huge.tolist()):
        assert_allclose(small.predict({"n": new}).median(), at_huge)


DAYS = np.array([0, 0, 3, 3, 40, 40, 70, 70])
MADE = np.datetime64("2024-01-01") + DAYS.astype("m8[D]")
DATED = {"t": CLEAN.cycles.to_numpy(), "made": MADE, "age": (MADE - MADE[0]).astype("m8[ms]")}


@pytest.mark.parametrize("form", [dict, pd.DataFrame, pl.DataFrame])
def test_date_columns(form):
    table = form(DATED)
    for term in ("made", "0 + made", "log(made)", "center(made)", "age", "0 + age"):
        with pytest.raises(ValueError, match="column '(made|age)' holds dates or time spans"):
            regression.from_formula(bs, f"t ~ {term}", table)
    with pytest.raises(TypeError, match="time since an origin"):
        regression.fit(bs, DATED["t"], {"made": table["made"]})
    expected = regression.fit(bs, DATED["t"], DAYS)
    by_age = regression.from_formula(bs, "t ~ I(age / np.timedelta64(1, 'D'))", table)
    assert_allclose(by_age.predict(table).median(), expected.dist.median())
    by_date = regression.from_formula(bs, "t ~ I(made.dt.day_of_year - 1)", table)
    assert_allclose(by_date.predict({"made": "2024-01-11"}).median(), expected.predict(10).median())
    for fit, new in ((by_date, {"made": 5}), (by_age, {"age": 5})):
        with pytest.raises(TypeError, match="not a (date|time span)"):
            fit.predict(new)


def test_a_function_whose_variable_has_no_value_yet():
    def logged(s):
        return np.log(s) if len(s) else later

    result = regression.from_formula(bs, "cycles ~ logged(stress) + batch", CLEAN, "status")
    later = EXPECTED.coefficients
    assert_allclose(result.coefficients, later)


MPA = CLEAN.stress.rename("MPa") - 1000
PLAIN = regression.fit_fatigue_limit(bs, LIVES, MPA.to_numpy(), fixed={"limit": 200})


@pytest.mark.parametrize("stress", [MPA, MPA.to_frame(), pl.Series("MPa", MPA.to_numpy()), {"MPa": MPA}])
def test_a_fatigue_limit_fit_knows_the_name_of_its_stress(stress):
    result = regression.fit_fatigue_limit(bs, LIVES, stress, fixed={"limit": 200})
    for fit in (result, pickle.loads(pickle.dumps(result)), inference.from_json(result.to_json())):
        for X in ({"MPa": 300}, {"stress": 300}, 300, pd.Series({"MPa": 300, "other": 1})):
            assert fit.predict(X).median() == PLAIN.predict({"stress": 300}).median()
    with pytest.raises(ValueError, match="no column 'MPa'"):
        result.predict({"load": 300})
    with pytest.warns(UserWarning, match="'MPa' is used"):
        assert result.predict({"MPa": 300, "stress": 5}).median() == PLAIN.predict(300).median()


def test_that_name_is_all_that_json_gains():
    named = json.loads(regression.fit_fatigue_limit(bs, LIVES, MPA, fixed={"limit": 200}).to_json())
    assert named["covariates"]["stress"].pop("given_as") == "MPa"
    assert named == json.loads(PLAIN.to_json())
    assert (named["version"], list(named["covariates"]["stress"]["columns"])) == (1, ["stress"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_saved_fit_opens_from_its_path(tmp_path, monkeypatch, encoding):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "curve").write_text(PLAIN.to_json(), encoding)
    assert inference.from_json(path).params == PLAIN.params
    for name in (str(path), "curve", "absent.json"):
        with pytest.raises(ValueError, match=r"name of a file.*pathlib\.Path"):
            inference.from_json(name)
    with pytest.raises(FileNotFoundError):
        inference.from_json(tmp_path / "absent.json")
