"""Many integrals of ``exp(g(z))`` over a standard normal z, each with nodes of its own.

Gauss-Hermite rules are centred on each integrand's peak. A rule's own values show whether it has resolved the
integrand. If not, as where g is a step, the line is cut into panels, which are split until each is resolved.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import hermite_e, legendre
from scipy import special

from .arrays import LOG_SQRT_2PI, Array, Numbers
from .jet import Jet, Quantity

#: ``integrand(which)`` is g for those integrals, as a function of z with one row for each.
Integrand = Callable[[Array], Callable[[Array], Array]]


class Accuracy(NamedTuple):
    """How finely to integrate."""

    #: Nodes come in groups of this many. One group is the smallest rule, or a panel.
    group: int
    #: The relative error that is aimed at.
    error: float
    #: One group reaches that if its `_roughness` is below the first of these. Below the second, two may.
    smooth: float
    nearly_smooth: float


FINE, ROUGH = Accuracy(12, 1e-8, 1e-3, 0.3), Accuracy(6, 1e-3, 0.2, 0.5)
#: A peak is sought this far out, beyond which the normal density underflows.
_FURTHEST = 40.0
#: The search first takes it to be this wide, and goes no further than this in one step.
_FIRST_WIDTH, _LONGEST_STEP = 0.2, 4.0
#: It takes this many steps without safeguards, and at most this many with them.
_PLAIN_STEPS, _GUARDED_STEPS = 4, 40
#: The panels reach this far beyond both 0 and the peak. There are this many at first.
_REACH, _PANELS = 7.0, 6
#: A panel is split in three at most this many times.
_SPLITS = 7
#: A group with less of its integral than this share of the error is dropped.
_NEGLIGIBLE = 1e-4


class Nodes(NamedTuple):
    """Groups of nodes, one a row, in the order of the integrals that own them. Each owns at least one."""

    owner: Array
    z: Array
    #: Each node's share of its integral.
    shares: Array
    log_integrals: Array

    def total(self, of_groups: Array) -> Array:
        """The sum over each integral's groups."""
        if len(self.owner) == len(self.log_integrals):
            return of_groups
        return np.add.reduceat(of_groups, np.flatnonzero(np.diff(self.owner, prepend=-1)))

    def mean(self, values: Numbers) -> Array:
        """Of values at the nodes, weighted by the integrand, as a column."""
        return self.total(weighted(self.shares, values).sum(axis=1, keepdims=True))

    def differentiated(self, g: Quantity) -> Quantity:
        """The log integrals as a column, with the derivatives that follow from those of g at the nodes."""
        value = self.log_integrals[:, None]
        if type(g) is not Jet:
            return value
        first = {i: self.mean(slope) for i, slope in g.first.items()}
        centred = {i: slope - first[i][self.owner] for i, slope in g.first.items()}
        pairs = [(i, j) for i in first for j in first if i <= j]
        second = {(i, j): self.mean(centred[i] * centred[j] + g.second.get((i, j), 0.0)) for i, j in pairs}
        return Jet(value, first, second)


def weighted(shares: Array, values: Numbers) -> Array:
    """Their product. Where a node has no share, the derivatives there may have overflowed."""
    return np.where(shares > 1e-40, shares * values, 0.0)


class _Rule(NamedTuple):
    x: Array
    log_weights: Array
    #: Takes the weighted values to their last two coefficients in orthonormal polynomials.
    last_coefficients: Array


@cache
def _hermite(size: int) -> _Rule:
    x, weights = hermite_e.hermegauss(size)
    polynomials = hermite_e.hermevander(x, size - 1) / np.sqrt(special.factorial(np.arange(size)))
    return _Rule(x, np.log(weights) + x * x / 2, polynomials[:, -2:])


@cache
def _legendre(size: int) -> _Rule:
    x, weights = legendre.leggauss(size)
    polynomials = legendre.legvander(x, size - 1) * np.sqrt(2 * np.arange(size) + 1)
    return _Rule(x, np.log(weights), polynomials[:, -2:])


def _points(middle: Array, width: Array, x: Array) -> Array:
    """One row an integral. They are stored by columns, since NumPy is slow along many short rows."""
    return (middle + width * x[:, None]).T


def _terms(g: Callable[[Array], Array], rule: _Rule, middle: Array, width: Array) -> tuple[Array, Array]:
    """The nodes, and the logarithms of what they add to the integral."""
    z = _points(middle, width, rule.x)
    log_weights = (rule.log_weights[:, None] + (np.log(width) - LOG_SQRT_2PI)).T
    return z, np.fmax(g(z) - z * z / 2 + log_weights, -np.inf)


def _log_sums(terms: Array) -> Array:
    largest = np.maximum(terms.max(axis=1), -1e300)
    return largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1))


def _roughness(rule: _Rule, shares: Array, log_integrals: Array) -> Array:
    """The size of the integrand's last coefficients, beyond what rounding in its logarithm explains."""
    return np.maximum(np.abs(shares @ rule.last_coefficients).sum(axis=1) - 1e-12 * np.abs(log_integrals), 0)


def _parabola(g: Callable[[Array], Array], z: Array, width: Array) -> tuple[Array, Array, Array]:
    """From three points around z: the step to the peak, the width there, and whether that is near enough."""
    points = _points(z, width, np.array([-0.5, 0.0, 0.5]))
    left, middle, right = g(points).T
    # The normal density adds 1 to the curvature, and a g that is convex is taken to be straight.
    curvature = np.maximum((2 * middle - left - right) * 4 / (width * width), 0.0) + 1
    step, found = ((right - left) / width - z) / curvature, 1 / np.sqrt(curvature)
    return step, found, (np.abs(step) < found / 2) & (width < 4 * found)


