"""Print each speed as a ratio to a peer timed in the same run. All data but psi31 are simulated.

surpyval, lifelines and R's survival package are optional peers: ``pip install surpyval lifelines``.
"""

import argparse
import compileall
import importlib
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
from matplotlib import pyplot
from scipy import stats

import bsstats
from bsstats import Sample, bs, datasets, inference, plotting, regression
from bsstats._data.nonparametric import nonparametric
from tests.catalogue import NAMES, ORDINARY, typical_sample, usual_fixed
from tests.kinds import KINDS
from tests.plain_strength import coffin_manson, knee, life_at

PEER = stats.fatiguelife


def seconds(function, budget=0.5):
    """The best processor time of as many calls as fit in the budget."""
    times = []
    while sum(times) < budget:
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return min(times)


def peak_bytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def row(work, ratio, at_least=None, at_most=None, ours=None):
    target = f">= {at_least:g}" if at_least else f"<= {at_most:g}" if at_most else ""
    missed = (at_least and ratio < at_least) or (at_most and ratio > at_most)
    taken = "" if ours is None else f"{ours * 1e3:.3g} ms" if ours < 1 else f"{ours:.3g} s"
    print(
        f"| {work} | {taken} | {ratio:,.{0 if ratio > 20 else 2}f} | {target}{' missed' if missed else ''} |",
        flush=True,
    )


def in_turns(ours, theirs):
    """The two take turns, so that a slow spell of the machine falls on both."""
    turns = [(seconds(ours, 0.05), seconds(theirs, 0.05))]
    turns += [(seconds(ours, 0.05), seconds(theirs, 0.05)) for _ in range(min(int(4 / sum(turns[0])), 6))]
    return np.min(turns, axis=0)


def speedup(work, ours, theirs, at_least=None):
    own, peer = in_turns(ours, theirs)
    row(work, peer / own, at_least, ours=own)


def slowdown(work, ours, other, at_most):
    own, base = in_turns(ours, other)
    row(work, own / base, at_most=at_most, ours=own)


