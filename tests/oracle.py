"""A likelihood and an optimiser that share nothing with the package's fitting code."""

import warnings
from functools import partial

import numpy as np
from scipy import optimize, special

from bsstats import BoundaryWarning, MisfitWarning, Sample

#: NumPy's own passes when both sides are nan.
assert_allclose = partial(np.testing.assert_allclose, equal_nan=False)


def log_mass(dist, params, low, high):
    """log P(low < T <= high), from whichever tail is smaller."""
    upper = dist.logsf(low, *params), dist.logsf(high, *params)
    lower = dist.logcdf(high, *params), dist.logcdf(low, *params)
    outer, inner = np.where(upper[0] < lower[0], upper, lower)
    with np.errstate(all="ignore"):
        mass = outer + np.log(-np.expm1(inner - outer))
        narrow = np.isfinite(high - low) & (outer - inner < 1e-7 * np.minimum(-outer, 1))
        if narrow.any():
            nodes, weights = special.roots_legendre(12)
            half = (high - low)[narrow, None] / 2
            densities = dist.logpdf(low[narrow, None] + half * (1 + nodes), *params)
            mass[narrow] = special.logsumexp(densities, b=weights * half, axis=1)
        return mass


def loglik(dist, params, data):
    """From the public logpdf, logcdf and logsf alone."""
    if not isinstance(data, Sample):
        return dist.logpdf(data, *params).sum()
    kept = data.weights > 0
    low, high, weights = data.low[kept], data.high[kept], data.weights[kept]
    total = 0.0
    if data.truncation is not None:
        entry, exit = (end[kept] for end in data.truncation)
        low, high = np.maximum(low, entry), np.minimum(high, exit)
        total = -weights @ log_mass(dist, params, entry, exit)
    exact = low == high
    total += weights[exact] @ dist.logpdf(low[exact], *params)
    return total + weights[~exact] @ log_mass(dist, params, low[~exact], high[~exact])


def improvement(dist, params, data, fixed=("loc",), evaluations=400):
    """How much Nelder-Mead, started at `params` with small steps, raises the log-likelihood."""
    names = _names(dist)
    free = [i for i, name in enumerate(names) if name not in fixed]
    with np.errstate(all="ignore"):
        spread = np.diff(dist.ppf([0.25, 0.75], *params))[0]
    # Near a boundary of the family, the upper quartile can overflow.
    spread = spread if 0 < spread < np.inf else params[-1]

    def moved(name, value, step):
        if name in ("loc", "skew"):
            return value + step * (spread if name == "loc" else 1 + abs(value))
        if name in ("kappa", "fraction", "precision", "cure"):
            return special.expit(special.logit(value) + step)
        floor = 0.5 * (name == "m")
        return floor + (value - floor) * np.exp(step)

    def cost(steps):
        trial = list(params)
        for i, step in zip(free, steps):
            trial[i] = moved(names[i], trial[i], step)
        return np.nan_to_num(-loglik(dist, trial, data), nan=np.inf, posinf=np.inf)

    start = np.zeros(len(free))
    simplex = np.vstack([start, 1e-3 * np.eye(len(free))])
    options = {"initial_simplex": simplex, "maxfev": evaluations, "xatol": 1e-7, "fatol": 1e-9}
    with np.errstate(all="ignore"):
        return cost(start) - optimize.minimize(cost, start, method="Nelder-Mead", options=options).fun


def assert_fit_is_as_claimed(dist, params, data, fixed, warning, evaluations=60):
    """A fit is a maximum, or else it is what its warning says. `fixed` names the parameters held."""
    height = loglik(dist, params, data)
    assert np.isfinite([*params, height]).all()
    held = {f"f{name}": params[i] for i, name in enumerate(_names(dist)) if name in fixed}
    if not warning or warning.startswith("This is the highest local maximum"):
        assert improvement(dist, params, data, fixed, evaluations) < 1e-5
    elif "rises towards a limit" in warning:
        assert improvement(dist, params, data, fixed, evaluations) < 1e-3
    elif "product of spacings" in warning:
        assert params[-2] == with_warning(dist.fit, data, method="mps", **held)[0][-2]
        if len(fixed) + 1 < len(params):
            rest, _ = with_warning(dist.fit, data, floc=params[-2], **held)
            assert height > loglik(dist, rest, data) - 1e-3
    else:
        # There is no maximum to check, so the claim is that higher points exist.
        assert "keeps rising" in warning or "beats every local maximum" in warning
        assert improvement(dist, params, data, fixed, 400) > 0


def _names(dist):
    return [*dist.shapes.split(", "), "loc", "scale"]


def with_warning(function, *args, **kwds):
    """The result of a call and the text of its BoundaryWarning, if any. Others but misfit are errors."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", BoundaryWarning)
        warnings.simplefilter("ignore", MisfitWarning)
        result = function(*args, **kwds)
    return result, " ".join(str(entry.message) for entry in caught)
