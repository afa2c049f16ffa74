"""Warnings about bounds that were found, but that users should not take at face value."""

import numpy as np

from ..._errors import warn
from ..._estimation.estimate import Outcome
from ..._estimation.life_model import LifeModel
from ..._family.parameters import POSITIVE, UNIT
from ..._numerics import Array
from .._core.batch import Fitted
from .choice import has_many_failures
from .interval import Interval, Request
from .profile import Profile
from .targets import future, mean, quantile

#: A bound this many times below or above a positive estimate is as good as none. So are such odds.
_FAR = 1e6
#: An estimated probability with these odds is so near its end that a bound there is no news.
_NEARLY_CERTAIN = 100.0


def caution(fitted: Fitted, request: Request, interval: Interval, empty: Array) -> None:
    """Warn if the default had to do without a simulation, or if a one-sided bound is `empty` or nearly so."""
    by_default = request.method.lower() == "auto"
    if by_default and interval.method == "profile" and not has_many_failures(fitted).all():
        warn(
            "These are plain profile bounds, which can be too short for this fit. The default would simulate "
            "the test to correct them, but that needs whole weights."
        )
    if by_default and interval.method == "log-wald" and not has_many_failures(fitted).all():
        warn(
            f'A fit by method="{fitted.method}" has only large-sample bounds. With so few failures '
            "they hold less often than they say, on the unsafe side: with ten, a 95% lower bound on "
            'B10 holds about 85% of the time. For bounds that hold, fit by method="mle".',
            UserWarning,
        )
    if request.tails().all():
        return
    lower = bool(request.tails()[0])
    if empty.any():
        _warn_of_empty_bound(fitted, (interval.low if lower else interval.high)[empty][0], lower)
    elif by_default and _too_few_failures(fitted, spare=0):
        warn(f"This bound rests on very little, and can be too hopeful: {_cannot_show_shape(fitted)}.")


def _warn_of_empty_bound(fitted: Fitted, value: float, lower: bool) -> None:
    """Say why a one-sided bound of `value` says nothing, and what to do."""
    model = fitted.model
    if not fitted.rows.failures.any():
        reason = "nothing failed, so the data only show that life is long. Ask for the other bound"
    elif _too_few_failures(fitted, spare=1):
        reason = _cannot_show_shape(fitted)
    elif model.traits.why_endless and value == np.inf:
        reason = model.traits.why_endless
    else:
        simpler = "fit a simpler model" if model.conditions else f"fix a shape, as with {_fixing(model)}"
        reason = (
            "the data do not rule out that extreme. Ask nearer the data or at a lower confidence level, "
            f"{simpler}, or test more units"
        )
    warn(f"The {'lower' if lower else 'upper'} bound is {value:.3g}, which says nothing: {reason}.")


def says_nothing(profile: Profile, ends: Array, lower: bool) -> Array:
    """Whether each problem's one-sided bound is at or near the end of its range, and its estimate is not."""
    linked, link = profile.estimate, profile.link
    outwards = (-1.0 if lower else 1.0) * np.sign(link.unit)
    end, estimate = outwards * link.linked(ends), outwards * linked.value
    if link.domain == UNIT:
        return (end > np.log(_FAR)) & (estimate < np.log(_NEARLY_CERTAIN))
    yardstick = estimate
    if lower and profile.target.function in (quantile, mean, future):
        # However far beyond the data a life is estimated, a lower bound near the longest seen says much.
        # So the yardstick is the lesser of the two lives. Both are negated here.
        rows = profile.fitted.rows
        longest = np.max(rows.points(), axis=1, where=rows.frequencies > 0, initial=-np.inf)
        yardstick = np.fmax(estimate, outwards * link.linked(longest[profile.index]))
    # The estimates of a boundary fit are themselves far out, so they are no yardstick.
    has_yardstick = (link.domain == POSITIVE) & (profile.fitted.outcome[profile.index] == Outcome.MAXIMUM)
    far = has_yardstick & np.isfinite(estimate) & (end - yardstick > np.log(_FAR))
    return far | ((end == np.inf) & (estimate < np.inf))


def _fixing(model: LifeModel) -> str:
    return "fixed={" + ", ".join(f'"{name}": ...' for name in model.traits.free_shapes) + "}"


def _too_few_failures(fitted: Fitted, spare: int) -> bool:
    """Whether a shape is free, and placing the scale leaves at most `spare` failures to show it."""
    return bool(
        fitted.model.traits.free_shapes and fitted.rows.failures[0] <= fitted.model.traits.line_size + spare
    )


def _cannot_show_shape(fitted: Fitted) -> str:
    failures = fitted.rows.failures[0]
    counted = "one failure" if failures == 1 else f"{failures:g} failures"
    return (
        f"{counted} cannot show a shape. If earlier tests show it, fit with {_fixing(fitted.model)}; "
        "or test to more failures"
    )