def optional(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        print(f"| ({name} is not installed) | | | |")


def lives(size):
    return bs.rvs(0.5, scale=100, size=size, random_state=np.random.default_rng(0))


def classical():
    for n, target in ((100, 60), (10**4, 100), (10**6, 200)):
        x = lives(n)
        speedup(
            f"`fit(x, floc=0)`, n = {n:,}", partial(bs.fit, x, floc=0), partial(PEER.fit, x, floc=0), target
        )
    for n, target in ((100, 5), (10**6, 20)):
        x = lives(n)
        speedup(f"`fit(x)`, n = {n:,}", partial(bs.fit, x), partial(PEER.fit, x), target)
    x = lives(1000)
    stop = np.quantile(x, 2 / 3)
    data = stats.CensoredData.right_censored(np.minimum(x, stop), x > stop)
    speedup("censored fit, n = 1,000", partial(bs.fit, data, floc=0), partial(PEER.fit, data, floc=0), 60)
    x = lives(100)
    for label, values in (("list", x.tolist()), ("Series", pd.Series(x))):
        slowdown(
            f"`fit` of a {label} of 100 over an array's",
            partial(bs.fit, values, floc=0),
            partial(bs.fit, x, floc=0),
            2,
        )
    many = lives((10_000, 30))
    own = seconds(partial(bs.fit, many, floc=0, axis=1))
    loop = 50 * seconds(lambda: [PEER.fit(sample, floc=0) for sample in many[:200]])
    row("10,000 samples of 30 with `axis=` (the loop is timed on 200)", loop / own, 3000, ours=own)
    x, q = lives(10**6), np.random.default_rng(1).random(10**6)
    for name, points, target in (("pdf", x, 3), ("cdf", x, 2), ("ppf", q, 1.3)):
        calls = (partial(getattr(dist, name), points, 0.5, scale=100) for dist in (bs, PEER))
        speedup(f"`{name}`, 1e6 points", *calls, target)
        calls = (partial(getattr(dist, name), points, 0.3 + q, scale=100) for dist in (bs, PEER))
        speedup(f"`{name}`, 1e6 points and shapes", *calls, 2 if name == "pdf" else 1)
    for name in ("mean", "var", "stats"):
        for label, shape in (("one shape", 0.5), ("1e6 shapes", 0.3 + q)):
            speedup(f"`{name}`, {label}", *(partial(getattr(dist, name), shape) for dist in (bs, PEER)), 1)
    calls = (
        partial(dist.rvs, 0.5, scale=100, size=10**6, random_state=np.random.default_rng(0))
        for dist in (bs, PEER)
    )
    speedup("`rvs`, 1e6 points", *calls, 1)


def scaling():
    small, large = lives(10**6), lives(10**7)
    for label, options in (("floc=0", {"floc": 0}), ("free loc", {})):
        times = [seconds(partial(bs.fit, x, **options)) for x in (small, large)]
        row(f"time per point at 1e7 over that at 1e6, {label}", times[1] / times[0] / 10, ours=times[1])
        row(
            f"extra memory over the data's, {label}",
            peak_bytes(partial(bs.fit, small, **options)) / small.nbytes,
            at_most=5,
        )
    sample = Sample(np.minimum(small, 125), small < 125)
    row(
        "extra memory over the times', censored",
        peak_bytes(partial(bs.fit, sample, floc=0)) / small.nbytes,
        at_most=5,
    )


def family():
    q = np.random.default_rng(1).random(10**5)
    for name in NAMES:
        dist, x, fixed = getattr(bsstats, name), typical_sample(name, 1000), usual_fixed(name)
        fixed |= {"fr": 1} if name == "bs_ph_pearson7" else {}
        generic = partial(stats.rv_continuous.fit, dist, x, **fixed)
        target = 6 if name in ("bs_t", "bs_ph") else 5
        speedup(f"`{name}.fit` against scipy's generic fit", partial(dist.fit, x, **fixed), generic, target)
    for name in NAMES:
        dist, shapes = getattr(bsstats, name), ORDINARY[name][0]
        own = seconds(partial(dist.ppf, q, *shapes), 0.2)
        row(
            f"`{name}.ppf` over its `cdf`",
            own / seconds(partial(dist.cdf, dist.ppf(q, *shapes), *shapes), 0.1),
            at_most=30,
            ours=own,
        )


def stopped(size):
    x = lives(size)
    return np.minimum(x, 125), x < 125


def survreg_seconds(times, failed):
    columns = [",".join(map(str, column)) for column in (times, 1 * failed)]
    script = f"""library(survival); y <- Surv(c({columns[0]}), c({columns[1]}))
    cat(min(replicate(15, system.time(for (i in 1:50) survreg(y ~ 1, dist="lognormal"))[[3]])) / 50)"""
    return float(subprocess.check_output(["Rscript", "-"], input=script, text=True))


def censored():
    def ours(dist, times, failed):
        return lambda: inference.fit(dist, Sample(times, failed))

    for n in (20, 1000) if shutil.which("Rscript") else ():
        own = seconds(lambda data=stopped(n): bs.fit(Sample(*data), floc=0))  # noqa: B008
        row(
            f"censored `bs.fit` against R's `survreg`, n = {n:,}",
            survreg_seconds(*stopped(n)) / own,
            n == 20 or None,
            ours=own,
        )
    lifelines = optional("lifelines")
    for dist, peer in ((stats.lognorm, "LogNormalFitter"), (stats.weibull_min, "WeibullFitter")):
        for n in (1000, 100_000):
            data, work = stopped(n), f"censored `{dist.name}`, n = {n:,}"
            slowdown(f"{work}, over `bs`", ours(dist, *data), ours(bs, *data), 1)
            if lifelines:
                speedup(
                    f"{work}, against lifelines",
                    ours(dist, *data),
                    partial(getattr(lifelines, peer)().fit, *data),
                    10,
                )


def survreg_bound_seconds(times, failed, by, repeats):
    """For each group, R's lognormal fit with a Wald bound on B10."""
    table = "\n".join(f"{t} {int(status)} {group}" for t, status, group in zip(times, failed, by))
    script = f"""library(survival); rows <- read.table(col.names=c("t", "failed", "by"), text="{table}")
    bound <- function(d) {{
        fit <- survreg(Surv(t, failed) ~ 1, d, dist="lognormal")
        p <- predict(fit, d[1, ], type="uquantile", p=0.1, se.fit=TRUE)
        exp(p$fit - qnorm(0.95) * p$se.fit)
    }}
    groups <- split(rows, rows$by)
    cat(min(replicate(3, system.time(for (i in 1:{repeats}) sapply(groups, bound))[[1]])) / {repeats})"""
    return float(subprocess.check_output(["Rscript", "-"], input=script, text=True))


def grouped(count):
    """Groups of 20 to 40 units, all stopped at one time."""
    by = np.repeat(np.arange(count), np.random.default_rng(1).integers(20, 41, count))
    return *stopped(len(by)), by


def groups():
    def fit():
        return bs.fit(Sample(*one), floc=0)

    def bound():
        return inference.fit(bs, Sample(*one)).tolerance_limit(0.9)

    def bounds_of(times, failed, by, method="auto"):
        return inference.fit_groups(bs, Sample(times, failed), by).tolerance_limit(0.9, method=method)

    one, many = stopped(20), grouped(1500)
    slowdown("a censored fit with its default bound, n = 20, over `bs.fit`", bound, fit, 20)
    own, base = seconds(partial(bounds_of, *many), 4), seconds(fit)
    row("the same for each of 1,500 groups of 20 to 40", own / 1500 / base, at_most=5, ours=own)
    if shutil.which("Rscript"):
        theirs, single = survreg_bound_seconds(*one, [0] * 20, 100), seconds(bound)
        row("one default bound against R's `survreg` and `predict`", theirs / single, ours=single)
        row("those of the 1,500 groups against R's", survreg_bound_seconds(*many, 1) / own, ours=own)
    # One group in a thousand or so is irregular, and its simulation would blur the rest.
    by_rstar = partial(bounds_of, method="rstar")
    small, large = (partial(by_rstar, *grouped(count)) for count in (1000, 10_000))
    own = seconds(large)
    row("time per group at 10,000 over that at 1,000", own / seconds(small, 2) / 10, at_most=1.3, ours=own)
    row(
        "memory per group at 10,000 over that at 1,000",
        peak_bytes(large) / peak_bytes(small) / 10,
        at_most=1.3,
    )
    huge = (*stopped(10**6), np.full(10**6, -1))
    beside = seconds(partial(by_rstar, *map(np.concatenate, zip(large.args, huge))))
    ratio = beside / (own + seconds(partial(by_rstar, *huge)))
    row("a group of 1e6 rows beside those 10,000, over the two apart", ratio, at_most=1.5, ours=beside)


def curves():
    """Questions about a fatigue limit, each with its fit, and a test of fit with many simulated failures."""

    def fit(per_stress):
        stress = np.repeat([220, 250, 300, 400], per_stress)
        cycles = bs.rvs(0.3, scale=1e8 * (stress - 200.0) ** -2, random_state=0)
        return regression.fit_fatigue_limit(bs, cycles, stress)

    for kind, size, limit in (("regular", 12, 2), ("simulated", 3, 10)):
        slowdown(
            f"a strength interval over a life interval, {4 * size} rows, {kind}",
            lambda size=size: fit(size).strength_interval(3e4, 0.1),
            lambda size=size: fit(size).quantile_interval(0.1, X={"stress": 250}),
            2,
        )
        own = seconds(lambda size=size: pyplot.close(plotting.sn_curve(fit(size)).figure), 2)
        row(f"`sn_curve`, {4 * size} rows, {kind}, in seconds", own, at_most=limit, ours=own)
    own = seconds(partial(inference.goodness_of_fit, inference.fit(bs, datasets.load_circuits()), rng=0))
    row("`goodness_of_fit` of `bs` on the circuits, in seconds", own, at_most=5, ours=own)


def strength_curves():
    """Each on a test simulated from its own curve, beside a fatigue limit on the same test."""
    tests = {
        "knee": (lambda n: knee(n, 300, 1e6, 6, 16), [275, 295, 320, 380, 460]),
        "coffin-manson": (lambda n: coffin_manson(n, 5, -0.09, 400, -0.58), [1.5, 2, 3, 6, 15]),
    }
    for curve, (strength, levels) in tests.items():
        for size, kind in ((25, "simulated"), (150, "by r*")):
            stress = np.repeat(levels, size // 5)
            cycles = life_at(strength, stress / bs.rvs(0.05, size=size, random_state=1))
            sample, at = Sample(cycles.clip(max=3e7), cycles < 3e7), {"stress": levels[1]}
            limit = partial(regression.fit_fatigue_limit, bs, sample, stress)
            fit = partial(regression.fit_strength_curve, bs, sample, stress, curve)
            slowdown(f"a {curve} fit over a fatigue limit's, {size} rows", fit, limit, 3)
            bounds = (lambda fit=each, at=at: fit().tolerance_limit(0.9, X=at) for each in (fit, limit))
            slowdown(f"the same with a B-basis value, {kind}", *bounds, 3)


def life_models():
    """Each in seconds. The tests are like the laminate panels and the shock absorbers in size."""

    def timed(work, function, at_most=None):
        row(f"{work}, in seconds", own := seconds(function, 2), at_most=at_most, ours=own)

    rng, stress = np.random.default_rng(0), np.repeat([270, 280, 300, 340, 380], 25)
    excess = stress - stats.lognorm.rvs(0.03, scale=214, size=125, random_state=rng)
    cycles = bs.rvs(0.29, scale=np.exp(30.3) * excess**-5.1, random_state=rng)
    panels = Sample(cycles.clip(max=21000), cycles < 21000)
    random_limit = partial(regression.fit_random_fatigue_limit, bs, panels, stress)
    timed("a random fatigue limit, 125 specimens", random_limit, 1)
    timed("the same, with a B-basis value", lambda: random_limit().tolerance_limit(0.9, X={"stress": 270}))

    line = regression.from_formula(bs, "cycles ~ log(stress)", {"cycles": cycles, "stress": stress})
    levels = {"stress": rng.uniform(270, 380, 100_000)}
    step = line.predict(levels).median().min() / 1e11
    spectrum = regression.Load(np.full(100_000, step), levels, repeat=True)
    timed("a bound for 1e5 steps, repeated over 1e6 times", lambda: line.tolerance_limit(0.9, X=spectrum), 2)

    ends = np.array([31 * rng.weibull(3.4, 38), 41 * rng.weibull(2.8, 38), rng.uniform(10, 32, 38)])
    absorbers, modes = Sample(ends.min(axis=0), ends.argmin(axis=0) < 2), ends.argmin(axis=0)
    system = partial(inference.fit_modes, stats.weibull_min, absorbers, modes)
    timed(
        "two failure modes and the system's B-basis value, 38 units", lambda: system().tolerance_limit(0.9), 1
    )


def mixtures():
    """A fleet of 2,000 units, of which 3% fail early and the rest wear out."""
    rng = np.random.default_rng(0)
    life = np.where(rng.random(2000) < 0.03, 50 * rng.weibull(0.7, 2000), 3000 * rng.weibull(4, 2000))
    age = rng.uniform(100, 2000, 2000)
    times, failed = np.minimum(life, age), life <= age

    def fit(times=times, failed=failed):
        return inference.fit_mixture([stats.weibull_min] * 2, Sample(times, failed))

    if surpyval := optional("surpyval"):
        for kind, data in (("censored", (times, failed)), ("complete", (life, life > 0))):
            speedup(
                f"a mixture of 2,000 rows, {kind}, against surpyval",
                partial(fit, *data),
                partial(surpyval.MixtureModel.fit, data[0], c=1 - data[1], dist=surpyval.Weibull, m=2),
                1,
            )
    limit, _ = KINDS["fatigue limit"]
    slowdown(
        "that mixture and its forecast, over a fatigue limit and its B-basis value",
        lambda: fit().forecast(500),
        lambda: limit().tolerance_limit(0.9, X={"stress": 260}),
        3,
    )


def batches():
    """Forty units at four stresses, in five batches; and then many batches of four, with run-outs."""
    rng, stress, heat = np.random.default_rng(0), np.tile([220, 260, 320, 400], 10), np.arange(40) // 8
    cycles = bs.rvs(
        0.3, scale=1e6 * (stress / 200) ** -5 * np.exp(0.3 * rng.normal(size=5))[heat], random_state=rng
    )
    line, (limit, _) = partial(regression.fit, bs, cycles, np.log(stress)), KINDS["fatigue limit"]
    slowdown("a line in five batches, over the plain line", partial(line, batch=heat), line, 10)
    curved = bs.rvs(0.3, scale=1e9 * (stress - 190.0) ** -2, random_state=rng)
    regular = partial(regression.fit_fatigue_limit, bs, curved, stress)
    for label, curve in (("with run-outs", limit), ("of 40 failures", regular)):
        slowdown(
            f"that line and its B-basis value, over a fatigue limit {label} and its simulated one",
            lambda: line(batch=heat).tolerance_limit(0.9, X=[np.log(260)]),
            lambda curve=curve: curve().tolerance_limit(0.9, X={"stress": 260}, method="bootstrap"),
            3,
        )

    def fit_of(count):
        lot = np.arange(4 * count) // 4
        times = lives(4 * count) * np.exp(0.3 * rng.normal(size=count))[lot]
        return partial(inference.fit, bs, Sample(times.clip(max=150), times < 150), batch=lot)

    few, many = fit_of(1000), fit_of(10_000)
    row(
        "time per batch at 10,000 over that at 1,000",
        (own := seconds(many)) / seconds(few) / 10,
        at_most=1.3,
        ours=own,
    )
    row("memory per batch, likewise", peak_bytes(many) / peak_bytes(few) / 10, at_most=1.3)


def waits():
    def fresh(dist, data, ask):
        return lambda: ask(inference.fit(dist, data))

    def counted(units):
        times = bs.ppf(np.arange(1, 32) / (31 + units), 0.5)
        return Sample(times, np.arange(31) < 30, [1] * 30 + [units])

    for label, work in (
        ("bootstrap", inference.bootstrap),
        ("goodness_of_fit", partial(inference.goodness_of_fit, n_mc_samples=1999)),
    ):
        calls = (fresh(bs, counted(units), partial(work, rng=0)) for units in (300_000, 30))
        slowdown(f"`{label}` with 300,000 suspended units over 30", *calls, 5)
    calls = (
        fresh(bs, Sample(*stopped(20)), partial(inference.FitResult.tolerance_limit, content=0.9, method=m))
        for m in ("rstar", "profile")
    )
    slowdown("a censored r* bound over a profile one, each with its fit", *calls, 1.5)
    asks = (inference.FitResult.mean_interval, partial(inference.FitResult.quantile_interval, q=0.1))
    x = bsstats.bs_t.rvs(0.3, 6, size=300, random_state=0)
    calls = (fresh(bsstats.bs_t, Sample(np.minimum(x, 1.5), x < 1.5), ask) for ask in asks)
    slowdown("`mean_interval` of a censored `bs_t` over a quantile's", *calls, 5)
    result = inference.fit(bs, Sample(*stopped(100)))
    calls = (partial(result.forecast, 30, at_risk=([0, 50, 100], [units] * 3)) for units in (333_333, 10))
    slowdown("`forecast` of a million units over 30", *calls, None)
    X = np.random.default_rng(1).standard_normal((2000, 200))
    fit = partial(regression.fit, bs, Sample(*stopped(2000)), X)
    slowdown(
        "a regression with 200 columns and its `summary()`, over the fit", lambda: fit().summary(), fit, 50
    )
    x, rng = lives(10**5), np.random.default_rng(1)
    data = Sample.from_intervals(x * rng.uniform(0.6, 1, 10**5), x * rng.uniform(1, 1.5, 10**5))
    slowdown(
        "Turnbull's curve of 100,000 inspections over their fit",
        partial(nonparametric, data._rows),
        partial(inference.fit, bs, data),
        10,
    )


def simulated():
    """Bounds that need a simulation, each from a fresh fit, in seconds against a limit."""
    rng, stress = np.random.default_rng(1), np.repeat([500, 440, 400, 370.0], 6)
    cycles = np.exp(18.4 - 1.5 * np.log(stress - 368) + 0.35 * rng.normal(size=24))
    x, stop = bsstats.bs_ph.rvs(0.5, 2, size=40, random_state=rng), bsstats.bs_ph.ppf(0.7, 0.5, 2)
    y = stats.weibull_min.rvs(2, 50, 100, size=30, random_state=rng)
    fits = {
        "a fatigue limit, n = 24": partial(
            regression.fit_fatigue_limit, stats.lognorm, Sample(cycles.clip(max=1e7), cycles < 1e7), stress
        ),
        "`bs_ph`, n = 40": partial(inference.fit, bsstats.bs_ph, Sample(x.clip(max=stop), x < stop)),
        "Weibull with a free `loc`, n = 30": partial(inference.fit, stats.weibull_min, y, free_loc=True),
    }
    for label, fit in fits.items():
        curve = "limit" in label
        where, band = ({"X": {"stress": 380}}, plotting.sn_curve) if curve else ({}, plotting.survival)
        for work, ask, limit in (
            ("B-basis value", partial(inference.FitResult.tolerance_limit, content=0.9, **where), 3),
            ("plot with its band", lambda result, band=band: pyplot.close(band(result).figure), 10),
            ("`summary()`", inference.FitResult.summary, 5),
            ("`diagnostics`", lambda result: pyplot.close(plotting.diagnostics(result)), 5),
        ):
            own = seconds(lambda ask=ask, fit=fit: ask(fit()), 2)
            row(f"{work} for {label}, in seconds", own, at_most=limit, ours=own)


def small_tests():
    """Each includes its fit and the checks, in units of `bs.fit` on 20 censored lives."""

    def first_failures(x, count):
        ordered = np.sort(x)
        stop = (ordered[count - 1] + 3 * ordered[count]) / 4
        return np.minimum(x, stop), x < stop

    unit = partial(bs.fit, Sample(*stopped(20)), floc=0)

    def timed(work, function, at_most, each=1):
        ours, base = in_turns(function, unit)
        row(work, ours / each / base, at_most=at_most, ours=ours / each)

    for count, target in ((13, 12), (4, 400)):
        # A stop soon after a failure costs up to twice as much, so the mean of several tests is taken.
        tests = [Sample(*first_failures(x, count)) for x in lives((8, 20))]
        work = f"the default bound, 20 units with {count} failures"
        timed(work, lambda tests=tests: [inference.fit(bs, t).tolerance_limit(0.9) for t in tests], target, 8)
    parts = [first_failures(x, 2 + number % 2) for number, x in enumerate(lives((24, 20)))]
    table, by = Sample(*map(np.concatenate, zip(*parts))), np.repeat(np.arange(24), 20)
    work = "each of 24 groups with two or three failures"
    timed(work, lambda: inference.fit_groups(bs, table, by).tolerance_limit(0.9), 300, each=24)

    steps = regression.Load([250, 100, 20, 10, 10, np.inf], {"volts": [2, 3, 4, 5, 6, 7]})
    hours = {"hours": [284, 305, 333, 351, 358, 367, 372, 375, 377, 382, 386]}
    stepped = partial(regression.from_formula, bs, "hours ~ log(volts)", hours, load=steps)
    work = "B10's interval from a step-stress test of 11 units"
    timed(work, lambda: stepped().quantile_interval(0.1, X={"volts": 2}), 5000)

    stress = np.repeat([230, 245, 260, 300, 380, 460], 5)
    cycles = [1e4] * 8 + [2900, 1400, 1e4, 3100, 950, 720, 1800, 210, 480, 330, 150, 640]
    cycles = np.array([*cycles, 52, 95, 38, 120, 70, 19, 41, 15, 27, 33])
    random_limit = partial(regression.fit_random_fatigue_limit, bs, Sample(cycles, cycles < 1e4), stress)
    work = "a random fatigue limit's R90C90 strength, 30 specimens"
    timed(work, lambda: random_limit().strength_limit(1e4, 0.9, 0.9), 10_000)

    x, ages = lives(3000), np.random.default_rng(1).uniform(20, 300, 3000)
    field = partial(inference.fit, bs, Sample(np.minimum(x, ages), x < ages))
    work = "`goodness_of_fit` on 3,000 rows with scattered suspensions"
    timed(work, lambda: inference.goodness_of_fit(field(), rng=0), 10_000)
    with tempfile.TemporaryDirectory() as folder:
        work = "the report of that random fatigue limit"
        timed(work, lambda: plotting.report(random_limit(), f"{folder}/fit.html"), 30_000)


def fast_paths():
    """Each special path of a fit against the general search, which it must beat to stay."""
    two_parameters, long_sample = "methods.two_parameter_estimate", "search.multistart.long_sample_estimate"
    cases = [(two_parameters, bs, Sample(*stopped(n))) for n in (20, 1000)]
    cases += [
        (long_sample, getattr(bsstats, name), typical_sample(name, 1000))
        for name in ("bs_t", "gbs2", "bs_ph")
    ]
    for path, dist, data in cases:
        fit = partial(dist.fit, data, floc=0)
        declining = mock.patch(f"bsstats._estimation.{path}", lambda *_: None)
        speedup(f"`{path.rpartition('.')[2]}` for `{dist.name}`, n = {len(data):,}", fit, declining(fit), 1)


def diagnostics():
    def page(name):
        pyplot.close(plotting.diagnostics(inference.fit(getattr(bsstats, name), datasets.load_psi31())))

    base = seconds(partial(page, "bs"), 3)
    for name in NAMES[1:]:
        own = seconds(partial(page, name))
        row(f"`diagnostics` of `{name}` on psi31 over that of `bs`", own / base, at_most=5, ours=own)


def reports():
    """Each from a fresh fit, in seconds. Only a regular fit's has a limit, since the others simulate."""
    regular = ("complete", "censored", "formula", "spectrum", "modes")
    with tempfile.TemporaryDirectory() as folder:
        for kind in (*regular, "step stress", "fatigue limit"):
            fit, X = KINDS[kind]
            own = seconds(lambda fit=fit, X=X: plotting.report(fit(), f"{folder}/fit.html", X), 2)
            row(f"`report` for {kind}, in seconds", own, at_most=5 if kind in regular else None, ours=own)


def bounds():
    x = lives(10)

    def ours():
        result = inference.fit(bs, x)
        return result.confidence_interval("alpha"), result.tolerance_limit(0.9)

    if surpyval := optional("surpyval"):
        peer = surpyval.BirnbaumSaunders
        speedup(
            "fit, interval and B-basis at n = 10, against one surpyval bound",
            ours,
            lambda: peer.fit(x).quantile_cb(0.1, bound="lower", method="lr"),
            20,
        )
        times, failed = stopped(20)
        for kind, method, peers in (("Wald", "log-wald", "wald"), ("likelihood-ratio", "profile", "lr")):
            speedup(
                f"a censored fit with a {kind} bound on B10, n = 20, against surpyval",
                lambda method=method: inference.fit(bs, Sample(times, failed)).tolerance_limit(
                    0.9, method=method
                ),
                lambda peers=peers: peer.fit(times, c=1 - failed).quantile_cb(
                    0.1, bound="lower", method=peers
                ),
            )
        for n in (100, 10**4):
            speedup(
                f"`fit(x, floc=0)` against surpyval, n = {n:,}",
                partial(bs.fit, lives(n), floc=0),
                partial(peer.fit, lives(n)),
            )
        long_times, long_failed = stopped(1000)
        speedup(
            "censored fit against surpyval, n = 1,000",
            lambda: bs.fit(Sample(long_times, long_failed), floc=0),
            partial(peer.fit, long_times, c=1 - long_failed),
        )
    data = datasets.load_psi31()
    own = seconds(lambda: inference.goodness_of_fit(inference.fit(bs, data), rng=0))
    theirs = 20 * seconds(
        partial(stats.goodness_of_fit, PEER, data, known_params={"loc": 0}, n_mc_samples=499, rng=0)
    )
    row("`goodness_of_fit`, 9,999 resamples (scipy's is timed on 499)", theirs / own, 100, ours=own)


def regression_data(n):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, 5))
    t = bs.rvs(0.5, scale=100 * np.exp(X @ [0.5, -0.3, 0.2, 0.1, 0.0]), random_state=rng)
    stop = np.quantile(t, 0.7)
    return np.minimum(t, stop), t < stop, X


