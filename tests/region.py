"""Awkward simulated fits, and a search of their likelihood regions that shares nothing with the package's.

The search is differential evolution on a plain likelihood, built from the public logpdf, logcdf and logsf.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from bsstats import Sample, bs, inference, regression
from bsstats._estimation.conditions import Conditions
from bsstats._numerics import quiet
from bsstats.inference._intervals import targets
from bsstats.inference._intervals.profile import Profile
from bsstats.inference._intervals.search.ends import ends
from bsstats.inference._intervals.search.region import region_of
from tests.catalogue import ORDINARY, OTHERS, named
from tests.oracle import with_warning

ROOT = stats.norm.ppf(0.975)
PLANS = ("complete", "time", "count", "random", "inspected", "late", "counts", "groups", "slope", "free loc")
UNIT_SHAPES = ("kappa", "fraction", "precision", "cure")


def awkward_fit(name, plan, rng):
    """A fit to a small sample in odd units, with the data, the design and one new row of it."""
    dist, size = named(name), int(rng.choice([6, 12, 20, 40]))
    if (name.startswith("sinh") or (name in OTHERS and plan == "free loc")) and plan in (
        "groups",
        "slope",
        "free loc",
    ):
        plan = "time"
    size = {"groups": 12, "free loc": 40}.get(plan, size)
    x = dist.rvs(
        *(ORDINARY | OTHERS)[name][rng.integers(3)],
        scale=10.0 ** rng.integers(-3, 7),
        size=size,
        random_state=rng,
    )
    X = {"groups": np.eye(3)[np.arange(size) % 3, 1:], "slope": rng.normal(size=(size, 1))}.get(plan)
    if X is not None:
        x = x * np.exp(X @ rng.normal(size=X.shape[1]))
    if name.startswith("cure"):
        x, plan = (
            np.minimum(x, 3 * x[x < np.inf].max(initial=1)),
            "time" if plan in ("complete", "late") else plan,
        )
    failures = int(rng.integers(3, size))
    last, following = np.sort(x)[failures - 1 : failures + 1]
    stop = {"count": last, "random": rng.permutation(x) + np.ptp(x) / 50}.get(plan, (last + following) / 2)
    data = Sample(np.minimum(x, stop), x <= stop)
    if plan in ("complete", "free loc"):
        data = Sample(x)
    elif plan == "inspected":
        edges = np.concatenate([[-np.inf], np.quantile(x, [0.13, 0.32, 0.53, 0.67, 0.88]), [np.inf]])
        data = Sample.from_intervals(edges[:-1], edges[1:], np.histogram(x, edges)[0])
    elif plan == "late":
        data = Sample(x, truncation=(x - np.abs(x) * rng.uniform(0.3, 1, size), None))
    elif plan == "counts":
        data = Sample(np.minimum(x, stop), x <= stop, np.where(x > stop, 20, rng.integers(1, 3, size)))
    if X is None:
        return Case(dist, with_warning(inference.fit, dist, data, free_loc=plan == "free loc")[0], data)
    result = with_warning(regression.fit, dist, data, X)[0]
    return Case(dist, result, data, np.column_stack([np.ones(size), X]))


@dataclass
class Case:
    """A fit. Points are its free parameters on the real line, one row each."""

    dist: object
    result: object
    data: Sample
    X: np.ndarray = None

    @property
    def where(self):
        return {} if self.X is None else {"X": self.X[1:2, 1:]}

    def encode(self, params):
        def real(name, value):
            if name in UNIT_SHAPES:
                return special.logit(value)
            if name == "loc":
                return value / np.ptp(self.data.low[np.isfinite(self.data.low)])
            if name == "skew":
                return np.arcsinh(value)
            return value if name == "intercept" or name[0] == "x" else np.log(value - 0.5 * (name == "m"))

        return np.column_stack([real(name, np.ravel(params[name])) for name in self.result.free])

    def decode(self, points, X):
        values = dict(self.result.params)
        for name, real in zip(self.result.free, points.T[..., None]):
            if name in UNIT_SHAPES or name == "skew":
                values[name] = special.expit(real) if name in UNIT_SHAPES else np.sinh(real)
            elif name == "loc":
                values[name] = real * np.ptp(self.data.low[np.isfinite(self.data.low)])
            else:
                values[name] = np.exp(real) + 0.5 * (name == "m")
        if X is not None:
            values |= {"loc": 0, "scale": np.exp(points[:, : X.shape[1]] @ X.T)}
        return [values[name] for name in (*self.dist.shapes.split(", "), "loc", "scale")]

    def loglik(self, points):
        data, dist, params = self.data, self.dist, self.decode(points, self.X)

        def term(function, times, rows):
            own = [p[:, rows] if np.ndim(p) and p.shape[1] > 1 else p for p in params]
            return function(times[rows], *own) if rows.any() else np.zeros((len(points), 0))

        def mass(low, high, rows):
            if np.isinf(high[rows]).all():
                return term(dist.logsf, low, rows)
            upper = term(dist.logsf, low, rows), term(dist.logsf, high, rows)
            lower = term(dist.logcdf, high, rows), term(dist.logcdf, low, rows)
            outer, inner = np.where(upper[0] < lower[0], upper, lower)
            return outer + np.log(-np.expm1(inner - outer))

        kept = data.weights > 0
        exact, rest = kept & (data.low == data.high), kept & (data.low < data.high)
        total = term(dist.logpdf, data.low, exact) @ data.weights[exact]
        total += mass(data.low, data.high, rest) @ data.weights[rest]
        if data.truncation:
            window = mass(*data.truncation, kept)
            total -= np.where(window > -1e6, window, np.nan) @ data.weights[kept]
        return total

    def plausible(self, points):
        """Away from the spikes of an unbounded likelihood, and from where floats give out."""
        allowed, values = np.abs(points).max(axis=1) < 60, dict(zip(self.result.free, points.T))
        start = dict(zip(self.result.free, self.encode(self.result.params)[0]))
        for name, least in (("precision", -4.6), ("df", -2.0), ("tail", -2.0), ("m", -2.0)):
            allowed &= values.get(name, 0) > least
        for name in (
            "alpha",
            "delta",
            "df",
            "tail",
            "m",
            "skew",
            "kappa",
            "fraction",
            "precision",
            "cure",
            "mu",
        ):
            allowed &= np.abs(values.get(name, 0)) < max(16, abs(start.get(name, 0)) + 1)
        if "loc" in values and self.dist.a == 0:
            first, second = np.sort(self.data.high)[:2]
            gap = first - self.decode(points, None)[-2][:, 0]
            allowed &= gap > min(second - first, first - self.result.params["loc"]) / 2
        return allowed


def s_n_test(rng):
    """A fatigue-limit fit whose lowest stress may have no run-outs, some, or nothing else."""
    stress = np.repeat([500, 440, 400, 370.0], rng.choice([3, 6, 12]))
    limit, spread = rng.choice([330, 362, 368, 380]), rng.choice([0.15, 0.35, 0.7])
    lives = np.exp(18.4 + spread * rng.normal(size=len(stress))) * np.maximum(stress - limit, 1e-9) ** -1.5
    dist, data = rng.choice([bs, stats.lognorm, stats.weibull_min]), Sample(lives.clip(max=1e7), lives < 1e7)
    return with_warning(regression.fit_fatigue_limit, dist, data, stress)[0]


def _questions(case, rng):
    """Each question's target, its plain value at some points on the real line, and the map to that line."""
    dist, result = case.dist, case.result
    X, matrices = (None, {}) if case.X is None else (case.X[1:2], {"scale": case.X[1:2]})
    life = result.dist if X is None else result.predict(X[:, 1:])
    q, t = rng.choice([0.01, 0.1, 0.5, 0.9]), np.ravel(life.ppf(rng.choice([0.002, 0.1, 0.4])))[0]
    unit = np.ptp(case.data.low[np.isfinite(case.data.low)])
    on_line = np.log if dist.a == 0 and "loc" not in result.free else lambda value: np.arcsinh(value / unit)

    def ask(function, argument, plain, real):
        target = targets.Target(function, np.array([[argument]]), Conditions(matrices))
        return target, lambda points: real(np.ravel(plain(*case.decode(points, X)))), real

    yield f"quantile {q}", *ask(targets.quantile, targets.log_odds(q), lambda *p: dist.ppf(q, *p), on_line)
    yield (
        "survival",
        *ask(
            targets.survival,
            t,
            lambda *p: dist.sf(t, *p),
            lambda s: special.ndtri(np.clip(s, 1e-12, 1 - 1e-12)),
        ),
    )
    yield (
        "hazard",
        *ask(
            targets.hazard,
            t,
            lambda *p: (
                dist.hazard(t, *p)
                if hasattr(dist, "hazard")
                else np.exp(dist.logpdf(t, *p) - dist.logsf(t, *p))
            ),
            lambda h: np.log(np.maximum(h * unit, 1e-30)),
        ),
    )
    if np.isfinite(later := np.ravel(life.isf(life.sf(t) * 0.7))[0]):
        lasting = targets.Target(targets.survival, np.array([[later, t]]), Conditions(matrices))

        def score(s):
            return special.ndtri(np.clip(s, 1e-12, 1 - 1e-12))

        def given(points):
            return score(
                np.ravel(
                    np.exp(
                        dist.logsf(later, *case.decode(points, X)) - dist.logsf(t, *case.decode(points, X))
                    )
                )
            )

        yield "conditional survival", lasting, given, score
    if dist.name in ("bs", "bs_mean", "lognorm", "weibull_min"):
        yield "mean", *ask(targets.mean, 0.0, dist.mean, on_line)
    for column, name in enumerate(result.free):

        def real(value, column=column, name=name):
            return case.encode(result.params | {name: value[0]})[:, column]

        yield (
            name,
            targets.parameter(name),
            lambda p, j=column: p[:, j],
            lambda v, f=real: np.array([f([x])[0] for x in v]),
        )


