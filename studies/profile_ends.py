"""Does a parameter's profile interval end where a fresh fit, with the parameter held there, says it should?

All data are simulated: 12, 30 or 100 values, right-censored in two samples of five.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import stats

import bsstats
from bsstats import Sample, inference
from tests.catalogue import NAMES, ORDINARY
from tests.oracle import with_warning


def trial(number):
    """Whether the fit warned, and whether some interval is too short."""
    name, rng = NAMES[number % len(NAMES)], np.random.default_rng(number)
    dist, size = getattr(bsstats, name), rng.choice([12, 30, 100])
    data = dist.rvs(*ORDINARY[name][rng.integers(3)], scale=100, size=size, random_state=rng)
    if rng.random() < 0.4:
        stop = np.quantile(data, 0.7)
        data = Sample(np.minimum(data, stop), data < stop)
    result, warning = with_warning(inference.fit, dist, data)
    for parameter in result.free if result._has_intervals() else ():
        for end in result.confidence_interval(parameter, method="profile"):
            try:
                held, _ = with_warning(inference.fit, dist, data, fixed={parameter: end})
            except (ValueError, stats.FitError):
                continue  # The end of the parameter's range, or too near it for floating point.
            if held._has_intervals() and result.loglik - held.loglik < stats.chi2.ppf(0.95, 1) / 2 - 0.02:
                return bool(warning), True
    return bool(warning), False


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=230)
    with ProcessPoolExecutor() as pool:
        warned, short = np.array(list(pool.map(trial, range(parser.parse_args().samples)))).T
    for label, chosen in (("without a warning", ~warned), ("with a warning", warned)):
        print(f"{short[chosen].sum()} of {chosen.sum()} fits {label} have an interval that is too short")
    print("In:", ", ".join(sorted({NAMES[number % len(NAMES)] for number in np.flatnonzero(short)})))
