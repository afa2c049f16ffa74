"""How often does each one-sided 95% bound on a count of future failures hold? All data are simulated.

In the first table, a fleet of new units runs until the stated number are expected to have failed, and the
rest run on. In the second, eight monthly lots give a warranty triangle, three more are shipped, and the
returns of the next nine months are counted up to an age of 12. In the third, a fleet of many ages is a
mixture of two populations.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import stats

from bsstats import Sample, bs, inference
from bsstats.inference._result import View
from studies.model_designs import OVERLAPPING, Mixed

#: The truth, the number of units, and the expected failures up to the fit and within the horizon.
DESIGNS = [
    (life, units, failures, failures * more)
    for life in (bs(0.5), stats.weibull_min(2))
    for failures in (10, 50)
    for units, more in ((4 * failures, 1), (10_000, 5))
]
#: The truth in months, and the size of a lot.
WARRANTIES = [
    (life, lot) for life in (bs(0.8, scale=22), stats.weibull_min(1.6, scale=60)) for lot in (200, 2000)
]
#: The truth, the number of units, the range of their ages, and the horizon.
MIXTURES = {
    "3% of early failures before wear-out": (
        Mixed(stats.weibull_min(0.7, scale=50), stats.weibull_min(4, scale=3000), 0.03),
        2000,
        (100, 2000),
        500,
    ),
    "Overlapping Weibull populations": (OVERLAPPING, 600, (200, 1400), 200),
}


def holds(design, seed):
    (life, units, before, after), rng = DESIGNS[design], np.random.default_rng([design, seed])
    stop, end = life.ppf([before / units, (before + after) / units])
    failures, later, _ = rng.multinomial(units, np.diff([0, before, before + after, units]) / units)
    times = np.append(life.ppf(rng.random(failures) * before / units), stop)
    warnings.simplefilter("ignore", UserWarning)
    if not failures:
        return np.nan, np.nan, np.nan, np.nan
    result = inference.fit(
        life.dist, Sample(times, times < stop, np.where(times < stop, 1, units - failures))
    )
    found = result.forecast(end - stop, 0.9)
    plain = stats.binom.interval(0.9, units - failures, min(found.estimate / (units - failures), 1))
    return found.low <= later, later <= found.high, plain[0] <= later, later <= plain[1]


def holds_in_warranty(design, seed):
    (life, lot), rng = WARRANTIES[design], np.random.default_rng([design, seed])
    lives, starts = life.rvs((11, lot), random_state=rng), np.arange(-8, 3)[:, None]
    dates = starts + lives
    returns = [np.histogram(own, np.arange(-8, 1))[0] for own in dates[:8]]
    later = np.count_nonzero((dates > 0) & (dates <= 9) & (lives <= 12))
    warnings.simplefilter("ignore", UserWarning)
    result = inference.fit(life.dist, Sample.from_returns([lot] * 8, returns))
    found = result.forecast(9, 0.9, warranty=12, shipments=dict.fromkeys(range(3), lot))
    return found.low <= later, later <= found.high


def holds_in_mixture(design, seed, in_full=False):
    """A simulated forecast takes tens of seconds, so it is left out unless `in_full`."""
    (life, units, ages, horizon), rng = list(MIXTURES.values())[design], np.random.default_rng([design, seed])
    lives, ages = life.rvs(units, rng), rng.uniform(*ages, units)
    later = np.count_nonzero((lives > ages) & (lives <= ages + horizon))
    warnings.simplefilter("ignore", UserWarning)
    result = inference.fit_mixture(
        [life.weak.dist, life.main.dist], Sample(np.minimum(lives, ages), lives <= ages)
    )
    if View(result).simulates and not in_full:
        return np.nan, np.nan
    found = result.forecast(horizon, 0.9)
    return found.low <= later, later <= found.high


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--rows", type=int, nargs="+", help="only these of the first table, counted from 0")
    parser.add_argument("--only-warranties", action="store_true")
    parser.add_argument("--mixtures", action="store_true", help="the third table alone")
    parser.add_argument("--in-full", action="store_true", help="with the mixtures whose bounds are simulated")
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:

        def cells(trial, design):
            outcomes = list(pool.map(partial(trial, design), range(options.samples), chunksize=50))
            rates = 100 * np.nanmean(outcomes, axis=0)
            return " | ".join(f"{low:.1f}, {high:.1f}" for low, high in rates.reshape(-1, 2))

        if options.mixtures:
            print("| Life | Units | Samples | `forecast` |\n" + "|---" * 4 + "|")
            for design, (name, (_, units, *_)) in enumerate(MIXTURES.items()):
                trial = partial(holds_in_mixture, design, in_full=options.in_full)
                held = np.array(list(pool.map(trial, range(options.samples), chunksize=50)), float)
                (low, high), count = 100 * np.nanmean(held, axis=0), np.isfinite(held[:, 0]).sum()
                print(f"| {name} | {units:,} | {count} | {low:.1f}, {high:.1f} |", flush=True)
            parser.exit()
        if not options.only_warranties:
            print(
                "| Life | Units | Failures, then expected | `forecast` | Plug-in binomial |\n"
                + "|---" * 5
                + "|"
            )
            for design, (life, units, before, after) in enumerate(DESIGNS):
                name = f"`{life.dist.name}({life.args[0]})`"
                if not options.rows or design in options.rows:
                    print(f"| {name} | {units:,} | {before}, {after} | {cells(holds, design)} |", flush=True)
        if options.rows:
            parser.exit()
        print("\n| Life | Units a lot | Returns expected so far | `forecast` |\n" + "|---" * 4 + "|")
        for design, (life, lot) in enumerate(WARRANTIES):
            name, before = f"`{life.dist.name}({life.args[0]})`", lot * life.cdf(np.arange(1, 9)).sum()
            print(f"| {name} | {lot:,} | {before:.0f} | {cells(holds_in_warranty, design)} |", flush=True)
