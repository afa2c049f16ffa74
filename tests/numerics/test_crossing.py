"""The root search that asks for several points at a time."""

import numpy as np
import pytest

from bsstats._numerics import quiet
from bsstats._numerics.crossing import Crossing

TRIALS = [np.array([0.7, 0.9, 1.1, 1.3]), np.array([-4, 0, 2, 6.0])]


@quiet
def root_and_calls(function):
    crossing, calls = Crossing(TRIALS), 0
    while len(crossing.wanted):
        crossing.note(function(crossing.wanted))
        calls += 1
    return crossing.root, calls


@pytest.mark.parametrize(
    ("function", "root", "most_calls"),
    [
        (lambda x: np.exp(x) - np.e, 1.0, 3),
        (lambda x: x**3 - 27, 3.0, 6),
        (lambda x: np.where(x < 0.95, -30.0, 30.0), 0.95, 22),
        (lambda x: np.where(x < 1.05, 1e-3, 50.0) * (x - 1.05), 1.05, 22),
        (lambda x: np.sin(3 * (x - 1.2)), 1.2, 3),
        (lambda x: x - 1.1, 1.1, 1),
    ],
)
def test_the_innermost_root_is_found_even_at_a_step_or_a_corner(function, root, most_calls):
    found, calls = root_and_calls(function)
    assert found == pytest.approx(root, abs=1e-6) and calls <= most_calls


def test_no_root_differs_from_a_failure():
    assert root_and_calls(np.exp) == (None, 2)
    assert np.isnan(root_and_calls(lambda x: np.where(abs(x - 1) < 0.09, np.nan, np.exp(9 * x - 9) - 1))[0])
