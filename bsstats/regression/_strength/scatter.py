"""The scatter of an S-N curve, in the figures that fatigue engineers report."""

import re
from collections.abc import Callable

import numpy as np

from ..._estimation.conditions import Conditions
from ..._estimation.models.strength_curve.knee import K1, Knee
from ..._estimation.models.strength_curve.model import StrengthCurve
from ...inference._intervals import targets
from ...inference._result import View

#: A power law in a column with such a name is an S-N curve.
MECHANICAL = re.compile(r"stress|strain|amplitude|range|load|force|peak|sigma|mpa|ksi|^d?s_?[ar]?$", re.I)
_LOGARITHM = re.compile(r"(?:np\.|numpy\.)?(log10|log|ln)[_ (]+[`'\"]?([^:`'\"]*?)[`'\"]?\)?", re.I)
_RANGES = (
    "The scatter ranges, each the 90% point over the 10% point, are T_S = {:.2f} in strength and T_N = {:.3g}"
)


def about_scatter(view: View, in_cycles: bool = False) -> str:
    """Empty unless the fit is a strength curve or Basquin's line. Lives `in_cycles` are of fatigue."""
    model = view.model.main
    if not view.has_estimates or view.family.cure_fraction:
        return ""
    if not isinstance(model, StrengthCurve):
        return _of_line(view, in_cycles)
    top = view.conditions.constant().take([model.stress.argmax()])
    in_strength = _range(view, targets.limit_quantile, top)
    if isinstance(model, Knee):
        return _RANGES.format(in_strength, in_strength ** view.params[K1]) + " in life above the knee."
    in_life = _range(view, targets.quantile, top)
    return _RANGES.format(in_strength, in_life) + f" in life at {model.stress.max():.4g}, the highest level."


def _range(view: View, function: Callable, conditions: Conditions) -> float:
    odds = targets.log_odds(np.array([[0.1], [0.9]]))
    low, high = view.linked(targets.Target(function, odds, conditions.take([0, 0])))[0]
    return float(np.exp(high - low))


def _of_line(view: View, in_cycles: bool) -> str:
    model = view.model.main
    if not model.declared.plain or len(view.model.members) > 1 or list(model.designs) != ["scale"]:
        return ""
    design = model.designs["scale"]
    term = len(design.names) == 2 and design.intercept and _LOGARITHM.fullmatch(design.names[1])
    if not (term and (in_cycles or MECHANICAL.search(term[2]))):
        return ""
    if not (k := -view.params[design.names[1]] / (np.log(10) if term[1] == "log10" else 1.0)) > 0:
        return ""
    in_life = _range(view, targets.quantile, view.conditions.constant())
    text = _RANGES.format(in_life ** (1 / k), in_life) + " in life."
    if view.dist.name != "lognorm" or view.model.parts:
        return text
    rows, count = view.rows, view.rows.total[0]
    if not (rows.complete and model.plain and len(model.free) == 3 and count > 2):
        return (
            f"{text} The standard deviation of log10 life is {view.params['s'] / np.log(10):.3g}. That is "
            "the fit's own: ASTM E739's is only for a free line through failures at constant loads."
        )
    residuals = np.log(rows.low[0]) - design.matrix @ [view.params[name] for name in design.names]
    deviation = np.sqrt(rows.frequencies[0] @ residuals**2 / (count - 2)) / np.log(10)
    return f"{text} The standard deviation of log10 life is {deviation:.3g}, as ASTM E739 defines it."
