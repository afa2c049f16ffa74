"""Saved fits keep opening, and damaged ones are refused with the reason."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from bsstats import bs, inference, regression
from tests.released import saved

TEXTS = {path.stem: path.read_text() for path in sorted(saved.HERE.glob("json-*/*.json"))}
ANSWERS = {
    name: own
    for path in sorted(saved.HERE.glob("json-*.json"))
    for name, own in json.loads(path.read_text()).items()
}


@pytest.mark.parametrize(("name", "expected"), ANSWERS.items())
def test_a_released_file_opens_and_answers(name, expected):
    if name == "no-failures":
        # The scale and the residuals that were recorded are those of the point where the search stopped.
        expected = [*expected[:2], np.nan, *expected[3:-2], np.nan, np.nan]
    assert_allclose(saved.answers(inference.from_json(TEXTS[name], trust_formula=True)), expected, rtol=1e-5)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("version", saved.FITS)
def test_an_opened_fit_is_the_same_fit(version):
    for _, result in saved.FITS[version]():
        assert json.loads(result.to_json())["version"] == version
        opened = inference.from_json(result.to_json(), trust_formula=True)
        assert (type(opened), opened.message, opened.to_json()) == (
            type(result),
            result.message,
            result.to_json(),
        )
        assert_array_equal(saved.answers(opened), saved.answers(result))


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: "\ufeff" + text,
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: json.dumps(json.loads(text), indent=7, sort_keys=True),
    ],
)
@pytest.mark.parametrize("name", ["arrays", "formula"])
def test_resaved_text_opens_the_same(resave, name):
    first, second = (inference.from_json(t, trust_formula=True) for t in (TEXTS[name], resave(TEXTS[name])))
    assert saved.answers(first) == saved.answers(second)


def edited(name, **fields):
    return json.dumps(json.loads(TEXTS[name]) | fields)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXTS["complete"][:-40], "cut short"),
        ("", "cut short"),
        ("fit.json", "not JSON"),
        ("[" * 10**6, "nested"),
        ('{"a": 1}', "'format' is missing"),
        (TEXTS["complete"].replace('"loglik": ', '"loglik": NaN, "x": '), "NaN"),
        (edited("complete", version=4), "newer"),
        (edited("complete", estimates={"alpha": "0.4", "scale": 90}), "'estimates.alpha' must be a number"),
        (edited("complete", estimates={"alpha": 0.4, "scale": 90}), "not belong to the data"),
        (edited("complete", distribution="os.system"), "must be one of"),
        (edited("boundary", status="converged"), "no maximum"),
        (TEXTS["formula"], "trust_formula=True"),
    ],
    ids=lambda value: value[:20],
)
def test_damage_is_named(text, cause):
    with pytest.raises(ValueError, match=cause):
        inference.from_json(text)


def test_the_callers_own_function_is_not_saved():
    def bent(s):
        return np.log(s)

    with pytest.raises(ValueError, match="own function 'bent'"):
        regression.from_formula(bs, "t ~ bent(s)", {"t": [1, 2, 4, 5], "s": [1, 2, 3, 3]}).to_json()


ATOMS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3) | st.just(10**400)
VALUES = st.recursive(
    ATOMS | st.sampled_from(["bs_t", "mm", "limit"]),
    lambda v: st.lists(v) | st.dictionaries(st.text(), v),
    max_leaves=3,
)


@pytest.mark.thorough
@settings(max_examples=500)
@given(
    st.sampled_from(list(TEXTS)), st.lists(st.integers(0, 99), min_size=1, max_size=6), VALUES, st.booleans()
)
def test_the_reader_gives_a_result_or_a_value_error(name, path, value, drop):
    document = node = json.loads(TEXTS[name])
    for step in path:
        parent, key = node, list(node)[step % len(node)] if isinstance(node, dict) else step % len(node)
        if not (isinstance(node := node[key], dict | list) and node):
            break
    parent[key] = value
    if drop:
        del parent[key]
    try:
        result = inference.from_json(json.dumps(document), trust_formula=True)
    except ValueError as error:
        assert not isinstance(error, np.linalg.LinAlgError)
    else:
        assert isinstance(result, inference.FitResult)
