"""How often does a fit emit a MisfitWarning, and what do the checks cost? All data are simulated.

designs  False alarms on the true model, in every design of the coverage study.
plans    The same for long, rounded and field data; and how often a wrong family is warned of.
power    How often a bend, changing scatter or a second population is warned of.
cost     The time of the checks, over that of the fit without them.
"""

import argparse
import time
import warnings
from collections import Counter
from contextlib import suppress
from functools import partial

import numpy as np
from scipy import stats

from bsstats import MisfitWarning, Sample, bs, bs_t, gbs2, inference, regression, with_cure
from bsstats._errors import collected_warnings
from bsstats._estimation.estimate import Outcome
from bsstats._numerics import quiet
from bsstats.inference._core.batch import Fitted, refit
from bsstats.inference._misfit.checks import findings
from bsstats.inference._misfit.finding import MISFIT
from studies.coverage import TESTS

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


def plans(samples):
    trials = np.array([trial(seed) for seed in range(samples * len(PLANS))])
    print("| Plan | False alarms | Wrong family, over 10 behind: warned |\n|---|---|---|")
    for first, plan in enumerate(PLANS):
        alarms, named, behind = trials[first :: len(PLANS)].T
        print(
            f"| {plan} | {np.nansum(alarms):.0f} of {np.isfinite(alarms).sum()} "
            f"| {named[behind > 10].sum():.0f} of {(behind > 10).sum()} |"
        )
    print("\nSeeds of false alarms:", *np.flatnonzero(trials[:, 0] == 1)[:40])


def misfits(dist, fitted):
    """The checks that warn of one sample. Failure modes are checked one by one, as their result does."""
    if factors := fitted.model.factors(fitted.rows):
        return [name for _, part, rows in factors for name in misfits(part.dist, refit(part.model, rows)[0])]
    return [found.check for found in findings(dist, fitted, thorough=False) if found.verdict == MISFIT]


@quiet
def designs(samples, groups):
    print("| Designs | False alarms | By check | Most in one design |\n|---|---|---|---|")
    for group in groups or TESTS:
        checks, counts = Counter(), {}
        for title, test in TESTS[group].items():
            rng = np.random.default_rng(list(title.encode()))
            count = int(samples / test.model.traits.row_cost**0.5)
            lives = test.tested.rvs((count, test.size), random_state=rng)
            batch, _ = refit(test.model, test.plan(lives, test.tested, rng), test.estimator)
            usable = batch.outcome >= Outcome.BOUNDARY
            usable &= batch.rows.failures >= test.model.traits.line_size
            found = [misfits(test.dist, batch.take([sample])) for sample in np.flatnonzero(usable)]
            checks.update(name for names in found for name in names)
            counts[title] = sum(map(bool, found)), len(found)
        (alarms, total), worst = np.sum(list(counts.values()), axis=0), max(counts, key=counts.get)
        most = "{}: {} of {}".format(worst, *counts[worst]) if alarms else ""
        print(f"| {group} | {alarms} of {total} | {dict(checks) or ''} | {most} |", flush=True)


def s_n_test(size, rng, bend=0.0, ratio=1.0):
    """Five levels. The middle lies `bend` scatters off the ends' line, whose scatters have this `ratio`."""
    x = np.resize(np.linspace(-1, 1, 5), size)
    t = bs.rvs(0.3 * ratio ** (x / 2), random_state=rng) * np.exp(2 * x + 0.3 * bend * x**2)
    return partial(regression.fit, data=t, X=x), bs


def early_failures(size, rng):
    weak = rng.random(size) < 0.03
    life = np.where(weak, 50 * rng.weibull(0.7, size), 3000 * rng.weibull(4, size))
    age = rng.uniform(100, 2000, size)
    return partial(inference.fit, data=Sample(np.minimum(life, age), life <= age)), stats.weibull_min


def two_populations(size, rng):
    t = bs.rvs(0.25, size=size, random_state=rng) * np.where(rng.random(size) < 0.3, 1, 3)
    return partial(inference.fit, data=t), bs


DEPARTURES = {
    "A bend of one scatter": (partial(s_n_test, bend=1.0), (15, 30, 100, 300)),
    "A bend of two scatters": (partial(s_n_test, bend=2.0), (15, 30, 100, 300)),
    "Scatter that doubles": (partial(s_n_test, ratio=2.0), (15, 30, 100, 300)),
    "Scatter that grows fivefold": (partial(s_n_test, ratio=5.0), (15, 30, 100, 300)),
    "30% of units with a third of the life": (two_populations, (15, 30, 100, 300)),
    "3% of early failures before wear-out": (early_failures, (200, 500, 1000, 2000)),
}


def power(samples):
    print("| Departure | Units | Warned, in percent |\n|---|---|---|")
    for title, (simulate, sizes) in DEPARTURES.items():
        rng = np.random.default_rng(list(title.encode()))
        shares = (np.nanmean([warned(*simulate(size, rng))[1] for _ in range(samples)]) for size in sizes)
        print(f"| {title} | {str(sizes)[1:-1]} | {', '.join(f'{100 * s:.0f}' for s in shares)} |", flush=True)


@quiet
def costs(samples):
    """Processor times are summed over `bs` samples, since some need refits and most do not."""
    print("| Plan | Units | The fit | Its checks | Ratio |\n|---|---|---|---|---|")
    for plan in ("complete", "stopped", "inspected", "slope", "varying scatter", "fatigue limit"):
        for size, count in ((20, samples), (200, samples), (100_000, 2)):
            rng, times = np.random.default_rng(0), []
            for fit in (fitter(plan, bs(0.5), size, rng) for _ in range(count)):
                with collected_warnings(), suppress(stats.FitError):
                    start, fitted, middle = time.process_time(), fit(bs)._fitted, time.process_time()
                    findings(bs, Fitted(fitted.model, fitted.rows, fitted.params, fitted.outcome), False)
                    times.append((middle - start, time.process_time() - middle))
            whole, part = 1000 * np.mean(times, axis=0)
            print(
                f"| {plan} | {size:,} | {whole - part:.3g} ms | {part:.3g} ms | {part / (whole - part):.1f} |"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", choices=["designs", "plans", "power", "cost"])
    parser.add_argument("groups", nargs="*", help=f"of designs: {', '.join(TESTS)}")
    parser.add_argument("--samples", type=int, default=100, help="for each row; fewer for dear models")
    options = parser.parse_args()
    studies = {
        "designs": partial(designs, groups=options.groups),
        "plans": plans,
        "power": power,
        "cost": costs,
    }
    studies[options.study](options.samples)
