"""One result of each kind, with conditions at which to ask it. Data not from `datasets` are simulated."""

import pickle
import warnings
from functools import cache

import numpy as np
from scipy import stats

import bsstats
from bsstats import Sample, bs, datasets, inference, regression, with_cure
from bsstats.regression import Load

PSI31, MOTORS = datasets.load_psi31(), datasets.load_motor_insulation()
STRESS = np.repeat([180.0, 220, 240, 280, 340, 420], 7)
DAY = Load([16, 7, 1], {"celsius": [130, 160, 200]}, repeat=True)


def _stopped(lives, end):
    return Sample(np.minimum(lives, end), lives < end)


def _stromeyer(stress, a, b, c):
    return a + b * np.log(stress - c)


def cycles(limit=200.0):
    scale = 3e9 * np.maximum(STRESS - limit, 1e-3) ** -2.2
    return _stopped(bs.rvs(0.45, scale=scale, random_state=4), 3e6)


def motors(dist=bs):
    return regression.from_formula(dist, "time ~ arrhenius(celsius)", MOTORS, "failed")


def _staircase():
    levels, strengths = [320], np.random.default_rng(4).normal(300, 12, 30)
    for strength in strengths[:-1]:
        levels.append(levels[-1] + (-10 if strength <= levels[-1] else 10))
    return inference.fit(stats.norm, Sample.from_trials(levels, strengths <= levels))


def step_stress(dist=bs):
    fast, slow = (Load([hold] * 4, {"volts": [20, 25, 30, 35]}) for hold in (20, 200))
    hours = [95, 112, 124, 131, 146, 158, 177, 205, 330, 395, 430, 455, 480, 510, 560, 612]
    return regression.from_formula(dist, "hours ~ log(volts)", {"hours": hours}, load=[fast] * 8 + [slow] * 8)


def _lots():
    lot = np.repeat(["A", "B"], 60)
    hours = with_cure(bs).rvs(0.5, np.where(lot == "A", 0.26, 0.65), scale=100, random_state=1)
    table = {"hours": hours.clip(max=400), "failed": hours < 400, "lot": lot}
    return regression.from_formula(with_cure(bs), "hours ~ 1", table, "failed", cure="lot")


def pump(dist=None, names=("crack", "seal")):
    rng = np.random.default_rng(0)
    crack, seal = bs.rvs(0.3, scale=900, size=60, random_state=rng), 1500 * rng.weibull(1.3, 60)
    dist = dist or dict(zip(names, (bs, stats.weibull_min)))
    return inference.fit_modes(dist, _stopped(np.minimum(crack, seal), 1000), np.where(crack < seal, *names))


def _scattered():
    x = np.random.default_rng(0).uniform(1, 2, (30, 2))
    return regression.fit(bs, bs.rvs(0.3, scale=np.exp(5 - x @ [1, 0.5]), random_state=0), x)


def _random_limit():
    limits = stats.lognorm.rvs(0.08, scale=210, size=len(STRESS), random_state=1)
    return regression.fit_random_fatigue_limit(bs, cycles(limits), STRESS)


#: By name: what makes the result, and its X.
KINDS = {
    "complete": (lambda: inference.fit(bs, PSI31), None),
    "censored": (lambda: inference.fit(stats.weibull_min, _stopped(PSI31, 140)), None),
    "inspected with counts": (
        lambda: inference.fit(bs, Sample.from_intervals([0, 1, 2, 4], [1, 2, 4, np.inf], [3, 9, 7, 2])),
        None,
    ),
    "truncated": (lambda: inference.fit(bs, Sample(PSI31[10:90], truncation=(100, 165))), None),
    "boundary": (lambda: inference.fit(bs, Sample(range(1, 7), [1] * 5 + [0], [1] * 5 + [100])), None),
    "no failures": (
        lambda: inference.fit(stats.weibull_min, Sample([500] * 8, [0] * 8), fixed={"c": 2}),
        None,
    ),
    "fixed shape": (lambda: inference.fit(bs, PSI31, fixed={"alpha": 0.2}), None),
    "moments": (lambda: inference.fit(bs, PSI31, method="mm"), None),
    "free loc": (lambda: inference.fit(bs, PSI31, free_loc=True), None),
    "unbounded": (lambda: inference.fit(stats.weibull_min, [1, 1.1, 1.5, 3, 9, 30], free_loc=True), None),
    "log lives": (lambda: inference.fit(bsstats.sinh_normal, np.log(datasets.load_weibull_mixture())), None),
    "cure": (lambda: inference.fit(with_cure(bs), datasets.load_circuits()), None),
    "staircase": (_staircase, None),
    "formula": (motors, {"celsius": [130, 180]}),
    "formula without X": (motors, None),
    "spectrum": (motors, DAY),
    "two loads": (motors, [DAY, Load([1], {"celsius": 180})]),
    "arrays": (_scattered, [1.5, 1.5]),
    "arrays without X": (_scattered, None),
    "varying scatter": (
        lambda: regression.from_formula(bs, "time ~ arrhenius(celsius)", MOTORS, "failed", shape="celsius"),
        {"celsius": 180},
    ),
    "fatigue limit": (lambda: regression.fit_fatigue_limit(bs, cycles(), STRESS), {"stress": [190, 260]}),
    "random limit": (_random_limit, {"stress": 260}),
    "curve": (
        lambda: regression.fit_curve(bs, cycles(), STRESS, _stromeyer, {"a": 20, "b": -2, "c": 150}),
        {"stress": 260},
    ),
    "knee": (lambda: regression.fit_strength_curve(bs, cycles(), STRESS), {"stress": 260}),
    "step stress": (step_stress, {"volts": 20}),
    "step stress without X": (step_stress, None),
    "cure by lot": (_lots, {"lot": ["A", "B"]}),
    "modes": (pump, None),
    "from JSON": (lambda: inference.from_json(motors().to_json(), trust_formula=True), {"celsius": 180}),
    "from a pickle": (lambda: pickle.loads(pickle.dumps(pump())), None),
}


@cache
def result_of(kind):
    """The result, fitted in silence, and the options that give its conditions."""
    make, X = KINDS[kind]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return make(), {} if X is None else {"X": X}
