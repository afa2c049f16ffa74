"""Programs written for a release keep working, and what it stored keeps opening."""

import gzip
import inspect
import json
import pickle
import pickletools
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.released import record

HERE = Path(__file__).parent
PICKLES = {
    f"{path.stem}: {name}": entry
    for path in HERE.glob("pickles-*.gz")
    for name, entry in pickle.loads(gzip.decompress(path.read_bytes())).items()
}
KIND = inspect.Parameter
needs_numpy_2 = pytest.mark.skipif(
    np.__version__.startswith("1."), reason="NumPy 1 cannot open the random state that NumPy 2 pickled"
)


def refusals(released, current):
    """Why a call that the released signature took might now fail or mean something else."""
    old, new = ([(int(text[0]), *text[2:].partition("=")[::2]) for text in s] for s in (released, current))
    places = {name: place for place, (_, name, _) in enumerate(new)}
    starred = (KIND.VAR_POSITIONAL, KIND.VAR_KEYWORD)
    for place, (kind, name, default) in enumerate(old):
        if kind in starred:
            if kind not in [entry[0] for entry in new]:
                yield f"*{name} is gone"
        elif name not in places:
            yield f"{name} is gone"
        elif kind != KIND.KEYWORD_ONLY and places[name] != place:
            yield f"{name} has moved"
        elif new[places[name]][0] not in (kind, KIND.POSITIONAL_OR_KEYWORD):
            yield f"{name} is passed differently"
        # A progress bar changes no answer, and since 0.4.0 long work shows one by default.
        elif default and new[places[name]][2] != default and name != "progress":
            yield f"{name} has another default"
    known = {name for _, name, _ in old}
    yield from (f"{n} is required" for k, n, d in new if n not in known and not d and k not in starred)


@pytest.mark.parametrize("path", sorted(HERE.glob("api-*.json")), ids=lambda path: path.stem)
def test_every_released_name_takes_the_calls_that_it_took(path):
    current = record.public_objects()
    for name, released in json.loads(path.read_text()).items():
        assert name in current
        if isinstance(released, list):
            assert not list(refusals(released, record.signature(current[name]))), name
        elif released:
            assert record.signature(current[name]) == released


@pytest.mark.parametrize(
    "changed", [["1 a"], ["1 b=1", "1 a"], ["1 a", "3 b=1"], ["1 a", "1 b=2"], ["1 a", "1 b=1", "3 c"]]
)
def test_the_check_sees_a_break(changed):
    assert list(refusals(["1 a", "1 b=1"], changed))


@needs_numpy_2
@pytest.mark.parametrize("name", PICKLES)
def test_a_released_pickle_opens_and_answers(name):
    data, expected = PICKLES[name]
    assert_allclose(record.answers(pickle.loads(pickle.dumps(pickle.loads(data)))), expected, rtol=1e-5)


#: The newest release has every kind of fit. The summaries of some take seconds.
SUMMARISED = [
    pytest.param(
        name, marks=[pytest.mark.thorough] * any(word in name for word in ("limit", "knee", "haibach"))
    )
    for name in PICKLES
    if name.endswith("after summary") and name.startswith(max(PICKLES).partition(":")[0])
]


@pytest.mark.thorough_for(
    "pickles-0.4.0: batches, after summary",
    "pickles-0.4.0: boundary, after summary",
    "pickles-0.4.0: spectra, after summary",
)
@needs_numpy_2
@pytest.mark.parametrize("name", SUMMARISED)
def test_a_pickle_holds_no_cache(name):
    def opcodes(result):
        return [
            code.name for code, _, _ in pickletools.genops(pickle.dumps(result)) if "GET" not in code.name
        ]

    result = pickle.loads(PICKLES[name][0])
    fresh = opcodes(result)
    _ = result.summary(), result.dist, result.covariance
    assert opcodes(result) == fresh


@needs_numpy_2
@pytest.mark.parametrize("name", PICKLES)
def test_a_pickle_holds_nothing_of_the_search(name):
    again = pickle.dumps(pickle.loads(PICKLES[name][0]))
    modules = {
        text for _, text, _ in pickletools.genops(again) if str(text).startswith("bsstats._estimation")
    }
    assert modules <= {"bsstats._estimation.loads.steps", "bsstats._estimation.models.user_function"}
