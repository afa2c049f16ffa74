"""Regression of life on covariates: S-N curves and accelerated life tests."""

from . import _from_json  # noqa: F401  (registers its opener)
from ._fatigue_limit import fit_fatigue_limit
from ._fit import fit, from_formula
from ._result import RegressionResult

__all__ = ["RegressionResult", "fit", "fit_fatigue_limit", "from_formula"]
