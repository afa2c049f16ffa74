"""scipy's calling convention for `fit`, translated for the estimators."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._data.cells.inputs import as_number
from ..._data.sample import as_batch
from ..._errors import warn
from ..._estimation import closed_forms
from ..._estimation.family_model.coordinates import FamilyCoordinates
from ..._estimation.family_model.model import FamilyModel
from ..._estimation.family_model.starts import starting_points
from ..._estimation.methods import checked_method, estimate, report
from ..._family import Family
from ..._numerics import Array

#: An optimizer that converges to the same maximum comes at least this close to its log-likelihood.
_OVERRULED = 1e-3


def fit(family: Family, data: Any, args: tuple, kwds: dict[str, Any]) -> tuple:
    """See `Distribution.fit`."""
    if not args and (quick := _quick_fit(family, data, kwds)):
        return quick
    method, optimizer, axis = kwds.pop("method", "mle"), kwds.pop("optimizer", None), kwds.pop("axis", None)
    fixed, guesses = _read_parameters(family, args, kwds)
    model = FamilyModel(family, FamilyModel(family, {}).checked(fixed)).identified()
    rows, shape, positions = as_batch(data, axis)
    if family.lifetime:
        rows = rows.as_lifetimes(model.fixed.get("loc"), positions)
    method = checked_method(method, model, rows)
    proposals = _Proposals(guesses, _as_optimizer(optimizer)) if guesses or optimizer is not None else None
    result = estimate(model, rows, method, proposals)
    report(result)
    if proposals is not None:
        proposals.warn_if_overruled()
    if shape:
        values = {**model.fixed, **result.params}
        return tuple((values[name] + np.zeros(rows.samples)).reshape(shape) for name in model.domains)
    values = {**model.fixed, **fixed, **{name: value[0] for name, value in result.params.items()}}
    return tuple(values[name] for name in model.domains)


def _quick_fit(family: Family, data: Any, kwds: dict[str, Any]) -> tuple | None:
    """The commonest call, ``bs.fit(array, floc=0)``, without the overhead that dwarfs its arithmetic."""
    loc = kwds.get("floc")
    plain = type(data) in (np.ndarray, list, tuple) or type(data).__name__ == "Series"
    if not (plain and len(kwds) == 1 and type(loc) in (int, float) and closed_forms.is_classical(family)):
        return None
    try:
        data = np.asarray(getattr(data, "values", data))
    except ValueError:
        return None
    if not (data.ndim == 1 and data.size > 1 and data.dtype.kind in "fiu"):
        return None
    ages = data.astype(float, copy=False)
    ages = ages - loc if loc else ages
    if not ages.min() > 0:
        return None
    alpha, beta = closed_forms.maximum_likelihood(ages, None)
    # Constant data leave only rounding in alpha; the general path names that and any other fault.
    if not 1e-12 < alpha < 1e100:
        return None
    shape, scale = closed_forms.named(family, alpha, beta).values()
    return shape, loc, scale


def _read_parameters(
    family: Family, args: tuple, kwds: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, float]]:
    """The fixed values as given, and the starting values."""
    names = family.shape_names
    if len(args) > len(names):
        raise TypeError(f"Too many positional arguments: the shapes are {', '.join(names)}.")
    guesses = dict(zip(names, args), loc=kwds.pop("loc", None), scale=kwds.pop("scale", None))
    spellings: dict[str, tuple[str, ...]] = {
        name: (f"f{i}", f"f{name}", f"fix_{name}") for i, name in enumerate(names)
    }
    for alias, name in family.aliases.items():
        spellings[name] += (f"f{alias}", f"fix_{alias}")
    fixed = {}
    for name, keys in (spellings | {"loc": ("floc",), "scale": ("fscale",)}).items():
        given = {key: value for key in keys if (value := kwds.pop(key, None)) is not None}
        if len(given) > 1:
            raise ValueError(f"{name} is fixed more than once, by {' and '.join(given)}.")
        if given:
            (fixed[name],) = given.values()
    if kwds:
        raise TypeError(f"Unknown arguments: {', '.join(kwds)}.")
    return fixed, {name: as_number(name, value) for name, value in guesses.items() if value is not None}


def _as_optimizer(optimizer: Any) -> Callable | None:
    if isinstance(optimizer, str):
        from scipy import optimize

        name = optimizer if optimizer.startswith("fmin") else f"fmin_{optimizer}".rstrip("_")
        optimizer = getattr(optimize, name, optimizer)
    if optimizer is not None and not callable(optimizer):
        raise ValueError(f"{optimizer!r} is not a valid optimizer.")
    return optimizer


def _likeliest_start(coordinates: FamilyCoordinates) -> dict[str, float]:
    likelihood = coordinates.likelihood()
    starts = starting_points(coordinates, likelihood).reshape(-1, coordinates.size)
    best = np.fmax(likelihood.value(starts, np.zeros(len(starts), int)), -np.inf).argmax()
    return {name: value.item() for name, value in coordinates.parameters(starts[[best]]).items()}


class _Proposals:
    """The user's starting values, and where their optimizer gets from there, as further starts."""

    def __init__(self, guesses: dict[str, float], optimizer: Callable | None) -> None:
        self.guesses, self.optimizer = guesses, optimizer
        #: The most by which the search has beaten the optimizer's log-likelihood.
        self.shortfall = 0.0
        self.reached: tuple[Callable, Array] | None = None

    def review(self, coordinates: FamilyCoordinates, params: dict[str, Array]) -> None:
        if self.reached is not None:
            cost, found = self.reached
            self.shortfall = np.fmax(
                self.shortfall, cost(found) - cost([params[name] for name in coordinates.model.free])
            )

    def warn_if_overruled(self) -> None:
        if self.shortfall > _OVERRULED:
            warn(
                f"The optimizer's result was overruled: the estimates are higher by {self.shortfall:.3g} in "
                "log-likelihood, and may lie outside its bounds. To hold a parameter at a bound, fix it.",
                UserWarning,
            )

    def __call__(self, coordinates: FamilyCoordinates) -> list[Array]:
        free = coordinates.model.free
        start = _likeliest_start(coordinates) | self.guesses
        if self.optimizer is None:
            return [coordinates.encode(start)]
        likelihood = coordinates.likelihood()

        def cost(values: Any, *_: Any) -> float:
            loglik = (
                likelihood.value(coordinates.encode(dict(zip(free, values))), np.zeros(1, int))
                + likelihood.constant
            )
            return float(np.fmin(-loglik[0], np.inf))

        found = self.optimizer(
            cost, np.array([start[name] for name in free]), args=(coordinates.rows.points()[0],), disp=0
        )
        self.reached = cost, np.ravel(found)
        return [coordinates.encode(start), coordinates.encode(dict(zip(free, np.ravel(found))))]


def rough_fit(family: Family, data: Any) -> tuple[float, ...]:
    """Starting values for scipy's own optimisers, with loc at 0 if the data allow."""
    rows = as_batch(data, None)[0]
    positive = family.lifetime and (rows.high > 0).all() and not ((rows.low < 0) & (rows.low > -np.inf)).any()
    model = FamilyModel(family, {"loc": 0.0} if positive else {}).identified()
    if family.lifetime:
        rows = rows.as_lifetimes(model.fixed.get("loc"))
    if model.undetermined(rows):
        return (*family.transform.starts[0], *family.kernel.starts[0], 0.0, 1.0)
    values = {**model.fixed, **_likeliest_start(model.coordinates(rows))}
    return tuple(values[name] for name in model.domains)
