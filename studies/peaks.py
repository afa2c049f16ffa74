"""How often does a small fit miss a higher point without saying so? All data are simulated.

Nested families are judged by each other, and the rest by a plain likelihood, maximised from random starts.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import optimize, special, stats

import bsstats
from bsstats import Sample, bs, inference, regression, with_cure
from bsstats._numerics import quiet
from tests.oracle import with_warning

NESTED = [
    ("bs_slash", "gbs2_slash"),
    ("bs_t", "gbs2_t"),
    ("gbs2", "gbs2_t"),
    ("bs_ph", "bs_ph_t"),
    ("bs", "gbs1"),
]


def log_density(t, log_alpha, log_scale):
    u = np.log(t) - log_scale
    z = 2 * np.sinh(u / 2) / np.exp(log_alpha)
    return -z * z / 2 + np.log(np.cosh(u / 2) / t / np.sqrt(2 * np.pi)) - log_alpha, z


def highest(loglik, centre, width, rng):
    """The best of optimiser runs from the likeliest of many random points."""
    points = centre + width * rng.uniform(-1, 1, (20_000, len(centre)))
    starts = points[np.argsort(-np.fmax(loglik(points), -np.inf))[:8]]
    bounds = [(-30, 30)] * len(centre)
    return -np.nanmin(
        [
            optimize.minimize(lambda p: -loglik(p[None])[0], s, bounds=bounds, options={"maxfun": 150}).fun
            for s in starts
        ]
    )


def bimodal(rng, varying=False):
    x = rng.normal(0.3, 0.35, 10 + 4 * varying)
    t = bs.rvs(rng.choice([3, 8, 25]), scale=np.exp(2 + x), random_state=rng)
    result, warning = with_warning(regression.fit, bs, t, x, shape_X=x if varying else None)

    def loglik(p):
        return log_density(t, p[:, :1] + (p[:, 3:] * x if varying else 0), p[:, 1:2] + p[:, 2:3] * x)[0].sum(
            axis=1
        )

    centre, width = np.array([[2, 2, 1, 0], [2, 7, 15, 3]])[:, : 3 + varying]
    return not warning and highest(loglik, centre, width, rng) > result.loglik + 1e-3


def varying(rng):
    return bimodal(rng, varying=True)


def late_entry(rng):
    t = bs.rvs(rng.choice([0.3, 0.8, 2]), size=rng.integers(3, 12), random_state=rng)
    entry = t * rng.uniform(0, 1, len(t))
    result, warning = with_warning(inference.fit, bs, Sample(t, truncation=(entry, None)))

    def loglik(p):
        # Sheared, so that the two boundaries of the family lie along the axes.
        arguments = p[:, :1], p[:, 1:] + np.sign(p[:, 1:]) * 2 * np.maximum(p[:, :1], 0)
        window = stats.norm.logsf(log_density(entry, *arguments)[1])
        return (log_density(t, *arguments)[0] - np.where(window > -1e6, window, np.nan)).sum(axis=1)

    return not warning and highest(loglik, np.array([3, 0]), np.array([6, 4]), rng) > result.loglik + 1e-3


def nested(rng):
    t = bsstats.bs_t.rvs(0.2, 3, scale=100, size=15, random_state=rng)
    stop = np.quantile(t, rng.choice([0.6, 1.0]))
    data, names = Sample(np.minimum(t, stop), t <= stop), NESTED[rng.integers(len(NESTED))]
    (narrow, _), (wide, _) = (with_warning(inference.fit, getattr(bsstats, name), data) for name in names)
    return narrow._has_intervals() and wide.loglik < narrow.loglik - 1e-3


def cure(rng):
    t = with_cure(bs).rvs(rng.choice([0.2, 0.7, 2]), rng.choice([0.05, 0.5, 0.9]), size=60, random_state=rng)
    stop = np.quantile(np.append(t[t < np.inf], 1), 0.7) * rng.choice([1, 2, 10])
    result, warning = with_warning(inference.fit, with_cure(bs), Sample(np.minimum(t, stop), t < stop))

    def loglik(p):
        share, lasting = special.expit(p[:, 2:]), special.ndtr(-log_density(stop, p[:, :1], p[:, 1:2])[1])
        failures = (log_density(t[t < stop], p[:, :1], p[:, 1:2])[0] + np.log(share)).sum(axis=1)
        return failures + (t >= stop).sum() * np.log1p(share * (lasting - 1))[:, 0]

    return (
        "higher" not in warning
        and highest(loglik, np.array([0, 1, 0]), np.array([3, 4, 5]), rng) > result.loglik + 1e-3
    )


def fatigue_limit(rng):
    stress, limit = np.repeat([190.0, 220, 260, 320, 400], rng.integers(2, 6)), rng.choice([0, 150, 200])
    scale = np.where(
        stress > limit, np.abs((stress - limit) / (400 - limit)) ** -rng.choice([1.5, 4.0]), np.inf
    )
    t = bs.rvs(rng.choice([0.2, 0.6]), scale=scale, random_state=rng)
    stop = np.quantile(t[t < np.inf], 0.85)
    t, failed = np.minimum(t, stop), t < stop
    result, warning = with_warning(regression.fit_fatigue_limit, bs, Sample(t, failed), stress)

    def loglik(p):
        limit = special.expit(p[:, 3:]) * stress[failed].min()
        log_scale = p[:, 1:2] + p[:, 2:3] * np.log((stress - limit) / (400 - limit))
        density, z = log_density(t, p[:, :1], log_scale)
        return np.where(failed, density, np.where(stress > limit, special.log_ndtr(-z), 0)).sum(axis=1)

    found = highest(loglik, np.array([-1, 0, -3, 0]), np.array([1.5, 1, 3, 5]), rng)
    return "higher" not in warning and "step" not in warning and found > result.loglik + 1e-3


@quiet
def trial(task):
    try:
        return task[0](np.random.default_rng(task[1]))
    except stats.FitError:
        return False


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=300)
    samples = parser.parse_args().samples
    with ProcessPoolExecutor() as pool:
        for kind in (bimodal, varying, late_entry, nested, cure, fatigue_limit):
            missed = np.flatnonzero(
                list(pool.map(trial, [(kind, seed) for seed in range(samples)], chunksize=10))
            )
            print(f"{kind.__name__}: {len(missed)} of {samples}", *missed, flush=True)
