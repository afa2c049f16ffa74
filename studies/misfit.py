"""How often does a fit emit a MisfitWarning, and what does the check cost? All data are simulated.

A false alarm is a warning on a fit of the family that the data came from. The same data are also fitted by
a wrong one of `bs`, Weibull and the lognormal, to see whether the warning comes when it should.
"""

import argparse
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import stats

from bsstats import MisfitWarning, Sample, bs, bs_t, gbs2, inference, regression, with_cure
from bsstats.inference._core.batch import Fitted
from bsstats.inference._core.rivals import better_rival

FAMILIES = (bs, stats.weibull_min, stats.lognorm)
#: Field data are recorded exactly, or rounded up to days or to months.
FIELD = {"field": 365, "days": 365, "months": 12}
ONE_SAMPLE = ("complete", "stopped", "random", "inspected", "late", "rounded", *FIELD, "flexible")
PLANS = (*ONE_SAMPLE, "slope", "five slopes", "varying scatter", "fatigue limit")


def one_sample(plan, life, size, rng):
    entry = life.ppf(rng.uniform(0, 0.6, size)) if plan == "late" else 0.0
    t = life.isf(life.sf(entry) * rng.random(size))
    if plan in FIELD:
        # Units enter service evenly over a year, by the end of which few of the first have failed.
        period = life.ppf(rng.choice([0.02, 0.1, 0.3])) / FIELD[plan]
        t, ages = life.rvs(4 * size, random_state=rng) / period, rng.integers(FIELD[plan], size=4 * size) + 1
        return Sample(np.minimum(t if plan == "field" else np.ceil(t), ages), t <= ages)
    if plan == "inspected":
        visits = life.ppf([0, 0.2, 0.5, 0.6, 1])
        return Sample.from_intervals(visits[:-1], visits[1:], np.histogram(t, visits)[0])
    if plan == "late":
        return Sample(t, truncation=(entry, None))
    if plan == "rounded":
        return [float(f"{time:.1g}") for time in t]
    if plan == "complete":
        return t
    stop = life.rvs(size, random_state=rng) / 2 if plan == "random" else life.ppf(rng.choice([0.2, 0.7]))
    return Sample(np.minimum(t, stop), t < stop)


def fitter(plan, life, size, rng):
    """A function that fits any family to one simulated sample."""
    if plan in ONE_SAMPLE:
        return partial(inference.fit, data=one_sample(plan, life, size, rng))
    if plan == "fatigue limit":
        stress = np.resize([190.0, 220, 250, 300, 400], max(size, 15))
        t = life.rvs(len(stress), random_state=rng) * (np.maximum(stress - 200, 1e-9) / 20) ** -2.0
        return partial(regression.fit_fatigue_limit, data=Sample(np.minimum(t, 2), t < 2), stress=stress)
    X = rng.normal(size=(size, 5 if plan == "five slopes" else 1))
    shapes = life.args[0] * np.exp(0.3 * X[:, 0] * (plan == "varying scatter"))
    t = life.dist.rvs(shapes, random_state=rng) * np.exp(X[:, 0])
    stop = np.quantile(t, rng.choice([0.3, 0.7, 1.0]))
    shape_X = X if plan == "varying scatter" else None
    return partial(regression.fit, data=Sample(np.minimum(t, stop), t <= stop), X=X, shape_X=shape_X)


def warned(fit, dist):
    """The fit and whether it warned of misfit; None and nan if the data cannot be fitted."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = fit(dist)
        except stats.FitError:
            return None, np.nan
    return result, any(entry.category is MisfitWarning for entry in caught)


def trial(seed):
    """Whether the true family warned, whether a wrong one did, and how far behind that one is."""
    rng, plan = np.random.default_rng(seed), PLANS[seed % len(PLANS)]
    dist, wrong = (FAMILIES[k] for k in rng.permutation(3)[:2])
    size, life = int(rng.choice([8, 20, 60, 200, 3000])), dist(rng.choice([0.5, 1.0, 2.5]))
    if plan == "flexible":
        life = (bs_t(0.5, 4), gbs2(0.5, 0.8), with_cure(bs)(0.5, 0.2))[rng.integers(3)]
    fit = fitter(plan, life, size, rng)
    (true_fit, alarm), (wrong_fit, named) = warned(fit, life.dist), warned(fit, wrong)
    return alarm, named, true_fit.loglik - wrong_fit.loglik if true_fit and wrong_fit else np.nan


def seconds(call):
    """The least processor time of several calls."""
    times = []
    while len(times) < 3 or sum(times) < 0.3:
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def cost(plan, size):
    """The time of a `bs` fit with its checks, and the part of that which goes to the rivals."""
    fit = partial(fitter(plan, bs(0.5), size, np.random.default_rng(0)), bs)
    result = fit()

    @np.errstate(all="ignore")
    def check():
        fitted = result._fitted
        better_rival(bs, Fitted(fitted.model, fitted.rows, fitted.params, fitted.outcome))

    return seconds(fit), seconds(check)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000, help="for each plan")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        trials = np.array(list(pool.map(trial, range(options.samples * len(PLANS)), chunksize=100)))
    print("| Plan | False alarms | Wrong family, over 10 behind: warned |\n|---|---|---|")
    for first, plan in enumerate(PLANS):
        alarms, named, behind = trials[first :: len(PLANS)].T
        print(
            f"| {plan} | {np.nansum(alarms):.0f} of {np.isfinite(alarms).sum()} "
            f"| {named[behind > 10].sum():.0f} of {(behind > 10).sum()} |"
        )
    print("\nSeeds of false alarms:", *np.flatnonzero(trials[:, 0] == 1)[:40])
    print("\n| Plan | Units | The fit with its checks | Of which the rivals |\n|---|---|---|---|")
    for plan in ("complete", "stopped", "inspected", "slope", "varying scatter", "fatigue limit"):
        for size in (100, 100_000):
            whole, part = cost(plan, size)
            print(f"| {plan} | {size:,} | {1000 * whole:.3g} ms | {part / whole:.0%} |")
