"""What every plan reads: a planning law, a probability and a time."""

from typing import Any

import numpy as np

from .._data.cells.inputs import as_floats, as_number
from .._distributions.base import Distribution, ScipyFrozen
from .._distributions.lifetimes import not_a_lifetime, require_frozen
from .._errors import refuse
from .._estimation.family_model.model import FamilyModel
from .._numerics import Array
from ..inference._core.model_distribution import ModelDistribution
from ..inference._result import FitResult, View


def frozen_law(law: Any) -> tuple[Distribution, dict[str, float]]:
    """The package's own form of a frozen distribution, and its parameters once they are checked."""
    if not isinstance(law, ScipyFrozen):
        raise TypeError(
            "law must be a distribution with its parameters, such as bs(0.5, scale=100), or the result of "
            f"inference.fit; got {getattr(law, 'name', type(law).__name__)}."
        )
    if isinstance(law.dist, ModelDistribution):
        raise TypeError(
            "law is the life under a varying load, a random limit, a mixture or several failure modes, "
            "which has no "
            "shapes and scale of its own. Give a distribution such as bs(0.5, scale=100), or use allocation."
        )
    dist, values = require_frozen(law)
    return dist, FamilyModel(dist._family, {}).checked(values)


def require_lifetime_law(dist: Distribution) -> None:
    if not dist._family.lifetime:
        raise ValueError(f"{not_a_lifetime(dist)}. Plan with a lifetime distribution, such as bs or lognorm.")


def require_converged(pilot: FitResult) -> None:
    View(pilot).require_estimates("A plan from a pilot")
    if pilot.status == "boundary":
        raise ValueError(
            "The pilot is a boundary fit, so its parameters are no guide to a test's precision. Plan from a "
            f"guess at them, or from a fit that has a maximum. {pilot.message}"
        )


def probability(name: str, value: Any) -> float:
    """One number strictly between 0 and 1."""
    if not 0 < (number := as_number(name, value)) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, as 0.9 does for 90%; got {number:g}.")
    return number


def stop_times(stop: Any, levels: int, start: float) -> Array:
    """When the test ends at each level; inf where it runs until every unit has failed."""
    stops = as_floats("stop", np.inf if stop is None else stop).ravel()
    if len(stops) not in (1, levels):
        wanted = "a single number" if levels == 1 else f"one time, or one for each of the {levels} levels"
        raise ValueError(f"stop must be {wanted}; got {len(stops)}.")
    refuse(~(stops > start), "stop", f"not after {start:g}, where life starts", stops)
    return stops + np.zeros(levels)
