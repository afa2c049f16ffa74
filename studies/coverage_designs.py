"""The simulated tests of the coverage study."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import stats

import bsstats
from bsstats import bs, with_cure
from bsstats._data.rows import Rows
from bsstats._distributions.lifetimes import require_distribution
from bsstats._estimation.conditions import Conditions
from bsstats._estimation.family_model.model import FamilyModel
from bsstats._estimation.life_model import LifeModel
from bsstats._estimation.models.fatigue_limit import FatigueLimit

# Plans of observation. Each turns the lives of a batch of samples into rows.


def complete(times, life, rng):
    return Rows(times, times)


def stopped(times, stop):
    return Rows(np.minimum(times, stop), np.where(times > stop, np.inf, times))


def at_time(stop):
    return lambda times, life, rng: stopped(times, stop)


def at_failure(count):
    return lambda times, life, rng: stopped(times, np.sort(times, axis=1)[:, count - 1, None])


def logged_late(count, delay):
    """Stopped at a failure, and the survivors' time written down this share later."""

    def plan(times, life, rng):
        rows = at_failure(count)(times, life, rng)
        return Rows(np.where(rows.high < np.inf, rows.low, rows.low * (1 + delay)), rows.high)

    return plan


def at_share(share):
    return lambda times, life, rng: stopped(times, life.ppf(share))


def at_random(times, life, rng):
    return stopped(times, 1.3 * life.rvs(times.shape, random_state=rng))


def inspected(times, life, rng):
    visits = np.concatenate([[-np.inf], life.ppf([0.1, 0.25, 0.45, 0.65, 0.85]), [np.inf]])
    cell = np.searchsorted(visits, times)
    return Rows(visits[cell - 1], visits[cell])


def late_entry(times, life, rng):
    unseen = np.linspace(0.001, 0.3, times.shape[1])[None]
    times = life.ppf(unseen + (1 - unseen) * life.cdf(times))
    return Rows(times, times, None, life.ppf(unseen), np.inf + unseen)


def run_outs(times, life, rng):
    return stopped(times, life.median().max())


@dataclass
class Test:
    """The true law of the units tested and of the unit asked about, the model to fit, and the plan."""

    dist: object
    model: LifeModel
    size: int
    tested: object
    asked: object
    plan: Callable
    #: The covariates of the unit asked about.
    conditions: Conditions = field(default_factory=Conditions)
    #: The true values of the parameters that can be asked about.
    params: dict = field(default_factory=dict)
    #: A target that only this model has, and its true value.
    own: tuple = ()
    estimator: str = "mle"


def one_sample(law, size, plan, fixed=(), free_loc=False):
    dist = require_distribution(law.dist)
    params = dict(zip(dist._family.shape_names, law.args))
    held = {name: params[name] for name in fixed}
    held |= {"loc": 0.0} if dist._family.lifetime and not free_loc else {}
    return Test(dist, FamilyModel(dist._family, held).identified(), size, law, law, plan, params=params)


def linear(law, X, coefficients, plan):
    """The last row of X is the one asked about."""
    dist, scale = require_distribution(law.dist), np.exp(X @ coefficients)
    names = [f"x{column}" for column in range(X.shape[1])]
    tested, asked = (law.dist(*law.args, scale=own) for own in (scale[:-1], scale[-1]))
    model = FamilyModel(dist._family, {"loc": 0.0}).with_designs(
        {"scale": (names, X[:-1], True)}, np.ones(len(X) - 1)
    )
    params = dict(zip(dist._family.shape_names, law.args))
    return Test(dist, model, len(X) - 1, tested, asked, plan, Conditions({"scale": X[-1:]}), params)


def s_n_curve(law, each, plan):
    """Specimens at four stresses, asked about a stress 17% below the lowest."""
    stress = [*np.repeat([300, 340, 380, 420], each), 250]
    return linear(law, np.column_stack([np.ones(len(stress)), np.log(stress)]), [40, -6], plan)


def fleet_at_four_stresses():
    """Each unit has its own age, and seldom does one fail but at the highest stress. It is asked at 250."""
    stress = np.append(np.repeat([200, 250, 320, 400], [60, 60, 10, 10]), 250)

    def plan(times, life, rng):
        return stopped(times, rng.uniform(1e4, 8e4, times.shape))

    X = np.column_stack([np.ones(len(stress)), np.log(stress / 200)])
    return linear(bs(0.4), X, [np.log(1e6), -5], plan)


