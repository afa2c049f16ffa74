"""One fit of each kind that can be saved.

Run as a script, it writes the files of each new version of the format, which later releases must open.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bsstats
from bsstats import Sample, bs, datasets, inference, regression, with_cure, with_kernel

HERE = Path(__file__).parent
NEW = {"stress": [310, 400], "batch": ["b", "a"], "lot": [2, 1], "hot": [True, False]}


def basquin(stress, a, b):
    """A user's curve, which recorded pickles find here by its name."""
    return a + b * np.log(stress)


def fits_of_version_1():
    """The data are simulated, but for the circuits."""
    stress, offset = np.tile([300, 340, 380, 420], 6), 250
    lives = bs.rvs(0.4, scale=100, size=24, random_state=1)
    times, columns = lives * ((stress - 270) / 90) ** -2.0, {"stress": stress}
    frame = pd.DataFrame(columns).assign(time=times, batch=list("aab") * 8, hot=np.arange(24) % 5 == 0)
    frame["lot"] = pd.Categorical(np.repeat([2, 1], 12), [2, 1])
    yield "complete", inference.fit(bs, lives, information="expected")
    yield "moments", inference.fit(bsstats.bs_mean, lives, method="mm")
    yield (
        "truncated",
        inference.fit(
            bsstats.bs_t,
            Sample(lives, lives < 150, np.arange(24) % 3 + 0.5, (lives / 9, None)),
            fixed={"df": 4},
        ),
    )
    yield (
        "inspected",
        inference.fit(
            stats.weibull_min, Sample.from_intervals([0, 1, 2, 4], [1, 2, 4, np.inf], [3, 9, 7, 2])
        ),
    )
    yield "boundary", inference.fit(bs, Sample(range(1, 7), [1] * 5 + [0], [1] * 5 + [100]))
    yield "unbounded", inference.fit(bs, [1, 1.01, 1.3, 2.5, 9], free_loc=True)
    yield "free-loc", inference.fit(bs, bs.rvs(0.8, 50, 10, size=60, random_state=0), free_loc=True)
    yield "whole-line", inference.fit(bsstats.sinh_normal, np.log(lives) - 4.5, fixed={"scale": 2})
    yield "cure", inference.fit(with_cure(stats.lognorm), datasets.load_circuits())
    yield "no-failures", inference.fit(bs, Sample([500, 800], [0, 0], [3, 4]), fixed={"alpha": 0.5})
    yield "arrays", regression.fit(bs, times, columns, shape_X=columns, fixed={"stress": -0.026})
    yield (
        "formula",
        regression.from_formula(
            bs, "time ~ center(log(stress - offset)) + batch + lot", frame, lives < 150, shape="hot"
        ),
    )
    yield "fatigue-limit", regression.fit_fatigue_limit(bs, times, stress, varying_scatter=True)
    assert offset


def fits_of_version_2():
    """The data are simulated."""
    stress, batch = np.tile([205, 225, 270, 380], 12), np.repeat(["a", "b"], 24)
    lives = bs.rvs(0.3, scale=100, size=48, random_state=2)
    limits = stats.lognorm.rvs(0.05, scale=200, size=48, random_state=1)
    cycles = lives * 1e8 * np.maximum(stress - limits, 1e-9) ** -2.5
    yield "kernel", inference.fit(with_kernel(stats.hypsecant), lives)
    yield "normal", inference.fit(stats.norm, Sample.from_trials(stress - 130, lives < stress - 130))
    yield (
        "random-limit",
        regression.fit_random_fatigue_limit(bs, Sample(cycles.clip(max=1e8), cycles < 1e8), stress),
    )
    loads = [regression.Load([7, 1], {"stress": [200, high]}, repeat=True) for high in (300, 500)]
    table = {"time": lives * np.tile([3, 1], 24)}
    yield "loads", regression.from_formula(bs, "time ~ log(stress)", table, load=loads * 24)
    sound = np.arange(48) % np.where(batch == "a", 2, 4) == 0
    table = {"time": np.where(sound, 400, lives), "failed": ~sound, "batch": batch}
    yield "cure-by-group", regression.from_formula(with_cure(bs), "time ~ 1", table, "failed", cure="batch")
    dists = {"a": bs, "b": stats.weibull_min}
    yield "modes", inference.fit_modes(dists, Sample(lives.clip(max=130), lives < 130), batch)


def fits_of_version_3():
    """The data are simulated."""
    peaks, levels = np.tile([300.0, 400, 500], 6), np.array([0.4, 1])
    table = {"time": bs.rvs(0.3, scale=4e4 * (peaks / 400) ** -4.0, random_state=3)}
    spectra = [regression.Load.spectrum([0.9, 0.1], {"stress": peak * levels}) for peak in peaks]
    yield "spectra", regression.from_formula(bs, "time ~ log(stress)", table, load=spectra)
    blocks = [regression.Load([900, 100], {"stress": peak * levels}, repeat=True) for peak in peaks]
    yield "partly-mixed", regression.from_formula(bs, "time ~ log(stress)", table, load=blocks)
    stress, lot = np.tile([260.0, 280, 320, 380, 450], 6), np.repeat(["a", "b", "c"], 10)
    lives = bs.rvs(0.3, scale=100, size=30, random_state=4)
    yield "batches", inference.fit(bs, lives * np.repeat([0.7, 1, 1.3], 10), batch=lot)
    yield "mixture", inference.fit_mixture({"weak": bs, "main": bs}, lives * np.where(lot == "a", 0.05, 1))
    strength = stress / bs.rvs(0.04, size=30, random_state=5) / 300
    cycles = 1e6 * strength ** np.where(strength > 1, -5, -15)
    yield "knee", (knee := regression.fit_strength_curve(bs, cycles, stress))
    yield "haibach", knee.with_miner_rule("haibach", damage_sum=0.5)
    times, modes = lives * (stress / 300) ** -4.0, np.tile(["seal", "crack"], 15)
    yield "modes-with-covariates", inference.fit_modes(bs, times, modes, X={"stress": stress})
    steps = [regression.Load([3e4, np.inf], {"stress": [high, 1.2 * high]}) for high in stress]
    yield "limit-under-loads", regression.fit_fatigue_limit(bs, lives * 1e6 * (stress - 200) ** -2.0, steps)


FITS = {1: fits_of_version_1, 2: fits_of_version_2, 3: fits_of_version_3}


def answers(result):
    """Numbers that show whether a fit still works."""
    where = {"X": NEW} if result._fitted.model.main.designs else {}
    method = "profile" if result.method == "mle" else "wald"
    bound = result.tolerance_limit(0.9, method=method, **where) if result._has_intervals() else []
    return [*result.params.values(), result.loglik, result.nobs, *np.ravel(bound), *result.residuals()[:2]]


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    for version, fits in FITS.items():
        if (folder := HERE / f"json-{version}").exists():
            continue
        folder.mkdir()
        for name, result in fits():
            (folder / f"{name}.json").write_text(result.to_json())
        lines = (f"{json.dumps(name)}: {json.dumps(answers(result))}" for name, result in fits())
        folder.with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
