"""Regression of life on covariates: S-N curves, varying loads and accelerated life tests."""

# `inference` exports fits that hold regressions. It loads first, so that neither is met half loaded.
from .. import inference as _inference  # noqa: F401
from ._loads.load import Load
from ._models import linear_from_json as _linear_from_json  # noqa: F401  (registers its opener)
from ._models.curve import fit_curve
from ._models.fatigue_limit import fit_fatigue_limit
from ._models.linear import fit, from_formula
from ._models.random_limit import fit_random_fatigue_limit
from ._models.strength_curve import fit_strength_curve
from ._result import RegressionResult

__all__ = [
    "Load",
    "RegressionResult",
    "fit",
    "fit_curve",
    "fit_fatigue_limit",
    "fit_random_fatigue_limit",
    "fit_strength_curve",
    "from_formula",
]
