"""Units and scales in a formula's columns: temperatures, signs in headers, and time zones."""

import pickle
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bsstats import bs, datasets, inference, regression

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

MOTORS = datasets.load_motor_insulation()
CELSIUS = MOTORS["celsius"]
#: Simulated.
LIVES = bs.rvs(0.3, size=12, random_state=0)


def motors(term, name, values):
    table = {"time": MOTORS["time"], name: values}
    return regression.from_formula(stats.weibull_min, f"time ~ {term}", table, MOTORS["failed"])


@pytest.mark.parametrize(
    ("name", "values", "scale"),
    [
        *((name, CELSIUS + 273.15, "kelvin") for name in ("kelvin", "T (K)", "TempK", "T")),
        *((name, CELSIUS * 1.8 + 32, "Fahrenheit") for name in ("temp_f", "Oven °F", "degF", "T")),
        ("T", CELSIUS + 273, "kelvin"),
    ],
)
def test_another_scale_warns_and_the_advice_gives_the_published_energy(name, values, scale):
    with pytest.warns(UserWarning, match=f"seems to be in {scale}") as caught:
        motors(f"arrhenius(`{name}`)", name, values)
    advice = re.search(r"write (.*)\. If it", str(caught[0].message))[1]
    assert_allclose(motors(advice, name, values).coefficients[1], 0.837939, rtol=1e-3)


@pytest.mark.parametrize(
    ("term", "values"), [("arrhenius(T + 273.15)", CELSIUS), ("arrhenius(T)", CELSIUS + 250)]
)
def test_kelvin_by_its_values_alone(term, values):
    with pytest.warns(UserWarning, match="seems to be in kelvin"):
        motors(term, "T", values)


@pytest.mark.parametrize(
    ("name", "shift"), [("T", 0), ("T", -65), ("T", 500), ("T (°C)", 150), ("celsius", 273)]
)
def test_celsius_is_silent(name, shift):
    assert motors(f"arrhenius(`{name}`)", name, CELSIUS + shift).coefficients[1] > 0


def test_the_callers_arrhenius_may_take_kelvin():
    def arrhenius(kelvin):
        return 11604.518 / kelvin

    table = MOTORS | {"kelvin": CELSIUS + 273.15}
    found = regression.from_formula(stats.weibull_min, "time ~ arrhenius(kelvin)", table, "failed")
    assert_allclose(found.coefficients[1], 0.837939, rtol=1e-5)


@pytest.mark.parametrize("name", ["Stress (N/mm²)", "Strain (µm/m)", "µe", "½ range", "yield", "Young's"])
def test_any_header_between_backticks_serves_in_a_call(name):
    x = np.arange(1.0, 13)
    found = regression.from_formula(bs, f"t ~ log(`{name}`) + {{`{name}` ** 2}}", {"t": LIVES, name: x})
    plain = regression.fit(bs, LIVES, np.column_stack([np.log(x), x**2]))
    assert list(found.params)[1] == f"log(`{name}`)"
    for fit in (
        found,
        pickle.loads(pickle.dumps(found)),
        inference.from_json(found.to_json(), trust_formula=True),
    ):
        assert_allclose(fit.predict({name: 2}).median(), plain.predict([[np.log(2), 4]]).median())


def test_a_bare_micro_sign_points_to_backticks():
    with pytest.raises(ValueError, match="between backticks"):
        regression.from_formula(bs, "t ~ log(µe)", {"t": LIVES, "µe": LIVES})


@pytest.mark.parametrize("kind", ["pandas", "polars", "pyarrow"])
def test_dates_keep_their_time_zone(kind):
    made = pd.Series(pd.date_range("2024-03-25 20:00", periods=12, freq="13h", tz="Europe/Oslo"))
    table = {"t": LIVES, "made": made}
    if kind == "polars":
        table["made"] = pl.Series(list(made.dt.to_pydatetime())).dt.convert_time_zone("Europe/Oslo")
    elif kind == "pyarrow":
        table = pytest.importorskip("pyarrow").table(table)
    found = regression.from_formula(bs, "t ~ I(made.dt.hour)", table)
    plain = regression.fit(bs, LIVES, made.dt.hour.to_numpy())
    assert_allclose(found.coefficients, plain.coefficients)
    for new in (table["made"][:1], made[:1].dt.tz_convert("Asia/Tokyo")):
        assert_allclose(found.predict({"made": new}).median(), plain.predict([20]).median())
    with pytest.raises(ValueError, match="without a time zone"):
        found.predict({"made": made.dt.tz_localize(None)})
