"""How often does each one-sided 95% bound hold? All data are simulated.

The samples of a test are fitted and bounded as one batch, by the code that serves a single result. A cell
gives the coverage of the lower bound, then of the upper one.

A simulated bound takes seconds. So by default the true value is tested directly: the root observed there is
compared with the cut-off simulated there. With --in-full, the bound that users get is computed instead,
and the cell also gives the median of the lower bound over the true value.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import special

from bsstats import BoundaryWarning
from bsstats._estimation.estimate import Outcome
from bsstats._numerics import quiet
from bsstats.inference._core.batch import refit
from bsstats.inference._intervals import targets
from bsstats.inference._intervals.choice import default_methods
from bsstats.inference._intervals.interval import RESAMPLES, Request
from bsstats.inference._intervals.methods import bounds
from bsstats.inference._intervals.profile import Profile
from bsstats.inference._intervals.search.constrained import constrained_maxima, pivot_of
from bsstats.inference._intervals.search.ends import ends
from bsstats.inference._intervals.search.region import region_of
from bsstats.inference._intervals.simulated.experiment import End, Experiment
from bsstats.inference._intervals.simulated.plan import repeated_test
from studies import batch_designs, coverage_designs, model_designs, staircase, strength_designs

TESTS = (
    coverage_designs.TESTS
    | model_designs.TESTS
    | strength_designs.TESTS
    | {"batches": batch_designs.TESTS, "staircase": staircase.STAIRCASES}
)
BATCH = 100
QUANTITIES = ("B10", "shape", "survival", "hazard", "mean", "next life")
SCORE = special.ndtri(0.95)
#: No simulated 95% cut-off has been seen below this root, so a true value inside it needs no simulation.
SURELY_INSIDE = 0.8
#: Nor has that of a lower bound on a life in batches been seen below this one.
INSIDE_BATCHES = 1.45


def question(quantity, test, rng):
    """The target, and its true value for each sample.

    A strength bound is the inverse of a life bound, so it holds exactly when that holds at the true strength.
    """
    if quantity == "own":
        target, truth = test.own
        return target, np.full(BATCH, truth)
    life, b10 = test.asked, test.asked.ppf(0.1)
    if quantity in ("shape", "limit"):
        name = next(iter(test.params)) if quantity == "shape" else quantity
        return targets.parameter(name), np.full(BATCH, test.params[name])
    function, argument, truth = {
        "B10": lambda: (targets.quantile, targets.log_odds(0.1), b10),
        "median": lambda: (targets.quantile, 0.0, life.ppf(0.5)),
        "survival": lambda: (targets.survival, life.ppf(0.03), 0.97),
        "hazard": lambda: (targets.hazard, b10, life.pdf(b10) / 0.9),
        "mean": lambda: (targets.mean, 0.0, life.mean()),
        "next life": lambda: (targets.future, 0.0, life.rvs(BATCH, random_state=rng)),
    }[quantity]()
    return targets.Target(function, np.array([[argument]]), test.conditions), truth + np.zeros(BATCH)


def held_by_bounds(dist, fitted, target, truth, method):
    low, high = bounds(dist, fitted, target, Request(0.9, "two-sided", method))
    return np.array([low[:, 0] <= truth, truth <= high[:, 0], low[:, 0] / truth])


def held_by_simulation(dist, fitted, target, truth, in_full):
    """Only the samples whose true value is some way out are simulated, and only on that side."""
    held = np.ones((3, len(truth))) * [[1], [1], [np.nan]]
    if target.function is targets.survival and not in_full:
        # A probability near 1 is hard to hold. The life that it bounds has the same root.
        target, truth = target.as_quantiles([0], special.logit(truth[:1])), target.arguments[0, 0] + 0 * truth
    if target.function is targets.quantile and fitted.model.traits.levels_off and not in_full:
        # Near a flat limit it is the life that is hard to hold.
        share = special.expit(target.arguments[0, 0])
        target, truth = (
            targets.Target(targets.survival, truth[:1, None], target.conditions),
            share + 0 * truth,
        )
    profile, region = Profile(fitted, target, fitted.index, 0 * fitted.index), region_of(fitted, SCORE)
    values = profile.searched(profile.link.linked(truth))
    signs = np.where(values < profile.centre, 1.0, -1.0)
    of_batches = fitted.rows.batches is not None and target.function is targets.quantile
    near = ends(profile, region, np.where(of_batches & (signs > 0), INSIDE_BATCHES, signs * SURELY_INSIDE))
    out = np.flatnonzero(~(signs * values >= signs * near.value))
    if in_full:
        for sample in fitted.index:
            one, above = fitted.take([sample]), sample in out and signs[sample] * profile.link.unit[0] < 0
            low = bounds(dist, one, target, Request(0.95, "greater", "bootstrap")).low.item()
            high = (
                bounds(dist, one, target, Request(0.95, "less", "bootstrap")).high.item() if above else np.inf
            )
            held[:, sample] = low <= truth[sample], truth[sample] <= high, low / truth[sample]
        return held
    thetas, roots = constrained(profile, region, values, near.theta)
    for sample in out:
        one, side = fitted.take([sample]), int(signs[sample] * np.sign(profile.link.unit[0]) < 0)
        experiment = Experiment(dist, one, repeated_test(one), target, Request().seed(), RESAMPLES)
        law = experiment([End(0, thetas[sample], signs[sample])])[0] if np.isfinite(roots[sample]) else None
        cutoff = law.quantile(signs[sample] * SCORE) if law else signs[sample] * SCORE
        held[side, sample] = abs(roots[sample]) <= signs[sample] * cutoff
    return held


def constrained(profile, region, values, near):
    """The highest maximum at each true value, and the root there."""
    far = ends(profile, region, np.where(values < profile.centre, 2.0, -2.0)).theta
    best, height = np.full(near.shape, np.nan), np.full(len(near), -np.inf)
    for start in (near, far, region.likeliest_near(profile, values)):
        found = constrained_maxima(
            profile, values, start, pivot_of(profile, far), region.parameter_bounds, rough=1e-3
        )
        higher = found.value > height
        best[higher], height[higher] = found.theta[higher], found.value[higher]
    return best, profile.root(values, height, np.arange(len(near)))


@quiet
def batch(group, title, options, rng):
    """By quantity and sample: whether each bound holds, the lower over the truth, and if it is simulated."""
    test, results = TESTS[group][title], []
    lives = test.tested.rvs((BATCH, test.size), random_state=rng)
    fitted, kept = refit(test.model, test.plan(lives, test.tested, rng), test.estimator)
    usable = fitted.outcome >= (Outcome.MAXIMUM if "wald" in options.method else Outcome.BOUNDARY)
    usable &= fitted.rows.failures >= test.model.traits.line_size
    fitted, kept, parts = fitted.take(np.flatnonzero(usable)), kept[usable], {}
    warnings.simplefilter("ignore", BoundaryWarning)
    for quantity in options.quantities:
        target, truth = question(quantity, test, rng)
        # With the shapes fixed, each sample has its own plan, so each is a batch.
        alone = fitted.coordinates.size == 1
        result = np.zeros((4, len(kept)))
        for batch_of in fitted.index[:, None] if alone else [fitted.index]:
            some = fitted.take(batch_of) if alone else fitted
            methods = (
                np.full(len(some.index), "log-wald")
                if not some.by_likelihood
                else default_methods(some, target)
                if options.method == "auto"
                else np.where(some.outcome == Outcome.MAXIMUM, options.method, "profile")
            )
            for method in set(methods.tolist()):
                chosen = batch_of[methods == method]
                part = parts.setdefault(
                    chosen.tobytes(), fitted if len(chosen) == len(kept) else fitted.take(chosen)
                )
                arguments = test.dist, part, target, truth[kept[chosen]]
                result[3, chosen] = simulated = method == "bootstrap"
                result[:3, chosen] = (
                    held_by_simulation(*arguments, options.in_full)
                    if simulated
                    else held_by_bounds(*arguments, method)
                )
        results.append(result)
    return np.array(results)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=list(TESTS), help=", ".join(TESTS))
    parser.add_argument("--titles", default="", help="only the tests whose title holds this text")
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--method", default="auto", choices=["auto", "rstar", "profile", "log-wald", "wald"])
    parser.add_argument(
        "--quantities", nargs="+", default=["B10"], choices=[*QUANTITIES, "median", "limit", "own"]
    )
    parser.add_argument("--in-full", action="store_true")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    columns = ["Data", "Samples", "Simulated", *options.quantities]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    with ProcessPoolExecutor(options.workers) as pool:
        for group in options.groups:
            for title in (title for title in TESTS[group] if options.titles in title):
                generators = np.random.default_rng(list(title.encode())).spawn(options.samples // BATCH)
                found = np.concatenate(
                    list(pool.map(partial(batch, group, title, options), generators)), axis=2
                )
                rates = 100 * found.mean(axis=2)
                ratios = [f"; {ratio:.2f}" * options.in_full for ratio in np.median(found[:, 2], axis=1)]
                cells = " | ".join(
                    f"{rate[0]:.1f}, {rate[1]:.1f}{ratio}" for rate, ratio in zip(rates, ratios)
                )
                print(f"| {title} | {found.shape[2]} | {rates[0, 3]:.0f}% | {cells} |", flush=True)


if __name__ == "__main__":
    main()