def groups(count, size, plan):
    X = np.eye(count)[np.append(np.repeat(np.arange(count), size), 0)]
    return linear(BS, np.column_stack([np.ones(len(X)), X[:, 1:]]), np.zeros(count), plan)


def fatigue_limit(limit, each=6, at=380.0, stop=1e7, varying=False):
    """Lognormal lives with a log median of 18.4 - 1.5 log(stress - limit), at 500, 440, 400 and 370."""
    dist, stress = require_distribution(stats.lognorm), np.repeat([500, 440, 400, 370.0], each)

    def law(stress):
        scale = np.exp(18.4) * np.maximum(stress - limit, 1e-100) ** -1.5
        return stats.lognorm(0.35 * (stress / 430) ** (-3.0 * varying), scale=scale)

    model = FatigueLimit.of(
        dist._family, Conditions({"stress": stress[:, None]}), {}, np.ones(len(stress)), varying
    )
    conditions = model.main.conditions_from({"stress": np.array([[at]])})
    return Test(
        dist, model, len(stress), law(stress), law(at), at_time(stop), conditions, {"s": 0.35, "limit": limit}
    )


def _named(law):
    return f"`{law.dist.name}({', '.join(map(str, law.args))})`"


def _each(laws):
    return {_named(law): one_sample(law, 40, at_share(0.7)) for law in laws}


BS, WEIBULL, LOGNORMAL = bs(0.5), stats.weibull_min(2), stats.lognorm(0.5)

