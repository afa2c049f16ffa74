"""The fast path for a long sample gives what the general search gives. Samples are simulated."""

import pytest
from numpy.testing import assert_allclose

import bsstats
from bsstats._estimation.search import multistart
from tests.catalogue import typical_sample, usual_fixed


@pytest.mark.parametrize("name", ["bs_t", "bs_skew", "bs_contaminated", "bs_ph", "gbs2", "sinh_normal"])
def test_a_long_sample_agrees_with_the_general_search(name, monkeypatch):
    dist, data = getattr(bsstats, name), typical_sample(name, 1000)
    fast_path, estimates = multistart.long_sample_estimate, []

    def recorded_and_ignored(*arguments):
        estimates.append(fast_path(*arguments))

    monkeypatch.setattr(multistart, "long_sample_estimate", recorded_and_ignored)
    general = dict(zip([*dist.shapes.split(", "), "loc", "scale"], dist.fit(data, **usual_fixed(name))))
    for parameter, value in estimates[0].params.items():
        assert_allclose(value, general[parameter], rtol=1e-6)
