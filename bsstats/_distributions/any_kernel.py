"""Generalized Birnbaum-Saunders distributions whose kernel is any scipy distribution."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from scipy import stats

from .._errors import choice
from .._family import Family
from .._family.kernels.scipy_law.adoption import kernel_of
from .._family.kernels.scipy_law.calls import label, scipy_name
from .._family.transforms import Classical, Power, Sinh, Transform
from .base import Distribution, ScipyFrozen

TRANSFORMS: dict[str, Transform] = {"classical": Classical(), "power": Power(), "sinh": Sinh()}
#: A regression has parameters of these names.
_RESERVED = ("intercept", "limit")


@lru_cache(maxsize=128)
def _family_of(kernel: Any, transform: str) -> Family:
    taken = (*(parameter.name for parameter in TRANSFORMS[transform].parameters), *_RESERVED)
    return Family(TRANSFORMS[transform], kernel_of(kernel, taken))


class KernelDistribution(Distribution):
    """A scipy distribution seen through a Birnbaum-Saunders transform. See `with_kernel`."""

    def __init__(self, kernel: Any, transform: str, **options: Any) -> None:
        # A copy of one of scipy's, such as a pickle makes, shares the work that was done on the original.
        if name := scipy_name(kernel):
            kernel = getattr(stats, name)
        self._kernel, self._transform, self._family = kernel, transform, _family_of(kernel, transform)
        arguments = label(kernel) if transform == "classical" else f"{label(kernel)}, {transform}"
        super().__init__(**{"name": f"with_kernel({arguments})"} | options)

    def _updated_ctor_param(self) -> dict[str, Any]:
        return super()._updated_ctor_param() | {"kernel": self._kernel, "transform": self._transform}

    def __reduce__(self) -> tuple:
        kernel = scipy_name(self._kernel) or self._kernel
        return _unpickled, (kernel, self._transform), {"_random_state": self._random_state}


def _unpickled(kernel: Any, transform: str) -> KernelDistribution:
    return KernelDistribution(getattr(stats, kernel) if isinstance(kernel, str) else kernel, transform)


def with_kernel(kernel: Any, transform: str = "classical") -> KernelDistribution:
    """A generalized Birnbaum-Saunders distribution, in which z follows any law on the whole line.

    The result is a scipy distribution, and goes wherever `bs` goes.

    Parameters
    ----------
    kernel : scipy.stats.rv_continuous
        Such as `scipy.stats.laplace`, or your own subclass with a ``_pdf`` or a ``_logpdf``. Not frozen. It
        need not be symmetric, but it should lie near 0 with a spread near 1, as scipy's do.
    transform : {"classical", "power", "sinh"}, default "classical"
        z is ``(sqrt(x) - 1/sqrt(x)) / alpha`` as in `bs`, ``(x**nu - x**-nu) / alpha`` as in `gbs2`, or
        ``2 * sinh(x) / alpha`` as in `sinh_normal`.

    Returns
    -------
    distribution
        Its shapes are the transform's, then the kernel's. A kernel's shape whose name is taken, such as
        ``alpha``, becomes ``kernel_alpha``.

    Raises
    ------
    ValueError
        If the kernel does not cover the whole line, or its density does not integrate to 1 or has several
        kinks.
    TypeError
        If the kernel is no continuous scipy distribution, or is frozen.

    Notes
    -----
    If the density has a kink, as Laplace's has, the likelihood has no curvature at its maximum. Bounds
    then rest on the profile likelihood and never on r*, and standard errors come from the scores.

    Examples
    --------
    >>> from scipy import stats
    >>> from bsstats import datasets, inference, with_kernel
    >>> with_kernel(stats.gennorm).shapes
    'alpha, beta'
    >>> result = inference.fit(with_kernel(stats.laplace), datasets.load_psi31())
    >>> print(f"{result.params['scale']:.1f} {result.tolerance_limit(0.90):.1f}")
    133.0 103.2
    """
    transform = choice("transform", transform, tuple(TRANSFORMS))
    if isinstance(kernel, ScipyFrozen):
        raise TypeError(
            f"Pass the kernel unfrozen, as in with_kernel(stats.t), not {kernel.dist.name}(...). To hold one "
            "of its shapes, fix that shape in the fit."
        )
    if not isinstance(kernel, stats.rv_continuous):
        got = f"the class {kernel.__name__}" if isinstance(kernel, type) else type(kernel).__name__
        raise TypeError(
            f"kernel must be an instance of scipy.stats.rv_continuous, such as stats.laplace; got {got}."
        )
    return KernelDistribution(kernel, transform)