#: The tests by group and title.
TESTS = {
    "complete": {
        f"{_named(bs(alpha))}, n = 10": one_sample(bs(alpha), 10, complete) for alpha in (0.15, 0.5, 1.2)
    },
    "censored": {
        "n = 20, stopped at the 10th failure": one_sample(BS, 20, at_failure(10)),
        "n = 20, at the 5th": one_sample(BS, 20, at_failure(5)),
        "n = 50, at the 3rd": one_sample(BS, 50, at_failure(3)),
        "n = 20, stopped at the median": one_sample(BS, 20, at_share(0.5)),
        "n = 20, at the 25% point": one_sample(BS, 20, at_share(0.25)),
        "n = 10, at the 80% point": one_sample(BS, 10, at_share(0.8)),
        "n = 100, at the 10% point": one_sample(BS, 100, at_share(0.1)),
        "n = 100, at the 5% point": one_sample(BS, 100, at_share(0.05)),
        "n = 20, random censoring": one_sample(BS, 20, at_random),
        "n = 30, five inspections": one_sample(BS, 30, inspected),
        "n = 20, late entry": one_sample(BS, 20, late_entry),
    },
    "regression": {
        "S-N curve, n = 20, with run-outs": s_n_curve(BS, 5, run_outs),
        "10 groups of 4, stopped at the 75% point": groups(10, 4, at_share(0.75)),
        "6 groups of 5, the same": groups(6, 5, at_share(0.75)),
        "40 groups of 3, complete": groups(40, 3, complete),
    },
    "fleet": {"140 units of scattered ages at four stresses": fleet_at_four_stresses()},
    "scipy": {
        f"{_named(law)}, {title}": one_sample(law, *rest)
        for law in (WEIBULL, LOGNORMAL)
        for title, *rest in (
            ("n = 10", 10, complete),
            ("n = 20, stopped at the 10th failure", 20, at_failure(10)),
            ("n = 20, stopped at the median", 20, at_share(0.5)),
        )
    },
    "few": {
        "`weibull_min(2)`, n = 20, stopped at the 2nd failure": one_sample(WEIBULL, 20, at_failure(2)),
        "`weibull_min(2)`, n = 20, at the 15% point": one_sample(WEIBULL, 20, at_share(0.15)),
        "`lognorm(0.5)`, n = 10, at the 4th failure": one_sample(LOGNORMAL, 10, at_failure(4)),
        "`bs(0.5)`, n = 3, complete": one_sample(BS, 3, complete),
        "`bs(0.5)`, n = 20, at the 15% point": one_sample(BS, 20, at_share(0.15)),
        "`bs(0.5)`, S-N curve of four specimens": s_n_curve(BS, 1, complete),
        "`weibull_min(2)`, shape fixed, n = 30, at the 7% point": one_sample(
            WEIBULL, 30, at_share(0.07), "c"
        ),
        "`bs(0.5)`, shape fixed, n = 10, random censoring": one_sample(BS, 10, at_random, ["alpha"]),
    },
    "late stop": {
        f"{_named(law)}, n = 10, stopped at failure {count}, logged {delay:.2%} late": one_sample(
            law, 10, logged_late(count, delay)
        )
        for law, count, delay in (
            (WEIBULL, 2, 0.0002),
            (WEIBULL, 2, 0.01),
            (WEIBULL, 2, 0.05),
            (BS, 3, 0.001),
            (LOGNORMAL, 5, 0.001),
        )
    },
    "least squares": {
        f"{_named(law)}, S-N curve of {4 * each}, by least squares": replace(
            s_n_curve(law, each, complete), estimator="least-squares"
        )
        for law, each in ((LOGNORMAL, 2), (BS, 2), (BS, 40))
    },
    "kernels": _each(
        [
            bsstats.bs_t(0.5, 4),
            bsstats.bs_slash(0.5, 2),
            bsstats.bs_contaminated(0.4, 0.2, 0.2),
            bsstats.bs_logistic(0.3),
            bsstats.bs_skew(0.5, 2),
            bsstats.bs_ph(0.5, 2),
            bsstats.bs_ph_logistic(0.3, 2),
            bsstats.bs_ph_cauchy(0.2, 2),
            bsstats.bs_ph_t(0.5, 2, 4),
            bsstats.bs_ph_pearson7(0.3, 2, 3, 1),
            bsstats.with_kernel(stats.laplace)(0.4),
            bsstats.with_kernel(stats.gumbel_l)(0.4),
            stats.fisk(3),
            stats.gamma(3),
            stats.invgauss(0.3),
        ]
    ),
    "transforms": _each(
        [bsstats.bs_mean(8), bsstats.gbs1(0.5, 0.3), bsstats.gbs2(2, 1.5), bsstats.sinh_normal(1)]
    ),
    "kernels with transforms": _each(
        [
            bsstats.gbs2_t(2, 1.5, 4),
            bsstats.gbs2_slash(2, 1.5, 2),
            bsstats.gbs2_contaminated(2, 1.5, 0.2, 0.2),
            bsstats.sinh_t(1, 4),
            bsstats.sinh_slash(1, 2),
            bsstats.sinh_contaminated(1, 0.2, 0.2),
            bsstats.sinh_skew(1, 2),
            bsstats.sinh_ph(1, 2),
        ]
    ),
    "free loc": {
        "`weibull_min(2, 50, 100)`, n = 30, free `loc`": one_sample(
            stats.weibull_min(2, loc=50, scale=100), 30, complete, free_loc=True
        ),
        "`bs(0.5, 50, 100)`, n = 30, free `loc`": one_sample(
            bs(0.5, loc=50, scale=100), 30, complete, free_loc=True
        ),
    },
    "cure": {
        f"`bs(0.5)` with 40% cured, n = 60, stopped at {stop}": one_sample(
            with_cure(bs)(0.5, 0.4), 60, at_time(stop)
        )
        for stop in (1.3, 4)
    },
    "fatigue limit": {
        "Limit 340: no run-out at the lowest level": fatigue_limit(340),
        "Limit 365.5: some run-outs there": fatigue_limit(365.5),
        "Limit 368: run-outs alone there": fatigue_limit(368),
        "Limit 368: the strength that 90% have at 1e7": fatigue_limit(368, at=371.39),
        "Limit 375, above the lowest level": fatigue_limit(375, at=390.0),
        "Limit 368, three specimens a level": fatigue_limit(368, each=3),
        "Limit 368, three a level, asked at 420": fatigue_limit(368, each=3, at=420.0),
        "Limit 365.5, varying scatter": fatigue_limit(365.5, varying=True),
        "Limit 340, 15 a level, asked at 350": fatigue_limit(340, each=15, at=350.0),
        "Limit 365.5, 15 a level": fatigue_limit(365.5, each=15),
    },
    "many failures": {
        "`bs(0.5)`, n = 3,000, stopped at the 4% point": one_sample(BS, 3000, at_share(0.04)),
        "`bs_ph(0.5, 2)`, n = 900, complete": one_sample(bsstats.bs_ph(0.5, 2), 900, complete),
        "`weibull_min(2, 50, 100)`, n = 900, free `loc`": one_sample(
            stats.weibull_min(2, loc=50, scale=100), 900, complete, free_loc=True
        ),
    },
}
