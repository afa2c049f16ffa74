"""Rerun Tables 2 to 6 of Santos-Neto, Cysneiros, Leiva and Barros, "A reparameterized Birnbaum-Saunders
distribution and its moments, estimation and applications". All data are simulated.
"""

import argparse
from itertools import product

from bsstats import bs_mean, inference

METHODS = ("mle", "mm", "modified-moments", "gmm")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=10_000)
    replications = parser.parse_args().replications
    for seed, (n, delta) in enumerate(product((30, 50, 75, 100, 200), (0.5, 2, 8, 32, 200))):
        table = inference.simulate(
            bs_mean(delta), n, METHODS, replications, seed, information="expected", workers=-1
        )
        print(f"n = {n}, delta = {delta}, mu (scale) = 1\n{table}\n", flush=True)
