"""Whether a scipy distribution can be a kernel, and what is then true of it."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...._numerics import Array, quiet
from ...parameters import Form
from ..base import Kernel
from ..extreme import SmallestExtreme
from ..logistic import Logistic
from ..normal import Normal
from ..student import Cauchy, Student
from .calls import defines, label, scipy_name
from .kernel import ScipyKernel
from .kinks import find_kinks
from .shapes import parameters_of

#: The laws that the package already has, with exact derivatives and under the same shapes.
_BUILT_IN: dict[str, type[Kernel]] = {
    "norm": Normal,
    "t": Student,
    "logistic": Logistic,
    "cauchy": Cauchy,
    "gumbel_l": SmallestExtreme,
}
#: A density that ends above this logarithm, and nearer than this, ends in earnest and not by rounding.
_ABRUPT, _ROUNDED_AWAY = -30.0, 1e3
_MASS_ERROR, _FLAT = 1e-5, 1e-17


class _GeneralizedNormal(ScipyKernel):
    """scipy's `gennorm`, and `laplace`, which is its case beta = 1. At beta = 2 the variance is 1/2."""

    root, null_values = Normal.root, {"beta": 2.0}

    def canonical(self, form: Form) -> Form:
        return {"beta": 1.0} | form | {"alpha": form["alpha"] and form["alpha"] / np.sqrt(2)}


class _FlatTopped(_GeneralizedNormal):
    """scipy's cdf of `gennorm` stays at 1/2 wherever |z|^beta underflows. The density is flat there."""

    def _moderate_sf(self, z: Array, *shapes: Array) -> Array:
        straight = 0.5 - z * np.exp(self.logpdf(0.0, *shapes))
        return np.where(np.abs(z) ** shapes[0] < _FLAT, straight, super()._moderate_sf(z, *shapes))

    def _moderate_quantile(self, log_sf: Array, *shapes: Array) -> Array:
        z = (0.5 - np.exp(log_sf)) / np.exp(self.logpdf(0.0, *shapes))
        return np.where(np.abs(z) ** shapes[0] < _FLAT, z, super()._moderate_quantile(log_sf, *shapes))


class _SkewNormal(ScipyKernel):
    """scipy's `skewnorm`."""

    root, null_values = Normal.root, {"a": 0.0}

    def canonical(self, form: Form) -> Form:
        return form


#: The laws that are known to contain the normal, or to be cases of one that does.
_NESTING = {"gennorm": _FlatTopped, "laplace": _GeneralizedNormal, "skewnorm": _SkewNormal}


@quiet
def kernel_of(dist: Any, taken: Collection[str]) -> Kernel:
    """The kernel with the law of `dist`. Its shapes avoid the names that are `taken`."""
    name = scipy_name(dist) or ""
    _require_whole_line(dist, dist.a, dist.b)
    if name in _BUILT_IN:
        return _BUILT_IN[name]()
    if name == "levy_stable":
        raise ValueError(
            "levy_stable integrates its density anew at each point, which is far too slow for a kernel. For "
            "heavy, skewed tails use scipy.stats.jf_skew_t or nct."
        )
    if not (defines(dist, "_pdf") or defines(dist, "_logpdf")):
        raise ValueError(f"{label(dist)} must define _pdf or _logpdf: a differenced cdf is too rough to fit.")
    parameters = parameters_of(dist, taken)
    if name == "nct":
        # Beyond nc = 30 or so, scipy's series for it becomes very slow and then fails.
        parameters = (parameters[0], replace(parameters[1], search_bounds=(-4.0, 4.0)))
    kernel = _NESTING.get(name, ScipyKernel)(dist, parameters)
    for shapes in kernel.starts:
        _require_whole_line(dist, *dist.support(*shapes))
    _require_arrays(dist, kernel.starts[0])
    for shapes in kernel.starts:
        _require_density(kernel, shapes)
    kernel.kink = _kink(kernel)
    z = np.sinh(np.linspace(0.05, 3, 12))
    kernel.symmetric = all(
        np.allclose(kernel.logpdf(z, *shapes), kernel.logpdf(-z, *shapes), 1e-10, 1e-10)
        for shapes in kernel.starts
    )
    return kernel


def _require_whole_line(dist: Any, low: float, high: float) -> None:
    if low > -np.inf or high < np.inf:
        raise ValueError(
            f"A kernel must cover the whole real line at all its shapes, but {label(dist)} can be "
            f"confined to ({low:.3g}, {high:.3g}). Use a law such as scipy.stats.laplace or gumbel_r."
        )


def _require_arrays(dist: Any, shapes: tuple[float, ...]) -> None:
    try:
        dist.logpdf([-0.5, 0.5], *shapes)
    except (TypeError, ValueError) as error:
        raise TypeError(
            f"The density of {label(dist)} fails on an array ({error}). Write it with NumPy's functions, "
            "and with np.where in place of an if."
        ) from error


def _require_density(kernel: ScipyKernel, shapes: tuple[float, ...]) -> None:
    """A class that does not state its support claims the whole line, so the density itself is examined."""
    ends: list[Any] = []
    for side in (-1, 1):
        tail = kernel.density.tail(side, shapes)
        if not tail.level > -np.inf:
            raise ValueError(
                f"A kernel must cover the whole real line, but the density of {label(kernel.dist)} is 0 "
                f"{'above' if side > 0 else 'below'} 0. If it merely underflows there, shift and rescale it "
                "to lie near 0 with a spread near 1."
            )
        abrupt = tail.level > _ABRUPT and tail.edge < _ROUNDED_AWAY and tail.tail_index == np.inf
        ends.append(side * (tail.edge if abrupt else np.inf))
    _require_whole_line(kernel.dist, *ends)
    mass = (
        np.exp(kernel.logcdf(-1e4 - 1, *shapes)) + kernel.density.table(1, shapes).sf(np.array([-1e4 - 1]))[0]
    )
    if not abs(mass - 1) < _MASS_ERROR:
        at = f" at the shapes {shapes}" if shapes else ""
        raise ValueError(f"The density of {label(kernel.dist)} integrates to {mass:.6g}{at}, not to 1.")


def _kink(kernel: ScipyKernel) -> float | None:
    def at(shapes: tuple[float, ...], z: Any) -> Any:
        return kernel.logpdf(z, *shapes)

    places = sorted({place for shapes in kernel.starts for place in find_kinks(partial(at, shapes))})
    if len(places) > 1:
        raise ValueError(
            f"The density of {label(kernel.dist)} has kinks at {places[0]:g} and {places[-1]:g}. A kernel "
            "can be fitted only if it has at most one, which does not move with its shapes."
        )
    return places[0] if places else None
