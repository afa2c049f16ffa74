"""S-N curves that give the strength at each life: the knee, strain-life, and the user's own."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import FitError

from ..._data.sample import Sample
from ..._distributions.base import Distribution
from ..._errors import choice
from ..._estimation.estimate import Outcome
from ..._estimation.models.fatigue_limit import LIMIT, FatigueLimit
from ..._estimation.models.of_stress import SLOPE
from ..._estimation.models.strength_curve.coffin_manson import ONE_TERM, CoffinManson
from ..._estimation.models.strength_curve.knee import NO_KNEE, RULES, Knee
from ..._estimation.models.strength_curve.model import StrengthCurve
from ..._estimation.models.strength_curve.two_slopes import TwoSlopes
from ..._numerics import quiet
from ...inference._batches import Batching
from ...inference._core.batch import Fitted, refit
from ...inference._fit import fixed_values, run
from ...inference._storage.opening import Opened, Saved, opens
from .._loads.block_order import doubt_loads
from .._loads.load import Load
from .._result import RegressionResult
from .linear import ordered_sample, require_lifetime
from .own_strength import fit_own_strength
from .stress_column import Stresses, fitted_stresses, opened_curve, require_curve_failures

_CURVES: dict[str, type[TwoSlopes]] = {curve.kind: curve for curve in (Knee, CoffinManson)}


@quiet
def fit_strength_curve(
    dist: Any,
    data: Any,
    stress: ArrayLike | Mapping[str, ArrayLike] | Load | Sequence[Load],
    curve: str | Callable[..., Any] = "knee",
    *,
    start: Mapping[str, float] | None = None,
    batch: Any = None,
    fixed: Mapping[str, float] | None = None,
) -> RegressionResult:
    """Fit an S-N curve that gives the strength at each life, such as Wöhler's with its knee.

    A specimen's strength at a life N is the curve's, times a factor that it keeps for life. It has failed by
    N if that strength is below its stress. This one scatter explains run-outs beside failures, and scatter in
    life that grows as the stress falls.

    Parameters
    ----------
    dist : lifetime distribution
        The distribution of the factor, with scale 1. Its shapes describe the scatter of strength.
    data : array_like or Sample
        The lives, with any run-outs.
    stress : array_like, a table of one column, Load or list of Load
        The positive stress or strain of each row, or the loads under which the specimens were tested.
    curve : {"knee", "coffin-manson"} or callable
        "knee" has two straight lines on logarithmic axes, which meet at "knee_stress" and "knee_life". Life
        goes as the stress to the power ``-k1`` above the knee, and ``-k2`` below it, where k2 is at least k1.
        The corner is rounded, over a factor of about 3 in life.

        "coffin-manson" is ``elastic * (2 * N) ** elastic_exponent + plastic * (2 * N) ** plastic_exponent``.
        Neither exponent is above 0, and the plastic one is the lower.

        A function takes the life first, and then its parameters by name. It returns the strength itself,
        which must fall smoothly as the life grows. It may use what a function for `fit_curve` may.
    start : mapping, optional
        For a function, a rough value of each of its parameters.
    batch : array_like, optional
        One label for each row: its heat, lot or panel, as for `inference.fit`. It shifts the log strength.
    fixed : mapping, optional
        Values at which to hold parameters, by name. ``{"k2": np.inf}`` makes the knee a fatigue limit.

    Returns
    -------
    RegressionResult
        Its parameters are the curve's and the shapes of `dist`. If k2 runs to infinity or the elastic
        exponent to 0, the status is "boundary" and the message says so. That is ordinary, and no warning.

    Warns
    -----
    BoundaryWarning
        If the data show no bend, so that a straight line does as well.
    MisfitWarning
        If the data plainly contradict the fit; see `bsstats.inference.check`.

    See Also
    --------
    RegressionResult.with_miner_rule, RegressionResult.safety_factor

    References
    ----------
    Meeker and others, "Modern statistical models and methods for estimating fatigue-life and
    fatigue-strength distributions from experimental data".

    Examples
    --------
    >>> import numpy as np
    >>> from bsstats import Sample, bs, regression
    >>> stress = np.repeat([290, 310, 340, 400, 480], 8)
    >>> ratio = stress / bs.rvs(0.05, scale=300, size=40, random_state=0)  # simulated
    >>> lives = 1e6 * ratio ** np.where(ratio > 1, -6, -40)
    >>> curve = regression.fit_strength_curve(bs, Sample(lives.clip(max=1e7), lives < 1e7), stress)
    >>> print(round(curve.params["knee_stress"]), round(curve.params["k1"], 1))
    301 6.3
    """
    dist, sample = require_lifetime(dist), ordered_sample(data)
    batching, fixed = Batching.of(batch, data, fixed)
    stresses, held = fitted_stresses(stress, sample), fixed_values(fixed)
    _require_lives(sample)
    if callable(curve):
        fitted, warning = fit_own_strength(dist, sample, stresses, curve, start, held)
    elif start is not None:
        raise TypeError("start= is for a curve of your own. The others find their own starts.")
    else:
        fitted, warning = _fit_named(dist, sample, stresses, _CURVES[choice("curve", curve, _CURVES)], held)
    doubt_loads(fitted)
    result = RegressionResult(dist, fitted, warning, {"stress": stresses.reader})
    return batching.applied(result, sample)._warned()


def _require_lives(sample: Sample) -> None:
    counted = sample.weights > 0
    ends = np.append(sample.low[counted], sample.high[counted])
    if not (sample.high[counted] < np.inf).any():
        raise FitError("There are no failures, so nothing places the curve.")
    if (sample.low < sample.high)[counted].all() and len(np.unique(ends[(ends > 0) & (ends < np.inf)])) == 1:
        raise FitError(
            "Every specimen passed or failed at one life, so nothing shows a curve. For the strength at that "
            "life, fit Sample.from_trials(stress, failed) with inference.fit."
        )


def _fit_named(
    dist: Distribution, sample: Sample, stresses: Stresses, curve: type[TwoSlopes], held: Mapping[str, Any]
) -> tuple[Fitted, str]:
    def model_with(values: dict[str, float]) -> TwoSlopes:
        return curve.of(dist._family, stresses.conditions, values, sample.weights)

    model = _in_order(model_with(model_with({}).checked(held))).identified()
    _require_levels(model, stresses)
    require_curve_failures(model, sample)
    fitted, warning = run(model, sample, "mle", "observed")
    return fitted, _described(fitted, warning, stresses)


def _in_order(model: TwoSlopes) -> TwoSlopes:
    """The model, unless its fixed slopes leave it no bend."""
    steep, shallow = (model.fixed.get(name) for name in (model.steep, model.shallow))
    if steep is None or shallow is None:
        return model
    if model.fall_of(steep) < model.fall_of(shallow):
        raise ValueError(f"{model.shallow} must be at least {model.steep}; got {shallow:g} and {steep:g}.")
    if steep == shallow and len(model.free_extras) > 1:
        raise ValueError(
            f"With {model.shallow} equal to {model.steep} the curve is a straight line, so it has no bend to "
            "place: regress on log stress."
        )
    return model


def _require_levels(model: StrengthCurve, stresses: Stresses) -> None:
    needed, levels = min(model.traits.line_size, 3), len(stresses.levels)
    if levels < needed:
        spectra = " A spectrum counts as one level." * any(s.mixing for s in stresses.conditions.each_load)
        raise FitError(
            f"This curve needs {needed} stress levels, and the test has {levels}: test at more, or fix some "
            f"of {', '.join(model.free_extras)}.{spectra}"
        )


def _described(fitted: Fitted, warning: str, stresses: Stresses) -> str:
    """The fit's warning, unless a straight line does as well."""
    model = fitted.model.main
    assert isinstance(model, TwoSlopes)
    straight, k = NO_KNEE if isinstance(model, Knee) else ONE_TERM, model.line_slope()
    if k is not None and fitted.outcome[0] != Outcome.UNBOUNDED and model.traits.free_shapes:
        held = {LIMIT: 0.0} | ({} if np.isnan(k) else {SLOPE: -k})
        weights = fitted.rows.frequencies[0]
        line, kept = refit(FatigueLimit.of(model.family, stresses.conditions, held, weights), fitted.rows)
        # Akaike's criterion: each further parameter must earn a unit of log-likelihood.
        further = len(model.free) - len(line.model.free)
        if len(kept) and further > 0 and (gain := fitted.loglik[0] - line.loglik[0]) < further:
            lead = f"only {gain:.2g} above" if gain > 0.01 else "no higher than"
            return f"{straight} This curve's log-likelihood is {lead} the line's."
    return warning


@opens(*_CURVES)
def _opened(saved: Saved) -> Opened:
    curve = _CURVES[saved.document["model"].value]
    if curve is Knee:
        settings = saved.document["settings"]
        if settings["rule"].value is not None:
            settings["rule"].one_of(RULES)
        if not settings["damage_sum"].number() > 0:
            raise settings["damage_sum"].wrong("must be positive")
    opened = opened_curve(curve, saved)
    assert isinstance(opened.model, TwoSlopes)
    _in_order(opened.model)
    return opened
