"""The coverage study's tests of varying loads, random limits, users' curves, modes, mixtures and cure.

Their true laws are written out here, without the package's life models.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import integrate, optimize, stats

from bsstats import bs, with_cure
from bsstats._data.rows import RUNNING
from bsstats._distributions.lifetimes import require_distribution
from bsstats._estimation.conditions import Conditions
from bsstats._estimation.family_model.model import FamilyModel
from bsstats._estimation.life_model import Part
from bsstats._estimation.loads.steps import Steps, load_column
from bsstats._estimation.models.curve import COLUMNS, Curve
from bsstats._estimation.models.failure_modes import FailureModes
from bsstats._estimation.models.mixture.model import Mixture
from bsstats._estimation.models.random_limit.model import RandomLimit
from bsstats._estimation.models.user_function import UserFunction
from bsstats.inference._intervals import targets
from bsstats.inference._intervals.compound import ShapeAt
from studies.coverage_designs import BS, WEIBULL, Test, at_time, complete, run_outs, s_n_curve, stopped


def root_of(cdf, q):
    return np.exp(optimize.brentq(lambda y: cdf(np.exp(y)) - q, -30, 60, xtol=1e-12))


def with_ones(column):
    return np.column_stack([np.ones(len(column)), column])


# Varying loads.


@dataclass
class UnderLoad:
    """Lives under steps of stress, with log scale = intercept + slope * log(stress)."""

    law: object
    line: tuple
    durations: np.ndarray
    stresses: np.ndarray
    repeat: bool
    mixing: float = 0.0

    def steps(self):
        durations = np.append(self.durations[:-1], self.durations[-1] if self.repeat else np.inf)
        matrices = {"scale": with_ones(np.log(self.stresses))}
        return Steps(durations, matrices, self.repeat, np.zeros(len(durations), bool), self.mixing)

    def ppf(self, q):
        damage = np.append(0, np.cumsum(self.durations / np.exp(self.steps().matrices["scale"] @ self.line)))
        ends, reached = np.append(0, np.cumsum(self.durations)), self.law.ppf(q)
        if self.repeat:
            return reached // damage[-1] * ends[-1] + np.interp(reached % damage[-1], damage, ends)
        beyond = np.maximum(reached - damage[-1], 0) * self.durations[-1] / (damage[-1] - damage[-2])
        return np.interp(reached, damage, ends) + beyond


@dataclass
class InTurn:
    """Units that take the laws in turn."""

    laws: list

    def rvs(self, size, random_state):
        shares = random_state.random(size)
        return np.column_stack([self.laws[n % len(self.laws)].ppf(own) for n, own in enumerate(shares.T)])


def loaded_test(law, line, programmes, repeat, size, stop, at, mixing=0.0):
    dist = require_distribution(law.dist)
    loads = [
        UnderLoad(law, line, np.array(own, float), np.array(stresses), repeat, mixing)
        for own, stresses in programmes
    ]
    column = load_column(load.steps() for load in loads)[np.arange(size) % len(loads)]
    last = np.array([steps.matrices["scale"][n % len(steps.idle)] for n, steps in enumerate(column)])
    model = FamilyModel(dist._family, {"loc": 0.0}, Conditions(loads=column))
    model = model.with_designs({"scale": (["intercept", "slope"], last, True)}, np.ones(size))
    asked = law.dist(*law.args, scale=np.exp(line[0] + line[1] * np.log(at)))
    return Test(
        dist, model, size, InTurn(loads), asked, at_time(stop), Conditions({"scale": with_ones(np.log([at]))})
    )


def step_stress(law, size):
    """Four steps, each of which ends about a quarter of the units. B10 is asked below the first."""
    return loaded_test(law, (12, -4), [([5000, 600, 250, 150], [2, 3, 4, 5])], False, size, 5950, 1.7)


def block_programme(size):
    programmes = [([9, 1], [300, high]) for high in (330, 420, 520)]
    programmes = [(np.array(own) * 7.3, stresses) for own, stresses in programmes]
    return loaded_test(BS, (41, -6), programmes, True, size, 1000, 280)


def spectrum_test(size):
    """One spectrum at three peaks. The true lives run through its levels in turn, in very short blocks."""
    programmes = [([0.9, 0.09, 0.01], peak * np.array([0.4, 0.7, 1])) for peak in (450, 550, 700)]
    return loaded_test(BS, (41, -6), programmes, True, size, 15_000, 250, mixing=1.0)


def under_spectrum():
    """An ordinary S-N test, asked about a spectrum that repeats some ten times."""
    load = UnderLoad(BS, (40, -6), np.array([60.0, 9, 1]), np.array([230, 300, 420]), True)
    test = s_n_curve(BS, 5, run_outs)
    return replace(test, asked=load, conditions=replace(test.conditions, loads=load_column([load.steps()])))


# A random fatigue limit.


@dataclass
class WithRandomLimit:
    law: object
    limit: object
    line: tuple
    stress: np.ndarray

    def scale(self, limit):
        return np.exp(self.line[0]) * np.maximum(self.stress - limit, 1e-20) ** self.line[1]

    def rvs(self, size, random_state):
        limits = self.limit.rvs(size, random_state=random_state)
        return self.law.rvs(size, random_state=random_state) * self.scale(limits)

    def cdf(self, t):
        below = self.limit.cdf(self.stress)
        return integrate.quad(lambda p: self.law.cdf(t / self.scale(self.limit.ppf(p))), 0, below)[0]

    def ppf(self, q):
        return root_of(self.cdf, q)


def random_limit(levels, each, stop, at, law=stats.lognorm(0.29)):  # noqa: B008
    """The curve and the limits are near those of the laminate panels."""
    limit, line, stress = stats.lognorm(0.0314, scale=214), (30.27, -5.1), np.repeat(levels, each) * 1.0
    dist, limit_dist = map(require_distribution, (law.dist, limit.dist))
    stresses = Conditions({"stress": stress[:, None]})
    model = RandomLimit.of(dist._family, stresses, {}, np.ones(len(stress)), limit_dist=limit_dist)
    tested, asked = (WithRandomLimit(law, limit, line, own) for own in (stress, at))
    conditions = model.main.conditions_from({"stress": np.array([[at * 1.0]])})
    tenth = targets.Target(targets.limit_quantile, np.array([[targets.log_odds(0.1)]]), conditions)
    return Test(
        dist, model, len(stress), tested, asked, at_time(stop), conditions, own=(tenth, limit.ppf(0.1))
    )


# The user's curve.


def equivalent_stress(peak, ratio, a, b, power, threshold):
    return a + b * np.log(peak * (1 - ratio) ** power - threshold)


def mean_stress_curve(each):
    """Four peak stresses at each of three ratios, with run-outs. B10 is asked below the mildest."""
    true = {"a": 25.0, "b": -2.5, "power": 0.6, "threshold": 180.0}
    rows = np.array([(peak, ratio) for ratio in (-1, 0, 0.4) for peak in (300, 350, 420, 520)] * each)
    model = Curve(
        bs._family,
        {"loc": 0.0},
        Conditions({COLUMNS: rows}),
        function=UserFunction(equivalent_stress, ("peak", "ratio"), tuple(true)),
        reference=true,
        tested=np.unique(rows[rows[:, 0] > 300], axis=0),
    ).with_designs({"scale": ((), np.empty((len(rows), 0)), False)}, np.ones(len(rows)))
    at = np.array([[215.0, 0.0]])
    tested, asked = (bs(0.4, scale=np.exp(equivalent_stress(*own, **true))) for own in (rows.T, at[0]))
    own = targets.parameter("power"), true["power"]
    return Test(
        bs, model, len(rows), tested, asked, at_time(1e7), model.main.conditions_from({COLUMNS: at}), own=own
    )


# Failure modes.


@dataclass
class InSeries:
    """Draws have a last axis with each mode's own life."""

    laws: list

    def rvs(self, size, random_state):
        return np.stack([law.rvs(size, random_state=random_state) for law in self.laws], axis=-1)

    def sf(self, t):
        return np.prod([law.sf(t) for law in self.laws], axis=0)

    def ppf(self, q):
        return root_of(lambda t: 1 - self.sf(t), q)

    def share_of_first(self, t):
        return integrate.quad(lambda u: self.laws[0].pdf(u) * InSeries(self.laws[1:]).sf(u), 0, t)[0]


