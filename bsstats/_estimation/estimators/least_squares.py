"""Regression by least squares on log time. The shapes are then the likeliest for the residuals."""

from dataclasses import replace

import numpy as np

from ..._data.rows import Rows
from ..._family import Family
from ..._family.moments import mean_offset
from ..._numerics import Array
from ..estimate import Estimate
from ..model import Model
from ..search.multistart import search
from ..spec import Spec


def is_centred(family: Family) -> bool:
    """Whether the mean of log time is the log scale, whatever the shapes."""
    return family.transform.odd and family.kernel.symmetric


def _line(model: Model) -> tuple[Array, Array]:
    """The coordinates of the least-squares line in units of log time, and the residuals."""
    rows, design = model.rows, model.spec.designs["scale"]
    basis, offset = design.covariates
    y = (
        model.frame.standardise(rows.low)
        - offset
        - (0.0 if design.absorbs else model.frame.position_of(1.0, 0.0))
    )
    weighted = rows.shares[:, None] * basis.T
    slopes = (np.linalg.pinv(weighted @ basis, hermitian=True) @ weighted @ y[..., None])[..., 0]
    return slopes, y - slopes @ basis.T


def least_squares(spec: Spec, rows: Rows) -> Estimate:
    """For complete data, and a shape without covariates."""
    model, family = Model(spec, rows), spec.family
    slopes, residuals = _line(model)
    fixed = {name: value for name, value in spec.fixed.items() if name in (*family.shape_names, "loc")}
    errors = Spec(family, fixed | ({"scale": 1.0} if is_centred(family) else {}))
    ages = np.exp(residuals)
    found = (
        search(Model(errors, Rows(ages, ages, rows.weights)))
        if errors.free
        else Estimate.of({"": 0 * rows.total})
    )
    shapes = [np.ravel((fixed | found.params)[name]) for name in family.shape_names]
    theta = np.zeros((rows.samples, model.size))
    theta[:, spec.slots["scale"]] = slopes
    if not is_centred(family):
        theta -= mean_offset(family, *shapes)[:, None] * model.constant("scale")
    line = model.parameters(theta / model.frame.unit(0.0))
    return replace(found, params={name: np.ravel((line | found.params)[name]) for name in spec.free})


def line_covariance(model: Model, theta: Array, information: Array) -> Array:
    """Of theta. The line has the usual covariance, and a shifted intercept takes on the shapes' error too."""
    spec, rows, family = model.spec, model.rows, model.family
    part, unit = spec.slots["scale"], model.frame.unit(0.0)
    size, each = part.stop - part.start, np.arange(len(theta))
    variance = (rows.shares * _line(model)[1] ** 2).sum(axis=1) / (rows.total - size) / unit[:, 0] ** 2
    covariance = variance[:, None, None] * np.diag(np.arange(model.size) >= part.start)
    # The likelihood of the residuals alone has the shapes and, if there is one, the intercept.
    own = part.start + spec.designs["scale"].absorbs
    likeliest = np.linalg.pinv(information[:, :own, :own], hermitian=True)
    if is_centred(family):
        covariance[:, : part.start, : part.start] = likeliest[:, : part.start, : part.start]
        return covariance

    def mean_at(moved: Array) -> Array:
        shapes = model.family_law(moved, each, jets=False).shapes
        return np.ravel(mean_offset(family, *shapes) / unit) + (moved * model.constant("scale")).sum(axis=1)

    steps = 1e-5 * np.eye(model.size)[:own]
    slopes = np.column_stack([(mean_at(theta + step) - mean_at(theta - step)) / 2e-5 for step in steps])
    covariance[:, :own, :own] += likeliest
    covariance[:, part.start, part.start] -= np.einsum("si,sij,sj->s", slopes, likeliest, slopes)
    return covariance
