"""What to say when a curve with a fatigue limit runs towards a simpler one."""

from ..._estimation.models.fatigue_limit import LIMIT, TRY_LINE, FatigueLimit
from ..._estimation.models.random_limit.model import LIMIT_SCALE, PREFIX, TRY_ONE_LIMIT
from ...inference._core.batch import Fitted, refit

#: Two fits whose log-likelihoods differ by less than this are the same.
_SAME = 0.01
_STRAIGHT = "The data show no {}: regress on log stress, which gives the same straight line."
_ONE_LIMIT = "The data show no scatter in the limit: use fit_fatigue_limit, which gives the same curve."
_NEVER_FAILING = (
    "Run-outs at stresses where others failed early can cause this, and with_cure on log stress allows for "
    "them."
)


def with_simpler_curve_tried(fitted: Fitted, warning: str) -> str:
    """The fit's warning, with the outcome in place of any advice to try a simpler curve.

    Other parameters may run off too, so a boundary need not be the simpler model that it suggests.
    """
    model, straight = fitted.model.main, TRY_LINE in warning
    if not (straight or TRY_ONE_LIMIT in warning):
        return warning
    fixed = {name: value for name, value in model.fixed.items() if not name.startswith(PREFIX)}
    if straight or LIMIT_SCALE in model.fixed:
        fixed[LIMIT] = 0.0 if straight else model.fixed[LIMIT_SCALE]
    simpler, kept = refit(FatigueLimit(model.family, fixed, model.conditions, model.designs), fitted.rows)
    name = "A straight line on log stress" if straight else "fit_fatigue_limit"
    if not len(kept):
        outcome = f"{name} cannot be fitted with the same fixed values."
    elif abs(lead := simpler.loglik[0] - fitted.loglik[0]) < _SAME:
        missing = "fatigue limit" if model.traits.limit_varies else "curvature"
        outcome = _STRAIGHT.format(missing) if straight else _ONE_LIMIT
    elif lead > 0:
        outcome = f"{name} fits better, by {lead:.2g} in log-likelihood."
    else:
        outcome = f"{name} is no substitute: it fits worse, by {-lead:.2g} in log-likelihood."
        outcome += f" {_NEVER_FAILING}" * (straight and model.traits.limit_varies)
    return warning.replace(TRY_LINE if straight else TRY_ONE_LIMIT, outcome)