@dataclass
class StoppedBetween:
    """Each unit is suspended at a random time between two."""

    low: float
    high: float

    def __call__(self, lives, law, rng):
        rows = stopped(lives.min(axis=-1), rng.uniform(self.low, self.high, lives.shape[:-1]))
        return replace(rows, causes=np.where(rows.high < np.inf, lives.argmin(axis=-1), RUNNING))


def failure_modes(laws, size):
    """Some 30% of the units fail, as with the shock absorbers."""
    dists, system = tuple(require_distribution(law.dist) for law in laws), InSeries(laws)
    model = FailureModes(
        tuple(Part(n, dist, FamilyModel(dist._family, {"loc": 0.0})) for n, dist in enumerate(dists))
    )
    share = targets.Target(targets.incidence, np.array([[20.0, 0]])), system.share_of_first(20)
    return Test(dists[0], model, size, system, system, StoppedBetween(6, 30), own=share)


WEIBULL_MODES = [stats.weibull_min(3.4, scale=31), stats.weibull_min(2.8, scale=41)]
BS_MODES = [bs(0.62, scale=32), bs(0.77, scale=45)]
THREE_MODES = [stats.weibull_min(0.8, scale=300), bs(0.3, scale=28), stats.lognorm(0.8, scale=60)]


# Mixed populations.


