"""Does every fit find a maximum, or say that it has not? All data are simulated.

A fit passes if it carries a BoundaryWarning, or if it is at least as likely as the true parameters
and Nelder-Mead, started there, cannot raise the log-likelihood by 1e-5.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import bsstats
from tests.catalogue import LIFETIMES, NAMES, ORDINARY
from tests.oracle import improvement, loglik, with_warning

SIZES = (20, 100, 1000)
UNITS = (1.0, 1e-6, 250.0, 1e7)


def trial(name, number, free_loc):
    """One fit: whether it warned, and what is wrong with it, if anything."""
    dist, rng = getattr(bsstats, name), np.random.default_rng([NAMES.index(name), number])
    truth = (*ORDINARY[name][number // 3 % 3], 0.0, UNITS[number % 4])
    data = dist.rvs(*truth, size=SIZES[number % 3], random_state=rng)
    fixed = ("loc",) if name in LIFETIMES and not free_loc else ()
    params, warning = with_warning(dist.fit, data, floc=0 if fixed else None)
    fitted = loglik(dist, params, data)
    if not np.isfinite(fitted):
        return bool(warning), "unusable parameters"
    if warning:
        return True, None
    if (shortfall := loglik(dist, truth, data) - fitted) > 1e-9:
        return False, f"{shortfall:.3g} below the truth"
    rise = improvement(dist, params, data, fixed)
    return False, f"improved by {rise:.3g}" if rise > 1e-5 else None


def study(name, numbers, free_loc):
    outcomes = {number: trial(name, number, free_loc) for number in numbers}
    shares = [np.mean([outcomes[number][0] for number in numbers if number % 3 == size]) for size in range(3)]
    return shares, {number: fault for number, (_, fault) in outcomes.items() if fault}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the number of the first sample, for fresh ones")
    parser.add_argument("--free-loc", action="store_true", help="estimate loc for the lifetimes too")
    options = parser.parse_args()
    print("| Distribution | Warned, n = 20 | n = 100 | n = 1,000 | Silent misses |\n|---|---|---|---|---|")
    misses, numbers = 0, range(options.first, options.first + options.samples)
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(study, numbers=numbers, free_loc=options.free_loc), options.names)
        for name, (shares, faults) in zip(options.names, results):
            print(
                f"| `{name}` | {' | '.join(f'{share:.0%}' for share in shares)} | {faults or 0} |", flush=True
            )
            misses += len(faults)
    return bool(misses)


if __name__ == "__main__":
    sys.exit(main())
