"""Pictures of fits and a report, on matplotlib (the ``plot`` extra). No picture calls ``show``."""

from ._checks import diagnostics, influence, qq, residuals
from ._curves import cdf, density, hazard, survival
from ._damage import damage
from ._forecast import forecast
from ._likelihood import likelihood_contour, profile
from ._moment_ratio import moment_ratio
from ._pass_probability import pass_probability
from ._probability import probability
from ._ranking import ranking
from ._report.writing import report
from ._sn_curve import sn_curve

__all__ = [
    "cdf",
    "damage",
    "density",
    "diagnostics",
    "forecast",
    "hazard",
    "influence",
    "likelihood_contour",
    "moment_ratio",
    "pass_probability",
    "probability",
    "profile",
    "qq",
    "ranking",
    "report",
    "residuals",
    "sn_curve",
    "survival",
]
