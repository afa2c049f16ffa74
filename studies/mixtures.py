"""Does `fit_mixture` find the highest maximum, and how often does it take one population for two?

All data are simulated. The first table holds each fit against a plain likelihood that scipy maximises from
random starts. The second fits two components to samples of one population.
"""

import argparse
import warnings

import numpy as np
from scipy import stats

from bsstats import Sample, bs, inference
from tests.plain_mixture import PlainMixture

weibull, lognorm = stats.weibull_min, stats.lognorm
APART, OVERLAPPING = (
    [bs(0.5, scale=100), bs(0.25, scale=900)],
    [weibull(2, scale=400), weibull(5, scale=1000)],
)
#: The components, their shares, the number of units, and how they are observed.
DESIGNS = {
    "Apart, n = 30": (APART, [0.3, 0.7], 30, "complete"),
    "Overlapping, n = 100": (OVERLAPPING, [0.4, 0.6], 100, "complete"),
    "Overlapping, stopped, n = 200": (OVERLAPPING, [0.4, 0.6], 200, "stopped"),
    "Overlapping, rounded, n = 100": (OVERLAPPING, [0.4, 0.6], 100, "rounded"),
    "Overlapping, inspected, n = 300": (OVERLAPPING, [0.4, 0.6], 300, "inspected"),
    "Overlapping, late entry, n = 150": (OVERLAPPING, [0.4, 0.6], 150, "late"),
    "Overlapping, with a covariate, n = 120": (OVERLAPPING, [0.4, 0.6], 120, "covariate"),
    "Narrow within wide, n = 100": (
        [lognorm(0.15, scale=700), weibull(1.2, scale=900)],
        [0.4, 0.6],
        100,
        "complete",
    ),
    "Early failures, n = 1,000": (
        [weibull(0.7, scale=50), weibull(4, scale=1500)],
        [0.03, 0.97],
        1000,
        "field",
    ),
    "Three, n = 150": ([*APART, bs(0.2, scale=400)], [0.2, 0.5, 0.3], 150, "complete"),
    "One population, n = 60": ([lognorm(0.5, scale=700)] * 2, [0.5, 0.5], 60, "complete"),
}
SINGLE = {
    "`bs`, n = 30": ([bs(0.4, scale=700)] * 2, [0.5, 0.5], 30, "complete"),
    "Lognormal, n = 200": ([lognorm(0.5, scale=700)] * 2, [0.5, 0.5], 200, "complete"),
    "Weibull, stopped, n = 100": ([weibull(2, scale=1000)] * 2, [0.5, 0.5], 100, "stopped"),
}


def observed(design, rng):
    """The arguments of `PlainMixture`."""
    laws, shares, size, plan = design
    lives = np.choose(
        rng.choice(len(laws), size, p=shares), [law.rvs(size, random_state=rng) for law in laws]
    )
    more, stop = {}, {"stopped": 950, "field": rng.uniform(50, 1000, size)}.get(plan, np.inf)
    if plan == "rounded":
        lives = np.maximum(np.round(lives / 50), 1) * 50
    elif plan == "inspected":
        visits = np.append(np.arange(0, 1300, 100), np.inf)
        counts = np.histogram(lives, visits)[0]
        return {"low": visits[:-1], "high": visits[1:], "counts": counts}
    elif plan == "late":
        entry = rng.uniform(1, 400, size)
        lives, more = lives[lives > entry], {"entry": entry[lives > entry]}
    elif plan == "covariate":
        more = {"x": np.resize([-1.0, 0, 1], size)}
        lives = lives * np.exp(-more["x"])
    return {"low": np.minimum(lives, stop), "high": np.where(lives < stop, lives, np.inf), **more}


def fitted(dists, low, high, counts=None, entry=None, x=None):
    data = Sample.from_intervals(low, high, counts, None if entry is None else (entry, None))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return inference.fit_mixture(dists, data, None if x is None else {"x": x})


def sweep(samples, starts):
    print("| Data | Samples | Beaten | In silence | Largest shortfall | Higher than the plain search |")
    print("|---" * 6 + "|")
    for title, design in DESIGNS.items():
        rng, dists, found = np.random.default_rng(list(title.encode())), [law.dist for law in design[0]], []
        for _ in range(samples):
            data = observed(design, rng)
            result, plain = fitted(dists, **data), PlainMixture([dist.name for dist in dists], **data)
            found.append((plain.highest(starts, rng)[0] - result.loglik, "enough" in result.message))
        short, warned = np.transpose(found)
        beaten = short > 1e-3
        counts = f"{beaten.sum()} | {(beaten & (warned == 0)).sum()} | {max(short.max(), 0):.2f}"
        print(f"| {title} | {samples} | {counts} | {(short < -1e-3).sum()} |", flush=True)


def single(samples):
    print("| Data | Samples | Told that one population is enough |\n|---|---|---|")
    for title, design in SINGLE.items():
        rng, dists = np.random.default_rng(list(title.encode())), [law.dist for law in design[0]]
        told = ["enough" in fitted(dists, **observed(design, rng)).message for _ in range(samples)]
        print(f"| {title} | {samples} | {np.mean(told):.1%} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=15)
    parser.add_argument("--starts", type=int, default=40)
    parser.add_argument("--single", type=int, default=200, help="samples of one population")
    options = parser.parse_args()
    if options.samples:
        sweep(options.samples, options.starts)
    if options.single:
        single(options.single)
