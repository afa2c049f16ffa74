"""Rerun Tables 2 to 4 of Owen and Ng, "Revisit of relationships and models for the Birnbaum-Saunders and
inverse-Gaussian distributions". All data are simulated.

Samples that end at the lognormal boundary are kept, with alpha and nu near 0, as the paper's figures imply.
"""

import argparse
from itertools import product

from bsstats import gbs2, inference

METHODS = ("moment-likelihood", "median-likelihood", "moment-least-squares", "median-least-squares", "mle")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=1000)
    replications = parser.parse_args().replications
    cells = product(((1, 0.5), (2, 0.5), (1, 0.9)), (20, 40, 60), (1, 1.5, 0.5))
    for seed, ((alpha, nu), n, beta) in enumerate(cells):
        table = inference.simulate(gbs2(alpha, nu, scale=beta), n, METHODS, replications, seed, workers=-1)
        columns = {name: table[name] for name in ("method", "parameter", "bias")}
        shown = inference.Table(columns | {"mse": table.rmse**2, "boundary": table.boundary})
        print(f"alpha = {alpha}, nu = {nu}, beta (scale) = {beta}, n = {n}\n{shown}\n", flush=True)
