"""Work on many problems that each have only a few numbers.

NumPy pays for every pass of its innermost loop, and LAPACK for every matrix. With thousands of problems of
two or three numbers that overhead is nearly all the time, so here the innermost loop runs over the problems.
"""

import numpy as np

from .arrays import Array

#: With fewer problems than this, the plain calls are the quicker.
_MANY = 32


def _has_many_problems(shape: tuple[int, ...]) -> bool:
    """Whether the problems, along the first axis, are many, and more than the last axis is long."""
    return shape[0] >= _MANY and shape[0] > shape[-1]


def problems_innermost(array: Array) -> Array:
    """The same values, laid out so that NumPy loops over the problems if that is quicker."""
    return np.asfortranarray(array) if _has_many_problems(array.shape) else array


def zeros(shape: tuple[int, ...]) -> Array:
    """``problems_innermost(np.zeros(shape))``."""
    return np.zeros(shape, order="F" if _has_many_problems(shape) else "C")


def column_times_row(column: Array, row: Array) -> Array:
    """``problems_innermost(column * row)``."""
    return np.multiply(column, row, order="F" if _has_many_problems((len(column), len(row))) else "C")


def layers(count: int, shape: tuple[int, ...]) -> Array:
    """An empty stack of `count` arrays of this shape, each laid out as by `problems_innermost`."""
    if len(shape) == 2 and _has_many_problems(shape):
        return np.empty((count, *shape[::-1])).swapaxes(1, 2)
    return np.empty((count, *shape))


def picked(array: Array, positions: Array) -> Array:
    """``problems_innermost(array[positions])``, several times as fast. It does not take a mask."""
    if array.flags.f_contiguous and _has_many_problems((len(positions), array.shape[-1])):
        return array.T.take(positions, -1).T
    return problems_innermost(array.take(positions, 0))


def times_vectors(matrices: Array, vectors: Array) -> Array:
    """Each problem's matrix times its vector."""
    return np.einsum("pij,pj->pi", matrices, vectors)


def symmetric_eigen(matrices: Array) -> tuple[Array, Array]:
    """As `numpy.linalg.eigh` of a stack, but with the eigenvalues in no particular order."""
    if matrices.shape[-1] == 1:
        return matrices[:, 0].copy(), np.ones(matrices.shape)
    if matrices.shape[-1] != 2 or len(matrices) < _MANY:
        values, vectors = np.linalg.eigh(matrices)
        return problems_innermost(values), problems_innermost(vectors)
    # One of Jacobi's rotations, by the smaller angle, which keeps a small eigenvalue accurate.
    first, mixed, last = matrices[:, 0, 0], matrices[:, 1, 0], matrices[:, 1, 1]
    half_gap = last / 2 - first / 2
    tangent = np.divide(
        mixed,
        half_gap + np.copysign(np.hypot(half_gap, mixed), half_gap),
        out=np.zeros(len(mixed)),
        where=mixed != 0,
    )
    cosine = 1 / np.sqrt(1 + tangent * tangent)
    sine, shift = tangent * cosine, tangent * mixed
    return np.array([first - shift, last + shift]).T, np.array([[cosine, -sine], [sine, cosine]]).T
