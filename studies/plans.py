"""How near do test plans come to what they promise? All lives are simulated.

The first table sets each plan's large-sample ratio beside what simulated tests reach. The second part sets
the search that shares units by moves beside a trial of every way to share them.
"""

import argparse
import time
import warnings
from unittest import mock

import numpy as np
from scipy import stats

from bsstats import bs, datasets, planning, regression
from bsstats.planning import _whole_units
from tests.planning.pilots import pilot


def plans():
    law, weibull = bs(0.5), stats.weibull_min(2)
    for ratio in (1.3, 1.2, 1.1):
        yield "`bs(0.5)`, complete", planning.sample_size(law, 0.1, ratio)
    yield "`bs(0.5)`, stopped at the median", planning.sample_size(law, 0.1, 1.2, law.median())
    yield "`bs(0.5)`, stopped at B20", planning.sample_size(law, 0.1, 1.2, law.ppf(0.2))
    for ratio in (1.8, 1.2):
        yield "`weibull_min(2)`, stopped at B20", planning.sample_size(weibull, 0.1, ratio, weibull.ppf(0.2))
    motors = regression.from_formula(
        bs, "time ~ arrhenius(celsius)", datasets.load_motor_insulation(), "failed"
    )
    ovens, service = {"celsius": [150, 170, 190, 220]}, {"celsius": 130}
    yield (
        "Motor insulation, four ovens",
        planning.allocation(motors, ovens, service, 60, 0.1, 8000, min_share=0.1),
    )
    curve = pilot("fatigue limit").result
    yield (
        "A fatigue limit, four stresses",
        planning.allocation(curve, [320, 360, 450, 550], 300, 60, 0.1, 5e5),
    )


def precision(replications):
    print(
        "| Test | Units | Failures | Planned ratio | Median reached | Too few, % | Seconds |\n"
        + "|---" * 7
        + "|"
    )
    for title, plan in plans():
        start = time.process_time()
        reached = plan.simulate(replications, rng=0)
        print(
            f"| {title} | {np.sum(plan.units)} | {np.sum(plan.expected_failures):.0f} | {plan.ratio:.2f} "
            f"| {reached.ratio:.2f} | {100 * reached.too_few:.0f} | {time.process_time() - start:.0f} |",
            flush=True,
        )


def search(cases):
    rng, losses = np.random.default_rng(0), []
    for case in range(cases):
        own, levels = pilot(("line", "varying scatter", "fatigue limit")[case % 3]), rng.integers(4, 8)
        stresses = np.linspace(330, 570, levels) + rng.uniform(-15, 15, levels)
        units, at = int(rng.integers(5, 100 // levels + 2)), rng.choice([290, 400, stresses[0]])
        question = own.result, own.X(stresses), own.X(at), units, rng.choice([0.01, 0.1, 0.5]), 5e5
        best = planning.allocation(*question)
        with mock.patch.object(_whole_units, "_MOST_WAYS", 0):
            losses.append(best.gain / planning.allocation(*question).gain - 1)
    found = np.count_nonzero(np.array(losses) < 1e-9)
    print(f"\nMoves found the best shares in {found} of {cases} cases; the worst lost {max(losses):.3%}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=200)
    parser.add_argument("--cases", type=int, default=90)
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "This plan")
    precision(options.replications)
    search(options.cases)
