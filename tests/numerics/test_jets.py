"""A formula run on jets gives the right derivatives, or a TypeError."""

import math
import operator

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

from bsstats._numerics.derivatives import CHOICES, OF_ONE, OF_TWO, STEPS
from bsstats._numerics.jet import as_jet, in_own_variables, variable

A, B = np.array([0.3, 0.55, 0.8]), np.array([0.7, 0.2, 0.9])
ARITHMETIC = [np.add, np.subtract, np.multiply, np.divide]
OPERATORS = [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow]


def by_name(functions):
    return pytest.mark.parametrize(
        "function", sorted(functions, key=lambda f: f.__name__), ids=lambda f: f.__name__
    )


def assert_right(formula, a=A, b=B):
    """Against central differences of the same formula on arrays."""
    jet, h = as_jet(formula(variable(a, 0), variable(b, 1))), 1e-4

    def at(i, j):
        return formula(a + i * h, b + j * h)

    assert np.shape(jet.value) == np.shape(at(0, 0))
    pairs = [
        (jet.value, at(0, 0)),
        (jet.first.get(0, 0), (at(1, 0) - at(-1, 0)) / (2 * h)),
        (jet.first.get(1, 0), (at(0, 1) - at(0, -1)) / (2 * h)),
        (jet.second.get((0, 0), 0), (at(1, 0) - 2 * at(0, 0) + at(-1, 0)) / h**2),
        (jet.second.get((1, 1), 0), (at(0, 1) - 2 * at(0, 0) + at(0, -1)) / h**2),
        (jet.second.get((0, 1), 0), (at(1, 1) - at(1, -1) - at(-1, 1) + at(-1, -1)) / (4 * h**2)),
    ]
    for found, expected in pairs:
        assert_allclose(found + 0 * expected, expected, rtol=1e-5, atol=1e-5, equal_nan=False)


@by_name([*OF_ONE, operator.neg, operator.pos, operator.abs])
def test_functions_of_one_argument(function):
    shift = 1.0 * (function is np.arccosh)
    assert_right(lambda a, b: function(a * b + shift))
    with np.errstate(all="ignore"):
        takes_negatives = np.isfinite(function(-A * B)).all()
    if takes_negatives:
        assert_right(lambda a, b: function(-a * b))


@by_name([*OF_TWO, *CHOICES, *ARITHMETIC, *OPERATORS])
def test_functions_of_two_arguments_in_either_order(function):
    assert_right(lambda a, b: function(a * b, a + b * b - 0.4 * a * a))
    assert_right(function)
    assert_right(lambda a, b: function(a, a))
    for constant in (2, 0.6, np.float64(0.6), np.array([0.1, 2.0, 0.5]), np.array([[1], [3]])):
        assert_right(lambda a, b, c=constant: function(a * b, c))
        assert_right(lambda a, b, c=constant: function(c, a * b))


@pytest.mark.parametrize("exponent", [0, 1, 2, 3, -1, -2])
def test_whole_powers_of_negative_numbers_and_of_zero(exponent):
    assert_right(lambda a, b: a**exponent, np.array([-2.0, -0.5, 0.0 if exponent >= 0 else 1.0]))


def test_a_power_of_zero_is_flat_in_its_exponent():
    assert_right(lambda a, b: np.array([0.0, 0.0, 2.0]) ** b)


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, b: np.where(a > b, a * b, np.exp(b)),
        lambda a, b: np.where(a > 5, a, 2.0),
        lambda a, b: np.where(np.array([[False], [False]]), 1.0, a * b),
        lambda a, b: np.clip(a * a, 0.2, b),
        lambda a, b: np.clip(a * a, None, 0.5),
        lambda a, b: np.clip(a * a, a_min=0.2, a_max=None),
        lambda a, b: np.clip(0.5, a * b, 0.6),
        lambda a, b: np.ones_like(a) * np.sign(a - b) * b + np.zeros(np.shape(a)),
    ],
)
def test_choices(formula):
    assert_right(formula)


def test_a_missing_value_is_kept_or_dropped_as_numpy_does():
    x, other = variable(np.array([1.0, np.nan]), 0), np.array([np.nan, 2.0])
    assert np.isnan(np.maximum(x, other).value).all()
    assert_array_equal(np.fmax(x, other).value, [1, 2])
    assert_array_equal(np.fmax(other, x).first[0], [1, 0])


@by_name([*STEPS, operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne])
def test_comparisons_and_steps_see_the_values(function):
    if getattr(function, "nin", 2) == 1:
        assert_array_equal(function(variable(A, 0)), function(A))
        return
    for other in (0.55, B):
        assert_array_equal(function(variable(A, 0), other), function(A, other))
        assert_array_equal(function(other, variable(A, 0)), function(other, A))


@pytest.mark.parametrize(
    "formula",
    [
        special.j0,
        np.sum,
        np.mean,
        np.asarray,
        np.add.reduce,
        math.exp,
        float,
        bool,
        list,
        round,
        lambda x: x[0],
        lambda x: x % 2,
        lambda x: 2 // x,
        lambda x: A @ x,
        lambda x: np.array([x, x]),
        lambda x: np.interp(x, A, B),
        lambda x: np.multiply.outer(x, A),
        lambda x: np.exp(x, where=A > 0.5),
        lambda x: operator.iadd(A.copy(), x),
    ],
)
def test_anything_else_is_refused(formula):
    with pytest.raises(TypeError, match="cannot be applied to a value that carries derivatives"):
        formula(variable(A, 0))


def test_one_chain_rule_at_the_end_gives_the_same_derivatives():
    def formula(u, shape, constant):
        return np.sinh(u) / shape + np.log(shape * constant)

    assert_right(lambda a, b: in_own_variables(formula, a * np.exp(b), b * b + a, 2.0))
