"""Moments, entropy and mean residual life of a family.

The classical transform of a normal scale mixture has closed forms, and `gbs2` has Bessel
functions. The rest use the kernel's quadrature rule.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import singledispatch, wraps
from itertools import accumulate, combinations_with_replacement, islice
from math import comb
from operator import mul

import numpy as np
from scipy import special

from .._numerics import Array, Numbers, Quantity, blocks
from .._numerics.jet import Jet, as_jet, compose, has_derivatives, value_of, variable
from . import Family
from .quadrature import kernel_rule, weighted_sum


def over_nodes(function: Callable[..., Array]) -> Callable[..., Array]:
    """Hand ``function(family, *arrays)`` its arrays as columns, a few rows at a time.

    Each row grows into thousands of nodes, so whole arrays would exhaust the memory.
    """

    @wraps(function)
    def wrapper(family: Family, *arrays: Numbers, **options: object) -> Array:
        shape = np.broadcast_shapes(*map(np.shape, arrays))
        size = int(np.prod(shape))
        if not size:
            return np.empty(shape)
        columns = [np.broadcast_to(array, shape).reshape(-1, 1).astype(float) for array in arrays]
        parts = [function(family, *(c[part] for c in columns), **options) for part in blocks(size, 32)]
        joined = np.concatenate(parts, axis=-1)
        return joined.reshape((*joined.shape[:-1], *shape))

    return wrapper


def _exists(family: Family, order: float, shapes: Sequence[Array]) -> Array | bool | np.bool_:
    return abs(order) < family.tail_powers(*shapes)[order > 0] if family.lifetime and order else np.True_


def _offset_rule(
    family: Family, shapes: Sequence[Array], order: float = 0, above: Array | None = None
) -> tuple[Array, Array]:
    """Offsets and log weights, for a function that grows as x**order."""
    outer, inner = family.split(shapes)
    z, log_weights = kernel_rule(family.kernel, inner, above, family.growth_in_z(order, *shapes))
    u = np.atleast_2d(family.transform.offset(z, *outer))
    return u, np.broadcast_to(log_weights, u.shape)


def _log_mean_exp(u: Array, log_weights: Array) -> Array:
    """log E exp(u), with the relative precision that a narrow distribution needs."""
    narrow = np.log1p(_centred_sum(u, log_weights, 1))
    return np.where(np.abs(narrow) < 0.5, narrow, special.logsumexp(u + log_weights, axis=-1))


def _centred_sum(u: Array, log_weights: Array, order: int) -> Array:
    """E (exp(u) - 1)**order."""
    large = np.maximum(u, 0.0)
    return weighted_sum(log_weights + order * large, -np.sign(u) * np.expm1(-np.abs(u)), order)


def _scaled_even_moments(family: Family, count: int, shapes: Sequence[Array]) -> list[Array] | None:
    """E (alpha z)^(2k) for k up to `count`, if the family has closed forms."""
    if not (family.transform.classical and family.kernel.scale_mixture):
        return None
    outer, inner = family.split(shapes)
    powers = accumulate([value_of(family.transform.alpha_and_nu(*outer)[0]) ** 2] * count, mul, initial=1.0)
    return [value_of(power * family.kernel.even_moment(k, *inner)) for k, power in enumerate(powers)]


def _median(family: Family, shapes: Sequence[Array]) -> Numbers:
    """Of a power transform of a symmetric kernel."""
    return family.transform.inverse(0.0, *shapes[:1]) if family.transform.by_mean else 1.0


@over_nodes
def _raw_by_quadrature(family: Family, *shapes: Array, order: float) -> Array:
    u, log_weights = _offset_rule(family, shapes, order)
    if family.lifetime:
        return np.exp(special.logsumexp(order * u + log_weights, axis=-1))
    return weighted_sum(log_weights, u, int(order))


def raw_moment(family: Family, order: float, *shapes: Array) -> Array:
    """E x**order. Only a lifetime takes an order that is negative or not whole."""
    if order == 0:
        return np.ones(np.broadcast_shapes(*map(np.shape, shapes)))
    moment: Numbers = np.nan
    n = int(abs(order))
    if n == abs(order) and (even := _scaled_even_moments(family, n, shapes)):
        # By symmetry only cosh(order u) counts, and that is a Chebyshev polynomial in (alpha z)^2.
        terms = (n / (n + k) * comb(n + k, 2 * k) * even[k] for k in range(n + 1))
        return sum(terms) * _median(family, shapes) ** order
    if family.lifetime and family.transform.hyperbolic and family.kernel.normal:
        alpha, nu = map(value_of, family.transform.alpha_and_nu(*shapes))
        bessel = sum(special.kve((order / nu + side) / 2, alpha**-2.0) for side in (1, -1))
        moment = bessel / (alpha * np.sqrt(2 * np.pi)) * _median(family, shapes) ** order
    if not np.all(np.isfinite(moment)):
        moment = np.where(np.isfinite(moment), moment, _raw_by_quadrature(family, *shapes, order=order))
    return np.where(_exists(family, order, shapes), moment, np.inf)


@over_nodes
def standardised_moments(family: Family, *shapes: Array, count: int) -> Array:
    """The mean, the variance and the standardised moments 3 to `count`, by quadrature."""
    u, log_weights = _offset_rule(family, shapes, 1)
    if family.lifetime:
        centre = _log_mean_exp(u, log_weights)
        rules = (_offset_rule(family, shapes, order) for order in range(2, count + 1))
        central = [_centred_sum(u - centre[:, None], w, k) for k, (u, w) in enumerate(rules, start=2)]
        mean = unit = np.exp(centre)
    else:
        symmetric = family.kernel.symmetric
        mean, unit = weighted_sum(log_weights, u) * (not symmetric) + 0.0, np.ones(())
        central = [
            weighted_sum(log_weights, u - mean[:, None], k) * (k % 2 == 0 or not symmetric) + 0.0
            for k in range(2, count + 1)
        ]
    higher = [moment / central[0] ** (k / 2) for k, moment in enumerate(central[1:], start=3)]
    values = [mean, *(moment * unit**2 for moment in central[:1]), *higher]
    return np.stack(
        [np.where(_exists(family, k, shapes), v[:, None], np.inf)[:, 0] for k, v in enumerate(values, 1)]
    )


def stats(family: Family, *shapes: Array, count: int = 4) -> list[Array]:
    """The first `count` of the mean, variance, skewness and excess kurtosis.

    One is inf if it is infinite, and nan if it is built on an infinite moment.
    """
    normal = family.kernel.normal
    if even := _scaled_even_moments(family, count, shapes):
        values = list(islice(_classical_stats(even, _median(family, shapes), normal), count))
        if normal:
            return values
    else:
        values = list(standardised_moments(family, *shapes, count=count))
        values[3:] = [kurtosis - 3 for kurtosis in values[3:]]

    def defined(order: int, needs: int) -> Array:
        otherwise = np.where(_exists(family, needs, shapes), np.inf, np.nan)
        return np.where(_exists(family, order, shapes), values[order - 1], otherwise)

    return [defined(order, needs=min(order - 1, 2)) for order in range(1, count + 1)]


def _classical_stats(even: list[Array], median: Numbers, normal: bool) -> Iterator[Array]:
    a = even[1]
    yield (1 + a / 2) * median
    b, square = even[2], a * a
    spread = a + b / 2 - square / 4
    yield spread * median**2
    c = even[3]
    yield (1.5 * (b - square) + (c / 2 - 0.75 * a * b + square * a / 4)) / (spread * np.sqrt(spread))
    # Grouped by the power of alpha. The first group is the kernel's own kurtosis: 0 for the normal.
    fourth = (0.0 if normal else b - 3 * square) + (2 * c - 6 * a * b + 3 * square * a)
    yield (fourth + (even[4] / 2 - a * c + 1.5 * square * b - 0.75 * b * b - 0.375 * square**2)) / spread**2


@over_nodes
def mean_offset(family: Family, *shapes: Array) -> Array:
    """E u: for a lifetime, the mean of log x."""
    u, log_weights = _offset_rule(family, shapes)
    return np.where(
        np.ravel(family.kernel.never(*family.split(shapes)[1])) > 0, np.inf, weighted_sum(log_weights, u)
    )


@singledispatch
def offset_of_mean(family: Family, *shapes: Quantity) -> Quantity:
    """The offset at which the mean lies: for a lifetime, log E x. The shapes may be jets."""
    moving = tuple(i for i, shape in enumerate(shapes) if has_derivatives(shape))
    value, *rest = _mean_and_derivatives(family, *map(value_of, shapes), moving=moving)
    if not moving:
        return value
    pairs = combinations_with_replacement(moving, 2)
    local = [p.domain.to_real(shape) for p, shape in zip(family.parameters, shapes)]
    return compose(Jet(value, dict(zip(moving, rest)), dict(zip(pairs, rest[len(moving) :]))), local)


@over_nodes
def _mean_and_derivatives(family: Family, *shapes: Array, moving: tuple[int, ...]) -> Array:
    """The offset of the mean, then its derivatives in some shapes on the real line, with the nodes held."""
    outer, inner = family.split(shapes)
    z, log_weights = kernel_rule(family.kernel, inner, growth=family.growth_in_z(1, *shapes))
    u = np.atleast_2d(family.transform.offset(z, *outer))
    z, log_weights = (np.broadcast_to(array, u.shape) for array in (z, log_weights))
    value = _log_mean_exp(u, log_weights) if family.lifetime else weighted_sum(log_weights, u)
    shares = np.exp(log_weights + family.lifetime * (u - value[:, None]))
    # Few nodes carry any weight, and only they need derivatives.
    rows, nodes = np.nonzero((shares > 1e-13) & (np.abs(z) < 1e100))
    jets = [
        p.domain.from_real(variable(p.domain.to_real(s[rows, 0]), i)) if i in moving else s[rows, 0]
        for i, (p, s) in enumerate(zip(family.parameters, shapes))
    ]
    of_transform, of_kernel = family.split(jets)
    offset = family.transform.offset(z[rows, nodes], *of_transform)
    density = family.kernel.logpdf(z[rows, nodes], *of_kernel)
    tilt = density + offset if family.lifetime else density
    term = as_jet(np.exp(tilt - value_of(tilt)) * (1.0 if family.lifetime else offset))

    def total(entry: Numbers) -> Array:
        return np.bincount(rows, shares[rows, nodes] * entry, len(value))

    first = {i: total(term.first.get(i, 0.0)) for i in moving}
    second = [
        total(term.second.get((i, j), 0.0)) - family.lifetime * first[i] * first[j]
        for i, j in combinations_with_replacement(moving, 2)
    ]
    value = np.where(_exists(family, 1, shapes), value[:, None], np.inf)[:, 0]
    return np.stack([value, *first.values(), *second])


@over_nodes
def entropy(family: Family, *shapes: Array) -> Array:
    """The differential entropy."""
    outer, inner = family.split(shapes)
    z, log_weights = kernel_rule(family.kernel, inner)
    u = family.transform.offset(z, *outer)
    log_density = (
        family.kernel.logpdf(z, *inner) + family.transform.log_slope(u, *outer) - family.lifetime * u
    )
    return -weighted_sum(log_weights, value_of(log_density))


@over_nodes
def mean_residual_life(family: Family, x: Array, *shapes: Array) -> Array:
    """E[X - x | X > x], for x inside the support."""
    z = family.transform.forward(x, *family.split(shapes)[0])
    u, log_weights = _offset_rule(family, shapes, 1, above=z)
    # Far out the weights share a rounding error of size z^2 eps, which normalising removes.
    log_weights = log_weights - special.logsumexp(log_weights, axis=-1, keepdims=True)
    life = (
        x[:, 0] * _centred_sum(u - np.log(x), log_weights, 1)
        if family.lifetime
        else weighted_sum(log_weights, u - x)
    )
    life = life[:, None]
    if np.any(light := family.kernel.hazard_growth(*family.split(shapes)[1]) >= 0):
        # The tail is locally exponential to within 1/|log sf|, which is by then the smaller error.
        life = np.where(light & (family.logsf(x, *shapes) < -1e8), 1 / family.hazard(x, *shapes), life)
    return np.where(_exists(family, 1, shapes), life, np.inf)[:, 0]
