"""Regression by least squares on log time. The shapes are then the likeliest for the residuals."""

from dataclasses import replace

import numpy as np

from ..._data.rows import Rows
from ..._family import Family
from ..._family.moments import mean_offset
from ..._numerics import Array
from ..._numerics.jet import value_of
from ..estimate import Estimate
from ..family_model.coordinates import FamilyCoordinates
from ..family_model.model import FamilyModel
from ..search.multistart import search


def is_centred(family: Family) -> bool:
    """Whether the mean of log time is the log scale, whatever the shapes."""
    return family.transform.odd and family.kernel.symmetric


def _line(coordinates: FamilyCoordinates) -> tuple[Array, Array]:
    """The coordinates of the least-squares line in units of log time, and the residuals."""
    rows, design = coordinates.rows, coordinates.model.designs["scale"]
    basis, offset = design.covariates
    y = (
        coordinates.standardisation.standardise(rows.low)
        - offset
        - (0.0 if design.absorbs else coordinates.standardisation.location_of(1.0, 0.0))
    )
    weighted = rows.shares[:, None] * basis.T
    slopes = (np.linalg.pinv(weighted @ basis, hermitian=True) @ weighted @ y[..., None])[..., 0]
    return slopes, y - slopes @ basis.T


def least_squares(model: FamilyModel, rows: Rows) -> Estimate:
    """For complete data, and a shape without covariates."""
    coordinates, family = model.coordinates(rows), model.family
    slopes, residuals = _line(coordinates)
    fixed = {name: value for name, value in model.fixed.items() if name in (*family.shape_names, "loc")}
    errors = FamilyModel(family, fixed | ({"scale": 1.0} if is_centred(family) else {}))
    ages = np.exp(residuals)
    found = (
        search(errors.coordinates(Rows(ages, ages, rows.weights)))
        if errors.free
        else Estimate.of({"": 0 * rows.total})
    )
    shapes = [np.ravel((fixed | found.params)[name]) for name in family.shape_names]
    theta = np.zeros((rows.samples, coordinates.size))
    theta[:, model.positions["scale"]] = slopes
    if not is_centred(family):
        theta -= mean_offset(family, *shapes)[:, None] * coordinates.unit_shift("scale")
    line = coordinates.parameters(theta / value_of(coordinates.standardisation.unit(0.0)))
    return replace(found, params={name: np.ravel((line | found.params)[name]) for name in model.free})


def line_covariance(coordinates: FamilyCoordinates, theta: Array, information: Array) -> Array:
    """Of theta. The line has the usual covariance, and a shifted intercept takes on the shapes' error too."""
    model, rows, family = coordinates.model, coordinates.rows, coordinates.family
    part, unit = model.positions["scale"], value_of(coordinates.standardisation.unit(0.0))
    size, each = part.stop - part.start, np.arange(len(theta))
    variance = (rows.shares * _line(coordinates)[1] ** 2).sum(axis=1) / (rows.total - size) / unit[:, 0] ** 2
    covariance = variance[:, None, None] * np.diag(np.arange(coordinates.size) >= part.start)
    # The likelihood of the residuals alone has the shapes and, if there is one, the intercept.
    leading = part.start + model.designs["scale"].absorbs
    likeliest = np.linalg.pinv(information[:, :leading, :leading], hermitian=True)
    if is_centred(family):
        covariance[:, : part.start, : part.start] = likeliest[:, : part.start, : part.start]
        return covariance

    def mean_at(moved: Array) -> Array:
        shapes = coordinates.family_law(moved, each, jets=False).shapes
        return np.ravel(mean_offset(family, *shapes) / unit) + (moved * coordinates.unit_shift("scale")).sum(
            axis=1
        )

    steps = 1e-5 * np.eye(coordinates.size)[:leading]
    slopes = np.column_stack([(mean_at(theta + step) - mean_at(theta - step)) / 2e-5 for step in steps])
    covariance[:, :leading, :leading] += likeliest
    covariance[:, part.start, part.start] -= np.einsum("si,sij,sj->s", slopes, likeliest, slopes)
    return covariance
