import os
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

_COMMON = {
    "deadline": None,
    "database": None,
    "suppress_health_check": list(HealthCheck),
    # Shrinking a failure takes thousands of slow fits, and the samples are small already.
    "phases": [Phase.explicit, Phase.generate],
}
settings.register_profile("quick", max_examples=5, derandomize=True, **_COMMON)
settings.register_profile("ci", max_examples=100, derandomize=True, **_COMMON)
settings.register_profile("long", max_examples=700, **_COMMON)
settings.load_profile("quick")
# Hypothesis mixes the source's own constants into its examples, so any edit would change the seeded ones.
if hasattr(providers, "_get_local_constants"):
    providers._get_local_constants = providers.Constants
os.environ.setdefault("MPLBACKEND", "agg")
# The workers of a parallel run inherit this, and would otherwise fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

_OUTSIDE = Path(__file__).parents[2] / "shared" / "data" / "outside"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if (slow := item.get_closest_marker("thorough_for")) and item.callspec.id in slow.args:
            item.add_marker(pytest.mark.thorough)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def outside():
    """Reads a published data set whose licence keeps it out of this repository."""

    def read(name):
        if not _OUTSIDE.is_dir():
            pytest.skip("the published data sets that cannot be redistributed are not beside the checkout")
        return np.genfromtxt(_OUTSIDE / f"{name}.csv", delimiter=",", names=True)

    return read
