"""Regression of life on covariates: S-N curves, varying loads and accelerated life tests."""

from . import _from_json  # noqa: F401  (registers its opener)
from ._curve import fit_curve
from ._fatigue_limit import fit_fatigue_limit
from ._fit import fit, from_formula
from ._load import Load
from ._random_limit import fit_random_fatigue_limit
from ._result import RegressionResult

__all__ = [
    "Load",
    "RegressionResult",
    "fit",
    "fit_curve",
    "fit_fatigue_limit",
    "fit_random_fatigue_limit",
    "from_formula",
]
