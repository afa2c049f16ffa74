"""How often does the 5% likelihood-ratio test reject a true `bs`? All data are simulated."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import bsstats
from bsstats import BoundaryWarning, bs, inference


def pvalue(task):
    name, n, number = task
    data = bs.rvs(0.5, size=n, random_state=np.random.default_rng([n, number]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BoundaryWarning)
        null, alternative = inference.fit(bs, data), inference.fit(getattr(bsstats, name), data)
    return inference.likelihood_ratio_test(null, alternative).pvalue


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    samples, sizes = parser.parse_args().samples, (20, 100, 1000)
    print("| Alternative | n = 20 | n = 100 | n = 1,000 |\n|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        for name in ("bs_t", "bs_ph"):
            pvalues = [
                list(pool.map(pvalue, [(name, n, i) for i in range(samples)], chunksize=50)) for n in sizes
            ]
            print(
                f"| `{name}` | {' | '.join(f'{rate:.1%}' for rate in np.less(pvalues, 0.05).mean(axis=1))} |",
                flush=True,
            )
