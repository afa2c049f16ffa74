"""The kinds of result on which every law is tested. A new model, or new data, is one entry in KINDS.

An entry is a function that fits a table, the table, and a few TRAITS. The laws then change the table and
put the QUESTIONS of asking.py to its fits. Try one with `BSSTATS_ALL_LAWS=1 pytest tests/laws -m "" -k NAME`.

Tables that are not `Published` or from `datasets` are invented or simulated.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from bsstats import Sample, bs, bs_t, datasets, inference, regression, with_cure
from bsstats.regression import Load
from tests.kinds import MOTORS, PSI31, STRESS, cycles
from tests.plain_strength import coffin_manson, knee, life_at

weibull, lognorm = stats.weibull_min, stats.lognorm


TRAITS = {
    "quick": "it is in the usual run, and not only in the thorough one",
    "regression": 'it takes X={"stress": ...}',
    "loads": "it takes a Load too",
    "rests": "a stress of 0 does no damage",
    "limit": "it has a fatigue limit",
    "modes": 'it has failure modes, of which one is "mode 2"',
    "mixture": "it has two components",
    "simulated": "its default bounds are, so only its tolerance limit is asked by default",
    "slow default": "even that is asked only if BSSTATS_ALL_LAWS is set",
    "costly": "even its profile bounds take long, so it gets few questions",
    "not mean": "it has no mean",
    "not forecast": "it gives no forecast",
    "fixed shape": "no free parameter is left when the scale is held",
    "least squares": "it is not fitted by maximum likelihood",
    "no failures": "it has bounds and no estimates",
}


@dataclass(frozen=True)
class Published:
    """A table that the `outside` fixture reads."""

    name: str


@dataclass(frozen=True, eq=False)
class Kind:
    #: Takes the table, and `fixed=`.
    fit: Callable
    #: `time` and `failed`, or `low` and `high`; optionally `count`, `entry`, `stress` and what `fit` reads.
    table: dict | Published
    #: The parameters to ask about.
    parameters: tuple = ()
    #: The same model by another route.
    twin: Callable | None = None
    #: Some of TRAITS, with commas between them.
    traits: str = ""
    #: Where to ask, if the table has no stresses: a range of stress, or three rows of other columns.
    at: dict | None = None
    #: A stress below those tested. With a limit, one where life is endless at the estimate but not the bound.
    service: float | None = None

    def __post_init__(self):
        assert set(self.traits.split(", ")) <= {"", *TRAITS}, f"unknown trait in {self.traits!r}"

    def has(self, trait):
        return trait in self.traits.split(", ")


def sample(table):
    window = (table["entry"], None) if "entry" in table else None
    if "low" in table:
        return Sample.from_intervals(table["low"], table["high"], table["count"], window)
    return Sample(table["time"], table["failed"], table["count"], truncation=window)


def stopped(lives, end, **columns):
    return {"time": np.minimum(lives, end), "failed": np.less(lives, end), **columns}


def plain(dist, held=None, free_loc=False):
    def fit(table, fixed=None):
        fixed = (held or {}) | (fixed or {})
        return inference.fit(dist, sample(table), fixed=fixed, free_loc=free_loc and "loc" not in fixed)

    return fit


def formula(dist, terms="log(stress)", load=None, **options):
    def fit(table, fixed=None):
        more = {"load": load(table)} if load else {}
        more |= {"truncation": (table["entry"], None)} if "entry" in table else {}
        return regression.from_formula(
            dist, f"time ~ {terms}", table, "failed", "count", fixed=fixed, **more, **options
        )

    return fit


def of_stress(fit, dist, **options):
    return lambda table, fixed=None: fit(dist, sample(table), table["stress"], fixed=fixed, **options)


def with_limit(dist, **options):
    return of_stress(regression.fit_fatigue_limit, dist, **options)


def users_curve(dist, log_scale, **start):
    return lambda table, fixed=None: regression.fit_curve(
        dist, sample(table), {"stress": table["stress"]}, log_scale, start, fixed=fixed
    )


def basquin(stress, a, b):
    return a + b * np.log(stress)


def stromeyer(stress, a, b, d):
    return a + b * np.log(stress - d)


def modes(dist):
    return lambda table, fixed=None: inference.fit_modes(
        dist, sample(table), [f"mode {mode:g}" for mode in table["mode"]], fixed=fixed
    )


def in_batches(dist):
    return lambda table, fixed=None: inference.fit(dist, sample(table), batch=table["heat"], fixed=fixed)


def _steps(table):
    return [Load([hold, hold, hold, np.inf], {"stress": [20, 25, 30, 35]}) for hold in table["hold"]]


def _under_blocks(order, factor):
    def loads(table):
        shares, levels = np.array([0.9, 0.09, 0.01])[order], np.array([0.2, 0.5, 1])[order]
        units = zip(table["hold"], table["peak"])
        return [Load(factor * hold * shares, {"stress": peak * levels}, repeat=True) for hold, peak in units]

    return formula(lognorm, load=loads)


def _trials(stress, failed):
    return {"low": np.where(failed, 0, stress), "high": np.where(failed, stress, np.inf)}


def _draw(dist, *shapes, **options):
    return dist.rvs(*shapes, **options, random_state=1)


_LEVELS = np.repeat([200.0, 250, 320, 400], 6)
_LINE = _draw(bs, 0.4, scale=1e6 * (_LEVELS / 200) ** -5)
_KNEE = {
    "stress": np.repeat([230, 260, 300, 400], 3),
    "time": 1e3 * np.array([1480, 790, 1150, 330, 210, 290, 118, 76, 104, 31, 19, 26]),
}
_NINE = {"stress": np.repeat([300, 350, 400], 3), "time": [910, 1210, 1540, 370, 440, 610, 140, 190, 220]}
_SPECTRUM = {
    "peak": np.repeat([300, 400, 500], 4),
    "hold": np.full(12, 1000),
    "time": np.ravel(
        [
            [1210437, 3304129, 2088316, 4671552],
            [402718, 1190364, 655241, 871903],
            [139655, 431287, 250118, 318842],
        ]
    ),
}
_STEPPED = {
    "hold": np.repeat([20, 200], 8),
    "time": [95, 112, 124, 131, 146, 158, 177, 205, 330, 395, 430, 455, 480, 510, 560, 612],
}
_STAIRCASE = _trials(
    [500, 520, 500, 480, 500, 520, 500, 520, 540, 520, 500, 520, 540, 520, 500],
    [0, 1, 1, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 1, 0],
)
_LOT = np.repeat(["A", "B"], 30)
_DEFECTS = np.where(np.arange(60) < 14, _draw(bs, 0.5, scale=100, size=60), np.inf)
_CRACK, _SEAL = _draw(bs, 0.3, scale=900, size=60), 1500 * np.random.default_rng(0).weibull(1.3, 60)
_SCATTERED_LIMITS = cycles(_draw(lognorm, 0.08, scale=210, size=len(STRESS)))
_WOEHLER_STRESS, _STRAINS = np.repeat([275.0, 295, 320, 380, 460], 5), np.repeat([1.5, 2, 3, 6, 15], 4) / 1e3
_WOEHLER = life_at(lambda n: knee(n, 300, 1e6, 6, 25), _WOEHLER_STRESS / _draw(bs, 0.05, size=25))
_STRAIN_LIVES = life_at(
    lambda n: coffin_manson(n, 0.005, -0.09, 0.4, -0.58), _STRAINS / _draw(bs, 0.08, size=20)
)
_HEATS = np.arange(24) % 4
_HEAT_FACTORS = np.exp([-0.5, 0.1, 0.6, -0.1])[_HEATS]
_CIRCUITS = datasets.load_circuits()

_SHAPE_AND_SCALE, _SLOPE = ("alpha", "scale"), ("log(stress)",)
_S_N = "regression, loads, rests"

KINDS = {
    # One sample
    "complete": Kind(plain(bs), {"time": PSI31[::5]}, _SHAPE_AND_SCALE, traits="quick"),
    "exact lognormal": Kind(plain(lognorm), {"time": PSI31[::12]}, ("s", "scale")),
    "censored": Kind(plain(weibull), stopped(PSI31[::3], 140.5), ("c", "scale"), traits="quick"),
    "rounded, with ties": Kind(plain(bs), stopped(PSI31[::3].round(-1), 150), _SHAPE_AND_SCALE),
    "inspected, with counts": Kind(
        plain(bs),
        {"low": [0, 1, 2, 4], "high": [1, 2, 4, np.inf], "count": [3, 9, 7, 2]},
        _SHAPE_AND_SCALE,
        traits="quick",
    ),
    "late entry": Kind(
        plain(weibull), stopped(PSI31[20::2], 155.5, entry=np.resize([0, 60, 100], 41)), ("c", "scale")
    ),
    "two failures": Kind(
        plain(weibull),
        {"time": [410, 520, 520], "failed": [1, 1, 0], "count": [1, 1, 8]},
        ("c",),
        traits="simulated",
    ),
    "1e8 suspensions": Kind(
        plain(weibull),
        {"time": [100, 200, 300, 400], "failed": [1, 1, 1, 0], "count": [1, 1, 1, 1e8]},
        ("c",),
        traits="simulated",
    ),
    "boundary": Kind(
        plain(bs), stopped(np.arange(1, 7), 6, count=[1, 1, 1, 1, 1, 100]), ("alpha",), traits="simulated"
    ),
    "wrong model": Kind(plain(bs), {"time": datasets.load_weibull_mixture()}, _SHAPE_AND_SCALE),
    "Weibayes": Kind(
        plain(weibull, {"c": 2}),
        {"time": [400, 500, 550, 600, 700], "failed": [1, 1, 0, 0, 0]},
        ("scale",),
        traits="fixed shape",
    ),
    "contradicted shape": Kind(
        plain(bs, {"alpha": 0.5}),
        {"time": [150, 220, 300, 1000], "failed": [1, 1, 1, 0], "count": [1, 1, 1, 7]},
        ("scale",),
        traits="fixed shape, quick",
    ),
    "no failures": Kind(
        plain(weibull, {"c": 2}),
        {"time": [500, 800], "failed": [0, 0], "count": [5, 3]},
        ("scale",),
        traits="fixed shape, no failures, quick",
    ),
    "free loc": Kind(plain(bs, free_loc=True), {"time": PSI31}, ("loc",), traits="simulated, slow default"),
    "second shape": Kind(plain(bs_t), {"time": PSI31[::2]}, ("scale",), traits="simulated, costly, not mean"),
    "cure": Kind(
        plain(with_cure(bs)),
        {"low": _CIRCUITS.low, "high": _CIRCUITS.high, "count": _CIRCUITS.weights},
        ("cure",),
        traits="simulated, not mean",
    ),
    "staircase": Kind(plain(bs), _STAIRCASE, ("scale",), traits="simulated"),
    "modes": Kind(
        modes({"mode 1": bs, "mode 2": weibull}),
        stopped(np.minimum(_CRACK, _SEAL), 1000, mode=np.where(_CRACK < _SEAL, 1, 2)),
        ("mode 2:c",),
        traits="modes, quick",
    ),
    "mixture": Kind(
        lambda table, fixed=None: inference.fit_mixture([bs, bs], sample(table), fixed=fixed),
        stopped(_draw(bs, 0.3, scale=np.resize([150, 900, 900], 60)), 1200),
        ("1:share", "2:alpha"),
        traits="mixture",
    ),
    "batches": Kind(
        in_batches(weibull),
        stopped(_draw(weibull, 4, scale=100 * _HEAT_FACTORS), 150, heat=_HEATS),
        ("c", "batch_sd"),
        traits="simulated, not forecast",
    ),
    # Regressions
    "line": Kind(
        formula(bs),
        stopped(_LINE, 1e6, stress=_LEVELS),
        ("alpha", *_SLOPE),
        twin=users_curve(bs, basquin, a=30, b=-4),
        traits=f"{_S_N}, quick",
    ),
    "line, rounded, entered late": Kind(
        formula(weibull),
        stopped(_LINE.round(-4), 1e6, stress=_LEVELS, entry=np.resize([0, 5e3], 24)),
        _SLOPE,
        traits="regression, simulated, slow default",
    ),
    "least squares": Kind(
        formula(lognorm, method="least-squares"), _NINE, _SLOPE, traits="regression, least squares"
    ),
    "a level of run-outs": Kind(
        formula(bs, "arrhenius(stress)"),
        {"time": MOTORS["time"], "failed": MOTORS["failed"], "stress": MOTORS["celsius"]},
        ("arrhenius(stress)",),
        traits="regression, loads",
    ),
    "varying scatter": Kind(
        formula(bs, shape="log(stress)"), stopped(_LINE, 1e6, stress=_LEVELS), _SLOPE, traits="regression"
    ),
    "fatigue limit": Kind(
        with_limit(bs),
        _KNEE,
        ("limit",),
        twin=users_curve(bs, stromeyer, a=20, b=-2, d=150),
        traits=f"{_S_N}, limit, simulated",
        service=195,
    ),
    "user's curve": Kind(
        users_curve(bs, stromeyer, a=20, b=-2, d=150),
        _KNEE,
        ("d",),
        traits="regression, simulated, slow default",
    ),
    "random limit": Kind(
        of_stress(regression.fit_random_fatigue_limit, bs),
        {"low": _SCATTERED_LIMITS.low, "high": _SCATTERED_LIMITS.high, "stress": STRESS},
        traits=f"{_S_N}, limit, simulated, costly, not mean",
        service=185,
    ),
    "knee": Kind(
        of_stress(regression.fit_strength_curve, bs),
        stopped(_WOEHLER, 3e7, stress=_WOEHLER_STRESS),
        ("k1",),
        traits=f"{_S_N}, simulated, slow default, costly, not mean",
    ),
    "strain-life": Kind(
        of_stress(regression.fit_strength_curve, bs, curve="coffin-manson"),
        stopped(_STRAIN_LIVES, 1e7, stress=_STRAINS),
        ("plastic_exponent",),
        traits=f"{_S_N}, simulated, slow default, costly",
    ),
    "step stress": Kind(
        formula(bs, load=_steps),
        _STEPPED,
        _SLOPE,
        traits="regression, simulated, slow default",
        at={"stress": [20, 35]},
    ),
    "failures in the last step": Kind(
        formula(bs, load=_steps),
        {"hold": np.full(8, 20), "time": _STEPPED["time"][:8]},
        _SLOPE,
        traits="regression, simulated, costly",
        at={"stress": [20, 35]},
    ),
    "tested under a spectrum": Kind(
        _under_blocks(np.s_[:], 1),
        _SPECTRUM,
        _SLOPE,
        twin=_under_blocks(np.s_[::-1], 7),
        traits="regression, simulated, slow default",
        at={"stress": [150, 300]},
    ),
    "cure by lot, one without failures": Kind(
        formula(with_cure(bs), "1", cure="lot"),
        stopped(_DEFECTS, 400, lot=_LOT),
        ("alpha",),
        traits="simulated, slow default, not mean",
        at={"lot": ["A", "B", "A"]},
    ),
    "line in batches": Kind(
        formula(bs, batch="heat"),
        stopped(_LINE * _HEAT_FACTORS, 1.5e6, stress=_LEVELS, heat=_HEATS),
        _SLOPE,
        traits="regression, simulated, slow default, costly, not forecast",
    ),
    # Real tests
    "locomotive controls": Kind(plain(bs), Published("locomotive_controls"), _SHAPE_AND_SCALE),
    "turbine cracks": Kind(plain(weibull), Published("turbine_cracks"), ("c", "scale")),
    "manganese": Kind(plain(lognorm), Published("manganese"), ("s", "scale")),
    "generator fans": Kind(
        plain(bs), Published("generator_fans"), ("alpha",), traits="simulated, slow default"
    ),
    "bearing cage": Kind(plain(weibull), Published("bearing_cage"), ("c", "scale")),
    "shock absorbers": Kind(
        modes(weibull), Published("shock_absorbers"), ("mode 2:c",), traits="modes, simulated, slow default"
    ),
    "McCool's steel": Kind(formula(weibull), Published("mccool_steel"), _SLOPE, traits="regression"),
    "laminate panel": Kind(
        with_limit(lognorm),
        Published("laminate_panel"),
        ("limit",),
        twin=users_curve(lognorm, stromeyer, a=30, b=-5, d=200),
        traits="regression, limit",
    ),
    "superalloy": Kind(
        with_limit(lognorm, varying_scatter=True),
        Published("superalloy"),
        ("limit",),
        traits="regression, limit, simulated, slow default",
    ),
}
