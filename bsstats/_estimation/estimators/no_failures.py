"""A test in which nothing failed. With all else known, it still bounds the level of life from below."""

import numpy as np

from ..._data.rows import Rows
from ..._numerics import Array, find_root
from ..estimate import Estimate
from ..likelihood import Likelihood
from ..model import Model
from ..solver import Outcome
from ..spec import Spec

#: The level that stands for infinity is that at which the test would see a failure with this probability.
_CHANCE = 1e-7
#: The level is sought this far from the data, on the log scale.
_FURTHEST = 250.0
_MESSAGE = (
    "Nothing failed, so the likelihood rises towards a limit as {} -> inf, and the estimates mean nothing. "
    "The lower bounds on the scale, quantiles and survival are exact, if the fixed values are right."
)


def only_level_is_free(spec: Spec, rows: Rows) -> bool:
    """Whether a lifetime has nothing free but its scale or intercept, and its units were free to survive."""
    design = spec.designs.get("scale")
    level = spec.free == ("scale",) or (design is not None and design.absorbs and len(spec.free) == 1)
    return bool(
        spec.family.lifetime
        and level
        and not spec.nonlinear
        and (rows.exit is None or np.isinf(rows.exit).all())
    )


def bounds_scale_alone(spec: Spec, rows: Rows) -> bool:
    """Whether these are suspensions alone, and only the level of life is free."""
    return bool(only_level_is_free(spec, rows) and rows.kinds()["right"].any() and not rows.failures.any())


def theta_at_level(model: Model, level: Array) -> Array:
    """theta for each level: the log scale, less that at which theta is 0."""
    return level[:, None] * model.constant("scale") / model.frame.unit(0.0)


def level_at_hazard(suspended: Likelihood, hazards: Array) -> Array:
    """The level at which suspended units have each total cumulative hazard; infinite if there is none."""
    model = suspended.model
    per_level = theta_at_level(model, np.ones(1)).item()

    def excess(level: Array, goal: Array) -> tuple[Array, Array]:
        loglik = suspended(theta_at_level(model, level), np.zeros(len(level), int))
        residual = np.log(goal / np.abs(loglik.value))
        return np.where(np.isnan(residual), level, residual), -per_level * loglik.gradient[
            :, 0
        ] / loglik.value

    found = find_root(excess, 0.0, -_FURTHEST, _FURTHEST, np.maximum(hazards, 1e-300))
    found = np.where(np.abs(found) < _FURTHEST * (1 - 1e-9), found, found * np.inf)
    return np.where(hazards > 0, found, np.inf)


def without_failures(spec: Spec, rows: Rows) -> Estimate:
    """For one sample."""
    model = Model(spec, rows)
    level = np.clip(level_at_hazard(Likelihood(model), np.array([_CHANCE])), -_FURTHEST, _FURTHEST)
    params = {name: value[:, 0] for name, value in model.parameters(theta_at_level(model, level)).items()}
    return Estimate(params, np.array([Outcome.LIMIT]), {0: _MESSAGE.format(*spec.free)})
