"""A test in which nothing failed. With all else known, it still bounds the level of life from below."""

import numpy as np

from ..._data.rows import Rows
from ..._numerics import Array, find_root
from ..coordinates import Coordinates
from ..estimate import Estimate, Outcome
from ..life_model import LifeModel
from ..likelihood import Likelihood

#: The level that stands for infinity is that at which the test would see a failure with this probability.
_CHANCE = 1e-7
#: The level is sought this far from the data, on the log scale.
_FURTHEST = 250.0
_MESSAGE = (
    "Nothing failed, so the likelihood rises towards a limit as {} -> inf, and the estimates mean nothing. "
    "The lower bounds on the {}, quantiles and survival are exact, if the fixed values are right."
)


def only_level_is_free(model: LifeModel, rows: Rows) -> bool:
    """Whether only a lifetime's scale or intercept, or the normal's loc, is free, and units could survive."""
    family, design = model.main.family, model.main.designs.get("scale")
    level = len(model.free) == 1 and (design.absorbs if design else family.location_name in model.free)
    return bool(
        (family.lifetime or not family.parameters)
        and level
        and not model.traits.nonlinear
        and (rows.exit is None or np.isinf(rows.exit).all())
    )


def bounds_scale_alone(model: LifeModel, rows: Rows) -> bool:
    """Whether these are suspensions alone, and only the level of life is free."""
    return bool(only_level_is_free(model, rows) and rows.kinds()["right"].any() and not rows.failures.any())


def theta_at_level(coordinates: Coordinates, level: Array) -> Array:
    """theta for each level: the location of the offset, less that at which theta is 0."""
    shift = coordinates.main.unit_shift(coordinates.main.family.location_name)
    return level[:, None] * shift / coordinates.standardisation.unit(0.0)


def level_at_hazard(suspended: Likelihood, hazards: Array) -> Array:
    """The level at which suspended units have each total cumulative hazard; infinite if there is none."""
    coordinates = suspended.coordinates
    per_level = theta_at_level(coordinates, np.ones(1)).item()

    def excess(level: Array, goal: Array) -> tuple[Array, Array]:
        loglik = suspended(theta_at_level(coordinates, level), np.zeros(len(level), int))
        residual = np.log(goal / np.abs(loglik.value))
        return np.where(np.isnan(residual), level, residual), -per_level * loglik.gradient[
            :, 0
        ] / loglik.value

    found = find_root(excess, 0.0, -_FURTHEST, _FURTHEST, np.maximum(hazards, 1e-300))
    found = np.where(np.abs(found) < _FURTHEST * (1 - 1e-9), found, found * np.inf)
    return np.where(hazards > 0, found, np.inf)


def without_failures(model: LifeModel, rows: Rows) -> Estimate:
    """For one sample."""
    coordinates = model.coordinates(rows)
    level = np.clip(level_at_hazard(coordinates.likelihood(), np.array([_CHANCE])), -_FURTHEST, _FURTHEST)
    params = {
        name: value[:, 0]
        for name, value in coordinates.parameters(theta_at_level(coordinates, level)).items()
    }
    return Estimate(
        params,
        np.array([Outcome.BOUNDARY]),
        {0: _MESSAGE.format(*model.free, model.main.family.location_name)},
    )
