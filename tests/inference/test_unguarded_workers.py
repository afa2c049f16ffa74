"""A script that starts workers without a `__main__` guard is told so."""

import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import multiprocessing
from bsstats import bs, inference

multiprocessing.set_start_method({method!r}, force=True)
inference.bootstrap(inference.fit(bs, [1, 2, 3, 5]), 20, rng=0, workers=2)
"""


@pytest.mark.thorough
@pytest.mark.parametrize("method", sorted(set(multiprocessing.get_all_start_methods()) - {"fork"}))
def test_the_error_names_the_guard(method, tmp_path):
    (script := tmp_path / "unguarded.py").write_text(SCRIPT.format(method=method))
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    run = subprocess.run(
        [sys.executable, script], capture_output=True, text=True, env=environment, timeout=120
    )
    assert run.returncode
    told = [line for line in run.stderr.splitlines() if "BrokenProcessPool: A worker" in line]
    assert 'outside an `if __name__ == "__main__":` block' in told[-1]
