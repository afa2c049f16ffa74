"""Strength curves written from their definitions with scipy alone, to check the package against."""

import numpy as np
from scipy import optimize


def knee(life, knee_stress, knee_life, k1, k2):
    x = np.log(life / knee_life)
    return knee_stress * np.exp(-x / k1 + (1 / k1 - 1 / k2) * 0.25 * np.logaddexp(0, x / 0.25))


def coffin_manson(life, elastic, elastic_exponent, plastic, plastic_exponent):
    return elastic * (2 * life) ** elastic_exponent + plastic * (2 * life) ** plastic_exponent


def loglik(law, strength, lives, failed, stress):
    """`law` is that of the factor, and `strength` a function of the life."""
    ratio = stress / strength(lives)
    slope = (stress / strength(lives * (1 + 1e-4)) - stress / strength(lives * (1 - 1e-4))) / (2e-4 * lives)
    with np.errstate(all="ignore"):
        return np.where(failed, law.logpdf(ratio) + np.log(slope), law.logsf(ratio)).sum()


def life_at(strength, stress):
    """By bisection, for each stress; infinite where the strength never falls to it."""
    low, high = np.full(np.shape(stress), -40.0), np.full(np.shape(stress), 100.0)
    for _ in range(60):
        middle = (low + high) / 2
        stronger = strength(np.exp(middle)) > stress
        low, high = np.where(stronger, middle, low), np.where(stronger, high, middle)
    return np.where(high < 100, np.exp(high), np.inf)


def miner_life(strength, durations, stresses, mixed=True):
    """Under a block of steps that repeats."""
    damages = np.asarray(durations) / life_at(strength, np.asarray(stresses, float))
    if mixed or not damages.any():
        return np.sum(durations) / damages.sum() if damages.any() else np.inf
    blocks, left = divmod(1, damages.sum())
    step = np.searchsorted(np.cumsum(damages), left)
    within = (left - damages[:step].sum()) / damages[step] * durations[step]
    return blocks * np.sum(durations) + np.sum(durations[:step]) + within


def least(function, loglik_at, starts, floor, bounds=None):
    """The least value of a function of the parameters where the log-likelihood is at least `floor`."""
    inside = {"type": "ineq", "fun": lambda theta: loglik_at(theta) - floor}
    options = {"ftol": 1e-10, "maxiter": 200}
    found = [
        optimize.minimize(function, start, method="SLSQP", constraints=inside, bounds=bounds, options=options)
        for start in starts
    ]
    return min(end.fun for end in found if loglik_at(end.x) > floor - 1e-5)