def regressions():
    def fit(t, failed, X):
        return regression.fit(bs, Sample(t, failed), X)

    large, small = regression_data(10**6), regression_data(10**5)
    own, matrix = seconds(partial(fit, *large), 3), np.column_stack([np.ones(10**6), large[2]])
    row(
        "regression on 1e6 rows over one `lstsq`",
        own / seconds(partial(np.linalg.lstsq, matrix, np.log(large[0]))),
        at_most=40,
        ours=own,
    )
    row(
        "its memory per row at 1e6 over that at 1e5",
        peak_bytes(partial(fit, *large)) / peak_bytes(partial(fit, *small)) / 10,
    )
    if lifelines := optional("lifelines"):
        frame = (
            importlib.import_module("pandas")
            .DataFrame(small[2], columns=list("abcde"))
            .assign(t=small[0], failed=small[1])
        )
        speedup(
            "regression on 1e5 rows against lifelines' lognormal",
            partial(fit, *small),
            lambda: lifelines.LogNormalAFTFitter().fit(frame, "t", "failed"),
        )


def reading():
    """A CSV file of a stress, a life, a status and a date."""

    def saved(path, n):
        rng = np.random.default_rng(0)
        columns = {
            "stress": rng.choice([270, 300, 330, 400], n),
            "hours": lives(n).round(4),
            "status": rng.choice(["Failed", "Suspended"], n),
            "installed": np.datetime64("2020-01-01") + rng.integers(0, 2000, n),
        }
        pd.DataFrame(columns).to_csv(path, index=False)
        return partial(bsstats.read_table, path)

    with tempfile.TemporaryDirectory() as folder:
        small, large = saved(f"{folder}/small.csv", 10**5), saved(f"{folder}/large.csv", 10**6)
        own, peer = in_turns(large, partial(pd.read_csv, *large.args))
        row("`read_table` of 1e6 rows over `pandas.read_csv`", own / peer, ours=own)
        row("its time per row at 1e6 over that at 1e5", own / seconds(small, 2) / 10, at_most=1.5)
        peak = peak_bytes(large)
        row("its memory per row at 1e6 over that at 1e5", peak / peak_bytes(small) / 10, at_most=1.3)
        row("its peak memory, in bytes a cell", peak / 4e6)


def importing():
    # pip compiles what it installs, scipy included, but not a checkout.
    compileall.compile_dir(bsstats.__path__[0], quiet=1)
    script = "from time import perf_counter as now; a = now(); import scipy.stats; b = now(); "
    script += "import bsstats; print(b - a, now() - b)"
    runs = [subprocess.check_output([sys.executable, "-c", script]).split() for _ in range(7)]
    scipy_time, own = np.array(runs, float).min(axis=0)
    row("`import bsstats` over `import scipy.stats`", own / scipy_time, at_most=0.15, ours=own)


if __name__ == "__main__":
    sections = {
        section.__name__: section
        for section in (
            classical,
            scaling,
            family,
            censored,
            bounds,
            groups,
            curves,
            strength_curves,
            life_models,
            mixtures,
            batches,
            waits,
            simulated,
            small_tests,
            fast_paths,
            diagnostics,
            reports,
            regressions,
            reading,
            importing,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=list(sections), help=", ".join(sections))
    # The peers warn freely, and some simulated samples end at a boundary.
    warnings.simplefilter("ignore")
    print("| Work | Our time | Ratio | Target |\n|---|---|---|---|")
    for chosen in parser.parse_args().sections:
        sections[chosen]()
