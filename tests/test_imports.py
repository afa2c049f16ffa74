"""Any part of the package can be the first to load, as it is when a pickle is opened."""

import subprocess
import sys

import pytest

SCRIPT = """
import importlib, sys
for first in ("inference", "regression", "planning", "plotting", "_combinations.modes_result"):
    for name in [name for name in sys.modules if name.startswith("bsstats")]:
        del sys.modules[name]
    importlib.import_module(f"bsstats.{first}")
"""


@pytest.mark.thorough
def test_each_subpackage_can_load_first():
    assert subprocess.run([sys.executable, "-c", SCRIPT], check=False).returncode == 0
