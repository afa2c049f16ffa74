"""The Birnbaum-Saunders (fatigue-life) family of distributions.

The distributions are scipy distributions. `bsstats.inference` adds bounds and tests,
`bsstats.regression` covariates, `bsstats.planning` test plans, `bsstats.plotting` pictures and
`bsstats.datasets` classic data.
"""

import importlib as _importlib
import typing as _typing

from . import _legacy
from ._data.files.reader import read_table
from ._data.sample import Sample
from ._distributions.any_kernel import with_kernel
from ._distributions.classical import bs, bs_mean, from_mean_precision, to_mean_precision
from ._distributions.cure import with_cure
from ._distributions.generalized import gbs1, gbs2, gbs2_contaminated, gbs2_slash, gbs2_t
from ._distributions.mixtures import bs_contaminated, bs_slash, bs_t
from ._distributions.other_kernels import bs_logistic, bs_skew
from ._distributions.proportional_hazards import bs_ph, bs_ph_cauchy, bs_ph_logistic, bs_ph_pearson7, bs_ph_t
from ._distributions.sinh import sinh_contaminated, sinh_normal, sinh_ph, sinh_skew, sinh_slash, sinh_t
from ._errors import BoundaryWarning, MisfitWarning

if _typing.TYPE_CHECKING:
    from . import datasets, inference, planning, plotting, regression

_legacy.register()

__version__ = "0.4.0"

__all__ = [
    "BoundaryWarning",
    "MisfitWarning",
    "Sample",
    "bs",
    "bs_contaminated",
    "bs_logistic",
    "bs_mean",
    "bs_ph",
    "bs_ph_cauchy",
    "bs_ph_logistic",
    "bs_ph_pearson7",
    "bs_ph_t",
    "bs_skew",
    "bs_slash",
    "bs_t",
    "datasets",
    "from_mean_precision",
    "gbs1",
    "gbs2",
    "gbs2_contaminated",
    "gbs2_slash",
    "gbs2_t",
    "inference",
    "planning",
    "plotting",
    "read_table",
    "regression",
    "sinh_contaminated",
    "sinh_normal",
    "sinh_ph",
    "sinh_skew",
    "sinh_slash",
    "sinh_t",
    "to_mean_precision",
    "with_cure",
    "with_kernel",
]


def __getattr__(name: str) -> _typing.Any:
    # The subpackages load on first use, which keeps `import bsstats` quick.
    if name in __all__:
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
