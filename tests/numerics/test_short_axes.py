"""The quick ways with many small problems give what the plain ways do."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bsstats._numerics.short_axes import column_times_row, layers, picked, problems_innermost, symmetric_eigen

COUNTS = [0, 1, 5, 400]


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_eigenvectors_are_orthonormal_and_rebuild_the_matrix(count, size):
    halves = np.random.default_rng(0).integers(-2, 3, (count, size, size)).astype(float)
    matrices = halves + halves.swapaxes(1, 2)
    values, vectors = symmetric_eigen(matrices)
    assert_allclose(vectors * values[:, None] @ vectors.swapaxes(1, 2), matrices, atol=1e-13)
    assert_allclose(vectors @ vectors.swapaxes(1, 2), np.eye(size) + 0 * matrices, atol=1e-14)


@pytest.mark.parametrize("unit", [1e-200, 1.0, 1e200])
def test_a_small_eigenvalue_stays_accurate_beside_a_large_one(unit):
    matrix = unit * np.array([[1e-9, 2e-3], [2e-3, 1e8]])
    with mpmath.workdps(60):
        expected = sorted(map(float, mpmath.eigsy(mpmath.matrix(matrix), eigvals_only=True)))
    values = symmetric_eigen(np.array([matrix, matrix[::-1, ::-1]] * 50))[0]
    assert_allclose(np.sort(values), [expected] * 100, rtol=1e-14)


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("shape", [(), (3,), (3, 3), (500,)])
@pytest.mark.parametrize("order", "CF")
def test_a_layout_changes_no_value(count, shape, order):
    rng = np.random.default_rng(0)
    array, problems = np.asarray(rng.random((60, *shape)), order=order), rng.integers(60, size=count)
    assert_array_equal(picked(array, problems), array[problems], strict=True)
    assert_array_equal(problems_innermost(array), array, strict=True)
    assert layers(4, array.shape).shape == (4, *array.shape)
    assert_array_equal(column_times_row(problems[:, None], np.arange(3)), np.outer(problems, np.arange(3)))
