"""Regression of life on covariates: S-N curves and accelerated life tests."""

from ._fit import fit, from_formula
from ._result import RegressionResult

__all__ = ["RegressionResult", "fit", "from_formula"]