def _evolve(case, population, score, rng, generations):
    """Improve each group of points, on the first axis, without leaving the region."""
    level, (groups, size, width) = case.result.loglik - ROOT**2 / 2, population.shape
    scores, each = score(population), np.arange(groups)[:, None]
    for _ in range(generations):
        a, b = (population[each, rng.integers(size, size=(groups, size))] for _ in range(2))
        best = population[each, scores.argmax(axis=1)[:, None]]
        trial = population + rng.random((groups, size, 1)) ** 2 * (best - population)
        trial += (a - b) * 10 ** rng.uniform(-1, 0.3, (groups, size, 1))
        trial += rng.normal(size=trial.shape) * 10 ** rng.uniform(-4, 0, (groups, size, 1))
        flat = trial.reshape(-1, width)
        inside = ((case.loglik(flat) > level) & case.plausible(flat)).reshape(groups, size)
        found = score(trial)
        better = inside & (found >= scores)
        population[better], scores[better] = trial[better], found[better]
    return population, scores


@quiet
def verdicts(case, rng, generations=60):
    """For each end of each question: "right", "short", "no witness" or "admitted"."""
    questions, fitted = list(_questions(case, rng)), case.result._fitted
    start = case.encode(case.result.params)
    cloud = np.repeat(start, 160, axis=0)[None]
    cloud = _evolve(
        case, cloud, lambda p: np.zeros(p.shape[:2]) - 1e-9 * (np.arange(160) > 0), rng, generations
    )[0][0]
    values = np.array([plain(cloud) for _, _, plain, _ in questions])
    ranked = np.argsort(np.stack([values, -values], axis=1).reshape(-1, len(cloud)), axis=1)[:, :16]

    def score(points):
        pairs = points.reshape(len(questions), -1, points.shape[2])
        found = np.array([question[2](pair) for question, pair in zip(questions, pairs)]).reshape(-1, 2, 16)
        return np.fmax(found * np.array([[-1], [1]]), -np.inf).reshape(-1, 16)

    reached = _evolve(case, cloud[ranked], score, rng, generations)[1].max(axis=1).reshape(-1, 2)
    judged = []
    for (label, target, plain, real), furthest in zip(questions, reached):
        profile = Profile(fitted, target, np.zeros(2, int), np.zeros(2, int))
        found = ends(profile, region_of(fitted, ROOT), np.array([ROOT, -ROOT]) * np.sign(profile.link.unit))
        claimed = real(profile.link.value(profile.linked(found.value))) * [-1, 1]
        witness = case.encode(fitted.coordinates.parameters(found.theta, [0, 0]))
        room, shown = case.loglik(witness) - case.result.loglik + ROOT**2 / 2, plain(witness) * [-1, 1]
        width = np.clip(np.nan_to_num(claimed.sum(), nan=1.0), 1e-3, 1.0)
        for side in (0, 1):
            if np.isnan(found.value[side]):
                verdict = "admitted"
            elif furthest[side] > claimed[side] + 2e-3 * width + 1e-3 * abs(
                claimed[side] - plain(start)[0] * (2 * side - 1)
            ):
                verdict = "short"
            elif np.isinf(found.value[side]):
                far = (
                    shown[side] >= claimed[side]
                    or np.abs(witness[side] - start).max() > 5
                    or abs(witness[side]).max() > 10
                )
                verdict = "right" if far and not room[side] < -2e-3 else "no witness"
            else:
                on_edge = abs(room[side]) < 2e-3 and abs(shown[side] - claimed[side]) < 2e-3 * width + 1e-9
                verdict = (
                    "right" if on_edge or furthest[side] >= claimed[side] - 1e-3 * width else "no witness"
                )
            details = claimed[side], furthest[side], shown[side], room[side]
            judged.append((f"{label} {('low', 'high')[side]}", verdict, details))
    return judged