def _peaks(integrand: Integrand, g: Callable[[Array], Array], count: int) -> tuple[Array, Array]:
    """Where each integrand is highest, and its width there. Most are so nearly normal that Newton serves."""
    z, width = np.zeros(count), np.full(count, _FIRST_WIDTH)
    for _ in range(_PLAIN_STEPS):
        step, width, close = _parabola(g, z, width)
        z = z + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        if close.all():
            return z, width
    left = np.flatnonzero(~close)
    z[left], width[left] = _guarded_peaks(integrand(left), len(left))
    return z, width


def _guarded_peaks(g: Callable[[Array], Array], count: int) -> tuple[Array, Array]:
    """The same by Newton's method inside a bracket, which copes with overflow and with steep walls."""
    z, width, last_step, stretch = (
        np.zeros(count),
        np.full(count, _FIRST_WIDTH),
        np.zeros(count),
        np.ones(count),
    )
    low, high, going = z - _FURTHEST, z + _FURTHEST, np.ones(count, bool)
    for _ in range(_GUARDED_STEPS):
        step, found, close = _parabola(g, z, width)
        finite = np.isfinite(step) & (found > 0)
        # An overflow lies beyond the peak, as seen from the last point.
        rising = np.where(finite, step > 0, last_step < 0)
        low = np.where(rising, np.maximum(z - width / 2, low), low)
        high = np.where(rising, high, np.minimum(z + width / 2, high))
        # Down the wall of an exponential, Newton's steps stay as short as they began.
        stretch = np.where(~close & (step * last_step > 0.7 * last_step**2), 2 * stretch, 1.0)
        ahead = z + np.clip(step * stretch, -_LONGEST_STEP, _LONGEST_STEP)
        ahead = np.where(finite & (ahead > low) & (ahead < high), ahead, (low + high) / 2)
        going &= finite | (last_step != 0)
        z, last_step = np.where(going, ahead, z), np.where(finite, step, last_step)
        width = np.where(going & finite, np.maximum(found, 1e-9), width)
        going &= ~close & (high - low > width / 10)
        if not going.any():
            break
    return z, width


def _in_panels(
    integrand: Integrand, which: Array, peaks: Array, widths: Array, accuracy: Accuracy
) -> list[tuple[Array, Array, Array]]:
    """The owners, nodes and terms of resolved panels, which begin narrow at the peak and widen outwards."""
    rule, half = _legendre(accuracy.group), np.linspace(0, 1, _PANELS // 2 + 1)[1:]
    below, above = (
        widths[:, None] * np.sinh(np.arcsinh((_REACH + np.maximum(side * peaks, 0)) / widths)[:, None] * half)
        for side in (1, -1)
    )
    edges = peaks[:, None] + np.hstack([-below[:, ::-1], 0 * below[:, :1], above])
    owner, radius = np.repeat(np.arange(len(which)), _PANELS), np.diff(edges).ravel() / 2
    middle, found, settled = edges[:, :-1].ravel() + radius, [], np.full(len(which), -np.inf)
    for remaining in range(_SPLITS, -1, -1):
        z, terms = _terms(integrand(which[owner]), rule, middle, radius)
        sums, totals = _log_sums(terms), settled.copy()
        np.logaddexp.at(totals, owner, sums)
        # A rule is exact for twice the degree that its values show, so its error is near this square.
        roughness = _roughness(rule, np.exp(terms - sums[:, None]), sums)
        split = (roughness**2 * np.exp(sums - totals[owner]) > accuracy.error / 10) & (remaining > 0)
        np.logaddexp.at(settled, owner[~split], sums[~split])
        found.append((which[owner[~split]], z[~split], terms[~split]))
        if not split.any():
            break
        middle = (middle[split, None] + radius[split, None] * (-2 / 3, 0.0, 2 / 3)).ravel()
        owner, radius = np.repeat(owner[split], 3), np.repeat(radius[split] / 3, 3)
    return found


def nodes_for(integrand: Integrand, count: int, accuracy: Accuracy = FINE) -> Nodes:
    """Nodes for each of `count` integrals."""
    which, size = np.arange(count), accuracy.group
    g = integrand(which)
    peaks, widths = _peaks(integrand, g, count)
    z, terms = _terms(g, _hermite(size), peaks, widths)
    totals = _log_sums(terms)
    shares = np.exp(terms - totals[:, None])
    roughness = _roughness(_hermite(size), shares, totals)
    if not (left := roughness > accuracy.smooth).any():
        return Nodes(which, z, shares, totals)
    found = [(which[~left], z[~left], terms[~left])]
    if len(tried := which[left & (roughness < accuracy.nearly_smooth)]):
        z, terms = _terms(
            integrand(tried) if len(tried) < count else g, _hermite(2 * size), peaks[tried], widths[tried]
        )
        # Twice the nodes give half as many digits again.
        good = np.abs(_log_sums(terms) - totals[tried]) < accuracy.error ** (2 / 3)
        found.append((np.repeat(tried[good], 2), z[good].reshape(-1, size), terms[good].reshape(-1, size)))
        left[tried[good]] = False
    if left.any():
        found += _in_panels(integrand, which[left], peaks[left], widths[left], accuracy)
    owner, z, terms = map(np.concatenate, zip(*found))
    sums, totals = _log_sums(terms), np.full(count, -np.inf)
    np.logaddexp.at(totals, owner, sums)
    kept = np.flatnonzero(~(sums - totals[owner] < np.log(_NEGLIGIBLE * accuracy.error)))
    kept = kept[np.argsort(owner[kept], kind="stable")]
    z, terms = (part.T.take(kept, axis=1).T for part in (z, terms))
    return Nodes(owner[kept], z, np.exp(terms - totals[owner[kept], None]), totals)
