"""Maxima and profile bounds of a plain likelihood, by a general optimiser."""

import numpy as np
from scipy import optimize, stats

CHI2 = stats.chi2.ppf(0.95, 1)


def maximum(loglik, start):
    """The highest log-likelihood that is found from `start`, and where."""

    def cost(point):
        with np.errstate(all="ignore"):
            return np.nan_to_num(-loglik(*point), nan=1e12, posinf=1e12)

    found = optimize.minimize(cost, start, method="BFGS")
    found = optimize.minimize(cost, found.x, method="Nelder-Mead", options={"xatol": 1e-5, "fatol": 1e-9})
    assert found.fun < 1e11
    return -found.fun, found.x


def assert_profile_end(top, held, start):
    """`held` is the log-likelihood with the bounded quantity at its end of a 95% profile interval."""
    np.testing.assert_allclose(2 * (top - maximum(held, start)[0]), CHI2, atol=2e-3)


def loglik_of(sample, logpdf, sf):
    """For any rows, from functions that take one time a row."""
    low, high = np.maximum(sample.low, 1e-300), np.minimum(sample.high, 1e300)
    with np.errstate(all="ignore"):
        terms = np.where(low == high, logpdf(low), np.log(sf(low) - np.where(high < 1e300, sf(high), 0)))
        if sample.truncation is not None:
            terms = terms - np.log(sf(np.maximum(sample.truncation[0], 1e-300)))
    return np.sum(terms * sample.weights, where=sample.weights > 0)
