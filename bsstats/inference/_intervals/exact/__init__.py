"""Bounds that need no approximation: those of normal theory, and those of a life whose shapes are known."""

from ...._numerics import Array
from ..._core.batch import Fitted
from ..profile import Profile
from ..targets import Target
from . import known_shapes, normal_theory


def has_exact_bounds(fitted: Fitted, target: Target) -> bool:
    """Whether this kind of question about this fit has an exact answer."""
    return normal_theory.applies(fitted, target) or known_shapes.applies(fitted, target)


def exact_ends(profile: Profile, scores: Array, lower: Array) -> Array:
    """The ends for these normal scores, on the link scale. `lower` marks those that bound from below."""
    if normal_theory.applies(profile.fitted, profile.target):
        return normal_theory.linked_ends(profile, scores)
    return known_shapes.linked_ends(profile, scores, lower)