@dataclass
class Mixed:
    """A `weak` population with this share of the units, and the `main` one."""

    weak: object
    main: object
    share: float

    def rvs(self, size, random_state):
        lives = (law.rvs(size, random_state=random_state) for law in (self.weak, self.main))
        return np.where(random_state.random(size) < self.share, *lives)

    def cdf(self, t):
        return self.share * self.weak.cdf(t) + (1 - self.share) * self.main.cdf(t)

    def ppf(self, q):
        return root_of(self.cdf, q)


def mixture(life, size, stop=np.inf):
    dists = [require_distribution(law.dist) for law in (life.weak, life.main)]
    model = Mixture(
        tuple(Part(n, dist, FamilyModel(dist._family, {"loc": 0.0})) for n, dist in enumerate(dists))
    )
    plan = complete if stop == np.inf else at_time(stop)
    return Test(dists[0], model, size, life, life, plan, own=(targets.parameter("0:share"), life.share))


APART = Mixed(bs(0.5, scale=100), bs(0.25, scale=900), 0.25)
OVERLAPPING = Mixed(stats.weibull_min(2, scale=400), stats.weibull_min(5, scale=1000), 0.4)


# Cure by group.


def cure_by_lot(each, stop, fractions=(0.26, 0.65)):
    dist, lots = with_cure(bs), with_ones(np.repeat([0.0, 1], each))
    columns = {
        "scale": (["intercept"], lots[:, :1], True),
        "cure": (["cure:intercept", "cure:lot"], lots, True),
    }
    model = FamilyModel(dist._family, {"loc": 0.0}).with_designs(columns, np.ones(2 * each))
    conditions = Conditions({"scale": lots[-1:, :1], "cure": lots[-1:]})
    own = ShapeAt(None, np.array([["cure"]], object), Conditions({"cure": lots[:1]})), fractions[0]
    tested, asked = dist(0.5, np.repeat(fractions, each)), dist(0.5, fractions[1])
    return Test(dist, model, 2 * each, tested, asked, at_time(stop), conditions, own=own)


TESTS = {
    "loads": {
        "S-N curve, n = 20, asked under a spectrum": under_spectrum(),
        "Step stress, Weibull, n = 12": step_stress(WEIBULL, 12),
        "Step stress, `bs`, n = 40": step_stress(BS, 40),
        "Three block programmes, n = 18": block_programme(18),
        "Three block programmes, n = 45": block_programme(45),
        "A spectrum at three peaks, n = 12": spectrum_test(12),
        "A spectrum at three peaks, n = 45": spectrum_test(45),
    },
    "random limit": {
        "Random limit, 25 at each of five levels": random_limit([270, 280, 300, 340, 380], 25, 21000, 270),
        "Random limit, 8 at each of four levels": random_limit([222, 240, 280, 380], 8, 1e9, 230, bs(0.29)),
    },
    "curve": {
        "Equivalent-stress curve, n = 24": mean_stress_curve(2),
        "Equivalent-stress curve, n = 60": mean_stress_curve(5),
    },
    "modes": {
        "Two Weibull modes, n = 38": failure_modes(WEIBULL_MODES, 38),
        "Two `bs` modes, n = 38": failure_modes(BS_MODES, 38),
        "Three modes of three families, n = 150": failure_modes(THREE_MODES, 150),
    },
    "mixtures": {
        "Well separated, `bs`, n = 40": mixture(APART, 40),
        "Well separated, `bs`, n = 120, stopped at 1,000": mixture(APART, 120, 1000),
        "Well separated, four weak units expected in 80": mixture(replace(APART, share=0.05), 80),
        "Overlapping, Weibull, n = 100": mixture(OVERLAPPING, 100),
        "Overlapping, Weibull, n = 300, stopped at 1,100": mixture(OVERLAPPING, 300, 1100),
    },
    "cure by group": {
        "Two lots of 25, stopped at 4": cure_by_lot(25, 4),
        "Two lots of 25, stopped at 1.5": cure_by_lot(25, 1.5),
        "Two lots of 60, stopped at 4": cure_by_lot(60, 4),
    },
}
