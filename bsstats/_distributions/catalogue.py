"""Every distribution that can be fitted, by name."""

from .._family.kernels.scipy_law.calls import scipy_name
from . import classical, generalized, mixtures, other_kernels, proportional_hazards, sinh
from .any_kernel import KernelDistribution
from .base import Distribution
from .cure import CureDistribution
from .lifetimes import SCIPY_LIFETIMES

BY_NAME: dict[str, Distribution] = {
    name: value
    for module in (classical, generalized, mixtures, other_kernels, proportional_hazards, sinh)
    for name, value in vars(module).items()
    if isinstance(value, Distribution)
} | SCIPY_LIFETIMES
WITH_KERNEL = "with_kernel"
#: The names that version 1 of the JSON format does not have.
SINCE_VERSION_2 = (WITH_KERNEL, "norm")


def description_of(dist: Distribution) -> dict[str, str | bool]:
    """The names by which a distribution is saved: one in `BY_NAME`, or a scipy kernel and a transform."""
    base = dist._base if isinstance(dist, CureDistribution) else dist
    cure = {"cure_fraction": base is not dist}
    if isinstance(base, KernelDistribution):
        if not (kernel := scipy_name(base._kernel)):
            raise ValueError(
                f"The kernel of {base.name} is not scipy's own, so it cannot be saved by name: use pickle."
            )
        return {"distribution": WITH_KERNEL, "kernel": kernel, "transform": base._transform, **cure}
    for name, known in BY_NAME.items():
        if type(known) is type(base):
            return {"distribution": name, **cure}
    raise ValueError(f"{base.name} is not one of the package's own distributions, so it cannot be saved.")
