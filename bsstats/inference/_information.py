"""Fisher information in the parameters that users see."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.cells.inputs import as_floats, as_number
from .._data.sample import as_sample
from .._distributions.base import Distribution
from .._distributions.lifetimes import require_distribution
from .._estimation.conditions import Conditions
from .._estimation.family_model.model import FamilyModel
from .._estimation.life_model import LifeModel
from .._estimation.likelihood import Evaluation
from .._family import Family
from .._numerics import Array, quiet
from .._numerics.jet import as_jet, variable
from ._core.covariance import unit_information
from ._core.stopped_information import coordinates_at, information_until
from ._result import FitResult


def _checked(dist: Distribution, shapes: tuple, loc: float, scale: float) -> tuple[Family, dict[str, float]]:
    if isinstance(dist, FitResult):
        raise TypeError(
            "dist must be a distribution followed by its parameters, as in (bs, 0.5, scale=100); got a fit. "
            "The information in a fit's data is the inverse of its covariance: np.linalg.inv(fit.covariance)."
        )
    family = require_distribution(dist)._family
    if len(shapes) != len(family.parameters):
        takes = f"the shapes {dist.shapes}" if family.parameters else "no shapes"
        raise TypeError(f"{dist.name} takes {takes}; got {len(shapes)}. Pass loc and scale by keyword.")
    return family, FamilyModel(family, {}).checked(
        dict(zip(family.shape_names, shapes), loc=loc, scale=scale)
    )


def _usual_model(family: Family, values: dict[str, float]) -> LifeModel:
    """A lifetime's loc is known."""
    return FamilyModel(family, {"loc": values["loc"]} if family.lifetime else {})


def _until(family: Family, values: dict[str, float], stop: float) -> Array:
    if family.lifetime and stop <= values["loc"]:
        raise ValueError(f"stop must come after loc = {values['loc']:g}, where life starts; got {stop:g}.")
    coordinates, theta = coordinates_at(_usual_model(family, values), values)
    jets = coordinates.parameters(theta, jets=True).values()
    slopes = np.array([Evaluation.of(jet, *theta.shape).gradient[0, i] for i, jet in enumerate(jets)])
    return information_until(coordinates, theta, Conditions(), stop) / slopes / slopes[:, None]


@quiet
def fisher_information(
    dist: Any, *shapes: float, loc: float = 0, scale: float = 1, stop: float | None = None
) -> Array:
    """The expected information of one unit, watched until it fails or its test stops.

    Parameters
    ----------
    dist : distribution
        As for `fit`.
    *shapes, loc, scale : float
        Its parameters.
    stop : float, optional
        The time at which the unit is suspended if it has not failed. By default it runs until it fails,
        which a cure fraction does not allow.

    Returns
    -------
    ndarray
        A matrix over ``(*shapes, scale)``, or ``(*shapes, loc, scale)`` for `norm` and the sinh family.

    Examples
    --------
    >>> from bsstats import bs, inference
    >>> inference.fisher_information(bs, 0.5).round(4)
    array([[8.    , 0.    ],
           [0.    , 4.2633]])
    >>> inference.fisher_information(bs, 0.5, stop=1).round(4)
    array([[ 4.    , -1.7846],
           [-1.7846,  3.4049]])
    """
    family, values = _checked(dist, shapes, loc, scale)
    if stop is not None and as_floats("stop", stop).tolist() != np.inf:
        return _until(family, values, as_number("stop", stop))
    if family.cure_fraction:
        raise ValueError(
            "With a cure fraction some lives never end, so there is no complete observation: give the time "
            "at which the test ends as stop=, or use the observed information."
        )
    numbers = [np.array(values[name]) for name in family.shape_names]
    slopes: list = [
        as_jet(p.domain.to_real(variable(shape, 0))).first[0] for p, shape in zip(family.parameters, numbers)
    ]
    slopes += [1 / values["scale"]] * (1 if family.lifetime else 2)
    return unit_information(family, numbers, not family.lifetime) * np.outer(slopes, slopes)


@quiet
def observed_information(dist: Any, data: Any, *shapes: float, loc: float = 0, scale: float = 1) -> Array:
    """Minus the Hessian of the log-likelihood of a whole sample.

    Parameters
    ----------
    dist : distribution
        As for `fit`.
    data : array_like, scipy.stats.CensoredData or Sample
        The observations.
    *shapes, loc, scale : float
        Where to evaluate it.

    Returns
    -------
    ndarray
        A matrix in the order of `fisher_information`.

    Examples
    --------
    >>> from bsstats import bs, datasets, inference
    >>> inference.observed_information(bs, datasets.load_psi31(), 0.17, scale=131.8).round(2).tolist()
    [[7037.13, 0.05], [0.05, 0.2]]
    """
    family, values = _checked(dist, shapes, loc, scale)
    sample = as_sample(data)
    rows = sample._rows.as_lifetimes(values["loc"], sample._positions) if family.lifetime else sample._rows
    coordinates = _usual_model(family, values).coordinates(rows)
    theta = coordinates.encode(values)
    _, gradient, hessian = coordinates.likelihood().near_maximum(theta, np.zeros(1, int))
    # With loc fixed or on the line, each parameter depends on its own coordinate alone.
    jets = list(enumerate(map(as_jet, coordinates.parameters(theta, jets=True).values())))
    slopes = np.array([np.ravel(jet.first[i])[0] for i, jet in jets])
    curves = np.array([np.ravel(jet.second.get((i, i), 0.0))[0] for i, jet in jets])
    return (np.diag(gradient[0] * curves / slopes) - hessian[0]) / slopes / slopes[:, None]
