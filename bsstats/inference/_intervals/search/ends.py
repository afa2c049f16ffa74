"""The least and the greatest value of a target over the likelihood region.

`_search` lists every step. Each step only adds to the `Findings`, so a step can make an interval wider, and
never narrower. Whatever the steps do, an end is returned only if no point seen in the region lies beyond it.
"""

from dataclasses import replace

import numpy as np

from ...._family.parameters import REAL
from ...._numerics import Array
from ..profile import Profile
from ..targets import Target, hazard, limit_quantile, never_failing, parameter, quantile
from .barrier import push_outwards
from .cliffs import follow_edge, lives_by_strength
from .findings import SLACK, Findings
from .newton import Ends
from .region import Region

#: Below this root the likelihood's fall is lost in rounding, and the profile is a parabola.
_CENTRAL = 1e-3
#: The barrier method is slow, so a start must promise to come within this share of the best end's distance.
_PROMISING = 0.15
#: A search that cannot finish, but has passed this far out on a logarithmic scale, reports no bound.
_AS_GOOD_AS_ENDLESS = 15.0


def ends(profile: Profile, region: Region, goal: Array, problems: Array | None = None) -> Ends:
    """The target on the search's scale where the likelihood root is `goal`: inf if unbounded.

    An end that is not found is nan. A positive goal gives the lower end. If `problems` are named, only those
    are solved and returned.
    """
    problems = np.arange(len(goal)) if problems is None else problems
    central = np.abs(goal) < _CENTRAL
    found = Findings(profile, region, goal)
    if len(sought := problems[~central[problems]]):
        _search(found, sought)
    value, theta = _concluded(found, sought)
    linear = profile.centre - goal * np.nan_to_num(profile.error, posinf=0.0)
    return Ends(np.where(central, linear, value)[problems], theta[problems])


def _search(found: Findings, problems: Array) -> None:
    # Newton's method solves nearly every problem. The starts from which it fails are kept for a slower one.
    stuck, theta = _newton_from_best_points(found, problems)
    target, levels_off = found.profile.target, found.profile.fitted.model.traits.levels_off
    if levels_off and (target.conditions.vary or (type(target) is Target and target.function is quantile)):
        return _over_cliffs(found, problems, stuck)
    push_outwards(found, stuck, theta, stage=0)
    _look_in_corners(found, problems[found.inside.value[problems] == -np.inf])
    # Any of those steps may have seen a point beyond the end. It is near the edge, so start at a later stage.
    for stage in (1, 2):
        unsolved = found.unsolved(problems)
        push_outwards(found, unsolved, found.inside.theta[unsolved], stage)


def _concluded(found: Findings, problems: Array) -> Ends:
    """The ends, in the target's own sign. An unsolved one is nan, or infinite if the search went very far."""
    profile, value, theta = found.profile, found.end.value.copy(), found.end.theta.copy()
    if len(unsolved := found.unsolved(problems)):
        centre = profile.linked(found.outwards * profile.centre)[unsolved]
        travel = profile.linked(found.inside.value[unsolved]) - np.maximum(centre, 0)
        endless = (travel > _AS_GOOD_AS_ENDLESS) & (profile.link.domain != REAL)
        value[unsolved], theta[unsolved] = np.where(endless, np.inf, np.nan), found.inside.theta[unsolved]
    return Ends(np.where(np.isnan(profile.centre), np.nan, value * found.outwards), theta)


def _newton_from_best_points(found: Findings, problems: Array) -> tuple[Array, Array]:
    """Returns the problems and theta of the starts that failed, but might still beat the best end found."""
    starts = found.region.starts(found.profile, found.goal, problems)
    found.note_inside(starts.rows, starts.theta, starts.value)
    usable = found.may_be_bounded(starts.rows) & np.isfinite(starts.value)
    # Newton's method would jump off a discontinuity.
    smooth = usable & found.is_smooth_at(starts.rows, starts.theta)
    failed = usable & np.isnan(found.try_newton(starts.rows, np.where(smooth[:, None], starts.guess, np.nan)))
    if failed.any():
        needed = (found.end.value - _PROMISING * found.distance())[starts.rows]
        failed &= ~(starts.promise < needed) & found.may_be_bounded(starts.rows)
    return starts.rows[failed], starts.theta[failed]


def _look_in_corners(found: Findings, problems: Array) -> None:
    """A target that is infinite at every point seen may be finite at an extreme of the region."""
    if not len(problems):
        return
    profile, samples = found.profile, found.profile.index[problems]
    if profile.target.predictive:
        score = -np.abs(found.goal[problems, None]) * (1 - SLACK)
        found.evaluate(np.hstack([profile.theta[problems, :-1], score]), problems)
    for axis in profile.fitted.coordinates.axes:
        if axis.declared and axis.name in profile.fitted.model.free:
            shape = Profile(profile.fitted, parameter(axis.name), samples, 0 * problems)
            for side in (-1, 1):
                _visit_end_of(shape, side, found, problems)
    if profile.target.function is quantile and profile.target.conditions:
        # With covariates, the share that never fails is no one parameter.
        target = replace(profile.target, function=never_failing)
        share = Profile(profile.fitted, target, samples, profile.case[problems])
        if np.isfinite(share.centre).any():
            _visit_end_of(share, 1, found, problems)


def _visit_end_of(other: Profile, side: Array | int, found: Findings, problems: Array) -> None:
    """Evaluate the target just inside the lower end (side 1) or upper end (-1) of the `other` target."""
    corner = Findings(other, found.region, side * np.abs(found.goal[problems]) * (1 - SLACK))
    _search(corner, np.arange(len(problems)))
    for theta in (corner.inside.theta, corner.end.theta):
        found.evaluate(found.profile.widened(theta), problems)


def _over_cliffs(found: Findings, problems: Array, stuck: Array) -> None:
    """For a curve that levels off. Its lives jump to infinity at cliffs, where the barrier method crawls."""
    profile, traits = found.profile, found.profile.fitted.model.traits
    if not profile.target.conditions.vary:
        upper = problems[(found.goal[problems] < 0) & found.may_be_bounded(problems)]
        if traits.design_rule and traits.endurance_limit and len(upper):
            # A rule's straight line gives no sign of the cliff at its knee.
            _visit_end_of_limit(found, upper)
        missing = problems[found.end.value[problems] == -np.inf]
        doubtful = np.unique(np.concatenate([stuck, found.unsolved(problems), missing]))
        lives_by_strength(found, doubtful, lambda dual, goal: ends(dual, found.region, goal))
    elif len(bounded := problems[found.may_be_bounded(problems)]):
        # Under a load, each step that passes the fatigue limit makes a cliff, which no slope foretells.
        _visit_end_of_limit(found, bounded)
        follow_edge(found, bounded)
    # No method can confirm an end at a cliff, so the outermost point stands for it.
    unsolved = found.unsolved(problems)
    found.end.offer(unsolved, found.inside.theta[unsolved], found.inside.value[unsolved])


def _visit_end_of_limit(found: Findings, problems: Array) -> None:
    """Evaluate the target where the fatigue limit is as far out as the region allows, on the end's side."""
    profile = found.profile
    target = profile.target.take(profile.case[problems])
    odds = target.arguments[:, :1] if target.function is quantile else np.zeros((len(problems), 1))
    limits = Target(limit_quantile, odds, target.conditions.constant())
    limit = Profile(profile.fitted, limits, profile.index[problems], np.arange(len(problems)))
    lengthening = -1 if target.function is hazard else 1
    _visit_end_of(limit, lengthening * np.sign(found.goal[problems]), found, problems)
